"""Lyapunov equations whose matrix is block diagonal with companion blocks."""

import operator
from collections.abc import Sequence
from functools import partial
from typing import Any

from symbolic.algebra import Mat, batch, polys
from symbolic.errors import TooLarge
from symbolic.lti.residue import companion

MAX_ROOTS = 50


def require_few_roots(count: int) -> None:
    if count > MAX_ROOTS:
        raise TooLarge(f"This needs {count} unstable roots at once, and the limit is {MAX_ROOTS}. Reduce the model.")


def gramian(moduli: Sequence[Sequence[Any]], blocks: Sequence[Mat]) -> Mat:
    """The P with Z·P + P·Zᵀ = Y·Yᵀ, where Z has the moduli's companions and Y stacks the blocks."""
    parts: dict[tuple[int, int], Mat] = {}
    for i, modulus in enumerate(moduli):
        for j in range(i + 1):
            parts[i, j] = _sylvester(modulus, moduli[j], blocks[i] @ blocks[j].T)
            parts.setdefault((j, i), parts[i, j].T)
    return Mat.stack([Mat.beside([parts[i, j] for j in range(len(moduli))]) for i in range(len(moduli))])


def cross_gramian(
    moduli: Sequence[Sequence[Any]], blocks: Sequence[Mat], others: Sequence[Sequence[Any]], rows: Sequence[Mat]
) -> Mat:
    """The Q with Z·Q - Q·Z₂ᵀ = Y·Y₂ᵀ, where Z₂ and Y₂ are made of `others` and `rows`, and share no root with Z."""

    def part(modulus: Sequence[Any], block: Mat, other: Sequence[Any], row: Mat) -> Mat:
        signs = Mat.diagonal([(-1) ** k for k in range(row.height)])  # which turn -Z₂ into a companion matrix
        return _sylvester(modulus, polys.mirror(other), block @ row.T @ signs) @ signs

    pairs = list(zip(others, rows, strict=True))
    return Mat.stack([Mat.beside([part(*own, *pair) for pair in pairs]) for own in zip(moduli, blocks, strict=True)])


def _sylvester(first: Sequence[Any], second: Sequence[Any], right: Mat) -> Mat:
    """The X with Z₁·X + X·Z₂ᵀ = right."""
    if len(first) == len(second) == 2:
        return right / -(first[0] + second[0])
    operands = [*first, *second, *right]
    if all(x.is_plainly_zero() for x in right):
        return right
    if len(first) * len(second) > 12 and batch.is_worthwhile(operands, max(right.shape)):
        entries = batch.Batch(_sylvester_balls, _sylvester_entries, right.shape, operands).results(len(list(right)))
        return Mat.of_entries(*right.shape, entries)
    return Mat.of_entries(*right.shape, _sylvester_entries(right.shape, operands))


def _sylvester_entries(shape: batch.Shape, operands: Sequence[Any]) -> list[Any]:
    first, second = operands[: shape[0] + 1], operands[shape[0] + 1 : sum(shape) + 2]
    right = Mat.of_entries(shape[0], shape[1], operands[sum(shape) + 2 :])
    left, total = _sides(-companion(first), companion(second).T, right, second, Mat.identity(shape[0]), operator.matmul)
    return list(-left.solve(total))


def _sylvester_balls(shape: batch.Shape, operands: Sequence[Any]) -> list[Any]:
    (n, m), matrix = shape, partial(batch.ball_matrix, is_real=batch.are_real(operands))
    first, second = operands[: n + 1], operands[n + 1 : n + m + 2]
    Z1, Z2 = (
        matrix(k, k, [-p[i] if j == k - 1 else int(i == j + 1) for i in range(k) for j in range(k)])
        for k, p in ((n, first), (m, second))
    )
    unit = matrix(n, n, [int(i == j) for i in range(n) for j in range(n)])
    left, total = _sides(-Z1, Z2.transpose(), matrix(n, m, operands[n + m + 2 :]), second, unit, operator.mul)
    return batch.solved(left, -total)


def _sides(minus: Any, other: Any, right: Any, second: Sequence[Any], unit: Any, times: Any) -> tuple[Any, Any]:
    """(L, R) with L·X = -R, from the fact that `second` annihilates Z₂."""
    power, moved, remainder = unit, right, right * 0
    left, total = power * second[0], remainder
    for c in second[1:]:
        remainder, power, moved = times(remainder, other) + moved, times(minus, power), times(minus, moved)
        left, total = left + power * c, total + remainder * c
    return left, total
