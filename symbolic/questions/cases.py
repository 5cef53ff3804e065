"""The public `cases`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from symbolic.algebra.names import Name
from symbolic.core import Call, Checkable, Repeatable, Result, Scope, System, Text, Value, core_of
from symbolic.core.argument_types import PlantLike, ScalarLike, Weights
from symbolic.core.blocks import cell, holds_where, plant_section
from symbolic.core.expressions import in_symbols
from symbolic.core.json_parts import context_data
from symbolic.core.opinion import Opinion
from symbolic.errors import HiddenInstability, InputError, NotApplicable, RhpError, RhpWarning, Unbounded, Undecided
from symbolic.exclusive import exclusive
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.cases.merging import grouped, union
from symbolic.limits.cases.parts import Part, Relation
from symbolic.limits.cases.splitting import MAX_PARTS, Answer, Splitting
from symbolic.limits.setting import map_names
from symbolic.printing import formulas
from symbolic.printing.document import Block, Inline, Math, Table, heading, listed, notation, paragraph
from symbolic.questions.limit.result import Limit

MAX_CELL = 40  # operations


@dataclass(frozen=True, eq=False)
class Case:
    """One line of `Cases`.

    Attributes
    ----------
    condition : sympy.Basic
        Where this case applies, besides the assumptions.
    result : Result or RhpError
        The answer there, or the error that says why there is none. Its formula holds wherever the condition does.
        Its other members are for the part of the case in which it was derived, which its `assumptions` name.
    example : dict or None
        Exact values at which the case applies. It is None where the case is neither proved empty nor shown to
        hold any.
    cancels : bool
        True where an unstable pole cancels in the transfer matrix. The result is then for what is left of the plant,
        and no controller stabilizes a realization that keeps the pole.

    Examples
    --------
    >>> from symbolic import bound, cases
    >>> first = cases(bound, "1/(s - p)", "KS")[0]
    >>> first.condition, first.result.expr, first.example
    (p > 0, 2*p, {'p': 1})
    """

    condition: sympy.Basic
    result: Any
    example: dict[str, sympy.Expr] | None
    alternatives: list[tuple[Relation, ...]] = field(repr=False)  # the condition, in the order in which it reads
    answers: list[Answer] = field(repr=False)  # one for each part that was merged into it

    @property
    def cancels(self) -> bool:
        return self.answers[0].cancels


class Cases(Checkable, Repeatable):
    """A sequence of `Case`, of which exactly one applies at any values that meet the assumptions.

    Examples
    --------
    >>> from symbolic import bound, cases
    >>> print(cases(bound, "1/(s - p)", "KS"))
      case    ‖KS‖∞ ≥
      p > 0   2*p      tight
      p <= 0  0
    """

    members: tuple[Case, ...]
    _internal = ("members",)

    def __iter__(self) -> Iterator[Case]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, index: int) -> Case:
        return self.members[index]

    def second_opinion(self, opinion: Opinion) -> str:
        answers = [(case, x.part, x.result) for case in self for x in case.answers if hasattr(x.result, "check")]
        if not answers:
            raise NotApplicable("No case has an answer with a second opinion.")
        for case, part, result in answers:
            check = result.check(opinion.requested)
            opinion.require(check.ok)
            opinion.settle_for(check.requested)
            point = {sympy.Symbol(name): x for name, x in check.values.items()}
            point = {x: value for x, value in opinion.point.items() if x not in part.values} | point
            point |= {x: value.xreplace(point) for x, value in part.values.items()}
            opinion.require([x for x in self if _applies(x, opinion.moved(point))] == [case])
            if result is not case.result and hasattr(result, "expr"):
                opinion.compare(*(opinion.moved(point).number(x) for x in (case.result, result)))
        opinion.point.clear()  # each part had its own
        return "the second opinion at one point of each part"

    def text(self, digits: int | None = None) -> CasesText:
        return CasesText(self, digits)


def _applies(case: Case, there: Opinion) -> bool:
    def holds(relation: Relation) -> bool:
        gap = there.fixed(relation.lhs - relation.rhs).evalf(40, chop=1e-35)
        return bool(gap.is_real and relation.func(gap, 0))

    return any(all(map(holds, relations)) for relations in case.alternatives)


def split(scope: Scope, ask: Callable[[Part], Any], call: Call, limit: int = MAX_PARTS) -> Cases:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RhpWarning)  # each result keeps its own
        answers = Splitting(scope, limit).answers(ask)
    if isinstance(only := answers[0].result, Undecided) and not answers[0].part.relations:
        raise only
    members = []
    for group in grouped(answers):
        parts = [x.part for x in group]
        alternatives = union(parts, [x.part for x in answers if not any(x.part is part for part in parts)])
        condition = sympy.Or(*(sympy.And(*(in_symbols(x, scope.symbols) for x in one)) for one in alternatives))
        point = next((part.example for part in parts if part.example is not None), None)
        example = None if point is None else {x.name: point[x] for x in sorted(point, key=str)}
        members.append(Case(condition, group[0].result, example, alternatives, group))
    return Cases(scope, tuple(members), call=call)


def _read_call(function: Callable[..., Any], positional: tuple[Any, ...], named: dict[str, Any]) -> Call:
    """With each system and each formula read, which the function's annotations tell from its other arguments."""
    if getattr(function, "__name__", "") in ("derive", "cases"):
        raise InputError(f"{function.__name__} splits into cases by itself. Call it directly.")
    try:
        signature = inspect.signature(function)
        bound = signature.bind(*positional, **named)
        first, *others = given = bound.arguments
    except (TypeError, ValueError) as problem:
        raise InputError(
            f'cases takes a function, and then the plant and its other arguments, as in cases(bound, G, "S"): '
            f"{problem}."
        ) from None
    G = core_of(given[first])
    is_stack = "map" in given and (isinstance(given["map"], list | tuple) or len(map_names(given["map"])) > 1)

    def read(value: Any, kind: Any) -> Any:
        if value is None or isinstance(value, System):
            return value
        if kind in ("Weights", Weights) and is_stack and isinstance(value, list | tuple):
            return [read(x, PlantLike) for x in value]
        if kind in ("PlantLike", "PlantLike | None", "Weights", PlantLike, Weights, PlantLike | None):
            return System(core_of(value, G))
        is_scalar = kind in ("ScalarLike", "ScalarLike | None", ScalarLike, ScalarLike | None)
        return read_scalar(value, Reading()) if is_scalar and isinstance(value, str) else value

    given |= {first: System(G), **{name: read(given[name], signature.parameters[name].annotation) for name in others}}
    return Call(function, *bound.args, **bound.kwargs)


