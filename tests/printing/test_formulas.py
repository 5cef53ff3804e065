"""Formulas are right, about as short as a person's, and define every name that they show."""

import json
import pickle

import pytest
import sympy
from models import MODELS, ROD, TWO_ROOTS, parsed, system, value

import symbolic
from symbolic import System, bound, factor_poles, factor_zeros, optimum


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gets_the_formula_that_a_person_derives(name):
    model = MODELS[name]
    found = optimum(system(model), model.map, model.W)
    check = found.check(15)
    point = {sympy.Symbol(key): x for key, x in check.values.items()}
    lines = (line.split("=") for line in model.where.split(";") if line)
    wanted = value(parsed(model.formula), {parsed(left): parsed(right) for left, right in lines}, point)
    assert check.ok
    assert abs(value(found.formula, found.where, point) / wanted - 1) < 1e-30
    assert abs(value(found.expr, {}, point) / wanted - 1) < 1e-30
    assert sympy.count_ops(found.formula) <= 1.5 * sympy.count_ops(parsed(model.formula)) + 4
    assert not any(x.has(sympy.Abs, sympy.Max) for x in (found.formula, *found.where.values()))


def test_roots_are_named_as_a_person_defines_them():
    G = System(*ROD)
    found = bound(G, "S")
    assert found.formula == parsed("(p_1 + z_1)/(p_1 - z_1)") and found.conditions == ()
    assert "z_1 = sqrt(g/l)" in str(found) and "p_1 = sqrt(g*(M + m)/(M*l))" in str(found)
    assert factor_poles(G).all_pass.formula[0, 0] == parsed("(s - p_1)/(s + p_1)")
    assert found.expr.free_symbols == set(sympy.symbols("M m"))
    assert r"z_{1} = \sqrt{\frac{g}{l}}" in found._repr_latex_()


def test_a_short_root_keeps_its_own_form():
    assert bound(System("(s-2*a)/(s-a/3)", "a > 0"), "S").formula == sympy.Rational(7, 5)
    found = bound(System("(s-z)/(s-1/T)", "z, T > 0, z*T > 1"), "S")
    assert found.where == {} and found.formula == parsed("(T*z + 1)/(T*z - 1)")


@pytest.mark.parametrize(
    ("G", "assume", "wanted"), [("(s^2-g)/(s^2-4*g)", "g > 0", "3"), ("(s^2-2*g)/(s^2-g)", "g > 0", "3 + 2*sqrt(2)")]
)
def test_parameters_that_cancel_between_roots_leave_a_number(G, assume, wanted):
    found = bound(System(G, assume), "S")
    assert found.formula == parsed(wanted) and float(found) == float(parsed(wanted))


def test_typed_factors_and_defined_names_are_kept(tmp_path):
    assert "(1 - D)^2" in str(optimum(system(MODELS["buck-boost converter"]), "SG"))
    (tmp_path / "cart.toml").write_text(
        'assume = "M, m, l, g > 0"\nG = "-1/(M*l*s^2 - Mt*g)"\n[define]\nMt = "M + m"', encoding="utf-8"
    )
    found = optimum(tmp_path / "cart.toml", "KS")
    assert (found.formula, found.where) == (parsed("4*Mt*g"), {parsed("Mt"): parsed("M + m")})


def test_a_name_never_clashes_with_a_parameter():
    found = optimum(System("(s-h)*(s-b1)/((s-b_2)*(s-1))", "h > b1 > b_2 > 1"), "S")
    looks = [name.name.replace("_", "") for name in (*found.where, *sympy.symbols("h b1 b_2"))]
    assert len(set(looks)) == len(looks) == 6 and found.check(15)


def test_three_roots_show_their_matrices():
    found = optimum(System("(s-a)(s-b)(s-c)/((s-p)(s-q)(s-r))", "a > b > c > p > q > r > 0"), "S")
    text = str(found)
    assert all(words in text for words in ("lambda_1 is the largest root", "P_a = [1/(2*", "P_b =", "f_3 ="))


