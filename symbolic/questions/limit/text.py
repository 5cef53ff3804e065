"""How a bound or an optimum reads."""

from dataclasses import replace
from functools import partial
from typing import Any

from symbolic.core import Scope, ValueText
from symbolic.core.blocks import brief, equation, holds_where, plant_section
from symbolic.core.json_parts import context_data, exact_list, problem_data, scalar_data
from symbolic.limits.problem import LFT
from symbolic.limits.setting import Setting
from symbolic.printing import formulas, markup
from symbolic.printing.document import Block, Equation, Math, heading, notation, paragraph, prose
from symbolic.questions.limit import steps
from symbolic.questions.limit.facts import LimitFacts
from symbolic.questions.limit.working import working_steps


class LimitText(ValueText[LimitFacts]):
    def __init__(self, result: LimitFacts, digits: int | None = None) -> None:
        super().__init__(result, digits)
        self.kind, self.norm = result.kind.replace("published", "bound"), result.setting.norm

    def notes(self) -> list[str]:
        return steps.notes(self.result)

    def notes_and_labels(self) -> tuple[str, ...]:
        return (*self.notes(), *self.scope.labels)

    def derivation(self) -> tuple[Block, ...]:
        """With all its working, at the usual digits."""
        text = type(self)(self.result)
        text.shows_working = True
        return tuple(text.defined([*text.steps(), *text.statement()]))

    def steps(self, said: set[str] | None = None) -> list[Block]:
        """A report passes what it has `said`. It shows the angles itself, once for all the maps."""
        result, form, in_report = self.result, self.result.form, said is not None
        if self.kind == "optimum" and result.derivation.is_dual and not self.scope.has_delay:
            form = result.setting.problem.complement.forms[0]  # type: ignore[union-attr]
        is_worked = self.shows_working and len(result.derivation.forms) == 1  # else each root may take another form
        if in_report and self.kind == "bound" and result.derivation.is_dual and result.tight:
            return [steps.DUALITY]
        if self.kind == "optimum" and (form.meets_delay or in_report):
            is_worked = False  # a report has that working under the bound
        working = working_steps(result, form, self.digits, said) if is_worked else []
        return steps.steps(result, self.digits, working) + ([] if in_report else self.angles())

    def angles(self) -> list[Block]:
        return steps.angle_steps(self.result, self.digits)

    def headline(self) -> Block:
        if self.result.trend:
            left = notation("inf " + self.norm.text) if self.kind == "optimum" else self.norm
            return Equation(left, self.result.evalf(self.digits), "≈" if self.kind == "optimum" else "≥")
        if self.result.derivation.dead_time and not self.result.is_number:
            return Equation(notation("inf " + self.norm.text), steps.optimum_name(self.result))
        if self.kind == "optimum":
            return equation(self.result, notation("inf " + self.norm.text), self.digits)
        return equation(self.result, self.norm, self.digits, "≥")

    def latex(self) -> str:
        """An optimum that an equation defines has that equation after it."""
        lines = self.defined(self.equation()) if self.result.derivation.dead_time and not self.result.is_number else []
        if not lines or self.kind != "optimum":
            return super().latex()
        return formulas.latex(steps.optimum_name(self.result)) + r"\quad " + markup.stacked(lines)

    def equation(self) -> list[Block]:
        """For a report: what defines a value that has no formula, or why it is not proved."""
        return [paragraph(*self.notes())] if self.result.trend else steps.equation_steps(self.result, self.digits)

    def statement(self) -> list[Block]:
        """The result, its conditions and its notes."""
        lead = [self.headline(), *steps.equation_steps(self.result, self.digits)]
        notes = self.notes()
        if not self.has_model:  # an earlier fragment has said what "tight" means
            short = [] if self.kind == "optimum" else ["It is tight."]
            notes = [y for x in notes for y in (short if x == steps.tight_note(self.scope.domain) else [x])]
        return [*lead, *holds_where(self.result.conditions), paragraph(" ".join(notes)), *self.floor()]

    def floor(self) -> list[Block]:
        floor = self.result.floor
        if (
            not self.result.derivation.lag.is_plainly_zero()
            or self.result.trend
            or (self.scope.has_delay and self.result.derivation.is_dual)
        ):
            return []
        if floor.scalar is None:
            return [paragraph("No proper controller makes ", self.norm, " finite, because the weights are improper.")]
        claim = self.norm, notation(" ≥ "), brief(floor, self.digits)
        return (
            []
            if floor.scalar.is_plainly_zero()
            else [paragraph("A proper controller also has ", *claim, ", at infinite frequency.")]
        )

    def blocks(self) -> list[Block]:
        return self.statement()

    def document(self, paged: bool) -> list[Block]:
        title = heading("The optimum of " if self.kind == "optimum" else "A lower bound on ", self.norm)
        return [
            *plant_section(self.scope, self.digits, self.result.setting.names),
            *generalized_blocks(self.result.setting),
            title,
            *([steps.CHANGE] if self.scope.dt else []),
            *(working := self.steps()),
            *self._conclusion(working),
        ]

    def _conclusion(self, working: list[Block]) -> list[Block]:
        """In a fragment a sentence leads to the result, and the largest of several bounds is given by their names."""
        first, *rest = self.statement()
        if not (self.is_fragment and isinstance(first, Equation)):
            return [first, *rest]
        words = (
            ("Hence" if working else "The optimum is") if self.kind == "optimum" else "Every stabilizing controller has"
        )
        return [paragraph(words), self.largest(working) or first, *rest]

    def largest(self, working: list[Block]) -> Block | None:
        """A bound with parameters as the largest of those that the working has shown for each root."""
        shares = [x.left for x in working if isinstance(x, Equation) and x.left.text.startswith("c(")]
        if self.kind != "bound" or not shares[1:] or self.result.is_number or self.scope.has_delay:
            return None
        text, latex = (", ".join(part) for part in zip(*((x.text, x.latex) for x in shares), strict=True))
        return Equation(self.norm, Math(f"max({text})", rf"\max({latex})"), "≥")

    def summary(self) -> dict[str, Any]:
        limit, scalar = self.result, partial(scalar_data, digits=self.digits)
        data = scalar(limit) | {
            "map": limit.map,
            "norm": self.norm.text,
            "tight": limit.tight,
            "notes": list(self.notes_and_labels()),
        }
        data |= {"conditions": exact_list(limit.conditions), "floor": scalar(limit.floor)}
        if self.kind == "optimum":
            return data
        data["shares"] = [scalar(s) | {"root": scalar(s.root), "region": s.region} for s in limit.shares]
        data["angles"] = [
            {"zero": a.points[0].name, "pole": a.points[1].name, "cosine": scalar(a)} for a in steps.known_angles(limit)
        ]
        return data | {
            "published": limit.kind == "published",
            "valid": limit.valid,
            "steps": list(map(str, self.derivation())),
        }

    def data(self) -> dict[str, Any]:
        return self.summary() | setting_data(self.result.setting, self.scope)


