"""The integral of exp(A·t) in rational numbers, rounded so that A's modes keep their structure.

On the modes that are not stable it is a polynomial in A, so they keep their multiplicities and their directions, and
a hidden one stays hidden. Where such modes come in pairs ±x, as all on the axis do, exp(x·t) is (1 + y)/(1 - y) for
an odd polynomial y of x. However y is rounded, their images are then z and 1/z, and the axis goes to the circle.
"""

import math
import operator
from collections.abc import Callable
from itertools import accumulate

import flint
from flint import arb, arb_mat, fmpq, fmpq_mat

from symbolic.algebra import Frac, Mat, S, balls
from symbolic.algebra.frac import polynomial
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Prime
from symbolic.lti.modes import eigenspace, polynomial_at
from symbolic.lti.realization import characteristic
from symbolic.lti.residue import Residue, companion
from symbolic.lti.sampling.transition import exact_integral
from symbolic.lti.zeros_poles import RootSet
from symbolic.progress import check_time

DIGITS = 20
MAX_DEGREE = 24  # of a polynomial whose modes are rounded apart from the others
SHORT_BITS, STRIDE = 3, 5  # the series is for a norm below 2^-3, and is summed five terms at a time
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


def integral_in_balls(A: arb_mat, time: arb) -> arb_mat:
    """By a series over a short time, which is then doubled: the integral to 2t is that to t, times I + exp(A·t)."""
    n, bits = A.nrows(), flint.ctx.prec
    unit = arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
    norm = (max(sum((x.abs_upper() for x in row), arb(0)).upper() for row in A.tolist()) * time).upper()
    doublings = max(int(float((norm + 1e-9).log()) / math.log(2)) + SHORT_BITS + 1, 0)
    step, count = A * (time / 2**doublings), STRIDE * (bits // (SHORT_BITS + 3) // STRIDE + 1)
    powers = list(accumulate([step] * STRIDE, operator.mul, initial=unit))
    total = arb_mat(n, n)
    for start in range(count - STRIDE, -1, -STRIDE):
        check_time()
        total = sum((x / math.factorial(start + k + 1) for k, x in enumerate(powers[:-1])), total * powers[-1])
    reach = norm / 2**doublings  # below 1, so that the rest of the series is under twice its first term
    total += arb_mat(n, n, [arb(0, (2 * reach**count / math.factorial(count + 1)).upper())] * (n * n))
    total, growth = total * (time / 2**doublings), step * total  # the second is exp(A·t) - I
    for _ in range(doublings):
        check_time()
        total, growth = total * (factor := growth + unit * 2), growth * factor
    return total


def _in_balls(A: Mat) -> arb_mat:
    return arb_mat(*A.shape, [x.ball().real for x in A])


def _integral(A: Mat, time: Frac) -> arb_mat:
    return integral_in_balls(_in_balls(A), time.ball().real)


def _half_tangent(A: Mat, time: Frac) -> arb_mat:
    """tanh(A·time/2)."""
    growth = _in_balls(A) * _integral(A, time)
    return (growth + _in_balls(Mat.identity(A.height) * 2)).solve(growth, nonstop=True)


def _first(function: arb_mat) -> arb_mat:
    """The first column of a function of a companion matrix holds its coefficients, modulo that polynomial."""
    return arb_mat([row[:1] for row in function.tolist()])
