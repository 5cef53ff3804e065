"""Optima of several loops and several roots stay short. The values come from an independent computation in mpmath."""

import pytest
import sympy
from plants import expr

from symbolic import System, factor_poles, optimum
from symbolic.printing.short_form.aliases import Alias

TURN = "[cos(alpha), -sin(alpha); sin(alpha), cos(alpha)]"
ACUTE = "0 < alpha < pi/2"
ANGLE = sympy.atan(sympy.Rational(3, 4))
FOUR_ROOTS = System(
    f"diag((s+p1)/(s-p1), (s+p2)/(s-p2))*{TURN}*diag((s-z1)/(s+z1), (s-z2)/(s+z2))", f"z1 > z2 > p1 > p2 > 0, {ACUTE}"
)


@pytest.mark.parametrize("name", ["S", "T", "KS"])
def test_two_zeros_two_poles_and_an_angle(name):
    """The plant is all-pass, so the three optima are one."""
    best = optimum(FOUR_ROOTS, name)
    assert len(str(best)) < 800 and best.conditions == ()
    point = {"z1": 7, "z2": 5, "p1": 2, "p2": 1, "alpha": ANGLE}
    assert float(best.expr.subs(point)) == pytest.approx(2.00441575055, abs=1e-10)


def test_the_gramians_that_are_shown_give_the_optimum():
    best = optimum(FOUR_ROOTS, "T", W="1 + s/p1")
    point = {"z1": 7, "z2": 5, "p1": 2, "p2": 1, "alpha": ANGLE}
    shown = {name.name: x.subs(point) for name, x in best.where.items() if getattr(x, "is_Matrix", False)}
    whole = shown["P_b"] + shown["Q"] * shown["P_c"].inv() * shown["Q"].T
    largest = max(x.evalf() for x in (shown["P_a"].inv() * whole).eigenvals())
    assert "det(λ·P_a − P_b − Q·P_c⁻¹·Q')" in str(best)
    assert float(largest) == pytest.approx(float(best.at(point)) ** 2) and best.check(20)


def test_a_parameter_that_only_scales_comes_out():
    best = optimum(System("k/(s-p)^3", "k, p > 0"), "KS")
    assert best.formula == expr("c*p**3/k") and "0 = c^3 - 56*c^2 - 256*c + 512" in str(best)
    assert float(best.expr.subs({"k": 2, "p": 1.5})) == pytest.approx(101.446952653)


def test_a_gain_stands_outside_the_pick_matrices():
    best = optimum(System("k/((s-a)*(s-b)*(s-c))", "k > 0, a > b > c > 0"), "KS")
    assert best.formula == sympy.sqrt(sympy.Symbol("lambda_1")) / expr("k") and best.check(20)


def test_a_gain_of_unknown_sign_stays_inside():
    best = optimum(System("k/((s-a)*(s-b))", "k != 0, a > b > 0"), "KS")
    assert best.expr.subs({"k": -2, "a": 3, "b": 1}).equals(best.at(k=2, a=3, b=1).expr)


def test_a_long_rest_is_named_and_not_multiplied_out():
    G = "[(s-z)*cos(phi)/(s-p), -(s-z)*sin(phi)/(s+a); (s+b)*sin(phi)/(s-p), (s+b)*cos(phi)/(s+a)]/(s+b)"
    text = str(factor_poles(System(G, "z > p > 0, a, b > 0, 0 < phi < pi/2")))
    assert "G_so = B_po·G" in text and len(text) < 300


@pytest.mark.parametrize("side", ["output", "input"])
def test_a_complex_pair_has_a_real_factor(side):
    plant = System("[1, 2; k*s, 2*k*s + s^2 - 2*x*s + x^2 + y^2]/(s^2 - 2*x*s + x^2 + y^2)", "k, x, y > 0")
    found = factor_poles(plant if side == "output" else System(plant.matrix.T, "k, x, y > 0"), side)
    lines = {x.left.text: x.right for x in found.text().finished(found.text().factor()) if hasattr(x, "left")}
    point = {sympy.Symbol(name): x for name, x in {"k": 2, "x": 1, "y": 3, "s": 5}.items()}
    Z, Y, P = (
        lines[name].xreplace({x: x.definition for x in lines[name].atoms(Alias)}).xreplace(point) for name in "ZYP"
    )
    shown = sympy.eye(2) - Y.T * P.inv() * (5 * sympy.eye(2) + Z).inv() * Y
    is_transposed = "(sI + Z')" in str(found)
    assert (shown.T if is_transposed else shown) == found.all_pass.matrix.xreplace(point) and "I*" not in str(found)


def test_a_spectral_root_has_a_plain_name():
    G = System("[(s-z1)/((s-p)*(s+a)); k*(s-z2)/((s-p)*(s+a))]", "z1 > z2 > p > 0, a, k > 0")
    assert list(map(str, optimum(G, "T").where)) == ["mu_1"]
