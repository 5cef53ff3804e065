"""A cone program, as Clarabel solves it."""

from __future__ import annotations

import clarabel
import numpy
import scipy.sparse

from symbolic.progress import check_time, time_left
from symbolic.specifications.floats import Array

MAX_ITERATIONS = 60
ZERO, POSITIVE, SECOND_ORDER = clarabel.ZeroConeT, clarabel.NonnegativeConeT, clarabel.SecondOrderConeT


class Program:
    """Each constraint puts matrix·x + offset in a cone. A second-order cone bounds the rest by its first entry."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._matrices, self._offsets, self._cones = list[scipy.sparse.csr_array](), list[Array](), list[object]()

    def require(
        self, cone: type, matrix: Array | scipy.sparse.sparray, offset: Array | float = 0, count: int = 1
    ) -> None:
        """With `count`, the rows are so many cones of one size."""
        if rows := matrix.shape[0]:
            self._matrices.append(scipy.sparse.csr_array(matrix))
            self._offsets.append(numpy.broadcast_to(offset, rows))
            self._cones += [cone(rows // count)] * count

    def least(self, cost: Array, curvature: Array | None = None) -> Array | None:
        """The x with the least cost·x + Σ curvature·x²/2, or what the solver came to. None if that is no number."""
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_iter, settings.time_limit = False, MAX_ITERATIONS, max(time_left(), 0.01)
        settings.tol_gap_rel, settings.tol_gap_abs, settings.direct_solve_method = 1e-4, 1e-5, "qdldl"
        square = scipy.sparse.diags(numpy.zeros(self.size) if curvature is None else curvature, format="csc")
        matrix, offset = -scipy.sparse.vstack(self._matrices, format="csc"), numpy.concatenate(self._offsets)
        solution = clarabel.DefaultSolver(
            square, cost, scipy.sparse.csc_matrix(matrix), offset, self._cones, settings
        ).solve()
        check_time()
        x = numpy.array(solution.x)
        return x if numpy.isfinite(x).all() and "Infeasible" not in str(solution.status) else None
