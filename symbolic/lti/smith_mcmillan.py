"""The Smith-McMillan form at one irreducible polynomial, by elimination on its valuation.

It needs no root and no minor: G = Σ column·pivot·row, where the columns and the rows stay finite
and independent at the roots of the polynomial, and the pivots carry its powers.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symbolic.algebra import ONE, ZERO, Frac, Mat
from symbolic.algebra.frac import denominators
from symbolic.algebra.record import Group, note
from symbolic.lti import dense
from symbolic.lti.genericity import at_roots, stay_finite
from symbolic.progress import counted

DENSE_DEGREE = 12
Path = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Dyad:
    """column·pivot·row, where the pivot holds the polynomial `order` times."""

    column: Mat
    pivot: Frac
    row: Mat
    order: int
    rivals: tuple[Frac, ...]  # the entries that could have served as the pivot


class Elimination:
    """Schur complements of one matrix, shared among all the polynomials that ask for them."""

    def __init__(self, matrix: Mat) -> None:
        self.matrix = matrix
        self._rests: dict[Path, Mat] = {(): matrix}
        self._wholes: dict[Path, tuple[dense.Table, Any]] = {}

    @cached_property
    def is_dense(self) -> bool:
        return max(x.denominator.degree for x in self.matrix) >= DENSE_DEGREE and dense.is_plain(self.matrix)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_wholes": {}}  # flint cannot pickle these polynomials

    def whole(self, path: Path) -> tuple[dense.Table, Any]:
        """`rest` in whole numbers over one denominator, if the matrix `is_dense`."""
        if path not in self._wholes:
            self._wholes[path] = (
                dense.complement(*self.whole(path[:-1]), *path[-1]) if path else dense.over_one(self.matrix)
            )
        return self._wholes[path]

    def rest(self, path: Path) -> Mat:
        """What is left after these pivots, with zeros in their rows and columns."""
        if path not in self._rests and self.is_dense:
            table, below = self.whole(path)
            self._rests[path] = Mat([dense.fraction(x, below, self.matrix.field) for x in row] for row in table)
        if path not in self._rests:
            before, (i, j) = self.rest(path[:-1]), path[-1]
            scaled = [x if k == j or x.is_zero() else x / before[i, j] for k, x in enumerate(before.rows[i])]
            used = [k for k, x in enumerate(scaled) if k != j and not x.is_zero()]
            rows = [[ZERO] * len(row) if r == i else list(row) for r, row in enumerate(before.rows)]
            for row in rows:
                for k in used if not row[j].is_zero() else ():
                    row[k] -= row[j] * scaled[k]
                row[j] = ZERO
            self._rests[path] = Mat(rows)
        return self._rests[path]

    def pivots(self, prime: Frac | None) -> Iterator[tuple[Path, int, tuple[Frac, ...]]]:
        """(path, order, rivals) for each pivot, lowest order first. With no prime, any pivot serves."""
        path: Path = ()
        for _ in counted(range(min(self.matrix.shape)), "eliminating"):
            rest = self.rest(path)
            orders = {
                (i, j): 0 if prime is None or x.is_rational else x.order(prime)
                for i, row in enumerate(rest.rows)
                for j, x in enumerate(row)
                if x is not ZERO and not x.is_zero()
            }
            if not orders:
                return
            least = min(orders.values())
            places = [place for place, order in orders.items() if order == least]
            path = (*path, min(places, key=lambda place: ((*path, place) not in self._rests, rest[place].size)))
            rest[path[-1]].confirm_nonzero()
            yield path, least, tuple(rest[place] for place in places)

    def pole_count(self, prime: Frac, most: int | None = None) -> int:
        """The multiplicity of each root of `prime` as a pole, which is known to be at `most` that."""
        known = [(d.num, d.order(prime)) for d in denominators(self.matrix)]
        orders = {
            (i, j): max(-x.order(prime), 0) if x.has_delay else next(k for d, k in known if d == x.den)
            for i, row in enumerate(self.matrix.rows)
            for j, x in enumerate(row)
        }
        places = [place for place, order in orders.items() if order]
        if max(orders.values()) == most or any(len({place[axis] for place in places}) <= 1 for axis in (0, 1)):
            if places:
                _confirm_pole(self.matrix[max(places, key=orders.__getitem__)], prime)
            return max(orders.values())
        count = 0
        for path, order, _ in self.pivots(prime):
            if order >= 0:
                break
            _confirm_pole(self.rest(path[:-1])[path[-1]], prime)
            count -= order
            if count == most:
                break
        return count

    def local(self, prime: Frac, poles: int = 0) -> LocalForm:
        """The form at one prime. Nothing is recorded: `local_form` and `Structure.local` do that.

        With the count of its `poles`, it ends at the terms that hold them, and tells nothing of zeros or kernels.
        """
        terms, path = [], tuple[tuple[int, int], ...]()
        for path, order, rivals in self.pivots(prime):
            rest, (i, j) = self.rest(path[:-1]), path[-1]
            terms.append(Dyad(rest.column(j) / rest[i, j], rest[i, j], rest.row(i) / rest[i, j], order, rivals))
            if poles and -sum(term.order for term in terms) == poles:
                break
        return LocalForm(prime, self.matrix, tuple(terms), path)


@dataclass(frozen=True)
class LocalForm:
    prime: Frac
    matrix: Mat
    terms: tuple[Dyad, ...]
    path: Path

    @cached_property
    def T(self) -> LocalForm:
        """The form of the transposed matrix."""
        terms = tuple(Dyad(t.row.T, t.pivot, t.column.T, t.order, t.rivals) for t in self.terms)
        return LocalForm(self.prime, self.matrix.T, terms, tuple((j, i) for i, j in self.path))

    @property
    def orders(self) -> list[int]:
        return [term.order for term in self.terms]

    @cached_property
    def columns(self) -> Mat:
        """The terms' columns, completed by unit vectors to a matrix that is invertible at the prime."""
        spare = [i for i in range(self.matrix.height) if i not in {place[0] for place in self.path}]
        return Mat.beside([*(term.column for term in self.terms), Mat.identity(self.matrix.height).part(columns=spare)])

    @cached_property
    def duals(self) -> Mat:
        """Rows L with L[i]·G = pivot·row of term i. The rows after the terms span the left kernel."""
        return self.columns.inv()

    @property
    def kernel(self) -> Mat:
        return self.duals.part(rows=range(len(self.terms), self.matrix.height))

    @cached_property
    def orthogonal_duals(self) -> Mat:
        """`duals`, with the terms' rows made orthogonal to the kernel wherever that is possible."""
        kernel, rows = self.kernel, self.duals.part(rows=range(len(self.terms)))
        if not kernel.height or (kernel @ kernel.T).det().order(self.prime):
            return self.duals
        return Mat.stack([rows - rows @ kernel.T @ (kernel @ kernel.T).solve(kernel), kernel])

    def pole_divisor(self) -> Mat:
        """A square D such that X·G is finite at the prime exactly when X is a finite multiple of D."""
        return self.powers(-1) @ self.duals

    def zero_divisor(self) -> Mat:
        """A square N that has G's zeros at the prime, on the input side."""
        return self.T.powers(1) @ self.T.orthogonal_duals.inv().T

    def powers(self, sign: int) -> Mat:
        """The diagonal of the zeros (1) or of the poles (-1), as powers of the prime."""
        orders = self.orders + [0] * (self.matrix.height - len(self.terms))
        return Mat.diagonal([self.prime ** max(sign * order, 0) for order in orders])

    def requirements(self, poles_only: bool = False, unstable: bool = True) -> Iterator[Group]:
        """What keeps the orders, or the negative ones, as they are. `unstable` is as for `at_roots`.

        The sum of the first k orders is the least order among the minors of size k, so one such minor must keep it.
        """
        yield from stay_finite(self.matrix, self.prime, unstable)
        terms = [term for term in self.terms if term.order < 0 or not poles_only]
        simple = (
            len(terms) == max(self.matrix.shape) and sum(map(abs, self.orders)) <= 1
        )  # then the determinant decides
        minor = ONE
        for term in terms:
            scale = minor / self.prime**term.order
            if term is terms[-1] or not (simple or term.order == terms[terms.index(term) + 1].order):
                yield _units(term.rivals, scale, self.prime, unstable)
            minor = scale * term.pivot


