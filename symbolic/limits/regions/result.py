"""A set of parameter values that inequalities describe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import sympy

from symbolic.algebra import Frac, Scalar
from symbolic.algebra.display import inequality
from symbolic.algebra.extremes import least
from symbolic.algebra.names import expanded
from symbolic.core import Checkable, Value
from symbolic.core.arguments import Values
from symbolic.core.counterexample import Region, is_true, plain_symbols
from symbolic.core.expressions import in_symbols, parameters_of
from symbolic.errors import InputError, NotApplicable, Undecided
from symbolic.limits.regions.inequalities import Piece, is_solved


def positive(p: Frac) -> sympy.Basic:
    return expanded(inequality(p, ">"))


class ParameterRegion(Checkable):
    """A set of parameter values, within the assumptions.

    Attributes
    ----------
    parameters : tuple of str
        The unknowns that the inequalities are solved for, where they can be.
    condition : sympy.Basic
        The inequalities, in all the parameters.
    is_empty : bool
        True when no values that meet the assumptions are in the set.
    intervals : tuple
        For one unknown, pairs of ends. Each is a `Value`, or None where it is infinite or where only the
        assumptions set that end. The ends are not in the set, unless they are equal.
    lower, upper : Value or None
        The outermost ends.
    provisos : tuple
        For one unknown, what the other parameters must meet for each interval to count.

    Examples
    --------
    >>> from symbolic import System, bound
    >>> region = bound(System("(s - z)/(s - p)", "z > p > 0"), "S").solve(["z", "p"], at_most=2)
    >>> region.contains(z=4, p=1), region.contains(z=2, p=1)
    (True, False)
    """

    parameters: tuple[str, ...]
    pieces: tuple[Piece, ...]
    _internal: ClassVar[tuple[str, ...]] = ("pieces", "alternatives")

    def _relations(self, piece: Piece) -> Iterator[sympy.Basic]:
        yield from map(positive, piece.raw or piece.positive)
        for bounds in () if piece.raw else piece.bounds:
            for ends, sign in [(bounds.lows, "==")] if bounds.is_point else [(bounds.lows, ">"), (bounds.highs, "<")]:
                values = (plain_symbols(Value(self.scope, end).expr) for end in ends)
                yield from (sympy.Rel(sympy.Symbol(bounds.name), x, sign, evaluate=False) for x in values)

    @cached_property
    def alternatives(self) -> list[tuple[sympy.Basic, ...]]:
        """The relations of each piece, in plain symbols."""
        return list(dict.fromkeys(tuple(self._relations(piece)) for piece in self.pieces))

    @cached_property
    def condition(self) -> sympy.Basic:
        return sympy.Or(*(sympy.And(*(in_symbols(x, self.scope.symbols) for x in one)) for one in self.alternatives))

    @cached_property
    def is_empty(self) -> bool:
        names, given = frozenset(self.scope.parameters), tuple(self.scope.relations)
        if len(names) <= 1 and all(not (x.raw or x.positive) for x in self.pieces):  # each cell was tested
            return not self.pieces
        if any(Region((*given, *one), (), names).example() is not None for one in self.alternatives):
            return False
        if self.pieces:
            raise Undecided("No values were found in the set, but it is not proved empty. Give some parameters values.")
        return True

    def contains(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> bool:
        """Whether these values meet the assumptions and are in the set, decided exactly."""
        point = dict(self.scope.values(values, named))
        point |= {name: x.xreplace(point) for name, x in self.scope.named.items() if name not in point}
        conditions = list(map(plain_symbols, self.conditions))
        needed = set[str]().union(*(parameters_of(x) for one in (*self.alternatives, conditions) for x in one))
        if missing := sorted(needed - {x.name for x, value in point.items() if value.is_number}):
            raise InputError(f"The answer depends on {', '.join(missing)}. Give a number for each.")
        if any(is_true(x, point) is False for x in self.scope.relations):
            return False
        if not all(is_true(x, point) for x in conditions):
            return self._holds_afresh({x: value for x, value in point.items() if x not in self.scope.named})
        return any(all(is_true(x, point) for x in one) for one in self.alternatives)

    def _holds_afresh(self, point: Values) -> bool:
        """At values for which the inequalities were not derived."""
        raise NotImplementedError

    def _end(self, ends: Sequence[Scalar], side: int) -> Value | None:
        if not ends[1:]:
            return Value(self.scope, ends[0]) if ends else None
        return Value(self.scope, least(ends) if side > 0 else -least([-x for x in ends]))

    @cached_property
    def intervals(self) -> tuple[tuple[Value | None, Value | None], ...]:
        if len(self.parameters) != 1:
            raise NotApplicable(
                f"The set is one of {' and '.join(self.parameters)}, and has no intervals. Use .condition, or give all "
                "but one of them values with .at()."
            )
        if not all(is_solved(piece, self.parameters[0]) for piece in self.pieces):
            raise NotApplicable("No closed form was found for the ends. Use .condition, or give values with .at().")
        sides = (piece.bounds[0][1:] if piece.bounds else ((), ()) for piece in self.pieces)
        return tuple((self._end(lows, -1), self._end(highs, 1)) for lows, highs in sides)

    @property
    def provisos(self) -> tuple[tuple[sympy.Basic, ...], ...]:
        return tuple(tuple(in_symbols(positive(p), self.scope.symbols) for p in x.positive) for x in self.pieces)

    def _outermost(self, side: int) -> Value | None:
        if self.intervals[1:] and len(self.scope.parameters) > 1:
            raise NotApplicable("The other parameters decide which interval is outermost. Use .intervals.")
        return self.intervals[side][side] if self.intervals else None

    @property
    def lower(self) -> Value | None:
        return self._outermost(0)

    @property
    def upper(self) -> Value | None:
        return self._outermost(-1)
