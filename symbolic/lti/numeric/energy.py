"""The H₂ norm of a stable numeric model, from a Gramian that floats propose and whole numbers correct.

With L(P) = A·P + P·Aᵀ, or A·P·Aᵀ - P in discrete time, the Gramian solves L(P) + B·Bᵀ = 0. If a proposal leaves the
residual R, it is off by at most ‖R‖·Z, where L(Z) + I = 0. The residuals are exact.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy
from flint import arb, fmpq

from symbolic.algebra import ZERO, Frac, Scalar, balls
from symbolic.algebra.float_balls import power_of_two
from symbolic.algebra.lapack import Array, in_floats
from symbolic.algebra.names import Named
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.model import ExactModel
from symbolic.lti.riccati import float_lyapunov


def _float_solver(A: Array, is_discrete: bool) -> Callable[[Array], Array] | None:
    """Gives the P with L(P) + R = 0. Stein's equation is Lyapunov's for the image in s."""
    if not is_discrete:
        return float_lyapunov(A.T)
    inverse = numpy.linalg.inv(numpy.eye(len(A)) + A)
    solve = float_lyapunov(numpy.eye(len(A)) - 2 * inverse.T)
    return solve and (lambda R: solve(2 * inverse @ R @ inverse.T))


class Gramian:
    """A proposal for the P with L(P) + right = 0, of which only the residual and tr(C·P·Cᵀ) are kept."""

    def __init__(self, model: ExactModel, is_discrete: bool, right: ExactArray) -> None:
        self.model, self.is_discrete, self.trace = model, is_discrete, ZERO
        self._unit = fmpq(1)  # of the residual, which is kept near 1 for the floats
        self._keep(right)

    def _keep(self, residual: ExactArray) -> None:
        size = float(power_of_two(abs(residual.floats).max()))
        largest = 0.0 if residual.is_zero else residual.balls.upper.max()
        self.error = arb(largest) * self._unit * self.model.order  # a bound on the norm of the residual
        self._floats, scale = residual.floats / size, fmpq(*size.as_integer_ratio())
        self._residual, self._unit = residual * (1 / scale), self._unit * scale

    def corrected(self, solve: Callable[[Array], Array]) -> bool:
        """False where that gained little."""
        step, before, (A, _, C, _) = solve(self._floats), self.error, self.model.parts
        if not 0 < abs(step).max() < numpy.inf:
            return False
        P = ExactArray.near((step + step.T) / 2)
        half = A @ P
        self.trace += (C @ P @ C.T).matrix.trace() * self._unit
        self._keep(self._residual + (half @ A.T + P * -1 if self.is_discrete else half + half.T))
        return self.error * 16 < before


class SquaredEnergy(Named):
    """`exactly` derives it by the exact route, to settle a tie."""

    def __init__(self, model: ExactModel, is_discrete: bool, exactly: Callable[[], Scalar]) -> None:
        super().__init__("J", "the squared H₂ norm, from the Gramian", real=True)
        self.model, self.is_discrete, self.exactly = model, is_discrete, exactly

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        return self.exactly().exact()

    def _started(self) -> tuple[Callable[[Array], Array], Gramian, Frac] | None:
        """(the solver, the Gramian, a bound on tr(C·Z·Cᵀ))."""
        model = self.model
        if (solve := _float_solver(model.A.floats, self.is_discrete)) is None:
            return None
        reach = Gramian(model, self.is_discrete, ExactArray.of_floats(numpy.eye(model.order)))
        while not reach.error * 2 < 1:  # from then on, the proposal is at least half of Z
            if not reach.corrected(solve):
                return None
        return solve, Gramian(model, self.is_discrete, model.B @ model.B.T), 2 * reach.trace

    @in_floats()
    def enclose(self, *args: Any) -> arb:
        if "gramian" not in self.memo:
            self.memo["gramian"] = self._started()
        if self.memo["gramian"] is None:
            return arb("nan")
        (solve, gramian, reach), direct = self.memo["gramian"], self.model.D.matrix.norm2()
        for _ in range(flint.ctx.prec // 8):
            ball = (gramian.trace + direct).ball().real + arb(0, (gramian.error * reach.ball().real).upper())
            if balls.is_accurate(ball, flint.ctx.prec // 2) or not gramian.corrected(solve):
                break
        return ball