def _units(functions: Iterable[Frac], scale: Frac, prime: Frac, unstable: bool = True) -> Group:
    return (at_roots(x * scale, prime, unstable) for x in sorted(functions, key=lambda x: x.size))


def local_form(matrix: Mat, prime: Frac) -> LocalForm:
    """The form of a matrix at one prime, with its orders recorded."""
    form = Elimination(matrix).local(prime)
    if not _is_numeric(matrix, prime):
        note(form.requirements)
    return form


def order_of(matrix: Mat, prime: Frac) -> int | None:
    """The least order among the entries, or None for a zero matrix."""
    orders = [(x.order(prime), x) for x in matrix if not x.is_zero()]
    least = min((order for order, _ in orders), default=None)
    if least is not None and not _is_numeric(matrix, prime):
        note(stay_finite, matrix, prime)
        note(_keeps_order, [x for order, x in orders if order == least], least, prime)
    return least


def has_pole(matrix: Mat, prime: Frac) -> bool:
    """Whether an entry has a pole at the prime's roots. Unlike `order_of`, "no" does not rest on the numerators."""
    if any(x.order(prime) < 0 for x in matrix if not x.is_zero()):
        return (order_of(matrix, prime) or 0) < 0
    if not _is_numeric(matrix, prime):
        note(stay_finite, matrix, prime)
    return False


def _keeps_order(entries: list[Frac], order: int, prime: Frac) -> list[Group]:
    return [_units(entries, prime**-order, prime)]


def _is_numeric(matrix: Mat, prime: Frac) -> bool:
    return all(x.field.is_numeric for x in (prime, *matrix))


def _confirm_pole(function: Frac, prime: Frac) -> None:
    """Constants such as exp(1/2) and exp(1/300) are related, and so may cancel a pole that their symbols keep."""
    if function.field.may_hide_zeros and not (function.field.has_defined or function.has_delay):
        function.resultant(prime).confirm_nonzero()
