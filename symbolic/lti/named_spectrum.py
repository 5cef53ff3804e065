"""Spectral factors in named coefficients: the stable m with m(s)·m(-s) = Φ(s), for a Φ with parameters.

The names stay plain symbols while a cost is derived, as named roots do. Up to order 2 they are nested square roots.
Beyond it they follow from the sum of m's roots, which is the largest real root of one polynomial (Kanno and Hara).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symbolic.algebra import ONE, Frac, S, Scalar, polys
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import plain_root
from symbolic.algebra.factor import factor
from symbolic.algebra.formal import defined_in, is_formal
from symbolic.algebra.frac import polynomial
from symbolic.algebra.names import Abbreviation, Named
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.surds import sqrt
from symbolic.errors import NotApplicable, TooLarge, if_known
from symbolic.lti.half_plane import Prime
from symbolic.lti.named_roots import named_factor

MAX_ORDER = 4
_LETTERS = "mrv"
_MEANING = "a coefficient of the spectral factor"


class Half(NamedTuple):
    """A monic factor of m with its power. `spectrum` is poly(s)·poly(-s), where poly's coefficients are names."""

    poly: Frac
    power: int
    spectrum: Frac | None = None
    is_on_axis: bool = False


class LargestRealRoot(Named):
    """Of a polynomial in parameters, such as the one that minus the sum of a spectral factor's roots solves."""

    is_largest_real_root = True

    def __init__(self, name: str, equation: Frac) -> None:
        super().__init__(name, "the largest real root", *equation.coefficients(), real=True)

    def polynomial(self) -> list[Scalar]:
        return list(self.args)

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"No closed form was found for {self.name}. Give the parameters values.")


def has_coefficient_name(x: Frac) -> bool:
    return any(isinstance(a.source, LargestRealRoot) or a.source.meaning == _MEANING for a in defined_in(x))


def in_normal_form(coefficients: Sequence[Any]) -> Frac:
    """The polynomial with these coefficients, which may be names but no lazy values."""
    if not all(isinstance(c, Frac) for c in coefficients):
        raise NotApplicable("No closed form was found for the unstable roots.")
    return polynomial(coefficients)


def quotient(above: Frac, monic: Frac) -> Frac:
    """The polynomial part of a ratio of polynomials."""
    return polynomial(polys.divide(above.coefficients(), monic.coefficients())[0])


def mirror(monic: Frac) -> Frac:
    return monic.at(-S).monic()


def stable_halves(phi: Frac, known: Sequence[Prime]) -> list[Half]:
    """The factors of m, for a polynomial that is not negative on the axis.

    Its roots on the axis must be among those of the `known` primes, whose other roots keep their names.
    """
    halves: list[Half] = []
    seen, letters = set[str](), iter(_LETTERS)
    for p, power in sorted(factor(phi), key=lambda item: (-item[0].degree, item[0].size)):
        keys = {p.bare().key, mirror(p).bare().key}
        if seen & keys:
            continue
        seen, is_even = seen | keys, len(keys) == 1
        own = [prime for prime in known if prime.poly.bare().key in keys]
        prime = max(own, key=lambda x: len(x.within("rhp"))) if own else _located(p, is_even)
        if prime is not None:
            halves += _by_roots(prime, power, is_even)
        else:
            spectrum = (p if is_even else p * mirror(p)) * (-1) ** (p.degree * len(keys) // 2)
            halves.append(Half(_in_names(spectrum, next(letters, "")), power, spectrum))
    return halves


def _located(p: Frac, is_even: bool) -> Prime | None:
    """The prime, where its roots give the factor more simply than names do."""
    prime = Prime(p, "root of the spectrum")
    if p.is_numeric and p.degree * (2 - is_even) > 4:
        return prime
    return prime if not is_even and if_known(lambda: len({point.region for point in prime.points}) == 1) else None


def _by_roots(prime: Prime, power: int, is_even: bool) -> Iterator[Half]:
    right = in_normal_form(named_factor(prime)) if prime.within("rhp") else ONE
    rest = quotient(prime.poly, right * mirror(right) if is_even else right)
    if right.has_s:
        yield Half(mirror(right), power)
    if rest.has_s:
        yield Half(rest, power // 2, is_on_axis=True) if is_even else Half(rest, power)


def _in_names(spectrum: Frac, letter: str) -> Frac:
    """m, from Φ = c₀ + c₁·ω² + … + ω²ⁿ."""
    c = [x * (-1) ** k for k, x in enumerate(spectrum.coefficients()[::2])]
    order = len(c) - 1
    if order > MAX_ORDER or not letter:
        raise TooLarge(f"A spectral factor in parameters is written up to order {MAX_ORDER}.")
    note_nonzero(c[0])
    last = _root(f"{letter}_0", c[0])
    if order < 3:
        return polynomial([last, _root(f"{letter}_1", c[1] + 2 * last), ONE] if order == 2 else [last, ONE])

    second = (S * S - c[-2]) / 2  # the coefficients after the first, as functions of that one
    if order == 3:
        middle, equation = [second], second * second - 2 * last * S - c[1]
    else:
        third = (second * second + 2 * last - c[2]) / (2 * S)
        middle, equation = [third, second], third * third - 2 * last * second - c[1]
    equation = (equation.numerator / S ** equation.numerator.order(S)).monic()
    first = Frac.of(Defined(LargestRealRoot(f"{letter}_{order - 1}", equation), equation, [S]), equation.field)
    return polynomial([last, *(_named(f"{letter}_{k}", x.at(first)) for k, x in enumerate(middle, 1)), first, ONE])


def _root(name: str, square: Frac) -> Frac:
    if square.is_constant:
        return sqrt(square)
    if isinstance(root := plain_root(square), Frac):
        return root
    relation = S * S - square
    source = Abbreviation(name, _MEANING, root)
    return Frac.of(Defined(source, relation, [S], None if is_formal(square) else relation), square.field)


def _named(name: str, value: Frac) -> Frac:
    return Frac.of(Defined(Abbreviation(name, _MEANING, value), S - value, [S]), value.field)
