"""Claims that fail at one value, have no value, or rest on a name, and the certificates of claims."""

import ast
from pathlib import Path

import pytest
import sympy
from expected import warning
from solvers import second_answer

from symbolic import InputError, NotApplicable, System, Undecided, bound, claim, optimum
from symbolic.algebra.signs import ANY
from symbolic.core import smtlib, statement

pi = sympy.pi


@pytest.mark.parametrize(
    ("text", "assume", "point"),
    [
        ("cos(a) > -1", None, {"a": pi}),
        ("sin(a) > 0", "0 < a <= pi", {"a": pi}),
        ("b > 0", "b >= 1 + cos(a)", {"a": pi, "b": 0}),
        ("sin(2*a) != 1", "3 < a < 5", {"a": 5 * pi / 4}),
        ("cos(a) != 3/5", "0 < a < 1", {"a": sympy.atan(sympy.Rational(4, 3))}),
        ("a*log(2) > 0", "a >= 0", {"a": 0}),
        ("sqrt(a^2*b) + b >= 0", None, {"a": 0, "b": -1}),
        ("1/(sqrt(a) + 1) != 1/2", None, {"a": 1}),
        ("a^3 != 2", None, {"a": sympy.cbrt(2)}),
        ("a + 4/a + b + 4/b + c + 4/c > 12", "a, b, c > 0", {"a": 2, "b": 2, "c": 2}),
    ],
)
def test_a_claim_that_fails_at_one_point_is_refuted_there(text, assume, point):
    assert claim(text, assume).counterexample == point


@pytest.mark.parametrize(
    ("text", "assume", "needed"),
    [("1/a > 0", "a >= 0", "Ne(a, 0)"), ("sqrt(a)^2 >= 0", None, "a >= 0"), ("a/a = 1", None, "Ne(a, 0)")],
)
def test_a_proof_names_the_values_at_which_the_text_has_a_meaning(text, assume, needed):
    answer = claim(text, assume)
    assert answer.holds and list(map(str, answer.conditions)) == [needed]


@pytest.mark.parametrize("text", ["log(-1 - a^2) > 5", "max(asin(2), 0) > 1", "sqrt(a - 1) + sqrt(-a) > 5"])
def test_a_claim_without_a_real_value_is_refused(text):
    with pytest.raises(InputError, match="real value"):
        claim(text)


def test_complex_values_have_a_modulus_and_no_order():
    pole, moving = System("1/(s^2+4)").poles()[0], System("1/((s-a)^2+w^2)", "a, w > 0").poles()[0]
    assert not claim("abs(c) != 2", c=pole) and claim("c = 2j", c=pole) and pole == "2*I"
    assert claim("abs(c)^2 = a^2 + w^2", c=moving) and not claim("abs(c) > 1", c=moving)
    with pytest.raises(InputError, match="no order"):
        claim("c > 1", c=moving)


def test_values_go_into_the_results_and_no_name_is_idle():
    c = optimum(System("(s-z)/(s-p)", "z, p > 0"), "S")
    assert claim("c == (z+p)/(z-p)", c=c, z=2, p=1) and not claim("c == (z+p)/(z-p)", c=c, z=1, p=2)
    for more in ({"q": 2}, {"assume": "q > 2"}, {"d": c}):
        with pytest.raises(InputError, match="[qd]"):
            claim("c > 1", c=c, **more)


@warning("kappa_1 stands for")
def test_a_name_keeps_its_meaning():
    """The pole is the slope 1.4·x0^0.4, and the bound is twice that."""
    first, second = (
        bound(System.from_equations(f"x' = u + {f}", ["u"], ["x"], {"x": "x0"}, "x0 > 0"), "KS")
        for f in ("x^1.4", "1.4*x^1.3/1.3")
    )
    assert first != second and first == "2.8*x0^0.4" and first == first.formula
    assert dict(first.sensitivities) == {"x0": sympy.Rational(2, 5)}
    for question in (lambda: first.over(x0=(1, 2)), lambda: first.solve("x0", at_most=3)):
        with pytest.raises(NotApplicable, match="kappa_1 stands for"):
            question()
    with pytest.raises(InputError, match="another thing in each"):
        claim("a + b > kappa_1", a=first, b=second)


@pytest.mark.parametrize(
    ("text", "assume"),
    [
        ("a + 1/a >= 2", "a > 0"),
        ("sqrt(a*b) <= (a + b)/2", "a, b > 0"),
        ("max(a, b) + min(a, b) - abs(a) <= b", None),
        ("sin(a) >= 0", "0 <= a <= pi"),
        ("sin(a/2)^2 >= (1 - cos(a))/2", None),
        ("cos(a) <= 1/2", "pi/3 <= a <= 2"),
        ("a^(1/3) <= 2", "0 < a <= 8"),
    ],
)
def test_another_solver_agrees_with_each_certificate(text, assume):
    """Each claim holds with equality somewhere, so its strict form is false."""
    weak, strict = claim(text, assume), claim(text.replace("=", ""), assume)
    assert weak and second_answer(str(weak.certificate()), 60) == "unsat"
    assert not strict and second_answer(str(strict.certificate()), 60) == "sat"


def test_a_certificate_holds_the_formulas_of_the_results(rhp, tmp_path):
    for level, status, answer in ((1, 0, "unsat"), (2, 1, "sat")):
        words = f"optimum(S) > {level}", "(s-z)/(s-p)", "--assume", "z, p > 0", "--certificate", tmp_path / "c.smt2"
        assert rhp("claim", *words)[0] == status and second_answer((tmp_path / "c.smt2").read_text(), 60) == answer
    root = optimum("(s^3+s-3)/((s-3)*(s+1)^3)", "S")  # (3 + z)/(3 - z) for z = 1.2134
    claim("2.35 < c < 2.36", c=root).certificate().save(tmp_path / "root.smt2")
    assert second_answer((tmp_path / "root.smt2").read_text(), 60) == "unsat"
    assert rhp("claim", "a^2 >= 0", "--certificate", tmp_path / "c.json")[0] == 2
    with pytest.raises(NotApplicable, match="but not exp"):
        claim("exp(a) > 0").certificate()


def test_a_false_proof_of_the_engine_is_caught_by_the_script(monkeypatch):
    monkeypatch.setattr(statement, "possible_signs_of", lambda *_: frozenset({1}))
    assert claim("cos(a) > -1").counterexample == {"a": pi}


def test_a_false_proof_of_the_script_is_caught_by_the_engine(monkeypatch):
    monkeypatch.setattr(statement.Statement, "_opinion", ("unsat", []))
    assert not claim("-1 - a^2 > 0")
    monkeypatch.setattr(statement.Statement, "_opinion", ("unknown", []))
    monkeypatch.setattr(statement, "possible_signs_of", lambda *_: ANY)
    with pytest.raises(Undecided):
        claim("a^2 >= 0")


def test_the_translator_imports_nothing_of_the_engine():
    tree = ast.parse(Path(smtlib.__file__).read_text(encoding="utf-8"))
    modules = {x.module for x in ast.walk(tree) if isinstance(x, ast.ImportFrom)}
    assert {x for x in modules if x.startswith("symbolic")} == {"symbolic.errors"}
