"""What MATLAB's operators, brackets and indices do to each kind of value."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError
from symbolic.io import operations
from symbolic.io.matlab import lti, numbers, toolbox, values
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.values import Array, Cell, Equations, described, filled, mapped, numeric, row, scalar, used

_ENTRYWISE: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, ".*": operator.mul, ".^": numbers.power},
    "./": lambda a, b: a * operations.reciprocal(b),
    ".\\": lambda a, b: b * operations.reciprocal(a),
}
_COMPARISONS = {"==": (0,), "~=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


def logical(value: Any) -> Array:
    return mapped(lambda x: numbers.sign_of(x) != 0, numeric(value)).astype(bool)


def is_true(value: Any) -> bool:
    return bool(numeric(value).size and logical(value).all())


def binary(symbol: str, left: Any, right: Any) -> Any:
    if isinstance(left, Lti) or isinstance(right, Lti):
        return _connected(symbol, lti.lti(left), lti.lti(right))
    if symbol in ("==", "~=") and isinstance(left, str) and isinstance(right, str) and len(left) == len(right):
        return numpy.array([[(a == b) == (symbol == "==") for a, b in zip(left, right, strict=True)]], dtype=bool)
    a, b = numeric(left), numeric(right)
    if symbol == "==" and any(x.free_symbols for x in (*a.flat, *b.flat)):
        return Equations(binary("-", a, b))
    if symbol in _COMPARISONS:
        return mapped(lambda x, y: numbers.sign_of(x, y) in _COMPARISONS[symbol], a, b).astype(bool)
    if symbol[0] in "&|":
        return mapped(operator.and_ if symbol[0] == "&" else operator.or_, logical(a), logical(b)).astype(bool)
    if symbol in _ENTRYWISE:
        return mapped(lambda x, y: numbers.tidy(_ENTRYWISE[symbol](x, y)), a, b)
    if symbol == "^":
        return numbers.matrix_power(a, scalar(b))
    if (symbol == "/" and a.size == 1 < b.size) or (symbol == "\\" and b.size == 1 < a.size):
        raise InputError("A number is divided by a matrix. Write ./ for its entries, or inv")
    return numbers.product(numbers.inverse(a) if symbol == "\\" else a, numbers.inverse(b) if symbol == "/" else b)


def _connected(symbol: str, left: Lti, right: Lti) -> Lti:
    if symbol in ("+", "-"):
        return lti.parallel(left, right if symbol == "+" else lti.negated(right))
    if symbol in ("*", "/", "\\"):
        factors = lti.inverse(left) if symbol == "\\" else left, lti.inverse(right) if symbol == "/" else right
        return lti.series(*factors, is_quotient=symbol != "*")
    if symbol == ".*" or (symbol in _ENTRYWISE and left.shape == right.shape == (1, 1)):
        return lti.with_matrix(left, binary(symbol, left.matrix, right.matrix), right)
    if symbol == "^":
        return lti.with_matrix(left, numbers.matrix_power(left.matrix, scalar(right.matrix)), right)
    raise InputError(f"The operator {symbol} is not read on systems. Write the entries out")


def unary(symbol: str, value: Any) -> Any:
    if isinstance(value, Cell) and "'" in symbol:
        return Cell(value.items.T)
    if isinstance(value, Lti) and symbol != "~":
        return value if symbol == "+" else lti.negated(value) if symbol == "-" else lti.transposed(value, symbol == "'")
    array = numeric(value)
    if "'" in symbol:
        return value.T if symbol == ".'" or value.dtype == bool else numbers.adjoint(array)
    return ~logical(array) if symbol == "~" else -array if symbol == "-" else array


def stepped(*ends: Any) -> Array:
    """a:b or a:step:b."""
    first, *middle, last = map(scalar, ends)
    step = middle[0] if middle else sympy.S.One
    if len(middle) > 1 or not (steps := (last - first) / step if step != 0 else sympy.S.NegativeOne).is_Rational:
        raise InputError("A range needs a, a step and b as plain numbers. List its entries instead")
    operations.check_side(steps)
    return row([first + k * step for k in range(int(sympy.floor(steps)) + 1)])


def concatenated(blocks: Sequence[Any], axis: int) -> Any:
    if len(blocks) == 1:
        return used(blocks[0])
    if any(isinstance(x, Cell) for x in blocks):
        return Cell(values.joined([x.items if isinstance(x, Cell) else _boxed(x) for x in blocks], axis))
    if any(isinstance(x, Equations) for x in blocks):  # an expression beside them is equal to 0
        return Equations(values.joined([x.residuals if isinstance(x, Equations) else numeric(x) for x in blocks], axis))
    if any(isinstance(x, Lti) for x in blocks):
        return lti.concatenated([lti.lti(x) for x in blocks], axis)
    if blocks and all(isinstance(x, str) for x in blocks):
        return "".join(blocks) if axis else Cell(row([x.strip() for x in blocks]).T)
    are_masks = all(isinstance(x, numpy.ndarray) and x.dtype == bool for x in blocks)
    return values.joined([x if are_masks else numeric(x) for x in blocks], axis)


def _boxed(value: Any) -> Array:
    return filled(0, 0) if isinstance(value, numpy.ndarray) and not value.size else filled(1, 1, value)


def shape_of(value: Any) -> tuple[int, int]:
    if isinstance(used(value), str):
        return int(bool(value)), len(value)
    entries = value.items if isinstance(value, Cell) else value.residuals if isinstance(value, Equations) else value
    return getattr(entries, "shape", (1, 1))


def fetched(value: Any, kind: str, key: Any) -> Any:
    """value(key), value{key} or value.key."""
    if kind == "." and isinstance(value, Lti):
        return toolbox.get_property(value, key)
    if kind == "." and isinstance(value, dict):
        if key not in value:
            raise InputError(f"The field {key} is never set. Set it, or check its spelling")
        return used(value[key])
    is_of_s = kind == "(" and len(key) == 1 and numpy.array_equal(key[0], values.single(values.S))
    if is_of_s and isinstance(value, numpy.ndarray) and values.has(numeric(value), values.S):
        return value
    if kind == "(" and isinstance(value, Equations):
        return Equations(values.part(value.residuals, key))
    if kind == "(" and isinstance(value, Lti):
        return lti.part_of(value, *toolbox.lti_positions(value, key))
    if kind == "(" and isinstance(value, numpy.ndarray):
        return values.part(value, key) if key else value
    if kind == "." or not isinstance(value, Cell):
        raise InputError(f"This index is not read on {described(value)}. Keep each value in its own variable")
    entries = values.part(value.items, key)
    if kind == "{" and entries.size != 1:
        raise InputError("A list of several cells is not read. Write each one out")
    return Cell(entries) if kind == "(" else used(entries[0, 0])


def stored(whole: Any, kind: str, key: Any, new: Any) -> Any:
    """A copy of `whole`, which is None if it is not set yet, with whole(key), whole{key} or whole.key set."""
    is_blank = whole is None or (isinstance(whole, numpy.ndarray) and not whole.size)
    if kind == "." and (is_blank or isinstance(whole, dict)):
        return {**({} if is_blank else whole), key: new}
    if kind == "." and isinstance(whole, Lti):
        return toolbox.with_property(whole, key, new)
    if kind != "." and (isinstance(whole, Cell) or (is_blank and (kind == "{" or isinstance(new, Cell)))):
        items = new.items if kind == "(" and isinstance(used(new), Cell) else filled(1, 1, new)
        return Cell(values.with_part(filled(0, 0) if is_blank else whole.items, key, items, filled(0, 0)))
    if kind != "(":
        raise InputError(f"This assignment is not read on {described(whole)}. Keep each value in its own variable")
    whole = filled(0, 0) if whole is None else whole
    if isinstance(used(new), Equations) and (is_blank or isinstance(whole, Equations)):
        return Equations(values.with_part(whole if is_blank else whole.residuals, key, new.residuals))
    if not isinstance(whole, Lti) and not isinstance(used(new), Lti):
        changed = values.with_part(numeric(whole), key, numeric(new))
        return logical(changed) if new.dtype == bool and (is_blank or whole.dtype == bool) else changed
    old, entry = lti.lti(whole), lti.lti(new)
    if any(isinstance(index, str | Cell) for index in key):
        key = [row([k + 1 for k in chosen]) for chosen in toolbox.lti_positions(old, key)]
    return lti.with_matrix(old, values.with_part(old.matrix, key, entry.matrix), entry)


def deleted(whole: Any, key: Sequence[Any]) -> Any:
    """What whole(key) = [] leaves."""
    return fetched(whole, "(", values.kept(shape_of(whole), key))
