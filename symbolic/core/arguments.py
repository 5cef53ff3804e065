"""Reads the values, frequencies, indices and digits that public functions take."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.io.tokens import spelled

MAX_DIGITS = 10_000
Values = Mapping[sympy.Symbol, sympy.Expr]


def read_values(
    values: Mapping[Any, Any] | None, named: Mapping[str, Any], known: set[str]
) -> dict[sympy.Symbol, sympy.Expr]:
    """Values for parameters, each of which must be known."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError("Values are given by name, as in .at(z=2.5) or .at({'lambda': 1}).")
    by_symbol = {}
    for key, value in {**(values or {}), **named}.items():
        name = spelled(getattr(key, "name", None) or str(key).strip())
        if name not in known:
            raise InputError(
                f"There is no parameter {name}. "
                + (f"The parameters are {', '.join(sorted(known))}." if known else "Remove its value.")
            )
        by_symbol[sympy.Symbol(name)] = read_scalar(value, reading := Reading())
        if {"i", "j"} & reading.ambiguous.keys() - known:
            raise InputError(f"The value of {name} looks complex, and parameters are real. For a product, write *.")
        if by_symbol[sympy.Symbol(name)].has(sympy.Symbol("s")):
            raise InputError(f"The value of {name} holds s. Give a constant.")
    return {
        symbol: value.xreplace({x: v for x, v in by_symbol.items() if v.is_number})
        for symbol, value in by_symbol.items()
    }


def read_frequency(value: Any) -> sympy.Expr:
    frequency = read_scalar(value, Reading())
    if frequency.has(sympy.Symbol("s")) or frequency.is_negative:
        raise InputError("The frequency must be a constant from 0 up, in radians per unit of time.")
    return frequency


def indices(chosen: int | Sequence[int] | None, size: int, noun: str) -> list[int]:
    """Positions from 0, for a choice that is numbered from 1 as in the papers. None means all."""
    numbers = list(range(1, size + 1) if chosen is None else chosen if hasattr(chosen, "__iter__") else [chosen])
    if (
        not numbers
        or any(not hasattr(i, "__index__") or not 1 <= i <= size for i in numbers)
        or len(set(numbers)) < len(numbers)
    ):
        raise InputError(f"The {noun}s are numbered 1 to {size}. Choose among them, each at most once.")
    return [int(i) - 1 for i in numbers]


def positions(key: Any, size: int, noun: str, names: Sequence[str] = ()) -> list[int]:
    """Those that a numpy index picks. A signal's name will do for its number."""
    key = key.tolist() if hasattr(key, "tolist") else key
    items = list(key) if isinstance(key, list | tuple | range) else [key]
    if len(items) == size and all(isinstance(x, bool) for x in items):
        items = [k for k, is_set in enumerate(items) if is_set]
    try:
        picked = list(range(size)[key]) if isinstance(key, slice) else [_position(x, size, names) for x in items]
    except (IndexError, TypeError, ValueError):
        picked = []
    if not picked or len(set(picked)) < len(picked):
        known = f", and named {', '.join(filter(None, names))}" if names else ""
        raise InputError(f"The {noun}s are numbered 0 to {size - 1}{known}. Choose among them, each at most once.")
    return picked


def _position(key: Any, size: int, names: Sequence[str]) -> int:
    if isinstance(key, bool) or (isinstance(key, str) and names.count(key) != 1):
        raise ValueError(key)
    return names.index(key) if isinstance(key, str) else range(size)[key]


def checked_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not hasattr(digits, "__index__") or digits < 1:
        raise InputError(f"The number of digits must be a whole number from 1 up, not {digits!r}.")
    if digits > MAX_DIGITS:
        raise TooLarge(f"The number of digits is over {MAX_DIGITS:,}, which is the limit. Ask for fewer.")
    return int(digits)


def read_names(names: Any, known: set[str]) -> list[str]:
    """One or several parameters, also as text such as "kp, ki"."""
    given = names.split(",") if isinstance(names, str) else names if isinstance(names, list | tuple) else [names]
    if not (named := read_values(dict.fromkeys(given, 0), {}, known)):
        raise InputError("Name at least one parameter.")
    return [x.name for x in named]
