"""The methods of design in their order, and the one verifier that every controller passes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy
from flint import fmpq

from symbolic.algebra import Held, Mat, Scalar, compare, evaluate
from symbolic.algebra.atoms import Exponential
from symbolic.algebra.extremes import is_same
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.names import Name
from symbolic.algebra.record import attempt, unrecorded
from symbolic.algebra.surds import imaginary_unit
from symbolic.core import Core, Derived, Scope, deriving
from symbolic.core.sample_point import sample_point
from symbolic.design.analytic.attained import Attaining, attaining
from symbolic.design.analytic.many_roots import Interpolating, interpolating, is_long
from symbolic.design.analytic.one_root import Analytic, analytic, least_energy_controller, without_k0
from symbolic.design.analytic.siso_closed_form import ClosedForm, Constants, closed_form
from symbolic.design.loop import Loop
from symbolic.design.proposal import Proposal, Request
from symbolic.design.rational import rational_design
from symbolic.design.synthesis.near_optimal import needs_states, obstacle_to_design
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, Unbounded, if_known
from symbolic.io.convert import to_frac
from symbolic.io.text import Reading
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.optima import by_weighted_maps, optimal
from symbolic.limits.problem import LFT, Problem, first_applicable
from symbolic.limits.setting import Setting
from symbolic.lti.realization import is_realizable

# For a plant with delays: the tolerances that are tried in turn, each up to a Padé order
ABSURD_GAIN = 10**6
MAX_EXPONENTIALS = 3
MAX_SIMPLE_SIZE = 400  # of a problem for which a simpler controller is sought


Method = Callable[[Setting, Request], Proposal]


class Choice(NamedTuple):
    """A proposal that has been verified."""

    scope: Scope
    setting: Setting
    K: Core
    proposal: Proposal
    reason: str = ""  # why an earlier method did not serve


class Outline(NamedTuple):
    """A design that is not multiplied out. For one point of the parameters it is, and has been verified."""

    scope: Scope
    setting: Setting
    request: Request
    design: Interpolating
    constants: tuple[str, ...]
    point: dict[sympy.Symbol, sympy.Expr]
    sample: Choice


def choose(setting: Setting, request: Request) -> Choice:
    """The controller of the first method that serves."""
    setting.require_stabilizable()
    request = _checked(setting, request)
    if choice := by_weighted_maps(setting, partial(choose, request=request)):
        return choice
    cause: RhpError | None = None
    for method in _methods(setting, request):
        try:
            choice = verified(setting, request, method)
            return choice._replace(reason=str(cause)) if cause and not setting.is_energy else choice
        except (NotApplicable, TooLarge) as refusal:
            if isinstance(refusal, Unbounded) or method is rational_design:
                raise
            if method is not optimal_design:
                cause = refusal
            elif cause is None:  # that method covers few problems, so an earlier cause says more
                cause = NotApplicable(str(refusal))
    cause, way_out = cause or NotApplicable("No closed form was found for the controller."), _way_out(setting, request)
    raise type(cause)(way_out if way_out == cause.args[0] else f"{cause} {way_out}")


def _methods(setting: Setting, request: Request) -> Iterator[Method]:
    """Those that suit the problem: Havre's, a closed form, one that attains the optimum, and one in numbers."""
    problem, is_free = setting.problem, request.published or bool(request.k0.free_symbols)
    is_peak = not (setting.is_joint or setting.is_energy or problem.has_delay)  # of one rational map
    has_constants = request.constants is not None
    if is_peak and problem.is_numeric and not is_free and needs_states(problem):
        yield rational_design
        return
    if is_peak and not (request.proper or has_constants):
        yield analytic_design
    wants_formula = not problem.is_numeric or (is_peak and is_free and not request.proper)
    if is_peak and (has_constants or (wants_formula and not (request.tolerance or request.published))):
        yield closed_design
    if has_constants or request.published:
        return
    is_exact_energy = setting.is_energy and (problem.has_delay or not (setting.blocks or request.tolerance))
    if (wants_formula or is_exact_energy) and setting.name != LFT and not (is_peak and setting.name == "2DOF"):
        yield optimal_design
    if not wants_formula and not (problem.has_delay and (setting.is_energy or setting.name == LFT)):
        yield rational_design


