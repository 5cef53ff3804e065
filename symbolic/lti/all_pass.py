"""All-pass factors that hold RHP roots in given directions (theory: Lyapunov form).

All the data is real, and a factor whose roots are all in the RHP is never split.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import perm, prod
from typing import Any

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, batch, polys
from symbolic.algebra.frac import polynomial
from symbolic.algebra.record import unrecorded
from symbolic.errors import TooLarge
from symbolic.lti.half_plane import Prime
from symbolic.lti.lyapunov import gramian, require_few_roots
from symbolic.lti.residue import Residue, coefficient_rows, companion, reduced
from symbolic.lti.smith_mcmillan import LocalForm, order_of
from symbolic.lti.zeros_poles import Kind, Structure
from symbolic.progress import step


@dataclass(frozen=True)
class Site:
    """Where a condition applies: at some roots of a prime, each `order` times.

    `factor` is the monic divisor of the prime that has those roots, constant term first. A function "vanishes at the
    site" when it is divisible by `modulus`, which is factor^order.
    """

    prime: Prime
    factor: Sequence[Any]
    order: int = 1

    @cached_property
    def modulus(self) -> list[Any]:
        return polys.power(self.factor, self.order)


@dataclass(frozen=True)
class Chain:
    """A root's direction with its derivatives: a row r(s) for which r·B must vanish at the site.

    For a simple zero, r at the root is y'. For a root of order k in one direction, its first k Taylor coefficients
    are the Jordan chain. r is finite and nonzero at the site.
    """

    site: Site
    row: Mat


Locator = Callable[[Prime], Sequence[Any]]


def rhp_factor(prime: Prime) -> Sequence[Any]:
    return prime.rhp_factor


def held_factor(prime: Prime) -> Sequence[Any]:
    """The same in lazy coefficients, so that nothing at the roots is multiplied out."""
    return [*map(Held, prime.rhp_factor[:-1]), ONE]


def exact_rhp_factor(prime: Prime) -> Sequence[Any]:
    return [c.exact() for c in prime.rhp_factor]


def require_small_field(primes: Iterable[Prime], limit: int) -> None:
    """Raise TooLarge where `exact_rhp_factor` of these primes may need a field of a degree over the limit."""
    counts = [(p.degree, len(p.within("rhp"))) for p in {p.key: p for p in primes}.values()]
    degree = prod(perm(n, 1 if k == n - 1 else k % n) for n, k in counts)
    if degree > limit:
        raise TooLarge(f"The exact coefficients need a number field of degree {degree}, and the limit here is {limit}.")


def chains(kind: Kind, forms: Iterable[tuple[Prime, LocalForm]], locate: Locator = rhp_factor) -> list[Chain]:
    """The output-side chains of the zeros, or the transposed ones of the poles."""
    all_chains = []
    for prime, local in forms:
        for i, term in enumerate(local.terms):
            if term.order * (1 if kind == "zero" else -1) > 0:
                row = local.orthogonal_duals.row(i) if kind == "zero" else term.column.T
                all_chains.append(Chain(Site(prime, locate(prime), abs(term.order)), row))
    return all_chains


class AllPass:
    """The stable all-pass B with B(∞) = I and row·B ≡ 0 for each chain; or, `transposed`, that one's transpose."""

    def __init__(self, size: int, chains: Sequence[Chain], transposed: bool = False) -> None:
        self.size = size
        self.chains = tuple(chains)
        self.transposed = transposed
        self.moduli = [chain.site.modulus for chain in chains]

    @property
    def T(self) -> AllPass:
        other = copy.copy(self)  # with what has been computed, which does not depend on the side
        other.transposed = not self.transposed
        return other

    @cached_property
    def blocks(self) -> list[Mat]:
        return [coefficient_rows(chain.row, chain.site.modulus) for chain in self.chains]

    @cached_property
    def gain(self) -> Mat:
        """Yᵀ·P⁻¹, with which the inverse is I + gain·(sI - Z)⁻¹·Y."""
        require_few_roots(len(self.denominator) - 1)
        with step("forming an all-pass factor"):
            return gramian(self.moduli, self.blocks).solve(Mat.stack(self.blocks)).T

    @cached_property
    def denominator(self) -> list[Any]:
        """The monic polynomial whose roots the factor holds."""
        return reduce(polys.multiply, self.moduli, [ONE])

    @property
    def is_expanded(self) -> bool:
        """True when the roots are held by normal forms, so that the factor can be multiplied out."""
        return all(isinstance(c, Frac) for modulus in self.moduli for c in modulus)

    def _combine(self, x: Any, whole: Any, weights: Sequence[Any], left: Mat | None = None) -> Mat:
        """whole·I + gain·Σ weight·adj(xI - Z)·Y, block by block. A few rows on its `left` are multiplied in first."""
        parts = []
        for modulus, block, weight in zip(self.moduli, self.blocks, weights, strict=True):
            z, total, power = companion(modulus), Mat.zeros(*block.shape), block
            for j in range(1, len(modulus)):
                total, power = total + power * polynomial(modulus[j:], x), z @ power
            parts.append(total * weight)
        first, second = (Mat.stack(parts).T, self.gain.T) if self.transposed else (self.gain, Mat.stack(parts))
        if left is None:
            return Mat.identity(self.size) * whole + first @ second
        return left * whole + left @ first @ second

    def inverse_at(self, x: Any) -> Mat:
        """B⁻¹ at a scalar, a residue or s."""
        if self.size == 1 or not self.chains:
            ratios = (polynomial(polys.mirror(m), x) / polynomial(m, x) for m in self.moduli)
            return Mat.identity(self.size) * prod(ratios, start=ONE)
        return self._combine(x, ONE, [1 / polynomial(m, x) for m in self.moduli])

    def at(self, x: Any) -> Mat:
        return self.inverse_at(-x).T

    def inverse_numerator(self, x: Any, left: Mat | None = None) -> Mat:
        """left·`denominator`·B⁻¹, where the last two make a polynomial, at x."""
        if self.size == 1 or not self.chains:
            return (left or Mat.identity(self.size)) * polynomial(polys.mirror(self.denominator), x)
        each = [polynomial(m, x) for m in self.moduli]
        others = [prod((*each[:i], *each[i + 1 :]), start=ONE) for i in range(len(each))]
        return self._combine(x, others[0] * each[0], others, left)

    def numerator(self, x: Any) -> Mat:
        """B times the mirror image of `denominator`, which is a polynomial, at x."""
        return self.inverse_numerator(-x).T * (-1) ** (len(self.denominator) - 1)

    def divide(self, functions: Mat, site: Site) -> Mat:
        """functions·B⁻¹ as residues at a site, where the product is known to be finite."""
        prime = site.prime.poly
        with unrecorded():  # the order only chooses the way to a value that is the same either way
            order = order_of(functions, prime) or 0
        held = sum(chain.site.order for chain in self.chains if chain.site.prime.key == site.prime.key)
        if not held and order >= 0:
            return reduced(functions, site.modulus) @ self.inverse_at(Residue.variable(site.modulus))
        shift = min(order, held)  # the powers of the prime that are taken out of the functions exactly
        pole = polys.power(site.factor, held - shift)
        modulus = polys.multiply(site.modulus, pole)
        above = reduced(
            self.inverse_numerator(Residue.variable(modulus), reduced(functions / prime**shift, modulus)), modulus
        )
        cofactor = Residue(polys.power(batch.divide(prime.coefficients(), site.factor)[0], abs(shift)), site.modulus)
        rest = Residue(batch.divide(self.denominator, polys.power(site.factor, held))[0], site.modulus)
        scale = cofactor / rest if shift >= 0 else 1 / (cofactor * rest)
        return above.map(lambda x: Residue(batch.divide(x.coefficients, pole)[0], site.modulus) * scale)

    def realization(self, inverse: bool) -> tuple[Mat, Mat, Mat, Mat]:
        """A minimal (A, B, C, D) of the factor or of its inverse."""
        identity = Mat.identity(self.size)
        if not self.chains:
            return Mat([]), Mat([], self.size), Mat([], self.size).T, identity
        z, y = Mat.block_diagonal([companion(m) for m in self.moduli]), Mat.stack(self.blocks)
        a, b, c = (z, y, self.gain) if inverse else (-z.T, self.gain.T, -y.T)
        return (a.T, c.T, b.T, identity) if self.transposed else (a, b, c, identity)


def output_factor(plant: Structure, kind: Kind, locate: Locator = rhp_factor) -> AllPass:
    """B_zo or B_po: G = B_zo·G_mo = B_po⁻¹·G_so."""
    forms = [(prime, plant.local(prime.poly, kind)) for prime in plant.roots(kind).primes("rhp")]
    return AllPass(plant.matrix.height, chains(kind, forms, locate), transposed=kind == "pole")


def input_factor(plant: Structure, kind: Kind, locate: Locator = rhp_factor) -> AllPass:
    """B_zi or B_pi: G = G_mi·B_zi = G_si·B_pi⁻¹."""
    return output_factor(plant.T, kind, locate).T


def constants(residues: Mat) -> Mat:
    """Residues at one simple root, as scalars."""
    return residues.map(lambda x: (x.coefficients or [ZERO])[0] if isinstance(x, Residue) else x)
