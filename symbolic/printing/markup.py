"""Documents as LaTeX, Markdown and self-contained HTML."""

import base64
import html
import re
from collections.abc import Callable, Sequence
from itertools import count, groupby, pairwise

from symbolic.printing.document import Block, Equation, Figure, Heading, Inline, Math, Paragraph, Table
from symbolic.printing.escaping import escape_latex
from symbolic.printing.page import fitted, lines

_PREAMBLE = r"""\documentclass[a4paper,10pt]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{amsmath,graphicx,longtable}
\usepackage[margin=24mm]{geometry}
\allowdisplaybreaks
\setcounter{MaxMatrixCols}{40}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\emergencystretch}{4em}
\begin{document}
"""
_GROUP = "\\begingroup\\allowdisplaybreaks\\setlength{\\emergencystretch}{4em}\\setcounter{MaxMatrixCols}{40}\n"
_LETTERS = re.compile(r"(?<!\S)(KS|SG|GK|[GKSTPW])(?=[ ,:;]|\.(?! Havre)(?: |$)|$)")
_INTERFACE = re.compile(
    r"\b(cases|at|minreal)\(\)|--(at|check|pade|slow|timeout)\b|\b(pade|proper|tolerance|whole)=|JSON output|`bound`"
    r"|\b[Uu]se (cases|sweep|solve|tradeoffs|optimum)\b|ask for 1/optimum|Assume \""
)
_STYLE = """body{max-width:52rem;margin:2rem auto;padding:0 1rem;font:1.05rem/1.5 Georgia,serif;color:#1b1b1b}
h1{font-size:1.7rem}h2{font-size:1.3rem;margin-top:1.8rem}h3{font-size:1.08rem}
math{font-family:"Latin Modern Math","STIX Two Math","Cambria Math",math}
.formula{overflow-x:auto;padding:.35rem 0}img{max-width:100%}figure{text-align:center}
table{border-collapse:collapse;margin:1rem auto;border-block:2px solid}th{border-bottom:1px solid}
td,th{padding:.3rem .7rem;text-align:left}"""


def _inline(parts: Inline, words: Callable[[str], str], math: Callable[[str], str], place: str) -> str:
    """Words and formulas in turn. Formulas that touch become one."""
    runs = groupby(parts if isinstance(parts, tuple) else (parts,), key=lambda part: isinstance(part, str))
    return "".join(
        words("".join(run)) if is_text else math(" ".join(Math.of(part, place).latex for part in run))
        for is_text, run in runs
    )


def _aligned(block: Equation) -> str:
    return block.left.latex + " " + " \\\\\n  ".join("&" + line for line in lines(block))


def _display(block: Equation) -> str:
    single = lines(block)
    return (
        f"{block.left.latex} {single[0]}" if len(single) == 1 else rf"\begin{{aligned}}{_aligned(block)}\end{{aligned}}"
    )


def stacked(blocks: Sequence[Block]) -> str:
    """An equation and its definitions as one formula, for a notebook cell."""
    parts = []
    for block in blocks:
        if isinstance(block, Equation):
            parts.append(f"{block.left.latex} {' '.join(lines(block))}".strip())
        elif isinstance(block, Paragraph):
            parts.append(_inline(block.parts, lambda words: rf"\text{{{escape_latex(words)}}}", str, "text"))
    return r"\quad ".join(parts)


def gathered(equations: Sequence[Equation]) -> str:
    """Several equations as one formula, aligned at their relations."""
    return "\\begin{aligned}" + " \\\\\n".join(map(_aligned, equations)) + "\\end{aligned}"


def _without_advice(part: Inline) -> Inline:
    """A page for a paper gives the cause of a refusal, but not the sentence after it on how to call the program."""
    if not isinstance(part, str):
        return part
    first, *rest = re.split(r"(?<=\.)(?= [A-Z`])", part)
    return first + "".join(sentence for sentence in rest if not _INTERFACE.search(sentence))


