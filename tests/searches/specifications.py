"""Verdicts on several specifications. A yes is simulated with scipy, and the lower end is attacked with cvxpy."""

import random
import warnings

import cvxpy
import numpy
import scipy.signal
import sympy
from numpy import poly1d

from symbolic import NotApplicable, System, feasible

FREQUENCIES = numpy.logspace(-3, 3.5, 700)
TIMES = numpy.linspace(0, 60, 3001)
SAMPLES = numpy.arange(300)


def drawn(draw):
    """(numerator, denominator, is_discrete, specifications). A weight is a pair of polynomials."""
    is_discrete = draw.random() < 0.25
    places = [-0.5, 0, 0.2, 0.6, 0.9, 1, 1.2, 1.6, 2.5] if is_discrete else [-4, -2, -1, -0.5, 0, 0.4, 1, 3, 6]
    chosen = draw.sample(places, draw.randint(1, 4))
    zeros = [x for x in chosen[1 : (len(chosen) + 1) // 2] if x != is_discrete]
    poles = [x for x in chosen if x not in zeros]
    below = poly1d(poles, True) * (poly1d([1, -0.6, 0.5] if is_discrete else [1, 0.6, 4]) if draw.random() < 0.2 else 1)
    options = {
        "Ms": draw.choice([1.3, 2, 4]),
        "Mt": draw.choice([1.2, 2, 4]),
        "Wu": (poly1d([draw.choice([0.02, 0.1, 0.5])]), poly1d([1])),
        "Wp": (poly1d([0.5, -0.45]), poly1d([1, -1]))
        if is_discrete
        else (poly1d([0.5, draw.choice([0.1, 1])]), poly1d([1, 0])),
        "overshoot": draw.choice([0.05, 0.3, 1]),
        "undershoot": draw.choice([0.05, 0.5]),
        "settling": draw.choice([4, 12]),
        "umax": draw.choice([2, 10, 40]),
    }
    specifications = {name: options[name] for name in draw.sample(sorted(options), draw.randint(1, 4))}
    return poly1d(zeros, True) * draw.choice([0.5, 1, -2]), below, is_discrete, specifications


def text(above, below, variable):
    sides = (" + ".join(f"({c:.10g})*{variable}^{k}" for k, c in enumerate(p.c[::-1])) for p in (above, below))
    return "({})/({})".format(*sides)


class Loop:
    """Samples of a function: on the boundary of stability, and after a step."""

    def __init__(self, is_discrete, specifications):
        self.is_discrete, self.specifications = is_discrete, specifications
        self.points = numpy.exp(2j * numpy.arctan(FREQUENCIES)) if is_discrete else 1j * FREQUENCIES
        self.times = SAMPLES if is_discrete else TIMES

    def sampled(self, above, below):
        top = numpy.pad(above.c, (len(below.c) - len(above.c), 0))
        if self.is_discrete:
            step = scipy.signal.lfilter(top, below.c, numpy.ones(len(self.times)))
        else:
            step = scipy.signal.step((above.c, below.c), T=self.times)[1] if above.c.any() else 0 * self.times
        return above(self.points) / below(self.points), step

    def levels(self, T, y, usage, u, size):
        """Each as a function of the samples, for numpy or for cvxpy."""
        for name, x in self.specifications.items():
            weight = x[0](self.points) / x[1](self.points) if name[0] == "W" else 1 / x
            if name[0] in "WM":
                yield size(T if name == "Mt" else usage if name == "Wu" else 1 - T, abs(weight))
            elif name == "settling":
                yield size(y[numpy.flatnonzero(self.times >= x)] - 1, 1 / 0.02)
            else:
                yield size(u, 1 / x) if name == "umax" else (y - 1) / x if name == "overshoot" else -y / x

    def level(self, *samples):
        return max(x.max() for x in self.levels(*samples, lambda x, weight: abs(x) * weight))


def simulated(loop, above, below, K):
    top, bottom = (
        poly1d([float(c) for c in sympy.Poly(p, *(K.free_symbols or [sympy.Dummy()])).all_coeffs()])
        for p in sympy.fraction(sympy.cancel(K))
    )
    closed = below * bottom + above * top
    assert top.order <= bottom.order, "K is improper"
    assert (abs(closed.r) < 1 if loop.is_discrete else closed.r.real < 0).all(), "the loop is not stable"
    return loop.level(*loop.sampled(above * top, closed), *loop.sampled(below * top, closed))


def attack(loop, above, below):
    """The level of a controller from pole placement and a sum over simple lags."""
    n, own = below.order, poly1d([0.3] if loop.is_discrete else [-1.5], True)
    wanted, columns = own ** (2 * n), [below * poly1d([1, 0]) ** k for k in range(n + 1)]
    columns += [above * poly1d([1, 0]) ** k for k in range(n)]
    matrix = numpy.array([numpy.pad(p.c, (2 * n + 1 - len(p.c), 0)) for p in columns]).T
    top = poly1d(numpy.linalg.solve(matrix, wanted.c)[n + 1 :][::-1])
    lags = (
        [poly1d([1, -x]) for x in numpy.linspace(-0.6, 0.93, 9)]
        if loop.is_discrete
        else [poly1d([1 / x, 1]) for x in numpy.geomspace(0.15, 30, 10)]
    )
    usages = [(below * top, wanted), (below * below, wanted), *((below * below, wanted * x) for x in lags)]
    rows = [(*loop.sampled(numpy.polydiv(x * above, below)[0], y), *loop.sampled(x, y)) for x, y in usages]
    first, *slopes = rows
    q, level = cvxpy.Variable(len(slopes)), cvxpy.Variable()
    parts = [(x, numpy.array(others).T) for x, *others in zip(first, *slopes, strict=True)]
    thinned = Loop(loop.is_discrete, loop.specifications)
    thinned.points, thinned.times = loop.points[::5], loop.times[:: 1 if loop.is_discrete else 5]
    steps = (5, 1 if loop.is_discrete else 5) * 2
    samples = [x[::k] + matrix[::k] @ q for (x, matrix), k in zip(parts, steps, strict=True)]
    levels = thinned.levels(*samples, lambda x, weight: cvxpy.multiply(cvxpy.abs(x), weight))
    try:
        with warnings.catch_warnings(action="ignore"):  # an inaccurate solution is still a controller
            cvxpy.Problem(cvxpy.Minimize(level), [level >= 0, *(x <= level for x in levels)]).solve()
    except cvxpy.SolverError:
        return numpy.inf
    return numpy.inf if q.value is None else loop.level(*(x + matrix @ q.value for x, matrix in parts))


def judge(result, loop, above, below):
    if result.holds:
        assert simulated(loop, above, below, result.K.matrix[0, 0]) <= 1.0001, "K does not meet the specifications"
    reached = attack(loop, above, below)
    assert reached >= 0.98 * float(result.lower), f"a controller has the level {reached}, below {float(result.lower)}"


def trial(seed):
    above, below, is_discrete, specifications = drawn(random.Random(seed))
    variable = "z" if is_discrete else "s"
    given = {name: text(*x, variable) if name[0] == "W" else x for name, x in specifications.items()}
    try:
        result = feasible(System(text(above, below, variable), dt=1 if is_discrete else None), **given)
    except NotApplicable:
        return 0
    judge(result, Loop(is_discrete, specifications), above, below)
    if result.holds is not None:
        result.certificate()
    return int(result.holds is not None)
