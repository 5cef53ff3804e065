"""The public `optimum`."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import sympy
from flint import fmpq

from symbolic.algebra import Frac, Mat, square_root
from symbolic.core import Call, Value, core_of
from symbolic.core.argument_types import Maps, NormName, PlantLike, Weights
from symbolic.core.blocks import cell, equation, matrix_equation
from symbolic.core.json_parts import scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import if_known
from symbolic.exclusive import exclusive
from symbolic.limits.h2 import least_energy
from symbolic.limits.joint import JointOptimum, joint_optimum
from symbolic.limits.numeric.derivation import NumericDerivation
from symbolic.limits.optima import optimal
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.closed_energy import ClosedEnergy
from symbolic.lti.named_spectrum import has_coefficient_name
from symbolic.printing.document import Block, Equation, Math, Table, notation, paragraph
from symbolic.printing.short_form.aliases import cost
from symbolic.questions.limit.facts import is_small
from symbolic.questions.limit.numeric import NumericLimit
from symbolic.questions.limit.opinion import compare_infimum
from symbolic.questions.limit.result import Limit, limit
from symbolic.questions.limit.stack_working import delay_steps, rotation_steps, stack_steps
from symbolic.questions.limit.steps import tight_note, trend_note
from symbolic.questions.limit.text import LimitText
from symbolic.questions.limit.working import working_steps

NUDGE = fmpq(1, 1000)
MAX_UNSPLIT_SIZE = 300  # a longer energy is written only as its terms


class Infimum(Limit):
    """The `Limit` of a stack or of another two-block problem, or the least H₂ norm.

    Attributes
    ----------
    blocks : dict
        For a stack, each map's own optimum, or None where that is refused.
    leverage : dict
        For a stack in numbers, the percent by which the optimum falls when each map's weight falls by 1%. It is
        a difference quotient, and is not certified.
    binding : str or None
        The map with the most leverage.

    Examples
    --------
    >>> from symbolic import optimum
    >>> optimum("1/(s-1)", ["S", "KS"]).leverage
    {'S': 0.2, 'KS': 0.8}
    """

    _internal = ("short_square",)

    @property
    def derivation(self) -> JointOptimum:
        return cast(JointOptimum, self.solution.derivation)

    @property
    def is_pending(self) -> bool:
        return self.derivation.is_pending

    @property
    def is_two_block(self) -> bool:
        return self.derivation.joint is not None

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """A spectral factor shares no root with a mirror image, so what its names divide by is never zero."""
        if not (isinstance(self.derivation.closed, ClosedEnergy) or (self.derivation.loops and self.derivation.terms)):
            return super().conditions
        below = (p for x in self.derivation.terms for p, k in x.factors()[1] if k < 0)
        return self.scope.conditions([1 / p for p in below if not has_coefficient_name(p)], in_roots=True)

    @cached_property
    def shares(self) -> tuple[Any, ...]:
        return () if self.setting.is_joint or self.setting.is_energy else limit(self.setting).shares

    @cached_property
    def angles(self) -> tuple[Any, ...]:
        return ()

    @cached_property
    def in_angle(self) -> None:
        return None

    @cached_property
    def short_form(self) -> sympy.Expr:
        derivation, problem = self.derivation, self.setting.problem
        if (
            derivation.forms
            and problem.is_numeric
            and not (isinstance(derivation.square, Frac) or self.scope.dt)
            and is_small(self.form)
        ):
            again = if_known(lambda: square_root(least_energy(replace(problem, is_named=True))[0]))
            if again is not None and math.isclose(float(again), float(self), rel_tol=1e-14):
                return self.scope.writer(again)
        if derivation.terms and self.square.size >= MAX_UNSPLIT_SIZE:
            return sympy.Pow(self.short_square, sympy.S.Half, evaluate=False)
        plain = Value(self.scope, self.scalar).short_form
        if (
            self.setting.is_energy
            and isinstance(derivation.square, Frac)
            and self.is_number
            and not derivation.square.is_rational
        ):
            return sympy.sqrt(Value(self.scope, derivation.square).short_form, evaluate=False)
        if self.setting.is_energy and not self.is_number and self.short_square.is_Add:
            return sympy.Pow(self.short_square, sympy.S.Half, evaluate=False)
        return plain

    @cached_property
    def short_square(self) -> sympy.Expr:
        """A least energy is often a sum with one term for each root, such as θ + 2/z."""
        forms = [sympy.Add(*map(self.scope.writer, self.derivation.terms))] if self.derivation.terms else []
        if not forms or self.square.size < MAX_UNSPLIT_SIZE:
            plain = Value(self.scope, self.square).short_form
            forms += [*([sympy.expand(plain)] if self.square.size < 200 else []), plain]
        return self.scope.writer.checked(min(forms, key=cost) if forms[1:] else forms[0], self.square)

    @cached_property
    def blocks(self) -> dict[str, Limit | None]:
        """For a stack, each map's own optimum, or None where that is refused."""
        return {x.name: if_known(lambda x=x: best(x)) for x in self.setting.blocks}  # type: ignore[misc]

    @cached_property
    def leverage(self) -> dict[str, float]:
        """For a stack in numbers: the percent by which the optimum falls when a map's weight falls by 1%, roughly."""
        problem = self.setting.problem
        if not (self.setting.blocks and problem.is_numeric) or self.square.is_plainly_zero():
            return {}
        shares = {}
        for block in self.setting.blocks:
            moved = joint_optimum(self.setting.scaled(block.name, 1 + NUDGE), self.setting)
            ratio = float(moved.square) / float(self.square)
            shares[block.name] = round(math.log(ratio) / math.log(1 + float(NUDGE)) / 2, 2)
        return shares

    @property
    def binding(self) -> str | None:
        """The map whose weight has the most leverage."""
        return max(self.leverage, key=self.leverage.__getitem__, default=None)

    def second_opinion(self, opinion: Opinion) -> str:
        return compare_infimum(self, self.derivation, opinion)

    def text(self, digits: int | None = None) -> InfimumText:
        return InfimumText(self, digits)


