from dataclasses import replace

import pytest
import sympy

from symbolic import InputError, NotApplicable, System, controller, optimum, verify
from symbolic.algebra import Frac, square_root
from symbolic.limits.joint import stack_of
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.problem import TwoBlockProblem

TALL_CART = "[(s^2-10)/(s^2*(s^2-11)); -1/(s^2-11)]"
ROTATED = "diag(1/(s-3), 1/(s+3)) * [cos(a), -sin(a); sin(a), cos(a)] * diag(s-2, s+2)/(0.1s+1)"
# Found by bisection on two Riccati equations, apart from this code.
BISECTED = [
    (([[0, 1], [3, -2]], [[0], [1]], [[-5, 1]]), ["S", "KS"], ["(s/2+1)/(s+0.2)", 0.5], 2.1507522),
    (
        ([[1, 2, 0], [0, -1, 1], [1, 0, -3]], [[1, 0], [0, 1], [1, 1]], [[1, 0, 1], [0, 2, -1]]),
        ["S", "KS", "T"],
        ["(s/3+1)/(s+0.5)", 0.1, "(s+1)/(0.5*s+4)"],
        0.72981989,
    ),
    (([[1, 1], [0, -2]], [[1], [2]], [[1, 0], [1, 3]], [[0], [1]]), ["S"], [1], 2.2399876),
]


@pytest.mark.parametrize(("model", "maps", "W", "value"), BISECTED)
def test_optima_and_controllers_match_an_independent_bisection(model, maps, W, value):
    G = System.from_state_space(*model)
    assert float(optimum(G, maps, W)) == pytest.approx(value, rel=4e-8)
    design = controller(G, maps, W)
    assert design.is_proper and value < float(verify(G, design.K, maps, W).norm) < 1.01 * value


@pytest.mark.parametrize(("degrees", "printed"), [(0, "9.552"), (30, "3.533"), (60, "2.013"), (90, "1.586")])
def test_table_1_with_its_true_integrator(degrees, printed):
    G = System(ROTATED).at(a=f"{degrees} deg")
    assert str(optimum(G, ["S", "KS"], ["(s/2+0.5)/s", 1]).evalf(4)) == printed


def test_closed_forms_agree_with_the_riccati_route():
    form = optimum(System("k/(s-p)", "k, p, a, b > 0"), ["S", "KS"], ["a", "b"])
    setting = Setting.of("3/(s-2)", ["S", "KS"], [0.5, 2])
    riccati = square_root(TwoBlockProblem(stack_of(setting.problem, setting)).peak)
    assert not form.derivation.joint
    values = dict(zip(sorted(form.expr.free_symbols, key=str), (sympy.S.Half, 2, 3, 2), strict=True))
    assert abs(form.expr.subs(values).evalf(40) - riccati.evalf(40)) < 1e-35


def test_the_heavy_block_binds():
    found = optimum("(s-5)/((s-1)*(s+3))", ["S", "KS"], [0.01, 10])
    assert found.binding == "KS" and found.blocks["KS"].expr == 20  # 10·2p/|residue|
    assert 20 < float(found) < 20.001 and "‖W_u·KS‖∞ binds most" in str(found)


@pytest.mark.parametrize(
    ("G", "maps", "W", "V"),
    [
        (TALL_CART, "S", None, None),
        ("1/(s*(s-1))", ["S", "T"], ["(s/2+1)/s", 1], None),
        ("(s-2)/(s+1)^2", ["S", "KS"], ["(s/2+0.3)/s", 0.1], "[1/(s+1), 1]"),
        ("4/((2s+7)*(2s+13))", ["S", "KS", "T"], [1, "(s+3)/(s+1)", "(s+3)/(s+1)"], None),  # ties with its floor
        (System("(z-3)/((z-2)*z)", dt=1), ["S", "KS"], None, None),
    ],
)
def test_a_verified_controller_comes_near_each_singular_optimum(G, maps, W, V):
    best, design = float(optimum(G, maps, W, V)), controller(G, maps, W, V, tolerance=0.05)
    assert best <= float(verify(G, design.K, maps, W, V).norm) <= 1.05 * best


def test_a_wide_weight_gets_its_spectral_factor():
    assert optimum("(s-1)/(s+1)", "S", V="[1, 1/(s+1)]").expr == (1 + sympy.sqrt(2)) / 2


