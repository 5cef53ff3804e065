"""A step response, less its final value, in pieces between the times at which a delayed term sets in."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

import flint
from flint import acb, acb_poly, arb, fmpq

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar, compare
from symbolic.algebra.delays import terms
from symbolic.algebra.factor import factor
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Prime
from symbolic.lti.realization import at_infinity
from symbolic.lti.step.modes import Mode, derivative, envelope

MAX_DOUBLINGS = 200
Piece = Callable[[int], list[Mode]]  # gives the modes of each derivative


class Pole(NamedTuple):
    """A real one, or the upper one of a pair."""

    place: Scalar
    multiplicity: int
    is_stable: bool = True

    @property
    def copies(self) -> int:
        return 1 if self.place.is_real else 2


class Span(NamedTuple):
    """An interval of one piece, in the time since that began."""

    piece: int
    low: fmpq
    high: fmpq


def poles_of(below: Frac) -> list[Pole]:
    points = ((x, k) for p, k in factor(below.bare()) for x in Prime(p, "pole").points if not x.is_lower)
    return [Pole(x.value, k, x.region == "lhp") for x, k in points]


def with_leader(poles: list[Pole], size: Callable[[Any], Scalar], sign: int) -> tuple[list[Pole], bool]:
    """(the poles with a real one of this sign first, whether it is proved that none has a greater size)."""
    real = [x for x in poles if x.is_stable and x.place.is_real and float(x.place) * sign > 0]
    if (leader := max(real, key=lambda x: float(x.place), default=None)) is None:
        return poles, False
    others = [x for x in poles if x is not leader]
    return [leader, *others], all(compare(size(leader.place), size(x.place)) == 1 for x in others if x.is_stable)


def taylor(p: Frac, place: acb, length: int) -> acb_poly:
    """The first coefficients of a polynomial around a place."""
    derivative, coefficients = acb_poly([c.ball() for c in p.coefficients()]), []
    for k in range(min(length, p.degree + 1)):
        coefficients.append(derivative(place))
        derivative = derivative.derivative() * (1 / arb(k + 1))
    return acb_poly(coefficients)


def principal_part(above: Frac, below: Frac, pole: Pole) -> list[acb]:
    """The coefficients of 1/(s - pole), 1/(s - pole)², ... in a quotient of polynomials. A pair counts twice."""
    place, m, series = acb(pole.place.ball()), pole.multiplicity, list[acb]()
    top, (first, *rest) = taylor(above, place, m), taylor(below, place, 2 * m).coeffs()[m:]
    for k in range(m):
        series.append((top[k] - sum((a * b for a, b in zip(rest, reversed(series), strict=False)), acb(0))) / first)
    return [x * pole.copies for x in reversed(series)]


class Response:
    """What the searches need of a response. Times are counted from `delay`, before which nothing moves."""

    is_sampled = False
    delay: Frac = ZERO
    starts: Sequence[fmpq] = (fmpq(0),)  # of the pieces

    def __init__(self, function: Frac) -> None:
        self.function, self.final = function, function.at(0)
        self.bits = 128  # that the searches have needed
        self._pieces: dict[int, tuple[Iterator[Piece], list[Piece]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: x for key, x in vars(self).items() if key != "_last_modes"} | {"_pieces": {}}

    def modes(self, piece: int, order: int = 0) -> list[Mode]:
        """Those of a derivative, at flint's precision."""
        coming, known = self._pieces.setdefault(flint.ctx.prec, (self.pieces(), []))
        known += map(cache, islice(coming, max(piece + 1 - len(known), 0)))
        return known[piece](order)

    def pieces(self) -> Iterator[Piece]:
        raise NotImplementedError

    def windows(self) -> Iterator[Span]:
        """They follow one another from the start."""
        raise NotImplementedError

    def tail(self, window: Span) -> tuple[arb, arb] | None:
        """Bounds on how far the response goes below its final value and above it, from a window's start on."""
        raise NotImplementedError

    def exactly(self, piece: int, time: fmpq) -> Frac | None:
        """The value, where it is quick to find."""
        raise NotImplementedError

    def flatness(self, span: Span) -> int:
        """The order of a derivative whose sign in a span is that of the slope. It is 0 for a constant."""
        return 1

    def is_edge(self, piece: int, time: fmpq) -> bool:
        """True at either end of a piece, where the response may jump or have a corner."""
        return time == 0 or self.starts[piece] + time in self.starts[piece + 1 : piece + 2]


