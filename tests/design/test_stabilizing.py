"""Stabilizing sets. The values are from Routh's table by hand, from Ogata's textbook, or from a root finder."""

import json

import mpmath
import pytest
import sympy
from models import parsed

from symbolic import InputError, NotApplicable, System, plot, stabilizing

CUBE = "1/(s+1)^3"
OGATA = "(s^2 + 2s + 4)/(s*(s+4)*(s+6)*(s^2 + 1.4s + 1))"


def ends(found):
    return [None if x is None else float(x) for pair in found.intervals for x in pair]


@pytest.mark.parametrize(
    ("G", "assume", "lower", "upper"),
    [("1/(s*(s+a)*(s+b))", "a, b > 0", "0", "a*b*(a+b)"), ("(s-z)/(s-p)", "z > p > 0", "-1", "-p/z")],
)
def test_the_ends_are_formulas(G, assume, lower, upper):
    found = stabilizing(System(G, assume), "k")
    assert found.lower == lower and found.upper == upper
    assert not found.is_empty


@pytest.mark.parametrize(
    ("G", "K", "expected"),
    [
        ("(s+2.5)*(s+3.2)/(s^2*(s+1)*(s+10)*(s+30))", "k", [559.35, 4320.91]),
        (OGATA, "k", [0, 15.61, 67.51, 163.56]),
        ("(s+1)/(s-1)", "k", [None, -1, 1, None]),  # the loop is ill-posed at -1
        (System("1/(s*(s+1)*(s+2))", "k > 1"), "k", [None, 6]),
        (System("1/(s*(s+1)*(s+2))", "k > 0"), "k", [0, 6]),
        ("1/((s-p)*(s+3))", 6, [None, 2]),
        (System("(0.3679z + 0.2642)/((z-1)*(z-0.3679))", dt=1), "k", [0, 2.3925]),
        (System("1/(z+1)", dt=1), "k", [-2, 0]),
        ("[1/(s-1), 1/(s+1); 0, 1/(s-2)]", "diag(k, k)", [2, None]),
        ("exp(-s)", "k", [-1, 1]),
        ("exp(-s)*(s+1)/(s+2)", "k", [-1, 1]),  # the gain at infinity sets both ends
        ("exp(-s)/s", "k", [0, 1.5708]),
        ("exp(-s)/(s^2+1)", "k", [-1, 0]),
        ("exp(-s)/(s-p)", "1/sin(1)", [None, 0.6421]),  # cot 1, with the crossover at 1
    ],
)
def test_no_interval_is_missed(G, K, expected):
    assert ends(stabilizing(G, K)) == pytest.approx(expected, abs=0.006)


def test_an_end_with_a_delay_has_certified_digits():
    found = stabilizing("exp(-s/2)/(s-1)", "k")
    with mpmath.workdps(50):
        omega = mpmath.findroot(lambda w: mpmath.atan(w) - w / 2, 2.3)
        assert abs(mpmath.mpf(found.upper.evalf(40)) - mpmath.hypot(1, omega)) < 1e-38
    assert found.lower == 1 and float(found.upper) == 2.5365589892305987
    assert found.condition.subs("k", 2) and not found.contains(k=3)


def test_the_delay_itself_may_be_free():
    assert stabilizing("exp(-theta*s)/(s-1)", 2).upper.expr == sympy.pi / (3 * sympy.sqrt(3))
    found = stabilizing("exp(-theta*s)/(s^2 + 0.1s + 1)", 0.5)  # the slower crossover makes it stable again
    assert len(found.intervals) == 2 and found.contains(theta=5) and not found.contains(theta=3)
    assert stabilizing("exp(-theta*s)/(s+1)", 0.5).intervals == ((None, None),)


def test_the_sampling_period_may_be_free():
    assert stabilizing(System("1/(s+1)").sample("h"), 3).upper.expr == sympy.log(2)


def test_a_pi_controller_has_a_triangular_description():
    found = stabilizing(CUBE, "kp + ki/s")
    assert str(found).splitlines()[1:] == ["  -1 < kp < 8", "  0 < ki < (8 - kp)*(kp + 1)/9"]
    assert [found.contains(kp=2, ki=x) for x in (0, 1, 2)] == [False, True, False]
    assert found.at(kp=2).upper == 2
    assert json.loads(found.export("json"))["parameters"] == ["kp", "ki"]
    assert plot(found).axes[0].get_xlim() == pytest.approx((-2.35, 9.35), abs=0.1)


def test_a_divisor_of_the_controller_splits_the_set():
    found = stabilizing(CUBE, "kc*(1 + 1/(Ti*s))")
    assert found.contains(kc=2, Ti=2) and found.contains(kc="-1/2", Ti=-2)
    assert not (found.contains(kc=2, Ti=1) or found.contains(kc=2, Ti=-1) or found.contains(kc=2, Ti=0))


def test_the_other_parameters_may_be_needed():
    found = stabilizing("1/((s-p)*(s+a))", "k")
    assert found.lower == "a*p" and found.provisos == ((parsed("a") > parsed("p"),),)
    assert stabilizing(System("1/(s-p)", "k > 0"), "k", parameters="p").upper == "k"


@pytest.mark.parametrize(
    ("G", "K"),
    [
        ("1/(s^2-1)", "k"),
        ("(s-1)/(s+2)^2", "k/(s-1)"),
        ("s/(s+1)", "kp + ki/s"),
        ("exp(-2*s)/(s-1)", "k"),
        (System("1/(s-1)", "k < 1"), "k"),
        ("G = ss([1, 0; 0, -1], [0; 1], [0, 1], 0);", "k"),
    ],
)
def test_nothing_stabilizes_these(G, K):
    found = stabilizing(G, K)
    assert found.is_empty and found.condition is sympy.false and "No values" in str(found)


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda: stabilizing(CUBE, 2), InputError, "Neither G nor K"),
        (lambda: stabilizing(CUBE, "[k, k]"), InputError, "needs 1x1"),
        (lambda: stabilizing(CUBE, "k", parameters="q"), InputError, "no parameter q"),
        (lambda: stabilizing(System(CUBE, "k > 1"), System("k", "k < 0")), InputError, "contradict"),
        (lambda: stabilizing(CUBE, "kp + ki/s").contains(kp=1), InputError, "depends on ki"),
        (lambda: stabilizing(CUBE, "kp + ki/s").intervals, NotApplicable, "no intervals"),
        (lambda: stabilizing("exp(-s)/s", "kp + ki/s"), NotApplicable, "one parameter"),
        (lambda: stabilizing("exp(-s)/(T*s+1)", 2), NotApplicable, "roll off"),
        (lambda: plot(stabilizing(CUBE, "k")), InputError, "two parameters"),
    ],
)
def test_what_cannot_be_answered_is_named(ask, error, words):
    with pytest.raises(error, match=words):
        ask()


def test_a_cancelled_mode_is_named():
    assert "The mode s = 0 is cancelled" in str(stabilizing("s/(s^2 - 1)", "kp + ki/s"))
    assert "The mode z = 2 is cancelled" in str(stabilizing(System("1/(z-2)", dt=1), "k*(z-2)/z"))
