"""Reads one matrix from a CSV file."""

import csv
import re
from pathlib import Path

from symbolic.errors import InputError, TooLarge
from symbolic.io.disk import decode
from symbolic.io.operations import MAX_SIDE, check_side
from symbolic.io.text import Reading
from symbolic.io.tokens import FUNCTIONS, MAX_LENGTH

_COMMENT = re.compile(r"\s*(%|#(?![A-Z][A-Z/0]))")  # but not a spreadsheet's error, such as #REF!
_FILLED = re.compile(r"^(?=[^\n]*[^\s,;|\"])[^\n]+", re.MULTILINE)
_FORTRAN = re.compile(r"^([-+]?[0-9.]+)[dD]([-+]?[0-9]+)$")
_NUMBER = re.compile(r"[-+−]?[0-9.]+([eE][-+]?[0-9]+)?")
_LABEL = re.compile(r"[^\W\d][\w .:]*(\((?!\s*[sz]\s*[-+])[^()+]*\)|\[[^\[\]]*\]|, .*)?")  # perhaps with its unit
_COMMA = re.compile(r"(?<=\d),(?=\d)")
_MISSING = re.compile(r"#.*|n/a|na|null|none|[-?]", re.IGNORECASE)


def read_csv(path: Path, reading: Reading) -> list[list[str]]:
    lines = _lines(decode(path, reading))
    declared = lines.pop(0)[4] if lines and re.fullmatch(r"sep=.", lines[0]) else None
    delimiter = declared or next((d for d in "\t;,|" if any(d in line for line in lines)), " ")
    if delimiter == " " and any(map(_is_one_formula, lines)):
        delimiter = ","
    try:
        table = csv.reader(
            map(str.strip, lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
        )
        rows = [[_FORTRAN.sub(r"\1e\2", cell.strip()) for cell in _within_limit(row)] for row in table]
    except csv.Error as problem:
        raise InputError(f"{path.name} is not valid CSV: {problem}. Save it again from the spreadsheet.") from None
    rows = [row for row in rows if any(row)]
    used = [j for j in range(max(map(len, rows), default=0)) if any(row[j:] and row[j] for row in rows)]
    rows = [row[used[0] : used[-1] + 1] for row in rows]
    if not rows:
        raise InputError(f"{path.name} is empty. Give one line per row of the matrix.")
    check_side(max(len(rows), len(rows[0])))
    if delimiter == ";" and _has_decimal_commas(rows):
        rows = [[_COMMA.sub(".", cell) for cell in row] for row in rows]
    _check_cells(rows, path.name)
    return rows


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    """Not beside a point, which may then mark thousands, nor where it may be MATLAB's 1,2; 3,4."""
    cells = [cell for row in rows for cell in row]
    is_matlab = len(rows[0]) == 1 or (len(rows) == 1 and all("," in cell for cell in cells))
    return not is_matlab and not any(re.search(r"\d\.\d|\d,\d+,\d|[a-z]\(.*,", cell) for cell in cells)


def _lines(text: str) -> list[str]:
    """Those that hold a cell. A file that is too large is refused before it is taken apart."""
    lines = []
    for match in _FILLED.finditer(text):
        if not _COMMENT.match(match[0]):
            lines.append(match[0])
            check_side(len(lines) - 1)  # one may declare the separator
            if len(match[0]) > MAX_LENGTH:
                raise TooLarge(f"A line is over {MAX_LENGTH:,} characters long, which is the limit. Reduce the model.")
    return lines


def _within_limit(row: list[str]) -> list[str]:
    """Without the empty cells that a spreadsheet leaves at the end."""
    while len(row) > MAX_SIDE and not row[-1].strip():
        row.pop()
    check_side(sum(1 for cell in row if cell.strip()))
    return row


def _is_one_formula(line: str) -> bool:
    """True where spaces cannot part the entries, as in 1/(s + 1)."""
    return any(word[-1] in "+-*/^" or word[0] in "*/^" or word.count("(") != word.count(")") for word in line.split())


def _check_cells(rows: list[list[str]], name: str) -> None:
    def is_label(cell: str) -> bool:
        return not cell or (
            cell != "s" and _LABEL.fullmatch(cell) is not None and cell.partition("(")[0] not in FUNCTIONS
        )

    for what, first, rest in (
        ("row", rows[0], rows[1:]),
        ("column", [r[0] for r in rows], [r[1:] for r in rows if r[1:]]),
    ):
        are_words = all(re.match(r"[^\W\d]{3}", cell) and cell.partition("(")[0] not in FUNCTIONS for cell in first)
        is_header = are_words and what == "row" and all(_NUMBER.fullmatch(cell) for row in rest for cell in row)
        if rest and (is_header or all(map(is_label, first))) and not all(is_label(x) for row in rest for x in row):
            raise InputError(
                f"The first {what} of {name} looks like labels ({', '.join(first[:3])}). Remove them; if "
                "they are parameters, put them in brackets."
            )
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            if _MISSING.fullmatch(cell):
                raise InputError(f'Row {i}, column {j} of {name} is "{cell}", which marks a missing value. Fill it in.')
            if cell[:1] + cell[-1:] == "()" and _NUMBER.fullmatch(number := cell[1:-1].strip()) and number[0] != "-":
                raise InputError(
                    f'Row {i}, column {j} of {name} is "{cell}", which a spreadsheet may mean as a negative number. '
                    f"Write {number} or -{number}."
                )
            if not cell or re.search(r"\d,\d", cell):
                fault = (
                    f'is "{cell}". Write decimals with a point and no thousands mark'
                    if cell
                    else "is empty. Write 0 for zero"
                )
                raise InputError(f"Row {i}, column {j} of {name} {fault}.")
