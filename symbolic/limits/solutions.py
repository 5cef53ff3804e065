"""The plain solution of a bound or an optimum, and the methods that take it from the roots."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller

import sympy

from symbolic.algebra import ZERO, Scalar, square_root
from symbolic.algebra.record import recording
from symbolic.core import Scope, Value, deriving
from symbolic.errors import InputError, NotApplicable, TooLarge, Unbounded
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.root_bounds.lower_bounds import Derivation, lower_bound
from symbolic.limits.root_bounds.published import published_bound
from symbolic.limits.setting import Setting
from symbolic.progress import step

PADE_ORDERS = (2, 3, 4, 6, 8, 10, 12, 16, 20, 24)
MAX_PADE_STATES = 40
SETTLED = 1e-6
AT_ROOTS: dict[str, Callable[[Problem], Derivation]] = {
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
    derivation: Derivation
    squared_floor: Callable[[], Scalar | None]  # None is infinity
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
            square = ZERO if self.scope.domain.includes_infinity else self.squared_floor()
        return Value(self.scope.after(record), square and square_root(square))


def _at_infinity(problem: Problem) -> Scalar | None:
    return at_infinite_frequency(problem.forms[0]).square


def at_roots(setting: Setting, kind: str = "bound") -> Solution:
    """The bound or the optimum of one map's peak, from the exact conditions at the plant's roots."""
    if setting.blocks:
        raise InputError("A bound is for one map. For a stack use optimum, which shows each map's own limit too.")
    try:
        with deriving(*setting.systems) as scope:
            setting.require_stabilizable()
            return Solution(
                scope, kind, setting, AT_ROOTS[kind](setting.problem), partial(_at_infinity, setting.problem)
            )
    except NotApplicable as refusal:
        return estimated(setting, partial(at_roots, kind=kind), refusal)


def in_numbers(setting: Setting, kind: str) -> Solution | None:
    """That of a large plant, if it can be proved without a transfer matrix."""
    if setting.G.numeric is None:
        return None
    from symbolic.limits.numeric.derivation import numeric_derivation  # noqa: PLC0415 (slow to load)

    if (derivation := numeric_derivation(setting, kind)) is None:
        return None
    return Solution(Scope(setting.systems), kind, setting, derivation, partial(_at_infinity, derivation.given.problem))


def estimated(setting: Setting, find: Callable[[Setting], Solution], cause: NotApplicable) -> Solution:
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
