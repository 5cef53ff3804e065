"""Closed loops, peak gains and energies from the frequency response."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symbolic.proofs.opinion.functions import (
    Function,
    distinct_roots,
    interpolated,
    merged,
    mp,
    side,
    singular_values,
    tiny,
)
from symbolic.proofs.opinion.laurent import blocks, coefficients
from symbolic.proofs.opinion.plant import Plant


def gain(function: Function, frequency: Any) -> Any:
    return max(singular_values(function(mp.mpc(0, frequency))))


def peak(function: Function, poles: Sequence[Any], digits: int) -> Any:
    """The largest gain: a scan that is dense around each pole, refined by golden sections."""
    poles = [p for p in poles if side(p)] or [mp.mpf(-1)]
    low, high = min(map(abs, poles)) / 100, max(map(abs, poles)) * 100
    steps = int(8 * mp.log10(high / low))
    grid = [low * (high / low) ** (mp.mpf(k) / steps) for k in range(steps + 1)]
    grid += [mp.im(p) + k * abs(mp.re(p)) / 2 for p in poles if mp.im(p) > tiny() for k in range(-4, 5)]
    edge = mp.mpf(10) ** (digits + 5)
    grid = sorted(merged([w * (1 + mp.mpf(1) / 1237 * tiny() ** 0.2) for w in grid if w > low / edge])) + [high * edge]
    grid = [low / edge, *grid]
    gains = [gain(function, w) for w in grid]
    best = max(gains)
    for k in range(1, len(grid) - 1):
        if gains[k] > 0.7 * best and gains[k] >= max(gains[k - 1 : k + 2]) > min(gains[k - 1 : k + 2]) * (1 + tiny()):
            best = max(best, _refined(function, mp.log(grid[k - 1]), mp.log(grid[k + 1]), digits))
    return best


def _refined(function: Function, a: Any, b: Any, digits: int) -> Any:
    ratio = (mp.sqrt(5) - 1) / 2
    left, right = b - ratio * (b - a), a + ratio * (b - a)
    at_left, at_right = gain(function, mp.exp(left)), gain(function, mp.exp(right))
    for _ in range(int(2.4 * digits) + 25):
        if at_left >= at_right:
            b, right, at_right, left = right, left, at_left, right - ratio * (right - a)
            at_left = gain(function, mp.exp(left))
        else:
            a, left, at_left, right = left, right, at_right, left + ratio * (b - left)
            at_right = gain(function, mp.exp(right))
    return max(at_left, at_right)


class ClosedLoop:
    def __init__(self, G: Plant, K: Plant) -> None:
        self.G, self.K = G, K
        self.outputs = G.shape[0]
        degree = sum(k for _, k in G.poles + K.poles) + self.outputs * (G.growth + K.growth)
        characteristic = interpolated(lambda x: mp.det(self._difference(x)) * G.clearing(x) * K.clearing(x), degree)
        self.places = merged(G.pole_places + K.pole_places + distinct_roots(characteristic))

    def _feedback(self, x: Any) -> Any:
        K = self.K.at(x)
        return K[:, K.cols - self.outputs :]

    def _difference(self, x: Any) -> Any:
        return mp.eye(self.outputs) + self.G.at(x) * self._feedback(x)

    def map(self, name: str, x: Any) -> Any:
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

    def is_stable(self) -> bool:
        def everything(x: Any) -> Any:
            G, K, S = self.G.at(x), self.K.at(x), self._difference(x) ** -1
            inner = mp.eye(G.cols) - self._feedback(x) * S * G
            return blocks([[S, S * G, S * G * K], [self._feedback(x) * S, inner, inner * K]])

        return all(side(p) < 0 or len(coefficients(everything, p)) == 1 for p in self.places)
