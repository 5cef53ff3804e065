"""Local structure from Laurent coefficients, which are sampled on a small circle."""

from collections.abc import Sequence
from typing import Any

from symbolic.checks.functions import Function, Matrix, Number, mixer, mp, side, tiny
from symbolic.errors import NotApplicable

MAX_ORDER = 22


def coefficients(function: Function, centre: Number) -> list[Any]:
    """[c₀, c₋₁, c₋₂, ...], ending with the last that is not negligible."""
    near, far = (mp.mnorm(function(centre + mp.mpc(k, k) / 10 ** (mp.dps // 48 + 2)), 1) for k in (1, 2))
    points = 16 if near <= far * 2**5.5 else 2 * MAX_ORDER + 4
    radius, turns = mp.mpf(10) ** (-mp.dps // points), mp.unitroots(points)
    samples = [function(centre + radius * w) for w in turns]
    entries = [[[y[i, j] for y in samples] for j in range(samples[0].cols)] for i in range(samples[0].rows)]
    laurent = []
    for k in range(-1, points // 2):
        weights = [turns[n * k % points] for n in range(points)]
        laurent.append(
            mp.matrix([[mp.fdot(entry, weights) for entry in row] for row in entries]) * (radius**k / points)
        )
    floor = tiny() * max(max(mp.mnorm(c, 1) for c in laurent), tiny() ** 0.25)
    while len(laurent) > 2 and mp.mnorm(laurent[-1], 1) <= floor:
        laurent.pop()
    if len(laurent) > points // 2 or near > far * 2 ** (MAX_ORDER + 0.5):
        raise NotApplicable("The second opinion cannot resolve a root of this multiplicity. Ask for more digits.")
    return laurent[1:]


def blocks(rows: Sequence[Sequence[Any]]) -> Matrix:
    return mp.matrix([[x for block in row for x in block.tolist()[i]] for row in rows for i in range(row[0].rows)])


def svd(matrix: Matrix, floor: Number | None = None) -> tuple[Any, list[Any], Any]:
    """(U, σ, V) with matrix = U·diag(σ)·V, where σ lists only the values that are not negligible."""
    U, gains, V = mp.svd_c(matrix.apply(mp.mpc), full_matrices=True)
    floor = tiny() * max(gains) if floor is None else floor
    return U, [gain for gain in gains if gain > floor], V


def pseudo_inverse(matrix: Matrix) -> Matrix:
    U, gains, V = svd(matrix)
    return (
        V[: len(gains), :].H * mp.diag([1 / gain for gain in gains]) * U[:, : len(gains)].H if gains else matrix.T * 0
    )


def analytic_inverse(function: Function, rank: int) -> Function:
    """The Moore-Penrose inverse with plain transposes, which is rational in s. Its poles include the zeros."""

    def inverse(x: Number) -> Matrix:
        H = function(x)
        if H.rows == H.cols == rank:
            return H**-1
        columns, rows = H * mixer(H.cols, rank), mixer(rank, H.rows) * H
        return rows.T * (columns.T * H * rows.T) ** -1 * columns.T

    return inverse


def realization(function: Function, centre: Number) -> tuple[Any, Any, Any] | None:
    """(N, Y, C) of a minimal realization C·((s - centre)I - N)⁻¹·Y of the pole there (Ho-Kalman)."""
    c = coefficients(function, centre)[1:]
    if not c:
        return None
    padded = c + [c[0] * 0] * len(c)
    hankel, shifted = (blocks([padded[i + k : i + k + len(c)] for i in range(len(c))]) for k in (0, 1))
    U, gains, V = svd(hankel)
    left, right = mp.diag([1 / gain for gain in gains]) * U[:, : len(gains)].H, V[: len(gains), :]
    return left * shifted * right.H, right[:, : c[0].cols], U[: c[0].rows, : len(gains)] * mp.diag(gains)


def multiplicity(function: Function, centre: Number) -> int:
    part = realization(function, centre)
    return 0 if part is None else int(part[0].rows)


def pole_factor(function: Function, places: Sequence[Any], size: int) -> Function:
    """B_po of a function, one elementary factor at a time."""
    taken: list[tuple[Any, Any]] = []

    def factor(x: Number) -> Matrix:
        product = mp.eye(size)
        for root, projector in taken:
            product = product - projector * product * (2 * mp.re(root) / (x + mp.conj(root)))
        return product

    for place in places:
        while side(place) > 0 and len(series := coefficients(lambda x: factor(x) * function(x), place)) > 1:
            direction = svd(series[-1])[0][:, 0]
            taken.append((place, direction * direction.H))
            if len(taken) > MAX_ORDER + len(places):
                raise NotApplicable("The second opinion lost its precision. Ask for more digits.")
    return factor


def cross_gramian(p: Number, N: Matrix, Y: Matrix, q: Number, M: Matrix, X: Matrix) -> Matrix:
    """The P with (p + N)·P + P·(q + M)' = Y·X', by a series that ends because N and M are nilpotent."""
    term = total = Y * X.H / (p + mp.conj(q))
    for _ in range(N.rows + M.rows - 2):
        term = -(N * term + term * M.H) / (p + mp.conj(q))
        total = total + term
    return total
