"""Large models in numbers, built from small ones whose answers are known, and asked without a transfer matrix."""

import pickle
from fractions import Fraction

import numpy
import pytest
import scipy.io
import scipy.linalg
import sympy
from arrays import SMALL_RESONANCE, SMALL_UNSTABLE, agree, beside_lags, beside_samples

from symbolic import NotApplicable, RhpWarning, System, TooLarge, bound, derive, hinf_norm, load, optimum

RESONANCE, UNSTABLE = beside_lags(*SMALL_RESONANCE), beside_lags(*SMALL_UNSTABLE)
z, p = sympy.sqrt(7), sympy.sqrt(2)


def test_a_norm_to_any_number_of_digits(no_polynomial):
    norm = hinf_norm(System.from_state_space(*RESONANCE))
    assert agree(norm, 2 / sympy.sqrt(3), 200) and agree(norm.frequency, 1 / p, 60)
    assert agree(pickle.loads(pickle.dumps(norm)), 2 / sympy.sqrt(3), 40)


def test_a_norm_of_a_middling_model_in_measured_numbers(no_polynomial):
    """1/(s² + 2ζs + 1) peaks at 1/(2ζ·√(1 - ζ²))."""
    G = System.from_state_space(*beside_lags([[0, 1], [-1, -0.2468]], [[0], [1]], [[1, 0]], 0, n=23, shears=0))
    damping = sympy.Rational("0.1234")
    assert agree(hinf_norm(G), 1 / (2 * damping * sympy.sqrt(1 - damping**2)), 40)


@pytest.mark.parametrize(("C", "D", "value", "frequency"), [(2.5, 0, "5/2", 0), (-3, 3, "3", sympy.oo)])
def test_a_peak_at_an_end_is_exact(no_polynomial, C, D, value, frequency):
    norm = hinf_norm(System.from_state_space(*beside_lags(-1, 1, C, D)))
    assert (norm.expr, norm.frequency.expr) == (sympy.Rational(value), frequency)


@pytest.mark.parametrize(
    ("name", "W", "V", "expected"),
    [
        *((name, None, None, (z + p) / (z - p)) for name in ("S", "T", "SI", "TI")),
        ("S", "(s/2 + 1)/s", None, (z + p) / (z - p) * (z / 2 + 1) / z),
        ("TI", None, "3/(s + 1)", (z + p) / (z - p) * 3 / (p + 1)),
        ("KS", "s/(s + 1)", 2, 2 * p / (5 / (2 * p)) * 2 * p / (p + 1)),  # 2p over the residue
    ],
)
def test_an_optimum_to_any_number_of_digits(no_polynomial, name, W, V, expected):
    found = optimum(System.from_state_space(*UNSTABLE), name, W, V)
    assert agree(found, expected, 100) and found.tight
    assert "p_1 ≈ 1.4142" in found.export() and agree(pickle.loads(pickle.dumps(found)), expected, 40)


def test_ill_conditioned_states(no_polynomial):
    """More shears still round nothing, but leave no proof of stability in the given states."""
    resonance, unstable = (
        System.from_state_space(*beside_lags(*x, shears=10)) for x in (SMALL_RESONANCE, SMALL_UNSTABLE)
    )
    assert next(resonance.core.numeric.models()).spectrum.most_unstable is None
    assert agree(hinf_norm(resonance), 2 / sympy.sqrt(3), 60) and agree(optimum(unstable, "SI"), (z + p) / (z - p), 60)
    assert agree(pickle.loads(pickle.dumps(optimum(unstable, "T"))), (z + p) / (z - p), 90)


def test_each_root_bounds_by_itself(no_polynomial):
    """(s² - 7)(s² - 11)/((s² - 2)(s + 1)²), in which the pole and the zeros have one direction."""
    A = numpy.vstack([numpy.eye(4)[1:], [2, 4, 1, -2]])
    G = System.from_state_space(*beside_lags(A, numpy.eye(4)[:, 3:], [[79, 4, -17, -2]], 1))
    found, far = bound(G, "S"), sympy.sqrt(11)
    assert agree(found, (z + p) / (z - p), 60) and not found.tight and "because G has 2 RHP zeros" in str(found)
    assert agree(found.shares[0], (far + p) / (far - p), 60) and agree(found.shares[0].root, far, 60)
    assert [float(x) for x in found.angles] == [1, 1] and found.export("json") and bound(G, "T").tight


def test_a_discrete_norm(no_polynomial):
    """|z² + 1/4| is least at z = j, and |z + 1/2| at z = -1."""
    norm = hinf_norm(beside_samples([[0, 1], [-0.25, 0]], [[0], [1]], [[1, 0]], 0))
    assert agree(norm, sympy.Rational(4, 3), 60) and agree(norm.frequency, sympy.pi, 60)
    assert agree(pickle.loads(pickle.dumps(norm)), sympy.Rational(4, 3), 90)
    norm = hinf_norm(beside_samples(-0.5, 1, 1, 0))
    assert (norm.expr, norm.frequency.expr) == (2, 2 * sympy.pi)


@pytest.mark.parametrize(("name", "expected"), [("S", 2 + p), ("TI", 2 + p), ("KS", (5 + 4 * p) * 2 * p / (2 + p))])
def test_a_discrete_optimum(no_polynomial, name, expected):
    """z/(z² - 4z + 2) has one step of delay, and the unstable pole a = 2 + √2. KS needs a² - 1 over its residue."""
    G = beside_samples([[0, 1], [-2, 4]], [[0], [1]], [[0, 1]], 0)
    found = optimum(G, name)
    assert agree(found, expected, 60) and "p_1 ≈ 3.4142" in found.export() and not G.is_stable
    with pytest.raises(NotApplicable, match="pole 3.41421 outside the unit circle"):
        hinf_norm(G)


