"""The public `pairing`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, cmp_to_key
from itertools import product
from math import prod
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, compare, named, square_root, to_expr
from symbolic.algebra.extremes import is_same
from symbolic.algebra.names import Name
from symbolic.algebra.record import recording
from symbolic.algebra.surds import imaginary_unit
from symbolic.core import Checkable, Conditional, Core, Derived, Result, System, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.arguments import indices
from symbolic.core.comparison import Number
from symbolic.core.expressions import sympy_matrix
from symbolic.core.roots.result import Mode, modes_of
from symbolic.core.system_core import warn
from symbolic.design.controller.result import Controller, design, read_request
from symbolic.design.loop import Loop
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_matrix, read_scalar
from symbolic.io.text import Reading
from symbolic.limits.setting import Setting
from symbolic.lti import norms
from symbolic.lti.half_plane import Point
from symbolic.lti.modes import Modes
from symbolic.lti.named_roots import shown_point
from symbolic.progress import while_in_time
from symbolic.structure.input_usage import InputUsage, loops_needed, missed_poles, state_gain
from symbolic.structure.numeric_usage import NumericUsage
from symbolic.structure.plan import Closure, closures, slow_points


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
        return design(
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
            found = norms.energy(loop.weighted)
            if (found.is_constant and compare(usage.energy * fmpq(10001, 10000), found) == 1) or is_same(
                found, usage.energy
            ):
                return derived(K, plant)
        raise NotApplicable(f"The least energy is not attained: for the optimal controller, {problems}.")

    def gains(self, targets: Any = None) -> tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix]:
        """(k, l) that move the RHP modes to `targets`, or mirror them, in A - B[:, j]·k and in A - l·C[i, :].

        Complex targets come in conjugate pairs, and I and j are the imaginary unit. The states are
        those of `G.state_space()`.
        """
        found = self.exact_gains(targets)
        return sympy_matrix(found[0], self.scope.symbols, "k", "the state gain"), sympy_matrix(
            found[1], self.scope.symbols, "l", "the observer gain"
        )

    def exact_gains(self, targets: Any) -> tuple[Mat, Mat]:
        if self.input is None or self.output is None:
            raise NotApplicable("The gains are for one loop. Choose a pair.")
        modes = self.scope.plant.minimal_modes
        points = modes.roots.within("rhp")
        places = [-shown_point(p).value for p in points] if targets is None else _places(targets, self.scope.parameters)
        if len(places) != len(points):
            raise InputError(f"The plant has {len(points)} RHP modes. Give as many targets.")
        return state_gain(modes, points, self.input - 1, places), state_gain(
            modes.dual, points, self.output - 1, places
        ).T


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


class Pairing(Checkable):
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
        found = [] if self.scope.has_delay else modes_of(self.scope.plant)
        slow = slow_points(found[0].modes, self.rate) if found else []
        return [mode for mode in found if mode.point in slow]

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

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Pairing:
        """The same result, derived afresh with values for some parameters."""
        plant = self.scope.plant.changed(self.scope.values(values, named))
        return pairing(plant, self.targets, slow=to_expr(self.rate), plan=self.shows_plan)


def _places(targets: Any, parameters: set[str]) -> list[Frac]:
    if isinstance(targets, list | tuple):
        targets = [x.real + sympy.I * x.imag if isinstance(x, complex) else x for x in targets]
    units = [sympy.I, *(sympy.Symbol(x) for x in "Iij" if x not in parameters)]
    unit = dict.fromkeys(units, Name(Number(imaginary_unit())))
    found = [to_frac(x.xreplace(unit)) for x in read_matrix(targets, Reading())]
    if not prod((S - x for x in found), start=ONE).is_real:
        raise InputError("The gains are real, so a complex target needs its conjugate. Give both.")
    return found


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
    places = list(product(*map(range, system.shape))) * is_unstable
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
        found = compare(a.usage.peak_square, b.usage.peak_square)
        open_orders.append(found is None and not (a.peak.is_number and b.peak.is_number))
        return found or 0

    ranked, full = tuple(sorted(pairs, key=cmp_to_key(order))), Pair(scope, None, None, (), whole, whole)
    scope = scope.after(*(pair.scope.record for pair in ranked))
    if len(ranked) < len(places):
        late = f"Time ran short: only {len(ranked)} of the {len(places)} pairs were costed, so the best may be missing."
        scope = replace(scope, remarks=(late,))
        warn([late])
    needed = 1 if quick else loops_needed(system.structure)
    return Pairing(scope, ranked, full, not any(open_orders), needed, targets, rate, plan)
