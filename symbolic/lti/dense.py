"""Rational matrices without parameters or radicals, in flint's dense polynomials, where no gcd follows each step."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from flint import arb_poly, fmpq_poly, fmpz_poly
from flint.utils.flint_exceptions import DomainError

from symbolic.algebra import Frac, Mat, balls
from symbolic.algebra.atoms import LAPLACE
from symbolic.algebra.field import Field
from symbolic.algebra.frac import denominators
from symbolic.progress import check_time

Table = list[list[fmpz_poly]]


def is_plain(matrix: Mat) -> bool:
    return all(isinstance(x, Frac) and x.atoms <= {LAPLACE} for x in matrix)


def dense(polynomial: Frac) -> fmpq_poly:
    """The numerator."""
    terms = {powers[polynomial.field.ring.main]: c for powers, c in polynomial.num.terms()}
    return fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=-1) + 1)])


def over_one(matrix: Mat) -> tuple[Table, fmpz_poly]:
    """(N, d) with matrix = N/d, in whole numbers."""
    below = denominators(matrix)
    common = reduce(lambda a, b: a * (b // a.gcd(b)), map(dense, below))
    factors = [(d, common // dense(d)) for d in below]
    above = [dense(x) * next(f for d, f in factors if d.field is x.field and d.num == x.den) for x in matrix]
    scale = reduce(lambda a, b: a * (b // a.gcd(b)), (p.denom() for p in (common, *above)))
    whole = [(p * scale).numer() for p in above]
    return [whole[k : k + matrix.width] for k in range(0, len(whole), matrix.width)], (common * scale).numer()


def mirrored(p: fmpz_poly) -> fmpz_poly:
    return fmpz_poly([-c if k % 2 else c for k, c in enumerate(p.coeffs())])


def dot(left: Sequence[fmpz_poly], right: Sequence[fmpz_poly]) -> fmpz_poly:
    check_time()
    return sum((a * b for a, b in zip(left, right, strict=True)), fmpz_poly(0))


def fraction(above: fmpz_poly, below: fmpz_poly, field: Field) -> Frac:
    """The normal form of a quotient."""
    if not above:
        return Frac.of(0, field)
    common = above.gcd(below)
    top, bottom = (sparse(p if common.is_one() else p / common, field) for p in (above, below))
    lead = bottom.num.leading_coefficient()
    return Frac(field, top.num / lead, bottom.num / lead)


def sparse(p: fmpz_poly, field: Field) -> Frac:
    before, after = (0,) * field.ring.main, (0,) * len(field.free)
    return Frac(field, field.ctx.from_dict({(*before, k, *after): c for k, c in enumerate(p.coeffs())}))


def divided(polynomials: Sequence[fmpz_poly], divisor: fmpz_poly) -> list[fmpz_poly] | None:
    """None unless each division is exact."""
    try:
        return [p / divisor for p in polynomials]
    except DomainError:
        return None


def complement(table: Table, below: fmpz_poly, i: int, j: int) -> tuple[Table, fmpz_poly]:
    """The Schur complement of entry (i, j) of table/below, again over one denominator.

    As in Bareiss's method, the old denominator mostly divides the new numerators.
    """
    pivot = table[i][j]
    entries = [
        fmpz_poly(0) if r == i or k == j else dot((pivot, -row[j]), (x, table[i][k]))
        for r, row in enumerate(table)
        for k, x in enumerate(row)
    ]
    common = below
    if (quotients := divided(entries, below)) is None:
        common = reduce(fmpz_poly.gcd, entries, below)
    entries = quotients or [x / common for x in entries]
    width = len(table[0])
    return [entries[k : k + width] for k in range(0, len(entries), width)], pivot * (below / common)


def positive_root_count(p: fmpz_poly) -> int | None:
    """By Sturm's sequence in ball arithmetic. None where a remainder's end cannot be told from zero."""
    for bits in balls.doublings(1024, 1 << 15):
        check_time()
        with balls.precision(bits):
            chain = [arb_poly(p.coeffs()), arb_poly(p.derivative().coeffs())]
            while chain[-1].degree() > 0 and not chain[-1][chain[-1].degree()].contains(0):
                chain.append(-(chain[-2] % chain[-1]))
            ends = [[q[0] for q in chain], [q[q.degree()] for q in chain]]
            if chain[-1].degree() == 0 and all(x > 0 or x < 0 for values in ends for x in values):
                first, last = (sum((a > 0) != (b > 0) for a, b in pairwise(values)) for values in ends)
                return first - last
    return None
