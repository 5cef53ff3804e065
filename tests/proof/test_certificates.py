import json
from pathlib import Path

import pytest
import sympy
from expected import warning
from plants import EXAMPLE
from typesetting import assert_fits, needs_tex

from symbolic import InputError, NotApplicable, RhpWarning, System, bound, checker, optimum, prove
from symbolic.certificates import ends

ROD = System("(l*s^2 - g)/(s^2*(M*l*s^2 - (M+m)*g))", "M, m, l, g > 0")
sqrt, R = sympy.sqrt, sympy.Rational


def accepted(proof):
    return checker.check(proof.export("json").encode())[0]


@pytest.mark.parametrize(
    ("G", "name", "options", "value"),
    [
        ("(s^2+s-3)/((s-3)*(s+1)^2)", "S", {}, (5 + sqrt(13)) / (7 - sqrt(13))),  # (p + z)/(p - z)
        (EXAMPLE, "S", {}, sqrt(10121) / 29),  # Havre and Skogestad (2001)
        (EXAMPLE, "KS", {}, R(40, 13)),
        ("1/(s-1)", ["S", "KS"], {}, sqrt(5)),  # K = 2 makes both flat
        ("1/(s-1)^2", "T", {"norm": 2}, 2),  # the energy is twice the sum of the poles
        ("(s-2)/((s-1)*(s+3))", "2DOF", {"V": "1/(s+1)"}, R(1, 3)),  # V at the zero
        ("(s-sqrt(3))/(s-1)", "SI", {}, 2 + sqrt(3)),
        ("(s-pi)/(s-1)", "TI", {}, (sympy.pi + 1) / (sympy.pi - 1)),
        ("1/(s^2+2)", "T", {"W": "3/(s+1)"}, sqrt(3)),  # T = 1 at j√2
        ("[1/(s+1); 0]", "S", {"W": "s/(s^2+s+3)"}, 1),  # the peak of W, in the direction that no input reaches
        (System("1/(z-2)", dt=1), "T", {"norm": 2}, sqrt(3)),  # p² - 1
        (System("(z+1)/(z-0.5)", dt=1), "S", {"W": "2"}, 2),  # S = 1 at z = -1
        (System("1/(z+1)", dt=1), "T", {"W": "3"}, 3),  # T = 1 at z = -1, and T = -1/z is flat
        (System("1/(z^2-1)", dt=1), "T", {}, 1),  # T = 1/z²
        (System("1/((z+1)*(z-2))", dt=1), "T", {}, 4),  # z²·T is 4 at z = 2
        (System("diag(1/(z+1), 2/(z+1))", dt=1), "T", {}, 1),
        (System("[1/(z+1), -2/(z+1)]", dt=1), "T", {}, 1),
        ("[(s-1)/(s+1)^2, (s-1)/(s+2)^3]", "2DOF", {"V": "(s+1)/(s+2)"}, R(2, 3)),  # V at the zero, and K is improper
        ("[(s-3)/(s-2), 2*(s-3)/(s-2)]", "S", {"W": "(s+2)/(s-2)"}, 5),  # W at the zero
        ("(s-2)/(s+1)^2", "S", {"V": "1/s", "norm": 2}, 1),  # 2/z
    ],
)
def test_the_ends_hold_the_known_optimum_within_the_tolerance(G, name, options, value):
    proof = optimum(G, name, **options).certificate()
    assert accepted(proof) and proof.lower <= value <= proof.upper <= proof.lower + value / 10**6


def test_a_singular_problem_is_closed_beyond_the_reach_of_floats():
    proof = optimum("(s-3)/(s*(s-1)*(s+2))", ["S", "T"], W=["(s+2)/(2*s)", "s/(s+9)"]).certificate("1e-10")
    assert accepted(proof) and 0 < proof.upper - proof.lower <= proof.lower / 10**10


def test_a_bound_gets_its_own_value_as_the_lower_end():
    proof = bound("(s-2)*(s-3)/((s-1)*(s+3)^2)", "S").certificate()
    assert (proof.lower, proof.upper, accepted(proof)) == (3, None, True)


