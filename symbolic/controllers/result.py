"""The public `controller`. Nothing is returned that `verify` has not proved stabilizing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import Held, compare, evaluate, square_root
from symbolic.algebra.extremes import is_same
from symbolic.algebra.surds import imaginary_unit
from symbolic.controllers.analytic import Analytic, analytic
from symbolic.controllers.certified import Design, obstacle_to_design, proved_design
from symbolic.errors import InputError, NotApplicable, TooLarge
from symbolic.exclusive import exclusive
from symbolic.limits.result import Limit
from symbolic.limits.setting import Setting
from symbolic.loops.loop import Loop
from symbolic.loops.result import Verification, verification
from symbolic.model import Checkable, Derived, Scope, System, Value, derived, deriving
from symbolic.model.core import warn
from symbolic.model.expressions import sympy_matrix
from symbolic.norms.result import Norm, norm_of
from symbolic.reading.convert import to_frac
from symbolic.reading.objects import read_scalar
from symbolic.reading.text import Reading

TOLERANCE = sympy.Rational(1, 100)
ABSURD_GAIN = 10**6


@dataclass(frozen=True)
class Request:
    """The options of `controller`, as they were read."""

    k0: sympy.Expr
    proper: bool
    tolerance: sympy.Rational | None
    published: bool
    symbols: dict[str, sympy.Symbol]


class Controller(Checkable):
    """A controller that is proved to stabilize the plant internally. It is `analytic`, or else a rational `design`."""

    verification: Verification
    request: Request
    analytic: Analytic | None = None
    design: Design | None = None
    reason: str = ""  # why the analytic controller was not used
    _internal = ("request", "analytic", "design", "reason", "setting")

    @property
    def setting(self) -> Setting:
        return self.verification.setting

    @property
    def K(self) -> System:
        """The controller in lowest terms. For "2DOF" it is [K1 K2], with u = K1·r - K2·y."""
        return self.verification.K

    @cached_property
    def K1(self) -> System:
        """The part that acts on the reference."""
        return derived(self.K.core.matrix.part(columns=range(self.setting.G.shape[0])), self.K.core)

    @cached_property
    def K2(self) -> System:
        """The feedback part."""
        return derived(self.verification.loop.K, self.K.core)

    @property
    def theorem(self) -> str | None:
        """The theorem's number for an analytic controller, and None for a rational design."""
        return self.analytic and self.analytic.theorem  # type: ignore[return-value]

    @cached_property
    def norm(self) -> Norm:
        """The exact norm of the weighted closed loop."""
        if (found := self.analytic) is None:
            return self.verification.norm
        return norm_of(self.verification.closed_loop.core, lambda: found.norm, self.scope.record)

    @cached_property
    def limit(self) -> Value:
        """For an analytic controller, the norm's limit as k0 → 0. For a rational one, the infimum that it is near."""
        square = self.analytic.limit_square if self.analytic else self.design and self.design.square
        return Value(self.scope, square_root(square) if square else None)

    @property
    def bound(self) -> Limit:
        return self.verification.bound

    @cached_property
    def tends_to_bound(self) -> bool:
        """True when `limit` is proved equal to the corrected bound."""
        return self.analytic is not None and is_same(self.analytic.limit_square, self.bound.square)

    @cached_property
    def _factors(self) -> tuple[System | None, ...]:
        if self.analytic is None or self.setting.name == "2DOF":
            return None, None
        return tuple(derived(part, self.K.core) for part in self.analytic.factors)

    @property
    def P(self) -> System | None:
        return self._factors[0]

    @property
    def Q(self) -> System | None:
        return self._factors[1]

    @property
    def V0(self) -> sympy.ImmutableMatrix | None:
        return self.analytic and self.analytic.V0 and sympy_matrix(self.analytic.V0, self.scope.symbols)

    @property
    def is_proper(self) -> bool:
        return self.K.is_proper

    @property
    def is_stable(self) -> bool:
        """Whether K itself is stable. The loop always is."""
        return self.K.is_stable

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return (
            self.scope.after(self.bound.scope.record).conditions([self.limit.scalar]) if self.scope.parameters else ()
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning when the gain from noise to the input is absurd."""
        return self.scope.remarks

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Controller:
        """The same design, derived afresh with values for some parameters."""
        found = self.scope.values(values, named)
        return design(self.setting.changed(found), replace(self.request, k0=self.request.k0.xreplace(found)))


def _exact_design(setting: Setting, request: Request) -> Controller:
    with deriving(*setting.systems, extra=(request.k0,), own=request.symbols) as scope:
        found = analytic(setting.problem, to_frac(request.k0, setting.problem.G.field), request.published)
        verified = verification(setting, Derived(found.K, setting.systems, symbols=request.symbols))
    if not verified.stable:
        raise NotApplicable(
            f"The controller of Theorem {found.theorem} does not stabilize this plant: {verified.problems[0]}."
        )
    return Controller(scope, verified, request, found)


def _rational_design(setting: Setting, request: Request, reason: str = "") -> Controller:
    if not setting.problem.is_numeric:
        advice = "A controller within a tolerance needs numbers. Give the parameters values (--at, or .at())."
        raise NotApplicable(f"{reason} {obstacle_to_design(setting.problem, request.proper) or advice}".strip())
    found = proved_design(setting.problem, to_frac(request.tolerance or TOLERANCE), request.proper)
    verified = verification(setting, Derived(found.loop.gains, setting.systems), found.loop)
    return Controller(
        Scope(setting.systems, remarks=_gain_warnings(found.loop)), verified, request, None, found, reason
    )


def _gain_warnings(loop: Loop) -> tuple[str, ...]:
    points = [Held(imaginary_unit() * fmpq(101, 100) * fmpq(10) ** k) for k in range(-6, 16)]
    gain = max(abs(complex(evaluate(x, point))) for x in loop.maps["KS"] for point in points)
    advice = "Loosen the tolerance, weight the map, or change the plant."
    return (f"The gain needed is absurd: KS reaches {gain:.1e} or more. {advice}",) if gain >= ABSURD_GAIN else ()


def _way_out(setting: Setting, request: Request) -> str:
    """What to do where the analytic controller is refused."""
    if obstacle := obstacle_to_design(setting.problem, proper=False):
        return obstacle
    steps = ["give the parameters values"] * (not setting.problem.is_numeric)
    steps += ["leave out published"] * request.published + ["leave out k0"] * bool(request.k0.free_symbols)
    last = "a tolerance such as 0.01" if obstacle_to_design(setting.problem, proper=True) else "proper=True (--proper)"
    return f"For a controller near the optimum, {', '.join(steps)}{' and ' * bool(steps)}use {last}."


def design(setting: Setting, request: Request) -> Controller:
    setting.G.require_stabilizable()
    if request.proper:
        return _rational_design(setting, request)
    form = setting.problem.forms[0]
    free = request.published or bool(request.k0.free_symbols)
    try:
        found = _exact_design(setting, request)
    except (NotApplicable, TooLarge) as refusal:
        routine = isinstance(refusal, TooLarge) or form.plant.roots(form.kind).count("rhp") != 1
        if free or not (routine or request.tolerance):
            raise type(refusal)(f"{refusal} {_way_out(setting, request)}") from None
        return _rational_design(setting, request, str(refusal))
    if request.tolerance and not free and setting.problem.is_numeric and found.analytic:
        allowed = found.analytic.limit_square * to_frac((1 + request.tolerance) ** 2)
        if compare(allowed, found.analytic.norm.square) != 1:
            return _rational_design(setting, request)
    return found


def read_request(k0: Any, proper: bool, tolerance: Any, published: bool) -> Request:
    reading = Reading()
    k0 = read_scalar(k0, reading)
    tolerance = None if tolerance is None else read_scalar(tolerance, reading)
    if k0.has(sympy.Symbol("s")):
        raise InputError("k0 holds s. Give a number or a parameter.")
    if tolerance is not None and not (tolerance.is_Rational and sympy.Rational(1, 10**9) <= tolerance <= 1000):
        raise InputError(f"The tolerance must be a number from 1e-9 to 1000, such as 0.01 for 1%, not {tolerance}.")
    if proper and published:
        raise InputError("The published controllers are analytic, and are not made proper. Choose proper or published.")
    return Request(k0, proper, tolerance, published, reading.symbols)


@exclusive
def controller(
    G: Any,
    map: str = "S",
    W: Any = None,
    V: Any = None,
    k0: Any = "1/100",
    *,
    proper: bool = False,
    tolerance: Any = None,
    published: bool = False,
) -> Controller:
    """A controller that reaches, or comes near, the least ‖W·map·V‖∞.

    With one RHP root of the needed kind it is the analytic one of Theorems 5.5-5.9, whose norm tends
    to the bound as `k0` → 0. Otherwise, and always with `proper`, it has short rational
    coefficients and a norm within `tolerance` (relative, 0.01 unless told) of the infimum.
    """
    result = design(Setting.of(G, map, W, V), read_request(k0, proper, tolerance, published))
    result.setting.G.warn_once()
    warn(result.warnings)
    return result
