"""Two-block optima and least energies again, in mpmath.

The plant is realized from its Laurent coefficients, and made regular by a faint noise and a faint cost. The Riccati
equations are then solved by eigenvectors, at a precision far beyond that faintness.
"""

from collections.abc import Sequence
from typing import Any

from symbolic.checks.bounds import Matching, outer, spectral_factor
from symbolic.checks.functions import Function, Matrix, Number, merged, mp, side, tiny
from symbolic.checks.laurent import blocks, realization
from symbolic.checks.plant import Plant
from symbolic.checks.posed import Map, Posed
from symbolic.errors import NotApplicable, TooLarge

MAX_STATES = 14
MAX_DIGITS = 8  # of a singular problem, whose optimum follows the faint terms only by a root of their size


class Generalized:
    def __init__(self, posed: Posed, faint: Number, is_singular: bool) -> None:
        cost, (name, G, _, _) = faint * is_singular, posed.maps[0]
        whole, places = (
            self._of_plant(posed, posed.P, cost) if name == "LFT" and posed.P else self._of_maps(posed, faint, cost)
        )
        self.A, self.B, self.C, self.D = _realized(
            whole, merged([*places, -mp.one]), faint**3 if is_singular else faint
        )
        self.m, self.p = G.shape[1], G.shape[0] * (1 + (name == "2DOF"))
        if name in ("SI", "TI") and len(posed.maps) == 1:
            self.m, self.p = self.p, self.m

    @staticmethod
    def _of_plant(posed: Posed, P: Plant, cost: Number) -> tuple[Function, list[Number]]:
        G = posed.maps[0].G
        p, m = G.shape
        P, G = (P.turned, G.turned) if P.growth else (P, G)
        z, w = P.shape[0] - p, P.shape[1] - m
        if P.growth or sum(k for x, k in P.poles if side(x) >= 0) > sum(k for x, k in G.poles if side(x) >= 0):
            raise NotApplicable("There is no second opinion where P has an unstable pole that P22 lacks.")
        direct = P.at(mp.mpf(10) ** mp.dps)[:z, :w]
        if posed.is_energy and not posed.is_discrete and mp.mnorm(direct, 1) > tiny():
            raise NotApplicable("There is no second opinion on an H2 optimum for which w reaches z directly.")

        def whole(x: Number) -> Matrix:
            value, lag = P.at(x), mp.sqrt(2) / (1 + x) if posed.is_energy and posed.is_discrete else 1
            y = blocks([[value[z:, :w] * lag, mp.eye(p) * cost, value[z:, w:] * cost, value[z:, w:]]])
            errors = blocks([[value[:z, :w] * lag, mp.zeros(z, p), value[:z, w:] * cost, value[:z, w:]]])
            return blocks([[errors], [y * cost], [blocks([[mp.zeros(m, y.cols - m), mp.eye(m) * cost]])], [y]])

        return whole, P.pole_places

    @staticmethod
    def _of_maps(posed: Posed, faint: Number, cost: Number) -> tuple[Function, list[Number]]:
        parts = posed.maps
        if posed.is_discrete and any(x.G.growth or x.W.growth or x.V.growth for x in parts):  # z = -1 has no state in s
            parts = [Map(name, G.turned, W.turned, V.turned) for name, G, W, V in parts]
            if any(x.G.growth or x.W.growth or x.V.growth for x in parts):
                raise NotApplicable("There is no second opinion on a two-block problem with poles at both 1 and -1.")
        parts = _with_one_input(parts) if parts[1:] else parts
        name, G, W, V = parts[0]
        if name in ("SI", "TI"):
            parts, G, V = [Map(name[0], G, V.T, W)], G.T, W.T
        V = G @ V if name == "SG" else V
        lag = max(G.growth + W.growth for _, _, W, _ in parts) * (not posed.is_discrete)
        outputs, inputs = G.shape

        def whole(x: Number) -> Matrix:
            g, v, u = G.at(x) / (x + 1) ** lag, V.at(x), mp.eye(inputs) / (x + 1) ** lag
            v = v * (mp.sqrt(2) / (1 + x) if posed.is_energy and posed.is_discrete else 1)
            y = blocks([[v, mp.eye(outputs) * cost, -g * cost, -g]])
            usage = blocks([[mp.zeros(inputs, y.cols - inputs), u]])
            response = blocks([[mp.zeros(outputs, v.cols + outputs), g * cost, g]])
            errors = [W.at(x) * {"KS": usage, "T": response}.get(name, y) for name, _, W, _ in parts]
            sensed = [blocks([[v, mp.zeros(outputs, y.cols - v.cols)]]) + y * faint] if name == "2DOF" else []
            return blocks([[part] for part in (*errors, y * cost, usage * cost * (x + 1) ** lag, *sensed, y)])

        return whole, [*G.pole_places, *V.pole_places, *(p for _, _, W, _ in parts for p in W.pole_places)]

    def _sides(self) -> list[tuple[Any, ...]]:
        (A, B, C, D), w, z = (self.A, self.B, self.C, self.D), self.B.cols - self.m, self.C.rows - self.p
        return [(A, B, C[:z, :], D[:z, :], w), (A.H, C.H, B[:, :w].H, D[:, :w].H, z)]

    def passes(self, level: Number) -> bool:
        X, Y = (_riccati(A, B, C, D, w, level) for A, B, C, D, w in self._sides())
        return X is not None and Y is not None and max(map(abs, mp.eig(X * Y)[0])) < level**2

    def energy(self) -> Number:
        (A, B, C, _, w), _ = self._sides()
        X, Y = (_riccati(a, b[:, k:], c, d[:, k:], 0, 0) for a, b, c, d, k in self._sides())
        terms = B[:, :w].H * X * B[:, :w], (A.H * X + X * A + C.H * C) * Y
        return mp.re(mp.fsum(term[k, k] for term in terms for k in range(term.rows)))


