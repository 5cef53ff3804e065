"""How the figures of a step response read."""

from __future__ import annotations

from typing import Any

import numpy

from symbolic.algebra import Mat
from symbolic.core import Scope, Text, Value, derived
from symbolic.core.attempts import by_reason
from symbolic.core.blocks import cell, holds_where, plant_section, rough, shown
from symbolic.core.json_parts import context_data, exact_list, problem_data, scalar_data
from symbolic.errors import NotApplicable
from symbolic.lti.frequency_response import step_response
from symbolic.lti.realization import is_realizable
from symbolic.printing import formulas, markup, plots
from symbolic.printing.document import Block, Table, heading, listed, paragraph
from symbolic.printing.plots import Plot
from symbolic.questions.step.facts import FIGURES, StepFacts

_ROWS = {
    "final": "final value",
    "overshoot": "overshoot",
    "undershoot": "undershoot",
    "rise": "rise time",
    "settling": "settling time",
    "peak": "peak",
    "peak_time": "time of the peak",
    "peak_input": "peak of the input",
}
_FRACTIONS = ("overshoot", "undershoot")


def step_plot(scope: Scope, outputs: Mat, inputs: Mat | None) -> Plot:
    """An input with impulses in it is not drawn."""
    if not is_realizable(outputs):
        raise NotApplicable("The loop is improper, so its step response has impulses. Use a proper controller.")
    maps = [outputs, inputs] if inputs is not None and is_realizable(inputs) else [outputs]
    times, values = step_response(derived(Mat.stack(maps), *scope.systems).core.numbers())
    signals = numpy.split(values, [outputs.height], 1)[: len(maps)]
    period = 1 if scope.period.free_symbols else float(scope.period)
    return plots.step_responses(times * period, signals, bool(scope.dt), "input" if inputs is None else "reference")


class StepText(Text[StepFacts]):
    kind = "step"

    def _cell(self, value: Value | None, name: str) -> Any:
        if value is None:
            return "not known"
        is_fraction = name in _FRACTIONS and value.is_number and float(value) > 1e-5
        if self.result.channels:
            return f"{value:.{self.digits}g}" if value.is_number else rough(value, self.digits)
        own = cell(value, self.digits)
        if not is_fraction or value.scalar is None:
            return own
        percent = Value(value.scope, value.scalar * 100)
        return *(own if isinstance(own, tuple) else (own,)), f" ({percent:.3g}%)"

    def _one_channel(self) -> list[Block]:
        result = self.result
        values = {name: getattr(result, name) for name in _ROWS}
        names = [
            x for x, value in values.items() if value is not None and (x != "peak_time" or value.scalar is not None)
        ]
        rows = [
            [_ROWS[x], self._cell(values[x], x), self._cell(result.best[x], x) if x in result.best else ""]
            for x in names
        ]
        header = ["figure", "this system" if result.K is None else "this loop", "no controller gets below"]
        width = 2 + bool(result.best.keys() & set(names))
        blocks: list[Block] = [Table(header[:width], [row[:width] for row in rows])]
        if result.best.keys() & {"overshoot", "undershoot"}:
            tracks = "" if result.K is None else " has this final value and"
            blocks.append(
                paragraph(f"The limits on the swings are for any loop with this plant that{tracks} settles as soon.")
            )
        return blocks

    def _channels(self) -> list[Block]:
        result, names = self.result, ["final", *FIGURES[:-1]]
        rows = [
            [
                f"{j} to {i}",
                *(
                    self._cell(getattr(x, n), n) if getattr(x, n) is not None or n in result.left_out else ""
                    for n in names
                ),
            ]
            for (i, j), x in result.channels.items()
        ]
        start = "input" if result.K is None else "reference"
        blocks: list[Block] = [Table([f"{start} to output", *(_ROWS[x] for x in names)], rows)]
        if result.peak_input is not None:
            blocks.append(
                paragraph("The highest peak of any input is ", self._cell(result.peak_input, "peak_input"), ".")
            )
        return blocks

    def blocks(self) -> list[Block]:
        result = self.result
        blocks = self._channels() if result.channels else self._one_channel()
        if any(x.settling is not None for x in result.channels.values() or [result]):
            band = [f"{float(result.error * 100):g}%"] if result.error.is_number else ["the fraction ", result.error]
            blocks.append(
                paragraph(
                    "The rise is from 10% to 90% of the final value, and settling is to within ", *band, " of it."
                )
            )
        for reason, names in by_reason(result.left_out).items():
            words = listed([_ROWS[x] for x in names])
            blocks.append(paragraph("The ", *words, f" {'are' if names[1:] else 'is'} left out. {reason}"))
        needs = dict.fromkeys([*result.conditions, *(c for x in result.best.values() for c in x.conditions)])
        return blocks + holds_where(list(needs))

    def typeset(self) -> str:
        return markup.to_latex(self.finished(self.blocks()), whole=False)

    def document(self, paged: bool) -> list[Block]:
        if (K := self.result.K) is None:
            given = plant_section(self.scope, self.digits, title="System")
        else:
            given = plant_section(self.scope, self.digits, title="Plant and controller") + shown(K, "K", self.digits)
        return [*given, heading("Step response"), *self.blocks()]

    def _own_data(self, result: StepFacts) -> dict[str, Any]:
        values = {name: getattr(result, name) for name in _ROWS}
        data = {name: scalar_data(x, self.digits) if isinstance(x, Value) else None for name, x in values.items()}
        return data | {"left_out": result.left_out}

    def data(self) -> dict[str, Any]:
        result = self.result
        return (
            context_data(self.scope)
            | self._own_data(result)
            | {
                "K": None if result.K is None else problem_data(result.K.core),
                "error": formulas.exact_text(result.error),
                "channels": [{"output": i, "input": j} | self._own_data(x) for (i, j), x in result.channels.items()],
                "best": {name: scalar_data(x, self.digits) for name, x in result.best.items()},
                "conditions": exact_list(result.conditions),
            }
        )

    def figure(self) -> Plot:
        return step_plot(self.scope, self.result.outputs, self.result.inputs)

    step_figure = figure
