"""A witness with rational coefficients, for a problem in numbers.

The best u and v are a Schmidt pair, whose poles are known. Those poles are rounded, unless the pair needs them exactly.
The rows with these poles for which X has no RHP pole form a linear space, which is found exactly. The best member of
that space is then found in floating point and rounded. So the witness is always admissible, and its value has an
error of second order.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import flint
from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, balls
from symbolic.algebra.factor import factor
from symbolic.certificates.admissible import admissible, all_rows, pointwise_pairs
from symbolic.certificates.witness import (
    Witness,
    axis_factor,
    axis_squares,
    combined,
    from_infinity,
    spectral_polynomials,
)
from symbolic.limits.affine import Affine, Coupling
from symbolic.lti.half_plane import Prime
from symbolic.progress import check_time

MAX_DIGITS = 120


class Pole(NamedTuple):
    """An irreducible factor of a denominator, with its power."""

    prime: Prime
    order: int


class Group(NamedTuple):
    """The rows N/denominator, for each N. A group is kept or dropped as a whole."""

    numerators: list[Mat]
    denominator: Frac


def rounded_witness(affine: Affine, coupling: Coupling, lower: fmpq, slack: float, is_energy: bool) -> Witness | None:
    """One that gives at least `lower`, which is a relative `slack` below the optimum, or None."""
    spectra = [_primes(p) for p in spectral_polynomials(affine, None if is_energy else Frac.of(lower**2))]
    digits = math.ceil(-math.log10(slack) / 2) + 2
    if not is_energy and (pointwise := _pointwise(affine, coupling, spectra, lower)):
        return pointwise
    away = Coupling(coupling.F, affine.L, affine.M.T)  # it has the same null spaces, off the plant's own roots
    flat, away = (x.flattened() if is_energy else x for x in (coupling, away))
    exact = [
        Pole(prime, 2 * order if is_energy else order) for prime, order in affine.primes.items() if prime.within("rhp")
    ]
    near = [pole for poles in spectra for pole in poles]
    own = [pole for x in (*affine.F0, *affine.L, *affine.M) for pole in _primes(x.denominator)] if spectra else []
    for extra, sources in ((0, near + own if is_energy else near), (0, near + own), (1, near + own)):
        poles = _rounded_poles(exact, sources, digits, extra)
        bits, digits = 8 * digits + 200, 2 * digits
        with balls.precision(400 + bits * 3 * max((pole.order for pole in poles), default=0)):
            own_poles, others = poles[: len(exact)], poles[len(exact) :]
            us = _groups(flat.row, own_poles) + _groups(away.row, others)
            vs = _groups(flat.column, own_poles) + _groups(away.column, others)
            vs = [Group(all_rows(1, 1), ONE)] if is_energy else vs
            if us and vs and (pair := _best_pair(us, vs, flat.F, _contour(poles, bits), lower, is_energy)):
                return Witness(*pair)
    return None


def _primes(p: Frac) -> list[Pole]:
    return [Pole(Prime(poly, "root"), order) for poly, order in factor(p)] if p.has_s else []


def _decimal(x: Any, digits: int) -> Frac:
    return Frac.of(balls.nearest_decimal(balls.midpoint(arb(x)), digits))


def _rounded_poles(exact: Sequence[Pole], near: Sequence[Pole], digits: int, extra: int) -> list[Pole]:
    """The exact poles with their mirror images, and the others on both sides of the axis."""
    distinct = {pole.prime.poly.bare().key: pole for pole in exact}
    for pole, sides in (*((pole, (1,)) for pole in exact), *((pole, (1, -1)) for pole in near)):
        for point in pole.prime.points:
            if point.is_lower or point.region == "axis" or (len(sides) == 1 and point.region == "lhp"):
                continue
            with balls.precision(8 * digits + 60):
                value = acb(point.value.enclosure(4 * digits + 20))
                real, imag = _decimal(abs(value.real), digits), _decimal(value.imag, digits)
            if point.value.is_real and pole.prime.degree == 1 and pole.prime.poly.size < 8 * digits:
                real = pole.prime.poly.at(0) * (-1 if point.region == "rhp" else 1)
            for side in sides:
                poly = S + real * side if point.value.is_real else (S + real * side) ** 2 + imag**2
                known = distinct.get(poly.bare().key) or Pole(Prime(poly, "root"), 0)
                distinct[poly.bare().key] = Pole(known.prime, max(known.order, pole.order + extra))
    return list(distinct.values())


def _groups(matrix: Mat, poles: Sequence[Pole]) -> list[Group]:
    """For each pole, one group for each order that adds any row."""
    groups = []
    for prime, most in poles:
        rows = admissible(matrix, prime.poly, most, prime.is_stable)
        if most == 1 or not rows:
            if rows:
                groups.append(Group(rows, prime.poly))
            continue
        earlier = list[Mat]()
        for order in range(1, most + 1):
            rows = [row * prime.poly for row in earlier] + admissible(matrix, prime.poly, order, prime.is_stable)
            size = prime.degree * order
            flat = Mat([c for x in row for c in [*x.coefficients(), *[ZERO] * size][:size]] for row in rows)
            independent = [rows[j] for j in flat.T.echelon()[1]] if rows else []
            if len(independent) > len(earlier):
                groups.append(Group(independent[len(earlier) :], prime.poly**order))
            earlier = independent
    return groups


def _contour(poles: Sequence[Pole], bits: int) -> list[tuple[acb, acb]]:
    """Nodes and weights for minus the RHP residues, on circles of relative radius 2^-bits. The real part is meant."""
    centres, nodes = list[acb](), []
    for prime, order in sorted(poles, key=lambda pole: -pole.order):
        for point in (point for point in prime.points if not point.is_lower):
            value = acb(point.value.enclosure(flint.ctx.prec))
            centre = acb(abs(value.real).mid(), 0 if point.value.is_real else value.imag.mid())
            if all(abs(centre - other) > abs(centre) * arb(2) ** (8 - bits) for other in centres):
                centres.append(centre)
                steps = [acb(fmpq(k, order)).exp_pi_i() * centre.real / 2**bits for k in range(2 * order)]
                copies = 1 if point.value.is_real else 2
                nodes += [((centre + step).mid(), (-step * copies / len(steps)).mid()) for step in steps]
    return nodes


def _pointwise(affine: Affine, coupling: Coupling, spectra: Sequence[list[Pole]], lower: fmpq) -> Witness | None:
    """At a root on the axis, or where the part of F that no controller reaches is above the level."""
    places: list[Frac | None] = [*axis_squares(list(affine.primes)), *([None] if affine.G.field.is_discrete else [])]
    for poles in spectra[1::2]:
        points = (point for pole in poles for point in pole.prime.within("axis") if not point.is_lower)
        crossings = sorted(abs(complex(point.value)) for point in points)
        ends = pairwise([0, *crossings, 4 * max(crossings, default=1)])
        places += [ZERO, *(_decimal((a + b) / 2, 2 + int(-math.log10(1 - a / b))) ** 2 for a, b in ends if a < b)]
    for place in places:
        local, poly = coupling if place else coupling.at_infinity(), axis_factor(place or ZERO)
        for us, vs in pointwise_pairs(local, poly):
            with balls.precision(600):
                node = acb(0, (place or ZERO).ball().real.sqrt()), acb(1)
                pair = _best_pair([Group(us, ONE)], [Group(vs, ONE)], local.F, [node], lower, False, poly)
            if pair:
                return Witness(*pair, place) if place else from_infinity(*pair)
    return None


def _polynomial(p: Frac) -> acb_poly:
    return acb_poly([acb(c.ball()).mid() for c in p.coefficients()])


def _values(groups: Sequence[Group], points: Sequence[acb]) -> list[acb_mat]:
    """For each entry of the rows, a matrix with one line for each row and one column for each point."""
    lines = []
    for numerators, denominator in groups:
        check_time()
        scales = [1 / value for value in map(_polynomial(denominator), points)]
        lines += [
            [[p(x) * k for x, k in zip(points, scales, strict=True)] for p in map(_polynomial, N)] for N in numerators
        ]
    return [acb_mat([line[j] for line in lines]).mid() for j in range(len(lines[0]))]


def _scaled(matrix: acb_mat, factors: Sequence[acb]) -> acb_mat:
    return acb_mat([[x * k for x, k in zip(line, factors, strict=True)] for line in matrix.tolist()])


def _best_pair(
    us: list[Group],
    vs: list[Group],
    F: Mat,
    nodes: Sequence[tuple[acb, acb]],
    lower: fmpq,
    is_energy: bool,
    axis: Frac | None = None,
) -> tuple[Mat, Mat] | None:
    """Short rows from the two spaces that reach `lower`, or None. With `axis`, the one node is a root of that."""
    points, weights = zip(*nodes, strict=True)
    here = [_values(groups, points) for groups in (us, vs)]
    grams = []
    for groups, values in zip((us, vs), here, strict=True):
        mirrors = _values(groups, [-x for x in points])
        parts = [(_scaled(a, weights) * b.transpose()).real.mid() for a, b in zip(values, mirrors, strict=True)]
        grams.append(sum(parts[1:], parts[0]))
    grams[1] = arb_mat([[1]]) if is_energy else grams[1]
    cross = _cross_exactly(us[0].numerators, vs[0].numerators, F, axis) if axis else _cross(here[0], here[1], F, nodes)

    def value(x: arb_mat, y: arb_mat) -> arb:
        sizes = [(z.transpose() * gram * z)[0, 0].mid() for z, gram in zip((x, y), grams, strict=True)]
        return ((x.transpose() * cross * y)[0, 0] ** 2 / (sizes[0] * sizes[1])).mid()

    inverses = [gram.solve(_identity(gram.nrows()), algorithm="approx") for gram in grams]
    pair = _top_pair(cross, *inverses)
    if not (spare := 1 - lower**2 / value(*pair)) > 0:
        return None
    pruned = [_pruned(*args, spare / 8) for args in zip((us, vs), pair, grams, inverses, strict=True)]
    for digits in range(1, MAX_DIGITS):
        short = [[_decimal(c, digits) for c in x.entries()] for x in pruned]
        if value(*(arb_mat([[c.rational] for c in x]) for x in short)) > lower**2 / (1 - spare / 4):
            u, v = (
                combined([N / d for numerators, d in groups for N in numerators], x)
                for groups, x in zip((us, vs), short, strict=True)
            )
            return u, v
    return None


def _cross(us: list[acb_mat], vs: list[acb_mat], F: Mat, nodes: Sequence[tuple[acb, acb]]) -> arb_mat:
    total = arb_mat(us[0].nrows(), vs[0].nrows())
    for i, j in ((i, j) for i in range(F.height) for j in range(F.width) if not F[i, j].is_zero()):
        top, bottom = _polynomial(F[i, j].numerator), _polynomial(F[i, j].denominator)
        total += (_scaled(us[i], [(top(x) / bottom(x) * w).mid() for x, w in nodes]) * vs[j].transpose()).real.mid()
    return total


def _cross_exactly(us: list[Mat], vs: list[Mat], F: Mat, axis: Frac) -> arb_mat:
    """F itself may have a pole at the frequency, which the rows cancel."""
    point = acb(0, axis.at(0).ball().real.sqrt())
    products = [[(u @ F @ v.T)[0, 0] for v in vs] for u in us]
    return arb_mat(
        [
            [(_polynomial(f.numerator)(point) / _polynomial(f.denominator)(point)).real for f in line]
            for line in products
        ]
    ).mid()


def _identity(n: int) -> arb_mat:
    return arb_mat([[int(i == j) for j in range(n)] for i in range(n)])


def _top_pair(cross: arb_mat, left: arb_mat, right: arb_mat) -> tuple[arb_mat, arb_mat]:
    """The coefficients of the largest singular pair, by repeated squaring. `left` and `right` are inverse Gramians."""
    if cross.nrows() > cross.ncols():
        return _top_pair(cross.transpose(), right, left)[::-1]
    response = (right * cross.transpose()).mid()
    power = (left * cross * response).mid()
    for _ in range(30):
        check_time()
        power = (power * power).mid()
        power = (power / power.trace()).mid() if power.trace() > 0 else power
        if abs((power * power).trace() - 1) < 1e-40:
            break
    k = max(range(power.nrows()), key=lambda k: abs(power[k, k]).mid())
    x = arb_mat([[power[i, k]] for i in range(power.nrows())])
    return x, (response * x).mid()


def _pruned(groups: Sequence[Group], x: arb_mat, gram: arb_mat, inverse: arb_mat, allowed: arb) -> arb_mat:
    """x without the groups that the others can stand in for, at a relative squared error below `allowed`."""
    budget, start, spans = allowed * (x.transpose() * gram * x)[0, 0].mid(), 0, []
    for numerators, _ in groups:
        spans.append(range(start, start := start + len(numerators)))
    every = range(start)

    def part(matrix: arb_mat, rows: range, columns: range) -> arb_mat:
        return arb_mat([[matrix[i, j] for j in columns] for i in rows])

    def cost(span: range) -> arb:
        own = part(x, span, range(1))
        return (own.transpose() * part(inverse, span, span).solve(own, algorithm="approx"))[0, 0].mid()

    for is_by_groups in (True, False):
        while spans[1:] and cost(span := min(spans, key=cost)) < budget:
            check_time()
            budget, lines = budget - cost(span), part(inverse, span, every)
            step = part(inverse, span, span).solve(lines, algorithm="approx").transpose()
            x, inverse = (x - step * part(x, span, range(1))).mid(), (inverse - step * lines).mid()
            spans.remove(span)
        kept = [k for span in spans for k in span]
        x = arb_mat([[x[k, 0] if k in kept else 0] for k in every])
        spans = [range(k, k + 1) for k in kept] if is_by_groups else spans
    largest = max(every, key=lambda k: (x[k, 0] ** 2 * gram[k, k]).mid())
    return (x / x[largest, 0]).mid()
