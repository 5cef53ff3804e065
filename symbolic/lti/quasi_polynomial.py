"""The zeros of a quasi-polynomial Σ p(s)·exp(-θ·s) in the RHP: counted by the argument principle in ball arithmetic,
proposed in floats, and isolated by Rouché's theorem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import numpy
from flint import acb, acb_poly, arb, fmpq

from symbolic.algebra import Frac, S, balls, delays
from symbolic.algebra.balls import Ball
from symbolic.algebra.names import Named
from symbolic.errors import TooLarge, Undecided
from symbolic.progress import check_time

ORDER = 8  # of the Taylor models
MAX_SEGMENTS = 40_000
REACH = 30  # radians that the delays turn through across a region that is searched


class Taylor:
    """The Taylor coefficients of Σ p(s)·exp(-θ·s), at the precision at which it was made."""

    def __init__(self, terms: Sequence[tuple[arb, acb_poly]], spare: int = 0) -> None:
        self.terms = list(terms)
        self._rows = [[p] for _, p in terms]
        for (time, _), row in zip(terms, self._rows, strict=True):
            for k in range(1, ORDER + spare + 1):
                row.append((row[-1].derivative() - row[-1] * time) * (1 / arb(k)))

    @staticmethod
    def of(function: Frac, spare: int = 0, as_is: bool = False) -> Taylor:
        """The numerator, with the term of the least delay first. That delay is taken out, unless `as_is`."""
        parts = sorted(delays.terms(function), key=lambda term: term[0].ball().real.mid())
        return Taylor(
            [
                ((time if as_is else time - parts[0][0]).ball().real, acb_poly([c.ball() for c in p.coefficients()]))
                for time, p in parts
            ],
            spare,
        )

    def coefficients(self, x: acb, orders: range) -> list[acb]:
        turns = [(-time * x).exp() for time, _ in self.terms]
        return [sum((row[k](x) * turn for row, turn in zip(self._rows, turns, strict=True)), acb(0)) for k in orders]

    def __call__(self, x: acb) -> acb:
        return self.coefficients(x, range(1))[0]

    def model(self, centre: acb, half: acb, shift: int = 0) -> acb_poly:
        """Encloses f(centre + half·t) for |t| ≤ 1, or at the centre 0 that of f(s)/s^shift. A wide `half` is a box."""
        wide = centre + acb(arb(0, half.real.abs_upper()), arb(0, half.imag.abs_upper()))
        last = ORDER + shift
        series = self.coefficients(centre, range(shift, last)) + self.coefficients(wide, range(last, last + 1))
        return acb_poly([c * half**k for k, c in enumerate(series)])


def spread(model: Any) -> arb:
    """How far a model strays from its constant term, at most."""
    return sum((c.abs_upper() for c in model.coeffs()[1:]), arb(0))


def _box(radius: arb) -> acb:
    return acb(radius, radius)


class _Unresolved(Exception):
    """A zero is on the path, or the precision is too low to show that none is."""


class Contour:
    """Counts the zeros of one real quasi-polynomial, without any at 0."""

    def __init__(self, function: Frac) -> None:
        self.shift = function.numerator.order(S)
        self.f = Taylor.of(function, self.shift)
        self._alone = [Taylor([(arb(0), p)]) for _, p in self.f.terms]
        self._segments = 0

    @cached_property
    def radius(self) -> arb | None:
        """Beyond it in the closed RHP, the first term's highest power outweighs all else. None where it never does."""
        first, *others = (p for _, p in self.f.terms)
        n = first.degree()
        lead = first[n].abs_lower() - sum((p[n].abs_upper() for p in others), arb(0))
        if any(p.degree() > n for p in others) or not lead > 0:
            return None
        sizes = [sum((p[k].abs_upper() for p in (first, *others)), arb(0)) for k in range(n)]
        radius = arb(2) ** -40
        while not sum((c / radius ** (n - k) for k, c in enumerate(sizes)), arb(0)) < lead:
            radius *= 2
        return radius

    def count(self, box: arb | None = None, left: arb | None = None) -> int | None:
        """The zeros in the RHP, or those with left < Re s < box and |Im s| < box. None where the edge holds one."""
        self._segments = 0
        try:
            if box is None:
                assert self.radius is not None
                top, first = acb(0, self.radius), self.f.terms[0][1]
                turn = (
                    first.degree() * arb.pi() / 2 + (self.f(top) / first[first.degree()] / top ** first.degree()).arg()
                )
            else:
                top = acb(left or 0, box)
                turn = self._turn(acb(box), acb(box, box)) + self._turn(acb(box, box), top)
            turn += self._turn(top, acb(left)) if left else self._down(top)
        except _Unresolved:
            return None
        turns = (turn / arb.pi()).unique_fmpz()
        return None if turns is None else int(turns)

    def _down(self, top: acb) -> arb:
        """Along the axis to 0, for the function over s^shift."""
        radius = top.imag / 2
        for _ in range(flint.ctx.prec):
            model = self.f.model(acb(0), _box(radius), self.shift)
            if spread(model) < model[0].abs_lower():
                end = acb(0, radius)
                last = (model[0] * end**self.shift / self.f(end)).arg()
                return self._turn(top, end) + last - self.shift * arb.pi() / 2
            radius /= 4
        raise _Unresolved

    def _turn(self, start: acb, end: acb) -> arb:
        total, waiting = arb(0), [(start, end)]
        while waiting:
            check_time()
            a, b = waiting.pop()
            centre, half = (a + b) / 2, (b - a) / 2
            self._segments += 1
            if self._segments > MAX_SEGMENTS or half.abs_upper() * arb(2) ** (flint.ctx.prec // 2) < centre.abs_lower():
                raise _Unresolved
            near = self._reference(centre, half)
            if near is None:
                waiting += [(a, centre), (centre, b)]
            else:
                total += (self.f(b) / near).arg() - (self.f(a) / near).arg()
        return total

    def _reference(self, centre: acb, half: acb) -> acb | None:
        """A number that the function stays within a right angle of. Delays that turn fast count by their size alone."""
        if half.abs_upper() * self.f.terms[-1][0] > 2:
            first, *others = (p.model(centre, half) for p in self._alone)
            if spread(first) + sum((p[0].abs_upper() + spread(p) for p in others), arb(0)) < first[0].abs_lower():
                return first[0]
        model = self.f.model(centre, half)
        return model[0] if spread(model) < model[0].abs_lower() else None


def unstable_count(function: Frac) -> int | None:
    """The zeros in the RHP, once none is proved to be on the axis but at 0. None where they may be endless."""
    for bits in balls.doublings(stop=512):
        with balls.precision(bits):
            contour = Contour(function)
            if contour.radius is None:
                return None
            if (count := contour.count()) is not None:
                return count
    raise Undecided(
        "A pole of the loop is on the imaginary axis or too near it, or the delay turns the loop too often to follow. "
        "Change a gain or a delay slightly."
    )


def is_advanced(function: Frac) -> bool:
    """True for two terms of which the later one is the larger at high frequency. The RHP zeros are then endless."""
    with balls.precision(256):
        first, *later = (p for _, p in Taylor.of(function).terms)
        n = max(p.degree() for p in (first, *later))
        return len(later) == 1 and bool(abs(later[0][n]) > abs(first[n]))


def _holds_one(f: Taylor, centre: acb, radius: arb) -> bool:
    """Rouché's theorem against the linear term, on the disc of this radius."""
    c = f.coefficients(centre, range(ORDER)) + f.coefficients(centre + _box(arb(0, radius)), range(ORDER, ORDER + 1))
    return bool(sum((x.abs_upper() * radius**k for k, x in enumerate(c) if k != 1), arb(0)) < c[1].abs_lower() * radius)


class QuasiRoot(Named):
    """The one zero of a quasi-polynomial within `radius` of `centre`."""

    def __init__(self, name: str, function: Frac, centre: complex, radius: float) -> None:
        super().__init__(name, "a zero of a sum of delayed terms, isolated in ball arithmetic", real=not centre.imag)
        self.function, self.centre, self.radius = function, centre, radius

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"No closed form was found for {self.name}. Use its certified digits.")

    def enclose(self, *args: Ball) -> Ball:
        bits = flint.ctx.prec
        with balls.precision(2 * bits):
            f, x = Taylor.of(self.function), acb(self.centre)
            for _ in range(bits.bit_length() + 2):
                value, slope = f.coefficients(x, range(2))
                x = (x - value / slope).mid()
            radius = x.abs_upper() * arb(2) ** -bits
            if not (_holds_one(f, x, radius) and abs(x - self.centre) + radius < self.radius):
                x, radius = acb(self.centre), arb(self.radius)
            disc = x + _box(arb(0, radius))
        return disc.real if self.is_real else disc


