"""Solves square < level² for one parameter in closed form, with every sign proved."""

from collections.abc import Sequence
from math import prod
from typing import Any

import sympy

from symbolic.algebra import ONE, Frac, Scalar, compare, square_root, to_expr
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI, Atom, Defined, Exponential, HalfTangent
from symbolic.algebra.decide import nonzero_sign, undecided
from symbolic.algebra.extremes import Maximum, Square, least, plain_root
from symbolic.algebra.formal import in_powers, lowered
from symbolic.algebra.signs import open_part, possible_signs, weak_sign
from symbolic.algebra.smt import angle_range, is_possible
from symbolic.algebra.surds import sqrt
from symbolic.errors import NotApplicable
from symbolic.io.convert import to_frac
from symbolic.limits.nevanlinna_pick.closed_form import TwoPoint

Interval = tuple[Any, Any]  # of scalars. None is an end that the requirement does not set
EVERYTHING: list[Interval] = [(None, None)]


class NoClosedForm(NotApplicable):
    """The ends of a range have no closed form."""

    def __init__(self) -> None:
        super().__init__(
            "No closed form was found for the range. Give the other parameters values (--at, or .at()) for "
            "certified ends, or "
            "solve the bound, which takes one root at a time."
        )


class Solver:
    """`needed` gathers what must be positive, in the other parameters, for any value to do."""

    def __init__(self, unknown: Atom, level: Frac) -> None:
        self.unknown, self.level = unknown, level
        self.needed: list[Frac] = []

    def solve(self, square: Scalar, dead_time: Any = None) -> list[Interval]:
        if isinstance(square, Maximum):
            return shared([self.solve(part, dead_time) for part in square.args])
        if isinstance(square, Square) and dead_time:
            return self._for_delay(dead_time)
        if isinstance(square, TwoPoint):
            return shared([self._where_reduced(slack) for slack in square.slacks(self.level)])
        if not isinstance(square, Frac):
            raise NoClosedForm
        return self._where_below(square, self.level * self.level)

    def _where_below(self, value: Frac, level: Frac) -> list[Interval]:
        """Both are not negative, so their square roots may be compared instead."""
        try:
            return self._where_reduced(level - value)
        except NoClosedForm:
            if not isinstance(root := plain_root(value), Frac) or (root - value).is_zero():
                raise
            return self._where_below(root, sqrt(level))

    def _where_reduced(self, slack: Frac) -> list[Interval]:
        return self.where_positive(slack if len(self._carriers(slack)) < 2 else lowered(slack))

    def _carriers(self, x: Frac) -> list[Atom]:
        """The atoms through which x depends on the unknown."""
        return [atom for atom in x.atoms if atom.depends_on(self.unknown)]

    def _carrier(self, x: Frac) -> Atom:
        if len(carriers := self._carriers(x)) != 1:
            raise NoClosedForm
        return carriers[0]

    def _needs(self, x: Frac) -> bool:
        """Whether x > 0 is possible. Where it is not certain, it becomes a proviso."""
        signs, (known, rest) = possible_signs(x), open_part(x)
        if {1, -1} <= signs:
            self.needed.append(prod(rest, start=ONE * (1 if 1 in known else -1)))
        return 1 in signs

    def where_positive(self, slack: Frac) -> list[Interval]:
        if slack.is_zero() or not self._carriers(slack):
            return EVERYTHING if slack.is_zero() or self._needs(slack) else []
        if (fixed := weak_sign(slack)) is not None:
            return EVERYTHING if fixed > 0 else []
        known, rest = open_part(slack)
        p = prod(rest, start=Frac.of(1 if 1 in known else -1, slack.field))
        if not self._carriers(p):
            return EVERYTHING if self._needs(p) else []
        atom = self._carrier(p)
        if isinstance(atom, HalfTangent):
            return self._for_angle(p, atom)
        u, c = Frac.of(atom, p.field), [x / p.denominator for x in in_powers(p, atom)]
        is_even = len(c) == 3 and c[1].is_zero() and possible_signs(u) == {1}
        if len(c) == 2 or is_even:
            side = nonzero_sign(c[-1], "Which side of its end is allowed")
            edge = -c[0] / c[-1]
            return self._beyond(u ** (len(c) - 1), edge, edge, side)
        if len(c) != 3:
            raise NoClosedForm
        intervals = self._quadratic(p, u, *c)
        return intervals if atom == self.unknown else self._in_unknown(u, intervals)

    def _in_unknown(self, u: Frac, intervals: list[Interval]) -> list[Interval]:
        """From those of a root or an exponential that holds it."""
        pieces = []
        for pair in intervals:
            ends = [(end, side) for end, side in zip(pair, (1, -1), strict=True) if end is not None]
            if not all(isinstance(end, Frac) for end, _ in ends):
                raise NoClosedForm
            pieces += shared([self._beyond(u, end, end, side) for end, side in ends])
        return sorted(pieces, key=lambda pair: pair[0] is not None)

    def _for_angle(self, p: Frac, atom: HalfTangent) -> list[Interval]:
        """Where p has the sign of α + β·f, for a function f of the angle that is monotonic on its assumed range."""
        t, span = Frac.of(atom, p.field), angle_range(atom.angle, p.field.facts)
        rate = to_frac(atom.angle) / Frac.of(self.unknown)
        cosine, sine = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
        waves = (
            ("acos", cosine, 1 + t * t, 0, 2, 1),
            ("acos", 2 * cosine**2 - 1, (1 + t * t) ** 2, 0, 1, 2),
            ("asin", sine, 1 + t * t, -1, 1, 1),
            ("atan", sine / cosine, 1 - t * t, -1, 1, 1),
        )  # the inverse, f, a positive factor that clears it, its range in right angles, and the multiple of the angle
        for name, f, scale, low, high, multiple in waves if span and rate.is_rational and rate.rational > 0 else ():
            (p0, f0), (p1, f1) = ([x.replace({atom: ONE * k / 2}, p.field) for x in (p / scale, f)] for k in (0, 1))
            slope = (p1 - p0) / (f1 - f0)
            is_inside = span is not None and low * sympy.pi / 2 <= span[0] and span[1] <= high * sympy.pi / 2
            if is_inside and (p / scale - p0 - slope * (f - f0)).is_zero():
                side, edge = nonzero_sign(slope, "Which side of its end is allowed"), f0 - p0 / slope
                if name != "atan" and not self._needs(1 - edge * side):
                    return []
                if name != "atan" and nonzero_sign(1 + edge * side, "Whether any value is ruled out") < 0:
                    return EVERYTHING
                turns = getattr(sympy, name)(to_expr(edge)) / sympy.pi
                end = (Frac.of(PI) * to_frac(turns) if turns.is_Rational else Applied(name, edge)) / (rate * multiple)
                return [(end, None) if (side > 0) == (name != "acos") else (None, end)]
        raise NoClosedForm

    def _quadratic(self, p: Frac, u: Frac, c: Frac, b: Frac, a: Frac) -> list[Interval]:
        side, middle = nonzero_sign(a, "Whether the range lies between its ends"), -b / (2 * a)
        spread = middle * middle - c / a
        if side > 0 and weak_sign(spread) != 1:
            raise undecided(spread, "Whether any value is ruled out")
        if side < 0 and not self._needs(spread):
            return []
        left, right = (is_possible([(p * side, ">"), ((u - middle) * k, ">")], p.field.facts) for k in (-1, 1))
        low, high = (middle + plain_root(spread) * k for k in (-1, 1))
        if side > 0:
            return [(None, low)] * left + [(high, None)] * right
        return [(low if left else None, high if right else None)]

    def _beyond(self, f: Frac, edge: Scalar, proxy: Frac, side: int) -> list[Interval]:
        """Where f is above (1) or below (-1) the edge, for f = d + k·uⁿ in one atom u. `proxy` has the edge's sign."""
        atom = self._carrier(f)
        u = Frac.of(atom, f.field)
        n = len(in_powers(f, atom)) - len(in_powers(f.denominator, atom))
        above, below = in_powers(f, atom), in_powers(f.denominator, atom)
        if len(above) == 2 and len(below) <= 2 and not above[0].is_zero() and (n == 1 or below[0].is_zero()):
            offset, n = above[len(below) - 1] / below[-1], n or -1
            f, edge = f - offset, edge - offset
            if not (isinstance(edge, Frac) or (atom == self.unknown and n == 1)):
                raise NoClosedForm
            proxy = edge if isinstance(edge, Frac) else proxy
        if self._carriers(k := f / u**n):
            raise NoClosedForm
        turn = nonzero_sign(k, "Which side of its end is allowed")
        edge, proxy, side = edge / k, proxy * turn, side * turn
        if atom == self.unknown and n == 1:
            return [(edge, None) if side > 0 else (None, edge)]
        if abs(n) > 2 or possible_signs(u) != {1}:
            raise NoClosedForm
        if side < 0 and not self._needs(proxy):
            return []
        if side > 0 and nonzero_sign(proxy, "Whether any value is ruled out") < 0:
            return EVERYTHING
        edge, side = (edge, side) if n > 0 else (1 / edge, -side)
        if isinstance(atom, Exponential):
            if not isinstance(edge, Frac):
                raise NoClosedForm
            return self._beyond(atom.exponent.into(f.field) * abs(n), Applied("log", edge), edge - 1, side)
        if isinstance(atom, Defined):
            c = atom.relation.coefficients() if atom.relation else []
            if len(c) not in (2, 3) or not all(x.is_zero() for x in c[1:-1]):
                raise NoClosedForm
            root = -c[0].into(f.field)  # u or u²
            return self._beyond(root ** (2 // (len(c) - 1)), edge ** (2 // abs(n)), ONE, side)
        if atom != self.unknown:
            raise NoClosedForm
        return self._beyond(u, plain_root(edge) if abs(n) == 2 else edge, ONE, side)

    def _for_delay(self, data: Any) -> list[Interval]:
        """For the weight a + b/s and no RHP root: b·θ < √(c² - a²)·acos(a/c)."""
        if not (data.is_integrator and all(isinstance(x, Frac) for x in data.n)):
            raise NoClosedForm
        if not isinstance(gain := plain_root(data.gain), Frac):
            raise NoClosedForm
        b, a = (gain * x / data.d[1] for x in (*data.n, ONE * 0)[:2])
        if self._carriers(a):
            raise NoClosedForm
        if not self._needs(self.level - a):
            return []
        edge = square_root(self.level * self.level - a * a) * Applied("acos", a / self.level)
        return self._beyond(b * data.time, edge, ONE, -1)


def shared(parts: Sequence[list[Interval]]) -> list[Interval]:
    if not all(parts):
        return []
    if any(part[1:] for part in parts):
        raise NoClosedForm
    lows, highs = ([part[0][k] for part in parts if part[0][k] is not None] for k in (0, 1))
    lows = [a for k, a in enumerate(lows) if not any(_is_above(b, a, j < k) for j, b in enumerate(lows) if j != k)]
    low, high = (Maximum(*lows, real=True) if lows[1:] else next(iter(lows), None)), least(highs) if highs else None
    return [(low, high)] if low is None or high is None or compare(low, high) != 1 else []


def _is_above(a: Scalar, b: Scalar, may_equal: bool) -> bool:
    return compare(a, b) == 1 and (may_equal or compare(b, a) != 1)
