import math
from dataclasses import replace

import numpy
import pytest
import sympy
from plants import EXAMPLE
from scipy import integrate, signal

from symbolic import InputError, NotApplicable, System, bound, controller, derive, optimum, plot, tradeoffs, verify

X29 = "(s-26)/((s-6)*(0.01s+1))"
DEMANDS = {"bandwidth": 3, "attenuation": 0.5, "available": 40, "settling": 0.1, "error": 0.02}


def step(loop):
    (line, *_) = plot(loop, step=True).axes[0].lines
    return line.get_xdata(), line.get_ydata()


def test_a_real_loop_meets_both_integrals_and_beats_no_limit():
    found, loop = tradeoffs(X29, **DEMANDS), verify(X29, "-0.4/(0.001s+1)")
    S = sympy.lambdify("s", loop.closed_loop.matrix[0, 0])

    def area(kernel):
        return integrate.quad(
            lambda x: math.log(abs(S(1j * math.exp(x)))) * kernel(math.exp(x)) * math.exp(x), -25, 25, limit=500
        )[0]

    assert area(lambda w: 1) == pytest.approx(float(found.bode), rel=1e-4)
    assert area(lambda w: 52 / (676 + w * w)) == pytest.approx(float(found.poisson[0][1]), rel=1e-6)
    tracking = controller(X29, "S", "(s/2+2)/s", proper=True, tolerance=0.1)
    assert step(tracking)[1].max() - 1 > float(found.overshoot) == 0.3


def test_the_peaks_by_hand():
    found, angle = tradeoffs(X29, **DEMANDS), 2 * math.atan(3 / 26)
    assert float(found.peak_for_attenuation) == pytest.approx((1.6**math.pi * 2**angle) ** (1 / (math.pi - angle)))
    assert float(found.peak_for_available) == pytest.approx(math.exp((6 * math.pi + 3) / 40))
    assert float(found.undershoot) == pytest.approx(0.98 / math.expm1(2.6))
    assert tradeoffs("(s-1)/(s-4)").feedback_undershoot.expr == sympy.Rational(1, 3)
    assert found.check(15) and not replace(found, overshoot=found.undershoot).check(15)


@pytest.mark.parametrize(
    "G", ["(s-26)/(s-6)", "(s^2-2*s+5)/(s+1)^3", "1/(s^2-2*s+5)", "exp(-2*s)/(s+1)", "exp(-s)/(s-0.2)"]
)
def test_the_band_is_what_the_weighted_limits_allow(G):
    band, find = tradeoffs(G).band, optimum if G.startswith("exp(-2") else bound
    if band.upper is not None and "0.2" not in G:
        assert float(find(G, "S", f"1/2+{float(band.upper)}/s")) == pytest.approx(1)
    if band.lower is not None:
        assert float(find(G, "T", f"1/2+s/{float(band.lower)}")) == pytest.approx(1)


def test_a_delay_does_not_hide_the_zero():
    assert tradeoffs("(s-60)*exp(-0.01s)/(s-3)").band.upper.expr == 60 * (sympy.Rational(57, 63) - sympy.S.Half)


def test_a_zero_is_moved():
    """Skogestad and Postlethwaite's example with a zero at 1/2, whose interactions they print as 4 and 1."""
    found = tradeoffs("[1, 1; 1+2s, 2]/((0.2s+1)*(s+1))")
    assert [(x.output, list(x.interaction)) for x in found.moves] == [(1, [0, 1]), (2, [4, 0])]
    assert not replace(found, moves=(found.moves[0]._replace(output=2),)).check(15)
    assert [x.output for x in tradeoffs("[(s-1)/(s+1), 0; 1/(s+2), 1/s]").moves] == [1]


@pytest.mark.parametrize(
    "G",
    [
        "[1/(s-2), 1/(s-2); 2/(s+3), 1/(s+1)]",
        "[1, 1; 1+2s, 2]*exp(-s)/(s+1)",
        "[1, 1; 1+2s, 2]*diag(s-3, 1)/(s+1)^2",
        "[1, 1; 1+2s, 2]*diag(s, 1)/(s+1)^2",
        "[1, 1; 1+2s, 2]/s^2",
    ],
)
def test_no_row_of_t_is_given_where_something_else_constrains_it(G):
    found = tradeoffs(G)
    assert not found.moves and "That row of T" not in str(found) and "no other obstacle" in found.notes[0]


def test_decoupling_costs():
    found = tradeoffs(EXAMPLE)
    assert found.decoupled_outputs == (1, 2) and found.decoupled_peak.expr == 9 and found.band.is_empty
    assert tradeoffs("[(s-1)/(s+1), 0; 1/(s+2), 1/(s-2)]").decoupled_peak.expr == 1


