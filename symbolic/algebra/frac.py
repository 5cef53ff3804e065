"""Rational functions of s over a `Field`, in lowest terms. Constants are those free of s."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import methodcaller
from typing import Any

from flint import arb, fmpq
from flint.utils.flint_exceptions import DomainError

from symbolic.algebra import balls, delays
from symbolic.algebra.atoms import LAPLACE, Algebraic, Atom, Exponential, HalfTangent
from symbolic.algebra.balls import Ball
from symbolic.algebra.field import RATIONALS, Field, dump, join, undump
from symbolic.algebra.gcd import tower_gcd
from symbolic.algebra.quotient import Poly
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.stoppable import stoppable, words
from symbolic.errors import TooLarge, Undecided
from symbolic.progress import check_time

FEW_TERMS = 16  # with which no operation of flint takes long
MAX_TERM_PRODUCTS = 40_000_000


class Frac(Scalar):
    """An exact value in normal form: num/den, so that it is zero exactly when num is.

    num and den are coprime in s, and den's leading coefficient holds no algebraic generator. Each operation multiplies
    out, which suits the plant's own coefficients. Use `Lazy` for what is computed from roots of high degree.
    """

    __slots__ = ("_key", "den", "field", "num")
    is_normal_form = True

    def __init__(self, field: Field, num: Poly, den: Poly | None = None) -> None:
        """Wrap polynomials that are already in normal form. `make` normalises any."""
        self.field = field
        self.num = num
        self.den = field.ring.one if den is None else den
        self._key = ""

    @staticmethod
    def make(field: Field, num: Poly, den: Poly) -> Frac:
        ring = field.ring
        num, den = ring.reduce(num), ring.reduce(den)
        if den.is_zero():
            raise ZeroDivisionError("division by zero")
        num, den = _cancel(num, den)
        if field.tower and not (ring.is_plain(num) and ring.is_plain(den)):
            if ring.degree(num) > 0 and ring.degree(den) > 0:
                common = tower_gcd(ring, num, den)
                if not common.is_one():
                    (top, _, k), (bottom, _, m) = (ring.pseudo_divide(p, common) for p in (num, den))
                    num, den = _cancel(top * m, bottom * k)
            if not ring.is_plain(ring.lead(den)):
                unit = ring.rationalizer(ring.lead(den))
                num, den = _cancel(ring.reduce(num * unit), ring.reduce(den * unit))
        return _scaled(field, num, den)

    @staticmethod
    def of(value: Any, field: Field = RATIONALS) -> Frac:
        """An integer, a rational or a transcendental atom as a Frac."""
        if isinstance(value, Frac):
            return value
        if isinstance(value, Atom):
            field = field if value in field.atoms else field.widened([value])
            return Frac(field, field.ring.gens[field.atoms.index(value)])
        return Frac(field, field.ctx.constant(value))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.field, dump(self.num), dump(self.den))

    def __repr__(self) -> str:
        return f"Frac({self.key})"

    # Fields

    def into(self, field: Field) -> Frac:
        """The same value in a field that holds it."""
        if field is self.field:
            return self
        source = self.field
        moved = {a: field.image(a) for a in source.tower if a not in field.tower and a in self.atoms}
        if moved:
            return self.replace(moved, field)
        num, den = (p.project_to_context(field.ctx) for p in (self.num, self.den))
        if not source.tower or field.tower[-len(source.tower) :] == source.tower:
            return _scaled(field, num, den)
        return Frac.make(field, num, den)

    def replace(self, images: dict[Any, Frac], field: Field) -> Frac:
        """Put `images` for some atoms, all at once. The other atoms must be in `field`."""
        items = [(self.field.atoms.index(atom), image) for atom, image in images.items()]

        def expand(p: Poly, depth: int) -> Frac:
            if depth == len(items):
                return Frac(field, field.ring.reduce(p.project_to_context(field.ctx)))
            index, image = items[depth]
            total = Frac.of(0, field)
            for c in reversed(self.field.ring.coefficients(p, index)):
                total = total * image + expand(c, depth + 1)
            return total

        return expand(self.num, 0) / expand(self.den, 0)

    def shrunk(self, is_bare: bool = False) -> Frac:
        """The same value in the least subfield that holds it."""
        field = self.field.subfield((self.num, self.den), is_bare)
        return _scaled(field, self.num.project_to_context(field.ctx), self.den.project_to_context(field.ctx))

    def bare(self) -> Frac:
        """The same value, under no assumptions."""
        return self.shrunk(is_bare=True)

    @property
    def atoms(self) -> set[Any]:
        return self.field.used((self.num, self.den))

    @property
    def angles(self) -> list[HalfTangent]:
        """The half tangents of angles with parameters that the value holds, also under a root."""
        inner = {a for atom in self.atoms for a in (atom, *atom.needs)} if self.field.has_angle else ()
        return sorted((a for a in inner if isinstance(a, HalfTangent) and not a.is_constant), key=lambda a: a.var)

    @property
    def key(self) -> str:
        """A spelling of the normal form, for use as a dictionary key."""
        self._key = self._key or f"{self.num} / {self.den}"
        return self._key

    def _pair(self, other: Frac | int | fmpq) -> tuple[Frac, Frac]:
        if not isinstance(other, Frac):
            return self, Frac.of(other, self.field)
        if other.field is self.field:
            return self, other
        field = join(self.field, other.field)
        return self.into(field), other.into(field)

    # Arithmetic

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Frac | int | fmpq):
            return NotImplemented
        a, b = self._pair(other)
        if a.num.is_zero() or b.num.is_zero():
            return b if a.num.is_zero() else a
        if a.den.is_one() and b.den.is_one():
            return Frac(a.field, a.num + b.num)
        common = _gcd(a.den, b.den)
        left, right = b.den / common, a.den / common
        num = _product(a.num, left) + _product(b.num, right)
        if a.field.tower:
            return Frac.make(a.field, num, a.den * left)
        num, common = _cancel(num, common)
        return _scaled(a.field, num, _product(left * common, right))

    def __neg__(self) -> Frac:
        return Frac(self.field, -self.num, self.den)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Frac | int | fmpq):
            return NotImplemented
        a, b = self._pair(other)
        if b.is_rational or a.is_rational:  # a gcd with a number would still take the content
            a, b = (a, b) if b.is_rational else (b, a)
            return b if b.num.is_zero() else Frac(a.field, a.num * b.num, a.den)
        (n1, d2), (n2, d1) = _cancel(a.num, b.den), _cancel(b.num, a.den)
        if a.field.tower:
            return Frac.make(a.field, _product(n1, n2), _product(d1, d2))
        return _scaled(a.field, _product(n1, n2), _product(d1, d2))

    def inverse(self) -> Frac:
        if self.is_zero():
            raise ZeroDivisionError("division by zero")
        self.confirm_nonzero()
        return (Frac.make if self.field.tower else _scaled)(self.field, self.den, self.num)

    def __truediv__(self, other: Any) -> Any:
        if not isinstance(other, Frac | int | fmpq):
            return NotImplemented
        a, b = self._pair(other)
        if a.field.tower and not b.is_zero():
            b.confirm_nonzero()
            return Frac.make(a.field, _product(a.num, b.den), _product(a.den, b.num))
        return a * b.inverse()

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    # The scalar interface

    def is_zero(self) -> bool:
        return bool(self.num.is_zero())

    is_plainly_zero = is_zero

    def is_plainly_nonzero(self) -> bool:
        return not self.num.is_zero()

    def confirm_nonzero(self) -> None:
        """Where constants such as cos(20°) and sin(70°) may be related, prove a nonzero normal form nonzero."""
        if not self.field.may_hide_zeros:
            return
        for bits in balls.doublings(stop=4096):
            with balls.precision(bits):
                if balls.is_nonzero(_ball(self.field, self.num, _sample)):
                    return
        raise Undecided(
            "A combination of the plant's sines, cosines, exponentials and π cannot be told from zero. Write related "
            "angles or exponents through one, or use decimals."
        )

    def is_one(self) -> bool:
        return bool(self.num.is_one() and self.den.is_one())

    @property
    def is_rational(self) -> bool:
        return bool(self.num.is_constant() and self.den.is_one())

    @property
    def rational(self) -> fmpq:
        """The value, when `is_rational`."""
        return self.num.leading_coefficient()

    @property
    def is_constant(self) -> bool:
        return self.is_rational or all(atom.is_constant for atom in self.atoms)

    @property
    def is_numeric(self) -> bool:
        """True when no parameter appears, though s may."""
        return all(a.is_constant or a == LAPLACE or (a.is_delay and a.exponent.is_numeric) for a in self.atoms)

    @property
    def has_delay(self) -> bool:
        return bool(self.field.delays) and any(atom.is_delay for atom in self.atoms)

    @property
    def is_real(self) -> bool:
        return self._has_only_real_atoms() or (self - self.conj()).is_zero()

    def _has_only_real_atoms(self) -> bool:
        return all(atom.is_real or atom not in self.atoms for atom in self.field.tower)

    @property
    def size(self) -> int:
        if self.num.is_zero():
            return 1
        digits = max(int(p.coefficient(len(p) - 1).height_bits()) for p in (self.num, self.den)) // 3
        return (len(self.num) + len(self.den) - 1) * (digits + 3)

    def conj(self) -> Frac:
        if self._has_only_real_atoms():
            return self
        images = {a: a.conjugate() for a in self.atoms if isinstance(a, Algebraic) and not a.is_real}
        return self.replace(images, self.field)

    def exact(self) -> Frac:
        return self

    def ball(self) -> Ball:
        if self.is_rational:
            return arb(self.rational)
        return _ball(self.field, self.num) / _ball(self.field, self.den)

    def rounded(self, rule: Callable[[fmpq], fmpq], bits: int, part: str = "real") -> fmpq:
        return rule(self.rational) if self.is_rational and part == "real" else super().rounded(rule, bits, part)

    # As a function of s

    @property
    def numerator(self) -> Frac:
        return Frac(self.field, self.num)

    @property
    def denominator(self) -> Frac:
        return Frac(self.field, self.den)

    @property
    def degree(self) -> int:
        """The numerator's degree in s less the denominator's. Zero has degree -1."""
        return self.field.ring.degree(self.num) - self.field.ring.degree(self.den)

    @property
    def has_s(self) -> bool:
        return self.field.ring.degree(self.num) > 0 or self.field.ring.degree(self.den) > 0

    def coefficients(self) -> list[Frac]:
        """The coefficients of a polynomial in s, constant term first."""
        parts = self.field.ring.coefficients(self.num)
        return [Frac(self.field, c) if self.den.is_one() else Frac.make(self.field, c, self.den) for c in parts]

    def leading(self) -> Frac:
        """The coefficient of s^degree at infinity."""
        ring = self.field.ring
        return self if self.is_zero() else Frac.make(self.field, ring.lead(self.num), ring.lead(self.den))

    def gains(self) -> list[Frac]:
        """The numerator's coefficients, over a monic denominator. All of them vanish only where the function does."""
        return (self * self.denominator.monic()).coefficients()

    def monic(self) -> Frac:
        return self / self.leading()

    def derivative(self) -> Frac:
        top, bottom = (p.derivative(self.field.ring.main) for p in (self.num, self.den))
        return Frac.make(self.field, top * self.den - self.num * bottom, self.den**2)

    def at(self, point: Frac | int) -> Frac:
        """The value at s = point, which may itself depend on s."""
        if self.has_delay:
            return delays.at(self, Frac.of(point))
        if not self.has_s:
            return self
        f, x = self._pair(point)
        ring = f.field.ring
        if x.is_rational and not f.field.tower:
            return Frac.make(f.field, *(p.subs({ring.main: x.rational}) for p in (f.num, f.den)))
        if x.den.is_one() and x.num == -ring.gens[ring.main]:  # which keeps the normal form, but for a sign
            images = [-g if k == ring.main else g for k, g in enumerate(ring.gens)]
            return _scaled(f.field, f.num.compose(*images), f.den.compose(*images))
        sides = []
        k = ring.main
        for p in (f.num, f.den):
            if x.num.is_one() and x.den == f.field.ctx.gen(k):  # at 1/s the coefficients are only reversed
                top = p.degrees()[k]
                sides.append(f.field.ctx.from_dict({(*e[:k], top - e[k], *e[k + 1 :]): c for e, c in p.terms()}))
                continue
            total, power = ring.zero, ring.one
            for c in reversed(ring.coefficients(p)):
                total, power = ring.reduce(_product(total, x.num) + _product(c, power)), ring.reduce(power * x.den)
            sides.append(total)
        return Frac.make(f.field, sides[0] * x.den ** max(-f.degree, 0), sides[1] * x.den ** max(f.degree, 0))

    def order(self, prime: Frac) -> int:
        """The power of a monic irreducible polynomial in this nonzero function; negative at a pole."""
        f, p = self._pair(prime)
        if f.has_delay and (p - S).is_zero():
            return delays.near_zero(f).order(p)
        return _multiplicity(f.field, f.num, p.num) or -_multiplicity(f.field, f.den, p.num)

    def gcd(self, other: Frac) -> Frac:
        """The monic gcd of the numerators, as polynomials in s."""
        a, b = self._pair(other)
        ring = a.field.ring
        if a.is_zero() or b.is_zero() or (ring.is_plain(a.num) and ring.is_plain(b.num)):
            return Frac(a.field, _gcd(a.num, b.num)).monic()
        return Frac(a.field, tower_gcd(ring, a.num, b.num)).monic()

    def resultant(self, other: Frac) -> Frac:
        """The resultant in s of the numerators."""
        a, b = self._pair(other)
        ring = a.field.ring
        product = stoppable(lambda: (words(a.num) * words(b.num)) ** 2, lambda: a.num.resultant(b.num, ring.main))
        return Frac(a.field, ring.reduce(product))

    def terms(self) -> list[tuple[fmpq, Frac]]:
        """The value as a sum of rationals, each times a monomial over the denominator. Those are `bare`."""
        if self.is_rational:
            return [] if self.is_zero() else [(self.rational, ONE)]
        term = self.field.ctx.term
        return [(c, Frac.make(self.field, term(exp_vec=e), self.den).bare()) for e, c in self.num.terms()]

    def factors(self) -> tuple[Frac, list[tuple[Frac, int]]]:
        """A rational, and the powers of polynomials that it is multiplied by. Every generator counts as a variable."""
        (top, above), (bottom, below) = factors_of(self.num), factors_of(self.den)
        powers = [(p, int(k)) for p, k in above] + [(p, -int(k)) for p, k in below]
        return Frac.of(top / bottom, self.field), [(Frac(self.field, p), k) for p, k in powers]


