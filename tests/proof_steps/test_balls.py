"""What is concluded from a ball, or from the assumptions, is never concluded where it is false."""

import random
from fractions import Fraction

import pytest
import sympy
from flint import acb, arb, fmpq

from symbolic import InputError, System, Undecided
from symbolic.algebra import Frac, S, balls
from symbolic.algebra.atoms import Defined
from symbolic.algebra.decide import nonzero_sign, sign
from symbolic.algebra.extremes import compare, largest_ball
from symbolic.algebra.formal import vanishes
from symbolic.algebra.names import Abbreviation
from symbolic.algebra.record import recording
from symbolic.algebra.signs import generic_signs, possible_signs, vanishing_factors, weak_sign
from symbolic.algebra.thresholds import Threshold, Trial
from symbolic.core import Scope
from symbolic.io.convert import assuming, to_frac
from symbolic.io.objects import read_relations, read_scalar
from symbolic.io.text import Reading
from symbolic.lti.named_roots import named_point
from symbolic.lti.zeros_poles import structure


def exact(text, assume=None):
    return to_frac(read_scalar(text, Reading()), assuming(read_relations(assume, Reading())))


def test_a_ball_is_nonzero_only_if_all_of_it_is():
    assert all(map(balls.is_nonzero, (arb(1, 0.5), arb(-0.25, 0.125), acb(arb(0, 1), 3))))
    assert not any(map(balls.is_nonzero, (arb(1, 2), arb(0), arb("nan"), arb("inf"), acb(arb(1, 2), arb(1, 2)))))


def test_a_ball_is_accurate_only_to_its_radius():
    for ball in (arb(1, 2.0**-21), acb(arb(0, 2.0**-21), 1), acb(1, arb(0, 2.0**-21))):
        assert balls.is_accurate(ball, 20) and not balls.is_accurate(ball, 22)
    assert (
        balls.is_accurate(arb(0), 99) and not balls.is_accurate(arb("inf"), 1) and not balls.is_accurate(arb(0, 1), 0)
    )


def test_the_ends_of_a_ball():
    low, high = balls.ends(arb(0.75, 0.5))
    assert (low + high) / 2 == fmpq(3, 4) and 1 <= high - low < fmpq(1000001, 1000000)


def test_rounding_against_pythons_own():
    draw = random.Random(1)
    for x in (fmpq(draw.randint(-(10**20), 10**20), draw.randint(1, 10 ** draw.randint(1, 30))) for _ in range(200)):
        assert Fraction(str(balls.nearest_float(x))) == Fraction(float(Fraction(str(x))))
        assert Fraction(str(balls.nearest_decimal(x, 5))) == Fraction(f"{float(Fraction(str(x))):.4e}")
    assert balls.nearest_decimal(fmpq(0), 3) == 0
    for k in (-30, 0, 3, 30):
        power = fmpq(10) ** k
        assert balls.nearest_decimal(power * (1 - fmpq(1, 10**40)), 40) == power * (1 - fmpq(1, 10**40))
        assert balls.nearest_decimal(power * (1 + fmpq(1, 10**40)), 40) == power


@pytest.mark.parametrize("roots", [(1, 2, 3), (-5, -5, -5), (-100, 1e-3), (0, 0), (7,), (-1e6, 3, 3, 3 + 2.0**-20)])
def test_the_largest_root_is_enclosed(roots):
    p = sympy.Poly(sympy.prod(sympy.Symbol("x") - sympy.Rational(r) for r in roots)).all_coeffs()[::-1]
    with balls.precision(256):
        found = largest_ball([arb(fmpq(c.p, c.q)) for c in p])
        assert found.contains(arb(max(roots))) and found.rad() < 1e-9
        wide = largest_ball([arb(-4, 1), arb(0), arb(1)])
        assert wide.contains(arb(3).sqrt()) and wide.contains(arb(5).sqrt())
        assert not largest_ball([arb("nan"), arb(1)]).is_finite()


