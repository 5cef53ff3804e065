"""The integral of exp(A·t) in rational numbers, rounded so that A's modes keep their structure.

On the modes that are not stable it is a polynomial in A, so they keep their multiplicities and their directions, and
a hidden one stays hidden. Where such modes come in pairs ±x, as all on the axis do, exp(x·t) is (1 + y)/(1 - y) for
an odd polynomial y of x. However y is rounded, their images are then z and 1/z, and the axis goes to the circle.
"""

import math
from collections.abc import Callable

from flint import arb_mat, fmpq, fmpq_mat

from symbolic.algebra import Frac, Mat, S, balls
from symbolic.algebra.frac import polynomial
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Prime
from symbolic.lti.modes import eigenspace, polynomial_at
from symbolic.lti.realization import characteristic
from symbolic.lti.residue import Residue, companion
from symbolic.lti.sampling.transition import exact_integral
from symbolic.lti.zeros_poles import RootSet

DIGITS = 20
MAX_DEGREE = 24  # of a polynomial whose modes are rounded apart from the others
MAX_BITS = 1 << 14


class Rounding:
    """For the matrices whose modes are among `modes`. Equal modes get equal images in all of them."""

    def __init__(self, modes: RootSet, digits: int) -> None:
        self._digits, self._groups = digits, dict[str, Frac]()
        whole = modes.polynomial
        for prime in filter(self.keeps_apart, modes.unstable):
            own, twin = prime.poly, prime.poly.at(-S).monic()
            is_paired = whole.order(twin) > 0 and not (own - twin).is_zero()
            group = (own * twin if is_paired else own) ** max(whole.order(own), whole.order(twin))
            self._groups[group.key] = group

    @staticmethod
    def keeps_apart(prime: Prime) -> bool:
        return prime.degree <= MAX_DEGREE

    def integral(self, A: Mat, time: Frac) -> Mat:
        """From 0 to `time`. Raises NotApplicable where these digits do not give the first 16 of the result."""
        total, modes = self._rounded(lambda: _integral(A, time)), characteristic(A)
        plain = total
        for group in self._groups.values():
            if (present := modes.gcd(group)).has_s:
                right, left = eigenspace(A, present)
                own = self._on_group(group, left @ A @ right, time)
                total = total - right @ (left @ total)
                total = total + (right @ own - total @ right) @ left
        error, size = (max(abs(x.enclosure(8)).abs_upper() for x in part) for part in (total - plain, plain))
        if not error * 10 ** (DIGITS - 4) < size:
            raise NotApplicable("The sampled model needs more digits.")
        return total

    def _on_group(self, group: Frac, A: Mat, time: Frac) -> Mat:
        if (group - S**group.degree).is_zero():
            return exact_integral(A, time)
        if not (group - group.at(-S)).is_zero():
            shift = companion(group.coefficients())
            return polynomial_at(polynomial(list(self._rounded(lambda: _first(_integral(shift, time))))), A)
        shift = companion((group * S).coefficients())
        odd = list(self._rounded(lambda: _first(_half_tangent(shift, time))))[1::2]
        even = polynomial(odd, S * S)  # y/x, for y = tanh(x·time/2)
        residue = Residue.of(2 * even / (1 - S * even), group.coefficients())
        return polynomial_at(polynomial(residue.coefficients), A)

    def _rounded(self, find: Callable[[], arb_mat]) -> Mat:
        """With further digits for a matrix that has grown, so that its slow modes keep theirs."""
        for bits in balls.doublings(256, MAX_BITS):
            with balls.precision(bits):
                entries = (value := find()).entries()
                top = max(x.abs_upper() for x in entries)
                if not top.is_finite():
                    continue
                digits = self._digits + max(int(float(top.log()) / math.log(10)) - 3, 0)
                if max(x.rad() for x in entries) * 10 ** (2 * digits) < top:
                    is_faint = (x.abs_lower() * 10 ** (3 * digits // 2) < top for x in entries)
                    kept = [
                        fmpq(0) if faint else balls.rounded(x, digits)
                        for x, faint in zip(entries, is_faint, strict=True)
                    ]
                    return Mat.from_flint(fmpq_mat(value.nrows(), value.ncols(), kept))
        raise NotApplicable("The model grows too fast over one period to be sampled. Shorten the period.")


def _exponential(A: Mat, time: Frac) -> list[list[balls.Ball]]:
    """The rows of [exp(A·time), its integral]."""
    n = A.height
    blocks = arb_mat(2 * n, 2 * n)
    for i in range(n):
        blocks[i, i + n] = 1
        for j in range(n):
            blocks[i, j] = A[i, j].ball().real
    return (blocks * time.ball().real).exp().tolist()[:n]


def _integral(A: Mat, time: Frac) -> arb_mat:
    return arb_mat([row[A.height :] for row in _exponential(A, time)])


def _half_tangent(A: Mat, time: Frac) -> arb_mat:
    """tanh(A·time/2)."""
    step = arb_mat([row[: A.height] for row in _exponential(A, time)])
    unit = arb_mat(Mat.identity(A.height).to_flint())
    return (step + unit).solve(step - unit, nonstop=True)


def _first(function: arb_mat) -> arb_mat:
    """The first column of a function of a companion matrix holds its coefficients, modulo that polynomial."""
    return arb_mat([row[:1] for row in function.tolist()])
