"""Arithmetic modulo the relations of `Defined` atoms, which needs no number field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, cast

from symbolic.algebra import polys
from symbolic.algebra.atoms import Atom, Defined
from symbolic.algebra.frac import ZERO, Frac, S, polynomial
from symbolic.algebra.scalar import Scalar
from symbolic.errors import TooLarge

MAX_REDUCED_SIZE = 3000
MAX_WEIGHT = 16
MAX_TERMS = 200_000


def defined_in(x: Frac) -> list[Defined]:
    """The defined atoms that x depends on, the newest first."""
    if not x.field.has_defined:
        return []
    defined = {a for atom in x.atoms for a in (atom, *atom.needs) if isinstance(a, Defined)}
    return sorted(defined, key=lambda atom: (-atom.depth, atom.var))


def is_formal(x: Scalar) -> bool:
    return isinstance(x, Frac) and bool(defined_in(x))


def in_powers(p: Frac, atom: Atom) -> list[Frac]:
    """The coefficients of p's numerator in one atom, constant term first."""
    if atom not in p.field.atoms:
        return [p.numerator]
    return [Frac(p.field, c) for c in p.field.ring.coefficients(p.num, p.field.atoms.index(atom))]


def _remainder(p: Frac, atom: Defined) -> Frac:
    if len(p.num) > MAX_TERMS:
        raise TooLarge(f"In the named roots this needs a polynomial of over {MAX_TERMS} terms, which is the limit.")
    parts = in_powers(p, atom)
    if atom.relation is None or len(parts) <= atom.relation.degree:
        return p.numerator
    return polynomial(polys.divide(parts, atom.relation.coefficients())[1], Frac.of(atom))


def lowered(x: Frac, only: Callable[[Defined], bool] = bool) -> Frac:
    """The same value, with each defined atom to a power below its relation's degree. If x is rational in the
    parameters, no such atom is left.
    """
    for atom in filter(only, defined_in(x)):
        x = _remainder(x, atom) / _remainder(x.denominator, atom)
    return x


def vanishes(x: Frac) -> bool:
    """True when the relations make x zero. Roots of two polynomials may be related in ways that they do not show."""
    for atom in defined_in(x):
        x = _remainder(x, atom)
    return x.is_zero()


def settled(x: Scalar) -> Any:
    """x, or the rational number that it equals."""
    if not (isinstance(x, Frac) and is_formal(x)) or x.size > MAX_REDUCED_SIZE:
        return x
    lower = lowered(x)
    return lower if lower.is_rational else x


def weight(x: Frac) -> int:
    """The degree of the field that x would need without its defined atoms, at most."""
    return prod((atom.prime or atom.relation or S**MAX_WEIGHT).degree for atom in defined_in(x))


def conjugates(p: Frac) -> Frac | None:
    """A polynomial in the parameters that vanishes wherever p does: its product over all the roots of each prime."""
    atoms = [atom for atom in defined_in(p) if atom in p.atoms]
    if prod(atom.prime.degree if atom.prime else MAX_WEIGHT + 1 for atom in atoms) > MAX_WEIGHT:
        return None
    for atom in atoms:
        p = polynomial(in_powers(p, atom)).resultant(cast(Frac, atom.prime))
    return None if p.is_zero() else p


def actual(x: Frac) -> Frac:
    """x with the true values put in, as a normal form. Raises TooLarge where their field would be too large."""
    if weight(x) > (4 * MAX_WEIGHT if x.is_numeric else MAX_WEIGHT):
        remedy = "Use its formula, or give the parameters values." if not x.is_numeric else "Use its formula or digits."
        raise TooLarge(f"With its named roots put in, this needs too large a number field. {remedy}")
    while atoms := [atom for atom in x.atoms if isinstance(atom, Defined)]:
        x = x.replace({atom: atom.source.exact() for atom in atoms}, x.field).shrunk()
    return x


def lowest_terms(x: Frac, places: Sequence[Frac]) -> Frac:
    """A function of s in which each of these monic polynomials is a factor wherever the relations make it one."""
    if x.is_zero() or not any(map(is_formal, (x, *places))):
        return x
    total, powers = x.factors()
    for p, k in powers:
        if p.has_s:
            p = polynomial([ZERO if vanishes(c) else c for c in p.coefficients()])
        for place in places:
            while p.degree >= place.degree:
                quotient, rest = polys.divide(p.coefficients(), place.coefficients())
                if not all(map(vanishes, rest)):
                    break
                total, p = total * place**k, polynomial(quotient)
        total = total * p**k
    return total
