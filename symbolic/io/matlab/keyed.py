"""A system from named parts: a file's variables, a struct's fields, or what a MATLAB object stores.

A key that would change the meaning is used or refused, in any letter case.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError
from symbolic.io.arrays import state_arrays
from symbolic.io.matlab import toolbox
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.values import Array, Cell, Failed, attempted, filled, numeric, size, used, whole
from symbolic.io.matlab.variables import Variable

_FORMS = {"abc": "abcde", ("num", "den"): ("num", "den"), "zpk": "zpk"}
_SYNONYMS = {
    **{"numerator": "num", "denominator": "den", "iodelaymatrix": "iodelay", "td": "inputdelay"},
    **dict.fromkeys(("dt", "tsam", "tsample", "sampletime", "samplingtime", "sampleperiod", "samplingperiod"), "ts"),
    **dict.fromkeys(("inname", "inputnames", "inputlabels"), "inputname"),
    **dict.fromkeys(("outname", "outputnames", "outputlabels"), "outputname"),
}


def plain(key: str) -> str:
    word = key.lower().replace("_", "") if len(key) > 2 else key.lower()
    return _SYNONYMS.get(word, word)


def form_of(keys: Collection[str]) -> Collection[str]:
    """The keys of the first kind of model whose parts are all here."""
    present = set(map(plain, keys))
    return next((list(taken) for needed, taken in _FORMS.items() if present >= set(needed)), ())


def data_of(parts: Mapping[str, Any], doubts: list[str]) -> dict[str, Any]:
    """The matrices or polynomials. Of D and d, the one in the case of A is taken."""
    properties, is_upper = dict[str, Any](), "A" in parts
    for key in form_of(parts):
        names = sorted((name for name in parts if plain(name) == key), key=lambda name: name.isupper() != is_upper)
        is_stray = is_upper and names[:1] in (["d"], ["e"]) and not _belongs(names[0], parts, doubts)
        properties |= {key: parts[names[0]]} if names and not is_stray else {}
        doubts += [
            f"{'The model' if is_stray else names[0]} was read, and {name} was left out. If it belongs to the model, "
            "rename it."
            for name in names[not is_stray :]
        ]
    return {key: _called(x) for key, x in properties.items()}


def _belongs(name: str, parts: Mapping[str, Any], doubts: list[str]) -> bool:
    """For a d or an e beside a capital A, which may be any variable of a workspace. Only its size can tell."""
    A, B, C, own = (getattr(attempted(partial(_called, parts.get(x))), "shape", None) for x in (*"ABC", name))
    if own != (A if name == "e" else B and C and (C[0], B[1])):
        return False
    if own == (1, 1):
        raise InputError(
            f"It is not clear whether {name} belongs to the model. Rename it: to {name.upper()} if it does."
        )
    doubts.append(f"{name} was taken as the model's {name.upper()}. If it is something else, rename it.")
    return True


def _called(value: Any) -> Any:
    return used(value() if callable(value) else value)


def of_keys(parts: Mapping[str, Any], doubts: list[str]) -> Lti:
    """Each part is a value, or a function that finds it."""
    data = data_of(parts, doubts)
    if "a" in data:
        data.setdefault("d", numpy.array([[sympy.S.Zero]], dtype=object))
    system = toolbox.built(data)
    for name in sorted(parts, key=lambda name: plain(name) != "ts"):
        key = plain(name)
        if key in ("inputname", "outputname"):
            system = toolbox.with_property(system, key, attempted(partial(_called, parts[name])))
        elif key == "variable" and _is_set(value := _called(parts[name])):  # MATLAB saves its default as empty
            is_inverse = isinstance(value, str) and value in ("z^-1", "q^-1") and _is_aligned(data)
            system = toolbox.with_property(system, key, "z" if is_inverse else value)
        elif (key == "ts" or re.search("delay|deadtime", key)) and _is_set(value := _called(parts[name])):
            if key == "ts" and system.is_static and numeric(value).tolist() == [[-2]]:
                continue  # Octave's mark for a gain, which goes with any period
            if key != "ts" and (key not in toolbox.DELAYS or key in system.delays):
                raise InputError(
                    f"The model has {name}, which is not read. Name a delay InputDelay, OutputDelay or ioDelay."
                )
            system = toolbox.with_property(system, key, value)
            if key == "ts":
                doubts.append(f"{name} was taken as the sampling period. If the model is continuous, remove it.")
    return system


def of_arrays(parts: Mapping[str, Variable], doubts: list[str]) -> Lti | None:
    """The same for a file's large A, B, C and D, which stay floats. It can only be asked for its `model`."""
    names = sorted(name for name in parts if plain(name) in tuple("abcde"))
    if "".join(names) not in ("ABC", "ABCD", "abc", "abcd") or any(parts[name].saved is None for name in names):
        return None
    if (arrays := state_arrays(*[*(parts[name].saved for name in names), None][:4])) is None:
        return None
    height, width = arrays.floats[3].shape
    small = filled(1, 1), filled(1, width), filled(height, 1), filled(height, width)
    system = of_keys({**parts, **dict(zip(names, small, strict=False))}, doubts)
    return None if system.delays else replace(system, arrays=arrays)


