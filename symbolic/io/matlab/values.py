"""The values of a script. Numbers are 2-D numpy arrays of sympy expressions, and a struct is a dict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy
import sympy

from symbolic.errors import InputError, RhpError
from symbolic.io.operations import Matrix, check_side

Array: TypeAlias = numpy.ndarray[Any, Any]
S = sympy.Symbol("s")
ALL = slice(None)


@dataclass(frozen=True)
class Cell:
    items: Array


@dataclass(frozen=True)
class Equations:
    """What == gives for symbols: each left side less its right side."""

    residuals: Array


@dataclass(frozen=True)
class Failed:
    """Stands for a value that could not be read. It is an error only when it is used."""

    error: RhpError


def used(value: Any) -> Any:
    if isinstance(value, Failed):
        raise value.error
    return value


def attempted(find: Callable[[], Any]) -> Any:
    try:
        return find()
    except RhpError as error:
        return Failed(error)


def filled(rows: int, columns: int, value: Any = sympy.S.Zero) -> Array:
    check_side(max(rows, columns))
    array = numpy.empty((rows, columns), dtype=object)
    array.fill(value)
    return array


def single(value: Any) -> Array:
    return filled(1, 1, sympy.Integer(value) if isinstance(value, int) else value)


def row(entries: Sequence[Any]) -> Array:
    array = filled(1, len(entries))
    for k, entry in enumerate(entries):
        array[0, k] = sympy.Integer(entry) if isinstance(entry, int) else entry
    return array


def identity(rows: int, columns: int | None = None) -> Array:
    array = filled(rows, rows if columns is None else columns)
    numpy.fill_diagonal(array[: min(array.shape)], sympy.S.One)
    return array


def mapped(function: Callable[..., Any], *arrays: Array) -> Array:
    """Entry by entry, with MATLAB's expansion of single rows and columns."""
    if any(len({array.shape[k] for array in arrays} - {1}) > 1 for k in (0, 1)):
        raise InputError(f"The sizes {' and '.join(map(size, arrays))} do not agree. Correct one")
    return numpy.frompyfunc(function, len(arrays), 1)(*arrays)


def size(value: Any) -> str:
    return f"{value.shape[0]}x{value.shape[1]}"


def to_matrix(array: Array) -> Matrix:
    return Matrix(*array.shape, list(array.flat))


def from_matrix(matrix: Matrix) -> Array:
    return numpy.array(matrix.flat(), dtype=object).reshape(matrix.shape)


def has(array: Array, *things: Any) -> bool:
    return any(not entry.is_Rational and entry.has(*things) for entry in array.flat)


def described(value: Any) -> str:
    kinds = {str: "text", Cell: "a cell array", dict: "a struct", Equations: "an equation in symbols", slice: "a colon"}
    if isinstance(value, numpy.ndarray):
        return f"a {size(value)} matrix"
    other = "a function" if callable(value) else "a system"
    return next((words for kind, words in kinds.items() if isinstance(value, kind)), other)


def numeric(value: Any) -> Array:
    if not isinstance(used(value), numpy.ndarray):
        raise InputError(f"Numbers are needed here, not {described(value)}. Check the arguments")
    return value if value.dtype == object else mapped(lambda x: sympy.Integer(int(x)), value)


def scalar(value: Any) -> sympy.Expr:
    if numeric(value).size != 1:
        raise InputError(f"One number is needed here, not {described(value)}. Check the arguments")
    return numeric(value)[0, 0]


def vector(value: Any) -> list[sympy.Expr]:
    if min(numeric(value).shape) > 1:
        raise InputError(f"A vector is needed here, not {described(value)}. Check the arguments")
    return list(numeric(value).flat)


def whole(number: sympy.Expr, least: int = 0) -> int:
    if not (number.is_Integer and least <= number < 10**6):
        shown = number if not number.is_Rational or max(abs(number.p), number.q) < 10**9 else sympy.N(number, 5)
        raise InputError(f"A whole number from {least} up is needed here, not {shown}. If this is a product, write *")
    return int(number)


def positions(index: Any, extent: int, may_grow: bool = False) -> list[int]:
    """From 0, for a colon, a mask or indices from 1."""
    if index is ALL:
        return list(range(extent))
    if isinstance(index, numpy.ndarray) and index.dtype == bool:
        places = [k for k, is_set in enumerate(index.flatten("F")) if is_set]
    elif isinstance(index, numpy.ndarray):
        places = [whole(entry, 1) - 1 for entry in index.flatten("F")]
    else:
        raise InputError(f"An index is needed here, not {described(index)}. If this is a product, write *")
    if not may_grow and max(places, default=-1) >= extent:
        raise InputError(f"The index {max(places) + 1} is beyond the end, {extent}. If this is a product, write *")
    return places


