"""What a result is about, and where it holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import sympy

from symbolic.algebra import Scalar, to_expr
from symbolic.algebra.conditions import conditions, divisors
from symbolic.algebra.formal import is_formal
from symbolic.algebra.names import expanded
from symbolic.algebra.record import Decision, Record, recording, unrecorded
from symbolic.core.arguments import Values, read_names, read_values
from symbolic.core.derived_core import approximated, shared_period
from symbolic.core.expressions import Symbols, in_symbols, parameters_of, with_values
from symbolic.core.formula import writer_for
from symbolic.core.system_core import Core, parameter_names
from symbolic.errors import NotApplicable, Undecided, if_known
from symbolic.io.labels import UNSPECIFIED
from symbolic.io.objects import merged_symbols
from symbolic.lti.named_roots import shown_point
from symbolic.lti.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from symbolic.lti.zeros_poles import Structure
from symbolic.printing.short_form.writer import ShortFormWriter


class Conditions(tuple[sympy.Basic, ...]):
    """Relations in the parameters. `written` has each in the form that is shown, which may use names."""

    written: dict[sympy.Basic, sympy.Basic]

    def __new__(cls, written: Mapping[sympy.Basic, sympy.Basic]) -> Conditions:
        made = super().__new__(cls, written)
        made.written = dict(written)
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.written,)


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
    inherited: tuple[str, ...] = ()  # the labels of a result whose systems are not kept

    def __post_init__(self) -> None:
        self.symbols, self.dt  # noqa: B018 (two symbols with one name, and two periods, are reported now)

    @cached_property
    def dt(self) -> sympy.Expr | None:
        return shared_period(self.systems)

    @property
    def period(self) -> sympy.Expr:
        """The unit of time in which a discrete frequency is measured. It is 1 where none is given."""
        return sympy.S.One if self.dt in (None, UNSPECIFIED) else self.dt

    @property
    def domain(self) -> TimeDomain:
        return DISCRETE if self.dt else CONTINUOUS

    @property
    def has_delay(self) -> bool:
        return any(system.has_delay for system in self.systems)

    @property
    def is_data(self) -> bool:
        """True where numbers read better as decimals than exactly, since the plant was given so."""
        return any(system.is_data for system in self.systems[:1])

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
    def spare_names(self) -> list[str]:
        """Those that occur only in the assumptions."""
        used = parameter_names(self.systems, assumed=False) | parameters_of(sympy.Tuple(*self.extra, self.period))
        return sorted(self.parameters - used)

    @property
    def named(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The parameters, such as kappa_1, that stand for formulas in the others."""
        return dict(item for system in self.systems for item in system.labels.named)

    def meant(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression or relation with those written out."""
        return with_values(expr, self.named)

    def varied(self, names: Any) -> list[str]:
        """The parameters that a question is about. Each must be able to change while the others stay."""
        varied = read_names(names, self.parameters)
        for name, formula in self.named.items():
            for moved in (x for x in varied if formula.has(sympy.Symbol(x))):
                raise NotApplicable(
                    f"{name} stands for {formula}, so {moved} cannot vary without it. Use sweep, or ask about {name}."
                )
        return varied

    @property
    def pade(self) -> int | None:
        return next((system.pade for system in approximated(self.systems) if system.pade), None)

    @property
    def roundings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(x for system in approximated(self.systems) for x in system.labels.roundings))

    @property
    def labels(self) -> tuple[str, ...]:
        """Sentences on how the model differs from the one that was meant. Every format of a result has them."""
        caveats = (x for system in self.systems for x in system.caveats)
        pade = [pade_label(self.pade)] if self.pade else []
        return tuple(dict.fromkeys([*pade, *self.roundings, *caveats, *self.inherited]))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*dict.fromkeys(text for system in self.systems for text in system.relevant_warnings), *self.remarks)

    @property
    def writer(self) -> ShortFormWriter:
        return writer_for(tuple({x: n for system in self.systems[::-1] for x, n in system.phrases.items()}.items()))

    def conditions(self, values: Iterable[Scalar | None] = (), in_roots: bool = False) -> Conditions:
        """What the record needs, and these formulas too, in the user's own symbols.

        With `in_roots`, one that keeps a zero of the plant from a pole is shown as z ≠ p.
        """
        finite = (Decision(divisors, (x,)) for x in values if x is not None and not x.is_constant)
        provisos = (x for system in self.systems for x in system.labels.provisos)
        needed = tuple(dict.fromkeys([*provisos, *conditions(Record(self.record, *finite))]))
        apart = (
            if_known(lambda: _roots_apart(self.plant.structure)) or {} if needed and in_roots and not self.dt else {}
        )
        return Conditions({in_symbols(expanded(c), self.symbols): apart.get(c, c) for c in needed})

    def values(self, values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> Values:
        """The arguments of an `at` method."""
        return read_values(values, named, self.parameters)


def pade_label(order: int) -> str:
    return f"Delays are replaced by Padé approximants of order {order}; every result is for that approximation."


def _roots_apart(plant: Structure) -> dict[sympy.Basic, sympy.Basic]:
    """z ≠ p for named roots, by the condition in the parameters that says the same."""
    by_condition = {}
    with unrecorded():
        roots = (
            [
                p
                for p in plant.roots(kind).within("rhp")
                if p.prime.degree == 1 or (p.prime.degree == 2 and p.prime.squares)
            ]
            for kind in ("zero", "pole")
        )
        for z, p in product(*roots):
            gap = shown_point(z).value - shown_point(p).value
            if (
                is_formal(gap)
                and len(same := conditions(Record(Decision(list, ([[z.prime.poly.resultant(p.prime.poly)]],))))) == 1
            ):
                by_condition[same[0]] = sympy.Ne(*(to_expr(shown_point(x).value) for x in (z, p)), evaluate=False)
    return by_condition


@contextmanager
def deriving(*systems: Core | None, **more: Any) -> Iterator[Scope]:
    """The scope of what is derived from these systems in a block."""
    with recording() as record:
        scope = Scope(tuple(filter(None, systems)), record, **more)
        try:
            yield scope
        except Undecided as question:
            if spare := not question.names_spare and scope.spare_names:
                question.names_spare = True
                question.args = (f"{question} The assumptions name {', '.join(spare)}, which this does not hold.",)
            raise
