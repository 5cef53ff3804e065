"""The call that made a result, from which that result is derived again at other values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from functools import partial
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import sympy

from symbolic.core.argument_types import Assumptions
from symbolic.core.arguments import Values
from symbolic.core.result import Result


@runtime_checkable
class Parametric(Protocol):
    """A system, or something that holds systems."""

    def changed(self, values: Values, assume: Assumptions = None) -> Any:
        """The same with values for some parameters, and under more assumptions."""


class Call(partial[Any]):
    """A function with its arguments, in which each system and each formula has been read."""

    def changed(self, values: Values, assume: Assumptions = None) -> Call:
        def image(argument: Any) -> Any:
            if isinstance(argument, Parametric):
                return argument.changed(values, assume)
            if isinstance(argument, sympy.Expr):
                return argument.xreplace({x: values.get(sympy.Symbol(x.name), x) for x in argument.free_symbols})
            if isinstance(argument, dict):
                return {key: image(x) for key, x in argument.items()}
            return type(argument)(map(image, argument)) if type(argument) in (list, tuple) else argument

        return Call(self.func, *image(self.args), **image(self.keywords))


class Repeatable(Result):
    """A result that stores the call that made it."""

    call: Call = field(kw_only=True)
    _internal: ClassVar[tuple[str, ...]] = ("call", "changed")

    def changed(self, values: Values, assume: Assumptions = None) -> Self:
        return self.call.changed(values, assume)()

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The same result, derived afresh with values for some parameters. A float means its shortest decimal."""
        return self.changed(self.scope.values(values, named))
