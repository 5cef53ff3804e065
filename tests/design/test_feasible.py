"""Several specifications together. Levels come from closed forms, and controllers are judged by simulation."""

import json
import math

import numpy
import pytest
import scipy.signal
import sympy

from symbolic import InputError, NotApplicable, System, TooLarge, derive, feasible, tradeoffs, verify

X29 = "(26-s)/(26+s)*6/(s-6)*70/(s+70)"
WT = "(s/40+0.2)/(s/80+1)"


def step(function, times):
    sides = sympy.fraction(sympy.cancel(function))
    (s,) = function.free_symbols
    return scipy.signal.step([[float(c) for c in sympy.Poly(p, s).all_coeffs()] for p in sides], T=times)[1]


@pytest.mark.slow
def test_a_yes_keeps_its_envelope_in_a_simulation():
    G = System("1/(s+1)")
    result = feasible(G, settling=0.5, error=0.05, umax=4, overshoot="10%")
    K, times = result.K.matrix[0, 0], numpy.linspace(0, 20, 8001)
    L = G.matrix[0, 0] * K
    y, u = step(L / (1 + L), times), step(K / (1 + L), times)
    assert result.holds is True and result.conflict == ()
    assert y.max() <= 1.1 and abs(y[times >= 0.5] - 1).max() <= 0.05 and abs(u).max() <= 4
    assert result.certificate().upper <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("G", "limits", "level", "conflict"),
    [
        (
            "(1-s)/(s+1)^2",
            {"undershoot": 0.1, "settling": 2, "error": 0.05},
            1 / (0.1 * math.expm1(2) + 0.05),
            {"undershoot", "settling"},
        ),
        (
            "1/(s+1)",
            {"settling": 0.5, "error": 0.05, "umax": 2, "Ms": 10},
            1 / (0.05 - 2 * math.expm1(-0.5)),
            {"settling", "umax"},
        ),
        ("(s-5)/(s-2)", {"Ms": 2}, 7 / 6, {"Ms"}),
        ("2/(s*(s-6))", {"Wu": 0.5, "umax": 1000}, 18, {"Wu"}),  # 2·p/|G_s(p)| = 36
        ("1/(s-1)", {"umax": 1}, 1 / math.log(2), {"umax"}),  # the best input changes its sign at t = ln 2
    ],
)
def test_a_no_encloses_the_level_and_names_the_conflict(G, limits, level, conflict):
    result = feasible(G, **limits)
    assert result.holds is False and result.K is None and set(result.conflict) == conflict
    assert 1 < float(result.lower) <= level <= float(result.upper)


def test_at_the_boundary_the_answer_is_open_with_both_ends():
    result = feasible("(s-3)/((s-1)*(s+2))", Ms=2)  # the infimum is 2, and no proper controller attains it
    assert result.holds is None and 0.97 < float(result.lower) <= 1 < float(result.upper) < 1.03


@pytest.mark.slow
def test_a_discrete_plant_cannot_settle_before_its_delay():
    G = System("1/(z^2*(z-0.5))", dt=0.1)
    assert feasible(G, settling=0.2, umax=5).holds is False
    assert feasible(G, settling=0.3, umax=5).certificate().upper <= 1


@pytest.mark.slow
def test_several_loops_are_verified_apart():
    G = System("[1/(s-1), 1/(s+2); 0, (3-s)/((s+1)*(s+3))]")
    result = feasible(G, Ms=2, Wu=0.1)
    assert verify(G, result.K, "S").norm <= 2 and verify(G, result.K, "KS").norm <= 10


@pytest.mark.slow
def test_the_ends_are_near_over_six_decades_of_frequency():
    G = "(s^2-1.5*s+0.7)*(s+1.6)*(s+2.8)*(s+5.4)/((s-1)*(s-0.01)*(s+0.6)*(s^2+5*s+7)*(s+3.7))"
    result = feasible(G, Ms=10, Wu=0.01)
    assert float(result.upper) <= 1.03 * float(result.lower)


