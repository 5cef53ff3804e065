"""Reads equations from sympy: `Eq`s, expressions, and the Lagrange and Kane objects of its mechanics."""

from contextlib import suppress
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic.errors import InputError
from symbolic.io.objects import read_scalar
from symbolic.io.signals import AT, RATE
from symbolic.io.text import Reading
from symbolic.io.tokens import spelled


def listed(value: Any) -> list[Any]:
    """The equations, inputs or outputs in whatever holds them, one by one."""
    value = getattr(value, "eom_method", None) or value
    if hasattr(value, "form_lagranges_equations"):
        return _of_lagrange(value)
    if hasattr(value, "kanes_equations"):
        return _of_kane(value)
    if isinstance(value, sympy.Eq) and value.lhs.is_Matrix:
        return [sympy.Eq(*sides, evaluate=False) for sides in zip(*(x.as_explicit() for x in value.args), strict=True)]
    if isinstance(value, sympy.MatrixBase | list | tuple):
        return [x for item in value for x in listed(item)]
    return [value]


def _of_lagrange(method: Any) -> list[sympy.Expr]:
    """`coneqs` has the holonomic constraints differentiated, which would add modes at 0. The linearizer has them."""
    equations = method.form_lagranges_equations() if method.eom is None else method.eom
    q, rates, count = list(method.q), list(method.u), len(method.coneqs)
    for holonomic in range(count + 1) if count else ():
        with suppress(ValueError):  # it refuses any other number of dependent coordinates
            whole = method.to_linearizer(q[holonomic:], rates[count:], q[:holonomic], rates[:count])
            return [*equations, *whole.f_c, *method.coneqs[holonomic:]]
    return [*equations, *method.coneqs]


def _of_kane(method: Any) -> list[sympy.Expr]:
    """A dependent coordinate follows from its constraint, and not from its speed."""
    try:
        whole = method.to_linearizer()
    except ValueError as problem:
        raise InputError(
            f"sympy does not give this model's equations: {' '.join(str(problem).split())} Call kanes_equations "
            "first, or give the equations as a list."
        ) from None
    rates = [(q.diff(), method.kindiffdict()[q.diff()]) for q in whole.q_i]
    return [*(sympy.Eq(*sides) for sides in rates), *(whole.f_2 + whole.f_3), *whole.f_c, *whole.f_v]


def time_of(values: list[Any]) -> sympy.Symbol | None:
    """The symbol that the functions in these sympy objects are functions of."""
    whole = sympy.Tuple(*(x for x in values if isinstance(x, sympy.Basic)))
    calls = whole.atoms(AppliedUndef)
    shared = set.intersection(*(x.free_symbols for x in calls)) if calls else set()
    times = {x for rate in whole.atoms(sympy.Derivative) for x in rate.variables} or shared
    if len(times) > 1:
        times = {x for x in times if all((call.args[0] - x).free_symbols.isdisjoint({x}) for call in calls)} or times
    if calls and (len(times) != 1 or any(len(x.args) > 1 for x in calls)):
        raise InputError("The signals must all be functions of one variable, which is the time. Write each as x(t).")
    return next(iter(times), None)


def is_stepped(values: list[Any], time: sympy.Symbol, has_period: bool) -> bool:
    """True for differences, as in x(k + 1)."""
    whole = sympy.Tuple(*(x for x in values if isinstance(x, sympy.Basic)))
    ahead = any((x.args[0] - time).is_positive for x in whole.atoms(AppliedUndef))
    return not whole.has(sympy.Derivative) and (ahead or has_period or time.name != "t")


def read_object(value: sympy.Basic, time: sympy.Symbol | None, reading: Reading) -> list[sympy.Expr]:
    """The sides of an equation, or the one of an expression."""
    if not isinstance(value, sympy.Eq | sympy.Expr):
        raise InputError(
            f"Cannot read {str(value)[:40]!r}, a {type(value).__name__}. Give text, or a sympy Eq or expression."
        )

    def converted(expr: sympy.Expr) -> sympy.Expr:
        if isinstance(expr, sympy.Derivative):
            converted_expr = converted(expr.expr)
            for _ in expr.variables:
                converted_expr = RATE(converted_expr)
            return converted_expr
        if isinstance(expr, AppliedUndef):
            return AT(sympy.Symbol(spelled(expr.name)), sympy.expand(expr.args[0] - time))
        return expr.func(*map(converted, expr.args)) if expr.has(AppliedUndef) else expr

    return [read_scalar(converted(x), reading) for x in (value.args if isinstance(value, sympy.Eq) else [value])]
