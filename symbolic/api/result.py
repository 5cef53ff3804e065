"""What every result can do: display itself, and be saved as text, LaTeX, JSON or a report."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.exclusive import Exclusive
from symbolic.reading.files import RESULT_VERSION
from symbolic.rendering import disk, formulas, markup, output, plain
from symbolic.rendering.document import Block, Equation

DIGITS = 5
STORED_DIGITS = 30
MAX_DIGITS = 10_000


def checked_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not hasattr(digits, "__index__") or digits < 1:
        raise InputError(f"The number of digits must be a whole number from 1 up, not {digits!r}.")
    if digits > MAX_DIGITS:
        raise TooLarge(f"The number of digits is over {MAX_DIGITS:,}, which is the limit. Ask for fewer.")
    return int(digits)


class Result(Exclusive):
    """Base class of the immutable results."""

    _kind = ""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} is immutable.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A {type(self).__name__} is immutable.")

    def _blocks(self, digits: int) -> list[Block]:
        """The result itself."""
        raise NotImplementedError

    def _document(self, digits: int, paged: bool) -> list[Block]:
        """The result with what it was derived from. `paged` is False for the terminal."""
        return self._blocks(digits)

    def _data(self, digits: int) -> dict[str, Any]:
        raise NotImplementedError

    def _source(self) -> tuple[str, Any]:
        """A variable's name and its value, for source code."""
        raise InputError(f"A {type(self).__name__} has no form as source code. Use json, latex or text.")

    def __str__(self) -> str:
        return plain.render(self._blocks(DIGITS)).rstrip("\n")

    def __repr__(self) -> str:
        return str(self).strip()

    def _repr_markdown_(self) -> str:
        return markup.to_markdown(self._blocks(DIGITS))

    def _repr_latex_(self) -> str:
        return (
            "$\\displaystyle " + markup.stacked([b for b in self._blocks(DIGITS) if isinstance(b, Equation)][:1]) + "$"
        )

    def latex(self) -> str:
        """The result as a LaTeX fragment."""
        return markup.to_latex(self._blocks(DIGITS), whole=False)

    def export(self, format: str = "text", digits: int | None = None, fragment: bool = False) -> str:
        """The result as "text", "latex", "markdown", "html", "json", "python" or "matlab"."""
        if format == "json":
            data = self._data(checked_digits(digits or STORED_DIGITS))
            return json.dumps({"version": RESULT_VERSION, "kind": self._kind, **data}, indent=2) + "\n"
        if format in ("python", "matlab"):
            return formulas.source_code(*self._source(), format)
        if format not in ("text", "latex", "markdown", "html"):
            raise InputError(
                f'The format "{format}" is not text. Use text, latex, markdown, html, json, python or '
                "matlab; a PDF needs a file name."
            )
        return output.rendered(self._document(checked_digits(digits or DIGITS), format != "text"), format, fragment)

    def save(
        self, path: str | os.PathLike[str], format: str | None = None, digits: int | None = None, fragment: bool = False
    ) -> None:
        """Write the result to a file, in the format that its ending names unless told. "pdf" needs pdflatex."""
        disk.write(self._files(Path(path), format, digits, fragment))

    def _files(self, path: Path, format: str | None, digits: int | None, fragment: bool) -> dict[Path, bytes]:
        format = format or output.format_of(path)
        if format in ("latex", "pdf"):
            return output.files(self._document(checked_digits(digits or DIGITS), True), path, format, fragment)
        return {path: self.export(format, digits).encode()}


def formulas_in(parts: Iterable[Any]) -> Iterator[Any]:
    """Every sympy object in some blocks."""
    for part in parts:
        if isinstance(part, sympy.Basic | sympy.MatrixBase):
            yield part
        elif isinstance(part, Block):
            yield from formulas_in(vars(part).values())
        elif isinstance(part, list | tuple):
            yield from formulas_in(part)
