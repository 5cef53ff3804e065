"""The public `partial`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import sympy

from symbolic.algebra import ZERO, Mat, Scalar, recorded, square_root
from symbolic.algebra.record import recording
from symbolic.checks.functions import PROBE, Matrix, Number, mp, singular_values
from symbolic.checks.laurent import blocks
from symbolic.checks.partial_control import at_high_gain, by_spans, full_error, part_of
from symbolic.core import Call, Checkable, Repeatable, Scope, System, Text, Value, derived
from symbolic.core.argument_types import PlantLike, ScalarLike, Signals
from symbolic.core.arguments import indices
from symbolic.core.blocks import brief, equation, holds_where, plant_section, rough, shown, signal
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.roots import Root
from symbolic.core.system import SystemText
from symbolic.errors import InputError, NotApplicable, RhpError, if_known
from symbolic.exclusive import exclusive
from symbolic.lti.zeros_poles import structure
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, notation, paragraph
from symbolic.structure.partition import Partition
from symbolic.structure.scaling import Scaled, scale

SINGULAR = "G22 is singular at this frequency."
SPANS = ", with each output divided by its optimal variation plus its noise"
ERROR = Math("‖[P_d P_r]‖", r"\|[P_d\ P_r]\|_2")
WHOLE = Math("‖E_partial‖", r"\|E_\mathrm{partial}\|_2")  # with the errors in the held outputs
GAIN = Math("σ_min(G_22)", r"\underline\sigma(G_{22})")


class Partial(Checkable, Repeatable):
    """A plant with some outputs held perfectly. G22 is its part from the inputs that are used to those outputs.

    Attributes
    ----------
    Pd, Pr, Pu : System or None
        The responses of the primary outputs to the disturbances, to the secondary setpoints and to the unused
        inputs.
    error : Value
        The largest singular value of [Pd Pr] at the frequency, which should be small. With fewer inputs than held
        outputs, the errors in those outputs count too.
    full_error : Value
        The same error under full control by least squares. Partial control loses little if `error` is near it.
    gain : Value
        The least singular value of G22 at the frequency, which should be large.
    zeros : list of Root
        The RHP zeros of G22, which limit the secondary loops.
    outputs, inputs, primary : tuple of int
        The choice, numbered from 1.

    Examples
    --------
    >>> from symbolic import partial
    >>> partial("[2; 4]/(s+1)", outputs=[2], inputs=[1]).gain.expr
    4
    """

    scaled: Scaled
    partition: Partition
    _internal = ("scaled", "partition", "failure", "of", "compare_criteria")

    @staticmethod
    def of(scaled: Scaled, partition: Partition) -> Partial:
        call = Call(_partial, scaled, partition.primary, partition.outputs, partition.inputs)
        return Partial(scaled.scope, scaled, partition, call=call)

    @property
    def primary(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self.partition.primary)

    @property
    def outputs(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self.partition.outputs)

    @property
    def inputs(self) -> tuple[int, ...]:
        return tuple(j + 1 for j in self.partition.inputs)

    def _system(self, matrix: Mat) -> System | None:
        return derived(matrix, *self.scope.systems) if matrix.width else None

    @cached_property
    def Pd(self) -> System | None:
        """From the disturbances to the primary outputs; None without Gd."""
        return self._system(self.partition.Pd)

    @cached_property
    def Pr(self) -> System | None:
        """From the secondary setpoints, and from their noise and control error."""
        return self._system(self.partition.Pr)

    @cached_property
    def Pu(self) -> System | None:
        """From the unused inputs; None when there is none."""
        return self._system(self.partition.Pu)

    @recorded
    def _values(self) -> Partition:
        return replace(self.partition, G=self.scaled.values[0], Gd=self.scaled.values[1])

    def _criterion(self, square: Callable[[Partition], Scalar], singular: Scalar | None) -> Value:
        with recording() as record:
            scalar = square_root(square(self._values)) if self._values.is_possible else singular
        return Value(self.scope.after(record), scalar)

    @cached_property
    def error(self) -> Value:
        """‖[P_d P_r]‖ at the frequency, which is to be small. Infinite where G22 is singular."""
        return self._criterion(attrgetter("error_square"), None)

    @cached_property
    def full_error(self) -> Value:
        """The least error that all the inputs together can leave at the frequency."""
        return self._criterion(attrgetter("full_error_square"), None)

    @cached_property
    def gain(self) -> Value:
        """The least singular value of G22 at the frequency, which is to be large."""
        return self._criterion(attrgetter("gain_square"), ZERO)

    @cached_property
    def zeros(self) -> list[Root]:
        """The RHP zeros of G22, which limit the secondary loops."""
        return [zero for zero in derived(self.partition.G22, self.scaled.G).zeros() if zero.region == "rhp"]

    @cached_property
    def failure(self) -> str:
        """Why the criteria have no finite value, or ""."""
        try:
            return "" if self._values.is_possible else SINGULAR
        except NotApplicable as reason:
            return str(reason)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        criteria = [self.error, self.gain] if self.failure in ("", SINGULAR) else []
        with recording(*(value.scope.record for value in criteria)) as record, suppress(RhpError):
            self.partition.is_possible, structure(self.partition.G22).zeros.points
        return self.scope.after(record).conditions(value.scalar for value in criteria)

    def second_opinion(self, opinion: Opinion) -> str:
        x = mp.mpc(*PROBE)
        for claimed, computed in zip((self.Pd, self.Pr, self.Pu), self._at_high_gain(opinion, x), strict=False):
            if claimed:
                opinion.compare(opinion.plant(claimed).at(x), computed)
        self.compare_criteria(opinion)
        if not self.failure:
            x, part = mp.mpc(0, opinion.number(self.scaled.frequency)), self.partition
            G, Gd = (system and opinion.plant(system).at(x) for system in (self.scaled.G, self.scaled.Gd))
            opinion.compare(self.full_error, full_error(G, Gd, part.primary, part.outputs), 1)
        return "closing the loop at high gain"

    def _at_high_gain(self, opinion: Opinion, x: Number) -> list[Matrix]:
        G, Gd = (opinion.plant(system) for system in (self.scaled.G, self.scaled.Gd or self.scaled.G))
        part = self.partition
        return at_high_gain(G.at(x), G.at(-x).T, Gd.at(x), (part.primary, part.outputs, part.inputs), opinion.requested)

    def compare_criteria(self, opinion: Opinion, span_inputs: Sequence[int] = ()) -> None:
        if self.failure:
            return
        x = mp.mpc(0, opinion.number(self.scaled.frequency))
        (*_, Ed, Er), G = self._at_high_gain(opinion, x), opinion.plant(self.scaled.G).at(x)
        if self.scaled.Gd and (span_inputs := span_inputs or (range(G.cols) if self.partition.spans else ())):
            G = by_spans(G, opinion.plant(self.scaled.Gd).at(x), self.partition.primary, span_inputs)
        opinion.compare(self.error, max(singular_values(blocks([[Ed, Er]]) if self.Pd else Er)))
        opinion.compare(self.gain, min(singular_values(part_of(G, self.partition.outputs, self.partition.inputs))))

    def text(self, digits: int | None = None) -> PartialText:
        return PartialText(self, digits)


def _partial(scaled: Scaled, primary: Sequence[int], outputs: Sequence[int], inputs: Sequence[int]) -> Partial:
    if not (outputs and inputs and primary):
        raise InputError("Choose secondary outputs and inputs, and leave or name at least one primary output.")
    partition = Partition(*scaled.functions, primary, outputs, inputs)
    if not partition.is_possible:
        raise NotApplicable("G22 is singular, so these inputs cannot hold these outputs. Choose others.")
    return Partial.of(scaled, partition)


def primary_outputs(primary: Any, outputs: Sequence[int], size: int) -> list[int]:
    return [i for i in range(size) if i not in outputs] if primary is None else indices(primary, size, "output")


@exclusive
def partial(
    G: PlantLike,
    Gd: PlantLike | None = None,
    *,
    outputs: Signals,
    inputs: Signals,
    primary: Signals | None = None,
    frequency: ScalarLike = 0,
    De: PlantLike | None = None,
    Du: PlantLike | None = None,
    Dd: PlantLike | None = None,
) -> Partial:
    """What is left of a plant when secondary loops hold some of its outputs perfectly.

    With the primary outputs y₁ and the held outputs y₂, this gives y₁ = P_d·d + P_r·y₂ + P_u·u₁ for the unused
    inputs u₁.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous, with no delay.
    Gd : PlantLike, optional
        The model from the disturbances to the outputs.
    outputs, inputs : int or list of int
        The outputs that are held, and the inputs that hold them, numbered from 1. If their numbers differ, the
        inputs are those of least squares. The three matrices then hold on the imaginary axis, and are not causal.
    primary : int or list of int, optional
        The outputs that matter. By default they are all the others.
    frequency : ScalarLike
        Where the measures are taken, in radians per unit of time.
    De, Du, Dd : list, optional
        The largest allowed errors, inputs and disturbances, with which G and Gd are scaled.

    Returns
    -------
    Partial
        The three transfer matrices, and two measures of this choice.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, chapters
    7-9.

    Examples
    --------
    >>> from symbolic import partial
    >>> print(partial("[2; 4]/(s+1)", "[1; 1]", outputs=[2], inputs=[1]).Pd)
    1/2
    """
    scaled = scale(G, Gd, frequency, De, Du, Dd)
    held = indices(outputs, scaled.G.shape[0], "output")
    return _partial(
        scaled, primary_outputs(primary, held, scaled.G.shape[0]), held, indices(inputs, scaled.G.shape[1], "input")
    )


class PartialText(Text[Partial]):
    kind = "partial"

    def zero_cell(self) -> tuple[Any, ...]:
        try:
            return tuple(listed([brief(zero, self.digits) for zero in self.result.zeros], ", ")) or ("none",)
        except RhpError:
            return ("not decided",)

    def blocks(self) -> list[Block]:
        choice, labels = self.result, self.scope.plant.labels
        is_square = len(choice.outputs) == len(choice.inputs)
        blocks: list[Block] = [
            paragraph(
                f"Outputs {signal_list(choice.outputs, labels.outputs)} are held by inputs "
                f"{signal_list(choice.inputs, labels.inputs)}{'' if is_square else ', in the sense of least squares'}. "
                f"For outputs {signal_list(choice.primary, labels.outputs)}:"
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
                equation(choice.error, ERROR if len(choice.outputs) <= len(choice.inputs) else WHOLE, self.digits),
                equation(choice.gain, GAIN, self.digits),
            ]
            if (full := if_known(lambda: choice.full_error)) is not None and full.expr != 0:
                lead = paragraph("Full control by least squares leaves")
                blocks += [lead, equation(full, Math("‖E_full‖", r"\|E_\mathrm{full}\|_2"), self.digits)]
        blocks.append(paragraph("RHP zeros of ", notation("G_22"), ": ", *self.zero_cell(), "."))
        return blocks + holds_where(choice.conditions)

    def document(self, paged: bool) -> list[Block]:
        return [*given_blocks(self.result.scaled, self.digits), heading("Partial control"), *self.blocks()]

    def row(self) -> list[Any]:
        choice, labels = self.result, self.scope.plant.labels
        criteria = (rough(value, self.digits) for value in (choice.error, choice.gain))
        return [
            signal_list(choice.outputs, labels.outputs),
            signal_list(choice.inputs, labels.inputs),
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
        full = None if self.result.failure else if_known(lambda: scalar_data(self.result.full_error, self.digits))
        return (
            self.summary()
            | systems
            | {"full_error": full}
            | scaled_data(self.result.scaled, self.result.conditions, self.scope)
        )


def given_blocks(scaled: Scaled, digits: int) -> list[Block]:
    blocks = plant_section(scaled.scope, digits)
    blocks += [paragraph("After scaling:"), *shown(scaled.G, "G", digits)] if scaled.G is not scaled.given else []
    return blocks + (shown(scaled.Gd, "G_d", digits) if scaled.Gd else [])


def scaled_data(scaled: Scaled, conditions: Sequence[sympy.Basic], scope: Scope) -> dict[str, Any]:
    return {"conditions": exact_list(conditions), "frequency": formulas.exact_text(scaled.frequency)} | context_data(
        scope
    )


def signal_list(numbers: Sequence[int], names: Sequence[str]) -> str:
    return ", ".join(signal(number, names) for number in numbers)
