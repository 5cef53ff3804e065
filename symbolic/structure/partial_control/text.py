"""How partial control reads."""

from collections.abc import Sequence
from typing import Any

from symbolic.core import Text
from symbolic.core.blocks import brief, equation, holds_where, plant_section, rough, shown, signal
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.system_text import SystemText
from symbolic.errors import RhpError, if_known
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, Table, heading, listed, notation, paragraph
from symbolic.structure.partial_control.result import Partial, Ranking
from symbolic.structure.scaling import Scaled

SHOWN = 10
_SPANS = ", with each output divided by its optimal variation plus its noise"
_ERROR = Math("‖[P_d P_r]‖", r"\|[P_d\ P_r]\|_2")
_GAIN = Math("σ_min(G_22)", r"\underline\sigma(G_{22})")


class PartialText(Text[Partial]):
    kind = "partial"

    def zero_cell(self) -> tuple[Any, ...]:
        try:
            return tuple(listed([brief(zero, self.digits) for zero in self.result.zeros], ", ")) or ("none",)
        except RhpError:
            return ("not decided",)

    def blocks(self) -> list[Block]:
        choice, labels = self.result, self.scope.plant.labels
        blocks: list[Block] = [
            paragraph(
                f"Outputs {_spelled(choice.outputs, labels.outputs)} are held by inputs "
                f"{_spelled(choice.inputs, labels.inputs)}. For outputs {_spelled(choice.primary, labels.outputs)}:"
            )
        ]
        blocks += [
            block
            for name, part in (("P_d", choice.Pd), ("P_r", choice.Pr), ("P_u", choice.Pu))
            if part
            for block in shown(part, name, self.digits)
        ]
        if choice.failure:
            blocks.append(paragraph("The criteria are not defined. " + choice.failure))
        else:
            blocks += [
                paragraph("At ", notation("ω = "), choice.scaled.frequency, ":"),
                equation(choice.error, _ERROR, self.digits),
                equation(choice.gain, _GAIN, self.digits),
            ]
        blocks.append(paragraph("RHP zeros of ", notation("G_22"), ": ", *self.zero_cell(), "."))
        return blocks + holds_where(choice.conditions)

    def document(self, paged: bool) -> list[Block]:
        return [*_given(self.result.scaled, self.digits), heading("Partial control"), *self.blocks()]

    def row(self) -> list[Any]:
        choice, labels = self.result, self.scope.plant.labels
        criteria = (rough(value, self.digits) for value in (choice.error, choice.gain))
        return [
            _spelled(choice.outputs, labels.outputs),
            _spelled(choice.inputs, labels.inputs),
            *criteria,
            self.zero_cell(),
        ]

    def summary(self) -> dict[str, Any]:
        choice = self.result
        data = {name: getattr(choice, name) for name in ("primary", "outputs", "inputs")}
        data |= {
            name: None if choice.failure else scalar_data(getattr(choice, name), self.digits)
            for name in ("error", "gain")
        }
        return data | {"rhp_zeros": if_known(lambda: [scalar_data(zero, self.digits) for zero in choice.zeros])}

    def data(self) -> dict[str, Any]:
        parts = {"Pd": self.result.Pd, "Pr": self.result.Pr, "Pu": self.result.Pu}
        systems = {name: part and SystemText(part, self.digits).data() for name, part in parts.items()}
        return self.summary() | systems | _ending(self.result)


class RankingText(Text[Ranking]):
    kind = "partial ranking"

    def blocks(self) -> list[Block]:
        found = self.result
        count = f"{len(found.by_error)} choices" + f", and {found.singular} singular ones," * bool(found.singular)
        order = "." if found.is_ranked else ". Their order depends on the parameters."
        blocks: list[Block] = [paragraph(count + " at ", notation("ω = "), found.scaled.frequency, order)]
        lists = (
            ("By least error:", found.by_error),
            ("By largest gain" + _SPANS * bool(found.span_inputs) + ":", found.by_gain),
        )
        for lead, choices in lists[: 1 + found.is_ranked]:
            rows = [PartialText(choice, self.digits).row() for choice in choices[:SHOWN]]
            blocks += [
                *[paragraph(lead)] * found.is_ranked,
                Table(["outputs", "inputs", _ERROR, _GAIN, "RHP zeros"], rows),
            ]
        return [*blocks, *holds_where(found.conditions), *(paragraph("Warning: " + x) for x in self.scope.remarks)]

    def document(self, paged: bool) -> list[Block]:
        return [*_given(self.result.scaled, self.digits), heading("Choices for partial control"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        lists = {
            name: [PartialText(c, self.digits).summary() for c in getattr(found, name)[:SHOWN]]
            for name in ("by_error", "by_gain")
        }
        return (
            lists
            | {
                "choices": len(found.by_error),
                "singular": found.singular,
                "ranked": found.is_ranked,
                "span": bool(found.span_inputs),
            }
            | _ending(found)
        )


def _given(scaled: Scaled, digits: int) -> list[Block]:
    blocks = plant_section(scaled.scope, digits)
    blocks += [paragraph("After scaling:"), *shown(scaled.G, "G", digits)] if scaled.G is not scaled.given else []
    return blocks + (shown(scaled.Gd, "G_d", digits) if scaled.Gd else [])


def _ending(found: Partial | Ranking) -> dict[str, Any]:
    frequency = formulas.exact_text(found.scaled.frequency)
    return {"conditions": exact_list(found.conditions), "frequency": frequency} | context_data(found.scope)


def _spelled(numbers: Sequence[int], names: Sequence[str]) -> str:
    return ", ".join(signal(number, names) for number in numbers)
