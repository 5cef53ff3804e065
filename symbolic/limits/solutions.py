"""Chooses the method for a bound or an optimum, and gives its plain derivation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import TypeVar

import sympy

from symbolic.algebra import ZERO, Scalar, square_root
from symbolic.algebra.record import attempt, recording
from symbolic.core import Scope, Value, deriving
from symbolic.errors import InputError, NotApplicable, TooLarge, Unbounded
from symbolic.limits.h2 import is_finite_when_proper
from symbolic.limits.joint import JointOptimum, energy_by_interpolation, joint_optimum, pending
from symbolic.limits.nevanlinna_pick.infimum import Optimum, infimum
from symbolic.limits.numeric.derivation import NumericDerivation, numeric_derivation
from symbolic.limits.problem import Problem, TwoBlock
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.root_bounds.lower_bounds import Bound, lower_bound
from symbolic.limits.root_bounds.published import published_bound
from symbolic.limits.setting import Setting
from symbolic.progress import step

T = TypeVar("T")
PADE_ORDERS = (2, 3, 4, 6, 8, 10, 12, 16, 20, 24)
MAX_PADE_STATES = 40
SETTLED = 1e-6
AT_ROOTS: dict[str, Callable[[Problem], Bound | Optimum]] = {
    "bound": lower_bound,
    "published": published_bound,
    "optimum": infimum,
}


@dataclass(frozen=True, eq=False)
class Solution:
    """A derivation, with the question that it answers and the scope in which it holds."""

    scope: Scope
    kind: str  # "bound", "published" or "optimum"
    setting: Setting
    derivation: Bound | Optimum | JointOptimum | NumericDerivation
    trend: tuple[tuple[int, float], ...] = ()  # with pade="auto": each order that was tried, and its value

    @property
    def square(self) -> Scalar:
        return self.derivation.square

    def __float__(self) -> float:
        return float(Value(self.scope, square_root(self.square)))

    @cached_property
    def floor(self) -> Value:
        """What a proper controller cannot beat either, because of the loop at infinite frequency."""
        with recording() as record:
            square = ZERO if self.scope.domain.includes_infinity else self._squared_floor()
        return Value(self.scope.after(record), square and square_root(square))

    def _squared_floor(self) -> Scalar | None:
        """None is infinity. For H₂ the floor is that or 0."""
        derivation = self.derivation
        if isinstance(derivation, NumericDerivation):
            return at_infinite_frequency(derivation.given.problem.forms[0]).square
        if not isinstance(derivation, JointOptimum):
            return at_infinite_frequency(self.setting.problem.forms[0]).square
        if not self.setting.is_energy:
            return derivation.joint.floor if derivation.joint else derivation.floor
        is_finite = derivation.joint or derivation.closed or is_finite_when_proper(self.setting.problem)
        return ZERO if is_finite else None


def at_roots(setting: Setting, kind: str = "bound") -> Solution:
    """The bound or the optimum of one map's peak, from the exact conditions at the plant's roots."""
    if setting.blocks:
        raise InputError("A bound is for one map. For a stack use optimum, which shows each map's own limit too.")
    try:
        with deriving(*setting.systems) as scope:
            setting.require_stabilizable()
            return Solution(scope, kind, setting, AT_ROOTS[kind](setting.problem))
    except NotApplicable as refusal:
        return _estimated(setting, partial(at_roots, kind=kind), refusal)


def energy_at_roots(setting: Setting) -> Solution:
    """The H₂ optimum of one map, where it needs no Riccati equation."""
    with deriving(*setting.systems) as scope:
        setting.require_stabilizable()
        return Solution(scope, "optimum", setting, energy_by_interpolation(setting.problem))


def _in_numbers(setting: Setting, kind: str) -> Solution | None:
    derivation = numeric_derivation(setting, kind)
    return Solution(Scope(setting.systems), kind, setting, derivation) if derivation else None


def bounded(setting: Setting, kind: str = "bound") -> Solution:
    return _in_numbers(setting, kind) or at_roots(setting, kind)


def optimal(setting: Setting) -> Solution:
    """The optimum by the first method that suits the problem."""
    setting.require_stabilizable()
    if solution := by_weighted_maps(setting, optimal) or _in_numbers(setting, "optimum"):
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
        return Solution(scope, "optimum", setting, pending(setting))  # numbers for the weights may open a route


def _jointly(setting: Setting, cause: TwoBlock | None = None) -> Solution:
    try:
        with deriving(*setting.systems) as scope, step("deriving the optimum"):
            setting.require_stabilizable()  # for the record
            derivation = joint_optimum(setting.problem, setting, cause)
            if derivation.joint and not setting.is_energy:
                derivation.square.is_plainly_nonzero()  # what cannot be certified is reported now
            return Solution(scope, "optimum", setting, derivation)
    except NotApplicable as refusal:
        return _estimated(setting, optimal, refusal)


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


def _estimated(setting: Setting, find: Callable[[Setting], Solution], cause: NotApplicable) -> Solution:
    """With pade="auto", the limit of the last of some Padé approximations of rising order. Else `cause` is raised."""
    has_way_out = setting.G.settles and Scope(setting.systems).has_delay and not isinstance(cause, Unbounded)
    if not has_way_out or any(system.parameters for system in setting.systems):
        raise cause
    delays = max(len(system.typed[0].atoms(sympy.exp)) for system in setting.systems)
    last, trend, refusal = None, list[tuple[int, float]](), None
    for order in (n for n in PADE_ORDERS if n * delays <= MAX_PADE_STATES or n <= 4):
        try:
            with step(f"trying the Padé order {order}"):
                last = find(setting.mapped(methodcaller("approximated", order)))
                trend.append((order, float(last)))
        except (NotApplicable, TooLarge) as error:
            refusal = error
            if last:
                break
        if trend[2:] and all(math.isclose(x, trend[-1][1], rel_tol=SETTLED) for _, x in trend[-3:]):
            break
    if last is None:
        raise refusal or cause
    return replace(last, trend=tuple(trend))
