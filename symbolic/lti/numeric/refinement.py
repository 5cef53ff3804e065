"""Solves equations to any precision with one inverse in doubles, so that each further digit costs n² and not n³."""

from collections.abc import Callable

from flint import acb_mat, arb

from symbolic.algebra.float_balls import FloatBalls, power_of_two
from symbolic.algebra.lapack import Array
from symbolic.progress import check_time


def in_flint(array: Array) -> acb_mat:
    return acb_mat(array.shape[0], array.shape[1], array.ravel().tolist())


def refined(
    residual: Callable[[acb_mat], acb_mat], inverse: FloatBalls, start: acb_mat, size: float, bits: int
) -> tuple[acb_mat, acb_mat]:
    """(x, x - inverse·residual(x)), after Newton's steps from `start` have made that ball narrow.

    It holds the solution if the equations are linear, and `inverse` holds their matrix's inverse. Its radius is about
    2^-bits times `size`, or as small as the residual's own radius allows.
    """
    x, scale, goal, last = start, arb(power_of_two(size)), arb(size) * arb(2) ** -bits, arb("inf")
    while True:
        check_time()
        step = inverse @ FloatBalls.of(residual(x) * (1 / scale))
        radius = scale * float(step.rad.max())
        if not goal < radius < last / 16:
            return x, x - step.to_flint() * scale
        x = (x - in_flint(step.mid) * scale).mid()
        scale, last = scale * float(power_of_two(step.upper.max())), radius
