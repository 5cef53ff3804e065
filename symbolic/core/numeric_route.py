"""Which models are kept as arrays, for floats to propose and balls to prove."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy

from symbolic.algebra import Frac, Mat
from symbolic.io.arrays import StateArrays
from symbolic.io.numbers import COMPUTED_DIGITS, decimal_digits
from symbolic.lti.time_domain import TimeDomain

if TYPE_CHECKING:
    from symbolic.lti.numeric.model import ExactModel
    from symbolic.lti.numeric.plant import NumericPlant

MAX_SHORT_ORDER = 50  # up to which a model in short numbers may have a closed form, and is quick to derive exactly
SLOW_ORDER = 100  # above which the exact route takes many seconds
SLOW_ROUTE = (
    "This takes the exact route, through the transfer matrix of {} states. It may take minutes, unless a time limit "
    "is set. The manual's page on large models says which questions are quick."
)
MIDDLING_ORDER, MEASURED_DIGITS = 24, 4  # above that order, surds or decimals of this length leave no short formula


def arrays_of(model: StateArrays | Sequence[Mat]) -> ExactModel | None:
    """None unless (A, B, C, D) are in real numbers of moderate length."""
    from symbolic.lti.numeric.arrays import ExactArray  # noqa: PLC0415 (slow to load)
    from symbolic.lti.numeric.model import ExactModel  # noqa: PLC0415

    parts = list(model.exact) if isinstance(model, StateArrays) else []
    for matrix in () if parts else model:
        if not all(isinstance(x, Frac) and x.is_constant for x in matrix) or not (part := ExactArray.of(matrix)):
            return None
        digits = [max((decimal_digits(share) for share, _ in x.terms()), default=0) for x in matrix]
        parts.append(replace(part, decimals=numpy.reshape(digits, matrix.shape)))
    return ExactModel(parts[0], parts[1], parts[2], parts[3])


def fitting_plant(arrays: ExactModel, domain: TimeDomain) -> NumericPlant | None:
    from symbolic.lti.numeric.plant import NumericPlant  # noqa: PLC0415 (slow to load)

    return NumericPlant(arrays, domain) if arrays.fits_floats else None


def numeric_plant(exact: ExactModel, domain: TimeDomain) -> NumericPlant | None:
    """For a model that was given with over `LARGE` states."""
    is_middling = exact.order > MIDDLING_ORDER
    has_long = exact.A.digits.max() >= (MEASURED_DIGITS if is_middling else COMPUTED_DIGITS)
    is_long = exact.order > MAX_SHORT_ORDER or has_long or (is_middling and not exact.A.is_rational)
    return fitting_plant(exact, domain) if is_long else None