def test_the_second_opinion_rejects_a_false_optimum():
    model, maps, W, _ = BISECTED[0]
    right = optimum(System.from_state_space(*model), maps, W)
    assert right.check(12)
    for factor in (1000001, 999999):
        assert not replace(right, scalar=right.scalar * Frac.of(factor) / 10**6).check(12)


def test_a_tall_constant_plant():
    """The direction (2, -1) is out of reach, and there W·S has the gain √(5/(4 + 1/9))."""
    found = optimum("[1; 2]", "S", "diag(1, 3)")
    assert float(found) == pytest.approx((5 / (4 + 1 / 9)) ** 0.5) and found.check(6)


def test_refusals_name_the_remedy():
    with pytest.raises(InputError, match="list of 2 weights"):
        optimum("1/(s-1)", ["S", "KS"], [1])
    with pytest.raises(InputError, match="each at most once"):
        optimum("1/(s-1)", ["S", "2DOF"])
    with pytest.raises(NotApplicable, match="pade"):
        optimum("exp(-s)/(s-1)", ["S", "KS"])


def test_a_proposal_that_fails_in_floats_does_not_escape():
    found = optimum("[-1,s/(s-2);1,2/(s-2)]", ["S", "KS"], ["[(s+3)/(2*s+1),1;0,2]", "(s+3)/(2*s+1)"])
    # At s = 0, least squares in u leave the gain² λ_max(W'(I + WGG'W'/9)⁻¹W), for W = [3 1; 0 2] and G = [-1 0; 1 -1].
    assert float(found) ** 2 == pytest.approx(9 / 2 + 9 * 65**0.5 / 26, rel=1e-14)


def test_no_control_is_called_best_only_where_it_is():
    problem = "1/(s^2+12s+20)", ["S", "KS"], [1, 1], "1/(s+1)"
    said = str(controller(*problem))
    assert "K = 0 is within the tolerance" in said and "is best" not in said
    assert float(verify(problem[0], 0.0497, *problem[1:]).norm) < 0.9988
    assert "K = 0 is best" in str(controller("1/(s+1)", "T"))


def test_leverage_is_the_slope_of_the_logarithms():
    found = optimum("1/(s-1)", ["S", "KS"])  # γ² = w_S² + 4·w_KS²
    assert found.leverage == {"S": 0.2, "KS": 0.8} and found.binding == "KS" and "80%" in str(found)


@pytest.mark.parametrize(
    ("G", "name", "W", "V"),
    [
        # K = k·[1, 0] leaves S·G = G/(1 + k·g₁), and g₁ is biproper and minimum phase.
        ("[(s+3)^2/(s^2-s+2); (s+3)^2/((s+2)*(s^2-s+2))]", "S", None, "[(s+3)^2/(s^2-s+2); (s+3)^2/((s+2)*(s^2-s+2))]"),
        # W sees only the first row of G, which has no zero.
        ("[2, (2-6s)/(s+1)^2; -2, (4s^2+2s+6)/(s+1)^2]", "SG", "[(s-4)/(s+4)/(s+1), 0; 1/(s+2), 0]", None),
    ],
)
def test_an_optimum_of_zero_is_decided_exactly(G, name, W, V):
    assert optimum(G, name, W, V).expr == 0


def test_a_peak_just_above_the_gain_at_infinity():
    """An all-pass factor in W changes nothing."""
    G = "[1, -1; -1, 1; -(2s+3)/(s+2), (s+1)/(s+2)]"
    V = (
        "[8, -(11s+35)/(s+3), (s+9)/(s+3); (8s-5)/(2s+1), -2(6s^2+16s-11)/((s+3)(2s+1)), (4s^2+25s+9)/((s+3)(2s+1)); "
        "-(16s+17)/(2s+1), (22s^2+95s+77)/((s+3)(2s+1)), -2(s^2+10s+6)/((s+3)(2s+1))]"
    )
    found, proof = optimum(G, "S", "diag((s-4)/(s+4), 1, 1)", V), optimum(G, "S", None, V).certificate(1e-4)
    assert proof.lower <= float(found) <= proof.upper


def test_an_optimum_that_is_the_least_gain_at_infinite_frequency():
    """There the weights are 1/2 and 2, and S + T = I leaves 1/√(4 + 1/4)."""
    G, W = "[87.8,-86.4;108.2,-109.6]/(75*s+1)", ["(s/2+0.05)/s", "(s+0.2)/(0.5*s+1)"]
    assert float(optimum(G, ["S", "T"], W=W)) == pytest.approx(2 / 17**0.5, rel=1e-14)
