"""The public `pairing`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, cmp_to_key
from itertools import product
from typing import Any

import sympy

from symbolic.algebra import Frac, compare, to_expr
from symbolic.algebra.record import recording
from symbolic.checks.pairing import input_usage
from symbolic.core import Call, Checkable, Repeatable, Result, System, Text, Value, core_of, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.arguments import indices
from symbolic.core.blocks import MAX_SHOWN_STATES, holds_where, matrix_equation, plant_section, rough, shown, signal
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.roots import Mode, ModeText, modes_of
from symbolic.core.system_core import warn
from symbolic.errors import InputError, NotApplicable, RhpError, if_known
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.lti.half_plane import Point
from symbolic.lti.modes import Modes
from symbolic.lti.named_roots import shown_point
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, Table, heading, listed, notation, paragraph
from symbolic.progress import while_in_time
from symbolic.questions.pair import Pair, PairText
from symbolic.structure.input_usage import InputUsage, loops_needed, missed_poles
from symbolic.structure.numeric_usage import NumericUsage
from symbolic.structure.plan import Closure, closures, slow_points

_PLAN = ["mode", "output", "input", "gain", "modes remain at"]


class PlanStep(Result):
    """One proportional loop of a plan.

    Attributes
    ----------
    output, input, gain
        The loop is u[input] = -gain·y[output].
    mode : Mode
        The mode whose pole vectors chose it.
    remaining : list of Mode
        The unstable or slow modes that are left with this loop closed.
    closed_loop : System
        The plant with the loops so far closed.

    Examples
    --------
    >>> from symbolic import pairing
    >>> (step,) = pairing("[1/(s-1), 4/(s-1)]").plan
    >>> step.input, step.remaining
    (2, [])
    """

    closure: Closure
    rate: Frac
    _internal = ("closure", "rate")

    def _mode(self, modes: Modes, point: Point) -> Mode:
        return Mode(self.scope, point.value, point, modes.roots.counts[point.prime], modes, point)

    @property
    def output(self) -> int:
        return self.closure.output + 1

    @property
    def input(self) -> int:
        return self.closure.input + 1

    @property
    def gain(self) -> sympy.Rational:
        return to_expr(self.closure.gain)

    @cached_property
    def mode(self) -> Mode:
        """A mode of the plant with the earlier loops closed."""
        return self._mode(self.closure.before, self.closure.point)

    @cached_property
    def remaining(self) -> list[Mode]:
        """The unstable or slow modes with this loop closed too."""
        return [self._mode(self.closure.after, point) for point in slow_points(self.closure.after, self.rate)]

    @cached_property
    def closed_loop(self) -> System:
        """The plant with the loops so far closed, in the same states, inputs and outputs."""
        return System.from_state_space(*(sympy_matrix(part, {}) for part in self.closure.after.model))

    def text(self, digits: int | None = None) -> PlanStepText:
        return PlanStepText(self, digits)


class Pairing(Checkable, Repeatable):
    """The cost of stabilizing a plant with each single loop. Outputs and inputs are numbered from 1.

    Attributes
    ----------
    pairs : tuple of Pair
        By rising peak. Those that cannot stabilize the plant come last.
    best, full : Pair
        The first of those, or None if no single loop will do; and control with all the signals.
    is_ranked : bool
        False when the parameters leave the order open.
    loops_needed : int
        The least number of inputs, and of outputs, that can stabilize the plant.
    modes : list of Mode
        The unstable and the slow modes, with their pole vectors.
    plan : tuple of PlanStep
        Proportional loops that are closed one at a time. The search is greedy, so its failure proves nothing.

    Examples
    --------
    >>> from symbolic import pairing
    >>> pairing("diag(1/(s-1), 1/(s-1))").loops_needed
    2
    """

    pairs: tuple[Pair, ...]  # by rising peak, as far as that is proved; those that cannot stabilize come last
    full: Pair
    is_ranked: bool  # False when the parameters leave the order open
    loops_needed: int  # the least number of inputs, and of outputs, that can stabilize the plant
    targets: Any
    rate: Frac  # stable modes that decay more slowly count as slow
    shows_plan: bool
    _internal = ("targets", "rate", "shows_plan")

    @property
    def best(self) -> Pair | None:
        """The first of `pairs`, unless no single loop stabilizes the plant."""
        return self.pairs[0] if self.pairs and self.pairs[0].stabilizes else None

    @property
    def modes(self) -> list[Mode]:
        """The unstable and the slow modes, with their pole vectors."""
        modes = [] if self.scope.has_delay else modes_of(self.scope.plant)
        slow = slow_points(modes[0].modes, self.rate) if modes else []
        return [mode for mode in modes if mode.point in slow]

    @cached_property
    def plan(self) -> tuple[PlanStep, ...]:
        """Proportional loops, closed one at a time. The last one's `remaining` is empty where they move every mode."""
        plant = self.scope.plant
        plant.numbers()
        return tuple(
            PlanStep(self.scope, x, self.rate) for x in closures(plant.modes or plant.minimal_modes, self.rate)
        )

    def pair(self, output: int, input: int) -> Pair:
        """The `Pair` of this output and this input."""
        indices(output, self.scope.plant.shape[0], "output")
        indices(input, self.scope.plant.shape[1], "input")
        for pair in self.pairs:
            if (pair.output, pair.input) == (output, input):
                return pair
        raise NotApplicable("This pair was not costed, since the plant is stable or time ran out.")

    def second_opinion(self, opinion: Opinion) -> str:
        G = opinion.plant(self.scope.plant)
        for place in (opinion.number(mode) for mode in self.modes if not self.pairs):
            opinion.compare(place, sorted((abs(p - place), k, p) for k, p in enumerate(G.pole_places))[0][2])
        for pair in (self.full, *(pair for pair in self.pairs if pair.stabilizes)) if self.pairs else ():
            part = tuple(slice(None) if k is None else slice(k - 1, k) for k in (pair.output, pair.input))
            peak, energy = input_usage(lambda x: G.at(x)[part], G.pole_places)  # noqa: B023
            opinion.compare(pair.peak, peak)
            opinion.compare(pair.energy, energy)
        return "Gramians of the unstable part" if self.pairs else "the roots of the denominators"

    def text(self, digits: int | None = None) -> PairingText:
        return PairingText(self, digits)


