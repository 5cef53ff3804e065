"""Reads one matrix from a CSV file."""

import csv
import re
from pathlib import Path

from symbolic.errors import InputError
from symbolic.reading.disk import decode
from symbolic.reading.operations import check_side
from symbolic.reading.text import Reading

_COMMENT = re.compile(r"\s*(%|#(?![A-Z][A-Z/0]))")  # but not a spreadsheet's error, such as #REF!
_MISSING = re.compile(r"#.*|n/a|na|null|none|[-?]", re.IGNORECASE)


def read_csv(path: Path, reading: Reading) -> list[list[str]]:
    lines = [line for line in decode(path, reading).split("\n") if line.strip() and not _COMMENT.match(line)]
    declared = lines.pop(0)[4] if lines and re.fullmatch(r"sep=.", lines[0]) else None
    delimiter = declared or next((d for d in "\t;,|" if any(d in line for line in lines)), " ")
    try:
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(
                map(str.strip, lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
            )
        ]
    except csv.Error as problem:
        raise InputError(f"{path.name} is not valid CSV: {problem}. Save it again from the spreadsheet.") from None
    rows = [row for row in rows if any(row)]
    used = [j for j in range(max(map(len, rows), default=0)) if any(row[j:] and row[j] for row in rows)]
    rows = [row[used[0] : used[-1] + 1] for row in rows]
    if not rows:
        raise InputError(f"{path.name} is empty. Give one line per row of the matrix.")
    check_side(max(len(rows), len(rows[0])))
    _check_cells(rows, path.name)
    return rows


def _check_cells(rows: list[list[str]], name: str) -> None:
    def is_label(cell: str) -> bool:
        return not cell or (cell != "s" and re.fullmatch(r"[^\W\d][\w .:]*", cell) is not None)

    for what, first, rest in (
        ("row", rows[0], rows[1:]),
        ("column", [r[0] for r in rows], [r[1:] for r in rows if r[1:]]),
    ):
        if rest and all(map(is_label, first)) and not all(is_label(cell) for row in rest for cell in row):
            raise InputError(
                f"The first {what} of {name} looks like labels ({', '.join(first[:3])}). Remove them; if "
                "they are parameters, put them in brackets."
            )
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            if _MISSING.fullmatch(cell):
                raise InputError(f'Row {i}, column {j} of {name} is "{cell}", which marks a missing value. Fill it in.')
            if not cell or re.search(r"\d,\d", cell):
                fault = (
                    f'is "{cell}". Write decimals with a point and no thousands mark'
                    if cell
                    else "is empty. Write 0 for zero"
                )
                raise InputError(f"Row {i}, column {j} of {name} {fault}.")
