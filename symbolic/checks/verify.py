"""A loop again in mpmath: its poles, and the peak of its frequency response."""

from symbolic.checks.functions import Matrix, Number, distinct_roots, interpolated, merged, mp, side, tiny
from symbolic.checks.laurent import blocks, coefficients
from symbolic.checks.norms import energy
from symbolic.checks.plant import Plant
from symbolic.checks.posed import Posed
from symbolic.checks.response import peak


class ClosedLoop:
    def __init__(self, G: Plant, K: Plant, delay: Number = 0) -> None:
        self.G, self.K, self.delay = G, K, delay
        self.outputs = G.shape[0]
        if delay:
            self.places = merged(G.pole_places + K.pole_places)
            return
        degree = sum(k for _, k in G.poles + K.poles) + self.outputs * (G.growth + K.growth)
        characteristic = interpolated(lambda x: mp.det(self._difference(x)) * G.clearing(x) * K.clearing(x), degree)
        self.places = merged(G.pole_places + K.pole_places + distinct_roots(characteristic))

    def _feedback(self, x: Number) -> Matrix:
        K = self.K.at(x)
        return K[:, K.cols - self.outputs :]

    def _difference(self, x: Number) -> Matrix:
        return mp.eye(self.outputs) + self.G.at(x) * self._feedback(x)

    def map(self, name: str, x: Number) -> Matrix:
        G, K, S = self.G.at(x), self._feedback(x), self._difference(x) ** -1
        if name == "2DOF":
            return S * G * self.K.at(x)[:, : self.outputs] - mp.eye(self.outputs)
        inner = K * S * G
        return {
            "S": S,
            "T": mp.eye(S.rows) - S,
            "KS": K * S,
            "SG": S * G,
            "TI": inner,
            "SI": mp.eye(inner.rows) - inner,
        }[name]

    def _encircles(self) -> bool:
        """Nyquist's criterion, just right of the axis. The phase is followed in steps that are halved until small."""
        sizes = [abs(p) for p in self.places if abs(p) > tiny()] + [1 / self.delay]
        left, top = min(sizes) / 10**9, max(sizes) * 1000
        with mp.workdps(40):
            grid = [
                *(left * (top / left) ** (mp.mpf(k) / 400) for k in range(401)),
                *(k / self.delay / 2 for k in range(400)),
            ]
            waiting = [(w, mp.det(self._difference(mp.mpc(left, w)))) for w in sorted(grid, reverse=True)]
            turn, (here, value) = mp.zero, waiting.pop()
            while waiting:
                if (
                    abs(step := mp.arg(waiting[-1][1] / value)) > 0.5
                    and waiting[-1][0] - here > left / 1000
                    and here * self.delay < 5000
                ):
                    middle = (here + waiting[-1][0]) / 2
                    waiting.append((middle, mp.det(self._difference(mp.mpc(left, middle)))))
                else:
                    turn, (here, value) = turn + step, waiting.pop()
        return int(mp.nint(turn / mp.pi)) == sum(k for p, k in self.G.poles + self.K.poles if side(p) > 0)

    def is_stable(self, is_discrete: bool = False) -> bool:
        def everything(x: Number) -> Matrix:
            G, K, S = self.G.at(x), self.K.at(x), self._difference(x) ** -1
            inner = mp.eye(G.cols) - self._feedback(x) * S * G
            return blocks([[S, S * G, S * G * K], [self._feedback(x) * S, inner, inner * K]])

        if is_discrete and len(coefficients(lambda x: everything(1 / x), mp.zero)) > 1:  # z = -1
            return False
        is_finite = all(side(p) < 0 or len(coefficients(everything, p)) == 1 for p in self.places)
        return is_finite and (not self.delay or self._encircles())

    def norm(self, posed: Posed, digits: int, delay: Number) -> Number:
        """That of the weighted map of a stable loop. `delay` counts the weights' too."""
        P, V = posed.P, posed.maps[0].V

        def weighted(x: Number) -> Matrix:
            if P:
                whole, z, w = P.at(x), P.shape[0] - self.G.shape[0], P.shape[1] - self.G.shape[1]
                return whole[:z, :w] + whole[:z, w:] * self.map("KS", x) * whole[z:, :w]
            return blocks([[W.at(x) * self.map(name, x) * V.at(x)] for name, _, W, _ in posed.maps])

        outside = (*(x.W for x in posed.maps), *([P] if P else []), V)
        places = self.places + [p for system in outside for p in system.pole_places]
        if not posed.is_energy:
            return peak(weighted, places, digits, delay)
        whole = Plant(lambda x: weighted(x) * (mp.sqrt(2) / (1 + x) if posed.is_discrete else 1), [], 0)
        whole.pole_places = merged([*places, -mp.one])
        return mp.sqrt(energy(whole))
