"""All the roots of a long polynomial, by Aberth's iteration in floats, with Newton's steps from ball arithmetic.

A disc of radius n·|p/p'| holds a root. If n such discs are apart, each holds exactly one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy
from flint import acb, acb_poly, arb

from symbolic.algebra import balls
from symbolic.algebra.scalar import Scalar
from symbolic.progress import check_time

MAX_SWEEPS = 300
BITS_PER_ROOT = 4  # that cancel where the polynomial is evaluated


def _start(p: acb_poly) -> numpy.ndarray:
    """On the circles that the upper hull of the coefficients' logarithms gives."""
    hull = list[tuple[int, float]]()
    for k, y in ((k, float(abs(c).log())) for k, c in enumerate(p.coeffs()) if not c.contains(0)):
        while hull[1:] and (hull[-1][1] - hull[-2][1]) * (k - hull[-2][0]) <= (y - hull[-2][1]) * (
            hull[-1][0] - hull[-2][0]
        ):
            hull.pop()
        hull.append((k, y))
    sizes = numpy.array([(a - b) / (j - i) for (i, a), (j, b) in pairwise(hull) for _ in range(j - i)])
    return numpy.exp(sizes + 2.39996j * numpy.arange(1, len(sizes) + 1))  # the golden angle spreads them


def _steps(p: acb_poly, points: list[acb]) -> list[acb]:
    check_time()
    slope = p.derivative()
    return [p(x) / slope(x) for x in points]


@numpy.errstate(all="ignore")
def aberth_roots(coefficients: Sequence[Scalar], bits: int) -> list[acb] | None:
    """Enclosures that are apart, with so many bits. None where floats do not separate the roots."""
    n = len(coefficients) - 1
    with balls.precision(2 * bits + BITS_PER_ROOT * n):
        x = _start(p := acb_poly([c.ball() for c in coefficients]))
        moving = numpy.arange(len(x))
        for _ in range(MAX_SWEEPS):
            newton = numpy.array(list(map(complex, _steps(p, list(map(acb, x[moving].tolist()))))))
            gaps = x[moving, None] - x
            gaps[numpy.arange(len(moving)), moving] = numpy.inf
            step = newton / (1 - newton * (1 / gaps).sum(axis=1))
            x[moving] -= step
            if not len(moving := moving[abs(step) > 1e-9 * abs(x[moving])]):
                break
        points = list(map(acb, x.tolist()))
        for _ in range(bits.bit_length() if len(x) == n and numpy.isfinite(x).all() else 0):
            steps = _steps(p, points)
            radii = [arb(0, (step.abs_upper() * n).upper()) for step in steps]
            discs = [point + acb(r, r) for point, r in zip(points, radii, strict=True)]
            if all(balls.is_accurate(disc, bits) for disc in discs):
                return None if any(a.overlaps(b) for k, a in enumerate(discs) for b in discs[:k]) else discs
            points = [(point - step).mid() for point, step in zip(points, steps, strict=True)]
    return None
