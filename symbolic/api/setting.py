"""A plant, a closed-loop map and its weights, as the user gave them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.convert import check_consistent
from symbolic.api.arguments import read_values
from symbolic.api.checks import Opinion
from symbolic.api.context import context_blocks
from symbolic.api.system import System, as_system
from symbolic.api.values import Symbols
from symbolic.errors import InputError
from symbolic.limits.problem import MAPS, Problem, map_shape
from symbolic.proofs.opinion.plant import Plant
from symbolic.reading.objects import merged_symbols
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Math, notation

_NOTATION = {"SI": "S_I", "TI": "T_I", "2DOF": "(SGK_1 − I)"}


def map_name(name: Any) -> str:
    found = name.upper().replace("_", "").replace("-", "") if isinstance(name, str) else name
    if found not in MAPS:
        raise InputError(f"There is no map {str(name)[:40]!r}. Choose one of {', '.join(MAPS)}.")
    return str(found)


@dataclass(frozen=True, eq=False)
class Setting:
    G: System
    name: str
    W: System | None = None
    V: System | None = None
    labels: tuple[str, str] = ("W", "V")

    @staticmethod
    def of(G: Any, name: Any, W: Any = None, V: Any = None) -> Setting:
        name, plant = map_name(name), as_system(G)
        left, right = (None if weight is None else as_system(weight, plant) for weight in (W, V))
        return Setting(plant, name, left, right)

    @property
    def systems(self) -> list[System]:
        return [system for system in (self.G, self.W, self.V) if system is not None]

    @cached_property
    def problem(self) -> Problem:
        problem = Problem.of(
            self.name, self.G._exact, *(None if weight is None else weight._exact for weight in (self.W, self.V))
        )
        if problem.G.field.facts != self.G._exact.field.facts:
            check_consistent(
                problem.G.field.facts, ", ".join(formulas.text(r) for system in self.systems for r in system._relations)
            )
        return problem

    @property
    def symbols(self) -> Symbols:
        return merged_symbols(system._symbols for system in self.systems)

    @property
    def relations(self) -> tuple[sympy.Basic, ...]:
        return tuple(dict.fromkeys(relation for system in self.systems for relation in system._relations))

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(dict.fromkeys(relation for system in self.systems for relation in system.assumptions))

    @property
    def pade(self) -> int | None:
        return next((system.pade for system in self.systems if system.pade), None)

    def at(self, values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> Setting:
        return self.substituted(read_values(self.systems, values, named))

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Setting:
        W, V = (weight and weight._substituted(values) for weight in (self.W, self.V))
        return Setting(self.G._substituted(values), self.name, W, V, self.labels)

    @property
    def norm(self) -> Math:
        """The notation for the weighted norm."""
        core = _NOTATION.get(self.name, self.name)
        parts = [
            label
            for label, shown in zip((self.labels[0], core, self.labels[1]), (self.W, True, self.V), strict=True)
            if shown
        ]
        return notation(f"‖{'·'.join(parts) if len(parts) > 1 else core.strip('()')}‖∞")

    def numerical(self, opinion: Opinion) -> tuple[Plant, Plant, Plant]:
        """(G, W, V) for the second opinion, with scalar weights made matrices."""
        weights = []
        for weight, size in zip((self.W, self.V), map_shape(self.name, self.G._exact), strict=True):
            given = Plant.identity(size) if weight is None else opinion.plant(weight)
            weights.append(Plant.identity(size).scaled(given) if given.shape == (1, 1) else given)
        return opinion.plant(self.G), weights[0], weights[1]

    def blocks(self, digits: int) -> list[Block]:
        """The plant and the weights as they were read."""
        shown = [
            block
            for name, system in zip(("G", *self.labels), (self.G, self.W, self.V), strict=True)
            if system
            for block in system._shown(name, digits)
        ]
        return shown + context_blocks(self.systems)

    def data(self) -> dict[str, Any]:
        weights = {name: system and system._stored() for name, system in (("W", self.W), ("V", self.V))}
        warnings = list(dict.fromkeys(text for system in self.systems for text in system.warnings))
        return {"map": self.name, "plant": self.G._stored(), **weights, "pade": self.pade, "warnings": warnings}
