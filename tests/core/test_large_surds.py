"""Large models with square roots or π stay in their states. Each hides a small model whose answer is known."""

import pickle

import pytest
import sympy
from arrays import SMALL_RESONANCE, SMALL_UNSTABLE, agree, beside_lags

from symbolic import RhpWarning, System, bound, h2_norm, hinf_norm, optimum, verify

pytestmark = pytest.mark.usefixtures("no_polynomial")
ss, root = System.from_state_space, sympy.sqrt


def changed(small, part, entries):
    """Beside 60 lags, with other numbers in some entries of one matrix."""
    parts = [x.astype(object) for x in beside_lags(*small, shears=0)]
    for place, x in entries.items():
        parts[part][place] = x
    return ss(*parts)


@pytest.mark.parametrize("c", [root(2) / 2, 1 / (1 + root(3)), sympy.pi / 4, 1 / sympy.pi])
def test_a_resonance(c):
    """1/(s² + c·s + 1)."""
    G = changed(SMALL_RESONANCE, 0, {(1, 1): -c})
    norm, energy = hinf_norm(G), h2_norm(G[0, 0])
    assert agree(pickle.loads(pickle.dumps(norm)), 1 / (c * root(1 - c**2 / 4)), 60)
    assert agree(energy, 1 / root(2 * c), 400)


def test_a_steady_gain_keeps_its_closed_form():
    norm = hinf_norm(changed((-1, 1, 1, 0), 0, {(0, 0): -root(2) - root(3)}) * "[7, 0; 0, 1]")
    assert agree(norm, 7 * (root(3) - root(2)), 40) and sympy.expand(norm.expr**2) == 49 * (5 - 2 * root(6))


def test_a_butterworth_weight():
    """It cancels the plant's own poles, and leaves 1/(s² + √2·s + 1)."""
    G = ss(*beside_lags(*SMALL_RESONANCE))[0, 0] * "(s^2 + s + 1)/(s^2 + sqrt(2)*s + 1)"
    assert agree(h2_norm(G), 1 / root(2 * root(2)), 40)


@pytest.mark.parametrize("find", [bound, optimum])
def test_a_direct_term_moves_the_zero(find):
    """√3 - 5/(s² - 2)."""
    z, p = root(2 + 5 / root(3)), root(2)
    assert agree(find(changed(SMALL_UNSTABLE, 3, {(0, 0): root(3)}), "S"), (z + p) / (z - p), 40)


def test_an_integrator():
    """(s² - 7)/(s·(s² - √5))."""
    G = changed(([[0, 1, 0], [0, 0, 1], [0, 2, 0]], [[0], [0], [1]], [[-7, 0, 1]], 0), 0, {(2, 1): root(5)})
    z, p = root(7), root(root(5))
    assert agree(optimum(G, "S"), (z + p) / (z - p), 40) and not G.is_stable


def test_samples():
    with pytest.warns(RhpWarning, match="rounded"):
        G = changed((-1, 1, 1, 0), 0, {(0, 0): -root(2)}).sample(0.25)
    assert agree(hinf_norm(G), 1 / root(2), 40)


def test_a_loop_with_integral_action():
    """L = 1/(s·(s + √2)) has the gain 1 where ω² = √2 - 1."""
    loop = verify(changed((-1, 1, 1, 0), 0, {(0, 0): -root(2)})[0, 0], "1/s", "T")
    assert loop.stable and agree(loop.margins.gain_crossovers[0], root(root(2) - 1), 30)


def test_an_unstable_loop_is_reported_without_its_polynomial():
    G = changed(SMALL_UNSTABLE, 0, {(1, 0): sympy.pi})
    assert "pole s = 1.77245 in the RHP" in str(verify(G, "[1e-12, 0; 0, 1]"))


def test_the_gain_margin_at_rest():
    """L = -1/(s + π)."""
    loop = verify(changed((-1, 1, 1, 0), 0, {(0, 0): -sympy.pi})[0, 0], -1, "T")
    assert agree(loop.margins.gain_upper, sympy.pi, 60)
