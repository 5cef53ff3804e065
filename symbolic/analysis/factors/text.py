"""How all-pass factors read."""

from collections.abc import Sequence
from typing import Any

from symbolic.algebra import Frac
from symbolic.analysis.factors.result import Factorization
from symbolic.core import Text, Value
from symbolic.core.blocks import (
    at_root,
    direction_equation,
    equation,
    holds_where,
    is_own_symbol,
    label,
    matrix_equation,
    shown,
)
from symbolic.core.json_parts import exact_list, matrix_data, scalar_data
from symbolic.core.system_text import SystemText
from symbolic.errors import TooLarge, Undecided, if_known
from symbolic.lti.directions import unit
from symbolic.lti.factorization import Elementary
from symbolic.printing.document import Block, Equation, Math, notation, paragraph
from symbolic.printing.short_form.aliases import cost

IDENTITIES = {
    ("zero", "output"): ("B_zo", "G_mo", "G = B_zo·G_mo"),
    ("zero", "input"): ("B_zi", "G_mi", "G = G_mi·B_zi"),
    ("pole", "output"): ("B_po", "G_so", "G = B_po⁻¹·G_so"),
    ("pole", "input"): ("B_pi", "G_si", "G = G_si·B_pi⁻¹"),
}

ELEMENTARY = paragraph(
    "The elementary factor of a root ", notation("a"), " is ", notation("b(a, v) = I − 2·Re(a)/(s + ā)·vv'/(v'v)"), "."
)
MAX_SHOWN_ENTRY = 8  # operations, for the entries of a matrix factor with parameters


class FactorizationText(Text[Factorization]):
    kind = "factorization"

    @property
    def identity(self) -> Math:
        return notation(IDENTITIES[self.result.kind, self.result.side][2])

    @property
    def name(self) -> str:
        return f"{IDENTITIES[self.result.kind, self.result.side][0]}({self.scope.domain.variable})"

    def factor(self, in_report: bool = False, equals: Sequence[str] = ()) -> list[Block]:
        """A report has given the roots and directions before. `equals` names other factors that are the same."""
        found, left = self.result, notation(" = ".join([self.name, *equals]))
        count = len(found.factor.denominator) - 1
        is_short = found.factor.is_expanded and count < 5 and max(x.size for x in found.all_pass.core.entries) < 120
        if (
            not count
            or self.scope.dt
            or (is_short and found.factor.size == 1)
            or (factors := if_known(lambda: found.elementary)) is None
        ):
            return [matrix_equation(left, found.all_pass.core.entries, self.scope, self.digits)]
        blocks = (
            self._projection(left, factors[0], in_report) if count == 1 else self._product(left, factors, in_report)
        )
        entries = is_short and matrix_equation(left, found.all_pass.core.entries, self.scope, self.digits)
        if isinstance(entries, Equation) and (
            not self.scope.parameters or max(map(cost, entries.right)) <= MAX_SHOWN_ENTRY
        ):
            blocks.append(entries)
        return blocks

    def _projection(self, left: Math, b: Elementary, in_report: bool) -> list[Block]:
        assert b.point is not None
        root = label(b.point)
        v = at_root("y" if self.result.side == "output" else "u", root)
        shape = Math(f"I − 2·{root.text}/(s + {root.text})", rf"I - \frac{{2{root.latex}}}{{s + {root.latex}}}")
        if b.direction.height == 1:
            formula = Math(f"(s − {root.text})/(s + {root.text})", rf"\frac{{s - {root.latex}}}{{s + {root.latex}}}")
        else:
            formula = Math(f"{shape.text}·{v.text}·{v.text}'", rf"{shape.latex}\,{v.latex}\,{v.latex}^{{H}}")
        if in_report:
            return [Equation(left, formula)]
        direction = [direction_equation(v, [b.direction], self.scope, self.digits)] * (b.direction.height > 1)
        return [Equation(left, formula), *self._roots([b]), *direction]

    def _product(self, left: Math, factors: list[Elementary], in_report: bool) -> list[Block]:
        is_matrix = self.result.factor.size > 1
        parts = [(label(b.point), f"v_{{{k}}}" if is_matrix else "1") for k, b in enumerate(factors, 1) if b.point]
        text = "·".join(f"b({root.text}, {v.replace('{', '').replace('}', '')})" for root, v in parts)
        latex = r"\,".join(f"b({root.latex}, {v})" for root, v in parts)
        directions = (
            direction_equation(notation(f"v_{k}"), [b.direction], self.scope, self.digits)
            for k, b in enumerate(factors if is_matrix else (), 1)
        )
        return [
            Equation(left, Math(text, latex)),
            *([] if in_report else self._roots(factors)),
            *directions,
            ELEMENTARY,
        ]

    def _roots(self, factors: list[Elementary]) -> list[Block]:
        values = {label(b.point): Value(self.scope, b.root) for b in factors if b.point}
        return [equation(x, name, self.digits) for name, x in values.items() if not is_own_symbol(x, name)]

    def blocks(self) -> list[Block]:
        found = self.result
        rest = IDENTITIES[found.kind, found.side][1]
        blocks = [paragraph(self.identity, ", with"), *self.factor()]
        if all(isinstance(x, Frac) for x in found.rest.core.entries):
            blocks += shown(found.rest, rest, self.digits)
        return blocks + holds_where(found.conditions)

    def data(self) -> dict[str, Any]:
        found = self.result
        try:
            factors = [
                {
                    "root": scalar_data(Value(self.scope, self.scope.domain.place(b.root)), self.digits),
                    "direction": matrix_data(unit(b.direction).T, self.scope, self.digits, "v")[0],
                }
                for b in found.elementary
            ]
        except (Undecided, TooLarge):
            factors = None
        return {
            "roots": found.kind + "s",
            "side": found.side,
            "all_pass": SystemText(found.all_pass, self.digits).data(),
            "factors": factors,
            "conditions": exact_list(found.conditions),
        }
