"""Stacks in closed form. The Riccati equations, which know nothing of these formulas, give the expected values."""

import math
import random

import pytest
import sympy
from models import parsed, value

from symbolic import System, controller, margins, optimum
from symbolic.limits.joint import stack_of
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.problem import TwoBlockProblem

ROTATION = "[cos(alpha), -sin(alpha); sin(alpha), cos(alpha)]"
ROTATED = f"{ROTATION}*diag(k/(s-p), k/(s+a))", "k, p, a > 0, 0 < alpha < pi/2"
ALL_PASS = f"diag((s+p)/(s-p), 1)*{ROTATION}*diag((s-z)/(s+z), 1)", "z > p > 0, 0 < alpha < pi/2"
POINT = {"k": 3, "p": 2, "a": 1, "z": 5, "alpha": "atan(3/4)"}


def at(result, point):
    values = {sympy.Symbol(name): sympy.sympify(x) for name, x in point.items()}
    return float(value(result.formula, result.where, values))


def by_riccati(G, maps, W):
    setting = Setting.of(G, maps, W)
    return math.sqrt(float(TwoBlockProblem(stack_of(setting.problem, setting)).peak))


@pytest.mark.parametrize("seed", range(4))
def test_a_first_order_loop_under_an_integrating_weight(seed):
    draw = random.Random(seed)
    k, T, wB, rho, M = (sympy.Rational(draw.randint(2, 40), 10) for _ in range(5))
    best = optimum(System("k/(T*s+1)", "k, T, wB, rho, M > 0"), ["S", "KS"], W=["(s/M + wB)/s", "rho"])
    expected = by_riccati(f"({k})/(({T})*s+1)", ["S", "KS"], [f"(s/({M}) + {wB})/s", str(rho)])
    assert at(best, {"k": k, "T": T, "wB": wB, "rho": rho, "M": M}) == pytest.approx(expected, rel=1e-10)


def test_an_unstable_first_order_loop_gets_a_pi_controller():
    G, W = System("k/(s-p)", "k, p, wB, rho > 0"), ["wB/s", "rho"]
    best, design = optimum(G, ["S", "KS"], W), controller(G, ["S", "KS"], W)
    assert best.formula == parsed("rho*(omega_0 + 2*p)/k") and "PI controller" in str(design)
    assert best.check(8) and design.check(20)


def test_weights_that_cross_on_any_minimum_phase_plant():
    best = optimum(System("k/(s*(s+a))", "k, a, wB, wT > 0"), ["S", "T"], W=["wB/s", "s/wT"])
    assert sympy.simplify(best.expr**2 - parsed("wB/wT")).subs({"wB": 2, "wT": 7}) == 0  # |W_P·W_T| is wB/wT


def test_an_rhp_zero_is_not_overlooked():
    assert "No closed form" in str(optimum(System("(z-s)/(s+1)^2", "z > 0"), ["S", "T"], W=["1/s", "s"]))


def test_a_rotation_leaves_the_worse_loop():
    best = optimum(System(*ROTATED), ["S", "KS"])
    assert at(best, POINT) == pytest.approx(5 / 3) and not best.expr.has(sympy.Symbol("alpha"))
    assert "g_1(s) = k/(s - p)" in best.export()


def test_rotations_on_both_sides_and_energies():
    G = System("[a, b; b, a]/(s+1)", "a > b > 0")
    best = optimum(G, ["SG", "TI"], norm=2)  # each loop g/(s + 1) costs √(1 + g²) - 1
    assert at(best, {"a": 3, "b": 1}) ** 2 == pytest.approx(17**0.5 + 5**0.5 - 2)


def test_a_coupling_that_no_constant_rotation_removes_is_not_taken_for_one():
    assert "No closed form" in str(optimum(System("[1/(s-p), 1/(s+1); 0, 1/(s+1)]", "p > 0"), ["S", "KS"]))


@pytest.mark.parametrize("plant", [ROTATED, ALL_PASS])
def test_the_coprime_margin_with_an_angle(plant):
    G = System(*plant)
    point = {name: x for name, x in POINT.items() if name in map(str, G.parameters)}
    assert at(margins(G).coprime, point) == pytest.approx(float(margins(G.at(point)).coprime), rel=1e-10)


def test_constant_weights_on_several_loops():
    point = {"z": 5, "p": 2, "alpha": "atan(3/4)"}
    best = optimum(System(*ALL_PASS), ["S", "T"], W=[1, 2])
    assert at(best, point) == pytest.approx(by_riccati(System(*ALL_PASS).at(point), ["S", "T"], [1, 2]), rel=1e-10)


@pytest.mark.parametrize(("theta", "p"), [("1/5", 1), (1, 1), (3, 2), ("1/100", "1/10")])
def test_the_equation_for_a_pole_and_a_delay_has_the_optimum_as_its_first_root(theta, p):
    best = optimum(System("exp(-theta*s)/(s-p)", "theta, p > 0"), "S", W="1/s")
    assert "omega_0*tan(pi/4 - omega_0*theta/2)" in str(best) and r"\tan" in best.latex()
    root = 1 / float(best.at(theta=theta, p=p))
    theta, p = (float(sympy.sympify(x)) for x in (theta, p))

    def gap(w):
        shrunk = p * math.exp(-p * theta)
        return w * math.tan(math.pi / 4 - theta * w / 2) - p * (w - shrunk) / (w + shrunk)

    assert gap(root) == pytest.approx(0, abs=1e-9) and all(gap(root * k / 50) > 0 for k in range(50))


@pytest.mark.slow
def test_the_gain_margin_is_no_quotient_of_quotients():
    gain = margins(System("(s-z)/((s-p)*(s+1))", "z, p > 0")).gain
    assert gain.formula == sympy.Max(parsed("z^2/p^2"), parsed("p^2/z^2"))
    assert "(gamma + 1)^2/(gamma - 1)^2" in str(margins(System("(s-a)*(s-b)/((s-p)*(s-q))", "a > b > p > q > 0")))


def test_a_name_takes_another_letter_beside_a_parameter_of_its_own():
    best = optimum(System("(s-a)*(s-b)/((s-h)*(s-q))", "a > b > h > q > 0"), "T")
    assert not {str(name).split("_")[0] for name in best.where} & {"a", "b", "h", "q"}
