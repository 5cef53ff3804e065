"""Reads matrices from Python values, and models from python-control, scipy and sympy objects."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from symbolic.algebra import Mat, to_expr
from symbolic.algebra.names import Name
from symbolic.errors import InputError
from symbolic.io import operations
from symbolic.io.arrays import state_arrays
from symbolic.io.convert import to_frac
from symbolic.io.labels import Labels, signal_names
from symbolic.io.numbers import decimal, exact_number, is_number
from symbolic.io.operations import Matrix, Model, rectangular
from symbolic.io.text import Reading, read_assumptions, read_text
from symbolic.io.tokens import spelled
from symbolic.lti.descriptor import explicit
from symbolic.lti.realization import Realization, transfer
from symbolic.progress import counted

S = sympy.Symbol("s")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


def read_model(value: Any, reading: Reading) -> Model:
    """A transfer matrix or a state-space model, from anything that denotes one. A discrete one has s for z."""
    homes = (kind.__module__ for kind in type(value).__mro__)
    library = next(
        (home for home in homes if home.startswith(("control.", "scipy.signal", "sympy.physics.control"))), ""
    )
    if library.startswith("sympy"):
        return _from_sympy_control(value, reading)
    if not library:
        return (read_matrix(value, reading),)
    if hasattr(value, "A"):
        return read_state_space(value.A, value.B, value.C, value.D, reading)
    if hasattr(value, "gain") and library.startswith("scipy"):
        above, below = _from_roots(value.zeros, reading), _from_roots(value.poles, reading)
        return (Matrix([[read_scalar(value.gain, reading) * above / below]]),)
    if not hasattr(value, "num"):
        raise InputError(f"A {type(value).__name__} is no rational model. Use a TransferFunction or a StateSpace.")
    if library.startswith("scipy"):
        rows = value.num if value.num.ndim > 1 else [value.num]
        return (Matrix([[_ratio(row, value.den, reading)] for row in rows]),)
    rows = zip(value.num, value.den, strict=True)
    return (Matrix([[_ratio(n, d, reading) for n, d in zip(*row, strict=True)] for row in rows]),)


def _ratio(above: Sequence[Any], below: Sequence[Any], reading: Reading) -> sympy.Expr:
    top, bottom = (sympy.Add(*(read_scalar(c, reading) * S**k for k, c in enumerate(p[::-1]))) for p in (above, below))
    return top / bottom


def _from_roots(roots: Sequence[Any], reading: Reading) -> sympy.Expr:
    parts = [(read_scalar(root.real, reading), read_scalar(root.imag, reading)) for root in roots]
    if sorted(parts) != sorted((real, -imag) for real, imag in parts):
        raise InputError("The complex roots are not in exact conjugate pairs, so the model is not real. Pair them.")
    return sympy.Mul(*((S - real) ** 2 + imag**2 if imag else S - real for real, imag in parts if imag >= 0))


def _from_sympy_control(value: sympy.Basic, reading: Reading) -> Model:
    value = value if hasattr(value, "state_matrix") else value.doit()
    if hasattr(value, "state_matrix"):
        return read_state_space(
            value.state_matrix, value.input_matrix, value.output_matrix, value.feedforward_matrix, reading
        )
    rows = value.args[0] if hasattr(value, "num_inputs") and not hasattr(value, "num") else [[value]]
    table = [[entry.num / entry.den for entry in (part.doit() for part in row)] for row in rows]
    if value.var.name != "s" and any(
        symbol.name == "s" for row in table for entry in row for symbol in entry.free_symbols
    ):
        raise InputError(f"The model's variable is {value.var}, and it has a parameter s too. Rename that parameter.")
    return (
        read_matrix(
            [[entry.xreplace({value.var: S}) if value.var.name != "s" else entry for entry in row] for row in table],
            reading,
        ),
    )


def read_matrix(value: Any, reading: Reading) -> Matrix:
    """Text, a number, a sympy object, an array or nested lists, as a matrix. A flat list is a row."""
    if isinstance(value, str):
        parsed = read_text(value, reading)
        return parsed if parsed.is_Matrix else Matrix([[parsed]])
    if isinstance(value, sympy.MatrixExpr) and value.has(sympy.MatrixSymbol):
        raise InputError(
            f"The entries of {value} are not known. Give a sympy Matrix, with a symbol in each open entry."
        )
    if hasattr(value, "to_numpy"):  # a frame or a series of pandas
        value = value.to_numpy()
    if isinstance(value, sympy.MatrixBase | sympy.MatrixExpr):
        operations.check_side(max(value.shape))
        if isinstance(value, sympy.ImmutableMatrix) and all(entry.is_Rational for entry in value.flat()):
            return value
        value = sympy.Matrix(value).tolist()
    elif hasattr(value, "ndim") and hasattr(value, "shape"):
        operations.check_side(max(value.shape, default=0))
        if hasattr(value, "toarray"):
            value = value.toarray()
        if value.ndim > 2:
            raise InputError(f"An array has {value.ndim} dimensions. Give a matrix.")
        value = (
            [[value[i, j] for j in range(value.shape[1])] for i in range(value.shape[0])]
            if value.ndim == 2
            else list(value.flat)
        )
    if not isinstance(value, list | tuple):
        return Matrix([[read_scalar(value, reading)]])
    rows = value if all(isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1 for row in value) else [value]
    operations.check_side(max(len(rows), *map(len, rows), 0))
    return rectangular([[read_scalar(entry, reading) for entry in row] for row in counted(rows, "reading")])


def read_scalar(value: Any, reading: Reading) -> sympy.Expr:
    if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        reading.has_decimals |= not value.lstrip("+-").isdigit()
        return decimal(value)
    if isinstance(value, str):
        value = read_text(value, reading)
        if value.is_Matrix and value.shape != (1, 1):
            raise InputError(f"A {value.rows}x{value.cols} matrix stands where a scalar is needed. Give one entry.")
        return value[0, 0] if value.is_Matrix else value
    if hasattr(value, "_sympy_") and not is_number(value):
        value = value._sympy_()
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return _plain(value, reading)
    if is_number(value):
        number = exact_number(value)
        reading.has_decimals |= not hasattr(value, "denominator") and not number.is_Integer
        return number
    raise InputError(
        f"Cannot read a value of type {type(value).__name__}. Give text, a number, a sympy expression or a "
        "list of rows."
    )


def read_point(value: Any, reading: Reading, parameters: Sequence[str]) -> tuple[sympy.Expr, sympy.Expr]:
    """The real and the imaginary part. In text, each of i, j and I that is no parameter is the imaginary unit."""
    if isinstance(value, complex):
        return read_scalar(value.real, reading), read_scalar(value.imag, reading)
    unit = sympy.Symbol("imaginary_unit")
    reading.definitions |= {name: unit for name in "ijI" if name not in parameters}
    point = read_scalar(value.xreplace({sympy.I: unit}) if isinstance(value, sympy.Expr) else value, reading)
    if {x.name for x in point.free_symbols} & {"oo", "inf"}:
        raise InputError("The point must be finite. For the gain at infinity, take D of state_space().")
    real = {x: sympy.Dummy(real=True) for x in point.free_symbols - {unit}}
    parts = point.xreplace(real | {unit: sympy.I}).as_real_imag()
    return tuple(part.xreplace({dummy: x for x, dummy in real.items()}) for part in parts)


def _plain(expr: sympy.Basic, reading: Reading, is_model: bool = True) -> sympy.Expr:
    """The expression with exact numbers, and with symbols that carry no assumptions and that the grammar can read."""
    replacements: dict[Any, Any] = {number: exact_number(number) for number in expr.atoms(sympy.Float)}
    reading.has_decimals |= bool(replacements)
    for symbol in sorted(expr.free_symbols, key=sympy.default_sort_key):
        if not isinstance(symbol, Name):
            name = spelled(symbol.name)
            if is_model or name not in reading.symbols and symbol != sympy.Symbol(name):
                reading.symbols = merged_symbols([reading.symbols, {name: symbol}])
            replacements[symbol] = sympy.Symbol(name)
    expr = expr.xreplace(replacements)
    reading.phrases = dict.fromkeys(sorted(expr.atoms(sympy.Add) if is_model else (), key=str), "") | reading.phrases
    return expr


def merged_symbols(tables: Iterable[Mapping[str, sympy.Symbol]]) -> dict[str, sympy.Symbol]:
    """The user's own symbols by name. Parameters are known by name, so two symbols must not share one."""
    merged: dict[str, sympy.Symbol] = {}
    for name, symbol in (item for table in tables for item in table.items()):
        if merged.setdefault(name, symbol) != symbol and name != "s":
            raise InputError(
                f"Two different symbols would both be read as {name}: {sympy.srepr(merged[name])} and "
                f"{sympy.srepr(symbol)}. Use one symbol for both, or rename one."
            )
    return merged


