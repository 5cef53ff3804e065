"""The zeros and poles of a rational matrix, as irreducible polynomials with multiplicities."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce
from itertools import product
from math import prod
from typing import Any, Literal

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, recorded
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import denominators
from symbolic.algebra.isolate import RootAtom
from symbolic.algebra.record import Group, Record, note, note_nonzero, recording, replay, unrecorded
from symbolic.lti import dense
from symbolic.lti.delay_zeros import DelayPrime
from symbolic.lti.delays import has_delay, least_delay, parts, require_unrelated
from symbolic.lti.genericity import at_roots, keep_degree, stay_defined
from symbolic.lti.half_plane import NyquistPrime, Point, Prime, Region
from symbolic.lti.modular import has_no_zeros
from symbolic.lti.routh import is_hurwitz, is_hurwitz_in_balls
from symbolic.lti.smith_mcmillan import Elimination, LocalForm, has_pole
from symbolic.progress import counted, step

Kind = Literal["zero", "pole"]
POLE_MULTIPLE = "characteristic"  # in a matrix's memo: a polynomial that its pole polynomial divides
_KNOWN_POLES = "poles"
MAX_RADICALS = 2  # more split quadratics than this stay out of one common field


class RootSet:
    """The zeros or the poles of one matrix."""

    def __init__(self, kind: Kind, counts: list[tuple[Frac, int]], owner: str) -> None:
        self.kind = kind
        taken = {a.root.name[0] for p, _ in counts for a in p.field.tower if isinstance(a, RootAtom)}
        names = {
            re.split(r"_|\d", a.name)[0]
            for p, _ in counts
            for a in p.field.free
            if isinstance(a, Parameter) and re.search(r"_|\d$", a.name)
        }
        letters = [kind[0], *("x" if kind == "zero" else "q"), *"abcdefgh"]
        self._stem = next(letter for letter in letters if letter not in taken | names) + owner
        ordered = sorted(counts, key=lambda item: (item[0].degree, item[0].size, item[0].key))
        self.counts = {(DelayPrime if p.has_delay else Prime)(p, kind, self.name_of, owner): k for p, k in ordered}

    def restricted(self, counts: dict[Prime, int]) -> RootSet:
        """Some of these roots, under the same names."""
        subset = RootSet(self.kind, [], "")
        subset.counts = counts
        return subset

    def name_of(self, point: Point) -> str:
        return f"{self._stem}_{self.points.index(point) + 1}"

    @recorded
    def points(self) -> list[Point]:
        """Every distinct root, from right to left."""
        roots = [point for prime in self.counts for point in prime.points]
        split = [p for p in self.counts if p.degree == 2 and p.isolation and len(p.within("rhp")) == 1]
        for prime in split if len(split) > MAX_RADICALS else ():
            prime.hold = True
        rank = {"rhp": 0, "axis": 1, "lhp": 2}
        if any(prime.is_discrete for prime in self.counts):  # from the outside in, but infinity after the others there
            return sorted(roots, key=lambda p: (rank[p.region], _closeness(p.approximation)))
        return sorted(roots, key=lambda p: (rank[p.region], -p.approximation.real, abs(p.approximation.imag)))

    @property
    def next_name(self) -> str:
        return f"{self._stem}_{len(self.points) + 1}"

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
    def from_delays(self) -> list[DelayPrime]:
        return [prime for prime in self.counts if isinstance(prime, DelayPrime)]

    @property
    def polynomial(self) -> Frac:
        return prod((prime.poly**k for prime, k in self.counts.items()), start=ONE)


def _closeness(s: complex) -> float:
    """1/|z| to a few digits, so that a conjugate pair stays in order."""
    return 2.0 if s == 1 else float(f"{abs(1 - s) / max(abs(1 + s), 1e-300):.10g}")


class Structure:
    """What is derived once about a matrix of normal forms. Get one from `structure`."""

    def __init__(
        self, matrix: Mat, owner: str = "", source: Structure | None = None, elimination: Elimination | None = None
    ) -> None:
        """With `source`, this is the structure of that one's transpose."""
        self.matrix = matrix
        self.owner = owner
        self.has_found_zeros = False
        self._source = source
        self.elimination = elimination or Elimination(matrix)
        self._locals: dict[str, LocalForm] = {}
        self._pole_forms: dict[str, LocalForm] = {}
        self._records: dict[tuple[str, Kind], Record] = {}

    @cached_property
    def T(self) -> Structure:
        if self._source:
            return self._source
        transposed = Structure(self.matrix.T, self.owner, self)
        if POLE_MULTIPLE in self.matrix.memo:
            transposed.matrix.memo[POLE_MULTIPLE] = self.matrix.memo[POLE_MULTIPLE]
        return transposed

    def entry(self, i: int, j: int) -> Mat:
        """One entry. Without parameters it shares this matrix's poles, which then need not be located again."""
        part = self.matrix.part([i], [j])
        if self._is_numeric_matrix and not part[0, 0].is_zero():
            orders = {prime: -part[0, 0].order(prime.poly) for prime in self.poles.counts}
            part.memo[_KNOWN_POLES] = self.poles.restricted({prime: k for prime, k in orders.items() if k > 0})
        return part

    def local(self, prime: Frac, kind: Kind = "zero") -> LocalForm:
        """The form at one prime. For a caller that reads only its poles, only their orders are recorded."""
        if self._source:
            return self._source.local(prime, kind).T
        if kind == "pole" and self._is_numeric_matrix and (count := self._pole_counts.get(prime.key)):
            if prime.key not in self._pole_forms:
                self._pole_forms[prime.key] = self.elimination.local(prime, count)
            return self._pole_forms[prime.key]
        if prime.key not in self._locals:
            with step("finding directions"):
                self._locals[prime.key] = self.elimination.local(prime)
        if (prime.key, kind) not in self._records:
            with recording() as self._records[prime.key, kind]:
                self._note(self._locals[prime.key].requirements, kind == "pole")
        replay(self._records[prime.key, kind])
        return self._locals[prime.key]

    @cached_property
    def _is_numeric_matrix(self) -> bool:
        return min(self.matrix.shape) > 1 and self.matrix.field.is_numeric

    @cached_property
    def _pole_counts(self) -> dict[str, int]:
        return {prime.key: count for prime, count in self.poles.counts.items()}

    def _note(self, *decision: Any) -> None:
        if not self.matrix.field.is_numeric:
            note(*decision)

    def note_stable_root(self, prime: Prime) -> None:
        """Record that a root in the LHP keeps its multiplicity, which no limit needs."""
        self._note(self._keeps_root, prime.poly)

    def _keeps_root(self, prime: Frac) -> Iterator[Group]:
        yield from self.local(prime).requirements(unstable=False)
        yield [at_roots(prime.derivative(), prime, unstable=False)]

    def roots(self, kind: Kind) -> RootSet:
        return self.zeros if kind == "zero" else self.poles

    @recorded
    def poles(self) -> RootSet:
        if self._source:
            return self._source.poles
        if _KNOWN_POLES in self.matrix.memo and not self.owner:
            return self.matrix.memo[_KNOWN_POLES]
        with step("finding the poles"):
            multiple = self.matrix.memo.get(POLE_MULTIPLE) if self._is_numeric_matrix else None
            below = [d for d in denominators(self.matrix) if d.has_s]
            below = [multiple] if multiple and below[2:] and self.elimination.is_dense else below
            primes = {p.key: p for d in below for p, _ in factor(d)}
            if self.has_delay:
                require_unrelated(self.matrix, primes.values())
            self._note(self._keeps_poles)
            counts = [
                (p, self.elimination.pole_count(p, multiple and multiple.order(p)))
                for p in counted(list(primes.values()), "finding the poles")
            ]
            return RootSet("pole", [(p, k) for p, k in counts if k], self.owner)

    @cached_property
    def _minors(self) -> list[Frac]:
        """Some nonzero minors of the largest order, which one elimination gives at no extra cost."""
        before, minors = ONE, []
        for path, _, rivals in self.elimination.pivots(None):
            minors = [(before, x) for x in rivals]
            before = before * self.elimination.rest(path[:-1])[path[-1]]
        return [before] if len(minors) == 1 else [a * b for a, b in minors]

    @cached_property
    def _has_no_zeros(self) -> bool:
        """True where that, and full rank, are proved at little cost, as for most large plants that are not square."""
        is_worthwhile = self._is_numeric_matrix and not self.matrix.is_square and self.elimination.is_dense
        return is_worthwhile and has_no_zeros(*self.elimination.whole(()), self.poles.polynomial.degree)

    @recorded
    def rank(self) -> int:
        if self._source:
            return self._source.rank
        if self._has_no_zeros:
            return min(self.matrix.shape)
        self._note(self._keeps_rank)
        return sum(1 for _ in self.elimination.pivots(None))

    @property
    def is_invertible(self) -> bool:
        return self.matrix.is_square and self.rank == self.matrix.height

    @recorded
    def zeros(self) -> RootSet:
        if self._source:
            return self._source.zeros
        poles = self.poles.polynomial
        if self._has_no_zeros:
            self.has_found_zeros = True
            return RootSet("zero", [], self.owner)
        with step("finding the zeros"):
            common = ZERO
            for minor in self._minors if not self.has_delay else ():
                common = common.gcd(minor * poles)
            counts = self._delayed_zeros() if self.has_delay else factor(common) if common.has_s else []
            if not self.is_invertible:
                with unrecorded():  # `_keeps_zeros` records these for the roots that are not stable
                    counts = [(p, sum(k for k in self.local(p).orders if k > 0)) for p, _ in counts]
            for zero, pole in (
                product((p for p, _ in counts), self.poles.counts) if self.matrix.field.may_hide_zeros else ()
            ):
                if zero.key != pole.key and not zero.has_delay:
                    zero.resultant(pole.poly).confirm_nonzero()
            self._note(self._keeps_zeros)
            self.has_found_zeros = True
            return RootSet("zero", [(p, k) for p, k in counts if k], self.owner)

    @cached_property
    def has_delay(self) -> bool:
        return has_delay(self.matrix)

    def _delayed_zeros(self) -> list[tuple[Frac, int]]:
        """The factors that the minors share, without pure delays. At 0 only the local form tells."""
        minors = Mat([[minor * self.poles.polynomial for minor in self._minors]])
        shared = Frac(minors.field, reduce(lambda a, b: a.gcd(b), (x.num for x in minors.into(minors.field))))
        from_delays = [(p, k) for p, k in shared.factors()[1] if p.has_delay and len(parts(p)) > 1]
        rational = prod((p**k for p, k in shared.factors()[1] if not p.has_delay), start=ONE)
        origin = S * Frac.of(1, self.matrix.field)
        with unrecorded():  # `_keeps_zeros` records this
            count = sum(k for k in self.local(origin).orders if k > 0)
        return [*((p, k) for p, k in factor(rational) if p.key != origin.key), (origin, count), *from_delays]

    @recorded
    def is_prompt(self) -> bool:
        """True when no delay hides in the matrix as a factor, and all its RHP zeros are known."""
        if self._source or not self.has_delay:
            return not self._source or self._source.is_prompt
        plain = self._minors if self.is_invertible else [x for x in self._minors if len(parts(x)) == 1]
        return any(least_delay([x]).is_zero() for x in plain) and all(p.is_complete for p in self.zeros.from_delays)

    @cached_property
    def turned(self) -> Structure:
        """That of the matrix in 1/s."""
        return self._source.turned.T if self._source else structure(self.matrix.at(1 / S))

    def nyquist_root(self, kind: Kind) -> tuple[Point, int] | None:
        """A discrete system's zero or pole at z = -1, with its multiplicity."""
        field = self.matrix.field
        if not field.is_discrete or (kind == "pole" and field.is_numeric and all(x.degree <= 0 for x in self.matrix)):
            return None
        origin, side = S * Frac.of(1, field), 1 if kind == "zero" else -1
        count = sum(max(side * k, 0) for k in self.turned.local(origin, kind).orders)
        return (NyquistPrime(field, self.roots(kind).next_name).points[0], count) if count else None

    @property
    def is_stable(self) -> bool:
        return not (self.poles.unstable or self.nyquist_root("pole"))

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

    # What the three decisions above need of the parameters. Stable roots may merge and cancel as they like.

    def _keeps_rank(self) -> Iterator[Group]:
        yield from stay_defined(self.matrix)
        yield (c for minor in self._minors for c in minor.gains())

    def _keeps_poles(self) -> Iterator[Group]:
        yield from stay_defined(self.matrix)
        yield from keep_degree(prime.poly for prime in self.poles.counts)
        for prime in self.poles.counts:
            if prime.may_be_unstable:
                yield from self.local(prime.poly).requirements(poles_only=True)

    def _keeps_zeros(self) -> Iterator[Group]:
        rational = [prime for prime in self.zeros.counts if prime not in self.zeros.from_delays]
        yield from keep_degree(prime.poly for prime in rational)
        for prime in (*rational, *self.poles.counts):
            if prime.may_be_unstable:
                yield from self.local(prime.poly).requirements()
        if self.has_delay:
            yield from self.local(S * Frac.of(1, self.matrix.field)).requirements()
        if not self.zeros.from_delays:
            yield from self._gains_no_zero()

    def _gains_no_zero(self) -> Iterator[Group]:
        """The largest minors, without the zeros that they share, must keep clear of a common root."""
        scale = self.poles.polynomial / self.zeros.polynomial
        cofactors = [minor * scale for minor in self._minors]
        cofactors = [parts(c)[0][1] for c in cofactors if len(parts(c)) == 1]
        harmless = [c.leading() for c in cofactors if not c.has_s or not _may_be_unstable(c)]
        if self.has_delay and not cofactors:  # no claim of tightness is made then
            return
        if harmless or not cofactors:  # a minor with no other root in the closed RHP rules out any new zero there
            yield harmless
            return
        common = ZERO
        for c in cofactors:
            common = common.gcd(c)
        first, *others = sorted((c / common for c in cofactors), key=lambda c: (c.degree, c.size))
        yield [first.leading()]
        for p, _ in factor(first):
            yield from keep_degree([p])
            if Prime(p, "root").may_be_unstable:
                yield map(partial(at_roots, prime=p), others)
        for p, _ in factor(common):
            yield from keep_degree([p])
            yield from self.local(p).requirements()