def cases_of(question: Call) -> Cases:
    arguments = (*question.args, *question.keywords.values())
    given = [x for value in arguments for x in (value if isinstance(value, list) else [value])]
    systems = tuple(x.core for x in given if isinstance(x, System))
    scope = Scope(systems, extra=tuple(x for x in given if isinstance(x, sympy.Expr)))

    def ask(part: Part) -> Any:
        return (question.changed(part.values, part.assumed) if part.relations else question)()

    return split(scope, ask, Call(cases_of, question))


@exclusive
def cases(question: Callable[..., Any], /, *arguments: object, **named: Any) -> Cases:
    """Answer a question for all values of the parameters, case by case.

    The values are split wherever a sign, a rank or a coincidence is open, and each boundary is a part too. Parts
    whose answers are proved to agree are joined.

    Parameters
    ----------
    question : callable
        A function whose first argument is the plant, such as `bound`, `optimum` or `System.zeros`.
    *arguments, **named
        Its arguments.

    Returns
    -------
    Cases
        It prints as a table, and its LaTeX is one formula with braces.

    Raises
    ------
    TooLarge
        If there are more than 100 parts, or they take over half a minute. The message names
        the assumption that would cut the most.

    Examples
    --------
    >>> from symbolic import System, cases, optimum
    >>> for case in cases(optimum, System("(s - z)/(s - p)", assume="z > 0"), "S"):
    ...     print(case.condition, "gives", case.result.expr, *["if the pole is dropped"] * case.cancels)
    (p > 0) & Ne(z, p) gives (p + z)/Abs(-p + z)
    p <= 0 gives 1
    Eq(z, p) gives 0 if the pole is dropped
    """
    return cases_of(_read_call(question, arguments, named))


def _condition(case: Case) -> tuple[Inline, ...]:
    parts: list[Inline] = []
    for k, relations in enumerate(case.alternatives):
        parts += ([", or " if max(map(len, case.alternatives)) > 1 else " or "] if k > 0 else []) + listed(relations)
    return tuple(parts) or ("always",)


def _is_tight(case: Case) -> bool:
    return all(getattr(x.result, "tight", False) for x in case.answers)


def _remark(case: Case) -> str:
    if case.cancels:
        return "an unstable pole cancels"
    return "an unstable mode is hidden" if isinstance(case.result, HiddenInstability) else ""


def _cancellation(case: Case) -> list[Block]:
    words = (
        ", an unstable pole cancels. The answer is for what is left of the plant, and no controller stabilizes a "
        "realization that keeps the pole."
    )
    return [paragraph("Where ", *_condition(case), words)] if case.cancels else []


def _formula(value: Value) -> sympy.Expr | None:
    """One that needs no names."""
    formula = value.expr if value.where else value.formula
    return None if formula.has(Name) or sympy.count_ops(formula) > MAX_CELL else formula


