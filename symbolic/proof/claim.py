"""The public `claim`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra.decide import text
from symbolic.algebra.names import Name
from symbolic.algebra.record import unrecorded
from symbolic.core import Result, Scope, Text, Value
from symbolic.core.argument_types import Assumptions
from symbolic.core.blocks import equation, plant_section
from symbolic.core.comparison import SIGNS, is_complex
from symbolic.core.counterexample import Point, Region, counterexamples, is_true, points
from symbolic.core.domain import domain_of, noting
from symbolic.core.expressions import in_symbols, parameters_of, with_values
from symbolic.core.json_parts import exact_list
from symbolic.core.statement import Statement, filled, narrowed, own_domain
from symbolic.core.value import Ambiguous, meanings
from symbolic.errors import InputError, NotApplicable, RhpError, Undecided
from symbolic.exclusive import exclusive
from symbolic.io.objects import implied_relations, read_relations, read_scalar
from symbolic.io.text import Reading, read_assumptions
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, paragraph, relations_listed
from symbolic.printing.endings import format_of
from symbolic.progress import step
from symbolic.proof.condition import boundary, condition

MAX_DERIVATIONS = 12


class ClaimCertificate(Result):
    """A claim in SMT-LIB, from `Claim.certificate`. A solver that answers "unsat" has proved it.

    `str` gives the text, and `save` writes it to a file that ends in .smt2.

    Examples
    --------
    >>> from symbolic import claim
    >>> str(claim("a^2 >= 0").certificate()).splitlines()[-2:]
    ['(assert (not (>= (* a.1 a.1) 0)))', '(check-sat)']
    """

    script: str
    _internal = ("script",)

    def text(self, digits: int | None = None) -> ClaimCertificateText:
        return ClaimCertificateText(self, digits)


class Claim(Result):
    """The answer to a `claim`. It is true when the claim is proved.

    Attributes
    ----------
    holds : bool
        True for a proof, and False for a counterexample.
    counterexample : dict or None
        For each parameter's name, an exact value at which the claim fails.
    condition : sympy expression
        Under the assumptions, the claim holds exactly where this does. It is `sympy.true` for a proved claim.
    assumptions, conditions : tuple
        What was assumed, and what the results or the claim's own parts need besides, such as z ≠ p. Nothing is
        said of other values.

    Examples
    --------
    >>> from symbolic import claim
    >>> answer = claim("a^2 > a", assume="a > 0")
    >>> answer.holds, answer.counterexample, answer.condition
    (False, {'a': 1}, a > 1)
    """

    statement: Statement
    counterexample: dict[str, sympy.Expr] | None = None
    afresh: Mapping[sympy.Symbol, Value] | None = None  # the results at the counterexample
    _internal = ("statement", "afresh")

    @property
    def holds(self) -> bool:
        return self.counterexample is None

    def __bool__(self) -> bool:
        return self.holds

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(in_symbols(x, self.scope.symbols) for x in self.statement.region.assumptions)

    @property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        region = self.statement.region
        return tuple(in_symbols(x, self.scope.symbols) for x in (*region.conditions, *region.domain))

    @cached_property
    def condition(self) -> sympy.Basic:
        if self.holds:
            return sympy.true
        given = self.statement
        with unrecorded():  # each answer is proved equivalent under the assumptions alone
            parts = [condition(filled(x, given.results), given.region.field) for x in given.relations]
        return in_symbols(sympy.And(*parts), self.scope.symbols)

    def certificate(self) -> ClaimCertificate:
        """The assumptions, the results' formulas and the negated claim as SMT-LIB, for a solver of your choice.

        Raises
        ------
        NotApplicable
            If a formula holds more than polynomials, roots, moduli, maxima, sines and cosines.

        Examples
        --------
        >>> from symbolic import claim
        >>> "(check-sat)" in str(claim("a + 1/a >= 2", assume="a > 0").certificate())
        True
        """
        return ClaimCertificate(self.scope, self.statement.script.text)

    def text(self, digits: int | None = None) -> ClaimText:
        return ClaimText(self, digits)


def _at(results: Mapping[sympy.Symbol, Value], point: Point) -> dict[sympy.Symbol, Value]:
    """Each result that can be derived afresh at the point. The others keep their formulas."""
    return {
        name: value.at({x: v for x, v in point.items() if x.name in value.scope.parameters})
        if hasattr(value, "at") and value.scope.parameters
        else value
        for name, value in results.items()
    }


def _suspects(relation: sympy.Basic, statement: Statement) -> Iterator[Point]:
    """Points where the formulas fail. Where a result has no formula, any point may do."""
    region, names = statement.region, list(map(sympy.Symbol, sorted(statement.region.parameters)))
    if any(not x.is_number for x in relation.atoms(Name)):
        yield from points(relation, region)
        return
    yield from counterexamples(relation, region)
    edges = (
        point | {name: edge.xreplace(point)}
        for name, edge in boundary(relation, region.field)
        for point in islice(points(relation, region, is_thorough=False), 8)
    )
    models = ({x: model.get(x, sympy.S.One) for x in names} for model in statement.suspects)
    yield from (x for x in chain(edges, models) if region.holds(x) and is_true(relation, x) is False)


def _refutation(relation: sympy.Basic, statement: Statement) -> Any:
    for point in islice(_suspects(filled(relation, statement.results), statement), MAX_DERIVATIONS):
        try:
            afresh = _at(statement.results, point)
        except RhpError:
            continue
        if is_true(filled(relation, afresh, point), {}) is False:
            return {name.name: value for name, value in point.items()}, afresh
    return None


def _statement(
    relations: Sequence[sympy.Basic],
    results: Mapping[sympy.Symbol, Value],
    assumed: Sequence[sympy.Basic],
    needs: Sequence[sympy.Basic],
) -> Statement:
    region = Region.of(list(results.values()), assumed)
    if clash := sorted(name.name for name in results if name.name in region.parameters):
        raise InputError(f"{clash[0]} names both a result and a parameter. Give the result another name.")
    needs = [filled(x, results) for x in (*needs, *(need for y in relations for need in domain_of(y)))]
    names = region.parameters.union(*(parameters_of(filled(x, results)) for x in relations), *map(parameters_of, needs))
    if any(relation.has(sympy.Symbol("s")) for relation in relations):
        raise InputError("A claim is about constants, and this one holds s. Claim something of a norm or a limit.")
    for name in sympy.Tuple(*relations, *assumed).atoms(Ambiguous):
        raise InputError(f"{name} stands for another thing in each of these results. Write out the one that you mean.")
    region = narrowed(replace(region, parameters=names), [*own_domain(results.values()), *needs])
    if region.domain and region.example() is None:
        wanted = " and ".join(f'"{text(x)}"' for x in region.domain)
        raise InputError(f"The claim has a real value only where {wanted}, and no such values were found. Correct it.")
    return Statement(tuple(relations), results, region)


@step("deciding the claim")
def decided(statement: Statement, own: Any) -> Claim:
    systems = tuple(dict.fromkeys(system for value in statement.results.values() for system in value.scope.systems))
    scope, parts = Scope(systems, own=own), [replace(statement, relations=(x,)) for x in statement.relations]
    if not (unproved := [part for part in parts if not part.is_proved]):
        return Claim(scope, statement)
    for part in unproved:
        if refutation := _refutation(part.relations[0], part):
            return Claim(scope, statement, *refutation)
    for (relation,), (signs,) in ((part.relations, part.signs) for part in unproved):
        if signs == SIGNS["!="] and relation.rel_op[0] in "<>" and is_complex(filled(relation, statement.results)):
            raise InputError("The claim compares complex numbers, which have no order. Compare their moduli, with abs.")
    raise Undecided(
        "The claim is neither proved nor refuted: it held, or could not be evaluated, at every value that was "
        "tried. Add assumptions, or give some parameters values (--at, or .at())."
    )


def _with_values(name: str, result: Value, values: Mapping[sympy.Symbol, sympy.Expr]) -> Value:
    own = {x: value for x, value in values.items() if x.name in result.scope.parameters}
    if own and not hasattr(result, "at"):
        raise NotApplicable(f"{name} cannot be derived again with values. Give them to its system, with .at().")
    return result.at(own) if own else result  # type: ignore[attr-defined]


def stated(
    claimed: Any, assume: Any, results: Mapping[str, Value], values: Mapping[sympy.Symbol, sympy.Expr], reading: Reading
) -> Statement:
    """The names in the results' formulas, such as z_1, may be used too. The `values` go into every part."""
    known = {x for value in results.values() for x in value.scope.parameters}
    named = {sympy.Symbol(name): _with_values(name, value, values) for name, value in results.items()}
    needs: list[sympy.Basic] = []
    reading.arithmetic = noting(needs)
    reading.definitions = {x: y for x, y in meanings(list(named.values())).items() if x not in results}
    reading.definitions = {x: y for x, y in reading.definitions.items() if sympy.Symbol(x) not in values}
    if isinstance(claimed, str):
        relations = read_assumptions(claimed, reading, is_claim=True)
    elif isinstance(claimed, sympy.Rel):
        images = {sympy.Symbol(x): y for x, y in reading.definitions.items() if y != sympy.I}
        sides = (read_scalar(side, reading).xreplace(images) for side in claimed.args)
        relations = [sympy.Rel(*sides, claimed.rel_op, evaluate=False)]
    else:
        raise InputError('A claim is text such as "c > 1", or a sympy relation. Put it in quotes, and name c=result.')
    if not relations:
        raise InputError('The claim is empty. Write an equation or an inequality, such as "c > 1".')
    assumed = [*read_relations(assume, reading), *implied_relations(reading)]
    used = known.union(*map(parameters_of, (*relations, *assumed, *needs)))
    for name in (x for x in (*values, *named) if x.name not in used):
        raise InputError(f"{name} is given, but the claim does not hold it. Correct its name, or leave it out.")
    held = known.union(*map(parameters_of, (*relations, *needs)), *map(parameters_of, values.values()))
    while linked := {y for x in assumed if parameters_of(x) & held for y in parameters_of(x)} - held:
        held |= linked
    for name in sorted(parameters_of(sympy.Tuple(*assumed)) - held):
        raise InputError(
            f"An assumption names {name}, on which the claim does not depend. Correct it, or leave it out."
        )
    relations, assumed, needs = ([with_values(x, values) for x in part] for part in (relations, assumed, needs))
    if any(x.has(sympy.zoo, sympy.nan) for x in relations):
        raise InputError("The claim divides by zero at the values given. Change them.")
    return _statement(relations, named, assumed, needs)


