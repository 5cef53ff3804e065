"""Matrices, names and conditions as blocks of a document."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from symbolic.algebra.frac import Frac
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Abbreviation, Name, named, to_expr
from symbolic.algebra.scalar import Scalar
from symbolic.api.result import formulas_in
from symbolic.api.values import PRINTABLE_SIZE, Symbols, Value, definitions_of, in_symbols
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, notation, paragraph

READABLE_NUMBER = 10**12  # a matrix with longer numbers is shown in decimals
MAX_SHOWN_DEGREE = 12


def sympy_matrix(matrix: Mat, symbols: Symbols, name: str = "", meaning: str = "") -> sympy.ImmutableMatrix:
    """With `name`, entries that are too long to read are named after it."""
    entries = [named(x, f"{name}_{k}", f"entry {k} of {meaning}", 100) if name else x for k, x in enumerate(matrix, 1)]
    return in_symbols(sympy.ImmutableMatrix(matrix.height, matrix.width, [to_expr(x) for x in entries]), symbols)


def is_readable(expr: Any) -> bool:
    return all(max(abs(n.p), n.q) < READABLE_NUMBER for n in expr.atoms(sympy.Rational)) and not expr.atoms(Name)


def matrix_equation(left: str | Math, matrix: Mat, symbols: Symbols, digits: int) -> Block:
    """A matrix exactly where that is readable, and else in decimals."""
    left = notation(left) if isinstance(left, str) else left
    constant = all(x.is_constant for x in matrix)
    numeric = constant or all(isinstance(x, Frac) and x.is_numeric for x in matrix)
    if not numeric and max(x.size for x in matrix) > PRINTABLE_SIZE:
        return paragraph(left, " has formulas that would fill pages. They are in the JSON output.")
    if not numeric or max((x.size for x in matrix), default=0) < (60 if constant else 400):
        exact = sympy_matrix(
            matrix,
            symbols,
            *(() if numeric or any(getattr(x, "has_s", 0) for x in matrix) else ("q" + left.text[0], left.text)),
        )
        if not numeric or (is_readable(exact) and (not constant or all(len(formulas.text(x)) < 24 for x in exact))):
            return Equation(left, _unwrapped(exact))
    order = max((x.denominator.degree for x in matrix if isinstance(x, Frac)), default=0)
    if order > MAX_SHOWN_DEGREE:
        return paragraph(
            left,
            f" is a {matrix.height}×{matrix.width} matrix with entries of order up to {order}. The JSON "
            "output has it in full.",
        )
    return Equation(
        left,
        _unwrapped(sympy.ImmutableMatrix(matrix.height, matrix.width, [in_decimals(x, digits) for x in matrix])),
        "≈",
    )


def with_decimals(left: str | Math, matrix: Mat, symbols: Symbols, digits: int) -> list[Block]:
    """A constant matrix exactly, and in decimals too where that adds something."""
    block = matrix_equation(left, matrix, symbols, digits)
    whole = all(isinstance(x, Frac) and x.is_rational and x.rational.q == 1 for x in matrix)
    if not isinstance(block, Equation) or block.relation != "=" or whole or not all(x.is_constant for x in matrix):
        return [block]
    decimals = _unwrapped(sympy.ImmutableMatrix(*matrix.shape, [in_decimals(x, digits) for x in matrix]))
    return (
        [replace(block, approximation=decimals)] if 1 in matrix.shape else [block, Equation(block.left, decimals, "≈")]
    )


def _unwrapped(matrix: sympy.MatrixBase) -> Any:
    return matrix[0, 0] if matrix.shape == (1, 1) else matrix


def in_decimals(x: Scalar, digits: int) -> sympy.Expr:
    def number(c: Scalar) -> sympy.Expr:
        return (
            to_expr(c)
            if isinstance(c, Frac) and c.is_rational and c.rational.q == 1 and abs(c.rational) < 10 ** min(digits, 7)
            else c.evalf(digits)
        )

    if not (isinstance(x, Frac) and x.has_s):
        return number(x)
    lead, s = x.denominator.leading(), sympy.Symbol("s")
    above, below = (
        sympy.Add(*(number(c / lead) * s**k for k, c in enumerate(p.coefficients())))
        for p in (x.numerator, x.denominator)
    )
    return above / below


def with_definitions(blocks: Sequence[Block], digits: int, helpers_only: bool = False) -> list[Block]:
    """The blocks, followed by the meaning of each name that they use, or of each that is no root."""
    found = list(blocks)
    stated = {block.left.text for block in blocks if isinstance(block, Equation)}
    for definition in definitions_of(formulas_in(blocks), deep=False).values():
        source = definition._named
        if (definition.name in stated and source.polynomial() is None) or (
            helpers_only and isinstance(source, PolynomialRoot | Abbreviation)
        ):
            continue
        symbol, meaning = Name(source), definition.meaning
        start = ["Here ", symbol, *((" ≈ ", source.evalf(digits)) if source.is_constant else ()), f" is {meaning}"]
        coefficients = source.polynomial()
        if coefficients is not None and source.is_constant and sum(c.size for c in coefficients) > 70:
            found.append(paragraph(*start, f", a root of a polynomial of degree {len(coefficients) - 1}."))
        elif coefficients is not None and definition.polynomial is not None:
            found += [paragraph(*start, ", a root of"), Equation(Math("0", "0"), definition.polynomial)]
        elif not source.is_constant and definition.formula is not None:
            found += [paragraph(*start, ":"), Equation(Math.of(symbol), definition.formula)]
        else:
            found.append(paragraph(*start, "."))
    return found


def matrix_data(matrix: Mat, symbols: Symbols, digits: int, name: str = "entry") -> list[list[dict[str, Any]]]:
    """Each entry as a scalar result."""
    return [
        [
            Value(named(x, f"{name}_{i}_{j}", f"entry ({i}, {j})", 100) if x.is_constant else x, symbols)._scalar_data(
                digits
            )
            for j, x in enumerate(row, 1)
        ]
        for i, row in enumerate(matrix.rows, 1)
    ]
