"""Cases of the parameters. The formulas are those of Skogestad and Postlethwaite, chapter 5, and derived by hand."""

import json
from itertools import product

import pytest
import sympy
from models import parsed

from symbolic import InputError, NotApplicable, System, TooLarge, Undecided, bound, cases, derive, margins, optimum

FIRST = "(s - z)/(s - p)"
p, z = sympy.symbols("p z")


def only(found, **values):
    point = {sympy.Symbol(name): sympy.S(x) for name, x in values.items()}
    (case,) = [case for case in found if case.condition.subs(point)]
    return case.result if isinstance(case.result, Exception) else case.result.expr.subs(point)


def test_the_textbook_table_of_one_zero_and_one_pole():
    found = cases(bound, FIRST, "S")
    assert [case.cancels for case in found] == [False, False, False, True]
    for zero, pole in product(range(-2, 3), repeat=2):
        expected = 0 if zero < 0 or zero == pole else sympy.Rational(zero + pole, abs(zero - pole)) if pole > 0 else 1
        assert only(found, z=zero, p=pole) == expected
    assert all(case.condition.subs(case.example) for case in found)
    assert found.check(20).ok


def test_the_table_reads_in_each_format():
    found = cases(bound, "1/(s - p)", "KS")
    assert found.latex() == r"\begin{cases} 2 p & p > 0 \\ 0 & p \leq 0 \end{cases}"
    data = json.loads(cases(bound, FIRST, "S").export("json"))
    assert data["cases"][0]["condition"] == [["z > 0", "p > 0", "z != p"]]
    assert [x["result"]["exact"] for x in data["cases"][1:]] == ["1", "0", "0"]


def test_the_functions_still_ask_and_name_the_remedy():
    with pytest.raises(Undecided, match=r"use cases\(\)"):
        bound(FIRST, "S")


def test_a_weight_shares_the_parameters_of_the_plant():
    found = cases(bound, System("(s - z)/(s + 1)", "z >= 0"), "S", W="(s + 3*z)/s")
    assert [only(found, z=x) for x in (2, 0)] == [4, 1]


def test_a_part_without_an_answer_holds_its_error():
    found = cases(bound, "(s - z)/(s + 1)", "S", W="1/s")
    assert isinstance(only(found, z=0), NotApplicable)
    assert "oo" in str(found)


def test_the_unit_circle_has_two_boundaries():
    found = cases(optimum, System("1/(z - a)", dt=1), "T")
    assert [only(found, a=x) for x in ("-2", "-1", "1/2", "1", "3")] == [2, 1, 0, 1, 3]


def test_a_boundary_of_second_degree_is_solved_with_its_roots():
    found = cases(bound, "1/(s - a^2 + 2)", "KS")
    assert [only(found, a=x) for x in ("-sqrt(2)", "0", "sqrt(2)", "2")] == [0, 0, 0, 4]


def test_a_boundary_of_an_angle_needs_its_range():
    G = "diag(1/(s-1), 1/(s+3))*[cos(a), -sin(a); sin(a), cos(a)]*diag((s-1)/(s+1), 1)"
    found = cases(bound, System(G, "0 <= a <= pi"), "S")
    assert [only(found, a=x) for x in ("0", "pi/2", "pi")] == [0, 1, 0]
    assert "Assume a range" in str(only(cases(bound, G, "S"), a=0))


def test_an_open_member_of_a_result_splits_too():
    found = cases(margins, "(s - z)/(s - 1)")
    (gain,) = [case.result.gain for case in found if case.condition.subs(z, 3)]
    assert gain.expr.subs(z, 3) == 9


def test_values_leave_fewer_cases():
    assert only(cases(bound, FIRST, "S").at(z=1), p=3) == 2


def test_the_users_own_symbols_come_back():
    own = sympy.Symbol("p", real=True)
    first = cases(bound, 1 / (sympy.Symbol("s") - own), "KS")[0]
    assert first.condition.subs(own, 1) and first.result.expr == 2 * own


@pytest.mark.slow
def test_too_many_parts_are_refused_with_an_assumption():
    with pytest.raises(TooLarge, match=r'100 parts.*Assuming "\w > 0"'):
        cases(bound, "(s-a)*(s-b)*(s-c)/((s-d)*(s-f)*(s-g))", "S")


@pytest.mark.parametrize(
    "arguments", [(3, FIRST), (bound,), (derive, FIRST), (bound, FIRST, "X"), (bound, "(s - z", "S")], ids=range(5)
)
def test_bad_input_is_an_error_and_no_case(arguments):
    with pytest.raises(InputError):
        cases(*arguments)


@pytest.mark.slow
def test_a_report_shows_the_boundaries():
    assert "z >= 0 and z = p" in str(derive(FIRST))
    assert parsed("2*p") == derive("1/(s - p)").tables[2][0].result.expr
