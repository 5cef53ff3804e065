"""How a stabilizing set reads."""

from typing import Any

from symbolic.core.blocks import holds_where, plant_section
from symbolic.core.counterexample import plain_symbols
from symbolic.core.json_parts import problem_data
from symbolic.design.stabilizing.result import StabilizingSet
from symbolic.limits.regions.text import ParameterRegionText
from symbolic.printing.document import Block, heading, paragraph


class StabilizingSetText(ParameterRegionText[StabilizingSet]):
    kind = "stabilizing set"

    def _statement(self) -> list[Block]:
        allowed = " that the assumptions allow" * bool(self.scope.relations)
        if not self.result.pieces:
            return [paragraph(f"No values{allowed} make the loop internally stable. {self.result.cause}".strip())]
        if self.is_everything:
            return [paragraph(f"The loop is internally stable for all values{allowed}.")]
        return [paragraph("The loop is internally stable exactly where"), *self.inequalities()]

    def blocks(self) -> list[Block]:
        in_set = self.scope.plant.labels.provisos * (self.scope.plant.shape == (1, 1))
        return self._statement() + holds_where([x for x in self.result.conditions if plain_symbols(x) not in in_set])

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, ["G", "K"], "Plant and controller")
        return [*given, heading("Stabilizing set"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        return super().data() | {"K": problem_data(self.scope.systems[1])}
