"""The public `controller`. Nothing is returned that `verify` has not proved stabilizing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from symbolic.algebra import ZERO, Held, Mat, Scalar, compare, evaluate, maximum, square_root
from symbolic.algebra.atoms import Exponential
from symbolic.algebra.extremes import is_same
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.record import attempt
from symbolic.algebra.surds import imaginary_unit
from symbolic.analysis.norms.result import norm_of
from symbolic.core import Checkable, Derived, Scope, System, Value, derived, deriving
from symbolic.core.argument_types import Maps, NormName, PlantLike, ScalarLike, Weights
from symbolic.core.expressions import sympy_matrix
from symbolic.core.system_core import warn
from symbolic.design.analytic.one_root import Analytic, analytic, least_energy_controller
from symbolic.design.analytic.siso_closed_form import ClosedForm, Constants, closed_form
from symbolic.design.synthesis.delay_design import delayed_design
from symbolic.design.synthesis.near_optimal import (
    Design,
    general_design,
    needs_states,
    obstacle_to_design,
    proved_design,
)
from symbolic.design.verify.loop import Loop
from symbolic.design.verify.result import Verification, verification
from symbolic.design.verify.witness import Witness
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, if_known
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.bounds.result import MAX_PADE_STATES, PADE_ORDERS, Limit, limit
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.optimum.result import best, stack_of
from symbolic.limits.problem import Problem, first_applicable
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.root_bounds.lower_bounds import largest
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.lti.realization import is_realizable

TOLERANCE = sympy.Rational(1, 100)
# For a plant with delays: the tolerances that are tried in turn, each up to a Padé order
LOOSER = {TOLERANCE: 6, sympy.Rational(1, 10): 12, sympy.Rational(1, 4): 24}
REDUCED_FROM = 16  # the order of a plant from which a controller of lower order is sought
ABSURD_GAIN = 10**6
MAX_EXPONENTIALS = 3


class Request(NamedTuple):
    """The options of `controller`, as they were read."""

    k0: sympy.Expr
    proper: bool
    tolerance: sympy.Rational | None
    published: bool
    symbols: dict[str, sympy.Symbol]
    constants: Mapping[str, sympy.Expr] | None = None  # for a closed form with ε or τ: the values that they were given
    is_k0_chosen: bool = True  # False where a report made k0 a symbol

    def needs_proper(self, setting: Setting) -> bool:
        """In discrete time a loop that is improper in s has a pole at z = -1."""
        return self.proper or setting.G.domain.includes_infinity


class Controller(Checkable):
    """A controller for the loop u = K·(r - y), which is proved to stabilize the plant internally.

    Attributes
    ----------
    K : System
        The controller in lowest terms. `K.to_control()` gives it to python-control.
    K1, K2 : System
        For "2DOF", the two parts of K = [K1 K2], with u = K1·r - K2·y.
    formula, where
        K as it is printed, and the names in it.
    norm : Value
        The exact norm of the weighted closed loop.
    limit : Value
        What the norm tends to as k0, epsilon and tau go to 0. For a design in numbers, the optimum that it is
        near.
    bound, tends_to_bound
        The `Limit` of the same problem, and whether `limit` is proved to equal it.
    is_proper, is_stable : bool
        Whether K itself is. The loop is always stable.
    theorem, P, Q, V0
        For an analytic controller, its number in Havre's thesis and the factors that docs/theory.md defines.
        Otherwise None.
    constants : tuple of str
        The small constants of a closed form. `at` gives them values.
    verification : Verification
        The proof about the loop.
    warnings : tuple of str
        There is one when the gain of KS passes a million.

    Examples
    --------
    >>> from symbolic import System, controller
    >>> design = controller(System("(s-z)/((s-p)*(s+a))", assume="z > p > 0, a > 0"), "S")
    >>> design.theorem, design.tends_to_bound, design.is_proper
    ('5.5', True, False)
    """

    verification: Verification
    request: Request
    analytic: Analytic | None = None
    design: Design | None = None
    reason: str = ""  # why the analytic controller was not used
    closed_form: ClosedForm | None = None
    constants: tuple[str, ...] = ()  # ε and τ, in the order in which they go to 0
    least: Scalar | None = None  # the least energy, where K attains it
    _internal = ("request", "analytic", "design", "reason", "closed_form", "constants", "least", "setting")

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
        return derived(self.K.core.formal.part(columns=range(self.setting.G.shape[0])), self.K.core)

    @cached_property
    def K2(self) -> System:
        """The feedback part."""
        return derived(self.verification.loop.K, self.K.core)

    @property
    def theorem(self) -> str | None:
        """The theorem's number for an analytic controller, and None for a rational design."""
        return self.analytic and self.analytic.theorem  # type: ignore[return-value]

    @cached_property
    def norm(self) -> Any:
        """The exact norm of the weighted closed loop."""
        if (found := self.analytic or (self.closed_form and self.closed_form.norm and self.closed_form)) is None:
            return self.verification.norm
        return norm_of(self.verification.closed_loop.core, lambda: found.norm, self.scope.record)  # type: ignore[union-attr]

    @cached_property
    def limit(self) -> Value:
        """What the norm tends to as k0, ε and τ go to 0. For a rational design, the infimum that it is near."""
        if self.closed_form is None:
            square = self.analytic.limit_square if self.analytic else self.design.square if self.design else self.least
            return Value(self.scope, square_root(square) if square else None)
        least, problem = limit(self.setting, "optimum"), self.setting.problem
        floor = at_infinite_frequency(problem.forms[0]).square if self.request.proper else ZERO
        inside = [least.square] * (not least.square.is_plainly_zero())
        square = largest(problem, inside, [floor or ZERO])
        return least if square is least.square else Value(least.floor.scope, square_root(square))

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
            self.scope.after(self.bound.scope.record).conditions([self.limit.scalar], True)
            if self.scope.parameters
            else ()
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning when the gain from noise to the input is absurd."""
        return self.scope.remarks

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Controller:
        """The same design, derived afresh with values for some parameters."""
        found = self.scope.values(values, named)
        given = {x.name: value for x, value in found.items() if x.name in self.constants}
        constants = {**(self.request.constants or {}), **given} if self.constants or self.closed_form else None
        return design(
            self.setting.changed(found), self.request._replace(k0=self.request.k0.xreplace(found), constants=constants)
        )

    @property
    def formula(self) -> sympy.ImmutableMatrix:
        """K as a product of its factors, in the names that `where` defines."""
        return self.K.formula

    @property
    def where(self) -> dict[sympy.Symbol, Any]:
        return self.K.where


def _exact_design(setting: Setting, request: Request, small: Constants | None = None) -> Controller:
    """The analytic controller. With `small`, it keeps the plant's roots on the axis."""
    problem = setting.problem
    with deriving(*setting.systems, extra=(request.k0,), own=request.symbols) as scope:
        found = analytic(
            problem, to_frac(request.k0, problem.G.field), request.published, small("epsilon") if small else None
        )
        constants = tuple(small.used) if small and (found.is_lifted or problem.name == "2DOF") else ()
        verified = _verified(setting, request, found.K, found.K, found.witness, constants)
    if not verified.stable:
        raise NotApplicable(f"The analytic controller does not stabilize this plant: {verified.problems[0]}.")
    if problem.domain.includes_infinity and not is_realizable(verified.loop.gains):
        raise NotApplicable("The analytic controller is not causal for this plant.")
    return Controller(replace(scope, systems=verified.scope.systems), verified, request, found, constants=constants)


