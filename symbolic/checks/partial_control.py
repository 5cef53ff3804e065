"""The secondary loops closed at very high gain, in mpmath."""

from collections.abc import Sequence
from itertools import product

from symbolic.checks.functions import Matrix, Number, mp, singular_values, tiny
from symbolic.checks.laurent import blocks, pseudo_inverse


def part_of(X: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    return mp.matrix([[X[i, j] for j in columns] for i in rows])


def at_high_gain(G: Matrix, adjoint: Matrix, Gd: Matrix, signals: Sequence[Sequence[int]], digits: int) -> list[Matrix]:
    """[P_d, P_r, P_u] at one point, and then the first two with the rows of the held outputs' errors.

    The gain is a large multiple of the adjoint, which tends to least squares.
    """
    (primary, outputs, inputs), K = signals, mp.matrix(G.cols, G.rows)
    for i, j in product(outputs, inputs):
        K[j, i] = adjoint[j, i] * mp.mpf(10) ** (digits + 30)
    S, unused = (mp.eye(G.rows) + G * K) ** -1, [j for j in range(G.cols) if j not in inputs] or [0]
    maps = (S * Gd, range(Gd.cols)), (-S, outputs), (S * G, unused)
    return [*(part_of(X, primary, at) for X, at in maps), *(part_of(X, [*primary, *outputs], at) for X, at in maps[:2])]


def full_error(G: Matrix, Gd: Matrix | None, primary: Sequence[int], outputs: Sequence[int]) -> Number:
    """The gain from the disturbances and the setpoints to the directions that no input reaches."""
    rows = [*primary, *outputs]
    U, gains, _ = mp.svd_c(part_of(G, rows, range(G.cols)) * mp.mpc(1))
    reached = U[:, : sum(gain > tiny() * gains[0] for gain in gains)]
    setpoints = mp.eye(len(rows))[:, len(primary) :]
    causes = setpoints if Gd is None else blocks([[part_of(Gd, rows, range(Gd.cols)), setpoints]])
    return max(singular_values(causes - reached * reached.H * causes))


def by_spans(G: Matrix, Gd: Matrix, primary: Sequence[int], inputs: Sequence[int]) -> Matrix:
    moves = pseudo_inverse(part_of(G, primary, inputs)) * part_of(Gd, primary, range(Gd.cols))
    left = Gd - part_of(G, range(G.rows), inputs) * moves
    return mp.diag([1 / (1 + mp.norm(left[i, :], 1)) for i in range(G.rows)]) * G
