"""All-pass factors again, one root at a time, in mpmath."""

from symbolic.checks.functions import Function
from symbolic.checks.laurent import analytic_inverse, pole_factor
from symbolic.checks.plant import Plant


def all_pass(plant: Plant, kind: str, where: str) -> Function:
    """B_zo, B_zi, B_po or B_pi."""
    if (kind, where) in (("zero", "output"), ("pole", "input")):
        other = all_pass(plant.T, kind, "input" if where == "output" else "output")
        return lambda x: other(x).T
    if kind == "pole":
        return pole_factor(plant.at, plant.pole_places, plant.shape[0])
    return pole_factor(analytic_inverse(plant.at, plant.rank), plant.places, plant.shape[1])
