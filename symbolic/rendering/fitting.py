"""Fits formulas to a page: long sums get names, and wide matrices are listed entry by entry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import sympy

from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, Paragraph, Table, paragraph

LINE = 66  # characters that fit beside a short left-hand side
INLINE = 48


def width(expr: sympy.Basic) -> float:
    """About how many characters wide the typeset formula is."""
    if isinstance(expr, sympy.MatrixBase):
        return sum(max(map(width, expr[:, j])) + 2 for j in range(expr.cols)) + 2
    if expr.is_Rational:
        return 1.5 * (expr < 0) + max(len(formulas.digits_of(abs(expr.p))), len(formulas.digits_of(expr.q)))
    if expr.is_Symbol:
        stem, _, index = expr.name.partition("_")
        return (1.3 if formulas.latex(sympy.Symbol(stem)).count("{") == 0 else len(stem)) + 0.8 * len(index)
    if expr.is_Atom:
        return len(formulas.text(expr)) + 3 * ("e" in formulas.text(expr))
    if expr.is_Add:
        return (
            sum(map(width, expr.args))
            + 2.2 * (len(expr.args) - 1)
            - sum(1.5 for a in expr.args if a.could_extract_minus_sign())
        )
    above, below = sympy.fraction(expr, exact=True) if expr.is_Mul or expr.is_Pow else (expr, 1)
    if below != 1:
        return max(width(above), width(below)) + 1
    if expr.is_Mul:
        return sum(width(a) + 1.8 * a.is_Add for a in expr.args if a != -1) + 1.5 * expr.could_extract_minus_sign()
    if expr.is_Pow:
        return width(expr.base) + 1 + 1.8 * (expr.base.is_Add or not expr.exp.is_Integer)
    return 4 + sum(width(a) + 1 for a in expr.args)


def fitted(blocks: Sequence[Block]) -> list[Block]:
    """The same document, in which only sums are wider than a line. Those can be broken."""
    names = (sympy.Symbol(f"Xi_{k}") for k in count(1))
    result: list[Block] = []
    for block in blocks:
        parts: dict[sympy.Expr, sympy.Symbol] = {}
        if isinstance(block, Equation) and isinstance(block.right, sympy.MatrixBase) and width(block.right) > LINE:
            result += _entries(block, parts, names)
        elif isinstance(block, Equation) and isinstance(block.right, sympy.Expr) and not block.right.is_Matrix:
            result.append(replace(block, right=_narrowed(block.right, LINE, parts, names)))
        elif isinstance(block, Paragraph):
            result.append(Paragraph(tuple(_inline(part, INLINE, parts, names) for part in block.parts)))
        elif isinstance(block, Table):
            limit = 1.3 * LINE / len(block.header)
            result.append(
                Table(block.header, [[_inline(cell, limit, parts, names) for cell in row] for row in block.rows])
            )
        else:
            result.append(block)
        result += _definitions(parts, names)
    return result


def _entries(block: Equation, parts: dict[sympy.Expr, sympy.Symbol], names: Iterator[sympy.Symbol]) -> list[Block]:
    matrix, left = block.right, block.left
    if matrix.cols > 1 and len(matrix) > 36:
        step = max(int(LINE // (max(map(width, matrix)) + 2)), 1)
        return [
            Equation(
                Math(
                    left.text,
                    rf"[{left.latex}]_{{{i + 1}:{min(i + 24, matrix.rows)},\,{j + 1}:{min(j + step, matrix.cols)}}}",
                ),
                matrix[i : i + 24, j : j + step],
                block.relation,
            )
            for i in range(0, matrix.rows, 24)
            for j in range(0, matrix.cols, step)
        ]
    return [
        Equation(
            Math(left.text, f"[{left.latex}]_{{{i + 1}{f',{j + 1}' * (matrix.cols > 1)}}}"),
            _narrowed(matrix[i, j], LINE, parts, names),
            block.relation,
        )
        for i in range(matrix.rows)
        for j in range(matrix.cols)
    ]


def _inline(part: object, limit: float, parts: dict[sympy.Expr, sympy.Symbol], names: Iterator[sympy.Symbol]) -> object:
    if isinstance(part, sympy.Rel):
        return type(part)(*(_inline(side, limit, parts, names) for side in part.args), evaluate=False)
    if isinstance(part, sympy.Expr) and not part.is_Matrix and width(part) > limit:
        return _name(part, parts, names)
    return part


def _name(expr: sympy.Expr, parts: dict[sympy.Expr, sympy.Symbol], names: Iterator[sympy.Symbol]) -> sympy.Symbol:
    if expr not in parts:
        parts[expr] = next(names)
    return parts[expr]


def _narrowed(
    expr: sympy.Expr, limit: float, parts: dict[sympy.Expr, sympy.Symbol], names: Iterator[sympy.Symbol]
) -> sympy.Expr:
    """The expression with its widest inner parts named until each term fits."""
    if expr.is_Add:
        return (
            sympy.Add(*(_narrowed(term, limit - 6, parts, names) for term in expr.args))
            if width(expr) > limit
            else expr
        )
    while width(expr) > limit:
        inner = [
            x
            for x in sympy.preorder_traversal(expr)
            if x is not expr and (x.is_Add or isinstance(expr, sympy.Max) and x in expr.args and x.args)
        ]
        if not inner:
            break
        widest = max(inner, key=width)
        with sympy.evaluate(not isinstance(expr, sympy.Max)):
            expr = expr.xreplace({widest: _name(widest, parts, names)})
    return expr


def _definitions(parts: dict[sympy.Expr, sympy.Symbol], names: Iterator[sympy.Symbol]) -> list[Block]:
    found: list[Block] = [paragraph("where")] if parts else []
    while len(found) - 1 < len(parts) and parts:
        expr, name = list(parts.items())[len(found) - 1]
        found.append(Equation(Math.of(name), _narrowed(expr, LINE, parts, names)))
    return found


def lines(block: Equation) -> list[str]:
    """The LaTeX of an equation's right-hand side, one string per line."""
    right = block.right
    relation = {"": "", "∝": r"\propto", "=": "=", "≥": r"\ge", "≤": r"\le", "≈": r"\approx", "→": r"\to"}[
        block.relation
    ]
    if isinstance(right, Math):
        found, used = [right.latex], len(right.text) * 1.0
    elif isinstance(right, sympy.Add) and width(right) > LINE:
        found, used = [""], 0.0
        for term in formulas.ordered_terms(right):
            if used + width(term) > LINE - 6 and found[-1]:
                found, used = [*found, r"\quad {}"], 0
            negative = term.could_extract_minus_sign()
            found[-1] += (" - " if negative else " + " if found[-1] else "") + formulas.latex(
                -term if negative else term
            )
            used += width(term) + 2.2
    else:
        found, used = [formulas.latex(right)], width(right)
    found[0] = f"{relation} {found[0]}"
    if block.approximation is not None:
        tail = ("= " if block.is_decimal_exact else r"\approx ") + Math.of(block.approximation).latex
        found = [*found, tail] if used + width(block.approximation) > LINE else [*found[:-1], f"{found[-1]} {tail}"]
    return found
