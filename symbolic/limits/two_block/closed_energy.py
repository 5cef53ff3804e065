"""The least H₂ norm of a stack on one loop, in the coefficients of a spectral factor.

Write ~ for s → -s. With A = a/(μ·μ~), B = b/(μ·μ~) and a + b = λ·λ~, and with ρ the polynomial of the plant's RHP
roots mirrored into the LHP, the optimum is S = P/(λ·ρ). P follows by interpolation, and the cost is a sum of residues.
docs/theory.md has the proof.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, polys, recorded
from symbolic.algebra.formal import lowered
from symbolic.algebra.frac import polynomial
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.signs import vanishing_factors
from symbolic.errors import NotApplicable, TooLarge, Unbounded
from symbolic.limits.h2 import energy_of
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.lti.named_roots import named_factor
from symbolic.lti.named_spectrum import Half, in_normal_form, mirror, quotient, stable_halves
from symbolic.lti.residue import Residue, coefficient_rows
from symbolic.lti.time_domain import domain_of
from symbolic.lti.zeros_poles import RootSet, structure
from symbolic.progress import step

MAX_ORDER = 6  # of λ·ρ
MAX_SIZE = 2500  # of the intermediate coefficients
MAX_TERMS = 150  # a longer formula would help nobody


def _product(halves: Iterable[Half]) -> Frac:
    return prod((half.poly**half.power for half in halves), start=ONE)


def _in_rhp(roots: RootSet) -> Frac:
    return prod((in_normal_form(named_factor(p)) ** roots.counts[p] for p in roots.primes("rhp")), start=ONE)


@dataclass(frozen=True)
class ClosedEnergy:
    """`gain` has been taken out of a and b, so that λ and μ are monic."""

    gain: Frac
    b: Frac
    factors: list[Half]  # of λ
    below: list[Half]  # of μ
    zeros: Frac  # the monic polynomials of the plant's RHP roots
    poles: Frac

    @staticmethod
    def of(loop: OneLoop) -> ClosedEnergy:
        _require_finite(loop)
        A, B = loop.A, loop.B
        spectrum = (A.denominator * B.denominator / A.denominator.gcd(B.denominator)).monic()
        spectrum = spectrum * (-1) ** (spectrum.degree // 2)
        phi, shared = (A + B) * spectrum, (A * spectrum).gcd(B * spectrum)
        if phi.degree // 2 + loop.plant.zeros.count("rhp") + loop.plant.poles.count("rhp") > MAX_ORDER:
            raise NotApplicable(f"A closed form is sought for loops up to order {MAX_ORDER}.")
        known = [*loop.primes, *loop.poles_of([*loop.on_S, *loop.on_T])]
        for x in (*loop.on_S, *loop.on_T) if shared.has_s else ():  # a + b vanishes on the axis only where all do
            known += structure(Mat([[x.gcd(shared)]]), "W").zeros.primes("axis")
        gain = phi.leading() * (-1) ** (phi.degree // 2)
        for x in (gain, *(x.leading() for x in (A, B) if not x.is_zero())):
            note_nonzero(x)
        above, below = (stable_halves(x, known) for x in (phi, spectrum))
        zeros, poles = _in_rhp(loop.plant.zeros), _in_rhp(loop.plant.poles)
        return ClosedEnergy(gain, B * spectrum / gain, above, below, zeros, poles)

    @cached_property
    def mirrored(self) -> Frac:
        """ρ."""
        return mirror(self.zeros * self.poles)

    def _over_factor(self, x: Frac, side: int, modulus: Frac, is_rationalized: bool) -> Residue:
        """x/λ(side·s) modulo a polynomial. A named factor m may be divided by as m~/(m·m~), which has no name below."""
        m = modulus.coefficients()
        quotient = Residue.of(x, m)
        for half in self.factors:
            own = half.poly.at(S * side)
            is_moved = is_rationalized and half.spectrum is not None
            inverse = Residue.of(own.at(-S), m) / Residue.of(half.spectrum, m) if is_moved else 1 / Residue.of(own, m)
            for _ in range(half.power):
                if sum(c.size for part in (quotient, inverse) for c in part.coefficients) > MAX_SIZE:
                    raise TooLarge("The closed form would fill pages.")
                quotient = quotient * inverse
        return quotient

    def _numerator(self, is_rationalized: bool) -> Frac:
        """P is ρ·b/λ~ at the roots of μ and at infinity, and makes S 1 at the zeros and 0 at the poles."""
        factor, mu, target = _product(self.factors), _product(self.below), self.mirrored * self.b
        whole = mu * self.zeros * self.poles
        total = quotient(target, mirror(factor) * whole) * whole * (-1) ** factor.degree
        if mu.has_s:
            rest = self.zeros * self.poles
            total += polynomial((self._over_factor(target, -1, mu, is_rationalized) / rest).coefficients) * rest
        if self.zeros.has_s:
            rest, wanted = mu * self.poles, Residue.of(factor * self.mirrored, self.zeros.coefficients())
            total += polynomial((wanted / rest).coefficients) * rest
        return polynomial(list(map(lowered, total.coefficients()))) if is_rationalized else total

    @cached_property
    def sensitivity(self) -> Frac:
        """The optimal S. Factors that cancel only by the names' relations are still in it."""
        return self._numerator(True) / (_product(self.factors) * self.mirrored)

    def _integral(self, above: Frac, left: Frac, axis: Frac, right: Frac, is_rationalized: bool) -> Frac:
        """The principal value of (1/2π)·∫ above/(λ·left·axis·right) dω, for monic polynomials with roots there."""
        below = _product(self.factors) * left * axis * right
        total = [ZERO, *polys.divide(above.coefficients(), below.coefficients())[1]][-1] / 2
        for own, other, share in ((right, axis, ONE), (axis, right, ONE / 2)):
            if own.has_s:
                total -= (self._over_factor(above, 1, own, is_rationalized) / (left * other)).coefficients[-1] * share
        return total

    def _cost_without_zeros(self, is_rationalized: bool) -> Frac:
        """The integral of S·E~ + B·T, where E = A·S - B·T = R/(ρ·μ~)."""
        P, factor, mu = self._numerator(is_rationalized), _product(self.factors), _product(self.below)
        R = quotient(P * factor.at(-S) - self.mirrored * self.b, mu)
        axis, stable = (_product(x for x in self.below if x.is_on_axis == side) for side in (True, False))
        left = self.mirrored * stable
        first = quotient(P, self.poles) * R.at(-S) * (-1) ** self.poles.degree
        second = self.b * (factor * self.mirrored - P) * (-1) ** mu.degree
        total = self._integral(first, left, axis, ONE, is_rationalized)
        return self.gain * (total + self._integral(second, left, axis * axis, mirror(stable), is_rationalized))

    def _cost_of_zeros(self, is_rationalized: bool) -> Frac:
        """What it costs to bring T from its optimum without the zeros down to 0 at them."""
        free, modulus = replace(self, zeros=ONE), self.zeros.coefficients()
        gap = _product(self.factors) * free.mirrored - free._numerator(is_rationalized)  # noqa: SLF001 (its own class)
        a, b = (coefficient_rows(Mat([[x]]), modulus) for x in (ONE, gap / (_product(self.below) * self.poles)))
        return energy_of(Interpolation([modulus], [a], [b], self.gain)).exact()

    @recorded
    def terms(self) -> list[Frac]:
        """The squared norm is their sum: the cost without the RHP zeros, and what those add."""
        costs = [replace(self, zeros=ONE)._cost_without_zeros]  # noqa: SLF001 (as above)
        if self.zeros.has_s:
            costs.append(self._cost_of_zeros)
        with step("deriving the least energy in closed form"):
            return [_shortest(cost) for cost in costs]


