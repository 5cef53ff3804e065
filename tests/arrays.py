"""Models in floats, for the numeric route."""

import numpy
import scipy.linalg

from symbolic import System
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.model import ExactModel


def numeric_model(A, B=None, C=None, D=0):
    ones = numpy.ones((len(A), 1))
    parts = (A, ones if B is None else B, ones.T if C is None else C, D)
    return ExactModel(*(ExactArray.of_floats(numpy.array(x, dtype=float, ndmin=2)) for x in parts))


def agree(found, expected, digits):
    return str(found.evalf(digits)) == str(expected.evalf(digits))


def beside_lags(A, B, C, D, n=60, shears=1):
    """diag(G, H) for a stable H of small gain that has no RHP zero. Whole shears mix the states, and round nothing."""
    generator = numpy.random.default_rng(n)
    lags = -numpy.diag(numpy.arange(1, n + 1) / 4), numpy.ones((n, 1)) / 16, numpy.ones((1, n)) / 16, [[0.125]]
    A, B, C, D = (scipy.linalg.block_diag(a, b) for a, b in zip((A, B, C, D), lags, strict=True))
    for _ in range(n * shears):
        i, j = generator.choice(len(A), 2, replace=False)
        A[i], B[i] = A[i] + A[j], B[i] + B[j]
        A[:, j], C[:, j] = A[:, j] - A[:, i], C[:, j] - C[:, i]
    return A, B, C, D


SMALL_RESONANCE = [[0, 1], [-1, -1]], [[0], [1]], [[1, 0]], 0  # 1/(s² + s + 1)
SMALL_UNSTABLE = [[0, 1], [2, 0]], [[0], [1]], [[-5, 0]], 1  # (s² - 7)/(s² - 2)


def beside_samples(A, B, C, D):
    """diag(G, H), where H is stable, has a small gain, and has no unstable zero but that of its one step of delay."""
    n = 60
    lags = numpy.diag(numpy.arange(n) / 64), numpy.ones((n, 1)) / 64, numpy.ones((1, n)) / 64, 0
    return System.from_state_space(*map(scipy.linalg.block_diag, (A, B, C, D), lags), dt=0.5)
