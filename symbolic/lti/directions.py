"""Input and output directions of zeros and poles, and the angles between them."""

from collections.abc import Iterator
from itertools import product
from math import gcd, lcm, prod

from flint import arb, fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar, evaluate, named, square_root
from symbolic.algebra.atoms import HalfTangent
from symbolic.algebra.balls import Ball
from symbolic.algebra.display import pieces_of
from symbolic.algebra.formal import lowered, settled, vanishes
from symbolic.algebra.frac import common_field
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.signs import weak_sign
from symbolic.errors import TooLarge
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.lti.zeros_poles import Kind, Structure


def values(functions: Mat, point: Point) -> Mat:
    """A matrix of functions that are finite at a root, there. Its zero entries are exact zeros."""
    prime = point.prime.poly
    return functions.map(lambda x: ZERO if x.is_zero() or x.order(prime) > 0 else evaluate(x, point.value))


def output_directions(plant: Structure, kind: Kind, point: Point) -> Mat:
    """Orthogonal columns, not normalised, that span the output directions of a root."""
    local = plant.local(point.prime.poly, kind)
    if kind == "pole":
        return orthogonal(values(Mat.beside([t.column for t in local.terms if t.order < 0]), point))
    rows = local.duals.part(rows=[i for i, k in enumerate(local.orders) if k > 0][::-1])
    basis = orthogonal(values(Mat.stack([local.kernel, rows]), point).H)
    return basis.part(columns=range(local.kernel.height, basis.width))


def polynomial_direction(plant: Structure, kind: Kind, point: Point) -> Mat | None:
    """A column of polynomials whose value at a root is its one output direction, up to conjugation for a zero."""
    local = plant.local(point.prime.poly, kind)
    own = [i for i, k in enumerate(local.orders) if k and (k > 0) == (kind == "zero")]
    if len(own) > 1 or (kind == "zero" and local.kernel.height):
        return None
    vector = local.duals.row(own[0]).T if kind == "zero" else local.terms[own[0]].column
    return tidy(vector.map(lambda x: ZERO if x.is_zero() or x.order(point.prime.poly) > 0 else x))


def input_directions(plant: Structure, kind: Kind, point: Point) -> Mat:
    return output_directions(plant.T, kind, point).map(lambda x: x.conj())


def orthogonal(columns: Mat) -> Mat:
    """Gram-Schmidt on independent columns, without normalising."""
    done: list[Mat] = []
    for j in range(columns.width):
        v = columns.column(j)
        for u in done:
            v = v - u * ((u.H @ v)[0, 0] / u.norm2())
        done.append(v.map(settled))
    return Mat.beside(done)


def unit(vector: Mat) -> Mat:
    """A nonzero column scaled to length one, with its first nonzero entry positive where that is known."""
    vector = tidy(vector)
    return vector / square_root(vector.norm2())


def tidy(vector: Mat) -> Mat:
    """A short multiple of a nonzero column: its first entry 1, then denominators cleared."""
    first = next((x for x in vector if x.is_plainly_nonzero()), None)
    if first is None:
        return vector
    vector = vector.map(lambda x: ONE if x is first else x / first)
    if not all(isinstance(x, Frac) for x in vector):
        return vector
    field = common_field(vector)
    vector = vector.into(field)
    common = field.ring.one
    for x in vector:
        common = common * (x.den / common.gcd(x.den))
    vector = vector * Frac(field, common)
    degrees = [
        (a, max(int(x.num.degrees()[i]) for x in vector))
        for i, a in enumerate(field.atoms)
        if isinstance(a, HalfTangent)
    ]
    vector = vector / prod(((1 + Frac.of(a) ** 2) ** (d // 2) for a, d in degrees), start=ONE)
    return -vector if weak_sign(next(x for x in vector if not x.is_zero()).leading()) == -1 else vector


def primitive(column: Mat) -> Mat:
    """A direction as it is shown: numbers that begin with 1, or polynomials that share no factor."""
    entries = column.map(lambda x: ZERO if vanishes(x) else min(x, lowered(x), key=lambda y: y.size)).exact()
    if all(x.is_constant for x in entries):
        return entries / next(x for x in entries if not x.is_zero())
    units = [pieces_of(x)[0] for x in tidy(entries) if not x.is_zero()]
    return tidy(entries) * fmpq(lcm(*(x.q for x in units)), gcd(*(x.p for x in units)))


def primitive_scale(rows: Mat) -> Frac:
    """The number that makes a direction `primitive`. Its further rows are its other coefficients."""
    column = Mat([x] for x in rows)
    k = next((k for k, x in enumerate(column) if not vanishes(x)), None)
    return ONE if k is None else primitive(column)[k, 0] / column[k, 0]


def cosine_squared(u: Mat, v: Mat) -> Scalar:
    """cos²φ for the angle φ between two columns."""
    return (u.H @ v)[0, 0].abs2() / (u.norm2() * v.norm2())


def cosines(plant: Structure) -> Iterator[tuple[Point, Point, Scalar]]:
    """(zero, pole, cos φ) for the output directions of the RHP roots that have one each."""
    zeros, poles = (
        [(p, output_directions(plant, kind, shown_point(p))) for p in plant.roots(kind).within("rhp")]
        for kind in ("zero", "pole")
    )
    for (i, (z, y)), (j, (p, x)) in product(enumerate(zeros, 1), enumerate(poles, 1)):
        if y.width == x.width == 1 and not z.is_lower:
            yield (
                z,
                p,
                square_root(
                    named(settled(cosine_squared(y, x)), f"q_{i}_{j}", f"$cos²φ$ between ${z.name}$ and ${p.name}$")
                ),
            )


class Degrees(Lazy):
    """The angle in degrees that has a given cosine, from 0 to 1."""

    def enclose(self, *args: Ball) -> Ball:
        cosine = args[0].real
        return arb.atan2((1 - cosine * cosine).nonnegative_part().sqrt(), cosine) * 180 / arb.pi()

    def expand(self, *args: Frac) -> Frac:
        if not args[0].is_one():
            raise TooLarge("The angle is too near a tie to be rounded. Ask for one more digit.")
        return ZERO
