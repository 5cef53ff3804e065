"""The public `cases`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from symbolic.core import Checkable, Core, Scope, System, core_of
from symbolic.core.argument_types import PlantLike, ScalarLike, Weights
from symbolic.core.arguments import Values
from symbolic.core.expressions import in_symbols
from symbolic.errors import InputError, RhpWarning, Undecided
from symbolic.exclusive import exclusive
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.cases.merging import grouped, union
from symbolic.limits.cases.parts import Part, Relation
from symbolic.limits.cases.splitting import MAX_PARTS, Answer, Splitting
from symbolic.limits.setting import map_names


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


class Cases(Checkable):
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
    question: Question | None
    _internal = ("members", "question")

    def __iter__(self) -> Iterator[Case]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, index: int) -> Case:
        return self.members[index]

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Cases:
        """The cases that are left with values for some parameters, derived afresh."""
        assert self.question is not None
        given = self.scope.values(values, named)
        return self.question.changed(lambda system: system.changed(given), given).cases()


def split(scope: Scope, ask: Callable[[Part], Any], limit: int = MAX_PARTS, question: Question | None = None) -> Cases:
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
    return Cases(scope, tuple(members), question)


@dataclass(frozen=True)
class Question:
    """A function with its arguments, in which each system has been read."""

    function: Callable[..., Any]
    arguments: dict[str, Any]

    @staticmethod
    def of(function: Callable[..., Any], positional: tuple[Any, ...], named: dict[str, Any]) -> Question:
        if getattr(function, "__name__", "") in ("derive", "cases"):
            raise InputError(f"{function.__name__} splits into cases by itself. Call it directly.")
        try:
            signature = inspect.signature(function)
            (first, plant), *rest = signature.bind(*positional, **named).arguments.items()
        except (TypeError, ValueError) as problem:
            raise InputError(
                f'cases takes a function, and then the plant and its other arguments, as in cases(bound, G, "S"): '
                f"{problem}."
            ) from None
        G, given = core_of(plant), dict(rest)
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

        others = {name: read(x, signature.parameters[name].annotation) for name, x in rest}
        return Question(function, {first: System(G), **others})

    def changed(self, change: Callable[[Core], Core], values: Values) -> Question:
        def image(x: Any) -> Any:
            if isinstance(x, list):
                return list(map(image, x))
            if isinstance(x, sympy.Expr):
                return x.xreplace({own: values.get(sympy.Symbol(own.name), own) for own in x.free_symbols})
            return System(change(x.core)) if isinstance(x, System) else x

        return Question(self.function, {name: image(x) for name, x in self.arguments.items()})

    def answer(self, part: Part) -> Any:
        call = inspect.signature(self.function).bind_partial()
        call.arguments.update(self.changed(part.applied, part.values).arguments)
        return self.function(*call.args, **call.kwargs)

    def cases(self) -> Cases:
        given = [x for value in self.arguments.values() for x in (value if isinstance(value, list) else [value])]
        systems = tuple(x.core for x in given if isinstance(x, System))
        scope = Scope(systems, extra=tuple(x for x in given if isinstance(x, sympy.Expr)))
        return split(scope, self.answer, question=self)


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
    return Question.of(question, arguments, named).cases()
