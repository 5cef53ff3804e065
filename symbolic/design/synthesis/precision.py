"""The linear algebra of the central controller, on arrays of floats or of mpmath's numbers alike.

Floats serve a tolerance of a percent. A singular problem within 1e-6 needs faint terms far below their rounding.
"""

import flint
import mpmath
import numpy
from flint import arb, arb_mat

from symbolic.algebra.lapack import Array
from symbolic.lti.riccati import Riccati, float_solution, is_positive, size, unit


def is_precise(array: Array) -> bool:
    return bool(array.dtype == object)


def precise(matrix: arb_mat) -> Array:
    if not all(x.is_finite() for x in matrix.entries()):
        raise numpy.linalg.LinAlgError
    entries = [mpmath.mpf(tuple(map(int, x.mid().man_exp()))) for x in matrix.entries()]
    return numpy.array(entries, dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _in_balls(array: Array) -> arb_mat:
    return arb_mat(array.shape[0], array.shape[1], [arb(x) for x in array.ravel().tolist()])


def solve(matrix: Array, right: Array) -> Array:
    if not is_precise(matrix):
        return numpy.linalg.solve(matrix, right)
    return precise(_in_balls(matrix).solve(_in_balls(right), nonstop=True, algorithm="approx")) if right.size else right


def inv(matrix: Array) -> Array:
    return solve(matrix, numpy.eye(len(matrix)))


def normal(D: Array) -> tuple[Array, Array]:
    """(U, T) with U orthogonal and Uᵀ·D·T = [0; I]."""
    if is_precise(D):
        U, gains, V = (numpy.array(x.tolist()) for x in mpmath.svd_r(mpmath.matrix(D.tolist()), full_matrices=True))
    else:
        U, gains, V = numpy.linalg.svd(D)
    return numpy.roll(U, -len(gains), axis=1), V.T / gains.ravel()


def has_negative_eigenvalues(R: Array, count: int) -> bool:
    """Whether a symmetric matrix has at least so many."""
    spectrum = mpmath.eigsy(mpmath.matrix(R.tolist()), eigvals_only=True) if is_precise(R) else numpy.linalg.eigvalsh(R)
    return bool(spectrum[count - 1] < 0)


def semidefinite_solution(A: Array, G: Array, Q: Array) -> Array:
    """The stabilizing X ≥ 0 with AᵀX + XA + XGX + Q = 0."""
    if not len(A):
        return A
    if is_precise(A):
        equation = Riccati(*map(_in_balls, (A, G, Q)))
        solution = equation.solved(sum(map(size, equation), arb(0)) * arb(2) ** (-flint.ctx.prec // 2))
        if solution is not None and _is_semidefinite(solution):
            return precise(solution)
    elif (X := float_solution(A, G, Q)[0]) is not None:
        spectrum = numpy.linalg.eigvalsh(X)
        if spectrum[0] >= -1e-7 * max(spectrum[-1], 1e-6):
            return X
    raise numpy.linalg.LinAlgError


def _is_semidefinite(matrix: arb_mat) -> bool:
    return is_positive((matrix + unit(matrix.nrows()) * (1 + size(matrix)) * arb(2) ** (-flint.ctx.prec // 4)).mid())


def is_coupled_below(X: Array, Y: Array, square: float) -> bool:
    """Whether the spectral radius of XY is below `square`, for X, Y ≥ 0."""
    if is_precise(X):
        return _is_semidefinite(_in_balls(Y - Y @ X @ Y / square))
    return bool(abs(numpy.linalg.eigvals(X @ Y)).max(initial=0) < square)
