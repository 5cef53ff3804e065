"""Questions whose answer turns on one value of a parameter: an angle of π, an excluded point, a delay of 0."""

import math

import pytest
import sympy
from expected import HIDDEN_MODE

from symbolic import InputError, System, Undecided, bound, cases, margins, optimum, stabilizing, sweep, verify

pi, a = sympy.pi, sympy.Symbol("a")
BICYCLE = "V*(V*h*m - D*s)/(b*(J*s^2 - g*h*m))", "J,m,g,h,D,V,b > 0"  # Åström and Murray, with rear steering


def test_stability_is_not_claimed_across_the_angle_pi():
    with pytest.raises(Undecided) as question:
        System("1/(s+1+cos(a))").is_stable  # noqa: B018
    assert System("1/(s+1+cos(a))", question.value.condition).is_stable
    found = stabilizing("1/(s+1+cos(a))", 0)
    assert found.contains(a=3) and not found.contains(a="pi") and "all values" not in str(found)


def test_a_square_root_assumes_no_sign():
    G = System("1/(s+b+1+sqrt(a^2*b))", "a >= 0")
    assert optimum(G.at(a=0, b=-3), "KS") == 4
    with pytest.raises(Undecided):
        optimum(G, "KS")


def test_the_worst_value_may_lie_at_pi_or_towards_an_excluded_point():
    found = optimum("(2+cos(a))/(s-1)", "KS").over(a=(1, 4))
    assert found.worst == 2 and found.worst_at == {"a": pi}
    found = optimum(System("(s-z)/(s-1)", "z > 0, z != 1"), "S").over(z=(0.5, 3))
    assert found.worst.expr == sympy.oo and found.best == 2 and "as z → 1" in str(found)
    assert "as k → 2" in str(optimum(System("(1+(k-2)^2)/(s-1)", "k != 2"), "KS").over(k=(1, 4)))


@pytest.mark.parametrize(
    ("gain", "ends"),
    [
        ("cos(a)", [None, pi / 3]),
        ("sin(a)", [pi / 6, None]),
        ("tan(a)/2", [pi / 4, None]),
        ("cos(a)^2", [None, pi / 4]),
    ],
)
def test_an_angle_is_solved_for(gain, ends):
    """The optimum is 2/gain."""
    found = optimum(System(f"{gain}/(s-1)", "0 < a < pi/2"), "KS").solve("a", at_most=4)
    assert [x and x.expr for x in (found.lower, found.upper)] == ends


def test_closed_forms_through_a_named_root_and_a_squared_weight():
    slow, fast = optimum(System(*BICYCLE), "S").solve("V", at_most=2).intervals  # z = p/3 and z = 3p
    assert slow[1] == "D*sqrt(g*h*m/J)/(3*h*m)" and fast[0] == "3*D*sqrt(g*h*m/J)/(h*m)"
    found = bound(System("(z-s)/(s+1)^2", "z, M, wB > 0"), "S", W="(s/sqrt(M)+wB)^2/s^2").solve("wB")
    assert found.upper == "z*(1 - 1/sqrt(M))"


def test_advice_works_when_it_is_pasted(rhp):
    G = System(*BICYCLE)
    advice = margins(G).left_out["delay"].split('"')[1]
    assert margins(System(G, advice)).delay == "2*sqrt(J/(g*h*m)) - 2*D/(V*h*m)"
    with pytest.raises(InputError, match="p_1, which occurs nowhere"):
        System(G, "z_1 > p_1")
    with pytest.raises(Undecided, match="assumptions name P"):
        optimum(System("1/(s-p)", "P > 0"), "KS")
    assert "names q, which occurs nowhere" in rhp("optimum", "KS", "1/(s-1)", "--assume", "q > 0")[2]


@HIDDEN_MODE
def test_a_period_that_hides_a_mode_is_outside_the_set():
    found = stabilizing(System("1/(s^2+1)").sample("h"), "-0.5")
    assert "sin(h) ≠ 0" in str(found) and found.condition.has(sympy.sin)
    assert found.contains(h=1) and not found.contains(h="pi")


def test_a_value_at_which_the_delay_leaves_the_loop_is_decided_apart():
    found = stabilizing("exp(-t*s)*(s+2)/(s+1)", "2")
    assert found.contains(t=0) and not found.contains(t="1e-9") and "t = 0" in str(found)
    assert stabilizing("exp(-s)*(s+2)^2/(s+1)", "k").contains(k=0)
    assert stabilizing("exp(-s)*(s+2)^2/(s-1)", "k").is_empty


def test_a_value_at_which_the_order_drops_is_derived_afresh():
    found = stabilizing("1/(T*s+1)", "k")
    assert "T != 0" in str(found) and found.contains(T=0, k=1) == verify(1, 1).stable
    assert not stabilizing("1/(s+(k-a)^2)", 0, parameters="k").contains(k=1, a=1)


def test_a_sweep_does_not_lose_a_value_to_cancellation():
    found = sweep(optimum(System("1/(s-1)").sample("h"), "T", norm=2), h=[1e-18, 1e-9, 1])
    assert list(found.values) == pytest.approx(
        [math.sqrt(math.expm1(2 * h)) for h in (1e-18, 1e-9, 1)], rel=1e-11, abs=0
    )


def test_an_inverse_angle_is_a_value():
    G = System("cos(a)/(s-1)", "0 < a < 1")
    assert G.at(a=sympy.atan(sympy.Rational(3, 4))) == System("4/(5*(s-1))")
    with pytest.raises(InputError, match="break the assumption"):
        G.at(a=sympy.atan(2))


@pytest.mark.parametrize(("pole", "edge"), [("cos(2*a)", pi / 4), ("3*cos(a) - 1", sympy.acos(sympy.Rational(1, 3)))])
def test_cases_find_the_boundary_of_an_angle(pole, edge):
    unstable, stable = cases(bound, System(f"1/(s - ({pole}))", "0 < a < pi/2"), "KS")
    assert unstable.result == f"2*({pole})" and stable.result == 0 and stable.condition.subs(a, edge)


def test_a_value_that_hides_or_cancels_an_unstable_pole_has_its_own_row():
    hiding = cases(optimum, System.from_state_space([["p", 0], [0, -1]], [["b"], [1]], [[1, 1]]), "KS")
    (row,) = (x for x in hiding if x.condition.subs({"p": 1, "b": 0}))
    assert (
        "hidden mode" in str(row.result) and r"\infty & p > 0 \text{ and } b = 0 \text{ (an unstable" in hiding.latex()
    )
    for G, point in (("(s-z)/(s-p)", {"z": 1, "p": 1}), ("k/(s-1)", {"k": 0}), ("diag(1, k)/(s-1)", {"k": 0})):
        table = cases(bound, G, "KS")
        assert [x.cancels for x in table if x.condition.subs(point)] == [True] and "pole cancels" in table.latex()
    assert not any(x.cancels for x in cases(bound, System("(s-z)/(s-p)", "p < 0"), "S"))
