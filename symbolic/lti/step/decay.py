"""How the step response of a stable loop with delays dies away, although its poles are endless.

The inverse Laplace integral of T(s)/s is moved to the line Re s = -σ. It leaves the final value behind, and the mode of
any pole that it passes. What remains is at most M·exp(-σ·t), where M follows from the peak gain on that line.
"""

from functools import partial

from flint import acb, acb_poly, arb, fmpq

from symbolic.algebra import Frac, Mat, S, balls
from symbolic.errors import NotApplicable, if_known
from symbolic.lti.frequency_response import frequency_grid
from symbolic.lti.hinf_delay import DelayedPeak
from symbolic.lti.quasi_polynomial import Taylor, unstable_count
from symbolic.lti.step.modes import Mode

MAX_RATES = 40
BEYOND = 4, 2, fmpq(5, 4), fmpq(21, 20)  # the factors on the slowest rate, at which the next one is looked for
ROUGH_BITS = 12  # of the precision at which a peak is asked for, since only its logarithm matters


def _count(below: Frac, rate: fmpq) -> int:
    """The poles that decay at this rate or more slowly."""
    shifted = below.at(S - rate)
    return (unstable_count(shifted) or 0) + shifted.order(S)


def _slowest(below: Frac, start: fmpq) -> tuple[fmpq, fmpq]:
    """Two rates within 10% of each other. Every pole decays faster than the first, but not than the second."""
    low, high, rate = None, None, start
    for _ in range(MAX_RATES):
        low, high = (low, rate) if _count(below, rate) else (rate, high)
        if low is not None and high is not None and high < low * fmpq(11, 10):
            return low, high
        rate = balls.nearest_decimal(rate / 4 if low is None else rate * 2 if high is None else (low + high) / 2, 3)
    raise NotApplicable("The loop's slowest pole was not found. Use pade=n (--pade N).")


def _real_mode(function: Frac, low: fmpq, high: fmpq) -> Mode:
    """That of the only pole between two rates, which is therefore real and simple."""
    above, below = (Taylor.of(p, as_is=True) for p in (function.numerator, function.denominator))
    first = below(acb(-low)).real
    for _ in range(60):
        side = below(acb(-(middle := (low + high) / 2))).real * first
        low, high = (middle, high) if side > 0 else (low, middle) if side < 0 else (low, high)
    pole = acb(arb(-low).union(arb(-high)))
    return Mode(pole, acb_poly([above(pole) / (pole * below.coefficients(pole, range(1, 2))[0])]))


def last_modes(function: Frac, jumps: Frac) -> tuple[list[Mode], bool]:
    """(modes whose sizes bound the response less its final value, whether the first is a true mode that leads).

    `jumps` are the delayed gains that the function tends to. The bound holds once they have all set in.
    """
    below, (slow, fast) = function.denominator, frequency_grid([Mat([[function]])], 2)
    low, high = _slowest(below, balls.rounded(arb(slow * 31.7), 3))
    modes, rate = [], low * fmpq(9, 10)
    for ratio in BEYOND if _count(below, high) == 1 else ():
        if if_known(partial(_count, below, high * ratio)) == 1:
            modes, rate = [_real_mode(function, low, high)], high * (1 + 3 * ratio) / 4
            break
    corner = balls.rounded(arb(slow * fast).sqrt(), 2)
    peak = DelayedPeak(Mat([[((function - jumps) / S).at(S - rate) * (S + corner) ** 2]]))
    with balls.precision(ROUGH_BITS):
        size = peak.ball()
    return [*modes, Mode(acb(-rate), acb_poly([size.upper() / (2 * corner)]))], bool(modes)
