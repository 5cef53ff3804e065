"""The step responses of first and second order, for a function whose final value is 1.

Each gives None where it has no closed form.
"""

from __future__ import annotations

from typing import NamedTuple

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import plain_root
from symbolic.algebra.signs import weak_sign
from symbolic.lti.realization import at_infinity


class Swing(NamedTuple):
    """How far a response goes beyond 1, or below 0, and when. A time of None is infinity."""

    size: Scalar
    time: Scalar | None


NO_SWING = Swing(ZERO, None)


def _is_positive(x: Frac, question: str) -> bool:
    """For a border at which both answers give the same figure."""
    return not x.is_zero() and (weak_sign(x) or sign(x, question)) > 0


class FirstOrder(NamedTuple):
    """1 - gap·exp(-rate·t)."""

    gap: Frac
    rate: Frac

    @staticmethod
    def of(function: Frac) -> FirstOrder:
        rate = function.denominator.monic().at(0)
        return FirstOrder(1 - at_infinity(Mat([[function]]))[0, 0], rate)

    def swing(self, side: int) -> Swing:
        size = -self.gap if side > 0 else self.gap - 1
        return Swing(size, ZERO) if _is_positive(size, "Whether the first jump goes too far") else NO_SWING

    def _time(self, gap: Frac, rest: Frac) -> Scalar:
        """The first at which a gap is down to the rest."""
        is_later = _is_positive(gap - rest, "Whether the first jump comes near the final value")
        return Applied("log", gap / rest) / self.rate if is_later else ZERO

    def rise(self, start: Frac, end: Frac) -> Scalar:
        is_whole = _is_positive(self.gap - (1 - start), "Whether the first jump starts the rise")
        return self._time(1 - start if is_whole else self.gap, 1 - end)

    def settling(self, error: Frac) -> Scalar:
        return self._time(
            self.gap if _is_positive(self.gap, "Whether the first jump goes too far") else -self.gap, error
        )


class SecondOrder(NamedTuple):
    """(1 + lead·s)·square/(s² + 2·decay·s + square). At each turn it is off by reach·exp(-decay·t)."""

    lead: Frac
    decay: Frac
    square: Frac

    @staticmethod
    def of(function: Frac) -> SecondOrder:
        square, twice, _ = (below := function.denominator.monic()).coefficients()
        return SecondOrder((function * below).derivative() / square, twice / 2, square)

    def swing(self, side: int) -> Swing | None:
        lead, decay, square = self
        reach = 1 - 2 * decay * lead + square * lead * lead
        way = sign(lead, "Whether the zero is in the LHP") or 1  # of the first turn
        if _is_positive(square - decay * decay, "Whether the poles are complex"):
            omega, pi = plain_root(square - decay * decay), Frac.of(PI)
            first = pi if lead.is_zero() else pi / 2 - Applied("atan", (decay - 1 / lead) / omega)
            time = (first if way == side else first + pi) / omega
        elif way == side and (way < 0 or self._has_slow_zero(reach)):
            spread, slope = plain_root(decay * decay - square), decay - 1 / lead
            is_double = spread.is_plainly_zero() or not sign(decay * decay - square, "Whether the poles differ")
            time = 1 / slope if is_double else Applied("log", (slope + spread) / (slope - spread)) / (2 * spread)
        else:
            return NO_SWING
        size = plain_root(reach) * Applied("exp", -decay * time)
        if side > 0 or way < 0:
            return Swing(size if side > 0 else size - 1, time)
        return NO_SWING if weak_sign(1 - reach) == 1 else None

    def _has_slow_zero(self, reach: Frac) -> bool:
        question = "Whether the zero is slower than the poles"
        return _is_positive(self.decay * self.lead - ONE, question) and _is_positive(reach, question)
