"""The limits of one weighted map of a numeric plant, as scalars that can be enclosed to any precision."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb

from symbolic.algebra import Frac, Scalar
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Named
from symbolic.errors import TooLarge
from symbolic.limits.numeric.pick import Pick, divided, peak_matrices, residues, usage_matrices
from symbolic.limits.problem import Problem
from symbolic.lti.numeric.plant import Directed, Pole
from symbolic.lti.numeric.roots import Root, place_in
from symbolic.lti.time_domain import TimeDomain
from symbolic.lti.zeros_poles import Kind


class Conditions(Lazy):
    """Its ball is (the Pick matrices of each form, the zeros, the poles), with the directions on the map's side.

    Each root above the real axis is followed by its conjugate. The ball is None where a root is not enclosed.
    """

    def __init__(self, problem: Problem, poles: Sequence[Pole], zeros: Sequence[Root]) -> None:
        super().__init__(real=True)
        self.problem, self.poles, self.zeros = problem, poles, zeros

    def enclose(self, *args: Any) -> tuple[list[Pick], list[Directed], list[Directed]] | None:
        if (residue_parts := residues(self.poles)) is None:
            return None
        (outputs, inputs), zeros, name, W, V = (
            residue_parts,
            list[Directed](),
            self.problem.name,
            self.problem.W,
            self.problem.V,
        )
        for zero in self.zeros:
            if (parts := zero.enclosed()) is None:
                return None
            side = Directed(parts[0], parts[2])
            zeros += [side] if zero.is_real else [side, side.conjugate]
        if name == "KS":  # W·KS·V is KS for the plant V⁻¹·G·W⁻¹
            outputs, inputs = divided(V, outputs), divided(W.T, inputs)
            return [usage_matrices(outputs, inputs), usage_matrices(inputs, outputs)], [], []
        poles = inputs if name in ("SI", "TI") else outputs
        fixed, cancelled = (zeros, poles) if name[0] == "S" else (poles, zeros)
        return [peak_matrices(fixed, cancelled, *((V.T, W.T) if name in ("T", "SI") else (W, V)))], zeros, poles


class _Enclosed(Named):
    """A number that is read off the conditions. `exactly` derives it by the exact route, to settle a tie."""

    def __init__(self, name: str, meaning: str, given: Conditions, exactly: Callable[[], Scalar] | None = None) -> None:
        super().__init__(name, meaning, real=True)
        self.given, self.exactly = given, exactly

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        if self.exactly is None:
            raise TooLarge("No closed form was found for a model of this order. Use the certified digits.")
        return self.exactly().exact()

    def enclose(self, *args: Any) -> arb:
        return self.read(*balls_given) if (balls_given := self.given.ball()) else arb("nan")

    def read(self, forms: list[Pick], zeros: list[Directed], poles: list[Directed]) -> arb:
        raise NotImplementedError


class LeastSquare(_Enclosed):
    def __init__(self, given: Conditions, exactly: Callable[[], Scalar]) -> None:
        super().__init__("lambda_1", "the largest root of $det(λ·P_a − P_b)$", given, exactly)

    def read(self, forms: list[Pick], zeros: list[Directed], poles: list[Directed]) -> arb:
        return forms[0].square


class Share(_Enclosed):
    """The squared bound of the root that has these rows of the Pick matrices."""

    def __init__(self, given: Conditions, rows: Sequence[int], root: str, exactly: Callable[[], Scalar]) -> None:
        super().__init__(f"J_{rows[0] + 1}", f"the squared bound $‖b‖²/‖a‖²$ at ${root}$", given, exactly)
        self.rows = rows

    def read(self, forms: list[Pick], zeros: list[Directed], poles: list[Directed]) -> arb:
        return forms[0].share(self.rows).max(forms[-1].share(self.rows))


class SquaredCosine(_Enclosed):
    """Between the directions of zero i and pole j."""

    def __init__(self, given: Conditions, i: int, j: int) -> None:
        super().__init__(f"q_{i + 1}_{j + 1}", f"$cos²φ$ between $z_{i + 1}$ and $p_{j + 1}$", given)
        self.i, self.j = i, j

    def read(self, forms: list[Pick], zeros: list[Directed], poles: list[Directed]) -> arb:
        y, x = zeros[self.i].vector, poles[self.j].vector
        lengths = ((v.conjugate().transpose() * v)[0, 0].real for v in (x, y))
        return abs((y.transpose() * x)[0, 0]) ** 2 / next(lengths) / next(lengths)


class NamedPlace(Named):
    """A root in the user's variable, or its conjugate. At z = ∞ it has no value."""

    def __init__(self, name: str, meaning: str, place: Scalar | None, is_lower: bool) -> None:
        super().__init__(name, meaning, *[place.conj() if is_lower else place] if place else [])
        self.is_lower = is_lower

    @staticmethod
    def all(kind: Kind, roots: Sequence[Root], domain: TimeDomain) -> list[NamedPlace]:
        sides = [(place_in(domain, x), is_lower) for x in roots for is_lower in (False, True)[: 2 - x.is_real]]
        meaning = f"an {domain.unstable} {kind} of G"
        return [NamedPlace(f"{kind[0]}_{k}", meaning, *side) for k, side in enumerate(sides, 1)]

    def formula(self) -> None:
        return None
