import pickle

import numpy
import pytest
import scipy.optimize
from flint import fmpq, fmpz_poly

from symbolic import System, hinf_norm
from symbolic.algebra import balls
from symbolic.lti import dense, hinf_large, norms
from symbolic.lti.routh import is_hurwitz_in_balls


def damped(seed, modes, shape, direct=0):
    """Lightly damped modes over four decades."""
    generator, A = numpy.random.default_rng(seed), numpy.zeros((2 * modes, 2 * modes))
    for k, w in enumerate(10 ** generator.uniform(-1, 3, modes)):
        A[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = [[-w / 200, w], [-w, -w / 200]]
    B, C = generator.normal(size=(2 * modes, shape[1])), generator.normal(size=(shape[0], 2 * modes))
    return A, B * abs(A).max(axis=1)[:, None] / 200, C, direct * generator.normal(size=shape)


@pytest.mark.parametrize(("seed", "shape"), [(0, (1, 1)), (1, (2, 2)), (2, (3, 2)), (3, (3, 4))])
def test_resonant_peaks_against_a_search_in_floats(seed, shape):
    A, B, C, D = damped(seed, 14, shape, seed % 2)

    def loss(w):
        return -numpy.linalg.norm(C @ numpy.linalg.solve(1j * w * numpy.eye(len(A)) - A, B) + D, 2)

    tops = (
        scipy.optimize.minimize_scalar(loss, bounds=(w * a, w * b), options={"xatol": 1e-11})
        for w in numpy.diag(A, 1)[::2]
        for a, b in ((0.98, 1), (1, 1.02))
    )
    best, norm = min(tops, key=lambda top: top.fun), hinf_norm(System.from_state_space(A, B, C, D))
    assert float(norm) == pytest.approx(-best.fun, rel=1e-9)
    assert float(norm.frequency) == pytest.approx(best.x, rel=1e-6)
    assert pickle.loads(pickle.dumps(norm)).evalf(40) == norm.evalf(40)


@pytest.mark.parametrize(
    "text",
    [
        "[1/(s^2+0.1s+1), 2/(s+3); s/(s^2+s+9), 1]",
        "[1/(s+1), 2/(s+3); 1/(s+2), 1/(s+5)]",
        "[s/(s+1), 2s/(s+3); 1/(s+2), 3]",
        "[1/(s^2+0.01s+1) + 100.1/(s^2+0.1s+100)]",
    ],
)
def test_the_certificate_agrees_with_the_exact_route(text, monkeypatch):
    exact = hinf_norm(text)
    monkeypatch.setattr(hinf_large, "_proposals", lambda *_: [])  # so that the level sets must find the peak
    square, place = hinf_large.certified_peak(System(text).core.matrix)
    assert square.evalf(60) == exact.peak.square.evalf(60)
    assert (place and place.evalf(60)) == ((x := exact.peak.peaks[0].place) and x.evalf(60))


@pytest.mark.parametrize(("common", "square", "place"), [("1/(s+1)", 12, 0.5), ("2/(s+1)", 36, 0)])
def test_a_singular_value_that_symmetry_doubles(common, square, place):
    """Three like units, coupled alike. The gains are 3·|common| and twice 3·|g|, where |g|² peaks at 4/3."""
    own, other = f"{common} + 2/(s^2+s+1)", f"{common} - 1/(s^2+s+1)"
    G = System([[own if i == j else other for j in range(3)] for i in range(3)])
    found = hinf_large.certified_peak(G.core.matrix)
    assert [float(x.evalf(30)) for x in found] == [square, place]


def test_nothing_is_claimed_of_a_peak_that_is_not_simple():
    for text in ("(s-1)/(s+1)", "1/(s^2+sqrt(4)*s+1)*(s+1)^2", "diag(1/(s^2+s+1), 4/(s^2+2s+4))", "1/(s^3+2s^2+2s+1)"):
        assert hinf_large.certified_peak(System(text).core.matrix) is None
    phi = hinf_large.characteristic(System("1/(s^2+s+1)").core.matrix)  # the peak is 4/3, at x = 1/2
    with balls.precision(512):
        assert hinf_large._box(phi, fmpq(4, 3), fmpq(1, 2))
        for level, x in ((fmpq(4, 3), fmpq(3, 5)), (fmpq(13, 10), fmpq(1, 2)), (fmpq(1), fmpq(0))):
            assert not hinf_large._box(phi, level, x)
    assert norms.peak_gain(System("((s-1)/(s+1))^30").core.matrix).is_flat


def test_root_counts_in_balls():
    x = fmpz_poly([0, 1])
    assert dense.positive_root_count((x - 1) * (10**30 * x - 10**30 - 1) * (x + 5) * (x * x - x + 9)) == 2
    assert dense.positive_root_count((x - 1) ** 2 * (3 * x - 1)) in (None, 2)
    assert is_hurwitz_in_balls((x + 1) ** 40 * (10**9 * x * x + x + 10**9)) is True
    assert is_hurwitz_in_balls((x + 1) ** 40 * (10**9 * x * x - x + 10**9)) is False
    assert not is_hurwitz_in_balls((x + 1) ** 3 * (3 * x * x + 1))
