"""How a pairing reads."""

from typing import Any

from symbolic.errors import InputError, RhpError, if_known
from symbolic.model import Text
from symbolic.model.data import context_data, exact_list, scalar_data
from symbolic.model.showing import cell, equation, holds_where, matrix_equation, plant_section, rough, shown, signal
from symbolic.pairings.result import Pair, Pairing
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Math, Table, heading, notation, paragraph
from symbolic.roots.text import ModeText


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


class PairingText(Text[Pairing]):
    kind = "pairing"

    def blocks(self) -> list[Block]:
        found = self.result
        blocks = [
            block for mode in found.modes if not mode.point.is_lower for block in ModeText(mode, self.digits).blocks()
        ]
        basis = (
            "the realization given"
            if self.scope.plant.modes
            else "a companion realization; only their ratios are independent of it"
        )
        blocks.append(paragraph(f"The pole vectors are for {basis}."))
        header = ["output", "input", notation("‖KS‖∞"), "loss", Math("‖KS‖₂²", r"\|KS\|_2^2"), "loss"]
        rows = [PairText(p, self.digits).cells() for p in (found.full, *found.pairs)]
        blocks += [
            paragraph(
                "The least input usage"
                + (", best first:" if found.is_ranked else ", in an order that the parameters leave open:")
            ),
            Table(header, rows),
        ]
        blocks += holds_where(found.conditions)
        if found.loops_needed > 1:
            blocks.append(
                paragraph(
                    f"A repeated pole has {found.loops_needed} directions, so at least {found.loops_needed} "
                    f"inputs and {found.loops_needed} outputs are needed (Theorem 2.4)."
                )
            )
        return blocks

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
        design = (
            self._design(self.result.best) if self.result.best else [paragraph("No single loop stabilizes the plant.")]
        )
        return [*plant_section(self.scope, self.digits), heading("Pairing"), *self.blocks(), *design]

    def data(self) -> dict[str, Any]:
        found = self.result
        data: dict[str, Any] = {
            "modes": [ModeText(mode, self.digits).data() for mode in found.modes],
            "pairs": [PairText(pair, self.digits).data() for pair in found.pairs],
            "full": PairText(found.full, self.digits).data(),
        }
        if best := found.best:
            data["hinf_controller"] = if_known(lambda: formulas.exact_text(best.hinf_controller.K.matrix))
            data["h2_controller"] = if_known(lambda: formulas.exact_text(best.h2_controller.matrix))
        data |= {
            "ranked": found.is_ranked,
            "loops_needed": found.loops_needed,
            "conditions": exact_list(found.conditions),
        }
        return data | context_data(self.scope)
