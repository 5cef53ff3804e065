"""Parses a script into statements, blocks and functions. One that cannot be parsed keeps the names that it may set."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic.errors import RhpError, TooLarge
from symbolic.io.matlab.expressions import ExpressionParser, Node
from symbolic.io.matlab.tokens import BRANCHES, CLOSERS, OPENERS, ScriptToken, Source, tokenize

_SEPARATORS = ("\n", ";", ",")
_UPDATES = {symbol + "=" for symbol in ("+", "-", "*", "/", "\\", "^", ".*", "./", ".\\", ".^")}


@dataclass(frozen=True)
class Assignment:
    """With no target, an expression alone. `hold on` is the expression hold('on')."""

    start: int
    targets: tuple[Node, ...]
    value: Node


@dataclass(frozen=True)
class Broken:
    start: int
    names: tuple[str, ...]
    error: RhpError


@dataclass(frozen=True)
class Branch:
    """A part of a block, such as `elseif x` and its statements. A loop's head is its first statement."""

    keyword: str
    head: Node | None
    body: tuple[Statement, ...]


@dataclass(frozen=True)
class Compound:
    start: int
    branches: tuple[Branch, ...]


Statement = Assignment | Broken | Compound


@dataclass(frozen=True)
class Function:
    start: int
    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    defaults: tuple[Assignment, ...]  # from its header or its arguments block
    body: tuple[Statement, ...]


@dataclass(frozen=True)
class Script:
    source: Source
    body: tuple[Statement, ...]
    functions: dict[str, Function]
    reaches_out: bool  # it may set the variables of a function's caller

    @property
    def main(self) -> Function | None:
        """The first function, if this is a function file."""
        first = next(iter(self.functions.values()), None)
        return first if first and not self.body else None


def parse(source: Source) -> Script:
    try:
        return _Parser(source, tokenize(source)).script()
    except RecursionError:
        raise TooLarge("The script's blocks or operators are nested too deep. Name the parts.") from None