def test_the_rod_is_closed_for_all_masses():
    proof = optimum(ROD, "S").certificate()
    point = dict(zip(sympy.symbols("M m l g"), (9, 16, 2, 5), strict=True))  # (5 + 3)²/16
    assert proof.constants == ("epsilon",) and accepted(proof)
    assert proof.lower.subs(point) == sympy.simplify(proof.upper.subs(point).subs("epsilon", 0)) == 4
    assert not checker.check(json.dumps(proof.content | {"lower": f"1.001*({proof.content['lower']})"}).encode())[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("G", "assume", "name", "options", "point", "value"),
    [
        ("k/(s-p)", "k, p > 0", "KS", {"norm": 2}, {"k": 4, "p": 2}, 2),  # 8p³/k²
        ("(s-z)/(s-p)", "z, p > 0", "T", {}, {"z": 1, "p": 3}, 2),
        ("(s^2+b*s-k)/(s+1)^2", "b, k > 0", "S", {"W": "1/(s+1)"}, {"b": 1, "k": 6}, R(1, 3)),  # the zero is 2
        ("k/(s-p)", "k, p > 0", ["S", "KS"], {}, {"k": 3, "p": 2}, R(5, 3)),  # K = 2p/k makes both flat
        (
            "(s-a)*(s-b)/(s+1)^2",
            "a > b > 0",
            "S",
            {"W": "1/s"},
            {"a": 3, "b": 2},
            1,
        ),  # the all-pass (6 - s)/(6 + s) is 1/2 at 2, and 1/3 at 3
        ("1/(s*(s+a))", "a > 0", "T", {}, {"a": 2}, 1),  # T is 1 at the integrator
        (System("1/(z-a)", "a > 1", dt=1), None, "T", {}, {"a": 3}, 3),
    ],
)
def test_with_parameters_both_ends_are_the_closed_form(G, assume, name, options, point, value):
    proof = optimum(System(G, assume) if assume else G, name, **options).certificate()
    assert [sympy.simplify(end.subs(point)) for end in (proof.lower, proof.upper)] == [value, value]


@warning("Only the lower end")
def test_a_lower_end_in_parameters_with_a_pole_at_the_nyquist_frequency():
    """z²·T is stable and causal, and T is 1 at the pole a."""
    proof = optimum(System("1/((z+1)*(z-a))", "a > 1", dt=1), "T").certificate()
    assert accepted(proof) and proof.lower.subs({"a": 3}) == 9


@pytest.mark.slow
def test_a_missing_upper_end_is_explained():
    with pytest.warns(RhpWarning, match="Only the lower end"):
        proof = optimum(ROD, "KS").certificate()
    assert proof.upper is None and "Only the lower end" in str(proof)


def test_the_lower_end_survives_a_design_that_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(ends, "DESIGN_SECONDS", 0)
    with pytest.warns(RhpWarning, match="no controller was found"):
        proof = optimum("1/(s-1)", "KS").certificate()
    assert (proof.lower, proof.upper, accepted(proof)) == (2, None, True)


def test_what_is_left_is_refused_by_name():
    with pytest.raises(NotApplicable, match="has a delay"):
        optimum("exp(-s)/(s-1)", "T").certificate()
    with pytest.raises(NotApplicable, match="Assume which is larger"):
        bound(System("(s-a)*(s-b)/(s+1)^2", "a, b > 0"), "S", W="1/s").certificate()
    with pytest.raises(InputError, match="tolerance"):
        optimum("1/(s-1)", "T").certificate(0)


def test_the_command_writes_what_the_checker_reads(rhp, tmp_path):
    path = tmp_path / "c.json"
    assert rhp("optimum", "S", "(s-5)/(s-2)", "--certificate", path)[0] == 0
    status, out, _ = rhp("check", path)
    assert status == 0 and ">= 7/3" in out and "<= 7/3" in out
    (plant := tmp_path / "plant.txt").write_text("1/(s-1)")
    for words in (["--certificate", plant], ["--certificate", path, "-o", path], ["--certificate", tmp_path / "c.py"]):
        assert rhp("optimum", "T", plant, *words)[0] == 2
    assert plant.read_text() == "1/(s-1)" and json.loads(path.read_text())["lower"] == "7/3"


def test_the_shipped_counterexample_is_below_the_published_bound():
    content = (Path(__file__).parents[2] / "derivations" / "counterexample.json").read_bytes()
    data = json.loads(content)
    published = bound(data["G"], "S", data["W"][0], published=True)
    assert (
        checker.check(content)[0] and published > data["upper"] and bound(data["G"], "S", data["W"][0]) == data["lower"]
    )


@needs_tex
@pytest.mark.slow
def test_propositions_and_verdicts_fit_the_page(tmp_path):
    stack = optimum("(s-5)/((s-1)*(s+3))", ["S", "KS"], W=["(s/2+1)/s", 0.5])
    limits = optimum(ROD, "S"), stack, optimum(System("1/(z-2)", dt=1), "T", norm=2), optimum("s/(s+1)", "2DOF")
    for result in (*(x.certificate() for x in limits), prove()):
        result.save(path := tmp_path / "appendix.tex")
        assert_fits(path)
        assert "(U+" not in path.read_text()
