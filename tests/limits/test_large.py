"""Models with 16-digit data and tens of states, against Riccati and Lyapunov equations in floats."""

import re

import numpy
import pytest
import scipy.linalg

from symbolic import RhpWarning, System, bound, controller, derive, optimum, pairing, time_limit


def model(seed, states, unstable, shape):
    generator = numpy.random.default_rng(seed)
    rates = [*generator.uniform(0.5, 3, unstable), *-(10 ** generator.uniform(-1, 2, states - unstable))]
    basis = numpy.linalg.qr(generator.normal(size=(states, states)))[0]
    A = basis @ numpy.diag(rates) @ basis.T
    return A, generator.normal(size=(states, shape[1])), generator.normal(size=(shape[0], states))


def least_usage(A, B, C):
    """Glover's formula, by the two Riccati equations without state weights."""
    X, Y = (scipy.linalg.solve_continuous_are(a, b, 0 * A, numpy.eye(b.shape[1])) for a, b in ((A, B), (A.T, C.T)))
    return max(numpy.linalg.eigvals(X @ Y).real) ** 0.5


def least_energy(A, B, C):
    """That of the LQG controller without state weights."""
    X, Y = (scipy.linalg.solve_continuous_are(a, b, 0 * A, numpy.eye(b.shape[1])) for a, b in ((A, B), (A.T, C.T)))
    return numpy.trace(B.T @ X @ Y @ X @ B)


def test_the_pairs_of_a_plant_with_complex_poles_and_a_loop_that_misses_one():
    A, B, C = model(5, 12, 1, (2, 2))
    A, B = scipy.linalg.block_diag([[0.3, 2 / 3], [-2, 0.1]], A), numpy.vstack([[[1, 0], [0.5, 0]], B])
    C = numpy.hstack([[[1, 2], [3, -1]], C])
    found = pairing(System.from_state_space(A, B, C))
    assert [len(pair.missed) for pair in found.pairs] == [0, 0, 2, 2]
    for pair in found.pairs[:2]:
        loop = A, B[:, :1], C[[pair.output - 1]]
        assert (float(pair.peak), float(pair.energy)) == pytest.approx((least_usage(*loop), least_energy(*loop)), 1e-6)


def test_many_unstable_poles_and_every_pair():
    A, B, C = model(0, 16, 6, (3, 4))
    G = System.from_state_space(A, B, C)
    assert float(optimum(G, "KS")) == pytest.approx(least_usage(A, B, C), rel=1e-7)
    A, B, C = model(1, 14, 2, (2, 3))
    found = pairing(System.from_state_space(A, B, C))
    for pair in found.pairs:
        assert float(pair.peak) == pytest.approx(least_usage(A, B[:, [pair.input - 1]], C[[pair.output - 1]]), rel=1e-6)
        assert float(pair.energy) == pytest.approx(least_energy(A, B[:, [pair.input - 1]], C[[pair.output - 1]]), 1e-6)
    assert "--select-outputs" in found.export("text")


@pytest.mark.slow
def test_the_optimum_of_s_against_the_second_opinion():
    assert optimum(System.from_state_space(*model(2, 14, 6, (2, 2))), "S").check(20).ok


def test_a_controller_of_lower_order_is_proved_on_the_whole_plant():
    A, B, C = model(3, 20, 1, (2, 2))
    design = controller(System.from_state_space(A, B, C), "KS", proper=True)
    assert 1 <= float(design.norm) / least_usage(A, B, C) <= 1.01
    a, b, c, d = (numpy.array(x.tolist(), dtype=float) for x in design.K.state_space())
    assert len(a) < 20 and max(numpy.linalg.eigvals(numpy.block([[A - B @ d @ C, B @ c], [-b @ C, a]])).real) < 0


def test_a_zero_from_the_last_digits_is_flagged_and_does_not_lead():
    G = System.from_state_space([[-1, 0], [0, -2]], [[1 / 3], [0.3333333333333334]], [[1, -1]])
    with pytest.warns(RhpWarning, match="only through the last digits"):
        summary = " ".join(derive(G).export("text").partition("Summary")[2].split())
    assert "The plant has no RHP zero that the data support" in summary and "forces the sensitivity" not in summary
    assert not System("(1 - s/1e7)/(s+1)").warnings


def test_rounding_is_diagnosed_in_a_large_model():
    A, B, C = model(4, 14, 0, (1, 1))
    A -= numpy.eye(14) * max(numpy.linalg.eigvalsh(A))  # an integrator, but for rounding
    assert any(
        "imaginary axis" in text for text in System.from_state_space(A.round(6), B.round(6), C.round(6)).warnings
    )
    assert not System.from_state_space(*model(4, 14, 2, (2, 2))).warnings


def test_a_zero_entry_is_shown_without_a_large_number_field():
    """In two like loops b is triangular, which only arithmetic in the roots of degree 7 and 8 would prove."""
    above = "2.1331961s^7 + 19.427913s^6 + 142.95853s^5 - 275.46723s^4 + 19.76663s^3 + 79.59032s^2 + 6.53s + 0.0441"
    below = "s^8 + 8.1726385s^7 + 39.499461s^6 - 96.431004s^5 + 21.269935s^4 + 27.12s^3 - 0.4s^2 - 0.262s - 0.00775"
    found = bound(f"diag(1, 1)*({above})/({below})", "SI", "[1, 1/(s+1); 0, 2]")
    with time_limit(30):
        assert re.search(r"b\(z_1\) ≈ \[.*;\n +0, ", found.export())
