"""Writes a set of strict inequalities as a person would: few of them, and solved for one unknown after the other."""

from collections.abc import Callable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from symbolic.algebra import ONE, Frac, Scalar
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.field import Fact
from symbolic.algebra.formal import in_powers
from symbolic.algebra.frac import polynomial, sign_of_constant
from symbolic.algebra.names import Named
from symbolic.algebra.real_line import real_roots, samples
from symbolic.algebra.signs import open_part, possible_signs, weak_sign
from symbolic.algebra.smt import is_possible
from symbolic.errors import NotApplicable, TooLarge, Undecided
from symbolic.limits.regions.closed_form import Interval, Solver

MAX_PRUNED_TERMS = 30  # a longer polynomial is not put to the solver
MAX_IMPLIED_TERMS = 16  # a longer inequality that only follows from the others is not shown
PATIENCE = 0.1


class Bounds(NamedTuple):
    """The unknown is above each of `lows`, and below each of `highs`. If those are one tuple, it is at that point."""

    name: str
    lows: tuple[Scalar, ...]
    highs: tuple[Scalar, ...]

    @property
    def is_point(self) -> bool:
        return bool(self.lows) and self.lows is self.highs


class Piece(NamedTuple):
    """The values at which each of `positive` is positive and all the `bounds` hold.

    `raw` is the same in polynomials alone, where a bound has a square root or a logarithm that may not be real.
    """

    positive: tuple[Frac, ...] = ()
    bounds: tuple[Bounds, ...] = ()
    raw: tuple[Frac, ...] = ()


def _may_hold(positive: Sequence[Frac], claim: tuple[Frac, str] | None = None) -> bool:
    claims = [x for x in (*((p, ">") for p in positive), claim) if x and len(x[0].num) <= MAX_PRUNED_TERMS]
    return is_possible(claims, frozenset[Fact]().union(*(p.field.facts for p, _ in claims)), PATIENCE)


def _side(x: Frac, positive: Sequence[Frac]) -> int:
    """The sign that x is proved to have where the others are positive, or 0."""
    if x.is_constant:
        return sign_of_constant(x)
    is_easy = len(x.num) <= MAX_PRUNED_TERMS or len({c > 0 for c in x.num.coeffs()}) == 1
    if is_easy and len(signs := possible_signs(x)) == 1:
        return next(iter(signs))
    if len(x.num) > MAX_PRUNED_TERMS or not positive:
        return 0
    return next((k for k in (1, -1) if not _may_hold(positive, (-x * k, ">="))), 0)


def _reduced(p: Frac, others: Sequence[Frac]) -> Frac:
    """A polynomial with the sign of p, without the factors whose sign the others fix."""
    unit, powers = p.factors()
    shorter, angular = Frac.of(sign_of_constant(unit), p.field), prod((q**k for q, k in powers if q.angles), start=ONE)
    for q, k in [*((q, k) for q, k in powers if not q.angles), (angular, 1)]:  # apart, those say nothing of the angle π
        side = _side(q, others) or int(k % 2 == 0 and not _may_hold(others, (q, "==")))
        shorter = shorter * (side ** abs(k) if side else q ** (2 - k % 2))
    return shorter


def pruned(positive: Sequence[Frac]) -> list[Frac] | None:
    """Fewer and shorter polynomials that are all positive at the same values. None where there are none."""
    kept = sorted({(q := _reduced(p, ())).key: q for p in positive}.values(), key=lambda p: -p.size)
    if any(p.is_constant and sign_of_constant(p) <= 0 for p in kept) or not _may_hold(kept):
        return None
    for p in list(kept):
        others = [q for q in kept if q is not p]
        short = ONE if _side(p, others) > 0 else _reduced(p, others)
        kept = others + ([short] if not short.is_constant else [])
    return kept[::-1]


def in_s(p: Frac, name: str) -> Frac:
    """A polynomial in one parameter, with s in its place."""
    return polynomial(in_powers(p, Parameter(name))).bare()


def is_in(p: Frac, name: str) -> bool:
    """True for a polynomial in this parameter alone."""
    return all(atom.is_constant or atom == Parameter(name) for atom in p.atoms)


def cells(name: str, ends: Sequence[Scalar], holds: Callable[[Frac], bool], facts: frozenset[Fact]) -> list[Interval]:
    """The cells between these ends in which a test holds and the assumptions leave any value.

    An end is None where it is infinite, or where the assumptions stop short of it.
    """
    limits = [x.value for x in facts if x.relation != "!=" and is_in(x.value, name) and not x.value.is_constant]
    given = [in_s(x.numerator * x.denominator, name) for x in limits]
    edges, points = real_roots(given, "a", "an end of the assumptions"), samples(ends)
    spans = [
        span
        for span, x in zip(_spans(edges), samples(edges), strict=True)
        if all(sign_of_constant(p.at(Frac.of(x))) > 0 for p in given)
    ]
    intervals = []
    for (low, high), x in zip(_spans(ends), points, strict=True):
        if any(_is_below(low, b) and _is_below(a, high) for a, b in spans) and holds(Frac.of(x)):
            is_low_idle = low is not None and spans[0][0] is not None and _is_below(low, spans[0][0])
            is_high_idle = high is not None and spans[-1][1] is not None and _is_below(spans[-1][1], high)
            intervals.append((None if is_low_idle else low, None if is_high_idle else high))
    return intervals


def _spans(ends: Sequence[Scalar]) -> list[Interval]:
    return list(zip([None, *ends], [*ends, None], strict=True))


def _is_below(low: Scalar | None, high: Scalar | None) -> bool:
    return low is None or high is None or sign_of_constant(high - low) > 0


