"""Limits with exact delays. Values marked "section" come from a finite section of the operator, computed apart."""

import math
import pickle
import random

import mpmath
import pytest
import sympy

from symbolic import InputError, NotApplicable, System, Undecided, bound, derive, factor_zeros, optimum, sweep

theta, p, z = sympy.symbols("theta p z")
WOOD_BERRY = "[12.8*exp(-s)/(16.7*s+1), -18.9*exp(-3*s)/(21*s+1); 6.6*exp(-7*s)/(10.9*s+1), -19.4*exp(-3*s)/(14.4*s+1)]"
OUTPUTS = (
    "diag(exp(-0.3*s), exp(-0.1*s))*[(s-2.5)/(s-2), -(0.1*s+1)/(s-2); "
    "(s-2.5)/(0.1*s+1)+(s-2.5)/(s-2), 1-(0.1*s+1)/(s-2)]"
)
ENDLESS = "[1/(s+1), 2*exp(-s)/(s+2); exp(-2*s)/(s-1), 1/(s+3)]"
SECTION = [
    ("exp(-0.3*s)/((s-1)*(s-2))", "T", None, "2.429267523500869912897"),
    ("exp(-0.3*s)/((s-1)*(s-2))", "S", None, "2.429267523500869912897"),
    (OUTPUTS, "T", None, "3.427297584940375389999"),
    (OUTPUTS, "S", None, "3.427297584940375389999"),
    ("[exp(-s)/(s-1), exp(-2*s)/(s+1); exp(-0.5*s)/(s+2), 2*exp(-0.1*s)/(s-3)]", "KS", None, "5.436563656918090470721"),
    ("exp(-0.2*s)*(s-10)/((s-1)*(s+3))", "S", "(s/2+0.4)/(s+0.004)", "0.8657418307949872485172"),
    ("exp(-2*s)/(5*s+1)", "S", "(s/2+0.25)/s", "0.7666540756557644858095"),
]


@pytest.mark.parametrize(("plant", "name", "weight", "value"), SECTION)
def test_optima_against_the_finite_section(plant, name, weight, value):
    found = optimum(plant, name, weight)
    assert str(found.evalf(22)) == value and found.tight
    assert str(pickle.loads(pickle.dumps(found)).evalf(22)) == value


def test_one_pole_in_closed_form():
    G = System("exp(-theta*s)/(s-p)", "theta, p > 0")
    growth = sympy.exp(p * theta)
    assert [bound(G, name).expr for name in ("S", "T", "KS")] == [growth, growth, 2 * p * growth]
    assert bound(G, "S").tight and bound(G, "T").latex() == r"e^{p \theta}"
    assert sweep(bound(G, "T"), theta=[2], p=[1.5]).values.item() == pytest.approx(math.exp(3))
    both = optimum(System("exp(-theta*s)*(s-z)/(s-p)", "theta > 0, z > p > 0"), "T")
    assert sympy.simplify(both.expr - growth * (z + p) / (z - p)) == 0


def test_a_delay_of_zero_is_a_special_value_for_s():
    found = optimum("exp(-theta*s)/(s-1)", "S")
    assert found.conditions == (sympy.Ne(theta, 0),) and found.at(theta=0).expr == 0


def test_the_bandwidth_that_a_delay_leaves():
    edge = math.sqrt(3) / 2 * math.pi / 3  # √(1 - 1/M²)·acos(1/M) for M = 2
    values = [float(optimum("exp(-s)/(s+1)", "S", f"(s/2+{edge * k})/s")) for k in (0.999999, 1.000001)]
    assert values[0] < 1 < values[1]


@pytest.mark.parametrize("seed", range(6))
def test_pade_tends_to_the_exact_value(seed):
    draw = random.Random(seed)
    zero, pole, lag, time = (draw.randint(a, b) / 10 for a, b in ((40, 90), (2, 15), (5, 30), (1, 6)))
    rest = draw.choice([f"(s-{pole})", f"(s^2-{pole}*s+2)", f"(s-{pole})^2"])
    plant, name = f"exp(-{time}*s)*(s-{zero})/({rest}*(s+{lag}))", ("S", "T", "KS")[seed % 3]
    weight = f"(s/2+{pole})/(s+0.01)" if name == "S" else None
    exact = float(optimum(plant, name, weight))
    errors = [abs(float(optimum(System(plant, pade=n), name, weight)) / exact - 1) for n in (1, 3, 6)]
    assert errors[0] > errors[1] >= errors[2] and errors[2] < 1e-8


