"""Exact scalars as users see them, and the definitions of the names in their formulas."""

from __future__ import annotations

import decimal
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import sympy
from flint import acb, fmpq

from symbolic.algebra import balls
from symbolic.algebra.conditions import conditions, divisors
from symbolic.algebra.display import polynomial_expr
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.names import Abbreviation, Name, Named, expanded, to_expr
from symbolic.algebra.record import Decision, Record, recording
from symbolic.algebra.scalar import Scalar
from symbolic.api.result import Result, checked_digits
from symbolic.errors import InputError
from symbolic.exclusive import Exclusive
from symbolic.reading.tokens import spelled
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, paragraph

Symbols = Mapping[str, sympy.Symbol]
PRINTABLE_SIZE = 2500  # a longer formula in parameters is left out of reports
READABLE_TEXT = 90  # a longer constant is shown in decimals only


def in_symbols(expr: Any, symbols: Symbols) -> Any:
    """The expression in the user's own sympy symbols."""
    own = {x: symbols[x.name] for x in expr.free_symbols if not isinstance(x, Name) and symbols.get(x.name, x) != x}
    if own and isinstance(expr, sympy.Rel):
        return type(expr)(*(side.xreplace(own) for side in expr.args), evaluate=False)
    return expr.xreplace(own) if own else expr


def stated(record: Record, symbols: Symbols, values: Iterable[Scalar | None] = ()) -> tuple[sympy.Basic, ...]:
    """The conditions of a record and of some formulas, in the user's own symbols."""
    formulas = (Decision(divisors, (x,)) for x in values if x is not None and not x.is_constant)
    return tuple(in_symbols(c, symbols) for c in conditions(Record(record, *formulas)))


def parameters_of(expr: Any) -> set[str]:
    """The parameters that an expression depends on, through its names too."""
    found = set()
    for symbol in expr.free_symbols:
        if not isinstance(symbol, Name):
            found.add(spelled(symbol.name))
        elif not symbol.source.is_constant:
            found |= {name for part in Definition(symbol.source).parts for name in parameters_of(part)}
    return found - {"s"}


@dataclass(frozen=True, repr=False)
class Definition(Exclusive):
    """What a name such as z_1 stands for."""

    _named: Named

    @property
    def name(self) -> str:
        return self._named.name

    @property
    def meaning(self) -> str:
        return self._named.meaning

    @cached_property
    def polynomial(self) -> sympy.Expr | None:
        """The polynomial in s that it is a root of, if it is defined as one."""
        if isinstance(self._named, PolynomialRoot):
            return polynomial_expr(self._named.equation.numerator)
        coefficients = self._named.polynomial()
        if coefficients is None or any(c.size > 2000 for c in coefficients):
            return None
        return sympy.Add(*(to_expr(c) * sympy.Symbol("s") ** k for k, c in enumerate(coefficients)))

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """The formula that it abbreviates, unless that would fill pages."""
        value = self._named.formula()
        return to_expr(value) if value is not None and value.size < (300 if value.is_constant else 200_000) else None

    @property
    def parts(self) -> list[sympy.Expr]:
        return [part for part in (self.polynomial, self.formula) if part is not None]

    @cached_property
    def enclosure(self) -> tuple[sympy.Expr, sympy.Rational] | None:
        """(centre, radius) of a disc that holds the value, and no other root of its polynomial."""
        if not self._named.is_constant:
            return None
        root = self._named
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
        return Value(self._named).evalf(digits)

    def __repr__(self) -> str:
        value = f" ≈ {formulas.text(self.evalf(15))}" if self._named.is_constant else ""
        equation = self.polynomial
        return f"{self.name}{value}: {self.meaning}" + (
            "" if equation is None else f", with {formulas.text(equation)} = 0"
        )

    def _data(self, digits: int) -> dict[str, Any]:
        parts = {"polynomial": self.polynomial, "formula": self.formula}
        enclosure = self.enclosure and dict(
            zip(("centre", "radius"), map(formulas.exact_text, self.enclosure), strict=True)
        )
        value = decimal_text(self.evalf(digits), digits) if enclosure else None
        return {
            "meaning": self.meaning,
            **{k: None if v is None else formulas.exact_text(v) for k, v in parts.items()},
            "enclosure": enclosure,
            "value": value,
        }


