import pytest
import sympy
from plants import (
    COINCIDENT,
    COUNTEREXAMPLE,
    EXAMPLE,
    MAPS,
    ROD,
    ROTATED,
    THESIS,
    TWO_BY_TWO,
    WEIGHT_V,
    WEIGHT_W,
    built,
    close,
    expr,
    s,
)

from symbolic import InputError, NotApplicable, System, bound, optimum

WP = "(s/2+0.5)/s"


# The papers' values, and for matrix weights those of the corrected theorems, computed apart.
@pytest.mark.parametrize(
    ("plant", "name", "W", "V", "square", "tight"),
    [
        (EXAMPLE, "S", None, None, "349/29", True),
        (EXAMPLE, "T", None, None, "349/29", True),
        (EXAMPLE, "SI", None, None, "2169/169", True),
        (EXAMPLE, "TI", None, None, "2169/169", True),
        (EXAMPLE, "KS", None, None, "1600/169", True),
        (EXAMPLE, "S", WP, None, "17101/2900", True),
        (EXAMPLE, "SG", WP, None, "784/29", True),
        (EXAMPLE, "2DOF", WP, None, "49/100", True),
        (EXAMPLE, "S", WEIGHT_W, WEIGHT_V, "83041672129/5501154500", True),
        (EXAMPLE, "SI", WEIGHT_W, WEIGHT_V, "9342967476213/1005709471525", True),
        (EXAMPLE, "T", WEIGHT_W, WEIGHT_V, "442694207952/67389142625", True),
        (EXAMPLE, "TI", WEIGHT_W, WEIGHT_V, "290436690960/16290831109", True),
        (EXAMPLE, "S", None, "[1/(s+1); 2/(s+3)]", "33856/171941", False),
        (EXAMPLE, "S", None, "[1/(s-2); 1/(s+1)]", "1444/1421", False),
        (COUNTEREXAMPLE[0], "S", COUNTEREXAMPLE[1], None, "20000/10121", True),
        (COINCIDENT, "S", None, None, "25/9", True),
        (COINCIDENT, "T", None, None, "25/9", True),
        (THESIS, "KS", None, None, "1521/25", True),
        ("5/((10s+1)(s-1))", "KS", None, "1/((s-1)(0.2s+1))", "121/36", True),
        (TWO_BY_TWO, "S", None, None, "2261451361/42620953", False),
        (TWO_BY_TWO, "T", None, None, "5774084/102029", False),
        ("(s-1)^3/((s-2)^2 (s+1)^2)", "S", None, None, "81", False),
        # By hand: 2p/‖R‖; the product formula at 1 + 2j; |V_ms(1)| times 3; the axis.
        ("[3; 4]/(s-10)", "KS", None, None, "16", True),
        ("(s^2-2s+5)/((s-3)(s+1))", "S", None, None, "20/8", False),
        ("(s-1)/(s-2)", "S", "1/(s-2)", None, "1", True),
        ("s/(s+1)^2", "S", "(s+3)/(s+1)", None, "9", False),
        ("1/(s^2+4)", "T", "1/(s+1)", None, "1/5", False),
    ],
)
def test_values(plant, name, W, V, square, tight):
    result = bound(plant, name, W, V)
    assert (result.expr, result.tight) == (sympy.sqrt(sympy.Rational(square)), tight)


def test_published_form_says_when_it_is_no_bound():
    result = bound(COUNTEREXAMPLE[0], "S", COUNTEREXAMPLE[1], published=True)
    assert (result.expr**2, result.valid, result.tight) == (sympy.Rational(10121, 242), False, False)
    assert "not a valid bound" in str(result)
    assert bound(EXAMPLE, "S", WP, published=True).valid


def test_rotated_plant_prints_the_short_formula():
    result = bound(System(*ROTATED), "S")
    assert result.expr == expr("(z+p)/sqrt(z**2 + p**2 - 2*z*p*cos(2*alpha))")
    assert result.conditions == (sympy.Ne(expr("z"), expr("p")),)
    assert close(result.in_angle.subs("phi", result.angles[0].phi), result.expr)
    assert result.at(z=2, p=2, alpha="30 deg").expr == 2