@dataclass(frozen=True)
class Search:
    """Zeros in the RHP as (centre, radius), one of each pair, and the region in which there is no other.

    That is left < Re s < box, |Im s| < box. With no box it is the closed RHP, and with box 0 nothing is known.
    """

    discs: tuple[tuple[complex, float], ...] = ()
    box: fmpq | None = fmpq(0)
    left: fmpq = fmpq(0)


def search(function: Frac) -> Search:
    with balls.precision(256):
        contour = Contour(function)
        whole = None if contour.radius is None else contour.count()
        if whole == 0:
            return Search((), None)
        first = balls.rounded(REACH / contour.f.terms[-1][0], 1)
        for box, left in (
            (first, fmpq(0)),
            (first * fmpq(11, 10), fmpq(0)),
            (first, first / 1000),
            (first * fmpq(6, 5), first / 800),
        ):
            if (count := contour.count(arb(box), arb(left) if left else None)) is not None:
                discs = _isolated(contour.f, float(box), float(left), count)
                located = sum(1 + bool(centre.imag) for centre, _ in discs)
                return Search(discs, None if located == whole else box * int(located == count), left)
    return Search()


def _isolated(f: Taylor, box: float, left: float, count: int) -> tuple[tuple[complex, float], ...]:
    discs: list[tuple[complex, float]] = []
    for points in (12, 40, 120):
        if sum(1 + bool(centre.imag) for centre, _ in discs) == count:
            break
        for x in _proposed(f, box, points):
            radius = 1e-7 * abs(x)
            is_inside = left + radius < x.real < box - radius and x.imag < box - radius and not 0 < x.imag <= radius
            if is_inside and all(abs(x - y) > radius + r for y, r in discs) and _holds_one(f, acb(x), arb(radius)):
                discs.append((x, radius))
    return tuple(sorted(discs, key=lambda disc: abs(disc[0])))


