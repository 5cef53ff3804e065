"""Costs in closed form. The formulas are the literature's, and their values were computed from them in mpmath."""

import pytest
import sympy
from models import parsed, value

from symbolic import InputError, NotApplicable, System, controller, margins, optimum

POLE = System("k/(s - p)", "k, p > 0")
TANK = (
    "[g1*c1/(1+T1*s), (1-g2)*c1/((1+T3*s)*(1+T1*s)); (1-g1)*c2/((1+T4*s)*(1+T2*s)), g2*c2/(1+T2*s)]"
    " * diag(exp(-th1*s), exp(-th2*s))",
    "c1, c2, T1, T2, T3, T4, g1, g2, th1, th2 > 0, g1 + g2 < 1",
)


def operations(result):
    return sum(sympy.count_ops(x) for x in (result.formula, *result.where.values()))


def agrees(result, formula, **point):
    """In value at one point, and within half again of its length."""
    wanted, point = parsed(formula), {sympy.Symbol(name): sympy.sympify(x) for name, x in point.items()}
    gap = value(result.formula, result.where, point) / value(wanted, {}, point) - 1
    return abs(gap) < 1e-30 and operations(result) <= 1.5 * sympy.count_ops(wanted) + 1


def test_regulation_with_control_effort():  # Chen, Hara and Chen, 2003
    for found in (optimum(POLE, ["S", "KS"], V=POLE, norm=2), optimum(POLE, ["SG", "T"], norm=2)):
        assert agrees(found, "sqrt(p + sqrt(p**2 + k**2))", k=2, p=3) and found.check().ok
        assert found == "sqrt(p + sqrt(p^2 + k^2))"


def test_the_cost_of_a_third_order_plant_is_a_sum_of_roots():  # Kanno, Hara and Anai
    found = optimum(System("k/((s+a)*(s+b)*(s-p))", "k, a, b, p > 0"), ["SG", "T"], norm=2)
    assert found.formula**2 == parsed("m_2 + p - a - b") and found.check().ok
    assert "m_2 is the largest real root of" in " ".join(str(found).split())


def test_tracking_with_control_effort():
    """By hand: m = s² + m₁·s + k/(ρ·T), and the cost is m₁/m₀."""
    found = optimum(System("k/(s*(T*s + 1))", "k, T, rho > 0"), ["S", "KS"], [1, "rho"], "1/s", norm=2)
    assert agrees(found, "sqrt(sqrt(rho**2 + 2*k*T*rho)/k)", k=2, T=3, rho=5)


@pytest.mark.slow
def test_an_rhp_zero_adds_a_term_of_its_own():
    G = System("k*(z - s)/((s - p)*(s + a))", "k, a > 0, z > p > 0")
    found = optimum(G, ["SG", "T"], norm=2)
    assert (found.formula**2).is_Add and operations(found) < 50 and found.check().ok


def test_lqg_of_a_first_order_plant():
    """With unit weights both Riccati solutions follow from x = p + √(p² + k²), and the cost is x + x³/k²."""
    found = optimum(POLE, ["SG", "T", "TI", "KS"], [1, 1, 1, "1"], norm=2)
    x = 3 + sympy.sqrt(13)
    assert abs(value(found.formula, found.where, {parsed("k"): 2, parsed("p"): 3}) ** 2 - x - x**3 / 4) < 1e-30


def test_a_stack_with_sg_in_numbers():
    assert optimum("2/(s-3)", ["SG", "T"], norm=2).evalf(20) == pytest.approx((3 + 13**0.5) ** 0.5)
    G = System("[1/(s-1), 1/(s+2); 0, 2/(s+1)]")
    assert float(optimum(G, ["SG", "TI"], norm=2)) == float(optimum(G, ["S", "KS"], V=G, norm=2))
    assert set(optimum("1/((s-1)*(s+2))", ["SG", "KS"]).leverage) == {"SG", "KS"}
    with pytest.raises(InputError, match="SG with TI"):
        optimum(G, ["SG", "T"])


