from dataclasses import replace

import sympy
from plants import EXAMPLE

from symbolic import System, bound, controller, factor_zeros, verify
from symbolic.algebra.frac import Frac


def test_the_second_opinion_catches_false_results():
    right = bound(EXAMPLE, "S")
    assert right.check(30).digits == 30
    assert replace(right, scalar=right.scalar * (1 + Frac.of(1) / 10**12)).check(30).digits in (11, 12)
    assert not replace(right, scalar=bound(EXAMPLE, "SI").scalar).check(20)  # the wrong side's direction
    zero = System(EXAMPLE).zeros()[0]
    assert not replace(zero, scalar=-zero.scalar).check(20)
    vars(zero)["output_directions"] = sympy.ImmutableMatrix([0, 1])
    assert not zero.check(20)
    factors = factor_zeros(EXAMPLE)
    vars(factors)["all_pass"] = factor_zeros(EXAMPLE, "input").all_pass
    assert not factors.check(20)
    design = controller(EXAMPLE, "KS", k0=0)
    for K in (-design.K, design.K * "1.000001"):
        assert not replace(design, verification=verify(EXAMPLE, K, "KS")).check(20)
