"""The classical margins of one stable loop with the transfer function L, over all its crossovers. None is infinity."""

from collections.abc import Iterable
from functools import cached_property

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, S, Scalar, balls, compare, maximum
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import least
from symbolic.algebra.names import named
from symbolic.errors import NotApplicable, if_known
from symbolic.lti import crossings
from symbolic.lti.crossings import DelayedLoop
from symbolic.lti.time_domain import domain_of

MAX_WIDENINGS = 6


class OneLoop:
    def __init__(self, L: Frac, period: Frac) -> None:
        self.L, self.period, self.domain = L, period, domain_of(L.field)

    @cached_property
    def _parts(self) -> tuple[Frac, Frac]:
        """The rational part of L, and its delay."""
        if not self.L.has_delay:
            return self.L, ZERO
        loop = DelayedLoop.of(self.L.numerator + self.L.denominator)
        if loop is None or self.L.denominator.has_delay or not (loop.d - self.L.denominator).is_zero():
            raise NotApplicable("It is found for a loop with one delay. Use pade=n (--pade N).")
        return loop.n / loop.d, loop.time

    @cached_property
    def _critical(self) -> list[Scalar]:
        """The positive gains that put a pole on the boundary. With a delay, all that can be the nearest to 1."""
        rational, time = self._parts
        if self.L.is_zero():
            return []
        return _positive(crossings.critical_gains(rational)) if time.is_zero() else self._delayed()

    def _delayed(self) -> list[Scalar]:
        (rational, time), n, d = self._parts, self.L.numerator, self.L.denominator
        last = [ONE / rational.leading() * sign(rational.leading(), "")] if rational.degree == 0 else []
        if last and (rational * rational.at(-S)).is_constant:  # the same gain at every crossover
            return list(last)
        top = _above(ONE * 4 / time)
        for _ in range(MAX_WIDENINGS):
            gains = _positive(crossings.critical_values(d, n, top)) + last
            if above := [k for k in gains if _exceeds_one(k)]:
                k = least(above)
                reach = k if isinstance(k, Frac) else Frac.of(_above(k))
                far = if_known(lambda: crossings.last_crossover(rational.denominator, ZERO, rational.numerator, reach))  # noqa: B023
                if far is not None and far <= top:
                    return gains
            top *= 3
        raise NotApplicable("The crossovers are too many to follow. Add a filter to K, or use pade=n (--pade N).")

    def gain_upper(self) -> Scalar | None:
        larger = [k for k in self._critical if _exceeds_one(k)]
        return named(least(larger), "GM", "the upper gain margin") if larger else None

    def gain_lower(self) -> Scalar:
        return named(maximum(k for k in self._critical if not _exceeds_one(k)), "GM_0", "the lower gain margin")

    @cached_property
    def _crossovers(self) -> list[crossings.Crossover]:
        return [] if self.L.is_zero() else crossings.gain_crossovers(*self._parts)

    def phase(self) -> Scalar | None:
        """In degrees."""
        return least(x.angle for x in self._crossovers) * (180 / Frac.of(PI)) if self._crossovers else None

    def delay(self) -> Scalar | None:
        """In continuous time a gain that ends at 1 or more bears no delay."""
        L = self._parts[0]
        if not (self.domain.includes_infinity or L.is_zero()):
            is_high = L.degree > 0 or (L.degree == 0 and sign(L.leading() ** 2 - 1, "The gain at infinity") >= 0)
            if is_high:
                return ZERO
        moving = [x for x in self._crossovers if x.square is None or not x.square.is_plainly_zero()]
        times = [x.lag / self.domain.frequency(x.square and x.omega, self.period) for x in moving]
        return least(times) if times else None


def _positive(gains: Iterable[Scalar]) -> list[Scalar]:
    return [k for k in gains if sign(k, "Whether a phase crossover counts") > 0]


def _exceeds_one(gain: Scalar) -> bool:
    order = compare(gain, ONE)
    return (sign(gain - 1, "The side of a gain margin") if order is None else order) > 0


def _above(x: Scalar) -> fmpq:
    with balls.precision(128):
        return balls.nearest_decimal(balls.ends(x.ball().real)[1] * (1 + fmpq(1, 10**7)), 8)
