"""Finds the value of an expression, from the values of the variables in it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import sympy

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io.matlab import diagrams, operators, robust
from symbolic.io.matlab.algebra import Solutions, substituted
from symbolic.io.matlab.expressions import Node, NotMatlab
from symbolic.io.matlab.functions import FUNCTIONS, Sizes
from symbolic.io.matlab.tokens import Source
from symbolic.io.matlab.values import ALL, Cell, S, attempted, filled, joined, numeric, row, scalar, single, used
from symbolic.io.numbers import decimal
from symbolic.io.tokens import spelled

_NOT_PARAMETERS = "Inf inf NaN nan NA rand randn now clock cputime toc date realmax realmin ans nargin nargout".split()
Callee = Callable[..., Any]


class Unread(InputError):
    """A line of a script cannot be read."""


class TooMuch(TooLarge):
    """A line of a script passes a limit on size."""


class Parameters(dict[str, Any]):
    """An argument of a function file that is used as a struct. Each field is a parameter."""


class Context(Protocol):
    """What an expression needs of the script around it."""

    @property
    def source(self) -> Source: ...

    @property
    def blind_spot(self) -> RhpError | None:
        """The last statement that may have set any variable."""

    @property
    def nominal_values(self) -> dict[sympy.Expr, sympy.Expr]:
        """Those of the uncertain parameters."""

    def function(self, name: str) -> Callee | None:
        """One that the script or a file beside it defines."""

    def parameter(self, name: str, position: int) -> Any:
        """The value of a name that is neither a variable nor a function."""


@dataclass(frozen=True)
class Evaluator:
    context: Context
    variables: Mapping[str, Callable[[], Any]]
    end: int | None = None  # what `end` stands for

    def located(self, position: int, find: Callable[[], Any]) -> Any:
        """The innermost place gives a refusal its line."""
        try:
            return find()
        except (Unread, TooMuch, NotMatlab):
            raise
        except RhpError as error:
            kind = TooMuch if isinstance(error, TooLarge) else Unread
            raise self.context.source.error(position, str(error).rstrip("."), kind) from None

    def value(self, node: Node) -> Any:
        return self.values(node, 1)[0]

    def values(self, node: Node, count: int) -> Sequence[Any]:
        """At least `count` outputs."""
        results = self.located(node.start, lambda: used(self._value(node)))
        results = (joined(results, 1),) if isinstance(results, Sizes) and count == 1 else results
        results = tuple(results.values()) if isinstance(results, Solutions) and count > 1 else results
        results = results if isinstance(results, tuple) else (results,)
        if len(results) < count:
            message = (
                f"Only {len(results)} output{'s' if len(results) != 1 else ''} of {node.callee or 'this'} can be read"
            )
            raise self.context.source.error(node.start, message + ". Ask for no more", Unread)
        return [used(results[0]), *results[1:]]

    def _value(self, node: Node) -> Any:
        kind, parts = node.kind, node.parts
        if kind == "number":
            digits = node.text.lower().replace("d", "e")
            return single(decimal(digits.rstrip("ij")) * (sympy.I if digits[-1] in "ij" else 1))
        if kind in ("string", "all"):
            return node.text if kind == "string" else ALL
        if kind == "end":
            if self.end is None:
                raise InputError("This end is in no index. Remove it")
            return single(self.end)
        if node.callee and node.callee not in self.variables:
            return self._call(node)
        if kind == "name":
            return self.variables[node.text]()
        if kind == "unary":
            return operators.unary(node.text, self.value(parts[0]))
        if kind == "range":
            return operators.stepped(*map(self.value, parts))
        if kind == "chain":
            return self._chain(node)
        if kind == "matrix":
            return operators.concatenated([self.value(part) for part in parts], 0)
        if kind == "row":
            return operators.concatenated([self.value(part) for part in parts], 1)
        if kind == "cell":
            return Cell(joined([row([self.attempt(entry) for entry in line.parts]) for line in parts], 0))
        if kind == "handle":
            raise InputError(f"A handle to a named function is not read. Call {node.text} directly")
        if kind == "function":
            return lambda *given: self._apply(node, given)
        return self._fetch(node)

    def attempt(self, node: Node) -> Any:
        """Its value, or the reason why there is none, which matters only if it is used."""
        return attempted(lambda: self.value(node))

    def _chain(self, node: Node) -> Any:
        result = self.value(node.parts[0])
        for sign, part in zip(node.operators, node.parts[1:], strict=True):
            if sign.kind in ("&&", "||") and operators.is_true(result) == (sign.kind == "||"):
                return operators.logical(single(int(sign.kind == "||")))
            right = self.value(part)
            result = self.located(sign.start, lambda: operators.binary(sign.kind, result, right))  # noqa: B023
        return result

    def _apply(self, node: Node, given: Sequence[Any]) -> Any:
        if len(given) != len(node.parts) - 1:
            raise InputError(f"This function takes {len(node.parts) - 1} arguments. Check the call")
        bound = {name.text: (lambda x=x: x) for name, x in zip(node.parts, given, strict=False)}
        return Evaluator(self.context, {**self.variables, **bound}).value(node.parts[-1])

    def _call(self, node: Node) -> Any:
        name, arguments = node.callee, node.parts[1:]
        if own := self.context.function(name):
            return own(*map(self.attempt, arguments))
        if name in ("subs", "eval") and len(arguments) == 1:  # the symbols take the variables' values
            value = numeric(self.value(arguments[0]))
            symbols = {x for entry in value.flat for x in entry.free_symbols if x.name in self.variables and x != S}
            return substituted(value, {x: scalar(self.variables[x.name]()) for x in symbols})
        if name == "sysic":
            return diagrams.sysic(self._needed)
        if name not in FUNCTIONS:
            if node.kind == "name" and name not in _NOT_PARAMETERS:
                return self.context.parameter(name, node.start)
            product = f", or {name}*(...) for a product" if len(arguments) == 1 else ""
            raise InputError(f"{name} is not a variable, nor a function that is read. Write its value out{product}")
        given = [
            self.attempt(x) if k and arguments[k - 1].kind == "string" else self.value(x)
            for k, x in enumerate(arguments)
        ]
        try:
            inspect.signature(FUNCTIONS[name]).bind(*given)
            return FUNCTIONS[name](*given)
        except (TypeError, ValueError, KeyError):  # from the signature, and from numpy's and sympy's checks
            advice = f"Give {name} a value, or rename it" if node.kind == "name" else "Write its value out"
            raise InputError(f"The function {name} is not read with these arguments. {advice}") from None

    def _needed(self, name: str) -> Any:
        if name not in self.variables:
            raise InputError(f"sysic needs the variable {name}, which is not set here. Set it before")
        return self.variables[name]()

    def _fetch(self, node: Node) -> Any:
        whole = self.value(node.parts[0])
        if node.kind == "(" and callable(whole):
            return whole(*map(self.attempt, node.parts[1:]))
        if node.kind == "." and isinstance(whole, Parameters) and node.text not in whole:
            return single(sympy.Symbol(spelled(node.text)))
        if node.kind == "." and node.text.lower() in ("nominalvalue", "nominal") and not isinstance(whole, dict):
            return robust.nominal(whole, self.context.nominal_values)
        return operators.fetched(whole, node.kind, self._key(node, whole))

    def _key(self, node: Node, whole: Any) -> Any:
        if node.kind == ".":
            return node.text
        rows, columns = operators.shape_of(filled(0, 0) if whole is None else whole)
        ends = [rows * columns] if len(node.parts) == 2 else [rows, columns, *[1] * len(node.parts)]
        return [replace(self, end=end).value(index) for index, end in zip(node.parts[1:], ends, strict=False)]

    def assigned(self, whole: Any, steps: Sequence[Node], new: Any, deletes: bool = False) -> Any:
        """A copy of `whole` with `new` at the end of these indices and fields."""
        if not steps:
            return new
        step, key = steps[0], self._key(steps[0], whole)
        if deletes and len(steps) == 1 and step.kind == "(":
            return operators.deleted(whole, key)
        if steps[1:]:
            is_new = whole is None or (isinstance(whole, dict) and step.kind == "." and key not in whole)
            inner = None if is_new else attempted(lambda: operators.fetched(whole, step.kind, key))
            new = attempted(
                lambda: self.located(step.start, lambda: self.assigned(used(inner), steps[1:], new, deletes))
            )
        return operators.stored(whole, step.kind, key, new)
