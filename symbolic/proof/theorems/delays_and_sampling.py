"""Catalogue entries for delays and discrete time. Each sets the engine against a closed form or another route."""

from collections.abc import Iterator
from math import comb, perm

from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S, compare, square_root
from symbolic.algebra.exponentials import exp
from symbolic.algebra.field import Time
from symbolic.core import System
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.setting import Setting
from symbolic.lti.bilinear import to_plane
from symbolic.lti.sampling.zoh import Hold
from symbolic.proof.entry import Finding, Theorem, is_equal, positive
from symbolic.proof.sharpness import closed


def _least(name: str, G: Frac, W: Frac = ONE) -> Frac:
    return infimum(Problem.of(name, Mat([[G]]), Mat([[W]]))).square  # type: ignore[return-value]


def _pade(time: fmpq, n: int) -> Frac:
    above = sum((-S * time) ** k * fmpq(comb(n, k), perm(2 * n, k)) for k in range(n + 1))
    return above / above.at(-S)  # type: ignore[union-attr]


def _one_pole() -> Iterator[Finding]:
    theta, p = positive("theta p")
    G, growth = exp(-theta * S) / (S - p), exp(p * theta)
    for name, value, text in (("T", growth, "e^(pθ)"), ("S", growth, "e^(pθ)"), ("KS", 2 * p * growth, "2p·e^(pθ)")):
        yield Finding(
            "identity", f"for e^(-θs)/(s - p) the optimum of {name} is {text}", is_equal(_least(name, G), value**2)
        )
    low, true = _least("T", _pade(fmpq(3), 1) / (S - 1)), _least("T", exp(-3 * S) / (S - 1))
    holds = is_equal(low, ONE * 25) and compare(true, ONE * 400) == 1
    yield Finding(
        "refutation", "for e^(-3s)/(s - 1), the Padé approximation of order 1 gives 5 for an optimum over 20", holds
    )


def _weighted() -> Iterator[Finding]:
    weight, rest = (S / 2 + fmpq(2, 5)) / (S + fmpq(1, 250)), (S - 10) / ((S - 1) * (S + 3))
    true = square_root(_least("S", exp(-S / 5) * rest, weight))
    near, far = (abs(float(square_root(_least("S", _pade(fmpq(1, 5), n) * rest, weight)) - true)) for n in (6, 2))
    yield Finding(
        "instance",
        "for e^(-s/5)·(s - 10)/((s - 1)(s + 3)) with a weight on S, the Pick optima of Padé approximations come within "
        "1e-10 of the root of the equation at order 6, and not at order 2",
        near < 1e-10 < far,
    )


def _discrete(function: Frac) -> Frac:
    return to_plane(function.into(function.field.widened(time=Time.DISCRETE)))


def _one_discrete_pole() -> Iterator[Finding]:
    (excess,) = positive("a")
    a = 1 + excess
    holds = all(
        is_equal(_least(name, _discrete(1 / (S**d * (S - a)))), a ** (2 * d + 2)) for name in "ST" for d in range(3)
    )
    yield Finding("identity", "for 1/(z^d·(z - a)) with a > 1 and d up to 2, the optimum of S and T is a^(d+1)", holds)
    yield Finding(
        "identity",
        "for 1/(z - a) that of KS is a² - 1",
        is_equal(_least("KS", _discrete(1 / (S - a))), (a * a - 1) ** 2),
    )
    setting = Setting.of(System("1/(z*(z - 3))", dt=1), "T")
    yield closed(setting, infimum(setting.problem).square, "the optimum", "1/(z(z - 3))")


def _sampling() -> Iterator[Finding]:
    h, p = positive("h p")
    chain = Hold(h).entry(1 / S**3)
    holds = (chain - h**3 * (S * S + 4 * S + 1) / (6 * (S - 1) ** 3)).is_zero()
    yield Finding(
        "identity", "a hold turns 1/s³ into h³(z² + 4z + 1)/(6(z - 1)³), with the zero -2 - √3 at every h", holds
    )
    sampled = _discrete(Hold(h).entry(1 / (S - p)))
    yield Finding(
        "identity",
        "for 1/(s - p) behind a hold the optimum of T is e^(ph), as for a delay of one period",
        is_equal(_least("T", sampled), exp(2 * p * h)),
    )


THEOREMS = [
    Theorem("delay-pole", "A delay and one RHP pole", _one_pole),
    Theorem("delay-weighted", "Foias, Tannenbaum and Zames: a weighted S with a delay", _weighted),
    Theorem("discrete-pole", "One unstable pole in discrete time", _one_discrete_pole),
    Theorem("discrete-hold", "Sampling behind a zero-order hold", _sampling),
]