class _Parser(ExpressionParser):
    def script(self) -> Script:
        words = [token.text for token in self.tokens if token.kind == "keyword"]
        opened = sum(word in OPENERS for word in words) + sum(map(self._starts_arguments, range(len(self.tokens))))
        self._functions_end = sum(word in CLOSERS for word in words) > opened
        body, functions = self._body(), {}
        while self.next.kind != "eof":
            if self.next.text == "classdef":
                raise self.source.error(self.next.start, "A class is not read. Give a script or a function")
            if self.next.text != "function":
                raise self.source.error(self.next.start, f"This {self.next.text} belongs to no block. Remove it")
            function = self._function()
            functions[function.name] = function
            body += self._body()
        return Script(self.source, tuple(body), functions, any(x.text in ("evalin", "assignin") for x in self.tokens))

    def _starts_arguments(self, index: int) -> bool:
        token = self.tokens[index]
        is_word = (token.kind, token.text) == ("name", "arguments") and self.tokens[index - 1].kind == "\n"
        return is_word and self.tokens[index + 1].kind == "\n"

    def _body(self) -> list[Statement]:
        """The statements up to the keyword that ends them."""
        statements: list[Statement] = []
        while self.next.kind != "eof" and (self.next.kind != "keyword" or self.next.text in OPENERS):
            if not self.skip(*_SEPARATORS):
                statements.append(self._block() if self.next.kind == "keyword" else self._statement())
        return statements

    def _statement(self, is_head: bool = False) -> Statement:
        first = self.index
        try:
            statement = self._assignment()
            if not is_head and self.next.kind not in (*_SEPARATORS, "keyword"):
                raise self.unexpected()
            return statement
        except RhpError as error:
            return self._broken(first, error)

    def _broken(self, first: int, error: RhpError) -> Broken:
        self.index = first
        while self.next.kind not in ("keyword", "eof") and (self.next.depth or self.next.kind not in _SEPARATORS):
            self.index += 1
        tokens = self.tokens[first : self.index]
        signs = [k for k, token in enumerate(tokens) if not token.depth and token.kind in ("=", *_UPDATES)]
        if not signs and any(a.kind == b.kind in ("+", "-") for a, b in zip(tokens, tokens[1:], strict=False)):
            signs = [len(tokens)]  # Octave's x++
        left = tokens[: signs[-1]] if signs else []
        depth = int(bool(left) and left[0].kind == "[")
        names = [
            t.text for k, t in enumerate(left) if t.kind == "name" and t.depth <= depth and left[k - 1].kind != "."
        ]
        if len(tokens) > 1 and tokens[0].text in ("set", "load", "run", "eval"):
            names += [tokens[0].text, *(token.text for token in tokens[2:3])]
        return Broken(self.tokens[first].start, tuple(names), error)

    def _assignment(self) -> Assignment:
        start = self.next.start
        if self.ahead().kind == "word":
            parts = [Node("name", start, self.take().text)]
            while self.next.kind == "word":
                parts.append(Node("string", self.next.start, self.take().text))
            return Assignment(start, (), Node("(", start, "command", tuple(parts)))
        left = self.expression()
        if self.next.kind not in ("=", *_UPDATES):
            return Assignment(start, (), left)
        targets = left.parts[0].parts if left.kind == "matrix" and len(left.parts) == 1 else (left,)
        if any(target.path[0].kind not in ("name", "all") for target in targets):
            raise self.unexpected()
        sign = self.take()
        value = self.expression()
        if sign.kind != "=":
            value = Node("chain", start, "", (left, value), (ScriptToken(sign.kind[:-1], sign.text, sign.start),))
        return Assignment(start, targets, value)

    def _block(self) -> Compound:
        opener, branches = self.next, list[Branch]()
        while not branches or self.next.text in BRANCHES:
            keyword, head, body = self.take().text, None, list[Statement]()
            if keyword in ("if", "elseif", "while", "switch", "case"):
                first = self.index
                try:
                    head = self.expression()
                except RhpError as error:
                    body.append(self._broken(first, error))
            elif keyword in ("for", "parfor"):
                name = self.ahead(int(self.next.kind == "("))
                body += [self._statement(is_head=True), Broken(name.start, (name.text,), self.source.error(0, ""))]
            branches.append(Branch(keyword, head, (*body, *self._body())))
        if self.next.text not in CLOSERS:
            raise self.source.error(opener.start, f"This {opener.text} has no end. Add one")
        self.take()
        return Compound(opener.start, tuple(branches))

    def _function(self) -> Function:
        start, header, defaults = self.take().start, list[ScriptToken](), list[Assignment]()
        while self.next.kind != "eof" and (self.next.depth or self.next.kind not in _SEPARATORS):
            header.append(token := self.take())
            if token.depth and self.skip("="):  # Octave's default value
                defaults.append(Assignment(token.start, (Node("name", token.start, token.text),), self.expression()))
        kinds = [token.kind if not token.depth else "" for token in header]
        split = kinds.index("=") if "=" in kinds else 0
        outputs = [token.text for token in header[:split] if token.kind == "name"]
        names = [token.text for token in header[split:] if token.kind in ("name", "~")]
        if not names or any(token.kind == "=" for token in header[split + 1 :]):
            raise self.source.error(start, "This header is not read. Write function [outputs] = name(inputs)")
        defaults += self._defaults()
        body = self._body()
        while self._functions_end and self.next.text == "function":  # a nested one may set this one's variables
            nested = self._function()
            body += [Compound(nested.start, (Branch("function", None, nested.body),)), *self._body()]
        self.index += self._functions_end and self.next.text in CLOSERS
        return Function(start, names[0], tuple(names[1:]), tuple(outputs), tuple(defaults), tuple(body))

    def _defaults(self) -> list[Assignment]:
        """Each line of an arguments block is a name, what it must be, and perhaps = and a value."""
        while self.skip(*_SEPARATORS):
            pass
        if not self._starts_arguments(self.index):
            return []
        statements, target = [], None
        while self.next.kind not in ("keyword", "eof"):
            token = self.take()
            if token.kind == "=" and target and not token.depth:
                statements.append(Assignment(target.start, (target,), self.expression()))
            elif token.kind == "\n" and self.next.kind == "name":
                target = Node("name", self.next.start, self.take().text)
                while self.skip("."):
                    target = Node(".", target.start, self.take("name").text, (target,))
            elif token.kind == "word" and token.text.startswith("="):
                raise self.source.error(token.start, "This default is not read. Write the size after the name")
        self.take()
        return statements + self._defaults()
