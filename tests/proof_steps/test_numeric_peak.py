"""Each step of the proof of a numeric model's norm, on a false claim that only it refuses."""

import math

import numpy
import pytest
import scipy.linalg
from arrays import numeric_model as model
from flint import acb, arb, fmpq

from symbolic.algebra import balls
from symbolic.lti.numeric import near_peak, peak
from symbolic.lti.numeric.flat_peak import flat_ends
from symbolic.lti.numeric.near_peak import Series, Tangent, highest
from symbolic.lti.numeric.peak import Notch, numeric_peak, stays_below
from symbolic.lti.numeric.response import Response

RESONANCE = [[0, 1], [-1, -1]], [[0], [1]], [[1, 0]], 0  # 1/(s² + s + 1), whose squared peak is 4/3 at ω² = 1/2
TOP = 0.5**0.5


@pytest.fixture(autouse=True)
def _precision():
    with balls.precision(128):
        yield


@pytest.fixture
def blind(monkeypatch):
    """The search in floats sees only the first of the two peaks."""
    add = Response.add
    monkeypatch.setattr(Response, "add", lambda self, places: add(self, [x for x in places if x < 2]))
    monkeypatch.setattr(Response, "peaks", lambda self: [TOP])


def two_peaks(gain):
    """diag(1/(s² + s + 1), 100·gain/(s² + 10s + 100))."""
    other = [[0, 1], [-100, -10]], [[0], [100]], [[gain, 0]], 0
    return model(*(scipy.linalg.block_diag(a, b) for a, b in zip(RESONANCE, other, strict=True)))


@pytest.mark.parametrize("frequency", [0.0, TOP, math.inf])
def test_the_series_holds_the_response_far_from_its_centre(frequency):
    series, t = Series(model(*RESONANCE), frequency), arb(3) / 4
    s = acb(0, 1 / (t * series.unit) if frequency == math.inf else frequency + t * series.unit)
    found = series.at(t, 0)[0, 0]
    assert found.contains(1 / (s * s + s + 1)) and abs(found.mid() - 1 / (s * s + s + 1)) > 1e-9


def test_a_parabola_must_lie_above_the_gain():
    """1/(1 - ω² + ω⁴) has the second derivative -64/9 at its peak, and flattens towards ω = 0."""
    series = Series(model(*RESONANCE), TOP)
    tangent, bend = Tangent.of(series, arb(0)), 32 / 9 * series.unit**2
    assert tangent.margin(series, arb(0, 1e-4), arb(0.99 * bend)) > 0
    assert not tangent.margin(series, arb(0, 1e-4), arb(1.01 * bend)) > 0
    assert not tangent.margin(series, arb(0, 0.5), arb(0.99 * bend)) > 0
    assert highest(series, 0.01, 2 * bend) is None


def test_a_second_singular_value_may_not_rise_above_the_parabola():
    """At the first loop's peak the second has 99.9% of its gain, and is still rising."""
    other = [[0, 1], [-4, -2]], [[0], [4]], [[1.0885, 0]], 0
    series = Series(model(*(scipy.linalg.block_diag(a, b) for a, b in zip(RESONANCE, other, strict=True))), TOP)
    tangent = Tangent.of(series, arb(0))
    assert tangent.margin(series, arb(0, 1e-6), arb(0)) > 0 and not tangent.margin(series, arb(0, 0.05), arb(0)) > 0


def test_the_peak_is_found_from_beside_it():
    series = Series(model(*RESONANCE), TOP + 1e-4)
    value, place = highest(series, 0.01, series.unit**2)
    assert value.contains(arb(fmpq(4, 3))) and value.rad() < 1e-15
    assert ((place * series.unit + series.frequency) ** 2).contains(arb(0.5))


@pytest.mark.parametrize("centre", [0, 2.0, math.inf])
def test_the_notch_has_the_gain_that_the_proof_assumes(centre):
    notch = Notch.over(centre, 0.3, 0.2)
    A, B, C, D = (x.mid for x in notch.states(1, 8.0))
    for frequency in (0.1, 1.9, 2.5, 40):
        gain = abs(C @ numpy.linalg.solve(1j * frequency * numpy.eye(len(A)) - A, B) + D)[0, 0]
        assert gain**2 == pytest.approx(notch.squared_gain(frequency), rel=1e-12)


def test_a_riccati_solution_for_a_higher_level_proves_nothing(monkeypatch):
    parts, solve, seen = [x.balls for x in model(*RESONANCE).parts], peak.float_solution, []
    monkeypatch.setattr(peak, "float_solution", lambda *a: seen[0] if seen else seen.append(solve(*a)) or seen[0])
    assert stays_below(parts, 1.34, 1e-5)[0] and not stays_below(parts, 1.33, 1e-5)[0]


