"""The same model in nearly modal states, for one whose own states are too ill-conditioned for a proof in floats.

T holds the eigenvectors as floats give them, and S is nearly its inverse. Both are exact, so with S·T = I + E the new
matrices are (I + E)⁻¹·S·A·T, (I + E)⁻¹·S·B and C·T.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy

from symbolic.algebra import Mat
from symbolic.algebra.float_balls import FloatBalls, identity
from symbolic.algebra.lapack import in_floats
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.model import ExactModel, NumericModel
from symbolic.lti.numeric.resolvent import ResolventArray

MAX_CONDITION = 1e12


@dataclass(frozen=True, eq=False, kw_only=True)
class ModalModel(NumericModel):
    source: ExactModel
    basis: ExactArray  # T

    @staticmethod
    @in_floats()
    def of(source: ExactModel) -> ModalModel | None:
        """None where the eigenvectors are nearly dependent."""
        try:
            values, vectors = numpy.linalg.eig(source.A.floats)
            T = ExactArray.near(numpy.where(values.imag < 0, vectors.imag, vectors.real))
            inverse = numpy.linalg.inv(T.floats)
        except numpy.linalg.LinAlgError:
            return None
        if not abs(inverse).max() < MAX_CONDITION:
            return None
        S, (A, B, C, D) = ExactArray.near(inverse), source.parts
        E = (S @ T).plus_identity(-1)
        if (R := (identity(source.order) + E.balls).inverse()) is None:
            return None
        left, right = (ResolventArray(E, R, 1, right=S @ x) for x in (A @ T, B))
        return ModalModel(left, right, C @ T, D, source=source, basis=T)

    def own_states(self, given: FloatBalls) -> FloatBalls | None:
        inverse = self.basis.balls.inverse()
        return inverse and inverse @ given

    def at_end(self, frequency: float) -> Mat:
        return self.source.at_end(frequency)

    def has_short_end(self, frequency: float) -> bool:
        return self.source.has_short_end(frequency)

    def zero_dynamics(self) -> FloatBalls | None:
        gain = self.source.zero_gain()
        return None if gain is None else self.A.balls - self.B.balls @ (gain @ self.basis).balls
