"""Descriptor models E·x' = A·x + B·u, y = C·x + D·u, as a state-space model and a polynomial."""

from typing import NamedTuple

from symbolic.algebra import Mat, S
from symbolic.lti.realization import Realization
from symbolic.progress import check_time


class Explicit(NamedTuple):
    """The states of `model` are the `kept` variables less `offset`·u, where `offset` is a polynomial in s."""

    model: Realization  # its D is a polynomial in s if the system is improper
    kept: list[int]
    offset: Mat


def explicit(model: Realization, E: Mat) -> Explicit | None:
    """A model with the same transfer matrix and finite modes. None where det(sE - A) is 0 for every s.

    The equations without a derivative are solved for some variables, which are put into the others, until E is
    invertible. Variables that are never differentiated go first, and then the last ones.
    """
    A, B, C, D = model
    kept = list(range(A.height))
    while n := len(kept):
        check_time()
        form, pivots = Mat.beside([E, A, B]).echelon(n)
        E, A, B = (form.part(columns=range(*ends)) for ends in ((n,), (n, 2 * n), (2 * n, form.width)))
        if (rank := len(pivots)) == n:
            break
        order = sorted(range(n), key=lambda j, E=E: (not E.column(j).is_zero(), -j))  # type: ignore[misc]
        solved, leads = Mat.beside([A.part(columns=order), B]).part(rows=range(rank, n)).echelon(n)
        if len(leads) < n - rank:
            return None
        rows = {order[lead]: -solved.row(i) for i, lead in enumerate(leads)}
        free = [j for j in range(n) if j not in rows]
        places = [*map(order.index, free), *range(n, solved.width)]
        unit = Mat.identity(len(places))
        whole = Mat.stack([rows[j].part(columns=places) if j in rows else unit.row(free.index(j)) for j in range(n)])
        T, U = whole.part(columns=range(rank)), whole.part(columns=range(rank, whole.width))
        E, A, B = (x.part(rows=range(rank)) for x in (E, A, B))
        E, A, B, C, D = E @ T, A @ T, B + A @ U - E @ U * S, C @ T, D + C @ U
        kept = [kept[j] for j in free]
    offset = Mat.zeros(*B.shape)
    while any(x.has_s for x in B):  # x' = A·x + s·R·u is ξ' = A·ξ + A·R·u for ξ = x - R·u
        rest = (B - B.at(0)) / S
        B, D, offset = B.at(0) + A @ rest, D + C @ rest, offset + rest
    return Explicit(Realization(A, B, C, D), kept, offset)
