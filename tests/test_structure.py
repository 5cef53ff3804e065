import random

import numpy
import pytest
import scipy.linalg
import sympy
from plants import (
    EXAMPLE,
    built,
    close,
    expr,
    random_state_space,
    s,
)

from symbolic import NotApplicable, System, crossover, h2_norm, pairing, partial, partial_ranking, rga, verify

COLUMN = "[87.8, -86.4; 108.2, -109.6]/(75s+1)"


def value(system, x):
    return numpy.array(System(system).matrix.subs(s, x).evalf(20), dtype=complex)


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


def test_pairing_check_values():
    best = pairing("(s-2)/((0.1s+1)(s-1))").best
    assert (best.energy.expr, best.peak.expr) == (sympy.Rational(242, 25), sympy.Rational(11, 5))
    assert best.h2_controller == System("-4.4(s+10)/(s^2+13s+78)")
    assert best.hinf_controller.K == System("-11(s+10)/(5(s+34))")


def test_pairing_ranks_and_marks():
    result = pairing(EXAMPLE)  # the residue at 2 is [-1/2, -6/5; 0, 0]
    assert [(p.output, p.input, p.stabilizes) for p in result.pairs] == [
        (1, 2, True),
        (1, 1, True),
        (2, 1, False),
        (2, 2, False),
    ]
    assert result.best.peak_loss.expr == sympy.Rational(13, 12)
    repeated = pairing("diag(1, 2)/(s-1)")
    assert (repeated.best, repeated.loops_needed) == (None, 2)
    assert pairing(System("k/(s-p)", "k, p > 0")).best.energy.expr == expr("8*p**3/k**2")


@pytest.mark.parametrize("seed", [0, 2, 11])
def test_energy_and_gains_against_riccati_equations(seed):
    model = random_state_space(seed, 4, 2, shift=0)
    G, (A, B, C, _) = System.from_state_space(*model), (numpy.array(part, dtype=float) for part in model)
    result = pairing(G)
    for pair in (result.full, *result.pairs):
        b, c = (B, C) if pair.input is None else (B[:, [pair.input - 1]], C[[pair.output - 1]])
        X, Y = (scipy.linalg.solve_continuous_are(a, g, 0 * A, numpy.eye(g.shape[1])) for a, g in ((A, b), (A.T, c.T)))
        assert float(pair.energy) == pytest.approx(numpy.trace(b.T @ X @ Y @ X @ b), rel=1e-6)
    best, count = result.best, sum(pole.region == "rhp" for pole in G.poles())
    entry = System(G.matrix[best.output - 1, best.input - 1])
    assert float(h2_norm(verify(entry, best.h2_controller, "KS").closed_loop)) ** 2 == pytest.approx(
        float(best.energy), rel=1e-4
    )
    k, observer = (numpy.array(gain.evalf(), dtype=float) for gain in best.gains([-7, -8, -9, -10][:count]))
    for moved in (A - B[:, [best.input - 1]] @ k, A - observer @ C[[best.output - 1]]):
        assert min(abs(numpy.linalg.eigvals(moved) + 7)) < 1e-6 and max(numpy.linalg.eigvals(moved).real) < 0
    assert result.check(20)


@pytest.mark.parametrize("seed", range(3))
def test_partial_control_against_high_gain(seed):
    G, Gd = built(seed, 3, ["s - 2"], ["s + 1"]), "[1; 2/(s+1); 3]"
    result = partial(G, Gd, outputs=[2, 3], inputs=[1, 3], De="[2, 1, 4]", frequency=1)
    g, d = (value(part, 1j) / numpy.array([[2], [1], [4]]) for part in (G, Gd))
    S = numpy.linalg.inv(numpy.eye(3) + g @ numpy.array([[0, 1e8, 0], [0, 0, 0], [0, 0, 1e8]]))
    assert value(result.Pd, 1j)[0, 0] == pytest.approx((S @ d)[0, 0], rel=1e-5)
    assert value(result.Pu, 1j)[0, 0] == pytest.approx((S @ g)[0, 1], rel=1e-5)
    assert float(result.error) == pytest.approx(numpy.linalg.norm([(S @ d)[0, 0], *S[0, 1:]]), rel=1e-5)
    assert result.check(20)


