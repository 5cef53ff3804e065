"""Where a formula has a real value. It is noted while text is read, since sympy makes a of sqrt(a)^2 and 1 of a/a."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from symbolic.io import operations
from symbolic.io.grammar import Arithmetic


def domain_of(expr: sympy.Basic, divisors: bool = True) -> Iterator[sympy.Basic]:
    """The relations that its parts need, those of inner parts first."""
    for part in sympy.postorder_traversal(expr):
        x = part.args[0] if part.args else part
        if part.is_Pow and not part.exp.is_Integer:
            yield sympy.Rel(x, 0, ">" if part.exp.is_negative else ">=", evaluate=False)
        elif part.is_Pow and part.exp.is_negative and divisors and not x.is_Rational:
            yield sympy.Ne(x, 0, evaluate=False)
        elif isinstance(part, sympy.tan | sympy.cot) and divisors:
            yield sympy.Ne((sympy.cos if isinstance(part, sympy.tan) else sympy.sin)(x), 0, evaluate=False)
        elif isinstance(part, sympy.log):
            yield sympy.Gt(x, 0, evaluate=False)
        elif isinstance(part, sympy.asin | sympy.acos):
            yield from (sympy.Ge(x, -1, evaluate=False), sympy.Le(x, 1, evaluate=False))


def noting(needs: list[sympy.Basic]) -> Arithmetic:
    """The usual arithmetic, which adds the domain of each operation to `needs`."""

    def noted(base: sympy.Expr, exponent: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
        if isinstance(base, sympy.Expr) and not base.is_Matrix and getattr(exponent, "is_Rational", False):
            needs.extend(domain_of(sympy.Pow(base, exponent, evaluate=False)))
        return value

    def call(name: str, arguments: Sequence[Any]) -> sympy.Expr:
        value = operations.call(name, arguments)
        if name in ("sqrt", "inv"):
            return noted(arguments[0], sympy.S.Half if name == "sqrt" else sympy.S.NegativeOne, value)
        return noted(value, sympy.S.One, value)

    return Arithmetic(
        lambda base, exponent: noted(base, exponent, operations.power(base, exponent)),
        call,
        lambda x: noted(x, sympy.S.NegativeOne, operations.reciprocal(x)),
    )
