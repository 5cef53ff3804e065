"""How a controller reads."""

from typing import Any

import sympy

from symbolic.algebra import Mat
from symbolic.algebra.extremes import is_same
from symbolic.controllers.result import TOLERANCE, Controller
from symbolic.errors import RhpError, TooLarge, if_known
from symbolic.limits.text import setting_data
from symbolic.loops.text import VerificationText
from symbolic.model import Text
from symbolic.model.data import exact_list, scalar_data
from symbolic.model.expressions import sympy_matrix
from symbolic.model.showing import brief, equation, in_decimals, matrix_equation, pade_blocks, plant_section, shown
from symbolic.model.text import SystemText
from symbolic.norms.text import NormText
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, heading, notation, paragraph, relations_listed


class ControllerText(Text[Controller]):
    kind = "controller"

    def gains(self) -> list[Block]:
        design = self.result
        found = design.design and design.design.candidate
        if found and found.N and found.D:  # these decimals are exactly the controller that was verified
            N, D = (
                sympy.ImmutableMatrix(*part.shape, [in_decimals(x, 40) for x in part]) for part in (found.N, found.D)
            )
            if design.K.shape == (1, 1):
                return [Equation(notation("K(s)"), N[0, 0] / D[0, 0])]
            name = "[K_1, K_2]" if design.setting.name == "2DOF" else "K"
            lead = paragraph(
                notation(f"{name} = {'D⁻¹·N' if found.is_left else 'N·D⁻¹'}"), ", with exactly these decimals:"
            )
            return [lead, Equation(notation("N(s)"), N), Equation(notation("D(s)"), D)]
        parts = (("K_1", design.K1), ("K_2", design.K2)) if design.setting.name == "2DOF" else (("K", design.K),)
        return [block for name, part in parts for block in shown(part, name, self.digits)]

    def properties(self) -> list[Block]:
        design = self.result
        words = {True: "stable", False: "not stable itself", None: "stable or not as the parameters decide"}
        stability = words[if_known(lambda: design.is_stable)]
        blocks: list[Block] = [
            paragraph(
                f"K is {'proper' if design.is_proper else 'improper'} and {stability}. The loop is proved "
                "internally stable",
                *([" where ", *relations_listed(design.conditions)] if design.conditions else []),
                ".",
            )
        ]
        blocks += NormText(design.norm, self.digits).statement(design.setting.norm, design.conditions)
        if design.analytic is None:
            over = "proper" if design.request.proper else "stabilizing"
            tolerance, zero = (
                design.request.tolerance or TOLERANCE,
                design.limit.scalar is not None and design.limit.scalar.is_plainly_zero(),
            )
            within = f"{float(tolerance):g}" if zero else f"{float(100 * tolerance):g}%"
            blocks.append(
                paragraph(
                    f"This is proved to be within {within} of the infimum over {over} controllers, ",
                    brief(design.limit, self.digits),
                    ". " + design.reason,
                )
            )
        elif (
            design.tends_to_bound
            and design.norm.peak
            and is_same(design.norm.peak.square, design.analytic.limit_square)
        ):
            blocks.append(paragraph("The norm equals the bound."))
        else:
            verdict = "the bound" if design.tends_to_bound else "the published form, which is above the corrected bound"
            blocks += [
                paragraph("As ", notation("k_0 → 0"), f" the norm tends to {verdict}:"),
                equation(design.limit, Math("limit", r"\text{limit}"), self.digits),
            ]
        return [*blocks, *(paragraph("Warning: " + text) for text in design.warnings)]

    def details(self) -> list[Block]:
        design = self.result
        blocks: list[Block] = []
        symbols = self.scope.symbols
        if design.analytic is not None:
            blocks.append(
                paragraph(
                    f"Theorem {design.theorem}{', as published' * design.request.published}, with ",
                    notation("k_0 = "),
                    design.request.k0,
                    ":",
                )
            )
            blocks += [matrix_equation("V_0", design.analytic.V0, symbols, self.digits)] if design.analytic.V0 else []
            try:
                blocks += [
                    block
                    for name, part in zip("PQ", (design.P, design.Q), strict=True)
                    if part
                    for block in shown(part, name, self.digits)
                ]
            except RhpError as reason:
                blocks.append(paragraph(f"P and Q are not shown. {reason}"))
        blocks += self.gains()
        model = self._realization()
        if model is not None and 0 < model[0].height <= 8:
            blocks += [
                paragraph("A minimal realization is"),
                *(matrix_equation(f"{n}_K", part, symbols, self.digits) for n, part in zip("ABCD", model, strict=True)),
            ]
        return blocks + self.properties()

    def _realization(self) -> tuple[Mat, ...] | None:
        K = self.result.K
        try:
            return K.core.minimal if K.is_proper and max(x.denominator.degree for x in K.core.matrix) <= 8 else None
        except TooLarge:
            return None

    def blocks(self) -> list[Block]:
        return [*self.gains(), *self.properties(), *pade_blocks(self.scope)]

    def document(self, paged: bool) -> list[Block]:
        setting = self.result.setting
        return [
            *plant_section(self.scope, self.digits, setting.names),
            heading("A controller for ", setting.norm),
            *self.details(),
        ]

    def summary(self) -> dict[str, Any]:
        design = self.result
        model = self._realization()
        return {
            "K": SystemText(design.K, self.digits).data(),
            "state_space": model
            and {name: formulas.exact_text(sympy_matrix(part, {})) for name, part in zip("ABCD", model, strict=True)},
            "theorem": design.theorem,
            "k0": formulas.exact_text(design.request.k0) if design.analytic else None,
            "proper": design.is_proper,
            "stabilizes": design.verification.stable,
            "norm": NormText(design.norm, self.digits).data(),
            "limit": scalar_data(design.limit, self.digits),
            "conditions": exact_list(design.conditions),
        }

    def data(self) -> dict[str, Any]:
        return self.summary() | setting_data(self.result.setting, self.scope)

    def source(self) -> tuple[str, Any]:
        return "K", self.result.K.matrix

    def latex(self) -> str:
        return self.result.K.latex()

    def figure(self) -> Any:
        return VerificationText(self.result.verification).figure()
