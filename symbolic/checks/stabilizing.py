"""The poles of a closed loop with its hidden modes, in mpmath."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from symbolic.checks.functions import Number, distinct_roots, function, interpolated, mp, numbers, tiny
from symbolic.checks.plant import Plant

MAX_DIGITS = 20
MAX_DELAYED_DIGITS = 4


class Realized(NamedTuple):
    """A system in its own variable, with the polynomial of its modes."""

    plant: Plant
    modes: Callable[[Number], Number]
    order: int


def realized(model: Sequence[sympy.MatrixBase], modes: sympy.Expr | None) -> Realized:
    s, z = sympy.symbols("s z")
    plant = Plant.of([part.xreplace({z: s}) for part in model])
    if len(model) == 4:
        return Realized(plant, lambda x: mp.det(mp.eye(model[0].rows) * x - numbers(model[0])), model[0].rows)
    if modes:
        return Realized(plant, function(modes.xreplace({z: s})), sympy.degree(modes.xreplace({z: s}), s))
    return Realized(plant, plant.clearing, sum(k for _, k in plant.poles))


def has_stable_modes(G: Realized, K: Realized, is_discrete: bool) -> bool:
    def characteristic(x: Number) -> Number:
        return mp.det(mp.eye(size) + G.plant.at(x) * K.plant.at(x)) * G.modes(x) * K.modes(x)

    size = G.plant.shape[0]
    poles = distinct_roots(interpolated(characteristic, G.order + K.order + size * (G.plant.growth + K.plant.growth)))
    return all(abs(x) < 1 - tiny() if is_discrete else mp.re(x) < -tiny() for x in poles)
