"""The pieces that the topics' texts are made of: values, matrices and systems as blocks of a document."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import sympy

from symbolic.algebra import ZERO, Frac, Mat, Scalar, balls, square_root, to_expr
from symbolic.algebra.delays import terms
from symbolic.algebra.display import product
from symbolic.algebra.formal import is_formal
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.names import Name, swapped
from symbolic.algebra.scalar import NEGLIGIBLE_BITS
from symbolic.core.construction import core_of
from symbolic.core.definitions import READABLE_TEXT, Defines
from symbolic.core.exact import Exact
from symbolic.core.expressions import sympy_matrix
from symbolic.core.formula import opened
from symbolic.core.linearized_text import linearization_blocks
from symbolic.core.scope import Scope
from symbolic.core.system_core import Core
from symbolic.io.arrays import corner_of, order_of
from symbolic.io.labels import UNSPECIFIED, Labels
from symbolic.io.numbers import decimal_digits
from symbolic.lti.bilinear import to_circle
from symbolic.lti.delays import is_in_loop
from symbolic.lti.directions import primitive
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import NamedRoot
from symbolic.printing import formulas
from symbolic.printing.document import (
    ASSUMED,
    Block,
    Equation,
    Math,
    Opening,
    condition_blocks,
    notation,
    paragraph,
    relations_listed,
)
from symbolic.printing.short_form.aliases import Alias, aliases_in, cost

PRINTABLE_SIZE = 700  # operations; a longer formula in parameters is left out of reports
MAX_NUMERIC_NAMES = 12  # a number with more names in its formula is shown in decimals only
READABLE_NUMBER = 10**12  # a matrix with longer numbers is shown in decimals
SHORT_FRACTION = 6  # characters; such a fraction stands beside its decimals even for decimal data
MAX_SHOWN_DEGREE = 12
MAX_SHOWN_STATES = 12


def label(point: Point) -> Math:
    """A root's name as notation. A root that is one of the user's symbols goes by that."""
    place = point.place if point.prime.degree == 1 else None
    if place is None and point.prime.degree == 1:
        return Math("∞", r"\infty")
    own = to_expr(place) if place is not None and place.size < 9 else None
    return Math.of(own if type(own) is sympy.Symbol else Alias(point.name, None, key=point.name))


def is_own_symbol(root: Exact, name: Math) -> bool:
    """True for a root that goes by one of the user's symbols, and so needs no equation."""
    return not root.is_number and type(root.short_form) is sympy.Symbol and Math.of(root.short_form) == name


def at_root(letter: str, name: Math) -> Math:
    """A vector or a number that belongs to a root, such as y(z_1)."""
    return Math(f"{letter}({name.text})", f"{letter}_{{{name.latex}}}")


def brief(value: Exact, digits: int) -> sympy.Expr:
    """The formula if it is short or has parameters, and else its decimals."""
    if value.scalar is None or not value.is_number:
        return value.short_form
    if value.scope.is_data and not value.expr.is_Integer:
        return value.evalf(digits)
    short = value.scalar.size < 60 and not value.expr.free_symbols and len(formulas.text(value.expr)) <= 20
    return value.expr if short else value.evalf(digits)


def rough(value: Exact, digits: int) -> sympy.Expr:
    """Decimals, unless there are parameters."""
    return value.evalf(digits) if value.is_number else value.short_form


def cell(value: Exact, digits: int) -> Any:
    """For a table: the short formula with its decimals."""
    short = brief(value, digits)
    return (
        short
        if short.is_Integer or short.is_Float or not value.is_number or value.scalar is None
        else (short, " = " if sympy.Rational(str(value.evalf(digits))) == short else " ≈ ", value.evalf(digits))
    )


