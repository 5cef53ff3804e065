"""Routh's table, and the test of stability that follows from it."""

from collections.abc import Iterator, Sequence
from typing import Any

from flint import arb, fmpq_poly, fmpz_poly

from symbolic.algebra import Frac, Held, Mat, balls
from symbolic.algebra.decide import sign
from symbolic.lti import dense
from symbolic.progress import check_time


def pivots(coefficients: Sequence[Any]) -> Iterator[Any]:
    """The first column below the highest coefficient, which comes first. The caller must stop at a pivot that is 0."""
    upper, lower = list(coefficients[::2]), list(coefficients[1::2])
    while lower:
        check_time()
        yield lower[0]
        ratio = upper[0] / lower[0]
        upper, lower = lower, [u - ratio * v for u, v in zip(upper[1:], [*lower[1:], 0], strict=False)]


def is_hurwitz(p: Frac) -> bool:
    """True for a real polynomial without parameters that has no root in the closed RHP."""
    if dense.is_plain(Mat([[p]])) and (answer := is_hurwitz_in_balls(dense.dense(p))) is not None:
        return answer
    coefficients = [Held(c) for c in reversed(p.numerator.monic().coefficients())]
    return all(sign(pivot, "") > 0 for pivot in pivots(coefficients))


def is_hurwitz_in_balls(p: fmpq_poly | fmpz_poly) -> bool | None:
    """The same for rational coefficients. It is None where a pivot cannot be told from zero."""
    coefficients = p.coeffs()[::-1]
    if any(c * coefficients[0] <= 0 for c in coefficients):
        return False
    for bits in balls.doublings(512, 1 << 14):
        with balls.precision(bits):
            doubtful = next((x for x in pivots([abs(arb(c)) for c in coefficients]) if not x > 0), None)
        if doubtful is None or doubtful < 0:
            return doubtful is None
    return None
