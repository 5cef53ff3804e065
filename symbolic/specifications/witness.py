"""Rounds a proposed witness to rational functions that meet its conditions exactly."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy
from flint import acb, acb_poly, arb_mat, fmpq, fmpq_mat, fmpq_poly, fmpz

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, balls
from symbolic.algebra.frac import polynomial
from symbolic.lti.dense import dense
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.progress import counted
from symbolic.specifications.demands import Demands
from symbolic.specifications.floats import Array, Basis, decimal, decimals, numbers, roots
from symbolic.specifications.relaxation import Leak, Proposal, Relaxation
from symbolic.specifications.youla import Term

DIGITS = 15
BITS = 1200
CIRCLE = numpy.exp(2j * numpy.pi * numpy.arange(12) / 12)
Entry = tuple[str, int, int]  # a term, and a row and a column of its u


class Witness(NamedTuple):
    """H = v·u for each term. A step has no v. With a frequency, v and u are constants."""

    v: dict[str, Mat]
    u: dict[str, Mat]
    leak: Leak | None = None
    frequency: Literal["0", "inf"] | None = None


def _function(basis: Basis, coordinates: Array) -> Frac:
    """The sum over the basis, whose sections are nested from the last one."""
    total, rest = ZERO, list(coordinates)
    for x in reversed(basis.sites):
        real, gain = decimal(x.real, DIGITS), math.sqrt((4 if x.imag else 2) * x.real)
        below = (S + real) ** 2 + decimal(x.imag, DIGITS) ** 2 if x.imag else S + real
        above = decimal(rest.pop() * gain * (abs(x) if x.imag else 1), DIGITS)
        above = above + decimal(rest.pop() * gain, DIGITS) * S if x.imag else above
        total = (above + total * below.at(-S).monic()) / below
    return total


def _remainders(matrices: list[Mat], modulus: fmpq_poly) -> list[list[list[fmpq_poly]]]:
    """Of all the entries times their common denominator. Its inverse would have far longer coefficients."""
    below = reduce(lambda a, b: a * b // a.gcd(b), (dense(x.denominator) for M in matrices for x in M))
    return [[[dense(x) * (below // dense(x.denominator)) % modulus for x in row] for row in M.rows] for M in matrices]


class _Site:
    """One modulus m. Each entry of each u has a part U/m, and Σ B·v·U·A must be a multiple of m."""

    def __init__(self, prime: Frac, power: int, basis: Basis) -> None:
        self.modulus, self.power, self.basis = prime**power, power, basis
        self._polynomial, self._roots = dense(self.modulus), roots(prime)

    def parts(self, sides: dict[str, tuple[Mat, Mat]], wanted: dict[Entry, Array]) -> dict[Entry, Frac]:
        """`sides` has B·v and A for each term, and `wanted` the coordinates of each entry."""
        degree, null = self.modulus.degree, self._solutions(sides, list(wanted))
        if not null:
            return {}
        moments, targets = self._moments(numpy.array(list(wanted.values())))
        blocks = ((moments * arb_mat(null[k : k + degree])).tolist() for k in range(0, len(null), degree))
        matrix = arb_mat([row for block in blocks for row in block])
        gram = matrix.transpose() * matrix
        best = gram.solve(matrix.transpose() * arb_mat([[x] for x in targets]), algorithm="approx")
        units = [
            fmpq(10) ** -(int(balls.midpoint(gram[k, k].log_base(100)).floor()) + DIGITS + 3)
            for k in range(gram.nrows())
        ]
        chosen = [
            balls.nearest_multiple(balls.midpoint(x), unit) for x, unit in zip(best.entries(), units, strict=True)
        ]
        values = [Frac.of(x) for x in (fmpq_mat(null) * fmpq_mat([[x] for x in chosen])).entries()]
        return {x: polynomial(values[k * degree : (k + 1) * degree]) / self.modulus for k, x in enumerate(wanted)}

    def _solutions(self, sides: dict[str, tuple[Mat, Mat]], entries: list[Entry]) -> list[list[Any]]:
        """Whole columns that span the coefficients of the allowed U. Empty if there are none."""
        m, degree = self._polynomial, self.modulus.degree
        lefts, rights = (_remainders([pair[k] for pair in sides.values()], m) for k in (0, 1))
        values = dict(zip(sides, zip(lefts, rights, strict=True), strict=True))
        columns = []
        for (name, row, column), power in product(entries, range(degree)):
            left, right = values[name]
            terms = [(b[row] * a).left_shift(power) % m for b in left for a in right[column]]
            columns.append([x[k] for x in terms for k in range(degree)])
        null, count = fmpq_mat(columns).transpose().numer_denom()[0].nullspace()
        found = ((column, reduce(fmpz.gcd, column)) for column in null.transpose().tolist()[:count])
        primitive = [[x // common for x in column] for column, common in found]
        return [list(row) for row in zip(*primitive, strict=True)]

    def _moments(self, coordinates: Array) -> tuple[arb_mat, list[float]]:
        """The Laurent coefficients at each root, of s^k/m and of the proposed entries. Those have none in the LHP."""
        sites, m, rows, targets = self.basis.sites, acb_poly(self._polynomial), [], []
        for root in (x for x in self._roots if x.imag >= 0):
            others = [
                abs(x - root) for x in (*sites, *self._roots, root.conjugate()) if abs(x - root) > 1e-9 * abs(root)
            ]
            steps = CIRCLE * min([abs(root.real), *others]) / 40
            proposed = -self.basis.at(-root - steps) @ coordinates.T * (root.real > 0)
            points = [acb(root) + acb(x) for x in steps]
            for order, part in product(range(self.power), ("real", "imag")[: 1 + bool(root.imag)]):
                weights = steps ** (order + 1) / abs(root.real) ** (order + 0.5) / len(steps)
                shares = [acb(w) / m(x) for w, x in zip(weights, points, strict=True)]
                sums = (sum((w * x**k for w, x in zip(shares, points, strict=True)), acb(0)) for k in range(m.degree()))
                rows.append([getattr(x, part) for x in sums])
                targets.append(getattr(weights @ proposed, part))
        return arb_mat(rows), list(numpy.array(targets).T.ravel())


def rounded(relaxation: Relaxation, proposal: Proposal) -> Witness:
    basis, terms, G = relaxation.basis, relaxation.terms, relaxation.demands.G
    v, wanted = {}, {(name, j, i): h for (name, i, j), h in proposal.h.items()}
    for name, columns in proposal.v.items():
        v[name] = Mat(
            [_function(basis, x) for x in block.T] for block in columns.reshape(-1, basis.size, columns.shape[1])
        )
        rows = proposal.u[name].reshape(-1, basis.size, columns.shape[1])
        wanted |= {(name, j, i): rows[i, :, j] for i, j in product(range(len(rows)), range(columns.shape[1]))}
    sides = {name: (B @ v[name] if name in v else B, A) for name, (_, A, B) in terms.items()}
    entries = dict.fromkeys(wanted, ZERO)
    with balls.precision(BITS):
        for prime, power in counted(relaxation.moduli, "rounding the witness"):
            for entry, part in _Site(prime, power, basis).parts(sides, wanted).items():
                entries[entry] += part
    shapes = {name: (left.width, A.height) for name, (left, A) in sides.items()}
    u = {
        name: Mat([entries.get((name, j, i), ZERO) for i in range(n)] for j in range(m))
        for name, (m, n) in shapes.items()
    }
    return Witness(v, {name: x.into(G.field) for name, x in u.items()}, relaxation.leak if proposal.h else None)


def at_the_ends(demands: Demands, terms: dict[str, Term]) -> list[tuple[Fraction, Witness]]:
    """Where no controller moves some direction of a peak at the frequency 0 or infinity: its squared gain there."""
    found: list[tuple[Fraction, Witness]] = []
    ends: list[tuple[Literal["0", "inf"], Frac]] = [("inf", S), ("0", ONE / S)]
    for name, (frequency, variable) in product(demands.peaks, ends):
        if not all(map(is_proper, parts := [x.at(variable) for x in terms[name]])):
            continue
        E, A, B = map(at_infinity, parts)
        for left, right in ((A.T.nullspace().T, Mat.identity(E.width)), (Mat.identity(E.height), B.nullspace())):
            if left.height and right.width:
                near = numbers(left.pseudo_inverse() @ left @ E @ right @ right.pseudo_inverse())
                U, _, V = numpy.linalg.svd(near)
                u = decimals(U.T[:1], 6) @ left.pseudo_inverse() @ left
                v = right @ right.pseudo_inverse() @ decimals(V[:1].T, 6)
                if not (gain := (u @ E @ v)[0, 0]).is_zero():
                    square = (gain**2 / (u.norm2() * v.norm2())).rational
                    found.append(
                        (Fraction(int(square.p), int(square.q)), Witness({name: v}, {name: u}, None, frequency))
                    )
    return found
