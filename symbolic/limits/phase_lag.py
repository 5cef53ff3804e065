"""Crossover frequencies that a phase margin allows (Yaniv and Gutman).

Half the all-pass factor's phase lag is h(ω) = Σ atan(ω/z) + Σ atan(p/ω), the argument of a
polynomial H(ω). A delay θ adds θω/2. A margin Φ needs h ≤ (π - Φ)/2, whose ends solve Im H = cot(Φ/2)·Re H.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

from flint import arb

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, Scalar, maximum, polys, recorded, square_root
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.balls import Ball
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import Radical, by_size
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.isolate import positive_roots
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Named
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.signs import generic_signs, weak_sign
from symbolic.algebra.thresholds import Threshold, Trial
from symbolic.errors import NotApplicable, TooLarge
from symbolic.io.convert import to_frac
from symbolic.lti.delays import is_in_loop, least_delay
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_factor, shown_point
from symbolic.lti.zeros_poles import Kind, Structure, structure

MAX_ROWS = 10
_BEYOND = "Whether the RHP zero lies beyond the RHP pole"
Interval = tuple[Scalar, Scalar | None]  # None is infinity


class Trigonometric(Applied):
    """atan or cot of a real scalar."""

    def expand(self, *args: Frac) -> Frac:
        return to_frac(self.expr())


class _HalfLag(Lazy):
    """h at a frequency, for the arguments (ω, zeros..., poles...)."""

    def __init__(self, frequency: Scalar, zeros: Sequence[Scalar], poles: Sequence[Scalar]) -> None:
        super().__init__(frequency, *zeros, *poles, real=True, size=10**6)
        self.count = len(zeros)

    def enclose(self, *args: Ball) -> Ball:
        return _half_lag(args[0].real, args[1:], self.count)

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge("The phase lag is exactly at its limit, or too near to tell. Change the margin slightly.")


def _half_lag(frequency: arb, roots: Sequence[Ball], zeros: int) -> arb:
    angles = [((frequency + root.imag) / root.real).atan() for root in roots]
    return sum((a if k < zeros else arb.pi() / 2 - a for k, a in enumerate(angles)), arb(0))


class _End(Threshold):
    """Where the lag meets its allowance, between two frequencies between which it rises, or falls."""

    def __init__(self, name: str, rises: bool, zeros: int, *args: Scalar) -> None:
        super().__init__(name, "a frequency at which the phase lag is at its limit", *args)
        self.rises, self.zeros = rises, zeros

    def guess(self) -> float:
        return float(self.args[1])

    def test(self, level: arb, args: Sequence[Ball]) -> Trial:
        low, high, allowance, time = (x.real for x in args[:4])
        if not low < level < high:
            return Trial(True if level > high else False if level < low else None)
        excess = (2 * _half_lag(level, args[4:], self.zeros) + time * level - allowance) * (1 if self.rises else -1)
        return Trial(True if excess > 0 else False if excess < 0 else None, excess)


@dataclass(frozen=True)
class AllowedFrequencies:
    """The allowed frequencies, or None where they have no closed form. They are real where `discriminant` ≥ 0."""

    intervals: tuple[Interval, ...] | None
    equation: list[Any]
    discriminant: Scalar | None = None


class Lag:
    """The phase that the RHP roots of a scalar function take away."""

    def __init__(self, function: Structure) -> None:
        self.function = function
        self.time = ZERO if any(map(is_in_loop, function.matrix)) else least_delay(function.matrix)
        if any(map(is_in_loop, function.matrix)) or weak_sign(self.time) != 1:
            raise NotApplicable(
                "With the other loops tight, the delays leave one loop with endless poles or ahead of its input. Pair "
                "the loops in another way, or use pade=n (--pade N)."
            )
        self.has_delay = not self.time.is_zero()
        self.zeros, self.poles = function.zeros.count("rhp"), function.poles.count("rhp")

    def _factor(self, kind: Kind) -> list[Any]:
        roots = self.function.roots(kind)
        return reduce(
            polys.multiply, (polys.power(shown_factor(p), roots.counts[p]) for p in roots.primes("rhp")), [ONE]
        )

    def values(self, kind: Kind) -> list[Scalar]:
        roots = self.function.roots(kind)
        return [shown_point(point).value for point in roots.within("rhp") for _ in range(roots.counts[point.prime])]

    @recorded
    def parts(self) -> tuple[list[Any], list[Any]]:
        """(Re H, Im H) for H(ω) = j^n·∏(z + jω)·∏(p - jω), with n the number of poles."""
        product = polys.multiply(polys.mirror(self._factor("zero")), self._factor("pole"))
        turned = [
            (c * (-1) ** (self.poles + (k + self.poles) // 2), (k + self.poles) % 2) for k, c in enumerate(product)
        ]
        return [ZERO if odd else c for c, odd in turned], [c if odd else ZERO for c, odd in turned]

    def half_lag(self, frequency: Scalar) -> Scalar:
        return _HalfLag(frequency, self.values("zero"), self.values("pole")) + frequency * self.time / 2

    @recorded
    def _turning_points(self) -> list[Scalar]:
        """The frequencies at which h is stationary."""
        real, imag = self.parts
        slope = polys.add(
            polys.multiply(real, _derivative(imag)), [-c for c in polys.multiply(imag, _derivative(real))]
        )
        size = polys.add(polys.multiply(real, real), polys.multiply(imag, imag)) if self.has_delay else []
        slope = _trimmed(polys.add(slope, [c * self.time / 2 for c in size])[::2])
        meaning = "the squared frequency of the least phase lag"
        return [Radical(x) for x in positive_roots(slope, "x", meaning)] if slope[1:] else []

    @property
    def is_numeric(self) -> bool:
        return all(c.is_constant for c in (self.time, *self.parts[0], *self.parts[1]))

    @recorded
    def best(self) -> tuple[Scalar, Scalar | None] | None:
        """(the largest margin in degrees, its frequency), or None where parameters leave no closed form."""
        if not ((self.zeros or self.has_delay) and self.poles):
            return Frac.of(180), ZERO if not self.poles else None
        if self.has_delay and (self.zeros, self.poles) == (0, 1):
            p, side = self.values("pole")[0], weak_sign(2 - self.values("pole")[0] * self.time)
            if side != 1:
                return None if side is None else (ZERO, ZERO)
            ratio = square_root(2 / (p * self.time) - 1)
            angle = 2 * Trigonometric("atan", ratio) - square_root(p * self.time * (2 - p * self.time))
            return angle * (180 / Frac.of(PI)), ratio * p
        if self.zeros == self.poles == 1 and not self.has_delay:
            (z,), (p,) = self.values("zero"), self.values("pole")
            if sign(z - p, _BEYOND) <= 0:  # the lag is least at both ends, where it is 180°
                return ZERO, ZERO
            return 180 - Trigonometric("atan", square_root(p / z)) * (720 / Frac.of(PI)), square_root(z * p)
        if not self.is_numeric:
            return None
        ends: list[tuple[Scalar, Scalar | None]] = [
            (Frac.of(180 - 180 * self.poles), ZERO),
            *([(Frac.of(180 - 180 * self.zeros), None)] if not self.has_delay else []),
        ]
        inner = [(180 - self.half_lag(w) * (360 / Frac.of(PI)), w) for w in self._turning_points]
        margin, place = max([*ends, *inner], key=lambda pair: by_size(pair[0]))
        tied = [m + 10**4 for m, _ in (*ends, *inner)]
        return margin if isinstance(margin, Frac) else Named(
            "Phi_max", "the largest phase margin in degrees", maximum(tied) - 10**4
        ), place

    def delayed_band(self, allowance: Frac) -> AllowedFrequencies:
        """The frequencies at which the lag is at most `allowance`, which is π - Φ."""
        note_nonzero(self.time)
        if not (self.zeros or self.poles):
            return AllowedFrequencies(((ZERO, allowance / self.time),), [])
        if not (self.is_numeric and allowance.is_constant):
            return AllowedFrequencies(None, [])
        knots = [ZERO, *self._turning_points]
        knots.append(knots[-1] + allowance / self.time)
        inside = [not self.poles, *(sign_of_constant(allowance - 2 * self.half_lag(w)) > 0 for w in knots[1:])]
        ends: list[Scalar] = [ZERO] * inside[0]
        for k in (k for k in range(len(knots) - 1) if inside[k] != inside[k + 1]):
            name = f"omega_{len(ends) + 1 - inside[0]}"
            ends.append(
                _End(
                    name,
                    inside[k],
                    self.zeros,
                    *knots[k : k + 2],
                    allowance,
                    self.time,
                    *self.values("zero"),
                    *self.values("pole"),
                )
            )
        return AllowedFrequencies(tuple(zip(ends[::2], ends[1::2], strict=True)), [])

    def band(self, cotangent: Scalar) -> AllowedFrequencies:
        """The frequencies that allow the margin Φ, given cot(Φ/2) > 0."""
        real, imag = self.parts
        equation = polys.add([c * cotangent for c in real], [-c for c in imag])
        if self.zeros + self.poles < 2 or (self.zeros + self.poles == 2 and self.zeros != 1):
            end = (
                None
                if len(equation) == 1
                else -equation[0] / equation[1]
                if len(equation) == 2
                else _positive_root(equation)
            )
            return AllowedFrequencies(((end or ZERO, None) if not self.zeros else (ZERO, end),), equation)
        if self.zeros == self.poles == 1:
            return self._one_of_each(cotangent, equation)
        if not all(c.is_constant for c in equation):
            return AllowedFrequencies(None, equation)
        limit = Trigonometric("atan", cotangent)
        ends = positive_roots(_trimmed(equation), "omega", "a frequency at which the phase lag is at its limit")
        ends = [
            w for w in ends if abs(float(self.half_lag(w) - limit + 10) - 10) < 1
        ]  # the others are off by a multiple of π
        edges: list[Any] = [ZERO, *ends, None]
        pieces = [
            (a, b)
            for a, b in zip(edges, edges[1:], strict=False)
            if sign_of_constant(limit - self.half_lag(2 * a + 1 if b is None else (a + b) / 2)) > 0
        ]
        touching = [(w, w) for w in ends if not any(w is end for piece in pieces for end in piece)]
        return AllowedFrequencies((*pieces, *touching), equation)

    def _one_of_each(self, cotangent: Scalar, equation: list[Any]) -> AllowedFrequencies:
        gap, product = self.parts[0][1], self.parts[1][0]
        if sign(gap, _BEYOND) <= 0:
            return AllowedFrequencies((), equation)
        middle = gap * cotangent
        discriminant = middle * middle - 4 * product
        signs = generic_signs(discriminant) if discriminant.is_constant or isinstance(discriminant, Frac) else {-1, 1}
        if signs == {-1}:
            return AllowedFrequencies((), equation)
        spread = (
            square_root(discriminant) if discriminant.is_constant else Radical(_unexpanded(middle) ** 2 - 4 * product)
        )
        return AllowedFrequencies(
            (((middle - spread) / 2, (middle + spread) / 2),), equation, discriminant if -1 in signs else None
        )


def _unexpanded(value: Scalar) -> Scalar:
    return Held(value) if isinstance(value, Frac) else value


def _positive_root(quadratic: list[Any]) -> Scalar:
    """For a quadratic whose roots have a negative product."""
    half = quadratic[1] / quadratic[2] / 2
    return square_root(half * half - quadratic[0] / quadratic[2]) - half


def _derivative(p: Sequence[Any]) -> list[Any]:
    return [c * k for k, c in enumerate(p)][1:]


def _trimmed(p: list[Any]) -> list[Any]:
    kept = [k for k, c in enumerate(p) if not c.is_zero()]
    return p[kept[0] : kept[-1] + 1]


def loop_functions(plant: Structure) -> list[Frac | None]:
    """det P over each diagonal minor: what one loop sees when the others are tight. None where the minor is zero."""
    inverse = plant.matrix.inv()
    for k in range(inverse.height):
        note_nonzero(*inverse[k, k].gains())
    return [None if inverse[k, k].is_zero() else 1 / inverse[k, k] for k in range(inverse.height)]


def limited_rows(matrix: Mat) -> dict[tuple[int, ...], list[Point]]:
    """The minimal sets of rows that lose rank in the RHP, with their zeros there. Dependent rows have none listed."""
    if matrix.height > MAX_ROWS:
        raise TooLarge(f"Sets of rows are searched for up to {MAX_ROWS} rows, which is the limit. Select some outputs.")
    by_rows: dict[tuple[int, ...], list[Point]] = {}
    for rows in (rows for size in range(1, matrix.height + 1) for rows in combinations(range(matrix.height), size)):
        if not any(set(known) <= set(rows) for known in by_rows):
            part = structure(matrix.part(rows=rows))
            if part.rank < len(rows):
                by_rows[rows] = []
            elif zeros := part.zeros.within("rhp"):
                by_rows[rows] = zeros
    return by_rows


def sacrifices(sets: Sequence[tuple[int, ...]], height: int) -> list[tuple[int, ...]]:
    """The smallest sets of rows that meet every one of `sets`."""
    for size in range(height + 1):
        hitting = [rows for rows in combinations(range(height), size) if all(set(rows) & set(other) for other in sets)]
        if hitting:
            return hitting
    return []
