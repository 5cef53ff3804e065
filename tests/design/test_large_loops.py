"""Loops around large models, against small loops whose figures are known by hand."""

import pickle

import pytest
import sympy
from arrays import agree, beside_lags, beside_samples

from symbolic import InputError, System, verify

pytestmark = pytest.mark.usefixtures("no_polynomial")
LAGS = [[-1, 1, 0], [0, -1, 1], [0, 0, -1]], [[0], [0], [1]], [[1, 0, 0]], 0  # 1/(s + 1)³


def plant(*parts):
    return System.from_state_space(*beside_lags(*parts))[0, 0]


def test_the_margins_of_three_lags():
    """L = 4/(s + 1)³ is -1/2 at ω = √3, and has the gain 1 where 1 + ω² = 4^(2/3)."""
    margins = verify(plant(*LAGS), 4).margins
    omega = sympy.sqrt(sympy.Integer(4) ** sympy.Rational(2, 3) - 1)
    (gain,), (phase,), lag = margins.gain_crossovers, margins.phase_crossovers, sympy.pi - 3 * sympy.atan(omega)
    assert agree(phase, sympy.sqrt(3), 60) and agree(margins.gain_upper, sympy.Integer(2), 60)
    assert agree(gain, omega, 60) and agree(margins.phase, lag * 180 / sympy.pi, 40) and margins.gain_lower.expr == 0
    assert agree(pickle.loads(pickle.dumps(margins)).delay, lag / omega, 90) and "27.142" in str(margins)


def test_an_unstable_plant_has_a_lower_gain_margin():
    """L = 2/(s - 1), and S - 1/2 = (s - 3)/(2s + 2)."""
    loop = verify(plant(1, 1, 1, 0), 2, "T")
    assert [float(getattr(loop.margins, x)) for x in ("gain_lower", "phase", "disk")] == [0.5, 60, 2 / 3]
    assert float(loop.norm) == 2 and loop.interpolates


def test_a_discrete_loop():
    """L = 1/(z - 1/2) is -2/3 at z = -1, and has the gain 1 where cos θ = 1/4."""
    margins = verify(beside_samples(0.5, 1, 1, 0)[0, 0], 1).margins
    assert float(margins.gain_upper) == 1.5 and agree(margins.gain_crossovers[0], 2 * sympy.acos(sympy.S(1) / 4), 40)


def test_weights_whose_integrator_the_controller_cancels():
    """L = 1/s, so S = s/(s + 1) and KS = 1."""
    G, K = plant(-1, 1, 1, 0), "(s + 1)/s"
    assert float(verify(G, K, "S", "2/s").norm) == float(verify(G, K, "S", V="2/s").norm) == 2
    assert agree(verify(G, K, ["S", "KS"], ["3/s", 4]).norm, sympy.Integer(5), 30)
    assert agree(verify(G, K, "T", norm=2).norm, 1 / sympy.sqrt(2), 30) and verify(G, K, norm=2).norm.expr == sympy.oo
    assert "keeps the pole s = 0" in str(verify(G, K, "T", "1/s"))


def test_an_unstable_loop_names_its_poles():
    """1 + 16/(s + 1)³ has the roots -1 + 16^(1/3)·exp(±jπ/3)."""
    loop = verify(plant(*LAGS), 16)
    assert loop.problems == ("S, KS, SG and SI have the pole s = 0.259921 + 2.18225*I in the RHP",)
    assert not loop and "NOT" in str(loop) and loop.norm.expr == sympy.oo


@pytest.mark.slow
def test_the_disks_of_two_coupled_loops():
    """With K = I and G = M/s, S - I/2 = (sI - M)·(sI + M)⁻¹/2. M is normal, so μ is the largest of its modes' gains."""
    G = System.from_state_space(*beside_lags([[0, 0], [0, 0]], [[1, 0], [0, 1]], [[3, 4], [-4, 3]], [[0, 0], [0, 0]]))
    margins = verify(G[:2, :2], "eye(2)").margins
    assert agree(margins.disk, sympy.Rational(2, 3), 30)  # |(j·ω - λ)/(j·ω + λ)| peaks at √((5 + 4)/(5 - 4))
    for place in ("inputs", "outputs"):
        assert 0.66666 < float(margins.disks[place].lower) <= 2 / 3 <= float(margins.disks[place].upper) < 0.66668


def test_a_cancelled_pole_is_left_to_the_exact_loop(monkeypatch):
    monkeypatch.undo()
    G = System.from_state_space(*beside_lags(1, 1, 1, 0, n=50))[0, 0]
    assert verify(G, "(s - 1)/(s + 2)").problems == (
        "K cancels the pole s = 1 of G in the RHP, so SG has a pole there",
    )
    with pytest.raises(InputError, match="W is 2x2"):
        verify(G, 2, "S", "eye(2)")
