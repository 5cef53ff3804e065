"""The optimum of a regular generalized plant, as the least level that the conditions of Glover and Doyle allow.

A level passes when two Riccati inequalities have positive solutions X and Y with ρ(XY) < γ². It fails when the gain at
one frequency must exceed it, or when the two stabilizing solutions are enclosed and one of those conditions is false.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import flint
import numpy
import scipy
from flint import acb, acb_mat, arb, arb_mat

from symbolic.algebra import Frac, Mat, Scalar, balls, square_root
from symbolic.algebra.balls import Ball
from symbolic.algebra.extremes import largest_ball
from symbolic.algebra.lapack import Array, balancing
from symbolic.algebra.names import Named
from symbolic.algebra.thresholds import Threshold, Trial, climbed
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.two_block.regularization import Regular
from symbolic.lti.norms import largest_gain
from symbolic.lti.riccati import Riccati, exactly, float_solution, floats, is_positive, sheared, size, unit
from symbolic.progress import check_time, step

SMALLEST = 1e-60


def in_balls(matrix: Mat) -> arb_mat:
    if matrix.is_rational:
        return arb_mat(matrix.to_flint())
    return arb_mat(*matrix.shape, [x.ball().real for x in matrix])


def _top(matrix: Any) -> arb:
    """The largest eigenvalue of a matrix whose eigenvalues are all real."""
    return largest_ball(matrix.charpoly().coeffs()) if matrix.nrows() else arb(0)


class Game:
    """One side, with its states scaled by powers of 2. One that needs no effort at any level has no state left."""

    def __init__(self, side: Regular) -> None:
        A, B, G, C, D, lift = side[:6]
        if side.is_idle:
            A, B, G, C, lift = Mat([]), Mat([], B.width), Mat([]), Mat.zeros(C.height, 0), Mat([], lift.width)
        self._exact, self.n = (A, B, G, C, D, lift), A.height
        self._direct = square_root(largest_gain(D))
        self._scales, self._balls = numpy.ones(self.n), dict[int, tuple[arb_mat, ...]]()
        with balls.precision(64):
            a, b, g, c, _, _ = map(floats, self.parts())
            if self.n:
                whole = abs(numpy.block([[a, g + b @ b.T], [c.T @ c, a.T]])) * (1 - numpy.eye(2 * self.n))
                exponents = numpy.log2(balancing(whole))
                self._scales, self._balls = 2 ** numpy.round((exponents[: self.n] - exponents[self.n :]) / 2), {}
            self.floats = tuple(map(floats, self.parts()))
        self.start: arb_mat | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_balls": {}, "start": None}

    def parts(self) -> tuple[arb_mat, ...]:
        """(A, B, G, C, D, lift) at the current precision."""
        if flint.ctx.prec not in self._balls:
            A, B, G, C, D, lift = map(in_balls, self._exact)
            up, down = (exactly(numpy.diag(self._scales**k)) for k in (1, -1))
            self._balls[flint.ctx.prec] = down * A * up, down * B, down * G * down, C * up, D, down * lift
        return self._balls[flint.ctx.prec]

    def float_equation(self, square: float) -> tuple[Array, Array, Array]:
        A, B, G, C, D, _ = self.floats
        inverse, cross = numpy.linalg.inv(square * numpy.eye(len(D)) - D @ D.T), B @ D.T
        return A + cross @ inverse @ C, (B @ B.T + cross @ inverse @ cross.T) / square - G, square * C.T @ inverse @ C

    def equation(self, square: arb) -> Riccati:
        A, B, G, C, D, _ = self.parts()
        slack, cross = unit(D.nrows()) * square - D * D.transpose(), B * D.transpose()
        seen, back = slack.solve(C, nonstop=True), slack.solve(cross.transpose(), nonstop=True)
        return Riccati(
            *sheared(A + cross * seen, (B * B.transpose() + cross * back) / square - G, C.transpose() * seen * square)
        )

    def at_infinity(self) -> arb:
        return self._direct.ball().real

    def float_gain(self, frequency: float) -> float:
        """0 where floats cannot tell."""
        A, B, G, C, D, _ = self.floats
        try:
            seen = numpy.linalg.solve((1j * frequency * numpy.eye(self.n) - A).T, C.T).T
            E, cost = seen @ B + D, numpy.eye(len(C)) + seen @ G @ seen.conj().T
            return math.sqrt(abs(numpy.linalg.eigvals(numpy.linalg.solve(cost, E @ E.conj().T))).max())
        except numpy.linalg.LinAlgError:
            return 0.0

    def gain(self, frequency: arb) -> arb:
        """A number that no controller keeps the gain below, at or next to this frequency."""
        x, bits = acb(0, max(frequency, arb(2) ** (-flint.ctx.prec // 3))), flint.ctx.prec
        for spare in (2, 4, 8):  # near a pole of this side, many digits cancel
            with balls.precision(spare * bits):
                A, B, G, C, D, _ = map(acb_mat, self.parts())
                seen = (acb_mat(unit(self.n)) * x - A).transpose().solve(C.transpose(), nonstop=True).transpose()
                E, cost = seen * B + D, acb_mat(unit(C.nrows())) + seen * G * seen.conjugate().transpose()
                top = _top(cost.solve(E * E.conjugate().transpose(), nonstop=True))
            if balls.is_accurate(top, bits // 2):
                break
        return top.lower().sqrt().lower() if top > 0 else arb(0)


def _probe(n: int) -> arb_mat:
    return exactly(numpy.cos(numpy.arange(1.0, n + 1) ** 2)[:, None])


def _margin(matrix: arb_mat) -> tuple[arb, arb_mat]:
    """A number that passes through zero where the matrix turns singular, and a vector near its kernel then."""
    probe = _probe(matrix.nrows())
    vector = matrix.mid().solve(probe, nonstop=True, algorithm="approx").mid()
    return 1 / (probe.transpose() * vector)[0, 0], vector


def _is_indefinite(matrix: arb_mat, *vectors: arb_mat) -> bool:
    """True when a vector shows that the symmetric matrix has a negative eigenvalue."""
    array = floats(matrix)
    if numpy.isfinite(array).all():
        vectors += (exactly(numpy.linalg.eigh(array)[1][:, :1]),)
    return any((v.transpose() * matrix * v)[0, 0] < 0 for v in vectors)


class OptimalGamma(Threshold):
    doubt = 1e-9

    def __init__(self, control: Regular, estimation: Regular, unknown: Sequence[int], least: Scalar) -> None:
        """Nothing below `least` is sought, and the value is the larger of that and the optimum."""
        super().__init__("gamma_0", "the least level at which the two Riccati conditions hold")
        self._least = least
        self.games, self._unknown = (Game(control), Game(estimation)), list(unknown)
        self._frequencies: dict[int, Any] = {}  # for each game, where the last level that failed on the axis did so

    def link(self) -> arb_mat:
        """The control side's states in terms of the estimation side's."""
        rows, lift = self.games[0].parts()[5].tolist(), self.games[1].parts()[5]
        return (
            arb_mat(len(rows), len(self._unknown), [row[k] for row in rows for k in self._unknown]) * lift.transpose()
        )

    def float_margin(self, level: float, link: Array) -> float:
        try:
            return self._float_margin(level, link)
        except numpy.linalg.LinAlgError:
            return -1.0

    def _float_margin(self, level: float, link: Array) -> float:
        check_time()
        solutions, margin = [], 1.0
        for k, game in enumerate(self.games):
            X, frequencies = float_solution(*sheared(*game.float_equation(level * level)))
            if X is None:
                self._frequencies[k] = frequencies
                return -1.0
            spectrum = numpy.linalg.eigvalsh(X) if game.n else [0.0]
            margin = min(margin, 1 - spectrum[-1] if spectrum[0] > -1e-6 else -1.0)
            if margin <= 0:
                return max(margin, -1.0)
            solutions.append(numpy.linalg.solve(numpy.eye(game.n) - X, X))
        product = link.T @ solutions[0] @ link @ solutions[1]
        radius = abs(numpy.linalg.eigvals(product)).max(initial=0)
        return min(margin, (level * level - radius) / (level * level + radius))

    @cached_property
    def _estimate(self) -> float:
        with balls.precision(128), numpy.errstate(all="ignore"):
            link, least = (
                floats(self.link()),
                max(float(self._least), *(float(x.at_infinity()) for x in self.games)) * (1 + 1e-9),
            )
            high = max(2 * least, 1.0)
            while self.float_margin(high, link) <= 0 and high < 1 / SMALLEST:
                high *= max(4, high)
            low = high
            while low > max(least, SMALLEST):
                # Floats can pass a level wrongly just above the least one, so that is approached in steps.
                near = least + (low - least) / 64 if low > least * (1 + 1e-7) > 0 else least
                high, low = low, max(low * min(0.25, low), near)
                if self.float_margin(low, link) <= 0:
                    if self.float_margin(high, link) <= 0:
                        return 1.0  # floats cannot tell
                    ends = {math.log(x): x for x in (low, high)}  # a noisy margin may change sign with one rounding
                    margin = lambda x: self.float_margin(ends.get(x) or math.exp(x), link)  # noqa: B023, E731
                    return math.exp(scipy.optimize.brentq(margin, *ends, xtol=1e-11, disp=False))
        if not least:
            raise NotApplicable(f"The optimum is below {SMALLEST:g}, and cannot be told from 0. Weight the input too.")
        return least

    def guess(self) -> float:
        return self._estimate

    def _witness(self, game: Game, frequencies: Array, least: float) -> arb:
        """The peak of the least gain near these frequencies, if floats find it over `least`."""
        points = numpy.unique([*frequencies, *(frequencies[1:] + frequencies[:-1]) / 2])
        with numpy.errstate(all="ignore"):
            gains = [game.float_gain(max(x, 1e-9) * (1 + 1e-13)) for x in points]
            is_slow = not 0 < game.float_gain(1e-9) <= max(gains, default=0) * (1 - 1e-7)
        at_zero = game.gain(arb(0)) if is_slow else arb(0)
        if not max(gains, default=0) > max(least, float(game.at_infinity()) * (1 + 1e-12)):  # no climb to infinity
            return at_zero
        top = float(points[numpy.argmax(gains)])
        return max(at_zero, climbed(game.gain, arb(top), arb(top or 1e-6) / 2**12, flint.ctx.prec // 2)[0])

    def floor(self, args: Sequence[Ball]) -> arb:
        least = self.guess() * (1 - 1e-6)
        peaks = (self._witness(self.games[k], frequencies, least) for k, frequencies in self._frequencies.items())
        return max(
            [self._least.ball().real, *(game.at_infinity() for game in self.games), *peaks], key=lambda x: x.mid()
        )

    def enclose(self, *args: Ball) -> Ball:
        with step("certifying the optimum"):
            ball = super().enclose(*args)
        if not balls.is_accurate(ball, flint.ctx.prec // 4) and flint.ctx.prec >= 256:
            raise TooLarge(
                "The two-block optimum could not be certified, since the model is too ill-conditioned. Rescale it."
            )
        return ball

    def test(self, level: arb, args: Sequence[Ball]) -> Trial:
        square, lift = level * level, arb(2) ** (-flint.ctx.prec * 5 // 8)
        if not all(level > game.at_infinity() for game in self.games):
            return Trial(None)
        solved, margins = [], []
        for game in self.games:
            equation, whole = game.equation(square), unit(game.n)
            if not game.n:
                solved.append((equation, whole))
                continue
            raised = equation._replace(Q=equation.Q + whole * lift)
            if game.start is None and self._fails_on_axis(game, level):
                return Trial(False)
            if (X := raised.solved(lift / 4, game.start)) is None:
                return Trial(False if self._fails_on_axis(game, level) else None)
            game.start, (margin, vector) = X, _margin(whole - X)
            if not (size(raised.residual(X)) < lift and is_positive(whole - X) and is_positive(X)):
                game.start = X if abs(margin) < 1e-3 else None
                true = equation.enclosed(X)
                fails = true is not None and (_is_indefinite(whole - true, vector) or _is_indefinite(true))
                return Trial(False if fails else None, margin)
            solved.append((equation, X))
            margins.append(margin)
        if not all(game.n for game in self.games):
            return Trial(True, min(margins, key=abs, default=None))
        return self._coupled(solved, square, margins)

    def _fails_on_axis(self, game: Game, level: arb) -> bool:
        frequencies: Array = ()
        with numpy.errstate(all="ignore"), suppress(numpy.linalg.LinAlgError):
            frequencies = float_solution(*game.float_equation(float(level) ** 2))[1]
        return len(frequencies) > 0 and self._witness(game, frequencies, float(level)) > level

    def _coupled(self, solved: Sequence[tuple[Riccati, arb_mat]], square: arb, margins: list[arb]) -> Trial:
        link = self.link()

        def slack(first: arb_mat, second: arb_mat) -> tuple[arb_mat, arb_mat]:
            """I - XY/γ², and Y times that, which is positive where ρ(XY) < γ²."""
            X, Y = ((unit(x.nrows()) - x).solve(x, nonstop=True) for x in (first, second))
            coupling = unit(Y.nrows()) - link.transpose() * X * link * Y / square
            return coupling, Y * coupling

        plain, symmetric = slack(solved[0][1], solved[1][1])
        margin, vector = _margin(plain)
        if is_positive(symmetric):
            return Trial(True, min([margin, *margins], key=abs))
        first, second = (equation.enclosed(X) for equation, X in solved)
        fails = first is not None and second is not None and _is_indefinite(slack(first, second)[1], vector)
        return Trial(False if fails else None, margin)


class LeastCost(Named):
    """The squared H₂ optimum of a plant without a direct term: tr(B₁ᵀXB₁) + tr((AᵀX + XA + C₁ᵀC₁)·Y)."""

    def __init__(self, whole: Sequence[Mat], control: Regular, estimation: Regular, unknown: Sequence[int]) -> None:
        """`whole` is (A, B₁, C₁)."""
        super().__init__("J_0", "the least cost, from two Riccati equations", real=True)
        self.games, self._whole, self._unknown = (Game(control), Game(estimation)), whole, list(unknown)

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge("The least cost cannot be told from 0, or from a tie.")

    def enclose(self, *args: Ball) -> Ball:
        with balls.precision(2 * flint.ctx.prec):
            lifted = []
            for game in self.games:
                A, _, G, C, _, lift = game.parts()
                equation = Riccati(A, -G, C.transpose() * C)
                X = equation.solved(arb(2) ** (-flint.ctx.prec * 3 // 4)) if game.n else A
                if X is None or (game.n and (X := equation.enclosed(X)) is None):
                    return arb("nan")
                lifted.append(lift.transpose() * X * lift)
            (A, B, C), X = map(in_balls, self._whole), lifted[0]
            pick = exactly(numpy.eye(A.nrows())[:, self._unknown])
            cost = pick.transpose() * (A.transpose() * X + X * A + C.transpose() * C) * pick
            return (B.transpose() * X * B).trace() + (cost * lifted[1]).trace()
