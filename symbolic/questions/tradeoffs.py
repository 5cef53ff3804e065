"""The public `tradeoffs`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import sympy

from symbolic.algebra import Frac, Mat, S, Scalar, maximum
from symbolic.algebra.atoms import PI
from symbolic.algebra.signs import possible_signs
from symbolic.checks.functions import mp
from symbolic.checks.tradeoffs import Roots
from symbolic.core import Call, Checkable, Core, Repeatable, Scope, Text, Value, core_of, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.blocks import equation, holds_where, label, matrix_equation, plant_section, rough
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import context_data, exact_list, matrix_data, scalar_data
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.errors import InputError, NotApplicable, Undecided
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits import costs
from symbolic.limits.setting import Setting
from symbolic.lti.delays import least_delay
from symbolic.lti.half_plane import Point
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, notation, paragraph, prose
from symbolic.printing.plots import Plot
from symbolic.questions.band import Band, BandText, band_of
from symbolic.questions.cost import Cost
from symbolic.questions.limit.result import limit

DEMANDS = {"bandwidth": "omega_B", "attenuation": "epsilon", "available": "Omega", "settling": "t_s", "error": "delta"}
_UNMOVED = (
    "The interactions of a zero that is moved to one output are known only for a square plant with one real RHP zero "
    "and no other obstacle: no delay, no RHP pole, and on the axis only single integrators."
)
_VALUES = "bode peak_for_attenuation peak_for_available undershoot overshoot feedback_undershoot decoupled_peak"
_VALUES += " integral_of_T step_peak"
_RAMP = Math("∫ ln|T|/ω² dω", r"\int_0^\infty \frac{\ln|T|}{\omega^2}\,d\omega")
_STEP = Math("max |y|", r"\max_t |y(t)|")
_PEAK, _UNDER, _OVER = notation("‖S‖∞"), *(Math(x, rf"\text{{{x}}}") for x in ("undershoot", "overshoot"))


class Move(NamedTuple):
    """With the zero in this output alone, the row of T there has interaction[j]·s/(s + z) off its diagonal."""

    zero: Value
    output: int
    interaction: sympy.ImmutableMatrix


class Tradeoffs(Checkable, Repeatable):
    """The lower limits from `tradeoffs`. Each is a `Cost`, or None where the plant has no root that sets it.

    Attributes
    ----------
    band : Band or None
        In continuous time, the bandwidths that the roots and delays allow.
    bode : Value
        The least integral of ln|det S| over frequency.
    poisson : tuple
        For one loop, each RHP zero with the integral of ln|S| that it weights.
    poisson_of_T : tuple
        For one loop, each RHP pole with the integral of ln|T| that it weights.
    integral_of_T : Value
        For one continuous loop that tracks a ramp, the least integral of ln|T|/ω². A finite K_v takes π/(2·K_v)
        from it.
    step_peak : Value
        For one continuous loop, the least peak of |y| after a unit step. That is also the input which a step
        disturbance at the plant's input needs.
    peak_for_attenuation, peak_for_available
        For one loop, the least peak of S that each of those demands forces.
    undershoot
        For one loop, the least undershoot of a step that settles as demanded.
    overshoot, feedback_undershoot
        For one loop without a prefilter, the swings that a real zero and a real pole force.
    moves : tuple
        For several loops whose only obstacle is one real zero, the ways to put it in one output. Each has `zero`,
        `output`, and the `interaction` that the other references then have on that output.
    decoupled_outputs, decoupled_peak
        For several loops, the outputs that bear a zero if S is diagonal, and the least peak of such an S.
    demands, notes
        What was asked, and what was left open.

    Examples
    --------
    >>> from symbolic import tradeoffs
    >>> tradeoffs("(1-s)/(s+1)^2", settling=2, error="1/2").undershoot.evalf(4)
    0.07826
    """

    demands: dict[str, sympy.Expr]
    band: Band | None
    bode: Value
    poisson: tuple[tuple[Value, Value], ...]  # each zero, with its integral
    poisson_of_T: tuple[tuple[Value, Value], ...]
    integral_of_T: Value | None
    step_peak: Value | None
    peak_for_attenuation: Value | None
    peak_for_available: Value | None
    undershoot: Value | None
    overshoot: Value | None
    feedback_undershoot: Value | None
    moves: tuple[Move, ...]
    decoupled_outputs: tuple[int, ...]
    decoupled_peak: Value | None
    notes: tuple[str, ...]
    rows: tuple[tuple[Point, Mat], ...]  # of the moves
    _internal = ("rows",)

    def _needs(self) -> Iterable[sympy.Basic]:
        return [x for x in (*self.conditions, *_needs(self.demands, self.scope)) if x.is_Relational]

    def second_opinion(self, opinion: Opinion) -> str:
        result = opinion.closed(
            self, self.bode, *(z for z, _ in (*self.poisson, *self.poisson_of_T)), *(x.zero for x in self.moves)
        )
        roots = Roots(opinion.plant(result.scope.plant))
        opinion.compare(result.bode, roots.discrete_bode if self.scope.dt else roots.bode)
        delay = longest_delay(opinion, result.scope.plant) if self.scope.has_delay else 0
        period = opinion.number(self.scope.period) if self.scope.dt else None

        def in_s(root: Value) -> Any:
            return (opinion.number(root) - 1) / (opinion.number(root) + 1) if period else opinion.number(root)

        integrals = [(claimed, roots.poisson(in_s(zero))) for zero, claimed in result.poisson]
        integrals += [(claimed, roots.poisson_of_T(in_s(pole), delay)) for pole, claimed in result.poisson_of_T]
        for claimed, computed in integrals:
            opinion.compare(claimed, computed)
        demands = map(opinion.number, result.demands.values())
        for name, values in roots.costs(opinion.requested, delay, period, *demands).items():
            if getattr(result, name) is not None:
                opinion.compare(getattr(result, name), max(values))
        for move in result.moves:  # at the zero, T must lose its rank where G does: G⁻¹·T stays finite
            T = mp.eye(result.scope.plant.shape[0])
            T[move.output - 1, :] = opinion.number(move.interaction) / 2
            near = roots.inverse(opinion.number(move.zero) + mp.mpf(10) ** -(opinion.requested + 20))
            opinion.compare(near * T, near * 0, mp.mnorm(near, 1))
        return "polynomial roots and quadrature"

    def text(self, digits: int | None = None) -> TradeoffsText:
        return TradeoffsText(self, digits)


def _needs(demands: Mapping[str, sympy.Expr], scope: Scope) -> tuple[sympy.Basic, ...]:
    """What makes the demands meaningful."""
    needs = [*(x > 0 for x in demands.values()), demands["attenuation"] < 1, demands["error"] < 1]
    top = sympy.pi / scope.period if scope.dt else demands["available"]
    return tuple(x for x in (*needs, top > demands["bandwidth"]) if x.is_Relational)


def _member(name: str, G: Core, **demands: sympy.Expr) -> Cost:
    if (cost := getattr(tradeoffs(G, **demands), name)) is None:
        raise NotApplicable(f"At these values the plant has no root that sets the {name}.")
    return cost


def _left(member: str, G: Core) -> Math:
    """What a member is a lower limit of."""
    if member == "bode":
        integrand = r"\ln|S|" if G.shape[0] == 1 else r"\ln|\det S|"
        text = "∫ ln|S| dω" if G.shape[0] == 1 else "∫ ln|det S| dω"
        return Math(text, rf"\int_0^\{'pi' if G.dt else 'infty'} {integrand}\,d\omega")
    return {"overshoot": _OVER, "integral_of_T": _RAMP, "step_peak": _STEP}.get(
        member, _UNDER if "under" in member else _PEAK
    )


def _poisson(map: str, root: str, is_discrete: bool) -> Math:
    """Poisson's integral, which in discrete time runs over the angles from -π to π."""
    if is_discrete:
        kernel = rf"\frac{{(|{root}|^2 - 1)\ln|{map}|}}{{2\,|{root} - e^{{j\omega}}|^2}}"
        return Math(f"∫ ln|{map}|·(|{root}|² - 1)/(2·|{root} - exp(jω)|²) dω", rf"\int_{{-\pi}}^\pi {kernel}\,d\omega")
    kernel = rf"\frac{{\Re {root}\,\ln|{map}|}}{{|{root} - j\omega|^2}}"
    return Math(f"∫ ln|{map}|·Re({root})/|{root} - jω|² dω", rf"\int_{{-\infty}}^\infty {kernel}\,d\omega")


