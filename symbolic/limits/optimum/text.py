"""How the optimum of a stack, of a two-block problem or in H₂ reads."""

from dataclasses import replace
from typing import Any

from symbolic.algebra import Frac, Mat
from symbolic.core import Value, core_of
from symbolic.core.blocks import cell, equation, matrix_equation
from symbolic.core.json_parts import scalar_data
from symbolic.limits.bounds.steps import tight_note, trend_note
from symbolic.limits.bounds.text import LimitText
from symbolic.limits.bounds.working import working_steps
from symbolic.limits.optimum.result import Infimum
from symbolic.limits.optimum.working import delay_steps, stack_steps
from symbolic.printing.document import Block, Equation, Math, Table, notation, paragraph


def classic_name(found: Infimum) -> str:
    """What the square of an H₂ optimum is known as, if anything."""
    setting, problem = found.setting, found.setting.problem
    if not setting.is_energy or setting.blocks:
        return ""
    if problem.is_unweighted and setting.name in ("T", "KS"):
        return (
            "the least signal-to-noise ratio that can stabilize G"
            if setting.name == "T"
            else "the least input energy that stabilizes G"
        )
    whole = problem.W @ problem.V if setting.name in ("S", "2DOF") else None
    step = core_of(found.scope.domain.step, setting.G).matrix[0, 0]
    is_step = whole is not None and whole.is_scalar() and (whole[0, 0] - step).is_zero()
    return "the least integrated squared error in tracking a unit step" * is_step


class InfimumText(LimitText):
    result: Infimum

    def steps(self, said: set[str] | None = None) -> list[Block]:
        found, domain = self.result.derivation, self.scope.domain
        if found.closed is not None:
            return stack_steps(found.closed, self.result, self.digits) if self.shows_working else []
        if self.shows_working and found.forms and found.data is None:
            return delay_steps(self.result, self.digits)
        if found.joint:
            words = "Two Riccati equations give the optimum (Glover and Doyle)"
            singular = (
                f". The problem is singular, and its zeros on {domain.boundary} or at infinity were taken out exactly"
            )
            proof = ". Both its ends are proved in ball arithmetic." if not self.result.setting.is_energy else "."
            return [paragraph(words + singular * found.joint.is_singular + proof)]
        if found.data and found.data.moduli:
            roots = f"{domain.unstable} {found.forms[0].kind}s"
            rows = f"With the conditions at the {roots} as for the peak, the least energy is "
            trace = paragraph(rows, Math("trace(B'·P_a⁻¹·B)", r"\operatorname{trace}(B^{H}P_a^{-1}B)"), ".")
            is_worked = self.shows_working and not self.scope.dt
            working = working_steps(self.result, found.forms[0], self.digits) if is_worked else []
            if working and found.data.size > 1:
                matrices = {"P_a": found.data.Pa, "B": Mat.stack(found.data.b)}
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
        found, left = self.result, notation(f"inf {self.norm.text}²")
        if found.is_number and not isinstance(found.square, Frac):
            return Equation(left, found.square.evalf(self.digits), "≈")
        whole = equation(Value(self.scope, found.square), left, self.digits)
        return (
            replace(whole, right=found.spelled_square) if isinstance(whole, Equation) and not found.is_number else whole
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
        found, rows = self.result, []
        for block in found.setting.blocks:
            own = found.blocks[block.name]
            share = [f"{100 * found.leverage[block.name]:.0f}%"] if found.leverage else []
            rows.append([block.norm, cell(own, self.digits) if own else "not known", *share])
        header = ["requirement", "its own optimum", *["leverage"] * bool(found.leverage)]
        table: list[Block] = [Table(header, rows)] if rows else []
        for block in (x for x in found.setting.blocks if x.name == found.binding):
            words = " binds most: easing its weight by 1% lowers the optimum by about "
            return [*table, paragraph("The requirement on ", block.norm, words, f"{found.leverage[block.name]:.2g}%.")]
        return table

    def summary(self) -> dict[str, Any]:
        found, data = self.result, super().summary()
        if found.setting.is_energy:
            data |= {
                "square": scalar_data(Value(self.scope, found.square), self.digits),
                "name": classic_name(found) or None,
            }
        if found.setting.blocks:
            blocks = {name: own and scalar_data(own, self.digits) for name, own in found.blocks.items()}
            data |= {"blocks": blocks, "leverage": found.leverage, "binding": found.binding}
        return data
