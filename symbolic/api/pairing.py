"""The public `pairing` and `h2_norm`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra.convert import to_frac
from symbolic.algebra.extremes import compare, square_root
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import named
from symbolic.algebra.record import Record, recording
from symbolic.algebra.scalar import Scalar
from symbolic.api import controllers
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import plant_section
from symbolic.api.limits import is_same
from symbolic.api.result import Result
from symbolic.api.roots import Mode, indices, require_stabilizable
from symbolic.api.setting import Setting
from symbolic.api.showing import matrix_equation, sympy_matrix, with_definitions
from symbolic.api.system import System, as_system
from symbolic.api.values import Value, stated
from symbolic.errors import InputError, NotApplicable, RhpError
from symbolic.exclusive import exclusive
from symbolic.proofs.loop import Loop
from symbolic.proofs.opinion import limits as opinion_limits
from symbolic.proofs.opinion.functions import mp
from symbolic.proofs.opinion.plant import Plant
from symbolic.reading.objects import read_matrix
from symbolic.reading.text import Reading
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Math, Table, condition_blocks, heading, notation, paragraph
from symbolic.structure import pairing as theory
from symbolic.systems import norms


@dataclass(frozen=True, eq=False, repr=False)
class Pair(Result):
    """Stabilization from one output to one input, numbered from 1; or from all, where both are None."""

    _system: System
    output: int | None
    input: int | None
    missed: tuple[Value, ...]  # the unstable poles that this loop cannot move
    _usage: theory.InputUsage | None
    _whole: theory.InputUsage
    _record: Record

    _kind = "pair"

    @property
    def stabilizes(self) -> bool:
        return self._usage is not None

    def _value(self, cost: Callable[[theory.InputUsage], Scalar], name: str, meaning: str) -> Value:
        label = f"{name}_{self.output or 0}_{self.input or 0}"
        scalar = named(cost(self._usage), label, meaning) if self._usage else None
        return Value(scalar, self._system._symbols, self._record, self._system._relations)

    @cached_property
    def peak(self) -> Value:
        """The least ‖KS‖∞, which is infinite where the loop cannot stabilize."""
        return self._value(lambda usage: square_root(usage.peak_square), "gamma", "the least peak of KS")

    @cached_property
    def energy(self) -> Value:
        """The least ‖KS‖₂²."""
        return self._value(lambda usage: usage.energy, "J", "the least input energy")

    @cached_property
    def peak_loss(self) -> Value:
        """`peak` over that of full MIMO control."""
        return self._value(
            lambda usage: square_root(usage.peak_square / self._whole.peak_square), "r", "the ratio of the peaks"
        )

    @cached_property
    def energy_loss(self) -> Value:
        return self._value(lambda usage: usage.energy / self._whole.energy, "e", "the ratio of the energies")

    @cached_property
    def _plant(self) -> System:
        if self._usage is None:
            raise NotApplicable(
                f"Output {self.output} and input {self.input} cannot stabilize the plant. Choose another pair."
            )
        return System._derived(self._usage.problem.G, [self._system])

    @cached_property
    def hinf_controller(self) -> controllers.Controller:
        """The verified controller for this loop alone: optimal for one real pole, and else within 1%."""
        simple = self._plant.shape == (1, 1) and not self._system._structure.poles.within("axis")
        return controllers.design(
            Setting(self._plant, "KS"), controllers.read_request(0, False, None if simple else "0.01", False)
        )

    @cached_property
    def h2_controller(self) -> System:
        """The least-energy controller for this loop alone, verified to stabilize and to have that energy (within
        0.01% if it is rounded).
        """
        plant, usage, problems = self._plant, self._usage, "it is not accurate enough"
        assert usage is not None
        for K in usage.energy_controllers():
            loop = Loop(usage.problem, K)
            if loop.faults:
                problems = str(loop.faults[0])
                continue
            found = norms.energy(loop.weighted)
            if (found.is_constant and compare(usage.energy * fmpq(10001, 10000), found) == 1) or is_same(
                found, usage.energy
            ):
                return System._derived(K, [plant])
        raise NotApplicable(f"The least energy is not attained: for the optimal controller, {problems}.")

    def gains(self, targets: Any = None) -> tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix]:
        """(k, l) that move the RHP modes to real `targets`, or mirror them, in A - B[:, j]·k and in A - l·C[i, :].

        The states are those of `G.state_space()`.
        """
        found = self._gains(targets)
        return sympy_matrix(found[0], self._system._symbols, "k", "the state gain"), sympy_matrix(
            found[1], self._system._symbols, "l", "the observer gain"
        )

    def _gains(self, targets: Any) -> tuple[Mat, Mat]:
        if self.input is None or self.output is None:
            raise NotApplicable("The gains are for one loop. Choose a pair.")
        modes = self._system._minimal_modes
        points = modes.roots.within("rhp")
        places = (
            [-p.value for p in points] if targets is None else [to_frac(x) for x in read_matrix(targets, Reading())]
        )
        if len(places) != len(points):
            raise InputError(f"The plant has {len(points)} RHP modes. Give as many targets.")
        return theory.state_gain(modes, points, self.input - 1, places), theory.state_gain(
            modes.dual, points, self.output - 1, places
        ).T

    def _blocks(self, digits: int) -> list[Block]:
        name = "All outputs and inputs" if self.output is None else f"Output {self.output} and input {self.input}"
        costs = [
            self.peak._equation(notation("inf ‖KS‖∞"), digits),
            self.energy._equation(Math("inf ‖KS‖₂²", r"\inf\|KS\|_2^2"), digits),
        ]
        return [paragraph(name + ":"), *costs, *condition_blocks("This holds where ", self.peak.conditions)]

    def _data(self, digits: int) -> dict[str, Any]:
        values = {
            name: getattr(self, name)._scalar_data(digits) for name in ("peak", "energy", "peak_loss", "energy_loss")
        }
        return {"output": self.output, "input": self.input, "stabilizes": self.stabilizes, **values}


@dataclass(frozen=True, eq=False, repr=False)
class Pairing(Result):
    """The cost of stabilizing a plant with each single loop."""

    _system: System
    pairs: tuple[Pair, ...]  # by rising peak, as far as that is proved; those that cannot stabilize come last
    full: Pair
    is_ranked: bool  # False when the parameters leave the order open
    loops_needed: int  # the least number of inputs, and of outputs, that can stabilize the plant
    _targets: Any = None

    _kind = "pairing"

    @property
    def best(self) -> Pair | None:
        """The first of `pairs`, unless no single loop stabilizes the plant."""
        return self.pairs[0] if self.pairs[0].stabilizes else None

    @property
    def modes(self) -> list[Mode]:
        """The unstable modes, with their pole vectors."""
        return [mode for mode in self._system.modes() if mode.region != "lhp"]

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return stated(Record(*(pair._record for pair in (self.full, *self.pairs))), self._system._symbols)

    def pair(self, output: int, input: int) -> Pair:
        indices(output, self._system.shape[0], "output")
        indices(input, self._system.shape[1], "input")
        return next(pair for pair in self.pairs if (pair.output, pair.input) == (output, input))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Pairing:
        return pairing(self._system.at(values, **named), self._targets)

    def check(self, digits: int = 50) -> Check:
        """Compute every cost again from the Gramians of the unstable part, in mpmath."""
        with Opinion([self._system], self.conditions, digits).working() as opinion:
            G = opinion.plant(self._system)
            for pair in (self.full, *(pair for pair in self.pairs if pair.stabilizes)):
                rows, columns = (slice(None) if k is None else slice(k - 1, k) for k in (pair.output, pair.input))
                part = Plant(lambda x, r=rows, c=columns: G.at(x)[r, c], [], 0)  # type: ignore[misc]
                peak, energy = opinion_limits.input_usage(part.at, G.pole_places)
                opinion.compare(opinion.number(pair.peak.expr), peak)
                opinion.compare(opinion.number(pair.energy.expr), energy)
            return opinion.verdict("Gramians of the unstable part")

    def _findings(self, digits: int) -> list[Block]:
        blocks: list[Block] = []
        for mode in self.modes:
            blocks += (
                [mode._equation(mode._label, digits), *mode._vector_blocks(digits)] if not mode._point.is_lower else []
            )
        basis = (
            "the realization given"
            if self._system._modes
            else "a companion realization; only their ratios are independent of it"
        )
        blocks.append(paragraph(f"The pole vectors are for {basis}."))
        header = ["output", "input", notation("‖KS‖∞"), "loss", Math("‖KS‖₂²", r"\|KS\|_2^2"), "loss"]
        rows = [[str(p.output or "all"), str(p.input or "all"), *_cells(p, digits)] for p in (self.full, *self.pairs)]
        blocks += [
            paragraph(
                "The least input usage"
                + (", best first:" if self.is_ranked else ", in an order that the parameters leave open:")
            ),
            Table(header, rows),
        ]
        blocks += condition_blocks("This holds where ", self.conditions)
        if self.loops_needed > 1:
            blocks.append(
                paragraph(
                    f"A repeated pole has {self.loops_needed} directions, so at least {self.loops_needed} "
                    f"inputs and {self.loops_needed} outputs are needed (Theorem 2.4)."
                )
            )
        return blocks

    def _design(self, pair: Pair, digits: int) -> list[Block]:
        blocks: list[Block] = [heading(f"Controllers from output {pair.output} to input {pair.input}", level=2)]
        parts = {
            "For the least peak, verified:": lambda: pair.hinf_controller.K._shown("K_peak", digits),
            "For the least energy, verified:": lambda: pair.h2_controller._shown("K_energy", digits),
            "The state and observer gains that "
            + ("mirror" if self._targets is None else "move")
            + " the RHP modes:": lambda: [
                matrix_equation(name, gain, self._system._symbols, digits)
                for name, gain in zip("kl", pair._gains(self._targets), strict=True)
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

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._findings(digits), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        plant = plant_section(self._system, digits)
        design = self._design(self.best, digits) if self.best else [paragraph("No single loop stabilizes the plant.")]
        return with_definitions([*plant, heading("Pairing"), *self._findings(digits), *design], digits)

    def _data(self, digits: int) -> dict[str, Any]:
        gains = {}
        for name in ("hinf_controller", "h2_controller") if self.best else ():
            try:
                found = getattr(self.best, name)
                gains[name] = formulas.exact_text(getattr(found, "K", found).matrix)
            except RhpError:
                gains[name] = None  # type: ignore[assignment]
        data = {
            "modes": [mode._data(digits) for mode in self.modes],
            "pairs": [pair._data(digits) for pair in self.pairs],
            "full": self.full._data(digits),
        }
        return (
            data
            | gains
            | {
                "ranked": self.is_ranked,
                "loops_needed": self.loops_needed,
                "conditions": list(map(formulas.exact_text, self.conditions)),
            }
            | self._system._context()
        )


def _cells(pair: Pair, digits: int) -> Sequence[Any]:
    if not pair.stabilizes:
        return ["cannot stabilize", "", "", ""]
    return [
        pair.peak._cell(digits),
        pair.peak_loss._rough(digits),
        pair.energy._cell(digits),
        pair.energy_loss._rough(digits),
    ]


@exclusive
def pairing(G: Any, targets: Any = None) -> Pairing:
    """Rank every output and input pair by the input usage that it needs to stabilize G.

    `targets` are the places to which the reported state and observer gains move the RHP modes.
    """
    system = as_system(G)
    plant = system._structure
    require_stabilizable(system)
    with recording() as record:
        if not plant.poles.within("rhp"):
            raise NotApplicable("G has no RHP pole, so stabilizing it costs no input. Use rga to pair a stable plant.")
        whole, pairs, open_orders = theory.InputUsage(plant.matrix), [], []
    for i, row in enumerate(plant.matrix.rows, 1):
        for j, entry in enumerate(row, 1):
            missed = tuple(Value(p.value, system._symbols) for p in theory.missed_poles(plant, entry))
            with recording(record) as own:
                usage = None if missed else theory.InputUsage(Mat([[entry]]))
            pairs.append(Pair(system, i, j, missed, usage, whole, own))

    def order(a: Pair, b: Pair) -> int:
        if a._usage is None or b._usage is None:
            return (a._usage is None) - (b._usage is None)
        found = compare(a._usage.peak_square, b._usage.peak_square)
        open_orders.append(found is None and not a.peak._is_number or found is None and not b.peak._is_number)
        return found or 0

    ranked = tuple(sorted(pairs, key=cmp_to_key(order)))
    return Pairing(
        system,
        ranked,
        Pair(system, None, None, (), whole, whole, record),
        not any(open_orders),
        theory.loops_needed(plant),
        targets,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Energy(Value):
    """An H₂ norm."""

    _system: System

    _kind = "h2 norm"

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Energy:
        return h2_norm(self._system.at(values, **named))

    def check(self, digits: int = 50) -> Check:
        """Sum the residues of trace(M(-s)'·M(s)) in mpmath."""
        with Opinion([self._system], self.conditions, digits).working() as opinion:
            opinion.compare(opinion.number(self.expr), mp.sqrt(opinion_limits.energy(opinion.plant(self._system))))
            return opinion.verdict("a sum of residues")

    def _blocks(self, digits: int) -> list[Block]:
        return [self._equation(notation("‖M‖₂"), digits), *condition_blocks("This holds where ", self.conditions)]


@exclusive
def h2_norm(M: Any) -> Energy:
    """The exact H₂ norm of a stable, strictly proper rational matrix."""
    system = as_system(M)
    with recording() as record:
        norms.require_stable(system._exact, "H2 norm")
        return Energy(
            square_root(norms.energy(system._exact)), system._symbols, record, system._relations, _system=system
        )
