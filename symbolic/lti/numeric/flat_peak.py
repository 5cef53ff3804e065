"""The peak gain between two proved ends, where it is too flat for its place to be found.

The gain at one frequency is the lower end, and the bounded real lemma gives the upper one.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import flint
import numpy
from flint import arb

from symbolic.algebra import Frac, Scalar, balls
from symbolic.algebra.lapack import in_floats
from symbolic.algebra.names import Named
from symbolic.lti.hinf_large import SQUARE
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.near_peak import Series, gain_reached
from symbolic.lti.numeric.peak import is_left_below
from symbolic.lti.numeric.response import Response
from symbolic.progress import step

GAPS = (1e-11, 1e-9, 1e-7)  # between the ends, relative


class FlatSquare(Named):
    """`exactly` derives it by the exact route, for the digits that the ends do not give."""

    is_costly = True

    def __init__(self, lower: float, upper: float, exactly: Callable[[], Scalar]) -> None:
        super().__init__(*SQUARE, real=True)
        self.lower, self.upper, self.exactly = lower, upper, exactly

    def formula(self) -> None:
        return None

    def _derived(self) -> Scalar:
        if "derived" not in self.memo:
            self.memo["derived"] = self.exactly()
        return self.memo["derived"]

    def enclose(self, *args: Any) -> Any:
        return arb(self.lower).union(arb(self.upper)) if flint.ctx.prec <= 128 else self._derived().ball()

    def expand(self, *args: Frac) -> Frac:
        return self._derived().exact()


@step("finding the H-infinity norm")
def flat_ends(model: NumericModel) -> tuple[float, float] | None:
    """Those of the squared peak. None unless A is proved to have no eigenvalue on the axis."""
    model = model if model.D.shape[0] >= model.D.shape[1] else model.dual
    if model.spectrum.most_unstable is None:
        return None
    with balls.precision(128), in_floats(), suppress(numpy.linalg.LinAlgError, OverflowError):
        response = Response(model)
        for gap in GAPS:
            frequency = max([*response.peaks(), *response.known], key=lambda x: response.known[x][0])
            if (series := Series(model, frequency)).factor is None:
                return None
            lower = float(gain_reached(series.at(arb(0), 0)) ** 2) * (1 - 2.0**-50)
            if lower > 0 and is_left_below(model, response, (), lower * (1 + gap)):
                return lower, lower * (1 + gap)
    return None
