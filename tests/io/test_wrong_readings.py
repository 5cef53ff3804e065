"""Input that has one meaning to its author, and must get that meaning or a refusal."""

import mpmath
import numpy
import pytest
import sympy
from expected import ROUNDING

from symbolic import InputError, System, TooLarge, optimum, pairing

UNCERTAIN = "a = ureal('a', 2, 'percent', 10); Gu = tf(1, [1 -a]);"
MIMO = "P = ss([1 0; 0 2], [1 0; 0 3], [1 1; 0 1], 0);"


@pytest.mark.parametrize(
    "script",
    [
        "Q = tf(1, [1 0]); systemnames = 'Q'; inputvar = '[u]'; outputvar = '[Q]'; input_to_Q = '[u+R]'; G = sysic;",
        "Q = tf(1, [1 0]); G = makeplant;",
        UNCERTAIN + "G = Gu.Uncertainty;",
        "Q = tf(1, [1 0]); G = eig(Q);",
    ],
)
def test_no_variable_stands_in_for_a_g_that_cannot_be_read(script):
    with pytest.raises(InputError, match="^G (cannot be read|is made of)"):
        System(script)


@pytest.mark.parametrize(
    ("script", "plant"),
    [
        (UNCERTAIN + "G = Gu.NominalValue;", "1/(s-2)"),
        (UNCERTAIN + "G = tf(1, [1 a.NominalValue]);", "1/(s+2)"),
        ("G = 9.81; P = tf(1, [1 -G]);", "1/(s-9.81)"),
        ("z = cosd(50); q = sqrt(z^2-1); G = tf(1, [1 q*conj(q)]);", "1/(s + sin(50 deg)^2)"),
        ("G = tf(1, [1 prod([]) sum([])]);", "1/(s^2+s)"),
        (MIMO + "Q = 2*P; G = tf(sum(sum(Q.c)), [1 sum(sum(Q.b))]);", "6/(s+4)"),
        ("G = tf(1, [1 -exp(a)]);", "1/(s-exp(a))"),
        ("s = tf('s'); n = s+3; d = s^2+s+4; sys = n/d;", "(s+3)/(s^2+s+4)"),
        ("G = minreal(tf([1 -1.001], conv([1 -1], [1 2])));", "(s-1.001)/((s-1)*(s+2))"),
    ],
)
def test_a_script_means_what_it_does_in_matlab(script, plant):
    assert System(script) == System(plant)


@pytest.mark.parametrize(
    "model", ["tf([1 -1.000000001], conv([1 -1], [1 2]))", "ss([1 0; 0 -2], [1e-12; 1], [1 1], 0)"]
)
def test_minreal_does_not_keep_an_unstable_pole_that_matlab_would_drop(model):
    with pytest.raises(InputError, match="nearly cancels"):
        System(f"G = minreal({model});")


def test_a_float_does_not_depend_on_how_it_prints():
    with numpy.printoptions(legacy="1.13"), mpmath.workdps(3):
        for number in (numpy.float64(1.0000000000001), numpy.float32(1.000001), mpmath.mpf(1.0000000000001, prec=53)):
            assert System([[number]]).matrix[0] == sympy.Rational(
                "1.000001" if number > 1.0000001 else "1.0000000000001"
            )


def test_semicolons_show_that_a_comma_is_a_decimal_one(tmp_path):
    (path := tmp_path / "g.csv").write_text("1,5;2\n0;-3,25\n")
    assert System(path) == System("[1.5, 2; 0, -3.25]")
    for unclear in ("1,2;\n3,4;\n", "1,2;3,4\n", "1.500;2,5\n1;2\n"):
        path.write_text(unclear)
        with pytest.raises(InputError, match="with a point"):
            System(path)


def test_a_comma_that_may_be_a_decimal_one_is_refused():
    assert System("[1,2; 3, 4]").shape == (2, 2)
    with pytest.raises(InputError, match="decimal comma"):
        System("[1,5, 2]")


def test_a_lone_d_beside_capitals_is_not_taken_for_the_direct_term(tmp_path):
    numpy.savez(tmp_path / "g.npz", A=[[1.0]], B=[[1.0]], C=[[1.0]], d=[[5.0]])
    with pytest.raises(InputError, match="whether d belongs"):
        System(tmp_path / "g.npz")


@pytest.mark.parametrize("targets", [["-1+3*I", "-1-3*I"], ["-1+3j", "-1-3j"], [-1 + 3j, -1 - 3j]])
def test_targets_may_be_complex(targets):
    A, B, _, _ = (G := System("1/(s^2-s+2)")).state_space()
    assert (A - B * pairing(G).best.gains(targets)[0]).charpoly().all_coeffs() == [1, 2, 10]
    with pytest.raises(InputError, match="conjugate"):
        pairing(G).best.gains([targets[0], -1])


def test_in_a_plant_i_is_an_inertia_and_a_value_is_real():
    G = System("1/(I*s - 1)", "I > 0")
    assert optimum(G, "T") == 1 and G.parameters == ("I",)
    with pytest.raises(InputError, match="looks complex"):
        G.at(I="2j")


@ROUNDING
def test_equations_with_nested_waves_vanishing_masses_and_high_orders():
    read = System.from_equations
    assert read("x' = u - sin(sin(x))", ["u"], ["x"], {"x": 1}).equilibrium["u"] == sympy.sin(sympy.sin(1))
    assert read("m*x'' + c*x' = u", ["u"], ["x"], {"u": 0}, "m >= 0, c > 0").at(m=0) == System("1/(c*s)")
    for left in ("x" + "'" * 300, "x" + "'" * 66, "der(der(x, t, 50), t, 50)"):
        with pytest.raises(TooLarge, match="order over 50"):
            read(left + " = u", ["u"], ["x"], {"u": 0})


def test_a_signal_is_not_guessed():
    equations = ["x' = a*u - q*x", "0 = a*x + q - 2"]
    with pytest.raises(InputError, match=r"Say which"):
        System.from_equations(equations, ["u"], ["x"], {"x": 1}, "a > 0")
