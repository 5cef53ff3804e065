"""A matrix that holds the inverse R of I + A. Its exact numbers would be long, so R is only applied to vectors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import flint
import numpy
from flint import acb_mat

from symbolic.algebra.balls import precision
from symbolic.algebra.float_balls import FloatBalls, identity
from symbolic.algebra.lapack import Array, in_floats
from symbolic.lti.numeric.arrays import BallArray
from symbolic.lti.numeric.refinement import in_flint, refined


@dataclass(frozen=True, eq=False)
class ResolventArray:
    """base + gain·left·R·right, where a factor that is None is I, and the gain is ± a power of two."""

    A: BallArray
    R: FloatBalls
    gain: int
    left: BallArray | None = None
    right: BallArray | None = None
    base: BallArray | None = None  # None for 0, but for I where both factors are I

    @cached_property
    @in_floats()
    def balls(self) -> FloatBalls:
        """The radii of R would grow in a product. So a thin one is refined, and a square one takes R as I - A·R."""
        if self.right is None:
            return self.T.balls.T if self.left else identity(len(self.R.mid)) + self._amplified(self.R)
        if self.right.shape == self.A.shape and not (self.left or self.base):
            return self._amplified(self.right.balls - self.A.balls @ (self.R @ self.right.balls))
        with precision(128):
            return FloatBalls.of(self.times(in_flint(numpy.eye(self.right.shape[1]))))

    def _amplified(self, matrix: FloatBalls) -> FloatBalls:
        return FloatBalls(matrix.mid * self.gain, matrix.rad * abs(self.gain))

    @property
    def floats(self) -> Array:
        return self.balls.mid

    @property
    def shape(self) -> tuple[int, int]:
        return (self.left or self.A).shape[0], (self.right or self.A).shape[1]

    @cached_property
    def T(self) -> ResolventArray:
        left, right, base = (x and x.T for x in (self.right, self.left, self.base))
        transposed = ResolventArray(self.A.T, self.R.T, self.gain, left, right, base)
        vars(transposed)["T"] = self
        return transposed

    def times(self, vectors: acb_mat) -> acb_mat:
        given = self.right.times(vectors) if self.right else vectors
        first = self.R @ FloatBalls.of(given)
        start, size = in_flint(first.mid), float(first.upper.max())
        solution = (
            refined(lambda x: x + self.A.times(x) - given, self.R, start, size, flint.ctx.prec - 16)[1] * self.gain
        )
        solution = self.left.times(solution) if self.left else solution
        if not (self.left or self.right):
            return vectors + solution
        return self.base.times(vectors) + solution if self.base else solution
