"""Bounds and optima from the poles of [H₁ H₂], where H₁·F - H₂ must be stable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import zip_longest
from typing import Any

from symbolic.checks.factors import all_pass
from symbolic.checks.functions import (
    PROBE,
    Function,
    Matrix,
    Number,
    distinct_roots,
    merged,
    mp,
    side,
    singular_values,
    times,
    tiny,
    value,
)
from symbolic.checks.laurent import (
    analytic_inverse,
    blocks,
    coefficients,
    cross_gramian,
    pole_factor,
    pseudo_inverse,
    realization,
    svd,
)
from symbolic.checks.plant import Plant
from symbolic.checks.posed import Map
from symbolic.errors import NotApplicable


@dataclass
class Matching:
    """W·X·V for X one of S, TI, KS and 2DOF."""

    core: str
    G: Plant
    W: Plant
    V: Plant

    def __post_init__(self) -> None:
        self.W, self.V, self.delay = self.W.T.advanced().T, self.V.advanced(), [0]
        if self.core == "TI" and self.G.twin:
            times, probe = self.G.column_delays, self.V.at(mp.mpc(*PROBE))
            is_free = probe.rows == probe.cols and mp.mnorm(mp.diag(times) * probe - probe * mp.diag(times), 1) < tiny()
            self.delay = times if is_free else [min(times)] * len(times)
            self.G = self.G.advanced(self.delay)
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

    def pair(self, x: Number) -> tuple[Any, Any]:
        """(α, β) such that α·X - β·(divisor) is stable."""
        if self.at_zeros:
            alpha = analytic_inverse(lambda y: self.divisor(y) * self.G.at(y), self.G.rank)(x) * self.divisor(x)
            return alpha, alpha
        alpha = self.G.at(x)
        if any(self.delay):
            return alpha * mp.diag([mp.exp(-time * x) for time in self.delay]), alpha
        return alpha, alpha if self.core == "TI" else mp.eye(alpha.rows)

    def _data(self, place: Number, weighted: bool) -> tuple[Any, Any, Any] | None:
        on_axis = side(place) == 0
        shift = len(coefficients(self.W.at, place)) - 1 if on_axis else 0

        def joined(x: Number) -> Matrix:
            alpha, beta = self.pair(x)
            return blocks([[alpha * self.W_mo(x) ** -1 if weighted else alpha, beta * self.M(x)]]) / (x - place) ** (
                shift * weighted
            )

        if not self._is_root(place):
            return None
        part = realization(joined, place)
        width = self.W.shape[1]
        return part and (part[0], part[1][:, :width], part[1][:, width:])

    def _is_root(self, place: Number) -> bool:
        return len(coefficients(lambda x: self.pair(x)[0], place)) > 1

    def _kernel(self, place: Number) -> Matrix:
        """Rows that span the limit of G's left null space."""
        step = tiny() ** 0.9
        return svd(self.G.at(place + step))[0][:, self.G.rank :].H

    def share(self, place: Number, published: bool = False) -> Number:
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

    def bound(self, published: bool = False) -> Number:
        places = [p for p in self.places if side(p) >= int(published) and mp.im(p) > -tiny()]
        return max((self.share(p, published) for p in places), default=mp.zero)

    @cached_property
    def _parts(self) -> list[tuple[Any, Any]]:
        return [(p, data) for p in self.places if side(p) > 0 and (data := self._data(p, True))]

    def _gramian(self, k: int) -> Matrix:
        return blocks([[cross_gramian(p, u[0], u[k], q, v[0], v[k]) for q, v in self._parts] for p, u in self._parts])

    def energy(self) -> Number:
        if not self._parts:
            return mp.zero
        B = blocks([[data[2]] for _, data in self._parts])
        cost = B.H * self._gramian(1) ** -1 * B
        return mp.re(mp.fsum(cost[k, k] for k in range(cost.rows)))

    def optimum(self) -> Number:
        best = max((self.share(p) for p in self.places if side(p) == 0), default=mp.zero)
        if not self._parts:
            return best
        Pa, Pb = self._gramian(1), self._gramian(2)
        root = mp.cholesky((Pa + Pa.H) / 2) ** -1
        return max(best, mp.sqrt(max(singular_values(root * Pb * root.H))))


def _order(function: Function, place: Number) -> int:
    """The least power of s - place in the entries, from how the size changes on the way there."""
    near, far = (mp.mnorm(function(place + k * tiny() ** 0.05), 1) for k in (1, 2))
    return int(mp.nint(mp.log(far / near, 2))) if near else 0


