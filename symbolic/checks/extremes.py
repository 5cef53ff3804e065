"""The extremes again: the formula in mpmath beside each place, and all over the box."""

import random
from typing import Any

import sympy

from symbolic.checks.functions import mp
from symbolic.checks.opinion import Opinion

SAMPLES = 150
MAX_DIGITS = 20


def check_extremes(extremes: Any, opinion: Opinion) -> str:
    opinion.settle_for(MAX_DIGITS)
    ranges = {sympy.Symbol(name): [opinion.fixed(x) for x in pair] for name, pair in extremes.ranges.items()}
    worst, best = opinion.number(extremes.worst), opinion.number(extremes.best)
    for place, claimed in ((extremes.worst_at, worst), (extremes.best_at, best)):
        point = {x: _beside(opinion.fixed(place[x.name]), pair[1], k) for k, (x, pair) in enumerate(ranges.items())}
        own = {x: y for x, y in (opinion.point | point).items() if x.name in extremes.limit.scope.parameters}
        near = opinion.moved(own).number(extremes.inside)
        opinion.compare(*((0, 1 / near) if claimed == mp.inf else (claimed, near)))
    generator, slack = random.Random(1998), mp.mpf(10) ** -opinion.requested
    for _ in range(SAMPLES):
        point = {
            x: _within(pair[0], pair[1], sympy.Rational(generator.randint(1, 10006), 10007))
            for x, pair in ranges.items()
        }
        value = opinion.moved(opinion.point | point).number(extremes.inside)
        opinion.require(best * (1 - slack) <= value <= worst * (1 + slack))
    return f"the formula beside both places and at {SAMPLES} points of the box"


def _beside(place: sympy.Expr, high: sympy.Expr, k: int) -> sympy.Expr:
    """Just inside the range. The earlier parameters are the nearer, as in a limit that is taken one at a time."""
    step = sympy.Rational(1, 10 ** (4 * MAX_DIGITS + 2 * MAX_DIGITS // (k + 1)))
    if place.is_infinite:
        return sympy.sign(place) / step
    return sympy.Rational(str(place.evalf(mp.dps))) + (-step if place == high else step)


def _within(low: sympy.Expr, high: sympy.Expr, t: sympy.Rational) -> sympy.Expr:
    far = (t / (1 - t)) ** 2
    if low.is_infinite:
        return far - 1 / far if high.is_infinite else high - far
    return low + far if high.is_infinite else low + (high - low) * t
