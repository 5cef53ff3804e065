"""How crossover limits read."""

from typing import Any

import numpy
import sympy

from symbolic.core import Text
from symbolic.core.blocks import brief, equation, holds_where, plant_section, shown, signal
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.system_text import SystemText
from symbolic.errors import InputError
from symbolic.limits.crossover.result import Crossover, CrossoverRange, Precompensator
from symbolic.printing import formulas, plots
from symbolic.printing.document import Block, Equation, Math, heading, listed, notation, paragraph, prose

LOOP_CLASS = (
    "This holds for the class of loops in Yaniv and Gutman's Lemma 2.2: a stable closed loop, no root on "
    "the imaginary axis, a gain "
    "above 1 at zero frequency, one crossover, and no phase lead there from the minimum-phase stable factor."
)


class CrossoverRangeText(Text[CrossoverRange]):
    kind = "range"

    def blocks(self) -> list[Block]:
        loop = self.result
        blocks: list[Block] = []
        if loop.intervals is None:
            blocks += [
                paragraph("No closed form was found for the range. Its ends are positive roots of"),
                Equation(Math("0", "0"), loop.equation),
            ]
        elif not loop.intervals:
            blocks.append(paragraph("No crossover frequency gives this margin."))
        elif not (loop.lag.zeros or loop.lag.poles or loop.lag.has_delay):
            blocks.append(paragraph("There is no RHP root, so any crossover frequency is allowed."))
        for k, (low, high) in enumerate(loop.intervals or ()):
            blocks += [paragraph("or")] * (k > 0) + [equation(low, notation("ω_c"), self.digits, "≥")] * (low.expr != 0)
            blocks += [equation(high, notation("ω_c"), self.digits, "≤")] * (high.scalar is not None)
        blocks += holds_where(loop.conditions)
        best = loop.max_phase_margin
        if best and (loop.lag.zeros or loop.lag.has_delay) and loop.lag.poles:
            none = best.is_number and bool(best.evalf(3) <= 0)
            blocks += [
                paragraph(
                    "The largest phase margin in degrees"
                    + (" is not positive, so no loop of the class is stable:" if none else " is")
                ),
                equation(best, Math("Phi_max", r"\Phi_{\max}"), self.digits),
            ]
        return blocks

    def data(self) -> dict[str, Any]:
        loop = self.result
        return {
            "function": formulas.exact_text(loop.function.matrix[0, 0]),
            "intervals": loop.intervals
            and [
                {"lower": scalar_data(a, self.digits), "upper": scalar_data(b, self.digits)} for a, b in loop.intervals
            ],
            "equation": formulas.exact_text(loop.equation),
            "max_phase_margin": loop.max_phase_margin and scalar_data(loop.max_phase_margin, self.digits),
            "conditions": exact_list(loop.conditions),
        }

    def margins(self, grid: Any) -> Any:
        """The largest margin in degrees at each frequency."""
        lag = sum(numpy.arctan2(grid + z.imag, z.real) for z in map(complex, self.result.lag.values("zero")))
        lag += sum(numpy.arctan2(p.real, grid + p.imag) for p in map(complex, self.result.lag.values("pole")))
        return 180 - 2 * numpy.degrees(lag + float(self.result.lag.time) / 2 * grid)


