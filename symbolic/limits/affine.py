"""Every weighted map as F = F₀ + L·R·M with R = KS, and how far a change of the controller can move it."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product
from math import prod

from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.errors import NotApplicable
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, Problem
from symbolic.lti.half_plane import Prime
from symbolic.lti.residue import coefficient_rows, companion
from symbolic.lti.smith_mcmillan import local_form, order_of
from symbolic.lti.zeros_poles import Kind, structure


@dataclass(frozen=True)
class _Poles:
    """The linear conditions on R under which R·G, G·R and G - G·R·G lack the `poles` of G = top/poles."""

    top: Mat
    poles: Frac

    def images(self, R: Mat, count: int) -> list[Mat]:
        """The left sides for R, s·R, s²·R and so on."""
        top, poles = self.top, self.poles
        remainders = [self._remainders(R @ top * poles, top @ R * poles, top @ R @ top)]
        shift = companion((poles * poles).coefficients())
        while len(remainders) < count:
            remainders.append(shift @ remainders[-1])
        return remainders

    @property
    def wanted(self) -> Mat:
        return self._remainders(*(Mat.zeros(n, n) for n in reversed(self.top.shape)), self.top * self.poles)

    def _remainders(self, *parts: Mat) -> Mat:
        return coefficient_rows(Mat([[x for part in parts for x in part]]), (self.poles * self.poles).coefficients())


@dataclass(frozen=True)
class Affine:
    """F₀ + L·R·M for the plant G. With two degrees of freedom, G has zero rows on top, which measure r."""

    G: Mat
    F0: Mat
    L: Mat
    M: Mat

    @staticmethod
    def of(problem: Problem) -> Affine:
        G, V = problem.G, problem.V
        if problem.name == LFT:
            partition = Partition.of(problem)
            return Affine(G, *(part.into(G.field) for part in partition.parts(partition.P)[:3]))
        outputs, inputs = (Mat.identity(n) for n in G.shape)
        forms = {
            "S": (outputs, -G), "T": (outputs * 0, G), "KS": (G.T * 0, inputs), "SG": (G, -G),
            "SI": (inputs, -inputs), "TI": (inputs * 0, inputs), "2DOF": (-outputs, G),
        }  # fmt: skip
        F0, L = (Mat.stack([W @ forms[name][k] for name, W in problem.blocks]).into(G.field) for k in (0, 1))
        if problem.name == "2DOF":
            return Affine(Mat.stack([G * 0, G]), F0 @ V, L, Mat.stack([V, V * 0]))
        return Affine(G, F0 @ V, L, G @ V if problem.name in ("SI", "TI", "SG") else V)

    @cached_property
    def primes(self) -> dict[Prime, int]:
        """Where L or M loses rank, or anything has a pole, with the highest order that a witness can need there."""
        by_key: dict[str, Prime] = {}
        orders = Counter[str]()
        sources: list[tuple[Mat, Kind]] = [(self.G, "pole"), *product((self.L, self.M), ("zero", "pole"))]  # type: ignore[list-item]
        for k, (matrix, kind) in enumerate(sources):
            for prime in structure(matrix).roots(kind).unstable:
                order = max(map(abs, structure(matrix).local(prime.poly, kind).orders))
                if k and kind == "pole":  # only a weight's part is new
                    order = max(order + min(order_of(self.G, prime.poly) or 0, 0), 0)
                by_key.setdefault(key := prime.poly.bare().key, prime)
                orders[key] += order
        return {prime: orders[key] for key, prime in by_key.items()}

    def stabilizing(self, only_at: Prime | None = None) -> Mat:
        """Some K that stabilizes the loop, or only at one prime's roots. Its R is a polynomial that meets G's poles."""
        G = self.G
        primes = [only_at] if only_at else structure(G).poles.unstable
        poles = prod((p.poly ** max(-(order_of(G, p.poly) or 0), 0) for p in primes), start=ONE)
        is_discrete = G.field.is_discrete  # then infinity is z = -1, where R must be finite, and G may have a pole
        excess = max(0, *(x.degree for x in G)) if is_discrete and not only_at else 0
        if not (order := poles.degree + excess):
            return G.T * 0
        lag, count, units = (S + 1) ** (2 * order * is_discrete), 2 * order + bool(excess), []
        sites = [(_Poles(G * poles, poles), 1)] if poles.has_s else []
        if excess:  # 1/s in place of s reverses the list of the s^k/lag
            sites.append((_Poles(G.at(1 / S) * S**excess, S**excess), -1))
        for i, j in product(range(G.width), range(G.height)):
            R = Mat([int((a, b) == (i, j)) / lag for b in range(G.height)] for a in range(G.width))
            images = zip(*(site.images(R, count)[::step] for site, step in sites), strict=True)
            units += [(k, R * S**k, list(chain(*parts))) for k, parts in enumerate(images)]
        units.sort(key=lambda unit: unit[0])
        columns, wanted = [unit[2] for unit in units], [x for site, _ in sites for x in site.wanted]
        form, pivots = Mat([*columns, wanted]).T.echelon(len(units))
        R = sum((units[j][1] * form[i, len(units)] for i, j in enumerate(pivots)), G.T * 0)
        free = G.T * (poles**3 / lag / (S + 1) ** (order * is_discrete))
        for extra in range(G.height + 2):  # S must be invertible, and this term keeps the conditions
            moved = R + free * extra
            if not (sensitivity := Mat.identity(G.height) - G @ moved).det().is_zero():
                return moved @ sensitivity.inv()
        raise NotApplicable("No stabilizing controller was found.")

    def can_vanish(self) -> bool:
        """True when F = 0 for some R that meets all the conditions in the open RHP. It may break those on the axis."""
        point = Frac.of(fmpq(1009, 401))
        with suppress(ZeroDivisionError):  # a quick sign that part of F is out of reach
            F0, L = self.F0.at(point), self.L.at(point)
            if L.rank() == L.width and Mat.beside([L, F0]).rank() > L.width:
                return False
        if any(Mat.beside([A, F0]).rank() > A.rank() for A, F0 in ((self.L, self.F0), (self.M.T, self.F0.T))):
            return False
        loop = Coupling.of(self, self.stabilizing())
        for prime in (p.poly for p in self.primes if p.within("rhp")):
            left, right = local_form(loop.row, prime), local_form(loop.column, prime)
            for (i, a), (j, b) in product(enumerate(left.orders), enumerate(right.orders)):
                order = order_of(left.duals.row(i) @ loop.F @ right.duals.row(j).T, prime)
                if order is not None and order < a + b:
                    return False
        return True


@dataclass(frozen=True)
class Coupling:
    """One loop's F, and the matrices of X = (v·column)ᵀ·(u·row), in which v is written as a row too."""

    F: Mat
    row: Mat
    column: Mat

    @staticmethod
    def of(affine: Affine, K: Mat) -> Coupling:
        coupling = Coupling.plain(affine, K)
        row, column = coupling.row, coupling.column
        for prime in (p.poly for p in affine.primes if p.within("rhp")):  # a weight's pole goes where it cancels
            own, other = (min(order_of(side, prime) or 0, 0) for side in (row, column))
            row, column = row * prime ** (other - own), column * prime ** (own - other)
        return Coupling(coupling.F, row, column)

    @staticmethod
    def plain(affine: Affine, K: Mat) -> Coupling:
        G, L, M = affine.G, affine.L, affine.M
        sensitivity = (Mat.identity(G.height) + G @ K).inv()
        R = K @ sensitivity
        row, column = L @ Mat.beside([Mat.identity(G.width) - R @ G, R]), (Mat.stack([sensitivity, R]) @ M).T
        return Coupling(affine.F0 + L @ R @ M, row, column)

    def at_infinity(self) -> Coupling:
        return Coupling(*(matrix.at(1 / S) for matrix in (self.F, self.row, self.column)))

    def flattened(self) -> Coupling:
        """For H₂, where u holds all the entries of H, row by row, and v is 1."""
        row = Mat([a * b for a in left for b in right] for left in self.column.rows for right in self.row.rows)
        return Coupling(Mat([x] for x in self.F.T), row, Mat([[1]]))
