"""Minimal realizations of larger models, where a rank modulo a prime stands in for an elimination."""

import random

import pytest

from symbolic import System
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
