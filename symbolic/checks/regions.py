"""Points at which a set of parameter values is put to the test: scattered ones, and a pair astride each edge."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import sympy

from symbolic.checks.functions import mp, number
from symbolic.checks.opinion import Opinion

Point = dict[sympy.Symbol, sympy.Expr]


def _holds(relations: Sequence[Any], point: Point) -> bool:
    for relation in relations:
        gap = (relation.lhs - relation.rhs).xreplace(point)
        value = number(gap) if not gap.has(sympy.zoo, sympy.nan) else mp.mpc(0, 1)
        if mp.im(value) or not value or (relation.rel_op != "!=" and (value > 0) != (relation.rel_op[0] == ">")):
            return False
    return True


def probes(region: Any, opinion: Opinion, count: int) -> Iterator[tuple[Point, bool]]:
    """Each with whether the set claims it. A pair lies as close together as the digits that are compared."""
    generator, given = (
        random.Random(1998),
        [*region.scope.relations, *(x for x in region.conditions if x.is_Relational)],
    )
    unknowns = list(map(sympy.Symbol, region.parameters))

    def is_inside(point: Point) -> bool:
        return any(_holds(one, point) for one in region.alternatives)

    def scattered() -> sympy.Rational:
        size = sympy.Rational(generator.randint(101, 997), 103) * sympy.Integer(10) ** generator.randint(-2, 1)
        return size * generator.choice((1, 1, 1, -1))

    points = (opinion.point | {x: scattered() for x in unknowns} for _ in range(20 * count))
    allowed = [opinion.point, *(x for x in points if _holds(given, x))]
    inside, outside = ([x for x in allowed if is_inside(x) == side][: count // 2] for side in (True, False))
    yield from ((x, is_inside(x)) for x in (*inside, *outside))
    pairs = _astride_ends(region, opinion) if len(unknowns) == 1 else []
    for a, b in [] if pairs else zip(inside[:3], outside, strict=False):
        for _ in range(int(3.4 * opinion.requested) + 8):
            middle = {x: (a[x] + b[x]) / 2 for x in a}
            a, b = (middle, b) if is_inside(middle) else (a, middle)
        pairs += [a, b]
    yield from ((x, is_inside(x)) for x in pairs if _holds(given, x))


def _astride_ends(region: Any, opinion: Opinion) -> list[Point]:
    """And one point between any two ends."""
    name, digits = sympy.Symbol(region.parameters[0]), opinion.requested
    ends = {x.rhs.xreplace(opinion.point) for one in region.alternatives for x in one if x.lhs == name}
    places = sorted({sympy.Rational(mp.nstr(number(x), digits + 5)) for x in ends if x.is_number})
    near = [x + side * (abs(x) or 1) / 10**digits for x in places for side in (-1, 1)]
    return [opinion.point | {name: x} for x in (*near, *((3 * a + 4 * b) / 7 for a, b in pairwise(places)))]
