"""The secondary loops closed at very high gain, in mpmath."""

from collections.abc import Sequence

from symbolic.checks.functions import Matrix, mp
from symbolic.checks.laurent import pseudo_inverse


def part_of(X: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    return mp.matrix([[X[i, j] for j in columns] for i in rows])


def at_high_gain(
    G: Matrix, Gd: Matrix, primary: Sequence[int], outputs: Sequence[int], inputs: Sequence[int], digits: int
) -> list[Matrix]:
    """[P_d, P_r, P_u] at one point."""
    K = mp.matrix(G.cols, G.rows)
    for i, j in zip(outputs, inputs, strict=True):
        K[j, i] = mp.mpf(10) ** (digits + 30)
    S, unused = (mp.eye(G.rows) + G * K) ** -1, [j for j in range(G.cols) if j not in inputs] or [0]
    return [part_of(X, primary, columns) for X, columns in ((S * Gd, range(Gd.cols)), (-S, outputs), (S * G, unused))]


def by_spans(G: Matrix, Gd: Matrix, primary: Sequence[int], inputs: Sequence[int]) -> Matrix:
    moves = pseudo_inverse(part_of(G, primary, inputs)) * part_of(Gd, primary, range(Gd.cols))
    left = Gd - part_of(G, range(G.rows), inputs) * moves
    return mp.diag([1 / (1 + mp.norm(left[i, :], 1)) for i in range(G.rows)]) * G