def generalized_blocks(setting: Setting, with_maps: bool = True) -> list[Block]:
    """How a generalized plant is read, and which weighted maps it poses."""
    if setting.P is None:
        return []
    outputs, inputs = (
        f"last {noun}" if k == 1 else f"last {k} {noun}s"
        for k, noun in zip(setting.G.shape, ("output", "input"), strict=True)
    )
    words = (
        f"The loop is $u = K·y$, where $y$ is the {outputs} of $P$ and $u$ is its {inputs}. $F_l(P, K)$ is the closed "
        "loop from the other inputs to the other outputs, and $S$ is $(I + GK)⁻¹$ for $G = −P_22$."
    )
    if setting.name != LFT and with_maps:
        return [prose(f"{words} Its norm is ${replace(setting, P=None).norm.text}$.")]
    for point, *_ in setting.partition.outside_poles():
        words += f" The pole {point.equation} {point.where} lies outside that loop, and must cancel in $F_l(P, K)$."
    return [prose(words)]


def setting_data(setting: Setting, scope: Scope) -> dict[str, Any]:
    weights = {"W": setting.W and problem_data(setting.W), "V": setting.V and problem_data(setting.V)}
    stack = {"weights": [x.W and problem_data(x.W) for x in setting.blocks]} if setting.blocks else {}
    sizes = dict(zip(("measurements", "controls"), setting.G.shape, strict=True))
    loop = sizes | {"G": problem_data(setting.G)} if setting.P else {}
    return {"map": setting.name, "plant": None, **loop, **weights, **stack} | context_data(scope)
