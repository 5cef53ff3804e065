"""Bounds and optima from the poles of [H₁ H₂], where H₁·F - H₂ must be stable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symbolic.errors import NotApplicable
from symbolic.proofs.opinion.functions import Function, merged, mp, side, singular_values, tiny
from symbolic.proofs.opinion.laurent import (
    analytic_inverse,
    blocks,
    coefficients,
    pole_factor,
    pseudo_inverse,
    realization,
    svd,
)
from symbolic.proofs.opinion.plant import Plant


def all_pass(plant: Plant, kind: str, where: str) -> Function:
    """B_zo, B_zi, B_po or B_pi."""
    if (kind, where) in (("zero", "output"), ("pole", "input")):
        other = all_pass(plant.T, kind, "input" if where == "output" else "output")
        return lambda x: other(x).T
    if kind == "pole":
        return pole_factor(plant.at, plant.pole_places, plant.shape[0])
    return pole_factor(analytic_inverse(plant.at, plant.rank), plant.places, plant.shape[1])


@dataclass
class Matching:
    """W·X·V for X one of S, TI, KS and 2DOF."""

    core: str
    G: Plant
    W: Plant
    V: Plant

    def __post_init__(self) -> None:
        G, W, V = self.G, self.W, self.V
        for place in (p for p in merged(W.pole_places + V.pole_places) if side(p) > 0):
            if order := _order(W.at, place):
                self.W, self.V = W, V = W.times_power(place, -order), V.times_power(place, order)
        self.at_zeros = self.core in ("S", "2DOF")
        self.places = G.places if self.at_zeros else G.pole_places
        if self.core == "2DOF":
            self.divisor: Function = lambda x: mp.eye(G.shape[0])
        else:
            self.divisor = all_pass(G, "zero", "input") if self.core == "TI" else all_pass(G, "pole", "output")
        divided = analytic_inverse(lambda x: self.divisor(x) * V.at(x), V.rank)
        self.right = pole_factor(
            divided, merged((G.places if self.core == "TI" else G.pole_places) + V.places), V.shape[1]
        )
        left = all_pass(W, "zero", "output")
        self.W_mo: Function = lambda x: left(x) ** -1 * W.at(x)
        self.M: Function = lambda x: V.at(x) * self.right(x) ** -1

    def pair(self, x: Any) -> tuple[Any, Any]:
        """(α, β) such that α·X - β·(divisor) is stable."""
        if self.at_zeros:
            alpha = analytic_inverse(lambda y: self.divisor(y) * self.G.at(y), self.G.rank)(x) * self.divisor(x)
            return alpha, alpha
        alpha = self.G.at(x)
        return alpha, alpha if self.core == "TI" else mp.eye(alpha.rows)

    def _data(self, place: Any, weighted: bool) -> tuple[Any, Any, Any] | None:
        on_axis = side(place) == 0
        shift = len(coefficients(self.W.at, place)) - 1 if on_axis else 0

        def joined(x: Any) -> Any:
            alpha, beta = self.pair(x)
            return blocks([[alpha * self.W_mo(x) ** -1 if weighted else alpha, beta * self.M(x)]]) / (x - place) ** (
                shift * weighted
            )

        if not self._is_root(place):
            return None
        part = realization(joined, place)
        width = self.W.shape[1]
        return part and (part[0], part[1][:, :width], part[1][:, width:])

    def _is_root(self, place: Any) -> bool:
        return len(coefficients(lambda x: self.pair(x)[0], place)) > 1

    def _kernel(self, place: Any) -> Any:
        """Rows that span the limit of G's left null space."""
        step = tiny() ** 0.9
        return svd(self.G.at(place + step))[0][:, self.G.rank :].H

    def share(self, place: Any, published: bool = False) -> Any:
        deficient = self.at_zeros and self.G.rank < self.G.shape[0]
        square = self.W.shape[0] == self.W.shape[1] == self.W.rank and not (published or deficient)
        data = self._data(place, square)
        if data is None:
            return mp.zero
        U, gains, _ = svd(data[0], tiny())
        a, b = (U[:, len(gains) :].H * part for part in data[1:])
        if deficient:
            null = self._kernel(place)
            right = coefficients(lambda x: null * self.M(x), place)[0]
            if side(place) == 0:
                a, b = blocks([[a], [null]]), blocks([[b], [right]])
            else:
                frame, *pole = [mp.eye(a.cols)] if published else coefficients(lambda x: self.divisor(x) ** -1, place)
                if pole:
                    raise NotApplicable(
                        "There is no second opinion where a tall plant has a zero and a pole at one place."
                    )
                mix = a * frame * pseudo_inverse(null * frame)
                a, b = a - mix * null, b - mix * right
        if not square:
            weight = coefficients(self.W_mo, place)[0]
            if published:
                return max(
                    mp.norm(weight * a[i, :].H) * mp.norm(b[i, :]) / mp.norm(a[i, :]) ** 2 for i in range(a.rows)
                )
            U, gains, _ = svd(a - a * pseudo_inverse(weight) * weight, tiny())
            if len(gains) == a.rows:
                return mp.zero
            a, b = U[:, len(gains) :].H * a * pseudo_inverse(weight), U[:, len(gains) :].H * b
        return max(singular_values(pseudo_inverse(a) * b))

    def bound(self, published: bool = False) -> Any:
        places = [p for p in self.places if side(p) >= int(published) and mp.im(p) > -tiny()]
        return max((self.share(p, published) for p in places), default=mp.zero)

    def optimum(self) -> Any:
        parts = [(p, data) for p in self.places if side(p) > 0 and (data := self._data(p, True))]
        best = max((self.share(p) for p in self.places if side(p) == 0), default=mp.zero)
        if not parts:
            return best
        Pa, Pb = (
            blocks([[_cross_gramian(p, u[0], u[k], q, v[0], v[k]) for q, v in parts] for p, u in parts]) for k in (1, 2)
        )
        root = mp.cholesky((Pa + Pa.H) / 2) ** -1
        return max(best, mp.sqrt(max(singular_values(root * Pb * root.H))))


