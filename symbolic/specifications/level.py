"""Brings the level of some demands between two proved ends."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

from symbolic.algebra import Mat
from symbolic.lti.zeros_poles import structure
from symbolic.specifications.demands import Demands
from symbolic.specifications.design import Design
from symbolic.specifications.floats import States
from symbolic.specifications.proofs import lower_level, short, upper_levels
from symbolic.specifications.reduction import UNSTABLE, Candidate, Judge, reduced, shortened
from symbolic.specifications.relaxation import Proposal, Relaxation
from symbolic.specifications.scales import Scales
from symbolic.specifications.witness import Witness, at_the_ends, rounded
from symbolic.specifications.youla import Youla

EFFORTS = range(3)
NEAR = 1.018  # the ratio of the two estimates that is enough
SETTLED = 1.004  # and the one that more effort cannot better, even for a verdict
TRIES = 3  # of candidates that seem to reach a level


class Upper(NamedTuple):
    K: Mat
    levels: dict[str, Fraction]

    @property
    def level(self) -> Fraction:
        return max(self.levels.values())


class Lower(NamedTuple):
    level: Fraction
    witness: Witness | None


class Search:
    """Floats estimate both ends, with more effort while that may decide. Only then is either proved."""

    def __init__(self, demands: Demands, above: Sequence[int] = EFFORTS, below: Sequence[int] = EFFORTS) -> None:
        """With the efforts to spend on each side."""
        self.demands, self.scales = demands, Scales(demands)
        self.designs: list[tuple[float, States, Design]] = []
        self.proposals: list[tuple[Proposal, Relaxation]] = []
        self._from_above, self._from_below = iter(above), iter(below)

    @cached_property
    def youla(self) -> Youla:
        return Youla(self.demands.G, self.scales.centre)

    @cached_property
    def plain(self) -> Mat:
        """A short stabilizing controller, for a certificate of the lower end alone."""
        G = self.demands.G
        return Mat.zeros(G.width, G.height) if structure(G).is_stable else self.youla.K

    @cached_property
    def _floors(self) -> list[Lower]:
        post, pre = map(Mat.identity, self.demands.G.shape[::-1])
        terms = {name: self.youla.term(x, self.demands.G, post, pre) for name, x in self.demands.peaks.items()}
        found = ((_root_below(square), witness) for square, witness in at_the_ends(self.demands, terms))
        return [Lower(Fraction(0), None), *(Lower(*x) for x in found)]

    @property
    def high(self) -> float:
        return min((level for level, *_ in self.designs), default=math.inf)

    @property
    def low(self) -> float:
        return max([*(x.level for x, _ in self.proposals), *(float(x.level) for x in self._floors)])

    def design(self) -> bool:
        """Try once more from above. False when there is nothing left to try."""
        if (effort := next(self._from_above, None)) is None:
            return False
        design = Design(self.demands, self.scales, effort)
        self.designs += [(*found, design)] if (found := design.solved()) else []
        return True

    def relax(self) -> bool:
        """The same from below."""
        if (effort := next(self._from_below, None)) is None:
            return False
        relaxation = Relaxation(self.demands, self.scales, self.youla, effort)
        self.proposals += [(found, relaxation)] if (found := relaxation.proposal()) else []
        return True

    def refine(self) -> None:
        """Until the verdict is clear, and the ends are near.

        Step limits converge slowly, and get fewer rounds. Several loops are designed again only for the verdict.
        """
        is_large, is_clear = self.demands.G.shape != (1, 1), False
        enough = len(EFFORTS) if not self.demands.responses else 1 if is_large else 2
        for rounds in count(1):
            has_designed = not (is_large and is_clear) and self.design()
            if not has_designed | self.relax() or self.high <= SETTLED * self.low:
                return
            is_clear = self.high < 0.97 or self.low > 1.03
            if is_clear and (self.high <= NEAR * self.low + 1e-3 or rounds >= enough):
                return

    def verdict(self) -> bool | None:
        """Whether the demands can be met, with no more work than a proof of that takes."""
        while self.design():
            if self.high < 0.995 and self.meeting():
                return True
            if self.high > 1 and self.relax() and self.low > 1 and self.lower().level > 1:
                return False
        return None

    def lower(self) -> Lower:
        best = max(self._floors, key=lambda x: x.level)
        for proposal, relaxation in sorted(self.proposals, key=lambda x: -x[0].level):
            if proposal.level > 1.005 * best.level:
                witness = rounded(relaxation, proposal)
                level = lower_level(self.demands, relaxation.terms, witness, proposal.level)
                best = max(best, Lower(level, witness), key=lambda x: x.level)
        return best

    def _judge(self, per_decade: int) -> Judge:
        return Judge(self.demands, self.scales, self.youla.plant, per_decade)

    def _proved(self, design: Design, K: States, target: float, goal: float | None) -> Iterator[Upper]:
        judge = self._judge(40 if goal else 80)
        for candidate in islice(reduced(design.youla, Candidate(K, design.shape), judge, target, goal), TRIES):
            if (seen := judge.level(candidate)) < UNSTABLE:
                exact = shortened(candidate, judge, max(target, 1.001 * seen)).into(self.demands.G.field)
                if levels := upper_levels(self.demands, exact, self.scales):
                    yield Upper(exact, levels)

    def upper(self) -> Upper | None:
        """A controller near the least level."""
        found: list[Upper] = []
        for level, K, design in sorted(self.designs, key=lambda x: x[0]):
            slack = 1.06 if self.demands.responses else 1.006
            for upper in self._proved(design, K, level * slack + 1e-3, None):
                found.append(upper)
                if upper.level <= level * slack * 1.006 + 2e-3:
                    return upper
        return min(found, key=lambda x: x.level, default=None)

    def meeting(self) -> Upper | None:
        """Any controller that meets the demands."""
        level, K, design = min(self.designs, key=lambda x: x[0])
        return next((x for x in self._proved(design, K, (level + 3) / 4, None) if x.level <= 1), None)

    def simplest(self) -> Upper | None:
        """One of low order. The smoothest design that has some room reduces best."""
        level, K, design = min(self.designs, key=lambda x: max(x[0], 0.96))
        gentle, goal = design.solved(level + 0.6 * (1 - level)), max(0.96, (level + 1) / 2)
        proved = self._proved(design, gentle[1] if gentle else K, max(0.997, (level + 9) / 10), goal)
        return next((x for x in proved if x.level <= 1), None) or self.meeting()


def _root_below(square: Fraction) -> Fraction:
    level = short(math.sqrt(square) * (1 + 1e-12), -1)
    return level if level**2 <= square else short(math.sqrt(square) * (1 - 1e-12), -1)