@exclusive
def pairing(
    G: PlantLike, targets: Sequence[ScalarLike] | str | None = None, *, slow: ScalarLike = 0, plan: bool = False
) -> Pairing:
    """Rank every pair of one output and one input by the input usage that it needs to stabilize G.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous.
    targets : list, optional
        The real places to which the printed state and observer gains move the RHP modes. By default the modes
        are mirrored.
    slow : ScalarLike
        Also give the pole vectors of the stable modes whose real part is above -slow.
    plan : bool
        Print the `plan` too, which closes one proportional loop at a time. This needs numbers.

    Returns
    -------
    Pairing
        The cheapest pair is `best`.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    6.1-6.4 and 2.4.

    Examples
    --------
    >>> from symbolic import pairing
    >>> best = pairing("[1/(s-1), 4/(s-1)]").best
    >>> best.output, best.input, best.peak.expr
    (1, 2, 1/2)
    """
    system, rate = core_of(G).require("A pairing", delays=True), to_frac(read_scalar(slow, Reading()))
    if not rate.is_rational or rate.rational < 0:
        raise InputError("slow is a rate of decay. Give a number from 0 up, such as 0.1.")
    if plan or not rate.is_zero():
        system.require("A plan, and a list of slow modes,").numbers()
    system.require_stabilizable()
    quick, pairs, open_orders = NumericUsage.of(system), [], []
    with deriving(system) as scope:
        is_unstable = bool(quick or system.structure.poles.within("rhp"))
        if not is_unstable and not (plan or rate.rational):
            raise NotApplicable(
                "G has no RHP pole, so stabilizing it costs no input. Use rga to pair a stable plant, or slow= "
                "(--slow) for the pole vectors of its slow modes."
            )
        whole = quick or InputUsage(system.structure.matrix)
    places = list(product(*map(range, system.shape))) if is_unstable else []
    for i, j in while_in_time(places, "costing the pairs"):
        if quick and (loop := quick.loop(i, j)):
            pairs.append(Pair(scope, i + 1, j + 1, (), loop, whole))
            continue
        plant = system.structure
        missed = tuple(Value(scope, shown_point(p).value) for p in missed_poles(plant, plant.matrix[i, j]))
        with recording() as own:
            usage = None if missed else InputUsage(plant.entry(i, j))
        pairs.append(Pair(scope.after(own), i + 1, j + 1, missed, usage, whole))

    def order(a: Pair, b: Pair) -> int:
        if a.usage is None or b.usage is None:
            return (a.usage is None) - (b.usage is None)
        comparison = compare(a.usage.peak_square, b.usage.peak_square)
        open_orders.append(comparison is None and not (a.peak.is_number and b.peak.is_number))
        return comparison or 0

    ranked, full = tuple(sorted(pairs, key=cmp_to_key(order))), Pair(scope, None, None, (), whole, whole)
    scope = scope.after(*(pair.scope.record for pair in ranked))
    if len(ranked) < len(places):
        late = f"Time ran short: only {len(ranked)} of the {len(places)} pairs were costed, so the best may be missing."
        scope = replace(scope, remarks=(late,))
        warn([late])
    needed = 1 if quick else loops_needed(system.structure)
    call = Call(pairing, system, targets, slow=to_expr(rate), plan=plan)
    return Pairing(scope, ranked, full, not any(open_orders), needed, targets, rate, plan, call=call)


