"""What is asked of one plant, in exact matrices."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from symbolic.algebra import Frac, Mat, S
from symbolic.checker import Envelope

STEP_LIMITS = ("overshoot", "undershoot", "settling", "umax")


def exact(number: Fraction) -> Frac:
    return Frac.of(fmpq(number.numerator, number.denominator))


class Weighted(NamedTuple):
    """W·map·V, for the map S, T or KS."""

    map: str
    W: Mat
    V: Mat

    def left(self, G: Mat) -> Mat:
        """L in F = F₀ + L·KS·V."""
        return self.W if self.map == "KS" else self.W @ G * (1 if self.map == "T" else -1)

    def closed(self, G: Mat, usage: Mat) -> Mat:
        """F, where KS is `usage`."""
        F = self.left(G) @ usage @ self.V
        return self.W @ self.V + F if self.map == "S" else F


@dataclass(frozen=True)
class Demands:
    """Each peak is at most 1, and each step response keeps within the envelope."""

    G: Mat
    peaks: dict[str, Weighted]
    envelope: Envelope

    @property
    def is_discrete(self) -> bool:
        return self.G.field.is_discrete

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.peaks, *self.envelope.amplitudes)

    @property
    def step(self) -> Frac:
        """The transform of a unit step."""
        return (1 + S) / (2 * S) if self.is_discrete else 1 / S

    @property
    def responses(self) -> dict[str, Weighted]:
        """The maps whose step responses are limited."""
        outputs, inputs = map(Mat.identity, self.G.shape)
        maps = {"T": Weighted("T", outputs, outputs), "KS": Weighted("KS", inputs, outputs)}
        return {name: x for name, x in maps.items() if self.envelope.limits(name, True, True)}

    def signals(self) -> Iterator[tuple[str, int, int]]:
        """The entries of those that have a limit."""
        for name, x in self.responses.items():
            places = ((i, j) for i in range(x.W.height) for j in range(x.V.width))
            yield from ((name, i, j) for i, j in places if self.envelope.limits(name, i == j, True))

    def only(self, names: Collection[str]) -> Demands:
        amplitudes = {name: x for name, x in self.envelope.amplitudes.items() if name in names}
        envelope = Envelope(amplitudes, self.envelope.pause if "settling" in names else Fraction(0))
        return Demands(self.G, {name: x for name, x in self.peaks.items() if name in names}, envelope)

    def eased(self, name: str, factor: Fraction) -> Demands:
        """With one amplitude, or for "time" the settling time, multiplied by a factor."""
        amplitudes, pause = self.envelope
        if name in self.peaks:
            peak = self.peaks[name]
            return replace(self, peaks=self.peaks | {name: peak._replace(W=peak.W / exact(factor))})
        if name == "time":
            return replace(
                self,
                envelope=Envelope(
                    amplitudes, Fraction(math.ceil(pause * factor)) if self.is_discrete else pause * factor
                ),
            )
        return replace(self, envelope=Envelope(amplitudes | {name: amplitudes[name] * factor}, pause))