def test_the_peak_of_sg_over_t():
    """By hand: K = k/a makes the gain at s = 0 the least that it can be, and no frequency has more."""
    found = optimum(System("k/(s + a)", "k, a > 0"), ["SG", "T"])
    assert agrees(found, "k/sqrt(k**2 + a**2)", k=2, a=3) and found.check().ok


def test_an_integrator_that_neither_map_can_cancel_is_refused():
    with pytest.raises(NotApplicable, match="No controller makes this norm finite"):
        optimum(System("k/(s + a)", "k, a > 0"), ["S", "KS"], V="1/s", norm=2)


@pytest.mark.parametrize(("G", "wanted"), [("k/s", "1/sqrt(2)"), ("k/s^2", "1/sqrt(4 + 2*sqrt(2))")])
def test_coprime_margins_of_integrators(G, wanted):  # McFarlane and Glover, 1990
    assert agrees(margins(System(G, "k > 0")).coprime, wanted, k=3)


@pytest.mark.parametrize("G", ["k/(s^2 - a)", "k*(a - s)/(s*(s + a))", "k/(s^2 + a)"])
def test_coprime_margins_of_second_order(G):
    found = margins(System(G, "k, a > 0"))
    assert found.stack.check(20).ok and operations(found.coprime) < 50


def test_an_integrator_weight_with_a_delay():  # Foias, Tannenbaum and Zames, 1986
    found = optimum(System("k*exp(-theta*s)/(T*s + 1)", "k, T, theta > 0"), "S", W="1/s")
    assert found.formula == 2 * parsed("theta") / sympy.pi and found.check(20).ok


def test_delays_at_the_inputs_add_up_in_any_order():  # Chen, Qiu and Toker, 2000
    found = optimum(System(*TANK), "S", V="1/s", norm=2)
    assert found.formula**2 == parsed("th1 + th2 + 2/z_1")
    point = {"c1": 2, "c2": 3, "T1": 6, "T2": 9, "T3": 4, "T4": 5, "g1": "2/5", "g2": "1/3", "th1": "1/2", "th2": "1/3"}
    assert abs(float(found.at(point)) - 3.618759550103231879) < 1e-14


def test_each_zero_keeps_its_own_term():  # Chen, Qiu and Toker, 2000
    G = System("(z1-s)*(z2-s)/(s*(s-p)*(s+a))", "z1 > z2 > p > 0, a > 0")
    found = optimum(G, "S", V="1/s", norm=2)
    wanted = "sqrt(2/z1 + 2/z2 + 2*(1 - (z1+p)*(z2+p)/((z1-p)*(z2-p)))**2/p)"
    assert agrees(found, wanted, z1=5, z2=3, p=1, a=2) and "2/z1 + 2/z2" in str(found)


def test_the_bandwidth_that_two_zeros_allow():
    """By hand, from the 2×2 Pick matrix."""
    found = optimum(System("(z1-s)*(z2-s)/(s+a)^3", "z1 > z2 > 0, a, wB > 0, M > 1"), "S", W="(s/M + wB)/s")
    wanted = "(M+1)*(sqrt((z1+z2)**2 + 4*z1*z2*(M-1)/(M+1)) - z1 - z2)/(2*M)"
    assert agrees(found.solve("wB").upper, wanted, z1=3, z2=2, a=1, M=2)


def test_a_stack_with_the_plant_in_it_has_a_second_opinion_and_no_certificate():
    found = optimum("1/((s-1)*(s+2))", ["SG", "KS"])
    assert found.check(8).ok
    with pytest.raises(NotApplicable, match="stack of S, T and KS"):
        found.certificate()


def test_a_long_controller_with_radicals_is_refused():
    with pytest.raises(NotApplicable, match="values"):
        controller(System("k*s/(s^2 + s - p)", "k, p > 0"), ["SG", "T", "KS"], norm=2)
