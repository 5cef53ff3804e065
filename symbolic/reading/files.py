"""Reads problem files, plain text, CSV, MATLAB and numpy files, and stored JSON results."""

import codecs
import csv
import difflib
import io
import json
import re
import tomllib
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.reading.objects import Model, read_matrix, read_state_space
from symbolic.reading.operations import check_side
from symbolic.reading.text import Reading, read_name, read_text

PROBLEM_VERSION = 1
RESULT_VERSION = 1
MAX_BYTES = 50_000_000
WEIGHTS = ("Gd", "Wp", "Wt", "Wu", "R", "N")
SUFFIXES = (".toml", ".txt", ".m", ".tex", ".csv", ".tsv", ".mat", ".npz", ".json")
_COMMENT = re.compile(r"\s*(%|#(?![A-Z][A-Z/0]))")  # but not a spreadsheet's error, such as #REF!
_MISSING = re.compile(r"#.*|n/a|na|null|none|[-?]", re.IGNORECASE)
_KEYS = ("version", "title", "assume", "pade", "G", "A", "B", "C", "D", *WEIGHTS, "define", "values")


@dataclass
class ProblemFile:
    model: Model
    reading: Reading
    title: str = ""
    assume: Any = None
    pade: int | None = None
    weights: dict[str, Model] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)


def read_file(path: Path) -> ProblemFile:
    """Any supported file, or a folder with A.csv, B.csv, C.csv and perhaps D.csv."""
    reading, suffix = Reading(), path.suffix.lower()
    try:
        if path.is_dir():
            parts = [
                _csv(path / f"{name}.csv", reading) if name != "D" or (path / "D.csv").exists() else None
                for name in "ABCD"
            ]
            return ProblemFile(read_state_space(parts[0], parts[1], parts[2], parts[3], reading), reading)
        if suffix in (".mat", ".npz"):
            return ProblemFile(_arrays(path, reading), reading)
        if suffix == ".toml":
            return read_table(_toml(decode(path, reading)), path, reading)
        if suffix == ".json":
            return read_table(read_result(path).get("plant"), path, reading)
        matrix = _csv(path, reading) if suffix in (".csv", ".tsv") else decode(path, reading)
        return ProblemFile((read_matrix(matrix, reading),), reading)
    except RhpError as problem:
        raise type(problem)(f"{path}: {problem}") from None


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as problem:
        raise InputError(f"Cannot read {path.name} ({problem.strerror}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise TooLarge(f"The file is over {MAX_BYTES:,} bytes, which is the limit. Reduce the model.")
    return data


def decode(path: Path, reading: Reading) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    data = _bytes(path)
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    guess = (
        "utf-8-sig" if b"\0" not in data else "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    )
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), guess)
    for attempt in (encoding, "cp1252"):
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if attempt == "cp1252":
            reading.warnings.append(
                f"{path.name} is not UTF-8, and was read as Windows-1252. Check any accented or Greek letters."
            )
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError("The file is not text in a known encoding. Save it as UTF-8.")


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except (ValueError, RecursionError) as problem:
        raise InputError(
            f"This is not valid TOML: {problem}. Put formulas in straight quotes, and LaTeX in single ones."
        ) from None


def read_table(table: Any, path: Path, reading: Reading) -> ProblemFile:
    if not isinstance(table, dict):
        raise InputError("The file holds no plant. Give G, or A, B and C.")
    _check_version(table.get("version", 1), PROBLEM_VERSION)
    if "names" in table:  # they would otherwise be taken for free parameters
        raise InputError(
            "The stored system has irrational coefficients under names, and cannot be read as a matrix. "
            "Derive it again from its plant, or store a rational controller (--proper)."
        )
    for key in table:
        if key not in _KEYS:
            aliases = {k.lower(): k for k in _KEYS} | {
                "plant": "G",
                "assumptions": "assume",
                "definitions": "define",
                "let": "define",
            }
            close = difflib.get_close_matches(key.lower(), aliases, 1, 0.5)
            hint = f'Did you mean "{aliases[close[0]]}"?' if close else f"The keys are {', '.join(_KEYS)}."
            raise InputError(f'Unknown key "{key}". {hint} Named sub-expressions go under [define].')
    for key, kind in (("title", str), ("define", dict), ("values", dict), ("pade", int)):
        if not isinstance(table.get(key, kind()), kind):
            raise InputError(
                f'"{key}" must be {({str: "text in quotes", dict: "a table", int: "a whole number"})[kind]}.'
            )
    _define(table.get("define", {}), reading)

    def entry(key: str) -> Any:
        value = table.get(key)
        try:
            if isinstance(value, str) and value.lower().endswith((".csv", ".tsv")):
                value = _csv(path.parent / value, reading)
            return value if value is None or isinstance(value, list) and key == "B" else read_matrix(value, reading)
        except RhpError as problem:
            raise type(problem)(f"In {key}: {problem}") from None

    given = [key for key in ("G", "A", "B", "C", "D") if key in table]
    if given not in (["G"], ["A", "B", "C"], ["A", "B", "C", "D"]):
        raise InputError(
            f"The file gives {', '.join(given) or 'no plant'}. Give G alone, or A, B, C and perhaps D, "
            "above any [table]."
        )
    model = (entry("G"),) if "G" in table else read_state_space(entry("A"), entry("B"), entry("C"), entry("D"), reading)
    if "G" in table:
        reading.definitions.setdefault("G", model[0])
    weights = {key: (entry(key),) for key in WEIGHTS if key in table}
    return ProblemFile(
        model, reading, table.get("title", ""), table.get("assume"), table.get("pade"), weights, table.get("values", {})
    )


