"""Reads the values and frequencies that public functions take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symbolic.errors import InputError
from symbolic.reading.objects import read_scalar
from symbolic.reading.text import Reading
from symbolic.reading.tokens import spelled

if TYPE_CHECKING:
    from symbolic.api.system import System


def read_values(
    systems: Sequence[System], values: Mapping[Any, Any] | None, named: Mapping[str, Any], extra: Iterable[str] = ()
) -> dict[sympy.Symbol, sympy.Expr]:
    """Values for parameters, each of which must belong to one of the systems."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError("Values are given by name, as in .at(z=2.5) or .at({'lambda': 1}).")
    if not values and not named:
        return {}
    known = {spelled(name) for system in systems for name in system.parameters}.union(extra)
    known |= {x.name for system in systems for relation in system._relations for x in relation.free_symbols}
    found = {}
    for key, value in {**(values or {}), **named}.items():
        name = spelled(getattr(key, "name", None) or str(key).strip())
        if name not in known:
            raise InputError(
                f"There is no parameter {name}. "
                + (f"The parameters are {', '.join(sorted(known))}." if known else "Remove its value.")
            )
        found[sympy.Symbol(name)] = read_scalar(value, Reading())
        if found[sympy.Symbol(name)].has(sympy.Symbol("s")):
            raise InputError(f"The value of {name} holds s. Give a constant.")
    return {symbol: value.xreplace({x: v for x, v in found.items() if v.is_number}) for symbol, value in found.items()}


def read_frequency(value: Any) -> sympy.Expr:
    frequency = read_scalar(value, Reading())
    if frequency.has(sympy.Symbol("s")) or frequency.is_negative:
        raise InputError("The frequency must be a constant from 0 up, in radians per unit of time.")
    return frequency
