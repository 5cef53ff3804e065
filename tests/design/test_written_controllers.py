"""Controllers as a paper prints them. Each expected formula is derived by hand or taken from the source named."""

import json
import pickle
from dataclasses import replace

import pytest
import sympy
from models import parsed
from plants import EXAMPLE, TANK, s

from symbolic import NotApplicable, System, controller, verify
from symbolic.algebra import Mat
from symbolic.design.analytic.attained import attaining
from symbolic.design.loop import Loop
from symbolic.limits.setting import Setting

FREE = System("[(s-z)/(s-p), -(0.1s+1)/(s-p); (s-z)/(0.1s+1), 1]", "z > p > 0")
POLE = System("k/(s - p)", "k, p > 0")
LAG = System("k*exp(-theta*s)/(T*s + 1)", "k, T, theta > 0")
DELAYED_POLE = System("k*exp(-theta*s)/(s - p)", "k, p, theta > 0")


def written_out(design, **point):
    """The formula with each name put in, as a reader would."""
    found = design.formula
    for name, meant in reversed(design.where.items()):
        found = found.xreplace({name: meant})
    return sympy.Matrix(found.xreplace({sympy.Symbol(k): sympy.sympify(x) for k, x in point.items()}).doit())


def equal(design, formula):
    return sympy.simplify(written_out(design)[0] - parsed(formula)) == 0


@pytest.mark.parametrize("name", ["S", "T", "SI", "TI", "KS", "SG", "2DOF"])
def test_the_named_factors_multiply_out_to_k(name):
    design = controller(FREE, name)
    point = {"z": "5/2", "p": 2, "s": "1/3"}
    assert written_out(design, **point) == controller(EXAMPLE, name).K.matrix.subs(s, sympy.Rational(1, 3))
    assert design.where[sympy.Symbol("k_0")] == sympy.Rational(1, 100)
    assert not any(number in str(design) + design.latex() for number in ("9999", "10000"))


def test_theorem_5_5_is_the_product_of_the_theory():
    design = pickle.loads(pickle.dumps(controller(FREE, "S")))
    assert "F = (Π_z + k_0^2·(I - Π_z))·(I + 2*p/(z - p)·Π_p)" in str(design)
    assert "K itself has no limit" in str(design) and len(str(design).splitlines()) < 20


def test_irrational_factors_are_shown_in_decimals():
    G = "[3.1/(62s+1), 2.5/((56s+1)(63s+1)); 2.5/((39s+1)(91s+1)), 1.6/(91s+1)]"
    text = str(controller(G, "S", W="(s/2 + 0.002)/s"))
    assert "F ≈ 1.2818·(Π_z" in text and "z_1" not in text  # W(z) = 1/2 + 0.002/z, for z = 0.002558


def test_a_wrong_factor_fails_the_second_opinion():
    design = controller(EXAMPLE, "S", W="diag(1, 100/(s+10))")
    assert design.check(15).ok
    formula, where = design.formula, design.where
    (w,) = (x for x in where if x.name == "w")
    vars(design)["_resolved"] = formula, where | {w: where[w] * 2}
    assert not design.check(15).ok


def test_k0_is_a_name_in_one_loop_too():
    design = controller(POLE, "T")
    assert "9999" in str(design.K) and "9999" not in str(design)
    assert sympy.simplify(written_out(design) - design.K.matrix).is_zero_matrix
    assert equal(design.simpler, "(p + 1/tau)/k")


def test_a_constant_is_optimal_for_one_pole():  # Havre and Skogestad, 2003: 2p·R'/‖R‖²
    design = controller(System("[a/(s-p), b/(s-p); 0, 1/(s+c)]", "a, b, c, p > 0"), "KS")
    assert design.simpler.formula == parsed("2*p/(a**2 + b**2)") * sympy.Matrix([[parsed("a"), 0], [parsed("b"), 0]])
    assert "tends to the simpler controller" in str(design)
    assert json.loads(design.export("json"))["simpler"]["theorem"] is None
    assert controller(System("[1/(s-p), 1/(s+1)]", "p > 0"), "KS").formula == sympy.Matrix([2 * parsed("p"), 0])


def test_a_rotation_reaches_the_bound_without_k0():
    G = System("[(s-z)/(s-p), c/(s+b); 0, 1/(s+b)]", "z > p > 0, b, c > 0")
    simpler = controller(G, "S").simpler
    point = {"z": 5, "p": 1, "b": 2, "c": "3/2"}
    loop = verify(G.at(point), written_out(simpler, **point))
    assert loop.stable and loop.norm.expr**2 == sympy.Rational(18, 13)  # (c² + h²)/(c² + 1), for h = (z + p)/(z - p)


