"""Sampling behind a zero-order hold. Functions of z are written with s for z."""

import cmath
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from math import prod
from typing import NamedTuple

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, S
from symbolic.algebra.factor import factor
from symbolic.algebra.surds import sqrt
from symbolic.errors import NotApplicable, if_known
from symbolic.lti import bilinear
from symbolic.lti.delays import has_delay, parts
from symbolic.lti.half_plane import Prime
from symbolic.lti.modes import pole_polynomial
from symbolic.lti.realization import Realization, characteristic, realize, transfer
from symbolic.lti.residue import companion
from symbolic.lti.sampling.rounding import DIGITS, Rounding
from symbolic.lti.sampling.transition import exact_integral
from symbolic.lti.zeros_poles import RootSet, structure

MAX_EXACT_POLES = 2  # distinct nonzero ones of a model in numbers, each of which brings a transcendental constant
MAX_COMPARED_ORDER = 12  # of a model whose transfer matrix is formed, to see what rounding did to its roots


class Sampled(NamedTuple):
    parts: Sequence[Mat]  # (G,) or (A, B, C, D)
    is_exact: bool
    characteristic: Frac | None  # of a transfer matrix that may hide a mode which is not stable
    may_alias: bool  # whether two modes that are not stable may meet at this period
    turns: Sequence[Frac] = ()  # the open angles of its poles on the circle, which meet where the sine of one is 0


class Hold:
    """One period, and one way to take exponentials: exactly, or by a `Rounding`."""

    def __init__(self, period: Frac, rounding: Rounding | None = None) -> None:
        self.period, self._rounding = period, rounding

    def states(self, model: Realization, advance: Frac = ZERO) -> Realization:
        """In the same states, with the output read `advance` after each sample.

        Both exp(A·t) - I and the input matrix have the integral as a left factor, so the steady gain stays exact.
        """
        A, B, C, D = model
        if not A.height:
            return model
        whole = self._integral(A, self.period)
        part = Mat.zeros(*C.shape) if advance.is_zero() else C @ self._integral(A, advance)
        return Realization(Mat.identity(A.height) + whole @ A, whole @ B, C + part @ A, D + part @ B)

    def entry(self, function: Frac) -> Frac:
        """One transfer function, with any delays."""
        total = ZERO
        for time, rational in parts(function):
            ratio = time / self.period
            if not ratio.is_constant:
                raise NotApplicable(
                    "The number of periods in a delay is open. Write the delay as a multiple of the period, as in "
                    "exp(-2.5*h*s), or give both values."
                )
            steps = int(ratio.rational.ceil() if ratio.is_rational else ratio.rounded(lambda x: fmpq(x.ceil()), 64))
            model = self.states(realize(structure(Mat([[rational]]))), self.period * steps - time)
            total = total + transfer(model)[0][0, 0] / S**steps
        return total

    def model(self, given: Sequence[Mat]) -> Sequence[Mat]:
        G = given[0]
        if len(given) == 4:
            return self.states(Realization(*given))
        if has_delay(G) or not self._rounding:
            return [G.map(self.entry)]
        discrete = self.states(realize(structure(G)))  # rounding the entries one by one would add poles
        return transfer(discrete)[:1] if G.shape == (1, 1) or not discrete.A.height else discrete

    def image(self, prime: Frac) -> Frac:
        """The polynomial whose roots are exp(period·x), for the roots x of this one."""
        A = companion(prime.coefficients())
        return characteristic(Mat.identity(A.height) + self._integral(A, self.period) @ A)

    def _integral(self, A: Mat, time: Frac) -> Mat:
        """Of exp(A·t) from 0 to `time`."""
        return self._rounding.integral(A, time) if self._rounding else exact_integral(A, time)


