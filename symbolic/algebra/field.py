"""Fields Q(s, parameters)(g1, ..., gk), together with the assumptions that hold in them.

Each algebraic generator's relation is irreducible over those before it, so an element is zero
exactly when its normal form is. No primitive element is ever formed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from math import prod
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symbolic.algebra.atoms import LAPLACE, Algebraic, Atom, Defined, Exponential, HalfTangent
from symbolic.algebra.quotient import Poly, Quotient
from symbolic.errors import InputError, TooLarge

Frac: TypeAlias = Any  # the class of this name is built on this module

MAX_DEGREE = 256


class Time(IntEnum):
    """What s stands for. A constant of continuous time fits any field, so of two kinds the later one holds."""

    CONTINUOUS = 0
    DISCRETE = 1  # s is (z - 1)/(z + 1)
    MIRRORED = 2  # the same, and z is the user's -z


@dataclass(frozen=True)
class Fact:
    """The assumption `value relation 0`, where relation is ">", ">=" or "!="."""

    key: str
    relation: str
    value: Frac = field(compare=False)


class Field:
    """Make one with `Field.of`: equal fields are one object."""

    _made: WeakValueDictionary[Any, Field] = WeakValueDictionary()

    def __init__(
        self,
        free: frozenset[Atom],
        tower: tuple[Algebraic, ...],
        relations: Sequence[Poly],
        facts: frozenset[Fact],
        time: Time,
    ) -> None:
        _check_angles(free)
        self.free = free
        self.tower = tower  # newest first
        self.facts, self.time = facts, time
        self.atoms: tuple[Atom, ...] = (*tower, LAPLACE, *sorted(free, key=lambda atom: atom.var))
        self.ctx = fmpq_mpoly_ctx.get(tuple(atom.var for atom in self.atoms), "lex")
        self.ring = Quotient(self.ctx, [r.project_to_context(self.ctx) for r in relations])
        self.degree = prod(int(r.degrees()[i]) for i, r in enumerate(self.ring.relations))
        constants = [atom for atom in free if atom.is_constant]
        # π or one angle in radians is transcendental. More such constants, or an angle in degrees, may be related.
        self.may_hide_zeros = len(constants) > 1 or any(
            isinstance(a, Defined) or (isinstance(a, HalfTangent) and a.angle.has(sympy.pi)) for a in constants
        )
        # So may exponentials, as exp(a/2) and exp(a/3) are.
        self.may_hide_zeros |= sum(isinstance(atom, Exponential) for atom in free) > 1
        self.delays = tuple(a for a in self.atoms if isinstance(a, Exponential) and a.is_delay)
        self.is_numeric = len(constants) + sum(atom.exponent.is_numeric for atom in self.delays) == len(free)
        self.is_discrete = time >= Time.DISCRETE
        self.has_angle = any(isinstance(a, HalfTangent) and not a.is_constant for b in free for a in (b, *b.needs))
        self.has_defined = any(isinstance(atom, Defined) for atom in free)
        self._images: dict[Algebraic, Frac] = {}

    @classmethod
    def of(
        cls,
        free: Iterable[Atom] = (),
        tower: tuple[Algebraic, ...] = (),
        relations: Sequence[Poly] = (),
        facts: frozenset[Fact] = frozenset(),
        time: Time = Time.CONTINUOUS,
    ) -> Field:
        atoms = frozenset(free) - {LAPLACE}
        key = (atoms, tower, facts, time)
        made = cls._made.get(key)
        if made is None:
            made = cls._made[key] = cls(atoms, tower, relations, facts, time)
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        names = tuple(atom.var for atom in self.atoms)
        return _restore, (self.free, self.tower, names, [dump(r) for r in self.ring.relations], self.facts, self.time)

    @property
    def remedy(self) -> str:
        """What to do when work in this field passes a limit."""
        if self.is_numeric:
            return "Replace the radicals in the model by decimals, or use a model with fewer irrational roots."
        return "Give the parameters values (--at, or .at())."

    def widened(self, free: Iterable[Atom] = (), facts: Iterable[Fact] = (), time: Time = Time.CONTINUOUS) -> Field:
        atoms, time = self.free.union(free), max(self.time, time)
        return Field.of(atoms, self.tower, self.ring.relations, self.facts.union(facts), time)

    def extended(self, atom: Algebraic, coefficients: Sequence[Poly]) -> Field:
        """This field with a root of the monic irreducible polynomial with these coefficients."""
        degree = self.degree * (len(coefficients) - 1)
        if degree > MAX_DEGREE:
            raise TooLarge(
                f"The exact form needs a number field of degree {degree}; the limit is {MAX_DEGREE}. {self.remedy}"
            )
        ctx = fmpq_mpoly_ctx.get((atom.var, *(a.var for a in self.atoms)), "lex")
        relation = sum(c.project_to_context(ctx) * ctx.gen(0) ** k for k, c in enumerate(coefficients))
        return Field.of(self.free, (atom, *self.tower), (relation, *self.ring.relations), self.facts, self.time)

    def image(self, atom: Algebraic) -> Frac:
        """An algebraic atom as an element of this field or of an extension."""
        if atom not in self._images:
            self._images[atom] = atom.adjoin(self.widened(atom.needs))
        return self._images[atom]

    def used(self, polys: Iterable[Poly]) -> set[Atom]:
        return {atom for p in polys for atom, d in zip(self.atoms, p.degrees(), strict=True) if d > 0}

    def subfield(self, polys: Iterable[Poly], is_bare: bool = False) -> Field:
        """The least subfield that holds these polynomials. A bare one has no assumptions, and is in continuous time."""
        used = self.used(polys)
        kept = []
        for atom, relation in zip(self.tower, self.ring.relations, strict=True):
            if atom in used:
                used |= self.used([relation]) | atom.needs
                kept.append((atom, relation))
        parts = used - set(self.tower), tuple(a for a, _ in kept), [r for _, r in kept]
        return Field.of(*parts) if is_bare else Field.of(*parts, self.facts, self.time)


@lru_cache(maxsize=4096)
def join(a: Field, b: Field) -> Field:
    """The least field that holds both, under the assumptions of both."""
    if b.degree > a.degree:
        a, b = b, a
    joint = a.widened(b.free, b.facts, b.time)
    for atom in reversed(b.tower):
        if atom not in joint.tower:
            joint = joint.image(atom).field
    return joint


def dump(p: Poly) -> list[tuple[tuple[int, ...], int, int]]:
    """A polynomial as plain integers, since flint's own types do not pickle."""
    return [(tuple(map(int, monomial)), int(c.p), int(c.q)) for monomial, c in p.terms()]


def undump(ctx: fmpq_mpoly_ctx, terms: list[tuple[tuple[int, ...], int, int]]) -> Poly:
    return ctx.from_dict({monomial: fmpq(p, q) for monomial, p, q in terms})


def _restore(
    free: frozenset[Atom], tower: tuple[Algebraic, ...], names: tuple[str, ...], relations: Any, *rest: Any
) -> Field:
    ctx = fmpq_mpoly_ctx.get(names, "lex")
    return Field.of(free, tower, [undump(ctx, r) for r in relations], *rest)


def _check_angles(free: frozenset[Atom]) -> None:
    """Refuse angles such as a and a/2 together: their tangents are not independent."""
    seen: dict[Any, Any] = {}
    for atom in free:
        if isinstance(atom, HalfTangent) and not atom.is_constant:
            other = seen.setdefault(atom.angle.as_coeff_Mul()[1], atom.angle)
            if other != atom.angle:
                raise InputError(
                    f"The angles {other} and {atom.angle} are fractions of one another. "
                    "Name the smallest angle as a parameter, and write the others as its multiples."
                )


RATIONALS = Field.of()
