"""The steps that keep a large model in its states, each on a case that only it gets right."""

from dataclasses import replace

import numpy
import pytest
import sympy
from arrays import numeric_model as model
from flint import arb, arb_mat, fmpq, fmpz_mat

from symbolic.algebra import Mat, balls
from symbolic.io.convert import to_frac
from symbolic.lti.modular import LARGE_PRIME, kernel
from symbolic.lti.numeric import energy
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.integrators import integrating_states, without_hidden_integrators
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.sampling.rounding import integral_in_balls

CHAIN = [[0, 1, 0], [0, 0, 1], [0, 0, -2]]


def test_a_null_vector_modulo_the_prime_is_not_taken_for_one():
    assert kernel(fmpz_mat([[1, 1], [1, 1 + LARGE_PRIME]])) is None
    assert kernel(fmpz_mat([[2, 1], [4, 2]]))[0].entries() == [fmpq(-1, 2), 1]


def test_integrators_in_a_row_are_counted_unless_one_is_hidden():
    assert integrating_states(model(CHAIN), 0).shape[1] == 2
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
    assert moved.at(5).equals(given.at(5)) and integrating_states(moved, rest).shape[1] == 0


@pytest.mark.parametrize(("is_discrete", "expected"), [(False, fmpq(1)), (True, fmpq(4, 3))])
def test_a_poor_gramian_gives_a_wide_ball_and_no_wrong_one(monkeypatch, is_discrete, expected):
    """For 1/(s + 1/2) and 1/(z + 1/2). The solver is 1% off, and is used only once."""
    solver, corrected = energy._float_solver, energy.Gramian.corrected
    monkeypatch.setattr(energy, "_float_solver", lambda *given: lambda R: solver(*given)(R) * 0.99)
    monkeypatch.setattr(
        energy.Gramian, "corrected", lambda self, solve: self.trace.is_zero() and corrected(self, solve)
    )
    with balls.precision(128):
        ball = energy.SquaredEnergy(model([[-0.5]]), is_discrete, None).ball()
    assert ball.contains(arb(expected)) and 0.005 < ball.rad() < 0.05 and abs(ball.mid() - expected) > 0.005


@pytest.mark.parametrize("rate", [-1000, -1, fmpq(1, 1000), 30])
def test_the_integral_of_the_exponential(rate):
    with balls.precision(200):
        found = integral_in_balls(arb_mat([[rate]]), arb(1))[0, 0]
    with balls.precision(400):
        assert found.contains(arb(rate).expm1() / rate) and balls.is_accurate(found, 150)


def surds(*rows):
    return ExactArray.of(Mat([to_frac(sympy.sympify(x)) for x in row] for row in rows))


def test_a_float_is_right_where_its_terms_nearly_cancel():
    near = sympy.Rational(str(sympy.sqrt(2).evalf(100)))
    assert surds([sympy.sqrt(2) - near]).floats[0, 0] == float((sympy.sqrt(2) - near).evalf(30, maxn=400))


def test_a_zero_that_does_not_look_like_one_is_left_to_the_exact_route():
    first, second = surds([1 / (1 + sympy.pi)]), surds([sympy.pi / (1 + sympy.pi)])
    assert first.fits_floats and not (first + second).plus_identity(-1).fits_floats


def test_an_integrator_that_a_square_root_hides():
    """Its state is (1, 1), which C = √2·(1, -1) does not see."""
    given = model([[-1, 1], [1, -1]], B=[[1], [0]])
    assert integrating_states(replace(given, C=surds(["sqrt(2)", "-sqrt(2)"])), 0) is None
    assert integrating_states(replace(given, C=surds(["sqrt(2)", "-sqrt(3)"])), 0).shape[1] == 1
    unreached = replace(given, A=surds([0, "sqrt(2)"], [0, -1]), B=surds(["sqrt(2)"], [-1]))
    assert integrating_states(unreached, 0) is None


def test_an_integrator_in_irrational_states_is_not_passed_over():
    assert NumericPlant(replace(model([[0, 0], [0, 0]]), A=surds([-2, "sqrt(2)"], ["sqrt(2)", -1]))).poles is None


def test_the_rational_part_alone_proves_no_rank():
    """C does not see the mode -2, whose state is (-√2, 1). The second D is singular, and its rational part is not."""
    given, C = model([[-1, 0], [0, -2]], C=[[1, 2]]), surds(["1 + sqrt(2)", "2 + sqrt(2)"])
    hidden = replace(given, A=surds([-1, "sqrt(2)"], [0, -2]), C=C)
    assert given.is_minimal and not hidden.is_minimal
    static = model([[-1]], [[0, 0]], [[0], [0]], [[1, 0], [0, 2]])
    assert static.has_full_rank and not replace(static, D=surds([1, "sqrt(2)"], ["sqrt(2)", 2])).has_full_rank