def sample(given: Sequence[Mat], period: Frac, modes: Frac | None = None) -> Sampled:
    """(G,) or (A, B, C, D) behind the hold. `modes` is the characteristic polynomial that a transfer matrix carries."""
    whole = characteristic(given[0]) if len(given) == 4 else _denominator(given[0])
    whole = whole if modes is None else whole * modes / whole.gcd(modes)
    roots = RootSet("pole", factor(whole.monic() * Frac.of(1, period.field)), "")
    moving = [prime for prime in roots.counts if not prime.poly.at(0).is_zero()]
    is_numeric, is_explicit = period.is_constant and whole.is_numeric, all(prime.degree <= 2 for prime in moving)
    if not (is_explicit or is_numeric):
        raise NotApplicable(
            "The poles are not explicit, so no closed form was found for the samples. Give the period and the "
            "parameters values."
        )
    unstable = [prime for prime in roots.counts if prime.may_be_unstable]
    may_meet = _may_meet(unstable, period) if is_numeric else any(prime.degree > 1 for prime in unstable)
    if may_meet and len(given) == 1 and modes is None:
        modes = pole_polynomial(given[0])

    def held(hold: Hold, discrete: Sequence[Mat], is_exact: bool) -> Sampled:
        if modes is None:
            return Sampled(discrete, is_exact, None, may_meet)
        images = (hold.image(prime.poly) ** modes.order(prime.poly) for prime in unstable)
        matrix = transfer(Realization(*discrete))[:1] if discrete[1:] else discrete
        return Sampled(matrix, is_exact, prod(images, start=ONE), may_meet)

    is_long = is_numeric and sum(prime.degree for prime in moving) > MAX_EXACT_POLES
    for digits in (DIGITS, 3 * DIGITS, 9 * DIGITS) if is_long and not may_meet else ():
        hold = Hold(period, Rounding(roots, digits))
        if (discrete := if_known(lambda: hold.model(given))) and _keeps_regions(given, discrete, roots, digits):  # noqa: B023
            return held(hold, discrete, False)
    if is_explicit:
        waves = (prime.poly.at(0) for prime in unstable if prime.squares and if_known(partial(prime.within, "axis")))
        turns = [angle for angle in (sqrt(x) * period for x in waves) if not angle.is_constant]
        return held(Hold(period), Hold(period).model(given), True)._replace(turns=turns)
    raise NotApplicable(
        "At this period two modes that are not stable meet, or nearly so, and one may be hidden. Choose another period."
        if may_meet
        else "The sampled model cannot be rounded without moving a root across the unit circle. Shorten the period, "
        "add a little damping, or make each delay a whole number of periods."
    )


def _denominator(matrix: Mat) -> Frac:
    """The least common one of all the terms of a matrix with delays."""
    multiple = ONE
    for below in {r.denominator.bare().key: r.denominator for x in matrix for _, r in parts(x)}.values():
        multiple = multiple * below / multiple.gcd(below)
    return multiple


def _may_meet(primes: Sequence[Prime], period: Frac) -> bool:
    """False where no two of these roots differ by a multiple of 2πj/period, with room to spare."""
    points = [complex(x.value) for prime in primes for x in prime.points if x.region != "lhp"]
    for a, b in combinations(points, 2):
        turns = (a - b) * float(period) / (2j * cmath.pi)
        if round(turns.real) and abs(turns - round(turns.real)) < 1e-12 * max(abs(a), abs(b)) * float(period):
            return True
    return False


def _counts(p: Frac, is_discrete: bool) -> tuple[int, int]:
    """How many roots are unstable, and how many on the boundary."""
    roots = RootSet("pole", factor(bilinear.plane_polynomial(p) if is_discrete else p), "")
    return roots.count("rhp"), roots.count("axis") + (p.order(S + 1) if is_discrete else 0)


def _keeps_regions(given: Sequence[Mat], discrete: Sequence[Mat], modes: RootSet, digits: int) -> bool:
    """True when the modes and the poles lie as they did, and no zero may have been rounded off the circle."""
    if len(given) == 4:
        if _counts(characteristic(discrete[0]), True) != (modes.count("rhp"), modes.count("axis")):
            return False
        is_whole = len(modes.counts) == 1 or all(map(Rounding.keeps_apart, modes.unstable))
        if given[0].height > MAX_COMPARED_ORDER and is_whole:
            return True
    before, after = (structure(transfer(Realization(*x))[0] if x[1:] else x[0].exact()) for x in (given, discrete))
    if _counts(after.poles.polynomial, True) != _counts(before.poles.polynomial, False):
        return False
    if before.poles.polynomial.degree > MAX_COMPARED_ORDER:
        return True
    zeros = RootSet("zero", factor(bilinear.plane_polynomial(after.zeros.polynomial)), "").points
    near = (x if abs(x) < 1 else 1 / x for x in (x.approximation for x in zeros if x.region != "axis"))
    return all(abs(x.real) > 10.0 ** (4 - digits) for x in near)
