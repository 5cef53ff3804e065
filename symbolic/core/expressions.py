"""Exact scalars as sympy expressions in the user's own symbols, and the definitions of the names in them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import acb

from symbolic.algebra import Mat, balls, named, to_expr
from symbolic.algebra.display import polynomial_expr
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.names import Name, Named, expanded
from symbolic.core.arguments import checked_digits
from symbolic.errors import InputError
from symbolic.exclusive import Exclusive
from symbolic.io.tokens import spelled
from symbolic.printing import formulas

Symbols = Mapping[str, sympy.Symbol]


def in_symbols(expr: sympy.Basic, symbols: Symbols) -> sympy.Basic:
    """The expression in the user's own sympy symbols."""
    own = {x: symbols[x.name] for x in expr.free_symbols if not isinstance(x, Name) and symbols.get(x.name, x) != x}
    return with_values(expr, own)


def with_values(expr: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
    """Like `xreplace`, but sympy does not get to decide a relation."""
    if values and isinstance(expr, sympy.Or):
        return sympy.Or(*(with_values(option, values) for option in expr.args))
    if values and isinstance(expr, sympy.Rel):
        return type(expr)(*(side.xreplace(values) for side in expr.args), evaluate=False)
    return expr.xreplace(values) if values else expr


def sympy_matrix(matrix: Mat, symbols: Symbols, name: str = "", meaning: str = "") -> sympy.ImmutableMatrix:
    """With `name`, entries that are too long to read are named after it."""
    entries = [named(x, f"{name}_{k}", f"entry {k} of {meaning}", 100) if name else x for k, x in enumerate(matrix, 1)]
    return in_symbols(expanded(sympy.ImmutableMatrix(*matrix.shape, [to_expr(x) for x in entries])), symbols)


def parameters_of(expr: sympy.Basic) -> set[str]:
    """The parameters that an expression depends on, through its names too."""
    names = set()
    for symbol in expr.free_symbols:
        if not isinstance(symbol, Name):
            names.add(spelled(symbol.name))
        elif not symbol.source.is_constant:
            names |= {name for part in Definition(symbol.source).parts for name in parameters_of(part)}
            names |= {name for x in getattr(symbol.source, "depends_on", ()) for name in parameters_of(to_expr(x))}
    return names - {"s"}


@dataclass(frozen=True, repr=False)
class Definition(Exclusive):
    """What a name such as z_1 stands for."""

    source: Named

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def meaning(self) -> str:
        return self.source.meaning.replace("$", "")

    @cached_property
    def polynomial(self) -> sympy.Expr | None:
        """The polynomial in s that it is a root of, or in z for a discrete system's root, if it is defined as one."""
        if isinstance(self.source, PolynomialRoot):
            variable = sympy.Symbol("sz"[self.source.equation.field.is_discrete])
            return polynomial_expr(self.source.equation.numerator).xreplace({sympy.Symbol("s"): variable})
        coefficients = self.source.polynomial()
        if coefficients is None or any(c.size > 2000 for c in coefficients):
            return None
        return expanded(sympy.Add(*(to_expr(c) * sympy.Symbol("s") ** k for k, c in enumerate(coefficients))))

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """The formula that it abbreviates, unless that would fill pages."""
        value = self.source.formula()
        return (
            expanded(to_expr(value))
            if value is not None and value.size < (300 if value.is_constant else 200_000)
            else None
        )

    @property
    def parts(self) -> list[sympy.Expr]:
        return [part for part in (self.polynomial, self.formula) if part is not None]

    @cached_property
    def enclosure(self) -> tuple[sympy.Expr, sympy.Rational] | None:
        """(centre, radius) of a disc that holds the value, and no other root of its polynomial."""
        if not self.source.is_constant:
            return None
        root = self.source
        others = root.roots.enclosures if isinstance(root, PolynomialRoot) and root.roots else []
        digits = 20
        while True:
            ball = root.enclosure(4 * digits + 20)
            with balls.precision(4 * digits + 40):
                real, imag = (balls.rounded(part, digits + 2) for part in (ball.real, ball.imag))
                radius = balls.rounded(abs(ball) / 10**digits, 1)
                box = acb(balls.arb(real, radius), balls.arb(imag, radius))
                if sum(box.overlaps(other) for other in others) <= 1 or digits > 2000:
                    return balls.rational(real) + sympy.I * balls.rational(imag), balls.rational(radius)
            digits *= 2

    def evalf(self, digits: int = 15) -> sympy.Expr:
        if not self.source.is_constant:
            raise InputError(f"{self.name} depends on the parameters. Give values with .at() first.")
        return self.source.evalf(checked_digits(digits))

    def __repr__(self) -> str:
        value = f" ≈ {formulas.text(self.evalf(15))}" if self.source.is_constant else ""
        equation = self.polynomial
        return f"{self.name}{value}: {self.meaning}" + (
            "" if equation is None else f", with {formulas.text(equation)} = 0"
        )


def definitions_of(expressions: Iterable[Any], deep: bool = True) -> dict[str, Definition]:
    """The names in some expressions, and in their definitions too. Without `deep`, constants are not opened."""
    definitions: dict[str, Definition] = {}
    waiting = list(expressions)
    while waiting:
        for symbol in sorted(waiting.pop(0).free_symbols, key=str):
            if isinstance(symbol, Name) and symbol.name not in definitions:
                definitions[symbol.name] = Definition(symbol.source)
                waiting += definitions[symbol.name].parts if deep or not symbol.source.is_constant else []
    return definitions
