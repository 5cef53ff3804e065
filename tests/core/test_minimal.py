"""Minimal realizations of larger models, where a rank modulo a prime stands in for an elimination."""

import random

import pytest
import sympy

from symbolic import System
from symbolic.algebra import to_expr
from symbolic.lti.modular import reaches_all


def test_the_rank_of_the_krylov_space():
    chain = [0, 0, 0, 1, 0, 0, 0, 1, 0]  # x1 drives x2, which drives x3
    assert reaches_all(chain, [1, 0, 0], 3)
    assert not reaches_all(chain, [0, 1, 0], 3)
    assert reaches_all(chain, [0, 0, 1], 3, is_transposed=True)
    assert not reaches_all(chain, [1, 0, 0], 3, is_transposed=True)
    assert not reaches_all([2, 0, 0, 2], [1, 1], 2)  # one input cannot move twins apart
    assert reaches_all([2, 0, 0, 2], [1, 0, 0, 1], 2)


@pytest.mark.parametrize("hidden", ["unconnected", "twin"])
def test_hidden_states_are_dropped(hidden):
    n, generator = 12, random.Random(1)
    poles = [*range(1, n), 1 if hidden == "twin" else n]
    A = [[-p * (i == j) for j in range(n)] for i, p in enumerate(poles)]
    C = [generator.randint(1, 9) for _ in range(n - 1)] + [int(hidden == "twin")]
    G = System.from_state_space(A, [1] * n, [C]).minreal()
    assert G.state_space()[0].shape == (n - 1, n - 1)
    assert G == System(" + ".join(f"{c}/(s + {p})" for c, p in zip(C, poles, strict=True)))


@pytest.mark.parametrize("places", [[(0, 1)], [(2, 2), (2, 15)], [(1, 3), (16, 0), (4, 16)]])
def test_a_few_entries_with_symbols_or_surds_in_many_states(places):
    """The places are those of [A, B; C, 0]. sympy solves at one point."""
    n, k = 15, sympy.Symbol("k")
    whole = sympy.Matrix(n + 2, n + 2, lambda i, j: (i * i + 3 * j + i * j) % 5 - 2 - 4 * (i == j))
    for place, x in zip(places, (k + 1, sympy.sqrt(2), 1 / k), strict=False):
        whole[place] = x
    G = System.from_state_space(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:])
    at = whole.subs(k, 7).evalf(50)
    expected = at[n:, :n] * (3 * sympy.eye(n) - at[:n, :n]).LUsolve(at[:n, n:]) + at[n:, n:]
    assert (G.matrix.subs({k: 7, sympy.Symbol("s"): 3}) - expected).evalf(40).norm() < 1e-30
    modes = to_expr(G.core.characteristic).subs({k: 7, sympy.Symbol("s"): 3})
    assert abs(modes.evalf(40) / (3 * sympy.eye(n) - at[:n, :n]).det(method="lu") - 1) < 1e-30
