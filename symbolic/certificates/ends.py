"""Finds the controller and the witness that close a limit from both sides. Nothing here is trusted."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from flint import fmpq

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar, balls, square_root, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.extremes import is_same
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.signs import fact, vanishing_factors
from symbolic.certificates.exact_witness import exact_witness, flat_controller
from symbolic.certificates.root_parameters import RootParameters
from symbolic.certificates.rounded_witness import rounded_witness
from symbolic.certificates.witness import Witness
from symbolic.design.analytic.one_root import analytic, least_energy_controller
from symbolic.design.analytic.siso_closed_form import Constants, closed_form
from symbolic.design.methods import choose, optimal_design, verified
from symbolic.design.proposal import Request
from symbolic.design.rational import rational_design
from symbolic.design.synthesis.fitting import Candidate
from symbolic.design.synthesis.riccati_candidates import precise_proposals
from symbolic.errors import NotApplicable, TooLarge, if_known
from symbolic.limits.affine import Affine, Coupling
from symbolic.limits.h2 import filtered
from symbolic.limits.joint import stack_of
from symbolic.limits.problem import LFT, Problem
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import Solution
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.lti.zeros_poles import structure
from symbolic.progress import OutOfTime, check_time, step, within

MAX_EXACT_ROOTS = 4
DESIGN_SECONDS = 90


class Ends(NamedTuple):
    """The squares of the ends, with what proves them. `constants` are positive, and go to 0 in the upper end."""

    K: Mat
    witness: Witness | None
    lower: Frac
    upper: Frac | None
    constants: tuple[str, ...] = ()
    nonzero: tuple[Frac, ...] = ()


def _affine(problem: Problem, is_energy: bool) -> tuple[Affine, int]:
    """The map whose continuous norm counts, and the factor that its square takes."""
    return (Affine.of(filtered(problem)), problem.domain.energy_factor) if is_energy else (Affine.of(problem), 1)


def in_numbers(limit: Solution, tolerance: sympy.Rational) -> Iterator[Ends]:
    """One witness, with each of some controllers in turn, and at last the lower end alone."""
    affine, scale = _affine(limit.setting.problem, limit.setting.is_energy)
    plain, value = affine.stabilizing(), if_known(lambda: float(limit)) or 0.0  # 0 is a lower end of any norm
    with step("finding a certificate's witness"):
        witness, lower = (
            _lower_end(limit, affine, Coupling.of(affine, plain), scale, tolerance) if value else (None, ZERO)
        )
    if limit.kind != "optimum":
        yield Ends(plain, witness, lower, None)
        return
    for K, upper in _in_time(_upper_ends(limit, value, tolerance)):
        yield Ends(K, witness, lower, upper)
    if value:
        yield Ends(plain, witness, lower, None)


def _in_time(controllers: Iterator[tuple[Mat, Frac]]) -> Iterator[tuple[Mat, Frac]]:
    """Those that are found within DESIGN_SECONDS, which include the time to check them."""
    end = time.monotonic() + DESIGN_SECONDS
    while time.monotonic() < end:
        try:
            with within(end - time.monotonic()):
                controller = next(controllers, None)
        except OutOfTime:
            controller = None
        check_time()  # the user's own limit is no reason to settle for less
        if controller is None:
            return
        yield controller


def _digits(tolerance: sympy.Rational) -> int:
    return math.ceil(-math.log10(tolerance)) + 2


def _is_rational(square: Scalar) -> bool:
    return isinstance(square, Frac) and square.is_rational and root_in_field(square.shrunk()) is not None


def _has_plain_roots(affine: Affine) -> bool:
    """True when the RHP roots can be split from the others without radicals."""
    return all(len(prime.within("rhp")) in (0, prime.degree) for prime in affine.primes)


def _lower_end(
    limit: Solution, affine: Affine, coupling: Coupling, scale: int, tolerance: sympy.Rational
) -> tuple[Witness, Frac]:
    square, is_energy, gap = limit.square, limit.setting.is_energy, fmpq(tolerance.p, tolerance.q)
    count = sum(order for prime, order in affine.primes.items() if prime.within("rhp"))
    is_simple = _is_rational(square) and not limit.setting.is_joint and _has_plain_roots(affine)
    is_simple = is_simple and count <= MAX_EXACT_ROOTS
    if is_simple and (witness := if_known(lambda: exact_witness(affine, coupling, square.exact() / scale, is_energy))):
        return witness, square.exact()
    lower = _decimal(square_root(square), _digits(tolerance), 1 - gap / 5)
    level = _decimal(square_root(lower**2 / scale), _digits(tolerance) + 3, 1 + gap / 1000) if scale > 1 else lower
    if not (witness := rounded_witness(affine, coupling, level.rational, float(tolerance) / 10, is_energy)):
        raise NotApplicable("No witness was found for the lower end. Loosen the tolerance.")
    return witness, lower**2


def _upper_ends(limit: Solution, value: float, tolerance: sympy.Rational) -> Iterator[tuple[Mat, Frac]]:
    """Controllers with their squared norms: that of `controller`, or else some from a design in high precision."""
    setting, gap, digits = limit.setting, fmpq(tolerance.p, tolerance.q), _digits(tolerance)
    upper = (_decimal(square_root(limit.square), digits, 1 + gap * 3 / 5) if value else Frac.of(gap)) ** 2
    if near := if_known(lambda: _near_optimal(setting, tolerance / 2)):
        K, norm = near
        is_exact = _is_rational(limit.square) and norm is not None and is_same(norm, limit.square)
        yield K, limit.square.exact() if is_exact else upper
    is_improper, slack = bool(if_known(lambda: float(limit.floor) > value)), float(tolerance) * (value or 1) / 2
    for side in setting.problem.sides:
        with suppress(NotApplicable, TooLarge):
            for K in _precise_designs(side, setting, value, slack, is_improper):
                yield K if side is setting.problem else Candidate(K).mirrored.K, upper


def _precise_designs(problem: Problem, setting: Setting, best: float, slack: float, is_improper: bool) -> Iterator[Mat]:
    if problem.name == LFT:
        yield from () if is_improper else precise_proposals(stack_of(problem, setting), best, slack, setting.is_energy)
        return
    stack = Stack.of(_unstable_weight_last(problem))
    lead = _interactor(stack.G) if is_improper else Mat.identity(stack.G.width)
    blocks = tuple((name, W @ lead if name == "KS" else W) for name, W in stack.blocks)
    posed = replace(stack, G=stack.G @ lead, blocks=blocks, is_transposed=False)
    for gain in precise_proposals(posed, best, slack, setting.is_energy):
        yield (lead @ gain).T if stack.is_transposed else lead @ gain


def _unstable_weight_last(problem: Problem) -> Problem:
    """A generalized plant can share G's unstable poles with V, but not with W."""
    if problem.name != "S" or not (problem.W.is_scalar() and structure(problem.W).poles.within("rhp")):
        return problem
    return Problem.of("S", problem.G, None, problem.V * problem.W[0, 0])


