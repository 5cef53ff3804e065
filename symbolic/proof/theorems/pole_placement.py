"""Thesis sections 6.4 and 6.5: the gains that move one or two poles, and their reading as LQG control."""

from collections.abc import Iterator
from math import prod

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Point
from symbolic.lti.modes import Modes
from symbolic.lti.realization import Realization, characteristic, realize
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, is_equal, positive, real, symbolic_matrix
from symbolic.structure.input_usage import state_gain

GENERAL = "every system with two states, the poles p > 0 and -q < 0, and one input and output"


def _general() -> Modes:
    (p, q), (x, y) = positive("p q"), real("x y")
    X = Mat([[1, x], [y, 1]])
    A = X @ Mat.diagonal([p, -q]) @ X.inv()
    return Modes(Realization(A, symbolic_matrix("b", 2, 1), symbolic_matrix("c", 1, 2), Mat([[0]])), characteristic(A))


def _of_plant(G: Mat) -> Modes:
    return Modes(realize(structure(G)), structure(G).poles.polynomial)


def _choices(modes: Modes, count: int) -> Iterator[tuple[Modes, list[Point], int]]:
    """For the state feedback and for the observer: some simple real poles, and a signal that reaches them."""
    points = [x for x in modes.roots.points if x.prime.degree == 1 == modes.roots.counts[x.prime]]
    chosen = sorted(points, key=lambda x: x.region != "rhp")[:count]
    for side in (modes, modes.dual) if len(chosen) == count else ():
        for j in range(side.model.B.width):
            if all(side.is_controllable(x, [j]) for x in chosen):
                yield side, chosen, j


def _placement(modes: Modes, label: str) -> Iterator[Finding]:
    if not list(_choices(modes, 1)):
        raise NotApplicable("the plant has no simple rational pole")
    for count, words in ((1, "one pole to any μ"), (2, "two poles to any μ₁ and μ₂")):
        targets, results = real("mu_1 mu_2")[:count], []
        for side, points, j in _choices(modes, count):
            gain = state_gain(side, points, j, targets).exact()
            moves = prod(((S - mu) / x.prime.poly for mu, x in zip(targets, points, strict=True)), start=ONE)
            closed = characteristic(side.model.A - side.model.B.column(j) @ gain)
            results.append(is_equal(closed, modes.characteristic * moves))
        if results:
            statement = f"the gains from the pole vectors move {words}, and keep the others, for {label}"
            yield Finding("identity", statement, all(results))


def _as_lqg(modes: Modes, label: str) -> Iterator[Finding]:
    (mu,), results = real("mu_1"), []
    for side, (point,), j in _choices(modes, 1):
        A, b, p = side.model.A, side.model.B.column(j), point.value.exact()
        left = side.dual.eigenvectors(point).exact()
        shape: Mat = left @ left.T / (left.T @ b)[0, 0] ** 2
        X: Mat = shape * (p - mu)
        weight: Frac = mu * mu - p * p
        results.append(is_equal(X @ b @ b.T @ X - A.T @ X - X @ A, shape * weight))
        results.append(is_equal(b.T @ X, state_gain(side, [point], j, [mu]).exact()))
    if not results:
        raise NotApplicable("the plant has no simple rational pole")
    statement = (
        f"X = (p - μ)·xx'/u² solves the Riccati equation with Q = (μ² - p²)·xx'/u², and gives that gain, for {label}"
    )
    yield Finding("identity", statement, all(results))


THEOREMS = [
    Theorem(
        "section-6.4",
        "Havre's thesis, section 6.4: moving poles with one input or output",
        lambda: _placement(_general(), GENERAL),
        lambda G, label: _placement(_of_plant(G), label),
    ),
    Theorem(
        "section-6.5",
        "Havre's thesis, section 6.5: moving a pole as LQG control",
        lambda: _as_lqg(_general(), GENERAL),
        lambda G, label: _as_lqg(_of_plant(G), label),
    ),
]
