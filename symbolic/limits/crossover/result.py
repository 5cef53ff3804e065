"""The public `crossover`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, Scalar, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.names import expanded, swapped
from symbolic.algebra.record import Record, recording
from symbolic.core import Checkable, Conditional, Core, Derived, System, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.arguments import indices
from symbolic.core.expressions import in_symbols
from symbolic.core.scope import Conditions
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import assuming, to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.phase_lag import AllowedFrequencies, Lag, Trigonometric, limited_rows, loop_functions, sacrifices
from symbolic.limits.precompensator import precompensator
from symbolic.lti.named_roots import shown_point

_COTANGENT = "cotangent_of_half_the_margin_"


def _with_tangents(expr: sympy.Expr) -> sympy.Expr:
    powers = (x for x in expr.atoms(sympy.Pow) if isinstance(x.base, sympy.cot) and x.exp.is_negative)
    return swapped(expr, {x: sympy.tan(x.base.args[0]) ** -x.exp for x in powers})


class End(Value):
    """A value in a `CrossoverRange`. It has that one's conditions, and tan(Φ/2) for 1/cot(Φ/2)."""

    needs: tuple[sympy.Basic, ...]
    _internal = ("needs",)

    @cached_property
    def expr(self) -> sympy.Expr:
        return _with_tangents(Value(self.scope, self.scalar).expr)

    @cached_property
    def spelled(self) -> sympy.Expr:
        cotangent = {sympy.Symbol(_COTANGENT): self.scope.own[_COTANGENT]}
        return _with_tangents(swapped(Value(self.scope, self.scalar).spelled, cotangent))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return self.needs


class CrossoverRange(Conditional):
    """The crossover frequencies that one loop allows.

    Attributes
    ----------
    intervals : tuple or None
        The allowed pairs of ends. It is empty when no frequency is allowed, and None when the ends have no
        closed form.
    lower, upper : Value or None
        The outermost ends.
    max_phase_margin : Value or None
        The supremum of the phase margin, in degrees.
    equation : sympy.Expr
        An expression in omega that vanishes at the ends.
    function, phase_margin
        The scalar plant that this loop sees, and the margin in radians.

    Examples
    --------
    >>> from symbolic import crossover
    >>> crossover("1/(s-1)", phase_margin=90).loops[0].lower.expr
    1
    """

    function: System
    phase_margin: sympy.Expr  # in radians
    lag: Lag
    band: AllowedFrequencies
    _internal = ("lag", "band")

    def _value(self, scalar: Scalar | None) -> Value:
        return End(self.scope, scalar, self.conditions)

    @cached_property
    def intervals(self) -> tuple[tuple[Value, Value], ...] | None:
        """The allowed (lower, upper) pairs. Empty when there is none, and None when they have no closed form."""
        return self.band.intervals and tuple((self._value(a), self._value(b)) for a, b in self.band.intervals)  # type: ignore[return-value]

    @property
    def lower(self) -> Value | None:
        return self.intervals[0][0] if self.intervals else None

    @property
    def upper(self) -> Value | None:
        return self.intervals[-1][1] if self.intervals else None

    @cached_property
    def equation(self) -> sympy.Expr:
        """A polynomial in omega that vanishes at the ends. With a delay, it is the lag less what the margin allows."""
        omega = sympy.Symbol("omega" if "omega" not in self.function.parameters else "omega_c")
        if self.lag.has_delay:
            zeros, poles = ([to_expr(x) for x in self.lag.values(kind)] for kind in ("zero", "pole"))
            lags = [*(sympy.atan(omega / z) for z in zeros), *(sympy.atan(p / omega) for p in poles)]
            excess = 2 * sympy.Add(*lags) + to_expr(self.lag.time) * omega + self.phase_margin - sympy.pi
            return in_symbols(expanded(excess), self.scope.symbols)
        return in_symbols(
            expanded(sympy.Add(*(to_expr(c) * omega**k for k, c in enumerate(self.band.equation)))), self.scope.symbols
        )

    @cached_property
    def max_phase_margin(self) -> Value | None:
        """The supremum of the margin in degrees; not positive when no loop of the class exists. None without a
        closed form.
        """
        return self.lag.best and self._value(self.lag.best[0])

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        found, square = self.scope.conditions(in_roots=True).written, self.band.discriminant
        if square is not None:
            real = End(self.scope, square, ())
            found = found | {
                sympy.Ge(in_symbols(expanded(to_expr(square)), self.scope.symbols), 0, evaluate=False): sympy.Ge(
                    real.spelled, 0, evaluate=False
                )
            }
        return Conditions(found)


