"""How a screening reads."""

from typing import Any

import sympy

from symbolic.algebra import Mat
from symbolic.core import Text, Value
from symbolic.core.blocks import plant_section, signal
from symbolic.core.json_parts import context_data, matrix_data, scalar_data
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, Table, heading, listed, notation, paragraph
from symbolic.structure import io_measures as measures
from symbolic.structure.io_selection.result import Screening

MAX_SHOWN = 12  # partial control schemes


class ScreeningText(Text[Screening]):
    kind = "screening"

    def _ranked(self, noun: str, found: tuple[Value, ...], names: tuple[str, ...]) -> Block:
        order = sorted(range(len(found)), key=lambda k: -found[k].evalf(self.digits))
        return Table([noun, "projection"], [[signal(k + 1, names), found[k].evalf(self.digits)] for k in order])

    def _schemes(self) -> list[tuple[int, int, Mat]]:
        """By the largest gain of each, rising."""
        G, Gd = self.result.G, self.result.Gd
        assert Gd is not None
        rows = ((i, j, x) for (i, j), x in measures.partial_gains(G, Gd).items())
        return sorted(rows, key=lambda item: max(abs(complex(x)) for x in item[2]))

    def blocks(self) -> list[Block]:
        found, labels = self.result, self.scope.plant.labels
        gains = listed([x.evalf(self.digits) for x in found.singular_values], ", ")
        strongest = "strongest direction" if found.directions == 1 else f"{found.directions} strongest directions"
        blocks = [
            paragraph("At ", notation("ω = "), found.frequency, ", the nonzero singular values are ", *gains, "."),
            paragraph(
                f"The projections on the {strongest} (Havre's thesis, Result 7.1). ",
                "A small one marks a signal to leave out:",
            ),
            self._ranked("output", found.output_projections, labels.outputs),
            self._ranked("input", found.input_projections, labels.inputs),
        ]
        if not found.has_gains:
            return blocks + [paragraph("The disturbance gains need a square invertible G.")] * (found.Gd is not None)
        rows = [
            [signal(i + 1, labels.outputs), signal(j + 1, labels.inputs), *(x.evalf(self.digits) for x in row)]
            for i, j, row in self._schemes()[:MAX_SHOWN]
        ]
        header = ["free output", "unused input", *(notation(f"d_{k}") for k in range(1, len(rows[0]) - 1))]
        arrays = {"CLDG": found.closed_loop_gains, "RDG": found.relative_gains}
        return [
            *blocks,
            heading("Disturbance gains", level=2),
            paragraph("The closed-loop and the relative gains, by output and disturbance:"),
            *(Equation(Math(name, rf"\mathrm{{{name}}}"), sympy.N(x, self.digits), "≈") for name, x in arrays.items()),
            paragraph("The partial gains, with the other outputs held, the least first:"),
            Table(header, rows),
        ]

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits, ("G", "G_d")), heading("Screening"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        data: dict[str, Any] = {"frequency": formulas.exact_text(found.frequency), "directions": found.directions}
        for name in ("singular_values", "output_projections", "input_projections"):
            data[name] = [scalar_data(x, self.digits) for x in getattr(found, name)]
        for name in ("closed_loop_gains", "relative_gains"):
            data[name] = formulas.exact_text(getattr(found, name)) if found.has_gains else None
        data["partial_gains"] = [
            {"output": i + 1, "input": j + 1, "gains": matrix_data(row, self.scope, self.digits)[0]}
            for i, j, row in (self._schemes() if found.has_gains else ())
        ]
        return data | context_data(self.scope)
