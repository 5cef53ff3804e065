"""The precompensator of Yaniv and Gutman, section 4, which leaves a plant's RHP zeros to chosen rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, islice
from math import prod

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.record import attempt, note_nonzero
from symbolic.errors import NotApplicable, if_known
from symbolic.lti.named_spectrum import quotient
from symbolic.lti.zeros_poles import structure

MAX_BLOCKS = 20  # sets of inputs that are tried


def precompensator(G: Mat, sacrificed: Sequence[int]) -> Mat:
    """A stable, proper W without zeros in the closed RHP, for which G·W is zero in the other rows of these columns.

    G·W is then block triangular. The other rows' own block has no RHP zero, and is diagonal where a stable W allows it.
    """
    kept = [i for i in range(G.height) if i not in sacrificed]
    rows = G.part(rows=kept)
    if kept and (zeros := structure(rows).zeros.within("rhp")):
        names = ", ".join(str(i + 1) for i in kept)
        raise NotApplicable(
            f"The other rows, {{{names}}}, hold the RHP zero {zeros[0]} by themselves, and no precompensator takes it "
            "from them. Sacrifice one of those too."
        )
    order = [[*sacrificed, *kept].index(j) for j in range(G.width)]
    for columns in _candidates(rows, kept) if kept else [Mat.identity(G.width)]:
        if admissible := if_known(lambda: _admissible(columns.part(columns=order))):  # noqa: B023
            return admissible
    raise NotApplicable("No precompensator was proved stable. Give the parameters values (--at, or .at()).")


def _admissible(columns: Mat) -> Mat:
    with attempt():
        W = Mat.beside([_proper(columns.column(j)) for j in range(columns.width)]).exact()
        if structure(W, "W").poles.unstable or structure(W, "W").zeros.unstable:
            raise NotApplicable("This precompensator is not stable and minimum phase.")
    return W


def _candidates(rows: Mat, kept: Sequence[int]) -> Iterator[Mat]:
    """Columns that the rows annihilate, and then a right inverse of the rows, or else columns that they do not."""
    size = rows.width
    choices = sorted(islice(combinations(range(size), len(kept)), MAX_BLOCKS), key=lambda x: list(x) != list(kept))
    for used in dict.fromkeys([tuple(kept), *choices]):
        if not (block := rows.part(columns=used)).det().is_zero():
            free = Mat.identity(size).part(columns=[j for j in range(size) if j not in used])
            inverse = Mat.identity(size).part(columns=used) @ block.inv()
            yield Mat.beside([free - inverse @ rows @ free, inverse])
    U = _column_reduction(rows)
    null, rest = U.part(columns=range(len(kept), size)), U.part(columns=range(len(kept)))
    yield Mat.beside([null, rest @ (rows @ rest).inv()])
    yield Mat.beside([null, rest])


def _column_reduction(rows: Mat) -> Mat:
    """A polynomial U with a constant determinant that makes the rows lower triangular, by Euclid's algorithm."""
    scales = (prod((x.denominator for x in row), start=ONE) for row in rows.rows)
    top = Mat.diagonal(list(scales)) @ rows
    columns = [list(column) for column in Mat.stack([top, Mat.identity(rows.width)]).T.rows]
    for i in range(rows.height):
        while len(live := sorted((c for c in columns[i:] if not c[i].is_zero()), key=lambda c: c[i].degree)) > 1:
            pivot, other = live[:2]
            note_nonzero(lead := pivot[i].leading())
            factor = quotient(other[i], pivot[i].monic()) / lead
            other[:] = [x - factor * y for x, y in zip(other, pivot, strict=True)]
        columns[i:] = sorted(columns[i:], key=lambda c: c[i].is_zero())
    return Mat(columns).T.part(rows=range(rows.height, rows.height + rows.width))


def _proper(column: Mat) -> Mat:
    """Without a zero that all its entries share, and with poles at -1 until it is proper."""
    column = column / reduce(Frac.gcd, (x for x in column if not x.is_zero()), column[0, 0] * 0)
    return column / (S + 1) ** max(x.degree for x in column if not x.is_zero())
