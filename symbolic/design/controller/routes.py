"""Chooses how a controller is designed. Nothing is returned that `verify` has not proved stabilizing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import NamedTuple

import sympy
from flint import fmpq

from symbolic.algebra import Held, Mat, Scalar, compare, evaluate, maximum
from symbolic.algebra.atoms import Exponential
from symbolic.algebra.extremes import is_same
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.record import attempt
from symbolic.algebra.surds import imaginary_unit
from symbolic.core import Derived, Scope, deriving
from symbolic.design.analytic.attained import attaining
from symbolic.design.analytic.one_root import Analytic, analytic, least_energy_controller, without_k0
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
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, Unbounded, if_known
from symbolic.io.arrays import order_of
from symbolic.io.convert import to_frac
from symbolic.io.text import Reading
from symbolic.limits.joint import stack_of
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.optimum.result import best
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, Problem, first_applicable
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import MAX_PADE_STATES, PADE_ORDERS, by_weighted_maps
from symbolic.limits.two_block.four_block import FourBlock
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.lti.realization import is_realizable

TOLERANCE = sympy.Rational(1, 100)
# For a plant with delays: the tolerances that are tried in turn, each up to a Padé order
LOOSER = {TOLERANCE: 6, sympy.Rational(1, 10): 12, sympy.Rational(1, 4): 24}
REDUCED_FROM = 16  # the order of a plant from which a controller of lower order is sought
ABSURD_GAIN = 10**6
MAX_EXPONENTIALS = 3
MAX_SIMPLE_SIZE = 400  # of a problem for which a simpler controller is sought


class Request(NamedTuple):
    """The options of `controller`, as they were read."""

    k0: sympy.Expr
    proper: bool
    tolerance: sympy.Rational | None
    published: bool
    symbols: dict[str, sympy.Symbol]
    constants: Mapping[str, sympy.Expr] | None = None  # for a closed form with ε or τ: the values that they were given
    is_k0_chosen: bool = True  # False where a report made k0 a symbol
    is_proper_chosen: bool = False  # `proper` was asked for, and not set by a design that is always proper

    def needs_proper(self, setting: Setting) -> bool:
        """In discrete time a loop that is improper in s has a pole at z = -1."""
        return self.proper or setting.G.domain.includes_infinity


class Choice(NamedTuple):
    """A verified controller, and the design that it came from. These are the fields of a `Controller`."""

    scope: Scope
    verification: Verification
    request: Request
    analytic: Analytic | None = None
    design: Design | None = None
    reason: str = ""
    closed_form: ClosedForm | None = None
    constants: tuple[str, ...] = ()
    least: Scalar | None = None


def _exact_design(setting: Setting, request: Request, small: Constants | None = None) -> Choice:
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
    return Choice(replace(scope, systems=verified.scope.systems), verified, request, found, constants=constants)


def _verified(
    setting: Setting, request: Request, K: Mat, shown: Mat, witness: Witness | None, constants: Sequence[str]
) -> Verification:
    positive = [sympy.Gt(sympy.Symbol(name), 0) for name in constants if name not in (request.constants or {})]
    core = Derived(shown, [*setting.systems, Reading(symbols=request.symbols)], assume=positive, is_design=True)
    return verification(setting, core, Loop(setting.problem, K, witness))


def _closed_design(setting: Setting, request: Request) -> Choice:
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
    return Choice(scope, verified, request, closed_form=found, constants=found.constants)


def rational_design(setting: Setting, request: Request, reason: str = "") -> Choice:
    if not setting.problem.is_numeric:
        advice = "A controller within a tolerance needs numbers. Give the parameters values (--at, or .at())."
        raise NotApplicable(f"{reason} {obstacle_to_design(setting.problem, request.proper) or advice}".strip())
    if setting.problem.has_delay:
        found, request = _for_delays(setting, request)
    else:
        if is_general := bool(setting.is_joint or setting.is_energy or needs_states(setting.problem)):
            request = request._replace(proper=True)
        found = first_applicable(setting.problem.sides, partial(_design_on_side, setting, request, is_general))
    verified = verification(setting, Derived(found.loop.gains, setting.systems, is_design=True), found.loop)
    return Choice(Scope(setting.systems, remarks=_gain_warnings(found.loop)), verified, request, None, found, reason)


def _design_on_side(setting: Setting, request: Request, is_general: bool, problem: Problem) -> Design:
    tolerance = to_frac(request.tolerance or TOLERANCE)
    if is_general:
        design = partial(
            general_design, problem, square=_least(setting), tolerance=tolerance, is_energy=setting.is_energy
        )
        may_retry = problem.name == LFT and 0 < order_of(setting.given.model) < REDUCED_FROM
        own = partial(design, stack_of(problem, setting))
        # Floats split a repeated pole on the axis, unless the states are those of its companion block.
        found = (if_known(own) or design(FourBlock(Partition.of(problem), None))) if may_retry else own()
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


def energy_design(setting: Setting, request: Request) -> Choice:
    """The controller of least energy, where it is exact and stabilizes."""
    with deriving(*setting.systems) as scope:
        square, K, witness = least_energy_controller(setting.problem)
        verified = _verified(setting, request, K, K, witness, ())
        is_usable = is_realizable(verified.loop.gains) or not request.needs_proper(setting)
        if not (verified.stable and is_usable and (energy := verified.loop.energy) and is_same(energy, square)):
            raise NotApplicable("The least energy is not attained by a stabilizing controller.")
    return Choice(replace(scope, systems=verified.scope.systems), verified, request, least=square)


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


def choose(setting: Setting, request: Request) -> Choice:
    setting.require_stabilizable()
    if setting.name == LFT:
        return _generalized_design(setting, request)
    free = request.published or bool(request.k0.free_symbols)
    if setting.problem.has_delay:
        return _delayed_design(setting, request)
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


def _generalized_design(setting: Setting, request: Request) -> Choice:
    """In numbers the controller is proper, as that of `hinfsyn` is."""
    problem = setting.problem
    if request.published:
        raise InputError("The published controllers are for one weighted map. Leave out published.")
    request = request._replace(proper=request.proper or problem.is_numeric)
    if found := by_weighted_maps(setting, partial(choose, request=request)):
        return found
    if problem.has_delay:
        raise NotApplicable("For this generalized plant a delay has no exact route. Use pade=n (--pade N).")
    if not problem.is_numeric:
        raise NotApplicable(
            "No closed form was found for the controller. For one near the optimum, give the parameters values (--at, "
            "or .at())."
        )
    try:
        return rational_design(setting, request)
    except NotApplicable as refusal:
        for point, _ in setting.partition.outside_poles() if "tolerance" in str(refusal) else ():
            raise NotApplicable(
                f"No controller was found that keeps the pole {point.equation} of P out of z. Move that pole into "
                f"{point.prime.domain.stable_region}."
            ) from None
        raise


def _delayed_design(setting: Setting, request: Request) -> Choice:
    if request.published:
        raise NotApplicable("The published controllers are for rational plants. Use pade=n (--pade N).")
    if setting.problem.is_numeric and not setting.is_energy:
        return rational_design(setting, request)
    try:
        return attained_design(setting, request)
    except Unbounded:
        raise
    except (NotApplicable, TooLarge) as refusal:
        way_out = "use" if setting.is_energy else "give the parameters values, or use"
        raise NotApplicable(
            f"{refusal} For a rational controller near the optimum, {way_out} pade=n (--pade N)."
        ) from None


def attained_design(setting: Setting, request: Request) -> Choice:
    """A controller in closed form whose norm is the optimum: for a stack, with a delay, or for many roots."""
    with attempt(), deriving(*setting.systems) as scope:
        found = attaining(setting.problem, setting.is_energy)
        verified = _verified(setting, request, found.K, found.K, found.witness, ())
        if not verified.stable or verified.loop.unbounded:
            raise NotApplicable(
                "The optimum is only approached: the controller that would reach it does not stabilize."
            )
        if request.needs_proper(setting) and not (is_realizable(verified.loop.gains) and verified.well_posed):
            raise NotApplicable("The controller that reaches the optimum is not proper.")
        if not found.is_reached_by(verified.loop.weighted):
            raise NotApplicable("The controller in closed form could not be proved to reach the optimum.")
    return Choice(replace(scope, systems=verified.scope.systems), verified, request, least=best(setting).square)


def _optimal_analytic(setting: Setting, request: Request, is_rotated: bool) -> Choice:
    with attempt(), deriving(*setting.systems) as scope:
        found = first_applicable(setting.problem.forms, partial(without_k0, is_rotated=is_rotated))
        verified = _verified(setting, request, found.K, found.K, found.witness, ())
        is_causal = is_realizable(verified.loop.gains) and verified.well_posed
        if not verified.stable or (request.needs_proper(setting) and not is_causal):
            raise NotApplicable("The controller that would reach the bound does not stabilize this plant.")
    return Choice(replace(scope, systems=verified.scope.systems), verified, request, found)


def other_optima(setting: Setting, request: Request, given: Analytic | None) -> Iterator[Choice]:
    """Controllers in closed form that are proved optimal too, for a design that is only near the optimum."""
    problem, routes = setting.problem, list[Callable[[], Choice]]()
    is_one_loop, request = problem.G.shape == (1, 1), request._replace(proper=request.is_proper_chosen)
    if request.published or setting.name == "2DOF" or sum(x.size for x in (*problem.G, *problem.W)) > MAX_SIMPLE_SIZE:
        return
    if problem.has_delay or setting.blocks:
        routes.append(partial(attained_design, setting, request))
    elif not is_one_loop and not setting.is_energy:
        turns = [False] * (problem.forms[0].kind == "pole") + [True] * problem.G.is_square
        routes += [partial(_optimal_analytic, setting, request, is_rotated) for is_rotated in turns]
    elif given:  # T = 1 needs infinite gain, which a roll-off gives more simply than k₀ does
        routes.append(partial(_closed_design, setting, request._replace(proper=True)))
    yield from (x for x in map(if_known, routes) if x and not x.verification.is_ill_posed)


def _joint_design(setting: Setting, request: Request) -> Choice:
    if request.published or request.k0.free_symbols:
        raise InputError("k0 and published belong to the peak of one map. Leave them out.")
    reason = "No closed form was found for the controller."
    if not request.tolerance and not (setting.blocks and setting.problem.is_numeric):
        try:
            with attempt():
                return (attained_design if setting.blocks else energy_design)(setting, request)
        except Unbounded:
            raise
        except (NotApplicable, TooLarge) as refusal:
            reason = str(refusal)
    if not setting.problem.is_numeric:
        raise NotApplicable(f"{reason} For one near the optimum, give the parameters values (--at, or .at()).")
    return rational_design(setting, request)


def _closed_or(setting: Setting, request: Request, earlier: RhpError | None) -> Choice:
    """The closed form, or a refusal with the way out. `earlier` says why the analytic controller does not serve."""
    try:
        return _closed_design(setting, request)
    except (NotApplicable, TooLarge) as refusal:
        is_loop = setting.G.shape == (1, 1)
        route = partial(attained_design) if is_loop else partial(_optimal_analytic, is_rotated=False)
        if (
            request.constants is None
            and setting.name != "2DOF"
            and (found := if_known(lambda: route(setting, request)))
        ):
            return found
        cause = earlier if earlier and setting.G.shape != (1, 1) else refusal
        way_out = _way_out(setting, request)
        raise type(cause)(str(cause) if way_out == str(cause) else f"{cause} {way_out}") from None
