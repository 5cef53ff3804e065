"""Exact scalars as users see them."""

from __future__ import annotations

import decimal
import math
import numbers
import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from typing import Any, ClassVar, TypeVar

import sympy
from flint import fmpq

from symbolic.algebra import Frac, balls
from symbolic.algebra.names import Name
from symbolic.core.blocks import equation, holds_where
from symbolic.core.comparison import SIGNS, Number, is_complex, possible_signs_of
from symbolic.core.counterexample import Region, counterexamples, is_true, plain_symbols
from symbolic.core.domain import domain_of, noting
from symbolic.core.exact import Exact
from symbolic.core.expressions import in_symbols, parameters_of
from symbolic.core.formula import opened
from symbolic.core.json_parts import exact_list, scalar_data
from symbolic.core.statement import Statement, filled, narrowed, own_domain
from symbolic.core.text import Text
from symbolic.errors import Undecided
from symbolic.exclusive import exclusive
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.printing.document import Block, Math


def _delegated(operation: Callable[[Any, Any], Any]) -> Callable[[Value, Any], Any]:
    return lambda self, other: operation(self.expr, other.expr if isinstance(other, Value) else other)


_THIS, _THAT = sympy.symbols("this_value that_value", cls=sympy.Dummy)
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!="}


def _compared(relation: str) -> Callable[[Value, Any], Any]:
    @exclusive
    def compared(self: Value, other: Any) -> sympy.Basic:
        answer = _decided(self, relation, other)
        if answer is None:
            right = other.expr if isinstance(other, Value) else in_symbols(_read(self, other, []), self.scope.symbols)
            return sympy.Rel(self.expr, right, relation, evaluate=False)
        return sympy.true if answer else sympy.false

    return compared


class Ambiguous(sympy.Symbol):
    """A name that two values define differently."""


def meanings(values: Sequence[Value]) -> dict[str, sympy.Expr]:
    """What names stand for beside these values, where they agree: those of `where`, and the imaginary unit."""
    taken = set[str]().union(*(value.scope.parameters - value.names.keys() for value in values))
    meant_by_name = dict.fromkeys("Iij", sympy.I) if any(is_complex(value.operand) for value in values) else {}
    for name, meant in (item for value in values for item in value.names.items()):
        meant_by_name[name] = meant if meant_by_name.get(name, meant) == meant else Ambiguous(name)
    return {name: meant for name, meant in meant_by_name.items() if name not in taken}


def _read(value: Value, other: Any, needs: list[sympy.Basic]) -> sympy.Expr:
    """The other side of a comparison, which may use the names in the value's formula. Its domain goes into `needs`."""
    if isinstance(other, float) and math.isinf(other):
        return sympy.oo if other > 0 else -sympy.oo
    if isinstance(other, complex):
        return _read(value, other.real, needs) + sympy.I * _read(value, other.imag, needs)
    if isinstance(other, str):
        return read_scalar(other, Reading(meanings([value]), arithmetic=noting(needs)))
    expr = read_scalar(other, Reading())
    if names := [x for x in expr.free_symbols if not isinstance(x, Name)]:
        expr = expr.xreplace({x: value.names.get(x.name, x) for x in names})
    needs += domain_of(expr)
    return expr


def _decided(value: Value, relation: str, other: Any) -> bool | None:
    """True where the relation is proved for all allowed values, and False where its opposite is.

    An equation is False as soon as it fails at one point.
    """
    results, needs = {_THIS: value} | ({_THAT: other} if isinstance(other, Value) else {}), list[sympy.Basic]()
    typed = sympy.Rel(
        _THIS, _THAT if isinstance(other, Value) else _read(value, other, needs), relation, evaluate=False
    )
    claimed, real = filled(typed, results), [x for x in results.values() if x.scalar is None or x.scalar.is_real]
    granted = narrowed(Region.of(list(results.values())), own_domain(real))
    region = narrowed(granted, [*own_domain(results.values()), *needs])
    if region == granted and not parameters_of(claimed):
        signs = possible_signs_of(claimed, region.field)
        return True if signs <= SIGNS[relation] else False if signs.isdisjoint(SIGNS[relation]) else None
    if relation == "==" and next(counterexamples(claimed, region, is_thorough=False), None) is not None:
        return False
    statement = Statement((typed,), results, region)
    if region == granted and statement.is_proved:
        return True
    if relation == "==":
        failures = (x for x in statement.suspects if region.holds(x) and is_true(claimed, x) is False)
        if next(chain(failures, counterexamples(claimed, region)), None) is not None:
            return False
    opposite = sympy.Rel(*typed.args, _OPPOSITES[relation], evaluate=False)
    return False if region == granted and Statement((opposite,), results, region).is_proved else None


