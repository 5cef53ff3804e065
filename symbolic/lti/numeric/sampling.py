"""A numeric model behind a zero-order hold, without its characteristic polynomial.

The integral Γ of exp(A·t) is rounded. The model (I + Γ·A, Γ·B, C, D) then keeps the steady gain, and the states that A
takes to 0. Where its other modes lie is proved afresh.
"""

from __future__ import annotations

import math

from flint import arb, fmpq, fmpz_mat

from symbolic.algebra import balls
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.model import ExactModel
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.sampling.rounding import DIGITS, integral_in_balls
from symbolic.lti.time_domain import DISCRETE
from symbolic.progress import step

SPARE_DIGITS = 10  # so that entries far below the largest keep theirs
PRECISIONS = 160, 320, 640
MAX_GROWTH = 12  # decades over one period


def _rounded_integral(A: ExactArray, period: fmpq) -> ExactArray | None:
    for bits in PRECISIONS:
        with balls.precision(bits):
            entries = integral_in_balls(A.enclosure(), arb(period)).entries()
            top = max(x.abs_upper() for x in entries)
            if not 0 < top < period * 10**MAX_GROWTH:
                return None
            scale = 10 ** max(DIGITS + SPARE_DIGITS - math.floor(math.log10(min(float(top), float(period)))), 0)
            if max(x.rad() for x in entries) * scale < 0.5:
                whole = [(x.mid() * scale + 0.5).mid().floor().unique_fmpz() for x in entries]
                return ExactArray.of_whole(fmpz_mat(*A.shape, whole), scale)
    return None


def _counts(plant: NumericPlant) -> tuple[int, int] | None:
    return None if plant.poles is None else (sum(2 - x.right.is_real for x in plant.poles), plant.integrators)


@step("sampling")
def held(plant: NumericPlant, period: fmpq) -> NumericPlant | None:
    """In the same states. None unless the poles are proved to lie as they did."""
    powers, (A, B, C, D) = plant.given.balancing(), plant.given.parts
    if plant.poles is None or (balanced := _rounded_integral(A.scaled(-powers, powers), period)) is None:
        return None
    integral = balanced.scaled(powers, -powers)
    model = ExactModel((integral @ A).plus_identity(1), integral @ B, C, D)
    discrete = NumericPlant(model, DISCRETE)
    return discrete if model.fits_floats and _counts(discrete) == _counts(plant) else None
