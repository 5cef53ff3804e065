"""The public `tradeoffs`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from symbolic.algebra import Frac, Mat, Scalar, maximum
from symbolic.algebra.extremes import least
from symbolic.algebra.record import recording
from symbolic.algebra.signs import possible_signs, weak_sign
from symbolic.core import Checkable, Core, Result, Scope, Value, core_of, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.expressions import sympy_matrix
from symbolic.errors import InputError, NotApplicable, Undecided
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits import costs
from symbolic.limits.bounds.result import Limit, limit
from symbolic.limits.root_bounds.lower_bounds import Bound
from symbolic.limits.setting import Setting
from symbolic.lti.delays import least_delay
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point

DEMANDS = {"bandwidth": "omega_B", "attenuation": "epsilon", "available": "Omega", "settling": "t_s", "error": "delta"}
_UNMOVED = (
    "The interactions of a zero that is moved to one output are known only for a square plant with one real RHP zero "
    "and no other obstacle: no delay, no RHP pole, and on the axis only single integrators."
)


class Edge(NamedTuple):
    """What one root, or the delay where `point` is None, leaves of the bandwidth. None is nothing."""

    point: Point | None
    is_upper: bool
    value: Value | None

    @property
    def is_sure(self) -> bool:
        """False where the parameters decide whether the root leaves any bandwidth."""
        x = self.value.scalar if self.value is not None else None
        return x is not None and (x.is_constant or (isinstance(x, Frac) and weak_sign(x) == 1))


class Band(Result):
    """The bandwidths that leave the peaks of S and T below 2.

    The demands are |S| ≤ 1/|1/2 + ω_B/s| and |T| ≤ 1/|1/2 + s/ω_T|.

    Attributes
    ----------
    lower, upper : Value or None
        The least ω_T that the RHP poles allow, and the largest ω_B that the RHP zeros and delays allow.
    is_empty : bool
        True when a root rules out a peak below 2, whatever the bandwidth.

    Examples
    --------
    >>> from symbolic import tradeoffs
    >>> tradeoffs("(4-s)/(s+1)^2").band.upper.expr
    2
    """

    edges: tuple[Edge, ...]

    def _end(self, is_upper: bool) -> Value | None:
        ends = [x.value.scalar for x in self.edges if x.is_upper == is_upper and x.value and x.value.scalar]
        return Value(self.scope, (least if is_upper else maximum)(ends)) if ends else None

    @cached_property
    def lower(self) -> Value | None:
        return self._end(False)

    @cached_property
    def upper(self) -> Value | None:
        return self._end(True)

    @property
    def is_empty(self) -> bool:
        """True when a root rules out a peak below 2, whatever the bandwidth."""
        return any(x.value is None for x in self.edges)


def band_of(G: Core, bounds: Iterable[Limit]) -> Band:
    """From the unweighted bounds on S and T."""
    edges, scope = [], Scope((G,))
    with recording() as record:
        for bound in bounds:
            assert isinstance(bound.derivation, Bound)
            own = bound.derivation.direct or bound.derivation
            scope, kind = scope.after(bound.scope.record), own.forms[0].kind
            for share in (x for x in own.shares if x.point.region == "rhp"):
                edge = costs.bandwidth(kind, shown_point(share.point).value, share.square)
                edges.append((share.point, kind == "zero", edge))
        times = [x for x in map(least_delay, G.delayed.rows) if not x.is_zero()] if G.has_delay else []
        edges += [(None, True, least(map(costs.delay_bandwidth, times)))] if times else []  # type: ignore[list-item]
    scope = scope.after(record)
    return Band(scope, tuple(Edge(point, side, None if x is None else Value(scope, x)) for point, side, x in edges))


class Move(NamedTuple):
    """With the zero in this output alone, the row of T there has interaction[j]·s/(s + z) off its diagonal."""

    zero: Value
    output: int
    interaction: sympy.ImmutableMatrix


class Tradeoffs(Checkable):
    """The lower limits from `tradeoffs`. Each is a `Value`, or None where the plant has no root that sets it.

    Attributes
    ----------
    band : Band
        The bandwidths that the roots and delays allow.
    bode : Value
        The least integral of ln|det S| over frequency.
    poisson : tuple
        For one loop, each RHP zero with the integral of ln|S| that it weights.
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
    band: Band
    bode: Value
    poisson: tuple[tuple[Value, Value], ...]  # each zero, with its integral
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

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Tradeoffs:
        """The same result, derived afresh with values for some parameters."""
        given, plant = self.scope.values(values, named), self.scope.plant
        own = {x: value for x, value in given.items() if x.name in plant.parameters}
        return tradeoffs(plant.changed(own), **{name: x.xreplace(given) for name, x in self.demands.items()})

    def _needs(self) -> Iterable[sympy.Basic]:
        demands = self.demands
        needs = [*(x > 0 for x in demands.values()), demands["attenuation"] < 1, demands["error"] < 1]
        return [x for x in (*self.conditions, *needs, demands["available"] > demands["bandwidth"]) if x.is_Relational]


