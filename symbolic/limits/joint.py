"""The optimum of a stack, of another two-block problem, or in H₂: in closed form, or from the Riccati equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from symbolic.algebra import ZERO, Frac, Scalar, maximum, named
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.extremes import Square
from symbolic.algebra.names import Named
from symbolic.algebra.record import attempt
from symbolic.core import Scope
from symbolic.errors import NotApplicable, TooLarge, Unbounded, if_known
from symbolic.limits.h2 import by_kind_of_root, least_energy
from symbolic.limits.nevanlinna_pick.infimum import Optimum
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, Problem, TwoBlock, first_applicable
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.closed_energy import ClosedEnergy
from symbolic.limits.two_block.closed_form import ClosedPeak, closed_peak
from symbolic.limits.two_block.four_block import FourBlock
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.limits.two_block.problem import TwoBlockProblem
from symbolic.limits.two_block.rotations import complementary_peak, decoupled


class Pending(Named):
    """An optimum for which no closed form was found, until its parameters have values."""

    def __init__(self, parameters: Sequence[str]) -> None:
        self.depends_on = [Frac.of(Parameter(name)) for name in parameters]
        super().__init__("gamma_0", "the optimum, for which no closed form was found", *self.depends_on, real=True)

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge("No closed form was found for this optimum. Give the parameters values (--at, or .at()).")


@dataclass(frozen=True)
class JointOptimum(Optimum):
    """An infimum in closed form, from the interpolation `data` of `forms`, or from the Riccati equations of `joint`."""

    floor: Scalar = ZERO
    joint: TwoBlockProblem | None = None
    is_pending: bool = False
    closed: ClosedPeak | ClosedEnergy | None = None  # for a stack on one loop
    terms: tuple[Frac, ...] = ()  # whose sum is `square`, where it reads better so
    loops: tuple[Frac, ...] = ()  # those that constant rotations decouple
    is_complementary: bool = False  # several loops, whose optimum follows from that of S


def stack_of(problem: Problem, setting: Setting) -> Stack | FourBlock:
    """In the user's own states, which are better conditioned than any that are derived."""
    if problem.name == LFT:
        return FourBlock(Partition.of(problem), setting.given.states and setting.given.minimal)
    return Stack.of(problem, setting.G.states and setting.G.minimal)


def pending(setting: Setting) -> JointOptimum:
    return JointOptimum(Square(Pending(sorted(Scope(setting.systems).parameters))), is_pending=True)


def energy_by_interpolation(problem: Problem) -> JointOptimum:
    square, form, data = least_energy(problem)
    terms = by_kind_of_root(square, form, data) if problem.is_named else ()
    return JointOptimum(
        named(square, "J_1", "the least energy, $trace(B'·P_a⁻¹·B)$"), forms=(form,), data=data, terms=terms
    )


def _closed_stack(problem: Problem, is_energy: bool) -> JointOptimum | None:
    """For one loop. An energy in numbers is left to the Riccati equations."""
    if (loop := OneLoop.of(problem)) is None:
        return None
    if not is_energy:
        return JointOptimum(peak.square, floor=peak.floor, closed=peak) if (peak := closed_peak(loop)) else None
    if problem.is_numeric or problem.domain.includes_infinity:
        return None
    try:
        with attempt():
            closed = ClosedEnergy.of(loop)
            terms = tuple(closed.terms)
    except Unbounded:
        raise
    except (NotApplicable, TooLarge):
        return None
    return JointOptimum(sum(terms, ZERO), closed=closed, terms=terms)


def _closed_loops(problem: Problem, is_energy: bool) -> JointOptimum | None:
    """For several loops with parameters."""
    loops = decoupled(problem) or []
    optima = [(_closed_stack(replace(loop, is_named=True), is_energy), count) for loop, count in loops]
    if loops and (known := [(x, count) for x, count in optima if x]) == optima:
        gains = tuple(loop.G[0, 0] for loop, _ in loops)
        if is_energy:
            terms = tuple(term * count for x, count in known for term in x.terms)
            return JointOptimum(sum(terms, ZERO), terms=terms, loops=gains)
        return JointOptimum(maximum(x.square for x, _ in known), floor=maximum(x.floor for x, _ in known), loops=gains)
    if is_energy or (peak := complementary_peak(problem)) is None:
        return None
    return JointOptimum(peak[0], floor=peak[1], is_complementary=True)


def joint_optimum(problem: Problem, setting: Setting, refusal: TwoBlock | None = None) -> JointOptimum:
    if setting.is_energy and not setting.is_joint:
        try:
            return energy_by_interpolation(problem)
        except TwoBlock as error:
            refusal = error
    if setting.blocks and (closed := _closed_stack(problem, setting.is_energy)):
        return closed
    is_several = setting.blocks and problem.G.shape != (1, 1) and not problem.is_numeric
    if is_several and (closed := if_known(partial(_closed_loops, problem, setting.is_energy))):
        return closed
    if problem.has_delay:
        raise NotApplicable(
            "A stack or a two-block problem with delays has no exact route. Use pade=n (--pade N), or for an estimate "
            'from rising orders pade="auto".'
        )
    if not problem.is_numeric:
        if refusal:
            raise refusal
        return pending(setting)
    return first_applicable(problem.sides, partial(_by_riccati, setting))


def _by_riccati(setting: Setting, problem: Problem) -> JointOptimum:
    joint = TwoBlockProblem(stack_of(problem, setting))
    return JointOptimum(joint.energy if setting.is_energy else joint.peak, joint=joint)
