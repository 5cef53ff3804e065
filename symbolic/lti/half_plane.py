"""The roots of an irreducible polynomial, each with its half plane proved."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import acb

from symbolic.algebra import ONE, Frac, Held, S, Scalar, balls, polys, recorded, to_expr
from symbolic.algebra.decide import sign
from symbolic.algebra.display import polynomial_expr
from symbolic.algebra.extremes import Radical
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.field import Field, Time
from symbolic.algebra.frac import polynomial
from symbolic.algebra.isolate import Isolation, PolynomialRoot, isolation_of
from symbolic.algebra.record import unrecorded
from symbolic.algebra.signs import generic_signs
from symbolic.algebra.surds import imaginary_unit, sqrt
from symbolic.errors import NotApplicable, TooLarge, Undecided, if_known
from symbolic.lti.bilinear import Image, circle_polynomial
from symbolic.lti.routh import pivots
from symbolic.lti.time_domain import Region, domain_of
from symbolic.progress import step

REGIONS: dict[int, Region] = {1: "rhp", 0: "axis", -1: "lhp"}
_OWNERS = {"L": " of the closed loop", "H": " of the hidden part"}
READABLE_RADICAL = 45  # the size of the largest numeric discriminant that is kept as a radical


@dataclass(frozen=True, eq=False)
class Point:
    """One root. `is_lower` marks the member of a conjugate pair that is below the real axis."""

    prime: Prime
    index: int
    region: Region
    is_lower: bool = False
    symbol: Scalar | None = None  # what stands for its value, in the twin that `naming.named_point` gives

    @cached_property
    def value(self) -> Scalar:
        if self.symbol is not None:
            return self.symbol
        with unrecorded():  # the signs that place a root were recorded with its half plane
            return self.prime.value(self)

    @cached_property
    def name(self) -> str:
        return self.prime.namer(self.prime.points[self.index])

    @property
    def own_region(self) -> str:
        return self.prime.domain.regions[self.region]

    @property
    def where(self) -> str:
        """Its region in words, such as "in the RHP"."""
        return self.prime.domain.places[self.region]

    @property
    def equation(self) -> str:
        """Such as "s = 2", for messages."""
        return f"{self.prime.domain.variable} = {self}"

    @property
    def place(self) -> Scalar | None:
        """The root in the system's own variable, which may be z. None is infinity."""
        place = self.prime.domain.place(self.value)
        return -place if place is not None and self.prime.poly.field.time is Time.MIRRORED else place

    def __str__(self) -> str:
        """The root as short text, for messages."""
        if self.prime.degree > 2 and not self.prime.isolation:
            return f"{self.name} (a root of {self.prime.written})"
        if (value := self.place) is None:
            return "∞"
        return str(
            value.evalf(6) if value.is_constant and (self.prime.degree > 1 or value.size > 12) else to_expr(value)
        )

    @cached_property
    def approximation(self) -> complex:
        """A rough value for ordering, and 0 with parameters."""
        if self.prime.isolation is None:
            return 0j
        return complex(self.value if self.prime.degree == 1 else self.prime.isolation.enclosures[self.index])


@dataclass(frozen=True, eq=False)
class NyquistRoot(Point):
    """The root z = -1 of a discrete system. It is s = ∞, and so the root 0 of the system in 1/s."""

    label: str = ""

    @property
    def name(self) -> str:
        return self.label

    @property
    def place(self) -> Scalar:
        return ONE if self.prime.poly.field.time is Time.MIRRORED else -ONE


