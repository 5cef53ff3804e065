"""The few points of a box at which a formula can be largest or least.

In one parameter those are the ends, the zeros of the derivative, and the kinks and poles. Each of them is a formula in
the other parameters, along which the search goes on.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy

from symbolic.algebra import to_expr
from symbolic.algebra.display import factored
from symbolic.algebra.field import Field
from symbolic.algebra.names import Name
from symbolic.algebra.real_line import real_roots
from symbolic.core.calculus import angle_zeros, branches, derivative, edges, monotone_side, signs_in, zero_set
from symbolic.errors import NotApplicable, TooLarge
from symbolic.io.convert import to_frac
from symbolic.limits.regions.inequalities import in_s
from symbolic.progress import check_time

Box = Mapping[sympy.Symbol, tuple[sympy.Expr, sympy.Expr]]
MAX_CANDIDATES = 600


class Candidate(NamedTuple):
    point: dict[sympy.Symbol, sympy.Expr]
    value: sympy.Expr
    is_reached: bool = True  # the value is not only a limit there


def candidates(formula: sympy.Expr, box: Box, field: Field, side: int) -> list[Candidate]:
    """For the largest (1) or the least (-1) value. `field` knows that each parameter is inside its range.

    Some of the points may lie outside the box.
    """
    points = []
    for candidate in _along(Candidate({}, formula), list(box), box, field, side):
        points.append(candidate)
        if len(points) > MAX_CANDIDATES:
            raise TooLarge(f"There are over {MAX_CANDIDATES} places to compare, which is the limit. Vary fewer.")
    return points


def _along(start: Candidate, names: Sequence[sympy.Symbol], box: Box, field: Field, side: int) -> Iterator[Candidate]:
    check_time()
    if not names:
        yield start
        return
    slopes = dict.fromkeys(names, 0)
    if not any(value.has(*names) for value in start.point.values()):  # on a curve, the box may end before a face does
        slopes = {x: monotone_side(start.value, x, field) if start.value.is_finite is not False else 1 for x in names}
    x = max(names, key=lambda name: abs(slopes[name]))
    low, high = box[x]
    places = [(low, "+"), (high, "-")]
    if slopes[x]:
        places = [places[slopes[x] * side > 0]]
    elif start.value != sympy.oo:
        places += [(root, way) for root in _turning_points(start.value, x, box, field) for way in "+-"]
    for place, value, is_reached in dict.fromkeys((place, *_at(start.value, x, place, way)) for place, way in places):
        point = {name: _at(y, x, place, "+")[0] for name, y in start.point.items()} | {x: place}
        if not value.has(sympy.nan, sympy.I):
            following = Candidate(point, value, is_reached and start.is_reached)
            yield from _along(following, [name for name in names if name != x], box, field, side)


def _turning_points(formula: sympy.Expr, x: sympy.Symbol, box: Box, field: Field) -> Iterator[sympy.Expr]:
    flat = (p for branch in branches(formula) for p in zero_set(derivative(branch, x), x))
    for p in dict.fromkeys([*flat, *edges(formula, x)]):
        if 0 not in signs_in(p, field):
            continue
        terms = sympy.Poly(p, x).all_coeffs() if p.is_polynomial(x) else []
        if len(terms) == 2:
            yield factored(-terms[1] / terms[0])
        elif terms and all(c.is_number for c in terms):
            yield from map(to_expr, real_roots([in_s(to_frac(p), x.name)], x.name, "where the limit turns"))
        elif len(terms) == 3:
            a, b, c = terms
            yield from ((k * sympy.sqrt(factored(b * b - 4 * a * c)) - b) / (2 * a) for k in (1, -1))
        elif (angles := angle_zeros(p, x, *box[x])) is not None:
            yield from angles
        else:
            raise NotApplicable(
                f"No closed form was found for where the limit turns in {x}. Give the other parameters values, narrow "
                "the range, or use sweep."
            )


def _at(formula: sympy.Expr, x: sympy.Symbol, place: sympy.Expr, way: str) -> tuple[sympy.Expr, bool]:
    """The value, or else the limit from one side, and whether it is the value."""
    if not formula.has(x):
        return formula, bool(place.is_finite is not False)
    is_regular = place.is_finite is not False and not any(_vanishes(p, x, place) for p in formula.atoms(sympy.Pow))
    if is_regular and not any(y.xreplace({x: place}) == sympy.zoo for y in formula.atoms(sympy.tan, sympy.cot)):
        return formula.xreplace({x: place}), True
    if isinstance(formula, sympy.Max):
        return sympy.Max(*(_at(part, x, place, way)[0] for part in formula.args)), False
    step, real = (
        sympy.Dummy(positive=True),
        {y: sympy.Dummy(real=True) for y in formula.free_symbols | place.free_symbols},
    )
    near = sympy.sign(place) / step if place.is_infinite else place + (step if way == "+" else -step)
    limit = sympy.limit(formula.xreplace({x: near}).xreplace(real), step, 0, "+")
    if limit.has(sympy.Limit, sympy.AccumBounds) or place.has(Name):
        raise NotApplicable(f"The limit has no known value as {x} nears {place}. Narrow the range.")
    back = limit.xreplace({dummy: y for y, dummy in real.items()})
    return sympy.oo if back.has(sympy.oo, -sympy.oo, sympy.zoo) else back, False


def _vanishes(power: sympy.Pow, x: sympy.Symbol, place: sympy.Expr) -> bool:
    """True for a divisor that is 0 there."""
    if not (power.exp.is_negative and power.base.has(x)):
        return False
    value = power.base.xreplace({x: place})
    if value.is_number and not value.has(sympy.zoo, sympy.nan):
        return 0 in signs_in(value, to_frac(sympy.S.One).field)
    return value.has(sympy.zoo, sympy.nan) or sympy.expand(sympy.numer(sympy.together(value))) == 0
