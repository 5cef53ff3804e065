"""The infimum of a stack, a two-block problem or a generalized plant, in either norm."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from symbolic.algebra import ZERO, Mat, S, Scalar, maximum, square_root
from symbolic.algebra.extremes import Square
from symbolic.errors import NotApplicable
from symbolic.limits.affine import Affine
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.boundary import axis_points
from symbolic.limits.root_bounds.lower_bounds import axis_share
from symbolic.limits.two_block.four_block import FourBlock, forced_gains
from symbolic.limits.two_block.gamma_iteration import LeastCost, OptimalGamma
from symbolic.limits.two_block.generalized_plant import Generalized, Stack
from symbolic.limits.two_block.regularization import Regular, axis_primes, regular, steady_gain
from symbolic.lti.norms import largest_gain
from symbolic.lti.smith_mcmillan import has_pole, local_form
from symbolic.lti.zeros_poles import structure


@dataclass(frozen=True)
class TwoBlockProblem:
    stack: Stack | FourBlock

    @property
    def plant(self) -> Generalized:
        return self.stack.plant

    @cached_property
    def sides(self) -> tuple[Regular, Regular]:
        field = self.stack.G.field
        return regular(self.plant.control, field), regular(self.plant.estimation, field)

    @property
    def is_singular(self) -> bool:
        return any(side.is_singular for side in self.sides)

    @cached_property
    def _is_idle(self) -> bool:
        """True when only poles on the axis ask for control. They cost nothing off their own frequency."""
        stack = self.stack
        if isinstance(stack, Stack) and not any(
            name in ("S", "2DOF") and not (W @ stack.V).is_zero() for name, W in stack.blocks
        ):
            is_weighted = not (stack.V.is_zero() or all(W.is_zero() for _, W in stack.blocks))
            return not (is_weighted and structure(stack.G).poles.within("rhp"))
        control, estimation = self.sides
        if any(a.is_free and b.D.is_zero() and b.is_idle for a, b in ((control, estimation), (estimation, control))):
            return True
        if not (control.D.is_zero() and estimation.D.is_zero()):  # then the gain at infinity is not zero
            return False
        is_stack = isinstance(stack, Stack)
        return (Affine.of(Problem.stacked(stack.G, stack.blocks, stack.V)) if is_stack else stack.affine).can_vanish()  # type: ignore[union-attr]

    @cached_property
    def on_axis(self) -> list[Scalar]:
        """The squared gains that single frequencies force: where the inputs lose a direction, or T must be 1."""
        control = self.plant.control
        zeros = (*self.sides[0].zeros, *(self.sides[1].zeros if isinstance(self.stack, FourBlock) else ()))
        primes = {p.key: p for p in (*zeros, *(p for p, _ in axis_primes(control.A, self.stack.G.field)))}
        if isinstance(self.stack, FourBlock):
            return [ZERO, *(x for prime in primes.values() for x in forced_gains(self.stack.affine, prime))]
        stack, gains = self.stack.moved, [x for prime in primes.values() for x in steady_gain(control, prime)]
        if (W := stack.weight("T")) is not None:
            form = Problem.of("T", stack.G, W, stack.V).forms[0]
            for point in axis_points(form):
                S_has, KS_has = (has_pole(stack.weight(name) or Mat([[1]]), point.prime.poly) for name in ("S", "KS"))
                share = axis_share(form, point)
                if not share.is_sharp or (KS_has and not S_has):
                    raise NotApplicable(f"A weight is singular at the pole {point} of G {point.where}. Move its root.")
                gains.append(share.square)
        return gains

    @cached_property
    def floor(self) -> Scalar:
        """The squared gain that a proper controller leaves at infinite frequency."""
        D1, D2 = self.plant.control[4:]
        if isinstance(self.stack, Stack) and self.plant.excess:  # the values of all u that keep u, G·u and z proper
            G, blocks = self.stack.G, self.stack.moved.blocks
            errors = Mat.stack([W if name == "KS" else W @ G * (1 if name == "T" else -1) for name, W in blocks])
            local = local_form(Mat.stack([errors, G, Mat.identity(G.width)]).at(1 / S).exact(), S)
            D2 = Mat.beside([term.column for term in local.terms]).part(rows=range(errors.height)).at(0)
        return maximum(largest_gain(_beyond(a, b)) for a, b in ((D1, D2), (D1.T, self.plant.D21.T)))

    @cached_property
    def peak(self) -> Scalar:
        """The squared H∞ infimum."""
        edges = [*self.on_axis, *[self.floor] * self.stack.domain.includes_infinity]
        if self._is_idle:
            return maximum(edges)
        if all(side.is_idle for side in self.sides):
            return maximum([*(largest_gain(side.D) for side in self.sides), *edges])
        edge = square_root(maximum(edges))
        level = OptimalGamma(*self.sides, self.plant.unknown, edge * fmpq(99, 100))
        if math.isclose(level.guess(), float(edge), rel_tol=1e-6):  # a tie could never be ordered
            return Square(OptimalGamma(*self.sides, self.plant.unknown, edge))
        return maximum([Square(level), *edges])

    @cached_property
    def energy(self) -> Scalar:
        """The squared H₂ infimum."""
        if (filtered := self.stack.for_energy) is not self.stack:
            return TwoBlockProblem(filtered).energy * self.stack.domain.energy_factor
        A, B, _, C, D, _ = self.plant.control
        if not D.is_zero():
            raise NotApplicable(
                "The weighted S does not roll off, so no proper controller gives it a finite H2 norm. Make W or V "
                "strictly proper, as V = 1/s is for a step."
            )
        self.on_axis  # noqa: B018 (a norm that cannot be finite is reported now)
        return ZERO if self._is_idle else LeastCost((A, B, C), *self.sides, self.plant.unknown)


def _beyond(matrix: Mat, reach: Mat) -> Mat:
    """The part of the matrix that is orthogonal to the columns of `reach`."""
    used = reach.part(columns=reach.echelon()[1])
    return matrix - used @ (used.T @ used).solve(used.T @ matrix) if used.width else matrix
