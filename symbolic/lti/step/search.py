"""The highest point of a step response, and the first or last time at which it passes a level. None is missed.

A window of time is halved until each part is proved to stay below the level, to be monotonic, or to bend one way. The
search ends once the modes are proved too small to matter. `side` is 1 for the response, and -1 for its negative.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import flint
from flint import arb, fmpq

from symbolic.algebra import Frac, Scalar, balls, compare, maximum
from symbolic.algebra.names import Named
from symbolic.errors import NotApplicable, TooLarge
from symbolic.lti.step import modes
from symbolic.lti.step.response import Response, Span
from symbolic.progress import check_time

MAX_BITS = 8192
MAX_SPANS = 20_000
LEAST_WIDTH = fmpq(1, 2**70)  # of a span, relative to its window
LEAST_EXCESS = 1e-200
T = TypeVar("T")


class Certified(Named):
    """A number that is enclosed through the modes, with the further bits that their cancellation takes."""

    def __init__(self, name: str, meaning: str, response: Response, piece: int) -> None:
        super().__init__(name, meaning, real=True)
        self.response, self.piece = response, piece

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"No closed form was found for {self.meaning}. Use its certified digits.")

    def enclose(self, *args: Any) -> arb:
        with balls.precision(next(balls.doublings(flint.ctx.prec + self.response.bits - 128))):
            return self.refined()

    def refined(self) -> arb:
        raise NotImplementedError


class Instant(Certified):
    """The one time in a span at which a derivative that is monotonic there passes a level."""

    def __init__(self, response: Response, span: Span, order: int, level: Scalar, direction: int) -> None:
        super().__init__("t_0", "a time of the step response", response, span.piece)
        self.span, self.order, self.level, self.direction = span, order, level, direction

    def _rising(self, time: arb, order: int = 0) -> arb:
        value = modes.value(self.response.modes(self.piece, self.order + order), time)
        return (value if order else value - self.level.ball()) * self.direction

    def refined(self) -> arb:
        """Newton's method within a bracket, which only proved signs narrow."""
        low, high = arb(self.span.low), arb(self.span.high)
        time = ((low + high) / 2).mid()
        for _ in range(flint.ctx.prec):
            if not balls.is_nonzero(value := self._rising(time)):
                break
            low, high = (low, time) if value > 0 else (time, high)
            time = (time - value / self._rising(time, 1)).mid()
            time = time if low < time < high else ((low + high) / 2).mid()
        radius = time * arb(2) ** (4 - flint.ctx.prec)
        while low < time - radius or time + radius < high:
            before, after = max((time - radius).lower(), low), min((time + radius).upper(), high)
            if (before is low or self._rising(before) < 0) and (after is high or self._rising(after) > 0):
                return before.union(after)
            radius *= 64
        return low.union(high)


class Height(Certified):
    def __init__(self, response: Response, piece: int, time: Instant | fmpq) -> None:
        super().__init__("y_0", "a value of the step response", response, piece)
        self.time = time

    def refined(self) -> arb:
        time = self.time.refined() if isinstance(self.time, Instant) else arb(self.time)
        return modes.value(self.response.modes(self.piece), time)


class Point(NamedTuple):
    time: Scalar
    value: Scalar


def _point(response: Response, piece: int, time: Instant | fmpq) -> Point:
    exact = None if isinstance(time, Instant) else response.exactly(piece, time)
    return Point(response.delay + response.starts[piece] + time, exact or Height(response, piece, time))


def _precisely(search: Callable[..., T]) -> Callable[..., T]:
    @wraps(search)
    def repeated(response: Response, *arguments: Any) -> T:
        for response.bits in balls.doublings(response.bits, MAX_BITS):  # noqa: B020
            try:
                with balls.precision(response.bits):
                    return search(response, *arguments)
            except modes.Blurred:
                if response.bits >= MAX_BITS:
                    break
        raise TooLarge(f"{MAX_BITS} bits of working precision do not resolve the step response. Reduce the model.")

    return repeated


def _range(response: Response, span: Span, order: int = 0) -> arb:
    if span.low == span.high:
        return _point(response, span.piece, span.low).value.ball()
    return modes.enclosure(response.modes(span.piece, order), arb(span.low), arb(span.high))


def _at(response: Response, piece: int, time: fmpq, order: int = 0) -> arb:
    return modes.value(response.modes(piece, order), arb(time))


def _sign(ball: arb) -> int:
    return 1 if ball >= 0 else -1 if ball <= 0 else 0


def _trend(response: Response, span: Span) -> int:
    """1 where the response is proved not to fall, -1 where it is proved not to rise, and else 0."""
    return _sign(_range(response, span, order)) if (order := response.flatness(span)) else 1