class Precompensator(Checkable):
    """A W that leaves a plant's RHP zeros to some of its outputs, from `Crossover.precompensator`.

    Attributes
    ----------
    W : System
        It is stable and proper, and has no zero in the closed RHP.
    P : System
        The new plant G·W. Its other rows are zero in the columns that are numbered as the sacrificed rows.
    sacrificed : tuple
        Those rows, numbered from 1. The RHP zeros are in their block of P.

    Examples
    --------
    >>> from symbolic import crossover
    >>> print(crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").precompensator(1).P)
    [-(s - 1)/((s + 1)*(s + 3)), 1/(s + 1); 0, 1/(s + 1)]
    """

    W: System
    P: System
    sacrificed: tuple[int, ...]

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Precompensator:
        """The same design, derived afresh with values for some parameters."""
        return _precompensated(self.scope.plant.changed(self.scope.values(values, named)), self.sacrificed)


def _precompensated(G: Core, rows: int | Sequence[int]) -> Precompensator:
    G.require("A precompensator")
    with deriving(G) as scope:
        if not G.structure.is_invertible:
            raise NotApplicable("A precompensator needs a square invertible plant. Select as many inputs as outputs.")
        chosen = sorted(indices(rows, G.shape[0], "output"))
        W = precompensator(G.matrix, chosen)
    return Precompensator(scope, derived(W, G), derived(G.matrix @ W, G), tuple(i + 1 for i in chosen))


class Crossover(Checkable):
    """The limits on a plant's crossover frequencies. Outputs are numbered from 1.

    Attributes
    ----------
    lower, upper, max_phase_margin
        Those of the only loop of a SISO plant.
    loops : tuple
        A `CrossoverRange` for each loop of an invertible plant, or None where a loop has none.
    row_sets : dict
        The smallest sets of outputs whose rows of G lose rank, each with the RHP zeros at which they do. Rows
        that are dependent at every frequency have no zeros.
    sacrifices : tuple
        The smallest choices of outputs that include one from each of those sets.
    phase_margin : sympy.Expr
        The margin that was asked for, in radians.

    Examples
    --------
    >>> from symbolic import crossover
    >>> crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").sacrifices
    ((1,), (2,))
    """

    phase_margin: sympy.Expr  # in radians
    loops: tuple[CrossoverRange | None, ...]  # None where a diagonal minor vanishes; empty unless G is invertible
    row_sets: dict[tuple[int, ...], tuple[Value, ...]]  # the minimal sets of rows that lose rank, and their RHP zeros
    sacrifices: tuple[tuple[int, ...], ...]  # the smallest sets of rows that meet them all

    @property
    def _only(self) -> CrossoverRange:
        if self.scope.plant.shape != (1, 1) or self.loops[0] is None:
            raise NotApplicable("A MIMO plant has one range for each loop. Use .loops[k].")
        return self.loops[0]

    @property
    def lower(self) -> Value | None:
        """For a SISO plant, the least allowed crossover frequency; None when there is no range."""
        return self._only.lower

    @property
    def upper(self) -> Value | None:
        return self._only.upper

    @property
    def max_phase_margin(self) -> Value | None:
        return self._only.max_phase_margin

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Crossover:
        """The limits derived afresh. A symbol in the margin is an angle in radians."""
        found = self.scope.values(values, named)
        return _crossover(self.scope.plant.changed(found), self.phase_margin.xreplace(found))

    def precompensator(self, rows: int | Sequence[int] | None = None) -> Precompensator:
        """A precompensator W after which only the chosen outputs are limited by the RHP zeros.

        The other loops of G·W can then be closed as tightly as one likes, with a diagonal controller.

        Parameters
        ----------
        rows : int or list of int, optional
            The outputs to sacrifice, numbered from 1. By default they are the first of `sacrifices`.

        Returns
        -------
        Precompensator
            W, and the block-triangular P = G·W.

        Raises
        ------
        NotApplicable
            If the other rows hold an RHP zero by themselves.

        Examples
        --------
        >>> from symbolic import crossover
        >>> crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").precompensator(2).W.matrix
        Matrix([
        [1, -1],
        [0,  1]])
        """
        if rows is None and not any(self.sacrifices):
            raise NotApplicable("No set of rows has an RHP zero, so none need be sacrificed. Name rows to get a W.")
        return _precompensated(self.scope.plant, self.sacrifices[0] if rows is None else rows)

    def _needs(self) -> Iterable[sympy.Basic]:
        return [*self.conditions, *(c for loop in self.loops if loop for c in loop.conditions)]


