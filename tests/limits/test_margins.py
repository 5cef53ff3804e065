import math
import random
from dataclasses import replace

import numpy
import pytest
import sympy
from plants import EXAMPLE, THESIS

from symbolic import System, controller, margins, verify

X29 = "(s-26)/((s-6)*(0.01s+1))"


def test_the_x29():
    found = margins(X29)
    assert (found.gain.expr, found.peak.expr, found.delay.expr) == tuple(map(sympy.Rational, ("169/9", "1.6", "10/39")))
    assert float(found.phase) == pytest.approx(math.degrees(2 * math.asin(1 / 1.6))) and found.has_stable_controller


def test_closed_forms_and_the_second_opinion():
    found = margins(System("(s-z)/(s-p)", "z > p > 0"))
    assert str(found.gain.expr) == "z**2/p**2" and not found.left_out
    for right in (found, margins(System("k/(s-p)", "k, p > 0")), margins(System("1/(z-2)", dt=1))):
        assert right.check(10)
    right = margins("1/(s-1)")
    assert not replace(right, delay=right.coprime).check(10) and not replace(right, coprime=right.delay).check(10)
    assert not replace(right, gain=right.delay).check(10) and not replace(right, phase=right.delay).check(10)


def test_coprime_margins_of_integrators():
    """McFarlane and Glover give 0.707 and 0.383."""
    assert float(margins("1/s").coprime) == pytest.approx(0.5**0.5)
    assert float(margins("1/s^2").coprime) == pytest.approx(math.sin(math.pi / 8))
    assert float(margins("[3/(s-2), 0; 0, 0]").coprime) == pytest.approx(float(margins("3/(s-2)").coprime))


def test_a_controller_comes_close_to_the_gain_margin():
    K = "-(s+25.99)/(s+6)"
    assert all(verify(f"{k}*(s-26)/(s-6)", K).stable for k in (0.0534, 0.2, 0.999))  # a ratio of 18.71


def test_a_controller_comes_close_to_the_phase_margin():
    """A loop whose T peaks at γ has a phase margin of at least 2·asin(1/γ)."""
    G = System("(s-26)/(s-6)")
    T = sympy.lambdify("s", verify(G, controller(G, "T", proper=True, tolerance=0.001).K, "T").closed_loop.matrix[0, 0])
    peak = abs(T(1j * numpy.geomspace(1e-3, 1e6, 5000))).max()
    assert 0.998 < math.degrees(2 * math.asin(1 / peak)) / float(margins(G).phase) < 1.000001


def test_a_controller_comes_close_to_the_delay_margin():
    assert float(margins("1/(s-1)").delay) == 2
    assert verify("exp(-1.9*s)/(s-1)", "(1.0002+0.98*s)/(0.0001*s+1)").stable
    assert not verify("exp(-2.01*s)/(s-1)", "(1.0002+0.98*s)/(0.0001*s+1)").stable


def test_a_controller_comes_close_to_the_delay_margin_with_a_zero():
    K = "-1.0001*(6/26)*(0.16*s+1)/(s/26+1)"  # the limit is 10/39 = 0.256
    assert [verify(f"exp(-{time}*s)*(s-26)/(s-6)", K).stable for time in (0.245, 0.26)] == [True, False]


def test_a_controller_comes_close_to_the_coprime_margin():
    design = controller("1/s^2", ["S", "KS"], V="[1, 1/s^2]")
    assert 0.99 < 1 / float(design.norm) / float(margins("1/s^2").coprime) < 1


def test_no_random_controller_beats_the_gain_margin():
    draw, gains, widest = random.Random(1), numpy.geomspace(1e-3, 1e3, 240), 0
    for _ in range(60):
        a, b = draw.uniform(1, 40), draw.uniform(1, 15)
        stable = [k for k in gains if numpy.roots(numpy.poly([6, -b]) - k * numpy.poly([26, -a])).real.max() < 0]
        widest = max(widest, max(stable, default=1) / min(stable, default=1))
    assert 8 < widest < 169 / 9


@pytest.mark.parametrize(
    ("G", "exists"),
    [
        (THESIS, False),
        ("(s-3)/((s-2)*(s+1))", True),
        ("(s-2)/(s-3)", True),
        ("(s-1)/(s-2)^2", True),
        ("s/((s-1)*(s+1))", False),
        ("(s-1)^2*(s^2-s+1)/((s-2)*(s+1)^4)", False),
        ("diag((s-1)/(s-2), 1)/(s+1)", True),
        ("diag(1/(s-2), 1/(s+2))*(s-1)/(s+1)", False),
        (System("(z-2)/(z*(z-3))", dt=1), False),
    ],
)
def test_whether_a_stable_controller_exists(G, exists):
    assert margins(G).has_stable_controller is exists


def test_what_does_not_apply_is_named(rhp):
    found = margins(EXAMPLE)
    assert found.gain is None and "one loop" in found.left_out["gain"] and found.coprime is not None
    assert margins("[1, 2; 0, 1]/(s+1)").gain.expr == sympy.oo
    assert "Nothing is said of the delay margin" in rhp("margins", THESIS)[1]
