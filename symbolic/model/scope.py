"""What a result is about, and where it holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Scalar
from symbolic.algebra.conditions import conditions, divisors
from symbolic.algebra.record import Decision, Record, recording
from symbolic.model.arguments import Values, read_values
from symbolic.model.core import Core, parameter_names
from symbolic.model.expressions import Symbols, in_symbols
from symbolic.reading.objects import merged_symbols


@dataclass(frozen=True, eq=False)
class Scope:
    """The systems of a result, the plant first, and the generic decisions that it rests on.

    This is the one way from a result to its symbols, assumptions and warnings.
    """

    systems: tuple[Core, ...] = ()
    record: Record = field(default_factory=Record)
    extra: tuple[sympy.Expr, ...] = ()  # other arguments that may hold parameters, such as a frequency
    own: Symbols = field(default_factory=dict)  # what the names in those stand for
    remarks: tuple[str, ...] = ()  # the result's own warnings

    def __post_init__(self) -> None:
        self.symbols  # noqa: B018 (two symbols with one name are reported now)

    def after(self, *records: Record) -> Scope:
        """The scope of something that rests on these decisions too."""
        return replace(self, record=Record(self.record, *records))

    @property
    def plant(self) -> Core:
        return self.systems[0]

    @cached_property
    def symbols(self) -> Symbols:
        return merged_symbols([*(system.symbols for system in self.systems), self.own])

    @property
    def relations(self) -> list[sympy.Basic]:
        return list(dict.fromkeys(relation for system in self.systems for relation in system.relations))

    @property
    def parameters(self) -> set[str]:
        return parameter_names(self.systems) | {x.name for expr in self.extra for x in expr.free_symbols}

    @property
    def pade(self) -> int | None:
        return next((system.pade for system in self.systems if system.pade), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*dict.fromkeys(text for system in self.systems for text in system.warnings), *self.remarks)

    def conditions(self, values: Iterable[Scalar | None] = ()) -> tuple[sympy.Basic, ...]:
        """What the record needs, and these formulas too, in the user's own symbols."""
        finite = (Decision(divisors, (x,)) for x in values if x is not None and not x.is_constant)
        return tuple(in_symbols(c, self.symbols) for c in conditions(Record(self.record, *finite)))

    def values(self, values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> Values:
        """The arguments of an `at` method."""
        return read_values(values, named, self.parameters)


@contextmanager
def deriving(*systems: Core | None, **more: Any) -> Iterator[Scope]:
    """The scope of what is derived from these systems in a block."""
    with recording() as record:
        yield Scope(tuple(filter(None, systems)), record, **more)
