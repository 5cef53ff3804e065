"""The methods for an optimum, in their order."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from symbolic.algebra import ZERO, Scalar
from symbolic.algebra.record import attempt
from symbolic.core import Scope, deriving
from symbolic.errors import NotApplicable, Unbounded
from symbolic.limits.h2 import is_finite_when_proper
from symbolic.limits.joint import JointOptimum, energy_by_interpolation, joint_optimum, pending
from symbolic.limits.problem import TwoBlock
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import Solution, at_roots, estimated, in_numbers
from symbolic.progress import step

T = TypeVar("T")


def optimal(setting: Setting) -> Solution:
    """The optimum by the first method that suits the problem."""
    setting.require_stabilizable()
    if solution := by_weighted_maps(setting, optimal) or in_numbers(setting, "optimum"):
        return solution
    if setting.is_joint or setting.is_energy:
        return _jointly(setting)
    try:
        return at_roots(setting, "optimum")
    except TwoBlock as refusal:
        return _jointly(setting, refusal)
    except NotApplicable as refusal:
        scope = Scope(setting.systems)
        if isinstance(refusal, Unbounded) or setting.G.parameters or not (scope.has_delay and scope.parameters):
            raise
        return _joint_solution(scope, setting, pending(setting))  # numbers for the weights may open a route


def energy_at_roots(setting: Setting) -> Solution:
    """The H₂ optimum of one map, where it needs no Riccati equation."""
    with deriving(*setting.systems) as scope:
        setting.require_stabilizable()
        return _joint_solution(scope, setting, energy_by_interpolation(setting.problem))


def _jointly(setting: Setting, cause: TwoBlock | None = None) -> Solution:
    try:
        with deriving(*setting.systems) as scope, step("deriving the optimum"):
            setting.require_stabilizable()  # for the record
            derivation = joint_optimum(setting.problem, setting, cause)
            if derivation.joint and not setting.is_energy:
                derivation.square.is_plainly_nonzero()  # what cannot be certified is reported now
            return _joint_solution(scope, setting, derivation)
    except NotApplicable as refusal:
        return estimated(setting, optimal, refusal)


def _joint_solution(scope: Scope, setting: Setting, optimum: JointOptimum) -> Solution:
    return Solution(scope, "optimum", setting, optimum, partial(_joint_floor, setting, optimum))


def _joint_floor(setting: Setting, optimum: JointOptimum) -> Scalar | None:
    """For H₂ it is 0 or infinite."""
    if not setting.is_energy:
        return optimum.joint.floor if optimum.joint else optimum.floor
    return ZERO if optimum.joint or optimum.closed or is_finite_when_proper(setting.problem) else None


def by_weighted_maps(setting: Setting, find: Callable[[Setting], T]) -> T | None:
    """The answer for a generalized plant that poses weighted maps, since those have closed forms and take delays."""
    if (same := setting.as_weighted_maps) is None:
        return None
    try:
        with attempt():
            return find(same)
    except NotApplicable:
        if setting.problem.has_delay or not setting.problem.is_numeric:
            raise
        return None
