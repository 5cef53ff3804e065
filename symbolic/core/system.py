"""The public `System`: a plant, a weight or a controller, with its assumptions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import sympy

from symbolic.algebra import Mat, to_expr
from symbolic.algebra.decide import everywhere
from symbolic.algebra.names import swapped
from symbolic.algebra.surds import imaginary_unit
from symbolic.core import connections
from symbolic.core.argument_types import Assumptions, EquationsLike, PlantLike, ScalarLike, SignalsLike
from symbolic.core.arguments import Values, positions
from symbolic.core.blocks import as_typed, context_blocks, origin_blocks, shown
from symbolic.core.check import Checkable
from symbolic.core.construction import core_of, core_of_equations
from symbolic.core.derived_core import Derived
from symbolic.core.expressions import Definition, definitions_of, in_symbols, sympy_matrix
from symbolic.core.json_parts import definitions_data, formula_data, origin_data, problem_data
from symbolic.core.linearized_opinion import METHOD, check_linearization
from symbolic.core.opinion import Opinion
from symbolic.core.result import Written
from symbolic.core.roots import HiddenMode, Mode, Root, hidden_modes_of, modes_of, roots_of
from symbolic.core.scope import Scope
from symbolic.core.system_core import Core, warn
from symbolic.core.text import Text
from symbolic.errors import InputError, NotApplicable
from symbolic.io.convert import to_frac
from symbolic.io.labels import UNSPECIFIED, Labels
from symbolic.io.objects import read_point, read_state_space
from symbolic.io.periods import with_period
from symbolic.io.signals import signal_name, signals_in
from symbolic.io.text import Reading
from symbolic.lti import realization
from symbolic.lti.bilinear import to_circle
from symbolic.lti.delays import least_delay
from symbolic.lti.norms import loop_pole_counts
from symbolic.lti.realization import Realization
from symbolic.lti.zeros_poles import unstable_poles
from symbolic.printing import foreign, formulas, plots
from symbolic.printing.document import Block, to_text
from symbolic.printing.plots import Plot
from symbolic.printing.short_form.aliases import Alias


class System(Checkable, Written):
    """A real transfer matrix, held exactly. It may have parameters and delays, or be discrete.

    Systems are immutable. They can be multiplied, added and compared, and `G[[0, 2], [1]]` keeps some outputs
    and inputs. A pole that cancels in a product, a sum or a loop stays as a hidden mode. `G(3)` and `G("2j")` are the
    exact matrix at a point.

    Parameters
    ----------
    matrix : PlantLike
        Text such as "[1/(s+1), 2; 0, exp(-s)/s]", a MATLAB script, a `pathlib.Path`, nested lists, a sympy
        expression, or a model of python-control, scipy or sympy. Any name other than s is a real parameter, and
        decimals are exact.
    assume : str, optional
        Inequalities in the parameters, such as "z > p > 0, k != 0". No sign is taken for granted without them.
    pade : int or "auto", optional
        Replace each delay by its Padé approximant of this order. With "auto" the delays stay exact, and only a
        limit that has no exact route is estimated.
    name : str, optional
        The variable of a script or a .mat file that is the plant.
    dt : ScalarLike or True, optional
        The sampling period of a discrete system, which is then written in z. True leaves the period
        unspecified.

    Attributes
    ----------
    matrix : sympy.ImmutableMatrix
        The transfer matrix, with each entry in lowest terms.
    shape, rank
        (outputs, inputs), and the rank at almost every s.
    parameters, assumptions
        The names of the parameters, and the inequalities on them.
    is_proper, is_stable : bool
        For a discrete system, proper means causal.
    delays, dt, pade
        Each output's least delay; the period, or None; the order of any approximation.
    source, output_names, input_names, state_names
        Which variable of a file was read, and the names of its signals and states.
    equilibrium : dict
        For a system from equations, each signal's value at the operating point.
    warnings : tuple of str
        Doubtful spellings, hidden unstable modes, and roots that rounding in the data could move.
    T : System
        The transpose.
    formula, where, definitions
        As for a `Value`.

    Examples
    --------
    >>> from symbolic import System
    >>> G = System("k*(z - s)/((s - 1)*(s + 2))", assume="k > 0, z > 0")
    >>> G.zeros(), G.poles()
    ([<zero z, rhp>], [<pole 1, rhp>, <pole -2, lhp>])
    >>> print(G.at(k=2, z=0.5))
    -(2*s - 1)/((s - 1)*(s + 2))
    """

    _internal = ("core", "changed")

    def __init__(
        self,
        matrix: PlantLike,
        assume: Assumptions = None,
        *,
        pade: int | Literal["auto"] | None = None,
        name: str | None = None,
        dt: ScalarLike | None = None,
    ) -> None:
        super().__init__(Scope((core_of(matrix, None, assume, pade, name, dt),)))

    @classmethod
    def from_state_space(
        cls,
        A: PlantLike,
        B: PlantLike,
        C: PlantLike,
        D: PlantLike | None = None,
        assume: Assumptions = None,
        *,
        dt: ScalarLike | None = None,
    ) -> System:
        """The system C·(sI - A)⁻¹·B + D, which keeps these states and all their modes.

        Parameters
        ----------
        A, B, C, D : PlantLike
            Constant matrices, which may hold parameters. D is zero unless it is given.
        assume, dt
            As for `System`.

        Examples
        --------
        >>> from symbolic import System
        >>> print(System.from_state_space([[0, 1], [4, 0]], [[0], [1]], [[1, 0]]))
        1/((s - 2)*(s + 2))
        """
        reading = Reading()
        core = Core(read_state_space(A, B, C, D, reading), reading, assume, labels=with_period(Labels(), dt))
        warn([*core.doubts, *core.caveats])
        return cls(core)

    @classmethod
    def from_equations(
        cls,
        equations: EquationsLike,
        inputs: SignalsLike,
        outputs: SignalsLike | Mapping[str, ScalarLike],
        around: Mapping[Any, ScalarLike] | str | None = None,
        assume: Assumptions = None,
        *,
        dt: ScalarLike | None = None,
    ) -> System:
        """The linearization of nonlinear equations of motion at an equilibrium. It keeps all their modes.

        `check()` compares the result with finite differences of the equations.

        Parameters
        ----------
        equations : EquationsLike
            Text such as "m*x'' = u(t - 0.1) - k*x^3" or "x(k+1) = a*x(k) + u(k)", sympy `Eq`s, or a Lagrange or
            Kane object of `sympy.physics.mechanics`. There is one equation for each unknown signal, and some may be
            algebraic. Every other name is a parameter.
        inputs : list of str
            The signals that drive the equations.
        outputs : list of str, or dict
            Signals or expressions in them. "y = x + l*sin(th)" gives one a name, and so does a dict.
        around : dict, optional
            The values of some signals at the equilibrium, as numbers or symbols. The others are solved for.
        assume : str, optional
            Inequalities in the parameters. Those in the signals choose among several equilibria.
        dt : ScalarLike, optional
            The sampling period of difference equations.

        Raises
        ------
        InputError
            If the point is no equilibrium, or `around` leaves it open.
        Undecided
            If several equilibria remain. The message lists them.
        NotApplicable
            If the model is singular or not differentiable there, or the equilibrium has no closed form.

        Examples
        --------
        >>> from symbolic import System
        >>> boost = System.from_equations(
        ...     ["L*i' = E - (1-d)*v", "C*v' = (1-d)*i - v/R"],
        ...     inputs=["d"], outputs=["v"], around={"d": "D"}, assume="L, C, R, E > 0, 0 < D < 1",
        ... )
        >>> boost.zeros()[0].formula, boost.state_names
        (R*(1 - D)**2/L, ('i', 'v'))
        """
        core = core_of_equations(equations, inputs, outputs, around, assume, dt)
        warn([*core.doubts, *core.caveats])
        return cls(core)

    @property
    def core(self) -> Core:
        return self.scope.plant

    @cached_property
    def matrix(self) -> sympy.ImmutableMatrix:
        """The transfer matrix in s or z, with each entry in lowest terms."""
        return sympy_matrix(self.core.own, self.core.symbols)

    @cached_property
    def short_form(self) -> sympy.ImmutableMatrix:
        return self.scope.writer.matrix(self.core.own)

    @property
    def definitions(self) -> dict[str, Definition]:
        """The names in `matrix` that are not parameters."""
        return definitions_of([self.matrix])

    @property
    def shape(self) -> tuple[int, int]:
        """(outputs, inputs)."""
        return self.core.shape

    @property
    def source(self) -> str:
        """Which variable of a script or a file was read."""
        return self.core.labels.source

    @property
    def output_names(self) -> tuple[str, ...]:
        """One for each output, or none."""
        return self.core.labels.outputs

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.core.labels.inputs

    @property
    def state_names(self) -> tuple[str, ...]:
        """Those of a system that was read from equations, without delays."""
        return self.core.labels.states

    @property
    def equilibrium(self) -> dict[str, sympy.Expr]:
        """The operating point of a system that was read from equations, without the signals that may have any value."""
        record = self.core.labels.linearization
        fixed = (item for item in record.point.items() if not signals_in(item[1])) if record else ()
        return {signal_name(x): in_symbols(value, self.core.symbols) for x, value in fixed}

    def __getitem__(self, key: Any) -> System:
        """G[outputs, inputs], each a number from 0, a slice, a list or a mask. A state-space model keeps its states."""
        keys = key if isinstance(key, tuple) else (key, slice(None))
        if len(keys) != 2:
            raise InputError("A system has two indices, as in G[[0, 2], [1]]: its outputs and its inputs.")
        sides = zip(keys, self.shape, ("output", "input"), (self.output_names, self.input_names), strict=True)
        return System(self.core.part(*(positions(*side) for side in sides)))

    def __call__(self, point: ScalarLike | complex) -> sympy.ImmutableMatrix:
        """The exact matrix at a value of s or z, such as 3, 2j or "j*w". In text, j is the imaginary unit."""
        reading, own = Reading(symbols=dict(self.core.symbols)), self.core.own.exact()
        real, imag = (to_frac(x, own.field) for x in read_point(point, reading, self.parameters))
        place = real if imag.is_zero() else real + imag * imaginary_unit()
        try:
            return sympy_matrix(own.at(place), reading.symbols)
        except ZeroDivisionError:
            raise NotApplicable(f"The system has a pole at {point}. Choose another point.") from None

    __iter__ = None  # it has indices, but is no sequence

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(sorted(self.core.symbols.get(name, sympy.Symbol(name)).name for name in self.core.parameters))

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(in_symbols(relation, self.core.symbols) for relation in self.core.relations)

    @property
    def pade(self) -> int | None:
        """The order of the approximation, if a delay was approximated."""
        return self.core.pade

    @property
    def dt(self) -> sympy.Expr | bool | None:
        """The sampling period: None in continuous time, and True where it is unspecified."""
        return self.core.dt and (self.core.dt == UNSPECIFIED or in_symbols(self.core.dt, self.core.symbols))

    @property
    def delays(self) -> tuple[sympy.Expr, ...]:
        """Each output's least delay: the time before which no input can move it."""
        rows = self.core.delayed.rows
        return tuple(in_symbols(to_expr(least_delay(row)), self.core.symbols) for row in rows)

    def sample(self, period: ScalarLike) -> System:
        """The discrete system behind a zero-order hold with this period, which may be a parameter.

        It is exact where the poles have closed forms. Otherwise it is rounded, and each mode keeps its side of the
        unit circle.

        Examples
        --------
        >>> from symbolic import System
        >>> print(System("1/s").sample("h"))
        h/(z - 1)
        """
        return System(self.core.sampled(period))

    @property
    def rank(self) -> int:
        """The normal rank."""
        return self.core.structure.rank

    @property
    def is_proper(self) -> bool:
        """For a discrete system, this says that it is causal."""
        core = self.core
        if core.has_states or core.numeric:
            return True
        return realization.is_proper(core.formal.map(to_circle) if core.dt else core.formal)

    @property
    def is_stable(self) -> bool:
        """True when no pole is in the closed RHP, or on or outside the unit circle."""
        if self.core.numeric and (plant := self.core.numeric.without_hidden_integrators).poles is not None:
            return plant.is_stable
        with everywhere("Whether the system is stable"):
            matrix = self.core.with_loops
            return not unstable_poles(matrix, "") and all(count == 0 for count in loop_pole_counts(matrix))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubtful spellings, hidden unstable modes, and roots that rounding in the data could move."""
        return self.core.warnings

    def zeros(self) -> list[Root]:
        """The distinct Smith-McMillan zeros, each a `Root`, with the unstable ones first."""
        return roots_of(self.core, "zero")

    def poles(self) -> list[Root]:
        """The distinct Smith-McMillan poles, each a `Root`, with the unstable ones first."""
        return roots_of(self.core, "pole")

    def modes(self) -> list[Mode]:
        """The distinct eigenvalues of A, each a `Mode`, for the realization that was given or else a minimal one."""
        return modes_of(self.core)

    def hidden_modes(self) -> list[Mode | HiddenMode]:
        """The modes that are uncontrollable or unobservable. They outlast every operation but `minreal`."""
        return hidden_modes_of(self.core)

    def minreal(self) -> System:
        """The same transfer matrix without its hidden modes. Only exact cancellations are made.

        Examples
        --------
        >>> from symbolic import System
        >>> G = System("G = ss([1 0; 0 -1], [0; 1], [1 1], 0);")
        >>> G.hidden_modes(), G.minreal().hidden_modes()
        ([<mode 1, rhp, hidden>], [])
        """
        return System(self.core.without_hidden_modes())

    def smith_mcmillan(self) -> sympy.ImmutableMatrix:
        """The Smith-McMillan form, as a sympy matrix."""
        diagonal = self.core.own_structure.smith_mcmillan()
        rows, columns = self.shape
        return sympy_matrix(
            Mat([diagonal[i] if i == j < len(diagonal) else 0 for j in range(columns)] for i in range(rows)),
            self.core.symbols,
        )

    def state_space(self) -> tuple[sympy.ImmutableMatrix, ...]:
        """A minimal realization (A, B, C, D). A minimal model that was given is returned as it is."""
        return tuple(
            sympy_matrix(part, self.core.symbols, name, name)
            for part, name in zip(self.core.minimal, "ABCD", strict=True)
        )

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> System:
        """The system with values for some parameters. A float means its shortest decimal."""
        return self.changed(self.scope.values(values, named))

    def changed(self, values: Values, assume: Assumptions = None) -> System:
        return System(self.core.changed(values, assume))

    # Arithmetic

    def feedback(self, other: PlantLike = 1, sign: int = -1) -> System:
        """The loop with this system in the forward path, as the function `feedback` gives it."""
        return System(connections.loop(self.core, core_of(other, self.core), sign))

    def __mul__(self, other: Any) -> System:
        return System(connections.product(self.core, core_of(other, self.core)))

    def __rmul__(self, other: Any) -> System:
        return System(connections.product(self.core, core_of(other, self.core), is_flipped=True))

    __matmul__, __rmatmul__ = __mul__, __rmul__
    __array_ufunc__ = None  # so that numpy leaves `array * system` to us

    def __add__(self, other: Any) -> System:
        return System(connections.total(self.core, core_of(other, self.core)))

    __radd__ = __add__

    def __neg__(self) -> System:
        return self * -1

    def __sub__(self, other: Any) -> System:
        return self + -System(core_of(other, self.core))

    def __rsub__(self, other: Any) -> System:
        return -self + other

    def __eq__(self, other: object) -> bool:
        """True for the same transfer matrix, decided exactly."""
        if not isinstance(other, System) or self.shape != other.shape:
            return False
        try:
            Scope((self.core, other.core))
        except InputError:  # their periods differ, or their symbols clash
            return False
        return (
            (self - other).core.with_loops.is_zero()
            if self.scope.has_delay
            else self.core.with_loops.equals(other.core.with_loops)
        )

    def __hash__(self) -> int:
        return hash(self.shape)

    @property
    def T(self) -> System:
        return System(connections.transposed(self.core))

    def inv(self) -> System:
        """The inverse of a square system of full rank."""
        if not self.core.structure.is_invertible:
            raise NotApplicable(
                "Only a square system of full rank has an inverse, but this one is "
                f"{self.shape[0]}x{self.shape[1]} of rank {self.rank}."
            )
        return System(Derived(self.core.matrix.inv(), [self.core], operands=[self.core]))

    # Other tools

    def _prefers_states(self, form: str | None) -> bool:
        if form not in (None, "tf", "ss"):
            raise InputError(f'The form must be "tf" or "ss", not {form!r}.')
        return form == "ss" or (form is None and (self.core.has_states or (self.shape != (1, 1) and self.is_proper)))

    def to_control(self, form: str | None = None) -> Any:
        """A python-control model in floats. `form` is "tf" or "ss"; a proper MIMO system defaults to "ss", which
        keeps its order.
        """
        return foreign.to_control(*self._in_floats(form))

    def _in_floats(self, form: str | None) -> tuple[Any, Any]:
        """The model, and its period as the other libraries take it."""
        core = self.core.require("A model for another library", discrete=True)
        entries = core.numbers().map(to_circle) if core.dt else core.numbers()
        if core.dt and core.dt.free_symbols:
            raise InputError(f"The period is {core.dt}. Give it a value with .at() first.")
        period = (core.dt == UNSPECIFIED or float(core.dt)) if core.dt else 0
        return core.minimal if self._prefers_states(form) else entries, period

    def to_scipy(self, form: str | None = None) -> Any:
        """A `scipy.signal.lti` or `dlti` in floats. `form` is "tf" or "ss"."""
        return foreign.to_scipy(*self._in_floats(form), strict=form == "tf")

    def to_sympy(self, form: str = "tf") -> sympy.Basic:
        """An exact `sympy.physics.control` model. `form` is "tf" or "ss"."""
        self.core.require("A sympy control model")
        return foreign.to_sympy(
            self.state_space() if self._prefers_states(form) else self.matrix,
            self.core.symbols.get("s", sympy.Symbol("s")),
        )

    def second_opinion(self, opinion: Opinion) -> str:
        if self.core.labels.linearization is None:
            raise NotApplicable(
                "Only a system that was read from equations can be checked against them. Check a result of this one, "
                "such as a zero or a bound."
            )
        check_linearization(self.core, opinion, None if self.pade else self.matrix)
        return METHOD

    def text(self, digits: int | None = None) -> SystemText:
        return SystemText(self, digits)


def derived(entries: Mat, *parents: Core, minimal: Realization | None = None) -> System:
    """A system that was computed from others."""
    return System(Derived(entries, parents, minimal))


class SystemText(Text[System]):
    kind = "system"

    @property
    def _formula(self) -> sympy.Basic:
        """A transfer matrix in decimals is given back as it was typed."""
        core = self.result.core
        if core.is_data and not (core.is_derived or core.has_states or core.labels.linearization):
            typed = as_typed(core)
            matrix = swapped(typed, {x: x.definition for x in typed.atoms(Alias)})
        else:
            matrix = self.result.matrix
        formula = matrix[0, 0] if core.shape == (1, 1) else matrix
        return formulas.with_shift(formula) if core.dt else formula

    def plain(self) -> str:
        core = self.result.core
        if core.labels.linearization:  # in the names of its equilibrium
            first, *rest = to_text(self.defined(shown(core, "G", self.digits))).strip().split("\n")
            if core.shape == (1, 1) and (match := re.match(r"G\([sz]\) (?:= )?(.*)", first)):
                return "\n".join([match[1], *rest])
        return formulas.text(self._formula)

    def latex(self) -> str:
        """In a form that `System` reads back."""
        return formulas.latex(self._formula, reversible=True)

    def blocks(self) -> list[Block]:
        return shown(self.result, "G", self.digits) + context_blocks(self.scope, with_warnings=False)

    def document(self, paged: bool) -> list[Block]:
        return origin_blocks(self.scope, self.digits) + self.blocks()

    def data(self) -> dict[str, Any]:
        return (
            origin_data(self.scope)
            | {
                "exact": formulas.exact_text(self.result.matrix),
                "latex": self.latex(),
                "plant": problem_data(self.scope.plant),
                "source": self.result.source or None,
                "pade": self.scope.pade,
                "definitions": definitions_data(self.result.definitions, self.digits),
            }
            | formula_data(self.result, self.digits)
        )

    def source(self) -> tuple[str, Any]:
        return "G", self.result.matrix

    def figure(self) -> Plot:
        self.scope.plant.numbers()
        roots = self.result.zeros(), self.result.poles()
        zeros, poles = ([(complex(x), x.multiplicity) for x in part if x.scalar is not None] for part in roots)
        return plots.root_map(zeros, poles, bool(self.scope.dt))
