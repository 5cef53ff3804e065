"""Checks a certificate for a limit of feedback control:  python checker.py FILE [SECONDS]

This file stands alone. It needs sympy and mpmath, and for parameters or square roots z3 4.15.3 or later.
Every decision is exact, or made in intervals that hold the true value. It exits with 0 only if all is proved.

The loop is u = K(r - y), with S = (I + GK)^-1, R = KS and S_I = I - RG. K stabilizes G when the four maps S, R, S_I
and SG have no pole in the closed right half plane (RHP). K may be improper. Each weighted map is F = F0 + L R M.
For a generalized plant P, G is -P22 and F is P11 + P12 R P21.

The upper end. The certificate's K stabilizes G, its F is stable, and the norm of that F is at most `upper`.

The lower end. Take a row u and a column v, and put H = v u and X = [S; R] M H L [S_I, R]. Let K' be any other
stabilizing controller. Since I = S + GR = S_I + RG, trace(H (F' - F)) is a sum of products of the blocks of X with
the differences of the four stable maps. So:
  (a) If X has no pole in the open RHP, the sum c of the RHP residues of trace(H F') is the same for every K'. Let u
      and v be strictly proper, with no pole on the axis. Then -c is the integral of u F' v along the axis over 2 pi,
      and Cauchy-Schwarz gives ||F'||_inf >= |c| / (||u||_2 ||v||_2). For any such matrix H, ||F'||_2 >= |c| / ||H||_2.
  (b) If X vanishes at a `frequency`, u F' v has there one value c for every K', and ||F'||_inf >= |c| / (|u| |v|).

Several specifications (version 2). Each caps the peak of one F_i, or keeps the step response y(t) of an entry of T or R
between lo(t) and hi(t). The level of a proper controller is the least factor on their amplitudes with which it meets
them all. Give a peak the witness H_i = v u, for matrices v and u. For a step let F_i be T/s or R/s, and take any H_i.
  (c) Add up the matrices X of them all. If that sum has no pole in the open RHP, then as in (a) the sum c of the RHP
      residues of all trace(H_i F_i) is the same for every K'. A peak's part of c is at most level ||u||_2 ||v||_2. An
      entry of a step's H_i gives the signal h(t), the sum of the RHP residues of H_i exp(-s t). Its part is the
      integral of h y, which is at most that of max(h hi, h lo). If these caps add up to less than c at some level,
      no K' has that level.
  (d) Where hi or lo is missing, the part of h with that sign is a leak. Its term is at most the product of the L2
      norms of leak exp(a t) and y exp(-a t). The second is that of T/s on the line Re s = a, where another
      specification bounds T.

In discrete time z stands for (1 + s)/(1 - s), and a stable map is finite at s = infinity too, which is z = -1.
There a step is (1 + s)/(2 s), exp(-s t) is 1/z^t, t counts samples, and integrals over t are sums.
The cosine and the sine of an angle are any point of the unit circle but (-1, 0), which the assumptions must exclude.
Nothing else is used of an angle, so the proof holds whatever relations there are between several of them.
"""

import copy
import itertools
import json
import math
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from typing import Any, NamedTuple

import mpmath
import sympy
from sympy.polys.domains import AlgebraicField
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError, DMShapeError

MAX_BYTES = 2_000_000  # of the file
MAX_SIZE, MAX_POWER = 200_000, 999  # of one formula, and of an exponent
SECONDS, Z3_SECONDS = 60, 5  # for the whole proof, and for one question to z3
DIGITS = 100  # of the intervals
DEGREE, HALVINGS, MAX_CELLS = 14, 3, 20_000  # of the Taylor polynomials that enclose a signal
ACCURACY = 1e-9  # of that enclosure, against the sum of the sizes of the signal's modes
OLDEST_Z3 = (4, 15, 3)  # issue 7489 of z3
SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "!=": {-1, 1}, "==": {0}}
TOKEN = re.compile(r"\d+\.?\d*(?:[eE][-+]?\d{1,3})?|[A-Za-z_]\w*|\*\*|\S", re.ASCII)
s, x = sympy.Symbol("s"), sympy.Dummy("x")


class Refused(Exception):
    """A step of the proof fails, or the file is not a certificate."""


def require(is_true: Any, failure: str) -> None:
    if not is_true:
        raise Refused(failure)


def fold(expr: Any, leaf: Callable[[Any], Any]) -> Any:
    """An expression of sums, products and whole powers, computed in the arithmetic that `leaf` leads into."""
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else math.prod)(fold(part, leaf) for part in expr.args)
    return fold(expr.base, leaf) ** int(expr.exp) if expr.is_Pow and expr.exp.is_Integer else leaf(expr)


def size(expr: Any) -> int:
    if expr.is_Pow:
        return size(expr.base) * abs(expr.exp.p)
    return 1 + (expr.p.bit_length() + expr.q.bit_length()) // 3 if expr.is_Rational else 1 + sum(map(size, expr.args))


class Reader:
    """Parses numbers, names, + - * / ^, brackets, sqrt, cos and sin. Text is never evaluated as code."""

    def __init__(self, is_discrete: bool) -> None:
        self.names: dict[str, Any] = {"s": s, "z": (1 + s) / (1 - s)} if is_discrete else {"s": s}
        self.roots: dict[Any, Any] = {}  # a new symbol for the square root of each of these
        self.angles: dict[Any, Any] = {}  # for each angle, the tangent of its half, in which cos and sin are rational
        self.straight = None  # an angle that is read as pi

    def read(self, text: str) -> Any:
        self.tokens = ["", *TOKEN.findall(text.replace("**", "^"))[::-1]]
        value = self.sum()
        require(self.tokens == [""] and size(value) <= MAX_SIZE, f"{text[:40]!a} is not a formula, or is too large")
        return value

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def sum(self) -> Any:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        return sympy.Add(*terms)

    def product(self) -> Any:
        value = self.power()
        while operation := self.take("*", "/"):
            other = self.power()
            require(operation == "*" or other != 0, "a formula divides by zero")
            value = value * other if operation == "*" else value / other
        return value

    def power(self) -> Any:
        if sign := self.take("+", "-"):
            return self.power() * int(sign + "1")
        value = self.atom()
        if self.take("^"):
            n = self.power()
            require(n.is_Integer and abs(n) <= MAX_POWER and size(value) * abs(n) <= MAX_SIZE, "a power is too large")
            require(n >= 0 or value != 0, "a formula divides by zero")
            return value**n
        return value

    def atom(self) -> Any:
        if self.tokens[-2:-1] == ["("] and (wave := self.take("cos", "sin")):
            return self.wave(wave, self.atom())
        has_root = self.take("sqrt")
        if self.take("("):
            value = self.sum()
            require(self.take(")") and not (has_root and value.has(s)), "a bracket is not closed, or sqrt holds s")
            if has_root and value.is_number and value.is_positive:
                return sympy.sqrt(value)
            return self.roots.setdefault(value, sympy.Dummy("r")) if has_root else value
        word = self.tokens.pop()
        require(re.match(r"\w", word, re.ASCII) and not has_root, f"a formula has {word[:20]!a} out of place")
        return sympy.Rational(word) if word[0].isdigit() else self.names.setdefault(word, sympy.Symbol(word))

    def wave(self, name: str, angle: Any) -> Any:
        require(not angle.has(s), "cos or sin holds s")
        if angle == self.straight:
            return sympy.Integer(-(name == "cos"))
        t = self.angles.setdefault(angle, sympy.Dummy("t"))
        return (1 - t**2 if name == "cos" else 2 * t) / (1 + t**2)


