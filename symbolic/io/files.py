"""Reads a file by its ending. Problem files and stored JSON results are read here."""

import difflib
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy

from symbolic.errors import InputError, RhpError
from symbolic.io.csv_files import read_csv
from symbolic.io.disk import decode, noting_files
from symbolic.io.labels import Labels, signal_names
from symbolic.io.objects import read_arrays, read_matrix, read_scalar, read_state_space
from symbolic.io.operations import Matrix, Model
from symbolic.io.periods import in_s, read_period, with_period
from symbolic.io.sources import ProblemFile, is_script, read_written
from symbolic.io.text import Reading, Wanted, read_name, read_text

PROBLEM_VERSION = 1
RESULT_VERSION = 1
WEIGHTS = ("Gd", "Wp", "Wt", "Wu", "R", "N")
LIMITS = ("Ms", "Mt", "overshoot", "undershoot", "settling", "error", "umax")
SUFFIXES = (".toml", ".txt", ".m", ".tex", ".csv", ".tsv", ".mat", ".npz", ".json")
_KEYS = ("version", "title", "assume", "pade", "dt", *"GABCDE", "outputs", "inputs", *WEIGHTS, "define", "values")
_KEYS += ("characteristic", "equations", "around", *LIMITS)


class FileOptions(NamedTuple):
    """What is given beside a file, and may decide which of its systems is read, or the equilibrium of its equations."""

    assume: Any = None
    values: Mapping[str, Any] = MappingProxyType({})
    free: Callable[[str], bool] = lambda name: False  # for a parameter that is to stay a symbol
    wants: Wanted = "plant"


NOTHING = FileOptions()


def read_file(path: Path, name: str | None = None, beside: FileOptions = NOTHING) -> ProblemFile:
    """Any supported file, or a folder with A.csv, B.csv and C.csv. `name` picks one of its variables."""
    with noting_files() as files:
        file = _read_file(path, name, beside)
    return replace(file, labels=replace(file.labels, files=tuple(files)))


def _read_file(path: Path, name: str | None, beside: FileOptions) -> ProblemFile:
    reading, suffix = Reading(wants=beside.wants), path.suffix.lower()
    try:
        if path.is_dir() or suffix in (".mat", ".npz"):
            from symbolic.io.matlab import plant  # noqa: PLC0415 (slow to load)

            variables = plant.of_folder(path, reading) if path.is_dir() else plant.of_file(path)
            model, labels = variables.read(name, reading)
            return ProblemFile(model, reading, labels=labels, others=variables)
        if suffix not in (".toml", ".json", ".csv", ".tsv"):
            return read_written(decode(path, reading), reading, name, path)
        if name not in (None, "G"):
            raise InputError(f'A {suffix} file has one plant, so there is no "{name}" to pick. Leave the name out.')
        if suffix in (".csv", ".tsv"):
            return ProblemFile((read_matrix(read_csv(path, reading), reading),), reading)
        table = _toml(decode(path, reading)) if suffix == ".toml" else read_result(path).get("plant")
        file = read_table(table, path, reading, beside)
        reading.declared |= reading.ambiguous.keys() if suffix == ".json" else set()  # the program wrote those names
        return file
    except RhpError as problem:
        raise type(problem)(f"{path}: {problem}") from None


def _toml(text: str) -> dict[str, Any]:
    import tomllib  # noqa: PLC0415 (slow to load)

    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except (ValueError, RecursionError) as problem:
        raise InputError(
            f"This is not valid TOML: {problem}. Put formulas in straight quotes, and LaTeX in single ones."
        ) from None


def read_table(table: Any, path: Path, reading: Reading, beside: FileOptions = NOTHING) -> ProblemFile:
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
        if not isinstance(table.get(key, kind()), kind) and (key, table[key]) != ("pade", "auto"):
            raise InputError(
                f'"{key}" must be {({str: "text in quotes", dict: "a table", int: "a whole number or auto"})[kind]}.'
            )
    _define(table.get("define", {}), reading)

    scripts: dict[str, Labels] = {}

    def entry(key: str) -> Any:
        value = table.get(key)
        try:
            if isinstance(value, str) and value.lower().endswith((".csv", ".tsv")):
                value = read_csv(path.parent / value, reading)
            if isinstance(value, str) and key not in "ABCDE" and is_script(value):
                script = read_written(value, reading)
                given, scripts[key] = script.model, script.labels
                if len(given) > 1:
                    raise InputError("This is a state-space model. Give it by the keys A, B, C and D.")
                return given[0]
            return value if value is None or isinstance(value, list) and key == "B" else read_matrix(value, reading)
        except RhpError as problem:
            raise type(problem)(f"In {key}: {problem}") from None

    period = table.get("dt")
    period = period if not isinstance(period, str) else read_text(period, reading)
    if "equations" in table:
        given = _of_equations(table, reading, beside, read_period(period) is not None)
        given.labels = with_period(given.labels, period)
    else:
        given = _of_matrices(table, entry, scripts, reading, period)
    weights: dict[str, Model] = {key: (entry(key),) for key in WEIGHTS if key in table}
    given.limits = {key: table[key] for key in LIMITS if key in table}
    return replace(
        given, title=table.get("title", ""), pade=table.get("pade"), weights=weights, values=table.get("values", {})
    )


