"""How a pairing reads."""

from typing import Any

import sympy

from symbolic.core import Text
from symbolic.core.blocks import (
    MAX_SHOWN_STATES,
    cell,
    equation,
    holds_where,
    matrix_equation,
    plant_section,
    rough,
    shown,
    signal,
)
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.roots.text import ModeText
from symbolic.errors import InputError, RhpError, if_known
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, Table, heading, listed, notation, paragraph
from symbolic.structure.pairing.result import Pair, Pairing, PlanStep

_PLAN = ["mode", "output", "input", "gain", "modes remain at"]


class PairText(Text[Pair]):
    kind = "pair"

    def blocks(self) -> list[Block]:
        pair = self.result
        name = "All outputs and inputs" if pair.output is None else "Output {} and input {}".format(*self.signals())
        costs = [
            equation(pair.peak, notation("inf ‖KS‖∞"), self.digits),
            equation(pair.energy, Math("inf ‖KS‖₂²", r"\inf\|KS\|_2^2"), self.digits),
        ]
        return [paragraph(name + ":"), *costs, *holds_where(pair.peak.conditions)]

    def signals(self) -> list[str]:
        labels = self.scope.plant.labels
        sides = (self.result.output, labels.outputs), (self.result.input, labels.inputs)
        return [signal(number, names) if number else "all" for number, names in sides]

    def cells(self) -> list[Any]:
        pair, costs = self.result, ["cannot stabilize", "", "", ""]
        if pair.stabilizes:
            shown = (cell, pair.peak), (rough, pair.peak_loss), (cell, pair.energy), (rough, pair.energy_loss)
            costs = [write(value, self.digits) for write, value in shown]
        return [*self.signals(), *costs]

    def data(self) -> dict[str, Any]:
        pair, names = self.result, ("peak", "energy", "peak_loss", "energy_loss")
        values = {name: scalar_data(getattr(pair, name), self.digits) for name in names}
        return {"output": pair.output, "input": pair.input, "stabilizes": pair.stabilizes, **values}


class PlanStepText(Text[PlanStep]):
    kind = "step"

    def cells(self) -> list[Any]:
        found, labels = self.result, self.scope.plant.labels
        left = listed([rough(mode, 3) for mode in found.remaining if not mode.point.is_lower], ", ")
        loop = signal(found.output, labels.outputs), signal(found.input, labels.inputs)
        return [rough(found.mode, 3), *loop, sympy.Float(found.gain, 2), tuple(left) or "none"]

    def blocks(self) -> list[Block]:
        return [Table(_PLAN, [self.cells()])]

    def data(self) -> dict[str, Any]:
        found = self.result
        loop = {"output": found.output, "input": found.input, "gain": formulas.exact_text(found.gain)}
        remaining = [scalar_data(mode, self.digits) for mode in found.remaining]
        return {"mode": ModeText(found.mode, self.digits).data(), **loop, "remaining": remaining}


