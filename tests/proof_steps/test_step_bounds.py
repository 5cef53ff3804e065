"""Each bound on a step response is tried on a signal that would break a weaker one."""

import mpmath
import pytest
from flint import acb, acb_poly, arb, fmpq

from symbolic import System
from symbolic.algebra import balls
from symbolic.lti.step import modes
from symbolic.lti.step.decay import last_modes
from symbolic.lti.step.looped import LoopedResponse
from symbolic.lti.step.modes import Mode


@pytest.fixture(autouse=True)
def precise():
    with balls.precision(128):
        yield


def mode(rate, *amplitude):
    return Mode(acb(rate), acb_poly(list(amplitude)))


@pytest.mark.parametrize("signal", [mode(3j, 1), mode(-1 + 100j, 1), mode(-40, 1), mode(-1, 0, 0, 5), mode(30, 1)])
def test_an_enclosure_holds_every_value(signal):
    whole = modes.enclosure([signal], arb(0), arb(2))
    assert all(whole.overlaps(modes.value([signal], arb(k) / 50)) for k in range(101))


def test_cancellation_beyond_the_precision_is_reported():
    with pytest.raises(modes.Blurred):
        modes.enclosure([mode(-1, arb(10) ** 60), mode(-1, -(arb(10) ** 60))], arb(0), arb(1))


def test_an_envelope_holds_a_peak_that_is_still_to_come():
    assert modes.envelope([mode(-1, 0, 0, 0, 1)], arb(1), False)[1] > 1.34  # 27/e³ at t = 3


def test_a_leader_gives_the_sign_only_once_it_outweighs_the_rest():
    signal = [mode(-1, -1), mode(-2 + 9j, 100)]
    assert modes.envelope(signal, arb(4), True)[1] > 0 and modes.envelope(signal, arb(5), True)[1] == 0
    assert modes.envelope([mode(-1, 10, -1)], arb(9), True)[1] > 0
    assert modes.envelope([mode(-1, -1), mode(-1 + 1j, 0, 0.001)], arb(9), True)[1] > 0


def delayed_lag(t, k):
    """y - 1 for y'(t) = k·(1 - y(t - 1)), which starts at t = 1."""
    return -mpmath.fsum((-k) ** n * (t - n) ** n / mpmath.factorial(n) for n in range(int(t) + 1))


def test_the_steps_of_a_loop_enclose_its_solution():
    response = LoopedResponse(System("exp(-s)/(2*s + exp(-s))").core.entries[0, 0])
    with mpmath.workdps(60):
        for piece in (0, 3, 20):
            true = arb(str(delayed_lag(mpmath.mpf(piece) + 1.5, mpmath.mpf(1) / 2)))
            assert modes.value(response.modes(piece), arb(fmpq(1, 2))).overlaps(true)


def test_the_rest_of_a_short_series_is_counted():
    response = LoopedResponse(System("exp(-s)/(2*s + exp(-s))").core.entries[0, 0])
    assert response._series([arb(1)] * 3, arb(1), arb(1), 0)(arb(1)).contains(arb(1).exp())


@pytest.mark.parametrize("lag", [1, 2, 4, 10])
def test_a_loops_last_modes_bound_it(lag):
    function = System(f"exp(-s)/({lag}*s + exp(-s))").core.entries[0, 0]
    bound, has_leader = last_modes(function, function * 0)
    assert has_leader == (lag > mpmath.e)
    with mpmath.workdps(60):
        for t in (mpmath.mpf(k) / 2 for k in range(2, 60)):
            rest = delayed_lag(t, mpmath.mpf(1) / lag) - (
                float(modes.value(bound[:1], arb(float(t)))) if has_leader else 0
            )
            assert abs(rest) <= float(modes.value(bound[-1:], arb(float(t)))) + 1e-12
