"""(A, B, C, D) as exact arrays, with what every question needs of them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy
from flint import fmpq, fmpq_mat

from symbolic.algebra.float_balls import FloatBalls, power_of_two, state_scales
from symbolic.lti.modular import reaches_all
from symbolic.lti.numeric.arrays import BallArray, ExactArray, in_balls
from symbolic.lti.numeric.inertia import Spectrum
from symbolic.progress import check_time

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

    def at_end(self, frequency: float) -> fmpq_mat:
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

    def at(self, point: int) -> fmpq_mat:
        A, B, C, D = (x.rationals for x in self.parts)
        for k in range(self.order):
            A[k, k] -= point
        return D - C * A.solve(B)

    def at_end(self, frequency: float) -> fmpq_mat:
        return self.D.rationals if frequency else self.at(0)

    def has_short_end(self, frequency: float) -> bool:
        return bool(frequency) or self.order * max(self.A.denominator.bit_length(), 8) <= MAX_EXACT_BITS

    @property
    def fits_floats(self) -> bool:
        """False also where a number is too small for any float."""
        sizes = (abs(x.floats[x.floats != 0]) for x in self.parts)
        is_whole = all(numpy.count_nonzero(x.floats) == len(x.whole) - x.whole.count(0) for x in self.parts)
        return is_whole and all(((1 / RANGE < x) & (x < RANGE)).all() for x in sizes)

    @cached_property
    def is_minimal(self) -> bool:
        """True when that is proved."""
        A, n = self.A.whole, self.order
        return reaches_all(A, self.B.whole, n) and reaches_all(A, self.C.whole, n, is_transposed=True)

    def balanced(self, shift: int = 0) -> ExactModel:
        """The same system, with its states scaled by powers of two so that no line of A - shift·I stands out."""
        A, B, C = abs(self.A.floats - shift * numpy.eye(self.order)), abs(self.B.floats), abs(self.C.floats)
        first = state_scales(A)
        A, b, c = A * first / first[:, None], B.max(axis=1) / first, C.max(axis=0) * first
        typical = A.max(axis=1)[A.any(axis=1)].min(initial=RANGE) / 4  # so that B and C do not undo the first step
        b, c = (x * typical / (x.max() or 1) for x in (b, c))
        second = state_scales(numpy.block([[A - numpy.diag(A.diagonal()), b[:, None]], [c, 0]]))
        powers = numpy.log2(first * second[:-1]).round().astype(int)
        powers = (powers - int(numpy.median(powers))).clip(-MAX_SHIFT, MAX_SHIFT) * (numpy.ptp(powers) > 2)
        outputs, inputs = (numpy.zeros(k, dtype=int) for k in self.D.shape)
        return ExactModel(
            self.A.scaled(-powers, powers), self.B.scaled(-powers, inputs), self.C.scaled(outputs, powers), self.D
        )

    def zero_dynamics(self) -> FloatBalls | None:
        gain = self.zero_gain()
        return None if gain is None else self.A.balls - self.B.balls @ in_balls(gain)

    def zero_gain(self) -> fmpq_mat | None:
        """The F for which A - B·F is that matrix.

        While some mixture of the outputs has no direct term, it is multiplied by s + a, exactly.
        """
        C, D, (height, width) = self.C.rationals, self.D.rationals, self.D.shape
        rate = fmpq(*float(power_of_two(numpy.median(abs(self.spectrum.estimates)))).as_integer_ratio())
        for _ in range(min(self.order, MAX_STEPS) if height == width else 0):
            check_time()
            form = fmpq_mat([a + b for a, b in zip(D.tolist(), C.tolist(), strict=True)]).rref()[0].tolist()
            rank = sum(any(row[:width]) for row in form)
            if rank == height:
                return (
                    fmpq_mat([row[width:] for row in form])
                    if all(abs(x) < 2**400 for row in form for x in row)
                    else None
                )
            late = fmpq_mat([row[width:] for row in form[rank:]])
            D = fmpq_mat([row[:width] for row in form[:rank]] + self.B.left_times(late).tolist())
            C = fmpq_mat([row[width:] for row in form[:rank]] + (self.A.left_times(late) + late * rate).tolist())
        return None
