"""Decides polynomial inequalities under assumptions, with z3's nonlinear real arithmetic.

The encoding may allow more points than the assumptions do (π is only enclosed, and an angle is
tied to its tangent only through its range), so "impossible" is a proof and "possible" is not.

An angle a enters through t = tan(a/2), and a = π is the point t = ∞, which no real t reaches. That point gets a
question of its own, in which each quotient keeps only its terms of the highest degree in t.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any, cast

import sympy
from flint import fmpq, fmpz

from symbolic.algebra import balls, solver
from symbolic.algebra.atoms import PI, Algebraic, Atom, Defined, Exponential, HalfTangent, Parameter
from symbolic.algebra.field import Fact, Field
from symbolic.algebra.frac import Frac
from symbolic.algebra.quotient import Poly
from symbolic.exclusive import CALL
from symbolic.progress import check_time

TIME_LIMIT_MS = 1500
MAX_POWER = 24  # exponentials are tied exactly where their exponents have a ratio of numbers up to this
_RELATIONS = {"==": "=", "!=": "distinct"}
_NO_TERMS = "(+ 0 0 )"

Claims = Sequence[tuple[Frac, str]]  # each says `value relation 0`
_unanswered = set[int]()  # the calls in which z3 ran out of time


def earlier_time_outs() -> int:
    """A key for caches, so that what z3 left open on a busy machine is asked again in the user's next call."""
    return len(_unanswered) - (CALL.get() in _unanswered)


def is_possible(claims: Claims, facts: Iterable[Fact], patience: float = 1, is_loose: bool = False) -> bool:
    """False only when the claims cannot all hold under the facts, at any point where their values are finite.

    With `is_loose`, only the signs of named roots are used, and not their relations.
    """
    generic = _Encoding(claims, facts, is_loose)
    return generic.may_hold(patience) or any(x.may_hold(patience) for x in generic.at_pi())


def is_possible_at_pi(claims: Claims, facts: Iterable[Fact]) -> bool:
    """As `is_possible`, for the points at which some angle is an odd multiple of π."""
    return any(x.may_hold(1) for x in _Encoding(claims, facts).at_pi())


def example(facts: Iterable[Fact]) -> dict[Atom, fmpq] | None:
    """Rational values of the atoms near a point where every fact holds strictly."""
    encoding = _Encoding([(f.value, ">" if f.relation == ">=" else f.relation) for f in facts], facts)
    check_time()
    answer, values = solver.ask(encoding.script, TIME_LIMIT_MS, [atom.var for atom in encoding.atoms])
    return dict(zip(encoding.atoms, (fmpq(x[0]) for x in values), strict=True)) if answer == "sat" else None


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


def sides_of_pi(angle: sympy.Expr, facts: Iterable[Fact]) -> list[int]:
    """The signs of tan(angle/2) next to the odd multiples of π in the angle's range. With none, the range has none."""
    if (span := angle_range(angle, facts)) is None:
        return [1, -1]
    low, high, is_open_low, is_open_high = span
    first = sympy.pi * (2 * sympy.ceiling((low / sympy.pi - 1) / 2) + 1)
    sides = set()
    for turn in (first, first + 2 * sympy.pi):
        if turn <= high and not (turn == low and is_open_low) and not (turn == high and is_open_high):
            sides |= {side for side, end in ((1, low), (-1, high)) if turn != end}
    return sorted(sides)


def _with_pi(field: Field, p: Poly) -> sympy.Expr:
    parts = field.ring.coefficients(p, field.atoms.index(PI)) if PI in field.atoms else [p]
    return sympy.Add(*(balls.rational(c.leading_coefficient()) * sympy.pi**k for k, c in enumerate(parts)))


def _number(value: Any) -> str:
    above, below = int(value.p), int(value.q)
    return f"(/ (- 0 {fmpz(-above)}) {fmpz(below)})" if above < 0 else f"(/ {fmpz(above)} {fmpz(below)})"


def _applied(relation: str, *terms: str) -> str:
    return f"({_RELATIONS.get(relation, relation)} {' '.join(terms)})"


def _polynomial_in(x: str, coefficients: Sequence[str]) -> str:
    return _applied("+", *(_applied("*", "1", c, *[x] * k) for k, c in enumerate(coefficients)))


def _has_moving_root(value: Frac) -> bool:
    return any(isinstance(atom, Algebraic) and not atom.is_constant for atom in value.atoms)


