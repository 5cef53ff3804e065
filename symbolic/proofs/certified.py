"""Turns candidate controllers into one that is proved stabilizing and within a tolerance."""

from __future__ import annotations

from symbolic.algebra.extremes import compare, maximum, square_root
from symbolic.algebra.frac import Frac
from symbolic.algebra.scalar import Scalar
from symbolic.errors import NotApplicable
from symbolic.limits import synthesis
from symbolic.limits.boundary import at_infinite_frequency
from symbolic.limits.fitting import Candidate
from symbolic.limits.pick import infimum
from symbolic.limits.problem import Problem
from symbolic.progress import step
from symbolic.proofs.loop import Loop
from symbolic.systems.realization import is_proper


def proved_design(problem: Problem, tolerance: Frac, proper: bool) -> tuple[Loop, Scalar, Candidate]:
    """(a verified loop, the squared infimum that it is near, its controller).

    The tolerance is absolute where the infimum is 0. The controller is proper whenever that costs
    nothing, and always with `proper`.
    """
    if proper and not is_proper(problem.G):
        raise NotApplicable("A proper controller is designed only for a proper plant. Add the plant's fast poles.")
    best, floor = infimum(problem), at_infinite_frequency(problem.forms[0])
    square = best.square
    if floor.square is None:
        if proper:
            raise NotApplicable(
                "No proper controller makes this norm finite, because the weights are improper. Make them proper."
            )
    elif proper:
        square = maximum([square, floor.square])
    else:
        proper = is_proper(problem.G) and floor.is_sharp and compare(square, floor.square) == 1
    level = synthesis.decimal(square_root(square), 30)
    allowed = tolerance**2 if level.is_zero() else square * (1 + tolerance) ** 2
    for candidate in synthesis.candidates(best.form, level, tolerance * (1 if level.is_zero() else level), proper):
        with step("verifying a candidate controller"):
            loop = Loop(problem, candidate.K)
            if proper and not (is_proper(candidate.K) and all(map(is_proper, loop.maps.values()))):
                continue
            if loop.may_be_below(allowed) and loop.norm and compare(allowed, loop.norm.square) == 1:
                return loop, square, candidate
    raise NotApplicable(
        "No controller could be proved to be within the tolerance. Loosen it, or move the weights' poles off the axis."
    )
