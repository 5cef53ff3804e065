"""The public `controller`. Nothing is returned that `verify` has not proved stabilizing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra.convert import to_frac
from symbolic.algebra.extremes import compare, square_root
from symbolic.algebra.lazy import Held, evaluate
from symbolic.algebra.matrix import Mat
from symbolic.algebra.record import Record, recording
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.surds import imaginary_unit
from symbolic.api.arguments import read_values
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import pade_label
from symbolic.api.limits import Limit, derive_bound, is_same
from symbolic.api.loops import Norm, Verification, compare_loop, verify_setting
from symbolic.api.result import Result
from symbolic.api.roots import require_stabilizable
from symbolic.api.setting import Setting
from symbolic.api.showing import in_decimals, matrix_equation, sympy_matrix, with_definitions
from symbolic.api.system import System, warn
from symbolic.api.values import Value, stated
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge
from symbolic.exclusive import exclusive
from symbolic.limits.analytic import Analytic, analytic
from symbolic.limits.fitting import Candidate
from symbolic.proofs.certified import obstacle_to_design, proved_design
from symbolic.reading.objects import read_scalar
from symbolic.reading.text import Reading
from symbolic.rendering import formulas
from symbolic.rendering.document import (
    Block,
    Equation,
    Math,
    heading,
    notation,
    paragraph,
    relations_listed,
)

TOLERANCE = sympy.Rational(1, 100)
ABSURD_GAIN = 10**6


@dataclass(frozen=True)
class _Request:
    k0: sympy.Expr
    proper: bool
    tolerance: sympy.Rational | None
    published: bool
    symbols: dict[str, sympy.Symbol]


@dataclass(frozen=True, eq=False, repr=False)
class Controller(Result):
    """A controller that is proved to stabilize the plant internally."""

    verification: Verification
    _request: _Request
    _record: Record
    _analytic: Analytic | None = None
    _best: Scalar | None = None  # the squared infimum that a rational design aims at
    _reason: str = ""  # why the analytic controller was not used
    _candidate: Candidate | None = None

    _kind = "controller"

    @property
    def _setting(self) -> Setting:
        return self.verification._setting

    @property
    def K(self) -> System:
        """The controller in lowest terms. For "2DOF" it is [K1 K2], with u = K1·r - K2·y."""
        return self.verification.K

    @cached_property
    def K1(self) -> System:
        """The part that acts on the reference."""
        return System._derived(self.K._exact.part(columns=range(self._setting.G.shape[0])), [self.K])

    @cached_property
    def K2(self) -> System:
        """The feedback part."""
        return System._derived(self.verification._loop.K, [self.K])

    @property
    def theorem(self) -> str | None:
        """The theorem's number for an analytic controller, and None for a rational design."""
        return self._analytic and self._analytic.theorem  # type: ignore[return-value]

    @cached_property
    def norm(self) -> Norm:
        """The exact norm of the weighted closed loop."""
        if self._analytic is None:
            return self.verification.norm
        with recording(self._record) as record:
            return Norm._of(self._analytic.norm, self.verification.closed_loop, self.K._symbols, record)

    @cached_property
    def limit(self) -> Value:
        """For an analytic controller, the norm's limit as k0 → 0. For a rational design, the infimum that it is
        near.
        """
        square = self._analytic.limit_square if self._analytic else self._best
        return Value(square and square_root(square), self.K._symbols, self._record, self.K._relations)

    @cached_property
    def bound(self) -> Limit:
        return derive_bound(self._setting, False)

    @cached_property
    def tends_to_bound(self) -> bool:
        """True when `limit` is proved equal to the corrected bound."""
        return self._analytic is not None and is_same(self._analytic.limit_square, self.bound._square)

    @cached_property
    def _factors(self) -> tuple[System | None, ...]:
        if self._analytic is None or self._setting.name == "2DOF":
            return None, None
        return tuple(System._derived(part, [self.K]) for part in self._analytic.factors)

    @property
    def P(self) -> System | None:
        return self._factors[0]

    @property
    def Q(self) -> System | None:
        return self._factors[1]

    @property
    def V0(self) -> sympy.ImmutableMatrix | None:
        return self._analytic and self._analytic.V0 and sympy_matrix(self._analytic.V0, self.K._symbols)

    @property
    def is_proper(self) -> bool:
        return self.K.is_proper

    @property
    def is_stable(self) -> bool:
        """Whether K itself is stable. The loop always is."""
        return self.K.is_stable

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return self._setting.assumptions

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        if not any(system.parameters for system in self.verification._parents):
            return ()
        return stated(Record(self._record, self.bound._record), self.K._symbols, [self.limit._scalar])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """A warning when the gain from noise to the input is absurd."""
        if self._analytic is not None:
            return ()
        entries, i = self.verification._loop.maps["KS"], imaginary_unit()
        gain = max(
            abs(complex(evaluate(x, Held(i * fmpq(101, 100) * fmpq(10) ** k)))) for x in entries for k in range(-6, 16)
        )
        if gain < ABSURD_GAIN:
            return ()
        return (
            f"The gain needed is absurd: KS reaches {gain:.1e} or more. Loosen the tolerance, weight the "
            "map, or change the plant.",
        )

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Controller:
        """The same design, derived afresh with values for some parameters."""
        request = self._request
        found = read_values(self._setting.systems, values, named, [x.name for x in request.k0.free_symbols])
        return design(
            self._setting.substituted(found),
            _Request(request.k0.xreplace(found), request.proper, request.tolerance, request.published, request.symbols),
        )

    def check(self, digits: int = 50) -> Check:
        """Close the loop in mpmath, and compare its stability and its peak gain."""
        extra = [x.name for x in self._request.k0.free_symbols]
        with Opinion([*self._setting.systems, self.K], self.conditions, digits, extra).working() as opinion:
            closed = all(d._named.is_constant for d in (self.K.definitions | self.norm.definitions).values())
            own = self if closed else self.at(opinion.point)
            compare_loop(opinion, own._setting, own.K, True, own.norm.expr)
            return opinion.verdict("closed-loop poles and a search of the frequency response")

    def _gains(self, digits: int) -> list[Block]:
        found = self._candidate
        if found and found.N and found.D:  # these decimals are exactly the controller that was verified
            N, D = (
                sympy.ImmutableMatrix(*part.shape, [in_decimals(x, 40) for x in part]) for part in (found.N, found.D)
            )
            if self.K.shape == (1, 1):
                return [Equation(notation("K(s)"), N[0, 0] / D[0, 0])]
            name = "[K_1, K_2]" if self._setting.name == "2DOF" else "K"
            lead = paragraph(
                notation(f"{name} = {'D⁻¹·N' if found.is_left else 'N·D⁻¹'}"), ", with exactly these decimals:"
            )
            return [lead, Equation(notation("N(s)"), N), Equation(notation("D(s)"), D)]
        parts = (("K_1", self.K1), ("K_2", self.K2)) if self._setting.name == "2DOF" else (("K", self.K),)
        return [block for name, part in parts for block in part._shown(name, digits)]

    def _properties(self, digits: int) -> list[Block]:
        try:
            stability = "stable" if self.is_stable else "not stable itself"
        except RhpError:
            stability = "stable or not as the parameters decide"
        blocks: list[Block] = [
            paragraph(
                f"K is {'proper' if self.is_proper else 'improper'} and {stability}. The loop is proved "
                "internally stable",
                *([" where ", *relations_listed(self.conditions)] if self.conditions else []),
                ".",
            )
        ]
        blocks += self.norm._statement(self._setting.norm, digits, self.conditions)
        if self._analytic is None:
            over = "proper" if self._request.proper else "stabilizing"
            tolerance, zero = (
                self._request.tolerance or TOLERANCE,
                self.limit._scalar is not None and self.limit._scalar.is_plainly_zero(),
            )
            within = f"{float(tolerance):g}" if zero else f"{float(100 * tolerance):g}%"
            blocks.append(
                paragraph(
                    f"This is proved to be within {within} of the infimum over {over} controllers, ",
                    self.limit._brief(digits),
                    ". " + self._reason,
                )
            )
        elif self.tends_to_bound and self.norm._norm and is_same(self.norm._norm.square, self._analytic.limit_square):
            blocks.append(paragraph("The norm equals the bound."))
        else:
            verdict = "the bound" if self.tends_to_bound else "the published form, which is above the corrected bound"
            blocks += [
                paragraph("As ", notation("k_0 → 0"), f" the norm tends to {verdict}:"),
                self.limit._equation(Math("limit", r"\text{limit}"), digits),
            ]
        return [*blocks, *(paragraph("Warning: " + text) for text in self.warnings)]

    def _blocks(self, digits: int) -> list[Block]:
        label = [paragraph(pade_label(self._setting.pade))] if self._setting.pade else []
        return with_definitions([*self._gains(digits), *self._properties(digits), *label], digits)

    def _details(self, digits: int) -> list[Block]:
        blocks: list[Block] = []
        symbols = self.K._symbols
        if self._analytic is not None:
            blocks.append(
                paragraph(
                    f"Theorem {self.theorem}{', as published' * self._request.published}, with ",
                    notation("k_0 = "),
                    self._request.k0,
                    ":",
                )
            )
            blocks += [matrix_equation("V_0", self._analytic.V0, symbols, digits)] if self._analytic.V0 else []
            try:
                blocks += [
                    block
                    for name, part in zip("PQ", self._factors, strict=True)
                    if part
                    for block in part._shown(name, digits)
                ]
            except RhpError as reason:
                blocks.append(paragraph(f"P and Q are not shown. {reason}"))
        blocks += self._gains(digits)
        model = self._realization()
        if model is not None and 0 < model[0].height <= 8:
            blocks += [
                paragraph("A minimal realization is"),
                *(matrix_equation(f"{n}_K", part, symbols, digits) for n, part in zip("ABCD", model, strict=True)),
            ]
        return blocks + self._properties(digits)

    def _realization(self) -> tuple[Mat, ...] | None:
        try:
            return self.K._minimal if self.is_proper and max(x.denominator.degree for x in self.K._exact) <= 8 else None
        except TooLarge:
            return None

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return with_definitions(
            [
                heading("Plant"),
                *self._setting.blocks(digits),
                heading("A controller for ", self._setting.norm),
                *self._details(digits),
            ],
            digits,
        )

    def _summary(self, digits: int) -> dict[str, Any]:
        model = self._realization()
        return {
            "K": self.K._data(digits),
            "state_space": model
            and {name: formulas.exact_text(sympy_matrix(part, {})) for name, part in zip("ABCD", model, strict=True)},
            "theorem": self.theorem,
            "k0": formulas.exact_text(self._request.k0) if self._analytic else None,
            "proper": self.is_proper,
            "stabilizes": self.verification.stable,
            "norm": self.norm._data(digits),
            "limit": self.limit._scalar_data(digits),
            "conditions": [formulas.exact_text(c) for c in self.conditions],
        }

    def _data(self, digits: int) -> dict[str, Any]:
        data = self._setting.data()
        return self._summary(digits) | data | {"warnings": [*data["warnings"], *self.warnings]}

    def _source(self) -> tuple[str, Any]:
        return "K", self.K.matrix

    def latex(self) -> str:
        """K alone, for use inside mathematics."""
        return self.K.latex()


