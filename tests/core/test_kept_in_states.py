"""Questions on large models that change their states first, against small models whose answers are known."""

import pickle

import control
import numpy
import pytest
import scipy.linalg
import sympy
from arrays import SMALL_RESONANCE, SMALL_UNSTABLE, agree, beside_lags, beside_samples

from symbolic import NotApplicable, RhpWarning, System, bound, feedback, h2_norm, hinf_norm, linf_norm, optimum, pairing

pytestmark = pytest.mark.usefixtures("no_polynomial")
ss, PEAK = System.from_state_space, 2 / sympy.sqrt(3)
z, p = sympy.sqrt(7), sympy.sqrt(2)


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (lambda G: "(1 - s)/(1 + s)" * G, PEAK),
        (lambda G: G * "[2, 0; 0, 1/(s + 1)]", 2 * PEAK),
        (lambda G: G + G.T * 2, 3 * PEAK),
        (lambda G: (-G * G)[0, 0], PEAK**2),
        (lambda G: G[0, 0] - "(s + 2)/(s^2 + s + 1)" + "(s + 4)/(s^2 + s + 1)", 3 * PEAK),
        (lambda G: feedback(G, 3), 3 / sympy.sqrt(15) * 2 / 3),  # 1/(s² + s + 4)
    ],
)
def test_the_norm_of_a_connection(made, expected):
    norm = hinf_norm(made(ss(*beside_lags(*SMALL_RESONANCE))))
    assert agree(norm, expected, 40) and "≈" in str(norm) and agree(pickle.loads(pickle.dumps(norm)), expected, 50)


def test_a_connection_is_a_plant_too():
    G = "(s + 3)/(s + 4)" * ss(*beside_lags(*SMALL_UNSTABLE))
    assert agree(optimum(G, "S"), (z + p) / (z - p), 40) and not G.is_stable and G.is_proper


def test_a_weight_whose_integrator_cancels():
    """s/(s² + s + 1) over s."""
    G = ss(*beside_lags(*SMALL_RESONANCE[:2], [[0, 1]], 0))[0, 0]
    weighted = System("1/s") * G
    assert agree(hinf_norm(weighted), PEAK, 40) and "hidden unstable modes at 0" in weighted.warnings[0]


def test_the_energy():
    """∫|1/(s² + s + 1)|² is 1/2, and the samples of 1/(z - 1/2) have the squares 1/4^k."""
    assert agree(h2_norm(ss(*beside_lags(*SMALL_RESONANCE))[0, 0]), 1 / p, 80)
    norm = h2_norm(beside_samples(0.5, 1, 1, 1)[0, 0])
    assert agree(pickle.loads(pickle.dumps(norm)), sympy.sqrt(sympy.Rational(7, 3)), 80)
    with pytest.raises(NotApplicable, match="not strictly proper"):
        h2_norm(ss(*beside_lags(*SMALL_RESONANCE)))
    with pytest.raises(NotApplicable, match="H2 norm needs a stable system.*1.41421"):
        h2_norm(ss(*beside_lags(*SMALL_UNSTABLE)))


def test_the_peak_of_an_unstable_model():
    assert agree(linf_norm(ss(*beside_lags([[0, 1], [-1, 1]], *SMALL_RESONANCE[1:]))), PEAK, 40)


def side_by_side(*parts):
    return [scipy.linalg.block_diag(*x) for x in zip(*parts, strict=True)]


@pytest.mark.parametrize("shears", [0, 1])
def test_two_like_loops(shears):
    """With shears the loops share their states, and the singular value is double all the same."""
    norm = hinf_norm(ss(*beside_lags(*side_by_side(SMALL_RESONANCE, SMALL_RESONANCE), shears=shears)))
    assert agree(norm, PEAK, 30) and agree(norm.frequency, 1 / p, 12)


def test_equal_peaks_at_two_frequencies():
    faster = [[0, 1], [-100, -10]], [[0], [100]], [[1, 0]], 0
    norm = hinf_norm(ss(*beside_lags(*side_by_side(SMALL_RESONANCE, faster))))
    assert agree(norm, PEAK, 40) and norm.frequency is None and "ω" not in str(norm)


def test_a_damping_of_a_millionth():
    norm = hinf_norm(ss(*beside_lags([[0, 1], [-1, -2e-6]], *SMALL_RESONANCE[1:], shears=0)))
    damping = sympy.Rational(1, 10**6)
    assert agree(norm, 1 / (2 * damping * sympy.sqrt(1 - damping**2)), 30)


