"""A loop's own margins. The values are by hand, or from a root finder on the frequency response."""

import json
from collections import Counter

import mpmath
import numpy
import pytest
import sympy
from searches import loop_margins

from symbolic import NotApplicable, System, verify


def numbers(found):
    return [float(getattr(found, name)) for name in ("gain_lower", "gain_upper", "phase", "delay")]


def test_a_loop_of_third_order():
    assert numbers(verify("3/(s*(s+1)*(s+2))", 1).margins) == pytest.approx(
        [0, 2, 20.03808681829846, 0.36082224596239276], rel=1e-14
    )


def test_an_unstable_plant_has_closed_forms_beside_the_best():
    found = verify(System("k/(s-p)", "k > p > 0"), 1).margins
    assert found.gain_lower == "p/k" and found.disk == "2*(k-p)/(k+p)" and found.best["delay"] == "2/p"
    at = found.at(k=2, p=1)
    assert (at.phase.expr, at.delay.expr) == (60, sympy.pi / (3 * sympy.sqrt(3)))
    assert json.loads(at.export("json"))["gain_upper"]["value"] == "inf"


def test_the_phase_and_the_delay_may_come_from_different_crossovers():
    def L(w):
        return 0.3 / (1j * w) + 0.2j * w / (100 - w * w + 0.1j * w) + 0.3 / (1j * w) ** 2

    found = verify("0.3/s + 0.2*s/(s^2 + 0.1s + 100) + 0.3/s^2", 1).margins
    places = [mpmath.findroot(lambda w: abs(L(w)) - 1, x, solver="anderson") for x in ((0.3, 1), (9.5, 10), (10, 10.5))]
    lags = [mpmath.arg(-L(w)) % (2 * mpmath.pi) for w in places]
    assert float(found.phase) == pytest.approx(float(mpmath.degrees(lags[0])))
    assert float(found.delay) == pytest.approx(float(lags[2] / places[2]))


def test_a_delay_stays_exact():
    found = verify("exp(-s/2)/(s-1)", 2).margins
    omega = 3**0.5
    expected = [0.5, 2.5365589892305987 / 2, 60 - float(mpmath.degrees(omega / 2)), float(mpmath.pi / 3 / omega) - 0.5]
    assert numbers(found) == pytest.approx(expected, rel=1e-13)
    assert float(verify("exp(-s)/2", 1).margins.gain_upper) == pytest.approx(2)


def test_a_discrete_loop_crosses_at_the_nyquist_frequency():
    assert numbers(verify(System("1/(z-1)", dt=0.1), 1).margins) == pytest.approx([0, 2, 60, 0.1])


def test_a_gain_that_does_not_fall_below_one_bears_no_delay():
    assert numbers(verify("(s+1)/(s-1)", 2).margins) == [0.5, float("inf"), float("inf"), 0]


def test_the_spinning_satellite_is_robust_only_one_loop_at_a_time():
    found = verify("[s-100, 10*(s+1); -10*(s+1), s-100]/(s^2+100)", "[1, 0; 0, 1]").margins
    assert numbers(found.loops["input 1"]) == pytest.approx([0, float("inf"), 90, float(mpmath.pi / 2)])
    assert found.disk == "2*(sqrt(101) - 10)" and found.phase == 90
    assert "One loop at a time" in str(found)


def pairs(crossovers):
    return [x for one in crossovers for x in (float(one.frequency), float(one.margin))]


def test_every_crossover_is_listed_in_rising_order():
    """The gains at which Ogata's conditionally stable loop changes are 15.611, 67.513 and 163.56."""
    found = verify("(s^2 + 2s + 4)/(s*(s+4)*(s+6)*(s^2 + 1.4s + 1))", 100).margins
    assert pairs(found.phase_crossovers) == pytest.approx([1.213, 0.15611, 2.1509, 0.67513, 3.7553, 1.6356], rel=1e-4)
    assert [float(x) for x in found.gain_crossovers] == pytest.approx([2.709], rel=1e-4)
    assert "1.6356 (4.2734 dB)" in str(found)
    assert len(json.loads(found.export("json"))["phase_crossovers"]) == 3