def test_json_and_pickles_keep_the_formula(tmp_path):
    found = optimum(System(*TWO_ROOTS), "S")
    found.save(tmp_path / "r.json")
    stored, copy = symbolic.load(tmp_path / "r.json"), pickle.loads(pickle.dumps(found))
    assert list(json.loads(found.export("json"))["where"]) == [name.name for name in found.where]
    point = dict(zip(sympy.symbols("p1 p2 z1 z2"), map(sympy.Integer, (1, 2, 3, 4)), strict=True))
    for other in (stored, copy):  # b₁ = 10, b₂ = 5 and h = 35/2
        assert abs(value(other.formula, other.where, point) - parsed("(35 + sqrt(1425))/2")) < 1e-30


def test_the_second_opinion_sees_a_false_formula(monkeypatch):
    found = bound(System(*ROD), "S")
    monkeypatch.setattr(type(found), "formula", parsed("(p_1 + z_1)/p_1"))
    assert not found.check(15)


@pytest.mark.parametrize("G", ["[1, 2; 3, 4]*diag(s-5, 1)/(s+1)", "[1; s+3; 2]*(s-2)/(s+1)^2"])
def test_a_factor_is_shown_by_the_direction_of_its_root(G):
    (zero,) = (z for z in System(G).zeros() if z.region == "rhp" and z.expr.is_Integer)
    found = factor_zeros(G)
    y, z, s = zero.output_direction, zero.expr, sympy.Symbol("s")
    assert (
        (sympy.eye(y.rows) - 2 * z / (s + z) * y * y.T - found.all_pass.matrix)
        .expand()
        .applyfunc(sympy.cancel)
        .is_zero_matrix
    )
    assert str(found).index("I − 2") < str(found).index("B_zo(s) = [")


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("Tw", "T_{w}"), ("wB", r"\omega_{B}"), ("tauI", r"\tau_{I}"), ("mass", r"\mathit{mass}"), ("mu", r"\mu")],
)
def test_a_name_gets_the_subscript_that_is_meant(name, wanted):
    assert bound(System(f"1/(s - {name})", f"{name} > 0"), "KS").latex() == "2 " + wanted


def test_two_names_that_would_look_alike_are_kept_apart():
    written = bound(System("1/(s - Tw - T_w)", "Tw, T_w > 0"), "KS").latex()
    assert "T_{w}" in written and r"\mathit{Tw}" in written


def test_s_stands_last_in_each_product_and_in_falling_powers():
    written = System("exp(-s*x)/(1 + s*(x + y) + s^2*z*t)", "x > 0").export("latex")
    assert r"\frac{e^{- x s}}{t z s^{2} + \left(x + y\right) s + 1}" in written


def test_a_gain_margin_with_a_delay_is_a_hyperbolic_cotangent():
    gain = symbolic.margins(System("exp(-theta*s)/(s - p)", "theta, p > 0")).gain  # Khargonekar and Poolla, 1986
    assert gain.formula == sympy.coth(sympy.Symbol("p") * sympy.Symbol("theta") / 2) ** 2
    assert gain == "coth(p*theta/2)^2" and gain != "tanh(p*theta/2)^2"


def test_an_exponential_whose_powers_repeat_gets_a_name():
    found = optimum(System("exp(-h*s/2)/(s - p)", "p, h > 0").sample("h"), "T")
    ((x, meant),) = found.where.items()
    assert (found.formula, meant) == (x * (x**2 - x + 1), parsed("exp(p*h/2)"))


def test_a_number_stays_under_the_root_that_it_belongs_to():
    found = optimum(System("(s - z)/(s - p)", "z > p > 0"), "T", norm=2)  # sqrt(2*p)*(z + p)/(z - p), by hand
    assert all("sqrt(2*p)" in x and "sqrt(2)" not in x for x in (str(found), str(found.formula), found.export("json")))
    assert r"\sqrt{2 p}" in found.latex()


def test_latex_is_the_formula_that_is_printed():
    found = bound(System("(s - 1)/(s^2 - a)", "a > 1"), "S")  # the pole is √a
    assert found.latex() == r"\frac{p_{1} + 1}{p_{1} - 1}\quad \text{where}\quad p_{1} = \sqrt{a}"
    assert "(p_1 + 1)/(p_1 - 1)" in str(found)
    assert System("0.5/(s + 0.1)").latex() == r"\frac{0.5}{s + 0.1}"
