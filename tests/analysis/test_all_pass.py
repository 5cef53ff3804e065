import math

import pytest
import sympy
from plants import EXAMPLE, built, random_state_space, s

from symbolic import System, factor_poles, factor_zeros
from symbolic.algebra.frac import S
from symbolic.algebra.matrix import Mat
from symbolic.lti.factorization import elementary

FOUR = [(f, side) for f in (factor_zeros, factor_poles) for side in ("output", "input")]
PLANTS = [
    (2, ["s - 1", "s - 4"], ["s - 2", "s - 3"], None),
    (3, ["s**2 - 2*s + 5"], ["s - 1", "s - 1"], None),
    (2, ["(s - 1)**2", "s - 1"], ["s - 1"], None),
    (2, ["s**2 + s - 1"], ["s**2 - s + 1"], None),
    (1, ["s**2 - s + 3", "s - 5"], ["s - 2"], (2, 1)),
    (2, ["s - 3", "s - 1"], ["s - 2"], (2, 3)),
]


def restored(factorization, B, rest):
    B = B if factorization.kind == "zero" else B.inv()
    return B * rest if factorization.side == "output" else rest * B


@pytest.mark.parametrize(("factor", "side"), FOUR)
@pytest.mark.parametrize("seed", range(len(PLANTS)))
def test_factors_multiply_back_are_all_pass_and_ignore_the_order(seed, factor, side):
    G = built(seed, *PLANTS[seed])
    f = factor(G, side)
    B = f.all_pass
    assert restored(f, B, f.rest) == G
    assert System(B.matrix.subs(s, -s).T) * B == System(sympy.eye(B.shape[0]))
    assert B.is_stable
    assert not B.matrix.has(sympy.I)
    assert all(root.region != "rhp" for root in (f.rest.zeros() if f.kind == "zero" else f.rest.poles()))
    assert math.prod(f.factors) == B == System.from_state_space(*B.state_space())
    backwards = Mat.identity(B.shape[0])
    for b in elementary(f.factor, reverse=True):
        backwards = backwards @ b.at(S)
    assert backwards.equals(B.core.matrix)


def test_published_pole_factor():
    f = factor_poles(EXAMPLE, "output")
    assert f.all_pass == System("diag((s-2)/(s+2), 1)")
    assert f.rest == System("[(s-2.5)/(s+2), -(0.1s+1)/(s+2); (s-2.5)/(0.1s+1), 1]")


def test_a_factor_with_rational_coefficients_is_not_split():
    assert factor_poles("1/(s^3 - 3s^2 + 4s - 1)").all_pass == System("(s^3 - 3s^2 + 4s - 1)/(s^3 + 3s^2 + 4s + 1)")


@pytest.mark.parametrize(("factor", "side"), FOUR)
def test_irrational_factors_and_their_state_space(factor, side):
    G = System.from_state_space(*random_state_space(11, 6, 2, shift=0))
    f = factor(G, side)
    assert f.factors
    assert f.check(25)
    for part in (f.all_pass, f.rest):
        A, B, C, D = (matrix.evalf(40) for matrix in part.state_space())
        point = sympy.Rational(7, 3)
        assert (C * (point * sympy.eye(A.rows) - A).inv() * B + D - part.matrix.subs(s, point).evalf(40)).norm() < 1e-25
