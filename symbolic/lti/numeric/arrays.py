"""A dense matrix of the user's exact numbers, beside the floats that are nearest to them."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Protocol

import numpy
from flint import acb_mat, fmpq, fmpq_mat, fmpz_mat

from symbolic.algebra.float_balls import FloatBalls
from symbolic.algebra.lapack import Array

MAX_BITS = 4096  # of the common denominator


class BallArray(Protocol):
    """What the proofs need of a matrix."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def floats(self) -> Array: ...

    @property
    def balls(self) -> FloatBalls: ...

    @property
    def T(self) -> BallArray: ...

    def times(self, right: acb_mat, /) -> acb_mat: ...


@dataclass(frozen=True, eq=False)
class ExactArray:
    """whole/denominator, row by row. `digits` are the significant ones of each decimal fraction, and else 0."""

    floats: Array
    whole: Sequence[int]
    denominator: int
    digits: Array

    @staticmethod
    def of_floats(array: Array) -> ExactArray:
        """Each finite float means its shortest decimal."""
        places, mantissas, powers = numpy.flatnonzero(array), [], []
        for x in array.ravel()[places].tolist():
            number, _, exponent = repr(x).partition("e")
            before, _, after = number.removesuffix(".0").partition(".")
            mantissas.append(int(before + after))
            powers.append(int(exponent) - len(after) if exponent else -len(after))
        least = min([0, *powers])
        tens = {k: 10 ** (k - least) for k in set(powers)}
        whole, digits = numpy.zeros(array.size, dtype=object), numpy.zeros(array.size, dtype=numpy.int8)
        whole[places] = [x * tens[k] for x, k in zip(mantissas, powers, strict=True)]
        lengths = numpy.searchsorted(10 ** numpy.arange(19), numpy.abs(mantissas), side="right")
        digits[places] = lengths * (numpy.array(powers) < 0)
        return ExactArray(array, whole.tolist(), 10**-least, digits.reshape(array.shape))

    @staticmethod
    def of_ratios(
        shape: tuple[int, int], ratios: Sequence[tuple[int, int]], digits: Sequence[int]
    ) -> ExactArray | None:
        """None where the numbers are too long or too large for this form."""
        common = 1
        for q in {q for _, q in ratios}:
            if (common := math.lcm(common, q)).bit_length() > MAX_BITS:
                return None
        try:
            floats = numpy.array([p / q for p, q in ratios]).reshape(shape)
        except OverflowError:
            return None
        return ExactArray(floats, [p * (common // q) for p, q in ratios], common, numpy.reshape(digits, shape))

    @staticmethod
    def of_whole(shape: tuple[int, int], whole: list[int], denominator: int) -> ExactArray:
        floats = numpy.array([x / denominator for x in whole]).reshape(shape)
        return ExactArray(floats, whole, denominator, numpy.zeros(shape, dtype=numpy.int8))

    @staticmethod
    def near(array: Array) -> ExactArray:
        """With 60 bits in the largest entry, and none below those."""
        shift = max(60 - int(numpy.frexp(abs(array).max())[1]), 0)
        return ExactArray.of_whole(array.shape, list(map(int, numpy.ldexp(array, shift).ravel().tolist())), 1 << shift)

    @staticmethod
    def product(*factors: ExactArray, less: int = 0) -> ExactArray:
        """With `less`·I subtracted."""
        whole, below = reduce(operator.mul, (x.integers for x in factors)), math.prod(x.denominator for x in factors)
        whole = fmpz_mat(whole)  # a copy, for one factor
        for k in range(whole.nrows() * bool(less)):
            whole[k, k] -= less * below
        return ExactArray.of_whole((whole.nrows(), whole.ncols()), list(map(int, whole.entries())), below)

    @staticmethod
    def of_rationals(matrix: fmpq_mat) -> ExactArray:
        whole, below = matrix.numer_denom()
        return ExactArray.of_whole((whole.nrows(), whole.ncols()), list(map(int, whole.entries())), int(below))

    @staticmethod
    def block_diagonal(arrays: Sequence[ExactArray]) -> ExactArray:
        below, corners = math.lcm(*(x.denominator for x in arrays)), numpy.cumsum([x.shape for x in arrays], axis=0)
        table = numpy.zeros(corners[-1], dtype=object)
        for x, (bottom, right) in zip(arrays, corners, strict=True):
            table[bottom - x.shape[0] : bottom, right - x.shape[1] : right] = x.over(below)
        return ExactArray.of_whole(table.shape, table.ravel().tolist(), below)

    def over(self, denominator: int) -> Array:
        """The numerators over a multiple of the denominator."""
        return numpy.array(self.whole, dtype=object).reshape(self.shape) * (denominator // self.denominator)

    def __add__(self, other: ExactArray) -> ExactArray:
        if not any(other.whole):
            return self
        below = math.lcm(self.denominator, other.denominator)
        return ExactArray.of_whole(self.shape, (self.over(below) + other.over(below)).ravel().tolist(), below)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> ExactArray:
        if (list(rows), list(columns)) == tuple(list(range(k)) for k in self.shape):
            return self
        places = numpy.ix_(rows, columns)
        whole = self.over(self.denominator)[places].ravel().tolist()
        return ExactArray(self.floats[places], whole, self.denominator, self.digits[places])

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("floats", "whole", "denominator", "digits")}

    @property
    def shape(self) -> tuple[int, int]:
        return self.floats.shape

    @cached_property
    def T(self) -> ExactArray:
        width = self.shape[1]
        whole = [x for j in range(width) for x in self.whole[j::width]]
        return ExactArray(self.floats.T, whole, self.denominator, self.digits.T)

    @cached_property
    def balls(self) -> FloatBalls:
        return FloatBalls.around(self.floats)

    @cached_property
    def integers(self) -> fmpz_mat:
        return fmpz_mat(*self.shape, self.whole)

    @cached_property
    def _in_flint(self) -> acb_mat:
        return acb_mat(self.integers)

    @property
    def rationals(self) -> fmpq_mat:
        return fmpq_mat(self.integers) * fmpq(1, self.denominator)

    def times(self, right: acb_mat) -> acb_mat:
        """In balls, at flint's precision."""
        return self._in_flint * right / self.denominator

    def left_times(self, left: fmpq_mat) -> fmpq_mat:
        above, below = left.numer_denom()
        return fmpq_mat(above * self.integers) * fmpq(1, below * self.denominator)

    def scaled(self, rows: Array, columns: Array) -> ExactArray:
        """By 2 to these powers."""
        if not (shifts := rows[:, None] + columns).any():
            return self
        least = min(int(shifts.min()), 0)
        whole = [x << k for x, k in zip(self.whole, (shifts - least).ravel().tolist(), strict=True)]
        return ExactArray(numpy.ldexp(self.floats, shifts), whole, self.denominator << -least, self.digits)


def in_balls(matrix: fmpq_mat) -> FloatBalls:
    return FloatBalls.around(numpy.array([[int(x.p) / int(x.q) for x in row] for row in matrix.tolist()]))
