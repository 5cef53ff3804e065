"""What expressions and matrices mean. This builds sympy objects, and evaluates no text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.io import operations
from symbolic.io.layout import is_decimal_comma
from symbolic.io.numbers import decimal
from symbolic.io.syntax import Node, Unexpected, nodes_of
from symbolic.io.tokens import Token, error_at

MAX_TOKENS = 200_000


class Arithmetic(NamedTuple):
    """What powers and functions mean. Equations of motion allow more of both than a transfer matrix does."""

    power: Callable[[Any, Any], Any] = operations.power
    call: Callable[[str, Sequence[Any]], Any] = operations.call
    reciprocal: Callable[[Any], Any] = operations.reciprocal


RATIONAL = Arithmetic()


def parse(
    tokens: list[Token],
    source: str,
    definitions: Mapping[str, Any],
    sums: list[Any] | None = None,
    arithmetic: Arithmetic = RATIONAL,
) -> sympy.Basic:
    """The sympy expression or matrix that the tokens spell. Each sum in it is added to `sums`."""
    if not tokens:
        raise InputError("An expression is missing. Write one such as (s-1)/(s+2).")
    if len(tokens) > MAX_TOKENS:
        raise TooLarge(f"The text has over {MAX_TOKENS:,} tokens, which is the limit. Use a .npz or .mat file.")
    tokens = _checked(tokens, source, definitions)
    try:
        nodes = nodes_of(tokens)
    except Unexpected as problem:
        if (index := problem.index) == len(tokens):
            raise error_at(
                source, tokens[-1].start + len(tokens[-1].text), "The text ends too early. Complete the expression"
            ) from None
        hint = "Write decimals with a point" if is_decimal_comma(tokens, index) else "Check the operators and brackets"
        raise error_at(source, tokens[index].start, f"Unexpected {tokens[index].text!r}. {hint}") from None
    builder, values = _Builder(source, definitions, [] if sums is None else sums, arithmetic), dict[Node, Any]()
    for node in nodes:
        values[node] = getattr(builder, node.rule)(*(values.pop(x) if isinstance(x, Node) else x for x in node.parts))
    return operations.unlisted(values[nodes[-1]])


def _checked(tokens: list[Token], source: str, definitions: Mapping[str, Any]) -> list[Token]:
    """The tokens with "(s)" dropped after defined names. Refuses spellings that have two readings."""
    kept, skip = [], 0
    for i, token in enumerate(tokens):
        if i < skip:
            continue
        if token.kind == "number" and i and tokens[i - 1].kind in ("number", "name", ")", "]", "°"):
            raise error_at(
                source, token.start, "A number follows a factor with no operator. Write *, ^ or a comma before it"
            )
        if token.kind == "name" and token.text != "s" and [t.text for t in tokens[i + 1 : i + 4]] == ["(", "s", ")"]:
            if token.text not in definitions:
                raise error_at(
                    source,
                    token.start,
                    f"{token.text}(s) looks like a function that is not defined. Define it, or write {token.text}*s",
                )
            skip = i + 4
        after = [t.kind for t in tokens[i + 1 : i + 4] if not (t.kind == "(" and (t.spaced or t.is_latex))]
        if token.kind == "name" and token.text != "s" and after == ["(", "number", ")"]:
            raise error_at(
                source, token.start, f"{token.text}(...) looks like a call or an index. For a product, write *"
            )
        kept.append(token)
    return kept


class _Power:
    """A factor, and whether it ends in something that a following factor could be part of."""

    def __init__(self, value: Any, open_at: int | None) -> None:
        self.value, self.open_at = value, open_at


class _Builder:
    """Has a method for each rule, which takes its tokens and the values of its other parts."""

    def __init__(self, source: str, definitions: Mapping[str, Any], sums: list[Any], arithmetic: Arithmetic) -> None:
        self.source, self.definitions, self.sums, self.arithmetic = source, definitions, sums, arithmetic

    def number(self, token: Token) -> sympy.Expr:
        return decimal(token.text)

    def name(self, token: Token) -> sympy.Basic:
        return self.definitions.get(token.text, sympy.pi if token.text == "pi" else sympy.Symbol(token.text))

    def sum(self, first: Any, *rest: Any) -> Any:
        pairs = zip(rest[::2], rest[1::2], strict=True)
        total = operations.add(
            [first, *(x if op.kind == "+" else operations.multiply([-sympy.S.One, x]) for op, x in pairs)]
        )
        self.sums += [total] if rest and total.is_Add else []
        return total

    def term(self, first: list[Any], *rest: Any) -> Any:
        factors = list(first)
        for op, group in zip(rest[::2], rest[1::2], strict=True):
            if op.kind == "/" and len(group) > 1:
                raise error_at(
                    self.source,
                    op.start,
                    "What follows this / has two readings, a/(b*c) and (a/b)*c. Add brackets or a *",
                )
            factors += [self.arithmetic.reciprocal(group[0])] if op.kind == "/" else group
        return operations.multiply(factors)

    def signed(self, *parts: Any) -> list[Any]:
        powers = [part for part in parts if isinstance(part, _Power)]
        for power in powers[:-1]:
            if power.open_at is not None:
                raise error_at(
                    self.source,
                    power.open_at,
                    "It is not clear how far this reaches. Put its argument in brackets, or write * after it",
                )
        values = [power.value for power in powers]
        if sum(isinstance(part, Token) and part.kind == "-" for part in parts) % 2:
            values[0] = operations.negated(values[0])
        return values

    def power(self, base: Any, *rest: Any) -> _Power:
        open_at = None
        if isinstance(base, _Power):
            base, open_at = base.value, base.open_at
        exponent: Any = None
        for part in reversed(rest):
            part = part.value if isinstance(part, _Power) else part
            if not isinstance(part, Token):
                exponent = part if exponent is None else self.arithmetic.power(part, exponent)
            elif part.kind == "-":
                exponent, open_at = operations.negated(exponent), part.start
            elif part.kind == "°":
                base = operations.multiply([base, sympy.pi / 180])
        return _Power(base if exponent is None else self.arithmetic.power(base, exponent), open_at)

    def call(self, function: Token, *rest: Any) -> Any:
        exponent = None
        if isinstance(rest[0], Token) and rest[0].kind == "^":
            exponent, rest = decimal(rest[1].text) if isinstance(rest[1], Token) else rest[1], rest[2:]
            if not (getattr(exponent, "is_Integer", False) and exponent > 0):
                raise error_at(
                    self.source,
                    function.start,
                    "Only a positive whole power can follow a function's name. Put the power after its argument",
                )
        bare = isinstance(rest[0], Token)
        argument = decimal(rest[0].text) * (sympy.pi / 180 if len(rest) > 1 else 1) if bare else rest[0]
        value = self.arithmetic.call(function.text, list(argument) if isinstance(argument, tuple) else [argument])
        return _Power(
            value if exponent is None else self.arithmetic.power(value, exponent),
            function.start if bare and len(rest) == 1 else None,
        )

    def arguments(self, *values: Any) -> tuple[Any, ...]:
        return values

    def fraction(self, above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
        return operations.multiply([above, self.arithmetic.reciprocal(below)])

    def row(self, *entries: Any) -> list[Any]:
        return list(entries)

    def matrix(self, *rows: list[Any]) -> Any:
        return operations.assemble(list(rows))
