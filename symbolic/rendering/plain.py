"""Documents as terminal text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import sympy

from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Heading, Inline, Math, Paragraph, Table

WIDTH = 100


def render(blocks: Sequence[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Heading):
            title = inline(block.parts)
            lines += ["", title, *(["=-"[block.level] * len(title)] if block.level < 2 else [])]
        elif isinstance(block, Paragraph):
            words = "".join(part if isinstance(part, str) else _math(part).replace(" ", "\0") for part in block.parts)
            lines += [
                line.replace("\0", " ")
                for line in textwrap.wrap(words, WIDTH, break_long_words=False, break_on_hyphens=False)
            ]
        elif isinstance(block, Equation):
            lines += _equation(block)
        elif isinstance(block, Table):
            lines += [
                "  " + line for line in _aligned([[_cell(cell) for cell in row] for row in (block.header, *block.rows)])
            ]
    return "\n".join(lines).strip("\n") + "\n"


def inline(parts: Sequence[Inline]) -> str:
    return "".join(part if isinstance(part, str) else _math(part) for part in parts)


def _cell(cell: Inline) -> str:
    return inline(cell if isinstance(cell, tuple) else [cell])


def _math(part: Inline) -> str:
    return part.text if isinstance(part, Math) else formulas.text(part)


def _equation(block: Equation) -> list[str]:
    start = f"  {block.left.text} {block.relation} "
    tail = (
        "" if block.approximation is None else f" {'=' if block.is_decimal_exact else '≈'} {_math(block.approximation)}"
    )
    if not isinstance(block.right, sympy.MatrixBase) or min(block.right.shape) < 2:
        return [start + _math(block.right) + tail]
    cells = [[formulas.text(x) + "," for x in row] for row in block.right.tolist()]
    rows = _aligned(cells) if max(map(len, _aligned(cells))) < 2 * WIDTH else [" ".join(row) for row in cells]
    body = [row[:-1] + (";" if i < len(rows) - 1 else "]") for i, row in enumerate(rows)]
    return [start + "[" + body[0], *(" " * (len(start) + 1) + row for row in body[1:])]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
