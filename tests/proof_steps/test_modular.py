"""Proofs from images modulo a prime, on matrices that are built to mislead that prime."""

import pytest

from symbolic import System
from symbolic.lti import dense
from symbolic.lti.modular import PRIME, has_no_zeros

WIDE = "[1/(s+1), 2/(s+2), 1/(s+3)^2; 1/(s+4), 2/(s+5), 1/(s+6)^3]"  # its leading coefficients have rank 1


def is_proved(text):
    plant = System(text).core.structure
    return has_no_zeros(*dense.over_one(plant.matrix), plant.poles.polynomial.degree)


def test_a_wide_or_tall_plant_without_zeros():
    assert is_proved(WIDE) and is_proved("[1/(s+1); 1/(s+2)]")


@pytest.mark.parametrize("factor", ["(s-7)/(s+9)", "(s+1)/(s+9)", f"({PRIME}*s - 1)/(s+9)", "0"])
def test_a_zero_or_a_lost_rank_is_never_ruled_out(factor):
    """The second zero lies at a pole, and the third is at infinity modulo the prime."""
    assert not is_proved(f"diag(1, {factor})*{WIDE}")
    assert "s+1" in factor or not is_proved(f"{factor}*[1/(s+2), 1/(s+3)]")


def test_a_large_plant_keeps_its_zero():
    G = System(f"diag(1/(s+8)^12, (s-7)/(s+9))*{WIDE}")
    assert [x.expr for x in G.zeros()] == [7] and not System(f"diag(1/(s+8)^12, 1)*{WIDE}").zeros()


def test_entries_whose_denominators_agree_only_modulo_the_prime():
    """The prime cannot tell -1 from -1 - PRIME, nor a gain of PRIME from 0."""
    A = f"diag(-1, {-1 - PRIME}, -2)"
    G = System.from_state_space(A, f"[1, 0, 1, 1, 0; 0, 1, 1, 0, 0; 0, 0, 0, {PRIME}, 0]", "[1, 1, 1]")
    first, second = "1/(s+1)", f"1/(s+{1 + PRIME})"
    expected = System(f"[{first}, {second}, {first} + {second}, {first} + {PRIME}/(s+2), 0]")
    assert [x.key for x in G.core.own] == [x.key for x in expected.core.own]