def equation(value: Exact, left: Math, digits: int, relation: str = "=") -> Block:
    if not value.is_number:
        if (value.scalar or ZERO).size > 20 * PRINTABLE_SIZE or _is_long(value.short_form):
            return paragraph(left, " has a formula that would fill pages. It is in .formula and in the JSON output.")
        return _stated(left, value.short_form, relation)
    if value.scalar is None or (value.expr.is_Integer and abs(value.expr) < 10**15):
        return Equation(left, value.expr, relation)
    is_fraction = value.expr.is_Rational and not decimal_digits(value.expr) and len(str(value.expr)) <= SHORT_FRACTION
    if value.scope.is_data and not is_fraction:
        number = value.evalf(digits)
        is_exact = value.expr.is_Rational and sympy.Rational(str(number)) == value.expr
        return Equation(left, number, "≈" if relation == "=" and not is_exact else relation)
    formula = value.short_form
    names = aliases_in([formula])
    is_clear = len(names) <= MAX_NUMERIC_NAMES and all(x.shown or isinstance(x.source, PolynomialRoot) for x in names)
    helpers = any(isinstance(x.source, PolynomialRoot) and x.name[0] not in "zp" for x in names)
    if helpers or not is_clear or len(formulas.text(formula)) > READABLE_TEXT:
        return Equation(left, value.evalf(digits), "≈" if relation == "=" else relation)
    return _stated(left, formula, relation, value.evalf(digits))


def _stated(left: Math, formula: sympy.Expr, relation: str, number: sympy.Expr | None = None) -> Block:
    if isinstance(formula, Alias) and formula.name == left.text:
        return Defines(formula)
    return Equation(
        left, formula if isinstance(getattr(formula, "source", None), NamedRoot) else opened(formula), relation, number
    )


def _is_long(formula: sympy.Basic) -> bool:
    parts = [formula, *(part for alias in aliases_in([formula]) for part in alias.shown)]
    return sum(sympy.count_ops(part) for part in parts) > PRINTABLE_SIZE


def is_readable(expr: sympy.MatrixBase) -> bool:
    return all(max(abs(n.p), n.q) < READABLE_NUMBER for n in expr.atoms(sympy.Rational)) and not expr.atoms(Name)


def matrix_equation(left: str | Math, matrix: Mat, scope: Scope, digits: int) -> Block:
    """A matrix exactly where that is readable, and else in decimals. A function of s is shown in z, if discrete."""
    return _own_equation(left, matrix.map(to_circle) if scope.dt else matrix, scope, digits)


def _own_equation(left: str | Math, matrix: Mat, scope: Scope, digits: int) -> Block:
    left = notation(left) if isinstance(left, str) else left
    constant = all(x.is_constant for x in matrix)
    is_plain = all(isinstance(x, Frac) and x.is_numeric and not is_formal(x) for x in matrix)
    if not (constant or is_plain) or (is_plain and any(map(is_in_loop, matrix)) and matrix[0, 0].size < 60):
        if sum(x.size for x in matrix) > 20 * PRINTABLE_SIZE or _is_long(formula := scope.writer.matrix(matrix)):
            return paragraph(left, " has formulas that would fill pages. They are in the JSON output.")
        return Equation(left, _unwrapped(formula))
    if max((x.size for x in matrix), default=0) < (60 if constant else 400):
        exact = sympy_matrix(matrix, {})
        if scope.is_data and is_readable(exact) and all(isinstance(x, Frac) and not x.has_delay for x in matrix):
            return _in_factors(left, matrix, digits)
        is_short = is_readable(exact) and not (scope.is_data and constant)
        if is_short and (not constant or all(len(formulas.text(x)) < 24 for x in exact)):
            return Equation(left, _unwrapped(exact))
    order = max((x.denominator.degree for x in matrix if isinstance(x, Frac)), default=0)
    if order > MAX_SHOWN_DEGREE:
        size = f"{matrix.height}×{matrix.width}"
        return paragraph(
            left, f" is a {size} matrix with entries of order up to {order}. The JSON output has it in full."
        )
    return Equation(left, _decimal_entries(matrix, digits), "≈")


