"""Norms again, from the frequency response and from residues, in mpmath."""

from typing import Any

import sympy

from symbolic.checks.functions import mp, side
from symbolic.checks.laurent import coefficients
from symbolic.checks.opinion import Opinion, longest_delay
from symbolic.checks.plant import Plant
from symbolic.checks.response import peak
from symbolic.errors import NotApplicable


def check_norm(norm: Any, opinion: Opinion) -> str:
    plant = opinion.plant(norm.scope.plant)
    highest = peak(plant.at, plant.pole_places, opinion.requested, longest_delay(opinion, norm.scope.plant))
    opinion.compare(claimed(norm, opinion), highest)
    return "a search of the frequency response"


def check_energy(norm: Any, opinion: Opinion) -> str:
    plant = opinion.plant(norm.scope.plant)
    if norm.scope.has_delay and any(x.has(sympy.exp) for x in norm.scope.plant.model[0].atoms(sympy.Add)):
        raise NotApplicable("There is no second opinion on the H2 norm of a sum of delayed terms.")
    if norm.scope.dt:
        plant = plant.scaled(Plant(lambda x: mp.matrix([mp.sqrt(2) / (1 + x)]), [[mp.one, mp.one]], 0))
    opinion.compare(norm, mp.sqrt(energy(plant)))
    return "a sum of residues"


def energy(plant: Plant) -> Any:
    """‖M‖₂² as the sum of the residues of trace(M(-s)ᵀ·M(s)) in the left half plane."""

    def density(x: Any) -> Any:
        product = plant.at(-x).T * plant.at(x)
        return mp.matrix([[mp.fsum(product[i, i] for i in range(product.rows))]])

    series = [coefficients(density, p) for p in plant.pole_places if side(p) < 0]
    return mp.re(mp.fsum(c[1][0, 0] for c in series if len(c) > 1))


def claimed(norm: Any, opinion: Opinion) -> sympy.Expr:
    """An enclosure is narrowed no further than the check needs."""
    return (
        norm.evalf(opinion.requested + 5) if getattr(getattr(norm, "peak", None), "is_enclosed", False) else norm.expr
    )
