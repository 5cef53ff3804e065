"""Decides polynomial inequalities under assumptions, with z3's nonlinear real arithmetic.

The encoding may allow more points than the assumptions do (π is only enclosed, and an angle is
tied to its tangent only through its range), so "impossible" is a proof and "possible" is not.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import sympy
import z3
from flint import fmpq

from symbolic.algebra import balls
from symbolic.algebra.atoms import PI, Algebraic, Atom, HalfTangent, Parameter
from symbolic.algebra.field import Fact, Field
from symbolic.algebra.frac import Frac
from symbolic.algebra.quotient import Poly

TIME_LIMIT_MS = 1500


def is_possible(claims: Sequence[tuple[Frac, str]], facts: Iterable[Fact], patience: float = 1) -> bool:
    """False only when `value relation 0` cannot hold for all the claims under the facts."""
    solver = _Encoding(claims, facts).solver
    solver.set("timeout", int(TIME_LIMIT_MS * patience))
    return bool(solver.check() != z3.unsat)


def example(facts: Iterable[Fact]) -> dict[Atom, fmpq] | None:
    """Rational values of the atoms near a point where every fact holds strictly."""
    encoding = _Encoding([(f.value, ">" if f.relation == ">=" else f.relation) for f in facts], facts)
    if encoding.solver.check() != z3.sat:
        return None
    model, point = encoding.solver.model(), {}
    for atom, variable in encoding.variables.items():
        value = model.eval(variable, model_completion=True)
        value = value.approx(30) if z3.is_algebraic_value(value) else value
        point[atom] = fmpq(value.numerator_as_long(), value.denominator_as_long())
    return point


def angle_range(angle: sympy.Expr, facts: Iterable[Fact]) -> tuple[sympy.Expr, sympy.Expr, bool, bool] | None:
    """(low, high, low is strict, high is strict) from facts such as 0 < a and a < π/2."""
    if len(angle.free_symbols) != 1:
        return None
    (symbol,) = angle.free_symbols
    scale, atom = angle / symbol, Parameter(symbol.name)
    if scale.free_symbols:
        return None
    ends: dict[bool, list[tuple[sympy.Expr, bool]]] = {True: [], False: []}
    for fact in facts:
        value = fact.value
        if fact.relation == "!=" or value.atoms - {PI} != {atom} or not value.den.is_one():
            continue
        parts = [
            _with_pi(value.field, c) for c in value.field.ring.coefficients(value.num, value.field.atoms.index(atom))
        ]
        if len(parts) == 2:
            ends[bool(parts[1] * scale > 0)].append((-parts[0] / parts[1] * scale, fact.relation == ">"))
    if not (ends[True] and ends[False]):
        return None
    low, high = max(ends[True]), min(ends[False], key=lambda end: (end[0], not end[1]))
    return low[0], high[0], low[1], high[1]


def _with_pi(field: Field, p: Poly) -> sympy.Expr:
    parts = field.ring.coefficients(p, field.atoms.index(PI)) if PI in field.atoms else [p]
    return sympy.Add(*(balls.rational(c.leading_coefficient()) * sympy.pi**k for k, c in enumerate(parts)))


class _Encoding:
    def __init__(self, claims: Sequence[tuple[Frac, str]], facts: Iterable[Fact]) -> None:
        self.facts = sorted(facts, key=lambda fact: (fact.key, fact.relation))
        self.variables: dict[Atom, Any] = {}
        self.solver = z3.SolverFor("QF_NRA")
        self.solver.set("timeout", TIME_LIMIT_MS)
        for value, relation in claims:
            self._require(value, relation)
        waiting = list(self.facts)
        while linked := [f for f in waiting if not self.variables.keys().isdisjoint(_parameters(f.value))]:
            waiting = [f for f in waiting if f not in linked]
            for fact in linked:
                self._require(fact.value, fact.relation)

    def _require(self, value: Frac, relation: str) -> None:
        term = self._polynomial(value.field, value.num)
        if not value.den.is_one():
            below = self._polynomial(value.field, value.den)
            self.solver.add(below != 0)
            term = term * below
        self.solver.add({">": term > 0, ">=": term >= 0, "!=": term != 0, "==": term == 0}[relation])

    def _polynomial(self, field: Field, p: Poly) -> Any:
        terms = [z3.RealVal(0)]
        for monomial, c in p.terms():
            powers = [self._variable(a) for a, e in zip(field.atoms, monomial, strict=True) for _ in range(int(e))]
            terms.append(z3.Product(z3.RealVal(str(c)), *powers))
        return z3.Sum(terms)

    def _variable(self, atom: Atom) -> Any:
        if atom in self.variables:
            return self.variables[atom]
        x = self.variables[atom] = z3.Real(atom.var)
        if isinstance(atom, Algebraic):
            coefficients = atom.defining()
            powers = [self._polynomial(c.field, c.num) for c in coefficients]
            self.solver.add(z3.Sum([z3.Product(c, *[x] * k) for k, c in enumerate(powers)]) == 0)
            if not atom.is_constant:
                side = atom.side()
                self.solver.add(x * self._polynomial(side.field, side.num) >= 0)
        if atom.is_constant:
            with balls.precision(128):
                ball = atom.ball()
                low, high = (z3.RealVal(str(balls.midpoint(end))) for end in (ball.lower(), ball.upper()))
            self.solver.add(x >= low, x <= high)
        elif isinstance(atom, HalfTangent):
            self._tie_angle(atom, x)
        return x

    def _tie_angle(self, atom: HalfTangent, t: Any) -> None:
        """Between low and high, sin((angle - low)/2) and sin((high - angle)/2) have one sign."""
        found = angle_range(atom.angle, self.facts)
        if found is None or not found[1] - found[0] < 2 * sympy.pi - sympy.Rational(1, 1000):
            return
        low, high, *strict = found
        first, second = self._side(t, low / 2, -1), -self._side(t, high / 2, 1)
        self.solver.add(first * second >= 0, *(side != 0 for side, s in zip((first, second), strict, strict=True) if s))

    def _side(self, t: Any, half: sympy.Expr, outward: int) -> Any:
        """A positive multiple of t·cos(half) - sin(half), with `half` moved outward if need be."""
        cosine, tangent = sympy.cos(half), sympy.tan(half)
        if cosine == 0:
            return z3.RealVal(int(-sympy.sin(half)))
        near = sympy.Rational(str(tangent.evalf(30)))
        margin = (1 + abs(near)) / 10**20
        edge = z3.RealVal(str(tangent if tangent.is_Rational else near + outward * margin))
        if not tangent.is_Rational and (24 * half / sympy.pi).is_Integer:
            edge = z3.FreshReal()
            value = z3.RealVal(0)
            for c in sympy.minimal_polynomial(tangent, polys=True).all_coeffs():
                value = value * edge + int(c)
            self.solver.add(value == 0, edge > z3.RealVal(str(near - margin)), edge < z3.RealVal(str(near + margin)))
        return t - edge if cosine > 0 else edge - t


def _parameters(value: Frac) -> set[Atom]:
    return {a for atom in value.atoms for a in (atom, *atom.needs) if not a.is_constant}
