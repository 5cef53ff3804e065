"""The real roots of polynomials without parameters, in order, and the cells into which they cut the line."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from symbolic.algebra import balls
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import Frac
from symbolic.algebra.isolate import PolynomialRoot, isolation_of
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.surds import sqrt
from symbolic.errors import Undecided

MAX_RADICAL = 45  # the size of the largest discriminant whose root is written out


def real_roots(polynomials: Iterable[Frac], name: str, meaning: str) -> list[Scalar]:
    """Those of some real polynomials in s, each once and rising. One without short radicals is `name`_k."""
    primes = {p.key: p for x in polynomials if x.has_s for p, _ in factor(x.numerator.bare())}
    roots = rising([root for p in primes.values() for root in _of_prime(p, meaning)])
    for k, root in enumerate((x for x in roots if isinstance(x, PolynomialRoot)), 1):
        root.name = f"{name}_{k}"
    return roots


def _of_prime(p: Frac, meaning: str) -> list[Scalar]:
    if p.degree == 1:
        return [-p.at(0)]
    isolation, c = isolation_of(p), p.coefficients()
    real = [k for k, x in enumerate(isolation.enclosures) if x.imag.is_zero()]
    if real and p.degree == 2 and (square := c[1] * c[1] / 4 - c[0]).size <= MAX_RADICAL:
        return [side * sqrt(square) - c[1] / 2 for side in (1, -1)]
    return [PolynomialRoot("", meaning, p, k, isolation, real=True) for k in real]


def _gaps(values: Sequence[Scalar]) -> list[tuple[fmpq, fmpq, Scalar]]:
    """Disjoint intervals around distinct real numbers, rising."""
    for bits in balls.doublings(stop=4096):
        with balls.precision(bits):
            intervals = sorted(((*balls.ends(x.ball().real), x) for x in values), key=lambda item: item[0])
        if all(left[1] < right[0] for left, right in zip(intervals, intervals[1:], strict=False)):
            return intervals
    raise Undecided("Two ends of intervals cannot be told apart. Change the data slightly.")


def rising(values: Sequence[Scalar]) -> list[Scalar]:
    return [x for _, _, x in _gaps(values)]


def samples(ends: Sequence[Scalar]) -> list[fmpq]:
    """A short rational in each cell: below the first end, between any two, and above the last."""
    if not (gaps := _gaps(ends)):
        return [fmpq(1)]
    lows = [gaps[0][0] - 2 * abs(gaps[0][0]) - 2, *(high for _, high, _ in gaps)]
    highs = [*(low for low, _, _ in gaps), gaps[-1][1] + 2 * abs(gaps[-1][1]) + 2]
    return list(map(_inside, lows, highs))


def _inside(low: fmpq, high: fmpq) -> fmpq:
    """In the middle half."""
    unit = fmpq(1)
    while unit > (high - low) / 2:
        unit /= 2
    return balls.nearest_multiple((low + high) / 2, unit)
