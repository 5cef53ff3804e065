"""The bound and the optimum of a numeric plant, for which no transfer matrix is formed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from symbolic.algebra import ONE, ZERO, Mat, S, Scalar, maximum
from symbolic.core import Scope
from symbolic.core.numeric_route import MAX_SHORT_ORDER
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.numeric.scalars import Conditions, LeastSquare, NamedPlace, Share
from symbolic.limits.problem import Form, Problem
from symbolic.limits.root_bounds.lower_bounds import lower_bound
from symbolic.limits.setting import Setting
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.numeric.roots import Root
from symbolic.lti.realization import is_proper
from symbolic.lti.zeros_poles import Kind, structure
from symbolic.progress import step

MAPS = ("S", "T", "SI", "TI", "KS")


@dataclass(frozen=True)
class NumericDerivation:
    setting: Setting
    is_bound: bool
    given: Conditions  # its problem has a stand-in for G, which is the same at infinity
    roots: dict[Kind, Sequence[Root]]  # those in the RHP that the limit rests on
    is_complete: bool = True  # False where one zero is enough, and the others were not counted
    shares, lag, dead_time, is_dual = (), ZERO, None, False

    @property
    def kind(self) -> Kind:
        """That of the roots at which the map interpolates."""
        return "zero" if self.setting.name[0] == "S" else "pole"

    @property
    def forms(self) -> list[Form]:
        return self.setting.problem.forms[: None if self.is_bound else 1]

    @cached_property
    def places(self) -> dict[Kind, list[NamedPlace]]:
        """Each root is followed by its conjugate."""
        return {kind: NamedPlace.all(kind, roots, self.setting.G.domain) for kind, roots in self.roots.items()}

    @property
    def constant(self) -> Scalar | None:
        """The limit where it is 0 for lack of a root, or 1 since nothing competes with the roots."""
        if not self.roots[self.kind]:
            return ZERO
        is_trivial = self.setting.name != "KS" and self.given.problem.is_unweighted and not all(self.roots.values())
        return ONE if is_trivial else None

    @cached_property
    def squares(self) -> list[tuple[NamedPlace, Scalar]]:
        """The squared bound of each root that is not below the real axis."""
        upper = [(k, x) for k, x in enumerate(self.places[self.kind]) if not x.is_lower]
        return [
            (x, self.constant or Share(self.given, k, x.name, partial(_exact_share, self.setting, index)))
            for index, (k, x) in enumerate(upper)
        ]

    @cached_property
    def square(self) -> Scalar:
        if self.constant is not None:
            return self.constant
        if self.is_bound:
            return maximum(square for _, square in self.squares)
        return LeastSquare(self.given, partial(_exact_optimum, self.setting))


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
    if name[0] == "S" or (name != "KS" and poles):
        if (located := plant.input_zeros if name[1:] == "I" else plant.output_zeros) is None:
            if is_bound or poles or not (problem.is_unweighted and plant.some_zero):
                return None
            located, is_complete = [plant.some_zero], False
        roots["zero"] = zeros = located
    derivation = NumericDerivation(setting, is_bound, Conditions(problem, poles, zeros), roots, is_complete)
    if derivation.constant is not None:
        return derivation
    return derivation if not plant.may_have_closed_form(zeros) and derivation.square.is_plainly_nonzero() else None


def numeric_derivation(setting: Setting, kind: str) -> NumericDerivation | None:
    """None where the exact route must run. It also gives the bounds of a smaller plant, with more of their working."""
    plant, scope = setting.G.numeric, Scope(setting.systems)
    if plant is None or setting.name not in MAPS or setting.is_energy or scope.has_delay or scope.parameters:
        return None
    if kind != "optimum" and (kind != "bound" or scope.dt or plant.given.order <= MAX_SHORT_ORDER):
        return None
    with step(f"deriving the {kind}"):
        D = Mat.from_flint(plant.given.D.rationals)
        G = D + Mat([ONE / (S + 1) if i == j else ZERO for j in range(D.width)] for i in range(D.height))
        problem = Problem.of(setting.name, G, *(x.delayed if x else None for x in (setting.W, setting.V)))
        is_outer = _is_outer(problem.W) and _is_outer(problem.V)
        return _derivation(setting, kind == "bound", plant, problem) if is_outer else None
