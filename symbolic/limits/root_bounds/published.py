"""The bounds as Havre and Skogestad (2001) printed them, which can overstate the effect of a matrix weight.

`docs/errata.md` has the counterexample. Nothing else in the package rests on these.
"""

from symbolic.algebra import maximum
from symbolic.limits.problem import Form, Problem
from symbolic.limits.root_bounds.lower_bounds import Derivation, RootCondition, Rule, interpolation_rows, lower_bound
from symbolic.lti.half_plane import Point


class _Published(Rule):
    def forms(self, forms: list[Form]) -> list[Form]:
        return forms

    def points(self, form: Form) -> list[Point]:
        """The papers leave out the roots on the axis."""
        return list(form.plant.roots(form.kind).within("rhp"))

    def at(self, form: Form, point: Point) -> RootCondition:
        """The product of the two weights' gains in the root's direction."""
        alpha, b, weight = interpolation_rows(form, point, frame=False)
        rows = [(alpha.row(i), b.row(i)) for i in range(alpha.height)]
        return RootCondition(point, maximum((weight @ y.H).norm2() * x.norm2() / y.norm2() ** 2 for y, x in rows))


def published_bound(problem: Problem) -> Derivation:
    return lower_bound(problem, _Published())
