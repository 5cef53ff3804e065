"""Catalogue entries for the trade-offs."""

from collections.abc import Iterator

from flint import fmpq

from symbolic.algebra import Mat, S
from symbolic.algebra.atoms import Parameter
from symbolic.limits import costs
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.regions.closed_form import Solver
from symbolic.lti.smith_mcmillan import has_pole
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, example_2001, is_equal, positive


def _bandwidths() -> Iterator[Finding]:
    x, w = positive("x w")
    for kind, name, G, W, text in (
        ("zero", "S", (x - S) / (x + S), fmpq(1, 2) + w / S, "a zero x allows ω_B < x/2"),
        ("pole", "T", 1 / (S - x), fmpq(1, 2) + S / w, "a pole x needs ω_T > 2x"),
    ):
        square = infimum(Problem.of(name, Mat([[G]]), Mat([[W]]))).square
        ((low, high),) = Solver(Parameter("w"), x / x).solve(square)
        edge = costs.bandwidth(kind, x, x / x)  # type: ignore[arg-type]
        holds = edge is not None and is_equal(high if kind == "zero" else low, edge)
        yield Finding("identity", f"solving the weighted optimum shows that, with a peak of 2, {text}", holds)


def _moves() -> Iterator[Finding]:
    G = example_2001()
    (zero,) = costs.rhp_roots(structure(G), "zero")
    z, rows = zero.value, costs.interactions(structure(G), zero)
    for k, row in rows.items():
        own = [(z - S) / (z + S) if j == k else beta * S / (S + z) for j, beta in enumerate(row)]
        T = Mat(own if i == k else unit for i, unit in enumerate(Mat.identity(2).rows))
        words = f"on the plant of Havre and Skogestad (2001), the T that moves the zero to output {k + 1} "
        words += "leaves G⁻¹·T finite there"
        yield Finding("instance", words, not has_pole(G.inv() @ T, S - z))


THEOREMS = [
    Theorem("tradeoff-bandwidth", "The bandwidth that one root leaves", _bandwidths),
    Theorem("tradeoff-moves", "Holt and Morari: a zero moved to one output", _moves),
]
