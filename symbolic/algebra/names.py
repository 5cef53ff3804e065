"""Names for quantities whose formulas would help nobody."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy
from sympy.core.assumptions import StdFactKB

from symbolic.algebra.display import frac_expr
from symbolic.algebra.frac import Frac
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.scalar import Scalar
from symbolic.exclusive import exclusive

READABLE_SIZE = 160
WRITABLE_SIZE = 50_000


class Name(sympy.Symbol):
    """A symbol that knows its value, so that `sympy.N` evaluates the formulas it stands in."""

    __slots__ = ("source",)
    source: Named

    def __new__(cls, source: Named) -> Name:
        symbol = sympy.Symbol.__xnew__(cls, source.name, **({"real": True} if source.is_real else {}))
        symbol.source = source
        # sympy shares one table among like symbols. It would get this number's sign, or say that the sign is unknown.
        symbol._assumptions = StdFactKB(symbol.assumptions0)  # noqa: SLF001
        return symbol

    @property
    def is_number(self) -> bool:
        return self.source.is_constant

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Name, (self.source,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.source.identity)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return _decimals(self.source, 20 * (int(prec / 3.32) // 20 + 2)) if self.source.is_constant else None


@exclusive
@lru_cache(maxsize=4096)
def _decimals(value: Named, digits: int) -> sympy.Expr:
    """sympy asks for a number's value whenever it wants a sign, at many precisions."""
    return value.evalf(digits)


class Named(Lazy):
    """A quantity that prints as `name`. `meaning` defines it in words."""

    inline = False

    def __init__(self, name: str, meaning: str, *args: Scalar, real: bool | None = None) -> None:
        super().__init__(*args, real=real, size=4)
        self.name = name
        self.meaning = meaning
        self.identity = os.urandom(16).hex()

    def enclose(self, *args: Any) -> Any:
        return args[0]

    expand = enclose

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return Name(self)

    def over(self, args: Sequence[Scalar]) -> Lazy:
        """It is another quantity, although it has this name."""
        node = super().over(args)
        node.__dict__ |= {"identity": os.urandom(16).hex(), "key": None}
        return node

    def polynomial(self) -> list[Scalar] | None:
        """The coefficients of the polynomial that it is a root of, constant term first."""
        return None

    def formula(self) -> Scalar | None:
        """What the name stands for, where that is a formula."""
        return self.args[0]


class Abbreviation(Named):
    """A name that reports use for a closed form, and that `expanded` writes out."""


def swapped(expr: sympy.Basic, images: Mapping[Any, Any]) -> sympy.Basic:
    """Like `xreplace`, but what stands above a replaced part keeps its form: sqrt(2*x) is not split."""
    if isinstance(expr, sympy.MatrixBase):
        return sympy.ImmutableMatrix(*expr.shape, [swapped(x, images) for x in expr])
    if expr in images or not expr.args:
        return images.get(expr, expr)
    args = [swapped(arg, images) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    if expr.is_Matrix or expr.is_Add or (expr.is_Mul and not (len(args) == 2 and args[0].is_Number and args[1].is_Add)):
        return expr.func(*args)
    return expr.func(*args) if expr.is_Pow and expr.exp.is_Integer else expr.func(*args, evaluate=False)


def expanded(expr: sympy.Basic) -> sympy.Basic:
    """The expression with every abbreviation written out."""
    while short := {x: to_expr(x.source.args[0]) for x in expr.atoms(Name) if isinstance(x.source, Abbreviation)}:
        expr = (
            swapped(expr, short)
            if isinstance(expr, sympy.logic.boolalg.Boolean) and not expr.is_Symbol
            else expr.xreplace(short)
        )
    return expr


def named(value: Scalar, name: str, meaning: str, limit: int = READABLE_SIZE) -> Scalar:
    """A lazy `value` under a name if it is too long to read. A formula in parameters stays whole while it can."""
    too_long = value.size > (limit if value.is_constant else WRITABLE_SIZE)
    return Named(name, meaning, value) if isinstance(value, Lazy) and too_long else value


def to_expr(value: Scalar) -> sympy.Expr:
    if isinstance(value, Frac):
        return frac_expr(value)
    assert isinstance(value, Lazy)
    return value.expr()
