"""Exact values as the text that the checker reads: numbers, names, arithmetic and sqrt."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, count
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from symbolic.algebra import ONE, Frac, balls
from symbolic.algebra.atoms import Atom, Exponential, HalfTangent, Parameter, Pi
from symbolic.algebra.display import atom_expr, frac_expr, inequality
from symbolic.algebra.field import Field
from symbolic.algebra.signs import possible_signs
from symbolic.algebra.surds import Surd
from symbolic.errors import NotApplicable
from symbolic.printing import formulas

_RELATIONS = {frozenset({1}): ">", frozenset({0, 1}): ">=", frozenset({-1}): "<", frozenset({-1, 0}): "<="}
_STEMS = {HalfTangent: "t", Exponential: "E", Pi: "Pi"}
ENCLOSED_DIGITS = 30


class _Printer(StrPrinter):
    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer or abs(expr.exp) == sympy.S.Half:
            return str(super()._print_Pow(expr))
        return f"sqrt({self._print(expr.base ** sympy.Rational(2, expr.exp.q))})^({expr.exp.p})"

    def _print_Abs(self, expr: sympy.Abs) -> str:
        return f"sqrt(({self._print(expr.args[0])})^2)"


def written(expr: sympy.Basic) -> str:
    if expr.is_Relational:
        return f"{written(expr.lhs)} {expr.rel_op} {written(expr.rhs)}"
    return str(_Printer().doprint(expr)).replace("**", "^")


class Notation:
    """The checker knows no angle, exponential or π. Each becomes a parameter of its own, with bounds that it obeys."""

    def __init__(self, taken: Collection[str]) -> None:
        self._taken = set(taken)
        self.names: dict[Atom, sympy.Symbol] = {}

    def expr(self, x: Frac) -> sympy.Expr:
        if all(isinstance(a, Parameter) or (isinstance(a, Surd) and _is_algebraic(a)) for a in x.atoms):
            return frac_expr(x)
        unit, powers = x.factors()
        return sympy.Mul(balls.rational(unit.rational), *(self._polynomial(p) ** k for p, k in powers))

    def _polynomial(self, p: Frac) -> sympy.Expr:
        symbols = [self._atom(a) if a in p.atoms else 1 for a in p.field.atoms]
        terms = (
            sympy.Mul(balls.rational(c), *(x ** int(e) for x, e in zip(symbols, powers, strict=True)))
            for powers, c in p.num.terms()
        )
        return sympy.Add(*terms)

    def _atom(self, atom: Atom) -> sympy.Expr:
        if isinstance(atom, Parameter):
            return sympy.Symbol(atom.name)
        if isinstance(atom, Surd):
            return sympy.sqrt(self.expr(atom.radicand))
        stem = next((stem for kind, stem in _STEMS.items() if isinstance(atom, kind)), None)
        if stem is None:
            raise NotApplicable(
                "A certificate holds only square roots, and this one needs a root of higher degree. Give the "
                "parameters values (--at, or .at()), and write such a coefficient in decimals."
            )
        if atom not in self.names:
            name = next(x for k in count(1) if (x := f"{stem}_{k}") not in self._taken)
            self._taken.add(name)
            self.names[atom] = sympy.Symbol(name)
        return self.names[atom]

    @property
    def meanings(self) -> dict[sympy.Symbol, sympy.Expr]:
        return {
            name: sympy.tan(atom.angle / 2) if isinstance(atom, HalfTangent) else atom_expr(atom)
            for atom, name in self.names.items()
        }

    def relation(self, value: Frac, relation: str) -> sympy.Basic:
        if value.den.is_one() and all(isinstance(a, Parameter) for a in value.atoms):
            return inequality(value, relation)
        return sympy.Rel(self.expr(value), 0, relation, evaluate=False)

    def assumptions(self, field: Field, extra: Iterable[tuple[Frac, str]], used: set[Any]) -> list[sympy.Basic]:
        """Those that bear on the `used` symbols, or on the names that were given out."""
        facts = [*((x.value, x.relation) for x in field.facts), *extra]
        known = (
            self.relation(value, relation)
            for value, relation in facts
            if not value.is_constant and all(isinstance(a, Parameter | Surd) or a in self.names for a in value.atoms)
        )
        waiting, bearing = sorted(set(known), key=lambda r: (sympy.count_ops(r), formulas.text(r))), list[sympy.Basic]()
        used = used | set(self.names.values())
        while linked := [r for r in waiting if r.free_symbols & used]:
            bearing, waiting = bearing + linked, [r for r in waiting if r not in linked]
            used = used.union(*(r.free_symbols for r in linked))
        return [*bearing, *self._bounds(field)]

    def _bounds(self, field: Field) -> Iterator[sympy.Basic]:
        one = Frac.of(1, field)
        for atom, name in self.names.items():
            if atom.is_constant:
                with balls.precision(4 * ENCLOSED_DIGITS + 20):
                    centre = balls.rational(balls.rounded(atom.ball().real, ENCLOSED_DIGITS + 2))
                margin = abs(centre) / 10**ENCLOSED_DIGITS
                yield from (sympy.Gt(name, centre - margin), sympy.Lt(name, centre + margin))
                continue
            below, above = list[sympy.Basic](), list[sympy.Basic]()
            for edge in (-1, 0, 1):
                if relation := _RELATIONS.get(possible_signs(Frac.of(atom) * one - ONE * edge)):
                    (below if relation[0] == ">" else above).append(sympy.Rel(name, edge, relation))
            yield from (*below[-1:], *above[:1])
        for a, b in combinations((a for a in self.names if not a.is_constant), 2):
            if relation := _RELATIONS.get(possible_signs(Frac.of(a) * one - Frac.of(b))):
                yield sympy.Rel(self.names[a], self.names[b], relation)


def _is_algebraic(surd: Surd) -> bool:
    return all(isinstance(a, Parameter) for a in surd.needs) and all(
        isinstance(a, Parameter) or (isinstance(a, Surd) and _is_algebraic(a)) for a in surd.radicand.atoms
    )
