"""The Pick matrices from simple RHP roots and their directions, in ball arithmetic.

The weights are square and invertible, and have no RHP root.
"""

from collections.abc import Sequence
from typing import NamedTuple

import flint
from flint import acb, acb_mat, arb

from symbolic.algebra import Mat
from symbolic.algebra.extremes import largest_ball
from symbolic.algebra.lazy import ball_fraction
from symbolic.lti.numeric.plant import Directed, Pole


def _at(weight: Mat, place: acb) -> acb_mat:
    fractions = (ball_fraction(x, flint.ctx.prec) for x in weight)
    return acb_mat(*weight.shape, [top(place) / bottom(place) for top, bottom in fractions])


def divided(weight: Mat, roots: Sequence[Directed]) -> list[Directed]:
    return [Directed(x.place, _at(weight, x.place).solve(x.vector, nonstop=True)) for x in roots]


def _rows(roots: Sequence[Directed]) -> acb_mat:
    return acb_mat([x.vector.entries() for x in roots])


def _gramian(roots: Sequence[Directed]) -> acb_mat:
    """The entries are vᵢᵀ·conj(vⱼ)/(λᵢ + conj(λⱼ))."""
    rows, mirrored = _rows(roots), [x.place.conjugate() for x in roots]
    products = zip(roots, (rows * rows.conjugate().transpose()).tolist(), strict=True)
    return acb_mat([[entry / (x.place + y) for entry, y in zip(row, mirrored, strict=True)] for x, row in products])


class Pick(NamedTuple):
    Pa: acb_mat
    Pb: acb_mat

    @property
    def square(self) -> arb:
        """The squared optimum, which is the largest root of det(λ·Pa - Pb)."""
        return largest_ball(self.Pa.solve(self.Pb, nonstop=True).charpoly().coeffs())

    def share(self, rows: Sequence[int]) -> arb:
        """The squared bound of one root by itself, which has a row for each of its directions."""
        if not rows[1:]:
            return self.Pb[rows[0], rows[0]].real / self.Pa[rows[0], rows[0]].real
        return Pick(*(acb_mat([[P[i, j] for j in rows] for i in rows]) for P in self)).square


def peak_matrices(fixed: Sequence[Directed], cancelled: Sequence[Directed], left: Mat, right: Mat) -> Pick:
    """Those of ‖left·X·right‖ for a stable X with vᵀ·X = vᵀ at the `fixed` roots, and X·v = 0 at the others.

    The weighted map has an all-pass factor B on its right. For the Gramian Q of the cancelled roots,
    B⁻¹ = I + Σ vₖ/(s - λₖ)·(Q⁻¹)ₖₗ·vₗ'.
    """
    a = divided(left.T, fixed)
    b = [Directed(x.place, _at(right.T, x.place) * x.vector) for x in fixed]
    if cancelled := divided(right, cancelled):
        tails = _gramian(cancelled).solve(_rows(cancelled), nonstop=True).conjugate().transpose()
        for k, x in enumerate(b):
            shares = [[(y.vector.transpose() * x.vector)[0, 0] / (x.place - y.place)] for y in cancelled]
            b[k] = Directed(x.place, x.vector + tails * acb_mat(shares))
    return Pick(_gramian(a), _gramian(b))


def usage_matrices(outputs: Sequence[Directed], inputs: Sequence[Directed]) -> Pick:
    """Those of KS, whose optimum is 1 over the least Hankel singular value of the unstable part (Glover, 1986)."""
    return Pick(_gramian(inputs), _gramian(outputs).conjugate().inv(nonstop=True))


def least_usage(outputs: Sequence[Directed], inputs: Sequence[Directed]) -> arb:
    return usage_matrices(outputs, inputs).square


def least_energy(outputs: Sequence[Directed], inputs: Sequence[Directed]) -> arb:
    """The least ‖KS‖₂². The Riccati equations of LQG without state weights are solved by the inverse Gramians."""
    gain = _gramian(inputs).solve(_rows(inputs), nonstop=True)
    return (gain.conjugate().transpose() * _gramian(outputs).conjugate().solve(gain, nonstop=True)).trace().real


def residues(poles: Sequence[Pole]) -> tuple[list[Directed], list[Directed]] | None:
    """(the columns c, the rows b) of the residues c·bᵀ, at the conjugate poles too."""
    outputs, inputs = list[Directed](), list[Directed]()
    for pole in poles:
        if (residue := pole.residue()) is None:
            return None
        for vector, side in zip((outputs, inputs), residue, strict=True):
            vector += [side] if pole.right.is_real else [side, side.conjugate]
    return outputs, inputs
