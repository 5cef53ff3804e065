"""Controllers with parameters: their formulas as shown are put into the loop, with numbers, and sampled."""

import pickle

import mpmath
import numpy
import pytest
import sympy
from models import ROD, TWO_ROOTS, WEIGHT, WEIGHTED, parsed, value

from symbolic import InputError, NotApplicable, System, controller
from symbolic.algebra import Mat, S
from symbolic.design.loop import Loop
from symbolic.design.witness import Witness

POINT = {"M": 2, "m": 1, "l": 1, "g": 9, "z1": 4, "z2": 7, "p1": 1, "p2": 2, "z": 5, "p": 1, "k": 3, "a": 2}
POINT |= {"Ms": 2, "wB": "1/2", "A": "1/100"}
ONE_EACH = "k*(z-s)/((s-p)*(s+a)^2)", "k, a > 0, z > p > 0"
ROD_PEAK = (13.5**0.5 + 3) / (13.5**0.5 - 3)


def two_roots(b1, b2, z1, z2):
    h = abs(b1 - b2) * (z1 + z2) / (2 * abs(z1 - z2))
    return h + (h * h + b1 * b2) ** 0.5


def sampled_peak(design, plant, name, W, small):
    """The constants are set to falling powers of `small`, the last to go to 0 being the largest."""
    point = {sympy.Symbol(key): sympy.Rational(x) for key, x in POINT.items()}
    point |= {sympy.Symbol(key): small**k for k, key in enumerate(design.constants[::-1], 1)}
    gains, s = [], sympy.Symbol("s")
    K = value(design.formula[0, 0], design.where, point | {s: s})
    loop = sympy.lambdify(s, (K, parsed(plant).xreplace(point), parsed(W or "1").xreplace(point)), "mpmath")
    with mpmath.workdps(40):
        for w in numpy.logspace(-14, 14, 450):
            k, g, weight = loop(mpmath.mpc(0, w))
            gains.append(float(abs(weight * {"S": 1, "T": g * k, "KS": k}[name] / (1 + g * k))))
    return max(gains)


@pytest.mark.parametrize(
    ("plant", "name", "W", "proper", "best"),
    [
        (ROD, "S", None, False, ROD_PEAK),
        (ROD, "T", None, False, ROD_PEAK),
        (ROD, "S", None, True, ROD_PEAK),
        (ROD, "KS", None, False, 4 * 9 * 3**2),
        (TWO_ROOTS, "S", None, False, two_roots(5, 2.4, 4, 7)),
        (ONE_EACH, "T", None, True, 1.5),
        (ONE_EACH, "S", WEIGHT, True, 1.5 * 3 / 5.005),
        (("k*(z-s)/(s*(s+a))", "k, z, a > 0"), "S", WEIGHT, False, 3 / 5.005),
    ],
)
def test_the_norm_tends_to_the_optimum(plant, name, W, proper, best):
    design = controller(System(plant[0], plant[1] + WEIGHTED * bool(W)), name, W, proper=proper)
    assert design.check(12) and (design.is_proper or not proper)
    assert best * (1 - 1e-3) <= sampled_peak(design, plant[0], name, W, sympy.Rational(1, 3000)) <= best * 1.01
    point = {sympy.Symbol(key): sympy.Rational(x) for key, x in POINT.items()}
    assert float(value(design.limit.formula, design.limit.where, point)) == pytest.approx(best)


def test_what_is_proved_is_said():
    design = pickle.loads(pickle.dumps(controller(System(*ROD), "S")))
    assert "proved internally stable for all positive epsilon" in str(design) and "As epsilon → 0" in str(design)
    assert "was not checked for this plant" in str(controller(System(*ONE_EACH), "S", proper=True))
    fixed = design.at(M=1, m=3, l=1, g=1, epsilon="1/10")  # z = 1 and p = 2
    assert fixed.norm.expr == 3 * sympy.Rational(11, 10) ** 2 and fixed.K.parameters == ()
    with pytest.raises(InputError, match="positive"):
        design.at(epsilon=0)


def test_the_constants_take_values_on_the_command_line(rhp):
    status, out, _ = rhp("controller", "S", "(s-1)/(s*(s+1))", "--at", "epsilon=0.5")
    assert status == 0 and "‖S‖∞ = 3/2" in out
    assert "epsilon" not in rhp("controller", "S", "(s-z)/(s+1)", "--assume", "z > 0", "--at", "y=1")[2]


def test_a_false_witness_proves_nothing():
    design = controller(System(*ROD), "S")
    problem, K, witness = design.setting.problem, design.closed_form.K, design.closed_form.witness
    assert Loop(problem, K, witness).is_stable
    with pytest.raises(NotApplicable, match="could not be verified"):
        Loop(problem, K * 2, witness).is_stable  # noqa: B018
    nothing = Mat([[S * 0]])  # a true claim about K = 0, which leaves the pole where it is
    assert not Loop(problem, nothing, Witness(nothing, witness.places, witness.stable)).is_stable


def test_no_control_is_blamed_on_the_missing_weight():
    design = controller(System("(z-s)/(s+a)^2", "z, a > 0"), "S")
    assert design.K.matrix.is_zero_matrix and "What is missing is a weight" in " ".join(str(design).split())
