"""Points at which a set of parameter values is put to the test: scattered ones, and a pair astride each edge."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy

from symbolic.checks.functions import mp, number

Point = dict[sympy.Symbol, sympy.Expr]
Relations = Sequence[sympy.Basic]


def _holds(relations: Relations, point: Point) -> bool:
    for relation in relations:
        gap = (relation.lhs - relation.rhs).xreplace(point)
        value = number(gap) if not gap.has(sympy.zoo, sympy.nan) else mp.mpc(0, 1)
        if mp.im(value) or not value or (relation.rel_op != "!=" and (value > 0) != (relation.rel_op[0] == ">")):
            return False
    return True


def probes(
    alternatives: Sequence[Relations], given: Relations, names: Sequence[str], start: Point, digits: int, count: int
) -> Iterator[tuple[Point, bool]]:
    """Each with whether the alternatives claim it. A pair lies as close together as the digits that are compared."""
    generator, unknowns = random.Random(1998), list(map(sympy.Symbol, names))

    def is_inside(point: Point) -> bool:
        return any(_holds(one, point) for one in alternatives)

    def scattered() -> sympy.Rational:
        size = sympy.Rational(generator.randint(101, 997), 103) * sympy.Integer(10) ** generator.randint(-2, 1)
        return size * generator.choice((1, 1, 1, -1))

    points = (start | {x: scattered() for x in unknowns} for _ in range(20 * count))
    allowed = [start, *(x for x in points if _holds(given, x))]
    inside, outside = ([x for x in allowed if is_inside(x) == side][: count // 2] for side in (True, False))
    yield from ((x, is_inside(x)) for x in (*inside, *outside))
    pairs = _astride_ends(alternatives, unknowns[0], start, digits) if len(unknowns) == 1 else []
    for a, b in [] if pairs else zip(inside[:3], outside, strict=False):
        for _ in range(int(3.4 * digits) + 8):
            middle = {x: (a[x] + b[x]) / 2 for x in a}
            a, b = (middle, b) if is_inside(middle) else (a, middle)
        pairs += [a, b]
    yield from ((x, is_inside(x)) for x in pairs if _holds(given, x))


def _astride_ends(alternatives: Sequence[Relations], name: sympy.Symbol, start: Point, digits: int) -> list[Point]:
    """And one point between any two ends."""
    ends = {x.rhs.xreplace(start) for one in alternatives for x in one if x.lhs == name}
    places = sorted({sympy.Rational(mp.nstr(number(x), digits + 5)) for x in ends if x.is_number})
    near = [x + side * (abs(x) or 1) / 10**digits for x in places for side in (-1, 1)]
    return [start | {name: x} for x in (*near, *((3 * a + 4 * b) / 7 for a, b in pairwise(places)))]
