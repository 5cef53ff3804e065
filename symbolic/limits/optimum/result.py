"""The public `optimum`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import sympy
from flint import fmpq

from symbolic.algebra import ZERO, Frac, Scalar, named, square_root
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.extremes import Square
from symbolic.algebra.names import Named
from symbolic.algebra.record import attempt, recording
from symbolic.core import Scope, Value, deriving
from symbolic.core.argument_types import Maps, NormName, PlantLike, Weights
from symbolic.errors import NotApplicable, TooLarge, Unbounded, if_known
from symbolic.exclusive import exclusive
from symbolic.limits.bounds.result import Limit, estimated, is_small, limit
from symbolic.limits.bounds.routes import in_numbers
from symbolic.limits.h2 import by_kind_of_root, is_finite_when_proper, least_energy
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, Form, Problem, TwoBlock, first_applicable
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.closed_energy import ClosedEnergy
from symbolic.limits.two_block.closed_form import ClosedPeak, closed_peak
from symbolic.limits.two_block.four_block import FourBlock
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.limits.two_block.problem import TwoBlockProblem
from symbolic.lti.named_spectrum import has_coefficient_name
from symbolic.printing.short_form.aliases import cost
from symbolic.progress import step

Answer = TypeVar("Answer")
NUDGE = fmpq(1, 1000)
MAX_UNSPLIT_SIZE = 300  # a longer energy is written only as its terms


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
class Found:
    """An infimum in closed form, from the interpolation `data` of `forms`, or from the Riccati equations of `joint`."""

    square: Scalar
    floor: Scalar = ZERO
    forms: tuple[Form, ...] = ()
    data: Interpolation | None = None
    joint: TwoBlockProblem | None = None
    is_pending: bool = False
    closed: ClosedPeak | ClosedEnergy | None = None  # for a stack on one loop
    terms: tuple[Frac, ...] = ()  # whose sum is `square`, where it reads better so
    shares, lag, dead_time, is_dual = (), ZERO, None, False


class Infimum(Limit):
    """The `Limit` of a stack or of another two-block problem, or the least H₂ norm.

    Attributes
    ----------
    blocks : dict
        For a stack, each map's own optimum, or None where that is refused.
    leverage : dict
        For a stack in numbers, the percent by which the optimum falls when each map's weight falls by 1%. It is
        a difference quotient, and is not certified.
    binding : str or None
        The map with the most leverage.

    Examples
    --------
    >>> from symbolic import optimum
    >>> optimum("1/(s-1)", ["S", "KS"]).leverage
    {'S': 0.2, 'KS': 0.8}
    """

    derivation: Found  # type: ignore[assignment]

    _internal = ("spelled_square",)

    @cached_property
    def tight(self) -> bool:
        return not self.trend

    @property
    def is_pending(self) -> bool:
        return self.derivation.is_pending

    @property
    def is_two_block(self) -> bool:
        return self.derivation.joint is not None

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """A spectral factor shares no root with a mirror image, so what its names divide by is never zero."""
        if not isinstance(self.derivation.closed, ClosedEnergy):
            return super().conditions
        below = (p for x in self.derivation.terms for p, k in x.factors()[1] if k < 0)
        return self.scope.conditions([1 / p for p in below if not has_coefficient_name(p)], in_roots=True)

    @cached_property
    def shares(self) -> tuple[Any, ...]:
        return () if self.setting.is_joint or self.setting.is_energy else limit(self.setting).shares

    @cached_property
    def angles(self) -> tuple[Any, ...]:
        return ()

    @cached_property
    def in_angle(self) -> None:
        return None

    @cached_property
    def spelled(self) -> sympy.Expr:
        found, problem = self.derivation, self.setting.problem
        if (
            found.forms
            and problem.is_numeric
            and not (isinstance(found.square, Frac) or self.scope.dt)
            and is_small(self.form)
        ):
            again = if_known(lambda: square_root(least_energy(replace(problem, is_named=True))[0]))
            if again is not None and math.isclose(float(again), float(self), rel_tol=1e-14):
                return self.scope.speller(again)
        if found.terms and self.square.size >= MAX_UNSPLIT_SIZE:
            return sympy.Pow(self.spelled_square, sympy.S.Half, evaluate=False)
        plain = Value(self.scope, self.scalar).spelled
        if (
            self.setting.is_energy
            and isinstance(found.square, Frac)
            and self.is_number
            and not found.square.is_rational
        ):
            return sympy.sqrt(Value(self.scope, found.square).spelled, evaluate=False)
        if self.setting.is_energy and not self.is_number and self.spelled_square.is_Add:
            return sympy.Pow(self.spelled_square, sympy.S.Half, evaluate=False)
        return plain

    @cached_property
    def spelled_square(self) -> sympy.Expr:
        """A least energy is often a sum with one term for each root, such as θ + 2/z."""
        forms = [sympy.Add(*map(self.scope.speller, self.derivation.terms))] * bool(self.derivation.terms)
        if not forms or self.square.size < MAX_UNSPLIT_SIZE:
            plain = Value(self.scope, self.square).spelled
            forms += [*[sympy.expand(plain)] * (self.square.size < 200), plain]
        return self.scope.speller.checked(min(forms, key=cost) if forms[1:] else forms[0], self.square)

    @cached_property
    def floor(self) -> Value:
        """What a proper controller cannot beat either. For H₂ it is 0 or infinite."""
        found = self.derivation
        square: Scalar | None
        with recording() as record:
            if self.scope.domain.includes_infinity:
                square = ZERO
            elif self.setting.is_energy:
                square = ZERO if found.joint or found.closed or is_finite_when_proper(self.setting.problem) else None
            else:
                square = found.joint.floor if found.joint else found.floor
        return Value(self.scope.after(record), square and square_root(square))

    @cached_property
    def blocks(self) -> dict[str, Limit | None]:
        """For a stack, each map's own optimum, or None where that is refused."""
        return {x.name: if_known(lambda x=x: best(x)) for x in self.setting.blocks}  # type: ignore[misc]

    @cached_property
    def leverage(self) -> dict[str, float]:
        """For a stack in numbers: the percent by which the optimum falls when a map's weight falls by 1%, roughly."""
        problem = self.setting.problem
        if not (self.setting.blocks and problem.is_numeric) or self.square.is_plainly_zero():
            return {}
        found = {}
        for block in self.setting.blocks:
            moved = _solved(self.setting.scaled(block.name, 1 + NUDGE), self.setting)
            ratio = float(moved.square) / float(self.square)
            found[block.name] = round(math.log(ratio) / math.log(1 + float(NUDGE)) / 2, 2)
        return found

    @property
    def binding(self) -> str | None:
        """The map whose weight has the most leverage."""
        return max(self.leverage, key=self.leverage.__getitem__, default=None)

    def derived_for(self, setting: Setting) -> Limit:
        return best(setting)


