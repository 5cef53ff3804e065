"""Words such as "tight", "stable" and "can be met" are used only for what is proved, and advice leads somewhere."""

import pytest
from expected import HIDDEN_MODE, warning
from plants import expr

from symbolic import (
    InputError,
    NotApplicable,
    System,
    TooLarge,
    bound,
    controller,
    crossover,
    derive,
    hinf_norm,
    optimum,
    pairing,
    verify,
)

HIDDEN = ([[1, 0], [0, -1]], [0, 1], [1, 1])


def summary(G):
    return " ".join(str(derive(G)).partition("Summary")[2].partition("Zeros, poles")[0].split())


def test_a_pole_on_the_axis_needs_the_same_hypotheses_as_one_in_the_rhp():
    """W·T = KS/s, and T_I(0) = 1."""
    assert optimum("[1/s;1]", "T", W="[0,1/s]").expr == optimum("[1/s,1]", "TI", V="[0;1/s]").expr == 1
    with pytest.raises(NotApplicable, match="No controller makes this norm finite"):
        optimum("[1/s;1]", "T", W="[0,1/s^2]")


def test_a_matrix_weight_may_share_the_plants_unstable_pole():
    """S(2) = I, so the gain there is that of W(2)."""
    problem = {"G": "(s-2)/(s-1)*eye(2)", "map": "S", "W": "diag(1,2)/(s-1)"}
    assert bound(**problem).expr == optimum(**problem).expr == 2 and optimum(**problem).check(20)
    assert verify(K="-3/4*eye(2)", **problem).norm.expr == 4
    with pytest.raises(NotApplicable, match="weight W has the RHP pole 3.*Mirror"):
        bound(**problem | {"W": "diag(1/(s-3), 1)"})
    assert bound(**problem | {"W": "diag(1/(s+3), 1)"}).expr == 3


def test_the_largest_phase_margin_may_be_at_an_end():
    assert crossover("(s-1)/(s-4)", 30).max_phase_margin.expr == 0 and crossover("(s-1)/(s-4)", 30).check(15)


def test_dependent_rows_need_a_sacrifice():
    found = crossover("[1/(s+1);1/(s+2)]", 45)
    assert found.sacrifices == ((1,), (2,)) and "no row need" not in str(found) and found.check(15)


def test_of_equal_peaks_the_lower_frequency_is_given():
    for M in ("diag(2*s/(s+1)^2,6*s/(s+3)^2)", "diag(6*s/(s+3)^2,2*s/(s+1)^2)"):
        assert hinf_norm(M).frequency.expr == 1


@HIDDEN_MODE
def test_a_hidden_unstable_mode_fails(rhp, tmp_path):
    G = System.from_state_space(*HIDDEN)
    assert not verify(G, 1) and "hidden mode s = 1" in verify(G, 1).problems[0] and verify(G, 1).norm.expr == expr("oo")
    assert "K has the hidden mode" in verify(1, G).problems[0]
    assert verify(System.from_state_space([[-2, 0], [0, -1]], [0, 1], [1, 1]), 1)
    (tmp_path / "g.toml").write_text('A = "[1, 0; 0, -1]"\nB = "[0; 1]"\nC = "[1, 1]"')
    assert rhp("verify", tmp_path / "g.toml", 1)[0] == 1
    for design in (controller, pairing):
        with pytest.raises(NotApplicable, match=r"No controller stabilizes.*minreal"):
            design(G)
    assert controller(System(G.matrix, G.assumptions), "T").verification


def test_a_summary_draws_verdicts_from_optima_alone():
    loose = summary("[(s-1.01)/(s-1),0; 0.0001/(s+1),0; 0,1/(s+1)]")
    assert (
        "The rank of G and the pole p_1 together force the sensitivity peak to at least 201" in loose
        and "‖T‖∞ 1 201" in loose
    )
    assert "not known" not in summary("1/s") and "No root forces a peak above 1" in summary("1/s")
    assert "No root limits" in summary("1/(s+1)") and "No root limits" not in summary("[1/(s+1); 1/(s+2)]")


@pytest.mark.parametrize(
    "make",
    [
        lambda pade: System("exp(-2s)/(s-1)", pade=pade),
        lambda pade: System("exp(-theta*s)/(s-p)", "theta, p > 0", pade=pade).at(theta=1, p=2),
    ],
)
def test_pade_may_not_remove_a_pole(make):
    with pytest.raises(NotApplicable, match="removes or adds an unstable pole.*pade=2"):
        make(1)
    assert optimum(make(2), "T").expr == 7  # (1 + 1 + 1/3)/(1 - 1 + 1/3), beside e² = 7.39


@warning("A delay stands in a denominator")
def test_pade_may_not_add_a_pole_silently():
    with pytest.raises(NotApplicable, match="removes or adds"):
        System("[exp(-s), exp(-2s); 1, exp(-s)]/(s-1)", pade=1)
    assert "denominator" in System("1/(s + 2*exp(-s))", pade=1).warnings[0]
    assert System("(1 - exp(-s))/s", pade=2).warnings == ()
    with pytest.raises(InputError, match="not a delay"):
        System("exp(-T*s)", "T < 0", pade=1)


def test_a_function_of_z_is_not_taken_for_a_constant(rhp):
    status, _, err = rhp("norm", "(z^2-1.45z+0.475)/(z^2-z+0.25)")
    assert status == 2 and "discrete-time" in err
    for make in (lambda: System("k/(z-a)"), lambda: verify("1/(s-1)", "1/(z-1)")):
        with pytest.raises(InputError, match="discrete-time"):
            make()
    assert hinf_norm(System("1/z", "z > 0")).expr == expr("1/z")
    assert bound(System("(s-z)/(s+1)", "z > 0"), "S", W="1/z").expr == expr("1/z")


def test_advice_on_controllers_works_when_it_is_followed():
    assert float(controller("[(s-1)/(s+1), (s-1)/(s+2)]", "S").norm) <= 1.01
    with pytest.raises(NotApplicable, match="leave out published"):
        controller("(s-1)/(s*(s+1))", "S", published=True)
    assert controller("(s-1)/(s*(s+1))", "S").verification
    with pytest.raises(NotApplicable, match="Add the plant's fast poles"):
        controller("(s-1)*(s+2)/s", "S", proper=True)
    assert controller("(s-1)*(s+2)/(s*(0.01*s+1))", "S", proper=True).is_proper


def test_advice_on_limits_fits_the_input(rhp):
    slow = "*".join(f"(s^2-{k}s+{k * k + 1})/(s^2-{k}s+{k * k + 2})" for k in range(1, 25))
    status, _, err = rhp("controller", "S", slow, "--proper", "--timeout", "1.5")
    assert status == 2 and "ran out" in err and "--at" not in err
    names = "a b c d e f g h k".split()
    roots = "+".join(f"sqrt({x})" for x in names)
    with pytest.raises(TooLarge, match="Give the parameters values"):
        System(f"1/(s + {roots})", ", ".join(names) + " > 0")
    assert "pole of the closed loop" in rhp("verify", "1/(s-1)", "k")[2]
    assert "poles of the closed loop" in rhp("verify", "1/(s^2-1)", "k*(s+1)/(s+5)")[2]
