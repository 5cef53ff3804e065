"""Numbers stay as they were typed, and a report says each thing once."""

import json

import sympy
from plants import EXAMPLE

from symbolic import System, bound, controller, derive, optimum, rga

COLUMN = "[87.8, -86.4; 108.2, -109.6]/(75s + 1)"


def test_a_plant_is_echoed_as_typed_and_reads_back():
    G = System(COLUMN)
    assert str(G).startswith("[87.8/(75*s + 1), -86.4/(75*s + 1);") and System(str(G)) == G
    assert r"\dfrac{87.8}{75 s + 1}" in derive(G).export("latex")
    assert str(System("87.8*(s - 2.5)/(75s + 1)")) == "87.8*(s - 2.5)/(75*s + 1)"
    assert "G(s) = (s - 0.5*z)/(0.1*s + 1)" in bound(System("(s - 0.5z)/(0.1s + 1)", "z > 0")).export()


def test_a_result_on_decimal_data_shows_decimals_and_keeps_its_exact_value():
    found = bound(EXAMPLE, "S")
    assert "≥ 3.4691" in str(found) and found.expr == sympy.sqrt(10121) / 29
    assert json.loads(found.export("json"))["exact"] == "sqrt(10121)/29"
    assert "sqrt(" not in str(rga(COLUMN)) + "".join(x for x in str(derive(EXAMPLE)).splitlines() if "φ" not in x)
    assert "K(s) = -0.12*(s + 10)" in str(controller("(s-2)/((0.1s+1)(s-3))", "S"))


def test_a_rounded_decimal_is_not_called_equal():
    assert "K(s) ≈ " in str(controller("(s-2)/((0.3s+1)(s-7))", "S"))
    assert "≈ 3.0769" in str(optimum(EXAMPLE, "KS")) and "= 0.7\n" in str(optimum(EXAMPLE, "2DOF", "(s/2 + 0.5)/s"))


def test_exact_data_keep_their_fractions():
    assert "7/3 ≈ 2.3333" in str(bound("(s-5)/(s-2)", "S"))


def test_equal_factors_and_the_elementary_one_are_stated_once():
    report = str(derive("diag((s-1)*(s-2)/(s+1)^2, 1/((s-3)*(s-4)))"))
    assert report.count("b(λ, v) =") == 1 and report.count("B_zo(s) = B_zi(s) = b(") == 1 and "\n  B_zi" not in report
