"""The tests of stability and the certified peak, on polynomials and loops whose roots are known."""

import math
import random
from itertools import product

import pytest
from flint import acb, arb, fmpq, fmpz_poly

from symbolic import NotApplicable, System, Undecided, verify
from symbolic.algebra import Frac, balls
from symbolic.algebra.frac import polynomial
from symbolic.lti import dense, hinf_large, quasi_polynomial
from symbolic.lti.routh import is_hurwitz, is_hurwitz_in_balls


def entry(text):
    return System(text).core.delayed[0, 0]


def test_rouths_test_on_known_roots():
    draw = random.Random(0)
    for _ in range(300):
        sides = [draw.choice([1, 1, 1, 1, 1, 2, 0, -1]) for _ in range(draw.randint(1, 5))]  # minus each real part
        p = fmpz_poly([draw.choice([1, -3])])
        for side in sides:
            p *= fmpz_poly([side, 1] if draw.random() < 0.3 else [side**2 + draw.randint(1, 60), 2 * side, 1])
        assert is_hurwitz(polynomial([Frac.of(c) for c in p.coeffs()])) == (min(sides) > 0)
        assert is_hurwitz_in_balls(p) in ([True] if min(sides) > 0 else [False] if 0 not in sides else [False, None])


def test_rouths_test_within_a_hair_of_the_axis():
    big = 10**200  # s³ + s² + s + c is stable for c < 1
    assert [is_hurwitz_in_balls(fmpz_poly([big + k, big, big, big])) for k in (-1, 1)] == [True, False]
    assert is_hurwitz_in_balls(fmpz_poly([1, 7]) * fmpz_poly([1, 0, 3])) is None  # a pivot is a ball around 0


def test_positive_roots_are_counted():
    draw, undecided = random.Random(0), 0
    for _ in range(100):
        roots = draw.sample(range(-9, 10), draw.randint(1, 5))
        p = math.prod((fmpz_poly([-r, 3]) for r in roots if r), start=fmpz_poly([draw.randint(5, 9), -4, 1]))
        assert (found := dense.positive_root_count(p)) in (None, sum(r > 0 for r in roots))
        undecided += found is None
    assert undecided < 10
    assert dense.positive_root_count(fmpz_poly([-1, 3]) ** 2 * fmpz_poly([-2, 7])) is None  # a double root
    assert dense.positive_root_count(fmpz_poly([0, 1]) * fmpz_poly([-2, 7]) * fmpz_poly([1, 3])) is None


@pytest.mark.parametrize(
    ("function", "count"),
    [
        ("s + 1.57*exp(-s)", 0),  # a pair crosses at each k = π/2 + 2πn
        ("s + 1.571*exp(-s)", 2),
        ("s + 7.85*exp(-s)", 2),
        ("s + 7.86*exp(-s)", 4),
        ("s + 200*exp(-s)", 64),
        ("s - 0.01*exp(-s)", 1),
        ("s - 1 + exp(-s)", 0),  # its double zero at 0 is not counted
        ("s - 2 + 2*exp(-s)", 1),
        ("s - 1 + 2.5365*exp(-s/2)", 0),  # stable for 1 < k < 2.53656
        ("s - 1 + 2.5366*exp(-s/2)", 2),
        ("1 + 0.999*exp(-s)", 0),
        ("-s*exp(-9*s) - 1.571*exp(-10*s)", 2),
        ("s/100 - 1/100 + 0.025366*exp(-s/2)", 2),
        ("s^2 + s + 900 + 31*exp(-pi*s/60)", 2),  # at ω = 30 it is 30j + 31·(-j), just past a crossing
        ("(s^2 + 0.001*s + 1e4)*exp(-s) + 0.05*exp(-101*s)", 0),  # the first term outweighs the second on the axis
        ("s^2 - 0.001*s + 1e4 + 0.05*exp(-100*s)", 2),
        ("1 + 1.001*exp(-s)", None),
        ("1 + s*exp(-s)", None),
    ],
)
def test_the_argument_principle(function, count):
    assert quasi_polynomial.unstable_count(entry(function)) == count
    assert quasi_polynomial.is_advanced(entry(function)) == (count is None)