def _check_count(indices: Sequence[Any]) -> None:
    if len(indices) not in (1, 2):
        raise InputError(f"Only one or two indices are read, not {len(indices)}. Keep each matrix in its own variable")


def part(array: Array, indices: Sequence[Any]) -> Array:
    _check_count(indices)
    if len(indices) == 2:
        return array[numpy.ix_(*(positions(index, n) for index, n in zip(indices, array.shape, strict=True)))]
    index = indices[0]
    entries = array.flatten("F")[positions(index, array.size)]
    if index is not ALL and 1 in array.shape and array.size != 1 and 1 in index.shape:
        return entries.reshape((1, -1) if array.shape[0] == 1 else (-1, 1))
    if index is ALL or index.dtype == bool:
        return entries.reshape((-1, 1) if index is ALL or index.shape[0] > 1 else (1, -1))
    return entries.reshape(index.shape, order="F")


def with_part(array: Array, indices: Sequence[Any], value: Array, blank: Any = sympy.S.Zero) -> Array:
    """A copy with these entries set. It grows as needed."""
    _check_count(indices)
    if len(indices) == 1:
        places = positions(indices[0], array.size, may_grow=True)
        if value.size not in (1, len(places)) or (min(array.shape) > 1 and max(places, default=0) >= array.size):
            raise InputError(f"A {size(value)} value does not fit these places of a {size(array)} matrix. Correct one")
        count = max(max(places, default=-1) + 1, array.size)
        shape = array.shape if count == array.size else (count, 1) if array.shape[0] > 1 else (1, count)
        flat = filled(shape[0], shape[1], blank).flatten()
        flat[: array.size] = array.flatten("F")
        flat[places] = value.flatten("F")
        return flat.reshape(shape, order="F")
    if array.shape == (0, 0) and 1 in value.shape and sum(index is ALL for index in indices) == 1:
        value = value.reshape((-1, 1) if indices[0] is ALL else (1, -1))
    extents = value.shape if array.shape == (0, 0) else array.shape
    rows, columns = (positions(index, n, may_grow=True) for index, n in zip(indices, extents, strict=True))
    shape = (len(rows), len(columns))
    if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
        raise InputError(f"A {size(value)} value does not fit {shape[0]}x{shape[1]} places. Correct one")
    larger = filled(max([array.shape[0] - 1, *rows]) + 1, max([array.shape[1] - 1, *columns]) + 1, blank)
    larger[: array.shape[0], : array.shape[1]] = array
    larger[numpy.ix_(rows, columns)] = value if value.size == 1 else value.reshape(shape)
    return larger


def kept(shape: Sequence[int], indices: Sequence[Any]) -> list[Any]:
    """The indices of what is left after x(indices) = []."""
    _check_count(indices)
    if sum(index is not ALL for index in indices) != 1:
        raise InputError("Only whole rows or columns can be deleted. Write : for the other index")
    if len(indices) == 1 and 1 not in shape:
        raise InputError("Deleting single entries of a matrix is not read. Give a row or a column")
    extents = shape if len(indices) == 2 else [shape[0] * shape[1]]
    return [
        index if index is ALL else row(sorted({*range(1, n + 1)} - {k + 1 for k in positions(index, n)}))
        for index, n in zip(indices, extents, strict=True)
    ]


def joined(blocks: Sequence[Array], axis: int) -> Array:
    """Stacked for axis 0, and side by side for axis 1. Empty blocks are left out."""
    full = [block for block in blocks if block.size]
    if not full:
        return blocks[0] if len(blocks) == 1 else filled(0, 0)
    extents = list(dict.fromkeys(block.shape[1 - axis] for block in full))
    if len(extents) > 1:
        what = ("Rows with {} and {} entries are stacked", "Blocks with {} and {} rows stand side by side")[axis]
        raise InputError(what.format(*extents) + ". Make them agree; in brackets, `a -b` is two entries")
    check_side(sum(block.shape[axis] for block in full))
    return numpy.concatenate(full, axis)


def block_diagonal(blocks: Sequence[Array]) -> Array:
    whole_matrix, top, left = filled(sum(b.shape[0] for b in blocks), sum(b.shape[1] for b in blocks)), 0, 0
    for block in blocks:
        whole_matrix[top : top + block.shape[0], left : left + block.shape[1]] = block
        top, left = top + block.shape[0], left + block.shape[1]
    return whole_matrix