def _proposed(f: Taylor, box: float, points: int) -> list[complex]:
    """Newton's method from a grid that is dense near 0 too."""
    scale = max(c.abs_upper() * arb(box) ** k for _, p in f.terms for k, c in enumerate(p.coeffs()))
    terms = [
        (
            float(time) * box,
            numpy.poly1d([float(c.real * arb(box) ** k / scale) for k, c in enumerate(p.coeffs())][::-1]),
        )
        for time, p in f.terms
    ]
    line = numpy.concatenate([numpy.linspace(0, 1, points), numpy.geomspace(1e-5, 0.1, points)])
    x = (line[1::2, None] + 1j * line).ravel()
    with numpy.errstate(all="ignore"):
        for _ in range(60):
            value = sum(p(x) * numpy.exp(-time * x) for time, p in terms)
            step = value / sum((p.deriv()(x) - time * p(x)) * numpy.exp(-time * x) for time, p in terms)
            x = x - step
        x = x[abs(step) < 1e-9 * abs(x)] * box
    guesses = (complex(y.real, abs(y.imag) * (abs(y.imag) > 1e-9 * abs(y))) for y in x.tolist())
    return list({f"{y:.6e}": y for y in guesses}.values())


def axis_zeros(function: Frac, top: fmpq) -> list[QuasiRoot]:
    """All those with 0 < ω ≤ top, of a function whose zeros are symmetric about the imaginary axis.

    A disc around a point of the axis that holds one zero therefore holds it on the axis.
    """
    with balls.precision(256):
        contour, zeros = Contour(function), list[QuasiRoot]()
        f, start = contour.f, arb(top) / 2
        while (
            top
            and not spread(model := f.model(acb(0), _box(arb(0, start.upper())), contour.shift)) < model[0].abs_lower()
        ):
            start /= 4
        waiting = [(float(start) / 2, float(top) * 1.001)] if top else []
        for _ in range(MAX_SEGMENTS):
            check_time()
            if not waiting:
                return sorted(zeros, key=lambda root: root.centre.imag)
            low, high = waiting.pop()
            model = f.model(acb(0, (arb(low) + high) / 2), acb(0, (arb(high) - low) / 2))
            if spread(model) < model[0].abs_lower():
                continue
            x = _on_axis(f, (low + high) / 2)
            if low < x < high and _holds_one(f, acb(0, x), arb(radius := x * 1e-8)):
                zeros.append(QuasiRoot(f"s_{len(zeros) + 1}", function, complex(0, x), radius))
                waiting += [(a, b) for a, b in ((low, x - radius / 2), (x + radius / 2, high)) if a < b]
            elif high - low > 1e-12 * high:
                waiting += [(low, (low + high) / 2), ((low + high) / 2, high)]
            else:
                break
    raise Undecided("A pole touches the imaginary axis, or crosses it too often to follow. Use pade=n (--pade N).")


def _on_axis(f: Taylor, omega: float) -> float:
    """A few steps of Newton's method."""
    for _ in range(8):
        value, slope = f.coefficients(acb(0, omega), range(2))
        if not (step := value / slope).is_finite():
            break
        omega -= float(step.imag.mid())
    return omega
