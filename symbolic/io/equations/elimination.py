"""Finds every real solution of some equations in closed form, one unknown after the other.

What it gives are candidates, which include all the solutions. Each must be put into the equations again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import lcm

import sympy

from symbolic.errors import InputError, NotApplicable, TooLarge
from symbolic.io.equations.inverses import Condition, arguments, in_one_function, real_roots
from symbolic.io.equations.polynomials import coefficients_in, factors_of, in_lowest_terms, masked, term_count
from symbolic.io.equations.quantities import Quantities
from symbolic.io.signals import Signal, signals_in
from symbolic.progress import check_time

MAX_STEPS = 2000
MAX_TERMS = 3000  # in one equation, multiplied out
MAX_RADICAL = 100  # the q of x^(1/q)
REMEDY = "Give more of the states a value in around, which may be a symbol, and leave the inputs open."


@dataclass(frozen=True)
class Branch:
    """The solutions of `equations` that meet `conditions`, with `values` for the unknowns that are gone."""

    equations: tuple[sympy.Expr, ...]
    values: Mapping[Signal, sympy.Expr] = field(default_factory=dict)
    conditions: tuple[Condition, ...] = ()

    def swap(self, old: sympy.Expr, *new: sympy.Expr, where: Sequence[Condition] = ()) -> Branch:
        rest = (x for x in self.equations if x != old)
        return Branch((*new, *rest), self.values, (*self.conditions, *where))

    def put(self, x: Signal, value: sympy.Expr) -> Branch:
        given = {x: value}
        return Branch(
            tuple(e.xreplace(given) for e in self.equations),
            {y: e.xreplace(given) for y, e in self.values.items()} | given,
            tuple((e.xreplace(given), kind) for e, kind in self.conditions),
        )


class Elimination:
    """`last` are the unknowns that are best left open. `turns` are the multiples of 2π that are added to an angle."""

    def __init__(self, quantities: Quantities, last: Sequence[Signal], turns: Sequence[int]) -> None:
        self._quantities, self._last, self._turns, self._steps = quantities, last, turns, 0

    def candidates(self, branch: Branch) -> Iterator[Branch]:
        """One that still has `equations` has met a contradiction."""
        check_time()
        self._steps += 1
        numerators = tuple(dict.fromkeys(sympy.numer(sympy.together(x)) for x in branch.equations))
        if self._steps > MAX_STEPS or any(term_count(x) > MAX_TERMS for x in numerators):
            raise TooLarge(f"The equations of the equilibrium are too long to solve. {REMEDY}")
        numerators = tuple(map(sympy.expand_mul, map(sympy.expand_multinomial, numerators)))
        try:
            if any(self._fails(*condition) for condition in branch.conditions):
                return
            branch = replace(branch, equations=tuple(x for x in numerators if not self._is_zero(x)))
        except InputError:  # a value divides by zero, or is not real
            return
        if not branch.equations or not all(map(signals_in, branch.equations)):
            yield branch
            return
        steps = (self._linear, self._radical, self._factored, self._univariate, self._divided, self._inverted)
        for step in (*steps, self._reduced):
            if (branches := step(branch)) is not None:
                yield from (solutions for smaller in branches for solutions in self.candidates(smaller))
                return
        names = ", ".join(x.stem for x in signals_in(*branch.equations) if x.stem.isidentifier())
        raise NotApplicable(f"No closed form was found for the equilibrium{f' of {names}' if names else ''}. {REMEDY}")

    def _is_zero(self, expr: sympy.Expr) -> bool:
        if expr.has(sympy.zoo, sympy.nan, sympy.I):
            raise InputError("It is not real and finite.")
        if not expr.is_polynomial(*(unknowns := signals_in(expr))) and unknowns:
            return False
        return self._quantities.exact(expr).is_zero()

    def _fails(self, expr: sympy.Expr, kind: str) -> bool:
        if signals_in(expr):
            return False
        return self._is_zero(expr) if kind == "!=" else self._quantities.signs(expr) == {-1}

    def _polynomials(self, branch: Branch) -> Iterator[tuple[sympy.Expr, Signal, list[sympy.Expr]]]:
        """(equation, unknown, coefficients), with the easiest first."""
        inner = sympy.Tuple(*branch.equations).atoms(sympy.Function, sympy.Pow)
        deep = set(signals_in(*(x for x in inner if not (x.is_Pow and x.exp.is_Integer))))
        pairs = [(equation, x) for equation in branch.equations for x in signals_in(equation)]
        pairs.sort(key=lambda p: (len(signals_in(p[0])) > 1, p[1] in deep, p[1] in self._last, len(p[0].args)))
        for equation, x in pairs:
            coefficients = coefficients_in(equation, x)
            while coefficients and self._is_zero(coefficients[0]):
                coefficients.pop(0)
            if coefficients[1:]:
                yield equation, x, coefficients

    def _linear(self, branch: Branch) -> list[Branch] | None:
        for equation, x, (slope, *rest) in self._polynomials(branch):
            if len(rest) == 1 and not signals_in(slope):
                return [branch.swap(equation).put(x, in_lowest_terms(-rest[0] / slope))]
        return None

    def _radical(self, branch: Branch) -> list[Branch] | None:
        """√h becomes an unknown r ≥ 0, with r² = h."""
        powers = [x for x in sympy.Tuple(*branch.equations).atoms(sympy.Pow) if signals_in(x) and x.exp.is_Rational]
        for base in sorted({x.base for x in powers if 1 < x.exp.q <= MAX_RADICAL}, key=sympy.default_sort_key):
            family, r = [x for x in powers if x.base == base and x.exp.q > 1], Signal(f"root {self._steps}")
            if (q := lcm(*(x.exp.q for x in family))) <= MAX_RADICAL:
                equations = (x.xreplace({y: r ** (y.exp * q) for y in family}) for x in branch.equations)
                return [Branch((*equations, r**q - base), branch.values, (*branch.conditions, (r, ">=")))]
        return None

    def _factored(self, branch: Branch) -> list[Branch] | None:
        for equation in branch.equations:
            powers = [(p, k) for p, k in factors_of(equation) if signals_in(p)]
            factors = [p for p, k in powers if k > 0 and not isinstance(p, sympy.exp)]
            if len(factors) != 1 or powers != [(factors[0], 1)]:
                apart = [(x, "!=") for x in factors]
                return [branch.swap(equation, x, where=apart[:k]) for k, x in enumerate(factors)]
        return None

    def _univariate(self, branch: Branch) -> list[Branch] | None:
        for equation, x, coefficients in self._polynomials(branch):
            if not signals_in(*coefficients) and (roots := real_roots(coefficients)) is not None:
                return [branch.swap(equation, where=where).put(x, root) for root, where in roots]
        return None

    def _divided(self, branch: Branch) -> list[Branch] | None:
        """a·x + b = 0 has x = -b/a, or else a = b = 0."""
        for equation, x, (slope, *rest) in self._polynomials(branch):
            if len(rest) == 1:
                solved = branch.swap(equation, where=[(slope, "!=")]).put(x, in_lowest_terms(-rest[0] / slope))
                return [solved, branch.swap(equation, slope, rest[0])]
        return None

    def _inverted(self, branch: Branch) -> list[Branch] | None:
        """For an equation whose unknowns all stand in one function, or in the sine and cosine of one angle."""
        w = sympy.Dummy("w")
        for equation in branch.equations:
            for function, polynomial in in_one_function(equation, w):
                coefficients = [] if signals_in(polynomial) else coefficients_in(polynomial, w)
                if (
                    coefficients[1:]
                    and not self._is_zero(coefficients[0])
                    and (roots := real_roots(coefficients)) is not None
                ):
                    inner = function.base if function.is_Pow and signals_in(function.base) else function.args[-1]
                    return [
                        branch.swap(equation, inner - value, where=[*where, *needs])
                        for root, where in roots
                        for value, needs in arguments(function, root, self._turns)
                    ]
        return None

    def _reduced(self, branch: Branch) -> list[Branch] | None:
        """Of two polynomials in one unknown, the higher is replaced by its remainder."""
        polynomials = sorted(self._polynomials(branch), key=lambda item: len(item[2]))
        for (low, x, (lead, *rest)), (high, y, _) in combinations(polynomials, 2):
            if x == y:
                tail = sympy.Add(*(c * x**k for k, c in enumerate(rest[::-1])))
                lower = branch.swap(
                    high, masked(sympy.prem, high, lead * x ** len(rest) + tail, x), where=[(lead, "!=")]
                )
                return [lower, branch.swap(low, lead, tail)]
        return None
