"""Proofs from images modulo a prime, on matrices that are built to mislead that prime."""

import pytest

from symbolic import System
from symbolic.algebra import factor
from symbolic.algebra.gcd import is_irreducible
from symbolic.lti import dense
from symbolic.lti.modular import PRIME, has_no_zeros

WIDE = "[1/(s+1), 2/(s+2), 1/(s+3)^2; 1/(s+4), 2/(s+5), 1/(s+6)^3]"  # its leading coefficients have rank 1


def is_proved(text):
    plant = System(text).core.structure
    return has_no_zeros(*dense.over_one(plant.matrix), plant.poles.polynomial.degree)


def test_a_wide_or_tall_plant_without_zeros():
    assert is_proved(WIDE) and is_proved("[1/(s+1); 1/(s+2)]")


@pytest.mark.parametrize("factor", ["(s-7)/(s+9)", "(s+1)/(s+9)", f"({PRIME}*s - 1)/(s+9)", "0"])
def test_a_zero_or_a_lost_rank_is_never_ruled_out(factor):
    """The second zero lies at a pole, and the third is at infinity modulo the prime."""
    assert not is_proved(f"diag(1, {factor})*{WIDE}")
    assert "s+1" in factor or not is_proved(f"{factor}*[1/(s+2), 1/(s+3)]")


def test_a_large_plant_keeps_its_zero():
    G = System(f"diag(1/(s+8)^12, (s-7)/(s+9))*{WIDE}")
    assert [x.expr for x in G.zeros()] == [7] and not System(f"diag(1/(s+8)^12, 1)*{WIDE}").zeros()


def test_entries_whose_denominators_agree_only_modulo_the_prime():
    """The prime cannot tell -1 from -1 - PRIME, nor a gain of PRIME from 0."""
    A = f"diag(-1, {-1 - PRIME}, -2)"
    G = System.from_state_space(A, f"[1, 0, 1, 1, 0; 0, 1, 1, 0, 0; 0, 0, 0, {PRIME}, 0]", "[1, 1, 1]")
    first, second = "1/(s+1)", f"1/(s+{1 + PRIME})"
    expected = System(f"[{first}, {second}, {first} + {second}, {first} + {PRIME}/(s+2), 0]")
    assert [x.key for x in G.core.own] == [x.key for x in expected.core.own]


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("s^3 - sqrt(2)*s - 1", True),
        ("s^3 + sqrt(a*b)*s + sqrt(c)*a", True),
        ("s^4 + sqrt(2)*s + sqrt(3)", True),
        ("(s^3 - 2*s + sqrt(2)*(s^2 - 2))", False),
        ("(s^2 + sqrt(a)*s + 1)*(s^2 - sqrt(a)*s + 1) + 0*sqrt(a)", None),
        ("(s^2 + sqrt(2)*s + a)*(s^2 + sqrt(3)*s + b)", False),
    ],
)
def test_a_polynomial_with_square_roots_is_irreducible_only_if_it_has_no_factor(text, answer):
    """With None it has factors only because its field has the root."""
    p = System(f"[{text}, sqrt(a)]", assume="a > 0" + ", b > 0, c > 0" * ("c" in text)).core.own[0, 0]
    assert is_irreducible(p.field.ring, p.num) == bool(answer)


def test_the_zeros_of_a_levitated_ball_need_no_norm(monkeypatch):
    monkeypatch.setattr(factor, "factor_by_norm", lambda p: pytest.fail("a norm was formed"))
    equations = ["m*x'' = m*g - c*i^2/(2*x^2)", "d/dt((L + c/x)*i) = u - R*i"]
    G = System.from_equations(equations, ["u"], ["i"], {"x": "x0"}, "m, g, c, L, R, x0, i > 0")
    assert [str(x.expr**2) for x in G.zeros()] == ["2*g/x0"] * 2