def test_a_higher_peak_that_floats_miss_is_not_passed_over(blind):
    assert numeric_peak(two_peaks(0.9)).square.ball().overlaps(arb(fmpq(4, 3)))
    assert numeric_peak(two_peaks(1.000001)) is None


def test_the_notch_may_not_hide_a_peak_outside_the_parabola(monkeypatch):
    """A notch as wide and deep as this takes off both peaks."""
    monkeypatch.setattr(Response, "peaks", lambda self: [TOP])
    monkeypatch.setattr(Notch, "over", lambda centre, reach, depth: Notch(centre, 1.0, 0.5))
    assert numeric_peak(two_peaks(1.000001)) is None


def test_peaks_that_nearly_tie_are_told_apart_and_a_tie_is_left():
    assert numeric_peak(two_peaks(1.000001)).peaks[0].place.ball().overlaps(arb(50))
    assert numeric_peak(two_peaks(1)) is None


def test_a_mode_on_the_axis_leaves_no_peak():
    assert numeric_peak(model([[0, 1], [-1, 0]], *RESONANCE[1:])) is None


def test_where_two_singular_values_meet_the_peak_is_still_enclosed():
    series = Series(model(*(numpy.kron(numpy.eye(2), x) for x in RESONANCE)), TOP + 1e-10, is_multiple=True)
    value, place = near_peak.highest_of_several(series, 1 / 32)
    assert value.contains(arb(fmpq(4, 3))) and value.rad() < 1e-20
    assert ((place * series.unit + series.frequency) ** 2).contains(arb(0.5))


def test_a_piece_is_not_dropped_for_its_tangent_alone():
    """At ω = 0 the gain is level, and it rises on both sides by more than the tangent does."""
    series = Series(model([[0, 1], [-1, -0.1]], *RESONANCE[1:]), 0.0, is_multiple=True)
    top = abs(series.at(arb(0.25), 0)[0, 0])
    assert not near_peak._is_below(series, arb(0), arb(0.25), top.lower())
    assert near_peak._is_below(series, arb(0), arb(0.25), top * 1.1)


def test_what_several_notches_take_off_between_them_is_bounded():
    notches = [Notch.over(x, 0.3, 0.1) for x in (0, 1.0, 2.0, math.inf)]
    least = min(x.lower() for x in peak._lost_outside(notches, [arb(0.3)] * 4))
    gaps = numpy.concatenate([numpy.linspace(*x) for x in ((0.3, 0.7), (1.3, 1.7), (2.3, 1 / 0.3))])
    assert 0.8 < least <= math.prod(x.squared_gain(gaps) for x in notches).min()
    assert peak._lost_outside(notches, [arb(0.6)] * 4) is None


def test_a_level_below_the_direct_term_is_never_proved(monkeypatch):
    """For 2 + 1/(s + 1) and the level 1, with a middle factor that floats take to be positive."""
    monkeypatch.setattr(numpy.linalg, "eigh", lambda room: (numpy.array([100.0]), numpy.eye(1)))
    assert not stays_below([x.balls for x in model([[-1]], D=2).parts], 1.0, 1e-5)[0]


def test_only_a_definite_matrix_has_a_positive_last_pivot():
    assert not near_peak._last_pivot([[acb(1), acb(0)], [acb(0), acb(-1)]]) > 0


def test_the_height_is_enclosed_even_if_newtons_method_stalls(monkeypatch):
    series, tangent = Series(model(*RESONANCE), TOP + 1e-4), Tangent.of
    monkeypatch.setattr(Tangent, "of", lambda series, place: tangent(series, arb(0)))
    assert highest(series, 0.01, series.unit**2)[0].contains(arb(fmpq(4, 3)))


def test_a_peak_far_above_every_pole():
    """The gain of s·(s + a)/(s + 1)² is highest at ω² = a²/(a² - 2), where it is just above 1."""
    (found,), a = Response(model([[0, 1], [-1, -2]], [[0], [1]], [[-1, -0.5847]], 1)).peaks(), 1.4153
    assert found == pytest.approx(a / math.sqrt(a * a - 2))


def test_the_ends_of_a_flat_peak():
    lower, upper = flat_ends(model([[-1]], [[1]], [[2]], -1))  # (1 - s)/(1 + s)
    assert lower <= 1 < upper < 1 + 1e-6


def test_a_peak_that_floats_miss_leaves_no_ends(monkeypatch, blind):
    monkeypatch.setattr(Response, "peaks", lambda self: self.add([TOP]) or [TOP])
    assert flat_ends(two_peaks(0.9))[0] == pytest.approx(4 / 3) and flat_ends(two_peaks(1.000001)) is None
