"""A rational controller for a plant with delays. Padé approximations propose it, and the true plant proves it.

Each design keeps T as small as it can beyond the frequency at which its approximation fails.
"""

from contextlib import suppress

import numpy

from symbolic.algebra import Frac, Mat, S, Scalar, square_root
from symbolic.design.loop import Loop
from symbolic.design.synthesis.near_optimal import Design, is_within
from symbolic.design.synthesis.pick_candidates import decimal
from symbolic.design.synthesis.riccati_candidates import proposals
from symbolic.errors import NotApplicable, TooLarge, Undecided
from symbolic.limits.problem import Problem
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.lti.delays import parts
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.progress import step


def delayed_design(problem: Problem, model: Problem, order: int, square: Scalar, tolerance: Frac) -> Design | None:
    """One from the Padé approximation `model`, if it is proved within the tolerance of √square."""
    best, grid = float(square_root(square)), frequency_grid([problem.G, problem.W, problem.V, model.G], 1000)
    allowed, slack = square * (1 + tolerance) ** 2 if best else tolerance**2, float(tolerance) * (best or 1)
    G, W, V = (frequency_response(x, grid) for x in (problem.G, problem.W, problem.V))

    def holds(K: Mat) -> bool:
        with numpy.errstate(all="ignore"):
            gains = frequency_response(K, grid)
            X = numpy.concatenate([_closed(name, G, gains) for name in problem.name.split("/")], axis=1)
            return bool(numpy.linalg.norm(numpy.nan_to_num(W @ X @ V), 2, axis=(1, 2)).max() < best + slack)

    times = [time for x in problem.G for time, _ in parts(x) if not time.is_zero()]
    corner = decimal(2 * (order + 1) / max(times, key=float), 2) if times else None
    spare = Mat([[S**3 / ((S * S + corner * S + corner * corner) * (S + corner))]]) if corner else None
    with step(f"designing for the Padé order {order}"), suppress(TooLarge):
        for roundings in proposals(Stack.of(model), best, slack * 0.9, False, spare, holds):
            for candidate in (x for x in roundings if holds(x.K)):
                with suppress(Undecided, NotApplicable):
                    if is_within(loop := Loop(problem, candidate.K), allowed):
                        return Design(loop, square, candidate)
    return None


def _closed(name: str, G: numpy.ndarray, gains: numpy.ndarray) -> numpy.ndarray:
    height = G.shape[1]
    K = gains[:, :, -height:]
    S = numpy.linalg.pinv(numpy.nan_to_num(numpy.eye(height) + G @ K))
    if name == "2DOF":
        return S @ G @ gains[:, :, :height] - numpy.eye(height)
    return {"S": S, "T": G @ K @ S, "KS": K @ S, "SG": S @ G, "TI": K @ S @ G, "SI": numpy.eye(G.shape[2]) - K @ S @ G}[
        name
    ]
