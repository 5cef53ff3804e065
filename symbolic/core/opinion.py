"""Sets claims against numbers from mpmath, at one point of the parameters."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, Protocol, Self, TypeVar

import sympy

from symbolic.algebra.names import Name, expanded, to_expr
from symbolic.checks.functions import Matrix, Number, mp, number, numbers
from symbolic.checks.plant import Plant
from symbolic.core.exact import Exact
from symbolic.core.expressions import Definition
from symbolic.core.result import Result
from symbolic.core.system_core import Core
from symbolic.errors import TooLarge

MAX_STATES = 60


class Parametric(Protocol):
    def at(self, values: Mapping[Any, Any] | None = None, /) -> Self: ...


class Named(Protocol):
    @property
    def definitions(self) -> dict[str, Definition]: ...


class Shown(Protocol):
    @property
    def formula(self) -> sympy.Basic: ...

    @property
    def where(self) -> dict[sympy.Symbol, Any]: ...


P = TypeVar("P", bound=Parametric)
Fixing = Callable[[sympy.Basic], sympy.Basic]


class Opinion:
    """Keeps the worst disagreement seen so far. `fixed` puts numbers for the parameters and names of an expression."""

    def __init__(self, digits: int, point: dict[sympy.Symbol, sympy.Expr], fixed: Fixing) -> None:
        self.requested = self.digits = digits
        self.point, self.fixed = point, fixed

    def moved(self, point: Mapping[sympy.Symbol, sympy.Expr]) -> "Opinion":
        """One that puts other values for the parameters."""

        def fixed(expr: sympy.Basic) -> sympy.Basic:
            return self.fixed(expr.xreplace({x: point.get(sympy.Symbol(x.name), x) for x in expr.free_symbols}))

        return Opinion(self.requested, dict(point), fixed)

    def plant(self, system: Core | Result) -> Plant:
        """Of a system, only the model as it was read is used, and rough places of the zeros that its delays give."""
        core = _core(system)
        model = core.model
        if len(model) == 4 and model[1].rows > MAX_STATES:
            raise TooLarge(f"The second opinion handles up to {MAX_STATES} states, which is its limit.")
        plant = Plant.of([self.fixed(part) for part in model], bool(core.dt))
        plant.guesses = [mp.mpmathify(x if x.imag else x.real) for x in core.delay_zeros]
        return plant

    def number(self, claim: Exact | sympy.Basic) -> Number | Matrix:
        """A value, a sympy expression or a sympy matrix, in mpmath."""
        expr = self.fixed(claim if isinstance(claim, sympy.Basic) else claim.expr)
        return numbers(expr) if expr.is_Matrix else mp.inf if expr is sympy.oo else number(expr)

    def closed(self, result: P, *values: Named) -> P:
        """The result, derived afresh at the point if these values have named roots that depend on the parameters."""
        return (
            result
            if all(d.source.is_constant for v in values for d in v.definitions.values())
            else result.at(self.point)
        )

    def shown(self, result: Shown, variable: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Basic | None:
        """A result's `formula` at the point, with numbers for its names. None where a name has no formula.

        `variable` gives s or z a value too, which a product of named matrices needs.
        """
        values: dict[sympy.Symbol, Any] = dict(variable or {})
        for name, x in result.where.items():
            if getattr(getattr(x, "source", None), "is_largest_real_root", False):
                terms = sympy.Poly(self.fixed(x.polynomial), sympy.Symbol("s")).all_coeffs()
                roots = mp.polyroots(list(map(number, terms)), maxsteps=500, extraprec=4 * mp.prec)
                values[name] = sympy.Float(mp.nstr(max(map(mp.re, roots)), mp.dps), mp.dps)
                continue
            is_open = not isinstance(x, sympy.Basic) and not x.source.is_constant
            if is_open and (x := expanded(to_expr(x.source))).has(Name):
                return None
            meant = _explicit(self.fixed(x.xreplace(values))) if isinstance(x, sympy.Basic) else x
            values[name] = meant.evalf(mp.dps)
        return _explicit(self.fixed(result.formula.xreplace(values)))

    def compare(self, claimed: Exact | sympy.Basic | Number, computed: Number | Matrix, scale: Number = None) -> None:
        """Record the digits on which two numbers or matrices agree."""
        claimed = self.number(claimed) if isinstance(claimed, Exact | sympy.Basic) else claimed
        size: Callable[[Any], Any] = (lambda x: mp.mnorm(x, 1)) if hasattr(computed, "rows") else abs
        if claimed is mp.inf or computed is mp.inf:
            self.require(claimed is computed)
            return
        error = size(claimed - computed) / (scale or size(claimed) or 1)
        self.digits = min(self.digits, max(int(-mp.log10(error)), 0)) if error else self.digits

    def settle_for(self, digits: int) -> None:
        """For a route that cannot give more."""
        self.requested, self.digits = min(self.requested, digits), min(self.digits, digits)

    def require(self, agrees: bool) -> None:
        self.digits = self.digits if agrees else 0


def _core(system: Core | Result) -> Core:
    return system if isinstance(system, Core) else system.scope.plant


def _explicit(expr: sympy.Basic) -> sympy.Basic:
    """A product or a sum of matrices of numbers, worked out."""
    if not expr.is_Matrix or isinstance(expr, sympy.MatrixBase):
        return expr
    if isinstance(expr, sympy.BlockMatrix):
        return sympy.ImmutableMatrix.hstack(*map(_explicit, expr.blocks))
    if expr.is_Identity:
        return sympy.ImmutableMatrix.eye(expr.rows)
    first, *rest = (_explicit(x).evalf(mp.dps) for x in expr.args[: 1 if expr.is_Inverse else None])
    if rest:
        return reduce(operator.add if expr.is_Add else operator.mul, rest, first).expand()
    return sympy.ImmutableMatrix((numbers(first) ** -1).tolist()) if expr.is_Inverse else first.T


def longest_delay(opinion: Opinion, *systems: Core | Result) -> Number:
    """The sum of the longest delays that were typed in these systems."""
    s, total = sympy.Symbol("s"), mp.zero
    for system in map(_core, systems):
        delays = (x for x in system.model[0].atoms(sympy.exp) if x.has(s)) if system.has_delay else ()
        total += max((abs(opinion.number(x.args[0].diff(s))) for x in delays), default=0)
    return total
