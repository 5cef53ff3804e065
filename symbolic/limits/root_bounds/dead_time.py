"""The optimum of ‖w·S‖∞ for one loop with a delay.

It is the norm of φ = w/B_p acting on the signals that m = exp(-θs)·B_z blocks: those on [0, θ], and after θ the modes
of the RHP zeros. A level γ is above it exactly when the Pick matrix of the zeros is positive, and a Riccati equation
that starts from it does not escape within θ. Both are decided in ball arithmetic. The same number is the largest root
of the equation of Foias, Tannenbaum and Zames, which is what a result shows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

from flint import arb, arb_mat

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar, polys
from symbolic.algebra.atoms import PI
from symbolic.algebra.balls import Ball
from symbolic.algebra.extremes import Square, by_size
from symbolic.algebra.thresholds import Threshold, Trial
from symbolic.errors import Unbounded
from symbolic.limits.problem import Form
from symbolic.lti.delays import has_delay, least_delay, without_column_delays
from symbolic.lti.lyapunov import gramian
from symbolic.lti.residue import Residue, companion
from symbolic.lti.spectral_factor import scalar_outer
from symbolic.lti.zeros_poles import Kind, structure


def _product(factors: Any) -> list[Any]:
    return reduce(polys.multiply, factors, [ONE])


@dataclass(frozen=True)
class DeadTime:
    """The stable minimum-phase weight √gain·n/d, the delay, and the monic polynomials of the RHP zeros and poles."""

    gain: Frac
    n: list[Any]
    d: list[Any]
    time: Frac
    zeros: list[Any]
    poles: list[Any]
    output: int = 0

    @staticmethod
    def of_delay(W: Mat, V: Mat, time: Frac, output: int = 0) -> "DeadTime":
        """With no RHP root, for a column W and a row V."""
        left, right = (scalar_outer(x, "W") for x in (W.T, V))
        assert left is not None and right is not None
        powers: dict[Any, tuple[list[Any], int]] = {}
        for p, k in (*left.factors, *right.factors):
            key = tuple(c.bare().key if isinstance(c, Frac) else id(c) for c in p)
            powers[key] = p, k + powers.get(key, (p, 0))[1]
        n, d = (_product(polys.power(p, side * k) for p, k in powers.values() if side * k > 0) for side in (1, -1))

        return DeadTime(left.gain * right.gain, n, d, time, [ONE], [ONE], output)

    @staticmethod
    def of(form: Form) -> "DeadTime":
        def held(kind: Kind) -> list[Any]:
            roots = form.plant.roots(kind)
            return _product(polys.power(form.locate(p), roots.counts[p]) for p in roots.primes("rhp"))

        alone = DeadTime.of_delay(form.W.matrix, form.V.matrix, least_delay(form.plant.matrix))
        return replace(alone, zeros=held("zero"), poles=held("pole") if form.divisor_kind else [ONE])

    @cached_property
    def square(self) -> Scalar:
        """The squared optimum. With a constant weight there must be no pole."""
        if len(self.n) > len(self.d):
            raise Unbounded(
                "No controller makes this norm finite: the weights are improper, and the delay holds S at 1."
            )
        if self.is_integrator and len(self.n) == 1:
            return self.gain * (2 * self.time / Frac.of(PI)) ** 2
        return Square(DelayedOptimum(self)) if len(self.d) > 1 else self.gain

    @property
    def is_integrator(self) -> bool:
        """True for the weight a + b/s and no RHP root. Then γ is the root of b·θ = √(γ² - a²)·acos(a/γ)."""
        return len(self.zeros) == len(self.poles) == 1 and len(self.d) == 2 and self.d[0].is_plainly_zero()

    @property
    def pole(self) -> Frac | None:
        """For the weight b/s and no RHP zero, the one RHP pole. Then γ = b/ω, where ω solves one equation."""
        is_plain = len(self.zeros) == len(self.n) == 1 and len(self.d) == len(self.poles) == 2
        return -self.poles[0] if is_plain and self.d[0].is_plainly_zero() and isinstance(self.poles[0], Frac) else None

    @property
    def is_implicit(self) -> bool:
        """True where the optimum is known only as the root of an equation."""
        return not isinstance(self.square, Frac)

    @property
    def parts(self) -> list[Scalar]:
        return [self.gain, self.time, *self.n, *self.d, *self.zeros, *self.poles]

    @cached_property
    def fraction(self) -> tuple[list[Any], list[Any]]:
        """Of φ, without its gain."""
        return polys.multiply(self.n, polys.mirror(self.poles)), polys.multiply(self.d, self.poles)

    @cached_property
    def realization(self) -> tuple[Mat, Mat, Scalar]:
        """(A, B, D) of φ. The state is a numerator over φ's denominator, and the output its last coefficient."""
        above, below = self.fraction
        quotient, rest = polys.divide(above, below)
        return companion(below), Mat([rest]).T, quotient[0] if quotient else ZERO

    @cached_property
    def tail(self) -> tuple[Mat, Mat, Mat]:
        """(P_a, P_b, N): the Pick matrices of the zeros, and what a state at θ adds to the output there."""
        above, below = self.fraction
        if len(self.zeros) == 1:
            return Mat([]), Mat([]), Mat([], len(below) - 1)
        inverse = 1 / Residue(below, self.zeros)
        columns = [Residue([ONE], self.zeros), inverse * Residue(above, self.zeros)]
        Pa, Pb = (gramian([self.zeros], [Mat([x.coefficients]).T]) for x in columns)
        powers = (Residue([*[ZERO] * k, ONE], self.zeros) * inverse for k in range(len(below) - 1))
        return Pa, Pb, Mat(x.coefficients for x in powers).T


