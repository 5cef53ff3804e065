"""How the worst and the best value over a box read."""

from typing import Any

import sympy

from symbolic.core import Text
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.limits.extremes.result import Extremes
from symbolic.printing import formulas
from symbolic.printing.document import Block, Inline, Math, heading, listed, paragraph


def _joined(parts: list[Any], text: str, latex: str) -> Math:
    shown = list(map(Math.of, parts))
    return Math(text.join(x.text for x in shown), latex.join(x.latex for x in shown))


class ExtremesText(Text[Extremes]):
    kind = "extremes"

    def _where(self, point: dict[str, sympy.Expr], is_reached: bool) -> list[Inline]:
        def shown(x: sympy.Expr) -> sympy.Expr:
            is_long = x.is_number and x.is_finite and (x.free_symbols or sympy.count_ops(x) > 6)
            return x.evalf(self.digits) if is_long else x

        link = (" = ", " = ") if is_reached else (" → ", r" \to ")
        places = [_joined([sympy.Symbol(name), shown(x)], *link) for name, x in point.items()]
        return [" at " if is_reached else " as ", *listed(places), ":"]

    def blocks(self) -> list[Block]:
        found = self.result
        ranges = [
            _joined([x for x in (low, sympy.Symbol(name), high) if x.is_finite is not False], " <= ", r" \le ")
            for name, (low, high) in found.ranges.items()
        ]
        what = ", the optimum of " if found.limit.kind == "optimum" else ", the bound on "
        worst, best = (Math(word, rf"\text{{{word}}}") for word in ("worst", "best"))
        start = "For ", *listed(ranges), what, found.limit.setting.norm
        return [
            paragraph(*start, " is worst", *self._where(found.worst_at, found.is_reached[0])),
            equation(found.worst, worst, self.digits),
            paragraph("It is best", *self._where(found.best_at, found.is_reached[1])),
            equation(found.best, best, self.digits),
            *holds_where(found.conditions, lead="Only those points count"),
        ]

    def document(self, paged: bool) -> list[Block]:
        limit = self.result.limit
        return [
            *plant_section(limit.scope, self.digits, limit.setting.names),
            heading("Worst and best"),
            *self.blocks(),
        ]

    def data(self) -> dict[str, Any]:
        found = self.result
        data = context_data(found.limit.scope) | {"norm": found.limit.setting.norm.text}
        data["ranges"] = {name: exact_list(pair) for name, pair in found.ranges.items()}
        for name, is_reached in zip(("worst", "best"), found.is_reached, strict=True):
            data[name] = scalar_data(getattr(found, name), self.digits) | {"is_reached": is_reached}
            place = getattr(found, name + "_at")
            data[name + "_at"] = {
                key: formulas.exact_text(x.evalf(self.digits) if x.is_number and x.free_symbols else x)
                for key, x in place.items()
            }
        return data | {"conditions": exact_list(found.conditions)}
