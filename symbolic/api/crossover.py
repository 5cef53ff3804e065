"""The public `crossover`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.atoms import Parameter
from symbolic.algebra.convert import assuming, to_frac
from symbolic.algebra.frac import Frac
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import to_expr
from symbolic.algebra.record import Record, recording
from symbolic.algebra.scalar import Scalar
from symbolic.api.arguments import read_values
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import plant_section
from symbolic.api.result import Result
from symbolic.api.showing import with_definitions
from symbolic.api.system import System, as_system
from symbolic.api.values import Symbols, Value, in_symbols, stated
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.proofs.opinion import functions, laurent, response
from symbolic.proofs.opinion.functions import mp
from symbolic.reading.objects import read_scalar
from symbolic.reading.text import Reading
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, heading, listed, notation, paragraph
from symbolic.structure import crossover as theory

_COTANGENT = "cotangent of half the margin"  # no user can type this name
LOOP_CLASS = (
    "This holds for the class of loops in Yaniv and Gutman's Lemma 2.2: a stable closed loop, no root on "
    "the imaginary axis, a gain "
    "above 1 at zero frequency, one crossover, and no phase lead there from the minimum-phase stable factor."
)


@dataclass(frozen=True, eq=False, repr=False)
class Range(Result):
    """The crossover frequencies that one scalar loop allows."""

    function: System
    phase_margin: sympy.Expr  # in radians
    _lag: theory.Lag
    _band: theory.Band
    _record: Record

    _kind = "range"

    @property
    def _symbols(self) -> Symbols:
        return {**self.function._symbols, _COTANGENT: sympy.cot(self.phase_margin / 2)}

    def _value(self, scalar: Scalar | None) -> Value:
        value = Value(scalar, self._symbols, self._record, self.function._relations)
        vars(value).update(expr=_with_tangents(value.expr), conditions=self.conditions)
        return value

    @cached_property
    def intervals(self) -> tuple[tuple[Value, Value], ...] | None:
        """The allowed (lower, upper) pairs. Empty when there is none, and None when they have no closed form."""
        return self._band.intervals and tuple((self._value(a), self._value(b)) for a, b in self._band.intervals)  # type: ignore[return-value]

    @property
    def lower(self) -> Value | None:
        return self.intervals[0][0] if self.intervals else None

    @property
    def upper(self) -> Value | None:
        return self.intervals[-1][1] if self.intervals else None

    @cached_property
    def equation(self) -> sympy.Expr:
        """A polynomial in omega that vanishes at the ends."""
        omega = sympy.Symbol("omega" if "omega" not in self.function.parameters else "omega_c")
        return in_symbols(sympy.Add(*(to_expr(c) * omega**k for k, c in enumerate(self._band.equation))), self._symbols)

    @cached_property
    def max_phase_margin(self) -> Value | None:
        """The supremum of the margin in degrees; not positive when no loop of the class exists. None without a
        closed form.
        """
        return self._lag.best and self._value(self._lag.best[0])

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        found = self._band.discriminant
        real = [] if found is None else [sympy.Ge(in_symbols(to_expr(found), self._symbols), 0, evaluate=False)]
        return (*stated(self._record, self._symbols), *real)

    def _compare(self, opinion: Opinion) -> None:
        plant = opinion.plant(self.function)
        inverse = laurent.analytic_inverse(plant.at, 1)
        zeros, poles = (
            [p for p in plant.places if functions.side(p) > 0 for _ in range(laurent.multiplicity(f, p))]
            for f in (inverse, plant.at)
        )

        def margin(w: Any) -> Any:
            return mp.pi - 2 * mp.re(
                mp.fsum(mp.atan2(w + mp.im(z), mp.re(z)) for z in zeros)
                + mp.fsum(mp.atan2(mp.re(p), w + mp.im(p)) for p in poles)
            )

        wanted = opinion.number(self.phase_margin)
        ends = [
            [opinion.number(end.expr) if end._scalar is not None else mp.inf for end in pair]
            for pair in self.intervals or ()
        ]
        for end in (end for pair in ends for end in pair if 0 < end < mp.inf):
            opinion.compare(wanted, margin(end))
        for w in (
            abs(root) * mp.mpf("1.17") ** k
            for root in zeros + poles
            if self.intervals is not None
            for k in range(-20, 21)
        ):
            opinion.require((margin(w) >= wanted) == any(a <= w <= b for a, b in ends))
        if self.max_phase_margin and zeros and poles:
            shift = mp.pi * len(zeros + poles)
            best = (
                response.peak(lambda x: mp.matrix([[margin(mp.im(x)) + shift]]), zeros + poles, opinion.requested)
                - shift
            )
            opinion.compare(opinion.number(self.max_phase_margin.expr), mp.degrees(best), 180)

    def _findings(self, digits: int) -> list[Block]:
        blocks: list[Block] = []
        if self.intervals is None:
            blocks += [
                paragraph("The range has no closed form. Its ends are positive roots of"),
                Equation(Math("0", "0"), self.equation),
            ]
        elif not self.intervals:
            blocks.append(paragraph("No crossover frequency gives this margin."))
        elif not (self._lag.zeros or self._lag.poles):
            blocks.append(paragraph("There is no RHP root, so any crossover frequency is allowed."))
        for k, (low, high) in enumerate(self.intervals or ()):
            blocks += [paragraph("or")] * (k > 0) + [low._equation(notation("ω_c"), digits, "≥")] * (low.expr != 0)
            blocks += [high._equation(notation("ω_c"), digits, "≤")] * (high._scalar is not None)
        blocks += condition_blocks("This holds where ", self.conditions)
        best = self.max_phase_margin
        if best and self._lag.zeros and self._lag.poles:
            none = best._is_number and bool(best.evalf(3) <= 0)
            blocks += [
                paragraph(
                    "The largest phase margin in degrees"
                    + (" is not positive, so no loop of the class is stable:" if none else " is")
                ),
                best._equation(Math("Phi_max", r"\Phi_{\max}"), digits),
            ]
        return blocks

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._findings(digits), digits)

    def _data(self, digits: int) -> dict[str, Any]:
        return {
            "function": formulas.exact_text(self.function.matrix[0, 0]),
            "intervals": self.intervals
            and [{"lower": a._scalar_data(digits), "upper": b._scalar_data(digits)} for a, b in self.intervals],
            "equation": formulas.exact_text(self.equation),
            "max_phase_margin": self.max_phase_margin and self.max_phase_margin._scalar_data(digits),
            "conditions": [formulas.exact_text(c) for c in self.conditions],
        }


def _with_tangents(expr: sympy.Expr) -> sympy.Expr:
    return expr.replace(
        lambda x: x.is_Pow and isinstance(x.base, sympy.cot) and x.exp.is_negative,
        lambda x: sympy.tan(x.base.args[0]) ** -x.exp,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Crossover(Result):
    """Crossover limits of a plant. Rows and loops are numbered from 1."""

    _system: System
    phase_margin: sympy.Expr  # in radians
    loops: tuple[Range | None, ...]  # None where a diagonal minor vanishes; empty unless G is invertible
    row_sets: dict[tuple[int, ...], tuple[Value, ...]]  # the minimal sets of rows with an RHP zero, and their zeros
    sacrifices: tuple[tuple[int, ...], ...]  # the smallest sets of rows that meet them all

    _record: Record
    _kind = "crossover"

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return self._system.assumptions

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the loops' functions and the sets of rows need. Each range adds its own."""
        return stated(self._record, self._system._symbols)

    @property
    def _only(self) -> Range:
        if self._system.shape != (1, 1) or self.loops[0] is None:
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
        found = read_values([self._system], values, named, [x.name for x in self.phase_margin.free_symbols])
        return _crossover(self._system._substituted(found), self.phase_margin.xreplace(found))

    def check(self, digits: int = 50) -> Check:
        """Add up the phase lags in mpmath, at the ends of each range and across it."""
        conditions = [*self.conditions, *(c for loop in self.loops if loop for c in loop.conditions)]
        with Opinion(
            [self._system], conditions, digits, [x.name for x in self.phase_margin.free_symbols]
        ).working() as opinion:
            plant, x = opinion.plant(self._system), mp.mpc("0.3183", "0.8807")
            for k, loop in enumerate(self.loops):
                if loop:
                    opinion.compare(opinion.plant(loop.function).at(x)[0, 0], 1 / (plant.at(x) ** -1)[k, k])
                    loop._compare(opinion)
            for rows, zeros in self.row_sets.items():
                part = plant.rows([i - 1 for i in rows])
                opinion.require((part.rank < len(rows)) == (not zeros))
                for zero in zeros:
                    opinion.require(
                        laurent.multiplicity(laurent.analytic_inverse(part.at, part.rank), opinion.number(zero.expr))
                        > 0
                    )
            return opinion.verdict("summing the phase lags of numerical roots")

    def _findings(self, digits: int) -> list[Block]:
        degrees = self.phase_margin * 180 / sympy.pi
        shown = Math(f"{float(degrees):g}°", rf"{float(degrees):g}^\circ") if degrees.is_number else self.phase_margin
        blocks: list[Block] = [paragraph("For the phase margin ", shown, ":")]
        if self._system.shape == (1, 1) and self.loops[0]:
            return [*blocks, *self.loops[0]._findings(digits), paragraph(LOOP_CLASS)]
        for k, loop in enumerate(self.loops, 1):
            blocks.append(heading(f"Loop {k}, when the others are tight", level=2))
            blocks += (
                [*loop.function._shown(f"g_{k}", digits), *loop._findings(digits)]
                if loop
                else [paragraph("Its minor is zero, so the other loops cannot be tight without it.")]
            )
        blocks += (
            [paragraph(LOOP_CLASS)] if self.loops else [paragraph("The loops' ranges need a square invertible plant.")]
        )
        blocks.append(heading("Rows", level=2))
        for rows, zeros in self.row_sets.items():
            held = [f"hold the RHP zero{'s' * (len(zeros) > 1)} ", *listed([z._brief(digits) for z in zeros]), "."]
            dependent = ["are dependent at every frequency: the inputs cannot serve them all."]
            blocks.append(paragraph(f"Rows {_braced(rows)} ", *(held if zeros else dependent)))
        ending = (
            "Each such set needs one limited row. The smallest sets of rows to sacrifice: "
            + " or ".join(map(_braced, self.sacrifices))
            + "."
        )
        return [
            *blocks,
            paragraph(ending if self.row_sets else "No set of rows has an RHP zero, so no row need be sacrificed."),
            *condition_blocks("This holds where ", self.conditions),
        ]

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._findings(digits), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        plant = plant_section(self._system, digits)
        return with_definitions([*plant, heading("Crossover limits"), *self._findings(digits)], digits)

    def _data(self, digits: int) -> dict[str, Any]:
        return {
            "phase_margin": formulas.exact_text(self.phase_margin),
            "loops": [loop and loop._data(digits) for loop in self.loops],
            "row_sets": [
                {"rows": rows, "zeros": [z._scalar_data(digits) for z in zeros]}
                for rows, zeros in self.row_sets.items()
            ],
            "sacrifices": self.sacrifices,
            "class": LOOP_CLASS,
            "conditions": [formulas.exact_text(c) for c in self.conditions],
        } | self._system._context()


