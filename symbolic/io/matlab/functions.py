"""The functions that a plant may depend on. Each takes values, and gives one or a tuple of several."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy
import sympy

from symbolic.algebra import to_expr
from symbolic.errors import InputError
from symbolic.io.matlab import algebra, diagrams, lti, numbers, operators, polynomials, robust, toolbox, values
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.values import Array, Cell, filled, mapped, numeric, row, scalar, single, vector, whole

_DEGREE = sympy.pi / 180


class Sizes(tuple[Array, ...]):
    """Several outputs, which make one row if only one is asked for."""


def _shape(*arguments: Any) -> list[int]:
    sizes = [whole(x) for argument in arguments for x in vector(argument)] or [1]
    if len(sizes) > 2:
        raise InputError("An array of more than two dimensions is not read. Keep each matrix in its own variable")
    return sizes * (3 - len(sizes))


def _size(value: Any, axis: Any = None) -> Any:
    shape = operators.shape_of(value)
    return Sizes(map(single, shape)) if axis is None else single((*shape, 1)[min(whole(scalar(axis), 1), 3) - 1])


def _diag(value: Any, offset: Any = None) -> Array:
    array, k = numeric(value), 0 if offset is None else whole(scalar(offset), -400)
    if 1 not in array.shape:
        return row(list(array.diagonal(k))).T
    matrix, places = filled(array.size + abs(k), array.size + abs(k)), numpy.arange(array.size)
    matrix[places + max(-k, 0), places + max(k, 0)] = array.flatten()
    return matrix


def _blkdiag(*blocks: Any) -> Any:
    if any(isinstance(block, Lti) for block in blocks):
        return lti.appended([lti.lti(block) for block in blocks])
    return values.block_diagonal([numeric(block) for block in blocks])


def _inv(value: Any) -> Any:
    return lti.inverse(value) if isinstance(value, Lti) else numbers.inverse(numeric(value))


def _det(value: Any) -> Array:
    numbers.check_square(numeric(value), "a determinant")
    matrix, names = numbers.exact(numeric(value))
    return single(to_expr(matrix.det()).xreplace(names))


def _reshape(value: Any, *sizes: Any) -> Array:
    shape = [whole(x) for size in sizes for x in vector(size)]
    shape = [-1 if not numeric(size).size else shape[0] for size in sizes] if len(shape) == 1 else shape
    return numeric(value).reshape(_shape(row([abs(n) for n in shape])) and shape, order="F")


def _repmat(value: Any, *sizes: Any) -> Any:
    rows, columns = _shape(*sizes)
    filled(rows, columns)
    return operators.concatenated([operators.concatenated([value] * columns, 1)] * rows, 0)


def _kron(left: Any, right: Any) -> Array:
    rows = [values.joined([numbers.product(single(x), numeric(right)) for x in part], 1) for part in numeric(left)]
    return values.joined(rows, 0)


def _folding(combine: Callable[..., sympy.Expr]) -> Callable[..., Array]:
    def fold(value: Any, dimension: Any = None) -> Array:
        array = numeric(value)
        if array.shape == (0, 0) and dimension is None and combine in (sympy.Add, sympy.Mul):
            return single(combine())
        along_rows = len(array) == 1 if dimension is None else {1: False, 2: True}[whole(scalar(dimension), 1)]
        folded = row([numbers.tidy(combine(*part)) for part in (array if along_rows else array.T)])
        return folded.T if along_rows else folded

    return fold


def _extreme(sign: int) -> Callable[..., Array]:
    def pick(*entries: sympy.Expr) -> sympy.Expr:
        return reduce(lambda a, b: a if a == b or numbers.sign_of(a, b) == sign else b, entries)

    return lambda value, other=None: (
        _folding(pick)(value) if other is None else mapped(pick, numeric(value), numeric(other))
    )


def _entrywise(function: Callable[..., sympy.Expr]) -> Callable[..., Array]:
    return lambda *arguments: mapped(lambda *x: numbers.tidy(function(*x)), *map(numeric, arguments))


def _inexact(name: str, function: Callable[..., sympy.Expr]) -> Callable[..., Array]:
    """A function that has no exact form here, so that its argument must be a number."""

    def apply(*arguments: sympy.Expr) -> sympy.Expr:
        if any(x.free_symbols for x in arguments):
            raise InputError(f"{name} of a parameter or of s is not supported. Give it a value in the script")
        if any(abs(sympy.N(x)) > 700 for x in arguments) and name.endswith(("exp", "sinh", "cosh", "db2mag")):
            raise InputError("This has no finite value in MATLAB's range. Check its arguments")
        value = numbers.tidy(function(*arguments))
        return value if (value / sympy.pi).is_Rational else numbers.rounded(value)

    return _entrywise(apply)


def _circular(function: Callable[..., sympy.Expr], unit: sympy.Expr) -> Callable[..., Array]:
    def apply(angle: sympy.Expr) -> sympy.Expr:
        angle *= unit
        if angle.is_number and not (angle.is_Rational or (angle / sympy.pi).is_Rational):
            return numbers.rounded(function(angle))
        is_plain = angle.free_symbols or angle.is_Rational or 12 % (angle / sympy.pi).q == 0
        return function(angle, evaluate=bool(is_plain))

    return _entrywise(apply)


def _exp(value: Any) -> Any:
    """That of -T·s is a delay."""
    if isinstance(value, Lti) and (value.dt != 0 or value.delay_count):
        raise InputError("exp is read only of -T*s. Write the delay so")
    array = value.matrix if isinstance(value, Lti) else numeric(value)
    powers = mapped(lambda x: sympy.exp(x) if x.free_symbols else _inexact("exp", sympy.exp)(single(x))[0, 0], array)
    return lti.with_matrix(value, powers) if isinstance(value, Lti) else powers


def _real(x: sympy.Expr) -> sympy.Expr:
    return numbers.expanded((x + numbers.conjugate(x)) / 2)


def _abs(x: sympy.Expr) -> sympy.Expr:
    if x.has(sympy.I):
        return numbers.power(numbers.expanded(x * numbers.conjugate(x)), sympy.S.Half)
    return sympy.Abs(x, evaluate=not x.free_symbols)


def _struct(*pairs: Any) -> dict[str, Any]:
    if any(isinstance(x, Cell) for x in pairs) or not all(isinstance(x, str) for x in pairs[::2]):
        raise InputError("A struct array is not read. Give each field a name and one value")
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


def _polyval(polynomial: Any, points: Any) -> Any:
    results = mapped(lambda x: numbers.tidy(polynomials.value_at(polynomial, x)), lti.lti(points).matrix)
    return lti.with_matrix(points, results) if isinstance(points, Lti) else results


def _truth(value: bool) -> Array:
    return numpy.array([[value]])


def _same_text(first: Any, second: Any, fold: Callable[[str], str] = str) -> Array:
    if isinstance(first, Cell) or isinstance(second, Cell):
        raise InputError("Comparing a cell array is not read. Compare two texts")
    return _truth(isinstance(first, str) and isinstance(second, str) and fold(first) == fold(second))


_CIRCULAR = {name: getattr(sympy, name) for name in ("sin", "cos", "tan", "cot")}
_CIRCULAR |= {"sec": lambda x, **how: 1 / sympy.cos(x, **how), "csc": lambda x, **how: 1 / sympy.sin(x, **how)}
_INVERSES = {name: getattr(sympy, name) for name in ("asin", "acos", "atan", "atan2")}
_INEXACT: dict[str, Callable[..., sympy.Expr]] = {
    **_INVERSES,
    **{name + "d": partial(lambda f, *x: f(*x) / _DEGREE, f) for name, f in _INVERSES.items()},
    **{name: getattr(sympy, name) for name in ("sinh", "cosh", "tanh", "log")},
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "db2mag": lambda x: numbers.power(sympy.Integer(10), x / 20),
    "mag2db": lambda x: 20 * sympy.log(x, 10),
}

# Those whose value is a system if an argument is one.
PASSING: dict[str, Callable[..., Any]] = {
    "inv": _inv,
    "transpose": partial(operators.unary, ".'"),
    "ctranspose": partial(operators.unary, "'"),
    "horzcat": lambda *blocks: operators.concatenated(blocks, 1),
    "vertcat": lambda *blocks: operators.concatenated(blocks, 0),
    "blkdiag": _blkdiag,
    "diag": _diag,
    "repmat": _repmat,
    "exp": _exp,
    "subs": algebra.subs,
    "polyval": _polyval,
}
PASSING |= dict.fromkeys(("simplify", "expand", "collect", "simplifyFraction"), algebra.simplified)
PASSING |= dict.fromkeys(("double", "full", "sparse", "vpa"), numeric)
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **toolbox.MAKERS,
    **toolbox.FORMS,
    **toolbox.CONNECTORS,
    **toolbox.QUERIES,
    **PASSING,
    "makeweight": robust.makeweight,
    "augw": robust.augw,
    **{"connect": diagrams.connect, "sumblk": diagrams.sumblk},
    **{name: _circular(f, sympy.S.One) for name, f in _CIRCULAR.items()},
    **{name + "d": _circular(f, _DEGREE) for name, f in _CIRCULAR.items()},
    **{name: _inexact(name, f) for name, f in _INEXACT.items()},
    **dict.fromkeys("ij", lambda: single(sympy.I)),
    **{"pi": lambda: single(sympy.pi), "eps": lambda: single(sympy.Rational(1, 2**52))},
    **{"true": lambda: _truth(True), "false": lambda: _truth(False), "logical": operators.logical},
    "zeros": lambda *sizes: filled(*_shape(*sizes)),
    "ones": lambda *sizes: filled(*_shape(*sizes)) + 1,
    "eye": lambda *sizes: values.identity(*_shape(*sizes)),
    "cell": lambda *sizes: Cell(mapped(lambda _: filled(0, 0), filled(*_shape(*sizes)))),
    "length": lambda value: single(max(operators.shape_of(value)) * (0 not in operators.shape_of(value))),
    "numel": lambda value: single(int(numpy.prod(operators.shape_of(value)))),
    "isempty": lambda value: _truth(0 in operators.shape_of(value)),
    "fliplr": lambda value: numeric(value)[:, ::-1],
    "flipud": lambda value: numeric(value)[::-1],
    "trace": lambda value: single(sympy.Add(*numeric(value).diagonal())),
    "sqrt": _entrywise(lambda x: numbers.power(x, sympy.S.Half)),
    "sign": _entrywise(lambda x: sympy.Integer(numbers.sign_of(x))),
    "imag": _entrywise(lambda x: _real(-sympy.I * x)),
    "complex": _entrywise(lambda x, y: x + sympy.I * y),
    "deg2rad": _entrywise(lambda x: x * _DEGREE),
    "rad2deg": _entrywise(lambda x: x / _DEGREE),
    "poly2sym": lambda polynomial, x: _polyval(polynomial, x),
    "sym2poly": lambda value: polynomials.coefficients(scalar(value)),
    "strcmp": lambda first, second: _same_text(first, second),
    "strcmpi": lambda first, second: _same_text(first, second, str.lower),
    **dict.fromkeys(("lower", "tolower"), str.lower),
    **dict.fromkeys(("upper", "toupper"), str.upper),
    "deal": lambda *given: given if len(given) > 1 else given * 100,
    **{"real": _entrywise(_real), "conj": _entrywise(numbers.conjugate), "abs": _entrywise(_abs)},
    **{"sum": _folding(sympy.Add), "prod": _folding(sympy.Mul), "max": _extreme(1), "min": _extreme(-1)},
    **{"conv": polynomials.convolved, "poly": polynomials.poly, "size": _size, "det": _det, "kron": _kron},
    **{"reshape": _reshape, "struct": _struct, "sym": algebra.sym, "numden": algebra.numden},
    **{"jacobian": algebra.jacobian, "gradient": algebra.gradient, "diff": algebra.diff},
    **{"solve": algebra.solve, "equationsToMatrix": algebra.equations_to_matrix},
    "linsolve": lambda A, b: operators.binary("\\", numeric(A), numeric(b)),
}
