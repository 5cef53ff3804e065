"""How the sensitivities read."""

from typing import Any

import sympy

from symbolic.core import Text
from symbolic.core.blocks import holds_where, plant_section
from symbolic.core.json_parts import context_data, exact_list
from symbolic.limits.sensitivities.result import Sensitivities
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, heading, listed, paragraph


class SensitivitiesText(Text[Sensitivities]):
    kind = "sensitivities"

    @property
    def _name(self) -> Math:
        """One for the limit that no parameter has."""
        return Math.of(sympy.Symbol(next(x for x in ("b", "gamma", "b_0", "b_limit") if x not in self.result)))

    def _line(self, name: str, x: sympy.Expr) -> Block:
        limit, symbol = self._name, Math.of(sympy.Symbol(name))
        latex = rf"\frac{{\partial \ln {limit.latex}}}{{\partial \ln {symbol.latex}}}"
        left = Math(f"∂ln {limit.text}/∂ln {symbol.text}", latex)
        if not x.is_number or x.is_Integer:
            return Equation(left, x)
        if self.scope.is_data or sympy.count_ops(x) > 8:
            return Equation(left, x.evalf(self.digits), "≈")
        return Equation(left, x, "=", x.evalf(self.digits))

    def blocks(self) -> list[Block]:
        found = self.result
        what = "the optimum of " if found.limit.kind == "optimum" else "the bound on "
        point = [sympy.Eq(x, value, evaluate=False) for x, value in found.given.items()]
        start = ["At ", *listed(point), ", a"] if point else ["A"]
        blocks: list[Block] = [
            paragraph(
                *start,
                " rise of 1% in a parameter raises ",
                what,
                found.limit.setting.norm,
                ", called ",
                self._name,
                ", by so many percent:",
            ),
            *(self._line(name, x) for name, x in found.items()),
        ]
        if len(found) > 1 and found.largest:
            blocks.append(paragraph("No parameter matters more than ", sympy.Symbol(found.largest), "."))
        return blocks + holds_where(found.conditions)

    def document(self, paged: bool) -> list[Block]:
        limit = self.result.limit
        return [*plant_section(limit.scope, self.digits, limit.setting.names), heading("Sensitivities"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        return context_data(found.limit.scope) | {
            "norm": found.limit.setting.norm.text,
            "at": {x.name: formulas.exact_text(value) for x, value in found.given.items()},
            "sensitivities": {name: formulas.exact_text(x) for name, x in found.items()},
            "largest": found.largest,
            "conditions": exact_list(found.conditions),
        }
