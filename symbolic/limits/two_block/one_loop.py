"""A stack on one loop, whose squared gain is A·|S|² + B·|T|² for two spectra A and B."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from symbolic.algebra import ZERO, Frac, Mat, S
from symbolic.limits.problem import Problem
from symbolic.lti.half_plane import Prime
from symbolic.lti.zeros_poles import Structure, structure


@dataclass(frozen=True)
class OneLoop:
    """Each entry of the weighted stack is one of `on_S` times S, or one of `on_T` times T."""

    plant: Structure
    on_S: list[Frac]
    on_T: list[Frac]

    @staticmethod
    def of(problem: Problem) -> OneLoop | None:
        """None for several loops, and with a delay."""
        if problem.G.shape != (1, 1) or problem.G.is_zero() or problem.has_delay:
            return None
        entries = {name: [x for x in W @ problem.V if not x.is_zero()] for name, W in problem.blocks}
        on_input = [x / problem.G[0, 0] for x in entries.get("KS", ())]
        return OneLoop(structure(problem.G), entries.get("S", []), [*entries.get("T", ()), *on_input])

    @property
    def G(self) -> Frac:
        return self.plant.matrix[0, 0]

    @cached_property
    def A(self) -> Frac:
        return _spectrum(self.on_S)

    @cached_property
    def B(self) -> Frac:
        return _spectrum(self.on_T)

    @cached_property
    def pointwise(self) -> Frac:
        """The least squared gain at each frequency by itself, which S = B/(A + B) gives."""
        return self.A * self.B / (self.A + self.B)

    @property
    def primes(self) -> list[Prime]:
        return [*self.plant.zeros.counts, *self.plant.poles.counts]

    def poles_of(self, entries: Sequence[Frac]) -> dict[Prime, int]:
        """With the plant's own primes for those that it shares."""
        own = {prime.poly.bare().key: prime for prime in self.primes}
        counts = structure(Mat([entries]), "W").poles.counts if entries else {}
        return {own.get(prime.poly.bare().key, prime): k for prime, k in counts.items()}

    @property
    def cancels_unstable_weights(self) -> bool:
        """True when each RHP pole of an entry is one that every stabilizing controller cancels."""
        sides = (self.on_S, self.plant.poles), (self.on_T, self.plant.zeros)
        return all(
            k <= roots.counts.get(prime, 0) or not prime.within("rhp")
            for entries, roots in sides
            for prime, k in self.poles_of(entries).items()
        )


def _spectrum(entries: Sequence[Frac]) -> Frac:
    return sum((x * x.at(-S) for x in entries), ZERO)
