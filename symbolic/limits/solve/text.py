"""How the range of a parameter reads."""

from typing import Any

from symbolic.core import Text
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.limits.regions.text import ParameterRegionText
from symbolic.limits.solve.result import FeasibleRegion, ParameterRange
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, paragraph


def _sufficiency(found: ParameterRange | FeasibleRegion) -> Block:
    if not found.is_sufficient:
        return paragraph("That is necessary, and may not be sufficient. For the whole answer, solve the optimum.")
    controllers = found.scope.domain.controllers
    return paragraph(f"That is sufficient too, among {controllers}. An end itself may be out of reach.")


class ParameterRangeText(Text[ParameterRange]):
    kind = "range"

    def blocks(self) -> list[Block]:
        found = self.result
        name = Math(formulas.text(found.parameter), formulas.latex(found.parameter))
        goal = found.limit.setting.norm, Math(" ≤ ", r"\le"), found.at_most
        which = " that was tried" * bool(found.searched)
        if not found.intervals:
            return [paragraph("No value of ", name, which + " allows ", *goal, "."), *self._caveats()]
        if found.lower is None and found.upper is None and len(found.intervals) == 1:
            blocks: list[Block] = [paragraph("For ", *goal, ", this limit rules out no value of ", name, which + ".")]
        else:
            blocks = [paragraph("To have ", *goal, " takes" + " either" * (len(found.intervals) > 1))]
        for k, pair in enumerate(found.intervals):
            ends = [equation(x, name, self.digits, sign) for x, sign in zip(pair, "><", strict=True) if x is not None]
            blocks += [paragraph("or")] * (k > 0) + ends[:1] + [paragraph("and"), *ends[1:]] * (len(ends) > 1)
        blocks += [paragraph("No value will do unless ", *listed(found.provisos), ".")] * bool(found.provisos)
        return [*blocks, _sufficiency(found), *self._caveats()]

    def _caveats(self) -> list[Block]:
        if not self.result.searched:
            return holds_where(self.result.conditions)
        if self.result.is_complete:
            return [paragraph("The end is certified. The limit is monotonic, so there is no other.")]
        low, high = self.result.searched
        words = f"The values from {low:.3g} to {high:.3g} were searched. "
        words += "Each end that was found is certified, but it is not proved that none was missed."
        return [paragraph(words), *map(paragraph, self.scope.remarks)]

    def document(self, paged: bool) -> list[Block]:
        return [
            *plant_section(self.scope, self.digits, self.result.limit.setting.names),
            heading("Range"),
            *self.blocks(),
        ]

    def data(self) -> dict[str, Any]:
        found = self.result
        intervals = [[None if x is None else scalar_data(x, self.digits) for x in pair] for pair in found.intervals]
        return context_data(self.scope) | {
            "norm": found.limit.setting.norm.text,
            "parameter": found.parameter.name,
            "at_most": formulas.exact_text(found.at_most),
            "lower": intervals[0][0] if intervals else None,
            "upper": intervals[-1][1] if intervals else None,
            "intervals": intervals,
            "provisos": exact_list(found.provisos),
            "conditions": exact_list(found.conditions),
            "is_sufficient": found.is_sufficient,
            "searched": found.searched,
            "is_complete": found.is_complete,
        }


class FeasibleRegionText(ParameterRegionText[FeasibleRegion]):
    kind = "region"

    def blocks(self) -> list[Block]:
        found = self.result
        goal = found.limit.setting.norm, Math(" ≤ ", r"\le"), found.at_most
        if not found.pieces:
            return [paragraph("No values allow ", *goal, "."), *holds_where(found.conditions)]
        if self.is_everything:
            blocks: list[Block] = [paragraph("For ", *goal, ", this limit rules out no values.")]
        else:
            blocks = [paragraph("One can have ", *goal, " only where"), *self.inequalities()]
        return [*blocks, _sufficiency(found), *holds_where(found.conditions)]

    def document(self, paged: bool) -> list[Block]:
        names = self.result.limit.setting.names
        return [*plant_section(self.scope, self.digits, names), heading("Region"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        asked = {"norm": found.limit.setting.norm.text, "at_most": formulas.exact_text(found.at_most)}
        return super().data() | asked | {"is_sufficient": found.is_sufficient}
