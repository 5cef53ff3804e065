"""Splits a MATLAB or Octave script into tokens. What makes no sense becomes a token too, so that it can be skipped."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io.tokens import MAX_LENGTH, MAX_NESTING, error_at, without_block_comments

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "spmd"}
BRANCHES = {"elseif", "else", "case", "otherwise", "catch", "unwind_protect_cleanup"}
CLOSERS = {"end", "until", "end_try_catch", "end_unwind_protect"}
CLOSERS |= {"end" + word for word in ("if", "for", "parfor", "while", "switch", "function")}
KEYWORDS = OPENERS | BRANCHES | CLOSERS | {"function", "classdef"}

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_ENDS_A_VALUE = {"name", "number", "string", ")", "]", "}", "'", ".'"}
_SYNONYMS = {"**": "^", ".**": ".^", "!=": "~=", "!": "~"}
_PATTERN = re.compile(
    r"""(?P<skip>[^\S\n]+|[\ufeff\u200b]|[%#][^\n]*|\.\.\.[^\n]*\n?(?:[ \t]*[%#][^\n]*\n)*)
      |(?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?:[ijIJ](?!\w))?)
      |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
      |(?P<symbol>\.\*\*|\*\*|\.[*/\\^]=?|\.'|[-+*/\\^<>=~!]=|&&|\|\||[-+*/\\^<>=~!&|:,;()\[\]{}@.'\n])
      |(?P<other>.)""",
    re.VERBOSE,
)
_STRING = re.compile(r"""'(?:[^'\n]|'')*'|"(?:[^"\\\n]|""|\\.)*"|"[^"\n]*" """.strip())
_COMMAND = re.compile(r"""[ \t]+(?![ \t=({,;%#\n]|\.\.\.|[-+*/\\^<>~!&|.:]+(?:[\s=;]|$))""")
_WORD = re.compile(r"""[ \t]*(?:\.\.\.[^\n]*\n?[ \t]*)*((?:'[^'\n]*'|"[^"\n]*"|\([^()\n]*\)|[^\s,;%#])+)""")


@dataclass(frozen=True)
class Source:
    """A script's text. `name` is set for one that another script uses."""

    text: str
    name: str = ""

    def line(self, position: int) -> int:
        return bisect_left(self._breaks, position) + 1

    @cached_property
    def _breaks(self) -> list[int]:
        return [match.start() for match in re.finditer("\n", self.text)]

    def error(self, position: int, message: str, kind: type[RhpError] = InputError) -> RhpError:
        return kind(
            (f"In {self.name}: " if self.name else "") + str(error_at(self.text, position, message, with_line=True))
        )


@dataclass(frozen=True)
class ScriptToken:
    """`kind` is "number", "name", "string", "keyword", "word" (after a command), "other", or the symbol itself."""

    kind: str
    text: str
    start: int
    spaced: bool = False  # white space comes before it
    depth: int = 0  # the brackets that are open around it


def tokenize(source: Source) -> list[ScriptToken]:
    """The tokens, which end with a line break and "eof"."""
    if len(source.text) > MAX_LENGTH:
        raise TooLarge(f"The text is over {MAX_LENGTH:,} characters long, which is the limit. Use a .npz or .mat file.")
    return _Scanner(source).scan()


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.source, self.text = source, without_block_comments(source.text) + "\n"
        self.tokens: list[ScriptToken] = []
        self.opened: list[ScriptToken] = []
        self.position, self.spaced = 0, False

    def scan(self) -> list[ScriptToken]:
        while match := _PATTERN.match(self.text, self.position):
            kind, text = str(match.lastgroup), match[0]
            if kind == "skip" or (text == "\n" and self.opened and self.opened[-1].kind == "("):
                self.position, self.spaced = match.end(), True
            elif text in "+-" and self._is_continued_sign():
                self._add("continued", text, match.end())
            elif text == "!" and self._starts_statement():  # a shell command
                self.position = self.text.index("\n", self.position)
            elif text == '"' or (text == "'" and not self._follows_value()):
                self._string()
            elif kind == "name":
                self._name(text)
            else:
                self._add(_SYNONYMS.get(text, text) if kind == "symbol" else kind, text, match.end())
        if self.opened:
            first = self.opened[-1]
            raise self.source.error(first.start, f"This {first.kind} is never closed. Add {_BRACKETS[first.kind]}")
        return [*self.tokens, *(ScriptToken(kind, "\n", len(self.source.text)) for kind in ("\n", "eof"))]

    def _add(self, kind: str, text: str, end: int) -> None:
        if kind in _BRACKETS.values() and self.opened:
            self.opened.pop()
        self.tokens.append(ScriptToken(kind, text, self.position, self.spaced, len(self.opened)))
        self.position, self.spaced = end, False
        if kind in _BRACKETS:
            self.opened.append(self.tokens[-1])
        if len(self.opened) > MAX_NESTING:
            raise TooLarge(f"Brackets are nested more than {MAX_NESTING} deep, which is the limit. Name the parts.")

    def _starts_statement(self) -> bool:
        last = self.tokens[-1] if self.tokens else ScriptToken("\n", "", 0)
        is_bare = last.kind == "keyword" and last.text in ("else", "try", "otherwise", "do")
        return not self.opened and (last.kind in ("\n", ";", ",") or is_bare)

    def _is_continued_sign(self) -> bool:
        is_entry = self.spaced and bool(self.opened) and self.opened[-1].kind != "("
        return is_entry and self.tokens[-1].kind in _ENDS_A_VALUE and self.text.startswith("...", self.position + 1)

    def _follows_value(self) -> bool:
        is_apart = self.spaced and bool(self.opened) and self.opened[-1].kind != "("
        return bool(self.tokens) and self.tokens[-1].kind in _ENDS_A_VALUE and not is_apart

    def _string(self) -> None:
        if match := _STRING.match(self.text, self.position):
            quote = match[0][0]
            self._add("string", match[0][1:-1].replace(2 * quote, quote), match.end())
        else:
            self._add("other", self.text[self.position], self.text.index("\n", self.position))
            self.opened.clear()

    def _name(self, text: str) -> None:
        is_first, is_field = self._starts_statement(), bool(self.tokens) and self.tokens[-1].kind == "."
        is_keyword = text in KEYWORDS and not self.opened and not is_field
        if text == "do":  # a variable in MATLAB
            is_keyword = is_first and re.compile(r"do[ \t]*[\n,%#]").match(self.text, self.position) is not None
        self._add("keyword" if is_keyword else "name", text, self.position + len(text))
        if is_first and not is_keyword and _COMMAND.match(self.text, self.position):
            while match := _WORD.match(self.text, self.position):
                self._add("word", match[1].strip("'\""), match.end())
