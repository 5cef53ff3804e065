"""The steps that keep a large model in its states, each on a case that only it gets right."""

import numpy
import pytest
from arrays import numeric_model as model
from flint import arb, arb_mat, fmpq, fmpz_mat

from symbolic.algebra import balls
from symbolic.lti.modular import LARGE_PRIME, kernel
from symbolic.lti.numeric import energy
from symbolic.lti.numeric.integrators import integrating_states, without_hidden_integrators
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.sampling.rounding import integral_in_balls

CHAIN = [[0, 1, 0], [0, 0, 1], [0, 0, -2]]


def test_a_null_vector_modulo_the_prime_is_not_taken_for_one():
    assert kernel(fmpz_mat([[1, 1], [1, 1 + LARGE_PRIME]])) is None
    assert kernel(fmpz_mat([[2, 1], [4, 2]]))[0].entries() == [fmpq(-1, 2), 1]


def test_integrators_in_a_row_are_counted_unless_one_is_hidden():
    assert integrating_states(model(CHAIN), 0).ncols() == 2
    assert integrating_states(model(CHAIN, C=[[0, 1, 1]]), 0) is None
    assert integrating_states(model(CHAIN, B=[[1], [0], [0]]), 0) is None


@pytest.mark.parametrize(("rate", "count"), [(1e-30, None), (-1e-30, None), (0, 1)])
def test_a_slow_mode_is_no_integrator(rate, count):
    plant = NumericPlant(model([[rate, 1], [0, 2]]))
    assert plant.integrators == (count or 0)


def test_an_undamped_pair_beside_an_integrator_is_not_passed_over():
    assert NumericPlant(model([[0, 1, 0], [0, 0, 1], [0, -1, 0]])).poles is None


@pytest.mark.parametrize("rest", [0, 1])
def test_a_hidden_integrator_is_moved_without_a_trace(rest):
    given = model(numpy.array(CHAIN) + rest * numpy.eye(3), C=[[0, 0, 1]])
    moved = without_hidden_integrators(given, rest)
    assert moved.at(5) == given.at(5) and integrating_states(moved, rest).ncols() == 0


@pytest.mark.parametrize(("is_discrete", "expected"), [(False, fmpq(1)), (True, fmpq(4, 3))])
def test_a_poor_gramian_gives_a_wide_ball_and_no_wrong_one(monkeypatch, is_discrete, expected):
    """For 1/(s + 1/2) and 1/(z + 1/2). The solver is 1% off, and is used only once."""
    solver, corrected = energy._float_solver, energy.Gramian.corrected
    monkeypatch.setattr(energy, "_float_solver", lambda *given: lambda R: solver(*given)(R) * 0.99)
    monkeypatch.setattr(energy.Gramian, "corrected", lambda self, solve: not self.trace and corrected(self, solve))
    with balls.precision(128):
        ball = energy.SquaredEnergy(model([[-0.5]]), is_discrete, None).ball()
    assert ball.contains(arb(expected)) and 0.005 < ball.rad() < 0.05 and abs(ball.mid() - expected) > 0.005


@pytest.mark.parametrize("rate", [-1000, -1, fmpq(1, 1000), 30])
def test_the_integral_of_the_exponential(rate):
    with balls.precision(200):
        found = integral_in_balls(arb_mat([[rate]]), arb(1))[0, 0]
    with balls.precision(400):
        assert found.contains(arb(rate).expm1() / rate) and balls.is_accurate(found, 150)