def common_field(values: Iterable[Frac]) -> Field:
    return reduce(join, dict.fromkeys(value.field for value in values), RATIONALS)


def denominators(values: Iterable[Frac]) -> list[Frac]:
    """Each once. To compare long polynomials costs far less than to spell their keys."""
    by_shape: dict[tuple[Any, ...], list[Frac]] = {}
    for x in values:
        alike = by_shape.setdefault((x.field, len(x.den), x.den.coefficient(len(x.den) - 1)), [])
        alike += [] if any(d.num == x.den for d in alike) else [x.denominator]
    return [d for alike in by_shape.values() for d in alike]


def polynomial(coefficients: Sequence[Any], x: Any = None) -> Any:
    """The polynomial with these coefficients, constant term first, at x or in s."""
    x = S if x is None else x
    total: Any = ZERO
    for c in reversed(coefficients):
        total = x * total + c
    return total


def sign_of_constant(value: Scalar) -> int:
    """The sign of a real constant, proved by an enclosure or by its normal form."""
    if isinstance(value, Frac) and value.is_rational:
        return (value.rational > 0) - (value.rational < 0)
    if isinstance(value, Frac) and not value.is_zero():
        value.confirm_nonzero()
    ball = value.enclosure(4).real
    return bool(ball > 0) - bool(ball < 0)


