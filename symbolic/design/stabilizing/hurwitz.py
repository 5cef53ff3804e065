"""The values of the parameters at which a rational loop's characteristic polynomial has all its roots in the LHP."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from math import prod
from operator import mul

from symbolic.algebra import ONE, ZERO, Frac, Mat, S
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.formal import in_powers
from symbolic.algebra.frac import polynomial
from symbolic.algebra.real_line import real_roots
from symbolic.algebra.record import Group
from symbolic.core import Core
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.regions.inequalities import Piece, as_pieces, cells, described, in_s, is_in
from symbolic.lti.half_plane import Point, Prime
from symbolic.lti.modes import pole_polynomial
from symbolic.lti.realization import is_proper
from symbolic.lti.routh import is_hurwitz, pivots
from symbolic.progress import check_time

MAX_TERMS = 2000  # of one Hurwitz determinant
MAX_ORDER = 80


def modes(system: Core) -> Frac:
    """The monic polynomial of a system's poles and hidden modes, in its own variable."""
    if system.has_states:
        return system.characteristic or ONE
    return pole_polynomial(system.own) * system.hidden_polynomial


def characteristic(G: Core, K: Core) -> Frac:
    """φ_G·φ_K·det(I + GK), as a polynomial in s. It is 0 where the loop is ill-posed for all values.

    In discrete time a root at z = -1 lowers the degree, so one that is always there gives 0 too.
    """
    if G.dt and not (is_proper(G.own) and is_proper(K.own)):
        raise NotApplicable("In discrete time, G and K must be causal. Add a delay of a sample, 1/z.")
    difference, order = (Mat.identity(G.shape[0]) + G.own @ K.own).det(), modes(G) * modes(K)
    if order.degree > MAX_ORDER:
        raise TooLarge(f"The loop has over {MAX_ORDER} states, which is the limit. For one gain, use its margins.")
    if difference.is_zero() or (is_proper(G.own) and is_proper(K.own) and difference.degree < 0):
        return ZERO
    chi = (order * difference).numerator
    for angle in chi.angles:  # so that the coefficients are polynomials in the cosine and sine, also at π
        chi = chi / (1 + Frac.of(angle) ** 2) ** (len(in_powers(chi, angle)) // 2)
    if not G.dt:
        return chi
    image = chi.at((1 + S) / (1 - S)) * (1 - S) ** chi.degree
    return image if image.degree == chi.degree else ZERO


def keep_order(*systems: Core) -> list[Group]:
    """What must not vanish for the loop to keep its order."""
    return [[modes(system).numerator.leading()] for system in systems if not system.has_states]


def divisors(*systems: Core) -> list[Frac]:
    """What the parameters must keep from 0 for the systems to have a meaning."""
    factors = (p for system in systems for x in system.own for p, k in x.factors()[1] if k < 0)
    return list({p.key: p for p in factors if not (p.has_s or p.has_delay or p.is_constant)}.values())


def fixed_poles(chi: Frac) -> list[Point]:
    """The closed-loop poles that no parameter moves, and that are not stable."""
    rest = (p for p, _ in chi.factors()[1] if p.has_s and p.is_numeric and not p.has_delay) if not chi.is_zero() else ()
    return [x for p in rest for x in Prime(p.monic(), "pole").points if x.region != "lhp" and not x.is_lower]


def _determinants(c: Sequence[Frac]) -> Iterator[Frac]:
    """Δ₁ to Δₙ₋₁ from Routh's table, for the coefficients from the highest. It stops after one that is 0."""
    for determinant in islice(accumulate(pivots(c), mul), max(len(c) - 2, 0)):
        if len(determinant.num) > MAX_TERMS:
            raise TooLarge(
                f"A Hurwitz determinant has over {MAX_TERMS} terms, which is the limit. Give some parameters values."
            )
        yield determinant
        if determinant.is_zero():
            return


def stable_pieces(chi: Frac, nonzero: Sequence[Frac], unknowns: Sequence[str]) -> list[Piece]:
    """By the test of Liénard and Chipart, for either sign of the highest coefficient."""
    c = chi.coefficients()[::-1]
    if chi.is_zero() or any(x.is_zero() for x in c):
        return []
    if len(unknowns) == 1 and all(is_in(x, unknowns[0]) for x in (*c, *nonzero)):
        return _on_the_line(chi, nonzero, unknowns[0])
    minors = list(_determinants(c))
    if any(x.is_zero() for x in minors):
        return []
    needed = list(enumerate(minors, 1))[::-2]
    return [
        piece
        for side in (1, -1)
        for piece in described(
            [*(x * side for x in c), *(x * side**k for k, x in needed), *(x * x for x in nonzero)], unknowns
        )
    ]


def _on_the_line(chi: Frac, nonzero: Sequence[Frac], name: str) -> list[Piece]:
    """A root crosses the axis only at 0, at infinity, or where the even and the odd part share a root."""
    c = chi.coefficients()
    shared = polynomial(c[::2]).resultant(polynomial(c[1::2])) if c[2:] else ONE
    if shared.is_zero():
        return []
    edges = in_s(prod([c[0], c[-1], shared, *nonzero], start=ONE), name)
    ends = real_roots([edges], name, "a value at which stability changes")

    def is_stable(x: Frac) -> bool:
        check_time()
        return is_hurwitz(chi.replace({Parameter(name): x}, chi.field).bare())

    return as_pieces(name, cells(name, ends, is_stable, chi.field.facts))
