"""The pieces that the topics' texts are made of: values, matrices and systems as blocks of a document."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, Scalar, to_expr
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.names import Abbreviation, Name, Named
from symbolic.model.core import Core, core_of
from symbolic.model.expressions import Symbols, definitions_of, in_symbols, sympy_matrix
from symbolic.model.scope import Scope
from symbolic.model.system import System
from symbolic.model.value import Value
from symbolic.reading.numbers import decimal_digits
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, heading, notation, paragraph
from symbolic.systems.halfplane import Point

PRINTABLE_SIZE = 2500  # a longer formula in parameters is left out of reports
READABLE_TEXT = 90  # a longer constant is shown in decimals only
READABLE_NUMBER = 10**12  # a matrix with longer numbers is shown in decimals
MAX_SHOWN_DEGREE = 12
MAX_SHOWN_STATES = 12


def label(point: Point) -> Math:
    """A root's name as notation."""
    return Math.of(Name(Named(point.name, "")))


def at_root(letter: str, name: Math) -> Math:
    """A vector or a number that belongs to a root, such as y(z_1)."""
    return Math(f"{letter}({name.text})", f"{letter}_{{{name.latex}}}")


def brief(value: Value, digits: int) -> sympy.Expr:
    """The formula if it is short or has parameters, and else its decimals."""
    if value.scalar is None or not value.is_number:
        return value.expr
    short = value.scalar.size < 60 and not value.expr.free_symbols and len(formulas.text(value.expr)) <= 20
    return value.expr if short else value.evalf(digits)


def rough(value: Value, digits: int) -> sympy.Expr:
    """Decimals, unless there are parameters."""
    return value.evalf(digits) if value.is_number else value.expr


def cell(value: Value, digits: int) -> Any:
    """For a table: the short formula with its decimals."""
    short = brief(value, digits)
    return (
        short
        if short.is_Integer or short.is_Float or not value.is_number
        else (short, " = " if sympy.Rational(str(value.evalf(digits))) == short else " ≈ ", value.evalf(digits))
    )


def equation(value: Value, left: Math, digits: int, relation: str = "=") -> Block:
    if value.scalar is not None and not value.is_number and value.scalar.size > PRINTABLE_SIZE:
        return paragraph(left, " has a formula that would fill pages. It is in .expr and in the JSON output.")
    short = sympy.oo if value.scalar is None else to_expr(value.scalar)
    if not value.is_number and any(isinstance(name.source, Abbreviation) for name in short.atoms(Name)):
        return Equation(left, in_symbols(short, value.scope.symbols), relation)
    if not value.is_number or value.scalar is None or value.expr.is_Integer and abs(value.expr) < 10**15:
        return Equation(left, value.expr, relation)
    helpers = any(
        name.name == left.text or not isinstance(name.source, PolynomialRoot) or name.name[:2] not in ("z_", "p_")
        for name in value.expr.atoms(Name)
    )
    if helpers or len(formulas.text(value.expr)) > READABLE_TEXT:
        return Equation(left, value.evalf(digits), "≈" if relation == "=" else relation)
    return Equation(left, value.expr, relation, value.evalf(digits))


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
        source = definition.source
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


def formulas_in(parts: Iterable[Any]) -> Iterator[Any]:
    """Every sympy object in some blocks."""
    for part in parts:
        if isinstance(part, sympy.Basic | sympy.MatrixBase):
            yield part
        elif isinstance(part, Block) and is_dataclass(part):
            yield from formulas_in(getattr(part, member.name) for member in fields(part))
        elif isinstance(part, list | tuple):
            yield from formulas_in(part)


def holds_where(conditions: Sequence[sympy.Basic]) -> list[Block]:
    return condition_blocks("This holds where ", conditions)


def shown(given: Core | System, name: str, digits: int) -> list[Block]:
    """A system as it was read."""
    system = core_of(given)
    if system.is_derived or len(system.model) == 1:
        if system.is_derived or max(x.size for x in system.matrix) < 400 or system.parameters:
            return [matrix_equation(f"{name}(s)", system.entries, system.symbols, digits)]
        typed = _as_decimals(system.model[0])
        return [Equation(notation(f"{name}(s)"), typed[0, 0] if system.shape == (1, 1) else typed)]
    size = (
        f"{system.model[0].rows} states, {system.shape[1]} input{'s' * (system.shape[1] > 1)} and "
        f"{system.shape[0]} output{'s' * (system.shape[0] > 1)}"
    )
    blocks: list[Block] = [paragraph(notation(f"{name}(s) = C(sI − A)⁻¹B + D"), f" has {size}.")]
    if system.model[0].rows > MAX_SHOWN_STATES:
        corner = _as_decimals(system.model[0][:2, :2])
        return [
            *blocks,
            Equation(Math("A[1:2, 1:2]", "A_{1:2,1:2}"), corner),
            Equation(Math("D", "D"), _as_decimals(system.model[3])),
        ]
    return blocks + [
        Equation(Math(letter, letter), _as_decimals(part)) for letter, part in zip("ABCD", system.model, strict=True)
    ]


def _as_decimals(matrix: sympy.MatrixBase) -> sympy.MatrixBase:
    """Terminating decimals as they would be typed."""
    exponents = {power.exp for power in matrix.atoms(sympy.Pow)}
    return matrix.xreplace(
        {n: sympy.Float(n, max(k, 15)) for n in matrix.atoms(sympy.Rational) - exponents if (k := decimal_digits(n))}
    )


def context_blocks(scope: Scope, with_warnings: bool = True) -> list[Block]:
    """The assumptions, the Padé label and the warnings that a result carries."""
    found = replace(scope, remarks=()).warnings if with_warnings else ()
    return [
        *condition_blocks("Assumed: ", scope.relations),
        *pade_blocks(scope),
        *(paragraph("Warning: " + text) for text in found),
    ]


def plant_section(scope: Scope, digits: int, names: Sequence[str] = ("G",), title: str = "Plant") -> list[Block]:
    """The opening of a document: the first systems of a scope, under these names."""
    given = (block for system, name in zip(scope.systems, names, strict=False) for block in shown(system, name, digits))
    return [heading(title), *given, *context_blocks(scope)]


def pade_blocks(scope: Scope) -> list[Block]:
    return [paragraph(pade_label(scope.pade))] if scope.pade else []


def pade_label(order: int) -> str:
    return f"Delays are replaced by Padé approximants of order {order}; every result is for that approximation."
