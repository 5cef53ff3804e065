"""The public `verify`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy
import sympy

from symbolic.algebra import ZERO, Mat
from symbolic.algebra.extremes import is_same
from symbolic.checks.functions import mp
from symbolic.checks.plant import Plant
from symbolic.checks.verify import ClosedLoop
from symbolic.core import Call, Checkable, Core, Derived, Repeatable, System, Text, Value, core_of, deriving
from symbolic.core.argument_types import Maps, NormName, PlantLike, Weights
from symbolic.core.blocks import equation, holds_where, plant_section, shown, where_clause
from symbolic.core.connections import Connection
from symbolic.core.json_parts import exact_list, scalar_data
from symbolic.core.numeric_route import SLOW_ORDER
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.core.system import SystemText
from symbolic.design.disk_margins import Breaks
from symbolic.design.loop import Loop
from symbolic.design.stabilizing.hurwitz import modes
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided, if_known
from symbolic.exclusive import exclusive
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import in_numbers
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.printing import plots
from symbolic.printing.document import Block, Math, heading, notation, paragraph, prose
from symbolic.printing.plots import Plot
from symbolic.questions.limit.bound import lower_limit
from symbolic.questions.limit.opinion import posed
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import Limit
from symbolic.questions.limit.text import generalized_blocks, setting_data
from symbolic.questions.loop.bandwidth import Bandwidth, bandwidth_of
from symbolic.questions.loop.margins import LoopMargins, loop_margins
from symbolic.questions.norms import Energy, Norm, claimed, energy_of, norm_of
from symbolic.questions.stabilizing import StabilizingSet, stabilizing_factors
from symbolic.questions.step.result import ERROR, StepInfo, loop_step
from symbolic.questions.step.text import step_plot

# An unstable loop's text says which gain would do, up to this size: its order, times one more than its channels
MAX_ADVISED, MAX_ADVISED_WITH_SURDS = 60, 18
MAX_ADVISED_WITH_PARAMETERS = 5  # its order
SLOW_BOUND = "The limit for any controller is left out, since it needs the exact route. Ask for the bound by itself."
_DISTANCE = Math("distance", r"\text{distance}")


class Verification(Checkable, Repeatable):
    """What is proved about one loop, from G and K alone.

    Attributes
    ----------
    stable : bool
        True when S, KS, SG and S_I have no pole in the closed RHP, and neither G nor K hides such a mode.
    well_posed : bool
        True when those four maps are proper.
    problems : tuple of str
        Why the loop is ill-posed or not stable, naming each root.
    interpolates : bool
        Whether T vanishes at each RHP zero, and S at each RHP pole, in that root's direction.
    closed_loop : System
        The weighted map.
    norm, bound, gap : Value
        Its norm, the limit for any controller, and their difference. For a stack, for H₂ and where possible
        with delays, that limit is the optimum.
    margins : LoopMargins
        The gain, phase, delay and disk margins of a stable loop.
    step : StepInfo
        The figures of the response to a unit step in the reference, with the peak of the input.
    bandwidth : Bandwidth
        The frequency at which the gain of S first reaches 1/√2.
    stabilizing_gains : StabilizingSet
        The factors k for which k·K stabilizes the loop.
    K : System
        The controller as it was read.

    Examples
    --------
    >>> from symbolic import verify
    >>> print(verify("1/s", 2).closed_loop)
    s/(s + 2)
    """

    K: System
    setting: Setting
    loop: Loop
    hidden: tuple[str, ...]  # the unstable modes that G or K hides
    _internal = ("setting", "loop", "hidden")

    @property
    def stable(self) -> bool:
        """Internal stability: S, KS, SG and S_I have no pole in the closed RHP, and no such mode is hidden."""
        return self.loop.is_stable and not self.hidden

    def __bool__(self) -> bool:
        return self.stable and not self.loop.is_ill_posed

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the loop is ill-posed or not internally stable, naming each root."""
        return (*self.hidden, *self.loop.problems)

    @property
    def well_posed(self) -> bool:
        """True when the four closed-loop maps are proper, or in discrete time causal."""
        return self.loop.well_posed

    @property
    def interpolates(self) -> bool:
        """True when y'T(z) = 0 and S(p)y = 0 hold at every zero and pole in the closed RHP."""
        return self.loop.is_closed and all(holds for _, _, holds in self.loop.interpolation)

    @cached_property
    def closed_loop(self) -> System:
        """The weighted map."""
        if not self.loop.is_closed:
            raise NotApplicable(
                f"I + GK is singular for every {self.scope.domain.variable}, so there is no closed loop."
            )
        plant = self.loop.weighted_plant
        exactly = partial(_weighted, self.loop, self.scope.systems)
        return System(Connection(plant, self.scope.systems, exactly, True) if plant else exactly())

    @cached_property
    def norm(self) -> Norm | Energy:
        """The weighted map's norm, which is infinite unless the loop and that map are stable and proper."""
        system = self.closed_loop if self.loop.is_closed else self.K
        if self.setting.is_energy:
            return energy_of(system.core, lambda: self.loop.energy if self.stable else None, self.scope.record)
        return norm_of(system.core, lambda: self.loop.norm if self.stable else None, self.scope.record)

    @cached_property
    def bound(self) -> Limit:
        """For a stack and for H₂ this is the optimum. With delays it is too, where that is known."""
        if self.setting.is_joint or self.setting.is_energy:
            return best(self.setting)
        optimum = if_known(lambda: best(self.setting)) if self.scope.has_delay else None
        return optimum if optimum and not optimum.trend else lower_limit(self.setting)

    @cached_property
    def gap(self) -> Value:
        """The norm less the bound."""
        norm, bound = self.norm, self.bound if self.norm.square else None
        if not (norm.square and norm.scalar and bound):
            return Value(self.scope, None)
        apart = norm.is_number and bound.is_number and (norm.square - bound.square).is_plainly_nonzero()
        same = not (apart or self.scope.has_delay) and is_same(norm.square, bound.square)
        return Value(norm.scope.after(bound.scope.record), ZERO if same else norm.scalar - bound.scalar)

    @cached_property
    def margins(self) -> LoopMargins:
        _require_stable(self, "it has no margins")
        return loop_margins(self, _breaks(self.loop))

    @cached_property
    def step(self) -> StepInfo:
        return step_of(self, ERROR)

    @cached_property
    def bandwidth(self) -> Bandwidth:
        _require_stable(self, "it has no bandwidth")
        return bandwidth_of(self)

    @cached_property
    def stabilizing_gains(self) -> StabilizingSet:
        """With a prefilter, the factor is on the feedback part."""
        (rows, columns), K = self.K.shape, self.K.core
        feedback = K.part(range(rows), range(columns // 2, columns)) if self.loop.prefilter else K
        return stabilizing_factors(self.setting.G, feedback)

    def second_opinion(self, opinion: Opinion) -> str:
        K, powers = opinion.plant(self.K), self.K.core.model[0].atoms(sympy.Pow) if self.K.core.has_delay else ()
        if any(x.exp < 0 and x.base.is_Add and x.base.has(sympy.exp) for x in powers):
            raise NotApplicable("There is no second opinion on a controller with a delay in its denominator.")
        return compare_loop(opinion, self.setting, K, self.loop.is_stable, claimed(self.norm, opinion), self.K)

    def text(self, digits: int | None = None) -> VerificationText:
        return VerificationText(self, digits)


def _weighted(loop: Loop, systems: tuple[Core, ...]) -> Core:
    return Derived(loop.weighted, systems)


def _breaks(loop: Any) -> Breaks:
    if not loop.is_in_states:
        return Breaks(loop)
    from symbolic.design.large_margins import LargeBreaks  # noqa: PLC0415 (slow to load)

    return LargeBreaks(loop)


def _in_states(setting: Setting, K: Core) -> Loop | None:
    if not setting.G.numeric:
        return None
    from symbolic.design.large_loop import LargeLoop  # noqa: PLC0415 (slow to load)

    return LargeLoop.of(setting, K)


def _require_stable(loop: Verification, consequence: str) -> None:
    if not loop:
        raise NotApplicable(
            f"The loop is not stable, so {consequence}: {loop.problems[0]}. Its stabilizing_gains are the factors on "
            "K that would stabilize it."
        )


def _step_maps(loop: Verification) -> tuple[Mat, Mat]:
    """From the references to the outputs, and to the inputs."""
    _require_stable(loop, "its step response grows")
    maps = loop.loop.maps
    return (
        (maps["SG·K1"], maps["SI·K1"]) if "SG·K1" in maps else (Mat.identity(maps["S"].height) - maps["S"], maps["KS"])
    )


def step_of(loop: Verification, error: sympy.Expr) -> StepInfo:
    scope = replace(loop.scope, systems=(loop.setting.G, loop.K.core), extra=(error,))
    return loop_step(scope, *_step_maps(loop), loop.K, error, Call(step_of, loop, error))


def compare_loop(opinion: Opinion, setting: Setting, K: Plant, stable: bool, norm: sympy.Expr, *more: System) -> str:
    """Set a loop's stability and norm against mpmath's. `more` are systems whose delays count too."""
    problem = posed(setting, opinion)
    loop = ClosedLoop(problem.maps[0].G, K, longest_delay(opinion, setting.G, *more))
    opinion.require(loop.is_stable(problem.is_discrete) == stable)
    if stable and norm is not sympy.oo:
        computed = loop.norm(problem, opinion.requested, longest_delay(opinion, *setting.systems, *more))
        opinion.compare(norm, computed, None if norm != 0 else mp.one)
    return f"{'the Nyquist criterion' if loop.delay else 'closed-loop poles'} and a search of the frequency response"


def verification(setting: Setting, K: Core, loop: Loop | None = None) -> Verification:
    """`loop` is that of this plant and controller, where it has been closed already."""
    with deriving(*setting.systems, K) as scope:
        loop = loop or _in_states(setting, K) or Loop(setting.problem, K.entries if K.has_delay else K.matrix)
        loop.faults  # noqa: B018 (an open half plane is reported now)
        weighted = loop.weighted if setting.P and loop.is_closed else None
        hidden = () if loop.is_in_states else (*setting.outside_faults(weighted), *K.hidden_faults("K"))
    return Verification(scope, System(K), setting, loop, hidden, call=Call(verification, setting, K))


@exclusive
def verify(
    G: PlantLike,
    K: PlantLike,
    map: Maps | None = None,
    W: Weights = None,
    V: PlantLike | None = None,
    *,
    norm: NormName | None = None,
    measurements: int | None = None,
    controls: int | None = None,
) -> Verification:
    """Decide exactly whether the loop u = K·(r - y) is internally stable, and find the norm of W·map·V.

    Only G and K are used, so the controller may come from any tool. Delays stay exact.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    K : PlantLike
        The controller. For "2DOF" it is [K1 K2] or the pair (K1, K2), with u = K1·r - K2·y.
    map : str or list of str
        The closed-loop map: "S", "T", "SI", "TI", "KS", "SG", or "2DOF" for the tracking error with a
        prefilter. A list of maps is their stack, such as ["S", "KS"] for mixed sensitivity or ["SG", "T"].
        The default is "S". For a script that calls `hinfsyn` or `h2syn`, it is the problem of that call.
    W, V : PlantLike, optional
        The weights at the output and at the input of the map. A scalar means that scalar times I. For a stack,
        W is a list with one weight for each map.
    norm : "inf" or 2
        The H∞ norm, or the H₂ norm. The default is the first, except for a script's call of `h2syn`.
    measurements, controls : int, optional
        With these, G is a generalized plant P, as `hinfsyn` takes it, and the map is its closed loop from w to z.
        Its last outputs y and its last inputs u are this many, and u = K·y.

    Returns
    -------
    Verification
        It is true if the loop is stable and not ill-posed. Otherwise `problems` says why.

    Examples
    --------
    >>> from symbolic import verify
    >>> loop = verify("1/(s-1)", 3, "T")
    >>> loop.stable, loop.norm.expr, loop.gap.expr
    (True, 3/2, 1/2)
    >>> verify("1/(s-1)", "(s-1)/(s+2)").problems
    ('K cancels the pole s = 1 of G in the RHP, so SG has a pole there',)
    """
    setting = Setting.of(G, map, W, V, norm, measurements, controls)
    if setting.name == "2DOF" and isinstance(K, tuple) and len(K) == 2:
        first, second = (core_of(part, setting.G) for part in K)
        if first.shape != second.shape:
            raise InputError(
                f"K1 is {first.shape[0]}x{first.shape[1]} but K2 is {second.shape[0]}x{second.shape[1]}. "
                "Make the sizes agree."
            )
        K = Derived(Mat.beside([first.entries, second.entries]), [first, second], operands=[first, second])
    return verification(setting, core_of(K, setting.G))


def outside_blocks(setting: Setting) -> list[Block]:
    """The modes of a generalized plant that stay unstable under every controller, such as a weight's integrator."""
    return [
        prose(f"The pole {point.equation} of $P$ lies outside that loop, so no controller moves it.")
        for point, *_ in (setting.partition.outside_poles() if setting.P else ())
    ]


class VerificationText(Text[Verification]):
    kind = "verification"

    @cached_property
    def _gains(self) -> StabilizingSet | None:
        """Those of an unstable loop, where they are quick to find."""
        result = self.result
        if result.stable or result.hidden or result.loop.K.is_zero():
            return None
        G, K, weight = result.setting.G, result.K.core, min(result.setting.G.shape) + 1
        if G.numeric and (G.numeric.given.order * weight > MAX_ADVISED or not G.numeric.given.is_rational):
            return None
        if (order := if_known(lambda: (modes(G) * modes(K)).degree)) is None:
            return None
        if self.scope.parameters:
            is_quick = order <= MAX_ADVISED_WITH_PARAMETERS
        else:
            has_surds = any(atom.is_constant for system in (G, K) for x in system.formal for atom in x.atoms)
            is_quick = order * weight <= (MAX_ADVISED_WITH_SURDS if has_surds else MAX_ADVISED)
        return if_known(lambda: result.stabilizing_gains) if is_quick else None

    @cached_property
    def _has_quick_bound(self) -> bool:
        G, setting = self.result.setting.G, self.result.setting
        return not (G.numeric and G.numeric.given.order > SLOW_ORDER) or in_numbers(setting, "bound") is not None

    def _remedy(self) -> list[Block]:
        if (gains := self._gains) is None:
            return []
        if not gains.pieces:
            return [paragraph("No change of K's gain stabilizes the loop, nor does a change of its sign.")]
        factor = sympy.Symbol(gains.parameters[0])
        lead = paragraph("With K multiplied by a factor ", factor, ", the loop is internally stable exactly where")
        return [lead, *gains.text(self.digits).inequalities(), *holds_where(gains.conditions, self.result.conditions)]

    def blocks(self) -> list[Block]:
        result, outside = self.result, outside_blocks(self.result.setting)
        if result.stable and result.loop.is_ill_posed:
            stable = f"The closed-loop maps have no pole {self.scope.domain.not_stable}, but some are improper."
            blocks: list[Block] = [paragraph(f"The loop is ill-posed: {result.problems[0]}."), paragraph(stable)]
        elif result.stable:
            blocks = [
                paragraph(
                    *(
                        ["K stabilizes ", notation("P_22"), " internally"]
                        if outside
                        else ["The loop is internally stable"]
                    ),
                    *where_clause(result.conditions),
                    ": ",
                    *[notation("S, KS, SG"), " and ", notation("S_I")],
                    f" have no pole {self.scope.domain.not_stable}.",
                )
            ]
            blocks += outside
            if not result.well_posed:
                words = f"Some closed-loop maps are not {self.scope.domain.proper}, so the loop cannot be built."
                blocks.append(paragraph(words))
        else:
            verdict = "ill-posed, and so NOT" if result.loop.is_ill_posed else "NOT"
            blocks = [paragraph(f"The loop is {verdict} internally stable: " + "; ".join(result.problems) + ".")]
            blocks += holds_where(result.conditions) + self._remedy()
        try:
            for kind, point, holds in () if result.setting.P else result.loop.interpolation:
                constraint = notation("y'·T(z) = 0" if kind == "zero" else "S(p)·y = 0")
                blocks.append(
                    paragraph("The constraint ", constraint, f" {'holds' if holds else 'FAILS'} at the {kind} {point}.")
                )
            if not result.stable or result.loop.unbounded:
                return blocks + (
                    [paragraph(f"The norm is infinite: {result.loop.unbounded}.")] if result.stable else []
                )
            if outside:
                blocks.append(prose("The map $F_l(P, K)$ is stable."))
            blocks += result.norm.text(self.digits).statement(result.setting.norm, result.conditions)
            if not self._has_quick_bound:
                return [*blocks, paragraph(SLOW_BOUND)]
            word = result.bound.kind
            blocks.append(equation(result.bound, Math(word, rf"\text{{{word}}}"), self.digits))
            blocks += holds_where(result.bound.conditions, result.conditions, "The bound holds")
            with suppress(TooLarge):  # a norm may be known only roughly
                blocks += [equation(result.gap, _DISTANCE, self.digits)] if result.gap.is_number else []
        except (Undecided, NotApplicable) as reason:
            blocks.append(paragraph(f"Not decided: {reason}"))
        return blocks

    def typeset(self) -> str:
        verdict = "ill-posed" if self.result.loop.is_ill_posed else "not internally stable"
        return self.result.norm.text().typeset() if self.result else rf"$\text{{{verdict}}}$"

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, self.result.setting.names, "Plant and controller")
        given += [*shown(self.result.K, "K", self.digits), *generalized_blocks(self.result.setting)]
        return [*given, heading("Verification"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        data: dict[str, Any] = {
            "stable": result.stable,
            "problems": list(result.problems),
            "well_posed": result.well_posed,
        }
        data["conditions"] = exact_list(result.conditions)
        parts = {
            "interpolates": lambda: result.interpolates,
            "norm": lambda: result.norm.text(self.digits).data(),
            "bound": lambda: scalar_data(result.bound, self.digits) if self._has_quick_bound else None,
            "gap": lambda: scalar_data(result.gap, self.digits) if self._has_quick_bound else None,
            "stabilizing_gains": lambda: None if self._gains is None else self._gains.text(self.digits).data(),
        }
        data |= {name: if_known(part) for name, part in parts.items()}
        return data | {"K": SystemText(result.K, self.digits).data()} | setting_data(result.setting, self.scope)

    def step_figure(self) -> Plot:
        return step_plot(self.scope, *_step_maps(self.result))

    def figure(self) -> Plot:
        result = self.result
        if not result.stable:
            raise NotApplicable(f"The loop is not stable, so its gain means nothing: {result.problems[0]}.")
        matrix = result.closed_loop.core.numbers()
        grid = frequency_grid([matrix, result.setting.G.numbers()], 3000 if self.scope.has_delay else 400)
        gains = numpy.linalg.svd(frequency_response(matrix, grid), compute_uv=False)
        grid = self.scope.domain.float_frequency(
            grid, 1 if self.scope.period.free_symbols else float(self.scope.period)
        )
        return plots.singular_values(
            grid, gains, 0 if result.setting.is_energy else float(result.bound), result.setting.norm.text.strip("‖∞₂")
        )