def _growth(atom: Atom, angle: HalfTangent) -> int:
    """A power of the half tangent that the atom does not outgrow as the angle nears π."""
    if not isinstance(atom, Algebraic) or angle not in atom.needs:
        return int(atom == angle)
    *lower, _ = atom.defining()
    return max(-(-_degree(c.field, c.num, angle) // (len(lower) - k)) for k, c in enumerate(lower))


def _monomial_degree(field: Field, monomial: Sequence[int], angle: HalfTangent) -> int:
    return sum(int(power) * _growth(atom, angle) for atom, power in zip(field.atoms, monomial, strict=True) if power)


def _degree(field: Field, p: Poly, angle: HalfTangent) -> int:
    return max((_monomial_degree(field, monomial, angle) for monomial in p.monoms()), default=0)


class _Encoding:
    """The claims, and the facts that share a parameter with them, in SMT-LIB.

    The angles in `turned` are π. The variable of such an angle is the sign of its infinite half tangent t, and that
    of a root is its value over the power of |t| with which it grows.
    """

    def __init__(
        self, claims: Claims, facts: Iterable[Fact], is_loose: bool = False, turned: Sequence[HalfTangent] = ()
    ) -> None:
        self._claims, self._is_loose, self._turned = claims, is_loose, turned
        self.facts = sorted(facts, key=lambda fact: (fact.key, fact.relation))
        self.atoms: list[Atom] = []
        self._lines: list[str] = []
        self._exponentials: list[tuple[str, str, Frac]] = []
        self._has_pole = False
        for value, relation in claims:
            self._require(value, relation)
        waiting = list(self.facts)
        while linked := [f for f in waiting if not _parameters(f.value).isdisjoint((*self.atoms, *self._turned))]:
            waiting = [f for f in waiting if f not in linked]
            for fact in linked:
                self._require(fact.value, fact.relation)
        self.script = "".join(self._lines)

    def may_hold(self, patience: float) -> bool:
        check_time()
        if self._has_pole:
            return False
        answer, _ = solver.ask(self.script, int(TIME_LIMIT_MS * patience), [])
        if answer == "unknown":
            _unanswered.add(CALL.get())
        return answer != "unsat"

    def at_pi(self) -> Iterator["_Encoding"]:
        """The same question for each set of its angles that may be π together."""
        angles = [a for a in self.atoms if isinstance(a, HalfTangent) and not a.is_constant]
        angles = [a for a in angles if sides_of_pi(a.angle, self.facts)]
        for count in range(1, len(angles) + 1):
            for turned in combinations(angles, count):
                yield _Encoding(self._claims, self.facts, self._is_loose, turned)

    def _assert(self, relation: str, *terms: str) -> None:
        self._lines.append(f"(assert {_applied(relation, *terms)})")

    def _declare(self, name: str) -> str:
        self._lines.append(f"(declare-const {name} Real)")
        return name

    def _require(self, value: Frac, relation: str) -> None:
        above, below = self._quotient(value)
        if value.den.is_one() and not self._turned:
            self._assert(relation, above, "0")
            return
        holds = f"(and (distinct {below} 0) {_applied(relation, f'(* {above} {below})', '0')})"
        if _has_moving_root(value):  # 1/(√a + 1) has the normal form (√a - 1)/(a - 1), which says nothing at a = 1
            self._assert("or", holds, f"(= {above} {below} 0)")
        else:
            self._assert("and", holds, "true")
            self._has_pole |= below == _NO_TERMS

    def _quotient(self, value: Frac) -> tuple[str, str]:
        degrees = [max(_degree(value.field, p, angle) for p in (value.num, value.den)) for angle in self._turned]
        return self._polynomial(value.field, value.num, degrees), self._polynomial(value.field, value.den, degrees)

    def _polynomial(self, field: Field, p: Poly, degrees: Sequence[int]) -> str:
        """The terms that have these degrees in the turned angles."""
        terms = []
        for monomial, c in p.terms():
            if [_monomial_degree(field, monomial, angle) for angle in self._turned] == degrees:
                powers = (f" {self._variable(a)}" * int(e) for a, e in zip(field.atoms, monomial, strict=True) if e)
                terms.append(f"(* 1 {_number(c)}{''.join(powers)})")
        return f"(+ 0 0 {' '.join(terms)})"

    def _variable(self, atom: Atom) -> str:
        if atom in self.atoms:
            return atom.var
        self.atoms.append(atom)
        x = self._declare(atom.var)
        if isinstance(atom, Algebraic):
            self._tie_root(atom, x)
        if isinstance(atom, Defined) and not atom.is_constant:
            for p, relation in ([(atom.relation, "==")] if not self._is_loose else []) + [
                (p, ">") for p in atom.positive
            ]:
                self._require(cast(Frac, p).at(Frac.of(atom)), relation)
        if atom.is_constant:
            with balls.precision(128):
                ball = atom.ball()
                self._assert("<=", _number(balls.midpoint(ball.lower())), x, _number(balls.midpoint(ball.upper())))
        elif isinstance(atom, HalfTangent):
            self._tie_angle(atom, x)
        elif isinstance(atom, Exponential):
            self._tie_exponential(atom, x)
        return x

    def _tie_root(self, atom: Algebraic, x: str) -> None:
        """Where a radicand is negative its root is left free: √(a²·b) is |a|·√b, which is real at a = 0 for any b."""
        defining, growth = atom.defining(), [_growth(atom, angle) for angle in self._turned]
        coefficients = [
            self._polynomial(c.field, c.num, [rate * (len(defining) - 1 - k) for rate in growth])
            for k, c in enumerate(defining)
        ]
        if atom.is_constant:
            self._assert("==", _polynomial_in(x, coefficients), "0")
            return
        is_square_root = len(defining) == 3 and defining[1].is_zero()
        is_complex = f"(> {coefficients[0]} 0)" if is_square_root else "false"
        self._assert("or", f"(= {_polynomial_in(x, coefficients)} 0)", is_complex)
        self._assert(">=", f"(* {x} {self._quotient(atom.side())[0]})", "0")

    def _tie_exponential(self, atom: Exponential, e: str) -> None:
        """exp is positive and rising, lies above its tangents at 0, and has |tanh(x/2)| < |x/2|."""
        x, exponent = self._declare(f"exponent{len(self._lines)}"), atom.exponent
        top, bottom = self._quotient(exponent)
        self._assert("==", f"(* {x} {bottom})", top)
        self._assert(">", e, "0")
        bounds = f"(> {e} (+ 1 {x})) (< (* (- 1 {x}) {e}) 1) (< (* {x} (- 2 {x}) {e}) (* {x} (+ 2 {x})))"
        self._assert("ite", f"(= {x} 0)", f"(= {e} 1)", f"(and {bounds})")
        for other, y, power in self._exponentials:
            ratio = exponent / power
            if ratio.is_rational and max(abs(ratio.rational.p), ratio.rational.q) <= MAX_POWER:
                above, below = int(ratio.rational.p), int(ratio.rational.q)  # e^below = other^above
                left = f"(* 1{f' {e}' * below}{f' {other}' * max(-above, 0)})"
                self._assert("==", left, f"(* 1{f' {other}' * max(above, 0)})")
            for relation in ("<", "="):
                self._assert("==", f"({relation} {x} {y})", f"({relation} {e} {other})")
        self._exponentials.append((e, x, exponent))

    def _tie_angle(self, atom: HalfTangent, t: str) -> None:
        """Between low and high, sin((angle - low)/2) and sin((high - angle)/2) have one sign."""
        if atom in self._turned:
            self._assert("or", "false", *(f"(= {t} {_number(fmpq(k))})" for k in sides_of_pi(atom.angle, self.facts)))
            return
        span = angle_range(atom.angle, self.facts)
        if span is None or not span[1] - span[0] < 2 * sympy.pi - sympy.Rational(1, 1000):
            return
        low, high, *strict = span
        sides = self._side(t, low / 2, -1), self._side(t, high / 2, 1)
        self._assert("<=", f"(* {' '.join(sides)})", "0")
        for side in (side for side, is_strict in zip(sides, strict, strict=True) if is_strict):
            self._assert("!=", side, "0")

    def _side(self, t: str, half: sympy.Expr, outward: int) -> str:
        """A positive multiple of t·cos(half) - sin(half), with `half` moved outward if need be."""
        cosine, tangent = sympy.cos(half), sympy.tan(half)
        if cosine == 0:
            return _number(-sympy.sin(half))
        near = sympy.Rational(str(tangent.evalf(30)))
        margin = (1 + abs(near)) / 10**20
        edge = _number(tangent if tangent.is_Rational else near + outward * margin)
        if not tangent.is_Rational and (24 * half / sympy.pi).is_Integer:
            edge = self._declare(f"edge{len(self._lines)}")
            coefficients = sympy.minimal_polynomial(tangent, polys=True).all_coeffs()[::-1]
            self._assert("==", _polynomial_in(edge, list(map(_number, coefficients))), "0")
            self._assert("<", _number(near - margin), edge, _number(near + margin))
        return f"(- {t} {edge})" if cosine > 0 else f"(- {edge} {t})"


def _parameters(value: Frac) -> set[Atom]:
    return {a for atom in value.atoms for a in (atom, *atom.needs) if not a.is_constant}
