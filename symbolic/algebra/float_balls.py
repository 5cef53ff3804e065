"""Ball arithmetic on whole matrices of doubles, at the speed of BLAS.

Each entry is a disc. A sum of n products in IEEE arithmetic is off by at most n·u/(1 - n·u) times the sum of their
moduli, in whatever order it is added (Higham, Accuracy and Stability of Numerical Algorithms, sections 3.1 and 3.6).
Every radius allows for that, for its own rounding, and for underflow. After an overflow no test passes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy
from flint import acb, acb_mat, arb

from symbolic.algebra.lapack import Array, balancing

UNIT = 2.0**-53
TINY = 2.0**-400  # above all that underflow can lose, and yet the product of two such numbers is normal


def _raised(radius: Array, operations: int = 4) -> Array:
    return radius * (1 + 2 * (operations + 4) * UNIT) + TINY


def _lost(size: Array) -> Array:
    """A bound on such a number times one that underflows. It is itself no subnormal number, since those are slow."""
    return numpy.maximum(size, 2.0**500) * 2.0**-1021


def power_of_two(size: Array) -> Array:
    """The next one above, by which a float is scaled without rounding. 1 for 0."""
    return numpy.ldexp(1.0, numpy.frexp(size)[1])


def state_scales(matrix: Array) -> Array:
    """LAPACK's balancing, in numbers that are sure to be moderate powers of two."""
    return power_of_two(balancing(matrix).clip(2.0**-200, 2.0**200)) / 2


@dataclass(frozen=True, eq=False)
class FloatBalls:
    mid: Array
    rad: Array

    @staticmethod
    def exactly(array: Array) -> FloatBalls:
        return FloatBalls(array, numpy.zeros(array.shape))

    @staticmethod
    def around(array: Array) -> FloatBalls:
        """For numbers that were rounded to these floats."""
        return FloatBalls(array, _raised(2 * UNIT * abs(array)))

    @staticmethod
    def of(matrix: acb_mat) -> FloatBalls:
        entries, shape = matrix.entries(), (matrix.nrows(), matrix.ncols())
        mid = numpy.array(list(map(complex, entries))).reshape(shape)
        rad = numpy.array([float(x.rad()) for x in entries]).reshape(shape)
        return FloatBalls(mid if mid.imag.any() else mid.real, _raised(rad + 4 * UNIT * abs(mid)))

    @staticmethod
    def block(rows: Sequence[Sequence[FloatBalls]]) -> FloatBalls:
        return FloatBalls(*(numpy.block([[getattr(x, part) for x in row] for row in rows]) for part in ("mid", "rad")))

    def to_flint(self) -> acb_mat:
        """Squares that hold the discs."""
        pairs = zip(self.mid.ravel().tolist(), self.rad.ravel().tolist(), strict=True)
        height, width = self.mid.shape
        return acb_mat(height, width, [acb(arb(x.real, r), arb(x.imag, r)) for x, r in pairs])

    @property
    def T(self) -> FloatBalls:
        return FloatBalls(self.mid.T, self.rad.T)

    @property
    def upper(self) -> Array:
        """Bounds on the moduli."""
        return _raised(abs(self.mid) + self.rad)

    @property
    def row_sums(self) -> Array:
        """Bounds on the sums of the moduli."""
        return _raised(self.upper.sum(axis=1), self.mid.shape[1])

    def __getitem__(self, key: Any) -> FloatBalls:
        return FloatBalls(self.mid[key], self.rad[key])

    def __neg__(self) -> FloatBalls:
        return FloatBalls(-self.mid, self.rad)

    def __add__(self, other: FloatBalls) -> FloatBalls:
        mid = self.mid + other.mid
        return FloatBalls(mid, _raised(self.rad + other.rad + 2 * UNIT * abs(mid)))

    def __sub__(self, other: FloatBalls) -> FloatBalls:
        return self + -other

    def __matmul__(self, other: FloatBalls) -> FloatBalls:
        mid, n = self.mid @ other.mid, len(other.mid)
        rounding, size = (n + 4) * UNIT * (3 if numpy.iscomplexobj(mid) else 1.01), abs(other.mid)
        rad = abs(self.mid) @ (rounding * size + other.rad)
        rad = rad + _lost(abs(self.mid).sum(axis=-1, keepdims=True))  # the radius of `other` may have underflowed
        return FloatBalls(mid, _raised(rad + self.rad @ (size + other.rad) if self.rad.any() else rad, n))

    def scaled(self, rows: Array, columns: Array) -> FloatBalls:
        """By powers of two."""
        factors = rows[:, None] * columns
        lost = TINY if factors.all() else TINY + _lost(abs(self.mid) + self.rad) * (factors == 0)
        return FloatBalls(self.mid * factors, self.rad * factors + lost)

    def balanced(self) -> FloatBalls:
        """Similar matrices, whose rows and columns are alike in size."""
        scales = state_scales(self.mid)
        return self.scaled(1 / scales, scales)

    def inverse(self) -> FloatBalls | None:
        """Balls that hold the inverse of every matrix in these, or None if one may be singular.

        For any R and E = I - R·M, the inverse is R + E·M⁻¹, and a norm of E below 1 bounds the second term.
        """
        rows = 1 / power_of_two(abs(self.mid).max(axis=1))
        columns = 1 / power_of_two((abs(self.mid) * rows[:, None]).max(axis=0))
        matrix = self.scaled(rows, columns)
        try:
            R = numpy.linalg.inv(matrix.mid)
        except numpy.linalg.LinAlgError:
            return None
        errors = (identity(len(R)) - FloatBalls.exactly(R) @ matrix).row_sums
        if not errors.max() < 0.5:
            return None
        return FloatBalls(R, _raised(2 * errors[:, None] * abs(R).max(axis=0))).scaled(columns, rows)

    def is_positive(self) -> bool:
        """True when every symmetric matrix in these real balls is proved positive definite.

        It is RᵀR, for some R, plus a matrix whose diagonal is positive and dominant.
        """
        if not (self.mid.diagonal() > 0).all():
            return False
        scales, n = 1 / power_of_two(numpy.sqrt(self.mid.diagonal())), len(self.mid)
        matrix = self.scaled(scales, scales)
        spare = 2 * (matrix.rad + abs(matrix.mid - matrix.mid.T)).sum(axis=1) + 4 * (n + 4) * n * UNIT
        try:
            factor = FloatBalls.exactly(numpy.linalg.cholesky(matrix.mid - numpy.diag(spare)))
        except numpy.linalg.LinAlgError:
            return False
        return bool(((matrix - factor @ factor.T - FloatBalls.exactly(numpy.diag(spare))).row_sums < spare).all())


def identity(n: int, gain: complex = 1.0) -> FloatBalls:
    return FloatBalls.exactly(numpy.eye(n) * gain)
