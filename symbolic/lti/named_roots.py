"""Roots as plain symbols: a person derives (p + z)/(p - z) first, and says what z and p are last.

Structure still comes from the plant's own field. Only the values of the roots are replaced, so the same algorithms
give short formulas, with no number field and no false singularity.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import prod
from typing import Any

import sympy

from symbolic.algebra import ONE, Frac, Held, S, Scalar, polys, to_expr
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import Radical
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.formal import is_formal
from symbolic.algebra.frac import polynomial
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.lazy import Either, Part, Repeated
from symbolic.algebra.names import Abbreviation
from symbolic.algebra.record import unrecorded
from symbolic.algebra.signs import generic_signs, weak_sign
from symbolic.algebra.surds import imaginary_unit
from symbolic.lti.half_plane import Point, Prime

SHORT = 2  # a root with at most so many operations stays as it is
MAX_NAMED = 4  # a prime with more RHP roots is left to `Lazy` arithmetic
_PARTS = {"zero": ("alpha", "beta"), "pole": ("sigma", "omega")}


class NamedRoot(Abbreviation):
    """A root in radicals, under its name. `key` is the same in every problem that holds this root."""

    def __init__(self, point: Point, value: Scalar) -> None:
        super().__init__(point.name, f"a {point.prime.noun}", value, real=True)
        self.key = f"{point.prime.poly.bare().key} {point.index}"


def named_point(point: Point) -> Point:
    """The same root, with a value that is written in names unless it is short."""
    prime = point.prime
    if point.index not in prime.named:
        with unrecorded():  # the signs that place a root were recorded with its half plane
            prime.named[point.index] = replace(point, symbol=_symbol(prime.points[point.index]))
    return prime.named[point.index]


def shown_point(point: Point) -> Point:
    """`named_point` for a root that depends on parameters. A number needs no name to be computed with."""
    return point if point.prime.isolation else named_point(point)


def named_sites(prime: Prime) -> list[list[Any]]:
    """Real monic factors, constant term first, that hold the prime's RHP roots once each."""
    inside = prime.within("rhp")
    if prime.poly.has_delay:
        return [list(prime.rhp_factor)]
    if prime.degree == 2 == len(inside):
        return [prime.poly.coefficients()]
    values = [named_point(point).value for point in inside]
    if all(isinstance(x, Frac) for x in values):
        upper = (x for x, point in zip(values, inside, strict=True) if not point.is_lower)
        return [[-x, ONE] if x.is_real else [x.abs2(), -2 * x.real(), ONE] for x in upper]
    outside = [named_point(point).value for point in prime.points if point.region != "rhp"]
    if len(outside) == 1 and isinstance(outside[0], Frac):
        return [polys.divide(prime.poly.coefficients(), [-outside[0], ONE])[0]]
    return [list(prime.rhp_factor)]


def named_factor(prime: Prime) -> Sequence[Any]:
    """As `Prime.rhp_factor`, in names."""
    if len(prime.within("rhp")) == prime.degree > 1:
        return prime.poly.coefficients()
    return reduce(polys.multiply, named_sites(prime))


def shown_factor(prime: Prime) -> Sequence[Any]:
    return prime.rhp_factor if prime.isolation else named_factor(prime)


def _symbol(point: Point) -> Scalar | None:
    prime = point.prime
    if prime.is_discrete:
        return _on_circle(point) if point.region == "rhp" else None
    if prime.degree == 1:
        root = -prime.poly.at(0)
        is_short = root.is_constant or sympy.count_ops(to_expr(root * (-1 if point.region == "lhp" else 1))) <= SHORT
        return None if is_short or point.region != "rhp" else _real(point, root)
    if prime.isolation:
        return _numeric(point) if not isinstance(point.value, Frac) and len(prime.within("rhp")) <= MAX_NAMED else None
    if prime.degree == 2:
        return _of_quadratic(point)
    if prime.squares:
        return _of_biquadratic(point, prime.squares)
    return (
        _real(point, point.value, [prime.poly.derivative() * _side(point) ** (prime.degree + 1)])
        if point.value.is_real
        else None
    )


def _on_circle(point: Point) -> Scalar | None:
    """In discrete time it is a real root's z that gets the name."""
    prime, poly, known = point.prime, point.prime.own, [S * S - 1]
    if prime.degree == 1:
        value: Any = -poly.at(0)
        if value.is_constant or sympy.count_ops(to_expr(value)) <= SHORT:
            return None
        known += [p for side in (1, -1) if weak_sign(value * side) == 1 for p in (S * side, S * side - 1)]
    elif prime.isolation:
        if isinstance(point.value, Frac) or not point.value.is_real or len(prime.within("rhp")) > MAX_NAMED:
            return None
        value = point.place
    elif prime.degree == 2 and generic_signs(prime.discriminant) == {1} and (order := weak_sign(prime.poly.at(1))):
        branch = order * (-1 if point.index else 1)  # z falls as s passes 1
        value, known = quadratic_root(poly, branch), [*known, poly.derivative() * branch]
    else:
        return None
    source = value if isinstance(value, PolynomialRoot) else NamedRoot(point, value)
    z = Frac.of(Defined(source, poly, known, poly), poly.field)
    return (z - 1) / (z + 1)


