"""Scalar factors that let a loop keep, not cancel, the plant's roots on the imaginary axis.

For a polynomial P with all its roots on the axis, P + ε·P′ is stable, and |1 + ε·P′/P| ≥ 1 at every frequency.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from symbolic.algebra import Frac, polys
from symbolic.algebra.frac import polynomial
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Prime
from symbolic.lti.named_roots import named_point
from symbolic.lti.zeros_poles import Kind, Structure


def axis_factor(prime: Prime) -> Frac:
    """The monic factor of a prime that holds its roots on the axis."""
    points = prime.within("axis")
    if len(points) == prime.degree:
        return prime.poly
    factor = polynomial(polys.from_roots([named_point(point).value for point in points]))
    if not isinstance(factor, Frac):
        raise NotApplicable(f"No closed form was found for the roots on {prime.domain.boundary}.")
    return factor


def lifted(p: Frac, epsilon: Frac) -> Frac:
    """1 + ε·P′/P, which is (s + ε)/s for an integrator."""
    return 1 + epsilon * p.derivative() / p


def axis_orders(plant: Structure, kind: Kind) -> dict[Prime, int]:
    """The longest chain at each of the plant's zeros or poles on the axis."""
    side = 1 if kind == "zero" else -1
    return {p: max(side * k for k in plant.local(p.poly, kind).orders) for p in plant.roots(kind).primes("axis")}


def sites(parts: Sequence[Structure], locate: Callable[[Prime], Sequence[Sequence[Any]]]) -> dict[Prime, list[Frac]]:
    """For a `Witness`: the factors that hold the roots of these systems in the closed RHP. The first one names them."""
    primes = {p.key: p for part in parts[::-1] for kind in ("pole", "zero") for p in part.roots(kind).unstable}
    by_prime = {p: [polynomial(c) for c in locate(p)] if p.within("rhp") else [] for p in primes.values()}
    return {
        p: [x.exact() for x in held] + ([axis_factor(p)] if p.within("axis") else []) for p, held in by_prime.items()
    }