def _with_one_input(parts: list[Map]) -> list[Map]:
    """A stack with SG, S_I or T_I, as one of S, KS and T."""
    names, (_, G, _, V) = {part[0] for part in parts}, parts[0]
    if names <= {"SG", "TI", *(["T"] if G.shape == (1, 1) else [])}:
        return [Map("S" if name == "SG" else "KS", G, W, G @ V) for name, _, W, _ in parts]
    stable = G
    for pole, order in ((p, k) for p, k in G.poles if side(p) > 0 and "SG" in names):
        stable = stable.times_power(pole, order).times_power(-mp.conj(pole), -order)
        stable.growth = G.growth  # an all-pass factor adds none
    return [Map(name if name == "KS" else name[0], G, W @ stable if name == "SG" else W, V) for name, _, W, _ in parts]


def _realized(function: Function, places: Sequence[Any], shift: Number) -> tuple[Any, ...]:
    """With every pole moved left by `shift`, so that a weight's integrator is stable."""
    pieces = [(p, part) for p in places if (part := realization(function, p))]
    if not pieces:  # a constant gets one stable state that nothing reaches
        size = function(mp.one)
        pieces = [(-mp.one, (mp.zeros(1), mp.zeros(1, size.cols), mp.zeros(size.rows, 1)))]
    if sum(part[0].rows for _, part in pieces) > MAX_STATES:
        raise TooLarge(f"For a two-block problem the second opinion handles {MAX_STATES} states, with the weights'.")
    A = blocks(
        [
            [N + mp.eye(N.rows) * p if p is q else mp.zeros(N.rows, M.rows) for q, (M, _, _) in pieces]
            for p, (N, _, _) in pieces
        ]
    )
    B, C, x = blocks([[part[1]] for _, part in pieces]), blocks([[part[2] for _, part in pieces]]), mp.mpc(7, 3)
    return A - mp.eye(A.rows) * shift, B, C, function(x) - C * (mp.eye(A.rows) * x - A) ** -1 * B


def _riccati(A: Matrix, B: Matrix, C: Matrix, D: Matrix, w: int, level: Any) -> Matrix | None:
    """The stabilizing solution, if it exists and is not negative."""
    R, n = D.H * D - mp.diag([level**2 * (k < w) for k in range(D.cols)]), A.rows
    if sum(x < 0 for x in mp.eigh(R, eigvals_only=True)) < w:
        return None
    F = A - B * R**-1 * D.H * C
    values, vectors = mp.eig(blocks([[F, -B * R**-1 * B.H], [C.H * D * R**-1 * D.H * C - C.H * C, -F.H]]))
    stable = [k for k, x in enumerate(values) if mp.re(x) < -abs(x) * tiny()]
    if len(stable) != n:
        return None
    U = blocks([[vectors[:, k] for k in stable]])
    X = U[n:, :] * U[:n, :] ** -1
    spectrum = mp.eigh((X + X.H) / 2, eigvals_only=True)
    return X if min(spectrum) > -(tiny() ** 0.25) else None


def least_energy(form: Map, is_discrete: bool, meets_delay: bool) -> Number:
    core, G, W, V = form
    V = V.for_discrete_energy if is_discrete else V
    W, V = W.T.advanced().T, V.advanced()
    if core in ("S", "2DOF") and meets_delay:
        return _delayed_energy(core, G, W, V)
    if W.rank < W.shape[1]:
        raise NotApplicable("There is no second opinion on the optimum for a weight with fewer rows than columns.")
    return Matching(core, G, outer(W.T) if W.rank < W.shape[0] else W, outer(V) if V.rank < V.shape[1] else V).energy()


def _delayed_energy(core: str, G: Plant, W: Plant, V: Plant) -> Any:
    """By quadrature of the impulse response until the delay has passed, and the zeros' kernels after that."""
    zeros = [p for p in G.places if side(p) > 0 and realization(lambda x: G.at(x) ** -1, p)]
    if G.shape != (1, 1) or any(realization(lambda x: G.at(x) ** -1, p)[0].rows > 1 for p in zeros):  # type: ignore[index]
        raise NotApplicable("With a delay, the least energy has a second opinion for one loop with simple zeros.")
    (left, lefts), (right, rights), (time,) = spectral_factor(W.T), spectral_factor(V), G.column_delays
    poles = [(p, k) for p, k in G.poles if side(p) > 0 and core == "S"]
    powers = [*lefts, *rights, *((p, -k) for p, k in poles), *((-mp.conj(p), k) for p, k in poles)]

    def phi(x: Any) -> Any:
        return mp.matrix([left * right * mp.fprod((x - p) ** k for p, k in powers)])

    A, B, C, _ = _realized(phi, merged([p for p, k in powers if k < 0]), 0)
    with mp.workdps(mp.dps // 3):
        head = mp.quad(lambda t: abs((C * mp.expm(A * t) * B)[0, 0]) ** 2, [0, time], method="gauss-legendre")
    if not zeros:
        return head
    state = mp.expm(A * time) * B
    values = mp.matrix([(C * (mp.eye(A.rows) * z - A) ** -1 * state)[0, 0] for z in zeros])
    return head + mp.re(
        (values.H * mp.matrix([[1 / (z + mp.conj(y)) for y in zeros] for z in zeros]) ** -1 * values)[0, 0]
    )