@exclusive
def claim(statement: str | sympy.Basic, /, assume: Assumptions = None, **names: Any) -> Claim:
    """Decide an equation or an inequality between results, parameters and formulas.

    The claim is proved for all values that the assumptions allow, or refuted at exact values. A limit or a norm
    is derived afresh at those values, so that the counterexample does not rest on its formula.

    Parameters
    ----------
    statement : str or sympy relation
        Such as "c > 5*M/m", or a chain such as "1 < c <= 2". Besides arithmetic it may hold sqrt, abs, max, min,
        exp, log, sin, cos, tan and their inverses.
    assume : str or list, optional
        Inequalities to assume, besides those of the results.
    **names : Value or ScalarLike
        What the names in the statement stand for. A parameter's value goes into the results too. Any other name is
        a real parameter.

    Returns
    -------
    Claim
        It is true when the claim is proved. Otherwise it has a `counterexample`, and the `condition` under which
        the claim does hold.

    Raises
    ------
    Undecided
        If neither a proof nor a counterexample is found.

    Examples
    --------
    >>> from symbolic import System, claim, optimum
    >>> c = optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S")
    >>> claim("c > 1", c=c).holds
    True
    >>> claim("c < 2", c=c).condition
    p < z/3
    """
    reading = Reading()
    for name, value in names.items():
        if isinstance(value, Result) and not isinstance(value, Value):
            raise InputError(f"{name} is a {type(value).__name__}, and not one value. Give one of its parts.")
    results = {name: value for name, value in names.items() if isinstance(value, Value)}
    values = {sympy.Symbol(name): read_scalar(value, reading) for name, value in names.items() if name not in results}
    return decided(stated(statement, assume, results, values, reading), reading.symbols)