@pytest.mark.parametrize(
    ("box", "left", "count"), [(1, 0.1, 1), (7, 0.1, 3), (13, None, 5), (7, 0.7, 0), (0.69, 0.1, 0), (6.28, -3, 1)]
)
def test_the_zeros_in_a_box(box, left, count):
    with balls.precision(128):  # the zeros are ln 2 + 2πjk
        assert quasi_polynomial.Contour(entry("1 - 2*exp(-s)")).count(arb(box), left and arb(left)) == count


def test_a_zero_on_the_axis_is_not_counted_either_way():
    with pytest.raises(Undecided, match="on the imaginary axis"):
        quasi_polynomial.unstable_count(entry("2*s + pi*exp(-s)"))
    assert not quasi_polynomial.is_advanced(entry("1 + exp(-s)")) and not quasi_polynomial.is_advanced(
        entry("1 + 2*exp(-s) + 3*exp(-2*s)")
    )


def test_a_function_stays_within_a_right_angle_of_its_reference():
    draw, found = random.Random(0), 0
    with balls.precision(64):
        contour = quasi_polynomial.Contour(entry("s^2 + s + 30 + (s^2/2 - 2*s + 9)*exp(-9*s)"))
        for _ in range(300):
            centre, half = acb(0, draw.uniform(0, 12)), acb(0, draw.choice([0.02, 0.1, 0.3, 0.6, 1.2, 2]))
            if (near := contour._reference(centre, half)) is not None:
                found += 1
                assert all((contour.f(centre + half * k / 20) / near).real > 0 for k in range(-20, 21))
    assert found > 50


@pytest.mark.parametrize("order", [2, 3, quasi_polynomial.ORDER])  # at a low order, the remainder decides
def test_a_disc_holds_one_zero_only_if_it_does(order, monkeypatch):
    monkeypatch.setattr(quasi_polynomial, "ORDER", order)
    with balls.precision(128):
        f, root = quasi_polynomial.Taylor.of(entry("1 - 2*exp(-s)")), math.log(2)  # the zeros are ln 2 + 2πjk
        assert quasi_polynomial._holds_one(f, acb(root + 0.01), arb(0.1))
        assert not any(
            quasi_polynomial._holds_one(f, acb(root + shift), arb(r))
            for shift, r in ((0.11, 0.1), (-0.11, 0.1), (0, 7))
        )
        two = quasi_polynomial.Taylor.of(entry("(s - 1)*(s - 1.1) + 1e-30*exp(-s)"))
        assert quasi_polynomial._holds_one(two, acb(1), arb(0.05)) and not quasi_polynomial._holds_one(
            two, acb(1), arb(0.11)
        )


@pytest.mark.parametrize("order", [1, 2, quasi_polynomial.ORDER])
def test_a_taylor_model_holds_the_function(order, monkeypatch):
    monkeypatch.setattr(quasi_polynomial, "ORDER", order)
    with balls.precision(128):
        f = quasi_polynomial.Taylor.of(entry("s^2 + 3 + (s - 2)*exp(-3*s)"))
        for centre, half in ((acb(1), acb(0.9)), (acb(0, 2), acb(0, 1.5)), (acb(0, 2), acb(0, 0.01))):
            for t in (-1, -0.3, 1):
                x = centre + half * t
                assert f.model(centre, half)(acb(t)).overlaps(x * x + 3 + (x - 2) * (-3 * x).exp())


@pytest.mark.parametrize(
    ("G", "K", "name", "hit"),
    [
        ("(s-1)/(s+1)^2", "1/(s-1)", "S", "KS has"),
        ("1/(s-1)", "(s-1)/(s+1)", "S", "SG has"),
        ("1/(s+1)", "[1/(s-1), 1]", "2DOF", "SI·K1 and SG·K1 have"),
        ("(s-1)/(s+1)^2", "[1/(s-1), 0]", "2DOF", "SI·K1 has"),
        ("1/(s-1)", "[(s-1)/(s+1), (s-1)/(s+1)]", "2DOF", "SG has"),
        ("[0, 1/(s-1); 0, 0]", "[0, 0; 0, 1]", "S", "S and SG have"),
    ],
)
def test_each_map_of_the_loop_is_looked_at(G, K, name, hit):
    (problem,) = verify(G, K, name).problems
    assert hit in problem


def test_a_loop_that_does_not_roll_off_is_not_called_stable():
    with pytest.raises(NotApplicable, match="not decided"):
        verify("exp(-s)", 1)


