"""The worst and best value over a box, sensitivities, and regions. The expected formulas are by hand."""

import json

import pytest
import sympy
from models import parsed

from symbolic import InputError, NotApplicable, System, Undecided, bound, optimum

ROD = System("-g/(s^2*(M*l*s^2 - (M+m)*g))", "M, m, l, g > 0")  # KS has the optimum 4g(M + m)²/(Ml)
ZERO_AND_POLE = System("(s-z)/(s-p)", "z, p > 0")
CUBIC = System("(s-2)/(s^3 - a*s - 1)", "a > 0")


def test_the_rod_needs_least_force_where_the_masses_are_equal():
    found = optimum(ROD, "KS").over(M=(0, "oo"))
    assert found.best == "16*g*m/l" and found.best_at == {"M": parsed("m")}
    assert found.worst.expr == sympy.oo and "as M → 0" in str(found)


def test_the_least_value_may_lie_on_a_curve_through_the_box():
    found = optimum(ROD, "KS").over(M=(1, 10), m=(2, 3))
    assert found.best == "32*g/l" and found.best_at == {"M": 2, "m": 2}
    assert found.worst == "4*g*169/(10*l)" and found.at(g=10, l=1).worst == 676
    assert json.loads(found.export("json"))["worst_at"] == {"M": "10", "m": "3"}


def test_a_pole_of_the_formula_inside_the_box():
    found = bound(ZERO_AND_POLE, "S").over(z=(1, 3), p=(2, 5))
    assert found.worst.expr == sympy.oo and found.best == "3/2"
    assert "z != p" in str(found)


def test_a_peak_inside_the_range_and_a_kink():
    found = bound(System("(s^2 - 2*a*s + a^2 + 4)/((s-1)*(s+1)^2)", "a > 0"), "S").over(a=(0.1, 10))
    assert found.worst == "(1 + sqrt(5))/2" and found.worst_at["a"] == sympy.sqrt(5)
    found = bound(System("(s-1)*(s-z)/((s-2)*(s+1)^2)", "z > 2"), "S").over(z=(3, 10))
    assert (found.worst.expr, found.best.expr) == (5, 3)


def test_delays_and_discrete_time():
    found = optimum(System("exp(-theta*s)*(s-z)/(s-p)", "z > p > 0"), "T").over(theta=(0, 1), p=(1, 2), z=(3, 4))
    assert found.worst == "5*exp(2)" and found.best == "5/3"
    assert optimum(System("1/(z-a)", "a > 1", dt=1), "T").over(a=(2, 3)).worst == 3


def test_the_other_parameters_may_decide_the_place():
    with pytest.raises(Undecided, match="turns inside the range"):
        optimum(ROD, "KS").over(M=(1, 10))


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({}, "Give the range"),
        ({"q": (1, 2)}, "no parameter q"),
        ({"z": (2, 1)}, "is empty"),
        ({"z": (2, 2)}, "is empty"),
        ({"z": 2}, "pair of ends"),
        ({"z": (-1, 2)}, 'keep the assumption "z > 0"'),
        ({"z": (1, "p"), "p": (2, 3)}, "parameter that varies"),
    ],
)
def test_a_bad_box_is_named(ranges, words):
    with pytest.raises(InputError, match=words):
        bound(ZERO_AND_POLE, "S").over(ranges)


def test_a_limit_without_a_closed_form_has_no_extremes():
    with pytest.raises(NotApplicable, match="sweep"):
        optimum(CUBIC, "S").over(a=(1, 2))


def test_the_sensitivities_of_the_rod():
    found = optimum(ROD, "KS").sensitivities
    assert dict(found) == {"M": parsed("(M-m)/(M+m)"), "g": 1, "l": -1, "m": parsed("2*m/(M+m)")}
    assert found.largest is None and found.at(M=1, m=3, g=10, l=1).largest == "m"
    assert json.loads(found.export("json"))["sensitivities"]["l"] == "-1"


def test_values_decide_which_root_counts():
    found = bound(System("(s-1)*(s-z)/((s-2)*(s+1)^2)", "z > 2"), "S").sensitivities
    assert [found.at(z=x)["z"] for x in (3, 9)] == [sympy.Rational(-12, 5), 0]
    with pytest.raises(Undecided, match="largest of several"):
        found["z"]


def test_a_limit_without_parameters_or_size_has_no_sensitivities():
    with pytest.raises(InputError, match="no parameter"):
        bound("1/(s-1)", "T").sensitivities  # noqa: B018
    with pytest.raises(NotApplicable, match="is 0"):
        bound(System("1/(s+a)", "a > 0"), "T").sensitivities  # noqa: B018


def test_several_names_give_the_region():
    found = bound(ZERO_AND_POLE, "S").solve(["z", "p"], at_most=2)
    assert [found.contains(z=x, p=3) for x in ("1/2", 2, 8, 10)] == [True, False, False, True]
    assert found.at(p=3).intervals[1][0] == 9 and found.is_sufficient


def test_an_algebraic_limit_is_solved_without_a_scan():
    found = optimum(CUBIC, "S").solve("a", at_most=1000)  # the gap around a = 7/2 is narrow
    poles = sympy.Rational(1998, 1001), sympy.Rational(2002, 999)
    assert [found.intervals[0][1].expr, found.intervals[1][0].expr] == [p**2 - 1 / p for p in poles]
    assert found.searched is None


@pytest.mark.slow
def test_a_weight_that_only_rises_gives_one_end():
    G = System("(s-2)/(s+1)^2", "w > 0")
    assert optimum(G, ["S", "KS"], ["(s/2 + w)/(s + 1/100)", 0.5]).solve("w").is_complete
    assert not optimum(G, ["S", "KS"], ["(s/2 + w)/(s + 1/100 + w^2/10^12)", 0.5]).solve("w").is_complete


def test_a_value_that_jumps_at_an_end_is_only_approached():
    found = optimum("k/(s-1)", "T").over(k=(0, 1))  # at k = 0 no pole is left
    assert found.best == 1 and "as k → 0" in str(found)
