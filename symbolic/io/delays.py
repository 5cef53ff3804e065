"""Delays in a model as it was typed: the units in which they are kept exact, and their Padé approximation."""

from collections.abc import Sequence
from functools import reduce
from math import comb, perm

import sympy
from flint import fmpq

from symbolic.algebra import Frac, Mat, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.exponentials import MAX_MULTIPLE, exp, terms_of
from symbolic.algebra.factor import factor
from symbolic.algebra.field import Field, join
from symbolic.algebra.signs import fact, possible_signs
from symbolic.errors import InputError, NotApplicable, TooLarge
from symbolic.io.convert import to_frac
from symbolic.io.operations import Matrix
from symbolic.lti.delays import is_in_loop, parts
from symbolic.lti.smith_mcmillan import Elimination
from symbolic.lti.zeros_poles import structure

MAX_ORDER = 40
MAX_POWER = 400  # of the unit that some delays are multiples of
_REMEDY = "Take a delay that several entries share out of the matrix, as one factor."
S = sympy.Symbol("s")


def approximate_delays(matrix: Matrix, order: int) -> Matrix:
    """The matrix with each exp(-θ·s) replaced by its Padé approximant of this order."""
    if isinstance(order, bool) or not isinstance(order, int) or order < 1:
        raise InputError(f"The Padé order must be a whole number from 1 up, not {order!r}.")
    if order > MAX_ORDER:
        raise TooLarge(f"The Padé order is over {MAX_ORDER}, which is the limit. Choose a lower one.")
    return matrix.xreplace({delay: _pade(delay, order) for delay in matrix.atoms(sympy.exp) if delay.has(S)})


def _pade(delay: sympy.Expr, n: int) -> sympy.Expr:
    exponent = delay.args[0]
    time = -exponent.diff(S)
    if time.has(S) or exponent.subs(S, 0) != 0 or time.is_negative:
        raise InputError(f"{delay} is not a delay. Write exp(-T*s) with T > 0.")
    above, below = (
        sum(sympy.Rational(comb(n, k), perm(2 * n, k)) * (side * time * S) ** k for k in range(n + 1))
        for side in (-1, 1)
    )
    return above / below


def check_approximation(matrix: Matrix, order: int, field: Field) -> list[str]:
    """Refuse an order that removes or adds an unstable pole, and warn where the true poles are not known."""
    delays = [delay for delay in matrix.atoms(sympy.exp) if delay.has(S)]
    for delay in delays:
        time = to_frac(-delay.args[0].diff(S), field)
        if 1 not in possible_signs(time):
            raise InputError(f"{delay} is not a delay. Write exp(-T*s) with T > 0.")
        field = field.widened(facts=[] if time.is_constant else [fact(time, ">")])
    generic = matrix.xreplace(_as_parameters(delays))
    exact = _exact(generic, field)
    stand_ins = {Parameter(x.name) for x in generic.free_symbols - matrix.free_symbols}
    if any(stand_ins & p.atoms for x in exact for p, _ in factor(x.denominator)):
        return [
            "A delay stands in a denominator, so the approximation may have more or fewer unstable poles than the "
            "plant. Raise the Padé order until their number settles."
        ]
    orders = range(order, min(order + 3, MAX_ORDER) + 1)
    better = next((n for n in orders if _keeps_poles(_exact(approximate_delays(matrix, n), field), exact)), None)
    if better == order:
        return []
    raise NotApplicable(
        f"The Padé approximation of order {order} removes or adds an unstable pole, so its limits are not the plant's. "
        + (f"Use pade={better} (--pade {better})." if better else _REMEDY)
    )


def _exact(matrix: Matrix, field: Field) -> Mat:
    return Mat([to_frac(x, field) for x in row] for row in matrix.tolist())


def _as_parameters(delays: list[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
    """Each delay as a product of powers of new parameters.

    At a pole other than 0, exp(-θs) is transcendental, so only delays that are multiples of one another are related.
    """
    times = {delay: sympy.expand(-delay.args[0].diff(S)).as_coefficients_dict() for delay in delays}
    images = dict.fromkeys(delays, sympy.S.One)
    for k, term in enumerate({term for time in times.values() for term in time}):
        unit = sympy.gcd([time[term] for time in times.values() if term in time] + [0])
        for n, (delay, time) in enumerate(times.items()):
            power = time.get(term, 0) / unit
            images[delay] *= sympy.Symbol(f"delay {k}") ** power if abs(power) <= 60 else sympy.Symbol(f"delay {k} {n}")
    return images


def _keeps_poles(approximation: Mat, plant: Mat) -> bool:
    """True when each unstable pole counts as often in both. At 0 the approximation agrees with the delay."""
    return all(
        Elimination(approximation).pole_count(prime.poly) == count
        for prime, count in structure(plant).poles.counts.items()
        if prime.may_be_unstable and not prime.poly.at(0).is_zero()
    )


def with_exponentials(model: Sequence[Matrix], field: Field) -> Field:
    """The field with one unit for each family of delays, or of exponentials in parameters, that are powers of one."""
    exponentials = {
        x for part in model for entry in part.flat() if not entry.is_Rational for x in entry.atoms(sympy.exp)
    }
    families: dict[str, list[Frac]] = {}
    for exponent in (to_frac(x.args[0], field) for x in sorted(exponentials, key=sympy.default_sort_key)):
        if exponent.has_delay or exponent.denominator.has_s or exponent.degree > 1:
            continue  # it is refused when it is read
        for term in (term for term in terms_of(exponent) if not term.is_constant or _is_large(term)):
            families.setdefault((term / term.num.leading_coefficient()).bare().key, []).append(term)
    for family in families.values():
        sizes = [abs(term.num.leading_coefficient()) for term in family]
        unit = reduce(fmpq.gcd, sizes)
        if max(sizes) <= (MAX_POWER if family[0].has_s else MAX_MULTIPLE) * unit:
            field = join(field, exp(family[0] * (unit / sizes[0])).field)
    return field


def _is_large(term: Frac) -> bool:
    """The exponential of a smaller fraction is a power of exp(1/q) anyway."""
    return bool(term.is_rational and abs(term.rational.p) > MAX_MULTIPLE)


def open_delays(matrix: Mat) -> list[sympy.Basic]:
    """The assumptions that would make the matrix causal. Refuses one that cannot be."""
    needed = []
    for time in {t.bare().key: t for x in matrix if not is_in_loop(x) for t, _ in parts(x)}.values():
        signs = possible_signs(time)
        if -1 in signs and 1 not in signs:
            raise InputError(f"{sympy.exp(-to_expr(time) * S)} is not a delay. Write exp(-T*s) with T > 0.")
        if -1 in signs:
            needed.append(sympy.Ge(to_expr(time), 0, evaluate=False))
    return needed
