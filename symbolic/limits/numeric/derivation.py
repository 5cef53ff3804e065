"""The bound and the optimum of a numeric plant, for which no transfer matrix is formed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from symbolic.algebra import ONE, ZERO, Mat, S, Scalar, maximum
from symbolic.core import Scope
from symbolic.core.numeric_route import MAX_SHORT_ORDER
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.numeric.scalars import Conditions, LeastSquare, NamedPlace, Share
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.lower_bounds import Derivation, lower_bound
from symbolic.limits.setting import Setting
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.numeric.roots import Root
from symbolic.lti.realization import is_proper
from symbolic.lti.zeros_poles import Kind, structure
from symbolic.progress import step

MAPS = ("S", "T", "SI", "TI", "KS")


@dataclass(frozen=True, kw_only=True)
class NumericDerivation(Derivation):
    kind: Kind  # of the roots at which the map interpolates
    given: Conditions  # its problem has a stand-in for G, which is the same at infinity
    places: dict[Kind, list[NamedPlace]]  # the RHP roots that the limit rests on, each followed by its conjugate
    squares: Sequence[tuple[NamedPlace, Scalar]]  # the squared bound of each one that is not below the real axis
    is_constant: bool  # the limit is 0 for lack of a root, or 1 since nothing competes with the roots
    integrators: int  # the poles of G at s = 0
    edge: Scalar | None  # their squared bound, for a map that interpolates at the poles
    is_complete: bool  # False where one zero is enough, and the others were not counted


def _exact_optimum(setting: Setting) -> Scalar:
    return infimum(setting.problem).square


def _exact_share(setting: Setting, index: int) -> Scalar:
    return lower_bound(setting.problem).shares[index].square


def _is_outer(weight: Mat) -> bool:
    roots = structure(weight)
    return is_proper(weight) and roots.is_invertible and not (roots.poles.within("rhp") or roots.zeros.within("rhp"))


def _derivation(setting: Setting, is_bound: bool, plant: NumericPlant, problem: Problem) -> NumericDerivation | None:
    if (poles := plant.poles) is None:
        return None
    roots: dict[Kind, Sequence[Root]] = {"pole": [x.right for x in poles]}
    name, zeros, is_complete = setting.name, list[Root](), True
    if name[0] == "S" or (name != "KS" and (poles or plant.integrators)):
        if (located := plant.input_zeros if name[1:] == "I" else plant.output_zeros) is None:
            if is_bound or poles or name[0] == "T" or not (problem.is_unweighted and plant.some_zero):
                return None
            located, is_complete = [plant.some_zero], False
        roots["zero"] = zeros = located
    kind: Kind = "zero" if name[0] == "S" else "pole"
    is_constant = not roots[kind] or (name != "KS" and problem.is_unweighted and not all(roots.values()))
    if not is_constant and plant.may_have_closed_form(zeros):
        return None
    given = Conditions(problem, poles, zeros)
    places = {noun: NamedPlace.all(noun, part, setting.G.domain) for noun, part in roots.items()}
    estimates, repeats = [x.estimate for x in roots[kind] for _ in range(2 - x.is_real)], dict[complex, list[int]]()
    for k, x in enumerate(places[kind]):  # a repeated root, as z = ∞ may be, is one root with several directions
        if not x.is_lower:
            repeats.setdefault(estimates[k], []).append(k)
    upper = [(rows, places[kind][rows[0]]) for rows in repeats.values()]
    squares = [
        (x, ONE if is_constant else Share(given, rows, x.name, partial(_exact_share, setting, index)))
        for index, (rows, x) in enumerate(upper)
    ]
    if is_constant:
        square: Scalar = ONE if roots[kind] else ZERO
    else:
        square = maximum(x for _, x in squares) if is_bound else LeastSquare(given, partial(_exact_optimum, setting))
        if not square.is_plainly_nonzero():
            return None
    edge = None
    if plant.integrators and kind == "pole":  # there T is 1, and KS is 0
        edge = ZERO if name == "KS" else (problem.W[0, 0] * problem.V[0, 0]).at(0) ** 2
    return NumericDerivation(
        square if edge is None else maximum([edge, square]),
        kind=kind,
        given=given,
        places=places,
        squares=squares,
        is_constant=is_constant,
        integrators=plant.integrators,
        edge=edge,
        is_complete=is_complete,
    )


def _suits_integrators(problem: Problem) -> bool:
    """True where the weights leave the bound at s = 0 plain."""
    weights = problem.W, problem.V
    is_finite = all(not x.denominator.at(0).is_zero() for weight in weights for x in weight)
    return problem.name[0] == "S" or (is_finite and (problem.name == "KS" or all(x.is_scalar() for x in weights)))


def numeric_derivation(setting: Setting, kind: str) -> NumericDerivation | None:
    """None where the exact route must run. It also gives the bounds of a smaller plant, with more of their working."""
    plant, scope = setting.G.numeric, Scope(setting.systems)
    if plant is None or setting.name not in MAPS or setting.is_energy or scope.has_delay or scope.parameters:
        return None
    is_small = plant.given.order <= MAX_SHORT_ORDER and plant.given.is_rational
    if kind != "optimum" and (kind != "bound" or is_small):
        return None
    with step(f"deriving the {kind}"):
        D = plant.given.D.matrix
        G = D + Mat([ONE / (S + 1) if i == j else ZERO for j in range(D.width)] for i in range(D.height))
        problem = Problem.of(setting.name, G, *(x.delayed if x else None for x in (setting.W, setting.V)))
        is_outer = _is_outer(problem.W) and _is_outer(problem.V)
        if plant.integrators and not _suits_integrators(problem):
            return None
        return _derivation(setting, kind == "bound", plant, problem) if is_outer else None
