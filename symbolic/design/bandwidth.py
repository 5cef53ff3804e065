"""Where the gain of a loop's sensitivity first reaches 1/√2, and how far an RHP zero lets that frequency go."""

from flint import arb

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, S, Scalar, balls, compare
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import least, plain_root
from symbolic.algebra.lazy import Part
from symbolic.errors import NotApplicable
from symbolic.lti.crossings import on_axis, positive_squares
from symbolic.lti.delays import has_delay
from symbolic.lti.frequency_response import frequency_grid
from symbolic.lti.norms import largest_gain, peak_gain
from symbolic.lti.quasi_polynomial import axis_zeros

MAX_WIDENINGS = 12


def bandwidth(sensitivity: Mat) -> Scalar | None:
    """As the ω of s = jω. None is infinity.

    While every singular value is below the level, the first to reach it is the largest.
    """
    excess = largest_gain(sensitivity.at(0)) - ONE / 2
    if sign(excess, "Whether the loop rejects a constant disturbance", -1) >= 0:
        return ZERO
    gap = (sensitivity.at(-S).T @ sensitivity - Mat.identity(sensitivity.width) / 2).det().numerator
    if not has_delay(sensitivity):
        squares = positive_squares(on_axis(gap)[0])
        return plain_root(least(squares)) if squares else None
    simple = ONE
    for p, _ in (x for x in gap.factors()[1] if x[0].has_s or x[0].has_delay):  # like loops give a repeated factor
        simple = simple * p
    top = balls.rounded(arb(frequency_grid([sensitivity], 2)[0] * 100), 3)
    for _ in range(MAX_WIDENINGS):
        if zeros := axis_zeros(simple.bare(), top):
            return Part("imag", zeros[0])
        top *= 3
    if compare(peak_gain(sensitivity).square, ONE / 2) == -1:
        return None
    raise NotApplicable("The bandwidth was not found. Approximate the delay with pade=n (--pade N).")


def widest(zero: Scalar, penalty: Scalar, peak: Scalar) -> Scalar:
    """The most that Poisson's integral at an RHP zero allows, where the gain of S is at most the peak beyond it.

    The band takes the angle Θ of the weight π, so penalty^π ≤ (1/√2)^Θ·peak^(π - Θ).
    """
    angle = Applied("log", Held(peak) / penalty) * Frac.of(PI) / Applied("log", Held(peak) * plain_root(2 * ONE))
    if zero.is_real:
        return Applied("tan", angle / 2) * zero
    shift = Applied("cot", angle) * zero.real()
    return plain_root(shift * shift + zero.abs2()) - shift
