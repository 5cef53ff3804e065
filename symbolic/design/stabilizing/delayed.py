"""The values of one parameter at which d(s) + n(s)·exp(-θ·s) has no root in the closed RHP.

Only finitely many cells need a test. Where |L| > 1, the delay turns 1 + L clockwise by θ for each unit of frequency.
For a loop of order m, all else turns it back by at most (4m + 2)π over the whole axis. So a loop is unstable once
|L| > 1 on positive frequencies of the total width (2m + 2)π/θ.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from flint import acb, arb, fmpq

from symbolic.algebra import ZERO, Frac, S, Scalar, balls, compare
from symbolic.algebra.atoms import PI, Parameter
from symbolic.algebra.exponentials import exp
from symbolic.algebra.field import Fact
from symbolic.algebra.formal import in_powers
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.lazy import ball_polynomial
from symbolic.algebra.names import Named
from symbolic.algebra.real_line import real_roots, rising
from symbolic.algebra.smt import is_possible
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.regions.inequalities import Bounds, Piece, as_pieces, cells, in_s
from symbolic.lti import crossings
from symbolic.lti.crossings import DelayedLoop
from symbolic.lti.quasi_polynomial import is_advanced, unstable_count
from symbolic.lti.routh import is_hurwitz

MAX_ENDS = 300
_MEANING = "a value at which a pole crosses the imaginary axis"


def stable_pieces(chi: Frac, name: str) -> list[Piece]:
    if (loop := DelayedLoop.of(chi)) is None:
        raise NotApplicable("A stabilizing set takes one delay in the loop. Approximate them with pade=n (--pade N).")
    return _intervals(loop, name, chi) or _points(loop, name, chi.field.facts)


def _points(loop: DelayedLoop, name: str, facts: frozenset[Fact]) -> list[Piece]:
    """A loop with endless unstable poles loses them where the delay, or the highest term that it multiplies, is 0."""
    atom, pieces = Parameter(name), []
    moving = [x.numerator for x in (loop.time, loop.n.leading()) if not x.is_constant]
    for x in real_roots([in_s(p, name) for p in moving], name, _MEANING) if loop.n.degree >= loop.d.degree else ():
        if not isinstance(x, Frac):
            raise NotApplicable(f"{name} must stand linearly in the loop. Use pade=n (--pade N).")
        d, n, time = (p.replace({atom: x}, p.field).bare() for p in (loop.d, loop.n, loop.time))
        is_allowed = is_possible([(Frac.of(atom) - x, "==")], facts)
        if time.is_zero() or n.is_zero():
            is_stable = (d + n).degree >= d.degree and is_hurwitz(d + n)
        else:
            is_stable = _is_stable(d + n * exp(-time * S))
        if is_allowed and is_stable:
            pieces.append((x,))
    return [Piece((), (Bounds(name, point, point),)) for point in pieces]


def _intervals(loop: DelayedLoop, name: str, chi: Frac) -> list[Piece]:
    atom = Parameter(name)
    if loop.n.degree > loop.d.degree:
        return []
    if loop.time.is_constant:
        return _for_coefficient(loop, name)
    slope = in_powers(loop.time, atom) if atom in loop.time.atoms and loop.time.den.is_one() else []
    if not (loop.n.is_numeric and loop.d.is_numeric and len(slope) == 2 and all(x.is_constant for x in slope)):
        raise NotApplicable(f"{name} must stand in the delay alone, and linearly, or not in it. Use pade=n (--pade N).")
    return _for_delay(loop, name, slope[0], slope[1], chi)


def _is_stable(function: Frac) -> bool:
    if (count := unstable_count(function)) is None and not is_advanced(function):
        raise NotApplicable(crossings.NO_ROLL_OFF)
    return count == 0 and not function.at(0).is_zero()


def _ordered(ends: Sequence[Scalar]) -> list[Scalar]:
    if len(ends) > MAX_ENDS:
        raise TooLarge(f"Poles cross the axis at over {MAX_ENDS} values, which is the limit. Use pade=n (--pade N).")
    return rising(ends)


def _for_coefficient(loop: DelayedLoop, name: str) -> list[Piece]:
    atom = Parameter(name)
    d, n = (in_powers(p, atom) if atom in p.atoms else [p] for p in (loop.d, loop.n))
    if sorted((len(d), len(n))) != [1, 2] or not all(p.is_numeric for p in (*d, *n)):
        raise NotApplicable(
            f"With a delay, {name} must stand linearly in the loop's numerator, or in its denominator. Use pade=n "
            "(--pade N)."
        )
    is_neutral = bool(n[1:]) and n[1].degree == d[0].degree
    if (is_neutral and n[0].degree == d[0].degree) or (d[1:] and d[1].degree >= d[0].degree):
        raise NotApplicable(crossings.NO_ROLL_OFF)
    fixed, moved = d[0] + n[0] * loop.delay, n[1] * loop.delay if n[1:] else d[1]
    if (fixed.at(0).is_zero() and moved.at(0).is_zero()) or crossings.has_endless_poles(d[0], n[0]):
        return []
    reach = _too_large(loop, *n) if n[1:] else None
    if reach and is_neutral:  # the gain at infinity must stay below 1
        if not (edge := d[0].leading() / n[1].leading()).is_rational:
            raise NotApplicable(crossings.NO_ROLL_OFF)
        reach = min(reach, abs(edge.rational))
    top = crossings.last_crossover(d[0], n[0], n[1], reach) if reach else crossings.last_approach(d[0], d[1], n[0])
    values = [x.value for x in crossings.critical_values(fixed, moved, top)]
    if reach:
        values = [x for x in values if compare(x * x, Frac.of(reach * reach)) == -1] + [Frac.of(reach), -Frac.of(reach)]

    named = [x if isinstance(x, Frac) else Named(name, _MEANING, x, real=True) for x in values]

    def is_stable(x: Frac) -> bool:
        return not (reach and abs(x.rational) > reach) and _is_stable((fixed + x * moved).bare())

    return as_pieces(name, cells(name, _ordered(named), is_stable, loop.d.field.facts))


def _too_large(loop: DelayedLoop, fixed: Frac, moved: Frac) -> fmpq:
    """A size of the parameter from which |L| > 1 on a band that is too wide."""
    with balls.precision(128):
        width = balls.ends((2 * loop.d.degree + 2) * arb.pi() / loop.time.ball().real)[1]
        d, n0, n1 = (ball_polynomial(p.coefficients()) for p in (loop.d, fixed, moved))
        for start in count():
            for steps in (64, 1024):
                places = (arb(width * (start + fmpq(1, 8)) + width * fmpq(2 * k + 1, 2 * steps)) for k in range(steps))
                spans = (acb(0, x + arb(0, (arb(width) / (2 * steps)).upper())) for x in places)
                sizes = [(d(x).abs_upper() + n0(x).abs_upper()) / n1(x).abs_lower() for x in spans]
                if all(x.is_finite() for x in sizes):
                    return balls.nearest_decimal(max(balls.ends(x)[1] for x in sizes) * fmpq(1013, 1000), 4)
    raise AssertionError


def _for_delay(loop: DelayedLoop, name: str, offset: Frac, slope: Frac, chi: Frac) -> list[Piece]:
    if (loop.d + loop.n).at(0).is_zero() or crossings.has_endless_poles(loop.d, loop.n):
        return []
    L = (loop.n / loop.d).bare()
    if not crossings.is_coprime_on_axis(loop.d, loop.n):
        return []
    crossovers = [x for x in crossings.gain_crossovers(L) if x.square is not None and not x.square.is_plainly_zero()]
    longest = _too_long(L, crossovers, loop.d.degree) if crossovers else None
    times = [time for x in crossovers for time in _critical_delays(x, longest)] + (
        [Frac.of(longest)] if longest else []
    )
    ends = _ordered([(time - offset) / slope for time in (ZERO, *(x for x in times if not x.is_plainly_zero()))])

    def is_stable(x: Frac) -> bool:
        time = offset + slope * x
        if sign_of_constant(time) < 0 or (longest and sign_of_constant(time - longest) > 0):
            return False
        return _is_stable(loop.with_time(time))

    pairs = cells(name, ends, is_stable, chi.field.facts)
    start = -offset / slope  # no delay at all, which is stable where a little is, unless a pole is on the axis
    is_open = any(x.is_plainly_zero() for x in times)
    return as_pieces(name, [tuple(_unless(x, start, is_open) for x in pair) for pair in pairs])


def _unless(end: Scalar | None, start: Frac, is_open: bool) -> Scalar | None:
    return None if isinstance(end, Frac) and (end - start).is_zero() and not is_open else end


def _too_long(L: Frac, crossovers: list[crossings.Crossover], order: int) -> fmpq:
    """A delay from which the bands with |L| > 1 are too wide."""
    if (band := crossings.width_above_one(L, crossovers)) is None:
        raise NotApplicable("The loop's gain touches 1 without passing it. Change a gain slightly.")
    with balls.precision(128):
        return balls.ends((2 * order + 2) * arb.pi() / band.ball().real)[1].ceil() + fmpq(1, 7)


def _critical_delays(crossover: crossings.Crossover, longest: fmpq | None) -> Iterator[Scalar]:
    for turns in range(MAX_ENDS + 1):
        time = (crossover.lag + Frac.of(PI) * 2 * turns) / crossover.omega
        if compare(time, Frac.of(longest)) == 1:
            return
        yield time
