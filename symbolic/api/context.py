"""A system as it was read, with the assumptions and warnings that results on it carry."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from symbolic.api.showing import matrix_equation
from symbolic.reading.numbers import decimal_digits
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, heading, notation, paragraph

if TYPE_CHECKING:
    from symbolic.api.system import System

MAX_SHOWN_STATES = 12


def plant_blocks(system: System, name: str, digits: int) -> list[Block]:
    if len(system._model) == 1:
        if max(x.size for x in system._exact) < 400 or system.parameters:
            return [matrix_equation(f"{name}(s)", system._entries, system._symbols, digits)]
        typed = _as_decimals(system._model[0])
        return [Equation(notation(f"{name}(s)"), typed[0, 0] if system.shape == (1, 1) else typed)]
    size = (
        f"{system._model[0].rows} states, {system.shape[1]} input{'s' * (system.shape[1] > 1)} and "
        f"{system.shape[0]} output{'s' * (system.shape[0] > 1)}"
    )
    blocks: list[Block] = [paragraph(notation(f"{name}(s) = C(sI − A)⁻¹B + D"), f" has {size}.")]
    if system._model[0].rows > MAX_SHOWN_STATES:
        corner = _as_decimals(system._model[0][:2, :2])
        return [
            *blocks,
            Equation(Math("A[1:2, 1:2]", "A_{1:2,1:2}"), corner),
            Equation(Math("D", "D"), _as_decimals(system._model[3])),
        ]
    return blocks + [
        Equation(Math(letter, letter), _as_decimals(part)) for letter, part in zip("ABCD", system._model, strict=True)
    ]


def _as_decimals(matrix: sympy.MatrixBase) -> sympy.MatrixBase:
    """Terminating decimals as they would be typed."""
    exponents = {power.exp for power in matrix.atoms(sympy.Pow)}
    return matrix.xreplace(
        {n: sympy.Float(n, max(k, 15)) for n in matrix.atoms(sympy.Rational) - exponents if (k := decimal_digits(n))}
    )


def context_blocks(systems: Sequence[System], with_warnings: bool = True) -> list[Block]:
    """The assumptions, the Padé label and the warnings that a result on these systems carries."""
    blocks = condition_blocks("Assumed: ", list(dict.fromkeys(r for system in systems for r in system._relations)))
    blocks += [paragraph(pade_label(order)) for order in {system.pade for system in systems if system.pade}]
    found = dict.fromkeys(text for system in systems for text in system.warnings) if with_warnings else {}
    return blocks + [paragraph("Warning: " + text) for text in found]


def plant_section(system: System, digits: int) -> list[Block]:
    """The opening of a report on one plant."""
    return [heading("Plant"), *system._shown("G", digits), *context_blocks([system])]


def pade_label(order: int) -> str:
    return f"Delays are replaced by Padé approximants of order {order}; every result is for that approximation."
