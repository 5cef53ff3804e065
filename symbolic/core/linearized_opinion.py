"""Sets a linearized system against finite differences of its equations, in mpmath."""

from collections.abc import Mapping

import sympy

from symbolic.checks.functions import PROBE, Matrix, Number, function, mp, number, numbers
from symbolic.core.opinion import Fixing, Opinion
from symbolic.core.system_core import Core
from symbolic.io.motion import Linearization
from symbolic.io.signals import Signal, signals_in

METHOD = "finite differences of the equations"
ROUNDED_DIGITS = 20  # of a model in which a value such as 2^0.37 was rounded


def _value(expr: sympy.Expr, values: Mapping[Signal, Number]) -> Number:
    return number(expr.xreplace({x: sympy.Float(values[x], mp.dps) for x in signals_in(expr)}))


def _response(record: Linearization, fixed: Fixing, s: Number) -> tuple[Matrix, Number]:
    """(the transfer matrix at s, or at z = s; the largest residual of the equations, relative to their slopes)."""
    equations, step = record.equations, mp.mpf(10) ** (-mp.dps // 2)
    signals, count = [x.stem for x in (*equations.unknowns, *equations.inputs)], len(equations.unknowns)
    point = {(x.stem, x.order): fixed(value) for x, value in record.point.items()}
    rows = [fixed(x) for x in (*equations.residuals, *equations.outputs)]
    linear, residual = mp.zeros(len(rows), len(signals)), mp.zero
    for i, expr in enumerate(rows):
        rest = {
            x: point.get((x.stem, 0 if x.index else x.order), sympy.S(int(bool(x.index or not x.order))))
            for x in signals_in(expr)
        }
        values = {x: _value(value, dict.fromkeys(signals_in(value), mp.one)) for x, value in rest.items()}  # 1 for any
        for x, here in values.items():
            above, below = (_value(expr, values | {x: here + k * step}) for k in (1, -1))
            shift = s**x.order * mp.exp(-s * number(fixed(x.lag)))
            linear[i, signals.index(x.stem)] += (above - below) / (2 * step) * shift
        residual = max(residual, abs(_value(expr, values)) / (mp.mnorm(linear[i, :], 1) or 1) * (i < count))
    whole = linear[count:, count:] - linear[count:, :count] * linear[:count, :count] ** -1 * linear[:count, count:]
    return mp.matrix([[whole[i, j] for j in record.columns] for i in record.rows]), residual


def _model_at(model: list[sympy.MatrixBase], s: Number) -> Matrix:
    if len(model) == 1:
        entries = model[0].xreplace({sympy.Symbol("z"): sympy.Symbol("s")}).tolist()
        return mp.matrix([[function(x)(s) for x in row] for row in entries])
    A, B, C, D = map(numbers, model)
    return C * (s * mp.eye(A.rows) - A) ** -1 * B + D


def check_linearization(core: Core, opinion: Opinion, matrix: sympy.MatrixBase | None = None) -> None:
    """Of the system's model, or of a transfer matrix that was derived from that."""
    assert core.labels.linearization is not None
    named, s = dict(core.labels.named), mp.mpc(*PROBE)

    def fixed(expr: sympy.Basic) -> sympy.Basic:
        return expr.xreplace({x: opinion.fixed(x.xreplace(named)) for x in expr.free_symbols - set(signals_in(expr))})

    response, residual = _response(core.labels.linearization, fixed, s)
    if any("is rounded" in doubt for doubt in core.doubts):
        opinion.settle_for(ROUNDED_DIGITS)
    opinion.compare(residual, 0, 1)
    opinion.compare(_model_at([fixed(part) for part in (core.typed if matrix is None else [matrix])], s), response)
