"""Each problem file against the numbers printed in its source."""

from pathlib import Path

import pytest
import sympy

from symbolic import System, bound, crossover, derive, expansion, optimum, pairing, rga, screen

FOLDER = Path(__file__).parents[2] / "derivations"


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("havre-2001", {"‖S‖∞": 3.4691, "‖KS‖∞": 3.077, "‖W_P·S‖∞": 2.4284, "‖W_P·(SGK_1 − I)‖∞": 0.7}),
        ("thesis-4-1", {"‖S‖∞": 5, "‖T‖∞": 5}),
        ("thesis-4-4", {"‖KS·G_d‖∞": 11 / 6}),
        ("counterexample", {"‖W_P·S‖∞": 1.40573}),
        ("repeated-roots", {"‖S‖∞": 9}),
    ],
)
def test_bounds(name, printed):
    found = derive(FOLDER / f"{name}.toml").bounds
    assert {key: float(found[key]) for key in printed} == pytest.approx(printed, rel=3e-5)


@pytest.mark.parametrize(
    ("alpha", "direction", "phi", "c"),
    [(0, (1, 0), 0, 5.0), (30, (0.33, -0.94), 70.9, 1.89), (60, (0.11, -0.99), 83.4, 1.15), (90, (0, 1), 90, 1.0)],
)
def test_table_1(alpha, direction, phi, c):
    G = System(FOLDER / "rotated-plant.toml").at(z=2, p=3, alpha=f"{alpha} deg")
    result = bound(G, "S")
    assert [float(x) for x in G.zeros()[0].output_direction] == pytest.approx(direction, abs=0.005)
    assert float(result.angles[0].phi * 180 / sympy.pi) == pytest.approx(phi, abs=0.05)
    assert float(result) == pytest.approx(c, abs=0.005)


def test_rod():
    assert float(bound(System(FOLDER / "rod.toml").at(m=0.1, M=1), "S")) == pytest.approx(42, abs=0.05)


def test_quadruple_tank():
    low, high = derive(FOLDER / "quadruple-tank.toml").cases
    assert (low.conditions, low.zeros[0].region, high.zeros[0].region) == (("g1 + g2 < 1",), "rhp", "lhp")


def test_yaniv_and_gutman():
    result = crossover(FOLDER / "yaniv-gutman.toml", 45)
    assert {rows: [z.expr for z in zeros] for rows, zeros in result.row_sets.items()} == {(1, 2): [3], (1, 3): [1]}
    assert result.sacrifices == ((1,),)


def test_example_10_1():
    assert float(rga(FOLDER / "thesis-10-1.toml").matrix[0, 0]) == pytest.approx(35.069, abs=5e-4)


def test_the_optimum_stands_beside_the_bound():
    assert "108 + 27*sqrt(17) ≈ 219.32" in str(derive(FOLDER / "repeated-roots.toml"))


def test_the_cart_is_the_rod():
    assert float(bound(System(FOLDER / "cart-pendulum.toml").at(m=1, M=10), "S")) == pytest.approx(21 + 2 * 110**0.5)


def test_the_double_pendulum_with_equal_links():
    """z² = 2 ± √2 and p² = 3 ± √3, in the closed form for two zeros."""
    zeros, poles = ([(n + k * n**0.5) ** 0.5 for k in (1, -1)] for n in (2, 3))
    b1, b2 = ((z + poles[0]) * (z + poles[1]) / ((z - poles[0]) * (z - poles[1])) for z in zeros)
    h = abs(b1 - b2) * sum(zeros) / (2 * (zeros[0] - zeros[1]))
    found = optimum(System(FOLDER / "double-pendulum.toml").at(M=1, m1=1, m2=1, l1=1, l2=1, g=1), "S")
    assert float(found) == pytest.approx(h + (h * h + b1 * b2) ** 0.5)
    assert {name.name for name in found.where} == {"h", "b_1", "b_2", "z_1", "z_2", "p_1", "p_2"}


def test_the_bicycle_and_the_converter():
    bicycle = System(FOLDER / "rear-steered-bicycle.toml").at(m=1, h=1, g=9, J=1, D=1, b=1, V=5)  # z = 5 and p = 3
    assert bound(bicycle, "S").expr == 4
    assert "z_1 = R*(1 - D)^2/L" in str(bound(FOLDER / "boost-converter.toml", "S", "(s/2 + 1)/s"))


def example(number):
    return System(FOLDER / f"thesis-{number}.toml")


def test_lags_in_series_and_in_parallel():
    aligned = expansion(example("2-1").at(p1=3, p2=1)).alignments
    assert [abs(float(x[0])) for x in aligned] == pytest.approx([2 / 5**0.5] * 2)
    assert not any(pairing(example("2-2")).pair(i, j).stabilizes for i in (1, 2) for j in (1, 2))
    entry = example("2-3").at(p1=3, p2=1, alpha="pi/4", beta="pi/4").matrix[0, 0]  # (1/(s - 3) + 1/(s - 1))/2
    assert [zero.expr for zero in System(entry).zeros()] == [2]


def test_noise_and_an_input_disturbance():
    p, n = sympy.symbols("p n")
    assert derive(FOLDER / "thesis-4-2.toml").bounds["‖KS·N‖∞"].expr == 2 * p * n
    found = derive(FOLDER / "thesis-4-3.toml").bounds
    assert [found[name].at(z=2, p=1, kd=1).expr for name in ("‖S·G_d‖∞", "‖KS·G_d‖∞")] == [4, 3]


def test_the_examples_of_chapter_6():
    assert expansion(example("6-2")).residues[0][0] == sympy.sympify("p - z")
    pair = pairing(example("6-3")).pair(1, 1)
    assert (pair.energy.expr, pair.peak.expr) == (sympy.Rational(242, 25), sympy.Rational(11, 5))
    for number in ("6-4", "6-5"):
        assert [x[0] for x in expansion(example(number).at(p=2, eps="1/10")).residues] == [sympy.S.Half] * 2
        peaks = [float(optimum(example(number).at(p=2, eps=eps), "KS")) for eps in ("1/100", "1/1000")]
        assert peaks[1] / peaks[0] == pytest.approx(100, rel=1e-3)


def test_the_dv_column():
    assert float(rga(example("10-2")).matrix[0, 0]) == pytest.approx(87.8 / (87.8 + 108.2))
    largest, least = map(float, screen(example("10-2")).singular_values)
    assert largest / least == pytest.approx(70.8, abs=0.05)