@pytest.mark.slow
def test_the_quadruple_tank_gets_a_scalar_times_its_inverse():  # Zames and Francis: S = W(z)/W(s)·I
    design = controller(System(TANK[0], TANK[1] + ", g1 + g2 < 1, wB > 0, M > 1"), "S", W="(s/M + wB)/s")
    scalar, inverse = design.simpler.formula.args[:-1], design.simpler.formula.args[-1]
    assert sympy.simplify(sympy.Mul(*scalar) - parsed("wB*(z_1 - s)/(s*(z_1/M + wB))")) == 0 and inverse.is_Inverse
    assert len(str(design)) < 1500


@pytest.mark.parametrize(
    ("G", "arguments", "formula"),
    [
        (POLE, {"map": ["S", "KS"], "V": POLE, "norm": 2}, "(p + sqrt(p**2 + k**2))/k"),  # the scalar LQR
        (POLE, {"map": ["S", "KS"]}, "2*p/k"),
        (POLE, {"map": ["S", "KS"], "V": "[1, k/(s-p)]"}, "(p + sqrt(p**2 + k**2))/k"),  # McFarlane and Glover
        (LAG, {"V": "1/s", "norm": 2}, "(T*s + 1)/(k*(1 - exp(-theta*s)))"),  # Morari and Zafiriou, 1989
        (DELAYED_POLE, {"map": "T"}, "(s - p)/(k*(exp(-p*theta) - exp(-theta*s)))"),  # T = exp((p - s)·θ)
    ],
)
def test_closed_forms_of_stacks_and_predictors(G, arguments, formula):
    design = controller(G, **arguments)
    assert equal(design, formula) and design.verification.stable and "This is the optimum" in str(design)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("G", "arguments"),
    [
        (LAG, {"V": "1/s", "norm": 2}),
        (LAG, {"W": "1/s"}),
        (LAG, {"W": "(s/2 + w)/s"}),
        *((DELAYED_POLE, {"map": name}) for name in ("S", "T", "KS")),
        (DELAYED_POLE, {"V": "1/s", "norm": 2}),
        (System("k/s^2", "k > 0"), {"map": ["S", "KS"], "V": "[1, k/s^2]"}),
        (System("(s-z)/(s-p)", "z > p > 0"), {"map": ["S", "T"]}),
        (System("(z1-s)*(z2-s)*(z3-s)/((s-p)*(s+1)^2)", "z1 > z2 > z3 > p > 0"), {"map": "S"}),
    ],
)
def test_the_second_opinion_agrees(G, arguments):
    assert controller(System(G, "w > 0"), **arguments).check(15).ok


def test_in_numbers_the_predictor_follows_the_rational_design():
    design = controller("exp(-0.5*s)/(s - 1)", "T", tolerance=0.25)
    assert design.K.is_proper and design.simpler.norm.expr == sympy.exp(sympy.Rational(1, 2))
    assert str(design).index("within 25%") < str(design).index("Smith predictor")
    assert controller("exp(-0.5*s)/(s - 1)", "T", tolerance=0.25, proper=True).simpler is None


def test_a_predictor_that_does_not_cancel_the_pole_is_not_stable():
    problem = Setting.of(DELAYED_POLE, "T").problem
    found = attaining(problem, is_energy=False)
    assert Loop(problem, found.K, found.witness).is_stable
    usage = found.witness.usage * 2
    K = usage @ (Mat([[1]]) - problem.G @ usage).inv()
    loop = Loop(problem, K, replace(found.witness, usage=usage))
    assert not loop.is_stable and not found.is_reached_by(loop.weighted)


def test_an_optimum_that_is_only_approached_is_refused():
    with pytest.raises(NotApplicable, match="would reach the optimum does not stabilize"):
        controller(System("k/(s*(s + 1))", "k > 0"), ["S", "T"])


@pytest.mark.parametrize(
    ("G", "arguments", "words"),
    [
        ("k*(z-s)/((T*s+1)*(s+z))", {"W": "1/s"}, ["a PID controller", "K_I = z/k", "K_D = T/k", "K_P = (T*z + 1)/k"]),
        ("k*(z-s)/(T*s+1)", {"W": "1/s"}, ["a PI controller", "K_P = T/k", "K_I = 1/k"]),
        ("k/s^2", {"map": ["S", "KS"], "V": "[1, k/s^2]"}, ["a lead compensator"]),
        ("k/s^2", {"map": ["SG", "T"], "norm": 2}, ["a PD controller", "K_P = 1"]),
    ],
)
def test_a_usual_controller_is_named_with_its_gains(G, arguments, words):
    """By hand, S = s/z for the weight 1/s, so K = (z - s)/(s·G)."""
    text = str(controller(System(G, "k, z, T > 0"), **arguments))
    assert all(x in text for x in words)


def test_the_controller_that_is_printed_first_is_K():
    design = controller("1/(s-1)", "T", k0=0.5)  # T = 1 needs infinite gain, so K keeps k₀
    first, _, rest = str(design).partition("A simpler controller, in .simpler,")
    assert "k_0" in first.splitlines()[0] and "tau" in rest and "tau" not in first
    assert design.latex().endswith(r"k_{0} = \frac{1}{2}")
