"""Bounds and optima from the poles of [H₁ H₂], where H₁·F - H₂ must be stable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symbolic.errors import NotApplicable
from symbolic.factors.opinion import all_pass
from symbolic.opinion.functions import Function, merged, mp, side, singular_values, tiny
from symbolic.opinion.laurent import (
    analytic_inverse,
    blocks,
    coefficients,
    cross_gramian,
    pole_factor,
    pseudo_inverse,
    realization,
    svd,
)
from symbolic.opinion.plant import Plant
from symbolic.opinion.referee import Referee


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
            blocks([[cross_gramian(p, u[0], u[k], q, v[0], v[k]) for q, v in parts] for p, u in parts]) for k in (1, 2)
        )
        root = mp.cholesky((Pa + Pa.H) / 2) ** -1
        return max(best, mp.sqrt(max(singular_values(root * Pb * root.H))))


def _order(function: Function, place: Any) -> int:
    """The least power of s - place in the entries, from how the size changes on the way there."""
    near, far = (mp.mnorm(function(place + k * tiny() ** 0.05), 1) for k in (1, 2))
    return int(mp.nint(mp.log(far / near, 2))) if near else 0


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
    result.pole_places, result.places = [p for p, k in powers if k < 0], [p for p, _ in powers]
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


def numerical(setting: Any, referee: Referee) -> tuple[Plant, Plant, Plant]:
    """(G, W, V), with scalar weights made matrices."""
    G, weights = referee.plant(setting.G), []
    sides = {"SI": (1, 1), "TI": (1, 1), "KS": (1, 0), "SG": (0, 1)}.get(setting.name, (0, 0))
    for weight, k in zip((setting.W, setting.V), sides, strict=True):
        given = Plant.identity(G.shape[k]) if weight is None else referee.plant(weight)
        weights.append(Plant.identity(G.shape[k]).scaled(given) if given.shape == (1, 1) else given)
    return G, weights[0], weights[1]


def limit_again(claim: Any, referee: Referee) -> str:
    (G, W, V), forms = numerical(claim.setting, referee), []
    for form in claim.derivation.forms:
        plant, left, right = (G.T, V.T, W.T) if form.transposed else (G, W, V)
        through_plant = claim.map == "SG" or (form.core == "KS" != claim.map)
        forms.append((form.core, plant, left, plant @ right if through_plant else right))
    found = limit(forms, claim.kind)
    referee.compare(referee.closed(claim, claim), found)
    if referee.point and (shown := referee.shown(claim)) is not None:
        referee.compare(shown, found)
    return "Laurent coefficients and singular values"
