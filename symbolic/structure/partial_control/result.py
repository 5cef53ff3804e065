"""The public `partial` and `partial_ranking`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import comb
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import sympy

from symbolic.algebra import ZERO, Held, Mat, Scalar, recorded, square_root
from symbolic.algebra.record import recording
from symbolic.core import Checkable, System, Value, derived
from symbolic.core.argument_types import PlantLike, ScalarLike, Signals
from symbolic.core.arguments import indices
from symbolic.core.roots.result import Root
from symbolic.core.system_core import warn
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge
from symbolic.exclusive import exclusive
from symbolic.lti.zeros_poles import structure
from symbolic.progress import step, while_in_time
from symbolic.structure.partition import Partition, spans
from symbolic.structure.scaling import Scaled, scale

MAX_CANDIDATES = 50_000
SINGULAR = "G22 is singular at this frequency."


class Partial(Checkable):
    """A plant with some outputs held perfectly. G22 is its part from the inputs that are used to those outputs.

    Attributes
    ----------
    Pd, Pr, Pu : System or None
        The responses of the primary outputs to the disturbances, to the secondary setpoints and to the unused
        inputs.
    error : Value
        The largest singular value of [Pd Pr] at the frequency, which should be small.
    gain : Value
        The least singular value of G22 at the frequency, which should be large.
    zeros : list of Root
        The RHP zeros of G22, which limit the secondary loops.
    outputs, inputs, primary : tuple of int
        The choice, numbered from 1.

    Examples
    --------
    >>> from symbolic import partial
    >>> partial("[2; 4]/(s+1)", outputs=[2], inputs=[1]).gain.expr
    4
    """

    scaled: Scaled
    partition: Partition
    _internal = ("scaled", "partition", "failure")

    @property
    def primary(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self.partition.primary)

    @property
    def outputs(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self.partition.outputs)

    @property
    def inputs(self) -> tuple[int, ...]:
        return tuple(j + 1 for j in self.partition.inputs)

    def _system(self, matrix: Mat) -> System | None:
        return derived(matrix, *self.scope.systems) if matrix.width else None

    @cached_property
    def Pd(self) -> System | None:
        """From the disturbances to the primary outputs; None without Gd."""
        return self._system(self.partition.Pd)

    @cached_property
    def Pr(self) -> System | None:
        """From the secondary setpoints, and from their noise and control error."""
        return self._system(self.partition.Pr)

    @cached_property
    def Pu(self) -> System | None:
        """From the unused inputs; None when there is none."""
        return self._system(self.partition.Pu)

    @recorded
    def _values(self) -> Partition:
        return replace(self.partition, G=self.scaled.values[0], Gd=self.scaled.values[1])

    def _criterion(self, square: Callable[[Partition], Scalar], singular: Scalar | None) -> Value:
        with recording() as record:
            scalar = square_root(square(self._values)) if self._values.is_possible else singular
        return Value(self.scope.after(record), scalar)

    @cached_property
    def error(self) -> Value:
        """‖[P_d P_r]‖ at the frequency, which is to be small. Infinite where G22 is singular."""
        return self._criterion(attrgetter("error_square"), None)

    @cached_property
    def gain(self) -> Value:
        """The least singular value of G22 at the frequency, which is to be large."""
        return self._criterion(attrgetter("gain_square"), ZERO)

    @cached_property
    def zeros(self) -> list[Root]:
        """The RHP zeros of G22, which limit the secondary loops."""
        return [zero for zero in derived(self.partition.G22, self.scaled.G).zeros() if zero.region == "rhp"]

    @cached_property
    def failure(self) -> str:
        """Why the criteria have no finite value, or ""."""
        try:
            return "" if self._values.is_possible else SINGULAR
        except NotApplicable as reason:
            return str(reason)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        criteria = [self.error, self.gain] if self.failure in ("", SINGULAR) else []
        with recording(*(value.scope.record for value in criteria)) as record, suppress(RhpError):
            self.partition.is_possible, structure(self.partition.G22).zeros.points
        return self.scope.after(record).conditions(value.scalar for value in criteria)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Partial:
        """The same result, derived afresh with values for some parameters."""
        scaled, part = self.scaled.changed(self.scope.values(values, named)), self.partition
        return _partial(scaled, part.primary, part.outputs, part.inputs)


class Choices(NamedTuple):
    """The options of `partial_ranking`, as they were given."""

    choose: int
    outputs: Any
    inputs: Any
    primary: Any
    span: bool


class Ranking(Checkable):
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

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Ranking:
        """The same choices, ranked afresh with values for some parameters."""
        return _ranking(self.scaled.changed(self.scope.values(values, named)), self.request)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """With parameters: what keeps each listed choice possible."""
        return () if self.is_ranked else self.scope.after(*(c.gain.scope.record for c in self.by_error)).conditions()


def _partial(scaled: Scaled, primary: Sequence[int], outputs: Sequence[int], inputs: Sequence[int]) -> Partial:
    if len(outputs) != len(inputs) or not primary:
        raise InputError("Choose as many secondary outputs as inputs, and leave or name at least one primary output.")
    partition = Partition(*scaled.functions, primary, outputs, inputs)
    if not partition.is_possible:
        raise NotApplicable("G22 is singular, so these inputs cannot hold these outputs. Choose others.")
    return Partial(scaled.scope, scaled, partition)


def _primary(primary: Any, outputs: Sequence[int], size: int) -> list[int]:
    return [i for i in range(size) if i not in outputs] if primary is None else indices(primary, size, "output")


@exclusive
def partial(
    G: PlantLike,
    Gd: PlantLike | None = None,
    *,
    outputs: Signals,
    inputs: Signals,
    primary: Signals | None = None,
    frequency: ScalarLike = 0,
    De: PlantLike | None = None,
    Du: PlantLike | None = None,
    Dd: PlantLike | None = None,
) -> Partial:
    """What is left of a plant when secondary loops hold some of its outputs perfectly.

    With the primary outputs y₁ and the held outputs y₂, this gives y₁ = P_d·d + P_r·y₂ + P_u·u₁ for the unused
    inputs u₁.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous, with no delay.
    Gd : PlantLike, optional
        The model from the disturbances to the outputs.
    outputs, inputs : int or list of int
        The outputs that are held, and as many inputs that hold them, numbered from 1.
    primary : int or list of int, optional
        The outputs that matter. By default they are all the others.
    frequency : ScalarLike
        Where the measures are taken, in radians per unit of time.
    De, Du, Dd : list, optional
        The largest allowed errors, inputs and disturbances, with which G and Gd are scaled.

    Returns
    -------
    Partial
        The three transfer matrices, and two measures of this choice.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, chapters
    7-9.

    Examples
    --------
    >>> from symbolic import partial
    >>> print(partial("[2; 4]/(s+1)", "[1; 1]", outputs=[2], inputs=[1]).Pd)
    1/2
    """
    scaled = scale(G, Gd, frequency, De, Du, Dd)
    held = indices(outputs, scaled.G.shape[0], "output")
    return _partial(
        scaled, _primary(primary, held, scaled.G.shape[0]), held, indices(inputs, scaled.G.shape[1], "input")
    )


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
    rows, columns = _primary(outputs, kept, height), indices(inputs, width, "input")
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
    with step("ranking the choices"):
        for held, used in while_in_time(choices, "ranking the choices"):
            quick = Partition(values[0], values[1], _primary(primary, held, height), held, used, sizes)
            total += 1
            if quick.is_possible:
                scores = (float(quick.error_square), -float(quick.gain_square)) if numeric else (0.0, 0.0)
                scored.append(
                    (
                        *scores,
                        Partial(scaled.scope, scaled, replace(quick, G=scaled.functions[0], Gd=scaled.functions[1])),
                    )
                )
    by_error, by_gain = (tuple(item[2] for item in sorted(scored, key=itemgetter(k))) for k in (0, 1))
    late = [f"Time ran short: only {total} of the {len(choices)} choices were ranked."] * (total < len(choices))
    warn(late)
    scope = replace(scaled.scope, remarks=tuple(late))
    return Ranking(scope, scaled, by_error, by_gain, total - len(scored), numeric, request)
