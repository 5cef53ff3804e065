"""The conflicts on one continuous loop whose level has a lower end in closed form."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from symbolic.algebra import to_expr
from symbolic.limits import costs
from symbolic.lti.zeros_poles import structure
from symbolic.specifications.demands import Demands

z, p, k, a, t_s = sympy.symbols("z p k a t_s")
OVER, UNDER, ERROR, UMAX = sympy.symbols("y_over y_under delta u_max")


class Formula(NamedTuple):
    level: sympy.Expr
    values: dict[sympy.Symbol, sympy.Expr]
    cause: str  # with its notation between dollar signs

    @property
    def number(self) -> sympy.Expr:
        return self.level.xreplace(self.values)


def _formulas(demands: Demands) -> Iterator[Formula]:
    """docs/theory.md derives each."""
    names, plant, G = set(demands.names), structure(demands.G), demands.G[0, 0]
    zeros, poles = ([to_expr(x) for x in costs.real(costs.rhp_roots(plant, kind))] for kind in ("zero", "pole"))
    sizes = {"overshoot": OVER, "undershoot": UNDER, "settling": ERROR, "umax": UMAX}
    given = {sizes[name]: sympy.Rational(x) for name, x in demands.envelope.amplitudes.items()}
    given |= {t_s: sympy.Rational(demands.envelope.pause)} if "settling" in names else {}
    for zero in zeros if names == {"undershoot", "settling"} else ():
        yield Formula(1 / (UNDER * (sympy.exp(z * t_s) - 1) + ERROR), {z: zero} | given, "the zero $z$")
    for zero, pole in (
        (x, y) for x in zeros for y in poles if len(names) == 1 and names <= {"overshoot", "undershoot"}
    ):
        level = p / ((z - p) * OVER) if "overshoot" in names else z / ((p - z) * UNDER)
        yield Formula(level, {z: zero, p: pole} | given, "the zero $z$ and the pole $p$")
    if names == {"settling", "umax"} and G.degree == -1 and G.denominator.degree == 1:
        rate = to_expr(G.denominator.monic().at(0))
        reach, values = ((1 - sympy.exp(-a * t_s)) / a, {a: rate}) if rate else (t_s, {})
        cause = "the plant $±k/(s + a)$" if rate else "the plant $±k/s$"
        yield Formula(1 / (k * UMAX * reach + ERROR), {k: abs(to_expr(G.leading()))} | values | given, cause)


def closed_form(demands: Demands) -> Formula | None:
    """One that shows the conflict by itself."""
    if demands.G.shape != (1, 1) or demands.is_discrete:
        return None
    known = (x for x in _formulas(demands) if x.number.is_number and x.number.is_finite and x.number.evalf(30) > 1)
    return max(known, key=lambda x: x.number.evalf(30), default=None)