def read_arrays(reading: Reading, *parts: Any) -> Model | None:
    """A large model that can stay in floats."""
    if arrays := state_arrays(*parts):
        reading.has_decimals |= any(
            bool(set(given) & set(".eE")) if isinstance(given, str) else bool((floats % 1).any())
            for given, floats in zip(parts, arrays.floats, strict=True)
        )
    return arrays


def read_state_space(A: Any, B: Any, C: Any, D: Any, reading: Reading, E: sympy.MatrixBase | None = None) -> Model:
    """Four matrices of matching sizes. B may be a flat list, and D may be None or 0. With E, a descriptor model."""
    if E is None and (arrays := read_arrays(reading, A, B, C, D)):
        return arrays
    a, b, c = (read_matrix(part, reading) for part in (A, B, C))
    d = Matrix([[0]]) if D is None else read_matrix(D, reading)
    if not len(a):
        return (d,)
    n = a.rows
    b = b.T if b.rows == 1 < n == b.cols else b
    if a.cols != n or b.rows != n or c.cols != n or not len(b) or not len(c):
        raise InputError(
            f"A is {a.rows}x{a.cols}, B is {b.rows}x{b.cols} and C is {c.rows}x{c.cols}. A must be n x n, B "
            "n x m and C l x n."
        )
    d = Matrix.zeros(c.rows, b.cols) if not len(d) or d == Matrix([[0]]) else d
    if d.shape != (c.rows, b.cols):
        raise InputError(f"D is {d.rows}x{d.cols}, but B and C need {c.rows}x{b.cols}. Correct its size.")
    if any(entry.has(S) for part in (a, b, c, d) for entry in part if not entry.is_Rational):
        raise InputError("A state-space matrix holds s. Give constants, or give the transfer matrix instead.")
    return (a, b, c, d) if E is None else _explicit((a, b, c, d), read_matrix(E, reading))


