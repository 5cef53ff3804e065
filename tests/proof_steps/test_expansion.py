"""Taylor models from partial fractions, and the count of crossovers on them, where a part of the bound decides."""

from dataclasses import replace

import numpy
import pytest
from arrays import numeric_model as model

from symbolic.algebra.float_balls import FloatBalls
from symbolic.lti.numeric.crossovers import Bracket, Level
from symbolic.lti.numeric.expansion import Expansion

LAG = Expansion.of(model([[-1]]))


def is_held(taylor, function):
    t = numpy.linspace(-1, 1, 41)
    series = numpy.polynomial.Polynomial(taylor.terms[:, 0, 0])
    slopes = (function(t + 1e-6) - function(t - 1e-6)) / 2e-6
    is_near = abs(series(t) - function(t)).max() <= taylor.error[0, 0]
    return is_near and abs(series.deriv()(t) - slopes).max() <= taylor.slope_error[0, 0] + 1e-8


def test_the_tail_is_bounded_near_and_far():
    near, far = LAG.on(1.0, 0.35), LAG.on(1.0, 0.35, is_far=True)
    assert is_held(near, lambda t: 1 / (1j * (1 + 0.35 * t) + 1)) and 1e-7 < near.error[0, 0] < 1e-5
    assert is_held(far, lambda t: 1 / (1j / (1 + 0.35 * t) + 1)) and LAG.on(1.0, 0.36) is None


def test_what_the_eigenvalues_miss_is_bounded():
    """The true pole is at -1.01."""
    off = replace(LAG, E=FloatBalls.exactly(numpy.array([[-0.01]])))
    assert is_held(off.on(0.0, 0.01), lambda t: 1 / (0.01j * t + 1.01))
    assert replace(LAG, E=FloatBalls.exactly(numpy.array([[2.0]]))).on(0.0, 0.01) is None


@pytest.mark.parametrize(("gain", "count"), [(0.02 * 0.999, 0), (0.02 * 1.001, 2)])
def test_a_resonance_that_barely_reaches_the_level(gain, count):
    """gain·s/(s² + 0.04·s + 9) has the largest real part 25·gain, at ω = 3."""
    level = Level(Expansion.of(model([[0, 1], [-9, -0.04]], [[0], [1]], [[0, gain]])), is_real=True)
    assert len(level.roots(level)) == count and level.roots_in(Bracket(2.998, 3.002, False)) is None


def test_a_touch_is_never_counted():
    level = Level(Expansion.of(model([[0, 1], [-9, -0.04]], [[0], [1]], [[0, 0.02]])), is_real=True)
    assert level.roots(level) is None
