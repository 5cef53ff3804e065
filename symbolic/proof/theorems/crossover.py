"""Yaniv and Gutman: the crossover range, and sets of rows."""

from collections.abc import Iterator
from functools import partial

from flint import fmpq

from symbolic.algebra import Frac, Mat, S, evaluate
from symbolic.algebra.frac import polynomial
from symbolic.algebra.surds import imaginary_unit
from symbolic.errors import NotApplicable
from symbolic.limits.phase_lag import Lag, limited_rows
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, crossover_example, evidence_of, is_equal, positive


def _phase_lag() -> Iterator[Finding]:
    (z, p, w), i = positive("z p w"), imaginary_unit()
    real_part, imaginary = (polynomial(part, w) for part in Lag(structure(Mat([[(S - z) / (S - p)]]))).parts)
    all_pass = ((z - S) / (z + S) * (S + p) / (S - p)).at(i * w)
    holds = is_equal(all_pass, (real_part - i * imaginary) / (real_part + i * imaginary)) and is_equal(
        imaginary / real_part, (w * w + z * p) / ((z - p) * w)
    )
    yield Finding(
        "identity",
        "the all-pass factor's phase lag is 2·atan((ω² + zp)/((z - p)ω)) modulo 2π, for every z, p and ω; "
        "the inequality for loops of the class is not shown",
        holds,
    )


def _rows_on(G: Mat, label: str) -> Iterator[Finding]:
    by_rows = {rows: zeros for rows, zeros in limited_rows(G).items() if zeros}
    if not by_rows:
        raise NotApplicable("no set of rows has an RHP zero")
    for rows, zeros in by_rows.items():
        part = G.part(rows=rows)
        if any(not x.is_zero() and x.order(z.prime.poly) < 0 for x in part for z in zeros):
            raise NotApplicable("a zero and a pole share a place")
        holds = all(part.map(partial(evaluate, point=z.value.exact())).rank() < part.rank() for z in zeros)
        names = ", ".join(str(i + 1) for i in rows)
        yield Finding(
            evidence_of(G),
            f"rows {{{names}}} of {label} lose rank at {', '.join(map(str, zeros))}, so those rows of S "
            "cannot all be small there",
            holds,
        )


def _erratum_4() -> Iterator[Finding]:
    G = crossover_example()

    def weight(root: fmpq) -> Mat:
        return Mat([[4, 0, 0], [15 * (S - 1) / (2 * S + 12), 3, -1], [-17 * (S - root) / (S + 6), -4, 2]])

    W, zeros = weight(fmpq(3, 17)), structure(G).zeros.polynomial
    yield Finding(
        "refutation",
        "the plant's zero polynomial is (s - 1)(s - 3), with no zero at -1",
        is_equal(zeros, (S - 1) * (S - 3)),
    )
    yield Finding(
        "refutation",
        "det W = 8, and W has no RHP zero",
        is_equal(W.det(), Frac.of(8)) and not structure(W).zeros.within("rhp"),
    )
    yield Finding(
        "refutation", "rows {1, 2} and {1, 3} of P keep their RHP zeros", list(limited_rows(G @ W)) == [(0, 1), (0, 2)]
    )
    triangular = [
        all((G @ weight(root))[i, j].is_zero() for i in range(3) for j in range(i))
        for root in (fmpq(3, 17), fmpq(1765, 10000))
    ]
    yield Finding("instance", "P is triangular with 3/17, and not with 0.1765", triangular == [True, False])


THEOREMS = [
    Theorem("yg-lemma-2.2", "Yaniv and Gutman, Lemma 2.2: the crossover range", _phase_lag),
    Theorem(
        "yg-theorem-3.1",
        "Yaniv and Gutman, Theorem 3.1: sets of rows",
        partial(_rows_on, crossover_example(), "the paper's plant"),
        _rows_on,
    ),
    Theorem("erratum-4", "Yaniv and Gutman, section 4: the example", _erratum_4),
]