def _cotangent(margin: sympy.Expr) -> Scalar:
    if margin.free_symbols:
        return Frac.of(Parameter(_COTANGENT), assuming([sympy.Gt(sympy.Symbol(_COTANGENT), 0)]))
    if not 0 < float(to_frac(margin / sympy.pi)) < 1:
        raise InputError("The phase margin must lie between 0 and 180 degrees.")
    if (12 * margin / sympy.pi).is_Integer:
        return (1 + to_frac(sympy.cos(margin))) / to_frac(sympy.sin(margin))
    return Trigonometric("cot", to_frac(margin / 2))


def _range(function: Core, margin: sympy.Expr, earlier: Record) -> CrossoverRange:
    with deriving(function, extra=(margin,), own={_COTANGENT: sympy.cot(margin / 2)}) as scope:
        lag = Lag(function.structure)
        band = lag.delayed_band(to_frac(sympy.pi - margin)) if lag.has_delay else lag.band(_cotangent(margin))
        return CrossoverRange(scope.after(earlier), System(function), margin, lag, band)


def _crossover(system: Core, margin: sympy.Expr) -> Crossover:
    _cotangent(margin)  # a margin out of range is reported first
    with deriving(system, extra=(margin,)) as scope:
        system.require_stabilizable()
        if not system.structure.rank:
            raise NotApplicable("The plant is zero, so it has no crossover.")
        with recording() as shared:
            entries = loop_functions(system.structure) if system.structure.is_invertible else []
        sets = limited_rows(system.structure.matrix)
    functions = [system] if system.shape == (1, 1) else [x and Derived(Mat([[x]]), [system]) for x in entries]
    loops = tuple(_range(function, margin, shared) if function else None for function in functions)
    numbered = {
        tuple(i + 1 for i in rows): tuple(Value(scope, shown_point(p).value) for p in points)
        for rows, points in sets.items()
    }
    least = tuple(tuple(i + 1 for i in rows) for rows in sacrifices(list(sets), system.shape[0]))
    return Crossover(scope, margin, loops, numbered, least)


@exclusive
def crossover(G: PlantLike, phase_margin: ScalarLike = "Phi") -> Crossover:
    """The crossover frequencies that the RHP roots and delays allow at a phase margin.

    For several loops it gives the range of each loop when the others are tight, and the sets of outputs of
    which one must be slow. It holds for loops that cross over once, and the printed result states that class.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous.
    phase_margin : ScalarLike
        A plain number is in degrees. A symbol, or an expression with pi, is in radians.

    Returns
    -------
    Crossover
        For one loop, `lower` and `upper` are the ends of the range.

    References
    ----------
    O. Yaniv and P.-O. Gutman, Cross-over frequency limitations in MIMO non-minimum phase feedback systems,
    2001, Lemmas 2.2 and 3.1 and Theorem 3.1.

    Examples
    --------
    >>> from symbolic import crossover
    >>> crossover("(2-s)/(s+1)^2", phase_margin=60).upper.expr
    2*sqrt(3)
    """
    margin = read_scalar(phase_margin, Reading())
    return _crossover(
        core_of(G).require("The crossover range", delays=True),
        margin if margin.free_symbols or margin.has(sympy.pi) else margin * sympy.pi / 180,
    )