def named_ends(name: str, intervals: list[Interval]) -> list[Interval]:
    """Numbers the ends that go by a name, from 1."""
    names = (end for pair in intervals for end in pair if isinstance(end, Named))
    for k, end in enumerate({id(x): x for x in names}.values(), 1):
        end.name = f"{name}_{k}"
    return intervals


def as_pieces(name: str, intervals: list[Interval]) -> list[Piece]:
    sides = ([() if end is None else (end,) for end in pair] for pair in named_ends(name, intervals))
    return [Piece((), (Bounds(name, *pair),) if any(pair) else ()) for pair in sides]


def described(positive: Sequence[Frac], unknowns: Sequence[str]) -> list[Piece]:
    """Disjoint pieces that make up the values at which these are all positive."""
    if (kept := pruned(positive)) is None:
        return []
    if not kept:
        return [Piece()]
    if name := next((name for name in unknowns if all(is_in(p, name) for p in kept)), None):
        curves = [in_s(p, name) for p in kept]
        ends = real_roots(curves, name, "an end of the range")
        intervals = cells(name, ends, lambda x: all(sign_of_constant(p.at(x)) > 0 for p in curves), kept[0].field.facts)
        return as_pieces(name, intervals)
    linear = {name: solved for name in unknowns if (solved := _linear(kept, name))}
    if not linear:
        return _by_factors(kept, unknowns)
    name = min(linear, key=lambda x: _cost(linear[x][0]))
    bounds, rest = linear[name]
    below = described(rest, [x for x in unknowns if x != name])
    return [Piece(x.positive, (*x.bounds, _binding(bounds, x)), tuple(kept) if x.raw else ()) for x in below]


def _cost(bounds: Bounds) -> tuple[bool, int]:
    """Bounds on both sides read best."""
    return not (bounds.lows and bounds.highs), sum(end.size for end in (*bounds.lows, *bounds.highs))


def _binding(bounds: Bounds, piece: Piece) -> Bounds:
    """Without the ends that another one is proved to pass, in this piece of the other unknowns."""
    known = list(piece.positive)
    for name, lows, highs in piece.bounds:
        x = Frac.of(Parameter(name))
        known += [(x - end) * side for ends, side in ((lows, 1), (highs, -1)) for end in ends if isinstance(end, Frac)]
    lows, highs = (
        tuple(a for a in ends if not any(_side((b - a) * side, known) > 0 for b in ends if b is not a))
        for ends, side in ((bounds.lows, 1), (bounds.highs, -1))
    )
    return Bounds(bounds.name, lows, highs)


def _holds(p: Frac, name: str) -> bool:
    return any(atom.depends_on(Parameter(name)) for atom in p.atoms)


def _linear(positive: Sequence[Frac], name: str) -> tuple[Bounds, list[Frac]] | None:
    """One step of Fourier and Motzkin's elimination: the bounds on an unknown, and what the others must meet."""
    atom, rest = Parameter(name), [p for p in positive if not _holds(p, name)]
    ends: dict[int, list[Frac]] = {1: [], -1: []}
    for p in (p for p in positive if _holds(p, name)):
        c = [x / p.denominator for x in in_powers(p, atom)] if atom in p.atoms else []
        if len(c) != 2 or any(_holds(x, name) for x in c) or not (side := _side(c[1], positive)):
            return None
        ends[side].append(-c[0] / c[1])
        rest.append(c[1] * side)
    gaps = (_reduced(high - low, rest) for low, high in product(ends[1], ends[-1]))
    rest += [gap for gap in gaps if len(gap.num) <= MAX_IMPLIED_TERMS]
    return (Bounds(name, tuple(ends[1]), tuple(ends[-1])), rest) if ends[1] or ends[-1] else None


def _by_factors(positive: Sequence[Frac], unknowns: Sequence[str]) -> list[Piece]:
    """A product is split by the sign of one factor, which is not 0 where the product is positive."""
    for p in (p for p in positive if len(p.num) <= MAX_PRUNED_TERMS):
        own = [q for q, k in p.factors()[1] if k % 2 and not q.angles and any(_holds(q, name) for name in unknowns)]
        if own[1:] and not _side(first := min(own, key=lambda q: q.size), positive):
            return [piece for side in (1, -1) for piece in described([*positive, first * side], unknowns)]
    return _nonlinear(positive, unknowns)


def _may_touch_zero(p: Frac) -> bool:
    """True where p may vanish without a change of sign, which the solver would pass over."""
    return 0 in open_part(p)[0] or weak_sign(p) is not None


def _nonlinear(positive: Sequence[Frac], unknowns: Sequence[str]) -> list[Piece]:
    """One unknown that stands squared, or in an exponential, is solved for in closed form where that can be done."""
    if len(unknowns) != 1 or any(_may_touch_zero(p) for p in positive if _holds(p, unknowns[0])):
        return [Piece(tuple(positive))]
    solver = Solver(Parameter(unknowns[0]), ONE)
    try:
        options = [solver.where_positive(p) for p in positive if _holds(p, unknowns[0])]
    except (NotApplicable, TooLarge, Undecided):
        return [Piece(tuple(positive))]
    if prod(map(len, options)) > 1 and options[1:]:
        return [Piece(tuple(positive))]
    rest = (*(p for p in positive if not _holds(p, unknowns[0])), *solver.needed)
    sides = ([tuple(x[k] for x in one if x[k] is not None) for k in (0, 1)] for one in product(*options))
    return [Piece(rest, (Bounds(unknowns[0], *pair),) if any(pair) else (), tuple(positive)) for pair in sides]


def is_solved(piece: Piece, name: str) -> bool:
    """True where the unknown stands only in its own bounds."""
    return not any(_holds(p, name) for p in piece.positive)