@pytest.mark.slow
def test_a_controller_for_an_approximation_is_verified_with_the_delay():
    result = feasible(System("exp(-0.2*s)/(s-1)", pade=2), Ms=2.5)
    assert result.holds and result.with_delays["Ms"].stable and "Padé" in str(result)


@pytest.mark.slow
def test_least_encloses_the_fastest_settling():
    least = feasible("(1-s)/(s+1)^2", undershoot=0.1, settling=2, error=0.05).least("settling")
    assert 2.2 < float(least.lower) <= math.log(10.5) <= float(least.upper) < 3.5


@pytest.mark.parametrize(
    ("G", "given", "error", "words"),
    [
        ("1/(s+1)", {}, InputError, "nothing to meet"),
        ("1/(s+1)", {"Ms": -1}, InputError, "positive"),
        ("1/(s+1)", {"overshoot": 0}, InputError, "give 0.001"),
        ("1/(s+1)", {"error": 0.1}, InputError, "Give the time"),
        ("1/(s+1)", {"settling": 1, "error": 5}, InputError, "For 5%"),
        ("1/(s+1)", {"Ms": 2, "Gd": 1}, InputError, "only together"),
        ("k/(s+1)", {"Ms": 2}, InputError, "needs numbers"),
        ("exp(-s)/(s+1)", {"Ms": 2}, NotApplicable, "pade"),
        ("1/(s+1)^21", {"Ms": 2}, TooLarge, "20 states"),
    ],
)
def test_senseless_questions_name_their_remedy(G, given, error, words):
    with pytest.raises(error, match=words):
        feasible(G, **given)


def test_the_command_reads_a_problem_file_and_writes_a_proof(tmp_path, rhp):
    (file := tmp_path / "plant.toml").write_text('G = "(s-5)/(s-2)"\nMs = 2\n')
    assert rhp("feasible", file, "--certificate", proof := tmp_path / "proof.json")[0] == 1
    assert 1 < float(json.loads(proof.read_text())["lower"]) <= 7 / 6
    assert "G = [(s - 5)/(s - 2)]" in rhp("check", proof)[1]
    assert rhp("feasible", file, "--Ms", "3")[0] == 0
    assert rhp("plot", "feasible", file, "--Ms", "3", "-o", picture := tmp_path / "plot.svg")[0] == 0
    assert "<svg" in picture.read_text()


@pytest.mark.slow
def test_a_report_judges_the_weights_together():
    text = " ".join(str(derive(X29, Wp="(s/2+1)/s", Wu=0.2, Wt=WT)).split())
    assert "no controller meets all the specifications" in text and "≤ 1 can be met" not in text


@pytest.mark.slow
def test_weights_can_hold_together_though_their_stack_is_above_one():
    weights = {"S": "(s/2+0.3)/s", "KS": 0.1, "T": WT}
    K = feasible(X29, Wp=weights["S"], Wu=weights["KS"], Wt=WT).K
    assert all(verify(X29, K, name, W=W).norm <= 1 for name, W in weights.items())


def test_a_limit_in_time_is_solved_for_its_demand():
    cost = tradeoffs(System("(z-s)/(s+1)^2", "z > 0"), error=0.05).undershoot
    fastest = cost.solve("t_s", at_most=0.1).lower.expr
    assert float(fastest.subs(dict.fromkeys(fastest.free_symbols, 2))) == pytest.approx(math.log(10.5) / 2)


def test_the_integrals_and_the_step_peak_by_hand():
    costs = tradeoffs("(4-s)/((s-1)*(s+1))")
    assert costs.integral_of_T.expr == sympy.pi / 4
    assert float(costs.poisson_of_T[0][1]) == pytest.approx(math.pi * math.log(5 / 3))
    assert float(costs.step_peak) == pytest.approx(1 / (2 ** (3 / 4) - 1))
    assert float(tradeoffs(System("1/(z-2)", dt=1)).bode) == pytest.approx(math.pi * math.log(2))