def _by_time(p: Frac) -> tuple[Frac, dict[fmpq, Frac]]:
    """(the least delay, the polynomial at each further delay)."""
    parts = sorted(terms(p), key=lambda term: float(term[0]))
    gaps = [(time - parts[0][0]).bare() for time, _ in parts]
    if not all(x.is_rational for x in gaps):
        raise NotApplicable("The delays differ by numbers that are not rational. Give them as decimals.")
    return parts[0][0], {gap.rational: x.bare() for gap, (_, x) in zip(gaps, parts, strict=True)}


class ContinuousResponse(Response):
    """That of exp(-delay·s)·Σ above[τ]·exp(-τ·s) over below + Σ loops[τ]·exp(-τ·s), for polynomials."""

    def __init__(self, function: Frac) -> None:
        super().__init__(function)
        (late, self.above), (early, self.loops) = map(_by_time, (function.numerator, function.denominator))
        self.delay, self.below, self.starts = (late - early).bare(), self.loops.pop(fmpq(0)), sorted(self.above)

    @cached_property
    def _openings(self) -> list[tuple[Frac, int]]:
        """The value and the flatness at the start of each piece, up to the first that is not constant."""
        jumps, openings = dict[fmpq, Frac](), list[tuple[Frac, int]]()
        for time in self.starts:
            fed = sum((p * jumps[time - gap] for gap, p in self.loops.items() if time - gap in jumps), ZERO)
            term = (self.above.get(time, ZERO) - fed) / self.below
            jumps[time] = jump = at_infinity(Mat([[term]]))[0, 0]
            value = jump + (openings[-1][0] if openings else -self.final)
            openings.append((value, -(term - jump).degree if term.has_s else 0))
            if term.has_s:
                break
        return openings

    def exactly(self, piece: int, time: fmpq) -> Frac | None:
        value, flatness = self._openings[piece] if piece < len(self._openings) else (None, 1)
        return None if time and flatness else value

    def flatness(self, span: Span) -> int:
        return 1 if self.exactly(span.piece, span.low) is None else self._openings[span.piece][1]


class ModalResponse(ContinuousResponse):
    """With no delay inside a loop, each piece is a sum of modes, and the last one has no end."""

    def __init__(self, function: Frac) -> None:
        super().__init__(function)
        poles = [x for x in poles_of(self.below) if not x.place.is_plainly_zero()]
        self._poles, self._has_leader = with_leader(poles, lambda x: x.real(), -1)
        self._poles.append(Pole(ZERO, self.below.order(S) + 1, False))

    def pieces(self) -> Iterator[Piece]:
        modes = [Mode(acb(x.place.ball()), acb_poly([])) for x in self._poles]
        modes[-1], before = Mode(acb(0), acb_poly([-self.final.ball()])), fmpq(0)
        for time in self.starts:
            series = (principal_part(self.above[time], self.below * S, pole) for pole in self._poles)
            added = (acb_poly([c / math.factorial(k) for k, c in enumerate(x)]) for x in series)
            modes = [x.after(arb(time - before)) for x in modes]
            modes, before = [Mode(rate, x + new) for (rate, x), new in zip(modes, added, strict=True)], time
            is_last = time == self.starts[-1]  # where the modes that are not stable have cancelled
            yield partial(
                derivative, [x for x, p in zip(modes, self._poles, strict=True) if p.is_stable or not is_last]
            )

    def windows(self) -> Iterator[Span]:
        yield from (Span(k, fmpq(0), end - start) for k, (start, end) in enumerate(pairwise(self.starts)))
        fastest = max(abs(complex(x.place)) for x in self._poles) or 1.0
        unit = fmpq(61, 64) * fmpq(2) ** -math.frexp(fastest)[1]  # so that no short number is the end of a window
        ends = [fmpq(0), *(unit * 2**k for k in range(MAX_DOUBLINGS))]
        yield from (Span(len(self.starts) - 1, *pair) for pair in pairwise(ends))

    def tail(self, window: Span) -> tuple[arb, arb] | None:
        return envelope(self.modes(window.piece), arb(window.low), self._has_leader) if window.low else None
