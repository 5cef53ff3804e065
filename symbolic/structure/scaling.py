"""The scaled plant and disturbance model (thesis section 1.4)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Mat, recorded
from symbolic.core import Core, Derived, Scope, core_of
from symbolic.core.argument_types import Assumptions, PlantLike
from symbolic.core.arguments import Values, read_frequency
from symbolic.errors import InputError
from symbolic.io.convert import to_frac
from symbolic.structure.gain_array import response


@dataclass(frozen=True, eq=False)
class Scaled:
    """The plant and disturbance model after scaling, and their values at the frequency."""

    G: Core
    Gd: Core | None
    frequency: sympy.Expr
    given: Core

    @cached_property
    def scope(self) -> Scope:
        return Scope(tuple(filter(None, (self.given, self.G, self.Gd))), extra=(self.frequency,))

    @cached_property
    def functions(self) -> tuple[Mat, Mat]:
        return self.G.matrix, self.Gd.matrix if self.Gd else Mat.zeros(self.G.shape[0], 0)

    @recorded
    def values(self) -> tuple[Mat, Mat]:
        frequency = to_frac(self.frequency)
        return response(self.functions[0], frequency, "G"), response(self.functions[1], frequency, "Gd")

    def changed(self, values: Values, assume: Assumptions = None) -> Scaled:
        G, Gd = self.G.changed(values, assume), self.Gd and self.Gd.changed(values, assume)
        given = G if self.given is self.G else self.given.changed(values, assume)
        return Scaled(G, Gd, self.frequency.xreplace(values), given)


def _scaling(value: Any, size: int, name: str, plant: Core) -> Mat:
    matrix = core_of(value, plant).matrix
    entries = (
        list(matrix) * size
        if matrix.shape == (1, 1)
        else list(matrix)
        if 1 in matrix.shape
        else [matrix[i, i] for i in range(min(matrix.shape))]
    )
    if (
        len(entries) != size
        or any(x.is_zero() or x.has_s for x in entries)
        or (min(matrix.shape) > 1 and not matrix.is_diagonal())
    ):
        raise InputError(f"{name} must give {size} nonzero constants, as a list or a diagonal matrix.")
    return Mat.diagonal(entries)


def scale(G: PlantLike, Gd: Any, frequency: Any, De: Any, Du: Any, Dd: Any) -> Scaled:
    """G = De⁻¹·Ĝ·Du and Gd = De⁻¹·Ĝd·Dd."""
    plant = core_of(G).require("Partial control")
    disturbance = None if Gd is None else core_of(Gd, plant)
    if disturbance and disturbance.shape[0] != plant.shape[0]:
        raise InputError(
            f"Gd has {disturbance.shape[0]} rows but G has {plant.shape[0]}. Give Gd one row for each output."
        )

    def scaled(system: Core, right: Any, name: str) -> Core:
        matrix = system.matrix if right is None else system.matrix @ _scaling(right, system.shape[1], name, plant)
        matrix = matrix if De is None else _scaling(De, system.shape[0], "De", plant).solve(matrix)
        return system if matrix is system.matrix else Derived(matrix, [system])

    return Scaled(
        scaled(plant, Du, "Du"), disturbance and scaled(disturbance, Dd, "Dd"), read_frequency(frequency), plant
    )
