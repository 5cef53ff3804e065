"""The short report on a large model, against the whole report on a small plant that has the same unstable roots."""

import pickle
import re

import pytest
import sympy
from arrays import agree, beside_lags

from symbolic import System, derive
from symbolic.report import derive as deriving

# Two unstable poles and two unstable zeros, in directions that mix the two loops
A, B = [[1, 2], [-2, 1]], [[1, 0.5], [-0.25, 1]]
SMALL = A, B, [[-2.5, 0.5], [1, -2.25]], [[1, 0], [0, 1]]


def lines(report, pattern):
    return {line.strip() for line in str(report).splitlines() if re.match(pattern, line)}


@pytest.mark.parametrize("dt", [None, 1])
def test_the_roots_and_directions_are_those_of_the_whole_report(monkeypatch, dt):
    monkeypatch.setattr(deriving, "SLOW_ORDER", 0)
    A, B, C, D = beside_lags(*SMALL, n=50, shears=0)
    A[2:, 2:] /= 16 if dt else 1
    B[2:, :2] = C[:2, 2:] = 0.001
    G = System.from_state_space(A, B, C, D, dt=dt)[:2, :2]
    short, whole = (lines(derive(G, whole=x), r" +([uy]\()?[zp]_\d\)? ≈") for x in (False, True))
    assert len(short) >= 6 and short <= whole


def test_what_it_holds_and_what_it_leaves(no_polynomial):
    G = System.from_state_space(*beside_lags([[0, 1], [2, 0]], [[0], [1]], [[-5, 0]], 1, n=101))
    report, (z, p) = derive(G, Wp=0.5, Wt=0.25), map(sympy.sqrt, (7, 2))
    assert agree(pickle.loads(pickle.dumps(report)).bounds["‖S‖∞"], (z + p) / (z - p), 30)
    text = " ".join(str(report).split())
    assert "has 1 RHP zero and 1 RHP pole. ‖W_P·S‖∞ ≤ 1 cannot be met. norm" in text and "The limits of ‖SG‖∞" in text
    assert "A direction is left out" in text and all(report.export(x) for x in ("latex", "html", "markdown"))
