"""Sums of polynomials times exponentials in time, enclosed over an interval or from some time on."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import flint
from flint import acb, acb_poly, arb

from symbolic.lti.quasi_polynomial import spread

MAX_TURN = 8  # of an exponent over half an interval, beyond which a mode counts by its size alone


class Blurred(Exception):
    """Rounding hides how the signal moves, so the precision must rise."""


class Mode(NamedTuple):
    """The real part of amplitude(t)·exp(rate·t)."""

    rate: acb
    amplitude: acb_poly

    def after(self, time: arb) -> Mode:
        """The same, with the time counted from there."""
        return Mode(self.rate, self.amplitude(acb_poly([time, 1])) * (self.rate * time).exp())


def derivative(modes: list[Mode], order: int) -> list[Mode]:
    for _ in range(order):
        modes = [Mode(rate, amplitude.derivative() + amplitude * rate) for rate, amplitude in modes]
    return modes


def value(modes: Sequence[Mode], time: arb) -> arb:
    return sum(((amplitude(acb(time)) * (rate * time).exp()).real for rate, amplitude in modes), arb(0))


@cache
def _exponential(bits: int, reach: int) -> tuple[acb_poly, arb]:
    """(a Taylor polynomial of exp, a bound on its error within this reach of 0)."""
    terms = [arb(1)]
    while not (error := terms[-1] * arb(reach) ** len(terms) / len(terms) * arb(reach).exp()) < arb(2) ** -bits:
        terms.append(terms[-1] / len(terms))
    return acb_poly(terms), error


def enclosure(modes: Sequence[Mode], low: arb, high: arb) -> arb:
    """The modes' Taylor series are added before they are bounded, so that what cancels does no harm."""
    centre, half, series, fast = (low + high) / 2, (high - low) / 2, acb_poly([]), arb(0)
    for rate, amplitude in modes:
        local, turn = amplitude(acb_poly([centre, half])), rate * half
        size = local[0].abs_upper() + spread(local)
        if (reach := float(turn.abs_upper())) < MAX_TURN:
            polynomial, error = _exponential(flint.ctx.prec, int(reach * 1.01) + 1)
            rest = arb(0, (size * error).upper())
            series += (local * polynomial(acb_poly([0, turn])) + acb(rest, rest)) * (rate * centre).exp()
        else:
            fast += size * (rate.real * low).max(rate.real * high).exp()
    first, *later = (c.real for c in series.coeffs() or [acb(0)])
    movement = sum((c.abs_upper() for c in later), fast)
    if not first.rad() * 1000 <= movement + abs(first.mid()):
        raise Blurred
    return first + arb(0, movement.upper())


def _highest(power: int, decay: arb, start: arb) -> arb:
    """A bound on t^power·exp(-decay·t) from a positive start on, for a decay that is known not to be negative."""
    decay = decay.lower().max(arb(0)).lower()
    if power > 0 and not decay > 0:
        return arb("inf")
    time = start.max(power / decay) if power > 0 else start
    return (time**power * (-decay * time).exp()).upper()


def _size(modes: Sequence[Mode], start: arb, rate: arb, power: int) -> arb:
    """A bound on the sum over t^power·exp(rate·t)."""
    terms = ((c, k, own) for own, amplitude in modes for k, c in enumerate(amplitude.coeffs()))
    return sum((c.abs_upper() * _highest(k - power, rate - own.real, start) for c, k, own in terms), arb(0))


def envelope(modes: Sequence[Mode], start: arb, has_leader: bool) -> tuple[arb, arb]:
    """Bounds on how far decaying modes go below 0 and above it, from a positive start on.

    `has_leader` says that the first is real, and that none decays more slowly. It may then prove one bound to be 0.
    """
    size = _size(modes, start, arb(0), 0)
    if has_leader:
        (rate, amplitude), power = modes[0], modes[0].amplitude.degree()
        rest = _size([Mode(rate, amplitude.truncate(power)), *modes[1:]], start, rate.real, power)
        if rest < abs(leading := amplitude[power].real):
            return (arb(0), size) if leading > 0 else (size, arb(0))
    return size, size