def _cancel(a: Poly, b: Poly) -> tuple[Poly, Poly]:
    check_time()
    if b.is_one():
        return a, b
    common = _gcd(a, b)
    return (a, b) if common.is_one() else (a / common, b / common)


def _gcd(a: Poly, b: Poly) -> Poly:
    return a.gcd(b) if len(a) + len(b) < FEW_TERMS else stoppable(lambda: words(a) * len(b), lambda: a.gcd(b))


def factors_of(p: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
    return p.factor() if len(p) < FEW_TERMS else stoppable(lambda: words(p) * len(p) * 4, p.factor)


def _scaled(field: Field, num: Poly, den: Poly) -> Frac:
    if num.is_zero():
        return Frac(field, num)
    lead = den.leading_coefficient()
    return Frac(field, num, den) if lead == 1 else Frac(field, num / lead, den / lead)


def _product(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > MAX_TERM_PRODUCTS:
        raise TooLarge(
            f"An intermediate formula needs over {MAX_TERM_PRODUCTS:,} products of terms. "
            "Use a smaller model, or give values for any parameters (--at, or .at())."
        )
    return a * b


def _multiplicity(field: Field, p: Poly, prime: Poly) -> int:
    ring, count = field.ring, 0
    plain = ring.is_plain(prime)
    while ring.degree(p) >= ring.degree(prime):
        if plain:
            try:
                p = p / prime
            except DomainError:
                break
        else:
            p, rest, _ = ring.pseudo_divide(p, prime)
            if not rest.is_zero():
                break
        count += 1
    return count


def _sample(atom: Atom) -> Ball:
    """A constant's value, and for the others one irregular point at which each exponential is true to its exponent."""
    if isinstance(atom, Exponential):
        exponent = atom.exponent
        return (_ball(exponent.field, exponent.num, _sample) / _ball(exponent.field, exponent.den, _sample)).exp()
    return atom.ball() if atom.is_constant else arb(fmpq(int(atom.var[1:9], 16), 1 << 32) + fmpq(1, 3))


def _ball(field: Field, p: Poly, value_of: Callable[[Atom], Ball] = methodcaller("ball")) -> Ball:
    values = [value_of(atom) if d > 0 else None for atom, d in zip(field.atoms, p.degrees(), strict=True)]
    total = balls.arb(0)
    for monomial, c in p.terms():
        term = arb(c)
        for value, exponent in zip(values, monomial, strict=True):
            if exponent:
                term = term * value ** int(exponent)  # type: ignore[operator]
        total = total + term
    return total


def _restore(field: Field, num: Any, den: Any) -> Frac:
    return Frac(field, undump(field.ctx, num), undump(field.ctx, den))


ZERO = Frac.of(0)
ONE = Frac.of(1)
S = Frac.of(LAPLACE)
