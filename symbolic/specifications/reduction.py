"""Lowers the order of a controller and shortens its coefficients, in floating point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy
import scipy.linalg
import scipy.optimize

from symbolic.algebra import ONE, Mat
from symbolic.lti.realization import Realization, transfer
from symbolic.lti.residue import companion
from symbolic.progress import counted
from symbolic.specifications.demands import Demands
from symbolic.specifications.design import Shape
from symbolic.specifications.floats import Array, States, decimal, decimals, gains, numbers, response
from symbolic.specifications.scales import Scales
from symbolic.specifications.youla import Youla

MAX_TUNED = 20  # numbers in a controller that is tuned after its reduction
TUNING_STEPS = 20
MAX_SHORT_ORDER = 8  # of one loop's controller whose polynomials are rounded
UNSTABLE = 1e6  # the level that stands for it


class Candidate(NamedTuple):
    inner: States
    shape: Shape


def _closed(G: States, K: States) -> States:
    """From the reference and a disturbance of the input, to the error and the controller's output."""
    (outputs, inputs), diagonal = G.D.shape, scipy.linalg.block_diag
    loop = numpy.block([[numpy.eye(outputs), G.D], [-K.D, numpy.eye(inputs)]])
    C = numpy.linalg.solve(loop, diagonal(-G.C, K.C))
    D = numpy.linalg.solve(loop, numpy.block([[numpy.eye(outputs), -G.D], [numpy.zeros((inputs, outputs + inputs))]]))
    fed = numpy.block([[numpy.zeros((len(G.A), outputs)), G.B], [K.B, numpy.zeros((len(K.A), inputs))]])
    direct = numpy.block([[numpy.zeros((len(G.A), outputs)), G.B], [numpy.zeros((len(K.A), outputs + inputs))]])
    return States(diagonal(G.A, K.A) + fed @ C, fed @ D + direct, C, D)


class Judge:
    """The level of a controller at many frequencies and instants."""

    def __init__(self, demands: Demands, scales: Scales, plant: States, per_decade: int) -> None:
        self.demands, self.plant, self.points = demands, plant, 1j * scales.frequencies(per_decade)
        self.clock = scales.clock([complex(scales.low), complex(scales.high * 8)], 30)
        self._G = response(demands.G, self.points)
        self._weights = [
            (name, response(W, self.points), response(V, self.points)) for name, W, V in demands.peaks.values()
        ]

    def levels(self, candidate: Candidate) -> Array | None:
        """None for an unstable loop."""
        try:
            return self._levels(candidate.shape.around(candidate.inner))
        except numpy.linalg.LinAlgError:
            return None

    def level(self, candidate: Candidate) -> float:
        levels = self.levels(candidate)
        return UNSTABLE if levels is None else float(levels.max(initial=0))

    def _levels(self, K: States) -> Array | None:
        A, B, C, D = _closed(self.plant, K)
        (poles, vectors), outputs = numpy.linalg.eig(A), len(self.plant.D)
        if (poles.real > -1e-12 * abs(poles)).any() or not poles.all():
            return None
        poles, B, C, D = poles.astype(complex), numpy.linalg.solve(vectors, B[:, :outputs]), C @ vectors, D[:, :outputs]
        found, identity = [numpy.zeros(0)], numpy.eye(outputs)
        if self._weights:  # K's own response keeps the small values of S that the closed loop's modes would lose
            gain = K.D + K.C @ numpy.linalg.solve(self.points[:, None, None] * numpy.eye(len(K.A)) - K.A, K.B)
            S = numpy.linalg.inv(identity + self._G @ gain)
            maps = {"S": S, "KS": gain @ S, "T": self._G @ gain @ S}
            found += [gains(W @ maps[name] @ V) for name, W, V in self._weights]
        if self.demands.responses:
            error, usage = numpy.split(self.clock.modal_step(poles, B, C, D), [outputs], 1)
            for name, i, j in self.demands.signals():
                y = usage[:, i, j] if name == "KS" else (i == j) - error[:, i, j]
                for is_late in (False, True):
                    own, limits = y[self.clock.is_late == is_late], self.demands.envelope.limits(name, i == j, is_late)
                    found += [side * (own - offset) / float(size) for side, offset, size in limits]
        levels = numpy.concatenate(found)
        return levels if numpy.isfinite(levels).all() else None


def _balanced(K: States, youla: Youla) -> States:
    """With its states in the order of their part in the closed loop, and without those that have none."""
    if not len(K.A):
        return K
    outputs, inputs = youla.G.shape
    A, B, C, _ = _closed(youla.plant, K)
    scales = numpy.array([1.0] * outputs + [youla.scale] * inputs)
    pairs = (A, B * scales), (A.T, C.T / scales)
    gramians = (scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)[-len(K.A) :, -len(K.A) :] for a, b in pairs)
    right, left = (vectors * numpy.sqrt(abs(values)) for values, vectors in map(numpy.linalg.eigh, gramians))
    U, values, V = numpy.linalg.svd(left.T @ right)
    kept = values > 1e-11 * values[0]
    to, back = (side[:, kept] / numpy.sqrt(values[kept]) for side in (left @ U, right @ V.T))
    return States(to.T @ K.A @ back, to.T @ K.B, K.C @ back, K.D)