class NumberField(AlgebraicField):
    """sympy's own, but it inverts a divisor once, and not for each coefficient of a polynomial."""

    alias, inverse = "AlgebraicField", staticmethod(lru_cache(lambda b: b**-1))

    def quo(self, a: Any, b: Any) -> Any:
        return a * self.inverse(b)


class Algebra:
    """Rational functions of s and the parameters, and what is true of them wherever the assumptions hold."""

    def __init__(self, entries: list[Any], others: list[Any], facts: list[Any], roots: dict[Any, Any]) -> None:
        whole = sympy.Tuple(*entries, *others, *(value for value, _ in facts), *roots, *roots.values())
        surds = sorted({p for p in whole.atoms(sympy.Pow) if not p.exp.is_Integer}, key=str)
        ground = NumberField(sympy.QQ, *surds) if surds else sympy.QQ
        self.symbols = sorted(whole.free_symbols - {s}, key=str)
        self.K = ground.frac_field(s, *self.symbols)
        self.s = self.K.gens[0]
        self.scalars = self.K if self.symbols else ground  # the coefficients of a polynomial in s
        self.surds, self.is_plain = set(surds), not (surds or self.symbols)
        self.facts = facts  # each says `value relation 0`
        self.images = list[Any]()  # for each parameter that an equation has removed, what it is in the others
        self.equations = list[Any]()  # r^2 - x for each square root r that is left, with the number of r
        self.leaf, self.side = cache(lambda leaf: self.K.from_sympy(leaf)), cache(self.half_plane)
        self.known, self.terms = dict[Any, set[int]](), dict[Any, Any]()  # caches of signs, and of z3's terms

        for radicand, root in roots.items():
            require(self.holds(self.of(radicand), ">="), "a square root is not proved to be real")
            self.facts, self.known = [*self.facts, (root, ">="), (root**2 - radicand, "==")], {}
        is_possible = (self.is_plain and not facts) or self.solve(sympy.Add(1, *surds), ">") == "sat"
        require(is_possible, "the assumptions are not shown to be consistent")

        for equation in [value for value, relation in self.facts if relation == "=="]:
            if equation.atoms(sympy.Dummy) <= sympy.Tuple(*entries, *roots).free_symbols:
                self.eliminate(self.of(equation).numer, set(roots.values()))
        equations = ((self.of(root**2 - x).numer, self.symbols.index(root) + 1) for x, root in roots.items())
        self.equations = [(p, k) for p, k in equations if p.degree(k) == 2 and self.holds(p.coeff_wrt(k, 2), "!=")]

    def eliminate(self, equation: Any, roots: set[Any]) -> None:
        """Solve r^2 = g/l for g, say. Then r is a free parameter, and l s^2 - g visibly has the factor s - r."""
        linear = [k for k, name in enumerate(self.symbols, 1) if equation.degree(k) == 1 and name not in roots]
        for k in sorted(linear, key=lambda k: len(equation.coeff_wrt(k, 1))):
            rest, slope = (self.K.field(equation.coeff_wrt(k, power)) for power in (0, 1))
            if self.holds(slope, "!="):
                self.images, self.known = [*self.images, {self.symbols[k - 1]: (-rest / slope).as_expr()}], {}
                return

    def of(self, expr: Any) -> Any:
        return fold(reduce(lambda value, image: value.xreplace(image), self.images, expr), self.leaf)

    def matrix(self, rows: list[list[Any]]) -> Any:
        """Each denominator must keep some coefficient that is not zero."""
        matrix = DomainMatrix.from_list([list(map(self.of, row)) for row in rows], self.K)
        for p in {f.denom for f in matrix.to_list_flat()}:
            is_defined = any(self.holds(p.coeff_wrt(0, k), "!=") for k in range(p.degree(), -1, -1))
            require(is_defined, "a formula may divide by zero at some allowed values")
        return matrix

    def solve(self, expr: Any, relation: str) -> str:
        """z3's answer to whether `expr relation 0` can hold under the assumptions, for some s >= 0."""
        import z3  # noqa: PLC0415 (a certificate in rational numbers does without it)

        require(z3.get_version() >= OLDEST_Z3, "this z3 can prove what is false: install z3-solver 4.15.3 or later")

        def leaf(atom: Any) -> Any:
            return z3.RealVal(str(atom)) if atom.is_Rational else z3.Real(sympy.srepr(atom))

        solver = z3.SolverFor("QF_NRA")
        solver.set(timeout=1000 * Z3_SECONDS)
        for surd in self.surds | {p for p in expr.atoms(sympy.Pow) if not p.exp.is_Integer}:
            solver.add(leaf(surd) > 0, leaf(surd) ** surd.exp.q == fold(surd.base, leaf) ** surd.exp.p)
        for value, kind in [*self.facts, (s, ">="), (expr, relation)]:
            key = value, len(self.images)
            if key not in self.terms:
                f = None if value is expr else self.of(value)  # a quotient has the sign of the product
                parts = [value] if f is None else [f.numer.as_expr(), f.denom.as_expr()]
                self.terms[key] = math.prod(fold(part, leaf) for part in parts)
            term = self.terms[key]
            solver.add(z3.Or([(term == 0, term > 0, term < 0)[sign] for sign in SIGNS[kind]]))
        return str(solver.check())

    def signs(self, p: Any) -> set[int]:
        """The signs that a polynomial may take for s >= 0. It is irreducible, or there are parameters."""
        if p not in self.known:
            self.known[p] = self.signs_by_roots(p) if self.is_plain else self.signs_by_solver(p)
        return self.known[p]

    def signs_by_roots(self, p: Any) -> set[int]:
        """For an irreducible polynomial in s alone. Without a root from 0 up, it keeps the sign that it ends with."""
        lead = (p.LC > 0) - (p.LC < 0)
        if p == self.s.numer:
            return {0, lead}
        has_root = not p.is_ground and self.in_s(p).intervals(inf=0, fast=True)
        return {-1, 0, 1} if has_root else {lead}

    def signs_by_solver(self, p: Any) -> set[int]:
        """A sum of positive terms needs no solver. Otherwise a sign counts unless z3 proves it impossible."""
        is_sum = len(p) > 1 and not self.surds and all(c > 0 for c in p.coeffs())
        names = (name.numer for name in self.K.gens[1:] if p.degree(name.numer) > 0)
        if is_sum and p.coeff_wrt(0, 0) and all(self.signs(name) == {1} for name in names):
            return {1}
        tests = {1: ">", 0: "==", -1: "<"}
        return {sign for sign, relation in tests.items() if self.solve(p.as_expr(), relation) != "unsat"}

    def holds(self, f: Any, relation: str) -> bool:
        """True only if f is defined and `f relation 0` holds, for all allowed parameters and all s >= 0."""
        f = self.K.field(f)
        if any(not f.numer.prem(equation, k) for equation, k in self.equations):  # f is 0, by the square of a root
            return 0 in SIGNS[relation] and self.holds(f.denom, "!=")
        (top, above), (bottom, below) = f.numer.factor_list(), f.denom.factor_list()
        signs = self.signs(f.numer.ring(top * bottom))
        for p, k in above + below:
            signs = {sign * other**k for sign in signs for other in self.signs(p)}
        if any(0 in self.signs(p) for p, _ in below):
            return False
        if signs <= SIGNS[relation] or self.is_plain or len(above) < 2:
            return signs <= SIGNS[relation]
        return self.signs(f.numer * f.denom) <= SIGNS[relation]

    def in_s(self, p: Any) -> Any:
        parts = [p.coeff_wrt(0, k) for k in range(max(p.degree(), 0), -1, -1)]
        return sympy.Poly([self.K.field(c) if self.symbols else c.LC for c in parts], x, domain=self.scalars)

    def mirror(self, f: Any) -> Any:
        return self.K.field.new(*(p.new({m: -c if m[0] % 2 else c for m, c in p.items()}) for p in (f.numer, f.denom)))

    def on_axis(self, f: Any) -> Any:
        """An even function at s = j w, as a function of w^2, for which s is used again."""
        even = ({(m[0] // 2, *m[1:]): -c if m[0] % 4 else c for m, c in p.items()} for p in (f.numer, f.denom))
        return self.K.field.new(*map(f.numer.new, even))

    def is_hurwitz(self, p: Any) -> bool:
        """By Routh's table. `row` interleaves its last two rows, so its first two entries are successive pivots."""
        row = self.in_s(p).rep.to_list()
        if not self.holds(row[0], "!="):
            return False
        while len(row) > 1:
            if not self.holds(row[1] / row[0], ">"):
                return False
            ratio, later = row[0] / row[1], [*row[1:], 0]
            row = [c - ratio * later[k + 1] if k % 2 else c for k, c in enumerate(later[:-1])]
        return True

    def half_plane(self, p: Any) -> str:
        """Where all the roots of an irreducible polynomial are proved to lie, or "" if in no one place."""
        image = self.mirror(self.K.field(p)).numer
        if p.degree() > 0 and image.monic() == p.monic():  # by the theorem of Hermite and Biehler
            return "axis" if self.is_hurwitz(p + p.diff(self.s.numer)) else ""
        return "left" if self.is_hurwitz(p) else "right" if self.is_hurwitz(image) else ""

    def poles(self, *matrices: Any) -> set[str]:
        denominators = {f.denom for matrix in matrices for f in matrix.to_list_flat()}
        return {self.side(p) for denominator in denominators for p, _ in denominator.factor_list()[1]}

    def residues(self, f: Any) -> tuple[Any, Any]:
        """The sum of f's residues in the open RHP, and a bound on the error of that number."""
        total, error, top, bottom = self.K.zero, self.K.zero, self.in_s(f.numer), self.in_s(f.denom)
        for p, k in f.denom.factor_list()[1]:
            if self.side(p) in ("left", "axis"):
                continue
            g = self.in_s(p).monic()
            a = (top * bottom.quo(g**k).half_gcdex(g**k)[0]).rem(g**k)  # f is a/g^k plus other poles
            for j in range(k - 1, 0, -1):  # take away derivatives, which have no residues, until a/g is left
                b = (a * g.diff().half_gcdex(g)[0]).rem(g)
                a = (a - b * g.diff()).quo(g) + b.diff().quo_ground(j)
            if self.side(p) == "right":
                total += self.K.field(a.rep.to_list()[0] if a.degree() == g.degree() - 1 else 0)
            else:
                require(not self.symbols, "a pole of the witness is not proved to stay on one side of the axis")
                middle, radius = map(self.of, enclosed_residues(a, g))
                total, error = total + middle, error + radius
        return total, error


class Intervals:
    """Complex interval arithmetic. `Signal` needs only these methods, and the operators of the numbers."""

    def __init__(self) -> None:
        self.mp, self.iv = mpmath.mp.clone(), type(mpmath.iv)()
        self.mp.dps = self.iv.dps = DIGITS
        self.exp, self.log = self.iv.exp, self.iv.log

    def number(self, q: Any) -> Any:
        return self.iv.mpf(int(q.numerator)) / int(q.denominator)

    def ends(self, x: Any) -> tuple[float, float]:
        """Of the real part."""
        return math.nextafter(float(x.real.a), -math.inf), math.nextafter(float(x.real.b), math.inf)

    def roots(self, p: list[Any]) -> list[tuple[Any, int]]:
        """A box around each root of a real polynomial, with the sign of that root's imaginary part."""
        return self.isolated(list(map(self.number, p)))

    def isolated(self, p: list[Any]) -> list[tuple[Any, int]]:
        """Within n |p/p'| of any point there is a root. If it is alone in a box on the real axis, it is real."""
        mp, iv, n = self.mp, self.iv, len(p) - 1
        slope, boxes = [c * (n - k) for k, c in enumerate(p[:-1])], []
        for guess in mp.polyroots([mp.mpf(c.mid) for c in p], maxsteps=2000, extraprec=3 * DIGITS):
            point = iv.mpc(guess.real, guess.imag)
            reach = (n * abs(iv.polyval(p, point) / iv.polyval(slope, point))).b * iv.mpf([-1, 1])
            boxes.append((point + iv.mpc(reach, reach), int(mp.sign(guess.imag))))
        are_apart = all(abs(boxes[i][0] - boxes[j][0]).a > 0 for i in range(n) for j in range(i))
        is_clear = not any(0 in box.real or (side and 0 in box.imag) for box, side in boxes)
        require(are_apart and is_clear, "a pole of the witness is on the axis, or too near")
        return boxes


def enclosed_residues(a: Any, g: Any) -> tuple[Any, Any]:
    """The sum of a/g' over the RHP roots of g, as a middle and a radius."""
    intervals = Intervals()
    mp, iv = intervals.mp, intervals.iv

    def leaf(atom: Any) -> Any:
        return iv.mpf(atom.p) / atom.q if atom.is_Rational else fold(atom.base, leaf) ** leaf(atom.exp)

    top, value, slope = ([fold(c, leaf) for c in p.all_coeffs()] for p in (a, g, g.diff()))
    boxes = [box for box, _ in intervals.isolated(value) if box.real.a > 0]
    total = sum((iv.polyval(top, box) / iv.polyval(slope, box) for box in boxes), iv.mpc(0)).real
    low, high = (sympy.Rational(*mpmath.libmp.to_rational(mp.mpf(end)._mpf_)) for end in (total.a, total.b))
    return (low + high) / 2, (high - low) / 2


def taylor(p: list[Any], point: Any, count: int) -> list[Any]:
    """The first Taylor coefficients of a polynomial, by Horner's scheme."""
    found = []
    for _ in range(count):
        p = list(itertools.accumulate(p, lambda total, c: total * point + c))
        found.append(p.pop() if p else 0)
    return found


def times(a: list[Any], b: list[Any]) -> list[Any]:
    """The product of two power series, as far as the first goes."""
    return [sum(a[j - i] * b[i] for i in range(min(j + 1, len(b)))) for j in range(len(a))]


class Mode(NamedTuple):
    """Near the root, f is series(x)/x^k, with k terms. The n-th derivative of its signal is at most
    size speed^n exp(-rate t). For a repeated root that is Cauchy's estimate.
    """

    root: Any
    series: list[Any]
    size: Any
    speed: Any
    rate: Any
    keeps_sign: bool  # its signal is one real exponential


class Cell(NamedTuple):
    """A stretch of time with numbers that are each within `error` of Bernstein coefficients of the signal.

    So the signal lies between the least and the largest, and a convex function of it has at most their mean.
    """

    start: Fraction
    end: Fraction
    values: list[int]  # in units, as the error is
    error: int
    unit: Fraction


class Signal:
    """The sum of the residues of f(s) exp(-s t) in the RHP and at s = 0, enclosed for all t >= 0.

    `top` and `bottom` are f's coefficients from the highest, and `factors` are those of `bottom` with their powers.
    """

    def __init__(
        self, arithmetic: Any, top: list[Any], bottom: list[Any], factors: list[Any], is_discrete: bool
    ) -> None:
        self.arithmetic, self.is_discrete, self.modes = arithmetic, is_discrete, list[Mode]()
        top, bottom = (list(map(arithmetic.number, p)) for p in (top, bottom))
        for p, k in factors:
            for root, side in arithmetic.roots(p) if p[-1] else [(arithmetic.number(0), 0)]:
                require(p[-1] or (len(p), k) == (2, 1), "a signal grows without bound")
                low, high = arithmetic.ends(root)
                require(not p[-1] or low > 0 or high < 0, "a pole is on the axis, or too near")
                if side >= 0 and (low > 0 or not p[-1]):  # one of a conjugate pair counts twice
                    above, below = taylor(top, root, k), taylor(bottom, root, 2 * k)[k:]
                    series: list[Any] = []
                    for c in above:
                        series.append(((1 + side) * c - times([*series, 0], below)[-1]) / below[0])
                    self.modes.append(self.mode(root, series, is_real=not side))
        self.is_settling = any(not p[-1] for p, _ in factors)  # the slowest mode is a constant

    def mode(self, root: Any, series: list[Any], is_real: bool) -> Mode:
        radius = root.real / (4 * abs(1 + root) if self.is_discrete else 4) if series[1:] else 0
        size = abs(series[-1]) + sum(abs(c) / radius**j for j, c in enumerate(series[-2::-1], 1))
        is_plain = not self.is_discrete or self.arithmetic.ends(1 - root)[0] > 0
        spare = 0 if is_plain else self.arithmetic.number(Fraction(1, 10**9))  # a mode at z = 0 has no finite rate
        return Mode(
            root,
            series,
            size,
            abs(root) + radius,
            self.rate(root, radius, spare),
            is_real and is_plain and not series[1:],
        )

    def rate(self, root: Any, radius: Any = 0, spare: Any = 0) -> Any:
        """At most that with which exp(-s t) decays, for s within the radius of the root."""
        if self.is_discrete:
            return self.arithmetic.log((abs(1 + root) - radius) / (abs(1 - root) + radius + spare))
        return root.real - radius

    def duration(self, rate: Any) -> Any:
        """The integral of exp(-rate t)."""
        require(self.arithmetic.ends(rate)[0] > 0, "a signal does not decay fast enough")
        return 1 / (1 - self.arithmetic.exp(-rate)) if self.is_discrete else 1 / rate

    def at(self, mode: Mode, t: Fraction) -> list[Any]:
        """The mode's series times that of exp(-s t). Its last term is the residue."""
        count, time = len(mode.series), self.arithmetic.number(t)
        if not self.is_discrete:
            first = self.arithmetic.exp(-mode.root * time)
            return times(mode.series, [first * (-time) ** i / math.factorial(i) if i else first for i in range(count)])
        base = [(1 - mode.root) / (1 + mode.root), *(-2 * (-1 / (1 + mode.root)) ** i for i in range(2, count + 1))]
        series = mode.series
        for bit in reversed(f"{int(t):b}"):
            series, base = times(series, base) if bit == "1" else series, times(base, base)
        return series

    def enclose(self, pause: Fraction) -> None:
        """Sets `cells`, one of which starts at the pause. From their `end` on, the signal is between the two numbers
        of `tail`, times a positive function that is at most exp(-slowest (t - end)).
        """
        ends, t = self.arithmetic.ends, Fraction(0)
        modes = sorted(self.modes, key=lambda mode: ends(mode.rate))
        leads = bool(modes) and modes[0].keeps_sign and all(ends(x.rate - modes[0].rate)[0] > 0 for x in modes[1:])
        self.cells, self.slowest, small = list[Cell](), min((ends(x.rate)[0] for x in modes), default=1e9), 0.0
        while True:
            sizes = [ends(x.size * self.arithmetic.exp(-x.rate * self.arithmetic.number(t)))[1] for x in modes]
            small, rest = small or ACCURACY * sum(sizes), sum(map(Fraction, sizes[leads:]), Fraction(0))
            is_spent = (
                rest <= small if self.is_settling else sum(sizes) <= small and (not leads or rest <= sizes[0] / 2)
            )
            if t >= pause and is_spent:
                low, high = map(Fraction, ends(self.at(modes[0], t)[0]) if leads else (0, 0))
                self.end, self.tail = t, (low - rest, high + rest)
                return
            require(len(self.cells) < MAX_CELLS, "a signal rings for too long")
            room = pause - t if t < pause else Fraction(10**30)
            self.cells.append(self.cell(t, list(zip(modes, sizes, strict=True)), room))
            t = self.cells[-1].end

    def cell(self, t: Fraction, sized: list[tuple[Mode, float]], room: Fraction) -> Cell:
        """Floats choose its length, and which modes are small enough to count as an error."""
        number, ends = self.arithmetic.number, self.arithmetic.ends
        share = max(ACCURACY * sum(size for _, size in sized) / max(len(sized), 1), 1e-250)
        kept, degree = [(x, size) for x, size in sized if size > share], 0 if self.is_discrete else DEGREE
        error, length = sum((Fraction(size) for _, size in sized if size <= share), Fraction(0)), Fraction(1)
        if degree:
            reaches = (
                (share * math.factorial(degree + 1) / size) ** (1 / (degree + 1)) / ends(x.speed)[1] for x, size in kept
            )
            length = min(room, Fraction(f"{min([*reaches, 1e30]):.1e}"))
            sizes = (Fraction(size) * (Fraction(ends(x.speed)[1]) * length) ** (degree + 1) for x, size in kept)
            error += sum(sizes, Fraction(0)) / math.factorial(degree + 1)  # Lagrange's remainder
        coefficients, step = [number(0)] * (degree + 1), number(length)
        for mode, _ in kept:
            series, slope = self.at(mode, t), [-mode.root * step, -step]
            for n in range(degree + 1):
                coefficients[n], series = coefficients[n] + series[-1].real, times(series, slope)
        unit = Fraction(2) ** (math.frexp(share)[1] - 30)
        pairs = [[Fraction(end) / unit / math.factorial(n) for end in ends(c)] for n, c in enumerate(coefficients)]
        lows = [math.floor(low) for low, _ in pairs]
        rounding = sum(high - low + 1 for low, high in pairs) + (1 + HALVINGS) * (degree + 1)
        return Cell(t, t + length, bernstein(lows), math.ceil(error / unit + rounding), unit)

    def extent(self, is_late: bool, pause: Fraction) -> tuple[Fraction, Fraction]:
        """The least and the largest value before the pause, or from it on."""
        cells = [x for x in self.cells if (x.start >= pause) == is_late]
        values = [(f(x.values) + side * x.error) * x.unit for x in cells for f, side in ((min, -1), (max, 1))]
        values += [*self.tail, *([] if self.is_settling else [Fraction(0)])] if is_late else []
        return min(values), max(values)

    def cap(self, bounds: Callable[[bool], tuple[Any, Any]], pause: Fraction, a: Fraction | None) -> tuple[Any, Any]:
        """Upper ends for the integral of max(h lo, h hi), and for the L2 norm of the leak times exp(a t).

        `bounds` gives lo and hi, before the pause or after it. Where one is None, the other does not exclude 0.
        """
        number, ends = self.arithmetic.number, self.arithmetic.ends
        growth, total, leak = self.rate(number(a or 0)), Fraction(0), number(0)
        for cell in self.cells:
            (lo, hi), share = bounds(cell.start >= pause), (cell.end - cell.start) * cell.unit / len(cell.values)
            above, below = (sum(max(side * value, 0) for value in cell.values) for side in (1, -1))
            doubt = cell.error * len(cell.values) * max(abs(lo or 0), abs(hi or 0))
            total += ((hi or 0) * above - (lo or 0) * below + doubt) * share
            sides = [side for side, bound in ((-1, lo), (1, hi)) if bound is None]
            if squares := sum(max(side * value + cell.error, 0) ** 2 for side in sides for value in cell.values):
                require(a, "the witness has a sign that no limit meets")
                leak += number(squares * share * cell.unit) * self.arithmetic.exp(2 * growth * number(cell.end))
        (lo, hi), size, rate = bounds(True), max(map(abs, self.tail)), number(Fraction(self.slowest))
        total += size * max(abs(lo or 0), abs(hi or 0)) * Fraction(ends(self.duration(rate))[1])
        if (lo is None and self.tail[0] < 0) or (hi is None and self.tail[1] > 0):
            require(a, "the witness has a sign that no limit meets")
            leak += (
                number(size**2)
                * self.arithmetic.exp(2 * growth * number(self.end))
                * self.duration(2 * (rate - growth))
            )
        return total, root_above(ends(leak)[1] * ends(self.duration(2 * growth))[1]) if a else 0


def bernstein(coefficients: list[int]) -> list[int]:
    """The Bernstein coefficients of a polynomial on equal parts of [0, 1]. Each step may round down by one unit."""
    n = len(coefficients) - 1
    rows = [[sum(c * math.comb(k, i) // math.comb(n, i) for i, c in enumerate(coefficients)) for k in range(n + 1)]]
    for _ in range(HALVINGS if n else 0):  # de Casteljau
        halved = []
        for row in rows:
            table = list(
                itertools.accumulate(
                    range(n), lambda x, _: [(a + b) // 2 for a, b in itertools.pairwise(x)], initial=row
                )
            )
            halved += [[x[0] for x in table], [x[-1] for x in table]]
        rows = halved
    return [value for row in rows for value in row]


def root_above(square: Any) -> Fraction:
    """A number that is not below the square root, even of a product of two floats."""
    return Fraction(math.sqrt(square) * (1 + 1e-14) + 1e-150)


class Envelope(NamedTuple):
    """The amplitudes of the limits on a step in a reference, by their names, and the settling time."""

    amplitudes: dict[str, Fraction]
    pause: Fraction

    def limits(self, name: str, is_own: bool, is_late: bool) -> list[tuple[int, int, Fraction]]:
        """Each says side (y - offset) <= level amplitude, for an entry of T or KS. `is_own` marks T's diagonal."""
        shapes = [("umax", 1, 0), ("umax", -1, 0)] if name == "KS" else []
        shapes += [("overshoot", 1, 1), ("undershoot", -1, 0)] if name == "T" and is_own else []
        shapes += [("settling", side, int(is_own)) for side in (1, -1)] if name == "T" and is_late else []
        return [(side, offset, self.amplitudes[key]) for key, side, offset in shapes if key in self.amplitudes]

    def bounds(self, name: str, is_own: bool, level: Fraction, is_late: bool) -> tuple[Any, Any]:
        """lo and hi. One that is missing is None."""
        limits = self.limits(name, is_own, is_late)
        lo, hi = ([offset + side * level * size for side, offset, size in limits if side == own] for own in (-1, 1))
        return max(lo, default=None), min(hi, default=None)

    def level(self, response: Signal, name: str, is_own: bool) -> Fraction:
        """One that an enclosed step response is proved to keep."""
        phases = [False, True] if self.pause else [True]
        return max(
            (
                side * (response.extent(is_late, self.pause)[side > 0] - offset) / size
                for is_late in phases
                for side, offset, size in self.limits(name, is_own, is_late)
            ),
            default=Fraction(0),
        )


class Loop:
    """The certificate's plant under its controller, and the weighted map F = F0 + L R M."""

    def __init__(self, algebra: Algebra, data: dict[str, Any], given: dict[str, Any], lag: Any) -> None:
        """`lag` multiplies the whole map."""
        self.algebra, K, one = algebra, given["K"], self.identity
        G, F0, self.L, M = self.partitioned(data, given["P"]) if "P" in given else self.weighted(data["maps"], given)
        self.M, self.S = M * lag, (one(G) + G * K).inv()
        self.R = K * self.S
        self.SI, self.SG = one(K) - self.R * G, self.S * G
        self.F = F0 * lag + self.L * self.R * self.M

    def reweighted(self, name: str, given: dict[str, Any]) -> "Loop":
        """The same loop with another map and other weights."""
        other = copy.copy(self)
        _, F0, other.L, other.M = self.weighted([name], given)
        other.F = F0 + other.L * self.R * other.M
        return other

    def weighted(self, maps: list[str], given: dict[str, Any]) -> tuple[Any, ...]:
        """G, F0, L and M for a stack of maps."""
        G, V, I, J = given["G"], given["V"], self.identity(given["G"]), self.identity(given["G"].transpose())  # noqa: E741
        forms = {  # F0 and L, without the weights
            "S": (I, -G), "T": (I - I, G), "KS": ((G - G).transpose(), J), "SG": (G, -G), "SI": (J, -J),
            "TI": (J - J, J), "2DOF": (-I, G),
        }  # fmt: skip
        require(maps[1:] == [] or set(maps) <= {"S", "T", "KS"}, "a stack is made of S, T and KS")
        F0, L = (DomainMatrix.vstack(*(given[f"W{k}"] * forms[x][i] for k, x in enumerate(maps))) for i in (0, 1))
        if maps == ["2DOF"]:  # K = [K1 K2] measures r and y apart, and the map is the tracking error
            return (G - G).vstack(G), F0 * V, L, V.vstack(V - V)
        return G, F0 * V, L, G * V if maps in (["SI"], ["TI"], ["SG"]) else V

    def partitioned(self, data: dict[str, Any], P: Any) -> tuple[Any, ...]:
        """The same for a generalized plant, with u = K y: -P22, P11, P12 and P21."""
        z, w = P.shape[0] - data["measurements"], P.shape[1] - data["controls"]
        require(0 < z < P.shape[0] and 0 < w < P.shape[1], "P is not split into four blocks")
        return -P[z:, w:], P[:z, :w], P[:z, w:], P[z:, :w]

    def identity(self, matrix: Any) -> Any:
        return DomainMatrix.eye(matrix.shape[0], self.algebra.K).to_dense()

    def adjoint(self, matrix: Any) -> Any:
        return matrix.applyfunc(self.algebra.mirror).transpose()

    def energy(self, matrix: Any) -> tuple[Any, Any]:
        """The squared L2 norm, and a bound on its error."""
        require(excess(matrix) < 0, "the witness, or a map in the H2 norm, is not strictly proper")
        require("axis" not in self.algebra.poles(matrix), "the witness has a pole on the axis")
        total, error = self.algebra.residues(sum(f * self.algebra.mirror(f) for f in matrix.to_list_flat()))
        return -total, error

    def prove_stable(self, is_discrete: bool) -> None:
        for matrix in (self.S, self.R, self.SI, self.SG):
            is_finite = not is_discrete or excess(matrix) <= 0  # at z = -1
            require(is_finite and self.algebra.poles(matrix) <= {"left"}, "K is not proved to stabilize G")

    def prove_upper(self, square: Any, is_energy: bool) -> None:
        algebra, F = self.algebra, self.F
        require(algebra.poles(F) <= {"left"}, "the weighted closed loop is not proved stable")
        if is_energy:
            require(algebra.holds(square - self.energy(F)[0], ">="), "the norm is not proved at most `upper`")
            return
        require(self.is_bounded(F, square), "the norm is not proved at most `upper`")

    def is_bounded(self, F: Any, square: Any) -> bool:
        """On the axis. No eigenvalue is positive if no coefficient of their polynomial is negative."""
        gram = self.adjoint(F) * F if F.shape[0] >= F.shape[1] else F * self.adjoint(F)
        return all(
            self.algebra.holds(self.algebra.on_axis(c), ">=") for c in (gram - self.identity(gram) * square).charpoly()
        )

    def prove_lower(self, square: Any, parts: list[Any]) -> list[Any]:
        """By (a). H is the product of the parts, which are v and u, or H alone. Returns c and their squared norms."""
        algebra, product = self.algebra, (parts[1] * self.F if parts[1:] else self.F) * parts[0]
        column, row = self.coupling(parts)
        is_free = algebra.poles(column, row) <= {"left", "axis"} or algebra.poles(column * row) <= {"left", "axis"}
        require(is_free, "X is not proved free of RHP poles")
        (c, error), energies = algebra.residues(sum(product.diagonal())), list(map(self.energy, parts))
        most = math.prod(energy + doubt for energy, doubt in energies)
        require(algebra.holds(most, ">"), "the witness may be zero")
        claims = [c * c - error * error, *((c + end) ** 2 - square * most for end in (error, -error))]
        require(all(algebra.holds(claim, ">=") for claim in claims), "the witness is not proved to reach `lower`")
        return [number.as_expr() for number in (c, *(energy for energy, _ in energies))]

    def prove_lower_at(self, square: Any, v: Any, u: Any, point: Any) -> None:
        """By (b), at the frequency whose square is `point`. None is infinity."""
        algebra = self.algebra

        def gain(matrix: Any) -> Any:
            total = algebra.K.zero
            for f in matrix.to_list_flat():
                f = f if point is not None else algebra.of(f.as_expr().xreplace({s: 1 / s}))
                even = (algebra.on_axis(p * algebra.mirror(p)) for p in map(algebra.K.field, (f.numer, f.denom)))
                top, bottom = (algebra.of(p.as_expr().xreplace({s: point or sympy.S.Zero})) for p in even)
                require(algebra.holds(bottom, ">"), "the witness or X may have a pole at the frequency")
                total += top / bottom
            return total

        column, row = self.coupling([v, u])
        require(not gain(column * row), "X does not vanish at the frequency")
        require(algebra.holds(most := gain(u) * gain(v), ">"), "the witness may be zero")
        require(algebra.holds(gain(u * self.F * v) - square * most, ">="), "the witness is not proved to reach `lower`")

    def coupling(self, parts: list[Any]) -> tuple[Any, Any]:
        """Two matrices whose product is X."""
        row = parts[1] * self.L if parts[1:] else self.L
        return self.S.vstack(self.R) * (self.M * parts[0]), row * self.SI.hstack(self.R)


def is_surd(expr: Any) -> bool:
    return bool(expr.is_Pow and expr.base.is_Rational)


def is_root(power: Any) -> bool:
    return not power.exp.is_Integer


def excess(matrix: Any) -> Any:
    return max(f.numer.degree() - f.denom.degree() for f in matrix.to_list_flat())


class Claim:
    """What a certificate says, as formulas. Reading it proves nothing yet."""

    def __init__(self, data: dict[str, Any]) -> None:
        require(
            data["kind"] == "certificate" and data["version"] == 1,
            "this is no certificate of version 1, nor one of version 2",
        )
        require(data["norm"] in ("inf", "2"), 'the norm is not "inf" or "2"')
        self.data, self.frequency = data, data.get("frequency")
        self.is_energy, self.is_discrete = data["norm"] == "2", bool(data.get("discrete"))
        self.reader = Reader(self.is_discrete)
        self.read_names()
        self.facts = self.read_assumptions()
        self.ends = self.read_ends()
        if self.ends.get("lower", 0) == 0:  # no norm is below that
            self.witness = []
        else:
            self.witness = ["H"] if self.is_energy else ["v", "u"]
        self.matrices = self.read_matrices()
        for angle in list(self.reader.angles):
            self.exclude_pi(angle)

    def read_names(self) -> None:
        for name, text in self.data.get("where", {}).items():
            value = self.reader.read(text)
            is_name = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)
            require(is_name and name not in self.reader.names, "`where` has a bad name")
            self.reader.names[name] = value

    def read_assumptions(self) -> list[tuple[Any, str]]:
        """Each as (x, relation), which says `x relation 0`."""
        facts = []
        for text in assumptions(self.data):
            first, *rest = re.split(r"(>=|<=|!=|==|>|<)", text)
            relations, sides = rest[::2], [self.reader.read(side) for side in (first, *rest[1::2])]
            require(relations and not any(x.has(s) for x in sides), "an assumption is no relation between constants")
            facts += [(a - b, relation) for a, b, relation in zip(sides, sides[1:], relations, strict=False)]
        return facts

    def exclude_pi(self, angle: Any) -> None:
        """Some assumption must be plainly false where the cosine is -1."""
        self.reader.straight = angle
        numbers = [(value, relation) for value, relation in self.read_assumptions() if value.is_Rational]
        self.reader.straight = None
        require(any(sympy.sign(x) not in SIGNS[relation] for x, relation in numbers), "an angle may be pi")

    def read_ends(self) -> dict[str, Any]:
        """The lower end, the upper end and the witness's finite frequency, as far as they are given."""
        ends = {key: self.reader.read(self.data[key]) for key in ("lower", "upper") if self.data.get(key) is not None}
        require(ends, "an end is missing or holds s")
        if self.frequency not in (None, "inf"):
            ends["frequency"] = self.reader.read(self.frequency)
        require(not any(end.has(s) for end in ends.values()), "an end is missing or holds s")
        return ends

    def read_matrices(self) -> dict[str, list[list[Any]]]:
        data = self.data
        plant = ["P"] if "P" in data else ["G", "V"]
        texts = {key: data[key] for key in (*plant, "K", *self.witness)}
        if "P" not in data:
            require(len(data["W"]) == len(data["maps"]), "each map needs one weight")
            texts |= {f"W{k}": W for k, W in enumerate(data["W"])}
        return {key: [[self.reader.read(text) for text in row] for row in rows] for key, rows in texts.items()}

    def squares(self) -> dict[str, Any]:
        """Those of the ends. The proof compares squares, which hold fewer square roots."""
        radicands = {root**2: radicand for radicand, root in self.reader.roots.items()}
        return {key: (end**2).subs(radicands) for key, end in self.ends.items()}

    def signs(self) -> list[Any]:
        """For each end, a formula with the same sign: the end without its roots of positive numbers."""
        return [sympy.Mul(*(f for f in sympy.Mul.make_args(end) if not is_surd(f))) for end in self.ends.values()]


class Specifications:
    """A certificate of version 2, which has numbers alone."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self.is_discrete = data, bool(data.get("discrete"))
        self.reader, self.algebra = Reader(self.is_discrete), Algebra([], [], [], {})
        self.G, self.K = self.matrix(data["G"]), self.matrix(data["K"])
        one = DomainMatrix.eye(self.G.shape[0], self.algebra.K).to_dense()
        given = {"G": self.G, "K": self.K, "W0": one, "V": one}
        self.loop = Loop(self.algebra, {"maps": ["S"]}, given, self.algebra.K.one)
        self.peaks = {
            name: self.loop.reweighted(x["map"], given | {"W0": self.matrix(x["W"]), "V": self.matrix(x["V"])})
            for name, x in data["peaks"].items()
        }
        require(all(x["map"] in ("S", "T", "KS") for x in data["peaks"].values()), "a peak is that of S, T or KS")
        amplitudes = {name: self.number(text) for name, text in data["step"].items()}
        pause = amplitudes.pop("time", Fraction(0))
        is_known = amplitudes.keys() <= {"overshoot", "undershoot", "settling", "umax"}
        is_whole = pause.denominator == 1 or not self.is_discrete
        require(
            is_known and is_whole and pause >= 0 and min(amplitudes.values(), default=1) > 0, "a limit is senseless"
        )
        self.envelope = Envelope(amplitudes, pause)
        step = (1 + self.algebra.s) / (2 * self.algebra.s) if self.is_discrete else 1 / self.algebra.s
        weights = {"T": one, "KS": self.loop.identity(self.K)}
        self.steps = {
            name: self.loop.reweighted(name, given | {"W0": W, "V": one * step}) for name, W in weights.items()
        }

    def number(self, text: str) -> Fraction:
        value = self.reader.read(text)
        require(value.is_Rational, "a limit or an end is not a rational number")
        return Fraction(value.p, value.q)

    def matrix(self, rows: list[list[str]]) -> Any:
        entries = [[self.reader.read(text) for text in row] for row in rows]
        is_plain = all(
            x.free_symbols <= {s} and not any(map(is_root, x.atoms(sympy.Pow))) for row in entries for x in row
        )
        require(is_plain, "a matrix holds more than rational numbers and the variable")
        return self.algebra.matrix(entries)

    def signal(self, f: Any) -> Signal:
        factors = [(p.to_dense(), k) for p, k in f.denom.factor_list()[1]]
        return Signal(Intervals(), f.numer.to_dense(), f.denom.to_dense(), factors, self.is_discrete)

    def entries(self, matrix: Any) -> Iterator[tuple[Any, bool]]:
        """Each with whether it is on the diagonal."""
        return ((f, i == j) for i, row in enumerate(matrix.to_list()) for j, f in enumerate(row))

    def prove(self) -> None:
        # 1. K is proper, or causal, and stabilizes G. The closed loop is proper too.
        self.loop.prove_stable(True)
        is_causal = all(f.denom(1) for f in self.K.to_list_flat()) if self.is_discrete else excess(self.K) <= 0
        require(is_causal, "K is not proper")
        ends = {key: self.number(self.data[key]) for key in ("lower", "upper") if self.data.get(key) is not None}
        require(ends and min(ends.values()) >= 0, "an end is missing or negative")

        # 2. K has at most the upper level.
        if "upper" in ends:
            self.prove_upper(ends["upper"])

        # 3. No controller has less than the lower one, by (b) for one peak, or by (c).
        if ends.get("lower") and self.data.get("frequency") is None:
            self.prove_lower(ends["lower"])
        elif ends.get("lower"):
            ((name, parts),) = self.data["witness"].items()
            v, u, point = self.matrix(parts["v"]), self.matrix(parts["u"]), {"0": sympy.S.Zero, "inf": None}
            require(v.shape[1] == 1, "v is not a column")
            self.peaks[name].prove_lower_at(self.exact(ends["lower"] ** 2), v, u, point[self.data["frequency"]])

    def exact(self, number: Fraction) -> Any:
        return self.algebra.of(sympy.Rational(number.numerator, number.denominator))

    def prove_upper(self, level: Fraction) -> None:
        for peak in self.peaks.values():
            peak.prove_upper(self.exact(level**2), is_energy=False)
        for name, loop in self.steps.items():
            for f, is_own in self.entries(loop.F):
                if self.envelope.limits(name, is_own, True):  # these residues are those of the inverse transform
                    mirrored = -self.algebra.mirror(f) * (2 / (1 - self.algebra.s**2) if self.is_discrete else 1)
                    (response := self.signal(mirrored)).enclose(self.envelope.pause)
                    reached = self.envelope.level(response, name, is_own)
                    require(reached <= level, "a step response is not proved to keep within its limits")

    def prove_lower(self, level: Fraction) -> None:
        algebra, caps, sums, traces = self.algebra, Fraction(0), [], []
        a, reach = self.reach(level)
        for name, parts in self.data["witness"].items():
            if "H" in parts:
                loop, H = self.steps[name], self.matrix(parts["H"])
                require("axis" not in algebra.poles(H), "the witness has a pole on the axis")
                for f, is_own in self.entries(H):
                    (h := self.signal(f)).enclose(self.envelope.pause)
                    cap, leak = h.cap(
                        partial(self.envelope.bounds, name, is_own, level),
                        self.envelope.pause,
                        a if name == "T" else None,
                    )
                    caps += cap + leak * reach
            else:
                loop, v, u = self.peaks[name], self.matrix(parts["v"]), self.matrix(parts["u"])
                H, squares = v * u, [(energy + doubt).as_expr() for energy, doubt in map(loop.energy, (v, u))]
                caps += level * root_above(float(squares[0] * squares[1]))
            sums.append(loop.M * H * loop.L)
            traces += (H * loop.F).diagonal()
        X = self.loop.S.vstack(self.loop.R) * sum(sums[1:], sums[0]) * self.loop.SI.hstack(self.loop.R)
        require(algebra.poles(X) <= {"left", "axis"}, "X is not proved free of RHP poles")
        c, error = algebra.residues(sum(traces))
        require(algebra.holds(c - error - self.exact(caps), ">"), "the witness is not proved to reach `lower`")

    def reach(self, level: Fraction) -> tuple[Fraction | None, Fraction]:
        """For (d): a, and a bound on the norm of y exp(-a t) over that of exp(-a t)."""
        if "leak" not in self.data:
            return None, Fraction(0)
        name, a, gain = self.data["leak"]["by"], *(self.number(self.data["leak"][key]) for key in ("rate", "gain"))
        require(a > 0 and gain > 0 and (a < 1 or not self.is_discrete), "the leak's rate or gain is senseless")
        if name == "umax":  # T is G R, and no column of R has a larger response than the sum of its entries' limits
            factor, offset = self.G * self.exact(self.envelope.amplitudes[name] * self.G.shape[1]), 0
        else:  # T is W^-1 F V^-1, or G or I minus that
            peak = self.data["peaks"][name]
            require(self.matrix(peak["V"]) == self.loop.identity(self.G), "the leak's peak has an input weight")
            inverse, offset = self.matrix(peak["W"]).inv(), int(peak["map"] == "S")
            factor = self.G * inverse if peak["map"] == "KS" else inverse
        rate = sympy.Rational(a.numerator, a.denominator)
        line = (s + rate) / (1 + rate * s) if self.is_discrete else s + rate
        shifted = factor.applyfunc(lambda f: self.algebra.of(f.as_expr().xreplace({s: line})))
        require(self.loop.is_bounded(shifted, self.exact(gain**2)), "the leak's gain is not proved")
        return a, offset + level * gain

    @staticmethod
    def statement(data: dict[str, Any]) -> str:
        lines, step = [f"G = {written(data['G'])}"], data["step"]
        for name, x in data["peaks"].items():
            lines.append(
                f"{name}: ||W {x['map']} V||_inf <= level, with W = {written(x['W'])} and V = {written(x['V'])}"
            )
        late = f"from {'sample' if data.get('discrete') else 'the time'} {step.get('time', 0)} on"
        words = {
            "overshoot": "y <= 1 + {}",
            "undershoot": "y >= -{}",
            "settling": "|y - r| <= {} " + late,
            "umax": "|u| <= {}",
        }
        lines += [
            f"{name}: for a unit step, " + words[name].format(f"level*({step[name]})") for name in words if name in step
        ]
        claims = {
            "lower": "Every proper rational controller that stabilizes G internally has a level >= {}.",
            "upper": "The certificate's K is proper, stabilizes G internally, and has a level <= {}.",
        }
        return report(
            data, lines, [text.format(data[key]) for key, text in claims.items() if data.get(key) is not None]
        )


def prove(data: dict[str, Any]) -> list[Any]:
    """The steps of the proof at the top of this file. Each one raises Refused unless it succeeds.

    Returns the numbers of (a), where that was used.
    """
    if (data["kind"], data["version"]) == ("certificate", 2) and "peaks" in data:
        Specifications(data).prove()
        return []
    claim = Claim(data)
    squares, signs = claim.squares(), claim.signs()

    # 1. The assumptions can hold, and wherever they do, every formula has a real value.
    entries = [entry for rows in claim.matrices.values() for row in rows for entry in row]
    algebra = Algebra(entries, [*squares.values(), *signs], claim.facts, claim.reader.roots)
    given = {key: algebra.matrix(rows) for key, rows in claim.matrices.items()}

    # 2. The ends are not negative, so it is enough to compare their squares.
    require(all(algebra.holds(algebra.of(x), ">=") for x in signs), "an end or the frequency may be negative")

    # 3. In discrete time, the squared H2 norm of F is twice the continuous one of F/(s + 1).
    is_filtered = claim.is_energy and claim.is_discrete
    scale, lag = (2, 1 / (algebra.s + 1)) if is_filtered else (1, algebra.K.one)
    levels = {key: algebra.of(square / scale) for key, square in squares.items()}

    # 4. K stabilizes G. Both ends rest on that.
    loop = Loop(algebra, data, given, lag)
    loop.prove_stable(claim.is_discrete)

    # 5. The upper end.
    if "upper" in levels:
        loop.prove_upper(levels["upper"], claim.is_energy)

    # 6. The lower end, by (a) or by (b).
    if not claim.witness:
        return []
    require(claim.is_energy or given["v"].shape[1] == 1, "v is not a column")
    if claim.frequency is None:
        return loop.prove_lower(levels["lower"], [given[key] for key in claim.witness])
    is_on_boundary = claim.is_discrete or claim.frequency != "inf"
    require(is_on_boundary and not claim.is_energy, "this frequency gives no limit on this norm")
    loop.prove_lower_at(levels["lower"], given["v"], given["u"], squares.get("frequency"))
    return []


def assumptions(data: dict[str, Any]) -> list[str]:
    given = data.get("assume", [])
    return [text for text in given.split(",") if text.strip()] if isinstance(given, str) else given


def statement(data: dict[str, Any]) -> str:
    """What `prove` proves, in words."""
    if data["version"] == 2:
        return Specifications.statement(data)
    if "P" in data:
        plant, norm, matrices = "P22", f"||P11 + P12 K (I - P22 K)^-1 P21||_{data['norm']}", {"P": data["P"]}
    else:
        names = ["W"] if len(data["maps"]) == 1 else [f"W{k + 1}" for k in range(len(data["maps"]))]
        stack = "; ".join(f"{W} {m}".replace("2DOF", "(S G K1 - I)") for W, m in zip(names, data["maps"], strict=True))
        plant, norm = "G", f"||{f'[{stack}]' if names[1:] else stack} V||_{data['norm']}"
        matrices = {"G": data["G"], **dict(zip(names, data["W"], strict=True)), "V": data["V"]}
    lines = [f"{name} = {written(rows)}" for name, rows in matrices.items()]
    lines += [f"whose last block P22 is {data['measurements']:d} by {data['controls']:d}"] if "P" in data else []
    lines += [f"where {name} = {text}" for name, text in data.get("where", {}).items()]
    claims = [f"The parameters have any real values with {', '.join(assumptions(data))}."] if assumptions(data) else []
    if data.get("lower") is not None:
        claims.append(f"Every rational controller that stabilizes {plant} internally has {norm} >= {data['lower']}.")
    if data.get("upper") is not None:
        claims.append(f"The certificate's K stabilizes {plant} internally, and has {norm} <= {data['upper']}.")
    return report(data, lines, claims)


def written(rows: list[list[str]]) -> str:
    return f"[{'; '.join(', '.join(row) for row in rows)}]"


def report(data: dict[str, Any], lines: list[str], claims: list[str]) -> str:
    lead = f"Proved, in {'discrete' if data.get('discrete') else 'continuous'} time, for"
    return "\n".join([lead, *("  " + " ".join(line.split()) for line in lines), *(" ".join(c.split()) for c in claims)])


def check(content: bytes) -> tuple[bool, str]:
    """Whether a file's content is proved, and either what it proves or which step fails."""
    try:
        require(len(content) <= MAX_BYTES, f"the file has over {MAX_BYTES:,} bytes")
        prove(data := json.loads(content))
        return True, statement(data)
    except Refused as failure:
        return False, f"Not proved: {failure}."
    except (json.JSONDecodeError, UnicodeError):
        return False, "Not proved: the file is not JSON. Write a certificate with --certificate FILE.json."
    except (DMShapeError, DMNonInvertibleMatrixError, ZeroDivisionError):
        return False, "Not proved: the matrices' sizes do not fit, I + GK is singular, or a formula divides by zero."
    except Exception as problem:  # whatever else is wrong with a stranger's file, nothing is proved
        return False, f"Not proved: a key is missing or malformed ({type(problem).__name__}: {str(problem)[:80]!a})."


def main(path: str, seconds: float = SECONDS) -> None:
    def end(is_proved: bool, words: str) -> None:
        print(words, flush=True)
        os._exit(0 if is_proved else 1)  # at once, even from the timer's thread

    threading.Timer(seconds, end, (False, f"Not proved: the time limit of {seconds:g} s ran out.")).start()
    sys.set_int_max_str_digits(MAX_SIZE)
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb") as file:
            end(*check(file.read(MAX_BYTES + 1)))
    except (OSError, KeyboardInterrupt) as problem:
        end(False, f"Not proved: {getattr(problem, 'strerror', 'interrupted')}.")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or not re.fullmatch(r"\d+\.?\d*", (*sys.argv, "1")[2]):
        sys.exit(__doc__)
    main(sys.argv[1], *map(float, sys.argv[2:]))
