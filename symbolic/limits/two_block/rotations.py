"""Stacks on several loops that scalar weights reduce to problems with a closed form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symbolic.algebra import ZERO, Frac, Held, Mat, S, Scalar, square_root
from symbolic.algebra.extremes import Radical
from symbolic.algebra.factor import factor, root_in_field
from symbolic.algebra.frac import polynomial
from symbolic.algebra.names import Abbreviation
from symbolic.algebra.record import note_nonzero, unrecorded
from symbolic.algebra.surds import sqrt
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.lti.zeros_poles import structure

SHARED_PEAK = "the optimum of S and of T"
MAX_SIZE = 1500  # of a plant whose directions are sought
PLACE = Frac.of(37) / 11  # where the directions are read off. Any place serves at which the loops' gains differ


def _weights_for(problem: Problem, g: Frac) -> Problem | None:
    """The same stack on the one loop g, if each weight is a scalar, or in V a scalar times G."""
    G, size = problem.G, problem.G.height
    if problem.has_delay or G.is_zero() or not G.is_square or problem.V.width % size:
        return None
    if not all(W.is_scalar() for _, W in problem.blocks):
        return None
    row = []
    for start in range(0, problem.V.width, size):
        block = problem.V.part(columns=range(start, start + size))
        scale = next(x / y for x, y in zip(block, G, strict=True) if not y.is_zero())
        if not (block.is_scalar() or block.equals(G * scale)):
            return None
        row.append(block[0, 0] if block.is_scalar() else scale * g)
    return Problem.stacked(Mat([[g]]), [(name, W.part([0], [0])) for name, W in problem.blocks], Mat([row]))


def _singular_loops(G: Mat) -> Iterator[tuple[Frac, int] | None]:
    """Each g with its count, where G = U·diag(g)·Vᵀ for constant orthogonal U and V. A None says that it is not."""
    if any(x.denominator.at(PLACE).is_zero() for x in G):
        yield None
        return
    gram = G.at(PLACE) @ G.at(PLACE).T
    for p, count in factor(polynomial(gram.characteristic()).shrunk()):
        if p.degree > 1 or p.at(0).is_zero():
            yield None
            return
        Y = (gram + Mat.identity(G.height) * p.monic().at(0)).nullspace()
        piece = Y @ (Y.T @ Y).solve(Y.T @ G)
        first = next(x for x in piece if not x.is_zero())
        constant = piece * (first.leading() / first)
        if any(x.has_s for x in constant):
            yield None
            return
        square = (constant.norm2() / count).shrunk()
        yield first / first.leading() * (root_in_field(square) or sqrt(square)), count


def decoupled(problem: Problem) -> list[tuple[Problem, int]] | None:
    """The single loops, with their counts, that constant rotations of the inputs and the outputs leave."""
    if sum(x.size for x in problem.G) > MAX_SIZE or not _weights_for(problem, S):
        return None
    first = next(x for x in problem.G if not x.is_zero())
    is_blind = problem.V.is_scalar() and "KS" not in problem.name.split("/")  # to any constant factor of G
    if is_blind and not any(x.has_s for x in problem.G / first) and not problem.G.det().is_zero():
        loops: list[tuple[Frac, int] | None] = [(first / first.leading(), problem.G.height)]
    else:
        with unrecorded():  # the decomposition is an identity, and its projectors are bounded
            loops = list(_singular_loops(problem.G))
    posed = [(_weights_for(problem, loop[0]), loop[1]) for loop in loops if loop]
    return [(x, count) for x, count in posed if x] if all(loops) else None


def _spectrum(weights: list[Mat]) -> Frac | None:
    """The constant c with Σ W~·W = c·I."""
    total = sum((W.at(-S).T @ W for W in weights[1:]), weights[0].at(-S).T @ weights[0]) if weights else None
    return total[0, 0] if total and total.is_scalar() and not total[0, 0].has_s else None


def complementary_peak(problem: Problem) -> tuple[Scalar, Scalar] | None:
    """The squared optimum and floor where the gain is that of [√a·S; √c·T], from the optimum γ of S alone.

    That square is γ·((a + c)·γ + √((a + c)²γ² - 4ac))/2.
    """
    G, plant, loop = problem.G, structure(problem.G), _weights_for(problem, S)
    if not loop or G.field.is_discrete or not (plant.is_invertible and is_proper(G)):
        return None
    if any(x.has_s for x in (*loop.W, *(v if not v.has_s else v / S for v in loop.V))):
        return None
    if "T" in problem.name.split("/") and any(v.has_s for v in loop.V):  # T·G keeps the RHP poles
        return None
    on_S = [W for name, W in problem.blocks if name == "S"]
    on_T = [W @ G.inv() if name == "KS" else W for name, W in problem.blocks if name != "S"]
    a, c, v = _spectrum(on_S), _spectrum(on_T), _spectrum([problem.V.T])
    plain = replace(Problem.of("S", G), is_named=True)
    if a is None or c is None or v is None or plain.complement is None:
        return None
    if any(roots.within("axis") or not roots.within("rhp") for roots in (plant.zeros, plant.poles)):
        return None
    note_nonzero(a := a * v)
    note_nonzero(c := c * v)
    gamma = Abbreviation("gamma_S", SHARED_PEAK, square_root(infimum(plain).square))
    square = gamma * (gamma + Radical(gamma * gamma - Held(4 * a * c / (a + c) ** 2))) * ((a + c) / 2)
    return square, a if at_infinity(G).det().is_zero() else ZERO
