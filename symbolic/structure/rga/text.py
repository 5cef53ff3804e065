"""How the relative gain array and the uncertainty bounds read."""

from typing import Any

import sympy

from symbolic.algebra import to_expr
from symbolic.core import Text, Value
from symbolic.core.blocks import brief, equation, holds_where, matrix_equation, plant_section, shown, with_decimals
from symbolic.core.json_parts import context_data, exact_list, matrix_data, scalar_data
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, heading, notation, paragraph
from symbolic.structure.gain_array import row_sums
from symbolic.structure.rga.result import RelativeGains

_BOUND = Math("bound", r"\text{bound}")
_STARRED = {"both": "κ^*", "input": "κ_I^*", "output": "κ_O^*"}


class RelativeGainsText(Text[RelativeGains]):
    kind = "rga"

    def blocks(self) -> list[Block]:
        found = self.result
        blocks = [
            paragraph("At ", notation("ω = "), found.frequency, ":"),
            *with_decimals("Λ", found.array, self.scope, self.digits),
        ]
        for name, sums in (("row sums", row_sums(found.array).T), ("column sums", row_sums(found.array.T).T)):
            blocks.append(matrix_equation(Math(name, rf"\text{{{name}}}"), sums, self.scope, self.digits))
        blocks += [
            equation(found.norm, notation("‖Λ‖"), self.digits),
            equation(found.condition_number, notation("κ"), self.digits),
        ]
        blocks += [_line(notation(_STARRED[sides]), value, self.digits) for sides, value in found.minimised.items()]
        if any(isinstance(value, float) for value in found.minimised.values()):
            blocks.append(paragraph("The minimised condition numbers are numerical estimates from above, not exact."))
        blocks += holds_where(found.conditions)
        return blocks + ([heading("Uncertainty", level=2), *self._uncertainty()] if found.estimates else [])

    def _uncertainty(self) -> list[Block]:
        found = self.result
        blocks: list[Block] = []
        for estimate in found.estimates:
            value = found.bounds[estimate.key]
            ending = (
                f" does not apply: {estimate.failure}."
                if value is None
                else ", with a numerical estimate."
                if estimate.is_numerical
                else "."
            )
            blocks.append(
                paragraph(estimate.case[0].upper() + estimate.case[1:] + ": ", notation(estimate.formula), ending)
            )
            long = isinstance(value, Value) and value.is_number and brief(value, self.digits).is_Float
            rounded = Equation(_BOUND, value.evalf(self.digits), "≈") if long and isinstance(value, Value) else None
            blocks += [] if value is None else [rounded or _line(_BOUND, value, self.digits)]
            blocks += (
                [paragraph("It needs ", sympy.Lt(to_expr(estimate.proviso), 1, evaluate=False), ".")]
                if estimate.proviso
                else []
            )
        if found.peak:
            blocks.append(
                paragraph(
                    f"By a numerical search, the lower bound peaks at {found.peak[0]:.4g}, at frequency "
                    f"{found.peak[1]:.3g}."
                )
            )
        return blocks

    def data(self) -> dict[str, Any]:
        found = self.result

        def entry(value: Value | float | None) -> Any:
            return (
                {"exact": None, "latex": None, "value": repr(value), "numerical": True}
                if isinstance(value, float)
                else value and scalar_data(value, self.digits)
            )

        arrays = {"rga": found.array, "row_sums": row_sums(found.array).T, "column_sums": row_sums(found.array.T).T}
        return {
            "frequency": formulas.exact_text(found.frequency),
            "in_s": formulas.exact_text(found.in_s.matrix),
            **{name: matrix_data(array, self.scope, self.digits) for name, array in arrays.items()},
            "norm": entry(found.norm),
            "condition_number": entry(found.condition_number),
            "minimised": {sides: entry(value) for sides, value in found.minimised.items()},
            "bounds": {
                e.key: {
                    "case": e.case,
                    "formula": e.formula,
                    "failure": e.failure or None,
                    "bound": entry(found.bounds[e.key]),
                }
                for e in found.estimates
            },
            "numerical_peak": found.peak and dict(zip(("value", "frequency"), found.peak, strict=True)),
            "conditions": exact_list(found.conditions),
        } | context_data(self.scope)

    def document(self, paged: bool) -> list[Block]:
        body = [heading("Relative gain array"), *shown(self.result.in_s, "Λ", self.digits), *self.blocks()]
        return [*plant_section(self.scope, self.digits, "GwK"), *body]


def _line(left: Math, value: Value | float, digits: int) -> Block:
    return (
        Equation(left, sympy.Float(value, min(digits, 6)), "≈")
        if isinstance(value, float)
        else equation(value, left, digits)
    )
