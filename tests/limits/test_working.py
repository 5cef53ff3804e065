"""The working of a bound can be followed with a pencil, and no line is shown that fails its check."""

from dataclasses import replace

import pytest
from plants import EXAMPLE, ROD, TANK

from symbolic import System, bound, derive, optimum
from symbolic.algebra import Mat
from symbolic.limits.root_bounds.working import is_checked, working

FREE = System("[(s-z)/(s-p), -(0.1s+1)/(s-p); (s-z)/(0.1s+1), 1]", "z > p > 0")


def in_order(text, *lines):
    places = [" ".join(text.split()).find(line) for line in lines]
    return -1 not in places and places == sorted(places)


def steps(result):
    return "\n".join(map(str, result.steps))


def test_the_chain_for_one_loop():
    assert in_order(
        steps(bound(System(*ROD), "S", W="2/(s + 1)")),
        "z_1 = sqrt(g/l)",
        "G(z_1) = 0",
        "S(z_1) = 1",
        "B_po(s) = (s - p_1)/(s + p_1)",
        "Theorem 5.1 of Havre's thesis",
        "≥ |W(z_1)|/|B_po(z_1)|",
        "W(z_1) = 2/(z_1 + 1)",
        "B_po(z_1) = (z_1 - p_1)/(p_1 + z_1)",
        "≥ 2*(p_1 + z_1)/((p_1 - z_1)*(z_1 + 1))",
    )


def test_the_chain_for_several_loops():
    """By hand: the first column of G(z) is zero, so y' is orthogonal to the second."""
    lines = "y' = [z - p, (z + 10)/10]", "y'·G(z) = 0", "y'·S(z) = y'", "b' = y'·B_po(z)⁻¹", "b' = [p + z, (z + 10)/10]"
    assert in_order(steps(bound(FREE, "S")), *lines)
    assert in_order(steps(bound(FREE, "T")), "G⁻¹(p)·y = 0", "T(p)·y = y", "B_zo(p)⁻¹ = I + 2·z/(p − z)·y(z)·y(z)'")


def test_a_delay_joins_the_all_pass_factor():
    found = steps(optimum(System("exp(-theta*s)/(s - p)", "theta, p > 0"), "S"))
    assert in_order(
        found, "S and T have the same optimum", "B_zo(s) = exp(-theta*s)", "‖T‖∞ ≥ 1/|B_zo(p)|", "exp(p*theta)"
    )


def test_the_working_of_a_stack():
    found = steps(optimum(System("k/(s - p)", "k, p > 0"), ["SG", "T"], norm=2))
    assert in_order(found, "B(s) = 1", "m(s) = s + m_0", "S(s) = (s - p)/(s + m_0)", "sqrt(m_0 + p)")


@pytest.mark.parametrize("name", ["S", "T", "SI", "TI", "KS", "SG", "2DOF"])
def test_each_map_has_its_working_with_matrix_weights(name):
    V = None if name == "KS" else "[(s+2)/(s+5), 0; 1/(s+1), (s-7)/(s+2)]"
    assert "With a stabilizing controller" in steps(bound(EXAMPLE, name, "[(s-1)/(s+3), 1/2; 0, (s+4)/(s+1)]", V))


def test_a_false_line_is_caught():
    form = bound(FREE, "S").form
    found = working(form, form.plant.zeros.within("rhp")[0])
    assert is_checked(form, found)
    assert not is_checked(form, replace(found, M=found.M * 2))
    turned = found.direction @ Mat([[1, 0], [0, -1]])  # it gives the same bound, but is no direction
    assert not is_checked(form, replace(found, direction=turned))


def test_a_zero_at_a_pole_keeps_the_short_account():
    assert "each RHP zero z gives" in steps(bound("diag((s-1)/(s+1), 1/(s-1))", "S"))


@pytest.mark.slow
def test_the_flag_and_the_report(rhp):
    assert "G(z_1) = 0" in rhp("bound", "S", "(s-3)/(s-1)", "--steps")[1]
    assert "G(z_1) = 0" not in rhp("bound", "S", "(s-3)/(s-1)")[1]
    assert "S(z_1) = 1" in rhp("derive", "(s-3)/(s-1)", "--steps")[1]
    report = str(derive(System(TANK[0], TANK[1] + ", g1 + g2 < 1"), Wp="1/s"))
    assert "y'·S(z_1) = y'" in report and report.count("  z_1 = ") == 1
