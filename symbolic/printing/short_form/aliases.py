"""The names in a formula that is shown, and their definitions in order."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from itertools import chain, count
from typing import Any

import sympy

from symbolic.algebra.names import Named

HELPER = "helper"  # the name of a part that repeats, until it gets its own
_RANKS = {"z": -2, "p": -1}
_LETTERED = ("b", "c", "d", "h", "m", "gamma", "lambda")  # names that, unlike z_1 or p_1, say nothing by their letter
_OTHER_STEMS = ("c", "f", "g", "w", "beta", "eta", "mu", "nu")
_HELPER_STEMS = ("q", "r", "mu", "nu", "kappa", "xi")


class Alias(sympy.Symbol):
    """A name with what it stands for. `definition` is None where that is no formula, and `source` then says it.

    `parts` are what such a definition shows instead: a polynomial, or matrices.
    """

    __slots__ = ("definition", "key", "parts", "source")
    definition: Any
    key: Any
    parts: tuple[Any, ...]
    source: Named | None

    def __new__(
        cls, name: str, definition: Any, source: Named | None = None, key: Any = None, parts: tuple[Any, ...] = ()
    ) -> Alias:
        alias = sympy.Symbol.__xnew__(cls, name)
        alias.definition, alias.source, alias.parts = definition, source, parts
        alias.key = key or str(sympy.srepr(definition)) + "".join(sorted(x.key for x in definition.atoms(Alias)))
        return alias

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Alias, (self.name, self.definition, self.source, self.key, self.parts)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.key)

    @property
    def shown(self) -> tuple[Any, ...]:
        return self.parts if self.definition is None else (self.definition,)


def aliases_in(expressions: Iterable[Any]) -> list[Alias]:
    """Every alias, also those in the definitions. Each comes after the ones that it uses."""
    levels: dict[Alias, int] = {}

    def level(parts: Iterable[Any]) -> int:
        aliases = set().union(*(part.atoms(Alias) for part in parts))
        for alias in aliases - levels.keys():
            levels[alias] = level(alias.shown)
        return 1 + max((levels[alias] for alias in aliases), default=0)

    level(expressions)
    return sorted(levels, key=lambda x: (levels[x], _RANKS.get(x.name[0], 0), x.name, x.key))


def cost(expr: sympy.Basic) -> float:
    """The operations of a formula, and a part of those in its definitions."""
    defined = (1 + 0.6 * sympy.count_ops(x.definition) for x in aliases_in([expr]) if x.definition is not None)
    return sympy.count_ops(expr) + sum(defined)


def final_names(
    aliases: Iterable[Alias], parameters: Collection[str], earlier: Iterable[Alias] = ()
) -> dict[Alias, Alias]:
    """The aliases under names that differ, also in print, from each other, from `earlier` and from the parameters."""
    used, names = {_looks(name) for name in (*parameters, *(x.name for x in earlier))}, {}
    spare = next((stem for stem in _HELPER_STEMS if stem not in map(_stem, parameters)), "Xi")
    for alias in sorted(aliases, key=lambda x: x.name == HELPER):
        stem, _, index = alias.name.partition("_")
        if stem == HELPER:
            options = (f"{spare}_{k}" for k in count(1))
        else:  # beside a parameter b1 or b, the name b_1 takes another letter, and so does h beside a parameter h
            is_taken = _looks(alias.name) in map(_looks, parameters) or (stem in _LETTERED and stem in parameters)
            letters = [x for x in _OTHER_STEMS if is_taken and x not in map(_stem, parameters)]
            others = (f"{letter}_{index}" if index else letter for letter in letters)
            options = chain(
                [] if is_taken else [alias.name], others, (f"{stem}_{index.rstrip('0123456789')}{k}" for k in count(1))
            )  # type: ignore[assignment]
        name = next(option for option in options if _looks(option) not in used)
        used.add(_looks(name))
        names[alias] = Alias(name, alias.definition, alias.source, alias.key, alias.parts)
    return names


def _looks(name: str) -> str:
    return name.replace("_", "")


def _stem(name: str) -> str:
    return re.split(r"_|\d", name)[0]
