"""What a system keeps of the equations that it was linearized from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from symbolic.io.operations import Model
from symbolic.io.signals import Signal, parameters_in, with_values

Values = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Equations:
    """As many equations as unknown signals. `around` has what the user said of the operating point."""

    sides: tuple[tuple[sympy.Expr, sympy.Expr], ...]
    unknowns: tuple[Signal, ...]
    inputs: tuple[Signal, ...]
    outputs: tuple[sympy.Expr, ...]
    output_names: tuple[str, ...]
    around: Mapping[Signal, sympy.Expr]

    @property
    def residuals(self) -> list[sympy.Expr]:
        return [left - right for left, right in self.sides]

    @property
    def index(self) -> str:
        """The name of the step in discrete time, and else empty."""
        return self.inputs[0].index

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return parameters_in(*(x for pair in self.sides for x in pair), *self.outputs, *self.around.values())

    def at(self, values: Values) -> Equations:
        return replace(
            self,
            sides=tuple((with_values(left, values), with_values(right, values)) for left, right in self.sides),
            outputs=tuple(with_values(x, values) for x in self.outputs),
            around={x: value.xreplace(values) for x, value in self.around.items()},
        )


@dataclass(frozen=True)
class Linearization:
    """The deviations from `point` follow `matrices`, in which a delayed signal is one more of the `inputs`."""

    equations: Equations
    point: Mapping[Signal, sympy.Expr]  # a signal that may have any value is left out
    states: tuple[sympy.Expr, ...]
    inputs: tuple[Signal, ...]
    matrices: Model
    rows: tuple[int, ...]  # the outputs and inputs that the system has, by their positions
    columns: tuple[int, ...]

    def at(self, values: Values) -> Linearization:
        return replace(
            self,
            equations=self.equations.at(values),
            point={x: value.xreplace(values) for x, value in self.point.items()},
            states=tuple(with_values(x, values) for x in self.states),
            inputs=tuple(with_values(x, values) for x in self.inputs),
            matrices=tuple(part.xreplace(values) for part in self.matrices),
        )

    def selected(self, rows: Sequence[int], columns: Sequence[int]) -> Linearization:
        return replace(self, rows=tuple(self.rows[k] for k in rows), columns=tuple(self.columns[k] for k in columns))