def _verified(setting: Setting, K: Mat, request: _Request) -> Verification:
    system = System._derived(K, setting.systems)
    system._symbols.update(request.symbols)
    return verify_setting(setting, system)


def _exact_design(setting: Setting, request: _Request) -> Controller:
    with recording() as record:
        found = analytic(setting.problem, to_frac(request.k0, setting.problem.G.field), request.published)
        verification = _verified(setting, found.K, request)
    if not verification.stable:
        raise NotApplicable(
            f"The controller of Theorem {found.theorem} does not stabilize this plant: {verification.problems[0]}."
        )
    return Controller(verification, request, record, found)


def _rational_design(setting: Setting, request: _Request, reason: str = "") -> Controller:
    if not setting.problem.is_numeric:
        advice = "A controller within a tolerance needs numbers. Give the parameters values (--at, or .at())."
        raise NotApplicable(f"{reason} {obstacle_to_design(setting.problem, request.proper) or advice}".strip())
    loop, best, candidate = proved_design(setting.problem, to_frac(request.tolerance or TOLERANCE), request.proper)
    return Controller(
        verify_setting(setting, System._derived(loop.gains, setting.systems), loop),
        request,
        Record(),
        None,
        best,
        reason,
        candidate,
    )


def _way_out(setting: Setting, request: _Request) -> str:
    """What to do where the analytic controller is refused."""
    if obstacle := obstacle_to_design(setting.problem, proper=False):
        return obstacle
    steps = ["give the parameters values"] * (not setting.problem.is_numeric)
    steps += ["leave out published"] * request.published + ["leave out k0"] * bool(request.k0.free_symbols)
    last = "a tolerance such as 0.01" if obstacle_to_design(setting.problem, proper=True) else "proper=True (--proper)"
    return f"For a controller near the optimum, {', '.join(steps)}{' and ' * bool(steps)}use {last}."


