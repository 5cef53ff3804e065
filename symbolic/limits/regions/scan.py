"""Finds where a limit crosses a level, by deriving it afresh at trial values of its one parameter."""

from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import sympy
from flint import arb, fmpq

from symbolic.algebra import Frac, Scalar, balls, compare
from symbolic.algebra.balls import Ball
from symbolic.algebra.names import Named
from symbolic.algebra.thresholds import Threshold, Trial
from symbolic.errors import NotApplicable, TooLarge, Undecided
from symbolic.limits.regions.closed_form import Interval
from symbolic.progress import check_time

Square = Callable[[fmpq], Scalar | None]  # None is infinity
_STEPS = [
    fmpq(10) ** k * m
    for k in range(-9, 10)
    for m in ((fmpq(101, 97), fmpq(211, 97), fmpq(463, 97))[: 3 if -4 < k < 3 else 1])
]


class _Crossing(Threshold):
    """1 + t, where the verdict changes at start + t·width."""

    def __init__(self, square: Square, level: Frac, start: fmpq, width: fmpq, side: int) -> None:
        super().__init__("t_0", "the place of a crossing")
        self._square, self._level, self._start, self._width, self._side = square, level, start, width, side

    def floor(self, args: Sequence[Ball]) -> arb:
        return arb(1)

    def guess(self) -> float:
        return 1.5

    def test(self, level: arb, args: Sequence[Ball]) -> Trial:
        if not 1 < level < 2:
            return Trial(bool(level > 1))
        square = self._square(self._start + self._width * (balls.ends(level)[0] - 1))
        if square is None:
            return Trial(self._side < 0)
        margin = (self._level.ball().real - square.ball().real) * self._side
        return Trial(bool(margin > 0) if balls.is_nonzero(margin) else None, margin)


def trial_values(symbol: sympy.Symbol, relations: Sequence[sympy.Basic]) -> list[fmpq]:
    """Rising, and ever closer to the ends that the linear assumptions set."""
    lows, highs = list[fmpq](), list[fmpq]()
    for relation in (x for x in relations if getattr(x, "gts", None) is not None):
        gap = relation.gts - relation.lts
        if (slope := gap.diff(symbol)).is_number and slope != 0:
            end = sympy.Rational(str((-gap.subs(symbol, 0) / slope).evalf(25)))
            (lows if slope > 0 else highs).append(fmpq(end.p, end.q))
    if lows and highs:
        return [max(lows) + (min(highs) - max(lows)) * x / (1 + x) for x in _STEPS]
    if lows or highs:
        return sorted(max(lows) + x if lows else min(highs) - x for x in _STEPS)
    return sorted(x * side for x in _STEPS for side in (1, -1))


class Searched(NamedTuple):
    intervals: list[Interval]
    span: tuple[float, float] | None  # from the first to the last value that gave a verdict
    gaps: list[str]  # a sentence for each cause that left values inside the span without one
    is_complete: bool = False  # no end was missed


def search(square: Square, level: Frac, name: str, values: Sequence[fmpq]) -> Searched:
    verdicts, failures, refusal = [], dict[fmpq, str](), None
    for x in values:
        check_time()
        try:
            value = square(x)
            if (order := -1 if value is None else compare(level * level, value)) is None:
                failures[x] = "The limit cannot be told from the level there."
            else:
                verdicts.append((x, order))
        except (NotApplicable, TooLarge, Undecided) as error:
            refusal, failures[x] = error, str(error)
    check_time()
    if not verdicts:
        raise refusal or NotApplicable("The limit cannot be told from the level. Choose another level.")
    gaps = []
    for cause, group in groupby((x for x in failures if verdicts[0][0] < x < verdicts[-1][0]), failures.get):
        places = ", ".join(f"{float(x):.3g}" for x in group)
        gaps.append(f"Nothing is known near {name} = {places}. {cause}")
    ends: list[Scalar | None] = [None] if verdicts[0][1] > 0 else []
    for (start, before), (stop, after) in pairwise(verdicts):
        if before != after:
            place = (_Crossing(square, level * level, start, stop - start, after) - 1) * Frac.of(stop - start)
            ends.append(
                Named(f"{name}_end{len(ends) + 1}", "where the limit crosses the level", place + Frac.of(start))
            )
    ends += [None] * (len(ends) % 2)
    return Searched(
        list(zip(ends[::2], ends[1::2], strict=True)), (float(verdicts[0][0]), float(verdicts[-1][0])), gaps
    )
