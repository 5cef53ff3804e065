"""Linear equations in signals, their derivatives and their past, as a state-space model with named states."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from symbolic.algebra import ONE, ZERO, Frac, Mat, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.errors import NotApplicable
from symbolic.io.equations.slopes import Row
from symbolic.io.operations import Model
from symbolic.io.periods import as_model
from symbolic.io.signals import Signal
from symbolic.lti.descriptor import explicit
from symbolic.lti.realization import Realization, transfer


class StateSpace(NamedTuple):
    """Each delayed signal is a further input, and the signal that it is the past of is a further output."""

    model: Realization
    states: list[sympy.Expr]
    delayed: list[Signal]

    @property
    def is_proper(self) -> bool:
        return not any(x.has_s for x in self.model.D)

    def closed(self) -> tuple[Model, sympy.Expr | None]:
        """(A, B, C, D) where that is the whole system. Else the transfer matrix, and the function of its modes."""
        if self.is_proper and self.states and not self.delayed:
            return as_model(self.model), None
        G, modes = transfer(self.model)
        names = [f"delay {k}" for k in range(len(self.delayed))]
        if names:
            (y, z), (u, w) = ((range(n - len(names)), range(n - len(names), n)) for n in G.shape)
            delays = Mat.diagonal([Frac.of(Parameter(name)) for name in names])
            loop = Mat.identity(len(names)) - G.part(z, w) @ delays
            G, modes = G.part(y, u) + G.part(y, w) @ delays @ loop.solve(G.part(z, u)), modes * loop.det()
        exact = {
            sympy.Symbol(name): sympy.exp(-x.lag * sympy.Symbol("s"))
            for name, x in zip(names, self.delayed, strict=True)
        }
        return (as_model([G])[0].xreplace(exact),), to_expr(modes).xreplace(exact) if modes.has_s else None


def _from_now(row: Row) -> Row:
    """A difference equation that is written in past values, or only in future ones, moved in time to start now."""
    steps = [x.order for x in row if x.index] or [0]
    return row if min(steps) < 0 < max(steps) else {x.advanced(-min(steps)): c for x, c in row.items()}


def state_space(
    equations: Sequence[Row], outputs: Sequence[Row], unknowns: Sequence[Signal], inputs: Sequence[Signal]
) -> StateSpace:
    """By way of a descriptor model whose variables are all the signals and their derivatives, the inputs too."""
    equations = list(map(_from_now, equations))
    used = [x for row in (*equations, *outputs) for x in row]
    delayed = sorted({Signal(x.stem, 0, x.lag) for x in used if x.lag}, key=str)
    given, variables, chained = [*inputs, *delayed], list[Signal](), list[Signal]()
    for signal in (*unknowns, *given):
        orders = [0, *(x.order for x in used if (x.stem, x.lag) == (signal.stem, signal.lag))]
        variables += [signal.advanced(k) for k in range(min(orders), max(orders) + 1)]
        chained += [signal.advanced(k) for k in range(min(orders), max(orders))]

    def matrix(rows: Sequence[Row]) -> Mat:
        return Mat(([row.get(x, ZERO) for x in variables] for row in rows), len(variables))

    A = matrix([*({x.advanced(): ONE} for x in chained), *equations, *({x: -ONE} for x in given)])
    E = matrix([*({x: ONE} for x in chained), *[{}] * (len(equations) + len(given))])
    B = Mat.stack([Mat.zeros(A.height - len(given), len(given)), Mat.identity(len(given))])
    C = matrix([*outputs, *({x.plain: ONE} for x in delayed)])
    if (reduced := explicit(Realization(A, B, C, Mat.zeros(C.height, B.width)), E)) is None:
        raise NotApplicable(
            "The model is singular at the equilibrium: its linear equations do not fix all the signals. Remove an "
            "equation that follows from the others, or choose another operating point."
        )
    states = [
        variables[k]
        - sympy.Add(
            *(
                to_expr(c) * u.advanced(n)
                for u, p in zip(given, row, strict=True)
                for n, c in enumerate(p.coefficients())
            )
        )
        for k, row in zip(reduced.kept, reduced.offset.rows, strict=True)
    ]
    return StateSpace(reduced.model, states, delayed)
