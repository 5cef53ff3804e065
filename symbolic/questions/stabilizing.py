"""The public `stabilizing`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import sympy

from symbolic.algebra.frac import common_field
from symbolic.algebra.record import Decision, Record, unrecorded
from symbolic.checks.functions import mp
from symbolic.checks.stabilizing import MAX_DELAYED_DIGITS, MAX_DIGITS, Realized, has_stable_modes, realized
from symbolic.checks.verify import ClosedLoop
from symbolic.core import Core, Derived, Scope, core_of
from symbolic.core.argument_types import PlantLike
from symbolic.core.arguments import Values
from symbolic.core.blocks import holds_where, plant_section
from symbolic.core.counterexample import plain_symbols
from symbolic.core.json_parts import problem_data
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.design.loop import Loop
from symbolic.design.stabilizing import delayed, hurwitz
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import check_consistent, to_frac
from symbolic.limits.setting import Setting
from symbolic.printing import formulas
from symbolic.printing.document import Block, heading, paragraph
from symbolic.progress import step
from symbolic.questions.region import ParameterRegion, ParameterRegionText


class StabilizingSet(ParameterRegion):
    """The values of the parameters for which a loop is internally stable, as a `ParameterRegion`.

    G and K keep the modes that they have at general values. So ki = 0 is outside the set of a PI controller, whose
    integrator is then hidden. Where `conditions` fail, as when the order of the loop drops, the inequalities say
    nothing, and `contains` derives the loop afresh.

    Examples
    --------
    >>> from symbolic import stabilizing
    >>> print(stabilizing("1/(s+1)^3", "kp + ki/s"))
    The loop is internally stable exactly where
      -1 < kp < 8
      0 < ki < (8 - kp)*(kp + 1)/9
    """

    cause: str  # why the set is empty, where that is plain
    _internal = ("cause",)

    def _holds_afresh(self, point: Values) -> bool:
        G, K = (system.changed(point) for system in self.scope.systems)
        loop = Loop(Setting(G, "S").problem, K.entries if K.has_delay else K.matrix)
        return loop.is_stable and not (loop.is_ill_posed or G.hidden_faults("G") or K.hidden_faults("K"))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> StabilizingSet:
        """The set of the parameters that are left, derived afresh with values for some."""
        given = self.scope.values(values, named)
        left = [name for name in self.parameters if sympy.Symbol(name) not in given]
        return stabilizing_set(*(system.changed(given) for system in self.scope.systems), names=left or None)

    def second_opinion(self, opinion: Opinion) -> str:
        (G, K), has_delay = self.scope.systems, self.scope.has_delay
        opinion.settle_for(MAX_DELAYED_DIGITS if has_delay else MAX_DIGITS)
        with mp.workdps(6 * opinion.requested + 60):
            for point, is_inside in self.probes(opinion, 4 if has_delay else 12):
                there = opinion.moved(point)
                if has_delay:
                    is_stable = ClosedLoop(there.plant(G), there.plant(K), longest_delay(there, G, K)).is_stable()
                else:
                    is_stable = has_stable_modes(_with_modes(G, there), _with_modes(K, there), bool(G.dt))
                opinion.require(is_stable == is_inside)
        return f"{'the Nyquist criterion' if has_delay else 'the closed-loop poles'} on both sides of each end"

    def text(self, digits: int | None = None) -> StabilizingSetText:
        return StabilizingSetText(self, digits)


def _with_modes(system: Core, there: Opinion) -> Realized:
    modes = system.carried.characteristic
    return realized([there.fixed(part) for part in system.model], modes and there.fixed(modes))


def stabilizing_set(*systems: Core, names: Any = None) -> StabilizingSet:
    (G, K), scope = systems, Scope(systems)
    if K.shape != G.shape[::-1]:
        raise InputError(
            f"K is {K.shape[0]}x{K.shape[1]}, but a {G.shape[0]}x{G.shape[1]} plant needs {G.shape[1]}x{G.shape[0]}. "
            "Correct its size."
        )
    if not (G.parameters or K.parameters):
        raise InputError('Neither G nor K has a parameter. Write one, such as K = "k", or use verify for this loop.')
    unknowns = scope.varied(_unknowns(G, K) if names is None else names)
    if scope.has_delay and (G.shape != (1, 1) or len({*G.parameters, *K.parameters}) > 1):
        raise NotApplicable(
            "With a delay, a stabilizing set is for one loop and one parameter. Give the others values (--at, or "
            ".at()), or approximate the delay with pade=n (--pade N)."
        )
    with unrecorded(), step("finding the stabilizing set"):  # the modes at general values are the ones that count
        field = common_field([*G.own, *K.own])
        check_consistent(field.facts, ", ".join(map(formulas.text, scope.relations)))
        chi = hurwitz.characteristic(G, K)
        if chi.has_delay:
            pieces = delayed.stable_pieces(chi, unknowns[0])
        else:
            pieces = hurwitz.stable_pieces(chi, hurwitz.divisors(G, K), unknowns)
        fixed = [] if pieces else hurwitz.fixed_poles(chi)
    cause = f"The mode {fixed[0].equation} is cancelled or hidden, so no parameter moves it." if fixed else ""
    if provisos := ([to_frac(x.lhs - x.rhs) ** 2 for x in G.labels.provisos] if G.shape == (1, 1) else []):
        pieces = [x._replace(positive=(*x.positive, *provisos), raw=x.raw and (*x.raw, *provisos)) for x in pieces]
    scope = scope.after(Record(Decision(hurwitz.keep_order, (G, K))))
    return StabilizingSet(scope, tuple(unknowns), tuple(pieces), cause)


def stabilizing_factors(G: Core, K: Core) -> StabilizingSet:
    """The factors on K with which the loop is stable. The factor is called k, unless a parameter is."""
    taken = Scope((G, K)).parameters
    name = next(x for x in (f"k_{n}" if n else "k" for n in count()) if x not in taken)
    scaled = Derived(K.entries * to_frac(sympy.Symbol(name), K.entries.field), [K], operands=[K])
    return stabilizing_set(G, scaled, names=name)


def _unknowns(G: Core, K: Core) -> list[str]:
    """Those of K alone if there are any, with a proportional gain first."""
    own = [name for name in K.parameters if name not in G.parameters] or list(K.parameters or G.parameters)
    return sorted(own, key=lambda name: name.lower().replace("_", "") not in ("k", "kp", "kc"))


@exclusive
def stabilizing(
    G: PlantLike, K: PlantLike, *, parameters: str | sympy.Symbol | Sequence[str | sympy.Symbol] | None = None
) -> StabilizingSet:
    """The exact set of the free parameters for which the loop u = K·(r - y) is internally stable.

    No grid is used, so no interval is missed. A rational loop may have several inputs, and may be discrete. A loop
    with a delay takes one parameter: a gain, another coefficient, or the delay itself.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    K : PlantLike
        The controller, such as "k" or "kp + ki/s". It may be all numbers if G has a parameter.
    parameters : str or list of str, optional
        Those to solve the inequalities for. By default they are those of K, or else those of G.

    Returns
    -------
    StabilizingSet
        It has the `condition`, `is_empty` and `contains`, and for one parameter the `intervals`.

    References
    ----------
    F. R. Gantmacher, The Theory of Matrices, volume 2, chapter XV, for the test of Liénard and Chipart.

    Examples
    --------
    >>> from symbolic import System, stabilizing
    >>> stabilizing(System("1/(s*(s + a)*(s + b))", assume="a, b > 0"), "k").upper.expr
    a*b*(a + b)
    >>> f"{stabilizing('exp(-s/2)/(s - 1)', 'k').upper:.6f}"
    '2.536559'
    """
    plant = core_of(G)
    return stabilizing_set(plant, core_of(K, plant), names=parameters)


class StabilizingSetText(ParameterRegionText[StabilizingSet]):
    kind = "stabilizing set"

    def _statement(self) -> list[Block]:
        allowed = " that the assumptions allow" if self.scope.relations else ""
        if not self.result.pieces:
            return [paragraph(f"No values{allowed} make the loop internally stable. {self.result.cause}".strip())]
        if self.is_everything:
            return [paragraph(f"The loop is internally stable for all values{allowed}.")]
        return [paragraph("The loop is internally stable exactly where"), *self.inequalities()]

    def blocks(self) -> list[Block]:
        in_set = self.scope.plant.labels.provisos if self.scope.plant.shape == (1, 1) else ()
        return self._statement() + holds_where([x for x in self.result.conditions if plain_symbols(x) not in in_set])

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, ["G", "K"], "Plant and controller")
        return [*given, heading("Stabilizing set"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        return super().data() | {"K": problem_data(self.scope.systems[1])}