def stack_of(problem: Problem, setting: Setting) -> Stack | FourBlock:
    """In the user's own states, which are better conditioned than any that are derived."""
    if problem.name == LFT:
        return FourBlock(Partition.of(problem), setting.given.states and setting.given.minimal)
    return Stack.of(problem, setting.G.states and setting.G.minimal)


def _pending(setting: Setting) -> Found:
    return Found(Square(Pending(sorted(Scope(setting.systems).parameters))), is_pending=True)


def _least_energy(problem: Problem) -> Found:
    square, form, data = least_energy(problem)
    terms = by_kind_of_root(square, form, data) if problem.is_named else ()
    return Found(named(square, "J_1", "the least energy, trace(B'·P_a⁻¹·B)"), forms=(form,), data=data, terms=terms)


def _closed_stack(problem: Problem, is_energy: bool) -> Found | None:
    """For one loop. An energy in numbers is left to the Riccati equations."""
    if (loop := OneLoop.of(problem)) is None:
        return None
    if not is_energy:
        return Found(peak.square, peak.floor, closed=peak) if (peak := closed_peak(loop)) else None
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
    return Found(sum(terms, ZERO), closed=closed, terms=terms)


def by_interpolation(setting: Setting) -> Infimum:
    """The H₂ optimum of one map, where it needs no Riccati equation."""
    with deriving(*setting.systems) as scope:
        setting.require_stabilizable()
        found = _least_energy(setting.problem)
    return Infimum(scope, square_root(found.square), "optimum", setting, found)


def _solved(problem: Problem, setting: Setting, refusal: TwoBlock | None = None) -> Found:
    if setting.is_energy and not setting.is_joint:
        try:
            return _least_energy(problem)
        except TwoBlock as error:
            refusal = error
    if setting.blocks and (closed := _closed_stack(problem, setting.is_energy)):
        return closed
    if problem.has_delay:
        raise NotApplicable(
            "A stack or a two-block problem with delays has no exact route. Use pade=n (--pade N), or for an estimate "
            'from rising orders pade="auto".'
        )
    if not problem.is_numeric:
        if refusal:
            raise refusal
        return _pending(setting)
    return first_applicable(problem.sides, partial(_by_riccati, setting))