def _verified(
    setting: Setting, request: Request, K: Mat, shown: Mat, witness: Witness | None, constants: Sequence[str]
) -> Verification:
    positive = [sympy.Gt(sympy.Symbol(name), 0) for name in constants if name not in (request.constants or {})]
    core = Derived(shown, [*setting.systems, Reading(symbols=request.symbols)], assume=positive)
    return verification(setting, core, Loop(setting.problem, K, witness))


def _closed_design(setting: Setting, request: Request) -> Controller:
    """A design in closed form that needs the small constants ε or τ, or two RHP roots."""
    values = {name: to_frac(value) for name, value in (request.constants or {}).items()}
    if not all(x.is_constant and sign_of_constant(x) > 0 for x in values.values()):
        raise InputError(f"The value of {' and '.join(values)} must be a positive number.")
    small = Constants(Scope(setting.systems).parameters, values)
    if setting.G.shape != (1, 1) or setting.name == "2DOF":
        if request.proper:
            raise NotApplicable("A proper controller has a closed form only for one loop.")
        return _exact_design(setting, request, small)
    with deriving(*setting.systems) as scope:
        infimum(setting.problem)  # a norm that cannot be finite is reported now
        if obstacle := obstacle_to_design(setting.problem, request.proper):
            raise NotApplicable(obstacle)
        found = closed_form(setting.problem, request.proper, small)
        verified = _verified(setting, request, found.K, found.shown, found.witness, found.constants)
        if not verified.stable or verified.loop.unbounded:
            raise NotApplicable("The controller in closed form could not be proved to stabilize this plant.")
        if request.needs_proper(setting) and not (is_realizable(verified.loop.gains) and verified.well_posed):
            raise NotApplicable("The controller in closed form is not proper for this plant.")
    scope = replace(scope, systems=verified.scope.systems)
    return Controller(scope, verified, request, closed_form=found, constants=found.constants)


