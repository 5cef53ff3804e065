"""Norms again, from the frequency response and from residues, in mpmath."""

from typing import Any

from symbolic.opinion.functions import mp, side
from symbolic.opinion.laurent import coefficients
from symbolic.opinion.plant import Plant
from symbolic.opinion.referee import Referee
from symbolic.opinion.response import peak


def norm_again(norm: Any, referee: Referee) -> str:
    plant = referee.plant(norm.scope.plant)
    referee.compare(norm, peak(plant.at, plant.pole_places, referee.requested))
    return "a search of the frequency response"


def energy_again(norm: Any, referee: Referee) -> str:
    referee.compare(norm, mp.sqrt(energy(referee.plant(norm.scope.plant))))
    return "a sum of residues"


def energy(plant: Plant) -> Any:
    """‖M‖₂² as the sum of the residues of trace(M(-s)ᵀ·M(s)) in the left half plane."""

    def density(x: Any) -> Any:
        product = plant.at(-x).T * plant.at(x)
        return mp.matrix([[mp.fsum(product[i, i] for i in range(product.rows))]])

    series = [coefficients(density, p) for p in plant.pole_places if side(p) < 0]
    return mp.re(mp.fsum(c[1][0, 0] for c in series if len(c) > 1))
