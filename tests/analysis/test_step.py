"""Step responses. The values are by hand, from the sources named, or from a simulation."""

import json
import math
import pickle

import pytest
import sympy

from symbolic import InputError, NotApplicable, System, cases, plot, step_info, verify

NAMES = ("overshoot", "undershoot", "rise", "settling", "peak")


def numbers(info, names=NAMES):
    return [float(getattr(info, name)) for name in names]


def test_a_first_jump_to_the_wrong_side():
    info = step_info("(s-1)/(s+2)")  # y = -1/2 + 3/2·exp(-2t)
    assert (info.final.expr, info.undershoot.expr, info.peak.expr, info.peak_time.expr) == (-sympy.S.Half, 2, 1, 0)
    assert info.rise.expr == sympy.log(9) / 2 and info.settling.expr == sympy.log(150) / 2
    assert "2 (200%)" in str(info)


def test_the_second_order_in_symbols():
    info = step_info(System("w^2/(s^2 + 2*zeta*w*s + w^2)", "w > 0, 0 < zeta < 1"))
    point = {"zeta": 0.6, "w": 5}
    assert float(info.overshoot.expr.subs(point)) == pytest.approx(math.exp(-0.75 * math.pi))
    assert float(info.peak_time.expr.subs(point)) == pytest.approx(math.pi / 4)
    assert info.rise is None and "Give the parameters values" in info.left_out["rise"]
    assert float(info.at(point).rise) == pytest.approx(0.3708, rel=1e-3)


def test_every_case_of_the_damping():
    table = cases(step_info, System("1/(s^2 + 2*zeta*s + 1)", "zeta > 0"))
    assert {x.result.overshoot.expr == 0 for x in table if x.example["zeta"] >= 1} == {True}
    assert [x.result.overshoot.expr.has(sympy.exp) for x in table if x.example["zeta"] < 1] == [True]


def test_a_gain_of_either_sign_needs_only_not_to_vanish():
    info = step_info(System("k*exp(-theta*s)/(tau*s + 1)", "tau, theta > 0"))
    assert str(info.settling.expr) == "tau*log(50) + theta" and str(info.settling.conditions) == "(Ne(k, 0),)"


@pytest.mark.parametrize(
    "G",
    ["(1-s)/(s+1)^2", "(3s+1)/((s+1)*(2s+1))", "(1.5s+1)/((s+1)*(2s+1))", "(1-2s)/(s^2+s+1)", "(9s+1)/(s^2+0.2s+1)"]
    + ["(0.5s+1)/(s^2+s+1)", "(2s+1)/(s+1)^2", "(1-s)/(s^2+3s+1)", "(3s+1)/(s+1)", "(s+2)/(2s+2)", "-5/(s^2+2s+2)"],
)
def test_each_closed_form_agrees_with_the_search(G):
    """A fast lag takes the system beyond the closed forms, and changes it little."""
    near = step_info(f"{G}/(1e-9*s + 1)^2")
    assert numbers(step_info(G)) == pytest.approx(numbers(near), rel=1e-6, abs=1e-6)


def test_the_example_of_matlabs_manual():
    """Its `stepinfo` gives 7.4915%, 3.8456, 27.9762 and 2.6873 on a grid of times."""
    info = step_info("(s^2+5s+5)/(s^4+1.65s^3+5s^2+6.5s+2)")
    assert numbers(info) == pytest.approx([0.074915, 0, 3.8456, 27.9762, 2.6873], rel=3e-3)


@pytest.mark.parametrize("G", ["1/(s+1)^20", "1/((s+1)*(s^2+2s+2))", "(exp(-s) + (1-s)*exp(-2s))/(s+1)^2"])
def test_no_overshoot_is_proved(G):
    """The second has exp(-t)·(1 - cos t) for its slope, which touches 0 for ever."""
    info = step_info(G)
    assert info.overshoot.expr == info.undershoot.expr == 0 and info.peak_time.expr == sympy.oo


def test_a_late_and_tiny_overshoot_is_not_missed():
    info = step_info("1/(s+1) + 1e-6*s/((s+1)*(s+0.001))")  # y - 1 is about 1e-6·exp(-t/1000) - exp(-t)
    assert float(info.peak_time) == pytest.approx(math.log(1e9) / 0.999, rel=1e-3)
    assert float(info.overshoot) == pytest.approx(0.98e-6, rel=1e-2)