def test_a_phase_margin_is_negative_where_a_lead_is_the_danger():
    (crossover,) = verify("(s-5)/(s-1)", "-1/2").margins.gain_crossovers  # 25 + ω² = 4 + 4ω²
    assert crossover.expr == sympy.sqrt(7) and float(crossover.margin) == pytest.approx(41.409622109270856)
    (crossover,) = verify("-2*(s+1/4)/(s+1)", "-1").margins.gain_crossovers  # L = 1 + 2j over 1 + j/2, halved
    assert crossover.expr == sympy.S.Half and float(crossover.margin) == pytest.approx(36.86989764584402 - 180)


def test_crossovers_at_the_ends_of_the_axis():
    found = verify("(s-5)/(s-1)", "-1/2").margins
    assert pairs(found.phase_crossovers) == [0, 0.4, float("inf"), 2] and "oo" in str(found)
    assert pairs(verify(System("1/(z-1)", dt=0.1), 1).margins.phase_crossovers) == pytest.approx([10 * mpmath.pi, 2])
    assert "every frequency" in verify(1, "-1/2").margins.left_out["phase_crossovers"]


def test_a_delay_has_phase_crossovers_without_end():
    found = verify("exp(-s)/s", 1).margins
    assert pairs(found.phase_crossovers)[:2] == pytest.approx([mpmath.pi / 2] * 2) and "without end" in str(found)


def ends(disk):
    return [float(disk.lower), float(disk.upper)]


def test_the_satellite_bears_half_as_much_at_both_ends():
    """A turn by φ = atan(1/10) is fatal. A δ of 2·tan(φ/2) gives that, and so do two of 2·tan(φ/4)."""
    disks = verify("[s-100, 10*(s+1); -10*(s+1), s-100]/(s^2+100)", "eye(2)").margins.disks
    assert disks["inputs"].lower < "2*(sqrt(101) - 10)" < disks["inputs"].upper
    assert ends(disks["outputs"]) == pytest.approx([2 * (101**0.5 - 10)] * 2, rel=1e-6)
    assert ends(disks["both"]) == pytest.approx([float(2 * mpmath.tan(mpmath.atan(0.1) / 4))] * 2, rel=1e-6)


def test_only_both_ends_at_once_show_that_an_inverse_is_fragile():
    G = System("[87.8, -86.4; 108.2, -109.6]/(75*s+1)")
    found = verify(G, G.inv() * "0.7/s").margins
    assert found.disk == found.disks["inputs"].lower == found.disks["outputs"].upper == 2
    assert max(ends(found.disks["both"])) < 0.13 and "each input and each output  0.1" in str(found)
    assert json.loads(found.export("json"))["disks"]["inputs"]["lower"]["exact"] == "2"


def test_a_full_matrix_is_stricter_than_separate_channels():
    """A constant S - I/2 of rank one, u·vᵀ, has μ = Σ|uᵢ·vᵢ|, and the norm |u|·|v|."""
    S = sympy.eye(3) / 2 + sympy.Matrix([1, 20, -3]) * sympy.Matrix([[2, sympy.Rational(1, 10), 1]])
    found = verify(S.inv() - sympy.eye(3), "eye(3)").margins
    assert ends(found.disks["outputs"]) == pytest.approx([1 / 7] * 2, rel=1e-6)
    assert float(found.disk) == pytest.approx((410 * 5.01) ** -0.5)


def test_separate_disks_with_parameters():
    found = verify(System("[1/s, a/s; 0, 1/s]", "a > 0"), "eye(2)").margins
    assert found.disks["inputs"].lower.expr == 2 and "values" in found.left_out["both"]


def test_no_loop_beats_the_best_disk():
    found = verify("(s-5)/(s-1)", "-1/2").margins  # S - T takes 1 at the zero and -1 at the pole
    assert float(found.best["disk"]) == pytest.approx(2 * (5**0.5 - 1) / (5**0.5 + 1))
    assert float(found.disk) < float(found.best["disk"])


