"""Block diagrams as scripts describe them: by the signals' names for connect, and by sums in text for sysic."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError
from symbolic.io.matlab import lti, numbers, toolbox
from symbolic.io.matlab.lti import Lti, Names
from symbolic.io.matlab.values import Array, Cell, filled, identity, numeric, row, scalar, size, used, whole
from symbolic.io.numbers import decimal
from symbolic.lti.connection import Wiring

_NAME = r"[A-Za-z]\w*"
_TERM = re.compile(rf"([-+]?)(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\*)?(%?{_NAME})(?:\(([^()]*)\))?")
_INPUT = re.compile(rf"({_NAME})(?:[({{](\d{{1,4}})[)}}])?")
Term = tuple[sympy.Expr, str, str | None]  # a gain, a name, and the text of any indices


def _drawn(blocks: Sequence[Lti], wires: Array, outputs: Names = (), inputs: Names = ()) -> Lti:
    """`wires` takes the blocks' outputs and the outer inputs to the blocks' inputs and the outer outputs."""
    height, width = (sum(x.shape[k] for x in blocks) for k in (0, 1))
    kept = [x if x.is_static or x.has_modes else replace(x, characteristic=x.modes) for x in blocks]
    return lti.wired(kept, Wiring.of(numbers.exact(wires)[0], width, height), outputs, inputs)


def _terms(text: str) -> list[Term]:
    text, terms = "".join(re.sub(r"(?<=\d)\s+(?=\d)", ",", text).split()), list[Term]()
    while text:
        if not (match := _TERM.match(text)) or (terms and not match[1]):
            raise InputError(f'"{text}" is not read. Write a sum of names, each perhaps with a number before it')
        terms.append((decimal(match[2] or "1") * (-1 if match[1] == "-" else 1), match[3], match[4]))
        text = text[match.end() :]
    return terms


# connect


def sumblk(formula: Any, *more: Any) -> Lti:
    """A name with % before it stands for the list of names that is given next."""
    if not isinstance(used(formula), str) or formula.count("=") != 1:
        raise InputError("sumblk is read with a formula. Write one, as in sumblk('e = r - y')")
    left, right = map(_terms, formula.split("="))
    lists = iter([toolbox.texts(x) for x in more if isinstance(used(x), str | Cell)])
    aliases = {name: next(lists, []) for name in dict.fromkeys(x for _, x, _ in (*left, *right) if x[0] == "%")}
    counts = {*map(len, aliases.values()), *(whole(scalar(x), 1) for x in more if not isinstance(x, str | Cell))} or {1}
    if len(left) != 1 or left[0][0] != 1 or not right or len(counts) > 1 or 0 in counts:
        raise InputError("This sumblk needs one name on the left, and signals of one size. Correct it")
    (count,) = counts

    def names(term: Term) -> Names:
        name = term[1] if term[2] is None else f"{term[1]}({term[2]})"
        return tuple(aliases.get(name) or ([f"{name}({k + 1})" for k in range(count)] if count > 1 else [name]))

    gains = numpy.hstack([identity(count) * gain for gain, _, _ in right])
    return Lti((gains,), outputs=names(left[0]), inputs=sum(map(names, right), ()))


def _chosen(wanted: Any, known: Sequence[str], noun: str) -> Names:
    """The name of a vector stands for all its entries."""
    names: list[str] = []
    for name in toolbox.texts(wanted):
        entries = sorted({x for x in known if re.fullmatch(rf"{re.escape(name)}\(\d+\)", x)}, key=lambda x: (len(x), x))
        if (name in known) == bool(entries):
            raise InputError(f'connect finds no one {noun} named "{name}". Check the names of the blocks\' signals')
        names += entries or [name]
    return tuple(names)


def _by_numbers(system: Any, connections: Any, inputs: Any, outputs: Any) -> Lti:
    """Each row of the connections has an input's number, and then those of the outputs that it sums, with signs."""
    block = lti.lti(system)
    (height, width), (rows, columns) = block.shape, toolbox.lti_positions(block, [outputs, inputs])
    wires = filled(width + len(rows), height + len(columns))
    for target, *sources in numeric(connections):
        for source in filter(None, sources):
            if not (1 <= whole(target) <= width and whole(abs(source)) <= height):
                raise InputError(f"A connection names a signal that this {size(block)} system lacks. Correct it")
            wires[int(target) - 1, int(abs(source)) - 1] += sympy.sign(source)
    wires[columns, range(height, height + len(columns))] = wires[range(width, width + len(rows)), rows] = sympy.S.One
    return _drawn([block], wires)


