"""The equations of a system, their equilibrium and their linear form, as blocks of a document and as JSON."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symbolic.algebra import Mat
from symbolic.algebra.field import Field
from symbolic.io.convert import assuming, to_frac
from symbolic.io.equations.quantities import is_exact
from symbolic.io.motion import Linearization
from symbolic.io.signals import Signal, signal_name, signals_in
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, listed, notation, paragraph
from symbolic.printing.short_form.aliases import Alias

MAX_SHOWN_STATES = 12
MAX_LEFT = 24  # operations; a longer left side changes places with a short right one, so that it can be broken
DIGITS = 5
Names = Mapping[sympy.Expr, str]  # of the long values
Show = Callable[[Math, Mat], Block]  # writes an exact matrix or scalar


def _equation(left: sympy.Expr, right: sympy.Expr) -> Equation:
    if sympy.count_ops(left) > max(MAX_LEFT, sympy.count_ops(right)):
        left, right = right, left
    return Equation(Math.of(left), right)


def _point(record: Linearization, names: Names, field: Field, show: Show) -> list[Block]:
    """Short values and names stand in a sentence, and the other values are displayed."""
    equations, point = record.equations, record.point
    every = dict.fromkeys([*equations.around, *equations.unknowns, *point, *equations.inputs])
    free = [x for x in every if x not in point and x.advanced() not in point]
    if free and all(map(signals_in, point.values())):
        return [paragraph("Every equilibrium gives the same linear model.")]
    values = {x: _value(Math.of(_plain(x)), point[x], names, field, show) for x in every if x in point}
    rights = {x: block.right for x, block in values.items() if isinstance(block, Equation) and block.relation == "="}
    short = {x: right for x, right in rights.items() if right.is_Symbol or right.is_Integer or right.is_Float}
    long = [block for x, block in values.items() if x not in short]
    words: list[Any] = [sympy.Eq(_plain(x), value, evaluate=False) for x, value in short.items()]
    words += [(_plain(x), " has any value") for x in free]
    parts = [x for word in listed(words) for x in (word if isinstance(word, tuple) else [word])]
    if not long:
        return [paragraph("At the equilibrium ", *parts, ".")]
    return [paragraph("At the equilibrium"), *long, *([paragraph("with ", *parts, ".")] if parts else [])]


def _value(left: Math, value: sympy.Expr, names: Names, field: Field, show: Show) -> Block:
    if names.get(value) and value.free_symbols:
        return Equation(left, Alias(names[value], value))
    is_plain = not signals_in(value) and is_exact(value)
    block = show(left, Mat([[to_frac(value, field)]])) if is_plain else Equation(left, value)
    if isinstance(block, Equation) and block.relation == "=" and value.is_number and not value.is_Rational:
        return replace(block, approximation=value.evalf(DIGITS))
    return block


def _plain(x: Signal) -> Signal:
    """Without the step of discrete time."""
    return Signal(x.stem) if x.index else x


def _named(noun: str, entries: Sequence[Any]) -> list[Any]:
    return [f"the {noun}{'s' if len(entries) > 1 else ''} ", *listed(entries)]


def _matrices(record: Linearization, field: Field, show: Show) -> list[Block]:
    """An input that acts only through its past is left out."""
    A, B, C, D = record.matrices
    if not 0 < A.rows <= MAX_SHOWN_STATES or D.has(sympy.Symbol("s")):
        return []
    late = {x.stem for x in record.inputs if x.lag}
    used = [k for k, x in enumerate(record.inputs) if x.lag or x.stem not in late or any(B[:, k]) or any(D[:, k])]
    signals = *_named("state", record.states), ", and ", *_named("input", [record.inputs[k] for k in used])
    is_taken = not {x.name for x in record.equations.parameters}.isdisjoint("ABCD")  # D may be a duty cycle
    names = [Math(x + "_lin", x + r"_{\mathrm{lin}}") if is_taken else notation(x) for x in "ABCD"]
    parts = zip(names, (A, B[:, used], C, D[:, used]), strict=True)
    return [
        paragraph("Small deviations from it follow a linear model with ", *signals, ":"),
        *(show(name, Mat([to_frac(x, field) for x in row] for row in part.tolist())) for name, part in parts),
    ]


def linearization_blocks(
    record: Linearization, relations: Sequence[sympy.Basic], names: Names, show: Show, in_decimals: Callable[[Any], Any]
) -> list[Block]:
    equations, field = record.equations, assuming(relations)
    given = [_equation(*map(in_decimals, pair)) for pair in equations.sides]
    pairs = zip(equations.output_names, equations.outputs, strict=True)
    derived = [(k, x) for k, (name, x) in enumerate(pairs, 1) if not x.is_Symbol or name != signal_name(x)]
    many = len(equations.outputs) > 1
    outputs = [Equation(notation(f"y_{k}" if many else "y"), in_decimals(x)) for k, x in derived]
    return [
        paragraph(f"The equation{'s are' if given[1:] else ' is'}"),
        *given,
        *([paragraph(f"with the output{'s' if outputs[1:] else ''}"), *outputs] if outputs else []),
        *_point(record, names, field, show),
        *_matrices(record, field, show),
    ]


def linearization_data(record: Linearization) -> dict[str, Any]:
    equations = record.equations
    return {
        "equations": [" = ".join(map(formulas.exact_text, pair)) for pair in equations.sides],
        "inputs": [x.stem for x in equations.inputs],
        "outputs": dict(zip(equations.output_names, map(formulas.exact_text, equations.outputs), strict=True)),
        "around": {signal_name(x): formulas.exact_text(y) for x, y in record.point.items() if not signals_in(y)},
        "states": list(map(signal_name, record.states)),
    }
