"""Proposes controllers for a generalized plant: the central one of Glover and Doyle, and reductions of it.

A singular plant is made regular by faint noises and costs, which are then raised as far as the level allows. The
integrators of a weight on S are kept out of the floats, so that they stay exact. Nothing here is trusted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import mpmath
import numpy
import scipy

from symbolic.algebra import balls
from symbolic.algebra.lapack import Array
from symbolic.design.synthesis.precision import (
    has_negative_eigenvalues,
    inv,
    is_coupled_below,
    is_precise,
    normal,
    precise,
    semidefinite_solution,
    solve,
)
from symbolic.limits.two_block.gamma_iteration import in_balls
from symbolic.limits.two_block.generalized_plant import Generalized
from symbolic.lti.riccati import floats
from symbolic.progress import check_time

STEPS = 28
RATIO = 3.0
PATTERNS = ((1, 1, 1, 1), (1, 0.4, 1, 0.4), (1, 0.4, 0.3, 0.3), (0.3, 0.3, 1, 0.4))  # how fast each faint term falls
FAINT_DIGITS = (4, 8, 14, 24, 40, 64)
block = numpy.block


class Model(NamedTuple):
    A: Array
    B: Array
    C: Array
    D: Array


def _closed(P: Model, K: Model) -> Model:
    """K takes P's last outputs to its last inputs."""
    (m, p), (B, C, D) = K.D.shape, P[1:]
    w, z = B.shape[1] - m, len(C) - p
    gain = inv(numpy.eye(m) - K.D @ D[z:, w:])
    u = gain @ numpy.hstack([K.D @ C[z:], K.C, K.D @ D[z:, :w]])  # in terms of (x, x_K, w)
    y = numpy.hstack([C[z:], numpy.zeros((p, len(K.A))), D[z:, :w]]) + D[z:, w:] @ u
    n, free = len(P.A) + len(K.A), numpy.zeros((len(P.A), len(K.A)))
    top = block([[P.A, free, B[:, :w]], [free.T, K.A, numpy.zeros((len(K.A), w))]]) + numpy.vstack(
        [B[:, w:] @ u, K.B @ y]
    )
    out = numpy.hstack([C[:z], numpy.zeros((z, len(K.A))), D[:z, :w]]) + D[:z, w:] @ u
    return Model(top[:, :n], top[:, n:], out[:, :n], out[:, n:])


def _energy(loop: Model) -> Any:
    try:
        return numpy.trace(loop.B.T @ semidefinite_solution(loop.A, 0 * loop.A, loop.C.T @ loop.C) @ loop.B)
    except numpy.linalg.LinAlgError:
        return numpy.inf


def _is_below(loop: Model, level: float, is_energy: bool) -> bool:
    A, B, C, D = loop
    if len(A) and numpy.linalg.eigvals(A).real.max() >= 0:
        return False
    if is_energy:
        return not len(A) or numpy.trace(C @ scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T) < level * level
    if numpy.linalg.norm(D, 2) >= level:
        return False
    inverse = inv(level * level * numpy.eye(D.shape[1]) - D.T @ D)
    F = A + B @ inverse @ D.T @ C
    roots = numpy.linalg.eigvals(block([[F, B @ inverse @ B.T], [-C.T @ C - C.T @ D @ inverse @ D.T @ C, -F.T]]))
    near = numpy.unique(abs(roots.imag[abs(roots.real) < 1e-3 * abs(roots)]))
    points = [0, *near, *(near[1:] + near[:-1]) / 2]
    return not len(A) or all(
        numpy.linalg.norm(C @ numpy.linalg.solve(1j * x * numpy.eye(len(A)) - A, B) + D, 2) < level for x in points
    )


def _feedback(A: Array, B: Array, C: Array, D: Array, w: int, level: float, kept: list[int]) -> Array:
    """The solution X of one side. It is zero off the states that are `kept`."""
    whole, (A, B, C) = numpy.zeros_like(A), (A[numpy.ix_(kept, kept)], B[kept], C[:, kept])
    R = D.T @ D - level * level * numpy.diag(numpy.arange(D.shape[1]) < w)
    if w and not has_negative_eigenvalues(R, w):
        raise numpy.linalg.LinAlgError
    parts = A - B @ inv(R) @ D.T @ C, -B @ inv(R) @ B.T, C.T @ C - C.T @ D @ inv(R) @ D.T @ C
    whole[numpy.ix_(kept, kept)] = semidefinite_solution(*parts)
    return whole