def test_choosing_two_of_41():
    generator = numpy.random.default_rng(1)
    G, Gd = generator.normal(size=(43, 2)).round(3), generator.normal(size=(43, 2)).round(3)
    ranking = partial_ranking(G, Gd, choose=2, primary=[1, 2])

    def error(rows):
        Pr = G[:2] @ numpy.linalg.inv(G[rows])
        return numpy.linalg.norm(numpy.hstack([Gd[:2] - Pr @ Gd[rows], Pr]), 2)

    pairs = [[i, j] for i in range(2, 43) for j in range(i + 1, 43)]
    assert len(ranking.by_error) == 820
    assert [i - 1 for i in ranking.by_error[0].outputs] == min(pairs, key=error)
    assert [i - 1 for i in ranking.by_gain[0].outputs] == max(pairs, key=lambda rows: numpy.linalg.norm(G[rows], -2))


def test_example_10_1():
    result = rga(COLUMN, 0.79, uncertainty=0.2, K="0.7/s")
    found = (float(result.matrix[0, 0]), float(result.norm), float(result.condition_number))
    assert found == pytest.approx((35.069, 69.138, 141.73), rel=3e-5)
    assert result.peak == pytest.approx((6.808, 0.790), abs=5e-4)
    actual = verify(System(COLUMN) * "diag(1.2, 0.8)", System(COLUMN).inv() * "0.7/s").norm
    assert (float(actual), float(actual.frequency)) == pytest.approx((14.208, 0.688), abs=5e-4)
    with pytest.raises(NotApplicable, match="stable nominal loop"):
        rga(COLUMN, 1, uncertainty=0.2, K="-1/s")


def test_rga_of_a_tall_plant_and_with_parameters():
    G = "[1, 2/(s+1); 3, 1; 1/(s+2), 5]"
    U = numpy.linalg.svd(value(G, 2j), full_matrices=False)[0]
    result = rga(G, 2)
    assert [float(x) for x in result.row_sums] == pytest.approx((abs(U) ** 2).sum(axis=1))
    assert result.in_s.matrix.subs(s, 2 * sympy.I).expand(complex=True) == result.matrix.expand() and result.check(20)
    assert close(rga("[a, b; c, k]/s").matrix[0, 0], expr("a*k/(a*k - b*c)"))


def test_minimised_condition_numbers_closed_form_against_search():
    small, padded = rga("[1, 2/(s+1); 30, 4]", 1).minimised, rga("diag([1, 2/(s+1); 30, 4], 1)", 1).minimised
    assert [float(x) for x in small.values()] == pytest.approx(list(padded.values()), rel=1e-5)


@pytest.mark.parametrize(
    ("G", "K"),
    [
        ("[3, 1; 1/(s+1), 2]/(s+1)", "[1, 0.2; 0, 0.5]"),
        ("diag(100, 1)/(s+1)", "[0, 0.1; 0, 0] + eye(2)/1e4"),
        ("[5, 4; 4, 5]/(s+1)", "1/s"),
    ],
)
def test_uncertainty_bounds_against_sampled_perturbations(G, K):
    result, generator = rga(G, 1, uncertainty=0.3, K=K), numpy.random.default_rng(0)
    g, k, identity = value(G, 1j), value(result._K, 1j), numpy.eye(2)
    diagonal = [0.3 * numpy.diag(numpy.exp(2j * numpy.pi * generator.random(2))) for _ in range(400)]
    full = [
        0.3 * scipy.linalg.polar(generator.normal(size=(2, 2)) + 1j * generator.normal(size=(2, 2)))[0]
        for _ in range(400)
    ]

    def worst(plants):
        return max(numpy.linalg.norm(numpy.linalg.inv(identity + plant @ k), 2) for plant in plants)

    peaks = {"output": worst((identity + E) @ g for E in full), "input": worst(g @ (identity + E) for E in full)}
    peaks["diagonal"] = peaks["decoupled"] = worst(g @ (identity + E) for E in diagonal)
    bounds = {key: float(x) for key, x in result.bounds.items() if x is not None}
    assert bounds.pop("feedforward") <= max(numpy.linalg.norm(g @ E @ numpy.linalg.inv(g), 2) for E in diagonal) * 1.001
    assert bounds.pop("lower", 0) <= peaks["diagonal"]
    assert bounds and all(peaks[key.split("_")[0]] <= x for key, x in bounds.items())
