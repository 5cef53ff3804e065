"""The H₂ norm of a stable numeric model, from a Gramian that floats propose and whole numbers correct.

With L(P) = A·P + P·Aᵀ, or A·P·Aᵀ - P in discrete time, the Gramian solves L(P) + B·Bᵀ = 0. If a proposal leaves the
residual R, it is off by at most ‖R‖·Z, where L(Z) + I = 0. The residuals are exact.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy
from flint import arb, fmpq, fmpz_mat

from symbolic.algebra import Frac, Scalar, balls
from symbolic.algebra.lapack import Array, in_floats
from symbolic.algebra.names import Named
from symbolic.lti.numeric.model import ExactModel
from symbolic.lti.riccati import float_lyapunov
from symbolic.progress import check_time

STEP_BITS = 56  # of each correction


def _trace(matrix: fmpz_mat) -> int:
    return int(sum(matrix[k, k] for k in range(matrix.nrows())))


def _float_solver(A: Array, is_discrete: bool) -> Callable[[Array], Array] | None:
    """Gives the P with L(P) + R = 0. Stein's equation is Lyapunov's for the image in s."""
    if not is_discrete:
        return float_lyapunov(A.T)
    inverse = numpy.linalg.inv(numpy.eye(len(A)) + A)
    solve = float_lyapunov(numpy.eye(len(A)) - 2 * inverse.T)
    return solve and (lambda R: solve(2 * inverse @ R @ inverse.T))


class Gramian:
    """A proposal for the P with L(P) + right = 0, of which only the residual and tr(C·P·Cᵀ) are kept."""

    def __init__(self, model: ExactModel, is_discrete: bool, right: fmpz_mat) -> None:
        self.model, self.is_discrete = model, is_discrete
        self._weight = model.A.denominator ** (1 + is_discrete)  # which makes L whole
        self._shift, self._trace = 0, 0  # the residual and the trace are kept times 2^shift
        self._keep(right * self._weight)

    def _keep(self, residual: fmpz_mat) -> None:
        self._residual, self._entries = residual, list(map(int, residual.entries()))
        self._largest = max(map(abs, self._entries))

    @property
    def error(self) -> fmpq:
        """A bound on the norm of the residual."""
        return fmpq(self._largest * self.model.order, self._weight << self._shift)

    @property
    def trace(self) -> fmpq:
        return fmpq(self._trace, self.model.C.denominator**2 << self._shift)

    def corrected(self, solve: Callable[[Array], Array]) -> bool:
        """False where that gained little."""
        check_time()
        n, before, largest = self.model.order, self.error, self._largest or 1
        step = solve(numpy.reshape([x / largest for x in self._entries], (n, n)))
        if not 0 < abs(step).max() < numpy.inf:
            return False
        power = int(numpy.frexp(abs(step).max())[1])
        shift = max(STEP_BITS - power - largest.bit_length() + self._weight.bit_length(), 0)
        whole = numpy.round(step * ((largest << shift) / self._weight))
        P, A, C = fmpz_mat(n, n, list(map(int, whole.ravel().tolist()))), self.model.A.integers, self.model.C.integers
        half = A * P
        change = half * A.transpose() - P * self._weight if self.is_discrete else half + P * A.transpose()
        self._shift, self._trace = self._shift + shift, (self._trace << shift) + _trace(C * P * C.transpose())
        self._keep(self._residual * (1 << shift) + change)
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

    def _started(self) -> tuple[Callable[[Array], Array], Gramian, fmpq] | None:
        """(the solver, the Gramian times the squared denominator of B, a bound on tr(C·Z·Cᵀ))."""
        model, B = self.model, self.model.B.integers
        if (solve := _float_solver(model.A.floats, self.is_discrete)) is None:
            return None
        reach = Gramian(model, self.is_discrete, fmpz_mat(numpy.eye(model.order, dtype=int).tolist()))
        while reach.error * 2 > 1:  # from then on, the proposal is at least half of Z
            if not reach.corrected(solve):
                return None
        return solve, Gramian(model, self.is_discrete, B * B.transpose()), 2 * reach.trace

    @in_floats()
    def enclose(self, *args: Any) -> arb:
        if "gramian" not in self.memo:
            self.memo["gramian"] = self._started()
        if self.memo["gramian"] is None:
            return arb("nan")
        (solve, gramian, reach), D = self.memo["gramian"], self.model.D.rationals
        direct, below = sum(x * x for x in D.entries()), self.model.B.denominator**2
        for _ in range(flint.ctx.prec // 8):
            ball = (gramian.trace + arb(0, arb(gramian.error * reach).upper())) / below + direct
            if balls.is_accurate(ball, flint.ctx.prec // 2) or not gramian.corrected(solve):
                break
        return ball
