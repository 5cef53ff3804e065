"""How many eigenvalues lie in the RHP, by the inertia theorem of Ostrowski and Schneider.

If AᵀP + PA is positive definite, A has no eigenvalue on the axis, and as many in the RHP as P has positive ones.
"""

from __future__ import annotations

from functools import cached_property

import numpy

from symbolic.algebra.float_balls import FloatBalls, power_of_two
from symbolic.algebra.lapack import Array, Schur, in_floats, real_schur
from symbolic.lti.riccati import triangular_sylvester


class Spectrum:
    """That of every real matrix in some balls."""

    def __init__(self, matrix: FloatBalls) -> None:
        self.matrix = matrix

    @cached_property
    @in_floats()
    def schur(self) -> Schur:
        """With the eigenvalues that seem to be in the RHP first."""
        return real_schur(self.matrix.mid, 1)

    @property
    def estimates(self) -> Array:
        return self.schur.eigenvalues

    @in_floats()
    def beside(self, states: FloatBalls) -> Spectrum:
        """For states that span an invariant subspace. Their eigenvalues are moved left, and the others stay."""
        sizes = 1 / power_of_two(abs(states.mid).max(axis=0))
        states = states.scaled(numpy.ones(len(states.mid)), sizes)
        rate = numpy.median(abs(self.estimates)) or 1.0
        return Spectrum(self.matrix - states @ FloatBalls.exactly(numpy.linalg.pinv(states.mid) * rate))

    @cached_property
    def most_unstable(self) -> int | None:
        """A proved bound on the number in the RHP, with none on the axis. It is that of the estimates, or None."""
        (T, U, values, _), exactly = self.schur, FloatBalls.exactly
        k = int((values.real > 0).sum())
        with in_floats():
            head, tail = U[:, :k].T, U[:, k:].T  # coordinates in which the two parts are apart
            head = head + triangular_sylvester(T[:k, :k], -T[k:, k:], T[:k, k:]) @ tail
            unstable, stable = (
                rows.T @ triangular_sylvester(part, part, numpy.eye(len(part)), is_transposed=True) @ rows
                for rows, part in ((head, T[:k, :k]), (tail, T[k:, k:]))
            )
            P = unstable + stable
            P = exactly((P + P.T) / 2)
            half = P @ self.matrix
            if not (half + half.T).is_positive():
                return None
            # P is negative definite, but for a term of rank k
            rows = exactly(head * 2 * numpy.sqrt(numpy.trace(unstable)))
            return k if (rows.T @ rows - P).is_positive() else None