def _explicit(model: Model, E: Matrix) -> Model:
    """Where the descriptor model is improper, its transfer matrix."""
    if E.shape != model[0].shape or E.has(S):
        raise InputError(
            f"E is {E.rows}x{E.cols}, but a descriptor model needs constants in the size of A, {model[0].rows}x"
            f"{model[0].cols}. Correct it, or rename it if it is something else."
        )
    *parts, left = (Mat([to_frac(x) for x in row] for row in part.tolist()) for part in (*model, E))
    if (reduced := explicit(Realization(*parts), left)) is None:
        raise InputError("det(sE - A) is 0 for every s, so the descriptor model has no transfer matrix. Check E and A.")
    explicit_model = reduced.model
    has_states = explicit_model.A.height and not any(x.has_s for x in explicit_model.D)
    return tuple(
        Matrix(*x.shape, list(map(to_expr, x)))
        for x in (explicit_model if has_states else transfer(explicit_model)[:1])
    )


def transfer_matrix(model: Model, variable: str) -> Matrix:
    matrix = transfer(Realization(*(Mat([to_frac(x) for x in row] for row in part.tolist()) for part in model)))[0]
    return Matrix(*matrix.shape, list(map(to_expr, matrix))).xreplace({S: sympy.Symbol(variable)})


def read_signals(value: Any, model: Model) -> Labels:
    """The names of a python-control model's signals, without those that it made up."""
    outputs, inputs = (
        signal_names(
            ["" if re.fullmatch(r"[uy]\[\d+\]", x) else x for x in getattr(value, side + "_labels", [])], n, side
        )
        for side, n in zip(("output", "input"), model[-1].shape, strict=True)
    )
    return Labels("", outputs, inputs)


def read_relations(value: Any, reading: Reading) -> list[sympy.Basic]:
    """Assumptions from text, sympy inequalities or a list of these."""
    if value is None or value is True or value is sympy.true:
        return []
    if isinstance(value, str):
        return read_assumptions(value, reading)
    if isinstance(value, list | tuple | set | sympy.And):
        return [relation for item in getattr(value, "args", value) for relation in read_relations(item, reading)]
    if isinstance(value, sympy.Rel) and value.rel_op != "==":
        return [
            sympy.Rel(
                _plain(value.lhs, reading, False), _plain(value.rhs, reading, False), value.rel_op, evaluate=False
            )
        ]
    raise InputError(f'Cannot read the assumption {value}. Write inequalities such as "z > 0, p > 0".')


def implied_relations(reading: Reading) -> list[sympy.Basic]:
    """What the user's sympy symbols say of their own signs."""
    tests = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
    relations = []
    for name, symbol in sorted(reading.symbols.items()):
        operator = next((op for test, op in tests.items() if getattr(symbol, "is_" + test)), None)
        if operator and name != "s":
            relations.append(sympy.Rel(sympy.Symbol(name), 0, operator, evaluate=False))
    return relations
