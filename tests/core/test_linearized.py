"""Systems from equations: published models, and that each is a `System` like any other."""

import json
import pickle
from pathlib import Path

import numpy
import pytest
import sympy
from typesetting import assert_fits, needs_tex

from symbolic import RhpWarning, System, bound, derive, load, optimum, verify

linearized = System.from_equations
FOLDER = Path(__file__).parents[2] / "derivations"
TANKS = [
    "dh1/dt = -a1/A1*sqrt(2*g*h1) + a3/A1*sqrt(2*g*h3) + gamma1*k1/A1*v1",
    "dh2/dt = -a2/A2*sqrt(2*g*h2) + a4/A2*sqrt(2*g*h4) + gamma2*k2/A2*v2",
    "dh3/dt = -a3/A3*sqrt(2*g*h3) + (1 - gamma2)*k2/A3*v2",
    "dh4/dt = -a4/A4*sqrt(2*g*h4) + (1 - gamma1)*k1/A4*v1",
]
PROBLEM = """
equations = ["m*x'' = m*g - k*i^2/x^2", "L*i' = u - R*i"]
inputs = ["u"]
outputs = ["x"]
around = { x = "x0" }
assume = "m, g, k, L, R, x0 > 0"
"""


def test_the_quadruple_tank():
    """Johansson (2000), at his operating point P+, has the zeros 0.013 and -0.057."""
    positive = "a1, a2, a3, a4, A1, A2, A3, A4, g, k1, k2 > 0, 0 < gamma1 < 1, 0 < gamma2 < 1"
    tanks = linearized(TANKS, ["v1", "v2"], ["h1/2", "h2/2"], {"v1": 3.15, "v2": 3.15}, positive)
    sizes = {"A1": 28, "A3": 28, "A2": 32, "A4": 32, "a1": 0.071, "a3": 0.071, "a2": 0.057, "a4": 0.057}
    found = tanks.at(sizes, g=981, k1=3.14, k2=3.29, gamma1=0.43, gamma2=0.34)
    assert list(map(float, found.zeros())) == pytest.approx([0.013, -0.057], abs=1e-3)


def test_predators_and_prey():
    """Åström and Murray, Feedback Systems, Example 7.5."""
    model = linearized(
        ["dH/dt = (1.6 + u)*H*(1 - H/125) - 3.2*H*L/(50 + H)", "dL/dt = 0.6*3.2*H*L/(50 + H) - 0.56*L"],
        ["u"], ["L"], {"u": 0}, "H > 0, L > 0",
    )  # fmt: skip
    assert [float(model.equilibrium[x]) for x in "HL"] == pytest.approx([20.6, 29.5], abs=0.05)
    states = model.to_control()
    assert numpy.allclose(states.A, [[0.13, -0.93], [0.57, 0]], atol=0.005) and round(states.B[0, 0], 1) == 17.2


def test_cruise_control():
    """Åström and Murray, Example 6.11: the throttle is 0.1687, a = -0.0101 and b = 1.32."""
    engine = "12*u*190*(1 - 0.4*(12*v/420 - 1)^2)"
    car = f"1600*dv/dt = {engine} - 1600*9.8*(0.01*sgn(v) + sin(theta)) - 1/2*1.3*0.32*2.4*v^2"
    model = linearized(car, ["u", "theta"], ["v"], {"v": 20, "theta": 0})
    states = model.to_control()
    found = [float(model.equilibrium["u"]), states.A[0, 0], *states.B[0]]
    assert found == pytest.approx([0.1687, -0.0101, 1.32, -9.8], rel=3e-3)


def test_the_vectored_thrust_aircraft():
    """Åström and Murray, Example 3.12. The lateral position has the zero √(mgr/J)."""
    equations = """m*x'' = F1*cos(theta) - F2*sin(theta) - c*x'
    m*y'' = F1*sin(theta) + F2*cos(theta) - m*g - c*y'
    J*theta'' = r*F1"""
    model = linearized(equations, ["F1", "F2"], ["x", "y"], {"theta": 0}, "m, J, r, g, c > 0")
    assert model.zeros()[0] == "sqrt(m*g*r/J)" and model["x", "F1"].check(20)


def test_the_van_de_vusse_reactor():
    """Bequette, Process Control, Module 5: (0.5848 - 0.3549 s)/(0.1828 s² + 0.8627 s + 1), about F = 4/7."""
    balances = ["cA' = F*(10 - cA) - 5/6*cA - cA^2/6", "cB' = -F*cB + 5/6*cA - 5/3*cB"]
    model = linearized(balances, ["F"], ["cB"], {"F": "4/7"}, "cA > 0")
    assert model.equilibrium["cA"] == 3 and float(model.equilibrium["cB"]) == pytest.approx(1.117, abs=1e-3)
    assert sorted(map(float, model.poles())) == pytest.approx([-2.4048, -2.2381], abs=1e-4)