def rational_design(setting: Setting, request: Request, reason: str = "") -> Controller:
    if not setting.problem.is_numeric:
        advice = "A controller within a tolerance needs numbers. Give the parameters values (--at, or .at())."
        raise NotApplicable(f"{reason} {obstacle_to_design(setting.problem, request.proper) or advice}".strip())
    if setting.problem.has_delay:
        found, request = _for_delays(setting, request)
    else:
        if is_general := bool(setting.blocks or setting.is_energy or needs_states(setting.problem)):
            request = request._replace(proper=True)
        found = first_applicable(setting.problem.sides, partial(_design_on_side, setting, request, is_general))
    verified = verification(setting, Derived(found.loop.gains, setting.systems), found.loop)
    return Controller(
        Scope(setting.systems, remarks=_gain_warnings(found.loop)), verified, request, None, found, reason
    )


def _design_on_side(setting: Setting, request: Request, is_general: bool, problem: Problem) -> Design:
    tolerance = to_frac(request.tolerance or TOLERANCE)
    if is_general:
        found = general_design(problem, stack_of(problem, setting), _least(setting), tolerance, setting.is_energy)
    else:
        is_large = problem.forms[0].plant.poles.polynomial.degree >= REDUCED_FROM
        stack = Stack.of(problem, setting.G.states) if is_large else None
        found = proved_design(problem, tolerance, request.needs_proper(setting), stack)
    if problem is setting.problem:
        return found
    candidate = found.candidate.mirrored
    return Design(Loop(setting.problem, candidate.K), found.square, candidate)


def _least(setting: Setting) -> Scalar:
    """The squared infimum over proper controllers."""
    found = best(setting)
    if found.floor.scalar is None:
        raise NotApplicable("No proper controller makes this norm finite. Give the weights more roll-off.")
    if found.trend:
        raise NotApplicable("The optimum is only estimated.")
    return maximum([found.square, found.floor.scalar**2])


def _for_delays(setting: Setting, request: Request) -> tuple[Design, Request]:
    """Near the optimum the order grows fast, so a tolerance that was not asked for gives way first."""
    if setting.is_energy:
        raise NotApplicable("With a delay, the H2 norm of a loop is not certified. Use pade=n (--pade N).")
    delays, own = (
        max(len(system.typed[0].atoms(sympy.exp)) for system in setting.systems),
        if_known(partial(_least, setting)),
    )
    for tolerance, most in ({request.tolerance: PADE_ORDERS[-1]} if request.tolerance else LOOSER).items():
        for order in (n for n in PADE_ORDERS if n <= most and n * delays <= MAX_PADE_STATES * 2):
            if not (model := if_known(lambda: setting.mapped(methodcaller("approximated", order)))):  # noqa: B023
                continue
            if found := delayed_design(setting.problem, model.problem, order, own or _least(model), to_frac(tolerance)):
                return found._replace(order=order * (own is None)), request._replace(tolerance=tolerance, proper=True)
    raise NotApplicable(
        f"No rational controller was proved within {float(100 * tolerance):g}% on the plant with its delays. Loosen "
        "the tolerance, or weight the input too."
    )


def energy_design(setting: Setting, request: Request) -> Controller:
    """The controller of least energy, where it is exact and stabilizes."""
    with deriving(*setting.systems) as scope:
        square, K, witness = least_energy_controller(setting.problem)
        verified = _verified(setting, request, K, K, witness, ())
        is_usable = is_realizable(verified.loop.gains) or not request.needs_proper(setting)
        if not (verified.stable and is_usable and (energy := verified.loop.energy) and is_same(energy, square)):
            raise NotApplicable("The least energy is not attained by a stabilizing controller.")
    return Controller(replace(scope, systems=verified.scope.systems), verified, request, least=square)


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
    steps += ["leave out published"] * request.published + ["leave out k0"] * bool(
        request.k0.free_symbols and request.is_k0_chosen
    )
    last = "a tolerance such as 0.01" if obstacle_to_design(setting.problem, proper=True) else "proper=True (--proper)"
    return f"For a controller near the optimum, {', '.join(steps)}{' and ' * bool(steps)}use {last}."


