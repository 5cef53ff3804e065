import json
import pickle
import random

import pytest
import sympy

from symbolic import InputError, System, Undecided, bound, claim, margins, optimum

M, m, p, z = sympy.symbols("M m p z")


@pytest.fixture(scope="module")
def rod():
    return optimum(System("(l*s^2 - g)/(s^2*(M*l*s^2 - (M+m)*g))", "M, m, l, g > 0"), "S")


def test_the_rod(rod):
    """With r = √(1 + m/M), c = (r + 1)/(r - 1), and c·m/M = (r + 1)². That is 5 at r = √5 - 1."""
    assert rod == "(sqrt(M+m) + sqrt(M))^2/m" and rod == "(p_1 + z_1)/(p_1 - z_1)" and rod != "4*M/m"
    assert claim("c > 4*M/m", c=rod).holds
    answer = claim("c > 5*M/m", c=rod)
    assert not answer and answer.condition.gts == m
    assert sympy.expand(answer.condition.lts - (5 - 2 * sympy.sqrt(5)) * M) == 0
    point = answer.counterexample
    assert (sympy.sqrt(1 + point["m"] / point["M"]) + 1) ** 2 <= 5
    assert claim("c > 5*M/m", assume="m > M", c=rod).holds


def test_comparisons_are_decided_or_left_as_relations(rod):
    assert (rod > 1) is sympy.true and (rod <= 1) is sympy.false and (1 < rod) is sympy.true
    assert (rod > 2).subs({M: 1, m: 1}) and not (rod > 2).subs({M: 1, m: 9})
    assert rod != object() and pickle.loads(pickle.dumps(claim("c > 1", c=rod))).holds


def test_a_claim_that_fails_only_on_a_boundary(rod):
    answer = claim("c != 2", c=rod)  # r = 3
    assert answer.counterexample["m"] == 8 * answer.counterexample["M"]
    assert not answer.condition.subs({M: 1, m: 8}) and answer.condition.subs({M: 1, m: 7})


def test_moduli_and_maxima_are_split_into_cases():
    c = optimum(System("(s-z)/(s-p)", "z, p > 0"), "S")
    assert c == "(z+p)/abs(z-p)" and c == "(z+p)/sqrt((z-p)^2)" and c == "max((z+p)/(z-p), (z+p)/(p-z))"
    condition = claim("c == (z+p)/(z-p)", c=c).condition
    assert c != "(z+p)/(z-p)" and condition.subs({z: 2, p: 1}) and not condition.has(sympy.Abs)
    assert claim("c > 1", c=c).conditions == c.conditions != ()
    G = System("(s-a)*(s-2)/((s-1)*(s+1)^2)", "a > 1")
    assert claim("b <= c", b=bound(G, "S"), c=optimum(G, "S"))
    condition = claim("b < 5", b=bound(G, "S")).condition  # (a + 1)/(a - 1) < 5
    assert [bool(condition.subs("a", x)) for x in (1.49, 1.51)] == [False, True]


def test_exponentials_and_angles():
    c = optimum(System("exp(-theta*s)/(s-p)", "theta, p > 0"), "T")
    assert c == "exp(p*theta/2)^2" and claim("c > 1 + p*theta + (p*theta)^2/2", c=c) and claim("ln(c) = p*theta", c=c)
    assert not claim("c < 1 + 2*p*theta", c=c)
    G = "diag(1/(s-p), 1/(s+p))*[cos(a), -sin(a); sin(a), cos(a)]*diag(s-z, s+z)"
    c = bound(System(G, "z > p > 0, 0 < a < pi/2"), "S")
    assert c == "(z+p)/sqrt((z-p)^2 + 4*z*p*sin(a)^2)" and c != "(z+p)/sqrt((z-p)^2 + 4*z*p*cos(a)^2)"
    phase = margins(System("(s-z)/(s-p)", "z > p > 0")).phase
    assert phase == "360/pi*acos(2*sqrt(z*p)/(z+p))" and phase != "360/pi*atan((z-p)/(z+p))"


