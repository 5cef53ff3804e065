"""Balls of doubles against rational arithmetic, where the floats alone would be wrong."""

from fractions import Fraction

import numpy
import pytest
import scipy.linalg
from flint import fmpq, fmpq_mat

from symbolic.algebra.float_balls import FloatBalls
from symbolic.algebra.lapack import real_schur
from symbolic.lti.riccati import triangular_sylvester

exactly = FloatBalls.exactly


def rational(array):
    return fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in array.tolist()])


def holds(balls, real, imag=None):
    off = [real - rational(balls.mid.real), (imag or 0 * real) - rational(balls.mid.imag)]
    parts = zip(*(x.entries() for x in (*off, rational(balls.rad))), strict=True)
    return all(a * a + b * b <= r * r for a, b, r in parts)


@pytest.mark.parametrize("seed", range(4))
def test_sums_and_products_hold_the_true_value(seed):
    generator = numpy.random.default_rng(seed)
    a, b, c, d = generator.normal(size=(4, 9, 9)) * 10.0 ** generator.integers(-9, 9, (4, 9, 9))
    A, B, C, D = map(rational, (a, b, c, d))
    assert holds(exactly(a) @ exactly(b), A * B) and not holds(exactly(a @ b), A * B)
    assert holds(exactly(a) - exactly(b), A - B) and not holds(exactly(a - b), A - B)
    assert holds(exactly(a + 1j * b) @ exactly(c + 1j * d), A * C - B * D, A * D + B * C)


def test_the_radii_of_both_factors_count():
    two, three = (FloatBalls(numpy.array([[x]]), numpy.array([[1.0]])) for x in (2.0, 3.0))
    assert holds(two @ three, fmpq_mat([[12]])) and holds(two + three, fmpq_mat([[7]]))
    assert holds(FloatBalls.around(numpy.array([[0.1]])), fmpq_mat([[fmpq(1, 10)]]))


def test_underflow_is_covered():
    small = numpy.array([[1e-200]])
    assert holds(exactly(small) @ exactly(small), rational(small) ** 2)


def test_an_inverse_holds_that_of_every_member():
    hilbert = [[Fraction(1, i + j + 1) for j in range(8)] for i in range(8)]
    found = FloatBalls.around(numpy.array(hilbert, dtype=float)).inverse()
    true = fmpq_mat(scipy.linalg.invhilbert(8, exact=True).tolist())
    assert holds(found, true) and not holds(exactly(found.mid), true)
    assert holds(FloatBalls(numpy.eye(1), numpy.eye(1) * 0.375).inverse(), fmpq_mat([[fmpq(8, 5)]]))


def test_no_inverse_where_a_member_is_singular():
    assert FloatBalls.around(numpy.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]])).inverse() is None
    assert exactly(numpy.ones((2, 2))).inverse() is None


def test_positive_means_every_member():
    middle = numpy.array([[1, 0.9], [0.9, 1]])
    assert FloatBalls(middle, numpy.full((2, 2), 0.01)).is_positive()
    assert not FloatBalls(middle, numpy.full((2, 2), 0.06)).is_positive()  # 0.94 and 0.96
    assert not exactly(numpy.array([[1.0, 2], [2, 1]])).is_positive()
    with numpy.errstate(all="ignore"):
        assert not (exactly(middle * 1e200) @ exactly(middle * 1e200)).is_positive()


def test_a_false_cholesky_factor_is_not_believed(monkeypatch):
    monkeypatch.setattr(numpy.linalg, "cholesky", lambda x: numpy.diag(x.diagonal() ** 0.5))
    assert not exactly(numpy.array([[1.0, 2], [2, 1]])).is_positive()


def test_the_schur_forms_and_sylvesters_equation():
    A, B, R = numpy.random.default_rng(1).normal(size=(3, 70, 70))
    (S, U, values, _), T = real_schur(A, 1), real_schur(B + 30 * numpy.eye(70)).T
    assert numpy.allclose(U @ S @ U.T, A) and (numpy.diff(numpy.sign(values.real)) <= 0).all()
    assert numpy.allclose(U @ S @ U.T, A)
    assert numpy.allclose(triangular_sylvester(S, T, R), scipy.linalg.solve_sylvester(S, T, R))
    assert numpy.allclose(triangular_sylvester(S, T, R, is_transposed=True), scipy.linalg.solve_sylvester(S.T, T, R))


def test_the_radius_allows_for_underflow():
    large, small = numpy.array([[1e300 / 3]]), numpy.array([[1e-310 / 3]])
    assert holds(exactly(large) @ exactly(small), rational(large) * rational(small))
    tiny = numpy.array([2.0**-600])
    assert holds(exactly(large).scaled(tiny, tiny), rational(large) * fmpq(1, 2**1200))