def _checked(setting: Setting, request: Request) -> Request:
    """Refuses the options that do not fit the problem, and decides whether the controller must be proper."""
    problem = setting.problem
    if request.published and (setting.name == LFT or setting.blocks or setting.is_energy):
        raise InputError("The published controllers are for the peak of one weighted map. Leave out published.")
    if request.published and problem.has_delay:
        raise NotApplicable("The published controllers are for rational plants. Use pade=n (--pade N).")
    if setting.name == LFT:  # in numbers the controller is proper, as that of `hinfsyn` is
        return request._replace(proper=request.proper or problem.is_numeric)
    if problem.has_delay:
        return request
    if sum(isinstance(a, Exponential) and a.is_constant for a in problem.G.field.free) > MAX_EXPONENTIALS:
        raise TooLarge(
            f"A controller is designed for up to {MAX_EXPONENTIALS} exponentials among the coefficients. Sample the "
            "plant at a numeric period, which rounds them."
        )
    if setting.blocks or setting.is_energy:
        if request.k0.free_symbols:
            raise InputError("k0 belongs to the peak of one map. Leave it out.")
    elif problem.domain.includes_infinity and not problem.is_numeric:  # all are causal, and only z = -1 needs a filter
        plant = setting.G.structure
        return request._replace(proper=bool(plant.nyquist_root("zero") or plant.nyquist_root("pole")))
    return request


def _way_out(setting: Setting, request: Request) -> str:
    """What would open the method in numbers."""
    problem, steps = setting.problem, []
    if problem.has_delay and (setting.is_energy or setting.name == LFT):
        return "For a rational controller near the optimum, use pade=n (--pade N)."
    is_peak = not (setting.is_joint or setting.is_energy or problem.has_delay)
    if is_peak and (obstacle := obstacle_to_design(problem, proper=False)):
        return obstacle
    if not problem.is_numeric:
        steps.append("give the parameters values (--at, or .at())")
    if request.published:
        steps.append("leave out published")
    if request.k0.free_symbols and request.is_k0_chosen:
        steps.append("leave out k0")
    if is_peak and request.proper and obstacle_to_design(problem, proper=True):
        steps.append("leave out proper")
    return f"For a controller near the optimum, {' and '.join(steps) or 'ask for it afresh, in numbers'}."


def verified(setting: Setting, request: Request, method: Method) -> Choice:
    """The method's controller, once its loop is proved stable, bounded, and proper where that is needed."""
    with attempt(), deriving(*setting.systems) as scope:
        setting.require_stabilizable()  # for the record
        proposal = method(setting, request)
        loop, request = proposal.loop, proposal.request
        with unrecorded() if loop.witness and loop.witness.is_recorded else nullcontext():
            _require_sound(setting, proposal, method)
        if proposal.attains and not proposal.attains():
            raise NotApplicable("The controller in closed form could not be proved to reach the optimum.")
    K = _with_constants(proposal.K, setting, request, proposal.constants, proposal.interpolating)
    scope = replace(scope, systems=(*setting.systems, K), remarks=_gain_warnings(loop) if proposal.design else ())
    if proposal.analytic and not proposal.analytic.is_optimal:
        scope = replace(scope, extra=(request.k0,), own=request.symbols)
    return Choice(scope, setting, K, proposal)


def _between(k0: sympy.Expr) -> list[sympy.Basic]:
    return [sympy.Gt(k0, 0), sympy.Lt(k0, 1)] if k0.free_symbols else []


def _with_constants(
    K: Mat, setting: Setting, request: Request, constants: Sequence[str], design: Interpolating | None
) -> Core:
    """As a system that assumes what its free constants must meet."""
    assumed = [sympy.Gt(sympy.Symbol(name), 0) for name in constants if name not in (request.constants or {})]
    assumed += _between(request.k0) if design and not design.loop.interpolant.k0.is_zero() else []
    return Derived(K, [*setting.systems, Reading(symbols=request.symbols)], assume=assumed, is_design=True)


