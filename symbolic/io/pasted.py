"""Reads a transfer function as MATLAB, Octave or python-control prints it, with its row of dashes."""

import re
from dataclasses import dataclass, field

import sympy

from symbolic.errors import InputError
from symbolic.io.labels import UNSPECIFIED, Labels, signal_names
from symbolic.io.operations import Model, rectangular
from symbolic.io.periods import read_period
from symbolic.io.text import Reading, read_text

_NAME = r"""(?:"[^"]*"|'[^']*'|\d+)"""
_BAR = re.compile(r"(?P<factor>exp\([^()]*\)\s*\*\s*|z\^\(-\d+\)\s*\*\s*)?[-─—]+")
_HEADER = re.compile(
    rf"(?:Transfer function|Zero/pole/gain|From|Input)\b.*?(?:input|(?<=^Input))\s+(?P<input>{_NAME})"
    rf"(?:\s+to output\s*(?P<output>{_NAME})?)?\s*(?::|\.\.\.)",
    re.IGNORECASE,
)
_ROW = re.compile(r"#?(?P<output>[^:\s][^:]*?):(?:\s+(?P<rest>.*))?")
_LABELS = re.compile(r"(Inputs|Outputs) \(\d+\): \[(.*)\]")
_OTHER = re.compile(
    r"(>>|In \[|octave:).*|Out ?\[\d+\]:|\w+ =|<TransferFunction>.*|(Transfer function|Zero/pole/gain)( '\w+')?:"
    r"|(Continuous|Discrete)-time .*|Static gain\.?|Model Properties|Name: .*|dt = (0|None)"
)
_PERIOD = re.compile(r"(?:Sampl(?:e|ing) time:?|dt =)\s*(\S+).*")


@dataclass
class _Entry:
    input: str
    output: str
    lines: list[str] = field(default_factory=list)


def is_screen(text: str) -> bool:
    """True where a row of dashes stands between two lines of a formula."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    marked = (re.fullmatch(rf"(?:[^%#=;]*?:\s+|#\d+:\s+)?{_BAR.pattern}", line) for line in lines[1:-1])
    has_ending = any(
        re.fullmatch(r"(Continuous|Discrete)-time (transfer function|zero/pole/gain model|model)\.", x) for x in lines
    )
    return "%{" not in text and (
        has_ending
        or (
            any(marked) and "[" not in _LABELS.sub("", text.replace("sys[", "")).replace("Out[", "").replace("In [", "")
        )
    )


def read_screen(text: str, reading: Reading) -> tuple[Model, Labels]:
    entries, names = _entries([line.strip() for line in text.split("\n")])
    inputs, outputs = (list(dict.fromkeys(getattr(entry, side) for entry in entries)) for side in ("input", "output"))
    table = {(entry.output, entry.input): _formula(entry.lines, reading) for entry in entries}
    if not table or not len(table) == len(entries) == len(inputs) * len(outputs):
        raise InputError("The pasted model lacks an entry, or has one twice. Paste one whole transfer function.")
    for side, signals in (("Inputs", inputs), ("Outputs", outputs)):
        if all(x.isdigit() for x in signals) and signals != [str(k + 1) for k in range(len(signals))]:
            raise InputError(
                f"The pasted {side.lower()} are {', '.join(signals)}. Paste the whole model, from the first."
            )
        given = names.get(side, signals)
        names[side] = ["" if re.fullmatch(r"[uy]?\d+|[uy]\[\d+\]", name) else name for name in given]
    if reading.has_decimals:
        reading.warnings.append(
            "A screen shows about four digits of each coefficient. For all of them, give the script or a saved model."
        )
    matrix = rectangular([[table[y, u] for u in inputs] for y in outputs])
    labels = signal_names(names["Outputs"], len(outputs), "output"), signal_names(names["Inputs"], len(inputs), "input")
    return (matrix,), Labels("", *labels, _period(text))


def _period(text: str) -> sympy.Expr | None:
    for matches in filter(None, (_PERIOD.fullmatch(line.strip()) for line in text.split("\n"))):
        return None if matches[1] == "None" else read_period(matches[1] in ("True", "unspecified") or matches[1])
    return UNSPECIFIED if "Discrete-time" in text else None


def _entries(lines: list[str]) -> tuple[list[_Entry], dict[str, list[str]]]:
    entries, names = list[_Entry](), dict[str, list[str]]()
    column, waiting = "1", list[str]()  # the lines above a row's label are its numerator
    is_open = False  # more lines belong to the last entry
    for line in lines:
        if labels := _LABELS.fullmatch(line):
            names[labels[1]] = re.findall(r"'([^']*)'", labels[2])
        elif header := _HEADER.fullmatch(line):
            column, is_open = header["input"].strip("'\""), not line.endswith("...")
            if is_open:
                entries.append(_Entry(column, (header["output"] or "1").strip("'\"")))
        elif not line:
            is_open = is_open and (not entries[-1].output or not _is_row(entries[-1], lines))
        elif _OTHER.fullmatch(line) or _PERIOD.fullmatch(line):
            continue
        elif row := _ROW.fullmatch(line):
            entries.append(_Entry(column, row["output"], [*waiting, row["rest"] or ""]))
            waiting, is_open = [], True
        elif is_open:
            entries[-1].lines.append(line)
        else:
            waiting.append(line)
    if waiting and entries:
        raise InputError(f'The pasted line "{waiting[0][:60]}" belongs to no entry. Paste the model as it was shown.')
    return entries or [_Entry("1", "1", waiting)], names


def _is_row(entry: _Entry, lines: list[str]) -> bool:
    """True for one that has its own label, and so ends at an empty line."""
    return any(line.lstrip("#").startswith(entry.output + ":") for line in lines)


def _formula(lines: list[str], reading: Reading) -> sympy.Expr:
    bars = [(k, bar) for k, line in enumerate(lines) if (bar := _BAR.fullmatch(line))]
    if len(bars) > 1 or any(re.search(r"[=:;]|[A-Za-z]{4}", line) for line in lines):
        raise InputError("The pasted text holds more than one transfer function. Paste that alone.")
    text = " ".join(lines)
    for k, bar in bars:
        text = f"{bar['factor'] or ''}({' '.join(lines[:k])})/({' '.join(lines[k + 1 :])})"
    inner = Reading({"j": sympy.I} if re.search(r"\dj", text) else {})
    value = read_text(text, inner)
    reading.has_decimals |= inner.has_decimals
    if value.is_Matrix:
        raise InputError("A pasted entry is a matrix. Paste the model as it was shown.")
    above, below = sympy.fraction(value)
    return sympy.expand(above) / sympy.expand(below) if value.has(sympy.I) else value
