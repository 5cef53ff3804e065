"""Catalogue entries for stacks and for H₂."""

from collections.abc import Iterator

from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S, square_root
from symbolic.algebra.exponentials import exp
from symbolic.algebra.surds import sqrt
from symbolic.limits.h2 import least_energy
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.closed_form import closed_peak
from symbolic.limits.two_block.generalized_plant import Stack
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.limits.two_block.problem import TwoBlockProblem
from symbolic.proof.entry import Finding, Theorem, example_2001, is_equal, positive, several_roots
from symbolic.proof.sharpness import closed, setting_of


def _agrees(problem: Problem, square: object) -> bool:
    return TwoBlockProblem(Stack.of(problem)).peak.evalf(25) == square.evalf(25)  # type: ignore[attr-defined]


def _table_1() -> Iterator[Finding]:
    weights = [("S", Mat([[(S + 1) / (2 * S)]])), ("KS", None)]
    for degrees, square, printed in ((0, 4, 9.55), (30, 3, 3.53), (60, 1, 2.01), (90, 0, 1.59)):
        cosine, sine = sqrt(ONE * square) / 2, sqrt(ONE * (4 - square)) / 2
        G = (
            Mat.diagonal([1 / (S - 3), 1 / (S + 3)])
            @ Mat([[cosine, -sine], [sine, cosine]])
            @ Mat.diagonal([S - 2, S + 2])
        )
        optimum = float(square_root(TwoBlockProblem(Stack.of(Problem.stacked(G / (S / 10 + 1), weights, None))).peak))
        yield Finding(
            "instance",
            f"at {degrees}° the optimum of [W_P·S; KS] is {optimum:.3f}, which rounds to the printed {printed}",
            round(optimum, 2) == printed,
        )


def _two_routes() -> Iterator[Finding]:
    holds = all(
        _agrees(problem := Problem.of(name, G), infimum(problem).square)
        for G in (example_2001(), several_roots())
        for name in ("S", "KS")
    )
    yield Finding(
        "instance", "on two 2x2 plants, the Riccati conditions give the Pick optima of S and KS to 25 digits", holds
    )
    weights = [(name, Mat([[fmpq(k, 2) * ONE]])) for k, name in enumerate(("S", "KS", "T"), 1)]
    stacks = (
        Problem.stacked(Mat([[3 / (S - 2)]]), weights, None),
        Problem.stacked(Mat([[(S - 4) / (S - 1)]]), weights[::2], None),
    )
    holds = all(_agrees(x, closed_peak(OneLoop.of(x)).square) for x in stacks)  # type: ignore[arg-type, union-attr]
    yield Finding(
        "instance", "they also give the closed forms for S/KS/T on 3/(s - 2), and for S/T on (s - 4)/(s - 1)", holds
    )
    setting = Setting.of("3/(s - 2)", ["S", "KS", "T"], ["1/2", 1, "3/2"])
    yield closed(setting, TwoBlockProblem(Stack.of(setting.problem)).peak, "their optimum", "the first of those")


def _energies() -> Iterator[Finding]:
    p, q, z, y, theta = positive("p q z y theta")
    cases: list[tuple[str, Frac, Frac, Frac, str]] = [
        ("T", 1 / ((S - p) * (S - q)), ONE, 2 * (p + q), "the least ‖T‖₂² of 1/((s - p)(s - q)) is 2(p + q)"),
        ("T", exp(-theta * S) / (S - p), ONE, 2 * p * exp(2 * p * theta), "that of e^(-θs)/(s - p) is 2p·e^(2pθ)"),
        ("KS", q / (S - p), ONE, 8 * p**3 / (q * q), "the least ‖KS‖₂² of q/(s - p) is 8p³/q²"),
        (
            "S",
            exp(-theta * S) * (S - z) * (S - y) / (S + 1) ** 3,
            1 / S,
            theta + 2 / z + 2 / y,
            "with a delay θ and the zeros z and y, a step is tracked with the squared error θ + 2/z + 2/y",
        ),
    ]
    for name, G, V, value, text in cases:
        yield Finding(
            "identity", text, is_equal(least_energy(Problem.of(name, Mat([[G]]), None, Mat([[V]])))[0], value)
        )
    setting = setting_of("T", Mat([[1 / ((S - 1) * (S - 2))]]), is_energy=True)
    yield closed(setting, least_energy(setting.problem)[0], "the least one", "1/((s - 1)(s - 2))")


THEOREMS = [
    Theorem("stack-table-1", "Havre and Skogestad (1998), Table 1: the row of γ", _table_1),
    Theorem("stack-routes", "The two Riccati equations of Glover and Doyle", _two_routes),
    Theorem("energy-classics", "The classic H₂ limits", _energies),
]