def _read(given: Mapping[str, sympy.Expr], G: Core) -> list[Frac]:
    found = {name: to_frac(x, G.delayed.field) for name, x in given.items()}
    for name, x in found.items():
        is_share = name in ("attenuation", "error")
        if x.has_s or 1 not in possible_signs(x) or (is_share and 1 not in possible_signs(1 - x)):
            raise InputError(f"The {name} must be a constant above 0{' and below 1' * is_share}, or a symbol.")
    if possible_signs(found["available"] - found["bandwidth"]) == {-1}:
        raise InputError("The available bandwidth is below the bandwidth that is asked for. Raise it.")
    return list(found.values())


def _derive(G: Core, demands: list[Frac], given: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """The candidates for each limit, and what was left open. `given` names the demands that are not the defaults."""
    (bandwidth, attenuation, available, settling, error), plant = demands, G.structure
    if given and G.shape != (1, 1):
        raise NotApplicable(
            f"The cost of a demand on the {given[0]} is known for one loop only. Leave it out, or select one loop, as "
            "in G[0, 0] or with --select-outputs and --select-inputs."
        )
    zeros, poles, notes = costs.rhp_roots(plant, "zero"), costs.rhp_roots(plant, "pole"), []
    found: dict[str, list[Any]] = {"bode": [costs.bode(poles)]}
    if G.shape == (1, 1):
        upper = [z.value for z in zeros if not z.point.is_lower]
        found["poisson"] = [(z, costs.poisson(z, poles)) for z in upper]
        found["attenuation"] = [costs.peak_for_attenuation(z, poles, bandwidth, attenuation) for z in upper]
        if plant.zeros.within("axis"):
            notes.append("G has a zero on the imaginary axis. There |S| = 1, so no band with attenuation can hold it.")
        if "attenuation" in given and not zeros:
            notes.append("G has no RHP zero, so Poisson's integral sets no price on the attenuation.")
        if {"settling", "error"} & set(given) and not costs.real(zeros):
            notes.append("G has no real RHP zero, and only such a zero is known to make settling cost an undershoot.")
        found["available"] = [costs.peak_for_available(poles, bandwidth, available)]
        found["settling"] = [costs.undershoot(z, settling, error) for z in costs.real(zeros)]
        try:
            for name, x in costs.swings(zeros, poles):
                found.setdefault(name, []).append(x)
        except Undecided as question:
            notes.append(f"The swing that a zero and a pole force is left out. {question}")
    elif plant.rank == G.shape[0]:
        simple = zeros if costs.is_movable(plant, zeros) else []
        notes += [_UNMOVED] * bool(zeros and not simple)
        found["moves"] = [(z, k, row) for z in simple for k, row in costs.interactions(plant, z).items()]
        found["outputs"] = sorted({k + 1 for z in zeros for k in costs.reach(plant, "zero", z)})
        found["decoupled"] = list(costs.decoupled_peaks(plant, zeros, poles))
    return found, notes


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
        The plant: a `System`, or anything that `System` reads. It must be continuous.
    bandwidth, attenuation : ScalarLike
        The demand that |S| stay below `attenuation` up to the frequency `bandwidth`.
    available : ScalarLike
        The frequency beyond which the loop cannot act.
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
    plant, reading = core_of(G).require("A trade-off", delays=True), Reading()
    given = (read_scalar(x, reading) for x in (bandwidth, attenuation, available, settling, error))
    demands = dict(zip(DEMANDS, given, strict=True))
    with deriving(plant, extra=tuple(demands.values()), own=reading.symbols) as scope:
        plant.require_stabilizable()
        asked = [name for name, x in demands.items() if x != sympy.Symbol(DEMANDS[name])]
        found, notes = _derive(plant, _read(demands, plant), asked)
    band = band_of(plant, (limit(Setting(plant, name)) for name in "ST"))
    scope = scope.after(band.scope.record)

    def largest(name: str) -> Value | None:
        values: list[Scalar | None] = found.get(name, [])
        is_finite = not any(x is None for x in values)
        return Value(scope, maximum(x for x in values if x is not None) if is_finite else None) if values else None

    moves = found.get("moves", [])
    plant.warn_once()
    return Tradeoffs(
        scope,
        demands,
        band,
        Value(scope, found["bode"][0]),
        tuple((Value(scope, z), Value(scope, x)) for z, x in found.get("poisson", ())),
        peak_for_attenuation=largest("attenuation"),
        peak_for_available=largest("available"),
        undershoot=largest("settling"),
        overshoot=largest("overshoot"),
        feedback_undershoot=largest("undershoot"),
        moves=tuple(
            Move(Value(scope, z.value), k + 1, sympy_matrix(row, scope.symbols, "beta", "an interaction"))
            for z, k, row in moves
        ),
        decoupled_outputs=tuple(found.get("outputs", ())),
        decoupled_peak=largest("decoupled"),
        notes=tuple(notes),
        rows=tuple((z.point, row) for z, _, row in moves),
    )
