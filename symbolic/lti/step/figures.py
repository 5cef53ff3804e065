"""The figures of one channel's step response: by a closed form where there is one, and else by a search."""

from __future__ import annotations

from functools import cached_property

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Scalar, compare, maximum
from symbolic.algebra.extremes import plain_root
from symbolic.algebra.record import note_nonzero
from symbolic.errors import NotApplicable
from symbolic.lti.delays import is_in_loop, parts
from symbolic.lti.step import search
from symbolic.lti.step.closed_forms import NO_SWING, FirstOrder, SecondOrder, Swing
from symbolic.lti.step.looped import LoopedResponse
from symbolic.lti.step.response import ModalResponse, Response
from symbolic.lti.step.sampled import SampledResponse

NO_FINAL = "They are measured against the final value, which is 0."
RISE = Frac.of(fmpq(1, 10)), Frac.of(fmpq(9, 10))


class Step:
    """For a function that is known to be stable and realizable. Discrete times are multiplied by the period."""

    def __init__(self, function: Frac, is_discrete: bool, period: Frac, error: Frac) -> None:
        self.is_discrete, self.period, self.error = is_discrete, period, error
        self.final = function.at(0)
        self._function = function if self.final.is_zero() else function / self.final
        self._swings: dict[int, Swing] = {}

    @cached_property
    def _closed(self) -> tuple[Frac, FirstOrder | SecondOrder | None]:
        """(the delay, the response after it)."""
        if self.is_discrete or self.final.is_zero() or is_in_loop(self._function) or parts(self._function)[1:]:
            return ZERO, None
        ((delay, rational),) = parts(self._function)
        if rational.denominator.degree <= 1:
            return delay, FirstOrder.of(rational)
        return delay, SecondOrder.of(rational) if rational.denominator.degree == 2 and rational.degree < 0 else None

    @cached_property
    def _response(self) -> Response:
        if not self._function.is_numeric:
            raise NotApplicable("No closed form was found. Give the parameters values (--at, or .at()).")
        kind = SampledResponse if self.is_discrete else LoopedResponse if is_in_loop(self._function) else ModalResponse
        return kind(self._function.bare())

    def _swing(self, side: int) -> Swing:
        """Beyond the final value for the side 1, and below 0 for -1. A time that is not known is left as None."""
        if side not in self._swings:
            delay, closed = self._closed
            if self._function.is_zero():
                swing = NO_SWING
            elif closed is not None and (known := closed.swing(side)):
                swing = Swing(known.size, known.time and known.time + delay)
            else:
                level = ONE if side < 0 and not self.final.is_zero() else ZERO
                points = search.highest(self._response, side, level)
                is_one_time = points and all(x.time is points[0].time or _is_same(x, points[0]) for x in points)
                swing = Swing(maximum(x.value - level for x in points), points[0].time if is_one_time else None)
            self._swings[side] = swing
        return self._swings[side]

    def _require_final(self) -> None:
        if self.final.is_zero():
            raise NotApplicable(NO_FINAL)
        note_nonzero(self.final)

    def overshoot(self) -> Scalar:
        self._require_final()
        return self._swing(1).size

    def undershoot(self) -> Scalar:
        self._require_final()
        return self._swing(-1).size

    def rise(self) -> Scalar:
        self._require_final()
        if isinstance(closed := self._closed[1], FirstOrder):
            return closed.rise(*RISE)
        start, end = (search.first_reach(self._response, x - 1) for x in RISE)
        return (end - start) * self.period

    def settling(self) -> Scalar:
        self._require_final()
        delay, closed = self._closed
        if isinstance(closed, FirstOrder):
            return closed.settling(self.error) + delay
        if not self.error.is_constant:
            raise NotApplicable("No closed form was found. Give the error a value.")
        return search.settling_time(self._response, self.error.bare()) * self.period

    @property
    def _heights(self) -> list[Scalar]:
        """Those of the two swings, in the unit of the function."""
        return [self._swing(1).size + int(not self.final.is_zero()), self._swing(-1).size]

    def peak(self) -> Scalar:
        if self.final.is_zero():
            return maximum(self._heights)
        note_nonzero(self.final)
        return maximum(x * plain_root(self.final * self.final) for x in self._heights)

    def peak_time(self) -> Scalar | None:
        """None is infinity, for a peak that is the final value."""
        order = 1 if self._heights[1].is_plainly_zero() else compare(*self._heights)
        swing = self._swing(order or 1)
        if order is None or (swing.time is None and not swing.size.is_plainly_zero()):
            raise NotApplicable("It is not decided which of two peaks is the higher.")
        return swing.time and swing.time * self.period


def _is_same(a: search.Point, b: search.Point) -> bool:
    return isinstance(a.time, Frac) and isinstance(b.time, Frac) and (a.time - b.time).is_zero()
