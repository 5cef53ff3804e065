"""The controller for any number of RHP roots. Its printed formula is put into the loop with numpy, and sampled.

The optima are those of the cases that came with the request for it, or follow by hand.
"""

import json
from dataclasses import replace

import numpy
import pytest
import sympy
from models import parsed

from symbolic import InputError, NotApplicable, System, cases, controller
from symbolic.algebra import ONE, Mat
from symbolic.design.analytic import interpolant
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.proof.theorems import controllers
from symbolic.questions.controller import outline

ROTATION = "[cos(alpha), -sin(alpha); sin(alpha), cos(alpha)]"
ANGLE = "0 < alpha < pi/2"
TWO_ZEROS = System(f"diag((s-z1)/(s+z1), 1)*{ROTATION}*diag((s-z2)/(s+z2), 1)", f"z1 > z2 > 0, wB > 0, {ANGLE}")
TWO_EACH = System(
    f"diag((s+p1)/(s-p1), (s+p2)/(s-p2))*{ROTATION}*diag((s-z1)/(s+z1), (s-z2)/(s+z2))",
    f"z1 > z2 > p1 > p2 > 0, {ANGLE}",
)
LAGGED = System(f"{ROTATION}*diag(1/(s-p), 1/(s+a))/(T*s+1)", f"p, a, T > 0, {ANGLE}")
ALPHA = "atan(3/4)"
FREQUENCIES = 1j * numpy.logspace(-3, 5, 33)


def peak(plant, design, point, name, W="1"):
    """Of the weighted map, from the entries of G and K at the point."""
    there, s = design.at(point), sympy.Symbol("s")
    own = {k: x for k, x in point.items() if k != "tau"}
    values = {sympy.Symbol(k): sympy.sympify(x) for k, x in point.items()}
    G, K = (sympy.lambdify(s, x.evalf(20)) for x in (plant.at(own).matrix, there.K.matrix))
    gains = []
    for x in FREQUENCIES:
        S = numpy.linalg.inv(numpy.eye(len(G(x))) + G(x) @ K(x))
        loop = {"S": S, "T": G(x) @ K(x) @ S, "KS": K(x) @ S}[name]
        gains.append(numpy.linalg.norm(loop, 2) * abs(complex(parsed(W).xreplace(values).subs(s, x))))
    assert there.verification.stable
    return max(gains)


def test_a_complex_pair_on_two_loops_gets_a_constant_gain():
    design = controller(System("k*inv([s-sigma, -w; w, s-sigma])", "k, sigma, w > 0"), "KS")
    assert design.formula == sympy.eye(2) * parsed("2*sigma/k")


def test_two_zeros_under_an_integrating_weight():
    design = controller(TWO_ZEROS, "S", W="wB/s")
    assert "F = A'·N⁻¹·B" in str(design) and "tan(" not in str(design)
    assert peak(TWO_ZEROS, design, {"z1": 5, "z2": 2, "wB": 1, "alpha": ALPHA}, "S", "wB/s") == pytest.approx(
        0.725965281031
    )
    assert design.check(20)


def test_a_triple_pole_on_one_loop():
    plant = System("k/(s-p)^3", "k, p > 0")
    design = controller(plant, "KS")
    assert peak(plant, design, {"k": 2, "p": "3/2"}, "KS") == pytest.approx(101.446952653)


def test_a_proper_controller_for_several_loops():
    design = controller(LAGGED, "T", proper=True)
    assert design.is_proper and design.constants == ("tau",)
    assert 1 <= peak(LAGGED, design, {"p": 2, "a": 1, "T": "1/2", "alpha": ALPHA, "tau": "1/10000"}, "T") < 1.01


def test_a_stable_plant_needs_no_feedback_to_track():
    design = controller(TWO_ZEROS, "2DOF", W="wB/s")
    assert "K_1 = G⁻¹·T_r" in str(design) and design.K2.matrix.is_zero_matrix


@pytest.mark.slow
def test_a_long_product_is_not_multiplied_out():
    design = controller(TWO_EACH, "T")
    text, data = str(design), json.loads(design.export("json"))
    assert "wherever these inverses exist" in " ".join(text.split()) and "verified exactly at one point" in text
    assert data["K"] is None and "verification" not in vars(design)
    point = {"z1": 7, "z2": 5, "p1": 2, "p2": 1, "alpha": ALPHA}
    assert peak(TWO_EACH, design, point, "T") == pytest.approx(2.00441575055)  # S and T share their optimum
    assert design.check(20) and len(cases(controller, TWO_EACH, "T")) == 1


@pytest.mark.slow
def test_a_long_product_that_is_written_wrongly_is_not_shown(monkeypatch):
    right = outline.interpolating_product

    def wrong(*args):
        product = right(*args)
        return replace(product, formula=sympy.MatMul(2, product.formula))

    monkeypatch.setattr(outline, "interpolating_product", wrong)
    with pytest.raises(NotApplicable, match="failed its check"):
        str(controller(TWO_EACH, "T"))


def test_k0_must_be_below_one():
    one_direction = System("diag((s-z1)*(s-z2)*(s-3*z1)/(s+z1)^3, 1)", "z1 > z2 > 0")
    assert controller(one_direction, "S", W="1/s", k0="1/2").uses_k0
    with pytest.raises(InputError, match="between -1 and 1"):
        controller(one_direction, "S", W="1/s", k0=2)


@pytest.mark.parametrize("place", range(3))
def test_the_theorem_fails_with_any_wrong_factor(place, monkeypatch):
    data = Interpolation([[-ONE, ONE], [-2 * ONE, ONE]], [Mat([[1, 0]]), Mat([[1, 1]])], [Mat([[2, 1]]), Mat([[0, 3]])])
    assert controllers.is_lossless(data, 9 * ONE, ONE / 3)

    def wrong(*args):
        return tuple(x * 2 if k == place else x for k, x in enumerate(interpolant.factors_of(*args)))

    monkeypatch.setattr(controllers, "factors_of", wrong)
    assert not controllers.is_lossless(data, 9 * ONE, ONE / 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["S", "SI", "TI", "KS", "2DOF"])
def test_every_map_of_a_plant_with_two_zeros_and_two_poles(name):
    design = controller(TWO_EACH, name, proper=name == "KS")
    assert design.check(20)
