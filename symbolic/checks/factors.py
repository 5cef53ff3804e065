"""All-pass factors again, one root at a time, in mpmath."""

from typing import Any

from symbolic.checks.functions import Function, mp
from symbolic.checks.laurent import analytic_inverse, pole_factor
from symbolic.checks.opinion import PROBE, Opinion
from symbolic.checks.plant import Plant


def all_pass(plant: Plant, kind: str, where: str) -> Function:
    """B_zo, B_zi, B_po or B_pi."""
    if (kind, where) in (("zero", "output"), ("pole", "input")):
        other = all_pass(plant.T, kind, "input" if where == "output" else "output")
        return lambda x: other(x).T
    if kind == "pole":
        return pole_factor(plant.at, plant.pole_places, plant.shape[0])
    return pole_factor(analytic_inverse(plant.at, plant.rank), plant.places, plant.shape[1])


def check_factorization(result: Any, opinion: Opinion) -> str:
    plant, x = opinion.plant(result.scope.plant), mp.mpc(*PROBE)
    B, rest = opinion.plant(result.all_pass).at(x), opinion.plant(result.rest).at(x)
    opinion.compare(B, all_pass(plant, result.kind, result.side)(x))
    B = B if result.kind == "zero" else B**-1
    opinion.compare(B * rest if result.side == "output" else rest * B, plant.at(x))
    return "one elementary factor at a time"
