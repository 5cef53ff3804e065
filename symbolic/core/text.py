"""The base class of every result's text."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import sympy

from symbolic.core.arguments import checked_digits
from symbolic.core.definitions import Definer, Defines
from symbolic.core.scope import Scope
from symbolic.errors import InputError
from symbolic.io.files import RESULT_VERSION
from symbolic.printing import formulas, markup, output
from symbolic.printing.document import Block, Equation, Math, Paragraph, paragraph, to_text
from symbolic.printing.endings import format_of
from symbolic.printing.fragment import checked_label, running
from symbolic.printing.plots import Plot

DIGITS = 5
STORED_DIGITS = 30


class Scoped(Protocol):
    @property
    def scope(self) -> Scope: ...


R = TypeVar("R", bound=Scoped, covariant=True)


class Text(Generic[R]):
    """The sentences, equations and JSON of one kind of result. That result's method `text` makes it."""

    kind = ""  # in JSON
    default_format = "text"

    def __init__(self, result: R, digits: int | None = None) -> None:
        digits = digits and checked_digits(digits)
        self.result, self.scope, self.digits, self._asked = result, result.scope, digits or DIGITS, digits
        self.check: Text[Any] | None = None  # that of a second opinion to add to the document and to the JSON
        self.shows_working = False  # give each line of a derivation, where there is one
        self.label: str | None = None  # what the labels of a fragment's equations start with
        self.has_model = True  # a fragment states the plant and the assumptions
        self.is_fragment = False

    def blocks(self) -> list[Block]:
        """The result itself. The names in it are defined afterwards."""
        raise NotImplementedError

    def document(self, paged: bool) -> list[Block]:
        """The result with what it was derived from. `paged` is False for the terminal."""
        return self.blocks()

    def data(self) -> dict[str, Any]:
        raise NotImplementedError

    def source(self) -> tuple[str, Any]:
        """A variable's name and its value, for source code."""
        raise InputError(f"A {type(self.result).__name__} has no form as source code. Use json, latex or text.")

    def comments(self) -> list[str]:
        """For a format that has no sentences: where the result holds, and its labels."""
        needs = (*self.scope.relations, *getattr(self.result, "conditions", ()))
        where = [f"This holds where {', '.join(map(formulas.text, needs))}."] if needs else []
        return [" ".join(line.split()) for line in (*where, *self.scope.labels)]

    def figure(self) -> Plot:
        raise InputError(f"A {type(self.result).__name__} has no plot. Plot a system, a sweep, a loop or a crossover.")

    def step_figure(self) -> Plot:
        raise InputError(f"A {type(self.result).__name__} has no step response. Plot a controller or a verified loop.")

    def defined(self, blocks: Sequence[Block]) -> list[Block]:
        return Definer(self.scope, self.digits)(blocks)

    def finished(self, blocks: Sequence[Block]) -> list[Block]:
        """With the names defined, and with each label that the blocks do not have yet."""
        said = " ".join(
            x for block in blocks if isinstance(block, Paragraph) for x in block.parts if isinstance(x, str)
        )
        return [*self.defined(blocks), *(paragraph(x) for x in self.scope.labels if x not in said)]

    def plain(self) -> str:
        return to_text(self.finished(self.blocks())).rstrip("\n")

    def representation(self) -> str:
        return Text.plain(self).strip()

    def markdown(self) -> str:
        return markup.to_markdown(self.finished(self.blocks()))

    def typeset(self) -> str:
        """For a notebook cell."""
        first = self.defined([b for b in self.blocks() if isinstance(b, Equation | Defines)][:1])
        return "$\\displaystyle " + markup.stacked(first) + "$"

    def latex(self) -> str:
        return markup.to_latex(self.finished(self.blocks()), whole=False)

    def with_definitions(self, formula: sympy.Expr) -> str:
        """As LaTeX for use inside mathematics: a formula, and after it what each of its names stands for."""
        first, *definitions = self.defined([Equation(Math("", ""), formula)])
        assert isinstance(first, Equation)
        return r"\quad ".join(filter(None, [formulas.latex(first.right), markup.stacked(definitions)]))

    def _whole(self, paged: bool, fragment: bool) -> tuple[list[Block], str]:
        """The blocks, and for a fragment the prefix of its labels. By default that differs between results."""
        self.is_fragment = fragment
        blocks = self.finished(self.opened(self.document(paged)))
        blocks += self.check.blocks() if self.check is not None else []
        if not fragment or self.label is not None:
            return blocks, checked_label(self.label) if self.label is not None else ""
        return blocks, f"{self.kind.replace(' ', '-')}-{hashlib.sha256(to_text(blocks).encode()).hexdigest()[:4]}"

    def opened(self, blocks: list[Block]) -> list[Block]:
        return running(blocks, self.has_model) if self.is_fragment else blocks

    def export(self, format: str | None, fragment: bool = False) -> str:
        format = format or self.default_format
        if format == "json":
            data = type(self)(self.result, self._asked or STORED_DIGITS).data()
            data |= {"labels": list(self.scope.labels)} if self.scope.labels else {}
            data |= {"roundings": list(self.scope.roundings)} if self.scope.roundings else {}
            data |= {"check": self.check.data()} if self.check is not None else {}
            return json.dumps({"version": RESULT_VERSION, "kind": self.kind, **data}, indent=2) + "\n"
        if format in ("python", "matlab"):
            code, mark = formulas.source_code(*self.source(), format, self.scope.dt), "#%"[format == "matlab"]
            return "".join(f"{mark} {line}\n" for line in self.comments()) + code
        if format not in ("text", "latex", "markdown", "html"):
            raise InputError(
                f'The format "{format}" is not text. Use text, latex, markdown, html, json, python or '
                "matlab; a PDF needs a file name."
            )
        blocks, prefix = self._whole(format != "text", fragment)
        return output.rendered(blocks, format, prefix)

    def files(self, path: Path, format: str | None, fragment: bool) -> dict[Path, bytes]:
        format = format or format_of(path)
        if format in ("latex", "pdf"):
            blocks, prefix = self._whole(True, fragment)
            return output.files(blocks, path, format, prefix)
        return {path: self.export(format).encode()}