def _central(P: Model, m: int, p: int, level: float, unknown: list[int], is_energy: bool) -> Model:
    """By Theorem 17.1 of Zhou, Doyle and Glover. H₂ is the limit of a high level."""
    A, B, C, D = P
    w, z, level = B.shape[1] - m, len(C) - p, level * ((1e12 if is_precise(A) else 1e5) if is_energy else 1)
    (U, Tu), (V, Ty) = normal(D[:z, w:]), normal(D[z:, :w].T)
    left, right = scipy.linalg.block_diag(U.T, Ty.T), scipy.linalg.block_diag(V, Tu)
    B, C, E = B @ right, left @ C, left @ D @ right
    X, Y = (
        _feedback(A, B, C[:z], E[:z], w, level, list(range(len(A)))),
        _feedback(A.T, C.T, B[:, :w].T, E[:, :w].T, z, level, unknown),
    )
    if not is_coupled_below(X, Y, level * level):
        raise numpy.linalg.LinAlgError
    F = -solve(E[:z].T @ E[:z] - level**2 * numpy.diag(numpy.arange(w + m) < w), E[:z].T @ C[:z] + B.T @ X)
    L = -solve(E[:, :w] @ E[:, :w].T - level**2 * numpy.diag(numpy.arange(z + p) < z), E[:, :w] @ B[:, :w].T + C @ Y).T
    D11, D12, D21, D22 = E[: z - m, : w - p], E[: z - m, w - p : w], E[z - m : z, : w - p], E[z - m : z, w - p : w]
    direct = (-D21 @ D11.T @ inv(level**2 * numpy.eye(z - m) - D11 @ D11.T) @ D12 - D22) * (not is_energy)
    into = solve(numpy.eye(len(A)) - Y @ X / level**2, (B[:, w:] + L[:, z - m : z]) @ direct - L[:, z:])
    seen = C[z:] + F[w - p : w]
    K = Model(A + B @ F - into @ seen, into @ Ty.T, Tu @ (F[w:] - direct @ seen), Tu @ direct @ Ty.T)
    back = inv(numpy.eye(m) + K.D @ D[z:, w:])  # so far K has acted on y - D₂₂·u
    gain, direct = back @ K.C, back @ K.D
    return Model(K.A - K.B @ D[z:, w:] @ gain, K.B - K.B @ D[z:, w:] @ direct, gain, direct)


def _parts(plant: Generalized, convert: Callable[[Any], Array]) -> list[Array]:
    """The last is how noise on u enters the states. A copy of a state knows nothing of that noise."""
    noisy = plant.control.B2 - plant.steered if plant.steered else plant.control.B2
    return [convert(in_balls(x)) for x in (*plant.control, plant.C2, plant.D21, plant.D22, *plant.sensed, noisy)]


