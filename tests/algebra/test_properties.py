"""Seeded random values against mpmath, which evaluates their text without any of `algebra`."""

import random

import mpmath
import pytest
import sympy

from symbolic import RhpError, System, Undecided
from symbolic.algebra import Mat, S, solver, to_expr
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.algebra.probe import agrees
from symbolic.algebra.real_line import real_roots
from symbolic.algebra.signs import possible_signs
from symbolic.algebra.smt import is_possible
from symbolic.algebra.surds import sqrt
from symbolic.io.convert import assuming, to_frac
from symbolic.io.text import Reading, read_assumptions, read_text

SEEDS = pytest.mark.parametrize("seed", range(15))
PIECES = "a b t 2 3 1/2 sqrt(2) sqrt(3) sqrt(a) sqrt(a+b) cos(t) sin(t) cos(2*t) exp(b) pi".split()
FIELD = assuming(read_assumptions("a > 0, b >= 0", Reading()))
VALUES = {"a": ["1/4", 1, 2, 9], "b": [0, 1, 3], "t": [0, 1, "pi/2", "pi", "-pi/2", "-pi", "2*pi"], "s": ["2/7"]}


def drawn(draw, pieces=PIECES, depth=2):
    if not depth:
        return draw.choice(pieces)
    return f"(({drawn(draw, pieces, depth - 1)}) {draw.choice('+-**')} ({drawn(draw, pieces, draw.randrange(depth))}))"


def exact(text, field=FIELD):
    return to_frac(read_text(text, Reading()), field)


def points(draw, count=6):
    return [{sympy.Symbol(x): sympy.sympify(draw.choice(y)) for x, y in VALUES.items()} for _ in range(count)]


def at(formula, point):
    """By mpmath, or None at a pole."""
    number = sympy.sympify(formula).xreplace(point)
    return None if number.has(sympy.zoo, sympy.nan) else mpmath.mpf(number.evalf(30, chop=1e-25))


@SEEDS
def test_the_laws_of_a_field_hold(seed):
    draw = random.Random(seed)
    x, y, z = (exact(drawn(draw)) for _ in range(3))
    assert (x * (y + z) - x * y - z * x).is_zero() and ((x + y) + z - (x + (z + y))).is_zero()
    assert y.is_zero() or ((x / y) * y - x).is_zero()
    assert not (x * y + exact("1e-60") - y * x).is_zero()


@SEEDS
def test_a_normal_form_has_the_value_of_its_text(seed):
    draw = random.Random(seed)
    text = f"{drawn(draw, [*PIECES, 's'])}/(5 + {drawn(draw, depth=1)}^2)"
    formula = to_expr(exact(text))
    for point in points(draw):
        assert at(formula, point) in (None, pytest.approx(at(text, point), abs=1e-12)), (text, point)


@SEEDS
def test_no_sign_that_occurs_is_ruled_out(seed):
    """The points hold the boundary b = 0 and the multiples of π/2."""
    draw = random.Random(seed)
    for text in (drawn(draw), f"{drawn(draw, depth=1)}^2*(1 + cos(t))", f"b + sin(t)^2*{drawn(draw, depth=0)}^2"):
        signs = possible_signs(value := exact(text))
        for point in points(draw):
            sign = int(mpmath.sign(at(text, point)))
            assert sign in signs, (text, point)
            assert is_possible([(value * sign, ">") if sign else (value, "==")], value.field.facts), (text, point)


@pytest.mark.parametrize(
    ("text", "assume", "signs"),
    [
        ("1 + cos(t)", "", {0, 1}),
        ("1 + cos(t)", "0 < t < pi", {1}),
        ("sin(t)", "0 < t <= pi", {0, 1}),
        ("sin(t)", "0 < t < pi", {1}),
        ("b", "b >= 1 + cos(t)", {0, 1}),
        ("2 + cos(t) + cos(u)", "", {0, 1}),
        ("sqrt(1 + cos(t))", "1 < t < 4", {0, 1}),
        ("sqrt(a^2*b) + b", "a >= 0", {-1, 0, 1}),
    ],
)
def test_signs_at_special_points(text, assume, signs):
    assert possible_signs(exact(text, assuming(read_assumptions(assume, Reading())))) == signs


