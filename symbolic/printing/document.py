"""The blocks that every report is made of, whatever its format, and their form on a terminal."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symbolic.printing import formulas

WIDTH = 100
ASSUMED = "Assumed: "


@dataclass(frozen=True)
class Math:
    """A piece of notation, for the terminal and for LaTeX."""

    text: str
    latex: str

    @staticmethod
    def of(value: Any, place: str = "display") -> Math:
        return value if isinstance(value, Math) else Math(formulas.text(value), formulas.typeset(value, place))


Inline = Any  # a str of plain words, a Math, or a sympy object


def notation(text: str) -> Math:
    """The project's own short notation, such as "‖W S V‖∞" or "B_po(G)". Never used for users' text."""
    latex = re.sub(
        r"_([A-Za-z0-9]+)",
        r"_{\1}",
        text.replace("⁻¹", "^{-1}").replace("‖∞", r"‖_\infty ").replace("‖₂", "‖_2 ").replace("²", "^2"),
    )
    for plain, command in {
        "‖": r"\|", "≥": r"\ge ", "≤": r"\le ", "·": r"\,", "φ": r"\varphi ", "λ": r"\lambda ", "γ": r"\gamma ",
        "ω": r"\omega ", "Π": r"\Pi ", "Φ": r"\Phi ", "Λ": r"\Lambda ", "κ": r"\kappa ", "σ̄": r"\bar\sigma ",
        "∞": r"\infty ", "→": r"\to ", "'": "^{H}", "′": "'", "ā": r"\bar a", "Re(": r"\operatorname{Re}(",
        "error": r"\text{error}", "B_": r"\mathcal{B}_", "inf ": r"\inf ", "det(": r"\det(", "cos": r"\cos ",
        "sin": r"\sin ", "−": "-", "≈": r"\approx ", "π": r"\pi ",
        "θ": r"\theta ", "Θ": r"\Theta ", "ρ": r"\rho ", "√": r"\surd ", "μ": r"\mu ", "σ": r"\sigma ", "³": "^3",
    }.items():  # fmt: skip
        latex = latex.replace(plain, command)
    return Math(text, latex)


class Block:
    def lines(self) -> list[str]:
        """The block as terminal text."""
        return []

    def __str__(self) -> str:
        return "\n".join(self.lines()).strip()

    __repr__ = __str__


@dataclass(frozen=True, repr=False)
class Heading(Block):
    parts: tuple[Inline, ...]
    level: int = 1

    def lines(self) -> list[str]:
        title = _plain(self.parts)
        return ["", title, *(["=-"[self.level] * len(title)] if self.level < 2 else [])]


@dataclass(frozen=True, repr=False)
class Opening(Heading):
    """The heading of the model. So many blocks follow it for the plant, then for the weights, then for the rest."""

    counts: tuple[int, int, int] = (0, 0, 0)


@dataclass(frozen=True, repr=False)
class Paragraph(Block):
    parts: tuple[Inline, ...]

    def lines(self) -> list[str]:
        words = "".join(part if isinstance(part, str) else _plain(part).replace(" ", "\0") for part in self.parts)
        wrapped = textwrap.wrap(words, WIDTH, break_long_words=False, break_on_hyphens=False)
        return [line.replace("\0", " ") for line in wrapped]


@dataclass(frozen=True, repr=False)
class Equation(Block):
    """`left relation right`, followed by "≈ approximation" if there is one."""

    left: Math
    right: Any
    relation: str = "="
    approximation: Any = None

    @property
    def is_decimal_exact(self) -> bool:
        return getattr(self.right, "is_Rational", False) and sympy.Rational(str(self.approximation)) == self.right

    def lines(self) -> list[str]:
        start = f"  {self.left.text} {self.relation} "
        tail = (
            ""
            if self.approximation is None
            else f" {'=' if self.is_decimal_exact else '≈'} {_plain(self.approximation)}"
        )
        if not isinstance(self.right, sympy.MatrixBase) or min(self.right.shape) < 2:
            return [start + _plain(self.right) + tail]
        cells = [[formulas.text(x) + "," for x in row] for row in self.right.tolist()]
        rows = _aligned(cells) if max(map(len, _aligned(cells))) < 2 * WIDTH else [" ".join(row) for row in cells]
        body = [row[:-1] + (";" if i < len(rows) - 1 else "]") for i, row in enumerate(rows)]
        return [start + "[" + body[0], *(" " * (len(start) + 1) + row for row in body[1:])]


@dataclass(frozen=True, repr=False)
class Table(Block):
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]

    def lines(self) -> list[str]:
        return ["  " + line for line in _aligned([list(map(_plain, row)) for row in (self.header, *self.rows)])]


@dataclass(frozen=True, repr=False)
class Figure(Block):
    """A plot, drawn as SVG for web pages and as PDF for LaTeX."""

    svg: str
    pdf: bytes
    caption: str


def heading(*parts: Inline, level: int = 1) -> Heading:
    return Heading(parts, level)


def paragraph(*parts: Inline) -> Paragraph:
    return Paragraph(parts)


def prose(text: str) -> Paragraph:
    """One of the project's own paragraphs, with its notation between dollar signs. Never used for users' text."""
    return paragraph(*(notation(part) if k % 2 else part for k, part in enumerate(text.split("$"))))


def listed(items: Sequence[Inline], last: str = " and ") -> list[Inline]:
    """The items with commas between them, and `last` before the final one."""
    parts: list[Inline] = []
    for i, item in enumerate(items):
        parts += ([last if i == len(items) - 1 else ", "] if i > 0 else []) + [item]
    return parts


def relations_listed(relations: Sequence[sympy.Basic]) -> list[Inline]:
    """Relations that must all hold. Alternatives stand in brackets, unless they stand alone."""
    parts: list[Inline] = []
    for part in listed(relations):
        options = [x for option in part.args for x in (" or ", option)][1:] if isinstance(part, sympy.Or) else [part]
        parts += ["(", *options, ")"] if options[1:] and relations[1:] else options
    return parts


def condition_blocks(lead: str, relations: Sequence[sympy.Basic]) -> list[Block]:
    return [paragraph(lead, *relations_listed(relations), ".")] if relations else []


def to_text(blocks: Sequence[Block]) -> str:
    return "\n".join(line for block in blocks for line in block.lines()).strip("\n") + "\n"


def _plain(part: Inline) -> str:
    if isinstance(part, tuple):
        return "".join(map(_plain, part))
    return part if isinstance(part, str) else part.text if isinstance(part, Math) else formulas.text(part)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