def _continues(block: Block | None) -> bool:
    """Whether the block goes on with the sentence that an equation stands in."""
    return isinstance(block, Paragraph) and isinstance(block.parts[0], str) and block.parts[0][:1].islower()


def _numbered(body: str, label: str, following: Block | None) -> str:
    """An equation with its punctuation, and one number for all its lines."""
    goes_on = isinstance(following, Equation) or _continues(following)
    is_joined = isinstance(following, Paragraph) and str(following).startswith(("and ", "with ", "for "))
    mark = "" if is_joined else "," if goes_on else "."
    return body.replace(" \\\\\n", " \\notag\\\\\n") + rf"{mark}\label{{{label}}}"


def to_latex(blocks: Sequence[Block], whole: bool = True, figure_stem: str = "figure", prefix: str = "") -> str:
    """A whole document, or a fragment that needs amsmath, graphicx and longtable.

    With a `prefix` for their labels, the equations are numbered.
    """

    def inline(parts: Inline, place: str = "text") -> str:
        return _inline(parts, escape_latex, lambda formula: f"${formula}$", place)

    out: list[str] = []
    figures, numbers, environment = 0, count(1), "align" if prefix else "align*"
    has_sections = whole or not prefix or any(isinstance(block, Heading) and not block.level for block in blocks)
    for block, following in pairwise([*fitted(blocks), None]):
        if isinstance(block, Heading) and not has_sections:
            out.append(rf"\par\medskip\noindent\textbf{{{inline(block.parts)}.}}")
        elif isinstance(block, Heading):
            title = inline(block.parts)
            out.append(
                rf"\begin{{center}}\LARGE {title}\end{{center}}"
                if whole and not block.level
                else rf"\{'sub' * max(block.level - whole, 0)}section*{{{title}}}"
            )
        elif isinstance(block, Paragraph):
            words = inline(_with_letters_as_math(tuple(map(_without_advice, block.parts))))
            out.append(words if prefix else "\n" + words)
        elif isinstance(block, Equation):
            body = re.sub(r"\\begin\{bmatrix\}.*?\\end\{bmatrix\}", _spacious, _aligned(block))
            body = _numbered(body, f"{prefix}:{next(numbers)}", following) if prefix else body
            end = f"\n\\end{{{environment}}}"
            if out and out[-1].endswith(end):
                out[-1] = out[-1].removesuffix(end) + f" \\\\\n{{}}{body}{end}"
            else:
                out.append(f"\\begin{{{environment}}}\n{{}}{body}{end}")
        elif isinstance(block, Table):
            head, *rows = (
                " & ".join("{}" + inline(cell, "table") for cell in row) + r" \\" for row in (block.header, *block.rows)
            )
            rows = [(r"\rule[-3.2ex]{0pt}{7.6ex}" if r"\dfrac" in row else "") + row for row in rows]
            start = rf"{{\renewcommand{{\arraystretch}}{{1.3}}\begin{{longtable}}{{{'l' * len(block.header)}}}\hline"
            out.append("\n".join([start, head + r"\hline\endhead", *rows, r"\hline\end{longtable}}"]))
        elif isinstance(block, Figure):
            figures += 1
            out.append(
                rf"\begin{{center}}\includegraphics[width=0.62\linewidth]{{{figure_stem}-{figures}.pdf}}"
                rf"\\*{{\small {escape_latex(block.caption)}}}\end{{center}}"
            )
    body = "\n".join(out) + "\n"
    return _PREAMBLE + body + "\\end{document}\n" if whole else _GROUP + body + "\\par\\endgroup\n"


def _with_letters_as_math(parts: Sequence[Inline]) -> tuple[Inline, ...]:
    """The names of the plant, the controller and the maps are set in italics in a sentence too."""
    pieces = (_LETTERS.split(part) if isinstance(part, str) else [part] for part in parts)
    return tuple(Math(x, x) if k % 2 else x for piece in pieces for k, x in enumerate(piece) if x != "")


def _spacious(matrix: re.Match[str]) -> str:
    return matrix[0].replace("\\\\", "\\\\[2.8ex]") if r"\dfrac" in matrix[0] else matrix[0]


