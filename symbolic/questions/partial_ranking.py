"""The public `partial_ranking`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import comb
from operator import itemgetter
from typing import Any, NamedTuple

import sympy

from symbolic.algebra import Held
from symbolic.core import Call, Checkable, Repeatable, Text
from symbolic.core.argument_types import PlantLike, ScalarLike, Signals
from symbolic.core.arguments import indices
from symbolic.core.blocks import holds_where
from symbolic.core.opinion import Opinion
from symbolic.core.system_core import warn
from symbolic.errors import InputError, TooLarge
from symbolic.exclusive import exclusive
from symbolic.printing.document import Block, Table, heading, notation, paragraph
from symbolic.progress import step, while_in_time
from symbolic.questions.partial_control import (
    ERROR,
    GAIN,
    SPANS,
    Partial,
    PartialText,
    given_blocks,
    primary_outputs,
    scaled_data,
)
from symbolic.structure.partition import Partition, spans
from symbolic.structure.scaling import Scaled, scale

MAX_CANDIDATES = 50_000
SHOWN = 10


class Choices(NamedTuple):
    """The options of `partial_ranking`, as they were given."""

    choose: int
    outputs: Any
    inputs: Any
    primary: Any
    span: bool


class Ranking(Checkable, Repeatable):
    """The choices of `partial_ranking`, each a `Partial`.

    Attributes
    ----------
    by_error, by_gain : tuple of Partial
        By rising `error`, and by falling `gain`. The order is found in floating point.
    singular : int
        The number of choices that were left out because their inputs cannot hold their outputs.
    is_ranked : bool
        False with parameters, where both lists are in the order of the indices.

    Examples
    --------
    >>> from symbolic import partial_ranking
    >>> partial_ranking("[1; 0; 3]/(s+1)", primary=[1]).singular
    1
    """

    scaled: Scaled
    by_error: tuple[Partial, ...]  # by rising ‖[P_d P_r]‖
    by_gain: tuple[Partial, ...]  # by falling σ_min(G22)
    singular: int  # the number of choices left out
    is_ranked: bool  # False with parameters, where both lists are in index order
    request: Choices
    _internal = ("scaled", "request", "span_inputs")

    @property
    def span_inputs(self) -> list[int]:
        """Those that the spans allow to move, if the gains are scaled by spans."""
        return indices(self.request.inputs, self.scaled.G.shape[1], "input") if self.request.span else []

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """With parameters: what keeps each listed choice possible."""
        return () if self.is_ranked else self.scope.after(*(c.gain.scope.record for c in self.by_error)).conditions()

    def second_opinion(self, opinion: Opinion) -> str:
        for choice in {*self.by_error[:2], *self.by_gain[:2]}:
            choice.compare_criteria(opinion, self.span_inputs)
        return "closing the leading choices at high gain"

    def text(self, digits: int | None = None) -> RankingText:
        return RankingText(self, digits)


@exclusive
def partial_ranking(
    G: PlantLike,
    Gd: PlantLike | None = None,
    *,
    choose: int = 1,
    outputs: Signals | None = None,
    inputs: Signals | None = None,
    primary: Signals | None = None,
    frequency: ScalarLike = 0,
    De: PlantLike | None = None,
    Du: PlantLike | None = None,
    Dd: PlantLike | None = None,
    span: bool = False,
) -> Ranking:
    """Rank every choice of secondary outputs and of inputs to hold them, by the two measures of `partial`.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous, with no delay.
    Gd : PlantLike, optional
        The model from the disturbances to the outputs.
    choose : int
        The number of secondary loops.
    outputs, inputs : list of int, optional
        The candidates, numbered from 1. By default they are the outputs that are not primary, and all the
        inputs.
    primary : list of int, optional
        The outputs that matter. By default they are those that each choice leaves.
    frequency : ScalarLike
        Where the measures are taken, in radians per unit of time.
    De, Du, Dd : list, optional
        The largest allowed errors, inputs and disturbances, with which G and Gd are scaled.
    span : bool
        Before a gain is taken, divide each candidate output by its span: its optimal variation under the
        disturbances, plus its noise, which is its entry in De.

    Returns
    -------
    Ranking
        The choices, from the best down.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, chapters
    7-9.

    Examples
    --------
    >>> from symbolic import partial_ranking
    >>> partial_ranking("[1; 2; 10]/(s+1)", "[1; 1; 9]", primary=[1]).by_error[0].outputs
    (3,)
    """
    return _ranking(scale(G, Gd, frequency, De, Du, Dd), Choices(choose, outputs, inputs, primary, span))


def _ranking(scaled: Scaled, request: Choices) -> Ranking:
    (height, width), (choose, outputs, inputs, primary, span) = scaled.G.shape, request
    kept = [] if primary is None else indices(primary, height, "output")
    rows, columns = primary_outputs(outputs, kept, height), indices(inputs, width, "input")
    if not isinstance(choose, int) or not 1 <= choose <= min(len(rows), len(columns), height - (primary is None)):
        raise InputError(
            f"Cannot choose {choose} among {len(rows)} outputs and {len(columns)} inputs, and keep a "
            "primary output. Choose fewer."
        )
    if comb(len(rows), choose) * comb(len(columns), choose) > MAX_CANDIDATES:
        raise TooLarge(f"There are over {MAX_CANDIDATES:,} choices, which is the limit. Name fewer candidates.")
    numeric = all(x.is_constant for part in scaled.values for x in part)
    values = [part.map(lambda x: Held(x) if numeric and not x.is_zero() else x) for part in scaled.values]
    if span and not (kept and scaled.Gd and numeric):
        raise InputError("The spans need numbers, the primary outputs and Gd. Give those.")
    sizes = [Held(x) for x in spans(*scaled.values, kept, columns)] if span else []
    choices = [(a, b) for a in combinations(rows, choose) for b in combinations(columns, choose)]
    scored, total = [], 0
    with step("ranking the choices", "Name fewer candidates with --outputs and --inputs."):
        for held, used in while_in_time(choices, "ranking the choices"):
            quick = Partition(values[0], values[1], primary_outputs(primary, held, height), held, used, sizes)
            total += 1
            if quick.is_possible:
                scores = (float(quick.error_square), -float(quick.gain_square)) if numeric else (0.0, 0.0)
                scored.append(
                    (*scores, Partial.of(scaled, replace(quick, G=scaled.functions[0], Gd=scaled.functions[1])))
                )
    by_error, by_gain = (tuple(item[2] for item in sorted(scored, key=itemgetter(k))) for k in (0, 1))
    late = [f"Time ran short: only {total} of the {len(choices)} choices were ranked."] if total < len(choices) else []
    warn(late)
    scope = replace(scaled.scope, remarks=tuple(late))
    return Ranking(
        scope, scaled, by_error, by_gain, total - len(scored), numeric, request, call=Call(_ranking, scaled, request)
    )


class RankingText(Text[Ranking]):
    kind = "partial ranking"

    def blocks(self) -> list[Block]:
        result = self.result
        count = f"{len(result.by_error)} choices" + (
            f", and {result.singular} singular ones," if result.singular else ""
        )
        order = "." if result.is_ranked else ". Their order depends on the parameters."
        blocks: list[Block] = [paragraph(count + " at ", notation("ω = "), result.scaled.frequency, order)]
        lists = (
            ("By least error:", result.by_error),
            ("By largest gain" + (SPANS if result.span_inputs else "") + ":", result.by_gain),
        )
        for lead, choices in lists[: 1 + result.is_ranked]:
            rows = [PartialText(choice, self.digits).row() for choice in choices[:SHOWN]]
            blocks += [
                *([paragraph(lead)] if result.is_ranked else []),
                Table(["outputs", "inputs", ERROR, GAIN, "RHP zeros"], rows),
            ]
        return [*blocks, *holds_where(result.conditions), *(paragraph("Warning: " + x) for x in self.scope.remarks)]

    def document(self, paged: bool) -> list[Block]:
        return [*given_blocks(self.result.scaled, self.digits), heading("Choices for partial control"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        lists = {
            name: [PartialText(c, self.digits).summary() for c in getattr(result, name)[:SHOWN]]
            for name in ("by_error", "by_gain")
        }
        return (
            lists
            | {
                "choices": len(result.by_error),
                "singular": result.singular,
                "ranked": result.is_ranked,
                "span": bool(result.span_inputs),
            }
            | scaled_data(result.scaled, result.conditions, self.scope)
        )
