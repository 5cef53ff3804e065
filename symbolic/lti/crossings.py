"""Where one loop's frequency response meets the unit circle or the real axis. None is missed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Held, S, Scalar, balls, evaluate
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.delays import terms
from symbolic.algebra.exponentials import exp
from symbolic.algebra.extremes import plain_root
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial, sign_of_constant
from symbolic.algebra.lazy import Part
from symbolic.algebra.real_line import real_roots, samples
from symbolic.algebra.surds import sqrt
from symbolic.errors import NotApplicable
from symbolic.lti.quasi_polynomial import axis_zeros

NO_ROLL_OFF = "The loop does not roll off, so with a delay its poles cross the axis without end. Add a filter to K."


def on_axis(p: Frac) -> tuple[Frac, Frac]:
    """(a, b) with p(jω) = a(ω²) + jω·b(ω²), for a real polynomial. They are written in s."""
    c = p.coefficients()
    even, odd = (polynomial([x * (-1) ** k for k, x in enumerate(c[start::2])]) for start in (0, 1))
    return even, odd


def squared_gain(p: Frac) -> Frac:
    """|p(jω)|², in ω²."""
    return on_axis(p * p.at(-S))[0]


def positive_squares(p: Frac) -> list[Scalar]:
    """The positive roots of a polynomial in ω². Without parameters they rise."""
    if p.is_numeric:
        return [x for x in real_roots([p], "x", "a squared crossover frequency") if sign_of_constant(x) > 0]
    return [x for prime, _ in (factor(p.numerator) if p.has_s else ()) for x in _positive_of(prime)]


def _positive_of(prime: Frac) -> list[Scalar]:
    c, question = prime.coefficients(), "Whether there is a crossover"
    if prime.is_numeric:
        return positive_squares(prime)
    if prime.degree == 1:
        return [-c[0]] if sign(-c[0], question) > 0 else []
    if prime.degree == 2 and sign(c[0], question, -1) < 0:
        return [sqrt(c[1] * c[1] / 4 - c[0]) - c[1] / 2]
    if all(sign(x, question) >= 0 for x in c):
        return []
    if prime.degree > 2:
        raise NotApplicable("No closed form was found for the crossovers. Give the parameters values (--at, or .at()).")
    square = c[1] * c[1] / 4 - c[0]
    return [side * sqrt(square) - c[1] / 2 for side in (-1, 1)] if sign(square, question) > 0 else []


@dataclass(frozen=True)
class Crossover:
    """A frequency at which |L| = 1, by its square, which is None for infinity. There -L = cosine + j·sine."""

    square: Scalar | None
    cosine: Scalar
    sine: Scalar

    @cached_property
    def omega(self) -> Scalar:
        assert self.square is not None
        return plain_root(self.square)

    @cached_property
    def angle(self) -> Scalar:
        """The least turn, either way, that takes L to -1."""
        if self.sine.is_plainly_zero():
            return Frac.of(PI) if sign(self.cosine, "The sign of L") < 0 else ZERO
        return Applied("acos", self.cosine)

    @cached_property
    def margin(self) -> Scalar:
        """The angle of -L, in (-π, π]."""
        return self.angle if sign(self.sine, "The phase at a crossover") >= 0 else -self.angle

    @cached_property
    def lag(self) -> Scalar:
        """The least clockwise turn that does."""
        return self.angle if sign(self.sine, "The phase at a crossover") >= 0 else Frac.of(PI) * 2 - self.angle


def gain_crossovers(L: Frac, time: Frac = ZERO) -> list[Crossover]:
    """Those of a rational L times exp(-time·s), with 0 and infinity where they are any."""
    n, d = L.numerator, L.denominator
    below, (real, imaginary) = squared_gain(d), on_axis(n * d.at(-S))
    crossovers = [Crossover(ZERO, -ONE * L.at(0), ZERO)] if _is_unit(L.at(0) if L.order(S) == 0 else ZERO) else []
    for x in positive_squares(squared_gain(n) - below):
        omega, slope = plain_root(x), -evaluate(imaginary / below, x)
        a, b = -evaluate(real / below, x), slope if slope.is_plainly_zero() else slope * omega
        if not time.is_zero():
            c, s = (Applied(name, omega * time) for name in ("cos", "sin"))
            a, b = Held(a) * c + b * s, b * c - Held(a) * s
        elif not x.is_constant:
            b = slope  # only its sign is asked for
        crossovers.append(Crossover(x, a, b))
    return crossovers + ([Crossover(None, -L.leading(), ZERO)] if L.degree == 0 and _is_unit(L.leading()) else [])


def _is_unit(x: Frac) -> bool:
    return (x * x - 1).is_zero()


class Critical(NamedTuple):
    """A value of a gain or a coefficient that puts a closed-loop pole at s = j·omega. None is infinity."""

    omega: Scalar | None
    value: Scalar


def critical_gains(L: Frac) -> Iterator[Critical]:
    """Each k ≠ 0 with which k·L passes through -1, at 0 and infinity too."""
    n, d = L.numerator, L.denominator
    real, imaginary = on_axis(n * d.at(-S))
    if L.order(S) == 0:
        yield Critical(ZERO, -1 / L.at(0))
    while imaginary.has_s and (shared := imaginary.gcd(real)).has_s:  # a zero or a pole of L on the axis
        imaginary = imaginary / shared
    for x in positive_squares(imaginary) if imaginary.has_s else ():
        yield Critical(plain_root(x), -evaluate(squared_gain(d) / real, x))
    if L.degree == 0:
        yield Critical(None, -1 / L.leading())


@dataclass(frozen=True)
class DelayedLoop:
    """d(s) + n(s)·exp(-time·s), for polynomials d and n."""

    d: Frac
    n: Frac
    time: Frac

    @staticmethod
    def of(function: Frac) -> DelayedLoop | None:
        parts = sorted(terms(function), key=lambda term: not term[0].is_zero())
        if len(parts) != 2 or not parts[0][0].is_zero():
            return None
        return DelayedLoop(parts[0][1], parts[1][1], parts[1][0])

    @property
    def delay(self) -> Frac:
        return exp(-self.time * S)

    def with_time(self, time: Frac) -> Frac:
        return self.d.bare() + self.n.bare() * exp(-time.bare() * S)


def has_endless_poles(d: Frac, n: Frac) -> bool:
    """True where |n/d| ends at 1 or more, so that with any delay the loop is not stable."""
    return n.degree > d.degree or (n.degree == d.degree and sign_of_constant((n.leading() / d.leading()) ** 2 - 1) >= 0)


def is_coprime_on_axis(d: Frac, n: Frac) -> bool:
    return not positive_squares(squared_gain(d.gcd(n)).bare())


def width_above_one(L: Frac, crossovers: Sequence[Crossover]) -> Scalar | None:
    """The total width of the bands between these crossovers in which |L| > 1, or None where there is none."""
    excess, squares = squared_gain(L.numerator) - squared_gain(L.denominator), [x.square or ZERO for x in crossovers]
    inside = samples([ZERO, *squares])[1:-1]
    bands = zip(pairwise([ZERO, *(x.omega for x in crossovers)]), inside, strict=True)
    widths = [Held(high) - low for (low, high), x in bands if sign_of_constant(excess.at(Frac.of(x))) > 0]
    return sum(widths[1:], widths[0]) if widths else None


def _beyond(p: Frac) -> fmpq:
    """A frequency from which a polynomial in ω² is positive."""
    if p.is_zero() or sign_of_constant(p.leading()) < 0:
        raise NotApplicable(NO_ROLL_OFF)
    with balls.precision(128):
        return max((balls.ends(x.ball().real.sqrt())[1] for x in positive_squares(p.bare())), default=fmpq(0))


def last_crossover(d: Frac, fixed: Frac, moved: Frac, reach: Frac | fmpq) -> fmpq:
    """A frequency from which |fixed + x·moved| < |d| for all |x| < reach. That gain is convex in x."""
    gaps = (squared_gain(d) - squared_gain(fixed + moved * reach * side) for side in (1, -1))
    return max(fmpq(0) if gap.is_zero() and fixed.is_zero() else _beyond(gap) for gap in gaps)


def last_approach(fixed: Frac, moved: Frac, n: Frac) -> fmpq:
    """A frequency from which |fixed + x·moved| > |n| for all real x."""
    return _beyond(S * on_axis(fixed * moved.at(-S))[1] ** 2 - squared_gain(moved) * squared_gain(n))


def critical_values(fixed: Frac, moved: Frac, top: fmpq) -> list[Critical]:
    """Each real x for which fixed + x·moved has a root jω with 0 ≤ ω ≤ top. Between them the two have one delay."""
    fixed, moved = fixed.bare(), moved.bare()
    phase = (fixed * moved.at(-S) - fixed.at(-S) * moved).numerator
    shared = reduce(Frac.gcd, (p for _, p in terms(phase)))
    exact = [] if moved.at(0).is_zero() else [Critical(ZERO, -fixed.at(0) / moved.at(0))]
    for prime, _ in factor(shared) if shared.has_s else ():
        for square in positive_squares(squared_gain(prime))[:1]:
            exact += [Critical(plain_root(square), x) for x in _dividing(fixed, moved, prime)]
    zeros = axis_zeros(phase / shared, top) if top else []
    found = (Critical(Part("imag", x), -evaluate(fixed / moved, x).real()) for x in zeros)
    return [*{x.value.key: x for x in exact}.values(), *found]  # type: ignore[attr-defined]


def _dividing(fixed: Frac, moved: Frac, prime: Frac) -> list[Frac]:
    """The x for which a polynomial with roots on the axis divides both terms."""
    if moved.order(prime) > 0:
        return []
    if fixed.order(prime) > 0:
        return [ZERO]
    ((time, part),) = terms(moved)
    own = next((p for t, p in terms(fixed) if (t - time).is_zero()), ZERO)
    if own.is_zero() or own.order(prime) > 0:
        return [ZERO]
    raise NotApplicable("The loop has a root on the imaginary axis that this parameter can cancel. Use pade=n.")
