import pytest
import sympy
from expected import warning
from plants import (
    COINCIDENT,
    COUNTEREXAMPLE,
    EXAMPLE,
    MAPS,
    ROD,
    ROTATED,
    THESIS,
    TWO_BY_TWO,
    built,
    close,
    expr,
    random_state_space,
)

from symbolic import NotApplicable, RhpWarning, System, bound, controller, factor_poles, factor_zeros, optimum, verify


def test_the_controller_printed_in_2001():
    design = controller(EXAMPLE, "S", k0="1/100")
    D = design.K.state_space()[3]
    assert [float(x) for x in D] == pytest.approx([306.04, -122.59, -6508.3, 2605.1], rel=5e-5)
    assert float(design.norm) == pytest.approx(3.46907529, abs=1e-8)
    assert (design.theorem, design.is_proper, design.is_stable, design.tends_to_bound) == ("5.5", True, True, True)
    assert design.K == factor_zeros(factor_poles(EXAMPLE).rest).rest.inv() * design.P * design.Q.inv()


@pytest.mark.parametrize(
    ("plant", "name", "K"),
    [
        (EXAMPLE, "KS", "[-200/321, 0; -160/107, 0]"),
        (THESIS, "S", "-3(s+10)/25"),
        (THESIS, "T", "-(s+10)/8"),
        (THESIS, "KS", "39(s+10)/(5(s-62))"),
    ],
)
def test_check_values(plant, name, K):
    assert controller(plant, name, k0=0).K == System(K)


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_each_controller_stabilizes_and_tends_to_the_bound(size, name):
    seed = 10 * size + MAPS.index(name)
    G, W, V = (
        built(seed, size, ["s - 3"], ["s - 1"]),
        built(seed + 1, size, ["s - 5"], []),
        built(seed + 2, size, [], ["s + 2"]),
    )
    limit, norms = float(bound(G, name, W, V)), []
    for k0 in ("1/100", "1e-6"):
        design = controller(G, name, W, V, k0)
        loop = verify(G, design.K, name, W, V)
        assert loop.stable and loop.interpolates and loop.norm.is_flat and design.tends_to_bound
        assert close(loop.norm.expr, design.norm.expr)
        norms.append(float(loop.norm))
    assert limit * (1 - 1e-15) <= norms[1] <= min(norms[0] * (1 + 1e-15), limit * (1 + 1e-12))


@pytest.mark.slow
def test_all_parameters_free():
    design = controller(System(*ROTATED), "S", k0="k0")
    assert set(design.K.parameters) == {"alpha", "k0", "p", "z"}
    assert close(design.norm.expr.subs("k0", 0), expr("(z+p)/sqrt(z**2 + p**2 - 2*z*p*cos(2*alpha))"))
    assert design.check(20)


@pytest.mark.parametrize(
    ("plant", "name"),
    [
        ("[(s^2+s-1)/(s+1)^2, 1/(s+1); 0, (s+3)/(s^2+s-5)]", "S"),
        ("(s^3+s^2-7)/(s^3+5s^2+s-11)", "T"),
        (COINCIDENT, "S"),
        (COINCIDENT, "T"),
        ("1/(s-1)", "T"),
    ],
)
def test_irrational_roots_and_degenerate_loops(plant, name):
    design = controller(plant, name, k0="1/1000")
    assert design.theorem and design.tends_to_bound and design.check(20)
    assert float(design.norm) == pytest.approx(float(bound(plant, name)), rel=1e-5)


def test_the_published_controller_stabilizes_but_is_not_optimal():
    design = controller(COUNTEREXAMPLE[0], "S", COUNTEREXAMPLE[1], published=True)
    assert (design.limit.expr**2, design.tends_to_bound) == (sympy.Rational(10121, 242), False)


def test_where_a_hypothesis_fails_the_next_method_serves():
    near = controller("(s-1)/(s*(s+1))", "S")  # the integrator would be cancelled
    assert (
        near.theorem is None
        and 1 <= float(near.norm) <= 1.01
        and "SG has the pole s = 0" in " ".join(str(near).split())
    )
    with pytest.raises(NotApplicable, match="values"):
        controller(System("[(s-a)/(s+1); (s-a)/(s+2)]", "a > 0"), "S", "1/(s+1)")


@pytest.mark.parametrize(
    ("plant", "name", "W", "V"),
    [
        (THESIS, "S", None, None),
        (EXAMPLE, "S", None, None),
        (System(*ROD).at(M=1, m=0.1, l=1, g=9.81), "S", None, None),
        (TWO_BY_TWO, "S", None, None),
        (TWO_BY_TWO, "T", None, None),
        (EXAMPLE, "S", "(s/2+0.5)/s", None),
        (EXAMPLE, "2DOF", "(s/2+0.5)/s", None),
        (EXAMPLE, "S", None, "[1/(s+1); 2/(s+3)]"),
        ("(s-1)/(s+1)", "S", None, "[1, 1/(s+1)]"),
        ("[1/(s*(s-1)); 1/(s-2)]", "KS", None, None),
        ("(s-4)/((s^2+1)(s+2))", "S", "(s+9)/(s+1)", None),
        (built(4, 2, ["s**3 + s**2 - 3"], ["s"]), "S", "(s+1)/(2*s)", None),
        (System.from_state_space(*random_state_space(11, 6, 2, shift=1)), "S", None, None),
    ],
)
@warning("gain needed is absurd")
def test_proper_controllers_are_within_one_percent(plant, name, W, V):
    design, best = controller(plant, name, W, V, proper=True, tolerance=0.01), optimum(plant, name, W, V)
    loop, least = verify(plant, System(str(design.K)), name, W, V), max(float(best), float(best.floor))
    assert design.K.is_proper and loop.stable and loop.well_posed and not design.K.definitions
    assert least <= float(loop.norm) <= 1.01 * least


def test_example_4_1_needs_an_unstable_controller_and_the_printed_one_is_the_proved_one():
    design = controller(THESIS, "S", proper=True)
    assert not design.is_stable
    assert System(str(design).split("\n")[0]) == design.K


@warning("gain needed is absurd")
def test_several_roots_within_a_tolerance():
    design = controller("(s-1)^3/((s-2)^2 (s+1)^2)", "S", tolerance=1e-4)
    assert 1 <= float(design.norm) / float(expr("108 + 27*sqrt(17)")) <= 1.0001


def test_absurd_gain_is_warned_of():
    with pytest.warns(RhpWarning, match="absurd"):
        controller("(s-2)/((s-1)(s+1)^4)", "S", proper=True, tolerance=0.001)


def test_a_large_plant_gets_a_controller_of_low_order():
    rates = [1, *range(-2, -20, -1)]  # the last mode is hidden, and stable
    G = System.from_state_space(sympy.diag(*rates), [[1]] * 18 + [[0]], [[1] * 19])
    design = controller(G, "KS", proper=True)
    assert 2 <= float(design.norm) <= 2.02  # 2p over the residue at p = 1
    assert sum(pole.multiplicity for pole in design.K.poles()) < 6
