"""A system at a point, and systems in a loop. The values are by hand."""

import pytest
import sympy
from expected import HIDDEN_MODE
from sympy import I, Matrix, Rational

from symbolic import InputError, NotApplicable, System, feedback, hinf_norm, linf_norm, parallel, series


def test_the_matrix_at_a_point():
    G = System("[1/(s+1), exp(-s)/(s-2)]")
    assert G(3) == Matrix([[Rational(1, 4), sympy.exp(-3)]])
    assert G("2j") == G(2j) == G(2 * I) and G("2j")[0] == Rational(1, 5) - 2 * I / 5
    assert complex(G(0.5 + 1j)[1]) == pytest.approx(complex(sympy.exp(-0.5 - I) / (I - 1.5)))
    assert G("j*w")[0] == 1 / (I * sympy.Symbol("w") + 1)
    assert System("(1 - exp(-s))/s")(0)[0] == 1
    assert System("1/(z - 1/2)", dt=1)("exp(j*pi/3)")[0] == -2 * I / sympy.sqrt(3)


def test_a_pole_has_no_value():
    with pytest.raises(NotApplicable, match="pole at 2j"):
        System("1/(s^2+4)")("2j")
    with pytest.raises(InputError, match="finite"):
        System("1/s")("oo")


def test_the_order_of_a_series():
    assert series("[1/(s+1); 2]", "[1, 1/s]") == System("1/(s+1) + 2/s")
    assert parallel("1/s", 2) == System("(2s+1)/s")


def test_a_loop_of_either_sign_and_any_shape():
    assert feedback("1/(s+2)", 1, sign=1) == System("1/(s+1)")
    assert feedback("[1/s; 2/s]", "[1, 3]") == System("[1; 2]/(s+7)")
    assert System("[1/s, 1/s; 0, 1/s]").feedback(2) == System("[1/(s+2), s/(s+2)^2; 0, 1/(s+2)]")


@HIDDEN_MODE
@pytest.mark.parametrize(
    ("made", "modes"),
    [
        (lambda: feedback("(s-1)/(s+2)", "1/(s-1)"), [1]),
        (lambda: feedback("1/(s-1)", "(s-1)/(s+2)"), []),  # that one stays a pole
        (lambda: feedback(series("1/(s-1)", "(s-1)/(s+2)")), [1]),
        (lambda: feedback("exp(-s)*(s-1)/(s+2)^2", "1/(s-1)"), [1]),
        (lambda: feedback("(z-2)/z", System("1/(z-2)", dt=1)), [2]),
        (lambda: feedback("(s+3)/(s+2)*eye(2)", "1/(s+3)"), [-3]),
        (lambda: feedback("1/(s-1)", 3), []),
    ],
)
def test_a_loop_keeps_its_modes(made, modes):
    assert [x.expr for x in made().hidden_modes()] == modes


def test_a_loop_with_no_solution():
    with pytest.raises(InputError, match="no solution"):
        feedback(1, 1, sign=1)
    with pytest.raises(InputError, match="sizes agree"):
        feedback("[1/s; 1/s]")


def test_a_loop_with_a_delay():
    """k·exp(-s)/s is stable for k < π/2, and |T| ≤ 1 for k ≤ 1/2."""
    assert feedback("1.5*exp(-s)/s").is_stable and not feedback("1.6*exp(-s)/s").is_stable
    assert float(hinf_norm(feedback("0.4*exp(-s)/s")).enclosure[1]) == pytest.approx(1)
    with pytest.raises(NotApplicable, match="needs a stable system"):
        hinf_norm(feedback("1.6*exp(-s)/s"))


@pytest.mark.parametrize(
    ("G", "peak"),
    [
        ("1/(s^2 - s + 1)", "2*sqrt(3)/3"),
        (System("1/(s-p)", "p > 0"), "1/p"),
        (System("1/(z-2)", dt=1), "1"),
        ("1/(s^2+1)", "oo"),
        ("s", "oo"),
        (System("1/(z+1)", dt=1), "oo"),
    ],
)
def test_the_peak_of_an_unstable_system(G, peak):
    assert str(linf_norm(G).expr) == peak


def test_the_peak_is_derived_again_as_such(rhp):
    assert linf_norm(System("1/(s-p)", "p > 0")).at(p=2).expr == Rational(1, 2)
    assert "1/2" in rhp("norm", "1/(s-2)", "--linf", "--check")[1]
