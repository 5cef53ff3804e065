"""Quick proofs of full rank, from the rank modulo a prime. A test that fails proves nothing."""

from collections.abc import Sequence
from functools import reduce

import numpy
from flint import fmpz, fmpz_mat, fmpz_poly, nmod_mat, nmod_poly

from symbolic.lti.dense import Table
from symbolic.progress import check_time

PRIME = 1048573  # sums of a million products of residues stay below 2^63
MAX_REDUCTIONS = 30


def reaches_all(A: Sequence[int], B: Sequence[int], n: int, is_transposed: bool = False) -> bool:
    """For whole numbers, row by row. With `is_transposed`, for Aᵀ and Bᵀ."""
    step, start = (numpy.array([x % PRIME for x in part], dtype=numpy.int64) for part in (A, B))
    step = step.reshape(n, n) if is_transposed else step.reshape(n, n).T
    blocks, rank = [start.reshape(-1, n) if is_transposed else start.reshape(n, -1).T], -1
    step, count = numpy.asfortranarray(step), -(-n // len(blocks[0]))
    while rank < n:
        while len(blocks) < count:
            blocks.append(blocks[-1] @ step % PRIME)
        before, rank = rank, nmod_mat(numpy.vstack(blocks).tolist(), PRIME).rank()
        if rank == before:
            return False
        count += max(n - rank, 1)
    return True


def has_no_zeros(table: Table, below: fmpz_poly, poles: int) -> bool:
    """True when table/below, which has so many finite poles, is proved to have full rank r and no finite zero.

    The gcd of the table's largest minors is below^r times the zero polynomial over the pole polynomial. If one minor
    keeps its degree modulo the prime, so does that gcd, and it divides the images of all the minors.
    """
    rows = _row_reduced(table if len(table) <= len(table[0]) else [list(column) for column in zip(*table, strict=True)])
    if rows is None or nmod_mat(_leading(rows), PRIME).rank() < len(rows):
        return False
    images, last = [[nmod_poly(x, PRIME) for x in row] for row in rows], nmod_poly([1], PRIME)
    while images[1:]:  # Bareiss's elimination, after which the last row holds minors
        check_time()
        top = images.pop()
        j = next(j for j, x in enumerate(top) if x)
        images, last = (
            [[(top[j] * x - row[j] * y) // last for x, y in zip(row, top, strict=True)] for row in images],
            top[j],
        )
    common = reduce(nmod_poly.gcd, images[0])
    return bool(common.degree() + poles == len(rows) * below.degree())


def _leading(rows: Table) -> fmpz_mat:
    degrees = [max(0, *(x.degree() for x in row)) for row in rows]
    return fmpz_mat([[x[degree] for x in row] for row, degree in zip(rows, degrees, strict=True)])


def _row_reduced(table: Table) -> Table | None:
    """Rows with the same minors, up to a number, whose leading coefficients are independent."""
    rows = list(table)
    for _ in range(MAX_REDUCTIONS):
        check_time()
        null, count = _leading(rows).transpose().nullspace()
        if not count:
            return rows
        weights = {i: null[i, 0] for i in range(len(rows)) if null[i, 0]}
        content, degrees = reduce(fmpz.gcd, weights.values()), {i: max(x.degree() for x in rows[i]) for i in weights}
        k = max(degrees, key=degrees.__getitem__)
        parts = ([x.left_shift(degrees[k] - degrees[i]) * (w // content) for x in rows[i]] for i, w in weights.items())
        rows[k] = [sum(column, fmpz_poly()) for column in zip(*parts, strict=True)]
    return None
