"""The margins of a stable loop that is closed in states. Each that balls do not prove comes from the exact loop.

With the sensitivity S of one channel, |L| is 1 where S has the real part 1/2, and L is real where S is.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import flint
import numpy
import sympy
from flint import arb

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar, balls
from symbolic.algebra.float_balls import identity
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.lapack import in_floats
from symbolic.algebra.names import Named
from symbolic.design.classical_margins import OneLoop
from symbolic.design.disk_margins import Breaks, disk_of, is_triangular
from symbolic.design.large_loop import LargeLoop
from symbolic.errors import if_known
from symbolic.io.convert import to_frac
from symbolic.lti.crossings import Critical, Crossover
from symbolic.lti.hinf_large import Coordinate
from symbolic.lti.norms import PeakGain, peak_gain
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.crossovers import Crossing, Level
from symbolic.lti.numeric.expansion import Expansion
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.near_peak import Series
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.numeric.scaled_bands import ExpandedBands
from symbolic.lti.structured import StructuredPeak, structured_peak
from symbolic.lti.time_domain import TimeDomain
from symbolic.progress import step

MAX_SKIPPED = 4  # Markov parameters of odd order that vanish
_NAMES = ("omega_0", "a crossover frequency"), ("x_0", "the real part of S there"), ("y_0", "its imaginary part")


class FoundLoop(OneLoop):
    """One whose crossovers are given. S is `last` at infinity, and is 1/2 at neither end."""

    def __init__(self, critical: list[Critical], crossovers: list[Crossover], last: Scalar, *time: Any) -> None:
        self._critical, self._crossovers, self._last = critical, crossovers, last
        self.period, self.domain = time

    def phase_crossovers(self) -> list[Critical]:
        return self._critical

    def gain_crossovers(self) -> list[Crossover]:
        return self._crossovers

    @property
    def _ends_high(self) -> bool:
        return sign_of_constant(1 - 2 * self._last) > 0


class _End(Named):
    """One channel's sensitivity at the frequency 0 or ∞. Its exact value is long, and is found only on demand."""

    def __init__(self, breaks: LargeBreaks, channel: int, frequency: float) -> None:
        super().__init__("S_1" if frequency else "S_0", "the sensitivity at that end of the frequencies", real=True)
        self.breaks, self.channel, self.frequency = breaks, channel, frequency

    def formula(self) -> None:
        return None

    @in_floats()
    def enclose(self, *args: Any) -> Any:
        if flint.ctx.prec > 256 and (exact := if_known(self.exact)) is not None:  # which is then the quicker
            return exact.ball()
        if (series := self.breaks.series[self.frequency]).factor is None:
            return self.exact().ball()
        return series.at(arb(0), 0)[self.channel, self.channel].real

    def expand(self, *args: Any) -> Frac:
        return self.breaks.at_end(self.frequency)[self.channel, self.channel]

    def is_apart(self) -> bool:
        """From the values that decide what kind of end it is."""
        with balls.precision(128):
            return not any(self.ball().contains(x) for x in (0, 0.5, 1))


def _first(plant: NumericPlant) -> NumericModel:
    return next(plant.models())


class LargeBreaks(Breaks):
    loop: LargeLoop

    def __init__(self, loop: LargeLoop) -> None:
        super().__init__(loop)
        self.closed, self._ends = loop.closed, dict[float, Mat]()

    @cached_property
    def response(self) -> Expansion | None:
        return self.closed.expansion

    @cached_property
    def series(self) -> dict[float, Series]:
        return {x: Series(next(self.closed.models(is_delicate=True)), x) for x in (0.0, math.inf)}

    def at_end(self, frequency: float) -> Mat:
        if frequency not in self._ends:
            self._ends[frequency] = _first(self.closed).at_end(frequency)
        return self._ends[frequency]

    def _end(self, channel: int, frequency: float) -> Scalar:
        end = _End(self, channel, frequency)
        is_long = end.is_apart() and not _first(self.closed).has_short_end(frequency)
        return end if is_long else end.exact()

    def _plant(self, channels: range) -> NumericPlant:
        return NumericPlant(self.closed.given.part(channels, channels), self.closed.domain)

    def _crossings(self, response: Expansion, plant: NumericPlant, is_real: bool) -> list[list[Scalar]] | None:
        """(ω, the real part of S, its imaginary part) of each, in rising order."""
        level, far = Level(response, is_real), response
        if not (is_real or plant.domain.includes_infinity):  # s²·S has the same roots, and a slope at infinity
            A, B, C, _ = plant.given.parts
            for _ in range(MAX_SKIPPED):
                if not (C @ B).is_zero:
                    break
                C, far = C @ A @ A, far.advanced.advanced
        if (bands := level.roots(Level(far, is_real))) is None:
            return None
        crossings = (Crossing(level, band, partial(_first, plant)) for band in bands)
        return [[Coordinate(*name, x, k) for k, name in enumerate(_NAMES)] for x in crossings]

    @step("finding the crossovers")
    def _found(self, channel: int, period: Frac, domain: TimeDomain) -> FoundLoop | None:
        if self.response is None:
            return None
        response, plant = self.response.part([channel]), self._plant(range(channel, channel + 1))
        if (real := self._crossings(response, plant, False)) is None:
            return None
        if (unit := self._crossings(response, plant, True)) is None:
            return None
        first, last = self._end(channel, 0.0), self._end(channel, math.inf)
        places = [(ZERO, first), *((omega, S) for omega, S, _ in real), (None, last)]
        critical = [Critical(omega, S / (S - 1)) for omega, S in places if sign_of_constant(S * (S - 1)) > 0]
        crossovers = [
            Crossover(omega * omega, 1 - 2 * ONE / (1 + 4 * y * y), 4 * y / (1 + 4 * y * y)) for omega, _, y in unit
        ]
        return FoundLoop(critical, crossovers, last, period, domain)

    def one(self, channel: int, period: sympy.Expr) -> OneLoop | None:
        found = if_known(lambda: self._found(channel, to_frac(period), self.closed.domain))
        return found or super().one(channel, period)

    def full_disk(self, channels: range) -> Scalar | None:
        model, size = self._plant(channels).given, len(channels)
        offset = replace(model, D=model.D + ExactArray.of_floats(numpy.eye(size) / -2))
        peak = NumericPlant(offset, self.closed.domain).peak_gain(partial(self._exact_peak, channels))
        return disk_of(peak.square) if peak else super().full_disk(channels)

    def _exact_peak(self, channels: range) -> PeakGain:
        return peak_gain(self._sensitivity(channels) - Mat.identity(len(channels)) / 2)

    def _is_triangular(self, channels: range) -> bool:
        return is_triangular(Mat(self.closed.given.paths.astype(int).tolist()).part(channels, channels))

    def _structured_peak(self, channels: range) -> StructuredPeak:
        if self.response:
            part = self.response.part(list(channels))
            bands = ExpandedBands(replace(part, D=part.D - identity(len(channels), 0.5)))
            if peak := if_known(lambda: structured_peak(bands)):
                return peak
        return super()._structured_peak(channels)
