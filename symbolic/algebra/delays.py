"""Functions of s with delays in them.

A delay is an atom, which arithmetic treats as a constant. That is right for ranks, and for the order of a function at
any algebraic point but 0, where exp(-θ·s) is transcendental (Lindemann). At 0, Taylor polynomials stand in.
"""

from math import factorial
from typing import Any, TypeAlias

from flint import fmpq

from symbolic.errors import Undecided

Frac: TypeAlias = Any  # the class of this name is built on this module
MAX_ORDER = 64


def terms(x: Frac) -> list[tuple[Frac, Frac]]:
    """The numerator as a sum of p(s)·exp(-θ·s): the pairs (θ, p)."""
    field, make = x.field, type(x)
    places = {field.atoms.index(atom): -atom.exponent.leading() for atom in field.delays}
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, c in x.num.terms():
        rest = tuple(0 if i in places else k for i, k in enumerate(powers))
        groups.setdefault(tuple(int(powers[i]) for i in places), {})[rest] = c
    times = (sum((t * k for t, k in zip(places.values(), key, strict=True)), make.of(0, field)) for key in groups)
    return [(time, make(field, field.ctx.from_dict(p))) for time, p in zip(times, groups.values(), strict=True)]


def near_zero(x: Frac, length: int = 1) -> Frac:
    """A rational function whose Laurent series at 0 starts with the same `length` terms."""
    return _taylor(x.numerator, length) / _taylor(x.denominator, length) if not x.is_zero() else x


def _taylor(p: Frac, length: int) -> Frac:
    s, parts, count = type(p)(p.field, p.field.ring.gens[p.field.ring.main]), terms(p), length
    while count <= MAX_ORDER + length:
        series: Frac = sum(q * sum((-time * s) ** k * fmpq(1, factorial(k)) for k in range(count)) for time, q in parts)
        if not series.is_zero() and series.order(s) + length <= count:
            return series
        count *= 2
    raise Undecided("A sum of delays cannot be told from zero. Write related delays as multiples of one.")


def at(x: Frac, point: Frac) -> Frac:
    """The value at s = point, which may be -s."""
    if point.is_zero():
        return near_zero(x).at(point)
    sides = []
    for side in (x.numerator, x.denominator):
        field, make = side.field, type(x)
        places = {field.atoms.index(atom): atom.at(point * make.of(1, field)) for atom in field.delays}
        total = make.of(0, field)
        for powers, (_, p) in zip(_powers(side, list(places)), terms(side), strict=True):
            value = p.at(point)
            for image, k in zip(places.values(), powers, strict=True):
                value = value * image**k
            total = total + value
        sides.append(total)
    return sides[0] / sides[1]


def _powers(p: Frac, places: list[int]) -> list[tuple[int, ...]]:
    """Those of the delays in each of `terms`."""
    return list(dict.fromkeys(tuple(int(powers[i]) for i in places) for powers in p.num.monoms()))
