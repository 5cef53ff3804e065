"""Equations of motion with their inputs and outputs, from text or from sympy."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io.equations import notation, objects, roles
from symbolic.io.equations.roles import Sides
from symbolic.io.motion import Equations
from symbolic.io.objects import read_scalar
from symbolic.io.signals import AT, RATE, Signal, parameters_in, rate_of, signal_name, signals_in
from symbolic.io.text import Reading
from symbolic.io.tokens import spelled

MAX_EQUATIONS = 100
MAX_OPERATIONS = 20_000  # in one equation
_KNOWN = "sin cos tan cot sec csc sinh cosh tanh coth asin acos atan atan2 exp log Abs sign Heaviside Max Min".split()


class _Reader:
    """Reads the parts of one model in its own kind of time."""

    def __init__(self, items: list[Any], reading: Reading, has_period: bool) -> None:
        self.reading, self.time = reading, objects.time_of(items)
        self.index = notation.step_name([x for x in items if isinstance(x, str)], has_period)
        if self.time is not None:
            self.index = spelled(self.time.name) if objects.is_stepped(items, self.time, has_period) else ""

    def lines(self, item: Any, place: str) -> list[list[sympy.Expr]]:
        """The sides of each scalar equation or expression."""
        try:
            if not isinstance(item, str):
                return [objects.read_object(item, self.time, self.reading)]
            return [row for sides in notation.read_lines(item, self.index, self.reading) for row in _by_entry(sides)]
        except RhpError as problem:
            raise type(problem)(f"In {place}: {problem}") from None

    def signal(self, item: Any, place: str) -> list[tuple[str, int]]:
        """(name, order) for each of the signals or derivatives that the item names."""
        spellings = []
        for expr, *rest in self.lines(item, place):
            order = 0
            while isinstance(expr, RATE) or (isinstance(expr, AT) and not expr.args[1]):
                expr, order = expr.args[0], order + isinstance(expr, RATE)
            if rest or not expr.is_Symbol:
                raise InputError(f'In {place}: "{item}" is not the name of a signal. Give a name, such as "u".')
            spellings.append((expr.name, order))
        return spellings


def _by_entry(sides: Sequence[Any]) -> list[list[sympy.Expr]]:
    """A matrix equation, as one for each entry. A 0 stands for a column of zeros."""
    if len(sides) > 2:
        raise InputError("There is more than one = in this line. Give each equation by itself.")
    if not (sizes := {len(x) for x in sides if x.is_Matrix}):
        return [list(sides)]
    size = max(sizes)
    columns = [list(x) if x.is_Matrix else [x] * (size if x == 0 else 1) for x in sides]
    if any(len(x) != size for x in columns):
        raise InputError(f"The two sides have {len(columns[0])} and {len(columns[1])} entries. Make them agree.")
    return [list(row) for row in zip(*columns, strict=True)]


def _in_signals(expr: sympy.Expr, names: set[str], index: str) -> sympy.Expr:
    """With each signal as a `Signal`, and the derivatives of products worked out."""
    if expr.is_Symbol:
        return Signal(expr.name, index=index) if expr.name in names else expr
    args = [_in_signals(x, names, index) for x in expr.args]
    if isinstance(expr, RATE):
        if index:
            raise InputError("The equations have both derivatives and steps, or a period dt. Give one kind of time.")
        if sympy.count_ops(args[0]) > MAX_OPERATIONS // 10:
            raise TooLarge("A derivative in time is too long to work out. Name its parts by further equations.")
        return rate_of(args[0])
    if isinstance(expr, AT):
        return _shifted(*args)
    if isinstance(expr, sympy.Max | sympy.Min):
        return expr.func(*args, evaluate=False)
    return expr.func(*args) if args else expr


def _shifted(signal: Any, offset: sympy.Expr) -> Signal:
    if not isinstance(signal, Signal):
        raise InputError(f"{signal} is defined by a formula, and so takes no time. Write it without brackets.")
    if signal.index and not (offset.is_Integer and abs(offset) <= notation.MAX_ORDER):
        raise InputError(f"{signal.stem} is shifted by {offset}. Shift it by up to {notation.MAX_ORDER} whole steps.")
    if signal.index:
        return signal.advanced(int(offset))
    if offset.is_positive or signals_in(offset):
        raise InputError(f"{signal.stem} is not taken a fixed time ago. Write a delay as in {signal.stem}(t - 0.1).")
    return signal.delayed(-offset)


def _check(expr: sympy.Expr, place: str, time: str) -> None:
    names = {x.name for x in expr.free_symbols}
    if time in names:
        raise InputError(
            f"The time {time} stands by itself in {place}, but the model must not vary with time. Make that term an "
            f"input, or rename {time}."
        )
    if "s" in names:
        raise InputError(f"s is a parameter in {place}, but that is the name of the Laplace variable. Rename it.")
    for call in (x for x in expr.atoms(sympy.Function) if type(x).__name__ not in _KNOWN):
        raise InputError(
            f"The function {type(call).__name__} in {place} is not supported. Write it by "
            "abs, sign, min, max or elementary functions."
        )
    if expr.has(sympy.I, sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError(f"A number in {place} is not real and finite. Correct it.")
    if sympy.count_ops(expr) > MAX_OPERATIONS:
        raise TooLarge(f"There are over {MAX_OPERATIONS:,} operations in {place}, which is the limit.")


def _outputs(given: Any, reader: _Reader) -> list[tuple[str, sympy.Expr]]:
    """(name, expression). A formula that was typed without a name is its own."""
    if isinstance(given, Mapping):
        return [(str(name), x) for name, item in given.items() for _, x in _outputs(item, reader)]
    pairs = []
    for item in objects.listed(given):
        lines = reader.lines(item, "the outputs")
        for *left, right in lines:
            names = [x.args[0] if isinstance(x, AT) else x for x in left]
            if not all(x.is_Symbol for x in names):
                raise InputError('An output is an expression, perhaps with a name, as in "y = x + l*th". Correct it.')
            is_formula = isinstance(item, str) and not lines[1:] and not (right.is_Symbol or isinstance(right, AT))
            pairs.append((names[0].name if names else " ".join(item.split()) if is_formula else "", right))
    return pairs


def _around(given: Any, reader: _Reader) -> dict[tuple[str, int], sympy.Expr]:
    if isinstance(given, str):
        pairs = [piece.partition("=")[::2] for piece in re.split(r"[,;\n](?=[^,;=()]*=)", given) if piece.strip()]
        given = dict(pairs)
    if not isinstance(given, Mapping):
        raise InputError('around gives values to signals by name, as in {"th": 0, "d": "D"}.')
    values: dict[tuple[str, int], sympy.Expr] = {}
    for key, value in given.items():
        lines = (
            reader.lines(value, f"the value of {key}")
            if isinstance(value, str)
            else [[read_scalar(value, reader.reading)]]
        )
        if [len(sides) for sides in lines] != [1] or lines[0][0].has(RATE, AT):
            raise InputError(f"The value of {key} in around must be one constant, such as 0 or x0. Correct it.")
        values |= dict.fromkeys(reader.signal(key, "around"), lines[0][0])
    return values


def read_equations(
    equations: Any, inputs: Any, outputs: Any, around: Any, reading: Reading, has_period: bool
) -> Equations:
    items = objects.listed(equations)
    reader = _Reader(items, reading, has_period)
    lines = [sides for k, item in enumerate(items, 1) for sides in reader.lines(item, f"equation {k}")]
    sides = [(line[0], line[1] if line[1:] else sympy.S.Zero) for line in lines]
    if len(sides) > MAX_EQUATIONS:
        raise TooLarge(f"There are over {MAX_EQUATIONS} equations, which is the limit. Give A, B, C and D instead.")
    driven = [x for item in objects.listed([] if inputs is None else inputs) for x in reader.signal(item, "the inputs")]
    measured, point = _outputs([] if outputs is None else outputs, reader), _around(around or {}, reader)
    if not (sides and driven and measured):
        raise InputError(
            'A model needs equations, inputs and outputs, as in ["x\' = u - x"], inputs=["u"] and outputs=["x"].'
        )
    every, given = [x for pair in sides for x in pair], [name for name, _ in driven]
    used = {x.name for x in sympy.Tuple(*every).free_symbols}
    _check_names(driven, [x for _, x in measured], [name for name, _ in point], used)
    known = roles.marked([*every, *(x for _, x in measured)]) | {x.name for _, x in measured if x.is_Symbol}
    constants = {x.name for x in sympy.Tuple(*point.values()).free_symbols}
    known |= {name for name, _ in point}
    unknowns = roles.unknown_signals(sides, [x for _, x in measured], known - set(given), constants | set(given))
    names = unknowns | set(given)
    if clash := sorted(names & constants):
        raise InputError(f"A value in around holds the signal {clash[0]}. Give a constant, such as {clash[0]}0.")
    reading.symbols = {name: x for name, x in reading.symbols.items() if name not in names}
    reading.phrases = {
        _in_signals(x, names, reader.index): name for x, name in reading.phrases.items() if not x.has(RATE)
    }
    pairs = tuple((_in_signals(a, names, reader.index), _in_signals(b, names, reader.index)) for a, b in sides)
    values = tuple(_in_signals(x, names, reader.index) for _, x in measured)
    places = [(sympy.Tuple(*pair), f"equation {k}") for k, pair in enumerate(pairs, 1)]
    for expr, place in [*places, (sympy.Tuple(*values), "the outputs"), (sympy.Tuple(*point.values()), "around")]:
        _check(expr, place, spelled(reader.time.name) if reader.time is not None else reader.index or "t")
    if not reader.index and any(x.name == "dt" for x in parameters_in(*(x for pair in pairs for x in pair))):
        raise InputError("dt stands outside a derivative. Write that as L*di/dt or L*i', with the * before it.")
    return Equations(
        pairs,
        tuple(Signal(name, index=reader.index) for name in _in_order(unknowns, pairs, str(items))),
        tuple(Signal(name, index=reader.index) for name in given),
        values,
        tuple(name or signal_name(x) for (name, _), x in zip(measured, values, strict=True)),
        {Signal(name, order, index=reader.index): value for (name, order), value in point.items()},
    )


def _in_order(names: set[str], sides: Sequence[Sides], text: str) -> list[str]:
    """Each equation brings the signal with its highest derivative, or of several the one that was written first."""
    written = dict.fromkeys([*re.findall(r"[A-Za-z]\w*", text), *sorted(names)])
    places, ordered = {name: k for k, name in enumerate(written)}, list[str]()
    for pair in sides:
        new = [x for x in signals_in(*pair) if x.order > 0 and x.stem in names and x.stem not in ordered]
        ordered += [min(new, key=lambda x: (-x.order, places[x.stem])).stem] if new else []
    return [*ordered, *sorted(names.difference(ordered), key=places.__getitem__)]


def _check_names(
    inputs: Sequence[tuple[str, int]], outputs: Sequence[sympy.Expr], around: Sequence[str], used: set[str]
) -> None:
    names = [name for name, _ in inputs]
    if any(order for _, order in inputs) or len(set(names)) < len(names):
        raise InputError("The inputs are signals, each named once and without a derivative. Correct their list.")
    seen = used | {x.name for x in sympy.Tuple(*outputs).free_symbols}
    alone = [x.name for x in outputs if x.is_Symbol and x.name not in names]
    for noun, given, known in (("input", names, seen), ("output", alone, used), ("signal in around", around, seen)):
        for name in (x for x in given if x not in known):
            raise InputError(f"The {noun} {name} is in no equation. Their names are {', '.join(sorted(used))}.")
