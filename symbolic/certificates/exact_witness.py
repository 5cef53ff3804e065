"""A witness that reaches a closed form exactly, by linear algebra over the parameters."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from symbolic.algebra import ONE, ZERO, Frac, Mat, S
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.algebra.signs import weak_sign
from symbolic.algebra.surds import sqrt
from symbolic.certificates.admissible import admissible, all_rows, pointwise_pairs, primitive
from symbolic.certificates.witness import (
    Witness,
    axis_factor,
    axis_squares,
    combined,
    from_infinity,
    spectral_polynomials,
)
from symbolic.errors import NotApplicable
from symbolic.limits.affine import Affine, Coupling
from symbolic.lti.half_plane import Prime
from symbolic.lti.residue import Residue

MAX_TWO_BLOCK_POLES = 3
Measure = Callable[[Frac], Frac]


def exact_witness(affine: Affine, coupling: Coupling, square: Frac, is_energy: bool) -> Witness | None:
    """One that gives at least √square, or None. Roots are tried one at a time first, as a bound takes them."""
    sites = [(_site(prime), order) for prime, order in affine.primes.items() if prime.within("rhp")]
    integral = partial(_integral, [site for site, _ in sites])
    if is_energy:
        flat = coupling.flattened()
        rows = [row for site, order in sites for row in _space(flat.row, site, 2 * order)]
        if not rows:
            return None
        best = _gram(rows, integral).solve(Mat([integral((row @ flat.F)[0, 0])] for row in rows))
        return Witness(primitive(combined(rows, list(best))), Mat([[1]]))
    for us, vs in _spaces(coupling, sites):
        if pair := _schmidt_pair(us, vs, coupling.F, integral, square):
            return Witness(*pair)
    places = [(place, coupling) for place in axis_squares(list(affine.primes))]
    for place, local in places + ([(None, coupling.at_infinity())] if affine.G.field.is_discrete else []):
        poly = axis_factor(place or ZERO)
        for us, vs in pointwise_pairs(local, poly):
            if pair := _schmidt_pair(us, vs, local.F, partial(_real_part, poly), square):
                return Witness(*pair, place) if place else from_infinity(*pair)
    return _two_block(affine, coupling, sites, square)


def _two_block(affine: Affine, coupling: Coupling, sites: list[tuple[Frac, int]], square: Frac) -> Witness | None:
    """For a small stack, with poles on both sides of the axis in both u and v."""
    popov = list(spectral_polynomials(affine, square))[1::2]
    more = (_site(prime) for p in popov for prime in _rhp_primes(p))
    sites = [*sites, *((x, 1) for x in more if not any((x - site).is_zero() for site, _ in sites))]
    if not popov or sum(site.degree * order for site, order in sites) > MAX_TWO_BLOCK_POLES:
        return None
    us, vs = (
        [row for site in sites for row in (*_space(side, *site), *_mirrored_space(side, *site))]
        for side in (coupling.row, coupling.column)
    )
    pair = us and vs and _schmidt_pair(us, vs, coupling.F, partial(_integral, [site for site, _ in sites]), square)
    return Witness(*pair) if pair else None


def flat_controller(affine: Affine, coupling: Coupling, witness: Witness, square: Frac) -> Mat:
    """For one loop: the K whose F takes v to a multiple of u~, as the optimal one does."""
    u, v, G = witness.u, witness.v[0, 0], affine.G[0, 0]
    energy = (u @ u.at(-S).T)[0, 0] / (v * v.at(-S))  # a constant for an exact Schmidt pair
    k = next(k for k, x in enumerate(affine.L) if not x.is_zero())
    product = (u @ coupling.F)[0, 0] * v
    sign = weak_sign(_integral(list(map(_site, _rhp_primes(product.denominator))), product))
    if energy.has_s or sign is None:
        raise NotApplicable("The witness gives no controller.")
    usage = (u[0, k].at(-S) / v * sqrt(square / energy) * sign - affine.F0[k, 0]) / (affine.L[k, 0] * affine.M[0, 0])
    if (G * usage).is_one():
        raise NotApplicable("The optimum needs infinite gain.")
    return Mat([[usage / (1 - G * usage)]])


def _site(prime: Prime) -> Frac:
    return polynomial([c.exact() for c in prime.rhp_factor])


def _rhp_primes(p: Frac) -> list[Prime]:
    return [prime for prime in (Prime(poly, "root") for poly, _ in factor(p)) if prime.within("rhp")]


def _mirrored_space(matrix: Mat, site: Frac, order: int) -> list[Mat]:
    return [row / site.at(-S) ** order for row in all_rows(matrix.height, site.degree * order)]


def _space(matrix: Mat, site: Frac, order: int) -> list[Mat]:
    return [row / site**order for row in admissible(matrix, site, order, False)]


def _spaces(coupling: Coupling, sites: Sequence[tuple[Frac, int]]) -> Iterator[tuple[list[Mat], list[Mat]]]:
    """One side has poles at its own RHP zeros. The other has poles at its zeros too, and at the mirror images."""
    sides = coupling.row, coupling.column
    spaces = [[_space(side, *site) for site in sites] for side in sides]
    options = []
    for k in (0, 1):
        used = [j for j, rows in enumerate(spaces[k]) if rows]
        for chosen in [[j] for j in used] + ([used] if len(used) > 1 else []):
            own = [row for j in chosen for row in spaces[k][j]]
            other = [row for rows in spaces[1 - k] for row in rows]
            for j in chosen:
                site = sites[j][0]
                order = max(-x.order(site) for row in spaces[k][j] for x in row if not x.is_zero())
                other += _mirrored_space(sides[1 - k], site, order)
            options.append((len(own), (other, own) if k else (own, other)))
    yield from (pair for _, pair in sorted(options, key=lambda option: option[0]))


def _schmidt_pair(us: list[Mat], vs: list[Mat], F: Mat, measure: Measure, square: Frac) -> tuple[Mat, Mat] | None:
    """The u and v in these spaces for which ⟨u·F·v⟩² ≥ square·⟨u·u~⟩⟨v·v~⟩, where they are found."""
    if len(vs) < len(us):
        pair = _schmidt_pair(vs, us, F.T, measure, square)
        return pair and (pair[1], pair[0])
    cross = Mat([measure((row @ v.T)[0, 0]) for v in vs] for row in (u @ F for u in us))
    response = _gram(vs, measure).solve(cross.T)
    slack = cross @ response - _gram(us, measure) * square
    tries = [*slack.nullspace().T.rows[:1], *Mat.identity(len(us)).rows]
    for x in (Mat([row]) for row in tries):
        if (gap := (x @ slack @ x.T)[0, 0]).is_zero() or weak_sign(gap) == 1:
            return primitive(combined(us, list(x))), primitive(combined(vs, list(response @ x.T)))
    return None


def _gram(rows: Sequence[Mat], measure: Measure) -> Mat:
    mirrors = [row.at(-S).T for row in rows]
    return Mat([measure((row @ other)[0, 0]) for other in mirrors] for row in rows)


def _integral(sites: Sequence[Frac], f: Frac) -> Frac:
    """Along the axis and over 2π, for an f whose RHP poles are roots of the sites."""
    total = ZERO
    for site in sites if not f.is_zero() else ():
        if (order := -f.order(site)) > 0:
            modulus = site**order
            total = total - Residue.of(f * modulus, modulus.coefficients()).coefficients[modulus.degree - 1]
    return total


def _real_part(poly: Frac, f: Frac) -> Frac:
    return Residue.of(f * ONE, poly.coefficients()).coefficients[0]
