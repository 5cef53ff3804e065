"""The classical margins of one stable loop with the transfer function L, over all its crossovers. None is infinity."""

from collections.abc import Iterable
from functools import cached_property, cmp_to_key

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, S, Scalar, balls, compare, maximum
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import least
from symbolic.algebra.names import named
from symbolic.errors import NotApplicable, if_known
from symbolic.lti import crossings
from symbolic.lti.crossings import Critical, Crossover, DelayedLoop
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
    def _critical(self) -> list[Critical]:
        """The positive gains that put a pole on the boundary. With a delay, all that can be the nearest to 1."""
        rational, time = self._parts
        if self.L.is_zero():
            return []
        return _positive(crossings.critical_gains(rational)) if time.is_zero() else self._delayed()

    def _delayed(self) -> list[Critical]:
        (rational, time), n, d = self._parts, self.L.numerator, self.L.denominator
        last = [Critical(None, sign(rational.leading(), "") / rational.leading())] if rational.degree == 0 else []
        if last and (rational * rational.at(-S)).is_constant:  # the same gain at every crossover
            return last
        top = _above(ONE * 4 / time)
        for _ in range(MAX_WIDENINGS):
            critical = _positive(crossings.critical_values(d, n, top)) + last
            if above := [k for _, k in critical if _exceeds_one(k)]:
                k = least(above)
                reach = k if isinstance(k, Frac) else Frac.of(_above(k))
                far = if_known(lambda: crossings.last_crossover(rational.denominator, ZERO, rational.numerator, reach))  # noqa: B023
                if far is not None and far <= top:
                    return critical
            top *= 3
        raise NotApplicable("The crossovers are too many to follow. Add a filter to K, or use pade=n (--pade N).")

    def gain_upper(self) -> Scalar | None:
        larger = [k for _, k in self._critical if _exceeds_one(k)]
        return named(least(larger), "GM", "the upper gain margin") if larger else None

    def gain_lower(self) -> Scalar:
        return named(maximum(k for _, k in self._critical if not _exceeds_one(k)), "GM_0", "the lower gain margin")

    def phase_crossovers(self) -> list[Critical]:
        """With a delay they are endless, and these are the first."""
        if self.L.has_delay:
            first = crossings.critical_values(self.L.denominator, self.L.numerator, _above(ONE * 7 / self._parts[1]))
            return max([x for x in self._critical if x.omega is not None], _positive(first), key=len)
        if self._critical and not self.L.has_s:
            raise NotApplicable("L is a negative constant, so every frequency is a phase crossover.")
        return sorted(self._critical, key=lambda x: _rising(x.omega))

    @cached_property
    def _crossovers(self) -> list[Crossover]:
        return [] if self.L.is_zero() else crossings.gain_crossovers(*self._parts)

    def gain_crossovers(self) -> list[Crossover]:
        if self.L.is_one():
            raise NotApplicable("L is 1, so every frequency is a gain crossover.")
        return sorted(self._crossovers, key=lambda x: _rising(x.square))

    def frequency(self, omega: Scalar | None) -> Scalar | None:
        """The user's frequency at s = j·omega."""
        return self.domain.frequency(omega, self.period)

    def phase(self) -> Scalar | None:
        return in_degrees(least(x.angle for x in self._crossovers)) if self._crossovers else None

    def delay_at(self, crossover: Crossover) -> Scalar | None:
        """The least added delay that takes L to -1 there."""
        if crossover.square is not None and crossover.square.is_plainly_zero():
            return None
        frequency = self.frequency(crossover.square and crossover.omega)
        return ZERO if frequency is None else crossover.lag / frequency

    @property
    def _ends_high(self) -> bool:
        L = self._parts[0]
        is_level = not L.is_zero() and L.degree == 0
        return L.degree > 0 or (is_level and sign(L.leading() ** 2 - 1, "The gain at infinity") >= 0)

    def delay(self) -> Scalar | None:
        """In continuous time a gain that ends at 1 or more bears no delay."""
        if not self.domain.includes_infinity and self._ends_high:
            return ZERO
        times = [time for time in map(self.delay_at, self._crossovers) if time is not None]
        return least(times) if times else None


def in_degrees(angle: Scalar) -> Scalar:
    return angle * (180 / Frac.of(PI))


def in_decibels(gain: Scalar) -> Scalar:
    return Applied("log", gain) * 20 / Applied("log", 10 * ONE)


@cmp_to_key
def _rising(a: Scalar | None, b: Scalar | None) -> int:
    if a is None or b is None:
        return (a is None) - (b is None)
    if a.is_plainly_zero() or b.is_plainly_zero():
        return b.is_plainly_zero() - a.is_plainly_zero()
    return compare(a, b) or sign(a * a - b * b, "Which crossover comes first")


def _positive(critical: Iterable[Critical]) -> list[Critical]:
    return [x for x in critical if sign(x.value, "Whether a phase crossover counts") > 0]


def _exceeds_one(gain: Scalar) -> bool:
    order = compare(gain, ONE)
    return (sign(gain - 1, "The side of a gain margin") if order is None else order) > 0


def _above(x: Scalar) -> fmpq:
    with balls.precision(128):
        return balls.nearest_decimal(balls.ends(x.ball().real)[1] * (1 + fmpq(1, 10**7)), 8)
