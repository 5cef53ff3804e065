"""A dense matrix of the user's exact numbers, beside the floats that are nearest to them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, reduce
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy
from flint import acb_mat, arb_mat, fmpq, fmpq_mat, fmpz, fmpz_mat

from symbolic.algebra import ONE, Frac, Mat, balls
from symbolic.algebra.field import RATIONALS, Field
from symbolic.algebra.float_balls import FloatBalls
from symbolic.algebra.frac import common_field
from symbolic.algebra.lapack import Array
from symbolic.progress import check_time

MAX_BITS = 4096  # of the common denominator
MAX_TERMS = 16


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


class Term(NamedTuple):
    """A real constant times a block of whole numbers, which stands at this corner of the matrix."""

    constant: Frac
    whole: Array
    corner: tuple[int, int] = (0, 0)


@dataclass(frozen=True, eq=False)
class ExactArray:
    """Σ constants[k]·wholes[k]/denominator. The first constant is 1, and any others are irrational, such as √2."""

    wholes: Sequence[Array]  # of Python's integers
    denominator: int
    constants: Sequence[Frac] = (ONE,)
    given: Array | None = None  # the floats, where they are known
    decimals: Array | None = None  # the `digits`, for numbers that the user gave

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
        return ExactArray([whole.reshape(array.shape)], 10**-least, given=array, decimals=digits.reshape(array.shape))

    @staticmethod
    def of(matrix: Mat) -> ExactArray | None:
        """For real constants. None where they are too long or too various for this form."""
        tables, common = {ONE.key: (ONE, dict[int, fmpq]())}, 1
        for place, entry in enumerate(matrix):
            for share, constant in entry.terms():
                tables.setdefault(constant.key, (constant, {}))[1][place] = share
                common = math.lcm(common, int(share.q))
            if common.bit_length() > MAX_BITS or len(tables) > MAX_TERMS:
                return None
        terms = []
        for constant, shares in tables.values():
            whole = numpy.zeros(matrix.shape, dtype=object)
            whole.flat[list(shares)] = [int(x.p) * (common // int(x.q)) for x in shares.values()]
            terms.append(Term(constant / common, whole))
        return ExactArray.total(matrix.shape, terms) if all(x.constant.is_real for x in terms) else None

    @staticmethod
    def total(shape: tuple[int, int], terms: Sequence[Term]) -> ExactArray:
        field = common_field(x.constant for x in terms)
        pieces = [(*piece, x) for x in terms if x.whole.any() for piece in x.constant.into(field).terms()]
        below = math.lcm(*(int(share.q) for share, _, _ in pieces))
        constants = {x.key: x for x in (ONE, *(constant for _, constant, _ in pieces))}
        tables = {key: numpy.zeros(shape, dtype=object) for key in constants}
        for share, constant, (_, whole, (i, j)) in pieces:
            tables[constant.key][i : i + whole.shape[0], j : j + whole.shape[1]] += whole * int((share * below).p)
        kept = [key for key, table in tables.items() if key == ONE.key or table.any()]
        return ExactArray([tables[key] for key in kept], below, [constants[key] for key in kept])

    @staticmethod
    def near(array: Array) -> ExactArray:
        """With 60 bits in the largest entry, and none below those."""
        shift = max(60 - int(numpy.frexp(abs(array).max())[1]), 0)
        return ExactArray([_table(array.shape, numpy.ldexp(array, shift).ravel().tolist())], 1 << shift)

    @staticmethod
    def of_whole(matrix: fmpz_mat, denominator: int | fmpz) -> ExactArray:
        return ExactArray([_table((matrix.nrows(), matrix.ncols()), matrix.entries())], int(denominator))

    @staticmethod
    def block_diagonal(arrays: Sequence[ExactArray]) -> ExactArray:
        corners = numpy.cumsum([(0, 0), *(x.shape for x in arrays)], axis=0).tolist()
        terms = [term._replace(corner=at) for x, at in zip(arrays, corners, strict=False) for term in x.terms]
        return ExactArray.total(corners[-1], terms)

    @property
    def terms(self) -> list[Term]:
        return [Term(c / self.denominator, whole) for c, whole in zip(self.constants, self.wholes, strict=True)]

    def __add__(self, other: ExactArray) -> ExactArray:
        return self if other.is_zero else ExactArray.total(self.shape, self.terms + other.terms)

    def __mul__(self, gain: int | fmpq) -> ExactArray:
        return ExactArray.total(self.shape, [Term(x.constant * gain, x.whole) for x in self.terms])

    def __matmul__(self, other: ExactArray) -> ExactArray:
        shape, terms = (self.shape[0], other.shape[1]), []
        for (a, left), (b, right) in product(*(zip(x.terms, x.integers, strict=True) for x in (self, other))):
            check_time()
            terms.append(Term(a.constant * b.constant, _table(shape, (left * right).entries())))
        return ExactArray.total(shape, terms)

    def plus_identity(self, times: int) -> ExactArray:
        return self + ExactArray([numpy.eye(self.shape[0], dtype=object) * times], 1) if times else self

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> ExactArray:
        if (list(rows), list(columns)) == tuple(list(range(k)) for k in self.shape):
            return self
        places = numpy.ix_(rows, columns)
        wholes = [x[places] for x in self.wholes]
        return ExactArray(wholes, self.denominator, self.constants, self.floats[places], self.digits[places])

    def __getstate__(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @property
    def shape(self) -> tuple[int, int]:
        return self.wholes[0].shape

    @property
    def is_rational(self) -> bool:
        return len(self.constants) == 1

    @property
    def is_zero(self) -> bool:
        return not any(x.any() for x in self.wholes)

    @property
    def digits(self) -> Array:
        """The significant ones of each decimal fraction that was given, and else 0."""
        return numpy.zeros(self.shape, dtype=numpy.int8) if self.decimals is None else self.decimals

    @cached_property
    def floats(self) -> Array:
        """Each is off by less than a unit in its last place, or is NaN."""
        if self.given is not None:
            return self.given
        if self.is_rational:
            return _quotients(self.wholes[0], self.denominator)
        doubt = abs(numpy.array(self.wholes[1:])).sum(axis=0) << 64
        for bits in balls.doublings(doubt.max(initial=0).bit_length(), 2048):
            check_time()
            total: Array = sum(_scaled_whole(c, bits) * x for c, x in zip(self.constants, self.wholes, strict=True))
            if (abs(total) >= doubt).all():
                return _quotients(total, self.denominator << bits)
        return numpy.full(self.shape, numpy.nan)

    @property
    def fits_floats(self) -> bool:
        """False where a number is lost in its float."""
        is_nonzero = reduce(numpy.logical_or, (x != 0 for x in self.wholes))
        return len(self.wholes) <= MAX_TERMS and bool((abs(self.floats[is_nonzero]) > 0).all())

    @cached_property
    def T(self) -> ExactArray:
        given = None if self.given is None else self.given.T
        return ExactArray([x.T for x in self.wholes], self.denominator, self.constants, given, self.digits.T)

    @cached_property
    def balls(self) -> FloatBalls:
        return FloatBalls.around(self.floats)

    @cached_property
    def integers(self) -> list[fmpz_mat]:
        return [fmpz_mat(*self.shape, x.ravel().tolist()) for x in self.wholes]

    @cached_property
    def _in_flint(self) -> list[acb_mat]:
        return list(map(acb_mat, self.integers))

    @property
    def rationals(self) -> list[fmpq_mat]:
        """What each constant is multiplied by."""
        return [fmpq_mat(x) * fmpq(1, self.denominator) for x in self.integers]

    @property
    def matrix(self) -> Mat:
        return self.into(RATIONALS)

    def into(self, field: Field) -> Mat:
        """Its entries in that field, widened by the constants."""
        parts = [Mat.from_flint(x, field) if self.shape[0] else Mat([], self.shape[1]) for x in self.rationals]
        return sum((x * c for x, c in zip(parts[1:], self.constants[1:], strict=True)), parts[0])

    def enclosure(self) -> arb_mat:
        """At flint's precision."""
        parts = (arb_mat(x) * c.ball().real for c, x in zip(self.constants[1:], self.integers[1:], strict=True))
        return sum(parts, arb_mat(self.integers[0])) / self.denominator

    def times(self, right: acb_mat) -> acb_mat:
        """In balls, at flint's precision."""
        parts = (x * right * c.ball() for c, x in zip(self.constants[1:], self._in_flint[1:], strict=True))
        return sum(parts, self._in_flint[0] * right) / self.denominator

    def scaled(self, rows: Array, columns: Array) -> ExactArray:
        """By 2 to these powers."""
        if not (shifts := rows[:, None] + columns).any():
            return self
        least = min(int(shifts.min()), 0)
        wholes, floats = [x << (shifts - least).astype(object) for x in self.wholes], numpy.ldexp(self.floats, shifts)
        return ExactArray(wholes, self.denominator << -least, self.constants, floats, self.decimals)


def _table(shape: tuple[int, ...], entries: Iterable[Any]) -> Array:
    return numpy.array(list(map(int, entries)), dtype=object).reshape(shape)


def _quotients(whole: Array, denominator: int) -> Array:
    try:
        return (whole / denominator).astype(float)
    except OverflowError:
        return numpy.full(whole.shape, numpy.nan)


def _scaled_whole(constant: Frac, bits: int) -> int:
    """constant·2^bits, within 2. It is exact for the constant 1."""
    size = int(balls.ends(abs(constant.enclosure(4)))[1].ceil()).bit_length()
    return int((balls.midpoint(constant.enclosure(bits + size + 8).real) * (1 << bits)).floor())
