"""What the verifier takes from a design is checked, and what it says of a root holds at that root."""

import pytest

from symbolic import NotApplicable, System, verify
from symbolic.algebra import Mat
from symbolic.design import loop
from symbolic.design.witness import Witness, is_product
from symbolic.lti.zeros_poles import structure


def matrix(text):
    return System(text).core.matrix


def test_a_product_is_compared_in_every_entry():
    left, right = matrix("[1/(s+1), 2*s; 0, (s-1)^2]"), matrix("[(s+1)^2, 3/(s-1); -1/s, 0]")
    whole = matrix("[s - 1, 3/(s^2-1); -(s-1)^2/s, 0]")
    assert is_product(left, right, whole)
    for wrong in ("[1, 0; 0, 0]", "[0, 3/(s^2-1); 0, 0]", "[0, 0; 2*(s-1)^2/s, 0]", "[0, 0; 0, 1/s]"):
        assert not is_product(left, right, whole + matrix(wrong))


def test_each_part_of_a_witness_is_checked():
    problem = verify("1/(s-1)", "[2, 3]", "2DOF").setting.problem
    witness = Witness(matrix("[2, 3]*(s-1)/(s+2)"), (), ())
    maps = loop.Loop(problem, matrix("[2, 3]"), witness).maps
    for name, entry in {"S": "s-1", "SI": "s-1", "KS": "3*(s-1)", "SG": "1", "SI·K1": "2*(s-1)", "SG·K1": "2"}.items():
        assert (maps[name] - matrix(f"({entry})/(s+2)"))[0, 0].is_zero()
    for wrong in ("[1, 3]", "[2, 4]"):
        with pytest.raises(NotApplicable, match="could not be verified"):
            loop.Loop(problem, matrix(wrong), witness).is_stable  # noqa: B018


def test_the_rest_of_a_prime_is_called_stable_only_without_any_rhp_root():
    (prime,) = {point.prime for point in structure(matrix("1/(s^3 - 7*s + 5)")).roots("pole").points}  # two in the RHP
    one, two = matrix("s - 1")[0, 0], matrix("s - 2")[0, 0]
    assert not Witness.of(Mat([]), {prime: [one]}).stable
    assert (Witness.of(Mat([]), {prime: [one, two]}).stable[0] - matrix("s + 3")[0, 0]).is_zero()


@pytest.mark.parametrize(
    ("function", "order"),
    [("s + 1", 0), ("s + sqrt(2)", 0), ("(s - sqrt(2))*(s + sqrt(2))^2", 1), ("s^2 - 2", 1), ("(s^2 - 2)^2/(s+1)", 2)],
)
def test_a_zero_is_at_this_root_and_of_this_order(function, order):
    (point,) = (x for x in structure(matrix("1/(s^2 - 2)")).roots("pole").points if x.region == "rhp")
    assert [loop._vanishes(matrix(function)[0, 0], point, k) for k in (1, 2, 3)] == [k <= order for k in (1, 2, 3)]


@pytest.mark.parametrize(
    ("G", "K", "words"),
    [
        ("exp(-s)/s", 1.57, None),
        ("exp(-s)/s", 1.58, "has 2 poles in the RHP"),
        ("exp(-s)/(s+1)", -2, "has 1 pole in the RHP"),
        ("exp(-s)", 2, "RHP poles without end"),
        ("(s - 2*exp(-s))/(s+1)^2", "1/(s - 2*exp(-s))", "K cancels RHP zeros of G that come from its delays, so KS"),
    ],
)
def test_poles_that_come_from_a_delay(G, K, words):
    found = verify(G, K)
    assert found.stable is (words is None) and (words is None or words in found.problems[0])


def test_a_pole_at_minus_one_is_laid_to_the_map_that_has_it():
    (problem,) = verify(System("1/(z+1)", dt=1), "(z+1)/(2*z)").problems
    assert "so SG has a pole" in problem


def test_the_interpolation_conditions_with_a_delay():
    assert verify("exp(-s)/(s-0.5)", 1).interpolates and not verify("exp(-s)/(s-0.5)", "(s-0.5)/(s+3)").interpolates