def _is_aligned(data: Mapping[str, Any]) -> bool:
    """True when the data mean the same in 1/z as in z: roots do, and so do rows of coefficients of one length."""
    rows = [x.items.flat if isinstance(x, Cell) else [x] for x in (data.get("num"), data.get("den")) if x is not None]
    return not rows or all(numeric(a).size == numeric(b).size for a, b in zip(*rows, strict=False))


def _is_set(value: Any) -> bool:
    if isinstance(value, dict | Cell):
        return any(map(_is_set, value.values() if isinstance(value, dict) else value.items.flat))
    return bool((numeric(value) != 0).any()) if isinstance(value, numpy.ndarray) else bool(value)


def _flattened(fields: Mapping[str, Any]) -> dict[str, Any]:
    """An object's fields are spread over its parent classes, and over the record that holds its data."""
    parts: dict[str, Any] = {}
    for name, value in fields.items():
        if name in ("lti", "dynamicsys", "Data_", "Data"):
            if not isinstance(used(value), dict):
                raise InputError("An array of systems is not read. Save one of them alone.")
            parts |= _flattened(value)
        else:
            parts[name.removesuffix("_")] = value
    return parts


def _identified(kind: str, parts: dict[str, Any]) -> dict[str, Any]:
    """The estimate from the inputs to the outputs, without the noise. A discrete idtf is in rising powers of 1/z."""
    structure = parts.pop("Structure", None)
    if not isinstance(structure, dict) or (kind == "idtf" and _is_set(parts.get("Ts"))):
        raise InputError(
            f"This {kind} is stored in a way that is not read. In MATLAB, convert it with ss, and save that."
        )
    fields = {plain(name): x.get("Value_") for name, x in structure.items() if isinstance(x, dict) and name != "K"}
    return {key: x for key, x in fields.items() if x is not None} | {
        name: x for name, x in parts.items() if name in ("Ts", "Delay", "InputName", "OutputName")
    }


def of_object(kind: str, fields: Mapping[str, Any]) -> Lti:
    parts = _flattened(fields)
    if kind.startswith("id"):
        parts = _identified(kind, parts)
    if isinstance(delays := parts.pop("Delay", {}), Failed | Cell) or not isinstance(delays, dict):
        raise InputError(f"The delays of this {kind} object cannot be read. Save its matrices and delays by name.")
    parts |= {name + "Delay": value for name, value in delays.items()}
    if _is_set(parts.pop("InternalDelay", None)):
        raise InputError(
            "The model has delays inside a loop, which are not read. Approximate them with pade in MATLAB."
        )
    for name in "abce":  # MATLAB 5 and 6 wrap each in a cell
        if isinstance(value := parts.get(name), Cell):
            if value.items.size != 1:
                raise InputError("An array of systems is not read. Save one of them alone.")
            parts[name] = value.items[0, 0]
    if not form_of(parts) or "ts" not in map(plain, parts):
        raise InputError(f"This {kind} object is stored in a way that is not read. In MATLAB, save its A, B, C and D.")
    return of_keys(parts, [])


def unpacked(matrix: Array, order: sympy.Expr) -> Lti:
    """[A B; C D], for this many states."""
    n = whole(order)
    if n >= min(matrix.shape):
        raise InputError(f"A packed {size(matrix)} matrix cannot hold {n} states. Check the file.")
    parts = matrix[:n, :n], matrix[:n, n:], matrix[n:, :n], matrix[n:, n:]
    return toolbox.built(dict(zip("abcd", parts, strict=True)))