class Designer:
    """The controller has copies of the states `exact`. The last `spare` errors count as far as they can."""

    def __init__(self, plant: Generalized, exact: list[int], is_energy: bool, spare: int = 0) -> None:
        with balls.precision(64):
            parts = _parts(plant, floats)
        self._plant, self._parts, self._exact, self._is_energy, self._spare = plant, parts, exact, is_energy, spare
        A, B1, B2, _, _, _, C2, D21, D22, *_ = parts
        self._unknown = [k for k in range(len(A)) if k not in exact]
        rates = abs(numpy.linalg.eigvals(A))
        x = 1.07j * numpy.exp(numpy.log([*rates[rates > 1e-9]] or [1.0]).mean())
        seen = C2 @ inv(x * numpy.eye(len(A)) - A)
        self._v, self._g = (numpy.linalg.norm(seen @ b + d, 2) or 1.0 for b, d in ((B1, D21), (B2, D22)))
        self._in_floats = self._true(parts)

    def _true(self, parts: list[Array]) -> Model:
        """The plant without faint terms or spare errors. It shows its exact states to the controller."""
        (A, B1, B2, C1, D11, D12, C2, D21, D22, *_), exact = parts, self._exact
        own, known = len(C1) - self._spare, numpy.eye(len(A))[exact]
        D = block([[D11[:own], D12[:own]], [D21, D22], [numpy.zeros((len(exact), B1.shape[1] + B2.shape[1]))]])
        return Model(A, numpy.hstack([B1, B2]), numpy.vstack([C1[:own], C2, known]), D)

    def _regular(self, parts: list[Array], faint: Array, level: float) -> Model:
        """`faint` scales the cost of u and of y, the noise on y and on u, and the spare errors."""
        A, B1, B2, C1, D11, D12, C2, D21, D22, By, Dy, Bu = parts
        (p, m), (cost_u, cost_y, noise_y, noise_u, share) = D22.shape, faint
        cost_u, cost_y = level * cost_u * self._g / self._v, level * cost_y / self._v
        noise_y, noise_u = noise_y * self._v, noise_u * self._v / self._g
        rows = numpy.where(numpy.arange(len(C1)) < len(C1) - self._spare, 1, share * level / self._v)[:, None]
        y = numpy.hstack([D21, noise_y * numpy.eye(p), noise_u * D22, D22])
        z = rows * numpy.hstack([D11, noise_y * Dy, noise_u * D12, D12])
        u = cost_u * numpy.eye(m, y.shape[1], y.shape[1] - m)
        B, C = (
            numpy.hstack([B1, noise_y * By, noise_u * Bu, B2]),
            numpy.vstack([rows * C1, numpy.zeros((m, len(A))), cost_y * C2, C2]),
        )
        D = numpy.vstack([z, u, cost_y * y, y])
        if self._is_energy:  # these direct terms would have no finite energy
            D[:-p, :-m] = 0
        return Model(A, B, C, D)

    def _controller(self, parts: list[Array], faint: Array, level: float) -> Model | None:
        """One from y and the exact states, designed for `level`."""
        check_time()
        (p, m), rest, exact = parts[8].shape, self._unknown, self._exact
        with suppress(numpy.linalg.LinAlgError, ValueError, ZeroDivisionError):
            A, B, C, D = _central(self._regular(parts, faint, level), m, p, level, rest, self._is_energy)
            return Model(
                A[numpy.ix_(rest, rest)],
                numpy.hstack([B[rest], A[numpy.ix_(rest, exact)]]),
                C[:, rest],
                numpy.hstack([D, C[:, exact]]),
            )
        return None

    def _attempt(self, faint: Array, level: float, limit: float) -> Model | None:
        """The same in floats, if its loop is below `limit`."""
        K = self._controller(self._parts, faint, level)
        return K if K and self.serves(K, limit) else None

    def precise_designs(self, best: float, slack: float) -> Iterator[Model]:
        """Controllers in high precision whose loops are below best + 0.8·slack, for ever fainter terms."""
        for digits, powers in product(FAINT_DIGITS, PATTERNS[:2]):
            with balls.precision(bits := 300 + 40 * digits), mpmath.workprec(bits):
                faint, parts = [mpmath.mpf(10) ** -round(digits * k) for k in powers], _parts(self._plant, precise)
                controller = self._controller(parts, numpy.array([*faint, 0]), mpmath.mpf(best + 0.7 * slack))
                if controller and self._is_energy:  # in H∞, that a controller exists says enough
                    controller = (
                        controller
                        if _energy(_closed(self._true(parts), controller)) < (best + 0.8 * slack) ** 2
                        else None
                    )
            if controller:
                yield controller

    def serves(self, K: Model, limit: float) -> bool:
        with suppress(numpy.linalg.LinAlgError, ValueError):
            return _is_below(_closed(self._in_floats, K), limit, self._is_energy)
        return False

    def design(self, best: float, slack: float) -> Model | None:
        """The gentlest controller found whose loop is below best + 0.8·slack."""
        level, limit = best + 0.7 * slack, best + 0.8 * slack
        first = best + 0.2 * slack if self._spare else level
        for k, powers in product(range(STEPS), PATTERNS):
            if controller := self._attempt(
                faint := numpy.array([*RATIO ** (-k * numpy.array(powers)), 0]), first, limit
            ):
                break
        else:
            return None
        faint[4] = 1e-3 if self._spare else 0
        for k, ratio in ([(4, RATIO), (4, 1.3)] if self._spare else []) + [(k, RATIO) for k in (0, 2, 3)]:
            while faint[k] < (1e4 if k == 4 else 0.3):
                raised = faint * numpy.where(numpy.arange(5) == k, ratio, 1)
                if not (gentler := self._attempt(raised, level, limit)):
                    break
                faint, controller = raised, gentler
        return controller


def reductions(K: Model) -> Iterator[Model]:
    """By rising order, with the stable part balanced, and its weakest states held steady or dropped. K comes last."""
    with suppress(numpy.linalg.LinAlgError, ValueError):
        A, (scales, _) = scipy.linalg.matrix_balance(K.A, permute=False, separate=True)
        T, U, k = scipy.linalg.schur(A, sort="rhp")
        B, C = U.T @ (K.B / scales[:, None]), K.C * scales @ U
        shear = scipy.linalg.solve_sylvester(T[:k, :k], -T[k:, k:], -T[:k, k:]) if 0 < k < len(T) else T[:k, k:]
        kept, A, B, C = (T[:k, :k], B[:k] - shear @ B[k:], C[:, :k]), T[k:, k:], B[k:], C[:, :k] @ shear + C[:, k:]
        P, Q = (_root(scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)) for a, b in ((A, B), (A.T, C.T)))
        U, gains, V = numpy.linalg.svd(Q.T @ P)
        n = int((gains > 1e-14 * gains.max(initial=0)).sum())
        left, right = (U[:, :n] / gains[:n] ** 0.5).T @ Q.T, P @ V[:n].T / gains[:n] ** 0.5
        A, B, C = left @ A @ right, left @ B, C @ right
        for r in range(n + 1):
            whole = block([[A[:r, :r], B[:r]], [C[:, :r], K.D]])
            steady = whole - numpy.vstack([A[:r, r:], C[:, r:]]) @ numpy.linalg.solve(
                A[r:, r:], numpy.hstack([A[r:, :r], B[r:]])
            )
            for x in (whole, steady):
                yield Model(
                    scipy.linalg.block_diag(kept[0], x[:r, :r]).reshape(k + r, k + r),
                    numpy.vstack([kept[1], x[:r, r:]]),
                    numpy.hstack([kept[2], x[r:, :r]]),
                    x[r:, r:],
                )
    yield K


def _root(gramian: Array) -> Array:
    values, vectors = numpy.linalg.eigh((gramian + gramian.T) / 2)
    return vectors * numpy.sqrt(values.clip(0))