def _require_sound(setting: Setting, proposal: Proposal, method: Method) -> None:
    loop, whose = proposal.loop, "The analytic controller" if proposal.analytic else "The controller in closed form"
    if method is optimal_design:
        whose = "The controller that would reach the optimum"
    if not loop.is_stable:
        raise NotApplicable(f"{whose} does not stabilize this plant: {loop.problems[-1]}.")
    if loop.unbounded:
        raise NotApplicable(f"{whose} has no finite norm, since {loop.unbounded}.")
    if proposal.request.needs_proper(setting) and not (is_realizable(loop.gains) and loop.well_posed):
        raise NotApplicable(f"{whose} is not {setting.G.domain.proper} for this plant.")


def _gain_warnings(loop: Loop) -> tuple[str, ...]:
    points = [Held(imaginary_unit() * fmpq(101, 100) * fmpq(10) ** k) for k in range(-6, 16)]
    gain = max(abs(complex(evaluate(x, point))) for x in loop.maps["KS"] for point in points)
    advice = "Loosen the tolerance, weight the map, or change the plant."
    return (f"The gain needed is absurd: KS reaches {gain:.1e} or more. {advice}",) if gain >= ABSURD_GAIN else ()


def analytic_design(setting: Setting, request: Request, small: Constants | None = None) -> Proposal:
    """Havre's controller. With `small`, it keeps the plant's roots on the axis."""
    problem = setting.problem
    design = analytic(
        problem, to_frac(request.k0, problem.G.field), request.published, small("epsilon") if small else None
    )
    if request.tolerance and problem.is_numeric and not (request.published or request.k0.free_symbols):
        allowed = design.limit_square * to_frac((1 + request.tolerance) ** 2)
        if compare(allowed, design.norm.square) != 1:
            raise NotApplicable("The analytic controller is not within the tolerance.")
    constants = tuple(small.used) if small and (design.is_lifted or problem.name == "2DOF") else ()
    return Proposal(design.K, Loop(problem, design.K, design.witness), request, design, constants=constants)


def _small_constants(setting: Setting, request: Request) -> Constants:
    values = {name: to_frac(x) for name, x in (request.constants or {}).items()}
    if not all(x.is_constant and sign_of_constant(x) > 0 for x in values.values()):
        raise InputError(f"The value of {' and '.join(values)} must be a positive number.")
    return Constants(Scope(setting.systems).parameters, values)


def _root_count(problem: Problem) -> int:
    """Of those that limit the map."""
    return problem.forms[0].plant.roots(problem.forms[0].kind).count("rhp")


def _is_one_loop(setting: Setting) -> bool:
    return setting.G.shape == (1, 1) and setting.name != "2DOF"


def _require_closed_form(problem: Problem, request: Request) -> None:
    infimum(problem)  # a norm that cannot be finite is reported now
    if obstacle := obstacle_to_design(problem, request.proper):
        raise NotApplicable(obstacle)


def closed_design(setting: Setting, request: Request) -> Proposal:
    """A design in closed form that needs the small constants ε or τ, or several RHP roots."""
    problem, small = setting.problem, _small_constants(setting, request)
    if not _is_one_loop(setting) and _root_count(problem) == 1 and not request.proper:
        return analytic_design(setting, request, small)
    _require_closed_form(problem, request)
    if _is_one_loop(setting) and _root_count(problem) <= 2:
        short = closed_form(problem, request.proper, small)
        loop = Loop(problem, short.K, short.witness)
        return Proposal(short.shown, loop, request, closed_form=short, constants=short.constants)
    design, constants = _interpolating(setting, request, small)
    K, witness = design.multiplied_out()
    whole = ClosedForm(K, K, witness, constants, design.optimal.norm, None)
    return Proposal(K, Loop(problem, K, witness), request, None, None, whole, design, constants)


def _interpolating(
    setting: Setting, request: Request, small: Constants, like: Interpolating | None = None
) -> tuple[Interpolating, tuple[str, ...]]:
    """The design for any number of roots, and its small constants in the order in which they go to 0."""
    k0 = to_frac(request.k0, setting.problem.G.field)
    design = interpolating(setting.problem, k0, request.proper, small, like)
    if not design.loop.interpolant.k0.is_zero() and k0.is_constant and sign_of_constant(1 - k0 * k0) < 1:
        raise InputError("For several roots, k0 must lie between -1 and 1.")
    return design, tuple(sorted(small.used, reverse=True))


