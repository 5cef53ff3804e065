"""Asks a question, and splits the parameter space wherever the answer needs a sign or an inequation."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import sympy

from symbolic.algebra.decide import text
from symbolic.algebra.names import Name, to_expr
from symbolic.algebra.record import unrecorded
from symbolic.core import Scope
from symbolic.core.counterexample import plain_symbols
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, Undecided
from symbolic.io.text import Reading, read_assumptions
from symbolic.limits.cases.parts import ANGULAR, Part, Relation, with_sign
from symbolic.lti.modes import pole_polynomial
from symbolic.progress import check_time

MAX_PARTS = 100
MAX_SECONDS = 30


class Answer(NamedTuple):
    part: Part
    result: Any  # or the error that says why there is none
    cancels: bool = False  # the plant has lost an unstable pole that it has at general values


class Splitting:
    """`ask` answers in one part. With `is_open`, boundaries are left out, and past `limit` a part stays unsplit."""

    def __init__(self, scope: Scope, limit: int = MAX_PARTS, is_open: bool = False) -> None:
        self.whole = Part(tuple(scope.relations), frozenset(scope.parameters))
        self._limit, self._is_open, self._count = limit, is_open, 1
        self._plant = scope.plant
        self._asked = Counter[Relation]()

    def answers(self, ask: Callable[[Part], Any]) -> list[Answer]:
        """Wide before deep, so that too many parts show before any is worked out."""
        done, waiting = list[tuple[tuple[int, ...], Answer]](), [(tuple[int, ...](), self.whole)]
        deadline = time.monotonic() + MAX_SECONDS
        while waiting:
            check_time()
            if self._asked and not self._is_open and time.monotonic() > deadline:
                raise self._refusal(f"The {self._count} parts so far take over {MAX_SECONDS} s")
            path, part = waiting.pop(0)
            answer = self._tried(ask, part)
            if (parts := self._split(part, answer.result)) is None:
                done.append((path, answer))
                continue
            waiting += [((*path, k), x) for k, x in enumerate(parts)]
            self._count += len(parts) - 1
            if self._count > self._limit:
                raise self._refusal(f"The parameters fall into more than {self._limit} parts")
        return [answer for _, answer in sorted(done, key=lambda item: item[0])]

    def _refusal(self, cause: str) -> TooLarge:
        ((most, _),) = self._asked.most_common(1)
        return TooLarge(f'{cause}, which is the limit. Assuming "{text(most)}", or its opposite, would cut the most.')

    def _tried(self, ask: Callable[[Part], Any], part: Part) -> Answer:
        if part.unsolved is not None:
            is_open = part.unsolved.has(*ANGULAR) and not any(x.has(sympy.pi) for x in part.assumptions)
            remedy = 'Assume a range, such as "0 <= a <= pi"' if is_open else "Give values on it"
            return Answer(part, NotApplicable(f"No parameter could be solved for in this equation. {remedy}."))
        try:
            return Answer(part, ask(part), self._cancels(part))
        except RhpError as error:
            check_time()
            if not part.relations and isinstance(error, InputError | TooLarge):
                raise
            return Answer(part, error)

    def _cancels(self, part: Part) -> bool:
        """A transfer matrix has no states that could keep such a pole as a hidden mode."""
        if not part.values or (G := self._plant).characteristic is not None:
            return False
        with unrecorded():
            monic = pole_polynomial(G.own)
            modes = to_expr(prod((p**-k for p, k in monic.factors()[1] if k < 0 and not p.angles), start=monic))
            kept = G.changed(part.values, part.assumed, replace(G.carried, characteristic=modes))
            return bool(kept.hidden_faults("G"))

    def would_split(self, part: Part, question: Undecided) -> bool:
        if self._is_open and not (question.opposite and self._count < self._limit):
            return False
        return bool(question.condition) and _read(question.condition)[0] not in part.relations

    def _split(self, part: Part, result: Any) -> list[Part] | None:
        question = getattr(result, "undecided", result)  # a result of several parts may leave one of them open
        if isinstance(question, Undecided) and self.would_split(part, question):
            first = _read(question.condition)[0]
            self._asked[first] += 1
            if first.rel_op == "!=":
                return _apart(part, [first])
            other = _read(question.opposite)[0] if question.opposite else with_sign(first, first.reversed.rel_op)
            sides = [first, other, *([with_sign(first, "==")] if not self._is_open else [])]
            return [piece for side in sides for piece in part.where(side)]
        needs = [] if self._is_open else [x for x in _conditions(result) if _is_new(x, part)]
        plain = [x for x in needs if x.is_Relational] or [min(x.args, key=sympy.count_ops) for x in needs[:1]]
        self._asked.update(plain)
        return _apart(part, plain) if plain else None


def _read(condition: str) -> list[Relation]:
    return read_assumptions(condition, Reading())


def _conditions(result: Any) -> list[sympy.Basic]:
    results = result if isinstance(result, list | tuple) else [result]
    conditions = (c for x in results for c in getattr(x, "conditions", ()) if not c.has(sympy.Determinant))
    return list(dict.fromkeys(map(plain_symbols, conditions)))


def _is_new(condition: sympy.Basic, part: Part) -> bool:
    """One in named roots cannot be assumed, and stays a condition of the result."""
    options = condition.args if isinstance(condition, sympy.Or) else (condition,)
    return not condition.has(Name) and all(isinstance(x, sympy.Ne) and x not in part.relations for x in options)


def _apart(part: Part, inequations: Sequence[Relation]) -> list[Part]:
    """Where they all hold, and then where each is the first to fail."""
    failing = (part.where(*inequations[:k], with_sign(x, "==")) for k, x in enumerate(inequations))
    return [*part.where(*inequations), *(piece for parts in failing for piece in parts)]
