"""The method for a problem in numbers: a controller with short rational coefficients, within a tolerance."""

from __future__ import annotations

from functools import partial
from operator import methodcaller

import sympy

from symbolic.algebra import Scalar, maximum
from symbolic.design.loop import Loop
from symbolic.design.proposal import Proposal, Request
from symbolic.design.synthesis.delay_design import delayed_design
from symbolic.design.synthesis.near_optimal import Design, OutOfTolerance, general_design, needs_states, proved_design
from symbolic.errors import NotApplicable, if_known
from symbolic.io.arrays import order_of
from symbolic.io.convert import to_frac
from symbolic.limits.joint import stack_of
from symbolic.limits.optima import optimal
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, Problem, first_applicable
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import MAX_PADE_STATES, PADE_ORDERS
from symbolic.limits.two_block.four_block import FourBlock
from symbolic.limits.two_block.generalized_plant import Stack

TOLERANCE = sympy.Rational(1, 100)
LOOSER = {TOLERANCE: 6, sympy.Rational(1, 10): 12, sympy.Rational(1, 4): 24}
REDUCED_FROM = 16  # the order of a plant from which a controller of lower order is sought


def rational_design(setting: Setting, request: Request) -> Proposal:
    problem = setting.problem
    if problem.has_delay:
        design, request = _for_delays(setting, request)
        return Proposal(design.loop.gains, design.loop, request, design=design)
    if is_general := setting.is_joint or setting.is_energy or needs_states(problem):
        request = request._replace(proper=True)
    try:
        design = first_applicable(problem.sides, partial(_design_on_side, setting, request, is_general))
    except OutOfTolerance:
        for point, *_ in setting.partition.outside_poles() if setting.name == LFT else ():
            raise NotApplicable(
                f"No controller was found that keeps the pole {point.equation} of P out of z. Move that pole into "
                f"{problem.domain.stable_region}."
            ) from None
        raise
    return Proposal(design.loop.gains, design.loop, request, design=design)


def _design_on_side(setting: Setting, request: Request, is_general: bool, problem: Problem) -> Design:
    tolerance = to_frac(request.tolerance or TOLERANCE)
    if is_general:
        design = partial(
            general_design, problem, square=_least(setting), tolerance=tolerance, is_energy=setting.is_energy
        )
        may_retry = problem.name == LFT and 0 < order_of(setting.given.model) < REDUCED_FROM
        own = partial(design, stack_of(problem, setting))
        # Floats split a repeated pole on the axis, unless the states are those of its companion block.
        chosen = (if_known(own) or design(FourBlock(Partition.of(problem), None))) if may_retry else own()
    else:
        is_large = problem.forms[0].plant.poles.polynomial.degree >= REDUCED_FROM
        stack = Stack.of(problem, setting.G.states) if is_large else None
        chosen = proved_design(problem, tolerance, request.needs_proper(setting), stack)
    if problem is setting.problem:
        return chosen
    candidate = chosen.candidate.mirrored
    return Design(Loop(setting.problem, candidate.K), chosen.square, candidate)


def _least(setting: Setting) -> Scalar:
    """The squared infimum over proper controllers."""
    solution = optimal(setting)
    if solution.floor.scalar is None:
        raise NotApplicable("No proper controller makes this norm finite. Give the weights more roll-off.")
    if solution.trend:
        raise NotApplicable("The optimum is only estimated.")
    return maximum([solution.square, solution.floor.scalar**2])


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
            if design := delayed_design(
                setting.problem, model.problem, order, own or _least(model), to_frac(tolerance)
            ):
                return design._replace(order=order if own is None else 0), request._replace(
                    tolerance=tolerance, proper=True
                )
    raise NotApplicable(
        f"No rational controller was proved within {float(100 * tolerance):g}% on the plant with its delays. Loosen "
        "the tolerance, or weight the input too."
    )