def _decimal_entries(matrix: Mat, digits: int) -> sympy.Basic:
    """An entry that is negligible beside another shows as 0, since a proof that it is zero can take hours."""

    def is_negligible(x: Scalar) -> bool:
        if isinstance(x, Frac) or not all(y.is_constant for y in matrix) or x.is_plainly_nonzero():
            return False
        with balls.precision(NEGLIGIBLE_BITS):
            return any(abs(x.ball()) * 2 ** (NEGLIGIBLE_BITS // 2) < abs(y.ball()) for y in matrix)

    entries = [sympy.S.Zero if is_negligible(x) else in_decimals(x, digits) for x in matrix]
    return _unwrapped(sympy.ImmutableMatrix(*matrix.shape, entries))


def _in_factors(left: Math, matrix: Mat, digits: int) -> Equation:
    """Each entry as a decimal gain times monic factors."""

    def written(x: Frac) -> tuple[sympy.Expr, list[Frac]]:
        powers = [(p.monic(), k) for p, k in x.factors()[1] if p.has_s]
        factors = [in_decimals(p, digits) ** k for p, k in powers]
        numbers = [x.leading(), *(c for p, _ in powers for c in p.coefficients())]
        return product(in_decimals(x.leading(), digits), factors), numbers

    entries, numbers = zip(*map(written, matrix), strict=True)
    is_exact = all(c.is_rational and _has_digits(to_expr(c), digits) for part in numbers for c in part)
    return Equation(left, _unwrapped(sympy.ImmutableMatrix(*matrix.shape, entries)), "=" if is_exact else "≈")


def _has_digits(number: sympy.Rational, digits: int) -> bool:
    return abs(number) < 10**digits if number.is_Integer else 0 < decimal_digits(number) <= digits


def as_shown(matrix: Mat, scope: Scope) -> sympy.ImmutableMatrix:
    """A matrix in s as a formula in the system's own variable."""
    return scope.writer.matrix(matrix.map(to_circle) if scope.dt else matrix)


def with_decimals(left: str | Math, matrix: Mat, scope: Scope, digits: int) -> list[Block]:
    """A constant matrix exactly, and in decimals too where that adds something."""
    block = matrix_equation(left, matrix, scope, digits)
    whole = all(isinstance(x, Frac) and x.is_rational and x.rational.q == 1 for x in matrix)
    if (
        not isinstance(block, Equation)
        or block.relation != "="
        or whole
        or scope.is_data
        or not all(x.is_constant for x in matrix)
    ):
        return [block]
    decimals = _decimal_entries(matrix, digits)
    return (
        [replace(block, approximation=decimals)] if 1 in matrix.shape else [block, Equation(block.left, decimals, "≈")]
    )


def direction_equation(left: Math, basis: Sequence[Mat], scope: Scope, digits: int) -> Block:
    """Unit vectors for numbers, and else multiples that are free of the normalising root."""
    if all(x.is_constant for vector in basis for x in vector):
        return with_decimals(left, Mat.beside([v / square_root(v.norm2()) for v in basis]), scope, digits)[0]
    block = matrix_equation(left, Mat.beside(list(map(primitive, basis))), scope, digits)
    return replace(block, relation="∝") if isinstance(block, Equation) else block


def _unwrapped(matrix: sympy.MatrixBase) -> sympy.Basic:
    return matrix[0, 0] if matrix.shape == (1, 1) else matrix


def in_decimals(x: Scalar, digits: int) -> sympy.Expr:
    def number(c: Scalar) -> sympy.Expr:
        return (
            to_expr(c)
            if isinstance(c, Frac) and c.is_rational and c.rational.q == 1 and abs(c.rational) < 10 ** min(digits, 7)
            else c.evalf(digits)
        )

    if isinstance(x, Frac) and x.has_delay:
        above, below = (
            sympy.Add(
                *(
                    in_decimals(p, digits) * sympy.exp(-in_decimals(t, digits) * sympy.Symbol("s"))
                    for t, p in terms(side)
                )
            )
            for side in (x.numerator, x.denominator)
        )
        return above / below
    if not (isinstance(x, Frac) and x.has_s):
        return number(x)
    lead, s = x.denominator.leading(), sympy.Symbol("s")
    above, below = (
        sympy.Add(*(number(c / lead) * s**k for k, c in enumerate(p.coefficients())))
        for p in (x.numerator, x.denominator)
    )
    return above / below


def written(conditions: Sequence[sympy.Basic], said: Sequence[sympy.Basic] = ()) -> list[sympy.Basic]:
    """The conditions as they are shown, without those that have been said."""
    return [getattr(conditions, "written", {}).get(c, c) for c in conditions if c not in said]


def holds_where(
    conditions: Sequence[sympy.Basic], said: Sequence[sympy.Basic] = (), lead: str = "This holds"
) -> list[Block]:
    return condition_blocks(lead + " where ", written(conditions, said))


def where_clause(conditions: Sequence[sympy.Basic], said: Sequence[sympy.Basic] = ()) -> list[Any]:
    """The same inside a sentence."""
    return [" where ", *relations_listed(rest)] if (rest := written(conditions, said)) else []


def shown(given: Any, name: str, digits: int) -> list[Block]:
    """A `System` or a `Core`, as it was read."""
    system = core_of(given)
    left = f"{name}({system.domain.variable})"
    if system.is_derived or system.labels.linearization:
        return [_own_equation(left, system.own, Scope((system,)), digits)]
    if len(system.model) == 1:
        if system.has_delay or system.is_data or (not system.parameters and _is_long_data(system)):
            return [Equation(notation(left), _unwrapped(as_typed(system)))]
        return [_typed_unless_longer(_own_equation(left, system.own, Scope((system,)), digits), system)]
    size = (
        f"{order_of(system.model)} states, {system.shape[1]} input{'s' if system.shape[1] > 1 else ''} and "
        f"{system.shape[0]} output{'s' if system.shape[0] > 1 else ''}"
    )
    blocks: list[Block] = [paragraph(notation(f"{left} = C({system.domain.variable}I − A)⁻¹B + D"), f" has {size}.")]
    if order_of(system.model) > MAX_SHOWN_STATES:
        corner = _as_decimals(corner_of(system.model))
        return [
            *blocks,
            Equation(Math("A[1:2, 1:2]", "A_{1:2,1:2}"), corner),
            Equation(Math("D", "D"), _as_decimals(system.model[3])),
        ]
    return blocks + [
        Equation(Math(letter, letter), _as_decimals(part)) for letter, part in zip("ABCD", system.model, strict=True)
    ]


def _is_long_data(system: Core) -> bool:
    """Whether it reads better in the decimals that were typed than in lowest terms."""
    is_table = all(x.is_Rational for x in system.model[0]) and any(decimal_digits(x) >= 8 for x in system.model[0])
    return is_table or max(x.size for x in system.own) >= 400 and not system.model[0].has(sympy.exp)


def in_own_form(system: Core) -> sympy.ImmutableMatrix:
    """A transfer matrix as it was typed, with the names that were defined for its parts."""
    if system.is_derived or len(system.model) > 1:
        return Scope((system,)).writer.matrix(system.own)
    names = {x: name for x, name in system.phrases.items() if name and not x.has(sympy.Symbol("s"), sympy.exp)}
    return swapped(system.model[0], {x: Alias(name, x) for x, name in names.items() if x.args})


def as_typed(system: Core) -> sympy.ImmutableMatrix:
    """The same, with its decimals."""
    is_plain = system.parameters and not (system.is_data or system.has_delay)
    return in_own_form(system) if is_plain else _as_decimals(in_own_form(system))


def _typed_unless_longer(block: Block, system: Core) -> Block:
    """A model keeps the form that it was given in, unless that is much the longer."""
    typed = _unwrapped(in_own_form(system))
    is_short = isinstance(block, Equation) and block.relation == "=" and cost(typed) <= 1.2 * cost(block.right) + 1
    return replace(block, right=typed) if isinstance(block, Equation) and is_short else block


def _as_decimals(matrix: sympy.MatrixBase) -> sympy.MatrixBase:
    """Terminating decimals as they would be typed."""
    exponents = {power.exp for power in matrix.atoms(sympy.Pow)}
    numbers = matrix.atoms(sympy.Rational) - exponents
    return swapped(matrix, {n: sympy.Float(n, max(k, 15)) for n in numbers if (k := decimal_digits(n))})


def context_blocks(scope: Scope, with_warnings: bool = True) -> list[Block]:
    """The sources, the signals, the assumptions, the labels and the warnings that a result carries."""
    warnings = replace(scope, remarks=()).warnings if with_warnings else ()
    return [
        *(paragraph(system.labels.source) for system in scope.systems if system.labels.source),
        *_signal_blocks(scope.plant.labels),
        *period_blocks(scope),
        *condition_blocks(ASSUMED, _gathered(scope.relations)),
        *(paragraph(text) for text in scope.labels if text not in warnings),
        *(paragraph("Warning: " + text) for text in warnings),
    ]


def _signal_blocks(labels: Labels) -> list[Block]:
    if labels.linearization and len(labels.outputs) == len(labels.inputs) == 1:
        return [paragraph(f"The input is {labels.inputs[0]}, and the output is {labels.outputs[0]}.")]
    return [
        paragraph(
            f"{noun}{'s' if len(names) > 1 else ''} {', '.join(signal(k + 1, names) for k in range(len(names)))}."
        )
        for noun, names in (("Output", labels.outputs), ("Input", labels.inputs))
        if names
    ]


def signal(number: int, names: Sequence[str]) -> str:
    """An output or input by its number from 1, and its name if it has one."""
    return f"{number} ({names[number - 1]})" if names and names[number - 1] else str(number)


def _gathered(relations: Sequence[sympy.Basic]) -> list[Any]:
    """As people write them: a, b > 0 and 0 < c < 1."""
    runs: list[list[Any]] = []
    for new in relations:
        is_listed = bool(runs) and _is_list([*runs[-1], new])
        is_chained = bool(runs) and _is_chain([*runs[-1], new])
        runs[-1:] = [[*runs[-1], new]] if is_listed or is_chained else [*runs[-1:], [new]]
    return [run[0] if len(run) == 1 else _joined(run) for run in runs]


def _is_list(run: Sequence[Any]) -> bool:
    return all(isinstance(x, sympy.StrictGreaterThan) and x.lhs.is_Symbol and x.rhs == 0 for x in run)


def _is_chain(run: Sequence[Any]) -> bool:
    sides = {getattr(x, "rel_op", "=")[0] for x in run}
    return sides in ({"<"}, {">"}) and all(a.rhs == b.lhs for a, b in pairwise(run))


def _joined(run: list[Any]) -> Math:
    parts: list[Math] = []
    for x in run[:-1]:
        sign = {"<=": r"\le", ">=": r"\ge"}.get(x.rel_op, x.rel_op)
        link = Math(", ", ", ") if _is_list(run) else Math(f" {x.rel_op} ", f" {sign} ")
        parts += [Math.of(x.lhs, "text"), link]
    parts.append(Math.of(run[-1], "text"))
    return Math("".join(x.text for x in parts), "".join(x.latex for x in parts))


def plant_section(scope: Scope, digits: int, names: Sequence[str] = ("G",), title: str = "Plant") -> list[Block]:
    """The opening of a document: the first systems of a scope, under these names."""
    first, *others = (shown(system, name, digits) for system, name in zip(scope.systems, names, strict=False))
    plant, weights, context = [*origin_blocks(scope, digits), *first], sum(others, []), context_blocks(scope)
    return [Opening((title,), 1, (len(plant), len(weights), len(context))), *plant, *weights, *context]


def origin_blocks(scope: Scope, digits: int) -> list[Block]:
    """The equations of motion that the plant was read from, if it was."""
    if (record := scope.plant.labels.linearization) is None:
        return []

    def typed(expr: sympy.Expr) -> sympy.Expr:
        return _as_decimals(sympy.ImmutableMatrix([expr]))[0] if scope.is_data else expr

    blocks = linearization_blocks(
        record, scope.relations, scope.plant.phrases, partial(_own_equation, scope=scope, digits=digits), typed
    )
    return [*blocks, paragraph("The transfer function is" if scope.plant.shape == (1, 1) else "The transfer matrix is")]


def period_blocks(scope: Scope) -> list[Block]:
    if not scope.dt:
        return []
    period = (
        ["an unspecified period"]
        if scope.dt == UNSPECIFIED
        else ["the period ", _as_decimals(sympy.Matrix([scope.dt]))[0]]
    )
    return [paragraph("Time is discrete, with ", *period, ".")]
