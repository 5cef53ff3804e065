"""The projections of Result 7.1 and the disturbance gains, for the values G and Gd at one frequency."""

from collections.abc import Iterator
from functools import cmp_to_key, partial, reduce
from itertools import product
from typing import NamedTuple

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, compare, evaluate
from symbolic.algebra.decide import sign
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.errors import NotApplicable
from symbolic.lti.directions import values
from symbolic.lti.half_plane import Point, Prime
from symbolic.lti.realization import characteristic


class SingularLevel(NamedTuple):
    """A distinct nonzero eigenvalue of G'G."""

    point: Point
    multiplicity: int


def levels(G: Mat) -> list[SingularLevel]:
    """The largest first."""
    gram = G.H @ G if G.width <= G.height else G @ G.H
    counts = [(p, k) for p, k in factor(characteristic(gram).shrunk()) if not p.at(0).is_zero()]
    singular = [
        SingularLevel(point, k)
        for n, (p, k) in enumerate(counts, 1)
        for point in Prime(p, "squared singular value", partial(_name, n)).points
    ]
    return sorted(singular, key=cmp_to_key(_order))


def _order(a: SingularLevel, b: SingularLevel) -> int:
    """The real roots of one polynomial are numbered from the largest."""
    if a.point.prime is b.point.prime:
        return a.point.index - b.point.index
    if a.point.value.is_constant and b.point.value.is_constant:
        return compare(b.point.value, a.point.value) or 0
    return sign(b.point.value - a.point.value, "Which of two singular values is the larger")


def _name(prime: int, point: Point) -> str:
    return f"lambda_{prime}_{point.index + 1}"


def leading(all_levels: list[SingularLevel], count: int) -> list[SingularLevel]:
    sums = [sum(level.multiplicity for level in all_levels[:k]) for k in range(1, len(all_levels) + 1)]
    if count not in sums:
        reason = "two singular values are equal there" if count < max(sums, default=0) else "G has a lower rank"
        remedy = " or ".join(map(str, sums)) or "another frequency"
        raise NotApplicable(f"The first {count} directions are not defined: {reason}. Choose {remedy}.")
    return all_levels[: sums.index(count) + 1]


def projections(G: Mat, all_levels: list[SingularLevel], chosen: list[SingularLevel]) -> list[Scalar]:
    """The squared row norms of the chosen output singular vectors, with no vector formed.

    For M = GG' and the polynomial q of its distinct eigenvalues and 0, q(M)/((M - λ)·q'(λ)) projects on those of λ.
    """
    q = reduce(lambda a, b: a * b, {x.point.prime.key: x.point.prime.poly for x in all_levels}.values(), S)
    c = q.coefficients()
    parts = [ZERO] * G.height
    for k, diagonal in zip(range(len(c) - 1), _diagonals(G), strict=False):
        parts = [part + x * polynomial(c[k + 1 :]) for part, x in zip(parts, diagonal, strict=True)]
    shares = [values(Mat([parts]), x.point) / evaluate(q.derivative(), x.point.value) for x in chosen]
    return [
        ONE if _is_whole(part, all_levels[len(chosen) :]) else sum((x[0, i] for x in shares), ZERO)
        for i, part in enumerate(parts)
    ]


def _is_whole(part: Frac, others: list[SingularLevel]) -> bool:
    return part.at(0).is_zero() and all(part.order(x.point.prime.poly) > 0 for x in others)


def _diagonals(G: Mat) -> Iterator[list[Frac]]:
    """Those of the powers of GG', from the 0th."""
    yield [ONE] * G.height
    gram, left = G.H @ G, G
    while True:
        yield [(left.row(i) @ G.row(i).H)[0, 0] for i in range(G.height)]
        left = left @ gram


def closed_loop_gains(G: Mat, Gd: Mat) -> Mat:
    """diag(G)·G⁻¹·Gd: what each loop sees of each disturbance when all are tight."""
    return Mat.diagonal([G[i, i] for i in range(G.height)]) @ G.solve(Gd)


def partial_gains(G: Mat, Gd: Mat) -> dict[tuple[int, int], Mat]:
    """The row of gains to one free output, by that output and the unused input, where the rest can be held."""
    inverse = G.inv()
    moves = inverse @ Gd
    places = product(range(G.height), repeat=2)
    return {(i, j): moves.row(j) / inverse[j, i] for i, j in places if not inverse[j, i].is_zero()}
