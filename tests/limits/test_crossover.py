import random
from pathlib import Path

import numpy
import pytest
from plants import close, expr

from symbolic import InputError, NotApplicable, System, crossover


def test_crossover_closed_forms():
    assert crossover(System("(s-z)/(s+1)", "z > 0")).upper.expr == expr("z*cot(Phi/2)")
    assert crossover(System("1/(s-p)", "p > 0")).lower.expr == expr("p*tan(Phi/2)")
    both = crossover(System("(s-z)/(s-p)", "z > p > 0"))
    assert close(both.lower.expr * both.upper.expr, expr("z*p"))
    assert close(both.lower.expr + both.upper.expr, expr("(z-p)*cot(Phi/2)"))
    assert crossover("(s-3)/(s-1)", 60).max_phase_margin.expr == 60  # 180° - 4·30°
    assert crossover("(s-3)/(s-1)", 61).lower is None
    assert crossover("(s-1)/(s-3)", 1).lower is None


@pytest.mark.parametrize(
    "plant", ["(s^2-20s+400)(s-50)/((s^3+s^2-1)(s+1))", "(s-9)(s-30)/(s+1)^3", "1/(s^2-s+4)", "(s-90)/(s-1)^2"]
)
def test_crossover_agrees_with_mpmath(plant):
    assert crossover(plant, 50).check(25)


def test_crossover_range_holds_real_loops():
    generator, seen = random.Random(7), 0
    w = numpy.geomspace(1e-3, 1e5, 20000)
    for _ in range(25):
        gain, lag = generator.uniform(1.2, 12), generator.uniform(30, 500)
        loop = gain * (20 - 1j * w) / ((20 + 1j * w) * (1j * w - 1) * (1j * w / lag + 1))
        k = numpy.argmin(abs(abs(loop) - 1))
        margin = numpy.degrees(numpy.unwrap(numpy.angle(-loop))[k])
        if margin > 1:
            allowed, seen = crossover("(s-20)/(s-1)", round(margin, 2)), seen + 1
            assert float(allowed.lower) <= w[k] <= float(allowed.upper)
    assert seen > 10


def test_the_precompensator_of_yaniv_and_gutman(rhp):
    """Their section 4, with 3/17 for 0.1765."""
    file = Path(__file__).parents[2] / "derivations" / "yaniv-gutman.toml"
    found, scale = crossover(file).precompensator(), System("diag(4, 2, 1/3)")
    assert found.W * scale == System("[4, 0, 0; 7.5*(s-1)/(s+6), 3, -1; -17*(s-3/17)/(s+6), -4, 2]")
    first = "7.5*(s-3)*(s-1)/((s+5)*(s+6)*(s+1)), 4*(s-1)/((s+5)*(s+1)), -(s-3)/((s+5)*(s+1))"
    assert found.P * scale == System(f"[{first}; 0, 2/(s+1), 0; 0, 0, (1/3)/(s+1)]")
    assert found.check().ok and "leaves those of G to row {1}" in rhp("crossover", file, "--sacrifice", "1")[1]
    with pytest.raises(NotApplicable, match=r"rows, \{1, 3\}, hold the RHP zero 1"):
        crossover(file).precompensator(2)
    with pytest.raises(InputError, match="numbered 1 to 3"):
        crossover(file).precompensator(4)


@pytest.mark.parametrize(
    ("G", "assume"),
    [
        ("[1/(s+1), 1/(s+2); (s-1)/(s+1)^2, (s-2)/(s+3)^2]", None),  # neither entry of row 2 has a stable inverse
        ("[1/(s+1), 2/(s+2), 0; 1/(s-1), 1/(s+2), 1/(s+3); 1/(s-1), 0, 2/(s+1)]", None),  # two rows share a pole
        ("[(z-s)/(s+1)^2, 1/(s+2); k/(s+1), k/(s+2)]", "z > 1, k > 0"),
    ],
)
def test_a_precompensator_leaves_the_other_rows_without_rhp_zeros(G, assume):
    found = crossover(System(G, assume)).precompensator(1)
    assert found.W.is_stable and found.W.is_proper and found.P.matrix[1:, 0].is_zero_matrix and found.check(20).ok
    assert all(zero.region == "lhp" for part in (found.W, found.P[1:, 1:]) for zero in part.zeros())