@pytest.mark.parametrize(
    ("text", "assume", "signs"),
    [
        ("a*b + 1", "a, b > 0", {1}),
        ("a*b + 1", "a > 0", {-1, 0, 1}),  # the coefficients are positive, but b need not be
        ("a^2 + b^2", None, {0, 1}),  # so are these, but no term is sure to be
        ("a^2 + b", "b > 0", {1}),
        ("a^3 + 1", None, {-1, 0, 1}),
        ("a - b", "a >= b", {0, 1}),
        ("a + b", "a >= 0, b >= 0", {0, 1}),
        ("a + 1", "a != 0", {-1, 0, 1}),
        ("b - a", "a > b", {-1}),
        ("-(a - 1)^2", None, {-1, 0}),
        ("1/(a - 1)^2", None, {1}),
        ("-2*(a - 1)/(b + 1)", "a > 1, b < -1", {1}),
        ("-(a - 1)*(b - 1)", "a*b + 1 > a + b", {-1}),
        ("(a - 1)*(b - 1)^3*(c - 1)", "a*b + 1 > a + b", {-1, 0, 1}),
        ("sqrt(a) - 1", "a > 1", {1}),
        ("sqrt(a) - 1", "a > 0", {-1, 0, 1}),
        ("exp(a) - 1 - a", "a != 0", {1}),
        ("exp(a) - exp(b)", "a > b", {1}),
        ("sin(a)", "0 < a < pi", {1}),
        ("cos(a)", "0 < a <= pi/2", {0, 1}),
        ("cos(a)", "0 < a < 1.58", {-1, 0, 1}),
        ("2*cos(a) - 1", "0 < a < pi/3", {1}),
        ("pi - 355/113", None, {-1}),
        ("a^2 - 2*a*b + 3*b^2 + 1", None, {1}),
        ("a*b + a^2 + 1", "a > 0", {-1, 0, 1}),
        ("a^2 + b", "b != 0", {-1, 0, 1}),
        ("a + 1", "1/a < 1", {-1, 0, 1}),
        ("exp(-a) - exp(a)", "a > 0", {-1}),
        ("exp(a) - 4", "exp(a/2) > 2", {1}),
        ("exp(a) - 4", "exp(a/2) > 1.9", {-1, 0, 1}),
        ("cos(2*a)", "0 < a < pi/4", {1}),
        ("cos(2*a)", "0 < a < pi/3", {-1, 0, 1}),
        ("sin(a)", "-1 < a < 0, a > -5, a <= 0", {-1}),
        ("sin(a)", "0 <= a < 1, a != -3", {0, 1}),
        ("sin(a)", "pi < a < 2*pi", {-1}),
        ("sin(a)", "0 < a < 7", {-1, 0, 1}),
        ("sin(a)", "0 < a < b", {-1, 0, 1}),
        ("sin(a)", "0 < a, a^2 + 3*a < 70", {-1, 0, 1}),
        ("cos(a)", "2 < a < 4", {-1}),
        ("cos(a) - cos(1)", "1 - 1e-25 < a < 2", {-1, 0, 1}),
        ("cos(a) - cos(3)", "1 < a < 3 + 1e-25", {-1, 0, 1}),
        ("cos(a/2)", "0 < a < pi", {1}),
        ("cos(a/2)", "0 < a < 3.2", {-1, 0, 1}),
        ("cos(a)", "0 < 3*a < 4", {1}),
        ("sin(a)", "a < 1", {-1, 0, 1}),
        ("sin(a)", "0 < a < 2*pi", {-1, 0, 1}),
        ("a^3 + 2", None, {-1, 0, 1}),
    ],
)
def test_signs_are_those_that_occur(text, assume, signs):
    x = exact(text, assume)
    assert possible_signs(x) == signs
    assert weak_sign(x) == (None if {-1, 1} <= signs else sum(signs))
    assert bool(vanishing_factors(x)) == (0 in signs)
    for decide, is_open in ((sign, len(signs) > 1), (nonzero_sign, {-1, 1} <= signs)):
        if is_open:
            with pytest.raises(Undecided):
                decide(x, "It")
        else:
            assert decide(x, "It") == sum(signs)