def _reductions(K: States, order: int) -> Iterator[States]:
    """The later states are dropped, or taken as settled."""
    (A, B, C, D), kept, rest = K, slice(order), slice(order, None)
    yield States(A[kept, kept], B[kept], C[:, kept], D)
    if order < len(A):
        settled = numpy.linalg.lstsq(A[rest, rest], numpy.hstack([A[rest, kept], B[rest]]))[0]
        whole = (
            numpy.block([[A[kept, kept], B[kept]], [C[:, kept], D]])
            - numpy.vstack([A[kept, rest], C[:, rest]]) @ settled
        )
        yield States(whole[kept, kept], whole[kept, rest], whole[rest, kept], whole[rest, rest])


def _modal(K: States) -> States:
    if not len(K.A):
        return K
    A, T = scipy.linalg.cdf2rdf(*numpy.linalg.eig(K.A))
    return States(A, numpy.linalg.lstsq(T, K.B)[0], K.C @ T, K.D)


def _tuned(start: Candidate, judge: Judge, goal: float) -> Candidate:
    """By least squares on what exceeds the goal."""
    (A, B, C, D), shape = _modal(start.inner), start.shape
    whole, order = numpy.block([[A, B], [C, D]]), len(A)
    free = whole != 0
    free[:order, order:][:, 0], free[order:, order:] = False, True  # the scale of each state is fixed
    sizes = abs(whole)
    sizes[order:, order:] += (
        abs(C) @ (abs(B) / numpy.maximum(abs(A).sum(1, keepdims=True), 1e-200)) / 10 + 1e-3 * abs(D).max()
    )

    def moved(x: Array) -> Candidate:
        new = whole.copy()
        new[free] += x[2:] * sizes[free]
        inner = States(new[:order, :order], new[:order, order:], new[order:, :order], new[order:, order:])
        zero, pole = numpy.exp(numpy.clip(x[:2], -9, 9))
        return Candidate(inner, shape._replace(zero=shape.zero * zero, pole=shape.pole * pole))

    def excess(x: Array) -> Array:
        levels = judge.levels(moved(x))
        return numpy.full(size, UNSTABLE) if levels is None else numpy.maximum(levels - goal, 0)

    if free.sum() > MAX_TUNED or (first := judge.levels(moved(numpy.zeros(free.sum() + 2)))) is None:
        return start
    size = len(first)
    return moved(scipy.optimize.least_squares(excess, numpy.zeros(free.sum() + 2), max_nfev=TUNING_STEPS, ftol=1e-2).x)


def reduced(youla: Youla, start: Candidate, judge: Judge, target: float, goal: float | None) -> Iterator[Candidate]:
    """Those that seem to reach the target, in rising order. The best of them all comes last.

    With a goal below the target, those of low order are tuned towards it, and the first that serves is reduced again.
    """
    K, best = _balanced(start.inner, youla), (UNSTABLE, start)
    for order in counted(range(len(K.A) + 1), "lowering the controller's order"):
        for inner in _reductions(K, order):
            level = judge.level(candidate := Candidate(inner, start.shape))
            if goal and target < level < UNSTABLE:
                level = judge.level(candidate := _tuned(candidate, judge, goal))
            if level <= target:
                is_new = goal and 0 < order < len(K.A) and best[0] > target
                again = next(reduced(youla, candidate, judge, target, goal)) if is_new else candidate
                yield from [again] if len(again.inner.A) < order and judge.level(again) <= target else []
                yield candidate
            best = min(best, (level, candidate), key=lambda pair: pair[0])
    yield best[1]


def _rounded(K: States, digits: int) -> Realization:
    """One loop of low order has short polynomials, and any other short modes."""
    if K.D.shape != (1, 1) or not 0 < len(K.A) <= MAX_SHORT_ORDER:
        return Realization(*(decimals(x, digits) for x in _modal(K)))
    below = numpy.poly(K.A).real
    above = numpy.poly(K.A - K.B @ K.C).real + (K.D[0, 0] - 1) * below
    (direct, *top), (_, *bottom) = ([decimal(x, digits) for x in p] for p in (above, below))
    rest = [a - direct * b for a, b in zip(top, bottom, strict=True)]
    return Realization(
        companion([*bottom[::-1], ONE]), Mat([rest[::-1]]).T, Mat.identity(len(top)).row(len(top) - 1), Mat([[direct]])
    )


def shortened(candidate: Candidate, judge: Judge, target: float) -> Mat:
    """The exact controller with the fewest digits that seems to reach the target."""
    for digits in (2, 3, 4, 5, 6, 8, 12):
        model, (_, _, zero, pole) = _rounded(candidate.inner, digits), candidate.shape
        shape = candidate.shape._replace(zero=float(decimal(zero, digits)), pole=float(decimal(pole, digits)))
        if judge.level(Candidate(States(*map(numbers, model)), shape)) <= target:
            break
    post, pre = shape.matrices(len(candidate.inner.D), digits)
    return post @ transfer(model)[0] @ pre
