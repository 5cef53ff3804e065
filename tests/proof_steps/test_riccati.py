"""The proofs around Riccati equations, on claims that are false and on proposals that lie."""

import functools
import itertools
import math
import random

import numpy
import pytest
import scipy.linalg
from flint import arb, arb_mat

from symbolic import optimum
from symbolic.algebra import ZERO, balls
from symbolic.limits.joint import stack_of
from symbolic.limits.two_block.gamma_iteration import LeastCost, OptimalGamma
from symbolic.limits.two_block.problem import TwoBlockProblem
from symbolic.lti.riccati import Riccati, exactly, floats, is_positive, size


@pytest.fixture(autouse=True)
def _precise():
    with balls.precision(256):
        yield


def test_size_bounds_every_matrix_in_the_ball():
    assert 5 <= size(arb_mat([[3], [-4]])) < 5.000001 and size(arb_mat([[arb(0, 2)]])) >= 2 and size(arb_mat(0, 0)) == 0


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([[2, 1], [1, 2]], True),
        ([[1e30, 1], [1, 2e-30]], True),
        ([[1, 1], [1, 1 + 2.0**-50]], True),
        ([[1, 1], [1, 1]], False),
        ([[1, 2], [2, 1]], False),
        ([[-1]], False),
        ([[1, 0, 0], [0, 1, 0], [0, 0, -1e-30]], False),
        ([[arb(1, 1.01)]], False),  # in these the midpoint is positive, but not all of the ball
        ([[1, arb(0, 1.01)], [arb(0, 1.01), 1]], False),
        ([[1, arb(0.99, 0.02)], [arb(0.99, 0.02), 1]], False),
        ([[arb("nan")]], False),
    ],
)
def test_positive_definiteness(rows, verdict):
    assert is_positive(arb_mat(rows)) is verdict


def scalar(a, g, q):
    return Riccati(*(arb_mat([[x]]) for x in (a, g, q)))


def test_an_enclosure_holds_the_stabilizing_solution_or_is_refused():
    equation, proved = scalar(1, -1, 3), 0  # 2x - x² + 3 = 0 has the roots 3, which stabilizes, and -1
    for proposal in (3, 3.0001, 2.9, 3.1, 2.6, 3.5, 2, 1.5, 1.01, 1, 0, -1, -1.0001, 5, 30):
        found = equation.enclosed(arb_mat([[proposal]]))
        assert found is None or (found[0, 0].contains(3) and not found[0, 0].contains(-1))
        proved += found is not None
    assert proved >= 4
    for proposal in (1.05, 1.2, 1.5, 2, 4, 50):  # 2x - x² - 1.001 = 0 has no root, though its residual is small
        assert scalar(1, -1, -1.001).enclosed(arb_mat([[proposal]])) is None


def test_an_enclosure_near_a_double_root():
    for gain in (1, 100, 0.01):  # 2x - g·x² - (1 - d)/g = 0 has the roots (1 ± √d)/g
        for gap in (-1e-2, -1e-4, 1e-4, 1e-2):
            for proposal in (1 + 1.3**k / 1000 for k in range(25)):
                found = scalar(1, -gain, (gap - 1) / gain).enclosed(arb_mat([[proposal / gain]]))
                assert found is None or (gap > 0 and found[0, 0].overlaps(arb((1 + gap**0.5) / gain, 1e-12)))


def test_a_false_lyapunov_solution_proves_nothing(monkeypatch):
    for P, X in ((1e-9, 3.1), (-0.25, -1)):  # the first has a large residual, and the second is not positive
        monkeypatch.setattr(Riccati, "solved", lambda *_, P=P: arb_mat([[P]]))
        assert scalar(1, -1, 3).enclosed(arb_mat([[X]])) is None


@pytest.mark.parametrize("seed", range(4))
def test_enclosures_against_scipy(seed):
    draw = numpy.random.default_rng(seed)
    A, B, E = (draw.integers(-2, 3, (3, 3)).astype(float) for _ in range(3))
    B = B + 5 * numpy.eye(3)
    true = scipy.linalg.solve_continuous_are(A, B, numpy.eye(3), numpy.eye(3))
    found = Riccati(*map(exactly, (A, -B @ B.T, numpy.eye(3)))).enclosed(exactly(true + 1e-7 * (E + E.T)))
    assert all(ball.contains(arb(x)) and ball.rad() < 1e-2 for ball, x in zip(found.entries(), true.flat, strict=True))


# Each optimum is derived by hand, and is set by the one condition that is named.
PROBLEMS = {
    "the coupling": (("1/(s-1)", ["S", "KS"]), math.sqrt(5)),
    "the control side": (("(s-2)/(s+2)", "S", "(s+4)/(s+1)"), 2),  # W(2)
    "the estimation side": (("(s+2)/(s-1)", "KS"), 2 / 3),  # 2p/|R|
    "a direct term and a zero": (("(s-2)/(s+2)", "S", "(s+4)/(3*s+3)", "(2*s+6)/(s+1)"), 20 / 9),  # W(2)·V(2)
    "a zero and a pole": (("(s-3)/(s-1)", "T", "(s+4)/(s+1)", "(s+2)/(s+5)"), 2.5),  # W(1)·V(1)·(3 + 1)/(3 - 1)
    "one frequency": (("1", ["S", "KS"], ["(s/2+4)/(s+1)", 1]), 4 / math.sqrt(17)),  # least squares at 0
    "a resonance": (("1", ["S", "KS"], ["(s^2+3*s+1)/(s^2+s+1)", 1]), 3 / math.sqrt(10)),  # the same at 1
    "the direct term": (("1/(s+1)", ["S", "KS"], ["(3*s+1)/(s+1)", 1]), 3),
}