def _interactor(G: Mat) -> Mat:
    """A polynomial U with a stable inverse, for which G·U keeps its rank at infinity.

    A proper controller for G·U is then an improper one for G, which some optima need.
    """
    columns, U = G.echelon()[1], Mat.identity(G.width)
    while is_proper(G) and (null := at_infinity((G @ U).part(columns=columns)).nullspace()).width:
        mix = Mat.identity(G.width).part(columns=columns) @ null.column(0) * (S + 1)
        j = next(k for k, x in enumerate(mix) if not x.is_zero())
        U = Mat.beside([U @ mix if k == j else U.column(k) for k in range(G.width)])
    return U


def _decimal(value: Scalar, digits: int, factor: fmpq) -> Frac:
    with balls.precision(4 * digits + 40):
        return Frac.of(balls.rounded(value.enclosure(4 * digits + 20).real * factor, digits))


def _near_optimal(setting: Setting, tolerance: sympy.Rational) -> tuple[Mat, Scalar | None]:
    """A K over the plant's own coefficients, and its squared norm."""
    k0 = sympy.Rational(1, 10 ** math.ceil(-math.log10(tolerance) / 4 + 0.5))
    request = Request(k0, False, tolerance, False, {})
    choice, own = None, set(setting.problem.G.field.atoms)
    if _has_plain_roots(Affine.of(setting.problem)):  # otherwise an analytic controller needs a number field
        if not setting.is_energy:
            choice = choose(setting, request)
        elif not setting.is_joint:
            choice = verified(setting, request, optimal_design)
    if not (choice and all(isinstance(x, Frac) and x.atoms <= own for x in choice.proposal.loop.gains)):
        if setting.is_energy:  # the checker finds an energy much faster than `controller` proves one
            raise NotApplicable("The least energy has no exact controller.")
        choice = verified(setting, request, rational_design)
    proposal = choice.proposal
    peak = proposal.least is None and (proposal.analytic or proposal.loop).norm
    return proposal.loop.gains, peak.square if peak else proposal.least


