"""The generators that exact scalars are built from, and the transcendental ones among them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq

from symbolic.algebra.balls import Ball

Field: TypeAlias = Any
Frac: TypeAlias = Any  # the classes of these names are built on this module


class Atom:
    """A generator. Two atoms are equal when their definitions are spelled alike."""

    is_real = True
    is_constant = True
    is_delay = False
    needs: frozenset[Atom] = frozenset()  # the transcendental atoms in its definition

    def __init__(self, key: str) -> None:
        self.var = "x" + hashlib.blake2b(key.encode(), digest_size=10).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.var == other.var

    def __hash__(self) -> int:
        return hash(self.var)

    def depends_on(self, parameter: Atom) -> bool:
        """True for the parameter itself, and for a root, an exponential or an angle that holds it."""
        return self == parameter or any(atom.depends_on(parameter) for atom in self.needs)

    def ball(self) -> Ball:
        """The value of a constant atom at the current precision."""
        raise NotImplementedError


class Algebraic(Atom):
    """A generator that is a root of a monic polynomial."""

    def adjoin(self, field: Field) -> Frac:
        """This number as an element of `field`, or of its least extension that holds it."""
        raise NotImplementedError

    def defining(self) -> list[Frac]:
        """The polynomial coefficients of its monic equation, constant term first."""
        raise NotImplementedError

    def side(self) -> Frac:
        """With parameters, the atom is the one real root that has the sign of this polynomial."""
        raise NotImplementedError

    def conjugate(self) -> Frac:
        """The complex conjugate of an atom that is not real."""
        raise NotImplementedError

    def expr(self) -> sympy.Expr:
        """The atom divided by `display_scale`."""
        raise NotImplementedError

    def display_scale(self) -> Frac:
        """A positive polynomial in half tangents, split off so that `expr` shows cos and sin."""
        raise NotImplementedError


class Parameter(Atom):
    """A real parameter, or the Laplace variable."""

    is_constant = False

    def __init__(self, name: str) -> None:
        super().__init__("parameter " + name)
        self.name = name


class Defined(Atom):
    """A real quantity, such as a root, that stays a plain symbol while a formula is derived.

    It is a root of `relation`, a monic polynomial in s over older atoms, and `source` is its true value under its
    name. Normal forms know nothing of the relation, so one that holds such an atom may be zero without looking it:
    see `algebra.formal`. `positive` lists polynomials in s that are positive there, and `prime` is a polynomial
    over the parameters alone that vanishes there.
    """

    def __init__(self, source: Any, relation: Frac | None, positive: Sequence[Frac] = (), prime: Frac | None = None):
        facts = sorted(fact.key + fact.relation for fact in relation.field.facts) if relation else source.identity
        equation = relation and relation.bare().key
        if relation and relation.field.is_discrete:
            equation = f"{equation} in {relation.field.time.name} time"
        super().__init__(f"defined {source.name} {equation} {[p.bare().key for p in positive]} {facts}")
        self.source, self.relation, self.positive, self.prime = source, relation, tuple(positive), prime
        self.is_constant = source.is_constant
        older = {a for p in (relation, *positive) if p for a in p.atoms} - {LAPLACE}
        self.needs = frozenset(b for a in older for b in (a, *a.needs) if not isinstance(b, Algebraic))
        self.depth: int = 1 + max((a.depth for a in self.needs if isinstance(a, Defined)), default=0)

    def ball(self) -> Ball:
        return self.source.ball()


class Pi(Atom):
    def __init__(self) -> None:
        super().__init__("pi")

    def ball(self) -> Ball:
        return arb.pi()


class HalfTangent(Atom):
    """tan(angle/2), in which the cosine and sine of the angle are both rational."""

    def __init__(self, angle: sympy.Expr) -> None:
        names = sorted(x.source.identity for x in angle.free_symbols if hasattr(x, "source"))
        super().__init__("half tangent " + sympy.srepr(angle) + "".join(names))
        self.angle = angle
        self.is_constant = all(x.is_number for x in angle.free_symbols)

    def depends_on(self, parameter: Atom) -> bool:
        return self == parameter or any(Parameter(x.name) == parameter for x in self.angle.free_symbols)

    def ball(self) -> Ball:
        return (_ball_of(self.angle) / 2).tan()


class Exponential(Atom):
    """exp(exponent) for a real exponent. With s in it, this is the delay exp(-θ·s). Get one from `exponentials.exp`."""

    def __init__(self, exponent: Frac) -> None:
        self.exponent = exponent.bare()
        super().__init__("exponential " + self.exponent.key)
        self.is_constant, self.is_delay = exponent.is_constant, exponent.has_s
        inner = exponent.atoms - {LAPLACE}
        self.needs = frozenset(b for a in inner for b in (a, *a.needs) if not isinstance(b, Algebraic))

    def ball(self) -> Ball:
        return self.exponent.ball().real.exp()

    def at(self, point: Frac) -> Frac:
        """A delay at s = point."""
        raise NotImplementedError


def _ball_of(number: sympy.Expr) -> arb:
    """A product of rational powers of rationals and of π, as a ball."""
    if number.is_Rational:
        return arb(fmpq(number.p, number.q))
    if number is sympy.pi:
        return arb.pi()
    if number.is_Symbol:  # a name
        return number.source.ball()
    if number.is_Pow:
        return _ball_of(number.base) ** _ball_of(number.exp)
    first, rest = number.as_two_terms()
    return _ball_of(first) + _ball_of(rest) if number.is_Add else _ball_of(first) * _ball_of(rest)


LAPLACE = Parameter("s")
PI = Pi()
