"""Polynomial arithmetic modulo a triangular set of monic relations.

The variables are ordered as the algebraic generators, newest first, then s, then the rest. The
same code runs over the rationals and modulo a prime.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symbolic.progress import check_time

Poly = Any  # flint.fmpq_mpoly or flint.nmod_mpoly


class Quotient:
    """The ring ctx/(relations), where relation i is monic in variable i."""

    def __init__(self, ctx: Any, relations: Sequence[Poly]) -> None:
        self.ctx = ctx
        self.relations = tuple(relations)
        self.main = len(self.relations)  # the index of s
        self.gens = ctx.gens()
        self.one = ctx.constant(1)
        self.zero = ctx.constant(0)

    def reduce(self, p: Poly) -> Poly:
        for relation in self.relations:
            p = p % relation
        return p

    def degree(self, p: Poly) -> int:
        """The degree in s, and -1 for zero."""
        return int(p.degrees()[self.main])

    def is_plain(self, p: Poly) -> bool:
        """True when p holds no algebraic generator."""
        return all(d <= 0 for d in p.degrees()[: self.main])

    def coefficients(self, p: Poly, index: int | None = None) -> list[Poly]:
        """The coefficients in s, or in the variable `index`, constant term first."""
        if len(self.gens) == 1:
            terms = dict(p.terms())
            return [self.ctx.constant(terms.get((k,), 0)) for k in range(self.degree(p) + 1)]
        variable = self.gens[self.main if index is None else index]
        by_power = []
        while not p.is_zero():
            p, rest = divmod(p, variable)
            by_power.append(rest)
        return by_power

    def lead(self, p: Poly) -> Poly:
        return p // self.gens[self.main] ** self.degree(p)

    def rationalizer(self, p: Poly) -> Poly:
        """A multiplier u such that u·p holds no generator (Cayley-Hamilton, by traces)."""
        total = self.one
        for index, sums in enumerate(self._power_sums):
            if p.degrees()[index] <= 0:
                continue
            u, product = self.one, p
            for k in range(1, len(sums)):
                check_time()
                parts = zip(self.coefficients(product, index), sums, strict=False)
                u = product - self.reduce(sum((c * t for c, t in parts), self.zero)) / k
                product = self.reduce(u * p)
            total, p = self.reduce(total * u), product
        return total

    def norm(self, p: Poly) -> Poly:
        return self.reduce(p * self.rationalizer(p))

    @cached_property
    def _power_sums(self) -> list[list[Poly]]:
        """The trace of each power of each generator, by Newton's identities."""
        table = []
        for index, relation in enumerate(self.relations):
            c = self.coefficients(relation, index)[::-1]
            sums = [self.one * (len(c) - 1)]
            for k in range(1, len(c) - 1):
                sums.append(self.reduce(-sum((c[j] * sums[k - j] for j in range(1, k)), c[k] * k)))
            table.append(sums)
        return table

    def monic(self, p: Poly) -> Poly:
        """The primitive multiple of p whose leading coefficient in s holds no generator."""
        p = self.reduce(p * self.rationalizer(self.lead(p)))
        p = p / p.gcd(self.lead(p))
        return p / self.lead(p).leading_coefficient()

    def pseudo_divide(self, a: Poly, b: Poly) -> tuple[Poly, Poly, Poly]:
        """(q, r, k) with k·a = q·b + r, where k is a power of b's leading coefficient."""
        lead, degree = self.lead(b), self.degree(b)
        quotient, scale = self.zero, self.one
        while self.degree(a) >= degree:
            term = self.lead(a) * self.gens[self.main] ** (self.degree(a) - degree)
            a = self.reduce(a * lead - term * b)
            quotient, scale = quotient * lead + term, scale * lead
        return quotient, a, scale