INTEGRATING = [[0, 1, 0], [0, 0, 1], [0, 2, 0]], [[0], [0], [1]], [[-7, 0, 1]], 0  # (s² - 7)/(s·(s² - 2))


@pytest.mark.parametrize("find", [bound, optimum])
def test_an_integrator(find):
    G, limit = ss(*beside_lags(*INTEGRATING)), (z + p) / (z - p)
    assert agree(find(G, "S"), limit, 40) and "need not be attained" in str(find(G, "S"))
    assert agree(find(G, "T", "2/(s + 1)"), limit * 2 / (p + 1), 40)
    at_rest = find(G, "T", "1/(s + 1/10)")  # there T is 1
    assert at_rest.expr == 10 and "only 1 at s = 0" in at_rest.export("text")
    assert not G.is_stable and linf_norm(G).expr == sympy.oo and not G.warnings


def test_an_integrator_alone_forbids_a_norm():
    with pytest.raises(NotApplicable, match="the pole 0 on the imaginary axis"):
        hinf_norm(ss(*beside_lags(0, 1, 1, 0)))


def test_a_discrete_bound():
    """z/(z² - 4z + 2) has one step of delay, and the unstable pole 2 + √2."""
    found = bound(beside_samples([[0, 1], [-2, 4]], [[0], [1]], [[0, 1]], 0), "S")
    assert agree(found, 2 + p, 40) and [x.root.expr for x in found.shares] == [sympy.oo] and found.export("json")


def test_samples():
    """1/(s + 1) keeps its steady gain, 1/s its pole at 1, and the pole √2 goes to its exponential."""
    with pytest.warns(RhpWarning, match="rounded"):
        lag, ramp, rising = (ss(*beside_lags(*x)).sample(0.25) for x in ((-1, 1, 1, 0), (0, 1, 1, 0), SMALL_UNSTABLE))
    assert agree(hinf_norm(lag), sympy.Integer(1), 40) and linf_norm(ramp).expr == sympy.oo
    a = sympy.exp(-sympy.Rational(1, 4))
    assert agree(h2_norm(lag[0, 0]), sympy.sqrt((1 - a) / (1 + a)), 20)
    with pytest.raises(NotApplicable, match=f"pole {numpy.exp(2**0.5 / 4):.6g} outside"):
        hinf_norm(rising)


def test_a_flat_gain_is_enclosed_until_more_digits_are_asked(monkeypatch):
    """3·(1 - s)/(1 + s)."""
    norm = hinf_norm(ss(*beside_lags(-1, 1, 6, -3, n=110, shears=0)))
    assert agree(norm, sympy.Integer(3), 6) and norm.frequency is None and str(norm).endswith("≈ 3")
    monkeypatch.undo()
    assert agree(pickle.loads(pickle.dumps(norm)), sympy.Integer(3), 40)


def twins(first, second=None):
    """Each small model is in series with 30 lags that add no RHP root."""
    tail = control.ss(-numpy.diag(numpy.arange(1, 31.0)), numpy.ones((30, 1)) / 16, numpy.ones((1, 30)) / 16, 1)
    loops = [control.ss(*x) * tail for x in (first, first, *filter(None, [second]))]
    return ss(*side_by_side(*((x.A, x.B, x.C, x.D) for x in loops)))


def test_like_loops_repeat_their_unstable_roots():
    """The double zero has every direction, so it takes the largest gain of the weight."""
    G, golden = twins(SMALL_UNSTABLE), (1 + sympy.sqrt(5)) / 2
    for find in (bound, optimum):
        found = find(G, "S", "[1, 1; 0, 1]")
        assert agree(found, golden * (z + p) / (z - p), 40) and len(found.shares) == 1
    assert "2 RHP zeros" in found.export("text") and not G.is_stable


def test_a_third_loop_beside_two_like_ones():
    """(s² - 12)/(s² - 3) has the bound 3."""
    found = bound(twins(SMALL_UNSTABLE, ([[0, 1], [3, 0]], [[0], [1]], [[-9, 0]], 1)), "T")
    assert agree(found, (z + p) / (z - p), 40) and agree(found.shares[0], sympy.Integer(3), 40)


def test_like_loops_each_need_an_input(monkeypatch):
    monkeypatch.undo()
    assert pairing(twins(SMALL_UNSTABLE)).loops_needed == 2