def connect(*arguments: Any) -> Lti:
    blocks = [x for x in map(used, arguments) if isinstance(x, Lti)]
    rest = arguments[len(blocks) :]
    if len(blocks) == 1 and len(rest) == 3 and isinstance(rest[0], numpy.ndarray):
        return _by_numbers(*arguments)
    if len(rest) != 2 or not blocks or not all(x.inputs and x.outputs for x in blocks):
        raise InputError(
            "connect is read for systems with named inputs and outputs, and two lists of names. Check these"
        )
    made, taken = (sum((getattr(x, side) for x in blocks), ()) for side in ("outputs", "inputs"))
    inputs = _chosen(rest[0], taken, "input")
    sources = [*made, *inputs]
    for name in (x for x in sources if x and sources.count(x) > 1):
        raise InputError(f'Two signals are named "{name}", so connect may add them or not. Write a sumblk')
    outputs = _chosen(rest[1], sources, "output")
    wires = numpy.vstack([row([int(bool(x) and x == source) for source in sources]) for x in (*taken, *outputs)])
    return _drawn(blocks, wires, outputs, inputs)


# sysic


def sysic_names(systemnames: Any) -> list[str]:
    """The variables that sysic reads."""
    systems = re.findall(_NAME, systemnames) if isinstance(systemnames, str) else []
    return ["systemnames", "inputvar", "outputvar", *systems, *(f"input_to_{name}" for name in systems)]


def _lines(text: Any, name: str) -> list[str]:
    if not isinstance(text, str) or not (match := re.fullmatch(r"\s*\[?([^=]*?)\]?\s*", text)):
        raise InputError(f"{name} must be text such as '[u; d]'. Correct it")
    return [line for line in match[1].split(";") if line.strip()]


def _picked(signal: Array, name: str, indices: str | None) -> Array:
    """Indices such as 1:2,4 all count rows."""
    rows: list[int] = []
    for piece in [] if indices is None else indices.strip("[]").split(","):
        if not re.fullmatch(r"\d{1,4}(:\d{1,4})?", piece):
            raise InputError(f"The index {piece} of {name} is not read. Write numbers and rising ranges, as in 1:2,4")
        rows += range(int(piece.partition(":")[0]) - 1, int(piece.rpartition(":")[2]))
    if indices is not None and not (rows and 0 <= min(rows) and max(rows) < len(signal)):
        raise InputError(f"{name} has {len(signal)} signals, so {name}({indices}) is none of them. Correct it")
    return signal if indices is None else signal[rows]


def sysic(variable: Callable[[str], Any]) -> Lti:
    systems = re.findall(_NAME, " ".join(toolbox.texts(variable("systemnames"))))
    blocks = [lti.lti(variable(name)) for name in systems]
    sizes = [(name, block.shape[0]) for name, block in zip(systems, blocks, strict=True)]
    for line in _lines(variable("inputvar"), "inputvar"):
        if not (match := _INPUT.fullmatch("".join(line.split()))):
            raise InputError(f'"{line.strip()}" in inputvar is not read. Write names with their sizes, as in [w(2); u]')
        sizes.append((match[1], int(match[2] or 1)))
    if len(dict(sizes)) < len(sizes) or not blocks:
        raise InputError(
            "sysic needs some systems, and a name of its own for each system and each input. Correct these"
        )
    ends = numpy.cumsum([count for _, count in sizes])
    signals = dict(zip(dict(sizes), numpy.vsplit(identity(int(ends[-1])), ends[:-1]), strict=True))

    def wires(key: str, count: int | None = None) -> Array:
        rows = []
        for line in _lines(variable(key), key):
            for name in (name for _, name, _ in _terms(line) if name not in signals):
                raise InputError(f"{key} names {name}, which is in neither systemnames nor inputvar. Correct it")
            parts = [_picked(signals[name], name, indices) * gain for gain, name, indices in _terms(line)]
            if len(set(map(len, parts))) > 1:
                raise InputError(f'"{line.strip()}" in {key} adds signals of different sizes. Correct it')
            rows += list(sum(parts[1:], parts[0]))
        if not rows or count not in (None, len(rows)):
            raise InputError(f"{key} has {len(rows)} signals, but {count or 'some'} are needed. Correct it")
        return numpy.array(rows, dtype=object)

    inner = [wires(f"input_to_{name}", block.shape[1]) for name, block in zip(systems, blocks, strict=True)]
    return _drawn(blocks, numpy.vstack([*inner, wires("outputvar")]))
