"""The public `crossover`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy
import sympy

from symbolic.algebra import Mat
from symbolic.algebra.record import recording
from symbolic.checks.functions import PROBE, mp
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.core import Call, Checkable, Core, Derived, Repeatable, Text, Value, core_of, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.blocks import brief, holds_where, plant_section, shown, signal
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.phase_lag import limited_rows, loop_functions, sacrifices
from symbolic.lti.named_roots import shown_point
from symbolic.printing import formulas, plots
from symbolic.printing.document import Block, Math, heading, listed, paragraph
from symbolic.printing.plots import Plot
from symbolic.questions.crossover_range import (
    LOOP_CLASS,
    CrossoverRange,
    CrossoverRangeText,
    compare_range,
    cotangent_of_half,
    crossover_range,
)
from symbolic.questions.precompensator import Precompensator, braced, precompensated


class Crossover(Checkable, Repeatable):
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
        return precompensated(self.scope.plant, self.sacrifices[0] if rows is None else rows)

    def _needs(self) -> Iterable[sympy.Basic]:
        return [*self.conditions, *(c for loop in self.loops if loop for c in loop.conditions)]

    def second_opinion(self, opinion: Opinion) -> str:
        plant, x = opinion.plant(self.scope.plant), mp.mpc(*PROBE)
        for k, loop in enumerate(self.loops):
            if loop:
                opinion.compare(opinion.plant(loop.function).at(x)[0, 0], 1 / (plant.at(x) ** -1)[k, k])
                compare_range(loop, opinion)
        for rows, zeros in self.row_sets.items():
            part = plant.rows([i - 1 for i in rows])
            opinion.require((part.rank < len(rows)) == (not zeros))
            opinion.require(all(multiplicity(analytic_inverse(part.at, part.rank), opinion.number(z)) for z in zeros))
        return "summing the phase lags of numerical roots"

    def text(self, digits: int | None = None) -> CrossoverText:
        return CrossoverText(self, digits)


def _crossover(system: Core, margin: sympy.Expr) -> Crossover:
    cotangent_of_half(margin)  # a margin out of range is reported first
    with deriving(system, extra=(margin,)) as scope:
        system.require_stabilizable()
        if not system.structure.rank:
            raise NotApplicable("The plant is zero, so it has no crossover.")
        with recording() as shared:
            entries = loop_functions(system.structure) if system.structure.is_invertible else []
        sets = limited_rows(system.structure.matrix)
    functions = [system] if system.shape == (1, 1) else [x and Derived(Mat([[x]]), [system]) for x in entries]
    loops = tuple(crossover_range(function, margin, shared) if function else None for function in functions)
    numbered = {
        tuple(i + 1 for i in rows): tuple(Value(scope, shown_point(p).value) for p in points)
        for rows, points in sets.items()
    }
    least = tuple(tuple(i + 1 for i in rows) for rows in sacrifices(list(sets), system.shape[0]))
    return Crossover(scope, margin, loops, numbered, least, call=Call(_crossover, system, margin))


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


class CrossoverText(Text[Crossover]):
    kind = "crossover"

    def blocks(self) -> list[Block]:
        result = self.result
        degrees = result.phase_margin * 180 / sympy.pi
        margin = (
            Math(f"{float(degrees):g}°", rf"{float(degrees):g}^\circ") if degrees.is_number else result.phase_margin
        )
        blocks: list[Block] = [paragraph("For the phase margin ", margin, ":")]
        if self.scope.plant.shape == (1, 1) and result.loops[0]:
            return [*blocks, *CrossoverRangeText(result.loops[0], self.digits).blocks(), paragraph(LOOP_CLASS)]
        for k, loop in enumerate(result.loops, 1):
            blocks.append(
                heading(f"Loop {signal(k, self.scope.plant.labels.outputs)}, when the others are tight", level=2)
            )
            blocks += (
                [*shown(loop.function, f"g_{k}", self.digits), *CrossoverRangeText(loop, self.digits).blocks()]
                if loop
                else [paragraph("Its minor is zero, so the other loops cannot be tight without it.")]
            )
        blocks += (
            [paragraph(LOOP_CLASS)]
            if result.loops
            else [paragraph("The loops' ranges need a square invertible plant.")]
        )
        blocks.append(heading("Rows", level=2))
        for rows, zeros in result.row_sets.items():
            held = [
                f"hold the RHP zero{'s' if len(zeros) > 1 else ''} ",
                *listed([brief(z, self.digits) for z in zeros]),
                ".",
            ]
            dependent = ["are dependent at every frequency: the inputs cannot serve them all."]
            blocks.append(paragraph(f"Rows {braced(rows)} ", *(held if zeros else dependent)))
        ending = (
            "Each such set needs one limited row. The smallest sets of rows to sacrifice: "
            + " or ".join(map(braced, result.sacrifices))
            + "."
        )
        return [
            *blocks,
            paragraph(ending if result.row_sets else "No set of rows has an RHP zero, so no row need be sacrificed."),
            *holds_where(result.conditions),
        ]

    def data(self) -> dict[str, Any]:
        result = self.result
        return {
            "phase_margin": formulas.exact_text(result.phase_margin),
            "loops": [loop and CrossoverRangeText(loop, self.digits).data() for loop in result.loops],
            "row_sets": [
                {"rows": rows, "zeros": [scalar_data(z, self.digits) for z in zeros]}
                for rows, zeros in result.row_sets.items()
            ],
            "sacrifices": result.sacrifices,
            "class": LOOP_CLASS,
            "conditions": exact_list(result.conditions),
        } | context_data(self.scope)

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Crossover limits"), *self.blocks()]

    def figure(self) -> Plot:
        self.scope.plant.numbers()
        result = self.result
        loops = {f"loop {k}" if result.loops[1:] else "limit": loop for k, loop in enumerate(result.loops, 1) if loop}
        if result.phase_margin.free_symbols or not loops:
            raise InputError("A crossover plot needs a square invertible plant and a phase margin in degrees.")
        sizes = [abs(complex(x)) for loop in loops.values() for x in loop.lag.values("zero") + loop.lag.values("pole")]
        rates = [1 / float(loop.lag.time) for loop in loops.values() if loop.lag.has_delay]
        high = 5 * max(rates) if rates else 50 * max(sizes, default=1)
        grid = numpy.geomspace(min(sizes + rates, default=1) / 50, high, 400)
        curves = [
            (
                name,
                grid,
                CrossoverRangeText(loop).margins(grid),
                [(float(a), float(b)) for a, b in loop.intervals or ()],
            )
            for name, loop in loops.items()
        ]
        return plots.crossover_band(curves, float(result.phase_margin * 180 / sympy.pi))