def _read(given: Mapping[str, sympy.Expr], G: Core) -> list[Frac]:
    exact = {name: to_frac(x, G.delayed.field) for name, x in given.items()}
    for name, x in exact.items():
        is_share = name in ("attenuation", "error")
        if x.has_s or 1 not in possible_signs(x) or (is_share and 1 not in possible_signs(1 - x)):
            raise InputError(f"The {name} must be a constant above 0{' and below 1' if is_share else ''}, or a symbol.")
    if possible_signs(exact["available"] - exact["bandwidth"]) == {-1}:
        raise InputError("The available bandwidth is below the bandwidth that is asked for. Raise it.")
    period = to_frac(Scope((G,)).period, G.delayed.field)
    if G.dt and 1 not in possible_signs(Frac.of(PI) - exact["bandwidth"] * period):
        raise InputError("The bandwidth must be below the Nyquist frequency, which is π over the period.")
    return list(exact.values())


def _of_one_loop(G: Core, demands: list[Frac], given: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """A discrete loop has the same integrals as its image in s."""
    (bandwidth, attenuation, available, settling, error), plant = demands, G.structure
    zeros, poles, delay = costs.rhp_roots(plant, "zero"), costs.rhp_roots(plant, "pole"), least_delay(G.delayed)
    period = to_frac(Scope((G,)).period, bandwidth.field) if G.dt else None
    upper, words, notes = [z.value for z in zeros if not z.point.is_lower], G.domain, []
    scalars: dict[str, list[Any]] = {
        "poisson": [(place, costs.poisson(z, poles)) for z in upper if (place := words.place(z)) is not None],
        "attenuation": [costs.peak_for_attenuation(z, poles, bandwidth, attenuation, period) for z in upper],
    }
    if zeros or not delay.is_zero():
        tops = (p.value for p in poles if not p.point.is_lower)
        scalars["poisson_of_T"] = [(words.place(p), costs.poisson_of_T(p, zeros, delay)) for p in tops]
        if period is None and G.delayed[0, 0].order(S) <= 0:
            scalars["integral_of_T"] = [costs.integral_of_T(zeros, delay)]
    if plant.zeros.within("axis"):
        notes.append(f"G has a zero {words.places['axis']}. There |S| = 1, so no band with attenuation can hold it.")
    if "attenuation" in given and not zeros:
        notes.append(f"G has no {words.unstable} zero, so Poisson's integral sets no price on the attenuation.")
    try:
        rates = costs.growth_rates(zeros, period)
        scalars["settling"] = [costs.undershoot(z, settling, error) for z in rates]
        if {"settling", "error"} & set(given) and not rates:
            kind = "real zero above 1" if G.dt else "real RHP zero"
            notes.append(f"G has no {kind}, and only such a zero is known to make settling cost an undershoot.")
        for name, x in costs.swings(zeros, poles):
            scalars.setdefault(name, []).append(x)
        scalars["step_peak"] = [] if G.dt else list(costs.step_peaks(zeros, poles, delay))
    except Undecided as question:
        notes.append(f"The swing that a zero and a pole force is left out. {question}")
    return scalars | {"available": [] if G.dt else [costs.peak_for_available(poles, bandwidth, available)]}, notes


def _derive(G: Core, demands: list[Frac], given: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """The candidates for each limit, and what was left open. `given` names the demands that are not the defaults."""
    plant = G.structure
    if given and G.shape != (1, 1):
        raise NotApplicable(
            f"The cost of a demand on the {given[0]} is known for one loop only. Leave it out, or select one loop, as "
            "in G[0, 0] or with --select-outputs and --select-inputs."
        )
    if G.dt and "available" in given:
        raise NotApplicable("The cost of an available bandwidth is known in continuous time only. Leave it out.")
    zeros, poles = costs.rhp_roots(plant, "zero"), costs.rhp_roots(plant, "pole")
    scalars, notes = _of_one_loop(G, demands, given) if G.shape == (1, 1) else ({}, [])
    scalars["bode"] = [costs.discrete_bode(poles) if G.dt else costs.bode(poles)]
    if G.shape != (1, 1) and plant.rank == G.shape[0]:
        simple = zeros if not G.dt and costs.is_movable(plant, zeros) else []
        if zeros and not simple and not G.dt:
            notes.append(_UNMOVED)
        scalars["moves"] = [(z, k, row) for z in simple for k, row in costs.interactions(plant, z).items()]
        scalars["outputs"] = sorted({k + 1 for z in zeros for k in costs.reach(plant, "zero", z)})
        scalars["decoupled"] = list(costs.decoupled_peaks(plant, zeros, poles))
    return scalars, notes


@exclusive
def tradeoffs(
    G: PlantLike,
    *,
    bandwidth: ScalarLike = "omega_B",
    attenuation: ScalarLike = "epsilon",
    available: ScalarLike = "Omega",
    settling: ScalarLike = "t_s",
    error: ScalarLike = "delta",
) -> Tradeoffs:
    """What the RHP roots make speed and attenuation cost, in peaks, swings and interactions.

    Each demand stays a symbol unless it is given, which is for one loop only. The limits are necessary, and need
    not be reachable.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    bandwidth, attenuation : ScalarLike
        The demand that |S| stay below `attenuation` up to the frequency `bandwidth`.
    available : ScalarLike
        In continuous time, the frequency beyond which the loop cannot act.
    settling, error : ScalarLike
        The demand that a step settle to within `error` by the time `settling`.

    Returns
    -------
    Tradeoffs
        The least peaks and swings, and the `band` in which the bandwidth must lie.

    References
    ----------
    The integrals of Bode, and of Freudenberg and Looze. docs/theory.md has each formula with its source.

    Examples
    --------
    >>> from symbolic import tradeoffs
    >>> costs = tradeoffs("(s-26)/((s-6)*(s+1))")
    >>> costs.bode.expr, costs.overshoot.expr
    (6*pi, 3/10)
    """
    plant, reading = core_of(G).require("A trade-off", discrete=True, delays=True), Reading()
    given = (read_scalar(x, reading) for x in (bandwidth, attenuation, available, settling, error))
    demands = dict(zip(DEMANDS, given, strict=True))
    with deriving(plant, extra=tuple(demands.values()), own=reading.symbols) as scope:
        plant.require_stabilizable()
        asked = [name for name, x in demands.items() if x != sympy.Symbol(DEMANDS[name])]
        scalars, notes = _derive(plant, _read(demands, plant), asked)
    band = None if plant.dt else band_of(plant, (limit(Setting(plant, name)) for name in "ST"))
    scope = scope.after(band.scope.record) if band else scope
    call = Call(tradeoffs, plant, **demands)

    def largest(name: str, member: str = "") -> Cost | None:
        values: list[Scalar | None] = scalars.get(name, [])
        if not values:
            return None
        finite, member = [x for x in values if x is not None], member or name
        scalar, again = maximum(finite) if len(finite) == len(values) else None, Call(_member, member, plant, **demands)
        return Cost(scope, scalar, _left(member, plant), _needs(demands, scope), call, call=again)

    moves = scalars.get("moves", [])
    plant.warn_once()
    return Tradeoffs(
        scope,
        demands,
        band,
        cast(Value, largest("bode")),
        tuple((Value(scope, z), Value(scope, x)) for z, x in scalars.get("poisson", ())),
        poisson_of_T=tuple((Value(scope, p), Value(scope, x)) for p, x in scalars.get("poisson_of_T", ())),
        integral_of_T=largest("integral_of_T"),
        step_peak=largest("step_peak"),
        peak_for_attenuation=largest("attenuation", "peak_for_attenuation"),
        peak_for_available=largest("available", "peak_for_available"),
        undershoot=largest("settling", "undershoot"),
        overshoot=largest("overshoot"),
        feedback_undershoot=largest("undershoot", "feedback_undershoot"),
        moves=tuple(
            Move(Value(scope, z.value), k + 1, sympy_matrix(row, scope.symbols, "beta", "an interaction"))
            for z, k, row in moves
        ),
        decoupled_outputs=tuple(scalars.get("outputs", ())),
        decoupled_peak=largest("decoupled", "decoupled_peak"),
        notes=tuple(notes),
        rows=tuple((z.point, row) for z, _, row in moves),
        call=call,
    )


class TradeoffsText(Text[Tradeoffs]):
    kind = "tradeoffs"

    def _line(self, value: Value | None, left: Math, *words: Any) -> list[Block]:
        return [] if value is None else [paragraph(*words), equation(value, left, self.digits, "≥")]

    def blocks(self) -> list[Block]:
        result = self.result
        bandwidth, attenuation, available, settling, error = result.demands.values()
        is_discrete, blocks = bool(self.scope.dt), BandText(result.band, self.digits).blocks() if result.band else []
        over = (
            "Bode's integral over the angles from 0 to π, for a loop with a delay of one sample or more:"
            if is_discrete
            else "Bode's integral, for a loop that rolls off at least as 1/s²:"
        )
        blocks += self._line(result.bode, _left("bode", self.scope.plant), over)
        if not (is_discrete or self.scope.has_delay) and self.scope.plant.shape == (1, 1):
            blocks.append(prose("A loop $L$ that rolls off as $κ/s$ takes $π·κ/2$ from that."))
        blocks += self._line(
            result.peak_for_available,
            _PEAK,
            *(
                "So with that faster roll-off, if |S| rises in proportion to ω up to ",
                bandwidth,
                ", and is at most 1 beyond ",
                available,
                ":",
            ),
        )
        for zero, integral in result.poisson:
            blocks += self._line(
                integral,
                _poisson("S", "z", is_discrete),
                "Poisson's integral at the zero ",
                rough(zero, self.digits),
                ":",
            )
        lead = "So if |S| is at most ", attenuation, " up to the frequency ", bandwidth, ":"
        blocks += self._line(result.peak_for_attenuation, _PEAK, *lead)
        for pole, integral in result.poisson_of_T:
            blocks += self._line(
                integral,
                _poisson("T", "p", is_discrete),
                "Poisson's integral at the pole ",
                rough(pole, self.digits),
                ":",
            )
        blocks += self._line(result.integral_of_T, _RAMP, "With two integrators in the loop, T has:")
        if result.integral_of_T is not None:
            blocks.append(prose("With one, and the velocity constant $K_v$, that falls by $π/(2·K_v)$."))
        held = ", each sample being held until the next" if is_discrete else ""
        lead = "If a unit step settles to within ", error, " by the time ", settling, held + ", with any prefilter:"
        blocks += self._line(result.undershoot, _UNDER, *lead)
        for value, left in ((result.overshoot, _OVER), (result.feedback_undershoot, _UNDER)):
            blocks += self._line(value, left, "Without a prefilter, a unit step that is tracked has, however slowly:")
        words = "The step response of T, which is also the input that rejects a step at the plant's input, has:"
        blocks += self._line(result.step_peak, _STEP, words)
        return blocks + self._directions() + list(map(paragraph, result.notes)) + holds_where(result.conditions)

    def _directions(self) -> list[Block]:
        result, blocks = self.result, list[Block]()
        if result.moves:
            words = "A real zero z can be moved to one output k. That row of T then has (z - s)/(z + s) on the diagonal"
            blocks.append(paragraph(words + ", and the interactions β·s/(s + z) beside it."))
        for move, (point, row) in zip(result.moves, result.rows, strict=True):
            blocks.append(paragraph("With ", label(point), f" in output {move.output}:"))
            blocks.append(matrix_equation(Math("β", r"\beta"), row, self.scope, self.digits))
        outputs = listed(list(map(str, result.decoupled_outputs)))
        words = f"Decoupling puts an {self.scope.domain.unstable} zero in the output{'s' if len(outputs) > 1 else ''} "
        return blocks + self._line(result.decoupled_peak, _PEAK, words, *outputs, ", and a diagonal S has:")

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Trade-offs"), *self.blocks()]

    def figure(self) -> Plot:
        if self.result.band is None:
            raise NotApplicable("The band of a discrete plant is not known, so there is nothing to draw.")
        return BandText(self.result.band).figure()

    def data(self) -> dict[str, Any]:
        result, digits = self.result, self.digits
        values = {name: getattr(result, name) for name in _VALUES.split()}
        moves = [
            {
                "zero": scalar_data(x.zero, digits),
                "output": x.output,
                "interaction": matrix_data(row, self.scope, digits)[0],
            }
            for x, (_, row) in zip(result.moves, result.rows, strict=True)
        ]
        return (
            context_data(self.scope)
            | {name: None if x is None else scalar_data(x, digits) for name, x in values.items()}
            | {
                "demands": {name: formulas.exact_text(x) for name, x in result.demands.items()},
                "band": result.band and BandText(result.band, digits).data(),
                "poisson_of_T": [
                    {"pole": scalar_data(p, digits), "integral": scalar_data(x, digits)} for p, x in result.poisson_of_T
                ],
                "poisson": [
                    {"zero": scalar_data(z, digits), "integral": scalar_data(x, digits)} for z, x in result.poisson
                ],
                "moves": moves,
                "decoupled_outputs": result.decoupled_outputs,
                "notes": result.notes,
                "conditions": exact_list(result.conditions),
            }
        )