class Prime:
    """A monic polynomial in s that is irreducible over the plant's coefficients, such as s - z or s² - g/l.

    All its roots have the same multiplicities in any matrix over that field, so ranks and orders are found once for
    the prime, without the roots. Those may lie in both half planes. `noun` and `owner` name them in messages.
    """

    def __init__(self, poly: Frac, noun: str, namer: Callable[[Point], str] | None = None, owner: str = "") -> None:
        self.poly = poly
        self.degree = poly.degree
        self.key = poly.key
        self.is_discrete, self.domain = poly.field.is_discrete, domain_of(poly.field)
        whose = f" of {owner}" if owner in ("G", "W", "V", "K") else _OWNERS.get(owner, "")
        self.noun, self._plural = noun + whose, f"{noun}s{whose}"
        self.namer = namer or _plain_name
        self.named: dict[int, Point] = {}  # the twins of its points, by index
        self.hold = False  # keep radicals unexpanded, where there are too many for one field

    @cached_property
    def own(self) -> Frac:
        """The polynomial in the system's own variable."""
        return circle_polynomial(self.poly) if self.is_discrete else self.poly

    @property
    def written(self) -> sympy.Expr:
        return polynomial_expr(self.own.numerator).xreplace({sympy.Symbol("s"): sympy.Symbol(self.domain.variable)})

    @property
    def _question(self) -> str:
        if self.degree == 1:
            return f"The {self.domain.side} of the {self.noun} {polynomial_expr(-self.own.at(0))}"
        shown = self.written if self.poly.size < 300 else f"a polynomial of degree {self.degree}"
        return f"The {self.domain.side} of the {self._plural} that are roots of {shown}"

    @cached_property
    def isolation(self) -> Isolation | None:
        return isolation_of(self.poly) if self.poly.is_numeric else None

    @recorded
    def points(self) -> tuple[Point, ...]:
        """Every root, from right to left. Raises Undecided where a half plane is open."""
        if self.degree == 1:
            root = -self.poly.at(0).real()
            return (Point(self, 0, REGIONS[sign(root, self._question if not root.is_constant else "")]),)
        if not self.poly.is_real:
            raise NotApplicable("Roots are located only for real systems, and for complex ones of first order.")
        with step(f"locating the {self._plural}"):
            if self.degree > 2 and self.isolation:
                sides = [(bool(r.real > 0) - bool(r.real < 0), bool(r.imag < 0)) for r in self.isolation.enclosures]
            else:
                sides = self._quadratic_sides() if self.degree == 2 else self._higher_sides()
        return tuple(Point(self, i, REGIONS[side], lower) for i, (side, lower) in enumerate(sides))

    def within(self, region: Region) -> list[Point]:
        return [point for point in self.points if point.region == region]

    @property
    def is_stable(self) -> bool:
        return all(point.region == "lhp" for point in self.points)

    @property
    def may_be_unstable(self) -> bool:
        """False only when every root is proved to be in the LHP."""
        return not if_known(lambda: self.is_stable)

    @recorded
    def rhp_factor(self) -> list[Scalar]:
        """The coefficients of the real factor that holds the RHP roots."""
        inside, outside = self.within("rhp"), [p for p in self.points if p.region != "rhp"]
        if not outside:
            return list(self.poly.coefficients())
        if len(outside) == 1 < len(inside):
            return polys.divide(self.poly.coefficients(), [-outside[0].value, ONE])[0]
        return [c.real() for c in polys.from_roots([point.value for point in inside])]

    def require_known_reality(self) -> None:
        """Raise Undecided for a quadratic whose roots may be real or complex."""
        if self.degree == 2:
            sign(self.discriminant, f"Whether the {self._plural} that solve {self.written} = 0 are real", -1)

    @cached_property
    def discriminant(self) -> Frac:
        c, b, _ = self.poly.coefficients()
        return b * b - 4 * c

    def _quadratic_sides(self) -> list[tuple[int, bool]]:
        c, b, _ = self.poly.coefficients()
        question = "" if self.poly.is_numeric else self._question
        if sign(c, question, -1) < 0:
            return [(1, False), (-1, False)]
        side = -sign(b, question, -1)
        return [(side, False), (side, generic_signs(self.discriminant) == {-1})]

    @cached_property
    def squares(self) -> Prime | None:
        """The polynomial in s², when only even powers appear."""
        c = self.poly.coefficients()
        return Prime(polynomial(c[::2]), f"squared {self.noun}") if all(x.is_zero() for x in c[1::2]) else None

    def _higher_sides(self) -> list[tuple[int, bool]]:
        if self.squares is not None:
            return self._even_sides(self.squares)
        c = self.poly.coefficients()[::-1]
        if (
            self.degree == 3
            and generic_signs(c[3]) == {-1}
            and 1 in (min(generic_signs(c[1])), -max(generic_signs(c[2])))
        ):
            return [(1, False), (-1, False), (-1, False)]  # one positive root, and the others sum below zero
        sign(c[-1], self._question, -1)
        column = [ONE]
        for pivot in pivots(c):
            if pivot.is_zero():
                return self._shifted_sides()
            sign(pivot, self._question, -1)
            column.append(pivot)
        signs = [sign(x, self._question) for x in column]
        right = sum(a != b for a, b in zip(signs, signs[1:], strict=False))
        return [(1, False)] * right + [(-1, False)] * (self.degree - right)

    def _shifted_sides(self) -> list[tuple[int, bool]]:
        """Routh's table has a zero pivot. A cubic then has roots that sum to zero, so its constant decides."""
        c = self.poly.coefficients()
        if self.degree != 3:
            raise Undecided(f"{self._question} is not decided by Routh's table. Give the parameters values.")
        right = 1 if sign(c[0], self._question) < 0 else 2
        return [(1, False)] * right + [(-1, False)] * (3 - right)

    def _even_sides(self, squares: Prime) -> list[tuple[int, bool]]:
        if squares.degree != 2:
            raise TooLarge(
                f"{self._question} is decided up to degree 4 for an even polynomial. Give the parameters values."
            )
        if sign(squares.discriminant, self._question) < 0:
            return [(1, False), (1, True), (-1, False), (-1, True)]
        pairs = [((1, False), (-1, False)) if p.region == "rhp" else ((0, False), (0, True)) for p in squares.points]
        return [side for pair in pairs for side in pair]

    def value(self, point: Point) -> Scalar:
        if self.degree == 1:
            return -self.poly.at(0)
        if self.degree == 2 and (not self.isolation or self.discriminant.size <= READABLE_RADICAL):
            root = self._quadratic_root(point)
            return Held(root) if self.hold and isinstance(root, Frac) else root
        if self.isolation:
            real = self.isolation.enclosures[point.index].imag.is_zero()
            if self.is_discrete:
                return Image(self._on_circle(point, self.isolation, real))
            return PolynomialRoot(point.name, f"a {self.noun}", self.poly, point.index, self.isolation, real=real)
        if self.squares is not None:
            return self._biquadratic_root(point, self.squares)
        if self.is_discrete:
            raise TooLarge(f"In discrete time, the roots of {self.written} need numbers. Give the parameters values.")
        alone = len(self.within(point.region)) == 1
        meaning = f"{'the' if alone else 'a'} root in the {'right' if point.region == 'rhp' else 'left'} half plane"
        side = 1 if point.region == "rhp" else -1
        return PolynomialRoot(point.name, meaning, self.poly, point.index, None, real=alone, side=side)

    def _on_circle(self, point: Point, roots: Isolation, real: bool) -> PolynomialRoot:
        """The same root, as one of the polynomial in z."""
        images = isolation_of(self.own)
        for bits in balls.doublings():
            with balls.precision(bits):
                s = acb(roots.ball(point.index) if bits > 128 else roots.enclosures[point.index])
                met = [k for k, z in enumerate(images.enclosures) if z.overlaps((1 + s) / (1 - s))]
            if len(met) == 1:
                break
        return PolynomialRoot(point.name, f"a {self.noun}", self.own, met[0], images, real=real)

    def _quadratic_root(self, point: Point) -> Scalar:
        centre, branch = -self.poly.coefficients()[1] / 2, -1 if point.index else 1
        square = (self.discriminant / 4).shrunk()
        signs = generic_signs(square)
        if self.is_discrete and square.field.has_angle and (spread := root_in_field(-square)) is not None:
            return centre + branch * spread * imaginary_unit()  # exp(±jωh), whichever sign sin(ωh) has
        try:
            if -1 not in signs or self.points[0].region != self.points[1].region:
                return centre + branch * sqrt(square)
            if signs == {-1}:
                return centre + branch * sqrt(-square) * imaginary_unit()
        except Undecided:
            pass
        return centre + branch * Radical(square, real=-1 not in signs)

    def _biquadratic_root(self, point: Point, squares: Prime) -> Scalar:
        c, b, _ = squares.poly.coefficients()
        if sign(squares.discriminant, self._question) < 0:
            real, imag = sqrt((2 * sqrt(c) - b) / 4), sqrt((2 * sqrt(c) + b) / 4) * imaginary_unit()
            return (real if point.region == "rhp" else -real) + (-imag if point.is_lower else imag)
        square, branch = squares.points[point.index // 2].value.exact(), -1 if point.index % 2 else 1
        return branch * (sqrt(-square) * imaginary_unit() if point.region == "axis" else sqrt(square))


class NyquistPrime(Prime):
    """z + 1, whose one root is a `NyquistRoot`."""

    def __init__(self, field: Field, label: str = "") -> None:
        super().__init__(S * Frac.of(1, field), "root")
        self._label = label

    @recorded
    def points(self) -> tuple[Point, ...]:
        return (NyquistRoot(self, 0, "axis", label=self._label),)


def _plain_name(point: Point) -> str:
    return f"r_{point.index + 1}"
