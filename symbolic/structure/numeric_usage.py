"""The input usage of each loop of a numeric plant, from the residues at its simple RHP poles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import flint
from flint import acb_mat, arb

from symbolic.algebra import Frac, Mat, Scalar, balls
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Named
from symbolic.core import Core
from symbolic.limits.numeric.pick import least_energy, least_usage, residues
from symbolic.limits.problem import Problem
from symbolic.lti.numeric.plant import Directed, Pole
from symbolic.structure.input_usage import InputUsage

LEAST_BITS = 512  # since the Gramians of slow poles are ill-conditioned, and fewer would save little
Sides = tuple[list[Directed], list[Directed]]


class Residues(Lazy):
    """Those of the whole plant, which all its loops share."""

    def __init__(self, poles: Sequence[Pole]) -> None:
        super().__init__(real=True)
        self.poles = poles

    def enclose(self, *args: Any) -> Any:
        return residues(self.poles)

    def of_loop(self, place: tuple[int, int] | None) -> Sides | None:
        """None unless the loop is proved to reach every pole. With no place, it has all the outputs and inputs."""
        if (enclosure := self.ball()) is None or place is None:
            return enclosure
        c, b = (
            [Directed(x.place, acb_mat([[x.vector[k, 0]]])) for x in side]
            for side, k in zip(enclosure, place, strict=True)
        )
        return (c, b) if all(balls.is_nonzero(x.vector[0, 0]) for x in (*c, *b)) else None


class NumericUsage:
    """Stands for the `InputUsage` of a loop, which is formed only for a controller or to settle a tie."""

    def __init__(self, plant: Core, whole: Residues, place: tuple[int, int] | None = None) -> None:
        self.plant, self.whole, self.place = plant, whole, place
        i, j = place or (-1, -1)
        self.peak_square: Scalar = _Cost("lambda_1", "the largest root of det(λ·Pa - Pb)", self, least_usage)
        self.energy: Scalar = _Cost(f"J_{i + 1}_{j + 1}", "the least input energy", self, least_energy)

    @staticmethod
    def of(plant: Core) -> NumericUsage | None:
        """For all the outputs and inputs. None where the exact route must run, or may give a closed form."""
        numeric = plant.numeric
        if not (numeric and numeric.poles) or numeric.integrators or numeric.may_have_closed_form():
            return None
        return None if numeric.poles[0].part else NumericUsage(plant, Residues(numeric.poles))  # twins repeat them

    def loop(self, i: int, j: int) -> NumericUsage | None:
        with balls.precision(LEAST_BITS):
            return NumericUsage(self.plant, self.whole, (i, j)) if self.whole.of_loop((i, j)) else None

    @cached_property
    def exact(self) -> InputUsage:
        plant = self.plant.structure
        return InputUsage(plant.entry(*self.place) if self.place else plant.matrix)

    @property
    def problem(self) -> Problem:
        return self.exact.problem

    def energy_controllers(self) -> Iterator[Mat]:
        return self.exact.energy_controllers()


class _Cost(Named):
    def __init__(self, name: str, meaning: str, usage: NumericUsage, rule: Callable[..., arb]) -> None:
        super().__init__(name, meaning, real=True)
        self.usage, self.rule = usage, rule

    def formula(self) -> None:
        return None

    def enclose(self, *args: Any) -> arb:
        if flint.ctx.prec < LEAST_BITS:
            with balls.precision(LEAST_BITS):
                return self.ball()
        sides = self.usage.whole.of_loop(self.usage.place)
        return self.rule(*sides) if sides else arb("nan")

    def expand(self, *args: Frac) -> Frac:
        return (self.usage.exact.peak_square if self.rule is least_usage else self.usage.exact.energy).exact()