def test_the_boost_converter_in_one_command(rhp):
    status, out, _ = rhp("derive", FOLDER / "boost-converter.toml")
    assert status == 0 and "RHP zero z_1 = R*(1 - D)^2/L" in out and "ω_B < z_1/2" in out
    opening = ["L*i' = V_g - v*(1 - d)", "v = V_g/(1 - D)", "A_lin = ", "G(s) = ", "Summary"]
    assert sorted(opening, key=out.index) == opening


def test_flags_decide_the_equilibrium_of_a_file(tmp_path, rhp):
    (path := tmp_path / "ball.toml").write_text(PROBLEM)
    status, _, err = rhp("bound", "T", path)
    assert status == 2 and "2 equilibria" in err and "Traceback" not in err
    values = "m=0.1, g=10, k=0.25, L=0.5, R=3, x0=0.2"  # the pole is 10, and G = -10/((0.5 s + 3)(0.2 s² - 20))
    status, out, _ = rhp("bound", "KS", path, "--assume", "i > 0", "--at", values, "--check")
    assert status == 0 and "‖KS‖∞ ≥ 64" in out and "finite differences" in out


def test_hidden_modes_are_kept():
    with pytest.warns(RhpWarning, match="hidden unstable modes at 1"):
        model = linearized(["x' = u - x", "w' = w + u"], ["u"], ["x"])
    assert model.state_names == ("x", "w") and not verify(model, 1).stable


def test_it_is_a_system_like_any_other(tmp_path):
    rod = System(FOLDER / "rod.toml")
    typed = System("(l*s^2 - g)/(s^2*(M*l*s^2 - (M + m)*g))", "M, m, l, g > 0")
    rig = {"M": 1, "m": 1, "l": 1, "g": 2}
    assert optimum(rod, "S") == optimum(typed, "S") and pickle.loads(pickle.dumps(rod)).check(20)
    assert (rod.at(rig).sample(0.1) - typed.at(rig).sample(0.1)).matrix.is_zero_matrix
    bound(rod, "S").save(tmp_path / "bound.json")
    assert json.loads((tmp_path / "bound.json").read_text())["linearization"]["around"]["theta"] == "0"
    assert (load(tmp_path / "bound.json").plant - typed).matrix.is_zero_matrix


def test_long_values_are_named():
    balances = ["cA' = F*(c0 - cA) - k1*cA - k3*cA^2", "cB' = -F*cB + k1*cA - k2*cB"]
    model = linearized(balances, ["F"], ["cB"], {"F": "F0"}, "F0, c0, k1, k2, k3 > 0, cA > 0")
    formula, _, names = str(model).partition("where")
    assert "sqrt" not in formula and "cA_0 = " in names and model.check(20)


def test_a_steep_exponential_prints():
    """sympy's factor takes exp(8750/T0) for a power of that degree."""
    rate = "7.2e10*exp(-8750/T)*c"
    model = linearized(
        [f"c' = 1 - c - {rate}", f"T' = 350 - T + 209*{rate} + 2*(Tc - T)"], ["Tc"], ["T"], {"T": "T0"}, "T0 > 0"
    )
    assert "exp(8750/T0)" in str(model)


def test_a_rounded_constant_is_declared():
    with pytest.warns(RhpWarning, match="rounded to 30 digits"):
        model = linearized("x' = u - x^0.37", ["u"], ["x"], {"x": 2})
    assert float(model.poles()[0]) == pytest.approx(-0.37 * 2**-0.63) and str(model).startswith("≈")


def test_a_value_outside_the_arithmetic_gets_a_name():
    with pytest.warns(RhpWarning, match=r"kappa_1 stands for x0\^a"):
        model = linearized("x' = u - x^a", ["u"], ["x"], {"x": "x0"}, "x0, a > 0")
    assert model.at(x0=4, a="3/2").poles()[0].expr == sympy.S(-3)


@needs_tex
@pytest.mark.slow
def test_the_report_compiles(tmp_path):
    derive(FOLDER / "rod.toml").save(tmp_path / "rod.tex")
    assert r"\ddot{\theta}" in (tmp_path / "rod.tex").read_text()
    assert_fits(tmp_path / "rod.tex")