def _shortest(cost: Callable[[bool], Frac]) -> Frac:
    """Of the forms with names below the line and without. The second kind may have a false singularity."""
    plain = cost(False)
    forms, below = [plain, lowered(plain)], {p.bare().key for p, k in plain.factors()[1] if k < 0}
    with suppress(ZeroDivisionError, TooLarge):
        moved = cost(True)
        if all(p.bare().key in below for p in vanishing_factors(moved.denominator)):
            forms += [moved, lowered(moved)]
    if _length(best := min(forms, key=_length)) > MAX_TERMS:
        raise TooLarge(f"The closed form has over {MAX_TERMS} terms, which is the limit.")
    return best


def _length(x: Frac) -> int:
    return sum(len(p.num) for p, _ in x.factors()[1])


def _require_finite(loop: OneLoop) -> None:
    if not loop.cancels_unstable_weights or loop.A.degree >= 0:
        raise NotApplicable("A closed form needs weights that the loop makes stable, and a weighted S that rolls off.")
    on_S, on_T = ({p for p in loop.poles_of(side) if p.within("axis")} for side in (loop.on_S, loop.on_T))
    keys = [{p.poly.bare().key for p in primes} for primes in (on_S, on_T)]
    if keys[0] & keys[1] or on_S & loop.plant.zeros.counts.keys() or on_T & loop.plant.poles.counts.keys():
        domain = domain_of(loop.G.field)
        raise Unbounded(
            f"No controller makes this norm finite: a weight has a pole on {domain.boundary}, and the maps that it "
            f"weights cannot all vanish there. Move that pole into {domain.stable_region}."
        )
