import numpy
import pytest
import scipy.linalg
import sympy
from plants import close, expr, s, value

from symbolic import NotApplicable, System, rga, verify

COLUMN = "[87.8, -86.4; 108.2, -109.6]/(75s+1)"


def test_example_10_1():
    result = rga(COLUMN, 0.79, uncertainty=0.2, K="0.7/s")
    found = (float(result.matrix[0, 0]), float(result.norm), float(result.condition_number))
    assert found == pytest.approx((35.069, 69.138, 141.73), rel=3e-5)
    assert result.peak == pytest.approx((6.808, 0.790), abs=5e-4)
    actual = verify(System(COLUMN) * "diag(1.2, 0.8)", System(COLUMN).inv() * "0.7/s").norm
    assert (float(actual), float(actual.frequency)) == pytest.approx((14.208, 0.688), abs=5e-4)
    with pytest.raises(NotApplicable, match="stable nominal loop"):
        rga(COLUMN, 1, uncertainty=0.2, K="-1/s")


def test_the_sums_of_a_wide_array():
    found = rga("[3, 4]")  # its array is [9, 16]/25
    assert list(found.row_sums) == [1] and list(25 * found.column_sums) == [9, 16]


def test_rga_of_a_tall_plant_and_with_parameters():
    G = "[1, 2/(s+1); 3, 1; 1/(s+2), 5]"
    U = numpy.linalg.svd(value(G, 2j), full_matrices=False)[0]
    result = rga(G, 2)
    assert [float(x) for x in result.row_sums] == pytest.approx((abs(U) ** 2).sum(axis=1))
    assert result.in_s.matrix.subs(s, 2 * sympy.I).expand(complex=True) == result.matrix.expand() and result.check(20)
    assert close(rga("[a, b; c, k]/s").matrix[0, 0], expr("a*k/(a*k - b*c)"))


def test_minimised_condition_numbers_closed_form_against_search():
    small, padded = rga("[1, 2/(s+1); 30, 4]", 1).minimised, rga("diag([1, 2/(s+1); 30, 4], 1)", 1).minimised
    assert [float(x) for x in small.values()] == pytest.approx(list(padded.values()), rel=1e-5)


@pytest.mark.parametrize(
    ("G", "K"),
    [
        ("[3, 1; 1/(s+1), 2]/(s+1)", "[1, 0.2; 0, 0.5]"),
        ("diag(100, 1)/(s+1)", "[0, 0.1; 0, 0] + eye(2)/1e4"),
        ("[5, 4; 4, 5]/(s+1)", "1/s"),
    ],
)
def test_uncertainty_bounds_against_sampled_perturbations(G, K):
    result, generator = rga(G, 1, uncertainty=0.3, K=K), numpy.random.default_rng(0)
    g, k, identity = value(G, 1j), value(result.scope.systems[2], 1j), numpy.eye(2)
    diagonal = [0.3 * numpy.diag(numpy.exp(2j * numpy.pi * generator.random(2))) for _ in range(400)]
    full = [
        0.3 * scipy.linalg.polar(generator.normal(size=(2, 2)) + 1j * generator.normal(size=(2, 2)))[0]
        for _ in range(400)
    ]

    def worst(plants):
        return max(numpy.linalg.norm(numpy.linalg.inv(identity + plant @ k), 2) for plant in plants)

    peaks = {"output": worst((identity + E) @ g for E in full), "input": worst(g @ (identity + E) for E in full)}
    peaks["diagonal"] = peaks["decoupled"] = worst(g @ (identity + E) for E in diagonal)
    bounds = {key: float(x) for key, x in result.bounds.items() if x is not None}
    assert bounds.pop("feedforward") <= max(numpy.linalg.norm(g @ E @ numpy.linalg.inv(g), 2) for E in diagonal) * 1.001
    assert bounds.pop("lower", 0) <= peaks["diagonal"]
    assert bounds and all(peaks[key.split("_")[0]] <= x for key, x in bounds.items())


def test_integral_action_at_the_default_frequency():
    """S(0) = 0, and stays so under any error that leaves the loop stable."""
    found = rga("[87.8, -86.4; 108.2, -109.6]/(75*s+1)", K="0.7/s", uncertainty=0.2)
    assert found.bounds["lower"].expr == found.bounds["input_K"].expr == 0 and found.check(15)
    assert found.peak == pytest.approx((6.81, 0.79), rel=0.01)
