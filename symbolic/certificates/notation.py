"""Exact values as the text that the checker reads: numbers, names, arithmetic, sqrt, cos and sin."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, count
from typing import Any

import sympy
from flint import arb
from sympy.printing.str import StrPrinter

from symbolic.algebra import ONE, Frac, balls
from symbolic.algebra.atoms import Atom, Exponential, HalfTangent, Parameter, Pi
from symbolic.algebra.display import atom_expr, frac_expr, inequality
from symbolic.algebra.field import Field
from symbolic.algebra.formal import in_powers
from symbolic.algebra.signs import possible_signs
from symbolic.algebra.surds import Surd
from symbolic.errors import NotApplicable
from symbolic.printing import formulas

_RELATIONS = {frozenset({1}): ">", frozenset({0, 1}): ">=", frozenset({-1}): "<", frozenset({-1, 0}): "<="}
_STEMS = {Exponential: "E", Pi: "Pi"}
ENCLOSED_DIGITS = 30
_ANGLE, _HALF = sympy.Dummy(), sympy.Dummy()
_COS, _SIN = sympy.cos(_ANGLE), sympy.sin(_ANGLE)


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
    """The checker knows no exponential or π. Each becomes a parameter of its own, with bounds that it obeys."""

    def __init__(self, taken: Collection[str]) -> None:
        self._taken = set(taken)
        self.names: dict[Atom, sympy.Symbol] = {}
        self._angles: dict[HalfTangent, None] = {}

    def expr(self, x: Frac) -> sympy.Expr:
        if all(isinstance(a, Parameter) or (isinstance(a, Surd) and _is_algebraic(a)) for a in x.atoms):
            return frac_expr(x)
        if all(isinstance(a, Parameter | HalfTangent) for a in x.atoms):
            return self._in_waves(frac_expr(x), [a for a in x.atoms if isinstance(a, HalfTangent)])
        unit, powers = x.factors()
        return sympy.Mul(balls.rational(unit.rational), *(self._polynomial(p) ** k for p, k in powers))

    def _in_waves(self, expr: sympy.Expr, angles: Sequence[HalfTangent]) -> sympy.Expr:
        """In the cosine and the sine of each angle itself."""
        for atom in angles:
            self._angles[atom] = None
            (cos, sin), half = _waves(atom), atom.angle / 2
            images = {sympy.tan(half): sin / (1 + cos), sympy.tan(atom.angle): sin / cos}
            images |= {sympy.cos(half): _HALF, sympy.sin(half): _HALF * sin / (1 + cos)}
            images |= {
                wave: sympy.expand_trig(type(wave)(ratio * _ANGLE)).xreplace({_COS: cos, _SIN: sin})
                for wave in expr.atoms(sympy.cos, sympy.sin)
                if (ratio := wave.args[0] / atom.angle).is_Integer
            }
            if (expr := expr.xreplace(images)).has(_HALF):  # its powers are even
                expr = sympy.factor(sympy.cancel(expr).subs(_HALF**2, (1 + cos) / 2))
        return expr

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
        if isinstance(atom, HalfTangent):
            return self._in_waves(sympy.tan(atom.angle / 2), [atom])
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
        return {name: atom_expr(atom) for atom, name in self.names.items()}

    def relation(self, value: Frac, relation: str) -> sympy.Basic:
        if value.den.is_one() and all(isinstance(a, Parameter) for a in value.atoms):
            return inequality(value, relation)
        for atom in (a for a in value.atoms if isinstance(a, HalfTangent)):  # a positive factor makes it whole in them
            value = value / (1 + Frac.of(atom) ** 2) ** (len(in_powers(value, atom)) // 2)
        return sympy.Rel(self.expr(value), 0, relation, evaluate=False)

    def assumptions(self, field: Field, extra: Iterable[tuple[Frac, str]], used: set[Any]) -> list[sympy.Basic]:
        """Those that bear on the `used` symbols, or on the names that were given out."""
        facts = [*((x.value, x.relation) for x in field.facts), *extra]
        in_angles = {Parameter(x.name) for a in self._angles for x in a.angle.free_symbols - used}

        def bears(value: Frac) -> bool:
            """What is known of one angle alone is added below."""
            atoms = value.atoms
            is_known = all(isinstance(a, Parameter | Surd) or a in self.names or a in self._angles for a in atoms)
            is_one_angle = len(atoms) == 1 and atoms <= self._angles.keys()
            return is_known and not (value.is_constant or is_one_angle or atoms & in_angles)

        known = [self.relation(value, relation) for value, relation in facts if bears(value)]
        waiting, bearing = sorted(set(known), key=lambda r: (sympy.count_ops(r), formulas.text(r))), list[sympy.Basic]()
        used = used | set(self.names.values())
        while linked := [r for r in waiting if symbols_in(r) & used or r.has(sympy.cos, sympy.sin)]:
            bearing, waiting = bearing + linked, [r for r in waiting if r not in linked]
            used = used.union(*map(symbols_in, linked))
        return [*bearing, *self._bounds(field), *(x for atom in self._angles for x in self._range(atom, field, facts))]

    def _range(self, atom: HalfTangent, field: Field, facts: Iterable[tuple[Frac, str]]) -> list[sympy.Basic]:
        """What is known of one angle alone. That it is not π, the checker asks for."""
        t, (cos, sin) = Frac.of(atom) * Frac.of(1, field), _waves(atom)
        signs = ((wave, _RELATIONS.get(possible_signs(x))) for wave, x in ((cos, 1 - t * t), (sin, t)))
        known = [sympy.Rel(wave, 0, relation, evaluate=False) for wave, relation in signs if relation]
        if atom.is_constant:
            with balls.precision(4 * ENCLOSED_DIGITS + 20):
                return [*known[1:], *_enclosing(cos, (2 * atom.ball().real.atan()).cos())]
        plain = {(x.bare().key) for y in (t, t + 1, t - 1, t * t - 1) for x in (y, -y)}
        known += [self.relation(x, kind) for x, kind in facts if x.atoms == {atom} and x.bare().key not in plain]
        excludes = any(x.lhs == cos and x.rel_op[0] == ">" or x.rel_op in ("<", ">") and x.lhs == sin for x in known)
        return known if excludes else [*known, sympy.Ne(cos, -1, evaluate=False)]

    def _bounds(self, field: Field) -> Iterator[sympy.Basic]:
        one = Frac.of(1, field)
        for atom, name in self.names.items():
            if atom.is_constant:
                with balls.precision(4 * ENCLOSED_DIGITS + 20):
                    yield from _enclosing(name, atom.ball().real)
                continue
            below, above = list[sympy.Basic](), list[sympy.Basic]()
            for edge in (-1, 0, 1):
                if relation := _RELATIONS.get(possible_signs(Frac.of(atom) * one - ONE * edge)):
                    (below if relation[0] == ">" else above).append(sympy.Rel(name, edge, relation))
            yield from (*below[-1:], *above[:1])
        for a, b in combinations((a for a in self.names if not a.is_constant), 2):
            if relation := _RELATIONS.get(possible_signs(Frac.of(a) * one - Frac.of(b))):
                yield sympy.Rel(self.names[a], self.names[b], relation)


def _waves(atom: HalfTangent) -> tuple[sympy.Expr, sympy.Expr]:
    return sympy.cos(atom.angle, evaluate=False), sympy.sin(atom.angle, evaluate=False)


def symbols_in(expr: sympy.Basic) -> set[Any]:
    """But for those that stand only in angles."""
    return set(expr.xreplace({x: sympy.Dummy() for x in expr.atoms(sympy.cos, sympy.sin)}).free_symbols)


def _enclosing(name: sympy.Expr, ball: arb) -> tuple[sympy.Basic, sympy.Basic]:
    centre = balls.rational(balls.rounded(ball, ENCLOSED_DIGITS + 2))
    margin = abs(centre) / 10**ENCLOSED_DIGITS
    return sympy.Gt(name, centre - margin, evaluate=False), sympy.Lt(name, centre + margin, evaluate=False)


def _is_algebraic(surd: Surd) -> bool:
    return all(isinstance(a, Parameter) for a in surd.needs) and all(
        isinstance(a, Parameter) or (isinstance(a, Surd) and _is_algebraic(a)) for a in surd.radicand.atoms
    )
