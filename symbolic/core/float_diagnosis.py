"""The warnings of `diagnosis` for a numeric plant, from eigenvalues in floats."""

from functools import partial

import numpy
import sympy

from symbolic.algebra.lapack import Array, in_floats
from symbolic.core import diagnosis
from symbolic.io.numbers import COMPUTED_DIGITS
from symbolic.lti.numeric.plant import NumericPlant, float_zeros
from symbolic.lti.time_domain import TimeDomain


@in_floats()
def float_warnings(plant: NumericPlant, with_zeros: bool) -> list[str]:
    numbers, digits = (
        numpy.concatenate([getattr(x, key).ravel() for x in plant.given.parts]) for key in ("floats", "digits")
    )
    sizes, first, places = numpy.unique(abs(numbers), return_index=True, return_inverse=True)
    if not (is_long := (digits := digits[first].astype(int)) >= diagnosis.MIN_DIGITS).any():
        return []
    precision, poles = int(numpy.sort(digits[is_long])[is_long.sum() // 2]), plant.pole_estimates
    zeros = plant.zero_estimates if with_zeros else poles[:0]
    is_discrete, shown = plant.domain.includes_infinity, partial(_shown, plant.domain)
    zeros = zeros[abs(zeros - 1) > 1 / diagnosis.FAR] if is_discrete else zeros  # z = ∞ does not move
    is_far = (abs(zeros) > diagnosis.FAR * abs(poles).max()) & (digits.max() >= COMPUTED_DIGITS and not is_discrete)
    sentences = [diagnosis.far_warning(shown(z)) for z in zeros[is_far] if z.real >= 0 and z.imag >= 0]
    zeros = zeros[~is_far]
    if not diagnosis.is_close_call(zeros.tolist(), poles.tolist(), 10.0**-precision):
        return sentences
    units = 10.0 ** (numpy.floor(numpy.log10(sizes + ~is_long)) - digits.clip(precision)) * is_long
    steps = units * numpy.random.default_rng(1).choice([-5, -4, -3, 3, 4, 5], len(units)) / (sizes + ~is_long)
    factors = numpy.split(1 + steps[places], numpy.cumsum([x.floats.size for x in plant.given.parts[:3]]))
    parts = plant.balanced.parts
    nearby = [x.floats * factor.reshape(x.shape) for x, factor in zip(parts, factors, strict=True)]
    if len(zeros):  # some estimates on the negative real axis only stand in for zeros at infinity
        own = float_zeros(*(x.floats for x in parts))
        gaps = abs(zeros[:, None] - ((own - 1) / (own + 1) if is_discrete else own)).min(axis=1, initial=numpy.inf)
        zeros = zeros[(zeros.real >= 0) | (gaps <= abs(zeros) / 100)]
    moved = float_zeros(*nearby) if len(zeros) else zeros, numpy.linalg.eigvals(nearby[0])
    moved_zeros, moved_poles = map(
        _with_moves, (zeros, poles), ((x - 1) / (x + 1) if is_discrete else x for x in moved)
    )
    for kind, roots in zip(diagnosis.KINDS, (moved_zeros, moved_poles), strict=True):
        near = (x for x, move in roots if abs(x.real) <= abs(move.real))
        sentences += [diagnosis.boundary_warning(kind, shown(x), precision, plant.domain) for x in near]
    for pole, reach in (x for x in moved_poles if x[0].real > 0):
        near = (zero for zero, move in moved_zeros if abs(zero - pole) <= abs(move) + abs(reach))
        sentences += [diagnosis.cancellation_warning(shown(zero), shown(pole), precision) for zero in near]
    return sentences


def _with_moves(roots: Array, nearby: Array) -> list[tuple[complex, complex]]:
    """Each root that is not below the real axis, and how far rounding may move it."""
    upper = roots[roots.imag >= 0] if len(nearby) else ()
    return [(x, diagnosis.MARGIN * (nearby[abs(nearby - x).argmin()] - x)) for x in upper]


def _shown(domain: TimeDomain, root: complex) -> sympy.Expr:
    root = (1 + root) / (1 - root) if domain.includes_infinity else root
    return sympy.Float(float(root.real), 6) + sympy.I * (sympy.Float(float(root.imag), 6) if root.imag else 0)
