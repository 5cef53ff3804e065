"""What it costs in input usage to stabilize a plant, with one loop or with all of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import accumulate
from math import prod
from operator import matmul

from symbolic.algebra import ONE, Frac, Held, Mat, S, Scalar, recorded
from symbolic.design.analytic.one_root import require_exact_form
from symbolic.design.synthesis.fitting import Fraction
from symbolic.design.synthesis.pick_candidates import DIGITS
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.h2 import energy_of, optimal_map
from symbolic.limits.nevanlinna_pick.closed_form import closed_form
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.problem import Form, Problem
from symbolic.lti.all_pass import exact_rhp_factor
from symbolic.lti.half_plane import Point
from symbolic.lti.modes import Modes
from symbolic.lti.named_roots import shown_point
from symbolic.lti.zeros_poles import Structure


class InputUsage:
    """The least ‖KS‖∞² and ‖KS‖₂² over the controllers that stabilize G. Both come from one interpolation problem."""

    def __init__(self, G: Mat) -> None:
        self.problem = Problem.of("KS", G)
        self.form = self.problem.forms[0]
        self.data = interpolation(self.form)

    @cached_property
    def peak_square(self) -> Scalar:
        return closed_form(self.data) if self.form.is_named and self.data.moduli else self.data.square

    @recorded
    def energy(self) -> Scalar:
        return energy_of(self.data)

    def energy_controllers(self) -> Iterator[Mat]:
        """The H₂-optimal controller if its exact form is small, and else ever finer roundings of it."""
        try:
            require_exact_form(self.form)
        except TooLarge:
            fraction = Fraction(lambda x: _least_energy_gain(self.form, self.data, Held(x)))
            yield from (fraction.rounded(digits).K for digits in DIGITS[3:])
        else:
            form = replace(self.form, locate=exact_rhp_factor)
            yield _least_energy_gain(form, interpolation(form), S)


def _least_energy_gain(form: Form, data: Interpolation, x: Scalar) -> Mat:
    return form.feedback(form.closed_loop(optimal_map(data, x), x), x)


def missed_poles(plant: Structure, entry: Frac) -> list[Point]:
    """The poles in the closed RHP that one entry does not have as often as the plant does."""
    poles = plant.poles
    return [
        p
        for p in poles.points
        if p.region != "lhp" and (entry.is_zero() or -entry.order(p.prime.poly) < poles.counts[p.prime])
    ]


def loops_needed(plant: Structure) -> int:
    """The least number of inputs, and of outputs, that can stabilize the plant (Theorem 2.4)."""
    return max(
        (sum(k < 0 for k in plant.local(prime.poly, "pole").orders) for prime in plant.poles.unstable), default=0
    )


def _by_ackermann(A: Mat, B: Mat, places: Sequence[Frac], targets: Sequence[Scalar]) -> Mat:
    """Ackermann's formula, in the states that the modes at these places span."""

    def shifted(roots: Sequence[Scalar]) -> Mat:
        return reduce(matmul, (A - Mat.identity(A.height) * x.exact() for x in roots)).map(lambda x: x.real())

    left = shifted(places).T.nullspace().T
    reach = left @ Mat.beside(list(accumulate([A] * (len(places) - 1), lambda x, a: a @ x, initial=B)))
    return reach.inv().row(len(places) - 1) @ left @ shifted(targets)


def state_gain(modes: Modes, points: Sequence[Point], column: int, targets: Sequence[Scalar]) -> Mat:
    """The row k with which A - B[:, column]·k has these modes at the targets, and keeps the others."""
    B, total = modes.model.B.column(column), Mat.zeros(1, modes.model.A.height)
    for point in (x for x in points if not modes.is_controllable(x, [column])):
        raise NotApplicable(f"The mode {point} is out of this loop's reach, so no gain moves it. Choose another pair.")
    if any(modes.roots.counts[point.prime] > 1 for point in points):
        places = [x.value.exact() for x in points for _ in range(modes.roots.counts[x.prime])]
        return _by_ackermann(modes.model.A, B, places, targets)
    for point in points:
        left, p = modes.dual.eigenvectors(point).T, shown_point(point).value
        scale = prod((p - mu for mu in targets), start=ONE) / prod(
            (p - shown_point(other).value for other in points if other is not point), start=ONE
        )
        total = total + left * (scale / (left @ B)[0, 0])
    return total.map(lambda x: x.real())
