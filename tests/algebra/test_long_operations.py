"""What keeps a long operation within a time limit, or makes it short."""

import logging
import os
import time

import numpy
import pytest
from flint import acb, arb, fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from symbolic import System, TooLarge, time_limit
from symbolic.algebra import Frac, aberth, balls
from symbolic.algebra.stoppable import stoppable

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")


def forked(operation):
    with time_limit(600):
        return stoppable(lambda: 1e30, operation)


@needs_fork
def test_an_operation_that_never_ends_is_stopped():
    with pytest.raises(TooLarge, match="time limit of 0.1 s"), time_limit(0.1):
        stoppable(lambda: 1e30, lambda: time.sleep(10**6))


@needs_fork
def test_results_and_errors_come_back_from_the_other_process():
    x, y = fmpq_mpoly_ctx.get(("x", "y"), "lex").gens()
    values = [x * y / 3 + 10**40, fmpz_poly([1, -(10**30)]), fmpq_mat([[fmpq(1, 3), 2]])]
    assert forked(lambda: values) == values and forked(os.getpid) != os.getpid()
    with balls.precision(200):
        ball = acb(arb(2).sqrt(), 0)
    again = forked(lambda: ball)
    assert again.contains(ball) and again.rad() < 1e-58 and again.imag.is_zero()
    with pytest.raises(ZeroDivisionError):
        forked(lambda: 1 / 0)
    with pytest.raises(TooLarge, match="ended without a result"):
        forked(lambda: os._exit(1))


def test_without_a_limit_nothing_is_forked():
    assert stoppable(lambda: 1e30, os.getpid) == os.getpid()


def test_all_the_roots_of_wilkinsons_polynomial():
    p = fmpq_poly([1])
    for k in range(1, 71):
        p *= fmpq_poly([-k, 1])
    discs = aberth.aberth_roots(list(map(Frac.of, p.coeffs())), 64)
    assert [sum(disc.contains(acb(k)) for disc in discs) for k in range(1, 71)] == [1] * 70


def test_a_root_that_is_found_twice_does_not_count_twice(monkeypatch):
    monkeypatch.setattr(aberth, "MAX_SWEEPS", 0)
    monkeypatch.setattr(aberth, "_start", lambda p: numpy.array([1.4 + 0j, 1.5]))
    assert aberth.aberth_roots(list(map(Frac.of, [-2, 0, 1])), 64) is None


def test_the_exact_route_of_a_large_model_says_so_first(caplog):
    G = System.from_state_space(-numpy.eye(101), numpy.ones(101), numpy.ones(101))
    with caplog.at_level(logging.WARNING, "symbolic"):
        assert G.is_stable and not caplog.messages
        assert [x.expr for x in G.poles()] == [-1]
    assert caplog.messages[0].startswith("This takes the exact route, through the transfer matrix of 101 states.")