@pytest.mark.parametrize(
    ("plant", "assume", "name", "formula"),
    [
        (*ROD, "S", "(sqrt(M+m) + sqrt(M))**2/m"),
        ("1/(s-p)", "p > 0", "KS", "2*p"),
        ("(s-z)/(s-p)", "z > p > 0", "S", "(z+p)/(z-p)"),
        ("(s-z)/(s-p)", "z, p > 0", "S", "(z+p)/Abs(z-p)"),
        ("1/((s-a)(s-b))", "a, b > 0", "KS", "Max(2*a*(a+b), 2*b*(a+b))"),
        ("(s-z)/(s^2 - 2*zeta*w*s + w^2)", "z, w, zeta > 0", "S", "(z**2+2*zeta*w*z+w**2)/Abs(z**2-2*zeta*w*z+w**2)"),
    ],
)
def test_closed_forms(plant, assume, name, formula):
    result = bound(System(plant, assume), name)
    assert close(result.expr, expr(formula))
    assert (result.expr.has(sympy.Abs), result.expr.has(sympy.Max)) == ("Abs" in formula, "Max" in formula)


def test_a_condition_marks_where_the_formula_fails():
    result = bound(System("[s-a, s-b]/(s+1)", "a, b > 0"), "S")
    assert (result.expr, len(result.conditions)) == (0, 1)
    assert not result.conditions[0].subs({"a": 1, "b": 1})
    assert result.at(a=1, b=1).expr == 1
    assert bound(System("(s-z)/(s-p)", "z, p > 0"), "S").at(z=1, p=1).expr == 0


@pytest.mark.parametrize(
    ("plant", "name", "special"),
    [
        ("[s-b; (a-2)/(s+a)]", "SG", {"a": 2, "b": 1}),
        ("[s-b, (a-2)*(s+1)]/(s+3)", "S", {"a": 2, "b": 1}),
        ("[s-1, 1, 0; s-1, a, (s-b)/(s+1)]", "S", {"a": 1, "b": 2}),
    ],
)
def test_a_zero_that_appears_at_special_values_is_excluded(plant, name, special):
    result = bound(System(plant, "a, b > 0"), name)
    assert result.expr == 0 < result.at(special).expr
    assert not all(condition.subs(special) for condition in result.conditions)


def test_the_users_own_symbols_come_back():
    z = sympy.Symbol("z", positive=True)
    assert bound((s - z) / (s + 1), "S", W=1 / (s + 2)).expr == 1 / (z + 2)


def test_no_root_says_why_and_gives_the_floor():
    result = bound("1/(s+1)", "S", W="(3s+1)/(s+2)")
    assert (result.expr, result.floor.expr, result.tight) == (0, 3, False)
    assert "no RHP zero" in result.notes[0]
    assert bound("(s-1)/(s+1)", "S").floor.expr == 0
    assert bound("diag(1, 1/(s+1))", "S", W="diag(5, 2)").floor.expr == 2
    assert bound("1/(s+1)", "S", W="s+1").floor.expr == sympy.oo


def test_a_stable_plant_with_an_irrational_zero_gives_exactly_one():
    G = built(1, 2, ["s**3 + s**2 - 3"], [])
    assert bound(G, "S").expr == optimum(G, "S").expr == 1


def test_a_wide_weight_that_misses_the_direction_gives_no_bound():
    G = "diag((s-1)/(s+1), 1)"
    assert (bound(G, "S", W="[0, 2]").expr, bound(G, "S", W="[2, 0]").expr) == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((EXAMPLE, "S", None, "[1/(s-7); 1]"), NotApplicable, "RHP pole 7"),
        ((EXAMPLE, "S", None, "[0; 1/(s-2)]"), NotApplicable, "in its direction"),
        (("s/(s+1)^2", "S", "1/s"), NotApplicable, "finite"),
        ((EXAMPLE, "S", "eye(3)"), InputError, "3x3"),
        ((EXAMPLE, "Q"), InputError, "2DOF"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        bound(*arguments)


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize(
    ("size", "zeros", "poles", "shape"),
    [
        (2, ["s**3 - 4*s**2 + s + 3"], ["s**2 - 2*s + 5"], None),
        (2, ["s**2 + s - 1", "s"], ["s**2 + s - 1"], None),
        (1, ["s - 1"], ["s - 3"], (2, 1)),
    ],
)
def test_bounds_agree_with_mpmath(name, size, zeros, poles, shape):
    assert bound(built(5, size, zeros, poles, shape), name, "(s-5)/(s+1)").check(20)
