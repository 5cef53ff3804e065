"""Taylor models of a numeric model's frequency response, on any band, from its partial fractions in floats.

In the states of the computed eigenvectors, A is Λ + E for a small E in balls. The partial fractions are those of Λ,
and a Neumann series bounds what E adds. So no eigenvalue needs to be simple, or to be enclosed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy

from symbolic.algebra.float_balls import TINY, UNIT, FloatBalls
from symbolic.algebra.lapack import Array, in_floats
from symbolic.lti.numeric.model import NumericModel

TERMS = 10
SPARE = 1.01  # for the rounding of the bounds themselves


class TaylorModel(NamedTuple):
    """G is Σ terms[k]·tᵏ within `error` for |t| ≤ 1, and its derivative is that of the sum within `slope_error`."""

    terms: Array
    error: Array
    slope_error: Array


@dataclass(frozen=True, eq=False)
class Expansion:
    poles: Array
    E: FloatBalls
    B: FloatBalls
    C: FloatBalls
    D: FloatBalls

    @staticmethod
    @in_floats()
    def of(model: NumericModel) -> Expansion | None:
        """None where the eigenvectors are nearly dependent."""
        A, B, C, D = (x.balls for x in model.parts)
        poles, vectors = numpy.linalg.eig(A.mid)
        V, images = FloatBalls.exactly(vectors), vectors * poles
        if (W := V.inverse()) is None:
            return None
        return Expansion(poles, W @ (A @ V - FloatBalls(images, 8 * UNIT * abs(images) + TINY)), W @ B, C @ V, D)

    def part(self, channels: list[int]) -> Expansion:
        """From these inputs to the same outputs."""
        return replace(self, B=self.B[:, channels], C=self.C[channels], D=self.D[numpy.ix_(channels, channels)])

    @property
    def advanced(self) -> Expansion:
        """The strictly proper part of s·G."""
        C = self.C @ (FloatBalls.exactly(numpy.diag(self.poles)) + self.E)
        return replace(self, C=C, D=FloatBalls.exactly(0 * self.D.mid))

    @cached_property
    def _sizes(self) -> tuple[Array, Array, Array]:
        return self.E.row_sums, self.B.upper, self.C.upper

    @cached_property
    def _residues(self) -> FloatBalls:
        """One row for each pole."""
        (_, b, c), n = self._sizes, len(self.poles)

        def outer(left: Array, right: Array) -> Array:
            return (left.T[:, :, None] * right[:, None]).reshape(n, -1)

        radius = outer(c, self.B.rad + 8 * UNIT * b) + outer(self.C.rad, b)
        return FloatBalls(outer(self.C.mid, self.B.mid), SPARE * radius + TINY)

    def on(self, centre: float, half: float, is_far: bool = False) -> TaylorModel | None:
        """For ω = centre + half·t, or far out for 1/ω. None where the band comes too near a pole.

        Each fraction is (γ + κ·t)/(α + β·t). The slope's error is that on the disc |t| ≤ 2, by Cauchy's estimate.
        """
        poles, (sums, b, c) = self.poles, self._sizes
        alpha, beta = (1 + 1j * centre * poles, 1j * half * poles) if is_far else (1j * centre - poles, 1j * half)
        ratio, lost = -beta / alpha, 16 * UNIT * (1 + (1 + abs(centre * poles)) / abs(alpha) * is_far)
        reach = (centre + 2 * half if is_far else 1) / (abs(alpha) * 0.49)  # a bound on each fraction on that disc
        drift = sums * reach
        if not (abs(ratio).max() < 0.25 and lost.max() < 1e-6 and drift.max() < 0.25):
            return None
        steps = numpy.vstack([-1j * half / alpha / alpha, *[ratio] * (TERMS - 1)]).cumprod(axis=0)
        powers = numpy.vstack([(-1j * centre if is_far else 1) / alpha, steps[:-1]])
        rounding = abs(powers) * lost * numpy.arange(2, TERMS + 2)[:, None] + TINY
        total, shape = FloatBalls(powers, rounding) @ self._residues, self.D.mid.shape
        first = total[:1] + FloatBalls(self.D.mid.reshape(1, -1), self.D.rad.reshape(1, -1))
        terms, radii = numpy.vstack([first.mid, total.mid[1:]]), numpy.vstack([first.rad, total.rad[1:]])
        coupling = numpy.outer(c @ drift, (reach[:, None] * b).max(axis=0)) / 0.75
        errors = (
            (r ** numpy.arange(TERMS) @ radii).reshape(shape) + coupling + c * (2 * abs(steps[-1]) * r**TERMS) @ b
            for r in (1.0, 2.0)
        )
        return TaylorModel(terms.reshape(TERMS, *shape), *(SPARE * x + TINY for x in errors))
