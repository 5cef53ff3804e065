"""The syntax of expressions and matrices, by recursive descent. A parser generator would take a tenth of a command.

sum       term (("+" | "-") term)*
term      signed (("*" | "/") signed)*
signed    ("+" | "-")* power+
power     atom "°"? ("^" ("+" | "-")? atom)*
atom      number | name | "(" sum ")" | braces | call | frac braces braces | "[" row (";" row)* ";"? "]"
call      function ("^" (number | braces))? (name | braces | "(" sum ("," sum)* ")" | number "°"?)
braces    "{" sum "}"
row       sum ("," sum)* ","?
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symbolic.io.tokens import Token

_ATOM_STARTS = ("number", "name", "function", "frac", "(", "[", "{")


class Node:
    """One use of a rule. Its parts are tokens and other nodes."""

    def __init__(self, rule: str, parts: list[Any]) -> None:
        self.rule, self.parts = rule, parts


class Unexpected(Exception):
    """No expression goes on with the token at this index, which may be past the last."""

    def __init__(self, index: int) -> None:
        self.index = index


def nodes_of(tokens: list[Token]) -> list[Node]:
    """Each node comes after its parts, so the whole is the last."""
    parser = _Parser(tokens)
    parser.sum()
    if parser.index < len(tokens):
        raise Unexpected(parser.index)
    return parser.nodes


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.index, self.nodes = tokens, 0, list[Node]()

    def _node(self, rule: str, *parts: Any) -> Node:
        self.nodes.append(Node(rule, list(parts)))
        return self.nodes[-1]

    def _sees(self, *kinds: str) -> bool:
        return self.index < len(self.tokens) and self.tokens[self.index].kind in kinds

    def _take(self, *kinds: str) -> Token:
        if not self._sees(*kinds):
            raise Unexpected(self.index)
        self.index += 1
        return self.tokens[self.index - 1]

    def _maybe(self, *kinds: str) -> list[Token]:
        return [self._take(*kinds)] if self._sees(*kinds) else []

    def _joined(self, rule: str, operand: Callable[[], Node], *operators: str) -> Node:
        parts: list[Any] = [operand()]
        while self._sees(*operators):
            parts += [self._take(*operators), operand()]
        return self._node(rule, *parts)

    def _listed(self, item: Callable[[], Node], separator: str, *ends: str) -> list[Node]:
        """A last separator may stand before one of the `ends`."""
        items = [item()]
        while self._maybe(separator) and not self._sees(*ends):
            items.append(item())
        return items

    def sum(self) -> Node:
        return self._joined("sum", self._term, "+", "-")

    def _term(self) -> Node:
        return self._joined("term", self._signed, "*", "/")

    def _signed(self) -> Node:
        parts: list[Any] = []
        while sign := self._maybe("+", "-"):
            parts += sign
        parts.append(self._power())
        while self._sees(*_ATOM_STARTS):
            parts.append(self._power())
        return self._node("signed", *parts)

    def _power(self) -> Node:
        parts = [self._atom(), *self._maybe("°")]
        while self._sees("^"):
            parts += [self._take("^"), *self._maybe("+", "-"), self._atom()]
        return self._node("power", *parts)

    def _atom(self) -> Node:
        if self._sees("{"):
            return self._braces()
        first = self._take(*_ATOM_STARTS)
        if first.kind in ("number", "name"):
            return self._node(first.kind, first)
        if first.kind == "function":
            return self._call(first)
        if first.kind == "frac":
            return self._node("fraction", self._braces(), self._braces())
        node = self.sum() if first.kind == "(" else self._node("matrix", *self._listed(self._row, ";", "]"))
        self._take(")" if first.kind == "(" else "]")
        return node

    def _braces(self) -> Node:
        _, node, _ = self._take("{"), self.sum(), self._take("}")
        return node

    def _row(self) -> Node:
        return self._node("row", *self._listed(self.sum, ",", ";", "]"))

    def _call(self, function: Token) -> Node:
        parts: list[Any] = [function]
        if self._sees("^"):
            parts += [self._take("^"), self._take("number") if self._sees("number") else self._braces()]
        if self._maybe("("):
            given, _ = self._listed(self.sum, ","), self._take(")")
            parts.append(self._node("arguments", *given) if given[1:] else given[0])
        elif self._sees("number"):
            parts += [self._take("number"), *self._maybe("°")]
        else:
            parts.append(self._node("name", self._take("name")) if self._sees("name") else self._braces())
        return self._node("call", *parts)
