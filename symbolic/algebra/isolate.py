"""Roots without readable radicals: each is its polynomial and its place among that one's roots."""

import copy
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any
from weakref import WeakValueDictionary

import flint
import sympy
from flint import acb, acb_poly, arb, fmpq_poly

from symbolic.algebra import balls
from symbolic.algebra.aberth import aberth_roots
from symbolic.algebra.atoms import Algebraic
from symbolic.algebra.balls import Ball
from symbolic.algebra.display import frac_expr
from symbolic.algebra.factor import factor
from symbolic.algebra.field import Field, join
from symbolic.algebra.frac import ONE, Frac, S, polynomial
from symbolic.algebra.lazy import ball_polynomial
from symbolic.algebra.names import Named
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.stoppable import stoppable, words
from symbolic.errors import TooLarge, Undecided

MAX_PLAIN_DEGREE = 60  # up to which flint finds all the roots sooner


class Isolation:
    """Disjoint enclosures of the roots of a real irreducible polynomial without parameters.

    A root is real when the mirror image of its enclosure meets no other. Such a polynomial has a
    root on the imaginary axis only if it is even, and then the same test decides which.
    """

    def __init__(self, polynomial: Frac, irreducible: bool = True) -> None:
        """A polynomial that is merely square-free, and nonzero at 0, gets only its real roots marked."""
        self.polynomial = polynomial
        self.irreducible = irreducible
        self._refined: dict[int, tuple[int, Ball]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"polynomial": self.polynomial, "irreducible": self.irreducible, "_refined": {}}

    @cached_property
    def enclosures(self) -> list[acb]:
        """One per root, from right to left, with exact zeros for the parts that vanish."""
        even = (self.polynomial - self.polynomial.at(-S)).is_zero() if self.irreducible else None
        for bits in balls.doublings(stop=1 << 15):
            with balls.precision(bits):
                classified = _classified(self._all_roots(bits), even)
                if classified is not None:
                    return classified
        raise Undecided(
            "Two roots, or a root and the stability boundary, cannot be told apart. Replace π and angles by decimals."
        )

    @cached_property
    def _coefficients(self) -> list[Frac]:
        return self.polynomial.coefficients()

    def _all_roots(self, bits: int) -> list[acb]:
        if self.polynomial.degree > MAX_PLAIN_DEGREE and (roots := aberth_roots(self._coefficients, bits // 2)):
            return roots
        if all(c.is_rational for c in self._coefficients):
            p = fmpq_poly([c.rational for c in self._coefficients])
            with balls.precision(bits // 2):
                counted: Any = stoppable(lambda: words(p) * p.degree() ** 2, p.complex_roots)
                return [root for root, _ in counted]
        return _ball_roots([c.ball() for c in self._coefficients], bits)

    def ball(self, index: int) -> Ball:
        """Root `index` at the current precision."""
        bits = flint.ctx.prec
        if self._refined.get(index, (0,))[0] < bits:
            self._refined[index] = bits, self._refine(self.enclosures[index], bits)
        return self._refined[index][1]

    def _refine(self, first: acb, bits: int) -> Ball:
        """Newton's method. A disc of radius n·|p/p'| holds a root: this one, if it meets no other."""
        others = [other for other in self.enclosures if other is not first]
        start = first.real if first.imag.is_zero() else first
        x = start.mid()
        for working in balls.doublings(bits + 64):
            with balls.precision(working):
                p = ball_polynomial(self._coefficients)
                slope = p.derivative()
                for _ in range(working.bit_length()):
                    step = p(x) / slope(x)
                    if not step.is_finite():
                        break
                    error = arb(0, (step.abs_upper() * p.degree()).upper())
                    disc = acb(x) + acb(error, error)
                    if balls.is_accurate(disc, bits) and not any(disc.overlaps(other) for other in others):
                        return (
                            disc.real if first.imag.is_zero() else acb(0, disc.imag) if first.real.is_zero() else disc
                        )
                    x = (x - step).mid()
        raise TooLarge("A root could not be refined to the digits asked for.")


_SHARED: WeakValueDictionary[tuple[Field, str], Isolation] = WeakValueDictionary()


def isolation_of(prime: Frac) -> Isolation:
    """One for all the matrices that have this irreducible polynomial."""
    return _SHARED.setdefault((prime.field, prime.key), Isolation(prime))


def _ball_roots(coefficients: Sequence[Ball], bits: int) -> list[acb]:
    """Disjoint enclosures of all the roots, or none where the precision does not suffice."""
    try:
        find = partial(acb_poly([acb(c) for c in coefficients]).roots, tol=arb(2) ** (-bits // 2), maxprec=2 * bits)
        return list(stoppable(lambda: len(coefficients) ** 3 * bits / 64, find))
    except ValueError:
        return []


def _classified(roots: list[acb], even: bool | None) -> list[acb] | None:
    """The enclosures with real and imaginary roots marked, or None if they are too wide to tell."""
    classified = []
    for root in roots:
        real, imag = root.real, root.imag
        others = [other for other in roots if other is not root]
        if imag.contains(0):
            if any(root.conjugate().overlaps(other) for other in others):
                return None
            imag = arb(0)
        if real.contains(0) and even is not None:
            if not even or any((-root.conjugate()).overlaps(other) for other in others):
                return None
            real = arb(0)
        if not balls.is_accurate(root, 40):
            return None
        classified.append(acb(real, imag))
    upper = sorted(
        (r for r in classified if not r.imag < 0), key=lambda r: (-balls.midpoint(r.real), balls.midpoint(r.imag))
    )
    return [r for root in upper for r in ([root] if root.imag.is_zero() else [root, root.conjugate()])] or None


class PolynomialRoot(Named):
    """Root `index` of a monic irreducible polynomial. `roots` is None while it has parameters."""

    def __init__(
        self,
        name: str,
        meaning: str,
        equation: Frac,
        index: int,
        roots: Isolation | None,
        *,
        real: bool,
        side: int = 0,
        spelling: sympy.Expr | None = None,
    ) -> None:
        super().__init__(name, meaning, real=real)
        self.equation, self.index, self.roots, self.side = equation, index, roots, side
        self.spelling = spelling  # such as 2^(1/3), where the user wrote one
        self._constant = roots is not None

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return super().write() if self.spelling is None else self.spelling

    def polynomial(self) -> list[Scalar]:
        return list(self.equation.coefficients())

    def formula(self) -> None:
        return None

    def conj(self) -> Scalar:
        if self.is_real or self.roots is None:
            return super().conj()
        offset = 1 if self.roots.enclosures[self.index].imag > 0 else -1
        stem, _, number = self.name.rpartition("_")
        name = f"{stem}_{int(number) + offset}" if number.isdigit() else self.name + "bar"
        return PolynomialRoot(
            name, f"the conjugate of {self.name}", self.equation, self.index + offset, self.roots, real=False
        )

    def enclose(self, *args: Ball) -> Ball:
        assert self.roots is not None
        return self.roots.ball(self.index)

    def expand(self, *args: Frac) -> Frac:
        if self.roots is None and not self.is_real:
            raise TooLarge(
                f"This needs the roots of a polynomial of degree {self.equation.degree} with parameters, one by one. "
                "Give its parameters values (--at, or .at())."
            )
        atom = RootAtom(self)
        return self.equation.shrunk().field.image(atom) / atom.scale


class RealRoot(Named):
    """Real root `index`, from the right, of a square-free polynomial with any constant real coefficients."""

    def __init__(self, name: str, meaning: str, coefficients: Sequence[Scalar], index: int) -> None:
        super().__init__(name, meaning, *coefficients, real=True)
        self.index = index

    def polynomial(self) -> list[Scalar]:
        return list(self.args)

    def formula(self) -> None:
        return None

    def enclose(self, *args: Ball) -> Ball:
        real = _real_balls(args)
        return arb("nan") if real is None else real[self.index]

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"No closed form was found for {self.name}. Use its certified digits.")


def _real_balls(coefficients: Sequence[Ball]) -> list[arb] | None:
    roots = _classified(_ball_roots(coefficients, flint.ctx.prec), None)
    return None if roots is None else [root.real for root in roots if root.imag.is_zero()]


def positive_roots(coefficients: Sequence[Scalar], name: str, meaning: str) -> list[Scalar]:
    """The positive roots, in rising order, of a polynomial whose first and last coefficients are not zero."""
    if all(isinstance(c, Frac) for c in coefficients):
        p = polynomial(coefficients)
        coefficients = (p / p.gcd(p.derivative())).coefficients()
    for bits in balls.doublings(stop=4096):
        with balls.precision(bits):
            real = _real_balls([c.ball() for c in coefficients])
        if real is not None:
            count = sum(1 for root in real if root > 0)
            return [RealRoot(f"{name}_{k + 1}", meaning, coefficients, count - 1 - k) for k in range(count)]
    raise Undecided(f"Two roots that define {meaning} cannot be told apart. Change the data slightly.")


class RootAtom(Algebraic):
    """A `PolynomialRoot` times its polynomial's leading coefficient, so that its equation is monic."""

    def __init__(self, root: PolynomialRoot) -> None:
        equation = root.equation.bare()
        super().__init__(f"root {root.name} {root.index} of {equation.key}")
        self.root = copy.copy(root)
        self.root.equation = equation
        self.scale = equation.denominator
        self.equation = equation.at(S / self.scale).monic()
        self.is_real, self.is_constant, self.needs = root.is_real, root.is_constant, equation.field.free

    def adjoin(self, field: Field) -> Frac:
        field = join(field, self.equation.field)
        if self in field.tower:
            return Frac.of(self, field)
        equation = self.equation.into(field)
        if field.degree > self.equation.field.degree or (self.root.roots and not self.root.roots.irreducible):
            equation = self._own_factor(equation)
        if equation.degree == 1:
            return -equation.at(0).into(field)
        if not equation.den.is_one():
            raise TooLarge("The roots here depend on one another through the parameters. Give the parameters values.")
        return Frac.of(self, field.extended(self, [c.num for c in equation.into(field).coefficients()]))

    def _own_factor(self, equation: Frac) -> Frac:
        factors = [p for p, _ in factor(equation)]
        if len(factors) > 1 and not self.is_constant:
            raise TooLarge("The roots here depend on one another through the parameters. Give the parameters values.")
        for bits in balls.doublings():
            if len(factors) == 1:
                break
            with balls.precision(bits):
                factors = [p for p in factors if not balls.is_nonzero(ball_polynomial(p.coefficients())(self.ball()))]
        (own,) = factors
        return own

    def ball(self) -> Ball:
        return self.root.ball() * self.scale.ball()

    def defining(self) -> list[Frac]:
        return self.equation.coefficients()

    def side(self) -> Frac:
        return self.scale * self.root.side

    def conjugate(self) -> Frac:
        return self.root.conj().exact() * self.scale

    def display_scale(self) -> Frac:
        return ONE

    def expr(self) -> sympy.Expr:
        return self.root.expr() * frac_expr(self.scale)
