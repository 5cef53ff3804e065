"""A band of frequencies is proved to lie below a level only if all of it does."""

import random

import numpy
import pytest
from flint import acb_poly, arb

from symbolic import System, hinf_norm
from symbolic.algebra import balls
from symbolic.lti import bands

# Each matrix, and the same again for numpy
RESPONSES = {
    "exp(-s)/(s+2) + 1/(s^2+0.3*s+4)": lambda s: [[numpy.exp(-s) / (s + 2) + 1 / (s**2 + 0.3 * s + 4)]],
    "(1 + exp(-s)/2 + exp(-3*s)/3)*s/(s^2+s/4+25)": lambda s: [
        [(1 + numpy.exp(-s) / 2 + numpy.exp(-3 * s) / 3) * s / (s**2 + s / 4 + 25)]
    ],
    "(1 - exp(-2*s))/s": lambda s: [[(1 - numpy.exp(-2 * s)) / s]],
    "s + 3*exp(-s) over 2*s + 1 + (s/2+1/3)*exp(-3*s)": lambda s: [
        [(s + 3 * numpy.exp(-s)) / (2 * s + 1 + (s / 2 + 1 / 3) * numpy.exp(-3 * s))]
    ],
    "[exp(-s)/(s+1), 2/(s+3); s/(s+2), -exp(-2*s)/(s+1)]": lambda s: [
        [numpy.exp(-s) / (s + 1), 2 / (s + 3)],
        [s / (s + 2), -numpy.exp(-2 * s) / (s + 1)],
    ],
    "[exp(-s), 1, 0; 2, 1/(s+1), 1; 1, -1, 2]": lambda s: [[numpy.exp(-s), 1, 0], [2, 1 / (s + 1), 1], [1, -1, 2]],
}


@pytest.fixture(autouse=True)
def _precise():
    with balls.precision(128):
        yield


def response_of(text):
    above, _, below = text.partition(" over ")  # a plant has no delay in its denominator, but a closed loop does
    return bands.Bands(System(above).core.delayed * (1 / System(below or 1).core.delayed[0, 0]))


def highest(text, low, high):
    return max(numpy.linalg.norm(RESPONSES[text](1j * w), 2) for w in numpy.linspace(max(low, 1e-7), high, 120))


@pytest.mark.parametrize("text", RESPONSES)
def test_a_band_is_not_proved_below_a_gain_in_it(text):
    response, draw, proved = response_of(text), random.Random(0), [0, 0]
    for _ in range(40):
        low = draw.choice([0, draw.uniform(0.1, 4), draw.uniform(4, 40)])
        high = low + draw.choice([0.02, 0.2, 0.6, 2.2]) * max(1, low / 4)
        top, band = highest(text, low, high), (arb(low), arb(high))
        assert not response.directly(*band, arb(top * 0.9999))
        assert response.gain(band[1]) <= top * (1 + 1e-9)
        proved[0] += bool(response.directly(*band, arb(top * 1.05)))
        if low:
            assert not response.by_size(*band, arb(top * 0.9999))
            assert not response.by_size(band[0], None, arb(highest(text, low, low + 30) * 0.9999))
            proved[1] += response.by_size(*band, arb(top * 3))
    assert min(proved) > 3


def test_a_band_from_zero_divides_the_zero_there_out():
    response = response_of("(1 - exp(-s))^2/s")  # its gain is just under ω
    assert [bool(response.directly(arb(0), arb(0.1), arb(level))) for level in (0.099, 0.15)] == [False, True]


def test_two_singular_values_above_the_level_do_not_cancel():
    one, two, none = acb_poly([1]), acb_poly([2]), acb_poly([])
    assert bands._is_below([[two, none], [none, two]], one, arb(1)) is False  # the determinant is positive
    assert bands._is_below([[two, none], [none, two]], one, arb(2.01)) is True


@pytest.mark.parametrize("text", RESPONSES)
def test_the_whole_axis_is_covered(text, monkeypatch):
    top = max(highest(text, k, k + 1) for k in range(12))
    monkeypatch.setattr(bands.Bands, "limit", 150)
    for start in (0.01, 50):
        assert not bands._proved(response_of(text), lambda: arb(top * 0.99), arb(start), 0)


def test_the_bands_leave_no_gap():
    proved = []

    class Response:
        span, limit, more_per_bit = arb(1), 6000, 0

        def by_size(self, low, high, _):
            return low > 100 and not proved.append((low, high or arb("inf")))

        def directly(self, low, high, _):
            return not proved.append((low, high)) if high - low < 3 else None

    assert bands._proved(Response(), lambda: arb(1), arb(0.75), 0)
    assert [low for low, _ in proved] == [0, *(high for _, high in proved[:-1])] and not proved[-1][1].is_finite()


def test_a_bound_by_size_covers_its_whole_band():
    response = response_of("exp(-s)*s/(s^2+s+100)")  # its gain is 1 at ω = 10
    for low, high in ((10, 10.2), (9.8, 10), (9.9, 10.1), (10, 21), (10, 60), (5, 10)):
        assert not response.by_size(arb(low), arb(high), arb(0.999))
    assert response.by_size(arb(9.98), arb(10.02), arb(1.01))
    rising = response_of("exp(-s)*s/(s+1)")
    assert rising.by_size(arb(1e9), None, arb(1.01)) and not rising.by_size(arb(1e9), None, arb(0.99))


def test_a_peak_that_the_grid_misses_is_found(monkeypatch):
    monkeypatch.setattr(bands, "frequency_grid", lambda *_: numpy.array([0.01, 0.02]))
    found = hinf_norm("[exp(-s)/(s+1), 0; 0, 0.003*s*(exp(-s) + 1/2)/(s^2 + 0.001*s + 4*pi^2)]")
    assert float(found) == pytest.approx(4.5, rel=1e-6)  # 3·|1 + 1/2| at ω = 2π
