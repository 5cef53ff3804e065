"""Points of a box of parameters, at which its extremes are put to the test."""

import sympy

from symbolic.checks.functions import mp

SAMPLES = 150
MAX_DIGITS = 20


def beside(place: sympy.Expr, high: sympy.Expr, k: int) -> sympy.Expr:
    """Just inside the range. The earlier parameters are the nearer, as in a limit that is taken one at a time."""
    step = sympy.Rational(1, 10 ** (4 * MAX_DIGITS + 2 * MAX_DIGITS // (k + 1)))
    if place.is_infinite:
        return sympy.sign(place) / step
    return sympy.Rational(str(place.evalf(mp.dps))) + (-step if place == high else step)


def within(low: sympy.Expr, high: sympy.Expr, t: sympy.Rational) -> sympy.Expr:
    far = (t / (1 - t)) ** 2
    if low.is_infinite:
        return far - 1 / far if high.is_infinite else high - far
    return low + far if high.is_infinite else low + (high - low) * t