def spectral_factor(V: Plant) -> tuple[Any, list[tuple[Any, int]]]:
    """The gain of the scalar v with V·V~ = v·v~·I, and its roots with their powers."""
    mirrored = Plant(lambda x: V.at(-x).T, [[c * (-1) ** k for k, c in enumerate(d)] for d in V.denominators], V.growth)
    whole = V @ mirrored
    phi = Plant(lambda x: whole.at(x)[:1, :1], whole.denominators, whole.growth)
    powers = []
    for place in phi.places:
        order = len(coefficients(lambda x: phi.at(x) ** -1, place)) - len(coefficients(phi.at, place))
        if order and side(place) <= 0:
            powers.append((place, order if side(place) else order // 2))

    def shape(x: Number) -> Number:
        return mp.fprod((x - place) ** order for place, order in powers)

    probe = mp.mpc(0, "1.2345")
    return mp.sqrt(abs(phi.at(probe)[0, 0])) / abs(shape(probe)), powers


def outer(V: Plant) -> Plant:
    """v·I for the scalar spectral factor v of a wide V."""
    gain, powers = spectral_factor(V)

    def shape(x: Any) -> Any:
        return mp.fprod((x - place) ** order for place, order in powers)

    result = Plant(lambda x: mp.eye(V.shape[0]) * gain * shape(x), [], 0)
    result.pole_places, result.places = [p for p, k in powers if k < 0], [p for p, _ in powers]
    return result


def limit(forms: Sequence[Map], kind: str) -> Number:
    """`kind` is "bound", "published" or "optimum". The result is the largest over the rewritings."""
    core, G, W, V = forms[0]
    roots = analytic_inverse(G.at, G.rank) if core in ("S", "2DOF") else G.at
    if kind != "optimum" or not any(side(p) > 0 and len(coefficients(roots, p)) > 1 for p in G.places):
        return max(Matching(*form).bound(kind == "published") for form in forms)
    if W.rank < W.shape[1]:
        raise NotApplicable("There is no second opinion on the optimum for a weight with fewer rows than columns.")
    W, V = W.T.advanced().T, V.advanced()
    return Matching(core, G, outer(W.T) if W.rank < W.shape[0] else W, outer(V) if V.rank < V.shape[1] else V).optimum()


def dead_time_optimum(form: Matching, W: Plant, V: Plant, start: Number) -> Number:
    """The root of the equation of Foias, Tannenbaum and Zames that is nearest to `start`, or the gain at infinity."""
    G, (left, lefts), (right, rights) = form.G, spectral_factor(W.T), spectral_factor(V)
    powers = {
        p: sum(k for q, k in lefts + rights if abs(p - q) < tiny()) for p in merged([p for p, _ in lefts + rights])
    }
    n, d = (
        reduce(times, [[-p, 1] for p, k in powers.items() for _ in range(way * k)], [first])
        for way, first in ((1, left * right), (-1, mp.one))
    )
    poles = [(p, k) for p, k in G.poles if side(p) > 0 and form.core == "S"]
    if len(d) == 1:
        return n[0] * max(1, Matching("TI", G, Plant.identity(1), Plant.identity(1)).optimum() if poles else 0)
    B, (time,), size = all_pass(G, "zero", "output"), G.column_delays, len(d) - 1 + sum(k for _, k in poles)
    squares = [times(p, [c * (-1) ** k for k, c in enumerate(p)])[::2] for p in (n, d)]

    def determinant(gamma: Number, sign: int) -> Number:
        def term(x: Number, j: int) -> Number:
            return value(n, x) * x**j + sign * gamma * mp.exp(-time * x) * B(x)[0, 0] * value(d, -x) * (-x) ** j

        crossing = [a - gamma**2 * b for a, b in zip_longest(*squares, fillvalue=0)]
        places = sorted(
            (mp.sqrt(mp.mpc(0, 1) * y) * mp.expjpi(-0.25) for y in distinct_roots(crossing)),
            key=lambda x: x.real + 0.37 * x.imag,
        )
        rows = [[mp.diff(partial(term, j=j), p, k) for j in range(size)] for p, count in poles for k in range(count)]
        return mp.det(mp.matrix(rows + [[term(x, j) for j in range(size)] for x in places]))

    floor = max([abs(n[-1]) * (len(n) == len(d)), *(form.share(p) for p in form.places if side(p) == 0)])
    if abs(start - floor) < start * 1e-15:
        return floor
    pair = start, start * (1 + mp.mpf(10) ** -18)
    sign = min(
        (1, -1),
        key=lambda way: abs(determinant(pair[0], way) / (determinant(pair[1], way) - determinant(pair[0], way))),
    )
    (a, b), before = pair, determinant(pair[0], sign)
    while abs(a - b) > abs(b) * tiny():  # secant steps, which a false start does not survive
        now = determinant(b, sign)
        a, b, before = b, b - mp.re(now * (b - a) / (now - before)), now
        if abs(b - start) > start / 10**6:
            break
    return b


def delay_optimum(form: Map, output: int, start: Number) -> Number:
    """That of the delay of one output by itself."""
    time = form.G.T.column_delays[output]
    alone = Plant(lambda x: mp.matrix([mp.exp(-time * x)]), [], 0, Plant.identity(1))
    W, V = (x.rows([output]).T.rows([output]) for x in (form.W, form.V))
    return dead_time_optimum(Matching("2DOF", alone, Plant.identity(1), Plant.identity(1)), W, V, start)


def gain_before_delay(form: Map) -> Number:
    """Far along the real axis, S is I wherever there is a delay."""
    far = mp.mpf(10) ** (mp.dps // 2)
    return max(singular_values(form.W.T.advanced().T.at(far) * form.V.advanced().at(far)))
