"""Sets a linearized system against finite differences of its equations, in mpmath."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from symbolic.checks.functions import function, mp, number, numbers
from symbolic.checks.opinion import PROBE, Opinion
from symbolic.errors import NotApplicable

METHOD = "finite differences of the equations"
ROUNDED_DIGITS = 20  # of a model in which a value such as 2^0.37 was rounded


def _signals(expr: Any) -> set[Any]:
    return {x for x in expr.free_symbols if hasattr(x, "stem")}


def _value(expr: sympy.Expr, values: Mapping[Any, Any]) -> Any:
    return number(expr.xreplace({x: sympy.Float(values[x], mp.dps) for x in _signals(expr)}))


def _response(record: Any, fixed: Callable[[Any], Any], s: Any) -> tuple[Any, Any]:
    """(the transfer matrix at s, or at z = s; the largest residual of the equations, relative to their slopes)."""
    equations, step = record.equations, mp.mpf(10) ** (-mp.dps // 2)
    signals, count = [x.stem for x in (*equations.unknowns, *equations.inputs)], len(equations.unknowns)
    point = {(x.stem, x.order): fixed(value) for x, value in record.point.items()}
    rows = [fixed(x) for x in (*equations.residuals, *equations.outputs)]
    linear, residual = mp.zeros(len(rows), len(signals)), mp.zero
    for i, expr in enumerate(rows):
        rest = {
            x: point.get((x.stem, 0 if x.index else x.order), sympy.S(int(bool(x.index or not x.order))))
            for x in _signals(expr)
        }
        values = {x: _value(value, dict.fromkeys(_signals(value), mp.one)) for x, value in rest.items()}  # 1 for any
        for x, here in values.items():
            above, below = (_value(expr, values | {x: here + k * step}) for k in (1, -1))
            shift = s**x.order * mp.exp(-s * number(fixed(x.lag)))
            linear[i, signals.index(x.stem)] += (above - below) / (2 * step) * shift
        residual = max(residual, abs(_value(expr, values)) / (mp.mnorm(linear[i, :], 1) or 1) * (i < count))
    whole = linear[count:, count:] - linear[count:, :count] * linear[:count, :count] ** -1 * linear[:count, count:]
    return mp.matrix([[whole[i, j] for j in record.columns] for i in record.rows]), residual


def _model_at(model: list[Any], s: Any) -> Any:
    if len(model) == 1:
        entries = model[0].xreplace({sympy.Symbol("z"): sympy.Symbol("s")}).tolist()
        return mp.matrix([[function(x)(s) for x in row] for row in entries])
    A, B, C, D = map(numbers, model)
    return C * (s * mp.eye(A.rows) - A) ** -1 * B + D


def check_linearization(core: Any, opinion: Opinion, matrix: Any = None) -> None:
    """Of the system's model, or of a transfer matrix that was derived from that."""
    named, s = dict(core.labels.named), mp.mpc(*PROBE)

    def fixed(expr: Any) -> Any:
        return expr.xreplace({x: opinion.fixed(x.xreplace(named)) for x in expr.free_symbols - _signals(expr)})

    response, residual = _response(core.labels.linearization, fixed, s)
    if any("is rounded" in doubt for doubt in core.doubts):
        opinion.settle_for(ROUNDED_DIGITS)
    opinion.compare(residual, 0, 1)
    opinion.compare(_model_at([fixed(part) for part in (core.typed if matrix is None else [matrix])], s), response)


def check_system(system: Any, opinion: Opinion) -> str:
    if system.core.labels.linearization is None:
        raise NotApplicable(
            "Only a system that was read from equations can be checked against them. Check a result of this one, "
            "such as a zero or a bound."
        )
    check_linearization(system.core, opinion, None if system.pade else system.matrix)
    return METHOD