@pytest.mark.slow
def test_delays_at_the_inputs_limit_the_input_maps():
    G = System(OUTPUTS).T
    assert optimum(G, "TI").evalf(20) == optimum(G, "SI").evalf(20) == sympy.Float("3.4272975849403753900", 20)
    with pytest.raises(NotApplicable, match="not just at its outputs.*auto"):
        optimum(G, "T")
    estimate = optimum(System(G, pade="auto"), "T")
    assert not estimate.tight and estimate.valid is None and "NOT proved" in str(estimate)
    assert bound(G, "T") <= float(estimate) == pytest.approx(float(optimum(System(G, pade=4), "T")), rel=0.03)


def test_delays_in_weights():
    assert optimum("1/(s-1)", "KS", V="3*exp(-2*s)/(s+2)").expr == 2
    plant, column = "[1/(s-1), 0; 1/(s+1), 1/(s+2)]", "[exp(-s)/(s+1); 1/(s+3)]"
    near = optimum(plant, "KS", V=System(column, pade=8))
    assert float(optimum(plant, "KS", V=column)) == pytest.approx(float(near), rel=1e-10)


def test_the_wood_berry_column():
    G = System(WOOD_BERRY)
    assert G.delays == (1, 3) and G.zeros() == [] and G.is_stable and not G.warnings
    found = optimum(G, "S", "(s/2+0.1)/s")
    assert found.evalf(20) == optimum("exp(-3*s)", "S", "(s/2+0.1)/s").evalf(20)
    assert float(found) == pytest.approx(float(optimum(System(G, pade=4), "S", "(s/2+0.1)/s")), rel=0.02)
    assert "closed RHP holds none" in " ".join(str(derive(G)).split())


@pytest.mark.filterwarnings("ignore::symbolic.RhpWarning")
def test_zeros_without_end_are_certified_in_a_region():
    G = System(ENDLESS)
    zeros = G.zeros()
    assert len(zeros) == 9 and "|Im s| < 10" in G.warnings[0] and "nothing is known" in G.warnings[0]
    for zero in zeros:
        x = complex(zero)
        assert abs((x + 2) * (x - 1) - 2 * (x + 1) * (x + 3) * mpmath.exp(-3 * x)) < 1e-12 * abs(x) ** 2
    found = bound(G, "S")
    near = System(G, pade=8)
    assert not found.tight and float(bound(near, "S")) < float(found) < float(bound(near, "T"))


def test_a_delay_cancels_a_pole_at_zero_and_ranks_are_exact():
    assert System("(1-exp(-s))/s").poles() == []
    assert [x.multiplicity for x in System("[1/s, exp(-s)/s; 1/s, 1/s]").poles()] == [1]
    assert System("[exp(-0.1*s), exp(-0.2*s); exp(-0.2*s), exp(-0.3*s)]").rank == 1
    assert System("exp(-0.1*s)") * "exp(-0.2*s)" == System("exp(-0.3*s)")


@pytest.mark.parametrize("plant", ["exp(-s/5)/(s^2-2*s+3)^2", "exp(-s/5)/(s^3-2*s^2+3*s-7)"])
def test_the_second_opinion(plant):
    assert optimum(plant, "T").check(15) and optimum(plant, "S", "(s/2+1)/s").check(15)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: System("exp(s)/(s+1)"), InputError, "not a delay"),
        (lambda: System("exp(-s^2)"), InputError, "not a delay"),
        (lambda: bound("1/(s+exp(-s))"), NotApplicable, "endless poles"),
        (lambda: bound("(1-exp(1-s))/(s-1)", "T"), NotApplicable, "cancel a pole unseen"),
        (lambda: factor_zeros("exp(-s)"), NotApplicable, "has a delay.*pade"),
        (lambda: System("exp(-s)/s").to_control(), NotApplicable, "has a delay"),
        (lambda: optimum("exp(-s)/s", "S", "s+1"), NotApplicable, "improper"),
        (lambda: bound(System("[exp(-a*s), exp(-b*s)]/(s-1)", "a, b > 0"), "T"), Undecided, "shorter"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(
    "script",
    [
        "G = tf(1, [1 1], 'InputDelay', 2);",
        "G = tf(1, [1 1]); G.iodelay = 2;",
        "G = ss(-1, 1, 1, 0); set(G, 'OutputDelay', 2)",
    ],
)
def test_delays_from_scripts(script):
    assert System(script) == System("exp(-2*s)/(s+1)")