class PlanStepText(Text[PlanStep]):
    kind = "step"

    def cells(self) -> list[Any]:
        result, labels = self.result, self.scope.plant.labels
        left = listed([rough(mode, 3) for mode in result.remaining if not mode.point.is_lower], ", ")
        loop = signal(result.output, labels.outputs), signal(result.input, labels.inputs)
        return [rough(result.mode, 3), *loop, sympy.Float(result.gain, 2), tuple(left) or "none"]

    def blocks(self) -> list[Block]:
        return [Table(_PLAN, [self.cells()])]

    def data(self) -> dict[str, Any]:
        result = self.result
        loop = {"output": result.output, "input": result.input, "gain": formulas.exact_text(result.gain)}
        remaining = [scalar_data(mode, self.digits) for mode in result.remaining]
        return {"mode": ModeText(result.mode, self.digits).data(), **loop, "remaining": remaining}


class PairingText(Text[Pairing]):
    kind = "pairing"

    def blocks(self) -> list[Block]:
        result = self.result
        blocks = [
            block for mode in result.modes if not mode.point.is_lower for block in ModeText(mode, self.digits).blocks()
        ]
        basis = (
            "the realization given"
            if self.scope.plant.has_states
            else "a companion realization; only their ratios are independent of it"
        )
        if not self.scope.has_delay:
            blocks.append(paragraph(f"The pole vectors are for {basis}."))
        if not result.pairs:
            return [*blocks, *self._plan()] if result.modes else [paragraph("No mode is that slow.")]
        header = ["output", "input", notation("‖KS‖∞"), "loss", Math("‖KS‖₂²", r"\|KS\|_2^2"), "loss"]
        rows = [PairText(p, self.digits).cells() for p in (result.full, *result.pairs)]
        blocks += [
            paragraph(
                "The least input usage"
                + (", best first:" if result.is_ranked else ", in an order that the parameters leave open:")
            ),
            Table(header, rows),
        ]
        blocks += [*holds_where(result.conditions), *(paragraph("Warning: " + text) for text in self.scope.remarks)]
        if result.loops_needed > 1:
            blocks.append(
                paragraph(
                    f"A repeated pole has {result.loops_needed} directions, so at least {result.loops_needed} "
                    f"inputs and {result.loops_needed} outputs are needed (Havre's thesis, Theorem 2.4)."
                )
            )
        return blocks + self._plan()

    def _plan(self) -> list[Block]:
        if not self.result.shows_plan:
            return []
        steps = self.result.plan
        lead = "Each loop is u = −gain·y, for the unused pair with the largest pole vectors that a gain serves:"
        table = [paragraph(lead), Table(_PLAN, [PlanStepText(x, self.digits).cells() for x in steps])] if steps else []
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
        result = self.result
        blocks: list[Block] = [
            heading("Controllers from output {} to input {}".format(*PairText(pair).signals()), level=2)
        ]
        parts = {
            "For the least peak, verified:": lambda: shown(pair.hinf_controller.K, "K_peak", self.digits),
            "For the least energy, verified:": lambda: shown(pair.h2_controller, "K_energy", self.digits),
            "The state and observer gains that "
            + ("mirror" if result.targets is None else "move")
            + " the RHP modes:": lambda: [
                matrix_equation(name, gain, self.scope, self.digits)
                for name, gain in zip("kl", pair.exact_gains(result.targets), strict=True)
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
            design: list[Block] = [paragraph("No single loop stabilizes the plant.")] if is_known else []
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
        result = self.result
        data: dict[str, Any] = {
            "modes": [ModeText(mode, self.digits).data() for mode in result.modes],
            "pairs": [PairText(pair, self.digits).data() for pair in result.pairs],
            "full": PairText(result.full, self.digits).data() if result.pairs else None,
        }
        if (best := result.best) and self._has_designs:
            data["hinf_controller"] = if_known(lambda: formulas.exact_text(best.hinf_controller.K.matrix))
            data["h2_controller"] = if_known(lambda: formulas.exact_text(best.h2_controller.matrix))
        elif best:
            data |= {"hinf_controller": None, "h2_controller": None}
        data |= {
            "plan": [PlanStepText(x, self.digits).data() for x in result.plan] if result.shows_plan else None,
            "ranked": result.is_ranked,
            "loops_needed": result.loops_needed,
            "conditions": exact_list(result.conditions),
        }
        return data | context_data(self.scope)
