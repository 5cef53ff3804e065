"""Crossover limits, pairing, partial control, the RGA and uncertainty."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from flint import fmpq

from symbolic.algebra.extremes import compare, square_root
from symbolic.algebra.frac import ONE, ZERO, Frac, S, polynomial
from symbolic.algebra.lazy import evaluate
from symbolic.algebra.matrix import Mat
from symbolic.algebra.surds import imaginary_unit
from symbolic.errors import NotApplicable
from symbolic.limits.analytic import analytic
from symbolic.proofs.catalogue.entry import (
    Finding,
    Theorem,
    crossover_example,
    evidence_of,
    example_2001,
    positive,
    real,
    symbolic_matrix,
)
from symbolic.proofs.catalogue.peaks import is_equal
from symbolic.proofs.loop import Loop
from symbolic.structure import crossover, pairing, rga, uncertainty
from symbolic.structure.partial import Partition
from symbolic.systems.norms import energy, largest_gain
from symbolic.systems.realization import at_infinity, is_proper
from symbolic.systems.structure import structure


def _phase_lag() -> Iterator[Finding]:
    (z, p, w), i = positive("z p w"), imaginary_unit()
    real_part, imaginary = (polynomial(part, w) for part in crossover.Lag(structure(Mat([[(S - z) / (S - p)]]))).parts)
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


def _tight_loops() -> Iterator[Finding]:
    P, (g,) = symbolic_matrix("p", 3, 3), real("g")
    sensitivity = (Mat.identity(3) + P @ Mat.diagonal([g, S, 2 * S])).inv()  # s stands for the gain
    seen = crossover.loop_functions(structure(P))[0]
    yield Finding(
        "identity",
        "as the other gains grow, s₁₁ tends to 1/(1 + g·det P/minor), for every 3x3 P",
        is_equal(at_infinity(sensitivity)[0, 0], 1 / (1 + g * seen)),
    )


def _rows_on(G: Mat, label: str) -> Iterator[Finding]:
    found = {rows: zeros for rows, zeros in crossover.limited_rows(G).items() if zeros}
    if not found:
        raise NotApplicable("no set of rows has an RHP zero")
    for rows, zeros in found.items():
        part = G.part(rows=rows)
        if any(not x.is_zero() and x.order(z.prime.poly) < 0 for x in part for z in zeros):
            raise NotApplicable("a zero and a pole share a place")
        holds = all(part.map(partial(evaluate, point=z.value.exact())).rank() < part.rank() for z in zeros)
        names = ", ".join(str(i + 1) for i in rows)
        yield Finding(
            "instance",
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
        "refutation",
        "rows {1, 2} and {1, 3} of P keep their RHP zeros",
        list(crossover.limited_rows(G @ W)) == [(0, 1), (0, 2)],
    )
    triangular = [
        all((G @ weight(root))[i, j].is_zero() for i in range(3) for j in range(i))
        for root in (fmpq(3, 17), fmpq(1765, 10000))
    ]
    yield Finding("instance", "P is triangular with 3/17, and not with 0.1765", triangular == [True, False])


def _repeated_on(G: Mat, label: str) -> Iterator[Finding]:
    plant = structure(G)
    if pairing.loops_needed(plant) < 2:
        raise NotApplicable("no unstable pole has two directions")
    unstable = sum(plant.poles.counts[p] * p.degree for p in plant.poles.unstable)
    lines = [structure(line).poles for line in (*map(G.row, range(G.height)), *map(G.column, range(G.width)))]
    holds = all(sum(poles.counts[p] * p.degree for p in poles.unstable) < unstable for poles in lines)
    yield Finding("instance", f"no single input and no single output holds all the unstable modes of {label}", holds)


def _repeated() -> Iterator[Finding]:
    yield from _repeated_on(
        Mat([[1 / (S - 1), 2 / (S - 1)], [1 / (S + 1), 1 / (S - 1)]]), "a plant with a double pole in two directions"
    )


def _cost_on(peak: bool, single: bool, G: Mat, label: str) -> Iterator[Finding]:
    """Theorems 6.1-6.4: the residue formula, against the interpolation value and a verified controller."""
    poles = structure(G).poles
    if poles.count("rhp") != 1 or poles.within("axis"):
        raise NotApplicable("the plant does not have exactly one pole in the closed RHP")
    p = poles.within("rhp")[0].value.exact()
    holds = True
    for part in [Mat([[x]]) for x in G if not pairing.missed_poles(structure(G), x)] if single else [G]:
        usage, residue = pairing.InputUsage(part), (part * (S - p)).at(p).norm2()
        formula = 4 * p**2 / residue if peak else 8 * p**3 / residue
        holds &= is_equal(formula, usage.peak_square if peak else usage.energy)
        if not peak or (structure(part).is_invertible and is_proper(part * S)):
            loop = Loop(usage.problem, analytic(usage.problem, ZERO).K if peak else next(usage.energy_controllers()))
            holds &= not loop.unbounded and is_equal(
                formula, loop.norm.square if peak and loop.norm else energy(loop.weighted)
            )
    claim = (
        f"the least {'‖KS‖∞ is 2p/|R|' if peak else '‖KS‖₂² is 8p³/|R|²'} "
        f"{'for each single loop' if single else 'with all loops'}"
    )
    yield Finding(evidence_of(G), f"{claim}, for {label}", holds)


def _cost(peak: bool, single: bool) -> Iterator[Finding]:
    p, a, b = positive("p a b")
    G = Mat([[(S + b) / ((S - p) * (S + a))]]) if single else Mat([[1 / (S - p), b / (S - p)], [0, 1 / (S + a)]])
    yield from _cost_on(
        peak,
        single,
        G,
        f"every {'(s + b)/((s - p)(s + a))' if single else '[1/(s - p), b/(s - p); 0, 1/(s + a)]'} with "
        "positive p, a, b",
    )
    yield from _cost_on(peak, single, example_2001(), "the plant of [01]")


def _sums_on(G: Mat, label: str) -> Iterator[Finding]:
    array, columns = rga.relative_gains(G), G.part(columns=G.echelon()[1])
    adjoint = columns.at(-S).T
    projector = columns @ (adjoint @ columns).solve(adjoint)
    holds = all(is_equal(total, projector[i, i]) for i, total in enumerate(rga.row_sums(array)))
    yield Finding(
        evidence_of(G),
        f"the RGA's row sums are the diagonal of U_r·U_r', the projector on the range, for {label}",
        holds,
    )


def _partial_control() -> Iterator[Finding]:
    G, Gd = symbolic_matrix("g", 3, 3), symbolic_matrix("d", 3, 1)
    part, sensitivity = Partition(G, Gd, [0], [1, 2], [1, 2]), (Mat.identity(3) + G @ Mat.diagonal([ZERO, S, S])).inv()
    closed = Mat.beside([sensitivity @ Gd, -sensitivity.part(columns=[1, 2]), sensitivity @ G.column(0)]).row(0)
    yield Finding(
        "identity",
        "as the secondary gain grows the loop tends to [P_d P_r P_u], for every 3x3 G with two outputs held",
        at_infinity(closed).equals(Mat.beside([part.Pd, part.Pr, part.Pu])),
    )


def _feedforward_on(G: Mat, label: str) -> Iterator[Finding]:
    if not structure(G).is_invertible:
        raise NotApplicable("the plant is not square and invertible")
    errors = real(" ".join(f"error_{k}" for k in range(G.width)))
    actual, predicted = G @ Mat.diagonal(errors) @ G.inv(), rga.relative_gains(G) @ Mat([errors]).T
    holds = all(is_equal(actual[i, i], predicted[i, 0]) for i in range(G.height))
    yield Finding(
        "identity",
        "the diagonal of G·E·G⁻¹ is Λ times the errors, from which the bound follows, for every diagonal E "
        f"and {label}",
        holds,
    )


def _inverse_based() -> Iterator[Finding]:
    G, (k, e1, e2) = symbolic_matrix("g", 2, 2), real("k e1 e2")
    perturbed = (Mat.identity(2) + G @ Mat.diagonal([1 + e1, 1 + e2]) @ G.inv() * k).inv()
    t = k / (1 + k)
    predicted = rga.relative_gains(G) @ Mat([[1 - e * t / (1 + e * t)] for e in (e1, e2)]) / (1 + k)
    holds = all(is_equal(perturbed[i, i], predicted[i, 0]) for i in range(2))
    yield Finding(
        "identity",
        "the diagonal of S′ is s·(1 - Σ λ·et/(1 + et)), from which the bound follows, for every 2x2 G, "
        "gain k and diagonal error",
        holds,
    )


def _upper_bounds() -> Iterator[Finding]:
    G, K, E, identity = (
        symbolic_matrix("g", 2, 2),
        symbolic_matrix("k", 2, 2),
        symbolic_matrix("e", 2, 2),
        Mat.identity(2),
    )
    nominal, perturbed = identity + G @ K, identity + G @ (identity + E) @ K
    T, TI = G @ K @ nominal.inv(), K @ nominal.inv() @ G
    forms = [
        G @ (identity + E @ TI) @ G.inv() @ nominal,
        nominal @ K.inv() @ (identity + TI @ E) @ K,
        (identity + G @ E @ G.inv() @ T) @ nominal,
        nominal @ (identity + T @ K.inv() @ E @ K),
    ]
    yield Finding(
        "identity",
        "the four factorizations of I + G(I + E)K behind the upper bounds hold, for all 2x2 G, K and E",
        all(form.equals(perturbed) for form in forms),
    )
    half = Frac.of(fmpq(1, 2))
    K, T = Mat.diagonal([Frac.of(2), ONE]), Mat([[0, 1], [0, 0]])
    singular = (identity + T @ K.inv() @ (identity + Mat([[0, 0], [-half, 0]])) @ K).det().is_zero()
    yield Finding(
        "refutation",
        "T cannot replace T_I in the bound with κ(K): for K = diag(2, 1), GK = [0, 1; 0, 0] and w = 1/2, "
        "an input error makes S′ infinite",
        singular,
    )
    G, K = Mat.diagonal([Frac.of(100), ONE]), Mat([[0, ONE / 10], [0, 0]])
    gains = [square_root(largest_gain((identity + G @ Mat.diagonal([1 + e, ONE]) @ K).inv())) for e in (ZERO, half)]
    beaten = compare(gains[1], gains[0] / (1 - half / 10)) == 1 and uncertainty.feedback(G, K, half)[4].value is None
    yield Finding(
        "refutation",
        "T_I cannot replace T in the bound with κ_I*(G): for G = diag(100, 1), K = [0, 1/10; 0, 0] and w = "
        "1/2, a diagonal error beats it",
        beaten,
    )


_COSTS = {1: (False, True), 2: (False, False), 3: (True, True), 4: (True, False)}
THEOREMS = [
    Theorem("2.4", "Thesis Theorem 2.4: repeated poles", _repeated, _repeated_on),
    *(
        Theorem(
            f"6.{n}",
            f"Thesis Theorem 6.{n}: the least input {'peak' if c[0] else 'energy'}, {'SISO' if c[1] else 'MIMO'}",
            partial(_cost, *c),
            partial(_cost_on, *c),
        )
        for n, c in _COSTS.items()
    ),
    Theorem(
        "7.1",
        "Thesis Theorem 7.1: the sums of the RGA",
        partial(_sums_on, symbolic_matrix("g", 3, 2), "every real 3x2 matrix"),
        _sums_on,
    ),
    Theorem("partial-control", "Thesis chapters 7-9: the partially controlled plant", _partial_control),
    Theorem(
        "10.1",
        "Thesis Theorem 10.1: feedforward with input error",
        partial(_feedforward_on, symbolic_matrix("g", 3, 3), "every 3x3 G"),
        _feedforward_on,
    ),
    Theorem("10.2", "Thesis Theorem 10.2: inverse-based feedback with input error", _inverse_based),
    Theorem("uncertainty-bounds", "Thesis chapter 10: upper bounds on the perturbed sensitivity", _upper_bounds),
    Theorem("yg-lemma-2.2", "[YG] Lemma 2.2: the crossover range", _phase_lag),
    Theorem("yg-lemma-3.1", "[YG] Lemma 3.1: one loop when the others are tight", _tight_loops),
    Theorem(
        "yg-theorem-3.1",
        "[YG] Theorem 3.1: sets of rows",
        partial(_rows_on, crossover_example(), "the paper's plant"),
        _rows_on,
    ),
    Theorem("erratum-4", "[YG] section 4: the example", _erratum_4),
]