def in_symbols(limit: Solution, roots: RootParameters) -> Iterator[Ends]:
    """Both ends if a controller in closed form has a norm in closed form, and then the lower end alone."""
    setting, square = limit.setting, roots.value(limit.square)
    problem = roots.problem(setting.problem)
    affine, scale = _affine(problem, setting.is_energy)
    plain = affine.stabilizing()
    coupling = Coupling.of(affine, plain)
    witness = None if square.is_zero() else exact_witness(affine, coupling, square / scale, setting.is_energy)
    if not (witness or square.is_zero()):
        raise NotApplicable("No witness in closed form was found. Give the parameters values (--at, or .at()).")
    small = Constants(limit.scope.parameters, {})

    def design_in_closed_form() -> tuple[Mat, Scalar | None]:
        if problem.heights and witness and witness.place is None:
            return flat_controller(affine, coupling, witness, square), square
        return _closed_form(problem, setting.is_energy, small)

    if limit.kind == "optimum" and (design := if_known(design_in_closed_form)):
        positive = [fact(Frac.of(Parameter(name)), ">") for name in small.used]
        roots = replace(roots, field=roots.field.widened(facts=positive))
        K, upper = design[0].map(roots.value), roots.value(design[1] or square)
        used = {x.name for entry in (*K, upper) for x in entry.atoms if hasattr(x, "name")}
        constants = tuple(name for name in small.used if name in used)
        at_zero = to_expr(upper).xreplace(dict.fromkeys(map(sympy.Symbol, constants), sympy.S.Zero))
        if not at_zero.has(sympy.zoo, sympy.nan) and is_same(roots.expr(at_zero), square):
            leads = (x.denominator.leading() for x in K if not x.denominator.has_s)
            needs = {p.bare().key: p for lead in leads for p in vanishing_factors(lead)}  # for K to be finite
            yield Ends(K, witness, square, upper, constants, tuple(needs.values()))
    yield Ends(plain, witness, square, None)


def _closed_form(problem: Problem, is_energy: bool, small: Constants) -> tuple[Mat, Scalar | None]:
    """K, and a bound on its squared norm that tends to the optimum. Without one, the optimum itself is tried."""
    if problem.heights:
        raise NotApplicable("A stack has no controller in closed form.")
    if is_energy:
        square, K, _ = least_energy_controller(problem)
        return K, square
    if problem.G.shape == (1, 1) and problem.name != "2DOF":
        form = closed_form(problem, False, small)
        return form.K, form.norm.square if form.norm else None
    flat = if_known(lambda: analytic(problem, ZERO, epsilon=small("epsilon")))
    flat = flat or analytic(problem, small("k_0"), epsilon=small("epsilon"))
    is_constant = flat.F.equals(flat.F.at(S + 1))
    return flat.K, flat.F.norm2() if is_constant else flat.norm.square  # Frobenius' norm needs no radical