def best(setting: Setting) -> Limit:
    solution = optimal(setting)
    kinds: dict[type, type[Limit]] = {JointOptimum: Infimum, NumericDerivation: NumericLimit}
    return kinds.get(type(solution.derivation), Limit).of(solution, Call(best, setting))


@exclusive
def optimum(
    G: PlantLike,
    map: Maps | None = None,
    W: Weights = None,
    V: PlantLike | None = None,
    *,
    norm: NormName | None = None,
    measurements: int | None = None,
    controls: int | None = None,
) -> Limit:
    """The exact infimum of ‖W·map·V‖ over all stabilizing controllers, improper ones included.

    All the RHP roots and delays are taken together. One map of a square plant gives a closed form, with
    parameters too. So does a stack on one small loop in H₂, in the coefficients of a spectral factor. Other
    two-block problems mostly need numbers, and then give certified digits.
    Integrators, and a missing weight on the input, need no regularization.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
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
    Limit
        A value. Its `floor` is what a proper controller cannot beat either. For a stack, a two-block problem or
        H₂ it is an `Infimum`, which also tells which weight binds.

    Raises
    ------
    Undecided
        If the assumptions leave open on which side of the axis a root lies.
    NotApplicable
        If no controller makes the norm finite, or the problem has no exact route.

    See Also
    --------
    bound, controller

    References
    ----------
    One map is solved by Nevanlinna-Pick interpolation, which docs/theory.md proves. A stack is solved by the
    two Riccati equations of Glover and Doyle, and a weighted S with a delay by the equation of Foias,
    Tannenbaum and Zames.

    Examples
    --------
    >>> from symbolic import System, optimum
    >>> optimum(System("exp(-theta*s)/(s - p)", assume="theta, p > 0"), "T").expr
    exp(p*theta)
    >>> optimum("1/(s-1)", ["S", "KS"], W=[1, 1]).expr
    sqrt(5)
    >>> optimum("[1, -1/(s-1); 0, 1; 1, -1/(s-1)]", measurements=1, controls=1).expr
    sqrt(5)
    """
    result = best(Setting.of(G, map, W, V, norm, measurements, controls))
    result.setting.given.warn_once()
    return result


def classic_name(optimum: Infimum) -> str:
    """What the square of an H₂ optimum is known as, if anything."""
    setting, problem = optimum.setting, optimum.setting.problem
    if not setting.is_energy or setting.blocks:
        return ""
    if problem.is_unweighted and setting.name in ("T", "KS"):
        return (
            "the least signal-to-noise ratio that can stabilize G"
            if setting.name == "T"
            else "the least input energy that stabilizes G"
        )
    whole = problem.W @ problem.V if setting.name in ("S", "2DOF") else None
    step = core_of(optimum.scope.domain.step, setting.G).matrix[0, 0]
    is_step = whole is not None and whole.is_scalar() and (whole[0, 0] - step).is_zero()
    return "the least integrated squared error in tracking a unit step" if is_step else ""


