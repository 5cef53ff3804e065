"""The rows that a witness may be made of: those for which X has no RHP pole, or vanishes at a frequency."""

from symbolic.algebra import ZERO, Frac, Mat, S
from symbolic.algebra.frac import polynomial
from symbolic.limits.affine import Coupling
from symbolic.lti.residue import coefficient_rows, companion
from symbolic.lti.smith_mcmillan import order_of


def annihilators(matrix: Mat, modulus: Frac) -> list[Mat]:
    """A basis of the polynomial rows N, of lower degree than the modulus, with N·matrix ≡ 0."""
    size, coefficients = modulus.degree, modulus.coefficients()
    shift, lines = companion(coefficients), []
    for row in map(matrix.row, range(matrix.height)):
        image = coefficient_rows(row, coefficients)
        for _ in range(size):
            lines.append(list(image))
            image = shift @ image
    return [
        primitive(Mat([[polynomial(null[i : i + size]) for i in range(0, len(null), size)]]))
        for null in Mat(lines).T.nullspace().T.rows
    ]


def all_rows(width: int, degree: int) -> list[Mat]:
    return [Mat([[S**k if j == i else ZERO for j in range(width)]]) for i in range(width) for k in range(degree)]


def admissible(matrix: Mat, factor: Frac, order: int, is_stable: bool) -> list[Mat]:
    """The numerators N for which N·matrix/factor^order has no RHP pole."""
    return all_rows(matrix.height, factor.degree * order) if is_stable else annihilators(matrix, factor**order)


def pointwise_pairs(coupling: Coupling, factor: Frac) -> list[tuple[list[Mat], list[Mat]]]:
    """Spaces of u and of v for which X vanishes at the roots of s or of s² + ω². Each has independent values there."""
    sides = coupling.row, coupling.column
    orders = [order_of(side, factor) or 0 for side in sides]
    needed = max(1 - sum(orders), 0)

    def space(k: int, order: int) -> list[Mat]:
        rows = annihilators(sides[k] / factor ** orders[k], factor**order) if order else None
        if not rows:
            return all_rows(sides[k].height, factor.degree) if rows is None else []
        values = Mat(list(coefficient_rows(row, factor.coefficients())) for row in rows)
        return [rows[j] for j in values.T.echelon()[1]]

    return [pair for k in range(needed + 1) if all(pair := (space(0, k), space(1, needed - k)))]


def primitive(row: Mat) -> Mat:
    """The row without any factor that is free of s and common to its entries."""
    entries = [x for x in row.exact() if not x.is_zero()]
    if not entries:
        return row
    field = entries[0].field
    above = below = None
    for c in (c for x in entries for c in x.gains() if not c.is_zero()):
        c = c.into(field)
        above = c.num if above is None else above.gcd(c.num)
        below = c.den if below is None else below * c.den / below.gcd(c.den)
    return row * Frac(field, below) / Frac(field, above)
