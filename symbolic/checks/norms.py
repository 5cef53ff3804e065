"""Norms again, from the frequency response and from residues, in mpmath."""

from typing import Any

from symbolic.checks.functions import Function, Matrix, Number, mp, side
from symbolic.checks.laurent import coefficients
from symbolic.checks.plant import Plant

PERIODS = 60  # of a delay's ripple, over which an energy is integrated before its tail is averaged


def energy(plant: Plant) -> Number:
    """‖M‖₂² as the sum of the residues of trace(M(-s)ᵀ·M(s)) in the left half plane."""

    def density(x: Number) -> Matrix:
        product = plant.at(-x).T * plant.at(x)
        return mp.matrix([[mp.fsum(product[i, i] for i in range(product.rows))]])

    series = [coefficients(density, p) for p in plant.pole_places if side(p) < 0]
    return mp.re(mp.fsum(c[1][0, 0] for c in series if len(c) > 1))


def rippled_energy(weighted: Function, period: Number) -> Number:
    """Beyond the last whole period the squared gain falls as 1/ω², so its tail follows from that period."""

    def gain(w: Any) -> Any:
        return mp.mnorm(weighted(mp.mpc(0, w)), "F") ** 2

    with mp.workdps(25):
        ends = [0, *(period / 4**k for k in range(8, 0, -1)), *(period * k for k in range(1, PERIODS + 1))]
        head = mp.quad(gain, ends, method="gauss-legendre", maxdegree=3)
        last = mp.quad(lambda w: gain(w) * w * w, ends[-2:], method="gauss-legendre", maxdegree=3)
        return (head + last / period / ends[-1]) / mp.pi
