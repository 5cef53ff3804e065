"""A script's names mean the same in every flag, and nothing is the plant by its name alone."""

import math

import pytest
from expected import ROUNDING

from symbolic import InputError, RhpWarning, System, hinf_norm

SCRIPT = """G = tf([1 -2], [1 3 2]); Wp = tf([0.5 0.5], [1 0]); W3 = []; C = tf(1, [1 0]); K = -0.1;
F = ss(-1, 1, 1, 0); wc = 2; Ts = 0.1; top = 3;"""  # Wp(2) = 3/4 and F(2) = 1/3


@pytest.mark.parametrize(
    ("weight", "value"),
    [("2*Wp", "3/2"), ("2Wp(s+1)/(s+4)", "3/4"), ("series(Wp, F)", "1/4"), ("top*F/(0.5s+1)", "1/2"), ("W3", "1")],
)
def test_weights(rhp, weight, value):
    status, out, _ = rhp("optimum", "S", SCRIPT, "--W", weight)
    assert status == 0 and f"‖∞ = {value}" in out and "parameters" not in out


def test_controllers_scalars_and_assumptions(rhp):
    assert rhp("verify", SCRIPT, "K*C")[0] == 0 and rhp("verify", SCRIPT, "-K*C")[0] == 1
    assert "k < 3" in rhp("bound", "S", SCRIPT, "--W", "k", "--assume", "k > 0", "--solve", "k", "--at-most", "top")[1]
    assert "‖∞ ≥ 6" in rhp("bound", "S", SCRIPT, "--W", "k", "--at", "k=2*top")[1]
    assert "k - 3" in rhp("bound", "S", SCRIPT, "--W", "k-3", "--assume", "k > top")[1].partition("≥ ")[2]
    assert rhp("sweep", "S", SCRIPT, "--W", "k", "--over", "k=wc,top")[1].split()[1:] == [
        "2.0,2.0,true",
        "3.0,3.0,true",
    ]
    for flag, name, number in (("rga", "--frequency", "wc"), ("tradeoffs", "--bandwidth", "wc")):
        assert rhp(flag, SCRIPT, name, number) == rhp(flag, SCRIPT, name, "2")


def test_a_scripts_weight_is_sampled_with_its_plant(rhp):
    typed = rhp("bound", "S", SCRIPT, "--sample", "0.1", "--W", "(1-exp(-0.1))/(z-exp(-0.1))", "--format", "python")
    assert typed[0] == 0 and rhp("bound", "S", SCRIPT, "--sample", "Ts", "--W", "F", "--format", "python") == typed


def test_a_name_that_cannot_be_read_is_no_parameter(rhp):
    status, _, err = rhp("bound", "S", "G = tf(1, [1 -1]); W = linmod('x');", "--W", "2*W")
    assert status == 2 and "linmod" in err


def test_franklins_letters():
    with pytest.warns(RhpWarning, match="read as A, B, C and D"):
        assert System("F=[0 1;4 0]; G=[0;1]; H=[1 0]; J=0;") == System("1/(s^2-4)")


@pytest.mark.parametrize(
    "text", ["F = [0 1; 4 0]; G = [0; 1]; x = 1", "clc; G = 6.7e-11; m = 3;", "clc; G = eye(2); F = [0 1; 4 0];"]
)
def test_a_constant_is_not_taken_for_the_plant_unasked(text):
    with pytest.raises(InputError, match="G is a constant"):
        System(text)
    assert System(text, name="G").shape[0] in (1, 2)


def test_a_gain_matrix_with_what_belongs_to_it():
    assert System("clc; k = 2; G = k*[1 2; 3 4]; Gd = [1; 2]; L = G.*inv(G)'; tau = 5;") == System("[2, 4; 6, 8]")
    with pytest.warns(RhpWarning, match="G was taken to be the plant"):
        System("P = tf(1, [1 -1]); G = feedback(3*P, 1);")


@pytest.mark.parametrize(
    ("call", "frequency", "gain"), [("100, 1, 0.5", 1, 1), ("0.1, [4 2], 10", 4, 2), ("100, [10 1], 0", 10, 1)]
)
@ROUNDING
def test_makeweight_meets_its_definition(call, frequency, gain):
    dc, hf = float(call.split(",")[0]), float(call.split(",")[-1])
    W = System(f"W = makeweight({call});")
    assert [abs(W.to_control()(x)) for x in (0, 1j * frequency, 1e12)] == pytest.approx([dc, gain, hf], abs=1e-9)
    discrete = System(f"W = makeweight({call}, 0.1);")
    points = (1, math.e ** (0.1j * frequency), -1)
    assert [abs(discrete.to_control()(x)) for x in points] == pytest.approx([dc, gain, hf], abs=1e-9)
    assert float(hinf_norm(W)) == max(dc, hf) and discrete.is_stable


@pytest.mark.parametrize(
    ("options", "ends"),
    [("", (4, 6)), (", 'Range', [2 9]", (2, 9)), (", 'PlusMinus', [-1 3]", (4, 8)), (", 'percent', 40", (3, 7))],
)
def test_ureal_is_a_parameter_in_its_range(options, ends):
    G = System(f"a = ureal('p', 5{options}); G = tf(1, [1 -a]);")
    assert G.poles()[0].region == "rhp" and all(G.at(p=end) == System(f"1/(s-{end})") for end in ends)
    for outside in (ends[0] - 0.01, ends[1] + 0.01):
        with pytest.raises(InputError, match="break the assumption"):
            G.at(p=outside)
