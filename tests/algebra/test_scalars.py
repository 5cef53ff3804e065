import pickle

import flint
import mpmath
import pytest
import sympy
from plants import close, expr

from symbolic import InputError, System, Undecided, bound, optimum
from symbolic.algebra.extremes import LargestRoot
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import Frac
from symbolic.algebra.names import to_expr
from symbolic.algebra.signs import possible_signs
from symbolic.io.convert import assuming, to_frac
from symbolic.io.text import Reading, read_assumptions, read_text


def exact(text, assume=""):
    return to_frac(read_text(text, Reading()), assuming(read_assumptions(assume, Reading())))


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(2)*sqrt(3) - sqrt(6)",
        "sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)",
        "sin(a)^2 + cos(a)^2 - 1",
        "sin(a + b) - sin(a)*cos(b) - cos(a)*sin(b)",
        "sqrt(a*b) - sqrt(a)*sqrt(b)",
        "sqrt(a^2 + 2*a + 1) - a - 1",
        "(s^2 - 2)/(s - sqrt(2)) - s - sqrt(2)",
        "(s^3 - 2)/(s - 2^(1/3)) - s^2 - 2^(1/3)*s - 4^(1/3)",
    ],
)
def test_hidden_zeros_are_found(text):
    assert exact(text, "a, b > 0").is_zero()
    assert not exact(text + " + 1e-400", "a, b > 0").is_zero()


@pytest.mark.parametrize(
    ("text", "assume", "signs"),
    [
        ("z - p", "z > p", {1}),
        ("z - p", "z, p > 0", {-1, 0, 1}),
        ("(z - p)^2", "", {0, 1}),
        ("1 - a*b", "0 < a < 1, 0 < b < 1", {1}),
        ("cos(a)", "0 < a < pi/2", {1}),
        ("cos(a)", "0 < a <= pi/2", {0, 1}),
        ("cos(a)", "0 < a < 2", {-1, 0, 1}),
        ("cos(a)", "pi/2 < a < 3*pi/2", {-1}),
        ("cos(a) - sin(a)", "0 < a < pi/4", {1}),
        ("sqrt(a + b) - sqrt(a)", "a, b > 0", {1}),
        ("pi - 355/113", "", {-1}),
    ],
)
def test_signs(text, assume, signs):
    assert possible_signs(exact(text, assume)) == signs


@pytest.mark.parametrize(
    "assume", ["a > 0, a < 0", "a > b > c > a", "a^2 < 0", "a >= 1, a <= 1", "1 > 2", "a = 1", "a"]
)
def test_impossible_assumptions_are_refused(assume):
    with pytest.raises(InputError):
        System("1/(s+a)", assume)


def test_contradiction_between_plant_and_weight():
    with pytest.raises(InputError, match="contradict"):
        bound(System("(s-a)/(s+1)", "a > 0"), "S", W=System("1/(s-a)", "a < 0"))


def test_related_constants_are_not_taken_for_independent():
    with pytest.raises(Undecided):
        System("diag(cos(20 deg) - sin(70 deg), 1)/(s-1)").poles()


def test_factoring_over_an_extension():
    factors = factor(exact("(s^4 + 1)*sqrt(2)"))
    assert {sympy.expand(to_expr(p)) for p, _ in factors} == {
        expr("s**2 + sqrt(2)*s + 1"),
        expr("s**2 - sqrt(2)*s + 1"),
    }


def test_common_factor_that_holds_a_parameter_and_a_radical():
    common = "(s^2 + k*2^(1/3)*s + 1)"
    above, below = (sympy.expand(read_text(f"{common}*{rest}", Reading())) for rest in ("(s + k)", "(s + 2^(1/3))"))
    assert to_frac(above / below).denominator.degree == 1


@pytest.mark.parametrize(
    "text", ["cos(2*a)*z + sin(a)", "sin(a)/(1 + cos(a))", "sqrt(g*cos(a))/(l + 1)", "sin(a)^3*cos(b)"]
)
def test_display_keeps_the_value(text):
    assert close(to_expr(exact(text, "g > 0, 0 < a < pi/2")), read_text(text, Reading()))


def test_largest_root_with_a_double_root():
    coefficients = [Frac.of(c) for c in (-9, 15, -7, 1)]  # (x - 3)²(x - 1)
    assert LargestRoot("x", "", coefficients).evalf(40) == sympy.Float(3, 40)


def test_precision_is_restored_and_results_pickle():
    before = flint.ctx.prec, mpmath.mp.dps
    result = optimum("(s^3+s^2-7)/(s^3+5s^2+s-11)", "S")
    result.check(20)
    assert pickle.loads(pickle.dumps(result)).evalf(60) == result.evalf(60)
    assert (flint.ctx.prec, mpmath.mp.dps) == before
    with pytest.raises(AttributeError):
        result.tight = False


@pytest.mark.parametrize("asked_before", [[], ["positive", "negative", "zero"]])
def test_the_sign_of_a_named_root_is_its_own(asked_before):
    """sympy keeps one table of facts for all real symbols, and notes there what it could not tell."""
    sympy.core.cache.clear_cache()
    assert all(getattr(sympy.Symbol("q", real=True), f"is_{fact}") is None for fact in asked_before)
    zeros = System("(s^3 - 3*s + 1)/(s + 1)^4").zeros()  # 1.53, 0.35 and -1.88
    assert [z.expr.is_positive for z in zeros] == [True, True, False]
    assert sympy.Symbol("q", real=True).is_positive is None
