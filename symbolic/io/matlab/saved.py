"""Reads the variables of a .mat or .npz file as a script's values: matrices, structs, and tf, zpk and ss objects."""

import io
from functools import partial
from pathlib import Path
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io.disk import MAX_BYTES, read_bytes
from symbolic.io.matlab import keyed, loader
from symbolic.io.matlab.values import Array, Cell, attempted, mapped, used
from symbolic.io.matlab.variables import Variable
from symbolic.io.numbers import exact_number
from symbolic.io.operations import check_side

_SYSTEMS = ("ss", "tf", "zpk", "idtf", "idss")
# The classes inside those
_PARTS = ["", *"lti dynamicsys tfpoly param.Continuous idpack.tfdata pmodel.tf idpack.ssdata pmodel.ss".split()]


def variables_of(path: Path) -> dict[str, Variable]:
    variables = {}
    for name, raw in _contents(path).items():
        fields = {} if _is_system(raw) else {".".join(steps): True for steps in _systems_in(raw)}
        variables[name] = Variable(
            name, path.name, partial(_value, raw), is_system=_is_system(raw), systems=fields, saved=raw
        )
    return variables


def _contents(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    if data.startswith((b"# Created by Octave", b"Octave-1-")):
        raise InputError("This is Octave's own format, not a .mat file. In Octave, use save -v7.")
    try:
        return _archive(data) if path.suffix.lower() == ".npz" else loader.load(path)
    except RhpError:
        raise
    except loader.Unreadable as reason:
        raise InputError(str(reason)) from None
    except Exception as problem:  # numpy and zipfile have many errors for damaged files
        raise InputError(f"The file cannot be read ({problem}). Save plain A, B, C, D with numpy.savez.") from None


def _archive(data: bytes) -> dict[str, Any]:
    with numpy.load(io.BytesIO(data), allow_pickle=False) as archive:
        if sum(item.file_size for item in archive.zip.infolist()) > MAX_BYTES:
            raise TooLarge(f"The arrays are over {MAX_BYTES:,} bytes, which is the limit. Reduce the model.")
        return {name: archive[name] for name in archive.files}


def _is_packed(raw: Any) -> bool:
    """True for [A B n; C D 0; 0 0 -Inf], the system matrix of the μ-Analysis and Synthesis Toolbox."""
    is_matrix = type(raw) is numpy.ndarray and raw.dtype.kind == "f" and raw.ndim == 2 and min(raw.shape) > 1
    return bool(is_matrix and raw[-1, -1] == -numpy.inf and not raw[-1, :-1].any())


def _is_system(raw: Any) -> bool:
    return raw[0] in _SYSTEMS if isinstance(raw, tuple) else _is_packed(raw)


def unread(name: str, raw: Any) -> str:
    """A sentence for an object that is not read, and else ""."""
    if not isinstance(raw, tuple) or raw[0] == "" or _is_system(raw):
        return ""
    return f"{name} is a MATLAB {raw[0]} object." if raw[0] else f"{name}{raw[1].removeprefix('It')}."


def _systems_in(raw: Any, steps: tuple[str, ...] = ()) -> list[tuple[str, ...]]:
    """The fields that lead to systems."""
    if _is_system(raw):
        return [steps]
    fields = raw[1] if isinstance(raw, tuple) and raw[0] == "" else {}
    own = [steps] if keyed.form_of(fields) else []
    return own + [inner for name, x in fields.items() for inner in _systems_in(x, (*steps, name))]


def _value(raw: Any) -> Any:
    if isinstance(raw, tuple):
        return _record(*raw)
    if _is_packed(raw):
        check_side(max(raw.shape) - 51)
        return keyed.unpacked(_numbers(raw[:-1, :-1]), exact_number(raw[0, -1]))
    if any(n != 1 for n in raw.shape[2:]):
        raise InputError(f"An array has {raw.ndim} dimensions. Save one matrix.")
    array = numpy.atleast_2d(raw.reshape(raw.shape[:2]))
    check_side(max(array.shape))
    if array.dtype.kind in "US":
        texts = mapped(lambda x: x.decode(errors="replace") if isinstance(x, bytes) else x, array.astype(object))
        return Cell(texts) if texts.size > 1 else "".join(texts.flat)
    if array.dtype == object:
        return Cell(mapped(lambda x: attempted(partial(_value, x)), array))
    return array if array.dtype == bool else _numbers(array)


def _record(kind: str | None, fields: Any) -> Any:
    if kind is None:
        raise InputError(f"{fields}, which is not read. Save one system alone.")
    if kind not in (*_SYSTEMS, *_PARTS) and not kind.startswith("ltipack."):
        raise InputError(f"A MATLAB {kind} object is not read. In MATLAB, convert it with ss, and save that.")
    record = {name: attempted(partial(_value, x)) for name, x in fields.items()}
    if kind in _SYSTEMS:
        return keyed.of_object(kind, record)
    return used(record.get("poly", record)) if kind == "tfpoly" else record


def _numbers(array: Array) -> Array:
    if array.dtype.kind not in "iufc":
        raise InputError(f"An array of type {array.dtype} is not read. Save real numbers.")
    entries = [
        exact_number(x.real) + sympy.I * exact_number(x.imag) if x.imag else exact_number(x.real) for x in array.flat
    ]
    return numpy.array(entries, dtype=object).reshape(array.shape)
