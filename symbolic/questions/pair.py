"""One sensor and one actuator of a `pairing`, with what it costs to stabilize the plant through them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import prod
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, compare, named, square_root
from symbolic.algebra.extremes import is_same
from symbolic.algebra.names import Name
from symbolic.algebra.surds import imaginary_unit
from symbolic.core import Conditional, Core, Derived, System, Text, Value, derived
from symbolic.core.blocks import cell, equation, holds_where, rough, signal
from symbolic.core.comparison import Number
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import scalar_data
from symbolic.design.loop import Loop
from symbolic.errors import InputError, NotApplicable
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_matrix
from symbolic.io.text import Reading
from symbolic.limits.setting import Setting
from symbolic.lti import norms
from symbolic.lti.named_roots import shown_point
from symbolic.printing.document import Block, Math, notation, paragraph
from symbolic.questions.controller.result import Controller, read_request
from symbolic.structure.input_usage import InputUsage, state_gain
from symbolic.structure.numeric_usage import NumericUsage


class Pair(Conditional):
    """Stabilization from one output to one input.

    Attributes
    ----------
    output, input : int
        Numbered from 1. Both are None for control with all the signals.
    stabilizes, missed
        Whether this loop can stabilize the plant, and the poles that it cannot move.
    peak, energy : Value
        The least ‖KS‖∞, and the least squared H₂ norm of KS.
    peak_loss, energy_loss : Value
        Those two over their values for control with all the signals.
    hinf_controller, h2_controller
        A `Controller` for the peak, and a `System` for the energy. Both are proved to stabilize.

    Examples
    --------
    >>> from symbolic import pairing
    >>> pairing("[3/(s-1), 4/(s-1)]").pair(1, 2).peak_loss.expr
    5/4
    """

    output: int | None
    input: int | None
    missed: tuple[Value, ...]  # the unstable poles that this loop cannot move
    usage: InputUsage | NumericUsage | None
    whole: InputUsage | NumericUsage
    _internal = ("usage", "whole", "exact_gains")

    @property
    def stabilizes(self) -> bool:
        return self.usage is not None

    def _value(self, cost: Callable[[InputUsage | NumericUsage], Scalar], name: str, meaning: str) -> Value:
        label = f"{name}_{self.output or 0}_{self.input or 0}"
        return Value(self.scope, named(cost(self.usage), label, meaning) if self.usage else None)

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
            lambda usage: square_root(usage.peak_square / self.whole.peak_square), "r", "the ratio of the peaks"
        )

    @cached_property
    def energy_loss(self) -> Value:
        return self._value(lambda usage: usage.energy / self.whole.energy, "e", "the ratio of the energies")

    @cached_property
    def _plant(self) -> Core:
        if self.usage is None:
            raise NotApplicable(
                f"Output {self.output} and input {self.input} cannot stabilize the plant. Choose another pair."
            )
        return Derived(self.usage.problem.G, self.scope.systems)

    @cached_property
    def hinf_controller(self) -> Controller:
        """The verified controller for this loop alone: optimal for one real pole, and else within 1%."""
        simple = self._plant.shape == (1, 1) and not self.scope.plant.structure.poles.within("axis")
        return Controller.designed(
            Setting(self._plant, "KS"),
            read_request(0, False, None if simple or self.scope.has_delay else "0.01", False),
        )

    @cached_property
    def h2_controller(self) -> System:
        """The least-energy controller for this loop alone, verified to stabilize and to have that energy (within
        0.01% if it is rounded).
        """
        plant, usage, problems = (
            self._plant.require("The least-energy controller"),
            self.usage,
            "it is not accurate enough",
        )
        assert usage is not None
        for K in usage.energy_controllers():
            loop = Loop(usage.problem, K)
            if loop.faults:
                problems = str(loop.faults[0])
                continue
            reached = norms.energy(loop.weighted)
            if (reached.is_constant and compare(usage.energy * fmpq(10001, 10000), reached) == 1) or is_same(
                reached, usage.energy
            ):
                return derived(K, plant)
        raise NotApplicable(f"The least energy is not attained: for the optimal controller, {problems}.")

    def gains(self, targets: Any = None) -> tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix]:
        """(k, l) that move the RHP modes to `targets`, or mirror them, in A - B[:, j]·k and in A - l·C[i, :].

        A repeated mode takes as many targets. Complex ones come in conjugate pairs, and I and j are the imaginary
        unit. The states are those of `G.state_space()`.
        """
        exact = self.exact_gains(targets)
        return sympy_matrix(exact[0], self.scope.symbols, "k", "the state gain"), sympy_matrix(
            exact[1], self.scope.symbols, "l", "the observer gain"
        )

    def exact_gains(self, targets: Any) -> tuple[Mat, Mat]:
        if self.input is None or self.output is None:
            raise NotApplicable("The gains are for one loop. Choose a pair.")
        modes = self.scope.plant.minimal_modes
        points = modes.roots.within("rhp")
        mirrored = [-shown_point(p).value for p in points for _ in range(modes.roots.counts[p.prime])]
        places = mirrored if targets is None else _places(targets, self.scope.parameters)
        if len(places) != len(mirrored):
            raise InputError(f"The plant has {len(mirrored)} RHP modes. Give as many targets.")
        return state_gain(modes, points, self.input - 1, places), state_gain(
            modes.dual, points, self.output - 1, places
        ).T

    def text(self, digits: int | None = None) -> PairText:
        return PairText(self, digits)


def _places(targets: Any, parameters: set[str]) -> list[Frac]:
    if isinstance(targets, list | tuple):
        targets = [x.real + sympy.I * x.imag if isinstance(x, complex) else x for x in targets]
    units = [sympy.I, *(sympy.Symbol(x) for x in "Iij" if x not in parameters)]
    unit = dict.fromkeys(units, Name(Number(imaginary_unit())))
    places = [to_frac(x.xreplace(unit)) for x in read_matrix(targets, Reading())]
    if not prod((S - x for x in places), start=ONE).is_real:
        raise InputError("The gains are real, so a complex target needs its conjugate. Give both.")
    return places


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
