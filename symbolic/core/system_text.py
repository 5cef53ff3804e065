"""How systems and stored results read."""

import re
from typing import Any

from symbolic.algebra.names import swapped
from symbolic.core.blocks import as_typed, context_blocks, origin_blocks, shown
from symbolic.core.json_parts import definitions_data, formula_data, origin_data, problem_data
from symbolic.core.stored import Stored
from symbolic.core.system import System
from symbolic.core.text import Text
from symbolic.printing import formulas, plots
from symbolic.printing.document import Block, Equation, Math, paragraph, to_text
from symbolic.printing.short_form.aliases import Alias


class SystemText(Text[System]):
    kind = "system"

    @property
    def _formula(self) -> Any:
        found = self.result.matrix[0, 0] if self.result.shape == (1, 1) else self.result.matrix
        return formulas.with_shift(found) if self.scope.dt else found

    def plain(self) -> str:
        core = self.result.core
        if core.labels.linearization:  # in the names of its equilibrium
            first, *rest = to_text(self.defined(shown(core, "G", self.digits))).strip().split("\n")
            if core.shape == (1, 1) and (found := re.match(r"G\([sz]\) (?:= )?(.*)", first)):
                return "\n".join([found[1], *rest])
        if core.is_derived or core.has_states or core.labels.linearization or not core.is_data:
            return formulas.text(self._formula)
        typed = swapped(as_typed(core), {x: x.definition for x in as_typed(core).atoms(Alias)})
        typed = typed[0, 0] if core.shape == (1, 1) else typed
        return formulas.text(formulas.with_shift(typed) if core.dt else typed)

    def latex(self) -> str:
        """In a form that `System` reads back."""
        return formulas.latex(self._formula, reversible=True)

    def blocks(self) -> list[Block]:
        return shown(self.result, "G", self.digits) + context_blocks(self.scope, with_warnings=False)

    def document(self, paged: bool) -> list[Block]:
        return origin_blocks(self.scope, self.digits) + self.blocks()

    def data(self) -> dict[str, Any]:
        return (
            origin_data(self.scope)
            | {
                "exact": formulas.exact_text(self.result.matrix),
                "latex": self.latex(),
                "plant": problem_data(self.scope.plant),
                "source": self.result.source or None,
                "pade": self.scope.pade,
                "definitions": definitions_data(self.result.definitions, self.digits),
            }
            | formula_data(self.result, self.digits)
        )

    def source(self) -> tuple[str, Any]:
        return "G", self.result.matrix

    def figure(self) -> Any:
        self.scope.plant.numbers()
        roots = self.result.zeros(), self.result.poles()
        zeros, poles = ([(complex(x), x.multiplicity) for x in part if x.scalar is not None] for part in roots)
        return plots.root_map(zeros, poles, bool(self.scope.dt))


class StoredText(Text[Stored]):
    def __init__(self, result: Stored, digits: int | None = None) -> None:
        super().__init__(result, digits)
        self.kind = str(result["kind"])

    def blocks(self) -> list[Block]:
        formula = [Equation(Math("value", r"\text{value}"), self.result.expr)] if self.data().get("exact") else []
        needs = self.data().get("conditions")
        where = [paragraph(f"This holds where {', '.join(map(str, needs))}.")] if needs and formula else []
        return [paragraph(f"A stored {self.kind}."), *formula, *where]

    def data(self) -> dict[str, Any]:
        return self.result.data