def _image(block: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(block.svg.encode()).decode()


def to_markdown(blocks: Sequence[Block]) -> str:
    def words(text: str) -> str:
        return re.sub(r"([\\`*_\[\]$|#~])", r"\\\1", html.escape(" ".join(text.split("\n")), quote=False))

    def math(formula: str) -> str:
        return "$" + formula.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip() + "$"

    def inline(parts: Inline, place: str = "text") -> str:
        return _inline(parts, words, math, place)

    out = []
    for block in fitted(blocks):
        if isinstance(block, Heading):
            out.append("#" * (block.level + 1) + " " + inline(block.parts))
        elif isinstance(block, Paragraph):
            out.append(inline(block.parts))
        elif isinstance(block, Equation):
            out.append(f"$$\n{_display(block)}\n$$")
        elif isinstance(block, Table):
            head, *rows = (
                "| " + " | ".join(inline(cell, "table") for cell in row) + " |" for row in (block.header, *block.rows)
            )
            out.append("\n".join([head, "|" + "---|" * len(block.header), *rows]))
        elif isinstance(block, Figure):
            out.append(f"![{words(block.caption)}]({_image(block)})")
    return "\n\n".join(out) + "\n"


def to_html(blocks: Sequence[Block]) -> str:
    """One file that needs no network: formulas are MathML, and plots are embedded."""
    from latex2mathml.converter import convert  # noqa: PLC0415 (slow to load)

    def mathml(formula: str, display: str = "inline") -> str:
        texts: list[str] = []  # \text{...} can hold users' words, so it bypasses the converter

        def hold(match: re.Match[str]) -> str:
            texts.append(
                re.sub(
                    r"\\text\w+\{\}|\\(?=\W)", "", match[1].replace(r"\textless{}", "<").replace(r"\textgreater{}", ">")
                )
            )
            return rf"\text{{HELD{len(texts) - 1}}}"

        formula = re.sub(r"\\begin\{bmatrix\}.*?\\end\{bmatrix\}", r"{\g<0>}", formula)  # or all brackets grow alike
        converted = convert(re.sub(r"\\text\{((?:[^{}]|\{[^{}]*\})*)\}", hold, formula), display=display)
        converted = re.sub(r' xmlns="[^"]*"', "", converted)
        converted = re.sub(r"<mo(?=[^>]*>(&#x0007C;|&#x0002F;)<)", '<mo lspace="0" rspace="0"', converted)  # | and /
        return re.sub(r"HELD(\d+)", lambda match: html.escape(texts[int(match[1])]), converted)

    def inline(parts: Inline, place: str = "text") -> str:
        return _inline(parts, html.escape, mathml, place)

    out, title = [], "Limits of feedback control"
    for block in fitted(blocks):
        if isinstance(block, Heading):
            out.append(f"<h{block.level + 1}>{inline(block.parts)}</h{block.level + 1}>")
            title = title if block.level else _inline(block.parts, html.escape, html.escape, "text")
        elif isinstance(block, Paragraph):
            out.append(f"<p>{inline(block.parts)}</p>")
        elif isinstance(block, Equation):
            first, *rest = lines(block)
            out += [
                f'<div class="formula">{mathml(line, "block")}</div>' for line in (f"{block.left.latex} {first}", *rest)
            ]
        elif isinstance(block, Table):
            rows = [("th", block.header), *(("td", row) for row in block.rows)]
            out.append(
                "<table>"
                + "".join(
                    "<tr>" + "".join(f"<{t}>{inline(c, 'table')}</{t}>" for c in row) + "</tr>" for t, row in rows
                )
                + "</table>"
            )
        elif isinstance(block, Figure):
            caption = html.escape(block.caption)
            out.append(
                f'<figure><img src="{_image(block)}" alt="{caption}"><figcaption>{caption}</figcaption></figure>'
            )
    head = (
        '<meta charset="utf-8"><meta name="viewport" '
        f'content="width=device-width"><title>{title}</title><style>{_STYLE}</style>'
    )
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(out) + "\n</body></html>\n"
