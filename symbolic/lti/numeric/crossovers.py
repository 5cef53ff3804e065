"""Every frequency at which the real or the imaginary part of a numeric model's response has a given value.

Taylor models show that a band holds none, or that the part is monotonic there. Each is then enclosed by bisection, and
to further digits by Newton's method in balls.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import flint
import numpy
from flint import acb, arb

from symbolic.algebra.lapack import in_floats
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.thresholds import SPLIT
from symbolic.errors import TooLarge
from symbolic.lti.numeric.expansion import SPARE, TERMS, Expansion
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.near_peak import Series
from symbolic.progress import check_time

MAX_BANDS = 20000
MAX_DEPTH = 50  # halvings


class Bracket(NamedTuple):
    """A band of ω, or far out of 1/ω."""

    low: float
    high: float
    is_far: bool

    @property
    def middle(self) -> float:
        """Off centre, so that it is no round number."""
        return self.low + (self.high - self.low) * SPLIT

    @property
    def frequency(self) -> arb:
        ball = arb(self.low).union(arb(self.high))
        return 1 / ball if self.is_far else ball


class Level(NamedTuple):
    """The real part of one channel's response less 1/2, or its imaginary part, which vanishes at both ends."""

    response: Expansion
    is_real: bool

    def _terms(self, centre: float, half: float, is_far: bool) -> tuple[Any, float, float] | None:
        if (model := self.response.on(centre, half, is_far)) is None:
            return None
        terms = model.terms[:, 0, 0]
        terms = terms.real - numpy.eye(TERMS)[0] / 2 if self.is_real else terms.imag
        return terms, model.error[0, 0], model.slope_error[0, 0]

    def sign(self, place: float, is_far: bool) -> int:
        """0 where it is not proved."""
        terms = self._terms(place, 0.0, is_far)
        return int(numpy.sign(terms[0][0])) if terms and abs(terms[0][0]) > SPARE * terms[1] else 0

    def roots_in(self, band: Bracket) -> int | None:
        """The roots in a band, but for one at 0 that the symmetry gives. None where it must be split."""
        centre = band.middle if band.low else 0.0
        if (model := self._terms(centre, max(band.high - centre, centre - band.low) * SPARE, band.is_far)) is None:
            return None
        sizes, error, slope_error = abs(model[0]), *model[1:]
        if sizes[0] > SPARE * (sizes[1:].sum() + error):
            return 0
        if not sizes[1] > SPARE * (sizes[2:] @ numpy.arange(2, TERMS) + slope_error):
            return None
        if not (band.low or self.is_real):
            return 0
        signs = self.sign(band.low, band.is_far) * self.sign(band.high, band.is_far)
        return int(signs < 0) if signs else None

    def narrowed(self, band: Bracket) -> Bracket:
        """For a band with one root."""
        first = self.sign(band.low, band.is_far)
        for _ in range(MAX_DEPTH):
            width = band.high - band.low
            for place in (band.low + width * share for share in (0.5, 0.25, 0.75)):
                if band.low < place < band.high and (side := self.sign(place, band.is_far)):
                    band = band._replace(low=place) if side == first else band._replace(high=place)
                    break
            else:
                break
        return band

    @in_floats()
    def roots(self, far: Level) -> list[Bracket] | None:
        """All, in rising order. `far` has the same roots, and serves at high frequencies."""
        top = float(numpy.median(abs(self.response.poles))) / SPLIT
        seam = Bracket(top * (1 - 1e-12), top * (1 + 1e-12), False)
        if self.roots_in(seam) != 0 or (low := self.roots_below(top, False)) is None:
            return None
        return None if (high := far.roots_below(1 / top, True)) is None else low + high[::-1]

    def roots_below(self, top: float, is_far: bool) -> list[Bracket] | None:
        waiting, found = [Bracket(0.0, top, is_far)], list[Bracket]()
        for _ in range(MAX_BANDS):
            check_time()
            if not waiting:
                return found
            if (count := self.roots_in(band := waiting.pop())) is not None:
                found += [self.narrowed(band)] if count else []
            elif band.high - band.low < max(band.high, top * 2.0**-MAX_DEPTH) * 2.0**-40:
                return None
            else:
                waiting += [band._replace(low=band.middle), band._replace(high=band.middle)]
        return None


class Crossing(Lazy):
    """Its ball is (ω, the real part of the response, its imaginary part) at the one root in a band.

    `model` gives the same response as the level's, for the digits that floats do not have.
    """

    def __init__(self, level: Level, band: Bracket, model: Callable[[], NumericModel]) -> None:
        super().__init__(real=True)
        self.level, self.band, self.model = level, band, model

    def _rough(self) -> acb:
        band = self.band
        if (model := self.level.response.on(band.low, (band.high - band.low) * SPARE, band.is_far)) is None:
            return acb("nan", "nan")
        terms = model.terms[:, 0, 0]
        radius = arb(0, SPARE * float(abs(terms[1:]).sum() + model.error[0, 0]))
        return acb(complex(terms[0])) + acb(radius, radius)

    @in_floats()
    def enclose(self, *args: Any) -> Any:
        frequency, value = self.band.frequency, self._rough()
        if flint.ctx.prec > 128:
            frequency, value = self._refined(frequency) or (frequency, value)
        return frequency, value.real, value.imag

    def _refined(self, frequency: arb) -> tuple[arb, acb] | None:
        """By the mean value theorem, each step keeps the root."""
        series = self.memo.setdefault("series", Series(self.model(), float(frequency)))
        if series.factor is None or not abs(t := (frequency - series.frequency) / series.unit) < 0.5:
            return None
        for _ in range(int(math.log2(flint.ctx.prec))):
            value, slope = series.at(t.mid(), 0)[0, 0], series.at(t, 1)[0, 0]
            step = (value.real - 0.5) / slope.real if self.level.is_real else value.imag / slope.imag
            t = t.intersection(t.mid() - step) if step.is_finite() else t
        return t * series.unit + series.frequency, series.at(t, 0)[0, 0]

    def expand(self, *args: Any) -> Any:
        raise TooLarge("No closed form was found for a crossover of a loop of this order. Use its certified digits.")
