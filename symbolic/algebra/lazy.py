"""Scalars kept as a chain of exact definitions, and evaluated in ball arithmetic on demand.

A ball that excludes zero proves a value nonzero. Zero is only ever proved by the normal form.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import flint
import sympy
from flint import acb, acb_poly, arb_poly, fmpq

from symbolic.algebra import balls, delays
from symbolic.algebra.balls import Ball
from symbolic.algebra.display import frac_expr
from symbolic.algebra.frac import Frac
from symbolic.algebra.scalar import Scalar
from symbolic.errors import TooLarge

_OPERATIONS = {"+": operator.add, "*": operator.mul, "/": operator.truediv}


class Lazy(Scalar):
    """An exact value that is kept as the operations that define it, with `Frac`s at the leaves.

    Arithmetic is free, and a constant's digits come from `ball`. Only a proof of zero needs `exact`, which may be
    too large. Subclasses say how to enclose, expand and write one node.
    """

    inline = True  # False where the printed form does not show the arguments

    def __init__(self, *args: Scalar, real: bool | None = None, size: int | None = None) -> None:
        self.args = args
        self.memo: dict[Any, Any] = {}
        self._constant, self._real, self._size = True, real is not False, 1 if size is None else size
        for a in args:  # one plain loop, since a derivation makes many thousands of nodes
            self._constant = self._constant and a.is_constant
            self._real = self._real and (real or a.is_real)
            self._size += a.size if size is None else 0
            if a.is_costly:
                self.is_costly = True

    def enclose(self, *args: Ball) -> Ball:
        """This node's ball, given those of its arguments. `expand` and `write` do the same for the other two forms."""
        raise NotImplementedError

    def expand(self, *args: Frac) -> Frac:
        raise NotImplementedError

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        raise NotImplementedError

    @property
    def is_constant(self) -> bool:
        return self._constant

    @property
    def is_real(self) -> bool:
        return self._real

    @property
    def size(self) -> int:
        return self._size

    def __add__(self, other: Any) -> Any:
        other = _scalar(other)
        if other is None:
            return NotImplemented
        return self if other.is_plainly_zero() else Operation("+", self, other)

    def __mul__(self, other: Any) -> Any:
        other = _scalar(other)
        if other is None:
            return NotImplemented
        if other.is_plainly_zero():
            return other
        return self if isinstance(other, Frac) and other.is_one() else Operation("*", self, other)

    def __truediv__(self, other: Any) -> Any:
        if other is self:
            return Frac.of(1)
        other = _scalar(other)
        if other is None:
            return NotImplemented
        return Operation("/", self, other) if isinstance(other, Lazy) else self * (1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        other = Frac.of(other)
        return other if other.is_zero() else Operation("/", other, self)

    def is_plainly_nonzero(self) -> bool:
        for bits in balls.doublings(stop=4096) if self.is_constant else ():
            with balls.precision(bits):
                if balls.is_nonzero(self.ball()):
                    return True
        return False

    def is_zero(self) -> bool:
        return not self.is_plainly_nonzero() and self.exact().is_zero()

    def conj(self) -> Scalar:
        return self if self.is_real else Part("conj", self)

    def abs2(self) -> Scalar:
        return self * self if self.is_real else Part("abs2", self)

    def real(self) -> Scalar:
        return self if self.is_real else Part("real", self)

    def ball(self) -> Ball:
        return self._fold(flint.ctx.prec, lambda leaf: leaf.ball(), lambda node, args: node.enclose(*args))

    def exact(self) -> Frac:
        return self._fold("exact", lambda leaf: leaf.shrunk(), lambda node, args: node.expand(*args))

    def expr(self) -> sympy.Expr:
        return self._fold("expr", frac_expr, lambda node, args: node.write(*args))

    def _fold(self, key: Any, leaf: Callable[[Any], Any], combine: Callable[[Lazy, list[Any]], Any]) -> Any:
        """Evaluate the chain bottom up, without recursion, remembering each node's value."""
        stack: list[Lazy] = [self]
        while stack:
            node, depth = stack[-1], len(stack)
            if key not in node.memo:
                args = node.args if node.inline or key != "expr" else ()
                for a in args:
                    if isinstance(a, Lazy) and key not in a.memo:
                        stack.append(a)
                if len(stack) > depth:
                    continue
                node.memo[key] = combine(node, [a.memo[key] if isinstance(a, Lazy) else leaf(a) for a in args])
            stack.pop()
        return self.memo[key]

    def nodes(self) -> list[Lazy]:
        """Every node of the chain, arguments first."""
        order: dict[int, Lazy] = {}
        stack: list[Lazy] = [self]
        while stack:
            waiting = [a for a in stack[-1].args if isinstance(a, Lazy) and id(a) not in order]
            if waiting:
                stack += waiting
            else:
                order[id(stack[-1])] = stack[-1]
                stack.pop()
        return list(order.values())

    def over(self, args: Sequence[Scalar]) -> Lazy:
        """The same operation on other arguments."""
        node = type(self).__new__(type(self))
        node.__dict__.update(self.__dict__, args=tuple(args), memo={}, _constant=all(a.is_constant for a in args))
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = self.nodes()
        position = {id(node): i for i, node in enumerate(nodes)}
        states = [n.__dict__ | {"memo": {}, "args": [position.get(id(a), a) for a in n.args]} for n in nodes]
        return _restore, ([type(node) for node in nodes], states)


class Operation(Lazy):
    def __init__(self, symbol: str, left: Scalar, right: Scalar) -> None:
        super().__init__(left, right)
        self.symbol = symbol

    def enclose(self, *args: Any) -> Any:
        return _OPERATIONS[self.symbol](*args)

    expand = write = enclose


class Part(Lazy):
    """The conjugate, the real part, the imaginary part or the squared modulus."""

    def __init__(self, kind: str, value: Scalar) -> None:
        super().__init__(value, real=kind != "conj")
        self.kind = kind

    def enclose(self, *args: Ball) -> Ball:
        real, imag = args[0].real, args[0].imag
        if self.kind == "conj":
            return acb(real, -imag)
        return {"real": real, "imag": imag}.get(self.kind, real * real + imag * imag)

    def expand(self, *args: Frac) -> Frac:
        if self.kind == "imag":
            raise TooLarge("No closed form was found for the imaginary part of this root. Use its certified digits.")
        return getattr(args[0], self.kind)()

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        if self.kind == "abs2":
            return sympy.Abs(args[0], evaluate=False) ** 2
        return {"conj": sympy.conjugate, "real": sympy.re, "imag": sympy.im}[self.kind](args[0], evaluate=False)


class Held(Lazy):
    """A normal form that is not to be multiplied out with others."""

    def enclose(self, *args: Any) -> Any:
        return args[0]

    expand = write = enclose


class Either(Held):
    """Several forms of one value. The first is used for arithmetic, and the one that reads best is shown."""

    def __init__(self, *forms: Scalar) -> None:
        super().__init__(forms[0])
        self.forms = forms

    def over(self, args: Sequence[Scalar]) -> Lazy:
        """The other forms are not known to follow."""
        return Held(*args)


class Repeated(Held):
    """A part of a formula that stands in it more than once, and so deserves a name if it is long."""


class Evaluation(Lazy):
    """A rational function of s at a lazy point."""

    def __init__(self, function: Frac, point: Scalar) -> None:
        super().__init__(point, size=function.size)
        self.function = function
        self._constant &= function.is_numeric
        self._real &= function.is_real

    def enclose(self, *args: Ball) -> Ball:
        top, bottom = ball_fraction(self.function, flint.ctx.prec)
        return top(args[0]) / bottom(args[0])

    def expand(self, *args: Frac) -> Frac:
        return self.function.at(args[0])

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return frac_expr(self.function).xreplace({sympy.Symbol("s"): args[0]})


class QuasiPolynomial:
    """Σ p(s)·exp(-θ·s), with coefficients that are balls at the current precision."""

    def __init__(self, function: Frac) -> None:
        self.terms = [(time.ball().real, ball_polynomial(p.coefficients())) for time, p in delays.terms(function)]

    def __call__(self, x: Ball) -> Ball:
        return sum((p(x) * (-time * x).exp() for time, p in self.terms), balls.arb(0))


@lru_cache(maxsize=2048)
def ball_fraction(function: Frac, bits: int) -> list[Any]:
    """One function is evaluated at many points."""
    if len(function.field.atoms) == 1:  # s alone
        return [arb_poly(_dense(p)) for p in (function.num, function.den)]
    if function.has_delay:
        return [QuasiPolynomial(p) for p in (function.numerator, function.denominator)]
    return [ball_polynomial(p.coefficients()) for p in (function.numerator, function.denominator)]


def _dense(p: Any) -> list[Any]:
    terms = {k: c for (k,), c in p.terms()}
    return [terms.get(k, 0) for k in range(max(terms, default=-1) + 1)]


def evaluate(function: Frac, point: Scalar) -> Any:
    """A rational function at a point that is not one of its poles."""
    if not (function.has_s or function.has_delay):
        return function
    return function.at(point) if isinstance(point, Frac) else Evaluation(function, point)


def ball_polynomial(coefficients: Sequence[Scalar]) -> Any:
    values = [c.ball() for c in coefficients]
    return (arb_poly if all(isinstance(v, balls.arb) for v in values) else acb_poly)(values)


def _scalar(value: Any) -> Scalar | None:
    return value if isinstance(value, Scalar) else Frac.of(value) if isinstance(value, int | fmpq) else None


def _restore(kinds: list[type[Lazy]], states: list[dict[str, Any]]) -> Lazy:
    nodes: list[Lazy] = []
    for kind, state in zip(kinds, states, strict=True):
        node = kind.__new__(kind)
        node.__dict__.update(state, args=tuple(nodes[a] if isinstance(a, int) else a for a in state["args"]))
        nodes.append(node)
    return nodes[-1]