def design(setting: Setting, request: Request) -> Controller:
    setting.G.require_stabilizable()
    free = request.published or bool(request.k0.free_symbols)
    if setting.problem.has_delay:
        if request.published or not setting.problem.is_numeric:
            raise NotApplicable(
                "With a delay no rational controller is optimal, and one near the optimum needs numbers. Give the "
                "parameters values and leave out published, or use pade=n (--pade N)."
            )
        return rational_design(setting, request)
    if sum(isinstance(a, Exponential) and a.is_constant for a in setting.problem.G.field.free) > MAX_EXPONENTIALS:
        raise TooLarge(
            f"A controller is designed for up to {MAX_EXPONENTIALS} exponentials among the coefficients. Sample the "
            "plant at a numeric period, which rounds them."
        )
    if setting.blocks or setting.is_energy:
        return _joint_design(setting, request)
    if setting.problem.is_numeric and not free and needs_states(setting.problem):
        return rational_design(setting, request)
    if setting.G.dt and not setting.problem.is_numeric:  # every controller is causal, and only z = -1 needs a filter
        plant = setting.G.structure
        request = request._replace(proper=bool(plant.antipode("zero") or plant.antipode("pole")))
    in_symbols = not (request.tolerance or request.published) and (
        not setting.problem.is_numeric or (free and not request.proper)
    )
    if request.constants is not None or (request.proper and in_symbols):
        return _closed_or(setting, request, None)
    if request.proper:
        return rational_design(setting, request)
    try:
        with attempt():
            found = _exact_design(setting, request)
    except (NotApplicable, TooLarge) as refusal:
        if in_symbols:
            return _closed_or(setting, request, refusal)
        form = setting.problem.forms[0]
        routine = isinstance(refusal, TooLarge) or setting.G.dt or form.plant.roots(form.kind).count("rhp") != 1
        if free or not (routine or request.tolerance):
            raise type(refusal)(f"{refusal} {_way_out(setting, request)}") from None
        return rational_design(setting, request, str(refusal))
    if request.tolerance and not free and setting.problem.is_numeric and found.analytic:
        allowed = found.analytic.limit_square * to_frac((1 + request.tolerance) ** 2)
        if compare(allowed, found.analytic.norm.square) != 1:
            return rational_design(setting, request)
    return found


def _joint_design(setting: Setting, request: Request) -> Controller:
    if request.published or request.k0.free_symbols:
        raise InputError("k0 and published belong to the peak of one map. Leave them out.")
    reason = "For a stack, a controller has no closed form."
    if not (setting.blocks or request.tolerance):
        try:
            with attempt():
                return energy_design(setting, request)
        except (NotApplicable, TooLarge) as refusal:
            reason = str(refusal)
    if not setting.problem.is_numeric:
        raise NotApplicable(f"{reason} For one near the optimum, give the parameters values (--at, or .at()).")
    return rational_design(setting, request)


def _closed_or(setting: Setting, request: Request, earlier: RhpError | None) -> Controller:
    """The closed form, or a refusal with the way out. `earlier` says why the analytic controller does not serve."""
    try:
        return _closed_design(setting, request)
    except (NotApplicable, TooLarge) as refusal:
        cause = earlier if earlier and setting.G.shape != (1, 1) else refusal
        way_out = _way_out(setting, request)
        raise type(cause)(str(cause) if way_out == str(cause) else f"{cause} {way_out}") from None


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
    G: PlantLike,
    map: Maps = "S",
    W: Weights = None,
    V: PlantLike | None = None,
    k0: ScalarLike = "1/100",
    *,
    proper: bool = False,
    tolerance: ScalarLike | None = None,
    published: bool = False,
    norm: NormName = "inf",
) -> Controller:
    """A controller that reaches, or comes near, the least ‖W·map·V‖. It is proved to stabilize G internally.

    With one RHP root of the kind that limits the map, and square invertible G, W and V, it is Havre's analytic
    controller. With parameters, one loop with up to two such roots gets a closed form, which may hold the small
    constants epsilon and tau. Any other problem needs numbers, and gets a controller with short rational
    coefficients whose norm is proved to be within `tolerance` of the optimum.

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
    k0 : ScalarLike
        The small constant of the analytic controller, whose norm tends to the bound as k0 goes to 0. It may be
        a symbol.
    proper : bool
        Require a controller that can be built. The optimal one is often improper. For a stack, a plant that is
        not square or one with delays, the controller is always proper.
    tolerance : float, optional
        The relative distance from the optimum that is allowed, and 0.01 by default. It is absolute where the
        optimum is 0. With delays the default is the first of 1%, 10% and 25% that can be met.
    published : bool
        Use the analytic controller as the papers print it, which is not optimal for a matrix weight.
    norm : "inf" or 2
        The H∞ norm, or the H₂ norm.

    Returns
    -------
    Controller
        The controller is `K`, and its exact closed-loop norm is `norm`.

    Raises
    ------
    NotApplicable
        If a hypothesis of the analytic controller fails, as for a root on the axis, and neither `proper` nor
        `tolerance` is given. The message names the way out.

    See Also
    --------
    optimum, verify

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    5.5-5.9.

    Examples
    --------
    >>> from symbolic import controller
    >>> G = "(s-2)/((0.1s+1)(s-3))"
    >>> print(controller(G, "S").K)
    -3*(s + 10)/25
    >>> design = controller(G, "S", proper=True)
    >>> design.is_proper, 5 <= float(design.norm) <= 5.05
    (True, True)
    """
    result = design(Setting.of(G, map, W, V, norm), read_request(k0, proper, tolerance, published))
    result.setting.G.warn_once()
    warn(result.warnings)
    return result
