"""A system as the topics see it. `System` is the public face of one `Core`."""

from __future__ import annotations

import copy
import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.factor import factor
from symbolic.algebra.field import RATIONALS, Field, join
from symbolic.algebra.formal import is_formal
from symbolic.algebra.frac import common_field
from symbolic.algebra.names import Name
from symbolic.algebra.record import unrecorded
from symbolic.algebra.trig import without_half_angles
from symbolic.core.argument_types import Assumptions
from symbolic.core.arguments import Values
from symbolic.core.counterexample import is_true
from symbolic.core.diagnosis import artefacts, hidden_warnings, is_large, rounding_warnings
from symbolic.core.expressions import parameters_of, with_values
from symbolic.core.numeric_route import SLOW_ORDER, SLOW_ROUTE, arrays_of, fitting_plant, numeric_plant
from symbolic.errors import HiddenInstability, InputError, NotApplicable, RhpWarning, TooLarge, if_known
from symbolic.io.arrays import LARGE, StateArrays, order_of, require_exact_route, symbolic_parts
from symbolic.io.convert import assuming, to_frac
from symbolic.io.delays import approximate_delays, check_approximation, open_delays, with_exponentials
from symbolic.io.equations.quantities import caveat, settled
from symbolic.io.labels import UNSPECIFIED, Labels, selected
from symbolic.io.objects import implied_relations, merged_symbols, read_relations
from symbolic.io.operations import Matrix, Model
from symbolic.io.periods import ROUNDED, as_model, in_s, in_z, read_period, sampled
from symbolic.io.text import Reading, require_clear
from symbolic.lti import bilinear, realization
from symbolic.lti.delays import has_delay, is_in_loop
from symbolic.lti.half_plane import NyquistPrime, Point, Prime
from symbolic.lti.modes import Modes, hidden_part
from symbolic.lti.realization import Realization
from symbolic.lti.residue import companion
from symbolic.lti.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from symbolic.lti.zeros_poles import POLE_MULTIPLE, RootSet, Structure, structure
from symbolic.printing import formulas
from symbolic.progress import counted, say_at_once

if TYPE_CHECKING:
    from symbolic.lti.numeric.model import ExactModel
    from symbolic.lti.numeric.plant import NumericPlant

MAX_SIDE = 50
MAX_REALIZED = 50  # the degree of a transfer matrix that is given states, to be connected with a large model


