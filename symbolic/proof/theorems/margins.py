"""Catalogue entries for the margins."""

from collections.abc import Iterator

from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.signs import fact
from symbolic.design.loop import Loop
from symbolic.limits.best_margins import gain_margin, has_stable_controller
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, is_equal, positive


def _gain(G: Frac) -> Frac:
    return gain_margin(infimum(Problem.of("T", Mat([[G]]))).square).exact()  # type: ignore[union-attr]


def _gains() -> Iterator[Finding]:
    z, p = positive("z p")
    one = Frac.of(1, z.field.widened(facts=[fact(z - p, ">")]))
    holds = is_equal(_gain(one * (S - z) / (S - p)), (z / p) ** 2)
    yield Finding("identity", "for z > p, the best gain margin of (s - z)/(s - p) is (z/p)²", holds)
    G, K = (S - 26) / (S - 6), -(S + fmpq(2599, 100)) / (S + 6)
    gains = (fmpq(54, 1000), fmpq(99, 100), fmpq(53, 1000))
    stable = [Loop(Problem.of("T", Mat([[G * k]])), Mat([[K]])).is_stable for k in gains]
    holds = stable == [True, True, False] and is_equal(_gain(G), ONE * fmpq(169, 9))
    yield Finding("instance", "for the X-29 it is 169/9, and one controller holds the gains 0.054 and 0.99", holds)


def _parity() -> Iterator[Finding]:
    plants = ((S - 2) / ((S / 10 + 1) * (S - 3)), (S - 3) / ((S / 10 + 1) * (S - 2)))
    verdicts = [has_stable_controller(structure(Mat([[G]]))) for G in plants]
    holds = (
        verdicts == [False, True] and Loop(Problem.of("T", Mat([[plants[1]]])), Mat([[ONE * fmpq(-7, 10)]])).is_stable
    )
    words = "no stable controller exists for the zero 2 and the pole 3, and with these exchanged the gain -0.7 serves"
    yield Finding("instance", words, holds)


THEOREMS = [
    Theorem("margin-gain", "Khargonekar and Tannenbaum: the best gain margin", _gains),
    Theorem("margin-parity", "Havre's thesis, Example 4.1: a stable controller", _parity),
]
