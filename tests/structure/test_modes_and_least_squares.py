"""The expansion in pole vectors, repeated modes that are moved, least squares, and a screening with symbols."""

import numpy
import pytest
import sympy
from models import parsed

from symbolic import NotApplicable, System, Undecided, expansion, pairing, partial, screen

s = sympy.Symbol("s")


def test_the_terms_add_up_to_the_plant():
    G = System("[(s-z)/(s-p), 1/(s+a); k/(s-p), 1]", "z > p > 0, a, k > 0")
    found = expansion(G)
    terms = [
        mode.output_vector * c.inv() * mode.input_vector.T / (s - mode.expr)
        for mode, c in zip(found.modes, found.alignments, strict=True)
    ]
    assert sympy.simplify(sum(terms, found.constant) - G.matrix).is_zero_matrix


@pytest.mark.parametrize(
    "G", [System("[1/(s^2+s+1), 1/(s-1)]"), System("z^2/((z-0.5)*(z+1))", dt=1), System("diag(1, 2)/(s-1)")]
)
def test_complex_discrete_and_repeated_modes(G):
    assert expansion(G).check(20)


def test_lags_in_series_have_no_such_expansion():
    with pytest.raises(NotApplicable, match="too few eigenvectors"):
        expansion("1/(s-1)^2")


@pytest.mark.parametrize(
    ("G", "targets", "closed"),
    [
        ("1/((s-1)^2*(s+3))", ["-1+j", "-1-j"], "(s^2 + 2*s + 2)*(s + 3)"),
        ("1/(s^2-s+1)^2", [-1, -1, -2, -2], "(s + 1)^2*(s + 2)^2"),
        (System("(s+1)/(s-p)^3", "p > 0"), None, "(s + p)^3"),
        (System("1/((s-x)^2 + y^2)", "x, y, a, b > 0"), "[-a + j*b, -a - j*b]", "(s + a)^2 + b^2"),
    ],
)
def test_repeated_and_complex_modes_go_to_their_targets(G, targets, closed):
    A, B, C, _ = System(G).state_space()
    k, l = pairing(G).pair(1, 1).gains(targets)  # noqa: E741
    for matrix in (A - B * k, A - l * C):
        assert sympy.simplify(matrix.charpoly(s).as_expr() - parsed(closed)) == 0


def test_least_squares_with_fewer_inputs_than_held_outputs():
    G, Gd = numpy.array([[1, 2], [3, 1], [1, 1], [2, 5]]) / (1 + 1j), numpy.array([[1], [0], [1], [1]])
    causes = numpy.hstack([Gd, -numpy.eye(4)[:, 1:3]])
    held = causes - G[:, :1] @ numpy.linalg.lstsq(G[1:3, :1], causes[1:3])[0]
    full = causes - G @ numpy.linalg.lstsq(G, causes)[0]
    found = partial("[1, 2; 3, 1; 1, 1; 2, 5]/(s+1)", "[1; 0; 1; 1]", outputs=[2, 3], inputs=[1], frequency=1)
    assert float(found.error) == pytest.approx(numpy.linalg.norm(held, 2))
    assert float(found.full_error) == pytest.approx(numpy.linalg.norm(full, 2))
    assert "least squares" in str(found) and found.check(20)


def test_spare_inputs_share_the_work():
    found = partial("[1, 0; 3, 4]", outputs=[2], inputs=[1, 2])  # u = (3, 4)·y₂/25
    assert found.Pr.matrix[0] == sympy.Rational(3, 25) and found.full_error.expr == 0


def test_a_screening_in_an_angle():
    G = System("[cos(t), -sin(t); sin(t), cos(t)]*diag(a, b)/(s+1)", "a > b > 0, 0 < t < pi/2")
    found = screen(G, "[1; 0]", frequency="w")
    assert [x.expr for x in found.output_projections] == sympy.sympify(["cos(t)", "sin(t)"])
    assert found.at(a=2, b=1, t="pi/3", w=0).singular_values[0].expr == 2 and found.check(20)


def test_the_order_of_singular_values_is_not_guessed():
    with pytest.raises(Undecided, match="a > b"):
        screen(System("diag(a, b)", "a, b > 0"))