def test_digits_are_certified():
    root = sympy.nsolve(sympy.sympify("exp(-t)*(1 + t + t**2/2) - 1/50"), 7, prec=40)
    assert str(step_info("1/(s+1)^3").settling.evalf(30)) == str(root.evalf(30))


def test_samples_are_exact():
    info = step_info(System("1/(z + 1/2)", dt="1/10"))  # 0, 1, 1/2, 3/4, ...
    assert [getattr(info, x).expr for x in (*NAMES, "peak_time")] == sympy.sympify("[1/2, 0, 0, 3/5, 1, 1/10]")
    assert step_info(System("0.9/(z - 0.1)", dt=1), error=0.01).settling.expr == 2  # it is then 0.99 exactly
    assert step_info(System("(z+1)/(2*z^2)", dt=1)).overshoot.expr == 0
    slow = step_info(System("0.0001/(z - 0.9999)", dt=1))
    assert slow.settling.expr == math.ceil(math.log(0.02) / math.log(0.9999))


def test_a_delay_inside_the_loop_stays_exact():
    """The SIMC rule gives y'(t) = (1 - y(t - 1))/2, which is solved step by step."""
    step = verify("exp(-s)/(5s+1)", "2.5*(1 + 1/(5s))").step
    assert numbers(step, ["overshoot", "peak_time"]) == pytest.approx([0.0405, 4.74], rel=1e-3)
    assert float(step.peak_input) == 3 and step.best["settling"].expr == 1
    assert verify("exp(-s)/s", "1/4").step.overshoot.expr == 0  # its slowest pole is real, since 1/4 < 1/e


def test_an_input_that_waits_for_the_delay():
    assert verify("exp(-s)/(s+1)^2", "1/2").step.peak_input.expr == sympy.S.Half


def test_each_swing_stands_beside_its_limit():
    step = verify("(5-s)/(s-1)", "(s/2 + 1/10)/s/(s/100 + 1)").step
    assert step.best["overshoot"].expr == sympy.Rational(1, 4)  # p/(z - p)
    assert float(step.best["undershoot"]) == pytest.approx(0.98 / math.expm1(5 * float(step.settling)))
    assert all(float(getattr(step, name)) > float(x) for name, x in step.best.items()) and len(step.best) == 3


def test_several_loops():
    step = verify("[1/s, 1/(s+1); 0, 1/s]", "[1, 0; 0, 2]").step
    assert step.final == sympy.eye(2) and step.settling.expr == sympy.log(50) and step.peak_input.expr == 2
    assert float(step.channels[1, 2].peak) == pytest.approx(max(_cross(t / 1e4) for t in range(50000)))
    assert len(json.loads(step.export("json"))["channels"]) == 4


def _cross(t):
    """The inverse transform of 2s/((s + 1)²(s + 2))."""
    return abs((4 - 2 * t) * math.exp(-t) - 4 * math.exp(-2 * t))


def test_a_final_value_of_zero_leaves_the_peak():
    info = step_info("s/(s+1)^2")
    assert info.overshoot is None and numbers(info, ["peak", "peak_time"]) == pytest.approx([1 / math.e, 1])


def test_an_impulse_in_the_input():
    assert verify("1/s^2", "1 + 2s").step.peak_input.expr == sympy.oo


@pytest.mark.parametrize(
    ("G", "reason"), [("1/(s-1)", "stable"), ("1/s", "stable"), ("s", "impulses"), ("1/(s + 2*exp(-s))", "stable")]
)
def test_refusals(G, reason):
    with pytest.raises(NotApplicable, match=reason):
        step_info(G)


def test_the_error_is_a_fraction():
    with pytest.raises(InputError, match="between 0 and 1"):
        step_info("1/(s+1)", error=2)


def test_a_result_can_be_pickled():
    assert float(pickle.loads(pickle.dumps(verify("exp(-s)/s", "1/2").step)).overshoot) == pytest.approx(0.04052, 1e-3)


def test_the_plot_of_a_loop_shows_the_input():
    output, usage = (axes.lines[0].get_ydata() for axes in plot(verify("1/(s-1)", 3), step=True).axes)
    assert [output[-1], usage[0], usage[-1]] == pytest.approx([1.5, 3, -1.5], rel=0.02)


def test_the_command(rhp):
    assert "200%" in rhp("step", "(s-1)/(s+2)", "--check")[1]
    assert "peak of the input" in rhp("step", "1/(s-1)", "3", "--error", "0.05")[1]
    status, out, _ = rhp("step", "1/(s+1)^3", "16")
    assert status == 1 and "k < 1/2" in out
