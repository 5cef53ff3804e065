"""Proposes a controller of high order, by a cone program over Youla's parameter."""

from __future__ import annotations

from typing import NamedTuple

import numpy

from symbolic.algebra import Mat, S
from symbolic.lti.realization import is_proper
from symbolic.progress import step
from symbolic.specifications.cone import POSITIVE, SECOND_ORDER, Program
from symbolic.specifications.demands import Demands
from symbolic.specifications.floats import Array, Basis, Factored, States, decimal, gains, response
from symbolic.specifications.scales import Scales
from symbolic.specifications.youla import Term, Youla

MAX_ROUNDS = 12
STRIDE = 5  # of the frequencies that the program starts with
SLACK = 1.003  # by which a point that the program has not seen may exceed its level
CURVATURE = 2e-4  # keeps the solution from using what barely helps


class Shape(NamedTuple):
    """The part of a controller that the weights ask for: integrators at its inputs, and lags at its output."""

    integrators: tuple[int, ...]
    lags: int
    zero: float  # beside each integrator
    pole: float

    @staticmethod
    def of(demands: Demands, scales: Scales) -> Shape:
        G, counts, lags = demands.G, [0] * demands.G.height, 0
        inverse = G.inv() if G.is_square and not G.det().is_zero() else Mat.identity(G.height)
        for peak in demands.peaks.values():
            if peak.map == "S":
                needs = (_pole_order(peak.W.column(i)) + _pole_order(inverse @ peak.V) for i in range(G.height))
                counts = list(map(max, counts, needs))
            lags = max(
                lags, sum(max((x.degree for x in M if not x.is_zero()), default=0) for M in (peak.left(G), peak.V))
            )
        return Shape(tuple(counts), lags, scales.core[0] / 2, scales.high)

    def matrices(self, inputs: int, digits: int) -> tuple[Mat, Mat]:
        """(post, pre)."""
        zero, pole = decimal(self.zero, digits), decimal(self.pole, digits)
        return Mat.identity(inputs) * (pole / (S + pole)) ** self.lags, Mat.diagonal(
            [(1 + zero / S) ** k for k in self.integrators]
        )

    def around(self, K: States) -> States:
        outputs, inputs = (numpy.eye(n) for n in K.D.shape[::-1])
        for k in range(max(self.integrators)):
            chosen = outputs[numpy.array(self.integrators) > k]
            K = K.after(States(numpy.zeros((len(chosen),) * 2), chosen, chosen.T * self.zero, outputs))
        for _ in range(self.lags):
            K = States(-self.pole * inputs, self.pole * inputs, inputs, 0 * inputs).after(K)
        return K


def _pole_order(matrix: Mat) -> int:
    """At s = 0. It is negative for a zero."""
    return max((-x.order(S) for x in matrix if not x.is_zero()), default=-99)