class ClaimText(Text[Claim]):
    kind = "claim"

    def blocks(self) -> list[Block]:
        result = self.result
        claimed, given = listed(result.statement.relations), (*result.assumptions, *result.conditions)
        if result.holds:
            where = [" for all values with ", *relations_listed(given)] if given else []
            return [paragraph("Proved: ", *claimed, *where, "."), *self._values(result.statement.results, "Here")]
        point = [sympy.Eq(sympy.Symbol(x), value, evaluate=False) for x, value in (result.counterexample or {}).items()]
        afresh = {name: value for name, value in (result.afresh or {}).items() if value.is_number}
        return [
            paragraph("Refuted: ", *claimed, " fails", *([" at ", *listed(point)] if point else []), "."),
            *self._values(afresh, "A fresh derivation there gives" if point else "Here"),
            *([self._condition()] if point else []),
        ]

    def _values(self, values: Any, lead: str) -> list[Block]:
        equations = [equation(value, Math.of(name), self.digits) for name, value in values.items()]
        return [paragraph(lead), *equations] if equations else []

    def _condition(self) -> Block:
        if (condition := self.result.condition) is sympy.false:
            return paragraph("It holds at no values that the assumptions allow.")
        if condition.has(Name):
            return paragraph("The condition under which it holds was not found in closed form.")
        if sympy.And(*self.result.statement.relations) == condition:
            return paragraph("No simpler condition for it was found.")
        parts = condition.args if isinstance(condition, sympy.And) else [condition]
        given = [" and where ", *relations_listed(self.result.conditions), ","] if self.result.conditions else []
        return paragraph("Under the assumptions", *given, " it holds exactly when ", *relations_listed(parts), ".")

    def document(self, paged: bool) -> list[Block]:
        opening = [*plant_section(self.scope, self.digits), heading("Claim")] if paged and self.scope.systems else []
        return [*opening, *self.blocks()]

    def typeset(self) -> str:
        answer = "proved" if self.result.holds else "refuted"
        return rf"${', '.join(map(formulas.typeset, self.result.statement.relations))}\quad\text{{is {answer}}}$"

    def data(self) -> dict[str, Any]:
        result = self.result
        point = result.counterexample and {x: formulas.exact_text(value) for x, value in result.counterexample.items()}
        return {
            "claim": exact_list(result.statement.relations),
            "holds": result.holds,
            "names": {name.name: formulas.exact_text(value.expr) for name, value in result.statement.results.items()},
            "assumptions": exact_list(result.assumptions),
            "conditions": exact_list(result.conditions),
            "counterexample": point,
            "condition": formulas.exact_text(result.condition),
        }


class ClaimCertificateText(Text[ClaimCertificate]):
    default_format = "smt2"

    def plain(self) -> str:
        return self.export(None).rstrip()

    representation = plain

    def markdown(self) -> str:
        return f"```\n{self.export(None)}```"

    def typeset(self) -> Any:
        return None

    def latex(self) -> str:
        return self.export("latex")

    def export(self, format: str | None, fragment: bool = False) -> str:
        if format not in (None, "smt2"):
            raise InputError(f"A claim's certificate is SMT-LIB, and has no form as {format}. Name a .smt2 file.")
        notes = [
            'The answer "unsat" proves the claim, wherever the assumptions and conditions hold.',
            *self.scope.labels,
        ]
        return "".join(f"; {note}\n" for note in notes) + self.result.script

    def files(self, path: Path, format: str | None, fragment: bool) -> dict[Path, bytes]:
        return {path: self.export(format or format_of(path)).encode()}
