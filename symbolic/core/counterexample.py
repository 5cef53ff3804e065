"""Searches the assumptions for simple exact values at which a relation fails."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, product
from typing import Any

import sympy

from symbolic.algebra import balls
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.field import RATIONALS, Fact, Field
from symbolic.algebra.names import Name
from symbolic.algebra.probe import enclosure
from symbolic.algebra.signs import fact
from symbolic.algebra.smt import example
from symbolic.core.comparison import INVERSES, SIGNS, algebraic, plain_signs, possible_signs_of
from symbolic.core.expressions import parameters_of
from symbolic.errors import RhpError
from symbolic.io.convert import assuming, to_frac
from symbolic.io.tokens import spelled
from symbolic.progress import check_time

Point = dict[sympy.Symbol, sympy.Expr]
SIMPLE = tuple(map(sympy.Rational, "1 2 3 1/2 0 -1 10 1/10 5 -2 100 1/100".split()))
TRIALS = 250


def plain_symbols(expr: sympy.Basic) -> sympy.Basic:
    """With the user's own symbols replaced by those that text gives."""
    return expr.xreplace({x: sympy.Symbol(spelled(x.name)) for x in expr.free_symbols if not isinstance(x, Name)})


@dataclass(frozen=True)
class Region:
    """Where some results hold: the user's assumptions, and the conditions of their derivations."""

    assumptions: tuple[sympy.Basic, ...]
    conditions: tuple[sympy.Basic, ...]
    parameters: frozenset[str]
    domain: tuple[sympy.Basic, ...] = ()  # what a formula needs besides, to have a real value

    @staticmethod
    def of(results: Sequence[Any], assumed: Sequence[sympy.Basic] = ()) -> Region:
        """A name such as kappa_1 is written out, since it may mean another thing in each result."""
        given = (*(y.scope.meant(x) for y in results for x in y.scope.relations), *assumed)
        needed = (y.scope.meant(plain_symbols(x)) for y in results if y.scope.parameters for x in y.conditions)
        free = (y.scope.parameters - {x.name for x in y.scope.named} for y in results)
        names = frozenset[str]().union(*free, *map(parameters_of, assumed))
        return Region(tuple(dict.fromkeys(given)), tuple(dict.fromkeys(needed)), names)

    @cached_property
    def field(self) -> Field:
        """It knows the relations that have a normal form, and so may allow more values than the region does."""
        known = assuming(x for x in self.assumptions if not _is_beyond_fields(x))
        for x in (x for x in (*self.conditions, *self.domain) if x.is_Relational and not x.has(Name)):
            with suppress(RhpError):
                gap = to_frac(x.lhs - x.rhs if x.rel_op == "!=" else x.gts - x.lts, known)
                known = known.widened(facts=[] if gap.is_constant else [fact(gap, x.rel_op.replace("<", ">"))])
        return known

    def holds(self, point: Point) -> bool:
        return all(is_true(x, point) for x in (*self.assumptions, *self.conditions, *self.domain))

    def example(self) -> Point | None:
        """Simple exact values in the region, which prove that it is not empty."""
        names = list(map(sympy.Symbol, sorted(self.parameters)))
        sources = islice(_simple(len(names)), TRIALS // 10), _near(self.field.facts, names)
        tried = (dict(zip(names, values, strict=True)) for values in chain(*sources))
        return next(chain(filter(self.holds, tried), points(None, self)), None)


def _is_beyond_fields(relation: sympy.Basic) -> bool:
    powers = (x for x in relation.atoms(sympy.Pow) if x.base.free_symbols or x.exp.free_symbols)
    return relation.has(*INVERSES, sympy.Max, sympy.Min, sympy.atan2) or any(not (8 * x.exp).is_Integer for x in powers)


def is_true(relation: sympy.Basic, point: Point, is_thorough: bool = True) -> bool | None:
    """At exact values. None where a side is not a real number there, or where that is not decided."""
    if isinstance(relation, sympy.Or):
        return any(is_true(option, point) for option in relation.args)
    try:
        left, right = (side.xreplace(point) for side in relation.args)
        numbers = (x for x in (left, right) if point and x.is_number and not x.has(Name))
        is_complex = not relation.has(sympy.I) and any(not enclosure(x).imag.contains(0) for x in numbers)
    except (ValueError, TypeError, ZeroDivisionError):  # such as the maximum of complex numbers, or a hidden 1/0
        return None
    if left.has(sympy.zoo, sympy.nan) or right.has(sympy.zoo, sympy.nan) or parameters_of(left - right):
        return None
    if is_complex:
        return None
    if is_thorough:
        signs = possible_signs_of(sympy.Eq(left, right, evaluate=False), RATIONALS)
    else:
        signs = plain_signs(left - right)
    allowed = SIGNS[relation.rel_op]
    return True if signs <= allowed else False if signs.isdisjoint(allowed) else None


def points(relation: sympy.Basic | None, region: Region, is_thorough: bool = True) -> Iterator[Point]:
    """Allowed values: the simplest, then right angles, then some that z3 finds to break the relation, then any."""
    own = set() if relation is None else parameters_of(relation)
    names = list(map(sympy.Symbol, sorted(region.parameters | own)))
    generator = random.Random(1998)

    def at_random() -> sympy.Rational:
        size = sympy.Rational(generator.randint(1, 99), 10 ** generator.choice((0, 1, 1, 1, 2, 2, 4)))
        return size * generator.choice((1, 1, 1, 1, 1000, -1))

    count = TRIALS if is_thorough else TRIALS // 10
    scattered = ([at_random() for _ in names] for _ in range(count))
    proposed = _proposed(relation, region, names) if is_thorough and relation is not None else ()
    sources = (islice(_simple(len(names)), count), islice(_turned(relation, region, names), count), proposed, scattered)
    for values in chain(*sources) if names else [()]:
        check_time()
        if region.holds(point := dict(zip(names, values, strict=True))):
            yield point


def _proposed(relation: sympy.Basic, region: Region, names: Sequence[sympy.Symbol]) -> Iterator[list[sympy.Rational]]:
    try:
        gap = algebraic(relation.lhs - relation.rhs, region.field)
    except RhpError:
        return
    for sign in sorted({-1, 1} - SIGNS[relation.rel_op]) if gap.is_real and not gap.is_constant else ():
        yield from _near([*gap.field.facts, fact(gap * sign, ">")], names)


def _turned(relation: sympy.Basic | None, region: Region, names: Sequence[sympy.Symbol]) -> Iterator[Sequence[Any]]:
    """With a multiple of π/2 for each parameter that stands in an angle."""
    waves = sympy.Tuple(0 if relation is None else relation, *region.assumptions).atoms(
        sympy.sin, sympy.cos, sympy.tan, sympy.cot
    )
    angles = [k for k, name in enumerate(names) if any(wave.has(name) for wave in waves)]
    for values in _simple(len(names)) if angles else ():
        yield [x * sympy.pi / 2 if k in angles else x for k, x in enumerate(values)]


def _simple(count: int) -> Iterator[Sequence[sympy.Rational]]:
    return (x for k in range(len(SIMPLE)) for x in product(SIMPLE[: k + 1], repeat=count) if SIMPLE[k] in x)


def _near(facts: Iterable[Fact], names: Sequence[sympy.Symbol]) -> Iterator[list[sympy.Rational]]:
    """Ever longer roundings of a point at which z3 finds the facts to hold."""
    model = example(facts) or {}
    values = {atom.name: balls.rational(x) for atom, x in model.items() if isinstance(atom, Parameter)}
    for digits in (1, 2, 4, 8, 16) if values else ():
        yield [sympy.Rational(str(values.get(x.name, sympy.S.One).evalf(digits))) for x in names]


def counterexamples(relation: sympy.Basic, region: Region, is_thorough: bool = True) -> Iterator[Point]:
    """Without `is_thorough`, only a few points are tried, and only by balls."""
    tried = islice(points(relation, region, is_thorough), None if is_thorough else 4)
    return (point for point in tried if is_true(relation, point, is_thorough) is False)