class Core:
    """All that a topic may ask of a system: its exact matrix, what was derived from that, and where it came from."""

    model: Model  # (G,) or (A, B, C, D) in sympy, with delays approximated
    typed: Model  # the same as it was given
    relations: tuple[sympy.Basic, ...]  # the assumptions, in plain symbols
    symbols: dict[str, sympy.Symbol]  # the user's own sympy symbols, by name
    pade: int | None  # the order of the approximation, if a delay was approximated
    doubts: tuple[str, ...] = ()  # the warnings that arose in reading
    phrases: dict[sympy.Expr, str]  # the sums that were typed, and what [define] gave a name
    labels = Labels()  # where it was read, and the names of its signals
    has_decimals = False
    has_delay = False  # one that was not approximated
    settles = False  # where there is no exact route, a limit may come from Padé approximations of rising order
    is_derived = False
    has_own_modes = True  # False where `arrays` may have hidden modes that the system lacks

    def __init__(
        self,
        model: Model,
        reading: Reading,
        assume: Assumptions,
        pade: Any = None,
        label: int | None = None,
        labels: Labels = labels,
    ) -> None:
        """`label` is the Padé order of a model whose delays were approximated before."""
        if not len(model[-1]):
            raise InputError("The matrix is empty. Give at least one entry.")
        labels = replace(labels, roundings=tuple(dict.fromkeys([*labels.roundings, *reading.roundings])))
        self.model, self.typed, self.pade, self.labels = model, model, label, labels
        self.settles, variable = isinstance(pade, str) and pade == "auto", sympy.Symbol(self.domain.variable)
        given = read_relations(assume, reading)
        if self.dt and any(relation.has(variable) for relation in given):
            raise InputError(
                "An assumption names z, which is the variable of a discrete-time model. Rename that parameter."
            )
        positive = [sympy.Gt(self.dt, 0, evaluate=False)] if self.dt and self.dt != UNSPECIFIED else []
        relations = dict.fromkeys([r for r in implied_relations(reading) if not r.has(variable)] + given + positive)
        field, doubts = assuming([*relations, *labels.provisos]), [*reading.warnings, *reading.roundings]
        require_clear(reading, symbolic_parts(model), parameters_of(sympy.Tuple(*relations)))
        is_kept = pade is None or self.settles or not symbolic_parts(model)
        approximated = model if is_kept else tuple(approximate_delays(x, pade) for x in model)
        if approximated != model:
            doubts += check_approximation(model[0], pade, field)
            self.model, self.pade = approximated, pade
        self._modes_given = labels.characteristic
        if self._modes_given is not None and pade is not None and not self.settles:
            self._modes_given = approximate_delays(Matrix([self._modes_given]), pade)[0]
        self._read(field)
        if self.has_delay and (causal := open_delays(self._given[0])):
            relations |= dict.fromkeys(causal)
            self._read(assuming(relations))
        self.relations = tuple(r for r in relations if (r.lhs - r.rhs).free_symbols)
        self.symbols, self.has_decimals = dict(reading.symbols), reading.has_decimals
        self.symbols |= {"s": self.symbols.get("z", variable)} if self.dt else {}
        self.phrases = {
            x: name
            for x, name in reading.phrases.items()
            if x.free_symbols - {sympy.Symbol("s")} and not (self.dt and x.has(variable))
        }
        self.doubts = tuple(dict.fromkeys(doubts))

    def _read(self, field: Field) -> None:
        self._field = field.widened(time=self.domain.time)
        if isinstance(self.model, StateArrays):
            return
        model = in_s(self.model) if self.dt else self.model
        model = tuple(without_half_angles(part) if part.has(sympy.sin, sympy.cos) else part for part in model)
        field = with_exponentials(model, self._field)
        parts = [Mat([to_frac(x, field) for x in row] for row in counted(part.tolist(), "reading")) for part in model]
        field = common_field(x for part in parts for x in part)
        self._given = [part.into(field) for part in parts]
        self.has_delay = bool(field.delays) and has_delay(*self._given)

    @cached_property
    def _given(self) -> list[Mat]:
        """Any model but arrays is converted when it is read."""
        assert isinstance(self.model, StateArrays)
        require_exact_route(self.model)
        field = join(self._field, common_field(x for part in self.model.exact for x in part.constants))
        return [part.into(field) for part in self.model.exact]

    @cached_property
    def numeric(self) -> NumericPlant | None:
        """A large model in numbers, for the questions that need no polynomial."""
        is_large = self.has_states and order_of(self.model) > LARGE and max(self.shape) <= MAX_SIDE
        if not (is_large and self.arrays):
            return None
        is_computed = isinstance(self.model, StateArrays) and self.model.computed
        return (fitting_plant if is_computed else numeric_plant)(self.arrays, self.domain)

    @cached_property
    def arrays(self) -> ExactModel | None:
        """A realization with all the modes, in the system's own variable, to connect with a large model."""
        if self.parameters or self.has_delay:
            return None
        if self.has_states:
            return arrays_of(self.model if isinstance(self.model, StateArrays) else self._given)
        if not all(isinstance(x, Frac) and not is_formal(x) and x.denominator.degree <= MAX_REALIZED for x in self.own):
            return None
        if (model := if_known(lambda: self.minimal)) is None:
            return None
        rest = companion(self.hidden_polynomial.monic().coefficients()) if self.hidden_polynomial.has_s else Mat([])
        (rows, columns), k = self.shape, rest.height
        B, C = Mat.stack([model.B, Mat.zeros(k, columns)]), Mat.beside([model.C, Mat.zeros(rows, k)])
        return arrays_of([Mat.block_diagonal([model.A, rest]), B, C, model.D])

    @property
    def _has_proved_poles(self) -> bool:
        return self.numeric is not None and self.numeric.poles is not None

    @property
    def dt(self) -> sympy.Expr | None:
        """The sampling period, which is -1 where it is unspecified. None in continuous time."""
        return self.labels.dt or None

    @property
    def domain(self) -> TimeDomain:
        return DISCRETE if self.dt else CONTINUOUS

    @property
    def order(self) -> Any:
        """The argument `pade` that gives this system."""
        return "auto" if self.settles else self.pade

    @property
    def is_data(self) -> bool:
        """True for a plant that was given in decimals, and for what is derived from one. It is shown in decimals."""
        return self.has_decimals

    @property
    def is_static(self) -> bool:
        return not (self.has_states or self.has_delay or any(not isinstance(x, Frac) or x.has_s for x in self.own))

    @property
    def has_states(self) -> bool:
        """True for a system that was given as (A, B, C, D)."""
        return not self.is_derived and len(self.model) == 4

    @property
    def _parts(self) -> list[Mat]:
        """A larger model may be read, but only to select from it."""
        if max(self.shape) > MAX_SIDE:
            raise TooLarge(
                f"The system has over {MAX_SIDE} inputs or outputs, which is the limit. Select some, as in "
                "G[:10, :10], or with --select-outputs and --select-inputs."
            )
        return self._given

    @cached_property
    def _transfer(self) -> tuple[Mat, Frac]:
        model = Realization(*self._parts)
        if model.A.height > SLOW_ORDER:
            say_at_once(SLOW_ROUTE.format(model.A.height))
        return realization.transfer(model)

    @cached_property
    def own(self) -> Mat:
        """The transfer matrix as it is displayed, in the system's own variable. z is written as s."""
        return self._transfer[0] if len(self.model) == 4 else self._parts[0]

    @cached_property
    def entries(self) -> Mat:
        """The same in s, also for a discrete system. For a derived system the entries may be definitions."""
        if not self.dt:
            return self.own
        image = self.own.map(bilinear.to_plane)
        image.memo |= {POLE_MULTIPLE: bilinear.plane_polynomial(self._transfer[1])} if self.has_states else {}
        return image

    @cached_property
    def delayed(self) -> Mat:
        """The transfer matrix in s, in normal form, for a tool that takes delays as they are."""
        if self.has_delay and any(map(is_in_loop, self.entries)):
            raise NotApplicable(
                "A delay stands in a denominator, so the system has endless poles, and no exact route. Approximate it "
                'with pade=n (--pade N), or for a bound or an optimum with pade="auto".'
            )
        return self.entries

    @property
    def with_loops(self) -> Mat:
        """The same for a tool that also takes a delay in a denominator."""
        is_looped = self.has_delay and any(map(is_in_loop, self.entries.exact()))
        return self.entries.exact() if is_looped else self.delayed

    @property
    def matrix(self) -> Mat:
        """The same for a tool that needs it to be rational."""
        self.require("This", discrete=True)
        return self.delayed

    def require(self, tool: str, discrete: bool = False, delays: bool = False) -> Core:
        """Refuse the kinds of system that a tool does not take."""
        if self.has_delay and not delays:
            raise NotApplicable(
                f"{tool} needs a rational system, but this one has a delay. Approximate it with pade=n (--pade N)."
            )
        if self.dt and not discrete:
            raise NotApplicable(
                f"{tool} is for continuous time, but this system is discrete. Give the continuous model."
            )
        return self

    @cached_property
    def formal(self) -> Mat:
        """The same in normal form, but with any named roots left as symbols."""
        return self.delayed

    @property
    def structure(self) -> Structure:
        return structure(self.delayed)

    @property
    def shape(self) -> tuple[int, int]:
        return self.model[-1].shape

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        names = (parameters_of(x) for part in symbolic_parts(self.model) for x in part.flat() if not x.is_Rational)
        hidden = set() if self.labels.characteristic is None else parameters_of(self.labels.characteristic)
        return tuple(sorted(hidden.union(*names) - set("z" if self.dt else "")))

    @cached_property
    def modes(self) -> Modes | None:
        """Those of the realization, if one was given."""
        if not self.has_states:
            return None
        model = Realization(*self._parts)
        return self._modes(model, realization.characteristic(model.A) if self.numeric else self._transfer[1])

    def _modes(self, model: Realization, characteristic: Frac) -> Modes:
        return Modes.discrete(model, characteristic) if self.dt else Modes(model, characteristic)

    @cached_property
    def own_structure(self) -> Structure:
        """That of `own`, for what needs no root to be located."""
        if not self.dt:
            return structure(self.matrix)
        return structure(self.matrix.map(bilinear.to_circle) if self.is_derived else self.own)

    @property
    def states(self) -> Realization | None:
        """The continuous state-space model that was given, which need not be minimal."""
        return Realization(*self._parts) if self.has_states and not self.dt else None

    @cached_property
    def minimal(self) -> Realization:
        """In the system's own variable."""
        self.require("A state-space form", discrete=True)
        if not self.has_states:
            return realization.realize(self.own_structure)
        model = Realization(*self._parts)
        if self.numeric and self.numeric.given.is_rational:
            return model if self.numeric.given.is_minimal else realization.reduce_to_minimal(model)
        return (
            model
            if self.own_structure.poles.polynomial.degree == model.A.height
            else realization.reduce_to_minimal(model)
        )

    @cached_property
    def minimal_modes(self) -> Modes:
        return self._modes(self.minimal, self.own_structure.poles.polynomial)

    @cached_property
    def characteristic(self) -> Frac | None:
        """The polynomial of the modes, in the system's own variable. A plain transfer matrix has none."""
        if self.has_states:
            return self._transfer[1]
        return None if self._modes_given is None else to_frac(without_half_angles(self._modes_given), self.own.field)

    @property
    def carried(self) -> Labels:
        """The labels for a system that is made from this one."""
        return self.labels

    @cached_property
    def hidden_polynomial(self) -> Frac:
        """That of the modes which the inputs or outputs do not reach, in the system's own variable."""
        if (self.numeric and self.numeric.given.is_minimal) or self.characteristic is None:
            return ONE
        with unrecorded():  # a mode that hides only at special values is a pole of the loop at the values around them
            if not self.has_states:
                return hidden_part(self.characteristic, self.own)
            if any(x.denominator.degree == order_of(self.model) for x in self.own):
                return ONE
            return self.characteristic / self.own_structure.poles.polynomial

    @cached_property
    def hidden(self) -> dict[Prime, int]:
        """The same in s, by its factors."""
        rest = self.hidden_polynomial
        if not rest.has_s:
            return {}
        with unrecorded():  # as above
            roots = RootSet("pole", factor(bilinear.plane_polynomial(rest) if self.dt else rest), "H")
        count = rest.order(S + 1) if self.dt else 0
        return roots.counts | ({NyquistPrime(rest.field, "pH_0"): count} if count else {})

    @property
    def doubtful_hidden(self) -> Iterable[Prime]:
        """The same, perhaps without those that are known to be stable."""
        if self._has_proved_poles:
            return ()
        if self.has_own_modes and self.numeric and self.numeric.without_hidden_integrators.poles is not None:
            return RootSet("pole", [(Frac.of(S, RATIONALS.widened(time=self.domain.time)), 1)], "H").counts
        return self.hidden

    def hidden_faults(self, name: str) -> list[str]:
        """Why no loop with this realization is internally stable. Raises Undecided where a half plane is open."""
        channels = "samples do not show" if self.labels.may_alias else "inputs or outputs do not reach"
        return [
            f"{name} has the hidden mode {point.equation} {point.where}, which its {channels}"
            for prime in self.doubtful_hidden
            for point in prime.points
            if point.region != "lhp" and not point.is_lower
        ]

    def require_stabilizable(self) -> None:
        for fault in self.hidden_faults("G"):
            remedy = "Choose another period, or add" if self.labels.may_alias else "Add"
            raise HiddenInstability(
                f"No controller stabilizes the plant: {fault}. {remedy} an input or output that reaches it. To drop "
                "the mode, use G.minreal() or --minreal."
            )

    def without_hidden_modes(self) -> Core:
        if not self.hidden_polynomial.has_s:
            return self
        labels = replace(self.labels, characteristic=None, may_alias=False, states=())
        has_states = self.has_states and self.minimal.A.height
        model = self.typed if not self.has_states else as_model(self.minimal if has_states else [self.minimal.D])
        return self.remade(model, self.order, labels)

    def require_period(self, known: Sequence[str] = ()) -> Core:
        """Refuse a function of z alone that has no period, unless an assumption or `known` makes z a parameter."""
        declared = "z" in known or any(sympy.Symbol("z") in relation.free_symbols for relation in self.relations)
        in_z = len(self.model) == 1 and any(Parameter("z") in x.denominator.atoms for x in self._given[0])
        if in_z and not declared and not self.model[0].has(sympy.Symbol("s")):
            raise InputError(
                "This is a function of z with no s, as a discrete-time model is. Give its sampling period, as in dt=1 "
                'or --dt 1. If z is a parameter, say so with an assumption such as "z > 0".'
            )
        return self

    def numbers(self) -> Mat:
        """The matrix in s, which must have no parameter."""
        if self.parameters:
            raise InputError(f"The system depends on {', '.join(self.parameters)}. Give values with .at() first.")
        return self.formal

    @cached_property
    def caveats(self) -> list[str]:
        """What the transfer matrix does not show."""
        return [*hidden_warnings(self.doubtful_hidden), *(caveat(*item) for item in self.labels.named)]

    def _warnings(self, with_zeros: bool) -> tuple[str, ...]:
        if with_zeros not in self._diagnoses or self.has_delay:
            sentences = [*self.doubts, *self.caveats]
            if self.has_decimals and not self.parameters and not self.has_delay:
                sentences += self._rounding_warnings(with_zeros)
            if self.has_delay and (plant := if_known(lambda: self.structure)) and plant.has_found_zeros:
                sentences += [p.summary for p in plant.zeros.from_delays if not p.is_complete]
            self._diagnoses[with_zeros] = tuple(sentences)
        return self._diagnoses[with_zeros]

    def _rounding_warnings(self, with_zeros: bool) -> list[str]:
        plant = self.numeric
        if not plant or plant.poles is None or (with_zeros and self._has_exact_zeros and plant.output_zeros is None):
            return rounding_warnings(self.model, self.structure, partial(_structure_of, self.dt), with_zeros)
        from symbolic.core.float_diagnosis import float_warnings  # noqa: PLC0415 (slow to load)

        return float_warnings(plant, with_zeros)

    @property
    def _has_exact_zeros(self) -> bool:
        return "delayed" in vars(self) and self.structure.has_found_zeros

    @cached_property
    def _diagnoses(self) -> dict[bool, tuple[str, ...]]:
        return {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubtful spellings, hidden unstable modes, and roots that rounding in the data could make or move."""
        if self.has_decimals and self.numeric and self.numeric.output_zeros is None:
            if_known(lambda: self.structure.zeros)  # floats cannot place them
        return self._warnings(True)

    @property
    def relevant_warnings(self) -> tuple[str, ...]:
        """The same, but the zeros of a large model are not found for this alone."""
        if self.is_derived or not is_large(self.model):
            return self._warnings(True)
        return self._warnings(self._has_exact_zeros or bool(self.numeric and self.numeric.has_found_zeros))

    @property
    def delay_zeros(self) -> list[complex]:
        """Roughly, the RHP zeros that delays give and that were located."""
        from_delays = if_known(lambda: self.structure.zeros.from_delays) if self.has_delay else None
        return [point.approximation for prime in from_delays or () for point in prime.points]

    @property
    def artefacts(self) -> list[Point]:
        """The zeros that may exist only through the last digits of the data."""
        return (
            artefacts(self.model, self.structure)
            if self.has_decimals and not (self.parameters or self.has_delay)
            else []
        )

    def warn_once(self) -> None:
        said = {*self.doubts, *(text for sentences in self._diagnoses.values() for text in sentences)}
        warn(text for text in self.relevant_warnings if text not in said)

    def changed(self, values: Values | None = None, assume: Assumptions = None, labels: Labels | None = None) -> Core:
        """The same system with values for some parameters, or under more assumptions."""
        values, labels = values or {}, labels or self.carried
        if any(name in values for name, _ in labels.named):  # it is then no longer what it stood for
            labels = replace(labels, linearization=None)
        fixed, doubts = settled(dict(labels.named), values)
        labels = labels.at(values := {**values, **fixed})
        if values and any(
            not name.source.is_constant for part in symbolic_parts(self.model) for name in part.atoms(Name)
        ):
            raise NotApplicable(
                "This system has named roots that depend on the parameters. Use .at() on the result that it came from."
            )
        relations = list(_substituted(self.relations, values))
        symbols = {name: x for name, x in self.symbols.items() if sympy.Symbol(name) not in values}
        phrases = {x.xreplace(values): name for x, name in self.phrases.items()}
        reading = Reading({}, list(self.doubts), symbols, self.has_decimals or bool(doubts), phrases, roundings=doubts)
        model = tuple(part.xreplace(values) for part in symbolic_parts(self.typed)) or self.typed
        if labels.linearization and any(part.has(sympy.zoo, sympy.nan) for part in model):  # a derivative has gone
            from symbolic.io.equations.linearization import linearized_again  # noqa: PLC0415 (slow to load)

            again = linearized_again(labels, relations, reading)
            model, labels, relations = again.model, again.labels, [*relations, *again.assume]
        return Core(model, reading, [relations, assume], self.order, self.pade, labels)

    def remade(self, model: Model, pade: Any, labels: Labels, *others: Core, roundings: Sequence[str] = ()) -> Core:
        """Another model, under the symbols and assumptions of this system and the others."""
        symbols = merged_symbols(system.symbols for system in (self, *others))
        reading = Reading({}, list(self.doubts), symbols, self.has_decimals, self.phrases, roundings=list(roundings))
        return Core(model, reading, [list(x.relations) for x in (self, *others)], pade, self.pade, labels)

    def approximated(self, pade: Any) -> Core:
        return self.remade(self.typed, pade, self.carried) if self.has_delay else self

    def sampled(self, period: Any) -> Core:
        """Behind a zero-order hold."""
        self.require("Sampling", delays=True)
        reading = Reading(symbols=dict(self.symbols))
        if (h := read_period(period, reading)) in (None, UNSPECIFIED):
            raise InputError("The sampling period must be a positive number or a parameter.")
        time = to_frac(h, assuming([*self.relations, sympy.Gt(h, 0, evaluate=False)]))
        if plant := self._held(time):
            model: Model = StateArrays.of(plant.given.parts)
            is_exact, own = False, Labels()
        else:
            parts = self._parts if self.has_states else [self.delayed]
            exact, is_exact, own = sampled(parts, time, None if self.has_states else self.characteristic)
            model = in_z(exact)
        labels = replace(
            self.labels, dt=h, characteristic=own.characteristic, may_alias=own.may_alias, provisos=own.provisos
        )
        labels = replace(labels, states=(), linearization=None)
        base = copy.copy(self)
        base.symbols, base.has_decimals = reading.symbols, False
        discrete = base.remade(model, None, labels, roundings=[ROUNDED] if not is_exact else [])
        if plant:
            discrete.numeric = plant  # its poles are proved already
        warn(discrete.doubts[len(self.doubts) :])
        return discrete

    def _held(self, period: Frac) -> NumericPlant | None:
        if not (self.numeric and period.is_rational):
            return None
        from symbolic.lti.numeric.sampling import held  # noqa: PLC0415 (slow to load)

        return held(self.numeric, period.rational)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Core:
        """Some outputs and inputs, by their positions from 0."""
        model, labels = selected(self.typed, self.labels, rows, columns)
        return self.remade(model, self.order, labels)


def _structure_of(dt: sympy.Expr | None, model: Model) -> Structure:
    return Core(model, Reading(), None, labels=Labels(dt=dt)).structure


def _substituted(relations: Sequence[sympy.Basic], values: Values) -> Iterator[sympy.Basic]:
    """Those that still hold a parameter."""
    for relation in relations:
        if parameters_of(substituted := with_values(relation, values)):
            yield substituted
        elif not (answer := is_true(substituted, {})):
            verb = "are not proved to meet" if answer is None and not substituted.has(sympy.zoo, sympy.nan) else "break"
            raise InputError(
                f'The values given {verb} the assumption "{formulas.text(relation)}". Change them, or relax it.'
            )


def warn(messages: Iterable[str]) -> None:
    """Warn at the line of the user's own code."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("symbolic", "functools"):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, RhpWarning, stacklevel=level)


def parameter_names(systems: Iterable[Core], assumed: bool = True) -> set[str]:
    """Those of the systems, of their assumptions, and of the equations that they were read from."""
    names = set[str]()
    for system in systems:
        record, named = system.labels.linearization, (x for _, x in system.labels.named)
        others = sympy.Tuple(
            *(system.relations if assumed else ()), *named, *(record.equations.parameters if record else ())
        )
        names |= {*system.parameters, *(x.name for x in others.free_symbols)}
    return names