def _of_equations(table: dict[str, Any], reading: Reading, beside: FileOptions, has_period: bool) -> ProblemFile:
    from symbolic.io.equations.linearization import linearized  # noqa: PLC0415 (slow to load)

    for key in (key for key in (*"GABCDE", "characteristic") if key in table):
        raise InputError(f"The file gives both equations and {key}. Give the plant once.")
    given = {name: x for name, x in {**table.get("values", {}), **beside.values}.items() if not beside.free(name)}
    values = {sympy.Symbol(read_name(name)): read_scalar(x, Reading(reading.definitions)) for name, x in given.items()}
    values = {name: x.xreplace({y: v for y, v in values.items() if v.is_number}) for name, x in values.items()}
    equations, inputs, outputs, around, assume = map(table.get, ("equations", "inputs", "outputs", "around", "assume"))
    return linearized(equations, inputs, outputs, around, [assume, beside.assume], reading, has_period, values)


def _of_matrices(
    table: dict[str, Any], entry: Callable[[str], Any], scripts: Mapping[str, Labels], reading: Reading, period: Any
) -> ProblemFile:
    """`scripts` gets the labels of each entry that is a script, once that has been read."""
    given = [key for key in "GABCDE" if key in table]
    if "".join(given) not in ("G", "ABC", "ABCD", "ABCE", "ABCDE"):
        raise InputError(
            f"The file gives {', '.join(given) or 'no plant'}. Give G alone, or A, B, C and perhaps D and E, or "
            "equations, above any [table]."
        )
    if "around" in table:
        raise InputError('"around" is the operating point of equations. With G, or with A, B and C, remove it.')
    model: Model | None = None if "E" in table else read_arrays(reading, *map(table.get, "ABCD"))
    if model is None:
        A, B, C, D, E = map(entry, "ABCDE")
        model = (entry("G"),) if "G" in table else read_state_space(A, B, C, D, reading, E)
    sides = zip(("output", "input"), model[-1].shape, strict=True)
    outputs, inputs = (signal_names(table.get(side + "s", []), count, side) for side, count in sides)
    own = scripts.get("G", Labels())
    labels = with_period(Labels("", outputs, inputs, own.dt or None, own.characteristic), period)
    if "characteristic" in table:
        labels = replace(labels, characteristic=_characteristic(entry("characteristic"), model, bool(labels.dt)))
    if "G" in table:
        reading.definitions.setdefault("G", model[0])
    return ProblemFile(model, reading, assume=table.get("assume"), labels=labels)


def _characteristic(given: Matrix, model: Model, is_discrete: bool) -> sympy.Expr:
    if len(model) > 1 or given.shape != (1, 1) or given[0] == 0:
        raise InputError('"characteristic" is one nonzero polynomial, and goes with G. With A, B and C, remove it.')
    return (in_s((given,))[0] if is_discrete else given)[0]


def _define(table: dict[str, Any], reading: Reading) -> None:
    """Named sub-expressions. Each may use those above it."""
    names = [read_name(name) for name in table]
    for i, (name, value) in enumerate(zip(names, table.values(), strict=True)):
        formula = read_text(value, reading) if isinstance(value, str) else read_matrix(value, reading)
        later = sorted({symbol.name for symbol in formula.free_symbols} & set(names[i:]))
        if later or name in ("s", "pi"):
            raise InputError(
                f"[define] {name} uses {later[0]} before it is defined. Reorder them."
                if later
                else f"{name} cannot be redefined."
            )
        reading.definitions[name] = formula[0, 0] if formula.is_Matrix and formula.shape == (1, 1) else formula
        if not reading.definitions[name].is_Matrix:
            reading.phrases[reading.definitions[name]] = name


def _check_version(version: Any, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"The format version must be a whole number from 1 up, not {version!r}.")
    if version > newest:
        raise InputError(
            f"The file has format version {version}, and this release reads up to {newest}. Upgrade rhp-limits."
        )


def _json(path: Path) -> Any:
    try:
        return json.loads(decode(path, Reading()))
    except (ValueError, RecursionError) as problem:
        raise InputError(f"This is not valid JSON: {problem}. Write the result again with --format json.") from None


def read_result(path: Path) -> dict[str, Any]:
    try:
        data = _json(path)
    except InputError:
        if path.exists() and (path.is_dir() or path.suffix.lower() in {*SUFFIXES} - {".json"}):
            raise InputError(f"{path.name} is not a JSON result. If it holds a plant, read it with System.") from None
        raise
    if not isinstance(data, dict) or "kind" not in data:
        raise InputError("This JSON is not a result of rhp-limits. Write one with --format json.")
    _check_version(data.get("version"), RESULT_VERSION)
    return data