class InfimumText(LimitText):
    result: Infimum

    def steps(self, said: set[str] | None = None) -> list[Block]:
        derivation, domain = self.result.derivation, self.scope.domain
        if derivation.closed is not None:
            return stack_steps(derivation.closed, self.result, self.digits) if self.shows_working else []
        if derivation.loops or derivation.is_complementary:
            return rotation_steps(derivation, self.result, self.digits)
        if self.shows_working and derivation.forms and derivation.data is None:
            return delay_steps(self.result, self.digits)
        if derivation.joint:
            words = "Two Riccati equations give the optimum (Glover and Doyle)"
            singular = (
                f". The problem is singular, and its zeros on {domain.boundary} or at infinity were taken out exactly"
            )
            proof = ". Both its ends are proved in ball arithmetic." if not self.result.setting.is_energy else "."
            return [paragraph(words + (singular if derivation.joint.is_singular else "") + proof)]
        if derivation.data and derivation.data.moduli:
            roots = f"{domain.unstable} {derivation.forms[0].kind}s"
            rows = f"With the conditions at the {roots} as for the peak, the least energy is "
            trace = paragraph(rows, Math("trace(B'·P_a⁻¹·B)", r"\operatorname{trace}(B^{H}P_a^{-1}B)"), ".")
            is_worked = self.shows_working and not self.scope.dt
            working = working_steps(self.result, derivation.forms[0], self.digits) if is_worked else []
            if working and derivation.data.size > 1:
                matrices = {"P_a": derivation.data.Pa, "B": Mat.stack(derivation.data.b)}
                return [*working, trace, *(matrix_equation(*x, self.scope, self.digits) for x in matrices.items())]
            return working or [trace]
        return []

    def angles(self) -> list[Block]:
        return []

    def notes(self) -> list[str]:
        return [trend_note(self.result.trend) if self.result.trend else tight_note(self.scope.domain)]

    def named(self) -> list[Block]:
        """The square of an H₂ optimum, under its usual name."""
        if not (name := classic_name(self.result)):
            return []
        return [paragraph(f"Its square is {name}:"), self.square()]

    def square(self) -> Block:
        result, left = self.result, notation(f"inf {self.norm.text}²")
        if result.is_number and not isinstance(result.square, Frac):
            return Equation(left, result.square.evalf(self.digits), "≈")
        whole = equation(Value(self.scope, result.square), left, self.digits)
        return (
            replace(whole, right=result.short_square) if isinstance(whole, Equation) and not result.is_number else whole
        )

    def floor(self) -> list[Block]:
        if self.result.setting.is_energy and self.result.floor.scalar is None:
            return [paragraph("No proper controller makes this norm finite, since the weighted map does not roll off.")]
        return super().floor()

    def statement(self) -> list[Block]:
        if self.result.derivation.is_pending:
            way = ". Give the parameters values (--at, or .at()), or use solve or sweep."
            return [paragraph("No closed form was found for the optimum of ", self.norm, way), *self._stack()]
        first, *rest = super().statement()
        return [first, *self.named(), *rest, *self._stack()]

    def _stack(self) -> list[Block]:
        result, rows = self.result, []
        for block in result.setting.blocks:
            own = result.blocks[block.name]
            share = [f"{100 * result.leverage[block.name]:.0f}%"] if result.leverage else []
            rows.append([block.norm, cell(own, self.digits) if own else "not known", *share])
        header = ["requirement", "its own optimum", *(["leverage"] if result.leverage else [])]
        table: list[Block] = [Table(header, rows)] if rows else []
        for block in (x for x in result.setting.blocks if x.name == result.binding):
            words = " binds most: easing its weight by 1% lowers the optimum by about "
            return [*table, paragraph("The requirement on ", block.norm, words, f"{result.leverage[block.name]:.2g}%.")]
        return table

    def summary(self) -> dict[str, Any]:
        result, data = self.result, super().summary()
        if result.setting.is_energy:
            data |= {
                "square": scalar_data(Value(self.scope, result.square), self.digits),
                "name": classic_name(result) or None,
            }
        if result.setting.blocks:
            blocks = {name: own and scalar_data(own, self.digits) for name, own in result.blocks.items()}
            data |= {"blocks": blocks, "leverage": result.leverage, "binding": result.binding}
        return data