def design(setting: Setting, request: _Request) -> Controller:
    require_stabilizable(setting.G)
    if request.proper:
        return _rational_design(setting, request)
    form = setting.problem.forms[0]
    free = request.published or bool(request.k0.free_symbols)
    try:
        found = _exact_design(setting, request)
    except (NotApplicable, TooLarge) as refusal:
        routine = isinstance(refusal, TooLarge) or form.plant.roots(form.kind).count("rhp") != 1
        if free or not (routine or request.tolerance):
            raise type(refusal)(f"{refusal} {_way_out(setting, request)}") from None
        return _rational_design(setting, request, str(refusal))
    if request.tolerance and not free and setting.problem.is_numeric and found._analytic:
        allowed = found._analytic.limit_square * to_frac((1 + request.tolerance) ** 2)
        if compare(allowed, found._analytic.norm.square) != 1:
            return _rational_design(setting, request)
    return found


def read_request(k0: Any, proper: bool, tolerance: Any, published: bool) -> _Request:
    reading = Reading()
    k0 = read_scalar(k0, reading)
    tolerance = None if tolerance is None else read_scalar(tolerance, reading)
    if k0.has(sympy.Symbol("s")):
        raise InputError("k0 holds s. Give a number or a parameter.")
    if tolerance is not None and not (tolerance.is_Rational and sympy.Rational(1, 10**9) <= tolerance <= 1000):
        raise InputError(f"The tolerance must be a number from 1e-9 to 1000, such as 0.01 for 1%, not {tolerance}.")
    if proper and published:
        raise InputError("The published controllers are analytic, and are not made proper. Choose proper or published.")
    return _Request(k0, proper, tolerance, published, reading.symbols)


@exclusive
def controller(
    G: Any,
    map: str = "S",
    W: Any = None,
    V: Any = None,
    k0: Any = "1/100",
    *,
    proper: bool = False,
    tolerance: Any = None,
    published: bool = False,
) -> Controller:
    """A controller that reaches, or comes near, the least ‖W·map·V‖∞.

    With one RHP root of the needed kind it is the analytic one of Theorems 5.5-5.9, whose norm tends
    to the bound as `k0` → 0. Otherwise, and always with `proper`, it has short rational
    coefficients and a norm within `tolerance` (relative, 0.01 unless told) of the infimum.
    """
    result = design(Setting.of(G, map, W, V), read_request(k0, proper, tolerance, published))
    result._setting.G._warn_once()
    warn(result.warnings)
    return result
