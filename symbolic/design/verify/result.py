"""The public `verify`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from symbolic.algebra import ZERO, Mat, square_root
from symbolic.algebra.extremes import is_same
from symbolic.analysis.norms.result import Energy, Norm, norm_of
from symbolic.core import Checkable, Core, Derived, System, Value, core_of, derived, deriving
from symbolic.core.argument_types import Maps, NormName, PlantLike, Weights
from symbolic.design.loop import Loop
from symbolic.design.loop_margins.result import LoopMargins, loop_margins
from symbolic.errors import InputError, NotApplicable, if_known
from symbolic.exclusive import exclusive
from symbolic.limits.bounds.result import Limit, limit
from symbolic.limits.optimum.result import best
from symbolic.limits.setting import Setting


class Verification(Checkable):
    """What is proved about one loop, from G and K alone.

    Attributes
    ----------
    stable : bool
        True when S, KS, SG and S_I have no pole in the closed RHP, and neither G nor K hides such a mode.
    well_posed : bool
        True when those four maps are proper.
    problems : tuple of str
        Why the loop is ill-posed or not stable, naming each root.
    interpolates : bool
        Whether T vanishes at each RHP zero, and S at each RHP pole, in that root's direction.
    closed_loop : System
        The weighted map.
    norm, bound, gap : Value
        Its norm, the limit for any controller, and their difference. For a stack, for H₂ and where possible
        with delays, that limit is the optimum.
    margins : LoopMargins
        The gain, phase, delay and disk margins of a stable loop.
    K : System
        The controller as it was read.

    Examples
    --------
    >>> from symbolic import verify
    >>> print(verify("1/s", 2).closed_loop)
    s/(s + 2)
    """

    K: System
    setting: Setting
    loop: Loop
    hidden: tuple[str, ...]  # the unstable modes that G or K hides
    _internal = ("setting", "loop", "hidden")

    @property
    def stable(self) -> bool:
        """Internal stability: S, KS, SG and S_I have no pole in the closed RHP, and no such mode is hidden."""
        return self.loop.is_stable and not self.hidden

    def __bool__(self) -> bool:
        return self.stable and not self.loop.is_ill_posed

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the loop is ill-posed or not internally stable, naming each root."""
        return (*self.hidden, *self.loop.problems)

    @property
    def well_posed(self) -> bool:
        """True when the four closed-loop maps are proper, or in discrete time causal."""
        return self.loop.well_posed

    @property
    def interpolates(self) -> bool:
        """True when y'T(z) = 0 and S(p)y = 0 hold at every zero and pole in the closed RHP."""
        return bool(self.loop.maps) and all(holds for _, _, holds in self.loop.interpolation)

    @cached_property
    def closed_loop(self) -> System:
        """The weighted map."""
        if not self.loop.maps:
            raise NotApplicable(
                f"I + GK is singular for every {self.scope.domain.variable}, so there is no closed loop."
            )
        return derived(self.loop.weighted, *self.scope.systems)

    @cached_property
    def norm(self) -> Norm | Energy:
        """The weighted map's norm, which is infinite unless the loop and that map are stable and proper."""
        system = self.closed_loop if self.loop.maps else self.K
        if self.setting.is_energy:
            with deriving(system.core) as scope:
                square = self.loop.energy if self.stable else None
            return Energy(scope.after(self.scope.record), square and square_root(square), square)
        return norm_of(system.core, lambda: self.loop.norm if self.stable else None, self.scope.record)

    @cached_property
    def bound(self) -> Limit:
        """For a stack and for H₂ this is the optimum. With delays it is too, where that is known."""
        if self.setting.is_joint or self.setting.is_energy:
            return best(self.setting)
        found = if_known(lambda: best(self.setting)) if self.scope.has_delay else None
        return found if found and not found.trend else limit(self.setting)

    @cached_property
    def gap(self) -> Value:
        """The norm less the bound."""
        norm, bound = self.norm, self.bound if self.norm.square else None
        if not (norm.square and norm.scalar and bound):
            return Value(self.scope, None)
        apart = norm.is_number and bound.is_number and (norm.square - bound.square).is_plainly_nonzero()
        same = not (apart or self.scope.has_delay) and is_same(norm.square, bound.square)
        return Value(norm.scope.after(bound.scope.record), ZERO if same else norm.scalar - bound.scalar)

    @cached_property
    def margins(self) -> LoopMargins:
        if not self:
            raise NotApplicable(f"The loop is not stable, so it has no margins: {self.problems[0]}.")
        return loop_margins(self)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Verification:
        """The same result, derived afresh with values for some parameters."""
        found = self.scope.values(values, named)
        return verification(self.setting.changed(found), self.K.core.changed(found))


def verification(setting: Setting, K: Core, loop: Loop | None = None) -> Verification:
    """`loop` is that of this plant and controller, where it has been closed already."""
    with deriving(*setting.systems, K) as scope:
        loop = loop or Loop(setting.problem, K.entries if K.has_delay else K.matrix)
        loop.faults  # noqa: B018 (an open half plane is reported now)
        return Verification(scope, System(K), setting, loop, (*setting.outside_faults(), *K.hidden_faults("K")))


@exclusive
def verify(
    G: PlantLike,
    K: PlantLike,
    map: Maps = "S",
    W: Weights = None,
    V: PlantLike | None = None,
    *,
    norm: NormName = "inf",
    measurements: int | None = None,
    controls: int | None = None,
) -> Verification:
    """Decide exactly whether the loop u = K·(r - y) is internally stable, and find the norm of W·map·V.

    Only G and K are used, so the controller may come from any tool. Delays stay exact.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    K : PlantLike
        The controller. For "2DOF" it is [K1 K2] or the pair (K1, K2), with u = K1·r - K2·y.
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
    Verification
        It is true if the loop is stable and not ill-posed. Otherwise `problems` says why.

    Examples
    --------
    >>> from symbolic import verify
    >>> loop = verify("1/(s-1)", 3, "T")
    >>> loop.stable, loop.norm.expr, loop.gap.expr
    (True, 3/2, 1/2)
    >>> verify("1/(s-1)", "(s-1)/(s+2)").problems
    ('K cancels the pole s = 1 of G in the RHP, so SG has a pole there',)
    """
    setting = Setting.of(G, map, W, V, norm, measurements, controls)
    if setting.name == "2DOF" and isinstance(K, tuple) and len(K) == 2:
        first, second = (core_of(part, setting.G) for part in K)
        if first.shape != second.shape:
            raise InputError(
                f"K1 is {first.shape[0]}x{first.shape[1]} but K2 is {second.shape[0]}x{second.shape[1]}. "
                "Make the sizes agree."
            )
        K = Derived(Mat.beside([first.entries, second.entries]), [first, second], operands=[first, second])
    return verification(setting, core_of(K, setting.G))