def _by_riccati(setting: Setting, problem: Problem) -> Found:
    joint = TwoBlockProblem(stack_of(problem, setting))
    return Found(joint.energy if setting.is_energy else joint.peak, joint=joint)


def by_weighted_maps(setting: Setting, find: Callable[[Setting], Answer]) -> Answer | None:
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


def best(setting: Setting) -> Limit:
    """The optimum by the route that suits the problem."""
    setting.require_stabilizable()
    if (known := by_weighted_maps(setting, best)) is not None:
        return known
    if (known := in_numbers(setting, "optimum")) is not None:
        return known
    refusal = None
    if not (setting.is_joint or setting.is_energy):
        try:
            return limit(setting, "optimum")
        except TwoBlock as error:
            refusal = error
        except NotApplicable as error:
            scope = Scope(setting.systems)
            if isinstance(error, Unbounded) or setting.G.parameters or not (scope.has_delay and scope.parameters):
                raise
            found = _pending(setting)  # only the weights lack numbers, and with them an exact route may open
            return Infimum(scope, square_root(found.square), "optimum", setting, found)
    try:
        with deriving(*setting.systems) as scope, step("deriving the optimum"):
            setting.require_stabilizable()  # for the record
            found = _solved(setting.problem, setting, refusal)
            if found.joint and not setting.is_energy:
                found.square.is_plainly_nonzero()  # what cannot be certified is reported now
    except NotApplicable as error:
        return estimated(setting, best, error)
    return Infimum(scope, square_root(found.square), "optimum", setting, found)


@exclusive
def optimum(
    G: PlantLike,
    map: Maps = "S",
    W: Weights = None,
    V: PlantLike | None = None,
    *,
    norm: NormName = "inf",
    measurements: int | None = None,
    controls: int | None = None,
) -> Limit:
    """The exact infimum of ‖W·map·V‖ over all stabilizing controllers, improper ones included.

    All the RHP roots and delays are taken together. One map of a square plant gives a closed form, with
    parameters too. So does a stack on one small loop in H₂, in the coefficients of a spectral factor. Other
    two-block problems mostly need numbers, and then give certified digits.
    Integrators, and a missing weight on the input, need no regularization.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    map : str or list of str
        The closed-loop map: "S", "T", "SI", "TI", "KS", "SG", or "2DOF" for the tracking error with a
        prefilter. A list of maps is their stack, such as ["S", "KS"] for mixed sensitivity or ["SG", "T"].
    W, V : PlantLike, optional
        The weights at the output and at the input of the map. A scalar means that scalar times I. For a stack,
        W is a list with one weight for each map.
    norm : "inf" or 2
        The H∞ norm, or the H₂ norm.
    measurements, controls : int, optional
        With these, G is a generalized plant P, as `hinfsyn` takes it, and the map is its closed loop from w to z.
        Its last outputs y and its last inputs u are this many, and u = K·y.

    Returns
    -------
    Limit
        A value. Its `floor` is what a proper controller cannot beat either. For a stack, a two-block problem or
        H₂ it is an `Infimum`, which also tells which weight binds.

    Raises
    ------
    Undecided
        If the assumptions leave open on which side of the axis a root lies.
    NotApplicable
        If no controller makes the norm finite, or the problem has no exact route.

    See Also
    --------
    bound, controller

    References
    ----------
    One map is solved by Nevanlinna-Pick interpolation, which docs/theory.md proves. A stack is solved by the
    two Riccati equations of Glover and Doyle, and a weighted S with a delay by the equation of Foias,
    Tannenbaum and Zames.

    Examples
    --------
    >>> from symbolic import System, optimum
    >>> optimum(System("exp(-theta*s)/(s - p)", assume="theta, p > 0"), "T").expr
    exp(p*theta)
    >>> optimum("1/(s-1)", ["S", "KS"], W=[1, 1]).expr
    sqrt(5)
    >>> optimum("[1, -1/(s-1); 0, 1; 1, -1/(s-1)]", measurements=1, controls=1).expr
    sqrt(5)
    """
    result = best(Setting.of(G, map, W, V, norm, measurements, controls))
    result.setting.given.warn_once()
    return result