@SEEDS
def test_a_square_root_squares_back_and_is_not_negative(seed):
    draw = random.Random(seed)
    text = f"{drawn(draw, PIECES[:9], 1)}^2*{draw.choice(['1', 'a', '2', '(1 + b)'])}"
    try:
        root = sqrt(square := exact(text))
    except RhpError:  # the sign of what leaves the root is open
        assert len(possible_signs(exact(text.rpartition("^")[0]))) == 3
        return
    assert (root * root - square).is_zero() and all(at(to_expr(root), x) >= 0 for x in points(draw))


@SEEDS
def test_factors_multiply_back_and_the_gcd_divides(seed):
    draw = random.Random(seed)
    f, g, h = (S ** draw.randint(1, 2) + exact(drawn(draw, "a b 2 3 sqrt(2)".split(), 1)) for _ in range(3))
    product = exact("1")
    for p, k in factor(f * g * g):
        product = product * p**k
    assert (product.monic() - (f * g * g).monic()).is_zero()
    common = (f * g).gcd(g * h)
    assert not any(x.denominator.has_s for x in (common / g, f * g / common, g * h / common))


@SEEDS
def test_real_roots_are_those_of_mpmath(seed):
    draw = random.Random(seed)
    coefficients = [draw.randint(-9, 9) for _ in range(draw.randint(2, 6))] + [1]
    square_free = sympy.Poly(coefficients[::-1], sympy.Symbol("x")).sqf_part().all_coeffs()
    expected = sorted(
        mpmath.re(x)
        for x in mpmath.polyroots(list(map(int, square_free)), 200, extraprec=200)
        if abs(mpmath.im(x)) < 1e-12
    )
    found = real_roots([polynomial([exact(str(c)) for c in coefficients])], "x", "")
    assert list(map(float, found)) == pytest.approx(list(map(float, expected)))


@SEEDS
def test_inverse_determinant_and_null_space(seed):
    draw, pieces = random.Random(seed), "a b s 1 2 sqrt(2)".split()
    texts = [[drawn(draw, pieces, 1) for _ in range(3)] for _ in range(3)]
    M, (point,) = Mat([exact(x) for x in row] for row in texts), points(draw, 1)
    determinant = mpmath.det(mpmath.matrix([[at(x, point) for x in row] for row in texts]))
    assert at(to_expr(M.det()), point) == pytest.approx(determinant, abs=1e-9)
    assert M.det().is_zero() or (M @ M.inv()).equals(Mat.identity(3))
    wide = M.part(rows=[0, 1])
    assert (wide @ wide.nullspace()).is_zero() and wide.nullspace().width >= 1


@SEEDS
def test_the_probe_tells_a_formula_from_a_near_one(seed):
    text = drawn(random.Random(seed), [*PIECES, "s"])
    formula, value = read_text(text, Reading()), exact(text)
    assert agrees(formula, value) and agrees(formula + sympy.Rational(1, 10**12), value) is False


def test_the_probe_keeps_to_the_assumptions():
    a, b = sympy.symbols("a b")
    value = exact("b - a", assuming(read_assumptions("1000 < a < 1001, a < b < 1002", Reading())))
    assert agrees(sympy.Abs(a - b), value) and agrees(sympy.Abs(a - b), -value) is False


def test_what_z3_left_open_is_asked_again_in_the_next_call(monkeypatch):
    G = System("1/(s + a^2 - 3*a*b + 7*b^2)", "a > 0")
    with monkeypatch.context() as busy, pytest.raises(Undecided):
        busy.setattr(solver, "ask", lambda *question: ("unknown", []))
        G.poles()
    assert G.poles()[0].region == "lhp"
