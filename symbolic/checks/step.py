"""A step response again in mpmath: a sum of residues, which is scanned on a grid and refined by bisection."""

from collections.abc import Callable
from typing import Any

from symbolic.checks.functions import Function, Number, merged, mp, tiny
from symbolic.checks.laurent import coefficients
from symbolic.checks.plant import Plant
from symbolic.checks.verify import ClosedLoop
from symbolic.errors import TooLarge

MAX_DIGITS = 15
MAX_POINTS = 20_000
DECAYS = 40  # time constants, over which each mode is followed


class _Response:
    """That of one entry, without its delay. A discrete system is given in s, and its times count samples."""

    def __init__(self, entry: Function, places: list[Any], is_discrete: bool) -> None:
        def transform(x: Number) -> Any:
            return entry((x - 1) / (x + 1)) / (x - 1) if is_discrete else entry(x) / x

        poles = [(1 + p) / (1 - p) for p in places if abs(1 - p) > tiny()] + [mp.one] if is_discrete else [*places, 0]
        series = ((p, [c[0, 0] for c in coefficients(transform, p)[1:]]) for p in merged(poles))
        self.terms, self.is_discrete = [(mp.chop(p, tiny()), c) for p, c in series if c], is_discrete
        self.final = mp.re(mp.fsum(c[0] for p, c in self.terms if abs(p - is_discrete) < tiny()))

    def __call__(self, t: Number) -> Number:
        terms = ((p, k, c) for p, series in self.terms for k, c in enumerate(series))
        if self.is_discrete:
            return mp.re(mp.fsum(c * mp.binomial(t, k) * p ** (t - k) for p, k, c in terms if k <= t))
        return mp.re(mp.fsum(c * t**k / mp.factorial(k) * mp.exp(p * t) for p, k, c in terms))

    def grid(self) -> list[Any]:
        rates = [(mp.log(p) if self.is_discrete else p, len(c)) for p, c in self.terms if p]
        spans = [((DECAYS + 2 * m) / -mp.re(p), abs(p)) for p, m in rates if abs(p) > tiny()]
        steps = (
            [(max((x for x, _ in spans), default=0) + sum(len(c) for _, c in self.terms), 1)]
            if self.is_discrete
            else [(x, 1 / (6 * size)) for x, size in spans]
        )
        if sum(length / step for length, step in steps) > MAX_POINTS:
            raise TooLarge("The response lasts too long for the second opinion to follow.")
        return sorted({0, *(k * step for length, step in steps for k in range(int(length / step) + 2))})

    def edge(self, holds: Callable[[Any], bool], before: Number, after: Number) -> Number:
        """The time between these two from which something holds."""
        for _ in range(0 if self.is_discrete else 4 * MAX_DIGITS + 10):
            before, after = (before, middle) if holds(middle := (before + after) / 2) else (middle, after)
        return after


def _figures(y: _Response, error: Number, delay: Number, period: Number) -> dict[str, Number]:
    times, scale = y.grid(), y.final if abs(y.final) > tiny() else mp.one
    values = [y(t) / scale for t in times]

    def highest(side: int) -> Number:
        k = max(range(len(times)), key=lambda k: side * values[k])
        around = times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)]
        top = y.edge(lambda t: side * (y(t + tiny()) - y(t)) / scale < 0, *around)
        return max(side * values[k], side * y(top) / scale)

    def first(level: Number) -> Number:
        k = next(k for k, x in enumerate(values) if x >= level - tiny())
        return y.edge(lambda t: y(t) / scale >= level, times[max(k - 1, 0)], times[k])

    high, low = (mp.chop(max(highest(side), 0), tiny()) for side in (1, -1))
    if abs(y.final) <= tiny():
        return {"final": mp.zero, "peak": max(high, low)}
    last = max((k for k, x in enumerate(values) if abs(x - 1) > error + tiny()), default=None)
    settled = 0 if last is None else y.edge(lambda t: abs(y(t) / scale - 1) <= error, *times[last : last + 2])
    return {
        "final": y.final,
        "overshoot": mp.chop(max(high - 1, 0), tiny()),
        "undershoot": low,
        "rise": (first(mp.mpf(9) / 10) - first(mp.mpf(1) / 10)) * period,
        "settling": settled * period + delay,
        "peak": max(high, low, 1) * abs(y.final),
    }


def figures(G: Plant, K: Plant | None, error: Number, period: Number | None) -> dict[Any, Any]:
    """Those of each (output, input), and for a loop its "peak_input". `period` is None in continuous time."""
    loop = K and ClosedLoop(G, K)

    def inputs(x: Number) -> Any:
        assert loop and K
        return loop.map("SI", x) * K.at(x)[:, : G.shape[0]]

    def channel(matrix: Function, i: int, j: int) -> dict[str, Number]:
        entry = Plant(lambda x: mp.matrix([matrix(x)[i, j]]), [], 0, None if loop else G.twin)
        response = _Response(entry.advanced().at, loop.places if loop else G.pole_places, period is not None)
        return _figures(response, error, entry.column_delays[0], period or 1)

    height, width = G.shape
    outputs = (lambda x: G.at(x) * inputs(x)) if loop else G.at
    table: dict[Any, Any] = {
        (i, j): channel(outputs, i, j) for i in range(height) for j in range(height if loop else width)
    }
    if loop and not period and mp.mnorm(inputs(1 / tiny()), 1) > tiny() ** -0.5:
        return table | {"peak_input": mp.inf}
    peaks = (channel(inputs, i, j)["peak"] for i in range(width) for j in range(height))
    return table | {"peak_input": max(peaks) if loop else None}
