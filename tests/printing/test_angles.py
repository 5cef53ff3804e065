"""An angle is shown through its cosine and sine, as a person writes it."""

import pytest
import sympy
from expected import warning
from plants import close, expr

from symbolic import System, Unbounded, bound, cases, optimum
from symbolic.algebra.display import inequality
from symbolic.io.convert import to_frac

TURN = "[cos(alpha), -sin(alpha); sin(alpha), cos(alpha)]"
ACUTE = "0 < alpha < pi/2"


def test_a_sum_of_squares_stays_one():
    G = System(f"diag((s+p)/(s-p), 1)*{TURN}*diag((s-z)/(s+z), 1)", f"z > p > 0, a, b > 0, {ACUTE}")
    short = expr("a*b*(p + z)/sqrt(a**2*(p + z)**2*sin(alpha)**2 + b**2*(z - p)**2*cos(alpha)**2)")
    assert str(optimum(G, "S", W="diag(a, b)").formula) == str(short)


def test_a_sum_of_squares_with_delays():
    G = System(f"diag(exp(-a*s), exp(-b*s))*{TURN}*diag(1/(s-p), 1/(s+1))", f"p, a, b > 0, {ACUTE}")
    assert optimum(G, "T").formula.has(expr("exp(2*a*p)*sin(alpha)**2 + exp(2*b*p)*cos(alpha)**2"))


@pytest.mark.parametrize("power", [5, 6])
def test_a_long_condition_has_no_half_tangent(power):
    """It is the polynomial itself, up to a positive number."""
    given = expr(f"(a + b + c*cos(alpha) + k*sin(alpha))**{power} - 7")
    shown = inequality(to_frac(given).numerator, ">").lhs
    ratios = [(shown / given).subs(dict.fromkeys(given.free_symbols, x)) for x in (1, 2)]
    assert not shown.has(sympy.tan) and close(*ratios) and ratios[0] > 0


@warning()
def test_a_boundary_in_an_angle_is_solved():
    """det G(0) is a multiple of 5·sin²α - 2, so there an integrator meets a zero at 0."""
    G = System("[cos(alpha)/(s+1), -sin(alpha)/(s+2); sin(alpha)/(s+1), -cos(alpha)/(s+3)]", ACUTE)
    limited, _, boundary = cases(bound, G, "S", W="1/s")
    assert limited.result.expr.has(expr("cos(2*alpha)"))
    assert close(sympy.sin(boundary.condition.rhs) ** 2, sympy.Rational(2, 5))
    assert isinstance(boundary.result, Unbounded)