class PairingText(Text[Pairing]):
    kind = "pairing"

    def blocks(self) -> list[Block]:
        found = self.result
        blocks = [
            block for mode in found.modes if not mode.point.is_lower for block in ModeText(mode, self.digits).blocks()
        ]
        basis = (
            "the realization given"
            if self.scope.plant.has_states
            else "a companion realization; only their ratios are independent of it"
        )
        blocks += [paragraph(f"The pole vectors are for {basis}.")] * (not self.scope.has_delay)
        if not found.pairs:
            return [*blocks, *self._plan()] if found.modes else [paragraph("No mode is that slow.")]
        header = ["output", "input", notation("‖KS‖∞"), "loss", Math("‖KS‖₂²", r"\|KS\|_2^2"), "loss"]
        rows = [PairText(p, self.digits).cells() for p in (found.full, *found.pairs)]
        blocks += [
            paragraph(
                "The least input usage"
                + (", best first:" if found.is_ranked else ", in an order that the parameters leave open:")
            ),
            Table(header, rows),
        ]
        blocks += [*holds_where(found.conditions), *(paragraph("Warning: " + text) for text in self.scope.remarks)]
        if found.loops_needed > 1:
            blocks.append(
                paragraph(
                    f"A repeated pole has {found.loops_needed} directions, so at least {found.loops_needed} "
                    f"inputs and {found.loops_needed} outputs are needed (Havre's thesis, Theorem 2.4)."
                )
            )
        return blocks + self._plan()

    def _plan(self) -> list[Block]:
        if not self.result.shows_plan:
            return []
        steps = self.result.plan
        lead = "Each loop is u = −gain·y, for the unused pair with the largest pole vectors that a gain serves:"
        table = [paragraph(lead), Table(_PLAN, [PlanStepText(x, self.digits).cells() for x in steps])] * bool(steps)
        if steps and not steps[-1].remaining:
            ending = "With these loops closed, it is proved that no such mode is left."
        else:
            ending = "No gain on an unused pair was found to move the rest. A controller for KS stabilizes the plant."
        return [heading("One loop at a time", level=2), *table, paragraph(ending)]

    @property
    def _has_designs(self) -> bool:
        """A controller has about the plant's order, and one of high order is designed only when it is asked for."""
        plant = self.scope.plant
        order = plant.minimal.A.height if plant.numeric else plant.structure.poles.polynomial.degree
        return order <= MAX_SHOWN_STATES and not self.scope.has_delay

    def _design(self, pair: Pair) -> list[Block]:
        found = self.result
        blocks: list[Block] = [
            heading("Controllers from output {} to input {}".format(*PairText(pair).signals()), level=2)
        ]
        parts = {
            "For the least peak, verified:": lambda: shown(pair.hinf_controller.K, "K_peak", self.digits),
            "For the least energy, verified:": lambda: shown(pair.h2_controller, "K_energy", self.digits),
            "The state and observer gains that "
            + ("mirror" if found.targets is None else "move")
            + " the RHP modes:": lambda: [
                matrix_equation(name, gain, self.scope, self.digits)
                for name, gain in zip("kl", pair.exact_gains(found.targets), strict=True)
            ],
        }
        for lead, make in parts.items():
            try:
                blocks += [paragraph(lead), *make()]
            except InputError:
                raise
            except RhpError as reason:
                blocks.append(paragraph(str(reason)))
        return blocks

    def document(self, paged: bool) -> list[Block]:
        if (best := self.result.best) is None:
            is_known = bool(self.result.pairs) and not self.scope.remarks
            design: list[Block] = [paragraph("No single loop stabilizes the plant.")] * is_known
        elif self._has_designs:
            design = self._design(best)
        else:
            options = f"--select-outputs {best.output} --select-inputs {best.input} --proper"
            design = [
                paragraph(
                    f"For the best loop's controller, use rhp controller KS with {options}, or .best.hinf_controller."
                )
            ]
        return [*plant_section(self.scope, self.digits), heading("Pairing"), *self.blocks(), *design]

    def data(self) -> dict[str, Any]:
        found = self.result
        data: dict[str, Any] = {
            "modes": [ModeText(mode, self.digits).data() for mode in found.modes],
            "pairs": [PairText(pair, self.digits).data() for pair in found.pairs],
            "full": PairText(found.full, self.digits).data() if found.pairs else None,
        }
        if (best := found.best) and self._has_designs:
            data["hinf_controller"] = if_known(lambda: formulas.exact_text(best.hinf_controller.K.matrix))
            data["h2_controller"] = if_known(lambda: formulas.exact_text(best.h2_controller.matrix))
        elif best:
            data |= {"hinf_controller": None, "h2_controller": None}
        data |= {
            "plan": [PlanStepText(x, self.digits).data() for x in found.plan] if found.shows_plan else None,
            "ranked": found.is_ranked,
            "loops_needed": found.loops_needed,
            "conditions": exact_list(found.conditions),
        }
        return data | context_data(self.scope)
