"""Immutable matrices over any scalar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from math import comb
from typing import Any

from flint import fmpq_mat

from symbolic.algebra import batch
from symbolic.algebra.field import RATIONALS, Field, join
from symbolic.algebra.frac import ONE, ZERO, Frac, common_field
from symbolic.algebra.record import note
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.stoppable import stoppable, words

MAX_MINORS = 36
FLINT_SIZE = 6  # from this size on, matrices of rationals are handed to flint


class Mat:
    def __init__(self, rows: Iterable[Iterable[Any]], width: int = 0) -> None:
        """`width` is needed only for a matrix without rows."""
        self.rows: tuple[tuple[Any, ...], ...] = tuple(
            tuple(Frac.of(x) if isinstance(x, int) else x for x in row) for row in rows
        )
        self.height = len(self.rows)
        self.width = len(self.rows[0]) if self.rows else width
        self.memo: dict[str, Any] = {}  # what has been derived from this matrix

    def __reduce__(self) -> tuple[Any, ...]:
        return Mat, (self.rows, self.width)

    @staticmethod
    def of_entries(height: int, width: int, entries: Sequence[Any]) -> Mat:
        return Mat((entries[i * width : (i + 1) * width] for i in range(height)), width)

    @staticmethod
    def diagonal(entries: Sequence[Any]) -> Mat:
        return Mat([x if i == j else ZERO for j in range(len(entries))] for i, x in enumerate(entries))

    @staticmethod
    def identity(n: int) -> Mat:
        return Mat.diagonal([ONE] * n)

    @staticmethod
    def zeros(height: int, width: int) -> Mat:
        return Mat([[ZERO] * width] * height, width)

    @staticmethod
    def stack(blocks: Sequence[Mat], width: int = 0) -> Mat:
        return Mat((row for block in blocks for row in block.rows), blocks[0].width if blocks else width)

    @staticmethod
    def beside(blocks: Sequence[Mat], height: int = 0) -> Mat:
        return Mat.stack([block.T for block in blocks], height).T

    @staticmethod
    def block_diagonal(blocks: Sequence[Mat]) -> Mat:
        return Mat.stack(
            [
                Mat.beside([a if i == j else Mat.zeros(a.height, b.width) for j, b in enumerate(blocks)])
                for i, a in enumerate(blocks)
            ]
        )

    def __repr__(self) -> str:
        return f"Mat({self.rows})"

    def __getitem__(self, index: tuple[int, int]) -> Any:
        return self.rows[index[0]][index[1]]

    def __iter__(self) -> Iterator[Any]:
        return (x for row in self.rows for x in row)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def is_square(self) -> bool:
        return self.height == self.width

    def part(self, rows: Iterable[int] | None = None, columns: Iterable[int] | None = None) -> Mat:
        chosen = list(range(self.width) if columns is None else columns)
        return Mat(
            ([self.rows[i][j] for j in chosen] for i in (range(self.height) if rows is None else rows)), len(chosen)
        )

    def row(self, i: int) -> Mat:
        return Mat([self.rows[i]])

    def column(self, j: int) -> Mat:
        return self.part(columns=[j])

    def map(self, function: Callable[[Any], Any]) -> Mat:
        return Mat(([function(x) for x in row] for row in self.rows), self.width)

    @property
    def T(self) -> Mat:
        return Mat(([row[j] for row in self.rows] for j in range(self.width)), self.height)

    @property
    def H(self) -> Mat:
        return self.T.map(lambda x: x.conj())

    def __add__(self, other: Mat) -> Mat:
        pairs = zip(self.rows, other.rows, strict=True)
        return Mat(([x + y for x, y in zip(a, b, strict=True)] for a, b in pairs), self.width)

    def __neg__(self) -> Mat:
        return self.map(lambda x: -x)

    def __sub__(self, other: Mat) -> Mat:
        return self + -other

    def __mul__(self, scalar: Any) -> Mat:
        return self.map(lambda x: x * scalar)

    def __truediv__(self, scalar: Any) -> Mat:
        return self.map(lambda x: x / scalar)

    def __matmul__(self, other: Mat) -> Mat:
        if self.width != other.height:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        if self.height * self.width * other.width >= FLINT_SIZE**3 and self.is_rational and other.is_rational:
            return Mat.from_flint(self.to_flint() * other.to_flint(), join(self[0, 0].field, other[0, 0].field))
        shape, operands = (*self.shape, other.width), [*self, *other]
        if self.width > 3 and batch.is_worthwhile(operands, self.width):
            products = batch.Batch(batch.product_balls, _product, shape, operands).results(self.height * other.width)
            used = [
                [{k for k, x in enumerate(line) if not x.is_plainly_zero()} for line in m.rows] for m in (self, other.T)
            ]
            kept = (bool(row & column) for row in used[0] for column in used[1])
            return Mat.of_entries(
                self.height, other.width, [x if k else ZERO for x, k in zip(products, kept, strict=True)]
            )
        return Mat.of_entries(self.height, other.width, _product(shape, operands))

    def _suits_flint(self) -> bool:
        return min(self.shape) >= FLINT_SIZE and self.is_rational

    @property
    def is_rational(self) -> bool:
        return all(isinstance(x, Frac) and x.is_rational for x in self)

    def _in_flint(self, elimination: Callable[[fmpq_mat], Any]) -> Any:
        matrix = self.to_flint()
        return stoppable(lambda: words(matrix) * self.height**2 / 16, lambda: elimination(matrix))

    def to_flint(self) -> fmpq_mat:
        """A matrix of rationals in flint's own type."""
        return fmpq_mat(self.height, self.width, [x.rational for x in self])

    @staticmethod
    def from_flint(matrix: fmpq_mat, field: Field = RATIONALS) -> Mat:
        return Mat([Frac(field, field.ctx.constant(x)) for x in row] for row in matrix.tolist())

    def is_zero(self) -> bool:
        return not any(x.is_plainly_nonzero() for x in self) and all(x.is_zero() for x in self)

    def equals(self, other: Mat) -> bool:
        return self.shape == other.shape and (self - other).is_zero()

    def is_diagonal(self) -> bool:
        return all(x.is_zero() for i, row in enumerate(self.rows) for j, x in enumerate(row) if i != j)

    def is_scalar(self) -> bool:
        """True for a multiple of the identity."""
        return self.is_square and self.equals(Mat.identity(self.height) * self[0, 0])

    def trace(self) -> Any:
        return sum((self[i, i] for i in range(self.height)), ZERO)

    def norm2(self) -> Any:
        """The sum of the squared moduli of the entries."""
        return sum((x.abs2() for x in self), ZERO)

    def at(self, point: Frac | int) -> Mat:
        return self.map(lambda x: x.at(point))

    def exact(self) -> Mat:
        """The entries as normal forms in one field, the least that holds them."""
        entries = self.map(lambda x: x.exact().shrunk())
        return entries.into(common_field(entries))

    @property
    def field(self) -> Field:
        return common_field(self)

    def into(self, field: Field) -> Mat:
        return self if all(x.field is field for x in self) else self.map(lambda x: x.into(field))

    def echelon(self, columns: int | None = None) -> tuple[Mat, list[int]]:
        """The reduced row echelon form and its pivot columns, sought among the first `columns`.

        The rank is recorded, unless `columns` says that a system is being solved.
        """
        if self._suits_flint():
            form, rank = self._in_flint(fmpq_mat.rref)
            leads = [next(j for j, x in enumerate(row) if x) for row in form.tolist()[:rank]]
            return Mat.from_flint(form), [j for j in leads if columns is None or j < columns]
        rows, pivots = [list(row) for row in self.rows], list[int]()
        for j in range(self.width if columns is None else columns):
            top = len(pivots)
            pivot_row = _pivot([row[j] for row in rows[top:]])
            if pivot_row is None:
                for row in rows[top:]:
                    row[j] = ZERO
                continue
            rows[top], rows[top + pivot_row] = rows[top + pivot_row], rows[top]
            scale = 1 / rows[top][j]
            rows[top] = [ONE if k == j else x * scale for k, x in enumerate(rows[top])]
            for i, row in enumerate(rows):
                if i != top and not row[j].is_plainly_zero():
                    factor = -row[j]
                    rows[i] = [
                        ZERO if k == j else x + _dot([factor], [y])
                        for k, (x, y) in enumerate(zip(row, rows[top], strict=True))
                    ]
            pivots.append(j)
        if columns is None and pivots and not all(x.is_constant for x in self):
            note(Mat._keeps_rank, self, pivots)
        return Mat(rows, self.width), pivots

    def _keeps_rank(self, pivots: list[int]) -> list[Iterator[Frac]]:
        """One minor of the rank's size must stay nonzero: any of a small matrix, and else the one that was found."""
        size = len(pivots)
        if comb(self.height, size) * comb(self.width, size) <= MAX_MINORS:
            choices = [
                (r, c) for r in combinations(range(self.height), size) for c in combinations(range(self.width), size)
            ]
        else:
            choices = [(tuple(self.part(columns=pivots).T.echelon()[1]), tuple(pivots))]
        return [(c for rows, columns in choices for c in self.part(rows, columns).det().exact().gains())]

    def rank(self) -> int:
        return len(self.echelon()[1])

    def nullspace(self) -> Mat:
        """A basis of the right null space, as columns."""
        form, pivots = self.echelon()
        free = [j for j in range(self.width) if j not in pivots]
        return Mat(
            ([-form[pivots.index(i), j] if i in pivots else int(i == j) for j in free] for i in range(self.width)),
            len(free),
        )

    def solve(self, right: Mat) -> Mat:
        """self⁻¹·right. Raises ZeroDivisionError when self is singular."""
        n = self.height
        if n == 1:
            return right / self[0, 0]
        operands = [*self, *right]
        if n > 2 and batch.is_worthwhile(operands, n) and not any(x.is_plainly_zero() for x in self):
            whole = batch.Batch(batch.solution_balls, _solution, right.shape, operands)
            if whole.is_finite():
                solution, empty = (
                    whole.results(n * right.width),
                    [all(x.is_plainly_zero() for x in c) for c in right.T.rows],
                )
                return Mat.of_entries(
                    n, right.width, [ZERO if empty[k % right.width] else x for k, x in enumerate(solution)]
                )
        if n == 2:
            (a, b), (c, d) = self.rows
            determinant = a * d - b * c
            if isinstance(determinant, Frac) or determinant.is_plainly_nonzero():
                return Mat([[d, -b], [-c, a]]) @ right / determinant
        if any(not isinstance(x, Frac) and not x.is_constant for x in self):
            coefficients, terms = self.resolvent()  # no pivot of such a matrix can be tested cheaply
            return terms[0] @ right / -coefficients[0]
        return Mat.of_entries(n, right.width, _solution(right.shape, operands))

    def inv(self) -> Mat:
        return self.solve(Mat.identity(self.height))

    def pseudo_inverse(self, adjoint: Callable[[Mat], Mat] = lambda matrix: matrix.H) -> Mat:
        """The Moore-Penrose inverse, from a factorization of full rank."""
        form, pivots = self.echelon()
        if len(pivots) == self.height == self.width:
            return self.inv()
        left, right = adjoint(self.part(columns=pivots)), adjoint(form.part(rows=range(len(pivots))))
        return right @ (left @ self @ right).solve(left)

    def det(self) -> Any:
        rows, total = [list(row) for row in self.rows], ONE
        while len(rows) > 2:
            pivot_row = _pivot([row[0] for row in rows])
            if pivot_row is None:
                return ZERO
            top = rows.pop(pivot_row)
            total = total * top[0] * (-1) ** pivot_row
            scaled = [-x / top[0] for x in top[1:]]
            rows = [[x + _dot([row[0]], [y]) for x, y in zip(row[1:], scaled, strict=True)] for row in rows]
        if len(rows) == 2:
            return total * (rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0])
        return total * rows[0][0] if rows else total

    def characteristic(self) -> list[Any]:
        """The coefficients of det(sI - self), constant first."""
        if self._suits_flint():
            return [Frac.of(c, self.field) for c in self._in_flint(lambda x: x.charpoly().coeffs())]
        return self.resolvent()[0]

    def resolvent(self) -> tuple[list[Any], list[Mat]]:
        """The coefficients of det(sI - self) and of its adjugate, constant first (Faddeev-LeVerrier)."""
        identity = Mat.identity(self.height)
        coefficients, terms = [ONE], [identity]
        for k in range(1, self.height + 1):
            product = self @ terms[-1]
            coefficients.append(product.trace() / -k)
            terms.append(product + identity * coefficients[-1])
        return coefficients[::-1], terms[-2::-1]


def _product(shape: batch.Shape, entries: Sequence[Any]) -> list[Any]:
    height, inner, width = shape
    columns = [entries[height * inner + j :: width] for j in range(width)]
    return [_dot(entries[i * inner : (i + 1) * inner], column) for i in range(height) for column in columns]


def _solution(shape: batch.Shape, entries: Sequence[Any]) -> list[Any]:
    n, width = shape
    form, pivots = Mat.beside([Mat.of_entries(n, n, entries), Mat.of_entries(n, width, entries[n * n :])]).echelon(n)
    if len(pivots) < n:
        raise ZeroDivisionError("the matrix is singular")
    return list(form.part(columns=range(n, form.width)))


def _dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    total = None
    for x, y in zip(left, right, strict=True):
        if not (x.is_plainly_zero() or y.is_plainly_zero()):
            total = x * y if total is None else total + x * y
    return ZERO if total is None else total


def _pivot(column: Sequence[Scalar]) -> int | None:
    """The position of a short entry that is proved nonzero, or None when all are proved zero."""
    order = sorted(range(len(column)), key=lambda i: column[i].size)
    for test in (lambda x: x.is_plainly_nonzero(), lambda x: not x.is_zero()):
        for i in order:
            if test(column[i]):
                return i
    return None