def _halving(
    response: Response, window: Span, is_settled: Callable[[Span], bool], direction: int = 1
) -> Iterator[Span]:
    """Each part of a window, forwards or backwards in time, once `is_settled` holds for it."""
    waiting = [window]
    for _ in range(MAX_SPANS):
        check_time()
        if not waiting:
            return
        if is_settled(span := waiting.pop()):
            yield span
            continue
        if span.high - span.low <= (window.high - window.low) * LEAST_WIDTH:
            break
        cut = span.low + (span.high - span.low) * fmpq(31, 64)
        end, start = (fmpq(cut.floor()), fmpq(cut.floor() + 1)) if response.is_sampled else (cut, cut)
        waiting += [span._replace(low=start), span._replace(high=end)][::direction]
    raise NotApplicable("The response just touches a level, or swings too often to follow. Change the data slightly.")


def _tops(response: Response, span: Span, side: int) -> list[Instant | fmpq] | None:
    """The times in a span at which the highest point of all may lie, or None where the span must be halved."""
    piece, low, high = span
    if low == high:
        return [low]
    if trend := _trend(response, span) * side:
        end = high if trend > 0 and response.flatness(span) else low
        return [end] if response.is_sampled or response.is_edge(piece, end) else []
    if response.is_sampled or not (bend := _sign(_range(response, span, 2)) * side):
        return None
    slopes = [_at(response, piece, x, 1) * side for x in (low, high)]
    if bend < 0 and not all(map(balls.is_nonzero, slopes)):
        return None
    if bend < 0 and slopes[0] > 0 > slopes[1]:
        return [Instant(response, span, 1, Frac.of(0), -side)]
    return [x for x in (low, high) if response.is_edge(piece, x)]


@_precisely
def highest(response: Response, side: int, level: Frac) -> list[Point]:
    """The points above a level that are not proved lower than another. Their values are times `side`."""
    floor, best, points = level.ball(), level.ball().lower(), list[Point]()

    def is_settled(span: Span) -> bool:
        nonlocal best
        if span.low < span.high:
            best = max(best, (_at(response, span.piece, span.high) * side).lower())
        if (values := _range(response, span) * side) < best or values <= floor:
            return True
        tops = _tops(response, span, side)
        for time, value in (_point(response, span.piece, x) for x in tops or ()):
            points.append(Point(time, value * side))
            best = max(best, points[-1].value.ball().lower())
        return tops is not None

    for window in response.windows():
        if tail := response.tail(window):
            if tail[side > 0] <= best:
                break
            if tail[side > 0] < LEAST_EXCESS:
                raise NotApplicable(f"A swing is below {LEAST_EXCESS}, but it is not proved to be 0.")
        list(_halving(response, window, is_settled))
    points = [x for x in points if not x.value.ball() < best and not _is_at_least(level, x.value)]
    kept: list[Point] = []
    for point in points:  # of equal ones, the first is kept
        if 1 not in (orders := [compare(x.value, point.value) for x in kept]):
            kept = [x for x, order in zip(kept, orders, strict=True) if order is None] + [point]
    return kept


def _is_at_least(a: Scalar, b: Scalar) -> bool:
    if (order := compare(a, b)) is None:
        raise NotApplicable("The response just touches a level. Change the data slightly.")
    return order > 0


def _passage(
    response: Response, windows: Iterator[Span] | Sequence[Span], side: int, level: Frac, direction: int
) -> Scalar | None:
    """Forwards the first time at or above the level, and backwards the last time above it."""
    times: list[Scalar] = []

    def is_settled(span: Span) -> bool:
        if _range(response, span) * side < level.ball():
            return True
        entry, leaving = (span.low, span.high)[::direction]
        if response.is_sampled or response.is_edge(span.piece, entry):
            time, value = _point(response, span.piece, entry)
            if _is_at_least(value * side, level) if direction > 0 else not _is_at_least(level, value * side):
                times.append(time)
            if times or entry == leaving:
                return True
        if response.is_sampled or not (trend := _trend(response, span) * side * direction):
            return False
        gap = _at(response, span.piece, leaving) * side - level.ball()
        if trend > 0 and gap > 0:
            times.append(_point(response, span.piece, Instant(response, span, 0, level * side, side * direction)).time)
        return trend < 0 or balls.is_nonzero(gap)

    return next((times[0] for x in windows for _ in _halving(response, x, is_settled, direction) if times), None)


@_precisely
def first_reach(response: Response, level: Frac) -> Scalar:
    """The first time at or above a negative level."""
    time = _passage(response, response.windows(), 1, level, 1)
    assert time is not None
    return time


@_precisely
def settling_time(response: Response, error: Frac) -> Scalar:
    """The time from which the response stays within the error, on both sides."""
    windows = []
    for window in response.windows():
        if (tail := response.tail(window)) and all(x < error.ball() for x in tail):
            break
        windows.append(window)
    times = (_passage(response, windows[::-1], side, error, -1) for side in (1, -1))
    return maximum([response.delay, *(x + int(response.is_sampled) for x in times if x is not None)])