class CasesText(Text[Cases]):
    kind = "cases"

    @property
    def _results(self) -> list[Any]:
        return [case.result for case in self.result if not isinstance(case.result, RhpError)]

    @property
    def _limit(self) -> Limit | None:
        return next((x for x in self._results if isinstance(x, Limit)), None)

    @property
    def _left(self) -> Math:
        if (limit := self._limit) is None:
            return Math("value", r"\text{value}")
        norm = limit.setting.norm.text
        return notation(f"inf {norm}" if limit.kind == "optimum" else f"{norm} ≥")

    def defined(self, blocks: Sequence[Block]) -> list[Block]:
        return list(blocks)  # each case has defined its own names

    @property
    def is_table(self) -> bool:
        return all(isinstance(x, Value) and (x.is_number or _formula(x) is not None) for x in self._results)

    def blocks(self) -> list[Block]:
        unknown = [case for case in self.result if case.example is None and case.answers[0].part.unsolved is None]
        doubts = [
            paragraph("No values were found with ", *_condition(case), ", and there may be none.") for case in unknown
        ]
        return (self._table() if self.is_table else self._sections()) + doubts

    def _table(self) -> list[Block]:
        rows, notes = [], list[Block]()
        is_tight = all(_is_tight(case) for case in self.result if not isinstance(case.result, RhpError))
        for case in self.result:
            answer, lead = case.result, ("Where ", *_condition(case), ": ")
            if isinstance(answer, RhpError):
                rows.append([_condition(case), sympy.oo if isinstance(answer, Unbounded) else "no answer"])
                rows[-1] += filter(None, [_remark(case)])
                notes.append(paragraph(*lead, str(answer)))
                continue
            shown = cell(answer, self.digits) if answer.is_number else _formula(answer)
            remark = _remark(case) or ("tight" if _is_tight(case) and not is_tight else "")
            rows.append([_condition(case), shown, *filter(None, [remark])])
            notes += _cancellation(case)
            notes += holds_where(answer.conditions, lead=f"Case {len(rows)} holds")
            notes += [paragraph(*lead, text) for text in answer.scope.warnings if text not in self.scope.warnings]
        width = max(map(len, rows))
        if is_tight and self._limit and self._limit.kind != "optimum":
            notes.append(paragraph("Each bound is tight."))
        return [Table(["case", self._left, ""][:width], [[*row, ""][:width] for row in rows]), *notes]

    def _sections(self) -> list[Block]:
        blocks: list[Block] = []
        for number, case in enumerate(self.result, 1):
            blocks.append(heading(f"Case {number}: ", *_condition(case), level=2))
            blocks += _cancellation(case)
            for x in case.result if isinstance(case.result, list | tuple) else [case.result]:
                own = x.text(self.digits) if isinstance(x, Result) else None
                blocks += own.defined(own.blocks()) if own else [paragraph(str(x))]
            if isinstance(case.result, list | tuple) and not case.result:
                blocks.append(paragraph("There are none."))
        return blocks

    def document(self, paged: bool) -> list[Block]:
        names = self._limit.setting.names if self._limit is not None else ["G"]
        return [*Text.defined(self, plant_section(self.scope, self.digits, names)), heading("Cases"), *self.blocks()]

    def latex(self) -> str:
        if not all(isinstance(x, Value) for x in self._results):
            return super().latex()
        rows = []
        for case in self.result:
            if isinstance(case.result, RhpError):
                value = r"\infty" if isinstance(case.result, Unbounded) else r"\text{no answer}"
            else:
                value = formulas.latex(case.result.expr if (short := _formula(case.result)) is None else short)
            words = (rf"\text{{{x}}}" if isinstance(x, str) else formulas.latex(x) for x in _condition(case))
            remark = rf" \text{{ ({_remark(case)})}}" if _remark(case) else ""
            rows.append(f"{value} & {' '.join(words)}{remark}")
        return "\\begin{cases} " + " \\\\ ".join(rows) + " \\end{cases}"

    def typeset(self) -> str:
        return f"$\\displaystyle {self.latex()}$" if all(isinstance(x, Value) for x in self._results) else self.latex()

    def data(self) -> dict[str, Any]:
        return context_data(self.scope) | {"cases": [self._case_data(case) for case in self.result]}

    def _case_data(self, case: Case) -> dict[str, Any]:
        def data(x: Any) -> Any:
            if isinstance(x, list | tuple):
                return list(map(data, x))
            return x.text(self.digits).data() if isinstance(x, Result) else str(x)

        is_error = isinstance(case.result, RhpError)
        return {
            "condition": [list(map(formulas.exact_text, relations)) for relations in case.alternatives],
            "example": case.example and {name: formulas.exact_text(x) for name, x in case.example.items()},
            "result": None if is_error else data(case.result),
            "cancels": case.cancels,
            "error": str(case.result) if is_error else None,
        }
