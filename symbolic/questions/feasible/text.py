"""How the verdict on several specifications reads."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy
import sympy

from symbolic.algebra import Mat, compare
from symbolic.core import Text
from symbolic.core.blocks import brief, equation, plant_section, shown
from symbolic.core.json_parts import context_data, problem_data, scalar_data
from symbolic.core.roots import Root
from symbolic.core.system import SystemText
from symbolic.errors import NotApplicable, if_known
from symbolic.limits.setting import Setting
from symbolic.lti.frequency_response import step_response
from symbolic.printing import plots
from symbolic.printing.document import (
    Block,
    Equation,
    Math,
    Paragraph,
    Table,
    heading,
    listed,
    notation,
    paragraph,
    prose,
)
from symbolic.printing.plots import Plot
from symbolic.questions.feasible.asked import CAPS, Asked
from symbolic.questions.feasible.closed_forms import closed_form
from symbolic.questions.feasible.facts import FeasibilityFacts
from symbolic.questions.limit.optimum import best
from symbolic.specifications.demands import exact
from symbolic.specifications.floats import Clock, Factored, gains, response
from symbolic.specifications.level import Upper

LEVEL = Math("level", r"\text{level}")
MEANING = "The level is the least factor on all the amplitudes with which some proper controller meets them."


def decimal(x: Fraction) -> Math:
    """Exactly, for a short decimal fraction."""
    text = f"{float(x):.12g}"
    return Math(text, text) if Fraction(text) == x and "e" not in text else Math.of(sympy.Rational(x))


def demand(asked: Asked, name: str) -> tuple[Any, ...]:
    """One specification as an inequality."""
    if name in asked.settings:
        return asked.settings[name].norm, notation(" ≤ 1")
    if name in CAPS:
        return notation(f"‖{CAPS[name]}‖∞ ≤ "), decimal(asked.limits[name])
    if name == "settling":
        return (
            notation("|y − r| ≤ "),
            decimal(asked.limits["error"]),
            " from ",
            notation("t = "),
            decimal(asked.limits[name]),
            " on",
        )
    return notation({"overshoot": "y ≤ 1 + ", "undershoot": "y ≥ −", "umax": "|u| ≤ "}[name]), decimal(
        asked.limits[name]
    )


class FeasibilityText(Text[FeasibilityFacts]):
    kind = "feasibility"

    def ends(self) -> Paragraph:
        result = self.result
        if result.best is None:
            return paragraph("The level is proved to be at least ", decimal(result.below.level), ".")
        return paragraph(
            "The level is proved to lie between ", decimal(result.below.level), " and ", decimal(result.best.level), "."
        )

    def verdict(self) -> list[Block]:
        """For a report too."""
        result = self.result
        if result.clash is None:
            words = (
                "Yes: one controller meets all the specifications."
                if result.holds
                else "Open: neither a controller that meets them all nor a proof against it was found."
            )
            return [paragraph(words), paragraph(*self.ends().parts, " " + MEANING)]
        names, more = listed(result.conflict), result.conflict[1:]
        cause = [" conflict." if more else " cannot be met even alone."]
        if more:
            cause.append(
                " Without any one of them, the others of that set can be met."
                if result.clash.is_minimal
                else " A part of them may conflict already."
            )
        lead = paragraph("No: no controller meets all the specifications. ", *names, *cause, *self._roots())
        return [lead, paragraph(*self.ends().parts, " " + MEANING)]

    def _place(self, root: Root) -> sympy.Expr:
        short = brief(root, self.digits)
        return short if short.is_Integer or root.scalar is None else root.evalf(self.digits)

    def _roots(self) -> list[Any]:
        words = []
        for root in (x for x in self.result.roots if not x.point.is_lower):
            place = [f"the {self.scope.domain.unstable} {root.kind} ", self._place(root)]
            words.append(tuple(["the plant's delay"] if root.scalar is None else place))
        parts = [x for part in listed(words) for x in (part if isinstance(part, tuple) else [part])]
        return [" The proof rests on ", *parts, "."] if parts else []

    def _closed_form(self) -> list[Block]:
        result = self.result
        if result.clash is None:
            return []
        if formula := closed_form(result.clash.search.demands):
            values = [
                sympy.Eq(x, sympy.Float(y, self.digits) if y.is_Rational and not y.is_Integer else y, evaluate=False)
                for x, y in formula.values.items()
            ]
            lead = prose(f"In closed form, for {formula.cause}:")
            return [
                lead,
                Equation(LEVEL, formula.level, "≥", formula.number.evalf(self.digits)),
                paragraph("with ", *listed(values), "."),
            ]
        name, *more = result.conflict
        setting = result.asked.settings.get(name) or (Setting(result.asked.G, CAPS[name]) if name in CAPS else None)
        if more or setting is None or (least := if_known(lambda: best(setting))) is None or not least.is_number:
            return []
        if least.scalar is None or compare(least.scalar, exact(result.asked.limits.get(name, Fraction(1)))) != 1:
            return []
        return [paragraph("Its own optimum is"), equation(least, notation("inf " + setting.norm.text), self.digits)]

    def _table(self) -> Block:
        result = self.result
        own = result.simplest or result.best
        header = [
            "name",
            "specification",
            *([] if own is None else ["level with K" if result.holds else "level in the best design"]),
        ]
        names = result.asked.demands.names
        return Table(
            header,
            [[x, demand(result.asked, x), *([(notation("≤ "), decimal(own.levels[x]))] if own else [])] for x in names],
        )

    def _controller(self) -> list[Block]:
        K = self.result.K
        if K is None:
            return []
        proved = (
            "Its loop's stability, its peaks and its step response for all times are proved."
            if self.result.asked.demands.responses
            else "Its loop's stability and its peaks are proved."
        )
        lines = shown(K, "K", max(self.digits, 12))
        is_rounded = any(isinstance(x, Equation) and x.relation == "≈" for x in lines)
        return [
            *lines,
            paragraph(
                f"K has the order {order_of(K.core)}{', and its JSON has all its digits' * is_rounded}. {proved}"
            ),
            *self._with_delays(),
        ]

    def _with_delays(self) -> list[Block]:
        result, checks = self.result, dict(self.result.with_delays)
        if not checks:
            return []
        loop = checks.pop("")
        if (is_stable := loop is not None and if_known(lambda: loop.stable)) is not True:
            state = "is NOT stable" if loop is not None and is_stable is False else "could not be proved stable"
            return [paragraph(f"With the true delays the loop {state}. Raise the order of the approximation.")]
        words = ["With the true delays the loop is proved stable."]
        met = {name: meets(x, result.asked.limits.get(name, Fraction(1))) for name, x in checks.items()}
        for outcome, phrase in (
            (True, "K is proved to meet"),
            (False, "K does NOT meet"),
            (None, "K is not proved to meet"),
        ):
            names = [name for name, x in met.items() if x is outcome]
            words += [f" There {phrase} ", *listed(names), "."] if names else []
        words += [" The step limits are proved for the approximation alone."] * bool(result.asked.demands.responses)
        return [paragraph(*words)]

    def blocks(self) -> list[Block]:
        first, *rest = self.verdict()
        return [first, *self._closed_form(), *self._controller(), self._table(), *rest]

    def typeset(self) -> str:
        return ""

    def document(self, paged: bool) -> list[Block]:
        return [
            *plant_section(self.scope, self.digits, self.result.asked.names),
            heading("Specifications"),
            *self.blocks(),
        ]

    def summary(self) -> dict[str, Any]:
        result = self.result
        return {
            "holds": result.holds,
            "lower": scalar_data(result.lower, self.digits),
            "upper": scalar_data(result.upper, self.digits),
            "conflict": result.conflict,
            "K": SystemText(result.K, self.digits).data() if result.K is not None else None,
            "levels": {name: scalar_data(x, self.digits) for name, x in result.levels.items()},
        }

    def data(self) -> dict[str, Any]:
        asked = self.result.asked
        given = {
            "weights": {name: problem_data(x) for name, x in asked.weights.items()},
            "limits": {name: str(x) for name, x in asked.limits.items()},
        }
        return self.summary() | given | context_data(self.scope)

    def source(self) -> tuple[str, Any]:
        if self.result.K is None:
            raise NotApplicable("There is no controller to write as source code.")
        return "K", self.result.K.matrix

    def _shown(self) -> Upper:
        if (own := self.result.simplest or self.result.best) is None:
            raise NotApplicable("No controller was found, so there is no loop to draw.")
        return own

    def _usage(self) -> Mat:
        G, K = self.result.asked.demands.G, self._shown().K
        return K @ (Mat.identity(G.height) + G @ K).inv()

    def figure(self) -> Plot:
        demands = self.result.asked.demands
        if demands.responses:
            return self.step_figure()
        scales, usage = self.result.search.scales, self._usage()
        grid = numpy.geomspace(scales.low / 3, scales.high * 3, 600)
        curves = {name: gains(response(x.closed(demands.G, usage), 1j * grid)) for name, x in demands.peaks.items()}
        frequencies = self.scope.domain.float_frequency(grid, float(self.scope.period))
        return plots.peaks(frequencies, curves, self._title())

    def _title(self) -> str:
        return "K meets the specifications" if self.result.holds else "the best design, which misses the specifications"

    def step_figure(self) -> Plot:
        demands, usage, period = self.result.asked.demands, self._usage(), float(self.scope.period)
        maps, envelope = {"T": demands.G @ usage, "KS": usage}, demands.envelope
        both, pause = Mat.stack(list(maps.values())), float(envelope.pause)
        horizon = 2 * pause or float(step_response(both)[0][-1])
        clock = Clock(
            [(1.0, int(horizon) + 2) if demands.is_discrete else (horizon / 1500, 1501)], pause, demands.is_discrete
        )
        times = clock.times
        values = numpy.stack([clock.step(Factored.of(x).states())[:, 0, 0] for x in both], 1).reshape(-1, *both.shape)
        limits = [[envelope.bounds(name, True, Fraction(1), is_late) for is_late in (False, True)] for name in maps]
        signals = numpy.split(values, [demands.G.height], 1)
        return plots.step_responses(
            times * period, signals, demands.is_discrete, limits=limits, pause=pause * period, title=self._title()
        )


def order_of(system: Any) -> int:
    return system.own_structure.poles.polynomial.degree


def meets(loop: Any, cap: Fraction) -> bool | None:
    """Whether the norm of a verified loop is proved to be within a cap, or proved not to be."""
    ends = loop is not None and if_known(lambda: loop.norm.enclosure)
    if not ends:
        return None
    low, high = (Fraction(str(x)) for x in ends)
    return True if high <= cap else False if low > cap else None
