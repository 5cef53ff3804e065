"""How a loop's own margins read."""

from typing import Any

from symbolic.core import Text, Value
from symbolic.core.blocks import cell, holds_where, plant_section, rough, shown
from symbolic.core.json_parts import context_data, exact_list, problem_data, scalar_data
from symbolic.design.loop_margins.result import LoopMargins
from symbolic.printing import markup
from symbolic.printing.document import Block, Table, heading, listed, paragraph

_ROWS = {
    "gain_lower": "lower gain",
    "gain_upper": "upper gain",
    "gain": "upper over lower gain",
    "phase": "phase, in degrees",
    "delay": "delay",
    "disk": "disk",
}
_OWN = [name for name in _ROWS if name != "gain"]


class LoopMarginsText(Text[LoopMargins]):
    kind = "loop margins"

    @property
    def _ratio(self) -> Value | None:
        low, high = self.result.gain_lower, self.result.gain_upper
        if low is None or high is None:
            return None
        is_endless = high.scalar is None or low.scalar is None or low.scalar.is_plainly_zero()
        return Value(self.scope, None if is_endless else high.scalar / low.scalar)  # type: ignore[operator]

    def _cell(self, value: Value | None) -> Any:
        if value is None:
            return "not known"
        return value.expr if value.scalar is None else cell(value, self.digits)

    def blocks(self) -> list[Block]:
        found = self.result
        own = {name: getattr(found, name) for name in _OWN} | {"gain": self._ratio}
        names = ["disk"] if found.loops else [x for x in _ROWS if x != "gain" or x in found.best]
        rows = [
            [_ROWS[x], self._cell(own[x]), "" if x.startswith("gain_") else self._cell(found.best.get(x))]
            for x in names
        ]
        width = 2 + bool(found.best)
        blocks: list[Block] = [
            Table(["margin", "this loop", "the best of any controller"][:width], [x[:width] for x in rows])
        ]
        if found.loops:
            single = [
                [
                    place,
                    *("not known" if (x := getattr(loop, name)) is None else rough(x, self.digits) for name in _OWN),
                ]
                for place, loop in found.loops.items()
            ]
            blocks += [
                paragraph(
                    "That is for changes in all the outputs at once. One loop at a time, with the others closed:"
                ),
                Table(["loop at", *(_ROWS[name] for name in _OWN)], single),
            ]
        blocks += [paragraph("Each best margin needs a controller of its own.")] * (len(found.best) > 1)
        for reason in dict.fromkeys(found.left_out.values()):
            missing = [_ROWS[name].partition(",")[0] for name, x in found.left_out.items() if x == reason]
            blocks.append(paragraph("The ", *listed(missing, " or "), " margin is not known. " + reason))
        needs = dict.fromkeys([*found.conditions, *(c for x in found.best.values() for c in x.conditions)])
        return blocks + holds_where(list(needs))

    def typeset(self) -> str:
        return markup.to_latex(self.finished(self.blocks()), whole=False)

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, ["G"], "Plant and controller")
        stable = paragraph("The loop is internally stable.")
        return [
            *given,
            *shown(self.result.verification.K, "K", self.digits),
            heading("Margins"),
            stable,
            *self.blocks(),
        ]

    def _own_data(self, found: LoopMargins) -> dict[str, Any]:
        values = {name: getattr(found, name) for name in _OWN}
        data = {name: None if x is None else scalar_data(x, self.digits) for name, x in values.items()}
        return data | {"left_out": found.left_out}

    def data(self) -> dict[str, Any]:
        found = self.result
        return (
            context_data(self.scope)
            | self._own_data(found)
            | {
                "K": problem_data(found.verification.K.core),
                "loops": {place: self._own_data(x) for place, x in found.loops.items()},
                "best": {name: scalar_data(x, self.digits) for name, x in found.best.items()},
                "conditions": exact_list(found.conditions),
            }
        )
