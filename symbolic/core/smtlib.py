"""Writes assumptions and a negated claim as SMT-LIB, so that any solver can look for a counterexample.

This is the second way to a claim. It starts from the formulas as they stand, and shares nothing with `algebra`.
Every assertion is true of the real functions, so "unsat" is a proof. Without π and angles, "sat" is a counterexample.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import sympy

from symbolic.errors import NotApplicable

DIGITS = 30  # of the enclosures of π and of other constants
MAX_MULTIPLE = 24  # of an angle
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
_RELATIONS = {"==": "=", "!=": "distinct"}
Point = dict[sympy.Symbol, sympy.Expr]


def _call(operator: str, *terms: str) -> str:
    return terms[0] if operator in ("+", "*", "and", "or") and not terms[1:] else f"({operator} {' '.join(terms)})"


def _terms(angle: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    return (term.as_coeff_Mul() for term in sympy.Add.make_args(sympy.expand(angle)))


class Script:
    """`text` is satisfiable if some values meet all the `given` relations, by heading, and break a `claimed` one."""

    def __init__(self, given: Mapping[str, Sequence[sympy.Basic]], claimed: Sequence[sympy.Basic]) -> None:
        self.variables: dict[sympy.Expr, str] = {}  # the parameters, and the cosine and sine of each angle
        self._known: dict[sympy.Expr, str] = {}
        self._lines = ["(set-logic QF_NRA)"]
        relations = [*(x for part in given.values() for x in part), *claimed]
        self._units: dict[sympy.Expr, sympy.Expr] = {}  # a/6, where a/2 and a/3 occur
        for wave in sorted(sympy.Tuple(*relations).atoms(*_WAVES), key=sympy.default_sort_key):
            for scale, rest in (term for term in _terms(wave.args[0]) if term[1].free_symbols):
                self._units[rest] = rest / sympy.ilcm(scale.q, rest / self._units.get(rest, rest))
        for heading, part in given.items():
            for relation in part:
                self._assert(self._formula(relation), f"{heading}: {_words(relation)}")
        for k, angle in enumerate(angles := list(self._units.values())):
            for other in dict.fromkeys([sympy.S.Zero, sympy.pi / 2, *_edges(angle, relations), *angles[:k]]):
                self._tie(angle - other)
        negation = _call("not", _call("and", *map(self._formula, claimed)))
        self._assert(negation, "The claim fails: " + ", ".join(map(_words, claimed)))
        self.text = "\n".join([*self._lines, "(check-sat)", ""])

    def _assert(self, formula: str, comment: str = "") -> None:
        self._lines += [*([f"; {comment}"] if comment else []), f"(assert {formula})"]

    def _declare(self, stem: str, expr: sympy.Expr) -> str:
        name = f"{re.sub('[^A-Za-z0-9_]', '_', stem)}.{len(self._lines)}"
        self._lines.append(f"(declare-const {name} Real) ; {_words(expr)}")
        return name

    def _enclosed(self, stem: str, number: sympy.Expr) -> str:
        name, near = self._declare(stem, number), sympy.Rational(str(number.evalf(DIGITS + 5)))
        low, high = (sympy.Rational(sympy.floor(near * 10**DIGITS) + k, 10**DIGITS) for k in (-1, 2))
        if abs(near) > 1000:
            raise NotApplicable(f"{number} is too large to be enclosed.")
        self._assert(_call("<", self._term(low), name, self._term(high)))
        return name

    def _formula(self, relation: sympy.Basic) -> str:
        if isinstance(relation, sympy.Or):
            return _call("or", *map(self._formula, relation.args))
        return _call(_RELATIONS.get(relation.rel_op, relation.rel_op), *map(self._term, relation.args))

    def _term(self, expr: sympy.Expr) -> str:
        if expr not in self._known:
            self._known[expr] = self._translated(expr)
        return self._known[expr]

    def _translated(self, expr: sympy.Expr) -> str:
        if expr.is_Rational:
            size = str(abs(expr.p)) if expr.q == 1 else f"(/ {abs(expr.p)} {expr.q})"
            return size if expr >= 0 else _call("-", size)
        if expr.is_Symbol:
            return self.variables.setdefault(expr, self._declare(expr.name, expr))
        if expr is sympy.pi:
            return self._enclosed("pi", expr)
        if isinstance(expr, sympy.CRootOf) and expr.is_real:
            self._known[expr] = self._enclosed("root", expr)
            self._assert(_call("=", self._term(expr.poly.as_expr().xreplace({expr.poly.gen: expr})), "0"))
            return self._known[expr]
        if expr.is_Add or expr.is_Mul:
            return _call("+" if expr.is_Add else "*", *map(self._term, expr.args))
        if expr.is_Pow and expr.exp.is_Rational:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sympy.Abs | sympy.Max | sympy.Min):
            options = map(self._term, (expr.args[0], -expr.args[0]) if isinstance(expr, sympy.Abs) else expr.args)
            order, name = "<" if isinstance(expr, sympy.Min) else ">", f"{type(expr).__name__}."
            chosen = reduce(lambda a, b: f"(ite ({order} {a} {b}) {a} {b})", options)
            self._lines.append(f"(define-fun {(name := name + str(len(self._lines)))} () Real {chosen})")
            return name
        if isinstance(expr, _WAVES):
            cosine, sine = self._rotation(expr.args[0])
            if isinstance(expr, sympy.sin | sympy.cos):
                return sine if isinstance(expr, sympy.sin) else cosine
            return self._quotient(sine, cosine) if isinstance(expr, sympy.tan) else self._quotient(cosine, sine)
        raise NotApplicable(
            f"A claim's certificate covers polynomials, roots, moduli, maxima, sines and cosines, but not {expr}. "
            "Give that a name, and assume what you know of it."
        )

    def _quotient(self, above: str, below: str) -> str:
        self._assert(_call("distinct", below, "0"))
        return _call("/", above, below)

    def _power(self, base: sympy.Expr, exponent: sympy.Rational) -> str:
        if exponent < 0:
            return self._quotient("1", self._term(sympy.Pow(base, -exponent, evaluate=exponent == -1)))
        if exponent.p != 1 or exponent.q == 1:
            root = sympy.Pow(base, sympy.Rational(1, exponent.q), evaluate=exponent.q == 1)
            return _call("*", *[self._term(root)] * exponent.p) if exponent else "1"
        radicand, name = self._term(base), self._declare("root", sympy.Pow(base, exponent, evaluate=False))
        self._assert(f"(and (>= {name} 0) (= {_call('*', *[name] * exponent.q)} {radicand}))")
        return name

    def _rotation(self, angle: sympy.Expr) -> tuple[str, str]:
        """(cos, sin), by the addition theorems."""
        constant, turns, names = sympy.S.Zero, sympy.S.Zero, Point()
        for scale, rest in _terms(angle):
            if not rest.free_symbols:
                constant += scale * rest
            elif abs(count := scale * rest / self._units[rest]) > MAX_MULTIPLE:
                raise NotApplicable(f"The angle {angle} is over {MAX_MULTIPLE} times another. Give it a name.")
            else:
                turns += count * names.setdefault(self._units[rest], sympy.Dummy())
        if (sympy.cos(constant) + sympy.I * sympy.sin(constant)).has(*_WAVES):
            turns, constant = turns + names.setdefault(constant, sympy.Dummy()), sympy.S.Zero
        for unit, name in names.items():
            self._known[sympy.cos(name)], self._known[sympy.sin(name)] = self._circle(unit)
        c, s = (sympy.expand_trig(wave(turns)) for wave in (sympy.cos, sympy.sin))
        along, across = sympy.cos(constant), sympy.sin(constant)
        return self._term(c * along - s * across), self._term(s * along + c * across)

    def _circle(self, angle: sympy.Expr) -> tuple[str, str]:
        waves = sympy.cos(angle, evaluate=False), sympy.sin(angle, evaluate=False)
        if waves[0] not in self.variables:
            make = self._declare if angle.free_symbols else self._enclosed
            self.variables |= {wave: make(type(wave).__name__, wave) for wave in waves}
            self._assert("(= (+ (* {0} {0}) (* {1} {1})) 1)".format(*(self.variables[x] for x in waves)))
        return self.variables[waves[0]], self.variables[waves[1]]

    def _tie(self, angle: sympy.Expr) -> None:
        """What the size of an angle, between -π and π, says of its sine and cosine."""
        (cosine, sine), x, pi = self._rotation(angle), self._term(angle), self._term(sympy.pi)
        rules = (
            f"(=> (< 0 {x} {pi}) (< 0 {sine} {x}))",
            f"(=> (< (- {pi}) {x} 0) (< {x} {sine} 0))",
            f"(=> (= {x} 0) (= {cosine} 1))",
            f"(=> (or (= {x} {pi}) (= {x} (- {pi}))) (= {cosine} (- 1)))",
        )
        self._assert(_call("and", *rules), f"The sine and cosine of {_words(angle)}")

    def points(self, model: Mapping[sympy.Expr, sympy.Expr]) -> Iterator[Point]:
        """From values of the `variables`: with each angle where its sine and cosine put it, and then as they are."""
        plain = {x: value for x, value in model.items() if x.is_Symbol}
        point = dict(plain)
        for angle in self._units.values():
            x = min(angle.free_symbols, key=str)
            rate, place = (angle / x).xreplace(point), angle.xreplace(point)
            turn = sympy.atan2(*(model[wave(angle, evaluate=False)] for wave in (sympy.sin, sympy.cos)))
            if rate != 0 and not (angle / x).has(x) and (place - turn).is_real:
                point[x] = (turn + 2 * sympy.pi * ((place - turn) / (2 * sympy.pi)).evalf().round()) / rate
        yield from (point, plain) if point != plain else (plain,)


def _words(expr: sympy.Basic) -> str:
    text = f"{expr.lhs} {expr.rel_op} {expr.rhs}" if expr.is_Relational else str(expr)
    return " ".join(text.split())[:400].encode("ascii", "replace").decode()


def _edges(angle: sympy.Expr, relations: Sequence[sympy.Basic]) -> Iterator[sympy.Expr]:
    """The values of the angle at which a linear relation in its one parameter changes."""
    for gap in (x.lhs - x.rhs for x in relations if x.is_Relational):
        if gap.free_symbols == angle.free_symbols and len(gap.free_symbols) == 1:
            (x,) = gap.free_symbols
            if gap.is_polynomial(x) and (slope := gap.diff(x)).is_number and slope != 0:
                yield angle.xreplace({x: -gap.xreplace({x: sympy.S.Zero}) / slope})