def test_complex_zeros_have_a_price_and_no_demand_is_dropped():
    found = tradeoffs("(s^2-2*s+5)/(s+1)^3", bandwidth=1.5, attenuation=0.1, settling=2)
    share = math.atan(3.5) - math.atan(0.5)  # of the weight π, for the zero 1 + 2j
    assert float(found.peak_for_attenuation) == pytest.approx(10 ** (share / (math.pi - share))) and found.check(15)
    assert found.undershoot is None and "no real RHP zero" in found.notes[0]
    with pytest.raises(NotApplicable, match="settling is known for one loop"):
        tradeoffs(EXAMPLE, settling=2)


def test_bad_demands():
    for demands in ({"attenuation": 2}, {"bandwidth": -1}, {"bandwidth": 5, "available": 1}, {"error": "s"}):
        with pytest.raises(InputError):
            tradeoffs(X29, **demands)
    with pytest.raises(NotApplicable, match="continuous time only"):
        tradeoffs(System("1/(z-2)", dt=1), available=3)
    with pytest.raises(InputError, match="Nyquist"):
        tradeoffs(System("1/(z-2)", dt=1), bandwidth=4)


def test_a_discrete_plant_has_the_sums_of_its_samples():
    """Σ y·2⁻ᵏ = 0, with y ≥ -u for three samples and y ≥ 9/10 after them, gives u ≥ 9/70."""
    costs = tradeoffs(System("(z-2)/((z-3)*(z+4))", dt="1/2"), bandwidth=2, attenuation=0.5, settling=1.5, error=0.1)
    assert costs.undershoot.expr == sympy.Rational(9, 70) and costs.check(15)
    assert (costs.overshoot.expr, costs.feedback_undershoot.expr) == (2, 3)  # p - 1, and p·(z - 1)/(p - z)
    assert [(z.expr, x.expr) for z, x in costs.poisson] == [(2, sympy.pi * sympy.log(sympy.Rational(15, 2)))]
    assert tradeoffs(System("(z+2)/(z*(z+3))", dt=1)).overshoot is None  # those modes change their sign


def test_a_discrete_loop_meets_poissons_integral():
    """The deadbeat loop of 1/(z - 3) has T = 3/z, whose only other zero is at infinity."""
    ((pole, least),) = tradeoffs(System("1/(z-3)", dt=1)).poisson_of_T
    angles = numpy.linspace(-math.pi, math.pi, 400, endpoint=False)
    weights = (9 - 1) / 2 / abs(3 - numpy.exp(1j * angles)) ** 2
    assert pole.expr == 3 and float(least) == pytest.approx(2 * math.pi * weights.mean() * math.log(3))


def test_step_responses_match_a_simulation():
    times, found = step(verify("(1-s)/(s+1)^2", "0.4/s"))
    assert abs(found - signal.step(([-0.4, 0.4], [1, 2, 0.6, 0.4]), T=times)[1]).max() < 2e-3
    times, found = step(verify(System("1/(z-2)", dt=0.5), 1.5))
    assert times[1] == 0.5 and found[:4] == pytest.approx([0, 1.5, 2.25, 2.625])
    times, found = step(verify("exp(-s)", "0.3/s"))  # nothing until 1, and a ramp until 2
    assert abs(found - 0.3 * numpy.maximum(times - 1, 0))[times < 2].max() < 5e-3


def verdict(G, **weights):
    text = str(derive(G, **weights))
    return " ".join(text[text.index("Summary") : text.index("Zeros")].split())


def test_the_verdict():
    text = verdict("(4-s)/(s+1)^2", Gd="10/(s+1)", Wp="(s/2+3)/s")
    assert "caps the bandwidth of S: ω_B < 2" in text and "no obstacle" not in text
    assert "‖W_P·S‖∞ ≤ 1 cannot be met, since it is at least 1.25: the zero z_1 is to blame" in text
    assert "‖W_P·S‖∞ ≤ 1 can be met" in verdict("(4-s)/(s+1)^2", Wp="(s/2+1)/s")
    assert "by a proper controller" in verdict("1/(s+1)", Wp="(2s+1)/s")
    assert "that is steady can be at most 0.5." in verdict("4/(s+1)", Gd="10/(s+1)^2")  # (1 + 4)/10
    assert "|n| ≤ 1/20" in verdict("1/(s-10)") and "|d| ≤ 6/11" in verdict("5/((s-1)(10s+1))", Gd="5/((s-1)(s+5))")
    assert "As a rule of thumb" in verdict(X29) and "rule of thumb" not in text
