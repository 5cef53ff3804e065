"""Proves a controller's level and a witness's level, by the checker's lemma, in exact and in ball arithmetic."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb, arb, fmpq, fmpq_poly

from symbolic.algebra import ZERO, Frac, Mat, S, balls
from symbolic.checker import Refused, Signal, root_above
from symbolic.design.loop import Loop
from symbolic.limits.problem import Problem
from symbolic.lti.dense import dense
from symbolic.lti.hinf_large import is_within
from symbolic.lti.realization import is_proper, is_realizable
from symbolic.lti.zeros_poles import unstable_poles
from symbolic.progress import check_time, step
from symbolic.specifications.demands import Demands, exact
from symbolic.specifications.floats import gains, response
from symbolic.specifications.scales import Scales
from symbolic.specifications.witness import Witness
from symbolic.specifications.youla import Term

BITS = 900
DIGITS = 4


def short(level: Fraction | float, side: int) -> Fraction:
    """Rounded up or down to a few digits. A small level keeps only a few places."""
    unit = Fraction(10) ** (math.floor(math.log10(max(level, 0.1))) + 1 - DIGITS)
    return max(side * math.ceil(side * Fraction(level) / unit) * unit, Fraction(0))


class _Balls:
    """The arithmetic that `Signal` asks for."""

    exp, log = staticmethod(lambda x: x.exp()), staticmethod(lambda x: x.log())

    def number(self, q: Any) -> arb:
        return arb(fmpq(int(q.numerator), int(q.denominator)))

    def ends(self, x: Any) -> tuple[float, float]:
        check_time()
        if not x.is_finite():
            raise Refused("a ball is too wide")
        return math.nextafter(float(x.real.lower()), -math.inf), math.nextafter(float(x.real.upper()), math.inf)

    def roots(self, p: list[fmpq]) -> list[tuple[acb, int]]:
        found: Any = fmpq_poly(p[::-1]).complex_roots()
        return [(x, 0 if x.imag.is_zero() else 1 if x.imag > 0 else -1) for x, _ in found]


def signal(f: Frac, is_discrete: bool) -> Signal:
    top, bottom = dense(f), dense(f.denominator)
    factors = [(p.coeffs()[::-1], k) for p, k in bottom.factor()[1]]
    return Signal(_Balls(), top.coeffs()[::-1], bottom.coeffs()[::-1], factors, is_discrete)


def step_response(x: Frac, is_discrete: bool) -> Signal:
    """That of a stable function."""
    return signal(x.at(-S) / (S * (1 + S) if is_discrete else S), is_discrete)


@step("proving the controller's level")
def upper_levels(demands: Demands, K: Mat, scales: Scales) -> dict[str, Fraction] | None:
    """A level for each demand that K is proved to keep. None unless K can be built, and stabilizes the plant."""
    G, envelope, loop = demands.G, demands.envelope, Loop(Problem.of("S", demands.G), K)
    if not (loop.is_stable and is_realizable(loop.gains) and all(map(is_proper, loop.maps.values()))):
        return None
    levels = {}
    for name, peak in demands.peaks.items():
        F = peak.closed(G, loop.maps["KS"])
        if not is_proper(F) or unstable_poles(F, "L"):
            return None
        seen = float(gains(response(F, 1j * scales.frequencies(400))).max())
        tries = (short(seen * (1 + 1e-4 * 3**k) + 1e-9, 1) for k in range(12))
        if (level := next((x for x in tries if is_within(F, exact(x).rational)), None)) is None:
            return None
        levels[name] = level
    maps = {name: x.closed(G, loop.maps["KS"]) for name, x in demands.responses.items()}
    try:
        with balls.precision(BITS):
            for name, i, j in demands.signals():
                (y := step_response(maps[name][i, j], demands.is_discrete)).enclose(envelope.pause)
                for key in envelope.amplitudes:
                    own = envelope._replace(amplitudes={key: envelope.amplitudes[key]}).level(y, name, i == j)
                    levels[key] = max(levels.get(key, Fraction(0)), short(own * (1 + Fraction(1, 10**6)), 1))
    except Refused:
        return None
    return levels


def _residues(f: Frac) -> arb:
    """Their sum over the open RHP."""
    total, (top, bottom) = arb(0), (dense(x) for x in (f, f.denominator))
    factors = [(p.coeffs()[::-1], k) for p, k in bottom.factor()[1] if not _is_on_axis(p)]
    for mode in Signal(_Balls(), top.coeffs()[::-1], bottom.coeffs()[::-1], factors, False).modes:
        total += mode.series[-1].real
    return total


def _is_on_axis(p: fmpq_poly) -> bool:
    return p[0] == 0 or (p.degree() == 2 and p[1] == 0 and p[0] * p[2] > 0)


def _energy(matrix: Mat) -> arb:
    return -sum((_residues(x * x.at(-S)) for x in matrix), arb(0))


@step("proving the witness's level")
def lower_level(demands: Demands, terms: dict[str, Term], witness: Witness, guess: float) -> Fraction:
    """A level that no controller reaches. It is 0 where the witness proves nothing."""
    H = {name: witness.v[name] @ u if name in witness.v else u for name, u in witness.u.items()}
    coupling = sum((terms[name].B @ x @ terms[name].A for name, x in H.items()), Mat.zeros(*demands.G.shape))
    below = (x.denominator for u in witness.u.values() for x in u)
    if any(p.gcd(x.denominator).has_s for p in below for x in coupling):  # the other factors have no pole in the RHP
        return Fraction(0)
    leak, envelope, ends = witness.leak, demands.envelope, _Balls().ends
    if leak and not is_within(leak.factor, exact(leak.gain).rational):
        return Fraction(0)
    try:
        with balls.precision(BITS):
            c = Fraction(ends(_residues(sum(((x @ terms[name].E).trace() for name, x in H.items()), ZERO)))[0])
            norms = sum(root_above(ends(_energy(v) * _energy(witness.u[name]))[1]) for name, v in witness.v.items())
            places = [(name, i, j) for name, i, j in demands.signals() if not H[name][j, i].is_zero()]
            signals = [(name, i == j, signal(H[name][j, i], demands.is_discrete)) for name, i, j in places]
            for *_, h in signals:
                h.enclose(envelope.pause)

            def excess(level: Fraction) -> Fraction:
                total = c - level * norms
                for name, is_own, h in signals:
                    rate = leak.rate if leak and name == "T" else None
                    cap, lost = h.cap(partial(envelope.bounds, name, is_own, level), envelope.pause, rate)
                    total -= cap + (lost * (leak.offset + level * leak.gain) if leak else 0)
                return total

            return _last_positive(excess, short(guess, 1))
    except Refused:
        return Fraction(0)


def _last_positive(excess: Any, guess: Fraction) -> Fraction:
    """The excess falls with the level, nearly in a line. So its secant finds the end, which is then tried."""
    low, high = excess(guess / 2), excess(guess)
    end = guess + guess / 2 * high / (low - high) if low > high else Fraction(0)
    tries = (short(end * (1 - Fraction(3**k, 10**5)), -1) for k in range(10))
    return next((level for level in tries if level > 0 and excess(level) > 0), Fraction(0))