def _braced(rows: tuple[int, ...]) -> str:
    return "{" + ", ".join(map(str, rows)) + "}"


def _cotangent(margin: sympy.Expr) -> Scalar:
    if margin.free_symbols:
        return Frac.of(Parameter(_COTANGENT), assuming([sympy.Gt(sympy.Symbol(_COTANGENT), 0)]))
    if not 0 < float(to_frac(margin / sympy.pi)) < 1:
        raise InputError("The phase margin must lie between 0 and 180 degrees.")
    if (12 * margin / sympy.pi).is_Integer:
        return (1 + to_frac(sympy.cos(margin))) / to_frac(sympy.sin(margin))
    return theory.Trigonometric("cot", to_frac(margin / 2))


def _crossover(system: System, margin: sympy.Expr) -> Crossover:
    plant, cotangent, loops = system._structure, _cotangent(margin), list[Range | None]()
    if not plant.rank:
        raise NotApplicable("The plant is zero, so it has no crossover.")
    with recording() as shared:
        entries = theory.loop_functions(plant) if plant.is_invertible else []
    for entry in entries:
        function = system if system.shape == (1, 1) else entry and System._derived(Mat([[entry]]), [system])
        with recording(shared) as own:
            lag = function and theory.Lag(function._structure)
            loops.append(Range(function, margin, lag, lag.band(cotangent), own) if function and lag else None)
    with recording(shared) as record:
        sets = theory.limited_rows(plant.matrix)
    numbered = {
        tuple(i + 1 for i in rows): tuple(Value(p.value, system._symbols) for p in points)
        for rows, points in sets.items()
    }
    least = tuple(tuple(i + 1 for i in rows) for rows in theory.sacrifices(list(sets), system.shape[0]))
    return Crossover(system, margin, tuple(loops), numbered, least, record)


@exclusive
def crossover(G: Any, phase_margin: Any = "Phi") -> Crossover:
    """The crossover frequencies that the RHP zeros and poles allow at a phase margin.

    A plain number is in degrees. A symbol, or an expression with pi or a degree sign, is in radians.
    """
    margin = read_scalar(phase_margin, Reading())
    return _crossover(as_system(G), margin if margin.free_symbols or margin.has(sympy.pi) else margin * sympy.pi / 180)
