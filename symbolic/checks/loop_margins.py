"""A loop's margins again, from its frequency response in mpmath: a scan that is dense near each root, and bisection."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy

from symbolic.checks.functions import Matrix, Number, distinct_roots, interpolated, mp, tiny
from symbolic.checks.laurent import blocks
from symbolic.checks.plant import Plant
from symbolic.checks.response import gain, peak

MAX_DIGITS = 20
Response = Callable[[Any], Any]


class BrokenLoop:
    """`period` is None in continuous time."""

    def __init__(self, G: Plant, K: Plant, delay: Number, period: Number | None) -> None:
        self.G, self.K, self.delay, self.period = G, K, delay, period
        self.places = [*G.places, *K.places]
        if not delay:
            degree = sum(k for _, k in G.poles + K.poles) + G.shape[0] * (G.growth + K.growth)
            closed = interpolated(lambda x: G.clearing(x) * K.clearing(x) / mp.det(self.sensitivity(x)), degree)
            self.places += distinct_roots(closed)

    def _feedback(self, x: Number) -> Matrix:
        return self.K.at(x)[:, self.K.shape[1] - self.G.shape[0] :]

    def sensitivity(self, x: Number, is_input: bool = False) -> Matrix:
        g, k = self.G.at(x), self._feedback(x)
        return (mp.eye(k.rows) + k * g if is_input else mp.eye(g.rows) + g * k) ** -1

    def bandwidth(self) -> Number:
        def excess(w: Any) -> Any:
            return gain(self.sensitivity, w) - mp.sqrt(0.5)

        grid = [tiny(), *_grid(self.places, self.delay)]
        if excess(grid[0]) > -tiny():
            return mp.zero
        first = next(_zeros(excess, grid, list(map(excess, grid))), mp.inf)
        return 2 * mp.atan(first) / self.period if self.period else first

    def separate_disk(self, place: str) -> Number:
        """In floats, the size of the smallest δs that are found to put a pole on the axis."""

        def offset(w: Any) -> Any:
            g, k = self.G.at(mp.j * w), self._feedback(mp.j * w)
            both = blocks([[mp.zeros(k.rows), k], [-g, mp.zeros(g.rows)]])
            L = {"inputs": k * g, "outputs": g * k, "both": both}[place]
            return numpy.array(((mp.eye(L.rows) + L) ** -1 - mp.eye(L.rows) / 2).tolist(), dtype=complex)

        M = numpy.array([offset(w) for w in (tiny(), *_grid(self.places, self.delay), 1 / tiny())])
        angles, draw = numpy.zeros(M.shape[:2]), numpy.random.default_rng(0)
        best = numpy.zeros(len(M))
        for stride in numpy.geomspace(4, 0.02, 400):
            tried = angles + stride * draw.normal(size=angles.shape)
            radii = abs(numpy.linalg.eigvals(numpy.exp(1j * tried)[:, :, None] * M)).max(axis=1)
            angles, best = numpy.where((radii > best)[:, None], tried, angles), numpy.maximum(radii, best)
        return 1 / mp.mpf(best.max()) if best.max() > 1e-12 else mp.inf

    def margins(self, is_input: bool, chosen: slice, digits: int) -> dict[str, Any]:
        """Those of the chosen loops, by their names in `LoopMargins`. The classical ones are for one loop."""

        def own(x: Number) -> Matrix:
            return self.sensitivity(x, is_input)[chosen, chosen]

        size = peak(lambda x: (y := own(x)) - mp.eye(y.rows) / 2, self.places, digits, self.delay)
        disk = {"disk": 1 / size if size > tiny() else mp.inf}
        if own(mp.mpc(0.7, 0.3)).rows > 1:
            return disk
        return disk | _classical(lambda w: 1 / own(mp.j * w)[0, 0] - 1, self.places, self.delay, self.period)


def _grid(places: list[Any], delay: Number) -> list[Any]:
    sizes = [abs(p) for p in places if abs(p) > tiny()] + [1 / delay if delay else mp.one]
    low, high = min(sizes) / 1000, max(sizes) * 1000 if not delay else 20 * max(sizes)
    steps = int(40 * mp.log10(high / low))
    grid = [low * (high / low) ** (mp.mpf(k) / steps) for k in range(steps + 1)]
    for p in (p for p in places if mp.im(p) > tiny()):
        grid += [mp.im(p) + k * max(abs(mp.re(p)), abs(p) / 10**6) / 3 for k in range(-21, 22, 2)]
    grid += [k / delay / 2 for k in range(1, min(int(2 * high * delay), 1000))] if delay else []
    return sorted(w * (1 + mp.pi / 10**9) for w in grid if w > 0)


def _zeros(function: Response, grid: list[Any], values: list[Any]) -> Iterator[Any]:
    for (a, left), (b, right) in pairwise(zip(grid, values, strict=True)):
        if left * right < 0:
            for _ in range(int(3.4 * MAX_DIGITS) + 12):
                a, b = (middle, b) if function(middle := (a + b) / 2) * left > 0 else (a, middle)
            yield (a + b) / 2


def _classical(L: Response, places: list[Any], delay: Number, period: Any) -> dict[str, Any]:
    grid, small = _grid(places, delay), mp.mpf(10) ** -(MAX_DIGITS // 2)
    values, first, last = list(map(L, grid)), L(tiny()), L(1 / tiny())
    real = [(w, L(w)) for w in _zeros(lambda w: mp.im(L(w)), grid, [mp.chop(mp.im(x), tiny()) for x in values])]
    real = [(0, first), *real, (mp.inf, -abs(last) if delay else last)]
    gains = [(w, -1 / mp.re(x)) for w, x in real if tiny() ** 0.5 < abs(x) < tiny() ** -0.5 and mp.re(x) < -abs(x) / 2]
    gains = [(w, k) for w, k in gains if w in (0, mp.inf) or all(abs(mp.j * w - p) > small * w for p in places)]
    unit = [(w, L(w)) for w in _zeros(lambda w: abs(L(w)) - 1, grid, [mp.chop(abs(x) - 1, tiny()) for x in values])]
    unit += [(w, mp.one) for w, x in ((0, first), (mp.inf, last)) if abs(x - 1) < small]

    def frequency(w: Any) -> Any:
        return 2 * mp.atan(w) / period if period else w

    times = [mp.arg(-x) % (2 * mp.pi) / frequency(w) for w, x in unit if w]
    return {
        "gain_lower": max((k for _, k in gains if k < 1), default=mp.zero),
        "gain_upper": min((k for _, k in gains if k > 1), default=mp.inf),
        "phase": min((mp.degrees(abs(mp.arg(-x))) for _, x in unit), default=mp.inf),
        "delay": mp.zero if not period and abs(last) > 1 - small else min(times, default=mp.inf),
        "gain_crossovers": sorted((frequency(w), mp.degrees(mp.arg(-x))) for w, x in unit),
        "phase_crossovers": [(frequency(w), k) for w, k in gains],
    }