def test_numbers_are_compared_exactly():
    c = optimum("1/(s-1)", ["S", "KS"])
    assert c == "sqrt(5)" and c != 5**0.5 and c >= "sqrt(5)" and not c > "sqrt(5)" and c < float("inf")
    assert c != "sqrt(5 + 10^-300)" and c < "sqrt(5 + 10^-300)"
    G = "(s^3+s-3)/((s-3)*(s+1)^3)"
    assert optimum(G, "S") == optimum(G, "T")
    assert sorted(x == 1 + 2j for x in System("1/(s^2-2s+5)").poles()) == [False, True]


def test_equality_is_false_only_where_the_sides_are_proved_to_differ(rod):
    first, second = (optimum("(s-2)/((s-1)*(s+3))", ["S", "KS"]) for _ in range(2))
    assert first != 3 and rod == rod.formula and rod.where
    for other, error in ((second, Undecided), ("what?", InputError)):
        with pytest.raises(error):
            first == other  # noqa: B015
    with pytest.raises(Undecided):
        optimum("1/(s-1)", "T") == "sqrt(a)^2/a"  # noqa: B015 (it has no value for a <= 0)


def test_a_counterexample_needs_a_fresh_derivation(monkeypatch):
    c = optimum(System("1/(s-p)", "p > 0"), "KS")
    monkeypatch.setitem(vars(c), "operand", p)  # a wrong formula: the optimum is 2p
    with pytest.raises(Undecided):
        claim("c > 3*p/2", c=c)


def test_a_limit_without_a_formula_can_still_be_refuted():
    answer = claim("c > 3", c=optimum(System("(s-2)/((s-p)*(s+3))", "0 < p < 1"), ["S", "KS"]))
    assert not answer and "not found in closed form" in str(answer)


def test_a_root_or_a_logarithm_states_its_domain():
    for text in ("sqrt(x) >= 0", "log(x) <= x - 1"):
        (needed,) = claim(text).conditions
        assert not needed.subs("x", -1)


@pytest.mark.parametrize("seed", range(12))
def test_the_condition_agrees_with_plain_evaluation(seed):
    generator = random.Random(seed)
    pieces = ["a", "b", "a*b", "a^2", "sqrt(a)", "sqrt(a+b)", "abs(a-b)", "1/a", "2", "max(a,1)"]
    left, right = ("+".join(generator.sample(pieces, 2)) for _ in range(2))
    text = f"{left} {generator.choice(['>', '>=', '<'])} {right}"
    answer, truth = claim(text, assume="a, b > 0, a + b > 0"), sympy.sympify(text.replace("max", "Max"))
    assert answer.holds or not truth.subs(answer.counterexample)
    for _ in range(15):
        point = {x: sympy.Rational(generator.randint(1, 12), generator.randint(1, 4)) for x in "ab"}
        assert bool(answer.condition.subs(point)) == bool(truth.subs(point)), (text, point)


def test_bad_claims_name_the_cause(rod):
    for text, names, words in (
        ("c", {"c": rod}, "no inequality"),
        ("m > 1", {"m": rod}, "both a result and a parameter"),
        ("s > 1", {}, "holds s"),
        ("c > 1", {"c": margins("1/(s-1)")}, "not one value"),
        (True, {}, "in quotes"),
    ):
        with pytest.raises(InputError, match=words):
            claim(text, **names)


def test_the_command_exits_by_the_answer(rhp):
    plant = "(s-z)/(s-p)", "--assume", "z > p > 0"
    assert rhp("claim", "optimum(S) = bound(T)", *plant)[0] == 0
    assert rhp("claim", "optimum(S) = (z+p)/(z-p)", *plant, "--at", "p=1")[0] == 0
    status, out, _ = rhp("claim", "optimum(S) < 2", *plant, "--format", "json")
    point = json.loads(out)["counterexample"]
    assert status == 1 and sympy.Rational(point["z"]) <= 3 * sympy.Rational(point["p"])
    status, _, error = rhp("claim", "tan(x) > x", "--assume", "0 < x < 1")
    assert status == 2 and "neither proved nor refuted" in error
    assert rhp("claim", "optimum(S) > 1")[0] == 2