def _may_be_unstable(p: Frac) -> bool:
    if p.monic().is_numeric:
        return not is_hurwitz(p)
    return p.field.has_angle or any(Prime(q, "root").may_be_unstable for q, _ in factor(p))


def structure(matrix: Mat, owner: str = "") -> Structure:
    """The structure of a matrix of normal forms. `owner` names it in messages, unless it is the plant."""
    key = "structure " + owner
    if key not in matrix.memo:
        twin = matrix.memo.get("structure ")  # the same matrix as the plant
        matrix.memo[key] = Structure(matrix.into(matrix.field), owner, elimination=twin and twin.elimination)
    return matrix.memo[key]


def unstable_poles(matrix: Mat, owner: str, stable: Sequence[Frac] = ()) -> list[Point]:
    """The poles in the closed RHP, found without factoring where there is none. `stable` is known to hold none."""
    below = denominators(matrix)
    if has_delay(matrix):  # the factors that hold delays are left to `systems.quasi`
        below = [S, *(p for d in below for p, _ in d.factors()[1] if not p.has_delay)]
        require_unrelated(matrix, below)
    below = list({d.key: d.shrunk() for d in below}.values())
    if dense.is_plain(Mat([below])):
        below = [d for d in below if not is_hurwitz_in_balls(dense.dense(d))]
    if all(d.is_numeric and d.field.tower and d.is_real and is_hurwitz(d) for d in below if d.has_s):
        primes = {}
    else:
        primes = {p.bare().key: p for d in below for p, _ in factor(d) if not any((p - q).is_zero() for q in stable)}
    if not all(d.is_numeric for d in below):
        note(keep_degree, below)
    points = RootSet("pole", [(p, 1) for p in primes.values()], owner).points
    unstable = [point for point in points if point.region != "lhp"]
    if has_delay(matrix):  # as in (1 - exp(-s))/s
        unstable = [point for point in unstable if has_pole(matrix, point.prime.poly)]
    for point in unstable if not all(x.is_numeric for x in matrix) else ():
        has_pole(matrix, point.prime.poly)  # records that it does not cancel
    if matrix.field.is_discrete:  # z = -1 is a pole where an entry is improper in s
        improper = [x.leading() for x in matrix if x.degree > 0]
        note_nonzero(*improper or [ONE])
        unstable += NyquistPrime(matrix.field).points if improper else ()
    return unstable