def slowest_output(form: Form) -> DeadTime | None:
    """For diagonal weights in numbers, the output whose least delay costs the most. Each entry of S's diagonal is 1
    until that delay has passed, and so is limited as one loop is.
    """
    G, W, V = form.plant.matrix, form.W.matrix, form.V.matrix
    if has_delay(W, V) or not all(x.is_square and x.is_diagonal() for x in (W, V)) or not G.field.is_numeric:
        return None
    loops = [
        DeadTime.of_delay(W.part([i], [i]), V.part([i], [i]), least_delay(row), i)
        for i, row in enumerate(G.rows)
        if not (least_delay(row) * W[i, i] * V[i, i]).is_zero()
    ]
    return max(loops, key=lambda loop: by_size(loop.square), default=None)


def decouples(form: Form) -> bool:
    """True where only the outputs' delays limit S, so that each output can be served as one loop."""
    rest = structure(without_column_delays(form.plant.matrix.T).T)
    has_pole = form.divisor_kind and (rest.poles.within("rhp") or form.V.poles.within("rhp"))
    return rest.is_invertible and rest.is_prompt and not (rest.zeros.unstable or has_pole)


class DelayedOptimum(Threshold):
    def __init__(self, data: DeadTime) -> None:
        A, B, D = data.realization
        meaning = "the optimum of the weighted loop with its delay"
        is_plain = all(isinstance(x, Frac) for x in data.parts)  # then equal optima share one name
        orders = [len(p) for p in (data.n, data.d, data.zeros)]
        self.key = f"{orders} {[x.exact().bare().key for x in data.parts]}" if is_plain else None
        super().__init__("gamma_0", meaning, data.gain, data.time, D, *A, *B, *(x for part in data.tail for x in part))
        self.sizes, self.depends_on = (A.height, len(data.zeros) - 1), data.parts

    def floor(self, args: Sequence[Ball]) -> arb:
        return args[0].real.sqrt() * abs(args[2].real)

    def test(self, level: arb, args: Sequence[Ball]) -> Trial:
        gain, time, D, *rest = (x.real for x in args)
        (n, r), entries, square = self.sizes, iter(rest), level * level / gain
        A, B, Pa, Pb, N = (
            arb_mat(i, j, [next(entries) for _ in range(i * j)]) for i, j in ((n, n), (n, 1), (r, r), (r, r), (r, n))
        )
        R, C, pick = square - D * D, arb_mat(1, n, [0] * (n - 1) + [1]), Pa - Pb / square
        if not R > 0:
            return Trial(None)
        if r and (is_positive := _has_positive_spectrum(pick)) is not True:
            return Trial(is_positive)
        end = N.transpose() * pick.solve(N, nonstop=True) if r else arb_mat(n, n)
        passes, margin = _stays_finite(
            A + B * C * (D / R), B * B.transpose() / R, C.transpose() * C * (square / R), end, time
        )
        return Trial(passes, None if margin is None else margin * (pick.det() if r else 1))


def _identity(n: int) -> arb_mat:
    return arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def _has_positive_spectrum(matrix: arb_mat) -> bool | None:
    """For a matrix whose eigenvalues are all real."""
    coefficients = (-matrix).charpoly().coeffs()
    return True if all(c > 0 for c in coefficients) else False if any(c < 0 for c in coefficients) else None


def _stays_finite(A: arb_mat, G: arb_mat, Q: arb_mat, end: arb_mat, time: arb) -> Trial:
    """Whether -X′ = AᵀX + XA + XGX + Q has a solution on [0, time] that ends at `end`.

    A step that is too short for an escape maps X to Q + EᵀX(I - GX)⁻¹E, if ρ(GX) < 1. Such steps are doubled.
    """
    n, unit = A.nrows(), _identity(A.nrows())
    rows = [
        a + b
        for left, right in ((-A, -G), (Q, A.transpose()))
        for a, b in zip(left.tolist(), right.tolist(), strict=True)
    ]
    size, halvings = max(sum(map(abs, row), arb(0)).upper() for row in rows) * time, 0
    if not size.is_finite():
        return Trial(None)
    while not size < 0.5:
        size, halvings = size / 2, halvings + 1
    flow = (arb_mat(rows) * (time / 2**halvings)).exp().tolist()
    first, second, third = (arb_mat([row[j : j + n] for row in flow[i : i + n]]) for i, j in ((0, 0), (0, n), (n, 0)))
    E = first.solve(unit, nonstop=True)
    G, Q = -E * second, third * E
    passes: bool | None = True
    margin = first.det()
    for _ in range(halvings):
        slack = unit - G * Q
        passes, margin = passes and _has_positive_spectrum(slack), margin * margin * slack.det()
        inverse = slack.solve(unit, nonstop=True)
        E, G, Q = E * inverse * E, G + E * inverse * G * E.transpose(), Q + E.transpose() * Q * inverse * E
    return Trial(passes and _has_positive_spectrum(unit - G * end), margin * (unit - G * end).det())
