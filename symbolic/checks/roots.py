"""A root, its multiplicity and its directions again, in mpmath."""

from typing import Any

from symbolic.checks.functions import mp, side, tiny
from symbolic.checks.laurent import analytic_inverse, coefficients, multiplicity
from symbolic.checks.opinion import Opinion


def check_root(root: Any, opinion: Opinion) -> str:
    plant, claimed, is_pole = opinion.plant(root.scope.plant), opinion.number(root), root.kind == "pole"
    regions = ("axis", "rhp", "lhp")
    if root.scope.dt:
        regions, is_opposite = ("circle", "outside", "inside"), claimed == -1
        plant, claimed = (
            (plant.turned, mp.zero)
            if is_opposite
            else (plant, mp.one if claimed is mp.inf else (claimed - 1) / (claimed + 1))
        )
    function = plant.at if is_pole else analytic_inverse(plant.at, plant.rank)
    nearest = min(plant.pole_places if is_pole else plant.places, key=lambda place: abs(place - claimed))
    opinion.compare(claimed, nearest)
    opinion.require(multiplicity(function, nearest) == root.multiplicity)
    opinion.require(regions[side(nearest)] == root.region)
    lead = coefficients(function, nearest)[-1]
    inputs, outputs = (lead.H, lead) if is_pole else (lead, lead.H)
    for basis, columns in ((root.input_directions, inputs), (root.output_directions, outputs)):
        if is_pole or plant.rank == basis.rows or abs(mp.im(nearest)) < tiny():
            unit = opinion.number(basis)
            opinion.compare(columns, unit * unit.H * columns)
    return "polynomial roots and Laurent coefficients"
