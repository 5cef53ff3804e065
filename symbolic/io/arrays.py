"""A large state-space model whose numbers are floats stays in them, until a question needs its sympy matrices."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy
import sympy
from flint import fmpq_mat

from symbolic.algebra import to_expr
from symbolic.errors import TooLarge
from symbolic.io.numbers import exact_number
from symbolic.io.operations import MAX_SIDE, Matrix, Model

if TYPE_CHECKING:
    from symbolic.lti.numeric.arrays import ExactArray

LARGE = 12  # states
MAX_STATES = 1500
_TABLE = re.compile(r"\s*\[[-+0-9.eE/,; \n]*\]\s*")
_NUMBER = re.compile(r" *([-+]?[0-9]{1,90}(?:\.[0-9]{1,90})?(?:[eE][-+]?[0-9]{1,2})?)(?:/([1-9][0-9]{0,90}))? *")


class StateArrays(Sequence[Matrix]):
    """(A, B, C, D), in which each float means its shortest decimal, unless the numbers were `computed`."""

    def __init__(self, floats: Sequence[Any], computed: Sequence[ExactArray] = ()) -> None:
        self.floats, self.computed = tuple(floats), tuple(computed)
        self._matrices: dict[int, Matrix] = {}

    @staticmethod
    def of(computed: Sequence[ExactArray]) -> StateArrays:
        return StateArrays([x.floats for x in computed], computed)

    def __len__(self) -> int:
        return 4

    def __getitem__(self, key: Any) -> sympy.MatrixBase:
        if isinstance(key, slice):
            return tuple(self[k] for k in range(4)[key])
        if (k := range(4)[key]) not in self._matrices:
            if k == 0:
                require_exact_route(self)
            first, *others = map(_in_sympy, self.exact[k].rationals)
            pairs = zip(others, self.exact[k].constants[1:], strict=True)
            self._matrices[k] = sum((x * to_expr(constant) for x, constant in pairs), first)
        return self._matrices[k]

    @cached_property
    def exact(self) -> tuple[ExactArray, ...]:
        from symbolic.lti.numeric.arrays import ExactArray  # noqa: PLC0415 (slow to load)

        return self.computed or tuple(map(ExactArray.of_floats, self.floats))

    @property
    def has_decimals(self) -> bool:
        return any((x != x.round()).any() for x in self.floats)

    def selected(self, rows: Sequence[int], columns: Sequence[int]) -> StateArrays:
        if self.computed:
            (a, b, c, d), states = self.computed, range(len(self.floats[0]))
            return StateArrays.of([a, b.part(states, columns), c.part(rows, states), d.part(rows, columns)])
        (A, B, C, D), rows, columns = self.floats, list(rows), list(columns)
        return StateArrays([A, B[:, columns], C[rows], D[rows][:, columns]])

    def texts(self) -> list[str]:
        """Each matrix as it is typed. Beyond the exact route, decimals keep a stored file short enough to be read."""
        is_large = len(self.floats[0]) > MAX_SIDE
        if self.computed:  # floats would not hold its numbers
            require_exact_route(self)
        exact = (x.rationals[0] if x.is_rational else self[k] for k, x in enumerate(() if is_large else self.exact))
        tables = (x.tolist() for x in (self.floats if is_large else exact))
        return ["[" + "; ".join(", ".join(map(str, row)) for row in rows) + "]" for rows in tables]


def _in_sympy(matrix: fmpq_mat) -> Matrix:
    numbers = [sympy.Rational.from_coprime_ints(int(x.p), int(x.q)) if x else sympy.S.Zero for x in matrix.entries()]
    return Matrix(matrix.nrows(), matrix.ncols(), numbers)


def state_arrays(A: Any, B: Any, C: Any, D: Any) -> StateArrays | None:
    """None unless the model is large, and these are matrices of finite doubles with sizes that fit."""
    if _height(A) <= LARGE:
        return None
    if (a := _doubles(A)) is None:
        return None
    b, c, d = map(_doubles, (B, C, 0 if D is None else D))
    if b is None or c is None or d is None:
        return None
    n, b, c = len(a), b[:, None] if b.ndim == 1 else b, numpy.atleast_2d(c)
    if not (a.shape == (n, n) and b.ndim == c.ndim == 2 and len(b) == n == c.shape[1] and b.size and c.size):
        return None
    shape = len(c), b.shape[1]
    d = numpy.zeros(shape) if d.size == 1 and not d.any() else numpy.atleast_2d(d)
    return StateArrays([a, b, c, d]) if d.shape == shape and max(shape) <= MAX_SIDE else None


def _height(value: Any) -> int:
    if isinstance(value, str):
        return value.count(";") + 1 if _TABLE.fullmatch(value) else 0
    return len(value) if isinstance(value, list) else value.shape[0] if getattr(value, "ndim", 0) else 0


def _doubles(value: Any) -> numpy.ndarray | None:
    """A copy, or None where doubles would change a number or its shortest decimal."""
    if max(value.shape if getattr(value, "ndim", 0) else [_height(value)]) > MAX_STATES:
        raise TooLarge(f"The model has over {MAX_STATES} states, which is the limit. Reduce it.")
    if isinstance(value, str) and _TABLE.fullmatch(value):
        value = [[_double(x) for x in row.split(",")] for row in value.strip()[1:-1].split(";")]
    elif isinstance(value, list):
        value = [list(map(_double, row)) if isinstance(row, list) else _double(row) for row in value]
    elif not (type(value) in (int, float, numpy.ndarray, numpy.matrix) or hasattr(value, "tocsr")):
        return None
    try:
        array = numpy.array(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:  # the rows differ in length
        return None
    is_whole = array.dtype.kind in "iu" and (abs(array.astype(float)) < 2**53).all()
    is_double = array.dtype.kind == "f" and array.dtype.itemsize == 8 and numpy.isfinite(array).all()
    return numpy.array(array, dtype=float, order="C") if is_whole or is_double else None


def _double(entry: Any) -> float:
    """The float whose shortest decimal is this number, or NaN."""
    if isinstance(entry, float):
        return entry
    if type(entry) in (int, Decimal, str) and (match := _NUMBER.fullmatch(str(entry))):
        above, below = Decimal(match[1]), int(match[2] or 1)
        number = float(above) if below == 1 else float(Fraction(above) / below)
        if Decimal(repr(number)) == above if below == 1 else Fraction(repr(number)) * below == above:
            return number
    return math.nan


def order_of(model: Model) -> int:
    """The number of states that were given."""
    return len(model.floats[0]) if isinstance(model, StateArrays) else model[0].rows if len(model) == 4 else 0


def corner_of(model: Model) -> Matrix:
    """The first two rows and columns of A."""
    if isinstance(model, StateArrays):
        return Matrix([list(map(exact_number, row)) for row in model.floats[0][:2, :2].tolist()])
    return model[0][:2, :2]


def symbolic_parts(model: Model) -> Model:
    """The matrices that may hold more than numbers."""
    return () if isinstance(model, StateArrays) else model


def require_exact_route(model: Model) -> None:
    if order_of(model) > MAX_SIDE:
        raise TooLarge(
            f"This needs the exact transfer matrix, which is formed for up to {MAX_SIDE} states. A larger model gets "
            "its H-infinity norm if the peak is simple, and the limits of S, T or KS if the unstable roots are simple "
            "and none is on or very near the stability boundary. Reduce the model."
        )
