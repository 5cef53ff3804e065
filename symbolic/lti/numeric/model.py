"""(A, B, C, D) as exact arrays, with what every question needs of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy
from flint import fmpq, fmpz_mat

from symbolic.algebra import Mat
from symbolic.algebra.float_balls import FloatBalls, power_of_two, state_scales
from symbolic.algebra.lapack import Array
from symbolic.lti.connection import Wiring
from symbolic.lti.modular import has_full_rank, reaches_all
from symbolic.lti.numeric.arrays import BallArray, ExactArray
from symbolic.lti.numeric.elimination import basis_of, solution
from symbolic.lti.numeric.inertia import Spectrum

RANGE = 1e60  # entries beyond this, or nonzero ones below its reciprocal, are left to the exact route
MAX_SHIFT = 200  # bits, by which a state is scaled
MAX_EXACT_BITS = 4000  # the order times the length of A's denominator, up to which G(0) is written out
MAX_STEPS = 12  # of the relative degree, beyond which floats would not place the zeros


@dataclass(frozen=True, eq=False)
class NumericModel:
    """A continuous model whose matrices can be enclosed, and applied to vectors at any precision."""

    A: BallArray
    B: BallArray
    C: BallArray
    D: BallArray
    origin: NumericModel | None = None  # the model that this one is the dual of
    delay_zeros = 0  # those at s = 1, one in each channel

    def __getstate__(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @property
    def parts(self) -> tuple[Any, ...]:
        return self.A, self.B, self.C, self.D

    @property
    def order(self) -> int:
        return self.A.shape[0]

    @cached_property
    def dual(self) -> NumericModel:
        return self.origin or replace(self, A=self.A.T, B=self.C.T, C=self.B.T, D=self.D.T, origin=self)

    @cached_property
    def spectrum(self) -> Spectrum:
        return self.origin.spectrum if self.origin else Spectrum(self.A.balls)

    @cached_property
    def zero_spectrum(self) -> Spectrum | None:
        matrix = self.zero_dynamics()
        return None if matrix is None else Spectrum(matrix.balanced())

    def rank(self, root: complex) -> tuple[float, float]:
        """The key by which roots are listed: from right to left."""
        return -root.real, root.imag

    def own_states(self, given: FloatBalls) -> FloatBalls | None:
        """Vectors of the exact model's states, in the states of this one."""
        return given

    def at_end(self, frequency: float) -> Mat:
        """G or its transpose at the frequency 0 or ∞, exactly."""
        raise NotImplementedError

    def has_short_end(self, frequency: float) -> bool:
        """True where that is quick to find, and may be worth reading."""
        raise NotImplementedError

    def zero_dynamics(self) -> FloatBalls | None:
        """A matrix whose eigenvalues are the zeros, and others in the LHP. None unless G is square and invertible."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ExactModel(NumericModel):
    A: ExactArray
    B: ExactArray
    C: ExactArray
    D: ExactArray

    @staticmethod
    def unit() -> ExactModel:
        """The gain 1, without states."""
        A, B, C, D = (ExactArray.of_floats(numpy.ones(shape)) for shape in ((0, 0), (0, 1), (1, 0), (1, 1)))
        return ExactModel(A, B, C, D)

    @staticmethod
    def connected(blocks: Sequence[ExactModel], wiring: Wiring) -> ExactModel | None:
        """In the states of all the blocks. None where the whole is improper, or its numbers are too long."""
        A, B, C, D = (ExactArray.block_diagonal(x) for x in zip(*(block.parts for block in blocks), strict=True))
        gains = [ExactArray.of(x) for x in wiring.gains(D.matrix) or ()]
        if len(found := list(filter(None, gains))) < 4:
            return None
        a, b, c, d = found
        return ExactModel(A + B @ a @ C, B @ b, c @ C, d)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> ExactModel:
        states = range(self.order)
        return ExactModel(self.A, self.B.part(states, columns), self.C.part(rows, states), self.D.part(rows, columns))

    @property
    def transposed(self) -> ExactModel:
        """As `dual`, but it shares nothing with this model."""
        return ExactModel(self.A.T, self.C.T, self.B.T, self.D.T)

    def at(self, point: int) -> Mat:
        return (self.D + self.C @ solution(self.A.plus_identity(-point), self.B * -1)).matrix

    def at_end(self, frequency: float) -> Mat:
        return self.D.matrix if frequency else self.at(0)

    def has_short_end(self, frequency: float) -> bool:
        size = self.order * len(self.A.constants) * max(self.A.denominator.bit_length(), 8)
        return bool(frequency) or (size <= MAX_EXACT_BITS and basis_of(self.A, self.B) is not None)

    @property
    def is_rational(self) -> bool:
        return all(x.is_rational for x in self.parts)

    @property
    def fits_floats(self) -> bool:
        sizes = (abs(x.floats[x.floats != 0]) for x in self.parts)
        return all(x.fits_floats for x in self.parts) and all(((1 / RANGE < x) & (x < RANGE)).all() for x in sizes)

    @cached_property
    def is_minimal(self) -> bool:
        """True when that is proved."""
        if not all(x.is_rational for x in self.parts[:3]):
            return False
        A, B, C = (x.wholes[0].ravel().tolist() for x in self.parts[:3])
        return reaches_all(A, B, self.order) and reaches_all(A, C, self.order, is_transposed=True)

    @cached_property
    def paths(self) -> Array:
        """For each entry of the transfer matrix, whether any path of nonzero numbers leads there."""
        A, B, C, D = (1.0 * (x.floats != 0) for x in self.parts)
        while (wider := numpy.minimum(B + A @ B, 1)).sum() > B.sum():
            B = wider
        return C @ B + D > 0

    @cached_property
    def has_full_rank(self) -> bool:
        """True when that is proved of the transfer matrix, by its system matrix at one point modulo a prime."""
        if not self.is_rational:
            return False
        below = math.lcm(*(x.denominator for x in self.parts))
        A, B, C, D = (x.wholes[0] * (below // x.denominator) for x in self.parts)
        table = numpy.block([[A + numpy.eye(self.order, dtype=int) * 1000003, B], [C, D]])
        return has_full_rank(fmpz_mat((table if len(C) >= B.shape[1] else table.T).tolist()))

    def balancing(self, shift: int = 0) -> Array:
        """The powers of two by which to scale the states, so that no line of A - shift·I stands out."""
        A, B, C = abs(self.A.floats - shift * numpy.eye(self.order)), abs(self.B.floats), abs(self.C.floats)
        first = state_scales(A)
        A, b, c = A * first / first[:, None], B.max(axis=1) / first, C.max(axis=0) * first
        typical = A.max(axis=1)[A.any(axis=1)].min(initial=RANGE) / 4  # so that B and C do not undo the first step
        b, c = (x * typical / (x.max() or 1) for x in (b, c))
        second = state_scales(numpy.block([[A - numpy.diag(A.diagonal()), b[:, None]], [c, 0]]))
        powers = numpy.log2(first * second[:-1]).round().astype(int)
        return (powers - int(numpy.median(powers))).clip(-MAX_SHIFT, MAX_SHIFT) * (numpy.ptp(powers) > 2)

    def balanced(self, shift: int = 0) -> ExactModel:
        """The same system in those states."""
        powers, (outputs, inputs) = self.balancing(shift), (numpy.zeros(k, dtype=int) for k in self.D.shape)
        return ExactModel(
            self.A.scaled(-powers, powers), self.B.scaled(-powers, inputs), self.C.scaled(outputs, powers), self.D
        )

    def zero_dynamics(self) -> FloatBalls | None:
        gain = self.zero_gain()
        return None if gain is None else self.A.balls - self.B.balls @ gain.balls

    def zero_gain(self) -> ExactArray | None:
        """The F for which A - B·F is that matrix.

        While some mixture of the outputs has no direct term, it is multiplied by s + a, exactly.
        """
        C, D, (height, width) = self.C, self.D.matrix, self.D.shape
        rate = fmpq(*float(power_of_two(numpy.median(abs(self.spectrum.estimates)))).as_integer_ratio())
        for _ in range(min(self.order, MAX_STEPS) if height == width else 0):
            form, pivots = Mat.beside([D, Mat.identity(height)]).echelon(width)
            if (mixture := ExactArray.of(form.part(columns=range(width, 2 * width)))) is None:
                return None
            C, D = mixture @ C, form.part(columns=range(width))
            if len(pivots) == height:
                return C if abs(C.floats).max() < 2.0**400 else None
            is_late = numpy.diag(1.0 * (numpy.arange(height) >= len(pivots)))
            late = ExactArray.of_floats(is_late) @ C
            C, D = C + late @ self.A + late * (rate - 1), D + (late @ self.B).matrix
        return None
