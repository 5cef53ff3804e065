"""The zeros and poles of a rational matrix, as irreducible polynomials with multiplicities."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations, product
from math import prod
from typing import Literal

from symbolic.algebra.factor import factor
from symbolic.algebra.frac import ONE, ZERO, Frac
from symbolic.algebra.halfplane import Point, Prime, Region, is_hurwitz
from symbolic.algebra.isolate import RootAtom
from symbolic.algebra.matrix import Mat
from symbolic.progress import step
from symbolic.systems.local import Elimination, LocalForm

Kind = Literal["zero", "pole"]
MAX_RADICALS = 2  # more split quadratics than this stay out of one common field


class RootSet:
    """The zeros or the poles of one matrix."""

    def __init__(self, kind: Kind, counts: list[tuple[Frac, int]], owner: str) -> None:
        self.kind = kind
        taken = {a.root.name[0] for p, _ in counts for a in p.field.tower if isinstance(a, RootAtom)}
        names = {
            getattr(a, "name", "").partition("_")[0]
            for p, _ in counts
            for a in p.field.free
            if "_" in getattr(a, "name", "")
        }
        letters = [kind[0], *("x" if kind == "zero" else "q"), *"abcdefgh"]
        self._stem = next(letter for letter in letters if letter not in taken | names) + owner
        ordered = sorted(counts, key=lambda item: (item[0].degree, item[0].size, item[0].key))
        self.counts = {Prime(p, kind + (f" of {owner}" if owner else ""), self._name): k for p, k in ordered}

    def _name(self, point: Point) -> str:
        return f"{self._stem}_{self.points.index(point) + 1}"

    @cached_property
    def points(self) -> list[Point]:
        """Every distinct root, from right to left."""
        found = [point for prime in self.counts for point in prime.points]
        split = [p for p in self.counts if p.degree == 2 and p.isolation and len(p.within("rhp")) == 1]
        for prime in split if len(split) > MAX_RADICALS else ():
            prime.hold = True
        rank = {"rhp": 0, "axis": 1, "lhp": 2}
        return sorted(found, key=lambda p: (rank[p.region], -p.approximation.real, abs(p.approximation.imag)))

    @property
    def is_located(self) -> bool:
        """True once the half planes have been decided."""
        return "points" in vars(self)

    def within(self, region: Region) -> list[Point]:
        return [point for point in self.points if point.region == region]

    def primes(self, region: Region) -> list[Prime]:
        return list(dict.fromkeys(point.prime for point in self.within(region)))

    def count(self, region: Region) -> int:
        """The number of roots there, with multiplicity."""
        return sum(self.counts[point.prime] for point in self.within(region))

    @property
    def unstable(self) -> list[Prime]:
        """The polynomials with a root in the closed RHP."""
        return list(dict.fromkeys(point.prime for point in self.points if point.region != "lhp"))

    @property
    def polynomial(self) -> Frac:
        return prod((prime.poly**k for prime, k in self.counts.items()), start=ONE)


class Structure:
    """What is derived once about a matrix of normal forms. Get one from `structure`."""

    def __init__(self, matrix: Mat, owner: str = "", source: Structure | None = None) -> None:
        """With `source`, this is the structure of that one's transpose."""
        self.matrix = matrix
        self.owner = owner
        self._source = source
        self._elimination = Elimination(matrix)
        self._locals: dict[str, LocalForm] = {}

    @cached_property
    def T(self) -> Structure:
        return self._source or Structure(self.matrix.T, self.owner, self)

    def local(self, prime: Frac) -> LocalForm:
        if self._source:
            return self._source.local(prime).T
        if prime.key not in self._locals:
            with step("finding directions"):
                self._locals[prime.key] = self._elimination.local(prime)
        return self._locals[prime.key]

    @property
    def found_roots(self) -> list[RootSet]:
        """The zeros and the poles, as far as they have been asked for."""
        known = vars(self._source or self)
        return [known[kind] for kind in ("zeros", "poles") if kind in known]

    def roots(self, kind: Kind) -> RootSet:
        return self.zeros if kind == "zero" else self.poles

    @cached_property
    def poles(self) -> RootSet:
        if self._source:
            return self._source.poles
        with step("finding the poles"):
            denominators = {x.denominator.key: x.denominator for x in self.matrix if x.denominator.has_s}
            primes = {p.key: p for d in denominators.values() for p, _ in factor(d)}
            return RootSet("pole", [(p, self._elimination.pole_count(p)) for p in primes.values()], self.owner)

    @cached_property
    def _minors(self) -> list[Frac]:
        """Some nonzero minors of the largest order, which one elimination gives at no extra cost."""
        before, minors = ONE, []
        for path, _, rivals in self._elimination.pivots(None):
            minors = [(before, x) for x in rivals]
            before = before * self._elimination.rest(path[:-1])[path[-1]]
        return [before] if len(minors) == 1 else [a * b for a, b in minors]

    @cached_property
    def rank(self) -> int:
        return self._source.rank if self._source else sum(1 for _ in self._elimination.pivots(None))

    @property
    def is_invertible(self) -> bool:
        return self.matrix.is_square and self.rank == self.matrix.height

    @cached_property
    def zeros(self) -> RootSet:
        if self._source:
            return self._source.zeros
        poles = self.poles.polynomial
        with step("finding the zeros"):
            common = ZERO
            for minor in self._minors:
                common = common.gcd(minor * poles)
            counts = factor(common) if common.has_s else []
            if not self.is_invertible:
                counts = [(p, sum(k for k in self.local(p).orders if k > 0)) for p, _ in counts]
            for zero, pole in product((p for p, _ in counts), self.poles.counts) if common.field.may_hide_zeros else ():
                if zero.key != pole.key:
                    zero.resultant(pole.poly).confirm_nonzero()
            return RootSet("zero", [(p, k) for p, k in counts if k], self.owner)

    def smith_mcmillan(self) -> list[Frac]:
        """The nonzero diagonal of the Smith-McMillan form."""
        diagonal = [ONE] * self.rank
        counts = [
            (prime.poly, sign * k)
            for sign, roots in ((1, self.zeros), (-1, self.poles))
            for prime, k in roots.counts.items()
        ]
        for poly in {p.key: p for p, _ in counts}.values():
            own = [k for p, k in counts if p.key == poly.key]
            padded = sorted([*own, *[0] * (self.rank - 1)])
            orders = padded if own in ([1], [-1]) else self.local(poly).orders
            diagonal = [d * poly**k for d, k in zip(diagonal, orders, strict=True)]
        return diagonal

    def requirements(self, kinds: tuple[Kind, ...] = ("pole", "zero")) -> list[list[Frac]]:
        """Groups that must each hold a nonzero member for the closed-RHP structure to be this one."""
        if all(x.is_numeric for x in self.matrix):
            return []
        groups = [[c for c in x.denominator.coefficients() if not c.is_zero()] for x in self.matrix]
        primes = {prime.key: prime for kind in kinds for prime in self.roots(kind).unstable}
        groups += [[prime.poly.denominator] for kind in kinds for prime in self.roots(kind).counts]
        groups += [[a.poly.resultant(b.poly)] for a, b in combinations(primes.values(), 2)]
        plain = "zero" in kinds and self.is_invertible
        for prime in primes.values():
            local = self.local(prime.poly)
            if not plain or sum(map(abs, local.orders)) > 1:
                groups += local.requirements(None if "zero" in kinds else sum(k < 0 for k in local.orders))
        return [g for g in groups + (self._rank_requirements() if "zero" in kinds else []) if g]

    def _rank_requirements(self) -> list[list[Frac]]:
        """The normal rank must stay, and a matrix that is not invertible must gain no zero."""
        scale = self.poles.polynomial / self.zeros.polynomial
        cofactors = [minor * scale for minor in self._minors]
        harmless = [c.leading() for c in cofactors if not c.has_s or _is_surely_stable(c)]
        if harmless or not cofactors:  # a minor with no other root in the closed RHP rules out any new zero there
            return [harmless]
        common = ZERO
        for c in cofactors:
            common = common.gcd(c)
        first, *others = (c / common for c in cofactors)
        mixed = sum((c * (i + 1) for i, c in enumerate(others)), ZERO)
        resultants = (first.resultant(c) for c in (*others, mixed) if not c.is_zero())
        groups = [[c.leading() for c in cofactors], [r for r in resultants if not r.is_zero()]]
        return groups + [group for p, _ in factor(common) for group in self.local(p).requirements()]


def _is_surely_stable(p: Frac) -> bool:
    return p.monic().is_numeric and is_hurwitz(p)


def structure(matrix: Mat, owner: str = "") -> Structure:
    """The structure of a matrix of normal forms. `owner` names it in messages, unless it is the plant."""
    key = "structure " + owner
    if key not in matrix.memo:
        matrix.memo[key] = Structure(matrix.into(matrix.field), owner)
    return matrix.memo[key]


def unstable_poles(matrix: Mat, owner: str) -> list[Point]:
    """The poles in the closed RHP, found without factoring where there is none."""
    denominators = {x.denominator.key: x.denominator.shrunk() for x in matrix}.values()
    if all(d.is_numeric and d.field.tower and d.is_real and is_hurwitz(d) for d in denominators if d.has_s):
        return []
    primes = {p.key: p for d in denominators for p, _ in factor(d)}
    roots = RootSet("pole", [(p, 1) for p in primes.values()], owner)
    return [point for point in roots.points if point.region != "lhp"]