def test_what_is_not_known_has_a_reason():
    assert "one delay" in verify("(exp(-s) + exp(-2*s))/(s+1)", "1/4").margins.left_out["phase"]
    with pytest.raises(NotApplicable, match="no margins"):
        verify("1/(s-1)", "1/2").margins  # noqa: B018


@pytest.mark.parametrize(
    ("G", "K", "lower", "upper"),
    [
        ("1/(s+1)^3", 16, -1 / 16, 1 / 2),
        ("1/(s+1)^3", ("1", "16"), -1 / 16, 1 / 2),
        ("1/(s-1)", -3, None, -1 / 3),  # the sign is wrong
        ("exp(-s/2)/(s-1)", 4, 1 / 4, 2.5365589892305987 / 4),
        (System("1/(z-1)", dt=1), 3, 0, 2 / 3),
        ("[1/(s+1)^3, 1/(s+1); 0, 1/(s-1)]", "[16, 0; 0, 4]", 1 / 4, 1 / 2),
    ],
)
def test_an_unstable_loop_says_which_gain_would_do(G, K, lower, upper):
    loop = verify(G, K, "2DOF" if isinstance(K, tuple) else "S")
    (ends,) = loop.stabilizing_gains.intervals
    assert [None if x is None else float(x) for x in ends] == pytest.approx([lower, upper])
    assert "With K multiplied by a factor k," in str(loop)


def test_the_factor_keeps_clear_of_the_parameters():
    assert "k_1 > p/k" in str(verify(System("k/(s-p)", "p > k > 0"), 1))


def test_no_gain_mends_a_cancellation():
    assert "No change of K's gain" in str(verify("1/(s-1)", "(s-1)/(s+2)"))


@pytest.mark.parametrize(
    ("G", "K", "expected"),
    [
        (System("k/s", "k > 0"), 1, "k"),
        ("1/(s+1)", 2, "sqrt(7)"),  # 2·(1 + ω²) = 9 + ω²
        ("1/(s+1)", "1/10", "0"),
        (1, 10, "oo"),
        ("[1/s, 0; 0, 3/s]", "[2, 0; 0, 1]", "2"),
        (System("1/(z-1)", dt=1), 1, "2*atan(sqrt(7)/7)"),  # |1 - 1/z| = 2·sin(ω/2)
    ],
)
def test_the_bandwidth(G, K, expected):
    assert str(verify(G, K).bandwidth.expr) == expected


def test_the_bandwidth_with_a_delay():
    root = mpmath.findroot(lambda w: abs(1 / (1 + mpmath.exp(-1j * w) / (2j * w))) - 0.5**0.5, 0.35)
    assert float(verify("diag(exp(-s)/s, exp(-s)/s)", "diag(1/2, 1/2)").bandwidth) == pytest.approx(float(root.real))


@pytest.mark.parametrize(("G", "zero"), [("(2-s)/(s*(s+2))", 2), ("(s^2-2s+5)/(s*(s+2)^2)", 1 + 2j)])
def test_the_widest_band_uses_up_poissons_integral(G, zero):
    loop = verify(G, "3/10")
    edge, peak = float(loop.bandwidth.best), float(loop.norm)
    inside = mpmath.quad(lambda w: mpmath.re(1 / (zero - 1j * w)), [-edge, 0, edge])
    assert float(inside * mpmath.log(0.5**0.5) + (mpmath.pi - inside) * mpmath.log(peak)) == pytest.approx(0, abs=1e-9)
    assert float(loop.bandwidth) < edge and "no controller" in str(loop.bandwidth)


@pytest.mark.slow
def test_each_difference_from_python_control_is_explained():
    counts = Counter(reason for seed in range(200) for reason in loop_margins.differences(seed))
    assert len(counts) == 2, counts


def test_the_best_disk_margin_of_a_long_plant_may_be_endless():
    """A stable plant with a stable inverse allows S = T = 1/2."""
    draw = numpy.random.default_rng(0)
    A, B, C, D = (draw.normal(size=shape) for shape in ((6, 6), (6, 2), (2, 6), (2, 2)))
    best = verify(System.from_state_space(A - 5 * numpy.eye(6), B, C, D + 20 * numpy.eye(2)), "eye(2)").margins.best
    assert best["disk"].expr == sympy.oo