@functools.cache
def joint_of(name):
    found = optimum(*PROBLEMS[name][0])
    return TwoBlockProblem(stack_of(found.setting.problem, found.setting))


def level_of(name):
    joint = joint_of(name)
    return OptimalGamma(*joint.sides, joint.plant.unknown, ZERO), PROBLEMS[name][1]


def scaled(X, factor):
    return None if X is None else (X * factor).mid()


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_level_passes_only_above_the_optimum(name):
    for factor in (0.3, 0.9, 1 - 1e-6, 1 + 1e-6, 1.1, 5):
        level, least = level_of(name)
        verdict = level.test(arb(least * factor), []).passes
        assert verdict is (factor > 1) or (
            verdict is None and least * factor <= max(x.at_infinity() for x in level.games)
        )
    for factor in (5, 1.01, 0.99, 0.8, 2):  # each of these starts from the solution of the one before
        assert level.test(arb(least * factor), []).passes in (None, factor > 1)
    assert level.floor([]) < least * (1 + 1e-14)
    with balls.precision(64):
        assert abs(level_of(name)[0].enclose() / least - 1) < 1e-13


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_proposal_can_turn_the_verdict(name, monkeypatch):
    honest, draw, _ = Riccati.solved, random.Random(0), joint_of(name)

    def other_root(equation, goal):
        """The anti-stabilizing solution, whose residual is as small."""
        return scaled(honest(Riccati(-equation.A, equation.G, equation.Q), goal), -1)

    lies = [
        lambda equation, goal: exactly(numpy.eye(equation.A.nrows()) * draw.choice([1e-9, 0.1, 0.5, 0.9, 2, -1])),
        lambda equation, goal: scaled(honest(equation, goal), draw.choice([0.2, 0.99, 1.01, 3])),
        other_root,
        lambda equation, goal: None,
    ]
    for lie in lies:
        # The Lyapunov equations inside a proof have no quadratic term, and are left alone.
        monkeypatch.setattr(
            Riccati, "solved", lambda x, goal, start=None, lie=lie: (lie if floats(x.G).any() else honest)(x, goal)
        )
        for factor in (0.5, 0.9, 0.999, 1.001, 1.1, 2) * 3:
            level, least = level_of(name)
            assert level.test(arb(least * factor), []).passes in (None, factor > 1)


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_level_fails_without_a_proof(name, monkeypatch):
    level, least = level_of(name)
    with monkeypatch.context() as patch:  # floats claim eigenvalues on the axis
        patch.setattr(
            "symbolic.limits.two_block.gamma_iteration.float_solution", lambda *_: (None, numpy.array([0.5, 1.0]))
        )
        assert level.test(arb(least * 1.1), []).passes
    for doubted in range(1, 6):  # one matrix that is positive is not proved so
        calls = itertools.count(1)
        monkeypatch.setattr(
            "symbolic.limits.two_block.gamma_iteration.is_positive",
            lambda x, k=doubted, calls=calls: next(calls) != k and is_positive(x),
        )
        assert level_of(name)[0].test(arb(least * 1.1), []).passes is not False


def test_each_side_is_tested_when_the_other_is_idle():
    joint = joint_of("the control side")
    level = OptimalGamma(*joint.sides[::-1], joint.plant.unknown, ZERO)
    assert [x.n > 0 for x in level.games] == [False, True] and level.test(arb(1.9), []).passes is False


def test_a_least_cost_is_that_of_the_regulator():
    # The state of V is known exactly, so this is the regulator of x' = -x + u, for which 1 - 2X - X² = 0.
    found = optimum("1/(s+1)", ["S", "KS"], V="1/(s+1)", norm=2)
    assert float(found) ** 2 == pytest.approx(math.sqrt(2) - 1, rel=1e-14)


@pytest.mark.parametrize("problem", [("1/(s-1)", "KS"), ("(s-3)/((s-1)*(s+2))", "T")])
def test_a_least_cost_is_enclosed_whatever_is_proposed(problem, monkeypatch):
    result = optimum(*problem, norm=2)  # the least energies are 8p³/R² and 2p·(z + p)²/(z - p)²
    joint = TwoBlockProblem(stack_of(result.setting.problem, result.setting))

    def cost():
        (A, B, _, C, _, _) = joint.plant.control
        return LeastCost((A, B, C), *joint.sides, joint.plant.unknown).enclose()

    assert cost().contains(8) and cost().rad() < 1e-60
    honest = Riccati.solved
    for scale in (1.001, -1):
        monkeypatch.setattr(Riccati, "solved", lambda x, goal, scale=scale: scaled(honest(x, goal), scale))
        assert not (found := cost()).is_finite() or found.contains(8)