def outlined(setting: Setting, request: Request) -> Outline | None:
    """For a controller that would take long to multiply out. The theorem proves its loop stable."""
    setting.require_stabilizable()
    problem, request = setting.problem, _checked(setting, request)
    if problem.is_numeric or setting.name == LFT or closed_design not in _methods(setting, request):
        return None
    with attempt(), deriving(*setting.systems) as scope:
        setting.require_stabilizable()  # for the record
        if _root_count(problem) <= 1 + _is_one_loop(setting) or not if_known(lambda: is_long(problem, request.proper)):
            return None
        _require_closed_form(problem, request)
        names = sorted(scope.parameters | {x.name for x in request.k0.free_symbols})
        plain = [c for c in scope.conditions() if not c.atoms(Name)]
        point = sample_point(names, [*scope.relations, *_between(request.k0)], plain)
        with unrecorded():
            there = request._replace(k0=request.k0.xreplace(point), constants=request.constants or {})
            sample = verified(setting.changed(point), there, closed_design)
        like = sample.proposal.interpolating
        if like is None or len(like.optimal.interpolant.kept) < like.optimal.interpolant.data.size:
            return None
        small = _small_constants(setting, request)
        design, constants = _interpolating(setting, request, small, like)
    free = Mat([[design.loop.interpolant.k0, *map(small, constants)]])
    scope = replace(scope, systems=(*setting.systems, _with_constants(free, setting, request, constants, design)))
    return Outline(scope, setting, request, design, constants, point, sample)


def optimal_design(setting: Setting, request: Request, is_rotated: bool = False) -> Proposal:
    """A controller in closed form whose norm is the optimum itself."""
    problem = setting.problem
    if setting.is_energy and not (setting.blocks or problem.has_delay):
        square, K, witness = least_energy_controller(problem)
        loop = Loop(problem, K, witness)
        return Proposal(K, loop, request, least=square, attains=partial(_has_energy, loop, square))
    if problem.G.shape != (1, 1) and not (setting.blocks or problem.has_delay):
        flat = first_applicable(problem.forms, partial(without_k0, is_rotated=is_rotated))
        return Proposal(flat.K, Loop(problem, flat.K, flat.witness), request, flat)
    design = attaining(problem, setting.is_energy)
    loop = Loop(problem, design.K, design.witness)
    with unrecorded():  # the optimum has its own conditions
        least = optimal(setting).square
    return Proposal(design.K, loop, request, least=least, attains=partial(_is_reached, design, loop))


def _has_energy(loop: Loop, square: Scalar) -> bool:
    return loop.energy is not None and is_same(loop.energy, square)


def _is_reached(design: Attaining, loop: Loop) -> bool:
    return design.is_reached_by(loop.weighted)


def other_optima(setting: Setting, request: Request, given: Analytic | None) -> Iterator[Choice]:
    """Controllers in closed form that are proved optimal too, for a design that is only near the optimum."""
    problem, request = setting.problem, request._replace(proper=request.is_proper_chosen)
    if request.published or setting.name == "2DOF" or sum(x.size for x in (*problem.G, *problem.W)) > MAX_SIMPLE_SIZE:
        return
    methods: list[Method] = []
    if problem.has_delay or setting.blocks:
        methods.append(optimal_design)
    elif problem.G.shape != (1, 1) and not setting.is_energy:
        if problem.forms[0].kind == "pole":
            methods.append(optimal_design)
        if problem.G.is_square:
            methods.append(partial(optimal_design, is_rotated=True))
    elif given:  # T = 1 needs infinite gain, which a roll-off gives more simply than k₀ does
        methods, request = [closed_design], request._replace(proper=True)
    for method in methods:
        choice = if_known(partial(verified, setting, request, method))
        if choice and not choice.proposal.loop.is_ill_posed:
            yield choice
