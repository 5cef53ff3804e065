"""The least interpolant of one or two scalar conditions. It is all-pass, so its gain is flat."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from symbolic.algebra import ZERO, Frac, Mat, S
from symbolic.algebra.atoms import Defined
from symbolic.algebra.formal import lowered, settled, vanishes
from symbolic.algebra.names import Abbreviation
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.signs import weak_sign
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.closed_form import MAX_FACTORED_SIZE, line_through
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.lti.named_roots import quadratic_root


def require_normal_forms(data: Interpolation) -> None:
    if not all(isinstance(x, Frac) for x in chain(*data.a, *data.b, *data.moduli)):
        raise NotApplicable("No closed form was found for the unstable roots.")


def flat_interpolant(data: Interpolation) -> tuple[Frac, Frac]:
    """(γ, F), where F meets the conditions, has the gain |γ| at every frequency, and no other F has less."""
    require_normal_forms(data)
    if not data.moduli:
        return ZERO, ZERO
    if data.size > 2 or not data.is_scalar:
        raise NotApplicable("A closed form is found for up to two conditions on one loop.")
    if data.size == 2:
        return _all_pass(data)
    note_nonzero(value := data.b[0][0, 0] / data.a[0][0, 0])
    return (level := _gain(value, value)), level


def _all_pass(data: Interpolation) -> tuple[Frac, Frac]:
    """(γ, F) for the F = γ·(s - c)/(s + c) that meets two conditions. No other F has so small a norm."""
    if len(data.moduli) == 2:
        values = (b[0, 0] / a[0, 0] for a, b in zip(data.a, data.b, strict=True))
        named = [
            Mat([[_named(f"b_{k}", f"the value that F must take at root {k}", x)]]) for k, x in enumerate(values, 1)
        ]
        data = replace(data, a=[Mat([[1]])] * 2, b=named)
    first, slope, total, product = line_through(data)
    if vanishes(slope):
        return first, first
    plain = lowered(slope, lambda atom: atom.prime is None)
    note_nonzero(plain if len(data.moduli) == 1 else slope)
    relation = S * S + (total + 2 * first / slope) * S - product  # its roots have a negative product
    corner = Abbreviation("c", "the corner of the optimal all-pass", quadratic_root(relation, 1), real=True)
    c = Frac.of(Defined(corner, relation, [S]), relation.field)
    level = _gain(first + slope * (c + total), plain)  # it is slope·(c + z₁)(c + z₂)/(2c)
    return level, level * (S - c) / (S + c)


def _gain(value: Frac, alike: Frac) -> Frac:
    """±γ, for a value with the sign of `alike`. γ is positive if that sign is known, and is never 0."""
    if (value := settled(value)).is_rational:
        return value
    sign = weak_sign(alike) if alike.size < MAX_FACTORED_SIZE else None
    return _named("gamma", "the gain of the weighted loop", value * (sign or 1), [S if sign else S * S]) * (sign or 1)


def _named(name: str, meaning: str, value: Frac, positive: Sequence[Frac] = ()) -> Frac:
    if (value := settled(value)).is_rational:
        return value
    return Frac.of(Defined(Abbreviation(name, meaning, value), S - value, positive), value.field)