class CrossoverText(Text[Crossover]):
    kind = "crossover"

    def blocks(self) -> list[Block]:
        found = self.result
        degrees = found.phase_margin * 180 / sympy.pi
        margin = Math(f"{float(degrees):g}°", rf"{float(degrees):g}^\circ") if degrees.is_number else found.phase_margin
        blocks: list[Block] = [paragraph("For the phase margin ", margin, ":")]
        if self.scope.plant.shape == (1, 1) and found.loops[0]:
            return [*blocks, *CrossoverRangeText(found.loops[0], self.digits).blocks(), paragraph(LOOP_CLASS)]
        for k, loop in enumerate(found.loops, 1):
            blocks.append(
                heading(f"Loop {signal(k, self.scope.plant.labels.outputs)}, when the others are tight", level=2)
            )
            blocks += (
                [*shown(loop.function, f"g_{k}", self.digits), *CrossoverRangeText(loop, self.digits).blocks()]
                if loop
                else [paragraph("Its minor is zero, so the other loops cannot be tight without it.")]
            )
        blocks += (
            [paragraph(LOOP_CLASS)] if found.loops else [paragraph("The loops' ranges need a square invertible plant.")]
        )
        blocks.append(heading("Rows", level=2))
        for rows, zeros in found.row_sets.items():
            held = [f"hold the RHP zero{'s' * (len(zeros) > 1)} ", *listed([brief(z, self.digits) for z in zeros]), "."]
            dependent = ["are dependent at every frequency: the inputs cannot serve them all."]
            blocks.append(paragraph(f"Rows {_braced(rows)} ", *(held if zeros else dependent)))
        ending = (
            "Each such set needs one limited row. The smallest sets of rows to sacrifice: "
            + " or ".join(map(_braced, found.sacrifices))
            + "."
        )
        return [
            *blocks,
            paragraph(ending if found.row_sets else "No set of rows has an RHP zero, so no row need be sacrificed."),
            *holds_where(found.conditions),
        ]

    def data(self) -> dict[str, Any]:
        found = self.result
        return {
            "phase_margin": formulas.exact_text(found.phase_margin),
            "loops": [loop and CrossoverRangeText(loop, self.digits).data() for loop in found.loops],
            "row_sets": [
                {"rows": rows, "zeros": [scalar_data(z, self.digits) for z in zeros]}
                for rows, zeros in found.row_sets.items()
            ],
            "sacrifices": found.sacrifices,
            "class": LOOP_CLASS,
            "conditions": exact_list(found.conditions),
        } | context_data(self.scope)

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Crossover limits"), *self.blocks()]

    def figure(self) -> Any:
        self.scope.plant.numbers()
        found = self.result
        loops = {f"loop {k}" if found.loops[1:] else "limit": loop for k, loop in enumerate(found.loops, 1) if loop}
        if found.phase_margin.free_symbols or not loops:
            raise InputError("A crossover plot needs a square invertible plant and a phase margin in degrees.")
        sizes = [abs(complex(x)) for loop in loops.values() for x in loop.lag.values("zero") + loop.lag.values("pole")]
        rates = [1 / float(loop.lag.time) for loop in loops.values() if loop.lag.has_delay]
        high = 5 * max(rates) if rates else 50 * max(sizes, default=1)
        grid = numpy.geomspace(min(sizes + rates, default=1) / 50, high, 400)
        curves = [
            (
                name,
                grid,
                CrossoverRangeText(loop).margins(grid),
                [(float(a), float(b)) for a, b in loop.intervals or ()],
            )
            for name, loop in loops.items()
        ]
        return plots.crossover_band(curves, float(found.phase_margin * 180 / sympy.pi))


class PrecompensatorText(Text[Precompensator]):
    kind = "precompensator"

    def blocks(self) -> list[Block]:
        found, rows = self.result, self.result.sacrificed
        words = f"row{'s' * (len(rows) > 1)} {_braced(rows)}"
        return [
            paragraph(f"This stable precompensator has no RHP zero, and leaves those of G to {words}:"),
            *shown(found.W, "W", self.digits),
            prose("The controller then sees the plant $P = G·W$:"),
            *shown(found.P, "P", self.digits),
            paragraph("The other rows' block of P has no RHP zero, so their loops can be as tight as one likes."),
            *holds_where(found.conditions),
        ]

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Precompensator"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        systems = {name: SystemText(getattr(found, name), self.digits).data() for name in "WP"}
        own = {"sacrificed": found.sacrificed, "conditions": exact_list(found.conditions)}
        return systems | own | context_data(self.scope)


def _braced(rows: tuple[int, ...]) -> str:
    return "{" + ", ".join(map(str, rows)) + "}"
