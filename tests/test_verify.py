from dataclasses import replace

import pytest
import sympy
from plants import (
    COUNTEREXAMPLE,
    EXAMPLE,
    close,
    expr,
    random_state_space,
)

from symbolic import (
    InputError,
    NotApplicable,
    System,
    Undecided,
    bound,
    controller,
    factor_zeros,
    h2_norm,
    hinf_norm,
    verify,
)
from symbolic.algebra.frac import Frac
from symbolic.algebra.matrix import Mat


@pytest.mark.parametrize(
    ("G", "K", "words"),
    [
        ("1/(s-1)", "(s-1)/(s+2)", "cancels the pole s = 1"),
        ("(s-3)/(s+1)^2", "1/(s-3)", "cancels the zero s = 3"),
        ("1/s", "s/(s+1)", "cancels the pole s = 0"),
        ("1/(s-1)", "-2", "pole s = 3 in the RHP"),
        ("1/(s-1)", "1", "imaginary axis"),
        ("1/(s^2-2)", "(s-sqrt(2))*10", "cancels the pole s = sqrt(2)"),
        ("1", "-1", "singular"),
    ],
)
def test_unstable_loops_name_the_root(G, K, words):
    loop = verify(G, K)
    assert not loop.stable
    assert words in " ".join(loop.problems)
    assert loop.norm.expr == sympy.oo


def test_the_counterexample_of_erratum_1():
    loop = verify(COUNTEREXAMPLE[0], "diag(0, 50)", "S", COUNTEREXAMPLE[1])
    assert loop.stable and loop.interpolates and loop.check(25)
    assert (float(loop.norm), float(loop.gap)) == pytest.approx((1.95012, 1.95012 - 1.40573), abs=1e-5)


def test_wrong_sign_wrong_direction_and_perturbation_fail():
    design = controller(EXAMPLE, "KS", k0=0)
    assert verify(EXAMPLE, design.K, "KS").gap.expr == 0
    assert not verify(EXAMPLE, -design.K).stable
    assert not verify(EXAMPLE, design.K * "[0, 1; 1, 0]").stable
    assert float(verify(EXAMPLE, design.K * "1.001", "KS").gap) > 0
    assert not verify("1/(s-1)", "(s-1)/(s+2)").interpolates


def test_loops_with_parameters():
    G = System("1/(s-p)", "p > 0")
    assert verify(G, System("k", "k > p")).stable
    with pytest.raises(Undecided):
        verify(G, "k")
    with pytest.raises(InputError, match="needs 2x2"):
        verify(EXAMPLE, "1")


def test_two_degrees_of_freedom_are_judged_as_one_system():
    assert verify("1/(s+1)", ("1/s", "1/s"), "2DOF").stable
    assert not verify("1/(s+1)", ("1/s", "1"), "2DOF").stable


@pytest.mark.parametrize(
    ("M", "assume", "norm", "frequency"),
    [
        ("1/(s^2 + 2e-9*s + 1)", None, "1/(2e-9*sqrt(1 - 1e-18))", "sqrt(1 - 2e-18)"),
        (
            "w^2/(s^2 + 2*zeta*w*s + w^2)",
            "w > 0, 0 < zeta < 0.7",
            "1/(2*zeta*sqrt(1 - zeta**2))",
            "w*sqrt(1 - 2*zeta**2)",
        ),
        ("[3, 4]/(s+2)", None, "5/2", "0"),
        ("diag(1, 1/(s^2 + s/3 + 1), s/(s+1))", None, "18/sqrt(35)", "sqrt(17/18)"),
        ("eye(2)*s/(s+1)^2", None, "1/2", "1"),
        ("k*(s-a)/(s+a)", "a, k > 0", "k", "0"),
    ],
)
def test_hinf_norm_by_hand(M, assume, norm, frequency):
    result = hinf_norm(System(M, assume))
    assert close(result.expr, expr(norm)) and close(result.frequency.expr, expr(frequency))


def test_hinf_norm_at_infinity_and_refusals():
    assert hinf_norm("(2s+1)/(s+1)").frequency.expr == sympy.oo
    for M in ("1/(s-1)", "1/s", "s"):
        with pytest.raises(NotApplicable):
            hinf_norm(M)


@pytest.mark.parametrize("seed", range(3))
def test_norms_agree_with_mpmath(seed):
    G = System.from_state_space(*random_state_space(seed, 4, 2, shift=6))
    assert hinf_norm(G).check(25) and h2_norm(G).check(25)


def test_h2_norm_by_hand():
    assert close(h2_norm(System("1/(s^2 + a*s + b)", "a, b > 0")).expr, expr("1/sqrt(2*a*b)"))


def test_the_second_opinion_catches_false_results():
    right = bound(EXAMPLE, "S")
    assert right.check(30).digits == 30
    assert replace(right, _scalar=right._scalar * (1 + Frac.of(1) / 10**12)).check(30).digits in (11, 12)
    assert not replace(right, _scalar=bound(EXAMPLE, "SI")._scalar).check(20)  # the wrong side's direction
    zero = System(EXAMPLE).zeros()[0]
    assert not replace(zero, _scalar=-zero._scalar).check(20)
    vars(zero)["output"] = Mat([[0], [1]])
    assert not zero.check(20)
    factors = factor_zeros(EXAMPLE)
    vars(factors)["all_pass"] = factor_zeros(EXAMPLE, "input").all_pass
    assert not factors.check(20)
    design = controller(EXAMPLE, "KS", k0=0)
    for K in (-design.K, design.K * "1.000001"):
        assert not replace(design, verification=verify(EXAMPLE, K, "KS")).check(20)
