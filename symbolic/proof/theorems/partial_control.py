"""Thesis chapters 7-9: the partially controlled plant."""

from collections.abc import Iterator

from symbolic.algebra import ZERO, Mat, S
from symbolic.lti.realization import at_infinity
from symbolic.proof.entry import Finding, Theorem, is_equal, symbolic_matrix
from symbolic.structure.partition import Partition


def _partial_control() -> Iterator[Finding]:
    G, Gd = symbolic_matrix("g", 3, 3), symbolic_matrix("d", 3, 1)
    part, sensitivity = Partition(G, Gd, [0], [1, 2], [1, 2]), (Mat.identity(3) + G @ Mat.diagonal([ZERO, S, S])).inv()
    closed = Mat.beside([sensitivity @ Gd, -sensitivity.part(columns=[1, 2]), sensitivity @ G.column(0)]).row(0)
    yield Finding(
        "identity",
        "as the secondary gain grows the loop tends to [P_d P_r P_u], for every 3x3 G with two outputs held",
        is_equal(at_infinity(closed), Mat.beside([part.Pd, part.Pr, part.Pu])),
    )


THEOREMS = [
    Theorem("partial-control", "Havre's thesis, chapters 7-9: the partially controlled plant", _partial_control)
]
