"""Models in floats, for the numeric route."""

import numpy

from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.model import ExactModel


def numeric_model(A, B=None, C=None, D=0):
    ones = numpy.ones((len(A), 1))
    parts = (A, ones if B is None else B, ones.T if C is None else C, D)
    return ExactModel(*(ExactArray.of_floats(numpy.array(x, dtype=float, ndmin=2)) for x in parts))