def _define(table: dict[str, Any], reading: Reading) -> None:
    """Named sub-expressions. Each may use those above it."""
    names = [read_name(name) for name in table]
    for i, (name, value) in enumerate(zip(names, table.values(), strict=True)):
        found = read_text(value, reading) if isinstance(value, str) else read_matrix(value, reading)
        later = sorted({symbol.name for symbol in found.free_symbols} & set(names[i:]))
        if later or name in ("s", "pi"):
            raise InputError(
                f"[define] {name} uses {later[0]} before it is defined. Reorder them."
                if later
                else f"{name} cannot be redefined."
            )
        reading.definitions[name] = found[0, 0] if found.is_Matrix and found.shape == (1, 1) else found
        if not reading.definitions[name].is_Matrix:
            reading.phrases[reading.definitions[name]] = name


def _check_version(version: Any, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"The format version must be a whole number from 1 up, not {version!r}.")
    if version > newest:
        raise InputError(
            f"The file has format version {version}, and this release reads up to {newest}. Upgrade rhp-limits."
        )


def read_result(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(decode(path, Reading()))
    except (ValueError, RecursionError) as problem:
        raise InputError(f"This is not valid JSON: {problem}. Write the result again with --format json.") from None
    if not isinstance(data, dict) or "kind" not in data:
        raise InputError("This JSON is not a result of rhp-limits. Write one with --format json.")
    _check_version(data.get("version"), RESULT_VERSION)
    return data


def _csv(path: Path, reading: Reading) -> list[list[str]]:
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


def _arrays(path: Path, reading: Reading) -> Model:
    stream = io.BytesIO(_bytes(path))
    try:
        if path.suffix.lower() == ".npz":
            import numpy  # noqa: PLC0415 (slow to load)

            with numpy.load(stream, allow_pickle=False) as archive:
                if sum(item.file_size for item in archive.zip.infolist()) > MAX_BYTES:
                    raise TooLarge(f"The arrays are over {MAX_BYTES:,} bytes, which is the limit. Reduce the model.")
                arrays = {name: archive[name] for name in archive.files}
        else:
            import scipy.io  # noqa: PLC0415 (slow to load)

            for name, shape, _ in scipy.io.whosmat(stream):  # before anything is unpacked
                check_side(max(shape, default=0) if name in tuple("ABCDabcd") else 0)
            stream.seek(0)
            arrays = scipy.io.loadmat(stream)
    except ImportError:
        raise InputError(
            'Reading .mat files needs scipy. Install the extra: pip install ".[scipy]" in the project folder.'
        ) from None
    except RhpError:
        raise
    except Exception as problem:  # each library has its own errors for damaged files
        raise InputError(
            f"The file cannot be read ({problem}). Save plain A, B, C, D with numpy.savez or MATLAB's save -v7."
        ) from None
    for name in ("Ts", "dt"):
        if name in arrays and arrays[name].size and arrays[name].any():
            raise InputError(
                f"The model is discrete-time ({name} is not 0). Only continuous-time models are supported."
            )
    if "E" in arrays and arrays["E"].size:
        raise InputError("The file holds E, as a descriptor model does. Save an explicit A, B, C, D.")
    A, B, C, D = (arrays.get(name, arrays.get(name.lower())) for name in "ABCD")
    if A is None or B is None or C is None:
        held = ", ".join(name for name in arrays if not name.startswith("__")) or "nothing"
        raise InputError(
            f"The file holds {held}, but A, B and C are needed. In MATLAB: [A,B,C,D] = ssdata(sys), then save."
        )
    return read_state_space(A, B, C, D, reading)