def definitions_of(expressions: Iterable[Any], deep: bool = True) -> dict[str, Definition]:
    """The names in some expressions, and in their definitions too. Without `deep`, constants are not opened."""
    found: dict[str, Definition] = {}
    waiting = list(expressions)
    while waiting:
        for symbol in sorted(waiting.pop(0).free_symbols, key=str):
            if isinstance(symbol, Name) and symbol.name not in found:
                found[symbol.name] = Definition(symbol.source)
                waiting += found[symbol.name].parts if deep or not symbol.source.is_constant else []
    return found


def decimal_text(number: sympy.Expr, digits: int) -> str:
    real, imag = number.as_real_imag()
    written = [sympy.sstr(part, full_prec=True) for part in (real, abs(imag))]
    return written[0] if imag == 0 else f"{written[0]}{'+' if imag > 0 else '-'}{written[1]}j"


def _delegated(operation: Callable[[Any, Any], Any]) -> Callable[[Value, Any], Any]:
    return lambda self, other: operation(self.expr, other.expr if isinstance(other, Value) else other)


def _compared(operation: Callable[[Any, Any], Any]) -> Callable[[Value, Any], Any]:
    return lambda self, other: operation(self._comparable, other._comparable if isinstance(other, Value) else other)


@dataclass(frozen=True, eq=False, repr=False)
class Value(Result):
    """An exact scalar. `_scalar` is None for infinity."""

    _scalar: Scalar | None
    _symbols: Symbols = field(default_factory=dict)

    _record: Record = field(default_factory=Record)
    _relations: tuple[sympy.Basic, ...] = ()
    _kind = "value"

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(in_symbols(relation, self._symbols) for relation in self._relations)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What must hold besides the assumptions, such as z ≠ p. Elsewhere `.at()` derives afresh."""
        return stated(self._record, self._symbols, [self._scalar])

    def _beside(self, compute: Callable[[], Scalar | None]) -> Value:
        """Another value, which rests on this one's decisions and on its own."""
        with recording(self._record) as record:
            return Value(compute(), self._symbols, record, self._relations)

    @cached_property
    def expr(self) -> sympy.Expr:
        """A sympy expression in the user's parameters. Its other names are in `definitions`."""
        return sympy.oo if self._scalar is None else in_symbols(expanded(self._short), self._symbols)

    @cached_property
    def _short(self) -> sympy.Expr:
        return sympy.oo if self._scalar is None else to_expr(self._scalar)

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        return definitions_of([self.expr])

    @property
    def _is_number(self) -> bool:
        return self._scalar is None or self._scalar.is_constant

    def _constant(self) -> Scalar:
        if self._scalar is None or not self._scalar.is_constant:
            raise InputError(
                f"The value depends on {', '.join(sorted(parameters_of(self.expr)))}. Give values with .at() first."
            )
        return self._scalar

    def evalf(self, digits: int = 15) -> sympy.Expr:
        """The true value, correctly rounded to so many digits."""
        return sympy.oo if self._scalar is None else self._constant().evalf(checked_digits(digits))

    def latex(self) -> str:
        """The formula alone, for use inside mathematics."""
        return formulas.latex(self.expr)

    def _rounded(self, rule: Callable[[fmpq], fmpq], bits: int, part: str = "real") -> Fraction:
        found = self._constant().rounded(rule, bits, part)
        return Fraction(int(found.p), int(found.q))

    def __float__(self) -> float:
        if (number := complex(self)).imag:
            raise TypeError("The value is complex. Use complex().")
        return number.real

    def __complex__(self) -> complex:
        if self._scalar is None:
            return complex("inf")
        real, imag = (self._rounded(balls.nearest_float, 53, part) for part in ("real", "imag"))
        return complex(sympy.Rational(real), sympy.Rational(imag))

    def __format__(self, spec: str) -> str:
        """As for a float, but rounded once, from the true value."""
        found = re.search(r"(?:\.(\d+))?([eEfFgG%]?)$", spec)
        if not found or not found[0] or self._scalar is None:
            return format(float(self), spec) if spec else str(self)
        places, kind = int(found[1] or 6), found[2].lower()
        size = abs(float(self))
        if kind in ("f", "%"):
            unit = fmpq(10) ** -(places + 2 * (kind == "%"))
            digits = places + 3 + max(math.frexp(size)[1] // 3, 0)
            exact = self._rounded(partial(balls.nearest_multiple, unit=unit), 4 * digits)
        else:
            digits = max(places + (kind == "e"), 1)
            exact = self._rounded(partial(balls.nearest_decimal, digits=digits), 4 * digits)
        if digits <= 15:
            return format(float(exact), spec)
        return format(decimal.Context(prec=digits + 5).divide(exact.numerator, exact.denominator), spec)

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    @property
    def _comparable(self) -> sympy.Expr:
        return self.evalf(200) if self._is_number and self.expr.free_symbols else self.expr

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(
        _delegated, (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow)
    )
    __lt__, __le__, __gt__, __ge__ = map(_compared, (operator.lt, operator.le, operator.gt, operator.ge))

    @property
    def _is_long(self) -> bool:
        return self._scalar is not None and not self._is_number and self._scalar.size > PRINTABLE_SIZE

    def _brief(self, digits: int) -> sympy.Expr:
        """The formula if it is short or has parameters, and else its decimals."""
        if self._scalar is None or not self._is_number:
            return self.expr
        short = self._scalar.size < 60 and not self.expr.free_symbols and len(formulas.text(self.expr)) <= 20
        return self.expr if short else self.evalf(digits)

    def _rough(self, digits: int) -> sympy.Expr:
        """Decimals, unless there are parameters."""
        return self.evalf(digits) if self._is_number else self.expr

    def _cell(self, digits: int) -> Any:
        """For a table: the short formula with its decimals."""
        brief = self._brief(digits)
        return (
            brief
            if brief.is_Integer or brief.is_Float or not self._is_number
            else (brief, " = " if sympy.Rational(str(self.evalf(digits))) == brief else " ≈ ", self.evalf(digits))
        )

    def _equation(self, left: Math, digits: int, relation: str = "=") -> Block:
        if self._is_long:
            return paragraph(left, " has a formula that would fill pages. It is in .expr and in the JSON output.")
        if not self._is_number and any(isinstance(name.source, Abbreviation) for name in self._short.atoms(Name)):
            return Equation(left, in_symbols(self._short, self._symbols), relation)
        if not self._is_number or self._scalar is None or self.expr.is_Integer and abs(self.expr) < 10**15:
            return Equation(left, self.expr, relation)
        helpers = any(
            name.name == left.text or not isinstance(name.source, PolynomialRoot) or name.name[:2] not in ("z_", "p_")
            for name in self.expr.atoms(Name)
        )
        if helpers or len(formulas.text(self.expr)) > READABLE_TEXT:
            return Equation(left, self.evalf(digits), "≈" if relation == "=" else relation)
        return Equation(left, self.expr, relation, self.evalf(digits))

    def _blocks(self, digits: int) -> list[Block]:
        return [self._equation(Math("", ""), digits, ""), *condition_blocks("This holds where ", self.conditions)]

    def _scalar_data(self, digits: int) -> dict[str, Any]:
        value = (
            None if not self._is_number else "inf" if self._scalar is None else decimal_text(self.evalf(digits), digits)
        )
        data: dict[str, Any] = {"exact": formulas.exact_text(self.expr), "latex": Value.latex(self), "value": value}
        return data | (
            {"definitions": {name: d._data(digits) for name, d in self.definitions.items()}} if self.definitions else {}
        )

    def _data(self, digits: int) -> dict[str, Any]:
        return self._scalar_data(digits) | {"conditions": [formulas.exact_text(c) for c in self.conditions]}

    def _source(self) -> tuple[str, Any]:
        return self._kind.replace(" ", "_"), self.expr
