"""The signals in equations of motion, as sympy symbols."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy

from symbolic.algebra.names import swapped

TIME = sympy.Symbol("t")
RATE = sympy.Function("der")  # der(x) and at(x, offset) stand in an equation until its signals are known
AT = sympy.Function("at")


class Signal(sympy.Symbol):
    """The derivative of some `order` of a signal, `lag` ago. In discrete time, its value `order` steps ahead."""

    __slots__ = ("index", "lag", "order", "stem")
    stem: str
    order: int
    lag: sympy.Expr
    index: str  # the name of the step in discrete time, and else empty

    def __new__(cls, stem: str, order: int = 0, lag: sympy.Expr = sympy.S.Zero, index: str = "") -> Signal:
        signal = sympy.Symbol.__xnew__(cls, f"{stem}({order}, {lag})", real=True)  # no parameter has such a name
        signal.stem, signal.order, signal.lag, signal.index = stem, order, lag, index
        return signal

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Signal, (self.stem, self.order, self.lag, self.index)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.index)

    def advanced(self, steps: int = 1) -> Signal:
        """Its derivative, or in discrete time its next value."""
        return Signal(self.stem, self.order + steps, self.lag, self.index)

    def delayed(self, lag: sympy.Expr) -> Signal:
        return Signal(self.stem, self.order, lag, self.index)

    @property
    def plain(self) -> Signal:
        """The signal itself, now."""
        return Signal(self.stem, index=self.index)

    @property
    def step(self) -> str:
        """In discrete time, such as k + 1."""
        return self.index + (f" {'+' if self.order > 0 else '-'} {abs(self.order)}" if self.order else "")

    def _sympystr(self, printer: Any) -> str:
        if self.index:
            return f"{self.stem}({self.step})"
        past = f"(t - {printer.parenthesize(self.lag, 50, strict=True)})" if self.lag else ""
        return self.stem + "'" * self.order + past


def signals_in(*expressions: sympy.Basic) -> list[Signal]:
    return sorted(sympy.Tuple(*expressions).atoms(Signal), key=lambda x: (x.stem, x.order, str(x.lag)))


def parameters_in(*expressions: sympy.Basic) -> set[sympy.Symbol]:
    """Those in the delays too."""
    symbols = sympy.Tuple(*expressions, *(x.lag for x in signals_in(*expressions))).free_symbols
    return {x for x in symbols if not isinstance(x, Signal)}


def rate_of(expr: sympy.Expr) -> sympy.Expr:
    """The derivative in time, by the chain rule."""
    return sympy.Add(*(expr.diff(x) * x.advanced() for x in signals_in(expr)))


def with_values(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """With values for some parameters, also in the delays."""
    return swapped(expr, {x: x.delayed(x.lag.xreplace(values)) for x in signals_in(expr) if x.lag}).xreplace(values)


def signal_name(expr: sympy.Expr) -> str:
    """As it would be typed, and x for x(k)."""
    plain = {x: sympy.Symbol(x.stem) for x in signals_in(expr) if x.index and not x.order}
    return str(expr.xreplace(plain)).replace("**", "^")