def _side(point: Point) -> int:
    return -1 if point.region == "lhp" else 1


def _real(point: Point, value: Scalar, positive: Sequence[Frac] = (), earlier: Sequence[Any] = ()) -> Frac:
    """A real root's atom. Its relation is its prime, without the `earlier` roots."""
    prime = point.prime
    relation = polynomial(polys.divide(prime.poly.coefficients(), polys.from_roots(earlier))[0])
    source = value if isinstance(value, PolynomialRoot) else NamedRoot(point, value)
    return Frac.of(Defined(source, relation, [S * _side(point), *positive], prime.poly), prime.poly.field)


def _numeric(point: Point) -> Scalar | None:
    prime, value = point.prime, point.value
    if point.region != "rhp":
        return None
    if value.is_real:
        before = (named_point(p).value for p in prime.points[: point.index])
        return _real(point, value, earlier=[x for x in before if x.is_real])
    if point.is_lower:
        return named_point(prime.points[point.index - 1]).value.conj()
    x, y = (_part(point, k, Part(kind, value), None) for k, kind in enumerate(("real", "imag")))
    return x + y * imaginary_unit()


def _part(point: Point, which: int, value: Scalar, relation: Frac | None) -> Frac:
    """The real part (0) or the imaginary part (1) of a root, without its sign."""
    stem, _, number = point.name.partition("_")
    name = f"{_PARTS['zero' if stem[0] in 'zx' else 'pole'][which]}_{stem[1:]}{number}"
    source = Abbreviation(name, f"the {('real', 'imaginary')[which]} part of {point.name}", value)
    prime = None if relation is None or is_formal(relation) else relation
    return Frac.of(Defined(source, relation, [S], prime), point.prime.poly.field)


def quadratic_root(poly: Frac, branch: int, is_shared: bool = False) -> Scalar:
    """The larger (1) or the smaller (-1) real root of a monic quadratic, in the forms that a person may write."""
    c, b, _ = poly.coefficients()
    if b.is_zero():
        return Radical(-c) * branch
    keep = Repeated if is_shared else Held
    forms = [Held(-b / 2) + keep(Radical(b * b / 4 - c)) * branch]
    square = b * b / 4 - c
    outside = prod(
        ((p * (weak_sign(p) or 0)) ** (k // 2) for p, k in square.factors()[1] if k % 2 == 0 and weak_sign(p)),
        start=ONE,
    )
    if not outside.is_one() and not (b / outside).denominator.atoms:
        forms.append((Held(-b / 2 / outside) + keep(Radical(square / outside**2)) * branch) * Held(outside))
    for a in (ONE, b.denominator, poly.denominator):
        sign = weak_sign(a)
        if sign is not None:
            a = a * sign
            down = -1 if weak_sign(b) == 1 else 1
            middle = Repeated(-b * a * down)
            for square in ((b * b - 4 * c) * a * a, middle * middle + Held(-4 * c * a * a)):
                forms.append((middle * down + keep(Radical(square)) * branch) / Held(2 * a))
    return Either(*forms)


def _of_quadratic(point: Point) -> Scalar | None:
    prime, branch = point.prime, -1 if point.index else 1
    first, second = prime.points
    (c, b, _), signs = prime.poly.coefficients(), generic_signs(prime.discriminant)
    if point.index and b.is_zero():
        twin = named_point(first).symbol
        return twin and -twin
    if signs == {-1}:
        if point.index:
            twin = named_point(first).symbol
            return twin and twin.conj()
        square = c - b * b / 4
        if root_in_field(square.shrunk()) is not None:
            return None
        return -b / 2 + _part(point, 1, Radical(square), S * S - square) * imaginary_unit()
    if -1 in signs and first.region == second.region:
        return None
    apart = [(2 * S + b) * branch] if 0 not in signs or first.region != second.region else []
    value = quadratic_root(prime.poly, branch, is_shared=first.region == second.region)
    return _real(point, value, apart, [named_point(first).value] if point.index else [])


def _of_biquadratic(point: Point, squares: Prime) -> Scalar | None:
    prime, (c, b, _) = point.prime, squares.poly.coefficients()
    if -1 in generic_signs(squares.discriminant):
        if point.index:
            first = named_point(prime.points[0]).value
            return first.real() * _side(point) + (first - first.real()) * (-1 if point.is_lower else 1)
        modulus = Repeated(Radical(c))
        x = _part(point, 0, Radical((modulus + Held(-b / 2)) / 2), S**4 + b * S * S / 2 + (b * b - 4 * c) / 16)
        return x + _part(point, 1, Radical((modulus + Held(b / 2)) / 2), S * S - x * x - b / 2) * imaginary_unit()
    if point.index % 2:
        return -named_point(prime.points[point.index - 1]).value
    branch = -1 if point.index else 1
    square = quadratic_root(squares.poly, branch, is_shared=True)
    if point.region == "axis":
        if b.is_zero():
            return named_point(prime.points[0]).value * imaginary_unit()
        return _part(point, 1, Radical(-square), S**4 - b * S * S + c) * imaginary_unit()
    earlier = [named_point(p).value for p in prime.points[: point.index]]
    apart = [(2 * S * S + b) * branch, *(x - S for x in earlier[:1])]
    return _real(point, Radical(square), apart, earlier)
