"""A part of the parameter space: some signs that are fixed, and the parameters that its equations remove."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import sympy

from symbolic.algebra import Frac
from symbolic.algebra.decide import text
from symbolic.algebra.display import factored
from symbolic.algebra.field import Fact
from symbolic.algebra.smt import angle_range, is_possible
from symbolic.core.calculus import angle_zeros
from symbolic.core.comparison import SIGNS
from symbolic.core.counterexample import Point, Region
from symbolic.core.system_core import Core
from symbolic.errors import InputError, RhpError
from symbolic.io.convert import assuming, to_frac

Relation: TypeAlias = sympy.Rel
ANGULAR = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
PATIENCE = 0.3


def relation(left: sympy.Expr, sign: str, right: sympy.Expr = sympy.S.Zero) -> Relation:
    return sympy.Rel(left, right, sign, evaluate=False)


def with_sign(given: Relation, sign: str) -> Relation:
    return relation(given.lhs, sign, given.rhs)


def balanced(gap: sympy.Expr, sign: str) -> Relation:
    """`gap sign 0`, with each term on the side where it is positive."""
    terms = sympy.Add.make_args(sympy.expand(gap))
    right = -sympy.Add(*(x for x in terms if x.could_extract_minus_sign()))
    solved = relation(sympy.Add(*terms) + right, sign, right)
    return relation(right, solved.reversed.rel_op, solved.lhs) if solved.lhs.is_number else solved


def may_hold(relations: Sequence[Relation]) -> bool:
    """False only where the relations are proved to exclude each other."""
    claims, fixed = list[tuple[Frac, str]](), {}
    for given in (x for x in relations if x.rel_op == "==" and x.lhs.is_Symbol and x.rhs.is_number):
        fixed[given.lhs] = given.rhs
    gaps = [(x.lhs - x.rhs).xreplace(fixed) if x.has(*ANGULAR) else x.lhs - x.rhs for x in relations]
    for given, difference in zip(relations, gaps, strict=True):
        try:
            gap = to_frac(difference)
        except RhpError:  # such as a square root whose sign the other relations fix
            continue
        claims.append((-gap if given.rel_op[0] == "<" else gap, given.rel_op.replace("<", ">")))
    return is_possible(claims, [x for gap, _ in claims for x in gap.field.facts] + _angle_facts(relations), PATIENCE)


def _angle_facts(relations: Sequence[Relation]) -> list[Fact]:
    """The solver ties an angle to its sine and cosine through facts alone."""
    ranges = [x for x in relations if x.rel_op[0] in "<>" and len(x.free_symbols) == 1 and x.has(sympy.pi)]
    names = {name for x in ranges for name in x.free_symbols}
    try:
        return list(assuming(x for x in relations if x.rel_op[0] in "<>" and x.free_symbols <= names).facts)
    except RhpError:
        return []


@dataclass(frozen=True)
class Part:
    """The values that meet the assumptions and `relations`. Its equations are solved in `values`, unless `unsolved`."""

    assumptions: tuple[Relation, ...]
    parameters: frozenset[str]
    relations: tuple[Relation, ...] = ()
    values: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    unsolved: Relation | None = None

    def narrowed(self, *more: Relation) -> Part:
        return replace(self, relations=(*self.relations, *more))

    def _in_free(self, relations: Iterable[Relation]) -> list[Relation]:
        substituted = (relation(x.lhs.xreplace(self.values), x.rel_op, x.rhs.xreplace(self.values)) for x in relations)
        return [x for x in substituted if x.rel_op != "==" and sympy.cancel(x.lhs - x.rhs).free_symbols]

    @cached_property
    def assumed(self) -> list[Relation]:
        """The inequalities of `relations`, in the parameters that are left."""
        return self._in_free(self.relations)

    @property
    def words(self) -> tuple[str, ...]:
        """The relations as they would be typed."""
        return tuple(map(text, self.relations))

    def applied(self, system: Core) -> Core:
        return system.changed(self.values, self.assumed) if self.relations else system

    def allows(self, *more: Relation) -> bool:
        return may_hold([*self.assumptions, *self.relations, *more])

    @cached_property
    def example(self) -> Point | None:
        """Exact values of all the parameters, which prove the part not empty."""
        if self.unsolved is not None:
            return None
        free = self.parameters - {x.name for x in self.values}
        try:
            point = Region((*self._in_free(self.assumptions), *self.assumed), (), free).example()
        except InputError:
            return None
        if point is None:
            return None
        point |= {x: value.xreplace(point) for x, value in self.values.items()}
        return point if Region(self.assumptions, self.relations, self.parameters).holds(point) else None

    def where(self, *more: Relation) -> list[Part]:
        """The parts that make up this one under more relations, without those that are proved empty."""
        if not self.allows(*more):
            return []
        if not more:
            weak = (x for x in self._in_free(self.assumptions) if x.rel_op in (">=", "<=") and self.unsolved is None)
            forced = next((x for x in weak if not self.allows(with_sign(x, "!="))), None)
            return [self] if forced is None else self.where(with_sign(forced, "=="))
        first, *rest = more
        gap = (first.lhs - first.rhs).xreplace(self.values)
        parts = self._on(gap) if first.rel_op == "==" and self.unsolved is None else [self.narrowed(first)]
        return [piece for part in parts for piece in part.where(*rest)]

    def _on(self, gap: sympy.Expr) -> Iterator[Part]:
        """Where an expression vanishes, one irreducible factor after the other."""
        above = sympy.numer(sympy.together(gap))
        if sympy.expand(above) == 0:
            yield self
        factors = [x for x in sympy.Mul.make_args(factored(above)) if x.free_symbols]
        factors = [x.base if x.is_Pow and x.exp.is_positive else x for x in factors]
        for k, factor in enumerate(factors):
            part = self.narrowed(*(balanced(x, "!=") for x in factors[:k]))
            if part.allows(balanced(factor, "==")):
                yield from part.solving(factor)

    def solving(self, factor: sympy.Expr) -> Iterator[Part]:
        equation = balanced(factor, "==")
        forms = [sympy.Poly(factor, x) for x in sorted(factor.free_symbols, key=str)[::-1] if factor.is_polynomial(x)]
        p = min(forms, key=lambda p: (p.degree(), bool(p.LC().free_symbols), sympy.count_ops(p.LC())), default=None)
        if p is None and (angles := self._angles(factor)) is not None:
            (x,) = factor.free_symbols
            yield from (self.narrowed(relation(x, "==", angle)).with_value(x, angle) for angle in angles)
            return
        if p is None or (p.degree() > 2 and not p.domain.is_Numerical):
            yield replace(self.narrowed(equation), unsolved=equation)
            return
        x, lead, part = p.gen, p.LC(), self
        if lead.free_symbols and self.allows(balanced(lead, "==")):
            yield from self.where(balanced(lead, "=="), relation(factor, "=="))
            part = self.narrowed(balanced(lead, "!="))
        if p.degree() == 1:
            yield part.narrowed(equation).with_value(x, factored(-p.TC() / lead))
        elif p.degree() == 2:
            _, b, c = p.all_coeffs()
            spread, slope = factored(b * b - 4 * lead * c), sympy.primitive(2 * lead * x + b)[1]
            real = [balanced(spread, ">")] if spread.free_symbols else []
            for side, sign in ((1, ">"), (-1, "<")):
                root = (side * sympy.sqrt(spread) - b) / (2 * lead)
                yield part.narrowed(*real, equation, balanced(slope, sign)).with_value(x, root)
            yield from part.where(relation(slope, "=="), relation(spread, "==")) if real else ()
        else:
            yield from (part.narrowed(relation(x, "==", root)).with_value(x, root) for root in p.real_roots())

    def _angles(self, factor: sympy.Expr) -> list[sympy.Expr] | None:
        """The zeros of a polynomial in the sine and cosine of one parameter, in the range that is assumed of that."""
        x = min(factor.free_symbols, key=str)
        ends = angle_range(x, _angle_facts(self.assumptions))
        return None if ends is None else angle_zeros(factor, x, *ends[:2])

    def with_value(self, name: sympy.Symbol, value: sympy.Expr) -> Part:
        return replace(self, values={x: v.xreplace({name: value}) for x, v in self.values.items()} | {name: value})


def are_apart(first: Sequence[Relation], second: Sequence[Relation]) -> bool:
    """True where the two plainly give one expression different signs."""
    signs = {x.args: SIGNS[x.rel_op] for x in first}
    signs |= {x.args[::-1]: frozenset(-k for k in SIGNS[x.rel_op]) for x in first}
    return any(SIGNS[x.rel_op].isdisjoint(signs.get(x.args, (-1, 0, 1))) for x in second)