def test_stability_and_the_pole_that_forbids_a_norm(no_polynomial):
    G = System.from_state_space(*UNSTABLE)
    assert not G.is_stable and System.from_state_space(*RESONANCE).is_stable and not G.warnings
    with pytest.raises(NotApplicable, match="pole 1.41421 in the RHP"):
        hinf_norm(G)


@pytest.mark.parametrize(
    ("parts", "name", "expected"),
    [
        (([[1, 1], [0, 1]], [[0], [1]], [[1, 0]], 0), "KS", 4 + 4 * p),  # a double pole
        (([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], 0), "T", 1),  # poles on the axis
        ((1, 1, -2, 1), "S", 2),  # roots that have a closed form
    ],
)
def test_what_floats_cannot_prove_is_derived_exactly(parts, name, expected):
    found = optimum(System.from_state_space(*beside_lags(*parts, n=50)), name)
    assert sympy.simplify(found.expr - expected) == 0


def test_an_all_pass_weight_changes_nothing():
    G = System.from_state_space(*beside_lags(*SMALL_UNSTABLE, n=50))
    assert agree(optimum(G, "S", "(s - 1)/(s + 1)"), (z + p) / (z - p), 30)


def test_a_hidden_unstable_mode_is_still_found():
    with pytest.warns(RhpWarning, match="hidden unstable modes at 2"):
        G = System.from_state_space(*beside_lags([[2, 1], [0, -1]], [[1], [1]], [[0, 3]], 0, n=50))
    assert hinf_norm(G).expr == 3


def test_a_pole_within_the_digits_of_the_data_is_flagged(no_polynomial):
    generator = numpy.random.default_rng(3)
    Q = numpy.linalg.qr(generator.normal(size=(14, 14)))[0]
    A = (Q * -numpy.arange(14.0) @ Q.T).round(9)
    with pytest.warns(RhpWarning, match="pole at .* lies within the data's own precision"):
        optimum(System.from_state_space(A, Q[:, :2] + 1, Q[:, :2].T + 1), "KS")


def test_each_way_to_give_the_numbers(no_polynomial, tmp_path, rhp):
    parts = dict(zip("ABCD", UNSTABLE, strict=True))
    numpy.savez(tmp_path / "g.npz", **parts)
    scipy.io.savemat(tmp_path / "g.mat", parts)
    (tmp_path / "g.toml").write_text("".join(f"{key} = {x.tolist()}\n" for key, x in parts.items()))
    optimum(System.from_state_space(*(x.tolist() for x in UNSTABLE)), "S").save(tmp_path / "g.json")
    fractions = ([list(map(Fraction, row)) for row in x.tolist()] for x in UNSTABLE)
    plants = [*tmp_path.glob("g.*"), load(tmp_path / "g.json").plant, System.from_state_space(*fractions)]
    assert all(agree(optimum(G, "S"), (z + p) / (z - p), 30) for G in plants) and len(plants) == 6
    assert "≈ 3.2967" in rhp("optimum", "T", tmp_path / "g.npz")[1]


@pytest.mark.parametrize("entry", ["1/3", "0.12345678901234567891", "9007199254740993", "1e-400", "a"])
def test_a_number_that_is_no_float_is_kept(entry):
    rows = [", ".join(entry if i == j == 0 else str(-(i == j)) for j in range(13)) for i in range(13)]
    G = System.from_state_space(f"[{'; '.join(rows)}]", [1] * 13, [1] * 13)
    assert G.core.model[0][0, 0] == sympy.sympify(entry, rational=True)


def test_beyond_the_exact_route(no_polynomial, tmp_path):
    n = 401
    G = System.from_state_space(-numpy.diag(numpy.arange(1.0, n + 1)), numpy.ones(n), numpy.ones(n))
    assert agree(hinf_norm(G), sympy.harmonic(n), 30) and "401 states" in repr(G)
    optimum(G, "T").save(tmp_path / "large.json")
    assert (load(tmp_path / "large.json").plant.core.model.floats[0] == G.core.model.floats[0]).all()
    assert "no RHP zero and no RHP pole" in str(derive(G))
    with pytest.raises(TooLarge, match="up to 400 states"):
        derive(G, whole=True)
    with pytest.raises(TooLarge, match="over 1500 states"):
        System.from_state_space(numpy.eye(1501), numpy.ones(1501), numpy.ones(1501))


def test_a_zero_at_infinity_is_not_said_to_be_near_the_axis():
    """Lightly damped modes behind four lags. The float estimates of its zeros at infinity gather near -64."""
    draw, n = numpy.random.default_rng(0), 54
    A = numpy.zeros((n, n))
    for k in range(0, n - 4, 2):
        frequency = round(draw.uniform(5, 90), 3)
        decay = round(frequency / 20, 3) if k else -0.125
        A[k : k + 2, k : k + 2] = [[-decay, frequency], [-frequency, -decay]]
    A[:-4, -4] = draw.normal(size=n - 4).round(3)
    A[-4:, -4:] = numpy.diag([-70.5, -71.5, -72.5, -73.5]) + 10 * numpy.eye(4, k=1)
    C = numpy.append(draw.normal(size=n - 4).round(3), [0] * 4)
    assert System.from_state_space(A, numpy.eye(n)[:, -1:], C[None]).warnings == ()
