"""The operating point of some equations: the one equilibrium that `around` and the assumptions allow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import sympy

from symbolic.algebra import ONE, to_expr
from symbolic.algebra.decide import sign, text
from symbolic.algebra.display import inequality
from symbolic.algebra.signs import open_part, possible_signs
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, Undecided
from symbolic.io.equations.elimination import REMEDY, Branch, Elimination
from symbolic.io.equations.polynomials import in_lowest_terms
from symbolic.io.equations.quantities import DIGITS, Quantities, as_text
from symbolic.io.motion import Equations
from symbolic.io.signals import Signal, signal_name, signals_in
from symbolic.progress import step

MAX_SWITCHES = 4  # of abs, sign, min and max, whose sides are tried in turn
MAX_LISTED = 6
_ALLOWED = {">": {1}, ">=": {0, 1}, "!=": {-1, 1}}
Point = Mapping[Signal, sympy.Expr]


def by_signs(expr: sympy.Expr) -> sympy.Expr:
    """With abs, min, max and the unit step of signals written by `sign`."""
    if not expr.args or not expr.has(sympy.Abs, sympy.Max, sympy.Min, sympy.Heaviside):
        return expr
    first, *rest = map(by_signs, expr.args)
    if isinstance(expr, sympy.Max | sympy.Min):
        for other in rest:
            gap = first - other
            first = (first + other + (gap if isinstance(expr, sympy.Max) else -gap) * sympy.sign(gap)) / 2
        return first
    if isinstance(expr, sympy.Heaviside):
        return (1 + sympy.sign(first)) / 2
    return first * sympy.sign(first) if isinstance(expr, sympy.Abs) and signals_in(first) else expr.func(first, *rest)


def at_point(expr: sympy.Expr, point: Point, moving: Sequence[Signal] = ()) -> sympy.Expr:
    """In the steady state. A signal without a value stays, and so does a rate that is `moving`."""

    def value(x: Signal) -> sympy.Expr:
        now = x.plain if x.index else x.delayed(sympy.S.Zero)
        return point.get(now, sympy.S.Zero if now.order and now not in moving else now)

    return expr.xreplace({x: value(x) for x in signals_in(expr)})


@dataclass(frozen=True)
class Equilibrium:
    """`point` leaves out the signals that may have any value. `needs` are inequalities that make it exist."""

    point: Point
    needs: tuple[sympy.Basic, ...]
    quantities: Quantities

    def sides(self, whole: sympy.Tuple, at_zero: Sequence[int]) -> Iterator[sympy.Tuple]:
        """The expressions with each `sign` replaced by its value here, and by each of `at_zero` where that is 0."""
        switches = [x for x in whole.atoms(sympy.sign) if not x.args[0].has(sympy.sign)]
        if not switches:
            yield whole
            return
        switch = min(switches, key=sympy.default_sort_key)
        if signals_in(value := at_point(switch.args[0], self.point)):
            raise left_open(signals_in(value))
        try:
            side = sign(self.quantities.exact(value, self.needs), f"The sign of {switch.args[0]} at the equilibrium")
        except Undecided as question:  # `cases` takes a system, and there is none yet
            raise Undecided(question.without_hint, question.condition, question.opposite) from None
        for option in [side] if side else at_zero:
            yield from self.sides(whole.xreplace({switch: sympy.Integer(option)}), at_zero)


class LeftOpen(InputError):
    """The values in `around` leave the equilibrium open."""


def left_open(signals: Sequence[Signal]) -> LeftOpen:
    names = list(map(signal_name, signals))
    return LeftOpen(
        f"The linearization depends on {' and '.join(names)} at the equilibrium, which the equations leave open. Give "
        f'a value or a symbol in around, as in {{"{names[0]}": "{signals[0].stem}0"}}.'
    )


def _written(point: Point) -> str:
    return ", ".join(f"{signal_name(x)} = {_shown(value)}".replace("= about", "≈") for x, value in point.items())


def _shown(value: sympy.Expr) -> str:
    written = as_text(value)
    if value.is_number and not value.is_Integer:
        near = f"{float(value):.5g}"
        return f"about {near}" if len(written) > 16 else written if value.is_Rational else f"{written} (about {near})"
    return written if len(written) < 120 else written[:117] + "..."


class _Search:
    """Keeps why each candidate was refused, so as to say that if none is left."""

    def __init__(
        self, equations: Equations, assumed: Sequence[sympy.Basic], quantities: Quantities, moving: Sequence[Signal]
    ) -> None:
        self.equations, self.assumed, self.quantities, self.moving = equations, assumed, quantities, moving
        self.residuals = sympy.Tuple(*map(by_signs, equations.residuals))
        self.broken, self.failed = list[str](), list[str]()

    def _branches(self) -> Iterator[Branch]:
        """One for each side of each switch."""
        steady = at_point(self.residuals, self.equations.around, self.moving)
        switches = sorted(steady.atoms(sympy.sign), key=sympy.default_sort_key)
        if len(switches) > MAX_SWITCHES:
            raise TooLarge(f"Over {MAX_SWITCHES} uses of abs, sign, min or max depend on open values. {REMEDY}")
        for sides in product((1, -1, 0), repeat=len(switches)):
            chosen = dict(zip(switches, map(sympy.Integer, sides), strict=True))
            inner = [(x.args[0].xreplace(chosen), side) for x, side in chosen.items()]
            ties = tuple(x for x, side in inner if not side)
            yield Branch((*ties, *steady.xreplace(chosen)), {}, tuple((x * side, ">") for x, side in inner if side))

    def found(self) -> Iterator[Equilibrium]:
        solver = Elimination(self.quantities, self.equations.unknowns, (0, -1, 1) if self.assumed else (0,))
        signals = [*self.equations.unknowns, *self.moving, *self.equations.inputs]
        for candidate in (x for branch in self._branches() for x in solver.candidates(branch)):
            values = {x: candidate.values[x] for x in signals if x in candidate.values}
            try:
                proved = self._proved(values, candidate)
            except InputError as problem:
                if isinstance(problem, LeftOpen) and not candidate.equations:
                    raise
                continue  # it divides by zero, or is not real
            yield from [proved] if proved else []

    def _narrowed(self, needs: list[sympy.Basic], expr: sympy.Expr, kind: str) -> bool:
        """Whether `expr kind 0` can hold. What that takes of the parameters is added to `needs`."""
        if signals_in(expr):
            return True
        signs = possible_signs(value := self.quantities.exact(expr, needs))
        if kind != "!=" and {-1, 1} <= signs:
            known, rest = open_part(value)
            needs.append(inequality(prod(rest, start=ONE * (1 if 1 in known else -1)), ">"))
        return bool((signs - {0} or signs) & _ALLOWED[kind])

    def _proved(self, values: Point, candidate: Branch) -> Equilibrium | None:
        needs = list[sympy.Basic]()
        for expr, kind in sorted(candidate.conditions, key=lambda item: len(item[0].atoms(sympy.Pow, sympy.Function))):
            if not self._narrowed(needs, expr, kind):
                return None
        values = {x: self.quantities.tidy(value, needs) for x, value in values.items()}
        point = {**self.equations.around, **values}
        whole = next(Equilibrium(point, tuple(needs), self.quantities).sides(self.residuals, [0]))
        gaps = [(k, self.quantities.exact(at_point(x, point, self.moving), needs)) for k, x in enumerate(whole, 1)]
        if wrong := [(k, to_expr(gap)) for k, gap in gaps if not gap.is_zero()]:
            k, gap = min(wrong, key=lambda item: any("(" in x.name for x in item[1].free_symbols))
            self.failed.append(self._failure(values, k, gap, is_solved=not candidate.equations))
            return None
        for relation in self.assumed:
            gap = at_point(
                relation.gts - relation.lts if relation.rel_op != "!=" else relation.lhs - relation.rhs, point
            )
            if not self._narrowed(needs, gap, relation.rel_op.replace("<", ">")):
                self.broken.append(f'{_written(values or point)}, which breaks "{text(relation)}"')
                return None
        return Equilibrium(point, tuple(needs), self.quantities)

    def _failure(self, values: Point, number: int, gap: sympy.Expr, is_solved: bool) -> str:
        back = {sympy.Symbol(x.name): x for x in (*self.equations.unknowns, *self.moving, *self.equations.inputs)}
        has_name, gap = gap.has(*self.quantities.named), gap.xreplace(self.quantities.named | back)
        fixed = {x: value for x, value in values.items() if not signals_in(value)}
        lead = f"With {_written(fixed)}, the" if fixed else "The"
        difference = f"{lead} left side of equation {number} less its right is {_shown(gap)}"
        is_clear = gap.is_number and abs(gap.evalf(DIGITS, chop=True)) > sympy.Rational(1, 10**20)
        if has_name and is_solved and not is_clear:  # a relation between the names may make it 0
            raise NotApplicable(f"An equilibrium is not proved. {difference}, which may be 0. {REMEDY}")
        return f"The point is no equilibrium. {difference}"

    def refusal(self) -> RhpError:
        if self.broken:
            listed = "; and ".join(list(dict.fromkeys(self.broken))[:MAX_LISTED])
            return InputError(f"No equilibrium meets the assumptions. There is {listed}. Relax them, or change around.")
        if self.failed:
            return InputError(
                f"{self.failed[0]}, not 0. Correct a value in around, or leave one out to have it solved for."
            )
        return InputError(
            "The equations have no real equilibrium with these values, or divide by zero there. Change around."
        )


def _distinct(points: Sequence[Equilibrium], slopes: sympy.Tuple) -> list[Equilibrium]:
    """Equilibria with one linearization count as one, as angles do that differ by 2π."""
    kept: dict[sympy.Tuple, Equilibrium] = {}
    for x in points:
        if (here := at_point(slopes, x.point)).has(sympy.zoo, sympy.nan):
            here = sympy.Tuple(*x.point.values())
        kept.setdefault(here, x)
    return list(kept.values())


def _choice(equilibria: Sequence[Equilibrium], given: Point) -> Undecided:
    points = [{x: value for x, value in each.point.items() if x not in given} for each in equilibria]
    lines = "".join(f"\n  {_written(point)}" for point in points[:MAX_LISTED]) + (
        "\n  and more" if points[MAX_LISTED:] else ""
    )
    differing = (x for x, value in points[0].items() if x in points[1] and points[1][x] != value)
    x = next(differing, next(iter(points[0] or points[1])))
    middle = in_lowest_terms((points[0].get(x, x) + points[1].get(x, x)) / 2)
    is_short = sympy.count_ops(middle) < 8 and not signals_in(middle)
    hint = f' such as "{x.stem} > {as_text(middle)}"' if is_short else ""
    return Undecided(
        f"The equations have {len(equilibria)} equilibria here:{lines}\nChoose one by a value for {x.stem} in "
        f"around, or by an assumption{hint}."
    )


@step("solving for the equilibrium")
def equilibrium(equations: Equations, assumed: Sequence[sympy.Basic], quantities: Quantities) -> Equilibrium:
    """`assumed` are the assumptions on signals. A signal of which only derivatives matter may move at a steady rate."""
    used = signals_in(*equations.residuals)
    cyclic = [
        x.advanced() for x in equations.unknowns if not x.index and all(y.order for y in used if y.stem == x.stem)
    ]
    for x in (x for x, value in equations.around.items() if x.order and value != 0 and x not in cyclic):
        raise NotApplicable(f"With {x} not 0 the equations vary with time. Give a point at which {x.stem} is at rest.")
    search = _Search(equations, assumed, quantities, [])
    points = list(search.found())
    if not points and (moving := [x for x in cyclic if x not in equations.around]):
        points = list(_Search(equations, assumed, quantities, moving).found())
    if not points:
        raise search.refusal()
    whole = [by_signs(x) for x in (*equations.residuals, *equations.outputs)]
    points = _distinct(
        points, sympy.Tuple(*(x.diff(y) if not x.has(sympy.sign) else x * y for x in whole for y in signals_in(x)))
    )
    if points[1:]:
        for each in (x for x in points if signals_in(*x.point.values())):
            raise left_open(signals_in(*each.point.values()))
        raise _choice(points, equations.around)
    return points[0]
