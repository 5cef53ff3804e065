"""Fits formulas to a page: long sums get names, and wide matrices are listed entry by entry."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy

from symbolic.algebra.names import swapped
from symbolic.io.tokens import spelled
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, Paragraph, Table, paragraph

_RELATIONS = {
    "<": "<",
    ">": ">",
    "": "",
    "∝": r"\propto",
    "=": "=",
    "≥": r"\ge",
    "≤": r"\le",
    "≈": r"\approx",
    "→": r"\to",
}
MAX_ROWS = 24
LINE = 74  # characters that fit beside a short left-hand side
INLINE = 48


@lru_cache(maxsize=4096)
def width(expr: sympy.Basic, slashed: bool = False) -> float:
    """About how many characters wide the typeset formula is, with fractions stacked or `slashed`."""
    if isinstance(expr, sympy.MatrixBase):
        return sum(max(map(width, expr[:, j])) + 2 for j in range(expr.cols)) + 2
    if isinstance(expr, sympy.MatrixExpr):
        return 2 if expr.is_Symbol or expr.is_Identity else sum(width(a) + 1 + 1.2 * expr.is_Add for a in expr.args)
    if expr.is_Rational:
        return 1.5 * (expr.p < 0) + max(len(formulas.digits_of(abs(expr.p))), len(formulas.digits_of(expr.q)))
    if expr.is_Symbol:
        stem, _, index = formulas.subscripted(spelled(expr.name)).partition("_")
        return (1.3 if formulas.latex(sympy.Symbol(stem)).count("{") == 0 else len(stem)) + 0.8 * len(index)
    if expr.is_Atom:
        return len(formulas.text(expr)) + 3 * ("e" in formulas.text(expr))
    if expr.is_Add:
        return (
            sum(width(a, slashed) for a in expr.args)
            + 2.2 * (len(expr.args) - 1)
            - sum(1.5 for a in expr.args if a.could_extract_minus_sign())
        )
    above, below = sympy.fraction(expr, exact=True) if expr.is_Mul or expr.is_Pow else (expr, 1)
    if below != 1:
        top, bottom = width(above, True), width(below, True)
        return top + bottom + 2 if slashed else max(top, bottom) + 1
    if expr.is_Mul:
        return (
            sum(width(a, slashed) + 1.8 * a.is_Add for a in expr.args if a != -1)
            + 1.5 * expr.could_extract_minus_sign()
        )
    if expr.is_Pow:
        return width(expr.base, slashed) + 1 + 1.8 * (expr.base.is_Add or not expr.exp.is_Integer)
    return 4 + sum(width(a, slashed) + 1 for a in expr.args)


def fitted(blocks: Sequence[Block]) -> list[Block]:
    """The same document, in which only sums are wider than a line. Those can be broken."""
    page, result, named = _Page(), list[Block](), list[Block]()
    for block in blocks:
        if named and block == named[0]:  # one "where" serves the document's names too
            named = []
            continue
        for part in page.fit(block):
            joined = _side_by_side(result[-1], part) if result else None
            result[len(result) - bool(joined) :] = [joined or part]
        named = page.definitions()
        last = next((x for x in reversed(result) if not isinstance(x, Equation)), None)
        result += [paragraph("and"), *named[1:]] if named and last == named[0] else named
    return result


def _length(block: Equation) -> float:
    right = len(block.right.text) if isinstance(block.right, Math) else width(block.right)
    return (
        min(len(block.left.text), 9)
        + 3
        + right
        + (0 if block.approximation is None else 3 + width(block.approximation))
    )


def _side_by_side(first: Block, second: Block) -> Equation | None:
    """Short equations share a line when the second is a matrix, which would waste most of its own."""
    if not (isinstance(first, Equation) and isinstance(second, Equation) and getattr(second.right, "is_Matrix", False)):
        return None
    if not isinstance(second.right, sympy.MatrixBase) and (first.left.text != "K" or isinstance(first.right, Math)):
        return None  # of named matrices, only K and the loop that it gives share a line
    total = _length(first) + _length(second) + 4
    related = isinstance(first.right, sympy.MatrixBase | Math) or first.left.text in second.left.text
    related = related or (isinstance(first.right, sympy.MatrixExpr) and second.left.text in formulas.text(first.right))
    if total > LINE or not related:
        return None
    start = lines(first)[0].removeprefix(_RELATIONS[first.relation])
    return Equation(
        first.left,
        Math("x" * int(total - 8), rf"{start},\qquad {second.left.latex} {lines(second)[0]}"),
        first.relation,
    )


class _Page:
    """The names that have been given to long parts of formulas."""

    def __init__(self) -> None:
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._defined = 0

    def fit(self, block: Block) -> list[Block]:
        if isinstance(block, Paragraph):
            return [Paragraph(tuple(self._inline(part, INLINE) for part in block.parts))]
        if isinstance(block, Table):
            return [
                Table(
                    block.header,
                    [[self._inline(cell, 1.4 * LINE / len(block.header)) for cell in row] for row in block.rows],
                )
            ]
        if isinstance(block, Equation) and isinstance(block.right, sympy.MatrixBase):
            return self._entries(block) if width(block.right) > LINE or block.right.rows > MAX_ROWS else [block]
        if isinstance(block, Equation) and isinstance(block.right, sympy.Expr) and not block.right.is_Matrix:
            return [replace(block, right=self._narrowed(block.right, LINE))]
        return [block]

    def _entries(self, block: Equation) -> list[Block]:
        """A matrix in strips of columns if its entries are short, and else entry by entry."""
        matrix, left = block.right, block.left
        step = int(LINE // (max(map(width, matrix)) + 3))

        def part(index: str, right: sympy.Basic) -> Equation:
            return Equation(Math(left.text, f"[{left.latex}]_{{{index}}}"), right, block.relation)

        if step < 2 or len(matrix) <= 9:
            places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols)]
            return [
                part(f"{i + 1}" + (f",{j + 1}" if matrix.cols > 1 else ""), self._narrowed(matrix[i, j], LINE))
                for i, j in places
            ]
        return [
            part(
                f"{i + 1}:{min(i + MAX_ROWS, matrix.rows)},{j + 1}:{min(j + step, matrix.cols)}",
                matrix[i : i + MAX_ROWS, j : j + step],
            )
            for i in range(0, matrix.rows, MAX_ROWS)
            for j in range(0, matrix.cols, step)
        ]

    def _inline(self, part: object, limit: float) -> object:
        if isinstance(part, sympy.Or):
            return sympy.Or(*(self._inline(option, limit / 2) for option in part.args))
        if isinstance(part, sympy.Rel):
            return type(part)(*(self._inline(side, limit) for side in part.args), evaluate=False)
        return self._name(part) if isinstance(part, sympy.Expr) and not part.is_Matrix and width(part) > limit else part

    def _name(self, expr: sympy.Expr) -> sympy.Symbol:
        return self._names.setdefault(expr, sympy.Symbol(f"Xi_{len(self._names) + 1}"))

    def _narrowed(self, expr: sympy.Expr, limit: float) -> sympy.Expr:
        """The expression with its widest inner parts named until each term fits."""
        if expr.is_Add and width(expr) > limit:
            return sympy.Add(*(self._narrowed(term, limit - 6) for term in expr.args))
        while width(expr) > limit:
            inner = [x for x in sympy.preorder_traversal(expr) if x is not expr and x.is_Add]
            inner += [x for x in expr.args if x.args] if isinstance(expr, sympy.Max) else []
            if not inner:
                break
            widest = max(inner, key=lambda x: (width(x), sympy.default_sort_key(x)))
            expr = swapped(expr, {widest: self._name(widest)})
        return expr

    def definitions(self) -> list[Block]:
        """Equations for the names that are new since the last call."""
        blocks: list[Block] = []
        while self._defined < len(self._names):
            expr, name = list(self._names.items())[self._defined]
            self._defined += 1
            blocks.append(Equation(Math.of(name), self._narrowed(expr, LINE)))
        return [paragraph("where"), *blocks] if blocks else []


def lines(block: Equation) -> list[str]:
    """The LaTeX of an equation's right-hand side, one string per line."""
    right = block.right
    relation = _RELATIONS[block.relation]
    if isinstance(right, Math):
        rows, used = [right.latex], len(right.text) * 1.0
    elif isinstance(right, sympy.Add) and not right.is_Matrix and width(right) > LINE:
        rows, used = [""], 0.0
        for term in formulas.ordered_terms(right):
            if used + width(term) > LINE - 6 and rows[-1]:
                rows, used = [*rows, r"\quad {}"], 0
            negative = term.could_extract_minus_sign()
            rows[-1] += (" - " if negative else " + " if rows[-1] else "") + formulas.typeset(
                -term if negative else term
            )
            used += width(term) + 2.2
    else:
        rows, used = [formulas.typeset(right)], width(right)
    rows[0] = f"{relation} {rows[0]}"
    if block.approximation is not None:
        tail = ("= " if block.is_decimal_exact else r"\approx ") + Math.of(block.approximation).latex
        rows = [*rows, tail] if used + width(block.approximation) > LINE else [*rows[:-1], f"{rows[-1]} {tail}"]
    return rows
