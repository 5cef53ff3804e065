"""The four all-pass factorizations written out: the product, the rest and the elementary factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, named, polys
from symbolic.algebra.formal import lowest_terms, settled
from symbolic.algebra.frac import polynomial
from symbolic.lti.all_pass import AllPass
from symbolic.lti.directions import primitive_scale, tidy
from symbolic.lti.half_plane import Point
from symbolic.lti.lyapunov import gramian
from symbolic.lti.named_roots import shown_point
from symbolic.lti.realization import Realization
from symbolic.lti.residue import Residue, companion, reduced
from symbolic.lti.zeros_poles import Kind


@dataclass(frozen=True)
class Elementary:
    """b(s) = I - 2·Re(root)/(s + conj(root))·Π(direction)."""

    root: Scalar
    direction: Mat
    point: Point | None = None  # of the root

    @property
    def projector(self) -> Mat:
        return self.direction @ self.direction.H / self.direction.norm2()

    def at(self, x: Scalar) -> Mat:
        return Mat.identity(self.direction.height) - self.projector * (2 * self.root.real() / (x + self.root.conj()))

    def inverse_at(self, x: Scalar) -> Mat:
        return Mat.identity(self.direction.height) + self.projector * (2 * self.root.real() / (x + -self.root))


def elementary(factor: AllPass, reverse: bool = False) -> list[Elementary]:
    """The factors whose product from left to right is `factor`. `reverse` takes the roots in the other order."""
    pending = []
    for chain in factor.chains:
        chain.site.prime.require_known_reality()
        for point in chain.site.prime.within("rhp"):
            pending.append((point, reduced(chain.row, polys.power([-shown_point(point).value, ONE], chain.site.order))))
    pending = pending[::-1] if reverse else pending
    factors = []
    while pending:
        point, row = pending.pop(0)
        root = shown_point(point).value
        direction = tidy(Mat([[settled(polynomial(x.coefficients, root)) for x in row]]).H)
        if root.is_real and not point.prime.is_discrete:  # whole conjugate pairs come before it, so it is real too
            direction = direction.map(lambda x: x.real() if x.is_constant and not isinstance(x, Frac) else x)
        b = Elementary(root, direction, point)
        factors.append(b)
        pending = [(other, _times(later, b)) for other, later in pending]
        if len(row[0, 0].modulus) > 2:
            pending.insert(0, (point, _shortened(_times(row, b), root)))
    if factor.transposed:
        return [replace(b, direction=b.direction.map(lambda x: x.conj())) for b in reversed(factors)]
    return factors


def _times(row: Mat, b: Elementary) -> Mat:
    modulus = row[0, 0].modulus
    v, below = b.direction, Residue.variable(modulus) + b.root.conj()
    share = Residue.of((row @ v)[0, 0], modulus) * (-2 * b.root.real() / v.norm2()) / below
    return reduced(row + v.H.map(lambda x: share * x), modulus)


def _shortened(row: Mat, root: Scalar) -> Mat:
    """A chain that vanishes at its root, divided by s - root."""
    modulus = polys.divide(row[0, 0].modulus, [-root, ONE])[0]
    return row.map(lambda x: Residue(polys.divide(x.coefficients, [-root, ONE])[0], modulus))


def in_states(factor: AllPass) -> tuple[Mat, Mat, Mat]:
    """The real (Z, Y, P) with Z·P + P·Zᵀ = Y·Yᵀ, for which a transposed factor is I - Yᵀ·P⁻¹·(sI + Z)⁻¹·Y."""
    rows = [block * primitive_scale(block) for block in factor.blocks]
    return Mat.block_diagonal(list(map(companion, factor.moduli))), Mat.stack(rows), gramian(factor.moduli, rows)


def product(factor: AllPass) -> Mat:
    """The factor as a matrix of functions of s."""
    if factor.is_expanded:
        return factor.at(S)
    below = _written(polys.mirror(factor.denominator), "d", "the all-pass factor's denominator")
    return _entries(factor.numerator(Residue.variable(None)), [below] * factor.size, "b", "the all-pass factor")


def rest(matrix: Mat, factor: AllPass, kind: Kind) -> Mat:
    """G_mo = B_zo⁻¹·G or G_so = B_po·G, for the output factor of G of this kind."""
    if factor.is_expanded:
        held = [polynomial(chain.site.factor) for chain in factor.chains]
        remainder = (factor.inverse_at(S) if kind == "zero" else factor.at(S)) @ matrix
        return remainder.map(partial(lowest_terms, places=[*held, *(p.at(-S).monic() for p in held)]))
    below = [
        reduce(lambda a, b: a * b / a.gcd(b), (x.denominator.monic() for x in column), ONE) for column in matrix.T.rows
    ]
    above = reduced(matrix @ Mat.diagonal(below), None)
    x, held = Residue.variable(None), factor.denominator
    left = factor.inverse_numerator(x) if kind == "zero" else factor.numerator(x)
    top = reduced(left @ above, None)
    if kind == "zero":
        top = top.map(lambda p: Residue(polys.divide(p.coefficients, held)[0], None))
        return _entries(top, below, "m", "the minimum-phase factor")
    columns, bottoms = [], []
    for j, d in enumerate(below):
        own = {c.site.prime.key: polys.power(c.site.factor, d.order(c.site.prime.poly)) for c in factor.chains}
        unstable = reduce(polys.multiply, own.values(), [ONE])
        columns.append(top.column(j).map(lambda p, u=unstable: Residue(polys.divide(p.coefficients, u)[0], None)))  # type: ignore[misc]
        stable = _written(
            polys.divide(d.coefficients(), unstable)[0],
            f"e_{j + 1}",
            f"the stable part of column {j + 1}'s denominator",
        )
        bottoms.append(stable * _written(polys.mirror(held), f"d_{j + 1}", "the polynomial of the mirrored poles"))
    return _entries(Mat.beside(columns), bottoms, "n", "the stable factor")


def updated(model: Realization, factor: AllPass, kind: Kind) -> Realization:
    """The rest of an output factorization as an update of a minimal model ([96] Theorems 2 and 3, all roots at
    once).
    """
    A, B, C, D = model
    Z, Y, gain, _ = (factor if kind == "zero" else factor.T).realization(inverse=True)
    if kind == "zero":
        return Realization(A, B, C - gain @ _state_rows(Z, A, Y @ C, -(Y @ D), B), D)
    X = _state_rows(Z, A.T, Mat.zeros(Z.height, A.height), Y, C.T).T  # A·X = X·Zᵀ and C·X = Yᵀ
    return Realization(A - X @ gain.T @ C, B - X @ gain.T @ D, C, D)


def _state_rows(Z: Mat, A: Mat, forcing: Mat, target: Mat, B: Mat) -> Mat:
    """The X with Z·X - X·A = forcing and X·B = target, from X·[B, A·B, ...] for a controllable (A, B)."""
    columns, rows, values, power = Mat([], A.height), list[int](), list[Mat](), B
    while len(rows) < A.height:
        columns, values = Mat.stack([columns, power.T]), [*values, target]
        power, target = A @ power, Z @ target - forcing @ power
        rows = columns.T.echelon()[1] if columns.height >= A.height else []
    return Mat.beside(values).part(columns=rows) @ columns.part(rows=rows).T.inv()


def _entries(numerators: Mat, denominators: Sequence[Any], letter: str, owner: str) -> Mat:
    return Mat(
        [
            _written(p.coefficients, f"{letter}_{i}_{j}", f"the numerator of entry ({i}, {j}) of {owner}") / d
            for j, (p, d) in enumerate(zip(row, denominators, strict=True), 1)
        ]
        for i, row in enumerate(reduced(numerators, None).rows, 1)
    )


def _written(coefficients: Sequence[Scalar], name: str, owner: str) -> Scalar:
    """A polynomial in s, with a name for each coefficient that is too long to read."""
    terms = (
        named(c, f"{name}_{k}", f"the coefficient of s^{k} in {owner}", 24) * S**k for k, c in enumerate(coefficients)
    )
    return sum(terms, Frac.of(0))
