"""Tells a formula from a MATLAB script and from a pasted screen, and reads each with its own rules."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import sympy

from symbolic.errors import InputError, RhpError
from symbolic.io.choice import unknown
from symbolic.io.csv_files import read_csv
from symbolic.io.labels import UNSPECIFIED, Labels
from symbolic.io.objects import read_matrix, read_model, read_signals
from symbolic.io.operations import Matrix, Model
from symbolic.io.pasted import is_screen, read_screen
from symbolic.io.periods import in_z, read_period
from symbolic.io.text import Reading, read_plant
from symbolic.io.tokens import FUNCTIONS, check_escapes, without_block_comments

# Where one of these is called, the text is a script, and not a product with a parameter of that name.
_CALLS = """tf zpk ss dss filt pid pade minreal series parallel feedback append c2d d2c conv poly polyval zeros ones
    blkdiag det trace kron transpose horzcat vertcat repmat reshape size length numel sum prod real imag conj complex
    cosd sind tand cotd secd cscd acosd asind atand atan2 deg2rad rad2deg db2mag log2 roots eig norm rank pinv
    expm sqrtm logm mod rem round fix linspace logspace rand randn nthroot power hypot factorial dcgain balreal lft
    connect sumblk frd pck nd2sys makeweight augw ureal uss subs simplify sym jacobian diff load eval solve
    equationsToMatrix struct cell double""".split()
_COMMANDS = "clc clear clearvars close syms format pkg load function for while if switch figure global".split()
_FILE_NAME = re.compile(r"[^\n=;%#()\[\]]*[\w-]\.(?:m|mat|npz|toml|json|txt)", re.IGNORECASE)
_NUMBERS = re.compile(r"\s*+(?:[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][-+]?\d++)?+(?:\s++|\Z)){2,}+")
_SIGNS = re.compile(
    rf"""(?<![\w\\])(?:{"|".join(_CALLS)})\s*\(
      |(?:^|[;\n])\s*(?:{"|".join(_COMMANDS)})(?=[ \t]*(?:[;\n]|$)|[ \t]+[\w\[(-])(?![ \t]*[-(][^\n]*$)
      |(?:^|[;\n])\s*\w+\s*(?:\((?!\s*s\s*\))[^()\n]*\)|\{{[^\n]*\}}|(?:\.[A-Za-z]\w*)+)\s*=(?!=)
      |=[^\n]*[;\n]\s*[A-Za-z]\w+\([^\n=]*\)[ \t]*;?\s*\Z
      |['"]|(?<!\.)\.[*/^](?<![0-9]\.[*/^])""",
    re.VERBOSE,
)


class Others(Protocol):
    """The other variables of a script or a saved file."""

    def __contains__(self, name: str) -> bool: ...

    def read(self, name: str | None, reading: Reading) -> tuple[Model, Labels]: ...

    def is_empty(self, name: str) -> bool: ...

    def assumptions(self, model: Model) -> list[str]: ...


@dataclass
class ProblemFile:
    model: Model
    reading: Reading
    title: str = ""
    assume: Any = None
    pade: int | str | None = None
    weights: dict[str, Model] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    labels: Labels = Labels()
    others: Others | None = None
    limits: dict[str, Any] = field(default_factory=dict)  # the specifications that are numbers

    def assumed(self, more: Any) -> list[Any]:
        """With the assumptions that were given beside the file, which equations have already taken in."""
        return [self.assume] if self.labels.linearization else [self.assume, more]


def read_source(value: Any, reading: Reading, name: str | None = None) -> ProblemFile:
    """Text, or any Python value that denotes a system."""
    if isinstance(value, str):
        if _FILE_NAME.fullmatch(value):
            raise InputError(f"A string is read as a formula or a script. For the file, pass pathlib.Path({value!r}).")
        return read_written(value, reading, name)
    if name is not None:
        raise unknown(name, ())
    model, period = read_model(value, reading), _period_of(value)
    return ProblemFile(in_z(model) if period else model, reading, labels=replace(read_signals(value, model), dt=period))


def _period_of(value: Any) -> sympy.Expr | None:
    """That of another library's model."""
    kinds = {kind.__name__ for kind in type(value).__mro__}
    given = getattr(value, "dt", getattr(value, "sampling_time", None)) if not isinstance(value, sympy.Expr) else None
    if given is None:
        is_in_z = getattr(getattr(value, "var", None), "name", "") == "z"  # a model of sympy's
        return UNSPECIFIED if "dlti" in kinds or is_in_z else sympy.S.Zero if "lti" in kinds else None
    return read_period(given) or sympy.S.Zero


def read_written(text: str, reading: Reading, name: str | None = None, path: Path | None = None) -> ProblemFile:
    if path is None:
        check_escapes(text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if path and _NUMBERS.fullmatch(text):  # as MATLAB's load reads it, so that 1 -2 is two entries
        return ProblemFile((read_matrix(read_csv(path, reading), reading),), reading)
    if is_screen(text):
        model, labels = read_screen(text, reading)
        return ProblemFile(model, reading, labels=labels)
    code = re.sub(r"[%#].*|\.\.\..*", "", without_block_comments(text))
    if (path and path.suffix.lower() == ".m") or is_script(code):
        return _script(text, code, reading, name, path)
    return _formula(text, reading, name)


def is_script(code: str) -> bool:
    matrices = set(re.findall(r"(?<!\w)([A-Za-z]\w*)\s*=\s*\[", code))
    indexed = set(re.findall(r"(?<!\w)([A-Za-z]\w*)\(\s*(?:\d+|:|end)\s*[,:)]", code))
    letters = set(re.findall(r"(?<!\w)([A-H])\s*=", code))
    return bool(_SIGNS.search(code) or matrices & indexed or set("ABC") <= letters or set("FGH") <= matrices)


def _formula(text: str, reading: Reading, name: str | None) -> ProblemFile:
    value, source = read_plant(text, reading, name)
    return ProblemFile((value if value.is_Matrix else Matrix([[value]]),), reading, labels=Labels(source))


def _script(text: str, code: str, reading: Reading, name: str | None, path: Path | None) -> ProblemFile:
    from symbolic.io.matlab import expressions, plant  # noqa: PLC0415 (slow to load)

    try:
        variables = plant.of_script(text, path, reading.definitions)
        model, labels = variables.read(name, reading)
    except InputError as error:
        # With 0.1s or diag(a, b) it may be a formula, if nothing in it would mean something else to MATLAB.
        is_foreign = isinstance(error, expressions.NotMatlab) or (re.search(r"\bs\b", code) and not is_script(code))
        calls = set(re.findall(r"(?<![\w\\])([A-Za-z]\w*)\s*\((?!\s*s\s*\)\s*=|\s*['\"]s)", code))
        if not is_foreign or calls - FUNCTIONS - {"s"} or re.search(r"\^[^-+*/,;\n]*\^", code):
            raise InputError(str(error)) from None
        try:
            return _formula(text, reading, name)
        except RhpError:
            raise InputError(str(error)) from None
    return ProblemFile(model, reading, assume=variables.assumptions(model) or None, labels=labels, others=variables)