# Two resonances, of the heights 10 near ω = 1 and 10.5 near ω = 30, and a gain of 11 at one end or the other
TWO_PEAKS = "[s/(s^2+0.1*s+1), 0; 0, 10.5*s/(s^2+s+900)]"
PEAKS = [(TWO_PEAKS, 10.5), (f"diag({TWO_PEAKS}, 11/(s+1))", 11), (f"diag({TWO_PEAKS}, 11*s/(s+1))", 11)]


@pytest.mark.parametrize(("plant", "norm"), PEAKS)
@pytest.mark.parametrize("proposed", [None, [], [(100.0, 1.0)], [(110.0, 900.0)], [(50.0, 3.0)]])
def test_a_lower_peak_is_never_certified(plant, norm, proposed, monkeypatch):
    if proposed is not None:
        monkeypatch.setattr(hinf_large, "_proposals", lambda *_: proposed)
    found = hinf_large.certified_peak(System(plant).core.matrix)
    if found is None:  # the exact method then takes over
        assert proposed in ([], [(50.0, 3.0)])
    else:
        assert found[0].enclosure(200).overlaps(arb(fmpq(int(2 * norm), 2) ** 2))
        assert norm == 11 or found[1].enclosure(200).overlaps(arb(900))


def test_a_box_is_proved_only_around_a_peak():
    phi = hinf_large.characteristic(System("10*s/(s^2+s+4)").core.matrix)  # its squared gain peaks at 100, where ω² = 4
    low, dip = (hinf_large.characteristic(System(x).core.matrix) for x in ("3/(s+1)", "(s^2+s+4)/(s^2+10*s+4)"))
    rising = hinf_large.characteristic(System("(9*s+3)/(s+1)").core.matrix)
    with balls.precision(512):
        assert hinf_large._box(phi, fmpq(100), fmpq(4)) and hinf_large._box(low, fmpq(9), fmpq(0))
        for level, place in (
            (1 + 2 * hinf_large.DEPTH, 0),
            (1 - 2 * hinf_large.DEPTH, 0),
            (1, fmpq(1, 10**8)),
            (1, -fmpq(1, 10**8)),
        ):
            assert hinf_large._box(phi, fmpq(100) * level, fmpq(4) + place) is None
        assert hinf_large._box(low, 9 * (1 - 2 * hinf_large.DEPTH), fmpq(0)) is None
        assert hinf_large._box(dip, fmpq(1, 100), fmpq(4)) is None and hinf_large._box(rising, fmpq(9), fmpq(0)) is None
        assert hinf_large._is_above(low, fmpq(91, 10)) and not hinf_large._is_above(low, fmpq(9))


def test_the_crossings_of_a_level():
    phi = hinf_large.characteristic(System("3/(s+1)").core.matrix)  # 9/(1 + x) is 3/2 at x = 5
    assert hinf_large._at_level(phi, fmpq(3, 2))(5) == 0


def test_a_wide_box_holds_the_peak_if_it_is_proved(monkeypatch):
    monkeypatch.setattr(hinf_large, "DEPTH", fmpq(1, 50))
    phi, proved = hinf_large.characteristic(System("10*s/(s^2+s+4)").core.matrix), 0
    with balls.precision(256):
        for level, x in product(range(9600, 10400, 7), range(370, 430, 3)):
            if box := hinf_large._box(phi, fmpq(level, 100), fmpq(x, 100)):
                proved += 1
                assert abs(box.level - 100) < box.level / 50 and abs(box.x - 4) < box.radius
                for side in (-1, 1):  # the gain is under the floor at both sides
                    end = box.x + side * box.radius
                    assert 100 * end / ((4 - end) ** 2 + end) < box.level * fmpq(49, 50)
    assert proved > 50


@pytest.mark.parametrize("errors", list(product((0, 1e-30, -1e-24, 1e-3), (0, 1e-30, 1e-14, -1e-14, 1e-3))))
def test_the_peak_is_enclosed_whatever_newtons_method_returns(errors, monkeypatch):
    monkeypatch.setattr(hinf_large, "_newton", lambda *_: ((100 + arb(errors[0])).mid(), (4 + arb(errors[1])).mid()))
    with balls.precision(256):
        box = hinf_large._box(hinf_large.characteristic(System("10*s/(s^2+s+4)").core.matrix), fmpq(100), fmpq(4))
        level, x = hinf_large._Peak(box).enclose()
    assert (
        (level.contains(100) and x.contains(4) and level.is_finite()) if 1e-3 not in errors else not level.is_finite()
    )
