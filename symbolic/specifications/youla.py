"""All the stabilizing controllers of a plant, from an observer and a state feedback with rational gains."""

from __future__ import annotations

from typing import NamedTuple

import numpy
import scipy.linalg

from symbolic.algebra import Frac, Mat
from symbolic.algebra.lapack import balancing
from symbolic.errors import NotApplicable
from symbolic.lti.dense import dense
from symbolic.lti.realization import Realization, realize, transfer
from symbolic.lti.routh import is_hurwitz_in_balls
from symbolic.lti.zeros_poles import structure, unstable_poles
from symbolic.specifications.demands import Weighted
from symbolic.specifications.floats import States, decimals, gains, numbers, response

DIGITS = 10


class Term(NamedTuple):
    """A weighted map, as E + A·Q·B."""

    E: Mat
    A: Mat
    B: Mat


def _regulator(model: Realization, scale: float) -> Mat:
    """The F of a linear-quadratic regulator, for which A + B·F is stable."""
    A, B, C, _ = map(numbers, model)
    if not len(A):
        return Mat.zeros(B.shape[1], 0)
    try:
        F = -B.T @ scipy.linalg.solve_continuous_are(A, B, C.T @ C * scale**2, numpy.eye(B.shape[1]))
    except (numpy.linalg.LinAlgError, ValueError):
        F = numpy.zeros(B.T.shape)
    return decimals(F, DIGITS)


def _balanced(model: Realization) -> Realization:
    A, B, C, _ = map(numbers, model)
    if not (size := len(A)):
        return model
    scales = balancing(numpy.block([[abs(A), abs(B).sum(1, keepdims=True)], [abs(C).sum(0, keepdims=True), 0]]))
    T = Mat.diagonal([Frac.of(2) ** round(numpy.log2(x / scales[size])) for x in scales[:size]])
    return Realization(T.solve(model.A @ T), T.solve(model.B), model.C @ T, model.D)


class Youla:
    """KS = (X + D·Q)·D̃ for a stable Q. With Q = 0 the controller is `K`. Its loop crosses over near `centre`."""

    def __init__(self, G: Mat, centre: float) -> None:
        self.G, model = G, _balanced(realize(structure(G)))
        self.scale = 1 / (float(gains(response(G, numpy.array([centre * (0.31 + 0.95j)])))[0]) or 1)
        A, B, C, D = model
        F, L = _regulator(model, self.scale), _regulator(model.dual, self.scale).T
        (outputs, inputs), none = map(Mat.identity, G.shape), Mat.zeros(*G.shape[::-1])
        self.right, fed = transfer(Realization(A + B @ F, B, F, inputs))
        self.left, observed = transfer(Realization(A + L @ C, L, C, outputs))
        if not is_hurwitz_in_balls(dense((fed * observed).numerator)):
            raise NotApplicable("No first controller was found in floating point. Scale the plant, or reduce it.")
        self.usage = transfer(Realization(A + B @ F, L, F, none))[0] @ self.left
        self.K = transfer(Realization(A + B @ F + L @ (C + D @ F), L, F, none))[0]
        self.plant, self._gains = States(*map(numbers, model)), (numbers(F), numbers(L))

    def term(self, weighted: Weighted, G: Mat, post: Mat, pre: Mat) -> Term:
        """For the plant G and the controllers post·K·pre, where this plant is pre·G·post."""
        E = weighted.closed(G, post @ self.usage @ pre)
        term = Term(E, weighted.left(G) @ post @ self.right, self.left @ pre @ weighted.V)
        if any(point.region == "rhp" for part in term for point in unstable_poles(part, "W")):
            raise NotApplicable("A weight has an unstable pole that the loop need not cancel. Mirror that pole.")
        return term

    def controller(self, Q: States) -> States:
        (A, B, C, D), (F, L) = self.plant, self._gains
        from_states = numpy.hstack([F + Q.D @ C, -Q.C, -Q.D])  # u, from the estimate, Q's states and y
        u = numpy.linalg.solve(numpy.eye(len(F)) - Q.D @ D, from_states)
        innovation = numpy.hstack([-C, numpy.zeros((len(C), len(Q.A))), numpy.eye(len(C))]) - D @ u
        slopes = numpy.vstack([B @ u - L @ innovation, Q.B @ innovation])
        size = len(slopes)
        return States(scipy.linalg.block_diag(A, Q.A) + slopes[:, :size], slopes[:, size:], -u[:, :size], -u[:, size:])
