"""Quick proofs of full rank, from the rank modulo a prime. A test that fails proves nothing."""

from collections.abc import Sequence
from functools import reduce

import numpy
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, fmpz_poly, nmod_mat, nmod_poly

from symbolic.algebra.stoppable import stoppable
from symbolic.lti.dense import Table
from symbolic.progress import check_time

PRIME = 1048573  # sums of a million products of residues stay below 2^63
LARGE_PRIME = 2**62 - 57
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


def has_full_rank(matrix: fmpz_mat) -> bool:
    """True when its columns are proved independent."""
    return bool(nmod_mat(matrix, LARGE_PRIME).rank() == matrix.ncols())


def kernel(matrix: fmpz_mat) -> tuple[fmpq_mat, list[int]] | None:
    """(a basis of the null space, the rows in which it is I). The prime only picks a square system to solve."""
    image, table, n = nmod_mat(matrix, LARGE_PRIME), matrix.tolist(), matrix.ncols()
    rows, columns = _pivots(image.transpose()), _pivots(image)
    free = sorted(set(range(n)) - set(columns))
    left, right = (fmpq_mat(len(rows), len(x), [table[i][j] for i in rows for j in x]) for x in (columns, free))
    lines = dict(zip(columns, stoppable(lambda: n**3 / 8, lambda: -left.solve(right)).tolist(), strict=True))
    basis = fmpq_mat([lines.get(i) or [fmpq(int(i == j)) for j in free] for i in range(n)])
    return None if any((matrix * basis.numer_denom()[0]).entries()) else (basis, free)


def _pivots(image: nmod_mat) -> list[int]:
    form, rank = image.rref()
    return [next(j for j in range(i, form.ncols()) if form[i, j]) for i in range(rank)]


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
