"""The sections of a report on one case."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy

from symbolic.core.blocks import brief, equation, is_own_symbol, label
from symbolic.core.definitions import Definer
from symbolic.core.plotting import plot
from symbolic.core.roots import Root, RootText
from symbolic.errors import if_known
from symbolic.lti.time_domain import TimeDomain
from symbolic.printing import plots
from symbolic.printing.document import Block, Equation, heading, listed, notation, paragraph
from symbolic.questions.controller.text import ControllerText
from symbolic.questions.factors import ELEMENTARY, Factorization, FactorizationText
from symbolic.questions.limit.optimum import InfimumText, classic_name
from symbolic.questions.limit.steps import CHANGE
from symbolic.questions.limit.text import LimitText
from symbolic.questions.limit.working import principle
from symbolic.report.findings import Case, Entry
from symbolic.report.remarks import remarks
from symbolic.report.summary import times
from symbolic.report.time_budget import TimeBudget

MAX_LISTED_STABLE = 12


class Sections:
    """One that has nothing to say is left out, and a part that fails gives its reason."""

    def __init__(
        self, case: Case, digits: int, has_figures: bool, budget: TimeBudget, define: Definer, shows_working: bool
    ) -> None:
        self.shows_working = shows_working or bool(case.system.parameters)
        self.case, self.digits, self.budget, self.define = case, digits, budget, define
        self.domain = case.system.scope.domain
        self.level, self.has_figures = 1 + bool(case.conditions), has_figures and not case.system.parameters

    def blocks(self) -> list[Block]:
        parts = {
            "Zeros and poles" if self.case.system.shape == (1, 1) else "Zeros, poles and directions": self.define(
                self._roots()
            ),
            "All-pass factors": self._factors(),
            "Bounds": self._bounds(),
            "Energies": self._part(self._energies, "This section"),
        }
        blocks = [x for title, part in parts.items() if part for x in (heading(title, level=self.level), *part)]
        return blocks + self._controller()

    def _part(self, write: Callable[[], list[Block]], *name: Any) -> list[Block]:
        """Names that are new in a part belong to that part."""
        blocks, refusal = self.budget(lambda: self.define.part()(write()))
        return [paragraph(*name, " is left out. " + refusal)] if blocks is None else blocks

    def _figure(self, source: Any, caption: str, step: bool = False) -> list[Block]:
        if not self.has_figures:
            return []
        return self._part(lambda: [plots.block(plot(source, step=step), caption)], "A figure")

    def _roots(self) -> list[Block]:
        G, order = self.case.system, sum(pole.multiplicity for pole in self.case.poles)
        poles = f"{order} {'' if G.dt else 'finite '}pole{'s' if order != 1 else ''}"
        size = f"G is {G.shape[0]}×{G.shape[1]}, with normal rank {G.rank} and {poles}."
        has_directions = any(root.point.region != "lhp" for root in (*self.case.zeros, *self.case.poles))
        units = " Directions are unit vectors." if has_directions else ""
        blocks: list[Block] = [paragraph(f"G has {poles}." if G.shape == (1, 1) else size + units)]
        for kind, roots in (("zero", self.case.zeros), ("pole", self.case.poles)):
            for root in (root for root in roots if root.point.region != "lhp"):
                blocks += self._root(root)
            blocks += self._stable([root for root in roots if root.point.region == "lhp"], kind)
        blocks += self._delays() + self._figure(G, "The zeros and poles of G.")
        band = self.budget(lambda: self.case.band)[0] if self.has_figures else None
        is_shown = band and band.edges and not band.is_empty
        return blocks + (self._figure(band, "The bandwidths that they leave.") if is_shown else [])

    def _delays(self) -> list[Block]:
        G = self.case.system
        if not G.core.has_delay:
            return []
        times = if_known(lambda: G.delays)
        lead = "The delay is " if G.shape == (1, 1) else "The least delay of each output is "
        from_delays = [p.summary for p in G.core.structure.zeros.from_delays]
        return [*([paragraph(lead, *listed(times), ".")] if times else []), *map(paragraph, from_delays)]

    def _root(self, root: Root) -> list[Block]:
        name = label(root.point)
        lead = f"A {root.kind} {root.point.where}" + (
            f", of multiplicity {root.multiplicity}" if root.multiplicity > 1 else ""
        )
        directions, refusal = self.budget(RootText(root, self.digits).directions)
        directions = [paragraph("Its direction is left out. " + refusal)] if directions is None else directions
        if root.scalar is None or is_own_symbol(root, name):
            return [paragraph(lead + ", at ", name, ":" if directions else "."), *directions]
        return [paragraph(lead + ":"), equation(root, name, self.digits), *directions]

    def _stable(self, roots: list[Root], kind: str) -> list[Block]:
        """Those without a short formula are given by their polynomial."""
        blocks, place = list[Block](), self.domain.places["lhp"]
        long = {r.point.prime: None for r in roots if not r.is_number and not _is_short(r)}
        parts = [(brief(root, self.digits), times(root)) for root in roots if root.point.prime not in long]
        if parts:
            shown = [x for k, part in enumerate(parts[:MAX_LISTED_STABLE]) for x in (", " if k > 0 else "", *part)]
            more = f", and {len(parts) - MAX_LISTED_STABLE} more." if parts[MAX_LISTED_STABLE:] else "."
            blocks.append(paragraph(f"The {kind}{'s' if len(roots) > 1 else ''} {place}: ", *shown, more))
        for prime in long:
            which = "The" if prime.is_stable else "The other"
            lead = f"{which} root{'s' if len(prime.within('lhp')) > 1 else ''} of this polynomial"
            verb = f"are {kind}s" if len(prime.within("lhp")) > 1 else f"is a {kind}"
            formula = self.case.system.scope.writer.polynomial(prime.poly.numerator)
            blocks += [paragraph(f"{lead} {verb} {place}:"), Equation(notation("0"), formula)]
        return blocks

    def _factors(self) -> list[Block]:
        factors, refusal = self.budget(lambda: self.case.factors)
        blocks: list[Block] = [paragraph(refusal)] if refusal else []
        alike: list[list[FactorizationText]] = []
        for text in (FactorizationText(factor, self.digits) for factor in factors or ()):
            if alike and _is_equal(alike[-1][0].result, text.result):
                alike[-1].append(text)
            else:
                alike.append([text])
        for first, *others in alike:
            blocks.append(paragraph("In ", *listed([x.identity for x in (first, *others)]), ":"))
            blocks += self._part(partial(first.factor, True, [x.name for x in others]), "The factor")
        rest = [x for x in blocks if x != ELEMENTARY]
        return ([ELEMENTARY] if len(rest) < len(blocks) else []) + rest

    def _bounds(self) -> list[Block]:
        limiting = [e for e in self.case.entries if e.bound and (e.bound.shares or _is_delayed(e))]
        limiting = [e for e in limiting if not e.says_nothing]
        blocks, said = list[Block](), set[str]()
        for entry in limiting:
            shown_entry = self._part(partial(self._entry, entry, said), "This bound")
            blocks += [heading(entry.setting.norm, level=self.level + 1), *shown_entry]
        is_marked = any(mark in str(x) for x in blocks for mark in ("_mo", "_mi", "_so", "_si"))
        rest = self._part(partial(remarks, self.case, self.digits), "The remarks' list")
        title = [heading("Remarks", level=self.level + 1)] if blocks and rest else []
        return (
            ([_loop(self.case.system.shape != (1, 1))] if limiting else [])
            + ([CHANGE] if limiting and self.case.system.dt else [])
            + ([_subscripts(self.domain)] if is_marked else [])
            + ([paragraph(principle(self.domain))] if blocks and self.shows_working else [])
            + blocks
            + title
            + rest
        )

    def _entry(self, entry: Entry, said: set[str]) -> list[Block]:
        """`said` holds what earlier entries have shown of the angles, which several maps share."""
        assert entry.bound is not None
        text = LimitText(entry.bound, self.digits)
        text.shows_working, angles = self.shows_working, text.angles()
        key = "".join(map(str, angles[:2]))
        blocks = [*text.steps(said), *(angles if key not in said else ())]
        if largest := text.largest(blocks):
            blocks.append(largest)
        elif not (entry.optimum and entry.bound.square.is_plainly_zero()):
            blocks += [text.headline(), *_once(text.equation() if entry.optimum is None else [], said)]
        said.add(key)
        if entry.optimum:
            text = entry.optimum.text(self.digits)
            more, refusal = self.budget(lambda: [*text.steps(said), text.headline(), *_once(text.equation(), said)])
            blocks += more or [paragraph("The optimum is left out. " + refusal)]
        return blocks

    def _energies(self) -> list[Block]:
        blocks: list[Block] = []
        for x in self.case.energies:
            step = [", with ", notation(f"V = {self.domain.step}"), ","] if x.setting.V else []
            blocks += [paragraph("T" + classic_name(x)[1:], *step, " is"), InfimumText(x, self.digits).square()]
        return blocks

    def _controller(self) -> list[Block]:
        design = self.case.controller
        if design is None:
            refusal = self.case.controller_refusal
            return [heading("Controller", level=self.level), paragraph("It is left out. " + refusal)] if refusal else []
        return [
            heading("A controller for ", design.setting.norm, level=self.level),
            *self._part(ControllerText(design, self.digits).details, "The controller"),
            *self._figure(design, "The closed loop against its lower bound."),
            *self._figure(design, "Its response to a step in the reference.", step=True),
        ]


def _once(blocks: list[Block], said: set[str]) -> list[Block]:
    """An equation that an earlier map has shown is only referred to."""
    key = "".join(map(str, blocks))
    if key and key in said:
        return [paragraph("It is a root of the same equation as above.")]
    said.add(key)
    return blocks


def _is_equal(a: Factorization, b: Factorization) -> bool:
    return a.kind == b.kind and a.factor.is_expanded and a.all_pass.core.entries.equals(b.all_pass.core.entries)


def _is_short(root: Root) -> bool:
    prime = root.point.prime
    return prime.degree == 1 or (prime.degree < 5 and not prime.is_stable and sympy.count_ops(root.short_form) <= 1)


def _is_delayed(entry: Entry) -> bool:
    """True where a delay limits a weighted map by itself."""
    best = entry.best
    return best is not None and bool(best.trend or best.derivation.dead_time)


def _loop(is_matrix: bool) -> Block:
    maps = ["S = (I + GK)⁻¹", "T = I − S", *(["S_I = (I + KG)⁻¹", "T_I = I − S_I"] if is_matrix else [])]
    words = "The loop is ", notation("u = K_1·r − K·y"), ", with ", *listed(list(map(notation, maps))), "."
    return paragraph(*words)


def _subscripts(domain: TimeDomain) -> Block:
    return paragraph(
        *listed([notation("G_mo"), notation("G_mi")]),
        f" are G without its {domain.unstable} zeros, taken out at the output or the input, and ",
        *listed([notation("G_so"), notation("G_si")]),
        f" are G without its {domain.unstable} poles. Weights and products are marked alike.",
    )
