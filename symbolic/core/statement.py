"""Relations among results, parameters and formulas, and the two independent ways in which they are decided."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import solver
from symbolic.algebra.decide import text
from symbolic.algebra.names import Name
from symbolic.algebra.smt import TIME_LIMIT_MS
from symbolic.core.comparison import SIGNS, Signs, possible_signs_of
from symbolic.core.counterexample import Point, Region, plain_symbols
from symbolic.core.domain import domain_of
from symbolic.core.expressions import Definition, definitions_of
from symbolic.core.smtlib import Script
from symbolic.errors import InputError, NotApplicable, if_known
from symbolic.progress import check_time

Results = Mapping[sympy.Symbol, Any]  # `Value`s, by their names in a relation
MAX_DEGREE = 8  # of an algebraic number in a counterexample


def filled(relation: sympy.Basic, results: Results, point: Point | None = None) -> sympy.Basic:
    images = {name: value.operand for name, value in results.items()}
    sides = (side.xreplace(images).xreplace(point or {}) for side in relation.args)
    return sympy.Rel(*sides, relation.rel_op, evaluate=False)


def narrowed(region: Region, needs: Iterable[sympy.Basic]) -> Region:
    """The part of a region in which a formula with these needs has a real value."""
    for need in dict.fromkeys(needs):
        signs, allowed = possible_signs_of(need, region.field), SIGNS[need.rel_op]
        if signs.isdisjoint(allowed):
            raise InputError(f'A part of the formula has no real value, because "{text(need)}" fails. Correct it.')
        if not signs <= allowed:
            region = replace(region, domain=(*region.domain, need))
    return region


def own_domain(values: Iterable[Any]) -> Iterator[sympy.Basic]:
    """That of the results' formulas. Their divisors are among their conditions."""
    return (need for value in values for need in domain_of(value.operand, divisors=False))


@dataclass(frozen=True)
class Statement:
    """That all the relations hold throughout the region."""

    relations: tuple[sympy.Basic, ...]
    results: Results
    region: Region

    @cached_property
    def signs(self) -> list[Signs]:
        """For each relation, those that the engine leaves to the difference of its sides."""
        return [possible_signs_of(filled(x, self.results), self.region.field) for x in self.relations]

    @cached_property
    def script(self) -> Script:
        """Raises NotApplicable where SMT-LIB has no words for a part."""
        formulas = {name: value.scope.meant(plain_symbols(value.expr)) for name, value in self.results.items()}
        region = self.region
        names = definitions_of([*formulas.values(), *self.relations, *region.conditions, *region.domain])
        given = {
            "Assumed": region.assumptions,
            "A condition": (*region.conditions, *region.domain),
            "A named number": [x for definition in names.values() for x in _defining(definition)],
            "A result": [sympy.Eq(*item, evaluate=False) for item in formulas.items()],
        }
        return Script(given, self.relations)

    @cached_property
    def _opinion(self) -> tuple[str, list[Point]]:
        """z3's answer to the script, and the values at which it finds the claim to fail."""
        if (script := if_known(lambda: self.script)) is None:
            return "unknown", []
        check_time()
        answer, values = solver.ask(script.text, TIME_LIMIT_MS, list(script.variables.values()))
        model = dict(zip(script.variables, map(_exact, values), strict=answer == "sat"))
        return answer, list(script.points(model)) if answer == "sat" else []

    @property
    def suspects(self) -> list[Point]:
        return self._opinion[1]

    @cached_property
    def is_proved(self) -> bool:
        """By one of the two ways, while the other finds no counterexample."""
        pairs = [(signs, SIGNS[x.rel_op]) for signs, x in zip(self.signs, self.relations, strict=True)]
        if any(signs.isdisjoint(allowed) for signs, allowed in pairs):
            return False
        answer = self._opinion[0]
        return answer == "unsat" or (answer != "sat" and all(signs <= allowed for signs, allowed in pairs))


def _defining(definition: Definition) -> list[sympy.Basic]:
    name, polynomial = Name(definition.source), definition.polynomial
    if definition.source.is_real and definition.formula is not None:
        return [sympy.Eq(name, definition.formula, evaluate=False)]
    if not definition.source.is_real or polynomial is None or definition.enclosure is None:
        raise NotApplicable(f"{name} has no real formula that SMT-LIB could state. Use the certificate of the limit.")
    centre, radius = definition.enclosure
    root = polynomial.xreplace(dict.fromkeys(sympy.symbols("s z"), name))
    return [
        sympy.Eq(root, 0, evaluate=False),
        sympy.Le(sympy.Abs(name - centre, evaluate=False), radius, evaluate=False),
    ]


def _exact(value: list[str]) -> sympy.Expr:
    near, *coefficients = map(sympy.Rational, value)
    if not 0 < len(coefficients) <= MAX_DEGREE + 1:
        return near
    return min(sympy.Poly(coefficients[::-1], sympy.Symbol("x")).real_roots(), key=lambda x: abs(x.evalf(40) - near))
