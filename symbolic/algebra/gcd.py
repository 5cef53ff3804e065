"""Greatest common divisors in s of polynomials whose coefficients hold algebraic numbers.

Euclid's algorithm swells over a number field, so it runs modulo primes. An image of degree zero
proves coprimality. Any other answer is lifted, and accepted only after trial division.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from math import isqrt, prod

from flint import fmpq, fmpz, nmod, nmod_mpoly_ctx, nmod_poly

from symbolic.algebra.quotient import Poly, Quotient
from symbolic.progress import check_time

Terms = list[tuple[tuple[int, ...], fmpz, fmpz]]
MAX_IMAGES = 24


def tower_gcd(ring: Quotient, a: Poly, b: Poly) -> Poly:
    """The gcd of two nonzero polynomials in s, in the form of `Quotient.monic`."""
    numeric = _is_numeric(ring, (a, b, *ring.relations))
    residues: dict[tuple[int, ...], int] = {}
    modulus, degree, count = 1, ring.degree(a) + 1, 0
    degrees = (ring.degree(a), ring.degree(b))
    terms = [_terms(ring, p, 1) for p in (a, b)] if numeric else []
    for prime in _primes():
        check_time()
        try:
            image = _modular_gcd(ring, terms or [_terms(ring, p, prime) for p in (a, b)], degrees, prime)
        except ZeroDivisionError:
            continue
        gcd_degree = int(image.degrees()[ring.main])
        if gcd_degree == 0:
            return ring.one
        if not numeric:
            common = _interpolated(ring, a, b, gcd_degree)
            return _euclid(ring, a, b) if common is None else common
        if gcd_degree > degree:
            continue
        if gcd_degree < degree:
            residues, modulus, degree, count = {}, 1, gcd_degree, 0
        residues = _combine(residues, modulus, image, prime)
        modulus, count = modulus * prime, count + 1
        if count & (count - 1) == 0:
            lifted = _lift(ring, residues, modulus)
            if lifted is not None and all(ring.pseudo_divide(p, lifted)[1].is_zero() for p in (a, b)):
                return lifted
    raise AssertionError("the primes do not run out")


def is_irreducible(ring: Quotient, p: Poly) -> bool:
    """True where images modulo primes leave no degree for a factor. False proves nothing.

    Each generator goes to a simple root of its relation. A factor of p then has an image too, of the same degree.
    """
    degree = ring.degree(p)
    possible, images = set(range(1, degree)), 0
    for prime in islice(_primes(1 << 30), MAX_IMAGES * 2 ** min(ring.main, 6)):
        check_time()
        if (image := _at_a_place(ring, p, prime)) is None or image.degree() < degree:
            continue
        sums, images = {0}, images + 1
        for size in (q.degree() for q, count in image.factor()[1] for _ in range(count)):
            sums |= {x + size for x in sums}
        possible &= sums
        if not possible or images == MAX_IMAGES:
            break
    return not possible


def _at_a_place(ring: Quotient, p: Poly, prime: int) -> nmod_poly | None:
    """A polynomial in s alone. None where a relation has no simple root, or the prime divides a denominator."""
    values: dict[int, nmod] = {}

    def image(q: Poly, index: int) -> nmod_poly:
        coefficients = [nmod(0, prime)] * (int(q.degrees()[index]) + 1)
        for monomial, above, below in _terms(ring, q, prime):
            term = nmod(above, prime) / nmod(below, prime)
            coefficients[monomial[index]] += prod((x ** int(monomial[i]) for i, x in values.items()), start=term)
        return nmod_poly(coefficients, prime)

    try:
        for index in reversed(range(ring.main)):
            if not (simple := [x for x, count in image(ring.relations[index], index).roots() if count == 1]):
                return None
            values[index] = simple[0]
        return image(p, ring.main)
    except ZeroDivisionError:
        return None


def _is_numeric(ring: Quotient, polys: Sequence[Poly]) -> bool:
    return all(d <= 0 for p in polys for d in p.degrees()[ring.main + 1 :])


def _interpolated(ring: Quotient, a: Poly, b: Poly, degree: int) -> Poly | None:
    """The gcd, whose degree is at most `degree`, from its values in one parameter. None where that does not suit."""
    used = [i for i in range(ring.main + 1, len(ring.gens)) if a.degrees()[i] > 0 or b.degrees()[i] > 0]
    if len(used) > 2 or not _is_numeric(ring, ring.relations):
        return None
    index = used[0]
    scaled = min((a, b), key=lambda p: (not ring.is_plain(ring.lead(p)), p.degrees()[index]))
    total, basis = ring.zero, ring.one
    for point in range(2, 2 * int(scaled.degrees()[index]) + 12):
        x, y, lead = (p.subs({index: point}) for p in (a, b, ring.lead(scaled)))
        if (ring.degree(x), ring.degree(y)) != (ring.degree(a), ring.degree(b)):
            continue
        image = tower_gcd(ring, x, y)
        if ring.degree(image) != degree:
            continue
        correction = ring.reduce(image * lead) // ring.lead(image) - total.subs({index: point})
        if correction.is_zero():
            common = ring.monic(total)
            return common if all(ring.pseudo_divide(p, common)[1].is_zero() for p in (a, b)) else None
        total, basis = total + correction * basis / basis.subs({index: point}), basis * (ring.gens[index] - point)
    return None


def _euclid(ring: Quotient, a: Poly, b: Poly) -> Poly:
    if ring.degree(a) < ring.degree(b):
        a, b = b, a
    while ring.degree(b) > 0:
        check_time()
        b = ring.monic(b)
        a, b = b, ring.pseudo_divide(a, b)[1]
    return a if b.is_zero() else ring.one


def _primes(above: int = 1 << 62) -> Iterator[int]:
    candidate = above + 1
    while True:
        candidate += 2
        if fmpz(candidate).is_prime():
            yield candidate


def _modular_gcd(ring: Quotient, pair: list[Terms], degrees: tuple[int, int], prime: int) -> Poly:
    """The monic gcd modulo `prime`. Raises ZeroDivisionError where the prime is unlucky."""
    small = _modular_ring(ring, prime)
    x, y = (_image(terms, small.ctx, prime) for terms in pair)
    if (small.degree(x), small.degree(y)) != degrees:
        raise ZeroDivisionError
    while not y.is_zero():
        degree = small.degree(y)
        y = small.reduce(y * small.rationalizer(small.lead(y)))
        if small.degree(y) != degree:
            raise ZeroDivisionError
        y = y / small.lead(y)
        x, y = y, small.pseudo_divide(x, y)[1]
    return x


@lru_cache(maxsize=512)
def _modular_ring(ring: Quotient, prime: int) -> Quotient:
    ctx = nmod_mpoly_ctx.get(("x", ring.main + 1), modulus=prime, ordering="lex")
    return Quotient(ctx, [_image(_terms(ring, r, prime), ctx, prime) for r in ring.relations])


def _terms(ring: Quotient, p: Poly, seed: int) -> Terms:
    """The terms of p, with each parameter at a point that depends on the seed."""
    free = range(ring.main + 1, len(ring.gens))
    if free:
        p = p.subs({i: pow(seed % 1000003 + 2, i * i + 3, 1000033) for i in free})
    return [(monomial[: ring.main + 1], c.p, c.q) for monomial, c in p.terms()]


def _image(terms: Terms, ctx: nmod_mpoly_ctx, prime: int) -> Poly:
    return ctx.from_dict({monomial: int(nmod(p, prime) / nmod(q, prime)) for monomial, p, q in terms})


def _combine(residues: dict[tuple[int, ...], int], modulus: int, image: Poly, prime: int) -> dict[tuple[int, ...], int]:
    """Chinese remaindering, term by term."""
    new = {monomial: int(c) for monomial, c in image.terms()}
    inverse = pow(modulus, -1, prime)
    return {
        m: residues.get(m, 0) + modulus * ((new.get(m, 0) - residues.get(m, 0)) * inverse % prime)
        for m in residues.keys() | new.keys()
    }


def _lift(ring: Quotient, residues: dict[tuple[int, ...], int], modulus: int) -> Poly | None:
    """Rational reconstruction of every term, or None where the modulus is still too small."""
    limit = isqrt(modulus >> 16)
    padding = (0,) * (len(ring.gens) - ring.main - 1)
    terms = {}
    for monomial, residue in residues.items():
        r0, r1, t0, t1 = modulus, residue, 0, 1
        while r1 > limit:
            q = r0 // r1
            r0, r1, t0, t1 = r1, r0 - q * r1, t1, t0 - q * t1
        if abs(t1) > limit:
            return None
        terms[tuple(monomial) + padding] = fmpq(r1, t1)
    return ring.ctx.from_dict(terms)
