"""Turns candidate controllers into one that is proved stabilizing and within a tolerance."""

from functools import partial
from itertools import chain
from typing import NamedTuple

from symbolic.algebra import Frac, Scalar, compare, maximum, square_root
from symbolic.design.loop import Loop
from symbolic.design.synthesis import pick_candidates
from symbolic.design.synthesis.fitting import Candidate
from symbolic.design.synthesis.riccati_candidates import Posed, proposals
from symbolic.errors import NotApplicable, TooLarge, Undecided, if_known
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.lti.realization import is_proper, is_realizable
from symbolic.lti.spectral_factor import scalar_outer
from symbolic.lti.zeros_poles import structure
from symbolic.progress import step


class OutOfTolerance(NotApplicable):
    """No candidate was proved to be near enough to the optimum."""


class Design(NamedTuple):
    """A verified loop, the squared infimum that it is near, and its controller."""

    loop: Loop
    square: Scalar
    candidate: Candidate
    order: int = 0  # of the Padé approximation whose optimum `square` is, where the plant's own is not known


def obstacle_to_design(problem: Problem, proper: bool) -> str:
    """Why `proved_design` cannot serve this problem, with the remedy, or "" where it can."""
    form = problem.forms[0]
    if form.core != "KS" and not form.plant.is_invertible:
        return (
            f"In closed form, a controller for {problem.name} needs a square invertible G. For any other, give the "
            "parameters values, and leave out k0 and published."
        )
    if proper and not (is_proper(problem.G) or problem.domain.includes_infinity):
        return "A proper controller is designed only for a proper plant. Add the plant's fast poles."
    try:
        infimum(problem)
        pick_candidates.require_square_weights(form)
    except NotApplicable as refusal:
        return str(refusal)
    except (TooLarge, Undecided):
        return ""  # values for the parameters may settle it
    if proper and at_infinite_frequency(form).square is None:
        return "No proper controller makes this norm finite, because the weights are improper. Make them proper."
    return ""


def needs_states(problem: Problem) -> bool:
    """True where interpolation at the roots gives no controller, but the generalized plant does."""
    form = problem.forms[0]
    if form.core != "KS" and not form.plant.is_invertible:
        return True
    return any(
        structure(V, "V").rank < V.width and scalar_outer(V, "V") is None for V in (form.W.matrix.T, form.V.matrix)
    )


def general_design(problem: Problem, stack: Posed, square: Scalar, tolerance: Frac, is_energy: bool) -> Design:
    """A proper controller whose norm is within the tolerance of √square, or of 0 absolutely."""
    best = float(square_root(square))
    allowed = square * (1 + tolerance) ** 2 if best else tolerance**2
    for candidate in chain.from_iterable(proposals(stack, best, float(tolerance) * (best or 1), is_energy)):
        if is_within(loop := Loop(problem, candidate.K), allowed, is_energy):
            return Design(loop, square, candidate)
    raise OutOfTolerance(
        "No controller could be proved to be within the tolerance. Loosen it, or weight the input too."
    )


def proved_design(problem: Problem, tolerance: Frac, proper: bool, stack: Stack | None = None) -> Design:
    """A controller for one map. It is proper whenever that costs nothing, and always with `proper`.

    Interpolation serves every such problem, but at the plant's full order. With `stack`, the Riccati equations are
    tried first, since their controller can be reduced. They give no improper one, and fail on some singular problems.
    """
    if obstacle := obstacle_to_design(problem, proper):
        raise NotApplicable(obstacle)
    best, floor = infimum(problem), at_infinite_frequency(problem.forms[0])
    square = best.square
    if floor.square is not None and proper:
        square = maximum([square, floor.square])
    elif floor.square is not None:
        proper = is_proper(problem.G) and floor.is_sharp and compare(square, floor.square) == 1
    if proper and stack and (reduced := if_known(partial(general_design, problem, stack, square, tolerance, False))):
        return reduced
    level = pick_candidates.decimal(square_root(square), 30)
    allowed = tolerance**2 if level.is_zero() else square * (1 + tolerance) ** 2
    slack = tolerance if level.is_zero() else tolerance * level
    for candidate in pick_candidates.candidates(best.forms[0], level, slack, proper):
        if is_within(loop := Loop(problem, candidate.K), allowed, proper=proper):
            return Design(loop, square, candidate)
    raise OutOfTolerance(
        "No controller could be proved to be within the tolerance. Loosen it, or move the weights' poles off "
        f"{problem.domain.boundary}."
    )


@step("verifying a candidate controller", "Use a looser --tolerance.")
def is_within(loop: Loop, allowed: Scalar, is_energy: bool = False, proper: bool = True) -> bool:
    """True when the loop is proved stable, with a squared norm of at most `allowed`."""
    if not (is_energy or loop.may_be_below(allowed)):
        return False
    if proper and not (loop.maps and is_realizable(loop.gains) and all(map(is_proper, loop.maps.values()))):
        return False
    if is_energy:
        return loop.energy is not None and compare(allowed, loop.energy) == 1
    return loop.norm is not None and compare(allowed, loop.norm.square) == 1
