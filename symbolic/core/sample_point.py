"""Picks values for the parameters that satisfy the assumptions, for numerical checks."""

import random
from collections.abc import Sequence

import sympy

from symbolic.algebra import balls
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.smt import example
from symbolic.errors import NotApplicable
from symbolic.io.convert import assuming


def holds(relation: sympy.Basic, point: dict[sympy.Symbol, sympy.Expr]) -> bool:
    """True when the relation holds at the point by a clear margin."""
    if isinstance(relation, sympy.Or):
        return any(holds(part, point) for part in relation.args)
    difference = (relation.lhs - relation.rhs).xreplace(point).evalf(40)
    if not difference.is_real or abs(difference) < 1e-30:
        return False
    return relation.rel_op == "!=" or bool(difference > 0) == (relation.rel_op[0] == ">")


def sample_point(
    names: Sequence[str], assumptions: Sequence[sympy.Basic], conditions: Sequence[sympy.Basic]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The same irregular point every time, inside the assumptions and off the special cases."""
    generator, centre = random.Random(1998), dict.fromkeys(names, sympy.S.Zero)
    for attempt in range(400):
        if attempt == 100:
            model = example(assuming(assumptions).facts) or {}
            centre |= {atom.name: balls.rational(x) for atom, x in model.items() if isinstance(atom, Parameter)}
        point = {}
        for name in names:
            step = sympy.Rational(generator.randint(11, 97), generator.choice((29, 101, 103)))
            point[sympy.Symbol(name)] = (
                step if attempt < 100 else centre[name] + generator.choice((-1, 1)) * step / 2 ** ((attempt - 100) // 8)
            )
        if all(holds(relation, point) for relation in (*assumptions, *conditions)):
            return point
    raise NotApplicable(
        "No values were found that satisfy the assumptions. Give some with .at(), and check that result."
    )
