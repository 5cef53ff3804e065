"""How a certificate reads: in short on a terminal, and on a page as a proposition with its proof."""

from typing import Any

import sympy

from symbolic.core import Text
from symbolic.limits.bounds.text import generalized_blocks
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
from symbolic.proof.certificates.result import Certificate

# F₁ and F₂ of F = F₀ + F₁·KS·F₂, whose names no physical parameter has
_FORMS = {
    "S": ("−WG", "V"), "T": ("WG", "V"), "KS": ("W", "V"), "SG": ("−WG", "GV"), "SI": ("−W", "GV"), "TI": ("W", "GV"),
    "2DOF": ("WG", "[V; 0]"),
}  # fmt: skip


class CertificateText(Text[Certificate]):
    kind = "certificate"

    def data(self) -> dict[str, Any]:
        return self.result.content

    def _end(self, key: str) -> Any:
        text = self.result.content[key]
        return Math(text, text) if text.replace(".", "").isdigit() else self.result.parts[key]

    def _names(self) -> list[Block]:
        names = {**self.result.meanings, **self.result.parts.get("where", {})}
        return [Equation(Math.of(name), value) for name, value in names.items()]

    def _claims(self) -> list[Block]:
        found, norm = self.result, self.result.limit.setting.norm
        blocks: list[Block] = [
            paragraph(
                "Every rational controller that stabilizes ",
                notation("P_22" if found.limit.setting.P else "G"),
                " internally has",
            ),
            Equation(norm, self._end("lower"), "≥"),
        ]
        if found.upper is not None:
            blocks += [paragraph("One such controller has"), Equation(norm, self._end("upper"), "≤")]
        if found.constants:
            constants = listed(list(map(sympy.Symbol, found.constants)))
            verb = " go" if found.constants[1:] else " goes"
            blocks.append(paragraph("The upper end tends to the lower one as ", *constants, verb, " to 0."))
        return blocks

    def blocks(self) -> list[Block]:
        found, names = self.result, self._names()
        given = relations_listed(found.parts.get("assume", []))
        return [
            *self._claims(),
            *([paragraph("where"), *names] if names else []),
            *([paragraph("This holds for all values with ", *given, ".")] if given else []),
            paragraph(
                found.remark or "The checker has accepted both ends."
                if found.limit.kind == "optimum"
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
        return [
            heading("Proposition"),
            paragraph("In discrete time, let" if self.scope.dt else "Let"),
            *(self._matrix(name, value) for name, value in systems),
            *self._names(),
            *([paragraph("with ", *given, ".")] if given else []),
            *generalized_blocks(setting, with_maps=False),
            *self._claims(),
            heading("Proof"),
            *self._controller(),
            *(self._witness() if "u" in parts or "H" in parts else []),
            paragraph(
                "Each statement about these particular functions was verified in exact arithmetic by the checker of "
                "rhp-limits. ",
                Math("QED", r"\quad\rule{1.2ex}{1.2ex}"),
            ),
        ]

    def latex(self) -> str:
        return markup.to_latex(self.document(True), whole=False)

    def _controller(self) -> list[Block]:
        found, setting = self.result, self.result.limit.setting
        opening = ""
        if self.scope.dt:
            opening += "Put $z = (1 + s)/(1 − s)$, which takes the right half plane to the outside of the unit circle. "
        if self.scope.dt and setting.is_energy:
            opening += "A squared norm is then twice the continuous one, with the weighted map divided by $s + 1$. "
        if setting.name == "2DOF":
            opening += "Write $K = [K_1, K_2]$, and read $[0; G]$ for the plant in the loop. "
        if found.upper is None:
            upper = ""
        elif setting.is_energy:
            upper = " Its $F$ is stable, and a sum of residues gives the upper end."
        else:
            upper = (
                " Its $F$ is stable. With $γ$ for the upper end, $γ²I − F(jω)'F(jω)$ is positive semidefinite at "
                "every frequency, which proves that end."
            )
        return [
            prose(
                f"{opening}Let $S = (I + GK)⁻¹$ and $S_I = I − KSG$, and call the weighted map $F$. Take the controller"
            ),
            self._matrix("K", found.parts["K"]),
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
            prose("Computing $c$ with the controller above shows that this is at least the lower end."),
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
