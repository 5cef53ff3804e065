"""How norms read."""

from typing import Any

import sympy

from symbolic.model import ValueText
from symbolic.model.showing import equation, holds_where, plant_section
from symbolic.norms.result import Energy, Norm
from symbolic.rendering.document import Block, Math, heading, notation, paragraph


class NormText(ValueText[Norm]):
    kind = "norm"

    def statement(self, left: Math, said: tuple[sympy.Basic, ...] = ()) -> list[Block]:
        """`said` are conditions that need not be repeated."""
        norm = self.result
        blocks = [equation(norm, left, self.digits), *holds_where(norm.conditions, said)]
        if norm.is_flat:
            return [*blocks, paragraph("The gain is the same at every frequency.")]
        if norm.frequency is None:
            return blocks
        blocks.append(equation(norm.frequency, notation("ω_peak"), self.digits))
        return blocks + holds_where(norm.frequency.conditions, norm.conditions, "The frequency holds")

    def blocks(self) -> list[Block]:
        return self.statement(notation("‖M‖∞"))

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits, "M", "System"), heading("Norm"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        frequency = self.result.frequency
        return super().data() | {"frequency": frequency and ValueText(frequency, self.digits).data()}


class EnergyText(ValueText[Energy]):
    kind = "h2 norm"

    def blocks(self) -> list[Block]:
        return [equation(self.result, notation("‖M‖₂"), self.digits), *holds_where(self.result.conditions)]
