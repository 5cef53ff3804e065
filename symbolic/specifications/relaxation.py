"""Proposes a witness. The demands are relaxed to what they say of the closed loop's values at some sites of the RHP.

A peak then bounds F(A)·V, for the basis's matrix A and any V. A step response keeps its moments F(A)·b.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy
import scipy.linalg
import scipy.optimize
import scipy.sparse

from symbolic.algebra import Frac, Mat, S
from symbolic.lti.realization import is_proper
from symbolic.lti.zeros_poles import structure
from symbolic.progress import check_time, step
from symbolic.specifications.cone import POSITIVE, SECOND_ORDER, ZERO, Program
from symbolic.specifications.demands import Demands, exact
from symbolic.specifications.floats import Array, Basis, decimal, gains, operator, response, roots
from symbolic.specifications.scales import Scales
from symbolic.specifications.youla import Term, Youla

ROUNDS = 3  # in which the peaks' weights and the signals are improved in turn
MAX_STEPS = 150  # of the search for those weights
MARGIN = 3e-4  # by which a signal keeps its sign, where nothing bounds a leak
Place = tuple[str, int, int]


class Leak(NamedTuple):
    """On the line Re s = rate, the demand `by` bounds T by offset + level·gain. That gain is above `factor`."""

    by: str
    rate: Fraction
    gain: Fraction
    offset: int
    factor: Mat


class Proposal(NamedTuple):
    """In the basis: for each peak the columns of v and u, and for each signal its h."""

    level: float
    v: dict[str, Array]
    u: dict[str, Array]
    h: dict[Place, Array]


def plant_moduli(demands: Demands) -> list[tuple[Frac, int]]:
    """The factors that hold the plant's RHP zeros and poles, each with its power.

    A pole fixes KS to twice its order. On several loops that is slow to round, and S or T says nearly as much.
    """
    found: dict[str, tuple[Frac, int]] = {}
    plant, maps = structure(demands.G), {x.map for x in (demands.peaks | demands.responses).values()}
    is_doubled = "KS" in maps if demands.G.shape == (1, 1) else maps == {"KS"}
    for kind, times in ((plant.zeros, 1), (plant.poles, 1 + is_doubled)):
        for prime in kind.primes("rhp"):
            found[prime.key] = prime.poly, times * kind.counts[prime] + found.get(prime.key, (None, 0))[1]
    return list(found.values())


def _modulus(site: complex) -> Frac:
    x, y = decimal(site.real, 6), decimal(site.imag, 6)
    return (S - x) ** 2 + y**2 if site.imag else S - x


def _sites(moduli: list[tuple[Frac, int]]) -> list[complex]:
    return [x for p, k in moduli for x in roots(p) * k if x.real > 0 and x.imag >= 0]


def _leak(demands: Demands, scales: Scales, slowest: float) -> Leak | None:
    """The tightest of those that the demands offer."""
    rate = min(
        1 / scales.pause / (2 + 2 * demands.is_discrete) if scales.pause else slowest / 2,
        0.3 if demands.is_discrete else math.inf,
    )
    G, a, amplitudes = demands.G, Fraction(f"{rate:.2g}"), demands.envelope.amplitudes
    options = [("umax", G * exact(amplitudes["umax"] * G.width), 0)] if "umax" in amplitudes else []
    for name, (own, W, V) in demands.peaks.items():
        if V.is_square and V.equals(Mat.identity(V.height)) and W.is_square and not W.det().is_zero():
            options.append((name, G @ W.inv() if own == "KS" else W.inv(), int(own == "S")))
    line = (S + exact(a)) / (1 + exact(a) * S if demands.is_discrete else 1)
    leaks = []
    for name, factor, offset in ((name, x.at(line), offset) for name, x, offset in options):
        highest = 1.1 * gains(response(factor, 1j * scales.frequencies(100))).max()
        leaks += [Leak(name, a, Fraction(f"{highest:.2g}"), offset, factor)] if is_proper(factor) and highest else []
    return min(leaks, key=lambda x: x.offset + x.gain, default=None)


class Relaxation:
    @step("looking for a witness in floating point")
    def __init__(
        self, demands: Demands, scales: Scales, youla: Youla, effort: int, without: Collection[Frac] = ()
    ) -> None:
        """`without` are factors of the plant whose roots are to be no sites."""
        self.demands, self.scales, self.effort, G = demands, scales, effort, demands.G
        own = plant_moduli(demands)
        is_alone = not (demands.peaks or "KS" in demands.responses)  # then only the plant's roots fix anything
        free = [] if is_alone else [(_modulus(x), 1) for x in scales.sites(effort, _sites(own))]
        self.moduli = [x for x in own if not any(x[0] is p for p in without)] + free
        weighted = demands.peaks | {name: x._replace(V=x.V * demands.step) for name, x in demands.responses.items()}
        self.terms = {name: youla.term(x, G, *map(Mat.identity, G.shape[::-1])) for name, x in weighted.items()}
        if not self.moduli:
            return
        self.basis = Basis(_sites(self.moduli))
        self.leak = _leak(
            demands, scales, min(x.real / (1 + abs(x) ** 2 * demands.is_discrete) for x in self.basis.sites)
        )
        self.signals = [x for x in demands.signals() if self.leak or self._limits(x, not scales.pause)]
        _, A, B = next(iter(self.terms.values()))  # with the plant's roots alone, the slopes may all be 0
        self._natural = numpy.linalg.norm(operator(A @ B, 1.3 * self.basis.A)) if is_alone and G.is_square else 0
        self._functions, self._operators = self.basis.at_itself(), self._evaluated()

    def _limits(self, place: Place, is_late: bool) -> list[tuple[int, int, Fraction]]:
        return self.demands.envelope.limits(place[0], place[1] == place[2], is_late)

    def _evaluated(self) -> dict[str, list[Array]]:
        """E, A and B at the basis's matrix. A factor that Q absorbs keeps the last two from rolling off."""
        fast = 1 + S / decimal(self.scales.centre, 2)
        excess = max(max(x.degree for x in A if not x.is_zero()) for _, A, _ in self.terms.values())
        terms = {name: Term(E, A / fast**excess, B) for name, (E, A, B) in self.terms.items()}
        return {name: [operator(x, self.basis.A) for x in term] for name, term in terms.items()}

    def _affine(self, name: str, V: Array) -> tuple[Array, Array]:
        """F(A)·V, flattened, as an offset and the slopes in the coordinates of Q's entries."""
        (E, A, B), size = self._operators[name], self.basis.size
        driven = numpy.einsum("nkl,blr->bnkr", self._functions, (B @ V).reshape(-1, size, V.shape[1]), optimize=True)
        slopes = numpy.einsum("iak,bnkr->irabn", A.reshape(len(A), -1, size), driven, optimize=True)
        return (E @ V).ravel(), slopes.reshape(len(A) * V.shape[1], -1)

    def _moments(self, place: Place) -> tuple[Array, Array]:
        (name, i, j), size = place, self.basis.size
        offset, slopes = self._affine(name, numpy.kron(numpy.eye(self.demands.G.height)[:, [j]], self.basis.b[:, None]))
        return offset[i * size : (i + 1) * size], slopes[i * size : (i + 1) * size]

    @step("looking for a witness in floating point")
    def proposal(self) -> Proposal | None:
        if not (self.moduli and (self.demands.peaks or self.signals)):
            return None
        broad = numpy.ones((self.basis.size, 1)) / math.sqrt(self.basis.size)
        v = {name: numpy.kron(numpy.eye(x.V.width), broad) for name, x in self.demands.peaks.items()}
        best = self._dual(v) if self.signals else (Proposal(0, v, v, {}), 0.0, 0.0)
        for _ in range((ROUNDS if self.signals else 1) * bool(v)):
            if best is None or (better := self._dual(self._improved(*best))) is None:
                break
            gain = better[0].level / max(best[0].level, 1e-9)
            best = better if gain > 1 else best
            if gain < 1.002:
                break
        return best[0] if best and best[0].level > 1e-3 else None

    def _improved(self, old: Proposal, fixed: float, slope: float) -> dict[str, Array]:
        """The v that gives the highest level, while the signals and their cap fixed + level·slope are held.

        A level is too low if Σ (‖F·v‖² - level²·‖v‖²)/2 + Σ h·y exceeds that cap for every Q.
        """
        moments = [(h, *self._moments(place)) for place, h in old.h.items()]
        constant = sum(h @ offset for h, offset, _ in moments) - fixed
        pull = sum(
            (h @ slopes for h, _, slopes in moments),
            numpy.zeros(self.demands.G.width * self.demands.G.height * self.basis.size),
        )
        shares = [max(float(numpy.linalg.norm(old.u[name])), 0.02) / (old.level or 1) for name in old.v]
        start = [x / numpy.linalg.norm(x) * math.sqrt(share) for x, share in zip(old.v.values(), shares, strict=True)]
        ends = numpy.cumsum([x.size for x in start])[:-1]

        def split(x: Array) -> dict[str, Array]:
            return {name: y.reshape(old.v[name].shape) for name, y in zip(old.v, numpy.split(x, ends), strict=True)}

        _, values, directions = numpy.linalg.svd(
            numpy.vstack([self._affine(*x)[1] for x in old.v.items()]), full_matrices=False
        )
        whitening = directions[values > 1e-11 * values[0]].T / values[values > 1e-11 * values[0]]

        def lowness(x: Array) -> tuple[float, Array]:
            check_time()
            v = split(x)
            offsets, slopes = (
                numpy.concatenate(part) for part in zip(*(self._affine(*y) for y in v.items()), strict=True)
            )
            slopes, count = slopes @ whitening, whitening.shape[1]
            U, R = numpy.linalg.qr(numpy.vstack([slopes, 1e-8 * numpy.eye(count)]))
            held = scipy.linalg.solve_triangular(R, pull @ whitening, trans="T")
            q = whitening @ -scipy.linalg.solve_triangular(R, offsets @ U[: len(offsets)] + held)
            maps = [self._closed(name, q) for name in v]
            least = (
                sum(numpy.linalg.norm(F @ y) ** 2 for F, y in zip(maps, v.values(), strict=True)) / 2
                + pull @ q
                + constant
            )
            root = math.sqrt(max(slope**2 + 2 * (x @ x) * least, 1e-30))
            level = (root - slope) / (x @ x)
            rises = [(F.T @ (F @ y) - level**2 * y).ravel() for F, y in zip(maps, v.values(), strict=True)]
            return -level, -numpy.concatenate(rises) / root

        flat = numpy.concatenate([x.ravel() for x in start])
        return split(
            scipy.optimize.minimize(
                lowness, flat, jac=True, method="L-BFGS-B", options={"maxfun": MAX_STEPS, "ftol": 1e-7, "gtol": 0}
            ).x
        )

    def _closed(self, name: str, q: Array) -> Array:
        (E, A, B), G = self._operators[name], self.demands.G
        Q = numpy.tensordot(q.reshape(G.width, G.height, -1), self._functions, 1)
        return E + A @ Q.transpose(0, 2, 1, 3).reshape(A.shape[1], -1) @ B

    def _dual(self, v: dict[str, Array]) -> tuple[Proposal, float, float] | None:
        """The best witness with these v, and the two parts of its signals' cap.

        The variables are the witness, a bound on the norm of each u, and each signal's split among its limits.
        """
        v = {name: x / numpy.linalg.norm(x) for name, x in v.items()}
        parts = [*(self._affine(*x) for x in v.items()), *map(self._moments, self.signals)]
        offsets, slopes = (numpy.concatenate(x) for x in zip(*parts, strict=True))
        U, values, _ = numpy.linalg.svd(slopes, full_matrices=False)
        U = U[:, values > 1e-11 * max(values[0], self._natural)]  # the rest is rounding
        ends = numpy.cumsum([0, *(len(x) for x, _ in parts)])
        splits = list(map(self._split, self.signals))
        starts = numpy.cumsum([ends[-1] + len(v), *(len(x.fixed) for x in splits)])
        program, pick = Program(starts[-1]), scipy.sparse.eye_array(starts[-1], format="csr")
        fixed, slope = (
            numpy.concatenate([numpy.zeros(ends[-1]), numpy.full(len(v), k), *(x[1 + k] for x in splits)])
            for k in (0, 1)
        )
        program.require(ZERO, scipy.sparse.csr_array(U.T) @ pick[: ends[-1]])
        program.require(POSITIVE, -slope[None], 1)
        program.require(POSITIVE, pick[starts[0] :])
        for k in range(len(v)):
            program.require(SECOND_ORDER, pick[[ends[-1] + k, *range(ends[k], ends[k + 1])]])
        for k, split in enumerate(splits):
            own, h = pick[starts[k] : starts[k + 1]], pick[ends[len(v) + k] : ends[len(v) + k + 1]]
            program.require(ZERO, scipy.sparse.csr_array(split.values) @ h - split.sums @ own, -split.margin)
            program.require(SECOND_ORDER, split.leak @ own)
        if (x := program.least(fixed - numpy.pad(offsets, (0, starts[-1] - ends[-1])))) is None:
            return None
        witness = x[: ends[-1]] - U @ (U.T @ x[: ends[-1]])
        pieces = numpy.split(witness, ends[1:-1])
        u = {name: piece.reshape(-1, y.shape[1]) for (name, y), piece in zip(v.items(), pieces, strict=False)}
        found = Proposal(offsets @ witness - fixed @ x, v, u, dict(zip(self.signals, pieces[len(v) :], strict=True)))
        return found, fixed @ x, slope[starts[0] :] @ x[starts[0] :]

    def _split(self, place: Place) -> Split:
        clock, leak = self.scales.clock(self.basis.sites, 14), self.leak if place[0] == "T" else None
        chosen, lengths = clock.quadrature()
        times, is_late, values = (
            x[chosen] for x in (clock.times, clock.is_late, clock.flow(-self.basis.A, self.basis.b))
        )
        sizes = numpy.maximum(numpy.linalg.norm(values, axis=1), 1e-100)
        columns, margin = [], numpy.zeros(len(times))  # each column is (instant, side, offset, amplitude, is a leak)
        for k, late in enumerate(is_late):
            limits = self._limits(place, bool(late))
            missing = {-1, 1} - {side for side, _, _ in limits}
            columns += [(k, side, offset, float(size), False) for side, offset, size in limits]
            columns += [(k, side, 0, 0, True) for side in missing if leak]
            margin[k] = 0 if leak else -sum(missing) * MARGIN
        at, side, offset, amplitude, is_leak = map(numpy.array, zip(*columns, strict=True))
        rate = 0.0 if leak is None else 2 * math.atanh(leak.rate) if self.demands.is_discrete else float(leak.rate)
        reach = math.sqrt(1 / -math.expm1(-2 * rate) if self.demands.is_discrete else 1 / (2 * rate)) if leak else 0
        count, leaks, weights = (
            len(at) + 1,
            numpy.flatnonzero(is_leak),
            (lengths * sizes)[at],
        )  # the last variable is the leak's norm
        scaled = numpy.sqrt(lengths[at[leaks]]) * sizes[at[leaks]] * numpy.exp(rate * times[at[leaks]])
        return Split(
            values / sizes[:, None],
            numpy.append(weights * side * offset, reach * leak.offset if leak else 0),
            numpy.append(weights * amplitude, reach * float(leak.gain) if leak else 1),
            scipy.sparse.csr_array((side, (at, range(len(at)))), (len(times), count)),
            margin * math.sqrt(min(x.real for x in self.basis.sites)),
            scipy.sparse.csr_array(
                ([1, *scaled], (range(len(leaks) + 1), [count - 1, *leaks])), (len(leaks) + 1, count)
            ),
        )


class Split(NamedTuple):
    """A signal at each instant, values·h, as sums·x + margin for x ≥ 0. Its cap is (fixed + level·slope)·x."""

    values: Array
    fixed: Array
    slope: Array
    sums: scipy.sparse.csr_array
    margin: Array
    leak: scipy.sparse.csr_array  # its first row bounds the norm of the others
