"""Makes an irrational RHP root a parameter, in place of one of the user's: with z = √(g/l), g is l·z².

The problem is then rational in its roots, and so are the controller and the witness.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy

from symbolic.algebra import Frac, Scalar, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.display import frac_expr
from symbolic.algebra.field import RATIONALS, Field
from symbolic.algebra.formal import in_powers
from symbolic.algebra.names import Name
from symbolic.algebra.signs import fact, possible_signs
from symbolic.errors import InputError, NotApplicable
from symbolic.io.convert import to_frac
from symbolic.limits.problem import Problem
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import named_point
from symbolic.lti.zeros_poles import structure


@dataclass(frozen=True)
class RootParameters:
    """`roots` has each new parameter with its point, and `images` the old ones that gave way, in turn."""

    field: Field
    roots: tuple[tuple[sympy.Symbol, Point], ...] = ()
    images: tuple[dict[sympy.Symbol, sympy.Expr], ...] = ()

    @staticmethod
    def of(problem: Problem, taken: set[str]) -> RootParameters:
        parameters = RootParameters(problem.G.field)
        for point in {x.prime.key: x for x in _lone_roots(problem)}.values():
            name = point.name if not point.prime.is_discrete else "s_" + point.name.replace("_", "")
            while name in taken or sympy.Symbol(name) in dict(parameters.roots):
                name += "r"
            parameters = parameters._with(sympy.Symbol(name), point)
        return parameters

    def _with(self, name: sympy.Symbol, point: Point) -> RootParameters:
        root = Frac.of(Parameter(name.name))
        facts = self.field.facts | {fact(root, ">")}
        equation = self.value(point.prime.poly).at(root * Frac.of(1, RATIONALS.widened(facts=facts))).numerator
        inner = {a for atom in self.field.atoms for a in atom.needs}
        options = [(a, in_powers(equation, a)) for a in equation.atoms - inner if isinstance(a, Parameter)]
        for atom, parts in sorted(options, key=lambda option: (option[1][-1].size, option[0].name)):
            if (
                len(parts) == 2
                and sympy.Symbol(atom.name) not in dict(self.roots)
                and 0 not in possible_signs(parts[1])
            ):
                image = {sympy.Symbol(atom.name): frac_expr(-parts[0] / parts[1])}
                moved = [fact(to_frac(frac_expr(x.value).xreplace(image)), x.relation) for x in facts]
                return RootParameters(
                    RATIONALS.widened(facts=moved, time=self.field.time),
                    (*self.roots, (name, point)),
                    (*self.images, image),
                )
        return self

    def expr(self, expr: sympy.Expr) -> Frac:
        own = {to_expr(named_point(point).value): name for name, point in self.roots}
        expr = expr.xreplace(own)
        while names := {x: to_expr(meant) for x in expr.atoms(Name) if (meant := x.source.formula())}:
            expr = expr.xreplace(names).xreplace(own)
        for image in self.images:
            expr = expr.xreplace(image)
        if expr.has(sympy.Max):
            raise NotApplicable(
                "This limit is the larger of several, and a certificate proves one. Assume which is larger, or give "
                "the parameters values (--at, or .at())."
            )
        try:
            return to_frac(expr, self.field)
        except InputError:
            raise NotApplicable("No closed form was found for this limit. Give the parameters values.") from None

    def value(self, x: Scalar) -> Frac:
        return self.expr(to_expr(x))

    def problem(self, problem: Problem) -> Problem:
        if not self.roots:
            return problem
        G, W, V = (part.map(self.value) for part in (problem.G, problem.W, problem.V))
        return replace(Problem.of(problem.name, G, W, V), heights=problem.heights)


def _lone_roots(problem: Problem) -> Iterator[Point]:
    """Those that depend on parameters, and are the only RHP root of a polynomial of higher degree."""
    for matrix in (problem.G, problem.W, problem.V):
        for prime in (*structure(matrix).zeros.primes("rhp"), *structure(matrix).poles.primes("rhp")):
            if not prime.poly.is_numeric and prime.degree > 1 == len(prime.within("rhp")):
                yield prime.within("rhp")[0]
