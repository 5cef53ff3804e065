"""The forms of an exact scalar, which documents and JSON are made from."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import sympy

from symbolic.algebra import Scalar
from symbolic.algebra.record import unrecorded
from symbolic.core.arguments import checked_digits
from symbolic.core.expressions import Definition, definitions_of, in_symbols, parameters_of
from symbolic.core.formula import as_number, written_out
from symbolic.core.result import Conditional, Written
from symbolic.errors import InputError


class Exact(Conditional, Written):
    """A scalar in its scope. None is infinity. `Value` adds what only users need."""

    scalar: Scalar | None
    _internal: ClassVar[tuple[str, ...]] = ("scalar", "is_number")

    @cached_property
    def _number(self) -> Scalar | None:
        with unrecorded():
            return None if self.scalar is None else as_number(self.scalar)

    @cached_property
    def expr(self) -> sympy.Expr:
        """A sympy expression in the user's parameters. Its other names are in `definitions`."""
        if self.scalar is None:
            return sympy.oo
        plain = written_out(
            self._number or self.scalar, lambda form: set(self.scope.conditions([form])) <= set(self.conditions)
        )
        return in_symbols(plain, self.scope.symbols)

    @cached_property
    def short_form(self) -> sympy.Expr:
        return sympy.oo if self.scalar is None else self.scope.writer(self._number or self.scalar)

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        return definitions_of([self.expr])

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return self.scope.conditions([self.scalar])

    @property
    def is_number(self) -> bool:
        return self.scalar is None or self._number is not None

    def _constant(self) -> Scalar:
        if self._number is None:
            raise InputError(
                f"The value depends on {', '.join(sorted(parameters_of(self.expr)))}. Give values with .at() first."
            )
        return self._number

    def evalf(self, digits: int = 15) -> sympy.Expr:
        """The true value, correctly rounded to so many digits."""
        return sympy.oo if self.scalar is None else self._constant().evalf(checked_digits(digits))
