"""Neither end of the structured singular value is proved where it is false."""

import random

import numpy
import pytest
from flint import acb_mat, acb_poly, arb

from symbolic import System
from symbolic.algebra import balls
from symbolic.lti.structured import ScaledBands, is_dominant, proved_radius, structured_peak

# Of rank one, so that μ is the sum of the moduli on the diagonal
RANK_ONE = "[1/(s+1); 30*s/(s^2+s+4)]*[(s+3)/(s+2), exp(-s)/(10*s+10)]"


def mu(w):
    s = 1j * w
    return abs((s + 3) / (s + 1) / (s + 2)) + abs(3 * s / (s * s + s + 4) / (s + 1))


@pytest.fixture(autouse=True)
def _precise():
    with balls.precision(128):
        yield


def test_a_band_is_not_proved_below_mu():
    response, draw, proved = ScaledBands(System(RANK_ONE).core.delayed), random.Random(0), 0
    for _ in range(60):
        low = draw.choice([0, draw.uniform(0.1, 4)])
        high = low + draw.choice([0.02, 0.2, 0.6])
        top, band = max(map(mu, numpy.linspace(low, high, 99))), (arb(low), arb(high))
        assert not response.directly(*band, arb(top * 0.9999))
        assert not (low and response.by_size(*band, arb(top * 0.9999)))
        assert float(response.radius(band[1])) == pytest.approx(mu(high), rel=1e-9)
        proved += bool(response.directly(*band, arb(top * 1.05)))
    assert proved > 15


def test_the_ends_meet():
    peak, top = structured_peak(System(RANK_ONE).core.delayed), max(map(mu, numpy.linspace(1, 3, 20001)))
    assert top * (1 - 1e-8) < float(peak.lower) < float(peak.upper) < top * (1 + 1e-6)


@pytest.mark.parametrize("estimate", [2.1, 3, 50, 1.9, 1])
def test_a_false_eigenvalue_proves_nothing_false(estimate):
    assert proved_radius(acb_mat([[2, 5], [0, 2]]), estimate) <= 2


def test_dominance_counts_the_neighbours_and_the_whole_band():
    one, small = acb_poly([1]), acb_poly([0.4])
    assert is_dominant([[one, small], [small, one]])
    assert not is_dominant([[one, small * 3], [small * 3, one]])
    assert not is_dominant([[acb_poly([1, 0, -1.1])]]) and not is_dominant(
        [[one, acb_poly([0, 2])], [acb_poly([0, 2]), one]]
    )
