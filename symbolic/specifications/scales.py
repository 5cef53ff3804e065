"""The frequencies that matter for some demands, and the sites and instants that cover them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy

from symbolic.algebra import Mat
from symbolic.specifications.demands import Demands
from symbolic.specifications.floats import Array, Clock, gains, response, roots

MAX_REAL_SITES = 26
NEAREST = 0.12  # the least pseudo-hyperbolic distance between two sites
DISCRETE_RANGE = 1 / 400, 30


def _roots(matrix: Mat) -> list[complex]:
    return [root for x in matrix if not x.is_zero() for part in (x.numerator, x.denominator) for root in roots(part)]


def _crossings(matrix: Mat, level: float) -> list[float]:
    frequencies = numpy.logspace(-7, 9, 161) * 1.0123
    is_above = gains(response(matrix, 1j * frequencies)) > level
    return list(frequencies[1:][is_above[1:] != is_above[:-1]])


def _short(x: complex) -> complex:
    return complex(float(f"{x.real:.2g}"), float(f"{x.imag:.2g}"))


class Scales:
    def __init__(self, demands: Demands) -> None:
        self.demands, G, (amplitudes, pause) = demands, demands.G, demands.envelope
        self.pause = float(pause)
        self.roots = [x for x in _roots(G) if abs(x) > 1e-12]
        marks = [
            abs(x)
            for peak in demands.peaks.values()
            for x in _roots(peak.W @ peak.V if peak.map != "KS" else peak.W) + _roots(peak.V)
        ]
        crossings = [2 / self.pause / (1 + demands.is_discrete)] if self.pause else []
        for name, W, V in demands.peaks.values():
            crossings += _crossings(G @ W.pseudo_inverse() if name == "KS" else W @ V, 1)
        crossings += _crossings(G, 1 / float(amplitudes["umax"])) if "umax" in amplitudes else []
        crossings += [abs(x) for x in self.roots if x.real > 0]
        marks = [x for x in (*marks, *crossings, *map(abs, self.roots)) if x > 1e-12] or [1.0]
        self.core = min(crossings or marks), max(crossings or marks)
        self.centre = math.sqrt(self.core[0] * self.core[1])
        self.low, self.high = max(min(marks), self.core[0] / 300) / 12, min(max(marks), self.core[1] * 300) * 12
        if demands.is_discrete:
            self.low, self.high = (
                max(self.low, DISCRETE_RANGE[0] if amplitudes else 0),
                min(self.high, DISCRETE_RANGE[1]),
            )

    def sites(self, effort: int, fixed: Sequence[complex] = ()) -> list[complex]:
        """Points of the RHP, apart from each other and from the fixed ones. More effort brings some nearer the axis."""
        count = min(math.ceil(math.log(self.high / self.low, 2)) + 1, MAX_REAL_SITES)
        wanted = [complex(abs(x.real) or abs(x) / 20, x.imag) for x in self.roots if x.imag > 2 * abs(x.real)]
        wanted += map(_short, numpy.geomspace(self.low, self.high, count))
        if self.pause and effort:  # a Fourier series, for a signal that changes at the pause
            line = (numpy.arange(1, 8 * effort + 1) * 2.2j + 2) / self.pause
            wanted += map(_short, numpy.tanh(line[line.imag < 3] / 2) if self.demands.is_discrete else line)
        for damping in (0.5, 0.2)[: effort - bool(self.pause)] if effort else ():
            low, high = self.core[0] / 3, self.core[1] * 3
            sizes = numpy.geomspace(low, high, min(math.ceil(math.log(high / low) / (1.5 * damping)), 10))
            wanted += map(_short, sizes * complex(damping, math.sqrt(1 - damping**2)))
        kept: list[complex] = []
        for x in wanted:
            if all(abs(x - y) > NEAREST * abs(x + y.conjugate()) for y in (*fixed, *kept)):
                kept.append(x)
        return kept

    def frequencies(self, per_decade: int) -> Array:
        """They reach well beyond the sites, and crowd around each lightly damped root."""
        low, high = math.log10(self.low) - 2, math.log10(self.high) + 3
        near = [x.imag + abs(x.real) * k / 2 for x in self.roots if x.imag > 3 * abs(x.real) > 0 for k in range(-4, 5)]
        return numpy.unique([*numpy.logspace(low, high, math.ceil((high - low) * per_decade)) * 1.00137, *near])

    def clock(self, sites: Sequence[complex], decays: float) -> Clock:
        """Long enough for the slowest site to decay by so many factors of e."""
        rates = [2 * x.real / (1 + abs(x) ** 2) if self.demands.is_discrete else x.real for x in sites]
        return Clock.covering(2 / max(map(abs, sites)), decays / min(rates), self.pause, self.demands.is_discrete)