def _order(function: Function, place: Any) -> int:
    """The least power of s - place in the entries, from how the size changes on the way there."""
    near, far = (mp.mnorm(function(place + k * tiny() ** 0.05), 1) for k in (1, 2))
    return int(mp.nint(mp.log(far / near, 2))) if near else 0


def _cross_gramian(p: Any, N: Any, Y: Any, q: Any, M: Any, X: Any) -> Any:
    """The P with (p + N)·P + P·(q + M)' = Y·X', by a series that ends because N and M are nilpotent."""
    term = total = Y * X.H / (p + mp.conj(q))
    for _ in range(N.rows + M.rows - 2):
        term = -(N * term + term * M.H) / (p + mp.conj(q))
        total = total + term
    return total


def outer(V: Plant) -> Plant:
    """v·I for the scalar spectral factor v of a wide V."""
    mirrored = Plant(lambda x: V.at(-x).T, [[c * (-1) ** k for k, c in enumerate(d)] for d in V.denominators], V.growth)
    whole = V @ mirrored
    phi = Plant(lambda x: whole.at(x)[:1, :1], whole.denominators, whole.growth)
    powers = []
    for place in phi.places:
        order = len(coefficients(lambda x: phi.at(x) ** -1, place)) - len(coefficients(phi.at, place))
        if order and side(place) <= 0:
            powers.append((place, order if side(place) else order // 2))

    def shape(x: Any) -> Any:
        return mp.fprod((x - place) ** order for place, order in powers)

    probe = mp.mpc(0, "1.2345")
    gain = mp.sqrt(abs(phi.at(probe)[0, 0])) / abs(shape(probe))
    result = Plant(lambda x: mp.eye(V.shape[0]) * gain * shape(x), [], 0)
    vars(result).update(pole_places=[p for p, k in powers if k < 0], places=[p for p, _ in powers])
    return result


def limit(forms: Sequence[tuple[str, Plant, Plant, Plant]], kind: str) -> Any:
    """`kind` is "bound", "published" or "optimum". The result is the largest over the rewritings."""
    core, G, W, V = forms[0]
    roots = analytic_inverse(G.at, G.rank) if core in ("S", "2DOF") else G.at
    if kind != "optimum" or not any(side(p) > 0 and len(coefficients(roots, p)) > 1 for p in G.places):
        return max(Matching(*form).bound(kind == "published") for form in forms)
    if W.rank < W.shape[1]:
        raise NotApplicable("There is no second opinion on the optimum for a weight with fewer rows than columns.")
    return Matching(core, G, outer(W.T) if W.rank < W.shape[0] else W, outer(V) if V.rank < V.shape[1] else V).optimum()


def input_usage(G: Function, places: Sequence[Any]) -> tuple[Any, Any]:
    """The least ‖KS‖∞ and ‖KS‖₂², from the Gramians P and Q of the unstable part (Glover's formula, and LQG)."""
    parts = [(p, part) for p in places if side(p) > 0 and (part := realization(G, p))]
    P = blocks([[_cross_gramian(p, u[0], u[1], q, v[0], v[1]) for q, v in parts] for p, u in parts])
    Q = blocks(
        [[_cross_gramian(mp.conj(p), u[0].H, u[2].H, mp.conj(q), v[0].H, v[2].H) for q, v in parts] for p, u in parts]
    )
    B, root = blocks([[u[1]] for _, u in parts]), mp.cholesky((P + P.H) / 2)
    gain = B.H * P**-1
    cost = gain * Q**-1 * gain.H
    return 1 / mp.sqrt(min(singular_values(root.H * Q * root))), mp.re(mp.fsum(cost[i, i] for i in range(cost.rows)))


def energy(plant: Plant) -> Any:
    """‖M‖₂² as the sum of the residues of trace(M(-s)ᵀ·M(s)) in the left half plane."""

    def density(x: Any) -> Any:
        product = plant.at(-x).T * plant.at(x)
        return mp.matrix([[mp.fsum(product[i, i] for i in range(product.rows))]])

    series = [coefficients(density, p) for p in plant.pole_places if side(p) < 0]
    return mp.re(mp.fsum(c[1][0, 0] for c in series if len(c) > 1))