@pytest.mark.parametrize(
    "function", ["exp(a)", "exp(-a/2) + exp(a)", "exp(a) - exp(a/2)", "sin(a)", "cos(a)", "sqrt(a^2 + 1)*pi"]
)
@pytest.mark.parametrize("place", ["-5", "-1.9", "-0.01", "0.01", "0.9", "3", "3.3"])
def test_the_solver_rules_out_no_true_value(function, place):
    """Its bounds on exp and on angles must hold at each point."""
    value, width = read_scalar(function, Reading()).subs("a", sympy.Rational(place)).evalf(20), "1e-12"
    near = f"{place} - {width} < a < {place} + {width}"
    assert 1 in possible_signs(exact(f"1e-18 - ({function} - ({value}))^2", near))


@pytest.mark.parametrize(
    ("a", "b", "order"),
    [("pi", "3.1416", -1), ("sqrt(2)", "1.4142", 1), ("-2", "-3", 1), ("x + 2", "x + 1", 1), ("x", "1", None)],
)
def test_two_values_are_ordered(a, b, order):
    assert compare(exact(a), exact(b)) == order and compare(exact(b), exact(a)) == (order and -order)


def test_signs_in_named_roots():
    plant = System("(s^2 - a)*(s^2 - b)/(s+1)^4", "a > b > 0, c < -1").core.matrix
    roots = [named_point(x).value for x in structure(plant).roots("zero").points if x.region == "rhp"]
    a, b = exact("a"), exact("b")
    x, y = roots if vanishes(roots[0] ** 2 - a) else roots[::-1]  # √a and √b
    for value, signs in (
        (x, {1}),
        (x - y, {1}),
        (x * y - b, {1}),
        (x * y - a, {-1}),
        (x * x - y * y, {1}),
        (x - 2 * y, {-1, 0, 1}),
        (x - 1, {-1, 0, 1}),
        (x + 1, {1}),
        (x * exact("c") - y, {-1}),
        (x * (a - 1) - y, {-1, 0, 1}),
    ):
        assert possible_signs(value) == signs


def test_a_name_whose_square_is_positive():
    value = exact("a - 1")
    gain = Frac.of(Defined(Abbreviation("gain", "", value), S - value, [S * S]))
    assert possible_signs(gain) == {-1, 1} and possible_signs(gain - 1) == {-1, 0, 1}


def test_a_strict_sign_records_that_the_angle_pi_was_left_out():
    for text, assume, count in (("1 + cos(a)", None, 1), ("sin(a)", None, 0)):
        with recording() as record:
            generic_signs(exact(text, assume))
        assert len(Scope(record=record).conditions()) == count


def test_contradictions_are_found():
    for assume in ("a > 1, a < 0", "a > 0, exp(a) < 1", "a > 0, exp(a/2)^2 > exp(a)"):
        with pytest.raises(InputError):
            exact("a", assume)


class Toy(Threshold):
    """The threshold is √2. Its guess and its margins are lies, and its test is undecided in a gap."""

    def __init__(self, guess, margin, gap=0):
        super().__init__("t", "a toy")
        self._guess, self._margin, self._gap = guess, margin, gap

    def guess(self):
        return self._guess

    def test(self, level, args):
        excess = level * level - 2
        return Trial(bool(excess > 0) if abs(excess) > self._gap else None, self._margin(level))


@pytest.mark.parametrize("guess", [1e-6, 1.41, 1.5, 1e6])
@pytest.mark.parametrize("margin", [lambda x: x * x - 2, lambda x: x - 1.4, lambda x: None, lambda x: arb("nan")])
def test_a_threshold_is_enclosed_whatever_guides_the_search(guess, margin):
    with balls.precision(64):
        found, vague = Toy(guess, margin).enclose(), Toy(guess, margin, 0.01).enclose()
    with balls.precision(256):
        assert found.contains(arb(2).sqrt()) and found.rad() < 2.0**-46
        assert not vague.is_finite() or (vague.contains(arb(1.411)) and vague.contains(arb(1.4175)))
