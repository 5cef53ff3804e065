"""The blocks that every report is made of, whatever its format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symbolic.rendering import formulas


@dataclass(frozen=True)
class Math:
    """A piece of notation, for the terminal and for LaTeX."""

    text: str
    latex: str

    @staticmethod
    def of(value: Any) -> Math:
        return value if isinstance(value, Math) else Math(formulas.text(value), formulas.latex(value))


Inline = Any  # a str of plain words, a Math, or a sympy object


def notation(text: str) -> Math:
    """The project's own short notation, such as "‖W S V‖∞" or "B_po(G)". Never used for users' text."""
    latex = re.sub(
        r"_([A-Za-z0-9]+)",
        r"_{\1}",
        text.replace("⁻¹", "^{-1}").replace("‖∞", r"‖_\infty ").replace("‖₂", "‖_2").replace("²", "^2"),
    )
    for plain, command in {
        "‖": r"\|", "≥": r"\ge ", "≤": r"\le ", "·": r"\,", "φ": r"\varphi ", "λ": r"\lambda ", "γ": r"\gamma ",
        "ω": r"\omega ", "Π": r"\Pi ", "Φ": r"\Phi ", "Λ": r"\Lambda ", "κ": r"\kappa ", "σ̄": r"\bar\sigma ",
        "∞": r"\infty ", "→": r"\to ", "'": "^{H}", "′": "'", "ā": r"\bar a", "Re(": r"\operatorname{Re}(",
        "error": r"\text{error}", "B_": r"\mathcal{B}_", "inf ": r"\inf ", "det(": r"\det(", "cos": r"\cos ",
        "sin": r"\sin ", "−": "-", "≈": r"\approx ",
    }.items():  # fmt: skip
        latex = latex.replace(plain, command)
    return Math(text, latex)


class Block:
    def __str__(self) -> str:
        from symbolic.rendering.plain import render

        return render([self]).strip()

    __repr__ = __str__


@dataclass(frozen=True, repr=False)
class Heading(Block):
    parts: tuple[Inline, ...]
    level: int = 1


@dataclass(frozen=True, repr=False)
class Paragraph(Block):
    parts: tuple[Inline, ...]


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


@dataclass(frozen=True, repr=False)
class Table(Block):
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]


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


def listed(items: Sequence[Inline], last: str = " and ") -> list[Inline]:
    """The items with commas between them, and `last` before the final one."""
    parts: list[Inline] = []
    for i, item in enumerate(items):
        parts += [last if i == len(items) - 1 else ", "] * (i > 0) + [item]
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
