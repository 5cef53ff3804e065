"""A certificate as a proposition with its proof."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Protocol

import sympy

from symbolic import checker
from symbolic.algebra.extremes import is_same
from symbolic.core import Scope, Text
from symbolic.core.formula import opened
from symbolic.errors import if_known
from symbolic.limits.setting import Setting
from symbolic.printing import markup
from symbolic.printing.document import (
    Block,
    Equation,
    Math,
    heading,
    listed,
    notation,
    paragraph,
    prose,
    relations_listed,
)
from symbolic.questions.limit.facts import LimitFacts
from symbolic.questions.limit.steps import glossary
from symbolic.questions.limit.text import generalized_blocks
from symbolic.questions.limit.working import working_steps

MAX_SHOWN_OPERATIONS = 80  # of a controller whose loop is written out
# F₁ and F₂ of F = F₀ + F₁·KS·F₂, whose names no physical parameter has
_FORMS = {
    "S": ("−WG", "V"), "T": ("WG", "V"), "KS": ("W", "V"), "SG": ("−WG", "GV"), "SI": ("−W", "GV"), "TI": ("W", "GV"),
    "2DOF": ("WG", "[V; 0]"),
}  # fmt: skip


class Certified(Protocol):
    """What this text reads of a `Certificate`."""

    @property
    def scope(self) -> Scope: ...
    @property
    def limit(self) -> LimitFacts: ...
    @property
    def parts(self) -> Mapping[str, Any]: ...
    @property
    def meanings(self) -> Mapping[sympy.Symbol, sympy.Expr]: ...
    @property
    def content(self) -> dict[str, Any]: ...
    @property
    def constants(self) -> tuple[str, ...]: ...
    @property
    def remark(self) -> str: ...
    @property
    def upper(self) -> sympy.Expr | None: ...


class CertificateText(Text[Certified]):
    kind = "certificate"

    def data(self) -> dict[str, Any]:
        return self.result.content

    def _end(self, key: str) -> Any:
        text = self.result.content[key]
        if text.replace(".", "").isdigit():
            return Math(text, text)
        parts, limit = self.result.parts, self.result.limit
        has_angle = any(x.has(sympy.cos, sympy.sin) for x in (parts[key], *parts.get("where", {}).values()))
        is_limit = has_angle and not limit.is_number and parts[key] == parts["lower"]
        return opened(limit.short_form) if is_limit else parts[key]

    def _names(self, is_stated: bool = True) -> list[Block]:
        """Those that the proposition needs, or else those that only its proof does."""
        parts = self.result.parts
        names = {**self.result.meanings, **parts.get("where", {})}
        ends = [self._end(key) for key in ("lower", "upper") if key in parts]
        stated = [*ends, *(parts.get(key) for key in ("G", "V", "P")), *parts.get("W", []), *parts.get("assume", [])]
        used = set[Any]().union(*(getattr(x, "free_symbols", ()) for x in stated))
        for name in reversed(names):
            used |= names[name].free_symbols if name in used else set()
        return [Equation(Math.of(name), value) for name, value in names.items() if (name in used) == is_stated]

    def _claims(self) -> list[Block]:
        result, norm = self.result, self.result.limit.setting.norm
        blocks: list[Block] = [
            paragraph(
                "Every rational controller that stabilizes ",
                notation("P_22" if result.limit.setting.P else "G"),
                " internally has",
            ),
            Equation(norm, self._end("lower"), "≥"),
        ]
        if result.parts.get("upper") == result.parts["lower"]:
            blocks.append(paragraph("One such controller attains that."))
        elif result.upper is not None:
            blocks += [paragraph("One such controller has"), Equation(norm, self._end("upper"), "≤")]
        if result.constants:
            constants = listed(list(map(sympy.Symbol, result.constants)))
            verb = " go" if result.constants[1:] else " goes"
            blocks.append(paragraph("The upper end tends to the lower one as ", *constants, verb, " to 0."))
        return blocks

    def blocks(self) -> list[Block]:
        result, names = self.result, self._names()
        given = relations_listed(result.parts.get("assume", []))
        return [
            *(claims := self._claims())[:2],
            *([paragraph("where"), *names] if names else []),
            *claims[2:],
            *([paragraph("This holds for all values with ", *given, ".")] if given else []),
            paragraph(
                result.remark or "The checker has accepted both ends."
                if result.limit.kind == "optimum"
                else "The checker has accepted this."
            ),
        ]

    def _matrix(self, name: str, value: Any, variable: str = "") -> Block:
        left = notation(f"{name}({variable or self.scope.domain.variable})")
        return Equation(left, value[0, 0] if value.shape == (1, 1) else value)

    def document(self, paged: bool) -> list[Block]:
        if not paged:
            return self.blocks()
        parts, setting = self.result.parts, self.result.limit.setting
        systems = [("P", parts.get("P"))]
        if not setting.P:
            weights = [(x.labels[0], W) for x, W in zip(setting.blocks or (setting,), parts["W"], strict=True) if x.W]
            systems = [("G", parts["G"]), *weights, *([(setting.labels[1], parts["V"])] if setting.V else [])]
        given = relations_listed(parts.get("assume", []))
        stated = [*(self._matrix(name, value) for name, value in systems[not self.has_model :]), *self._names()]
        return [
            heading("Proposition"),
            *([paragraph("In discrete time, let" if self.scope.dt else "Let"), *stated] if stated else []),
            *([paragraph("with " if stated else "Let ", *given, ".")] if given else []),
            *generalized_blocks(setting, with_maps=False),
            *self._claims(),
            heading("Proof"),
            *self._proof(),
            paragraph(
                "The checker of rhp-limits has verified this proposition in exact arithmetic. ",
                Math("QED", r"\quad\rule{1.2ex}{1.2ex}"),
            ),
        ]

    def latex(self) -> str:
        return markup.to_latex(self.finished(self.document(True)), whole=False)

    @property
    def _is_one_loop(self) -> bool:
        setting = self.result.limit.setting
        return setting.G.shape == (1, 1) and not (setting.P or setting.name == "2DOF")

    def _proof(self) -> list[Block]:
        parts, names = self.result.parts, self._names(is_stated=False)
        controller = [*([paragraph("Put"), *names] if names else []), *self._controller()]
        if lower := if_known(self._interpolation):
            return [*lower, *(controller if self.result.upper is not None else [])]
        return [*controller, *(self._witness() if "u" in parts or "H" in parts else [])]

    def _interpolation(self) -> list[Block]:
        """For one loop whose limit is the bound of one RHP root."""
        limit = self.result.limit
        if not self._is_one_loop or limit.setting.is_joint or limit.setting.is_energy:
            return []
        bound = limit.corrected
        shares = [x.square for x in bound.derivation.shares if x.point.region == "rhp"]
        if bound.derivation.is_dual or bound.derivation.forms[1:] or not any(is_same(x, limit.square) for x in shares):
            return []
        if not (steps := working_steps(bound, bound.form, self.digits)):
            return []
        marks = glossary([re.sub(r"B_[zp][io]", "", str(x)) for x in steps])
        return [*steps, paragraph("That gives the lower end.", *marks)]

    def _loop(self) -> list[Block]:
        """For one loop with a short controller: the maps whose stability is claimed."""
        parts = self.result.parts
        K = parts["K"][0, 0]
        is_plain = not (
            self.result.meanings
            or "where" in parts
            or any(not x.exp.is_Integer for x in K.atoms(sympy.Pow))
            or K.has(sympy.cos)
        )
        if not (self._is_one_loop and is_plain and sympy.count_ops(K) <= MAX_SHOWN_OPERATIONS):
            return []
        G = parts["G"][0, 0]
        maps = {"S": 1 / (1 + G * K), "KS": K / (1 + G * K), "SG": G / (1 + G * K)}
        return [self._matrix(name, sympy.Matrix([[sympy.factor(x)]])) for name, x in maps.items()]

    def _numbers(self) -> list[Block]:
        """For one loop: those that the checker has found."""
        numbers = checker.prove(self.result.content) if self._is_one_loop else []
        if not numbers or any(x.atoms(sympy.Dummy) for x in numbers):
            return [prose("Computing $c$ with the controller above shows that this is at least the lower end.")]
        names = ["c", "‖H‖₂²"] if self.result.limit.setting.is_energy else ["c", "‖v‖₂²", "‖u‖₂²"]
        lines = [
            Equation(notation(name), x.evalf(15), "≈")
            if x.is_number and len(str(x)) > 20
            else Equation(notation(name), sympy.factor(x))
            for name, x in zip(names, numbers, strict=True)
        ]
        return [prose("That is at least the lower end, since the controller above gives"), *lines]

    def _controller(self) -> list[Block]:
        result, setting = self.result, self.result.limit.setting
        opening = ""
        if self.scope.dt:
            opening += "Put $z = (1 + s)/(1 − s)$, which takes the right half plane to the outside of the unit circle. "
        if self.scope.dt and setting.is_energy:
            opening += "A squared norm is then twice the continuous one, with the weighted map divided by $s + 1$. "
        if setting.name == "2DOF":
            opening += "Write $K = [K_1, K_2]$, and read $[0; G]$ for the plant in the loop. "
        if result.upper is None:
            upper = ""
        elif setting.is_energy:
            upper = " Its $F$ is stable, and a sum of residues gives the upper end."
        else:
            upper = (
                " Its $F$ is stable. With $γ$ for the upper end, $γ²I − F(jω)'F(jω)$ is positive semidefinite at "
                "every frequency, which proves that end."
            )
        if loop := self._loop():
            upper = upper.replace("$γ²I − F(jω)'F(jω)$ is positive semidefinite", "$|F(jω)| ≤ γ$")
            return [
                prose(f"{opening}Call the weighted map $F$, and take the controller"),
                self._matrix("K", result.parts["K"]),
                prose("It gives"),
                *loop,
                prose(f"which are stable by Routh's test.{upper}"),
            ]
        return [
            prose(
                f"{opening}Let $S = (I + GK)⁻¹$ and $S_I = I − KSG$, and call the weighted map $F$. Take the controller"
            ),
            self._matrix("K", result.parts["K"]),
            prose(f"It makes $S$, $KS$, $S_I$ and $SG$ stable, by Routh's test.{upper}"),
        ]

    def _witness(self) -> list[Block]:
        parts, setting = self.result.parts, self.result.limit.setting
        (L, M), H = _sides(setting), "H" if setting.is_energy else "vu"
        if (place := parts.get("frequency")) is None:
            quality = "has no pole in the open right half plane"
            fixed = (
                "So the sum $c$ of that trace's residues in the right half plane is the same for all of them. Where "
                "the norm is finite, $−2πc$ is the integral of the trace over all frequencies."
            )
            ratio = "|c|/‖H‖₂" if setting.is_energy else "|c|/(‖u‖₂·‖v‖₂)"
        else:
            quality, ratio = "vanishes at $s = jω_0$", "|c|/(‖u(jω_0)‖·‖v(jω_0)‖)"
            fixed = "So the value $c$ of that trace at $jω_0$ is the same for all of them."
        return [
            prose(
                "For the lower end, write $F = F_0 + F_1·KS·F_2$, where $F_0$ does not depend on the controller, "
                f"$F_1 = {L}$ and $F_2 = {M}$. Take"
            ),
            *(self._matrix(key, parts[key], "s") for key in ("u", "v", "H") if key in parts),
            *([] if place is None else [Equation(notation("ω_0"), sympy.oo if place == "inf" else place)]),
            prose(
                f"With the controller above, the matrix $X = [S; KS]·F_2·{H}·F_1·[S_I, KS]$ {quality}. Two stabilizing "
                "controllers differ in $KS$, $GKS$, $KSG$ and $GKSG$ by stable matrices. Since "
                "$I = S + GKS = S_I + KSG$, "
                f"they differ in the trace of ${H}F$ by a sum of products of those matrices with the blocks of $X$. "
                f"{fixed} The inequality of Cauchy and Schwarz now gives"
            ),
            Equation(notation("‖F‖₂" if setting.is_energy else "‖F‖∞"), notation(ratio), "≥"),
            *self._numbers(),
        ]


def _sides(setting: Setting) -> tuple[str, str]:
    """F₁ and F₂."""
    if setting.P:
        return "P_12", "P_21"
    blocks, V = setting.blocks or (setting,), setting.labels[1] if setting.V else ""
    rows = [_filled(_FORMS[x.name][0], {"W": x.labels[0] if x.W else "", "V": V}) for x in blocks]
    return f"[{'; '.join(rows)}]" if rows[1:] else rows[0], _filled(_FORMS[blocks[0].name][1], {"V": V})


def _filled(form: str, names: dict[str, str]) -> str:
    """A product with the weights' own names, and without those that are I."""
    text = "".join(f"{names[x]} " if names.get(x) else "" if x in names else x for x in form).strip()
    return text + "I" if text in ("", "−") else text.replace("[;", "[I;")
