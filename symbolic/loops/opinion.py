"""A loop again in mpmath: its poles, and the peak of its frequency response."""

from typing import Any

import sympy

from symbolic.limits.opinion import numerical
from symbolic.opinion.functions import distinct_roots, interpolated, merged, mp, side
from symbolic.opinion.laurent import blocks, coefficients
from symbolic.opinion.plant import Plant
from symbolic.opinion.referee import Referee
from symbolic.opinion.response import peak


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


def verification_again(found: Any, referee: Referee) -> str:
    return compare_loop(referee, found.setting, referee.plant(found.K), found.loop.is_stable, found.norm.expr)


def compare_loop(referee: Referee, setting: Any, K: Plant, stable: bool, norm: sympy.Expr) -> str:
    G, W, V = numerical(setting, referee)
    loop = ClosedLoop(G, K)
    referee.require(loop.is_stable() == stable)
    if stable and norm is not sympy.oo:
        places = loop.places + W.pole_places + V.pole_places
        found = peak(lambda x: W.at(x) * loop.map(setting.name, x) * V.at(x), places, referee.requested)
        referee.compare(norm, found, None if norm != 0 else mp.one)
    return "closed-loop poles and a search of the frequency response"
