"""The equation AᵀX + XA + XGX + Q = 0, whose stabilizing solution makes A + GX stable.

Floats propose a solution, its residual in high precision refines it, and balls prove what is claimed of it. Where
floats fail, the sign of the Hamiltonian matrix is iterated in high precision.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import flint
import numpy
import scipy
from flint import arb, arb_mat

from symbolic.algebra.lapack import Array, balancing, in_floats, real_schur
from symbolic.progress import check_time

ON_AXIS = 1e-9  # the relative real part below which floats cannot place an eigenvalue


def floats(matrix: arb_mat) -> Array:
    return numpy.array(list(map(float, matrix.entries()))).reshape(matrix.nrows(), matrix.ncols())


def exactly(array: Array) -> arb_mat:
    return arb_mat(array.shape[0], array.shape[1], array.ravel().tolist())


def unit(n: int) -> arb_mat:
    return exactly(numpy.eye(n))


def size(matrix: arb_mat) -> arb:
    """An upper bound on the Frobenius norm."""
    flat = arb_mat(1, matrix.nrows() * matrix.ncols(), matrix.entries())
    return (flat * flat.transpose())[0, 0].abs_upper().sqrt().upper() if flat.ncols() else arb(0)


def _part(rows: list[list[Any]], top: slice, side: slice) -> arb_mat:
    return arb_mat([row[side] for row in rows[top]])


def _diagonalizer(matrix: arb_mat) -> arb_mat:
    """A T that makes Tᵀ·matrix·T nearly diagonal, from Schur complements."""
    n = matrix.nrows()
    if n == 1:
        return arb_mat([[1]])
    rows, head, tail = matrix.tolist(), slice(n // 2), slice(n // 2, n)
    first, side = _part(rows, head, head), _part(rows, head, tail)
    ratio = first.solve(side, nonstop=True, algorithm="approx").mid()
    upper, lower = _diagonalizer(first), _diagonalizer((_part(rows, tail, tail) - side.transpose() * ratio).mid())
    top = [a + b for a, b in zip(upper.tolist(), (-ratio * lower).mid().tolist(), strict=True)]
    return arb_mat(top + [[0] * (n // 2) + row for row in lower.tolist()])


def is_positive(matrix: arb_mat) -> bool:
    """True when a symmetric matrix is proved positive definite: it is congruent to one near I."""
    if not (n := matrix.nrows()):
        return True
    T, scale = _diagonalizer(matrix.mid()), arb_mat(n, n)
    near = T.transpose() * (matrix * T)
    for k in range(n):
        scale[k, k] = near[k, k].mid().rsqrt().mid() if near[k, k] > 0 else 0
    return bool(size(scale * near * scale - unit(n)) < 0.9)


def sheared(A: Any, G: Any, Q: Any) -> tuple[Any, Any, Any]:
    """The equation of Ξ = X(I + X)⁻¹, which stays finite where X passes through infinity. X ≥ 0 is 0 ≤ Ξ < I."""
    return A - Q, G - A - A.transpose() + Q, Q


def float_solution(A: Array, G: Array, Q: Array, on_axis: float = ON_AXIS) -> tuple[Array | None, Array]:
    """(X, the frequencies of the Hamiltonian's eigenvalues that may be on the axis). X is None if there are any."""
    n, H = len(A), numpy.block([[A, G], [-Q, -A.T]])
    if not n or not numpy.isfinite(H).all():
        return None if n else A, numpy.zeros(0)
    scales = balancing(H)
    T, U, values, is_sorted = real_schur(H * scales / scales[:, None], -1)
    real, imag = values.real, values.imag
    near = abs(real) <= on_axis * abs(imag) + 1e-15 * abs(T).max()
    if not is_sorted or near.any() or (real < 0).sum() != n:
        return None, numpy.unique(abs(imag[abs(real) <= 1e4 * ON_AXIS * abs(imag) + 1e-12 * abs(T).max()]))
    U = scales[:, None] * U[:, :n]
    try:
        X = numpy.linalg.solve(U[:n].T, U[n:].T)
    except numpy.linalg.LinAlgError:
        return None, numpy.zeros(0)
    return (X + X.T) / 2, numpy.zeros(0)


def triangular_sylvester(S: Array, T: Array, R: Array, is_transposed: bool = False) -> Array:
    """The X with S·X + X·T = R, or with Sᵀ for S, for real Schur forms. Halving them leaves most work to BLAS."""
    if not R.size:
        return R
    if max(R.shape) <= 64:
        X, scale, _ = scipy.linalg.lapack.dtrsyl(S, T, R, trana="T" if is_transposed else "N")
        return X / scale
    solve, whole = partial(triangular_sylvester, is_transposed=is_transposed), S if len(S) > len(T) else T
    k = len(whole) // 2 + bool(whole[len(whole) // 2, len(whole) // 2 - 1])
    if len(S) <= len(T):
        left = solve(S, T[:k, :k], R[:, :k])
        return numpy.hstack([left, solve(S, T[k:, k:], R[:, k:] - left @ T[:k, k:])])
    if is_transposed:
        top = solve(S[:k, :k], T, R[:k])
        return numpy.vstack([top, solve(S[k:, k:], T, R[k:] - S[:k, k:].T @ top)])
    bottom = solve(S[k:, k:], T, R[k:])
    return numpy.vstack([solve(S[:k, :k], T, R[:k] - S[:k, k:] @ bottom), bottom])


def float_lyapunov(A: Array) -> Callable[[Array], Array] | None:
    """Solves AᵀP + PA + R = 0 for any R, if A looks stable."""
    if not numpy.isfinite(A).all():
        return None
    T, U, _, is_found = real_schur(A)

    def solve(R: Array) -> Array:
        P = U @ triangular_sylvester(T, T, -U.T @ R @ U, is_transposed=True) @ U.T
        return (P + P.T) / 2

    return solve if is_found and (T.diagonal() < 0).all() else None


class Riccati(NamedTuple):
    A: arb_mat
    G: arb_mat
    Q: arb_mat

    def residual(self, X: arb_mat) -> arb_mat:
        half = X * (self.A + self.G * X / 2)
        return half + half.transpose() + self.Q

    def solved(self, goal: arb, start: arb_mat | None = None) -> arb_mat | None:
        """A proposal for the stabilizing solution, with a residual below the goal."""
        middle = Riccati(*(x.mid() for x in self))
        with in_floats(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solution = None if start is None else _refined(middle, start, goal)
            if solution is None and (rough := float_solution(*map(floats, middle))[0]) is not None:
                solution = _refined(middle, exactly(rough), goal)
        return _by_sign(middle, goal) if solution is None else solution

    def enclosed(self, X: arb_mat) -> arb_mat | None:
        """Balls around a proposal that are proved to hold the stabilizing solution, by Kantorovich's theorem."""
        n, closed = X.nrows(), self.A + self.G * X
        lyapunov = Riccati(closed, arb_mat(n, n), unit(n))
        P = lyapunov.solved(arb(1) / 4)
        if P is None or not (size(lyapunov.residual(P)) < 0.5 and is_positive(P)):
            return None
        radius = 4 * size(P) * size(self.residual(X))  # 2‖P‖ bounds the inverse of the Lyapunov operator
        return (
            X + arb_mat(n, n, [arb(0, radius.upper())] * (n * n)) if 8 * size(P) * size(self.G) * radius < 1 else None
        )


def _refined(equation: Riccati, X: arb_mat, goal: arb) -> arb_mat | None:
    """Newton's method, with each step solved in floats."""
    solve, last, spare = None, arb("inf"), 4
    while True:
        check_time()
        R = equation.residual(X).mid()
        error = size(R)
        if error < goal:
            return X
        if solve is None or not error < last / 2**16:
            solve, spare = float_lyapunov(floats(equation.A + equation.G * X)), spare - (not error < last / 16)
        if solve is None or not spare or not error.is_finite():
            return None
        X, last = (X + exactly(solve(floats(R / error))) * error).mid(), error


def _by_sign(equation: Riccati, goal: arb) -> arb_mat | None:
    """The stable subspace of the Hamiltonian matrix is the kernel of its sign plus I."""
    (A, G, Q), n = equation, equation.A.nrows()
    Z = arb_mat([a + b for x, y in ((A, G), (-Q, -A.transpose())) for a, b in zip(x.tolist(), y.tolist(), strict=True)])
    whole, change = unit(2 * n), arb(1)
    for _ in range(flint.ctx.prec // 2):
        check_time()
        inverse = Z.solve(whole, nonstop=True, algorithm="approx").mid()
        scale = (size(inverse) / size(Z)).sqrt().mid() if change > 0.01 else arb(1)
        Z, before = ((Z * scale + inverse / scale) / 2).mid(), Z
        change = size(Z - before) / size(Z)
        if not change > arb(2) ** (-flint.ctx.prec // 2):
            break
    else:
        return None
    rows, every = (Z + whole).tolist(), slice(None)
    left, right = _part(rows, every, slice(n)), _part(rows, every, slice(n, None))
    X = (right.transpose() * right).solve(-right.transpose() * left, nonstop=True, algorithm="approx")
    X = ((X + X.transpose()) / 2).mid()
    return X if size(equation.residual(X).mid()) < goal else None