class Design:
    """Q is a constant and a sum over the basis. Points join the program as they are found to be exceeded."""

    @step("designing a controller in floating point")
    def __init__(self, demands: Demands, scales: Scales, effort: int) -> None:
        shape = Shape.of(demands, scales)
        self.shape = shape._replace(zero=float(f"{shape.zero:.2g}"), pole=float(f"{shape.pole:.2g}"))
        G, (post, pre) = demands.G, self.shape.matrices(demands.G.width, 2)
        self.youla, self.basis = Youla(pre @ G @ post, scales.centre), Basis(scales.sites(effort))
        points = 1j * scales.frequencies(50)
        functions = numpy.hstack([numpy.ones((len(points), 1)), self.basis.at(points)])
        self._peaks = []  # each as its values for Q = 0, and their slopes
        for peak in demands.peaks.values():
            E, A, B = (response(x, points) for x in self.youla.term(peak, G, post, pre))
            self._peaks.append((E, numpy.einsum("wia,wbj,wn->wijabn", A, B, functions).reshape(*E.shape, -1)))
        terms = {name: self.youla.term(x, G, post, pre) for name, x in demands.responses.items()}
        self._rows = self._step_rows(demands, scales, terms)
        self._cuts = [self._first_cuts(E, slopes) for E, slopes in self._peaks]
        self._seen = numpy.arange(len(self._rows)) % min(len(self._rows) // 300 + 1, 7) == 0
        self._variables = self._whitened()

    def _step_rows(self, demands: Demands, scales: Scales, terms: dict[str, Term]) -> Array:
        """Each gives a level as its product with (1, q)."""
        G, basis, clock = demands.G, self.basis, scales.clock(self.basis.sites, 8)
        outputs = numpy.vstack([numpy.zeros(basis.size), numpy.eye(basis.size)])
        functions = States(-basis.A, basis.b[:, None], outputs, numpy.eye(basis.size + 1, 1))
        rows = [numpy.zeros((0, 1 + G.width * G.height * (basis.size + 1)))]
        for name, i, j in demands.signals():
            E, A, B = terms[name]
            assert is_proper(E)
            paths = (functions.after(Factored.of(a * b).states()) for a in A.row(i) for b in B.column(j))
            values = numpy.hstack([clock.step(x)[:, :, 0] for x in (Factored.of(E[i, j]).states(), *paths)])
            for is_late in (False, True):
                for side, offset, size in demands.envelope.limits(name, i == j, is_late):
                    own = values[clock.is_late == is_late]
                    rows.append(side * (own - offset * numpy.eye(1, own.shape[1])) / float(size))
        return numpy.vstack(rows)

    def _first_cuts(self, E: Array, slopes: Array) -> list[Array]:
        columns = E.shape[2]
        return [
            self._cut(E[w], slopes[w], numpy.eye(columns)[k % columns]) for k, w in enumerate(range(0, len(E), STRIDE))
        ]

    @staticmethod
    def _cut(E: Array, slopes: Array, direction: Array) -> Array:
        """The real rows that give F·direction from (1, q)."""
        rows = numpy.column_stack([E @ direction, numpy.einsum("ijq,j->iq", slopes, direction)])
        return numpy.vstack([rows.real, rows.imag])

    def _whitened(self) -> Array:
        """Directions of q whose effects on the levels are orthogonal, and of one mean square."""
        rows = numpy.vstack([self._rows, *(x for cuts in self._cuts for x in cuts)])[:, 1:]
        sizes = numpy.maximum(numpy.linalg.norm(rows, axis=0), 1e-200)
        _, values, directions = numpy.linalg.svd(rows / sizes, full_matrices=False)
        kept = values > 1e-9 * values[0]
        return directions[kept].T / values[kept] / sizes[:, None] * numpy.sqrt(len(rows))

    def solved(self, target: float | None = None) -> tuple[float, States] | None:
        """The least level with its controller inside `shape`. With a target, the gentlest one that reaches it."""
        best = None
        for _ in range(MAX_ROUNDS):
            if (solution := self._program(target)) is None:
                break
            level, q = solution
            reached = self._add_points(q, level * SLACK)
            best = min(best or (reached, q), (reached, q), key=lambda x: x[0])
            if reached <= level * SLACK + 1e-4:
                break
        return best and (best[0], self._controller(best[1]))

    def _program(self, target: float | None) -> tuple[float, Array] | None:
        """Its variables are the level and the whitened q."""
        size = 1 + self._variables.shape[1]
        program, level = Program(size), numpy.eye(1, size)
        rows = self._rows[self._seen]
        program.require(
            POSITIVE, numpy.column_stack([numpy.ones(len(rows)), -rows[:, 1:] @ self._variables]), -rows[:, 0]
        )
        program.require(POSITIVE, level, -(target or 0))
        for cuts in map(numpy.array, self._cuts):
            matrix = numpy.zeros((len(cuts), 1 + cuts.shape[1], size))
            matrix[:, 0, 0], matrix[:, 1:, 1:] = 1, cuts[:, :, 1:] @ self._variables
            program.require(
                SECOND_ORDER, matrix.reshape(-1, size), numpy.pad(cuts[:, :, 0], ((0, 0), (1, 0))).ravel(), len(cuts)
            )
        x = program.least(level[0], (1 - level[0]) * CURVATURE * (50 if target else 1))
        return None if x is None else (x[0], self._variables @ x[1:])

    def _add_points(self, q: Array, level: float) -> float:
        """Those local peaks that are above the level. Returns the highest."""
        levels = self._rows @ numpy.concatenate([[1], q])
        self._seen[_summits(levels, level)] = True
        highest = levels.max(initial=0)
        for (E, slopes), cuts in zip(self._peaks, self._cuts, strict=True):
            first = len(range(0, len(E), STRIDE))  # those stay, and of the later ones those that nearly bind
            cuts[first:] = [x for x in cuts[first:] if numpy.linalg.norm(x[:, 0] + x[:, 1:] @ q) > 0.9 * level]
            F = E + slopes @ q
            levels = gains(F)
            highest = max(highest, levels.max())
            is_wide = numpy.arange(len(F)) % 3 == len(cuts) % 3 if F.shape[2] > 1 else False  # new directions
            for w in {*_summits(levels, level), *numpy.flatnonzero(is_wide & (levels > level))}:
                cuts.append(self._cut(E[w], slopes[w], numpy.linalg.svd(F[w])[2][0].conj()))
        return float(highest)

    def _controller(self, q: Array) -> States:
        outputs, inputs = self.youla.G.shape
        q, each = q.reshape(inputs, outputs, -1), numpy.eye(outputs)
        Q = States(
            numpy.kron(each, -self.basis.A),
            numpy.kron(each, self.basis.b[:, None]),
            q[:, :, 1:].reshape(inputs, -1),
            q[:, :, 0],
        )
        return self.youla.controller(Q)


def _summits(values: Array, level: float) -> Array:
    padded = numpy.pad(values, 1, constant_values=-numpy.inf)
    return numpy.flatnonzero((values > level) & (values >= padded[:-2]) & (values >= padded[2:]))