class Value(Exact):
    """An exact scalar, such as a root, a bound or a margin. It may be infinite.

    A value without parameters can be given to `float`, `complex` and `format`, which round it once and
    correctly. Arithmetic gives sympy expressions.

    A value can be compared with a number, text, a sympy expression or another value. `==` is True when the two
    are proved equal wherever the assumptions and conditions hold, and False when they are proved to differ.
    Otherwise it raises `Undecided`. An inequality gives sympy's true or false where the assumptions decide it, and
    otherwise a sympy relation. A value is not hashable, so use its `expr` as a key.

    Attributes
    ----------
    formula : sympy.Expr
        The value as it is printed, in which long roots have names such as z_1.
    where : dict
        Each of those names in terms of the parameters and of earlier names.
    expr : sympy.Expr
        The same value in the parameters alone. A root that has no readable radicals keeps its name, which
        `sympy.N` evaluates.
    definitions : dict
        For each name in `expr`: its `meaning`, its `polynomial` or `formula`, and an `enclosure` (centre,
        radius) that holds this root and no other.
    assumptions, conditions : tuple
        The value holds wherever all of these inequalities do.

    Examples
    --------
    >>> from symbolic import System
    >>> pole = System("1/(s^2 - 2)").poles()[0]
    >>> pole.expr, pole.evalf(20), f"{pole:.3f}"
    (sqrt(2), 1.4142135623730950488, '1.414')
    """

    _internal: ClassVar[tuple[str, ...]] = ("operand", "names")

    def _rounded(self, rule: Callable[[fmpq], fmpq], bits: int, part: str = "real") -> Fraction:
        number = self._constant().rounded(rule, bits, part)
        return Fraction(int(number.p), int(number.q))

    def __float__(self) -> float:
        if (number := complex(self)).imag:
            raise TypeError("The value is complex. Use complex().")
        return number.real

    def __complex__(self) -> complex:
        if self.scalar is None:
            return complex("inf")
        real, imag = (self._rounded(balls.nearest_float, 53, part) for part in ("real", "imag"))
        return complex(sympy.Rational(real), sympy.Rational(imag))

    def __format__(self, spec: str) -> str:
        """As for a float, but rounded once, from the true value."""
        match = re.search(r"(?:\.(\d+))?([eEfFgG%]?)$", spec)
        if not match or not match[0] or self.scalar is None:
            return format(float(self), spec) if spec else str(self)
        places, kind = int(match[1] or 6), match[2].lower()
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

    @cached_property
    def operand(self) -> sympy.Expr:
        """The value in a comparison. A number is one name, which stands for its exact value."""
        if self._number is None:
            return self.scope.meant(plain_symbols(self.expr))
        return self.expr if isinstance(self._number, Frac) and self._number.is_rational else Name(Number(self._number))

    @cached_property
    def names(self) -> dict[str, sympy.Expr]:
        """Those of `where` and of the scope, written out."""
        meant_by_name = self.scope.named
        for name, meant in self.where.items():
            if isinstance(meant, sympy.Expr) and not meant.is_Matrix:
                meant_by_name[name] = meant.xreplace(meant_by_name)
        return {name.name: plain_symbols(meant) for name, meant in meant_by_name.items()}

    @exclusive
    def __eq__(self, other: object) -> bool:
        if self is other or not isinstance(other, Value | str | numbers.Number | sympy.Expr):
            return self is other
        if (answer := _decided(self, "==", other)) is None:
            raise Undecided(
                "The two sides are not proved equal, nor to differ. Add assumptions, give some parameters values, or "
                "compare their digits with evalf."
            )
        return answer

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(
        _delegated, (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow)
    )
    __lt__, __le__, __gt__, __ge__ = map(_compared, ("<", "<=", ">", ">="))

    def text(self, digits: int | None = None) -> ValueText:
        return ValueText(self, digits)


V = TypeVar("V", bound=Value)


class ValueText(Text[V]):
    kind = "value"

    def blocks(self) -> list[Block]:
        return [equation(self.result, Math("", ""), self.digits, ""), *holds_where(self.result.conditions)]

    def data(self) -> dict[str, Any]:
        return scalar_data(self.result, self.digits) | {"conditions": exact_list(self.result.conditions)}

    def source(self) -> tuple[str, Any]:
        return self.kind.replace(" ", "_"), self.result.expr

    def latex(self) -> str:
        return self.with_definitions(opened(self.result.short_form))
