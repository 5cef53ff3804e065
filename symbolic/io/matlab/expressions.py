"""Parses MATLAB's expressions, with its precedence: -2^2 is -4, and 2^3^2 is 64.

tree-sitter-matlab 1.3 groups both of those the other way, and does not read Octave.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from symbolic.errors import InputError
from symbolic.io.matlab.tokens import ScriptToken, Source
from symbolic.io.tokens import CONTINUED_SIGN

_LEVELS = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "<", "<=", ">", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", "\\", ".*", "./", ".\\"),
)
_LEVEL_OF = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols}
_SIGNS = ("+", "-", "~")


class NotMatlab(InputError):
    """A statement breaks the rules of MATLAB's language."""


@dataclass(frozen=True, eq=False)
class Node:
    """`kind` is one of:

    number, string, name    with their `text`
    all, end                : and end in an index
    unary                   the operator in `text`, before or after its one part
    chain, range            operands from left to right, with `operators` between them
    (, {, .                 a value and its indices or arguments, or its field `text`
    matrix, cell, row       rows, and their entries
    handle                  @ and a function's name in `text`
    function                the arguments of @(...), and then its body
    """

    kind: str
    start: int
    text: str = ""
    parts: tuple[Node, ...] = ()
    operators: tuple[ScriptToken, ...] = ()

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.parts)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == "name"))

    @property
    def callee(self) -> str:
        """f, for f(...) or f alone."""
        head = self.parts[0] if self.kind == "(" else self
        return head.text if head.kind == "name" else ""

    @property
    def path(self) -> list[Node]:
        """a, a.b and a.b(1), for a.b(1)."""
        return [*self.parts[0].path, self] if self.kind in ("(", "{", ".") else [self]


class ExpressionParser:
    def __init__(self, source: Source, tokens: list[ScriptToken]) -> None:
        self.source, self.tokens, self.index = source, tokens, 0
        self._in_row = False  # where white space separates entries

    @property
    def next(self) -> ScriptToken:
        return self.tokens[self.index]

    def ahead(self, count: int = 1) -> ScriptToken:
        return self.tokens[min(self.index + count, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> ScriptToken:
        if self.next.kind == "eof" or (kinds and self.next.kind not in kinds):
            raise self.unexpected()
        self.index += 1
        return self.tokens[self.index - 1]

    def skip(self, *kinds: str) -> bool:
        is_there = self.next.kind in kinds
        self.index += is_there
        return is_there

    def unexpected(self) -> Exception:
        token = self.next
        if token.kind in ("\n", "eof", ";") and not token.depth:
            message = "The statement ends too early. Complete it, or end the line with ..."
        elif token.kind == "continued":
            message = CONTINUED_SIGN
        elif token.kind == "other":
            is_quote = token.text in "'\""
            message = (
                "This string is never closed. Add a quote" if is_quote else f"MATLAB has no {token.text!r}. Retype it"
            )
        elif token.kind in ("name", "number", "(") and self.tokens[self.index - 1].kind in ("name", "number", ")"):
            message = "An operator is missing. In a script, write * between factors"
        else:
            message = f"MATLAB allows no {token.text!r} here. Check the operators and brackets"
        return self.source.error(token.start, message, NotMatlab)

    def expression(self, level: int = 0) -> Node:
        node = self._signed(self._power)
        while (tree := self._level()) >= level:
            parts, operators = [node], []
            while self._level() == tree:
                operators.append(self.take())
                parts.append(self.expression(tree + 1))
            node = Node(
                "range" if operators[0].kind == ":" else "chain", node.start, "", tuple(parts), tuple(operators)
            )
        return node

    def _level(self) -> int:
        """That of the operator that comes next, or -1. In a row, `a -b` is two entries."""
        is_sign = self._in_row and self.next.kind in ("+", "-") and self.next.spaced and not self.ahead().spaced
        return -1 if is_sign else _LEVEL_OF.get(self.next.kind, -1)

    def _signed(self, operand: Callable[[], Node]) -> Node:
        if self.next.kind not in _SIGNS:
            return operand()
        sign = self.take()
        if sign.kind != "~" and self.next.kind == sign.kind and not self.next.spaced and self.ahead().kind == "name":
            raise self.source.error(sign.start, "Octave and MATLAB read a double sign differently. Add brackets")
        return Node("unary", sign.start, sign.kind, (self._signed(operand),))

    def _power(self) -> Node:
        node = self._indexed(self._atom())
        while self.next.kind in ("^", ".^", "'", ".'"):
            operator = self.take()
            if "^" in operator.kind:
                exponent = self._signed(lambda: self._indexed(self._atom()))
                node = Node("chain", node.start, "", (node, exponent), (operator,))
            else:
                node = self._indexed(Node("unary", operator.start, operator.kind, (node,)))
        return node

    def _indexed(self, node: Node) -> Node:
        while self.next.kind in ("(", "{", ".") and not (self._in_row and self.next.spaced):
            is_factor = node.kind == "number" or (self.tokens[self.index - 1].kind == ")" and node.kind != "(")
            if is_factor and self.next.kind == "(":
                raise self.unexpected()
            opener = self.take().kind
            if opener == ".":
                node = Node(".", node.start, self.take("name").text, (node,))
            else:
                node = Node(opener, node.start, "", (node, *self._arguments(")" if opener == "(" else "}")))
        return node

    def _arguments(self, closer: str) -> list[Node]:
        arguments: list[Node] = []
        while not self.skip(closer):
            if arguments:
                self.take(",")
            if self.next.kind == "name" and self.ahead().kind == "=":  # Name=value
                arguments.append(Node("string", self.next.start, self.take().text))
                self.take()
            is_all = self.next.kind == ":" and self.ahead().kind in (",", closer)
            arguments.append(Node("all", self.take().start) if is_all else self._inside(False))
        return arguments

    def _inside(self, in_row: bool) -> Node:
        outer, self._in_row = self._in_row, in_row
        try:
            return self.expression()
        finally:
            self._in_row = outer

    def _atom(self) -> Node:
        token = self.take("number", "string", "name", "(", "[", "{", "@")
        if token.kind == "(":
            node = self._inside(False)
            self.take(")")
            return node
        if token.kind in ("[", "{"):
            kind, closer = ("matrix", "]") if token.kind == "[" else ("cell", "}")
            return Node(kind, token.start, "", tuple(self._rows(closer)))
        if token.kind == "@" and self.next.kind == "name":
            return Node("handle", token.start, self.take().text)
        if token.kind == "@":
            self.take("(")
            return Node("function", token.start, "", (*self._arguments(")"), self.expression()))
        return Node("end" if (token.kind, token.text) == ("name", "end") else token.kind, token.start, token.text)

    def _rows(self, closer: str) -> Iterator[Node]:
        while not self.skip(closer):
            entries: list[Node] = []
            while self.next.kind not in (";", "\n", closer):
                if entries and not self.next.spaced and self.tokens[self.index - 1].kind != ",":
                    raise self.unexpected()
                is_ignored = self.next.kind == "~" and self.ahead().kind in (",", closer)  # as in [~, x] = f()
                entries.append(Node("all", self.take().start) if is_ignored else self._inside(True))
                self.skip(",")
            self.skip(";", "\n")
            if entries:
                yield Node("row", entries[0].start, "", tuple(entries))
