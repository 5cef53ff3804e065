"""Arithmetic on the scalars and matrices of typed text, within the limits on size."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import sympy

from symbolic.algebra import Mat, to_expr
from symbolic.errors import InputError, TooLarge
from symbolic.io.convert import MAX_BITS, MAX_DEGREE, to_frac

MAX_SIDE = 400
MAX_ROOT_DEGREE = 24
Matrix: TypeAlias = sympy.ImmutableMatrix
Model: TypeAlias = Sequence[Matrix]  # (G,) or (A, B, C, D)


@dataclass(frozen=True)
class Listed:
    """A row written as [a, b], which a surrounding list takes as one of its rows."""

    matrix: Matrix


def unlisted(value: Any) -> sympy.Basic:
    return value.matrix if isinstance(value, Listed) else value


def _plain(value: Any) -> sympy.Basic:
    """A matrix, or a scalar when it is 1x1."""
    value = unlisted(value)
    return value[0, 0] if value.is_Matrix and value.shape == (1, 1) else value


def _size(value: sympy.Basic) -> str:
    return f"a {value.rows}x{value.cols} matrix" if value.is_Matrix else "a scalar"


def add(terms: Sequence[Any]) -> Any:
    if len(terms) == 1:
        return terms[0]
    terms = [_plain(term) for term in terms]
    for term in terms:
        if _size(term) != _size(terms[0]):
            raise InputError(
                f"Cannot add {_size(terms[0])} and {_size(term)}. Make the sizes agree; eye(n) is the identity."
            )
    return reduce(lambda a, b: a + b, terms) if terms[0].is_Matrix else sympy.Add(*terms)


def negated(value: sympy.Expr) -> sympy.Expr:
    return -unlisted(value)


def multiply(factors: Sequence[Any]) -> Any:
    if len(factors) == 1:
        return factors[0]
    factors = [_plain(factor) for factor in factors]
    scalars = [factor for factor in factors if not factor.is_Matrix]
    if sum(map(_bits, scalars)) > 4 * MAX_BITS:
        raise _too_many_bits()
    total = sympy.Mul(*scalars)
    for factor in (factor for factor in factors if factor.is_Matrix):
        if total.is_Matrix and total.cols != factor.rows:
            raise InputError(f"Cannot multiply {_size(total)} by {_size(factor)}. Make the inner sizes agree.")
        total = _normalised(total * factor) if total.is_Matrix else total * factor
    return total


def _normalised(matrix: Matrix) -> Matrix:
    """Entries in lowest terms once they are long, so that a chain of products does not swell."""
    long = any(sympy.count_ops(entry) > 60 for entry in matrix) and not matrix.has(sympy.exp)
    with suppress(InputError):  # the entries of an equation of motion need not be rational
        return matrix.applyfunc(lambda entry: to_expr(to_frac(entry))) if long else matrix
    return matrix


def reciprocal(value: sympy.Expr) -> sympy.Expr:
    value = _plain(value)
    if value.is_Matrix:
        raise InputError("Cannot divide by a matrix. Multiply by inv(...) on the side that you mean.")
    if value == 0:
        raise InputError("The text divides by zero. Check its denominators.")
    return 1 / value


def _bits(value: sympy.Expr) -> int:
    """The size of the numbers that a power of this value would multiply out."""
    numbers = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(value)]
    return sum(max(abs(n.p), n.q).bit_length() for n in numbers if n.is_Rational)


def _too_many_bits() -> TooLarge:
    return TooLarge(f"A number has over {MAX_BITS:,} bits, which is the limit. Rescale the model.")


def power(base: sympy.Basic, exponent: sympy.Expr) -> sympy.Basic:
    base, exponent = _plain(base), _plain(exponent)
    if not exponent.is_Matrix and base == sympy.Symbol("e") and exponent.has(sympy.Symbol("s")):
        return sympy.exp(exponent)
    if exponent.is_Matrix or not exponent.is_Rational or (base.is_Matrix and not exponent.is_Integer):
        raise InputError(
            "An exponent must be a number, and a whole one on s or on a matrix. Give it a value in the text."
        )
    if max(abs(exponent.p), exponent.q) > MAX_DEGREE:
        raise TooLarge(f"An exponent is over {MAX_DEGREE}, which is the limit. Reduce it.")
    if base.is_Matrix:
        return _matrix_power(base, int(exponent))
    if _bits(base) * abs(exponent.p) > MAX_BITS or (exponent.q > 1 and _bits(base) > 1000):
        raise _too_many_bits()
    return (reciprocal(base) if exponent < 0 else base) ** abs(exponent)


def _matrix_power(base: Matrix, exponent: int) -> Matrix:
    if not base.is_square:
        raise InputError(f"Only a square matrix has powers or an inverse, but this is {_size(base)}.")
    if abs(exponent) > 20:
        raise TooLarge("A power of a matrix is over 20, which is the limit. Reduce it.")
    if exponent < 0:
        try:
            inverse = Mat([to_frac(entry) for entry in row] for row in base.tolist()).inv()
        except ZeroDivisionError:
            raise InputError("The matrix to invert is singular. Check its entries.") from None
        base = Matrix([[to_expr(entry) for entry in row] for row in inverse.rows])
    return multiply([Matrix.eye(base.rows), *[base] * abs(exponent)])


def call(name: str, arguments: Sequence[Any]) -> sympy.Basic:
    values = [_plain(argument) for argument in arguments]
    if name == "diag":
        vector = len(values) == 1 and values[0].is_Matrix and 1 in values[0].shape
        if len(values) == 1 and values[0].is_Matrix and not vector:
            return Matrix(values[0].diagonal().T)  # as in MATLAB
        blocks = list(values[0]) if vector else values
        check_side(sum(max(block.shape) if block.is_Matrix else 1 for block in blocks))
        return Matrix(sympy.diag(*blocks))
    if name in ("Max", "Min") and not any(value.is_Matrix for value in values):
        return getattr(sympy, name)(*values, evaluate=False)
    if name == "CRootOf":
        return _real_root(*values)
    if len(values) > 1:
        raise InputError(f"{name} takes one argument. Write decimals with a point.")
    (value,) = values
    if name == "Matrix":
        return value.T if isinstance(arguments[0], Listed) and value.is_Matrix else value
    if name == "inv":
        return power(value, sympy.S.NegativeOne)
    if value.is_Matrix or (name == "eye" and not (value.is_Integer and value > 0)):
        raise InputError(
            f"{name} needs {'a positive whole number' if name == 'eye' else 'a scalar'}, not "
            f"{_size(value) if value.is_Matrix else value}."
        )
    if name == "eye":
        check_side(value)
        return Matrix.eye(int(value))
    if name in ("tanh", "coth"):
        above, below = (sympy.exp(2 * value) + side for side in ((-1, 1) if name == "tanh" else (1, -1)))
        return above * reciprocal(below)
    if name == "sqrt":
        return power(value, sympy.S.Half)
    return (
        sympy.Abs(value, evaluate=False)
        if name.lower() == "abs"
        else getattr(sympy, name)(value, evaluate=name == "exp")
    )


def _real_root(polynomial: Any, *index: Any) -> sympy.Expr:
    """As sympy writes one, and as results store it."""
    if len(polynomial.free_symbols) == len(index) == 1 and not polynomial.is_Matrix and polynomial.is_polynomial():
        (x,) = polynomial.free_symbols
        value = to_frac(polynomial.xreplace({x: sympy.Symbol("s")}))
        is_plain = 0 < value.degree <= MAX_ROOT_DEGREE and all(c.is_rational for c in value.coefficients())
        if is_plain and index[0] in range(len(roots := sympy.Poly(polynomial, x).real_roots())):
            return roots[index[0]]
    raise InputError(
        f"CRootOf takes a polynomial in one variable, of degree up to {MAX_ROOT_DEGREE}, and the number from 0 of one "
        "of its real roots. Correct that, or give a decimal."
    )


def check_side(side: int) -> None:
    if side > MAX_SIDE:
        raise TooLarge(f"A matrix has over {MAX_SIDE} rows or columns, which is the limit. Reduce the model.")


def assemble(rows: list[list[Any]]) -> Any:
    """A matrix from rows of scalars and blocks. A list of lists is a list of rows."""
    nested = len(rows) == 1 and all(isinstance(entry, Listed) for entry in rows[0])
    rows = [[entry] for entry in rows[0]] if nested else rows
    table: list[list[Any]] = []
    for row in rows:
        blocks = [entry.tolist() if entry.is_Matrix else [[entry]] for entry in map(unlisted, row)]
        if len({len(block) for block in blocks}) > 1:
            raise InputError(
                f"Blocks with {' and '.join(str(len(b)) for b in blocks)} rows stand side by side. Make "
                "their heights agree."
            )
        table += [[entry for part in parts for entry in part] for parts in zip(*blocks, strict=True)]
        check_side(max(len(table), len(table[-1])))
    matrix = rectangular(table)
    return Listed(matrix) if len(rows) == 1 and not nested and matrix.rows == 1 else matrix


def rectangular(table: Sequence[Sequence[Any]]) -> Matrix:
    for number, row in enumerate(table, 1):
        if len(row) != len(table[0]):
            raise InputError(
                f"Row 1 has {len(table[0])} entries but row {number} has {len(row)}. Give every row the same number."
            )
    check_side(max(len(table), len(table[0]) if table else 0))
    return Matrix(table)
