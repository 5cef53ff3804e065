"""Rational functions, an orthonormal basis and signals in floating point. Nothing here is trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

import flint
import numpy
import scipy.linalg
from flint import fmpq

from symbolic.algebra import Frac, Mat, balls
from symbolic.lti.dense import dense

Array: TypeAlias = numpy.ndarray[Any, Any]
PER_OCTAVE = 64  # instants
MAX_SAMPLES = 3000


def decimal(x: float, digits: int) -> Frac:
    return Frac.of(balls.nearest_decimal(fmpq(*float(x).as_integer_ratio()), digits))


def decimals(array: Array, digits: int) -> Mat:
    return Mat(([decimal(x, digits) for x in row] for row in array), array.shape[1])


def numbers(matrix: Mat) -> Array:
    return numpy.array([float(x.rational) for x in matrix]).reshape(matrix.shape)


@lru_cache(maxsize=512)
def _roots(coefficients: tuple[fmpq, ...]) -> list[complex]:
    with balls.precision(64):
        found: Any = flint.fmpq_poly(list(coefficients)).complex_roots()
    return sorted((complex(root) for root, count in found for _ in range(count)), key=abs)


def roots(polynomial: Frac) -> list[complex]:
    """With their repeats, the slowest first."""
    return _roots(tuple(dense(polynomial).coeffs())) if polynomial.has_s else []


class States(NamedTuple):
    A: Array
    B: Array
    C: Array
    D: Array

    @staticmethod
    def constant(D: Array) -> States:
        return States(numpy.zeros((0, 0)), numpy.zeros((0, D.shape[1])), numpy.zeros((len(D), 0)), D)

    def after(self, first: States) -> States:
        """In series."""
        A = numpy.block([[first.A, numpy.zeros((len(first.A), len(self.A)))], [self.B @ first.C, self.A]])
        return States(
            A, numpy.vstack([first.B, self.B @ first.D]), numpy.hstack([self.D @ first.C, self.C]), self.D @ first.D
        )


class Factored(NamedTuple):
    """A function as a product of sections of first order, which rounding barely moves."""

    gain: float
    sections: list[tuple[complex | None, complex | None]]  # a zero and a pole

    @staticmethod
    def of(x: Frac) -> Factored:
        if x.is_zero():
            return Factored(0.0, [])
        return Factored(float(x.leading().rational), list(zip_longest(roots(x.numerator), roots(x.denominator))))

    def at(self, points: Array) -> Array:
        value = numpy.full(points.shape, self.gain, complex)
        for zero, pole in self.sections:
            value *= (1 if zero is None else points - zero) / (1 if pole is None else points - pole)
        return value

    def of_matrix(self, X: Array) -> Array:
        identity = numpy.eye(len(X))
        value = identity * complex(self.gain)
        for zero, pole in self.sections:  # with its two halves on different sides, each would amplify the rounding
            above = identity if zero is None else X - zero * identity
            value = value @ (above if pole is None else numpy.linalg.solve(X - pole * identity, above))
        return value.real

    def states(self) -> States:
        """Of a proper one. They are complex."""
        model = States.constant(numpy.array([[self.gain]]))
        for zero, pole in self.sections:
            assert pole is not None
            parts = pole, abs(pole), (1 if zero is None else pole - zero) / abs(pole), zero is not None
            model = States(*(numpy.array([[x]], complex) for x in parts)).after(model)
        return model


def response(matrix: Mat, points: Array) -> Array:
    """With the shape (points, rows, columns)."""
    return numpy.stack([Factored.of(x).at(points) for x in matrix], -1).reshape(len(points), *matrix.shape)


def operator(matrix: Mat, X: Array) -> Array:
    """The matrix of functions at a matrix, in blocks."""
    return numpy.block([[Factored.of(x).of_matrix(X) for x in row] for row in matrix.rows])


def gains(values: Array) -> Array:
    """The largest singular value at each point."""
    if 1 in values.shape[1:]:
        return numpy.linalg.norm(values, axis=(1, 2))
    return numpy.linalg.svd(values, compute_uv=False)[:, 0]


class Basis:
    """The orthonormal functions (sI + A)⁻¹·b with poles at minus the sites, of which a complex one stands for a pair.

    A stable f has the coordinates f(A)·b, so those depend only on its values at the sites.
    """

    def __init__(self, sites: Sequence[complex]) -> None:
        self.sites = sorted(sites, key=abs)
        blocks = [[[2 * x.real, abs(x)], [-abs(x), 0]] if x.imag else [[x.real]] for x in self.sites]
        columns = [[2 * math.sqrt(x.real), 0] if x.imag else [math.sqrt(2 * x.real)] for x in self.sites]
        self.b = numpy.concatenate(columns)
        self.A = scipy.linalg.block_diag(*blocks) + numpy.tril(numpy.outer(self.b, self.b), -1)
        self.size = len(self.b)

    def at(self, points: Array) -> Array:
        return numpy.stack(self._functions(points[:, None, None]), 1)[:, :, 0, 0]

    def at_itself(self) -> Array:
        return numpy.stack(self._functions(self.A))

    def _functions(self, X: Array) -> list[Array]:
        """Each is a section times the all-pass factors of the earlier sites."""
        identity, functions = numpy.eye(X.shape[-1]), []
        passed = numpy.broadcast_to(identity, X.shape)
        for x in self.sites:
            gain = math.sqrt((4 if x.imag else 2) * x.real)
            below = X @ X + 2 * x.real * X + abs(x) ** 2 * identity if x.imag else X + x.real * identity
            own = gain * numpy.linalg.solve(below, passed)
            functions += [X @ own, abs(x) * own] if x.imag else [own]
            passed = passed - gain * (X @ own if x.imag else own)
        return functions


class Clock:
    """Instants from 0 on, of which the pause is one."""

    def __init__(self, runs: list[tuple[float, int]], pause: float, is_discrete: bool) -> None:
        """Each run is a spacing with its count."""
        self.runs, self.is_discrete = runs, is_discrete
        steps = numpy.concatenate([numpy.full(count, length) for length, count in runs])
        self.times = numpy.cumsum(steps) - steps
        self.is_late = self.times >= pause * (1 - 1e-9)

    @staticmethod
    def covering(shortest: float, horizon: float, pause: float, is_discrete: bool) -> Clock:
        """The spacing doubles with each octave, except just after the pause."""
        if is_discrete:
            return Clock([(1.0, int(min(max(horizon, 2 * pause, 20), MAX_SAMPLES)))], pause, True)
        first = pause / 2 ** max(math.ceil(math.log2(pause / shortest)), 1) if pause else shortest
        starts = [first * 2**k for k in range(math.ceil(math.log2(max(horizon, 4 * pause) / first)))]
        counts = [PER_OCTAVE * (round(x / pause) if pause <= x < 8 * pause else 1) for x in starts]
        later = [(x / n, n) for x, n in zip(starts, counts, strict=True)]
        return Clock([(first / PER_OCTAVE, PER_OCTAVE), *later], pause, False)

    def quadrature(self) -> tuple[Array, Array]:
        """Some instants by their numbers, with their weights in the midpoint rule. The start is one of them."""
        if self.is_discrete:
            return numpy.arange(len(self.times)), numpy.ones(len(self.times))
        lengths = 2 * numpy.diff(self.times)[::2]
        return numpy.array([0, *range(1, len(self.times), 2)]), numpy.array([lengths[0] / 100, *lengths])

    def flow(self, A: Array, start: Array) -> Array:
        """The free response at each instant."""
        identity, states = numpy.eye(len(A)), [start]
        for length, count in self.runs:
            move = numpy.linalg.solve(identity - A, identity + A) if self.is_discrete else scipy.linalg.expm(A * length)
            for _ in range(count):
                states.append(move @ states[-1])
        return numpy.array(states[:-1])

    def step(self, model: States) -> Array:
        """The step responses of a stable model, with the shape (instants, outputs, inputs)."""
        A, B, C, D = model
        rest = numpy.linalg.solve(A, B)
        start = numpy.linalg.solve(numpy.eye(len(A)) - A, rest) if self.is_discrete else rest
        return (D - C @ rest + C @ self.flow(A, start)).real

    def modal_step(self, poles: Array, B: Array, C: Array, D: Array) -> Array:
        """The same, more quickly, for a diagonal A."""
        rates = numpy.log((1 + poles) / (1 - poles) + 1e-300j) if self.is_discrete else poles
        modes = numpy.exp(numpy.outer(self.times, rates)) / (1 - poles if self.is_discrete else 1)
        return (D + numpy.einsum("tk,ik,kj->tij", modes - 1, C / poles, B, optimize=True)).real
