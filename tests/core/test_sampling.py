"""What a sampled plant inherits from the continuous one. The expected values are derived by hand."""

import math

import pytest
import sympy
from expected import HIDDEN_MODE, ROUNDING

from symbolic import InputError, NotApplicable, System, Undecided, bound, controller, optimum, verify

h, p, w = sympy.symbols("h p w")


def regions(roots):
    return sorted(x.region for x in roots for _ in range(x.multiplicity))


@pytest.mark.parametrize(
    ("plant", "period", "count"),
    [
        ("s/((s-1)^2+1)", "pi", 2),  # its step response is exp(t)·sin t, which vanishes at every sample
        ("1/((s-1)^2+1)", "pi", 1),
        ("1/((s^2+1)*(s+1))", "pi", 1),
        ("1/(s*(s^2+4))", "pi", 2),  # ±2j go to z = 1, where the integrator is
        ("1/((s^2+1)*(s^2+16))", "2*pi/3", 2),  # j and 4j differ by one sampling frequency
        ("exp(-pi*s)/((s-1)^2+4)", "pi/2", 1),
    ],
)
def test_a_period_that_hides_modes(plant, period, count):
    later = [] if "exp" in plant else [System(plant).sample("h").at(h=period)]
    for G in (System(plant).sample(period), *later):
        assert sum(x.multiplicity for x in G.hidden_modes()) == count
        assert "samples do not show" in verify(G, 1).problems[0] and not G.minreal().hidden_modes()
        for ask in (bound, optimum, controller):
            with pytest.raises(NotApplicable, match="No controller stabilizes.*another period"):
                ask(G, "T")


def test_a_second_output_does_not_help_but_a_second_input_does():
    assert System("[1; s]/((s-1)^2+1)").sample("pi").hidden_modes()
    both = System.from_state_space([[1, 1], [-1, 1]], sympy.eye(2), sympy.eye(2)).sample("pi")
    assert not both.hidden_modes() and both[0, :].hidden_modes()


def test_modes_that_meet_but_are_not_explicit_are_refused():
    with pytest.raises(NotApplicable, match="two modes that are not stable meet"):
        System("1/((s^2+1)*(s^3+s+1))").sample("pi")


def test_a_symbolic_period_gets_its_conditions():
    assert optimum(System("1/((s-1)^2+1)").sample("h"), "KS").conditions == (sympy.Ne(sympy.sin(h), 0),)
    found = optimum(System("s/(s^2+w^2)", "w > 0").sample("h"), "T")
    assert found.expr == 1 and found.conditions == (sympy.Ne(sympy.sin(h * w), 0),)
    assert found.at(h=1, w=1).expr == 1
    with pytest.raises(NotApplicable, match="hidden mode z = -1"):
        found.at(h="pi", w=1)
    two = optimum(System("1/((s^2+1)*(s^2+4))").sample("h"), "KS").conditions
    assert not all(x.subs(h, 2 * sympy.pi / 3) for x in two) and all(x.subs(h, 1) for x in two)
    pair = [complex(x.expr.subs(h, 1)) for x in System("1/(s^2+2*s+2)").sample("h").poles()]
    assert sorted(pair, key=lambda z: z.imag)[1] == pytest.approx(math.e ** complex(-1, 1))


@ROUNDING
def test_rounding_leaves_an_oscillator_on_the_circle():
    G = System("1/((s^2+1)*(s+1))").sample(0.2)
    assert "rounded" in G.warnings[0] and not verify(G, 0).stable and optimum(G, "T").expr == 1


@pytest.mark.parametrize(
    ("plant", "poles", "zeros_on_circle"),
    [
        ("1/((s^4+3*s^2+1)*(s+1))", ["circle"] * 4 + ["inside"], 0),
        ("1/((s^4-2)*(s^2+1)^2)", ["circle"] * 6 + ["inside", "outside"], 1),  # an even plant has the zero -1
        ("(s^2+2)/(s^2*(s^2+1)*(s^2+5))", ["circle"] * 6, 3),
        ("s/((s-1)^2*(s^3+s+1))", ["inside"] + ["outside"] * 4, 1),  # the steady gain stays 0
        ("1/((s-1e-30)*(s+1e-30)*(s^3+2*s^2+3*s+1))", ["inside"] * 4 + ["outside"], None),
        ("1/((s-600)*(s^3+2*s^2+3*s+1))", ["inside"] * 3 + ["outside"], None),
        ("[exp(-0.25*s), 1/(s+3); 2*exp(-0.25*s), 2/(s+3)]/((s-1)*(s^2+1))", None, None),
    ],
)
@ROUNDING
def test_rounding_keeps_each_region(plant, poles, zeros_on_circle):
    G = System(plant).sample(0.1)
    assert "rounded" in G.warnings[0]
    if poles is None:
        assert [x for x in regions(G.poles()) if x != "inside"] == ["circle", "circle", "outside"]
    else:
        assert regions(G.poles()) == poles
    assert zeros_on_circle is None or regions(G.zeros()).count("circle") == zeros_on_circle


@ROUNDING
@HIDDEN_MODE
def test_rounding_keeps_a_mode_hidden_in_mixed_states():
    mix = sympy.Matrix([[1, 2, 0, 1], [0, 1, 3, 1], [1, 0, 1, 2], [2, 1, 1, 1]])
    A, B, C = sympy.diag(1, -1, -2, -3), sympy.ones(4, 1), sympy.Matrix([[0, 1, 1, 1], [1, 1, 0, 0]])
    G = System.from_state_space(mix * A * mix.inv(), mix * B, C * mix.inv()).sample(0.1)
    (mode,) = G[0, 0].hidden_modes()
    assert float(mode) == pytest.approx(math.exp(0.1), rel=1e-15) and not mode.is_observable()
    assert not G.hidden_modes() and not verify(G[0, 0], 0).stable


def test_a_delay_of_half_a_period():
    x = sympy.exp(p * h / 2)
    found = optimum(System("exp(-h*s/2)/(s-p)", "p, h > 0").sample("h"), "T")
    assert sympy.expand(found.expr - x * (x**2 - x + 1)) == 0 and not found.conditions


def test_no_case_is_offered_that_holds_no_values():
    with pytest.raises(Undecided, match="held at every value") as question:  # it is sinh h > sin h
        optimum(System("1/((s-1)^2+1)").sample("h"), "T")
    assert not question.value.opposite
    assert optimum(System("1/((s-1)^2+1)", question.value.condition).sample("h"), "T").check(15)
    with pytest.raises(InputError, match="contradict"):
        System("1/(s-p)", "p > 0, 2*exp(p/2) > exp(p) + 1")


def test_related_constants_never_give_a_false_multiplicity():
    G = System("[exp(-0.05*s), exp(-0.08*s); exp(-0.06*s), exp(-0.09*s)]/(s-1)")  # its residue has rank 1
    with pytest.raises(Undecided, match="cannot be told from zero"):
        G.sample(0.1).poles()


@HIDDEN_MODE
def test_a_mode_that_was_hidden_before_is_not_blamed_on_the_period():
    script = "G = c2d(ss([0 1; 0 2], [0; 1], [0 1], 0), 0.1);"  # the position is not measured
    for G in (System(script), System.from_state_space([[0, 1], [0, 2]], [[0], [1]], [[0, 1]]).sample("0.1")):
        assert "inputs or outputs do not reach" in verify(G, 3).problems[0] and optimum(G.minreal(), "KS").tight
