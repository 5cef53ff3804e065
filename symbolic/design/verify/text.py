"""How a verified loop reads."""

from contextlib import suppress
from typing import Any

import numpy

from symbolic.algebra import Mat
from symbolic.core import Text, derived
from symbolic.core.blocks import equation, holds_where, plant_section, shown, where_clause
from symbolic.core.json_parts import exact_list, scalar_data
from symbolic.core.result import text_of
from symbolic.core.system_text import SystemText
from symbolic.design.verify.result import Verification
from symbolic.errors import NotApplicable, TooLarge, Undecided, if_known
from symbolic.limits.bounds.text import generalized_blocks, setting_data
from symbolic.limits.setting import Setting
from symbolic.lti.frequency_response import frequency_grid, frequency_response, step_response
from symbolic.lti.realization import is_proper
from symbolic.printing import plots
from symbolic.printing.document import Block, Math, heading, notation, paragraph, prose

_DISTANCE = Math("distance", r"\text{distance}")


def outside_blocks(setting: Setting) -> list[Block]:
    """The modes of a generalized plant that stay unstable under every controller, such as a weight's integrator."""
    return [
        prose(f"The pole {point.equation} of $P$ lies outside that loop, so no controller moves it.")
        for point, _ in (setting.partition.outside_poles() if setting.P else ())
    ]


class VerificationText(Text[Verification]):
    kind = "verification"

    def blocks(self) -> list[Block]:
        found, outside = self.result, outside_blocks(self.result.setting)
        if found.stable and found.loop.is_ill_posed:
            stable = f"The closed-loop maps have no pole {self.scope.domain.not_stable}, but some are improper."
            blocks: list[Block] = [paragraph(f"The loop is ill-posed: {found.problems[0]}."), paragraph(stable)]
        elif found.stable:
            blocks = [
                paragraph(
                    *(
                        ["K stabilizes ", notation("P_22"), " internally"]
                        if outside
                        else ["The loop is internally stable"]
                    ),
                    *where_clause(found.conditions),
                    ": ",
                    *[notation("S, KS, SG"), " and ", notation("S_I")],
                    f" have no pole {self.scope.domain.not_stable}.",
                )
            ]
            blocks += outside
            if not found.well_posed:
                words = f"Some closed-loop maps are not {self.scope.domain.proper}, so the loop cannot be built."
                blocks.append(paragraph(words))
        else:
            verdict = "ill-posed, and so NOT" if found.loop.is_ill_posed else "NOT"
            blocks = [paragraph(f"The loop is {verdict} internally stable: " + "; ".join(found.problems) + ".")]
            blocks += holds_where(found.conditions)
        try:
            for kind, point, holds in () if found.setting.P else found.loop.interpolation:
                constraint = notation("y'·T(z) = 0" if kind == "zero" else "S(p)·y = 0")
                blocks.append(
                    paragraph("The constraint ", constraint, f" {'holds' if holds else 'FAILS'} at the {kind} {point}.")
                )
            if not found.stable or found.loop.unbounded:
                return blocks + ([paragraph(f"The norm is infinite: {found.loop.unbounded}.")] if found.stable else [])
            blocks += [prose("The map $F_l(P, K)$ is stable.")] * bool(outside)
            blocks += text_of(found.norm, self.digits).statement(found.setting.norm, found.conditions)
            word = found.bound.kind
            blocks.append(equation(found.bound, Math(word, rf"\text{{{word}}}"), self.digits))
            blocks += holds_where(found.bound.conditions, found.conditions, "The bound holds")
            with suppress(TooLarge):  # a norm may be known only roughly
                blocks += [equation(found.gap, _DISTANCE, self.digits)] if found.gap.is_number else []
        except (Undecided, NotApplicable) as reason:
            blocks.append(paragraph(f"Not decided: {reason}"))
        return blocks

    def typeset(self) -> str:
        verdict = "ill-posed" if self.result.loop.is_ill_posed else "not internally stable"
        return text_of(self.result.norm).typeset() if self.result else rf"$\text{{{verdict}}}$"

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, self.result.setting.names, "Plant and controller")
        given += [*shown(self.result.K, "K", self.digits), *generalized_blocks(self.result.setting)]
        return [*given, heading("Verification"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        found = self.result
        data: dict[str, Any] = {
            "stable": found.stable,
            "problems": list(found.problems),
            "well_posed": found.well_posed,
        }
        data["conditions"] = exact_list(found.conditions)
        parts = {
            "interpolates": lambda: found.interpolates,
            "norm": lambda: text_of(found.norm, self.digits).data(),
            "bound": lambda: scalar_data(found.bound, self.digits),
            "gap": lambda: scalar_data(found.gap, self.digits),
        }
        data |= {name: if_known(part) for name, part in parts.items()}
        return data | {"K": SystemText(found.K, self.digits).data()} | setting_data(found.setting, self.scope)

    def step_figure(self) -> Any:
        found, dt = self.result, self.scope.dt
        if not found.stable:
            raise NotApplicable(f"The loop is not stable, so its step response grows: {found.problems[0]}.")
        maps = found.loop.maps
        T = maps["SG·K1"] if "SG·K1" in maps else Mat.identity(maps["S"].height) - maps["S"]
        if not (dt or is_proper(T)):
            raise NotApplicable("The loop is improper, so its step response has impulses. Use a proper controller.")
        times, responses = step_response(derived(T, *self.scope.systems).core.numbers())
        return plots.step_responses(times * (abs(float(dt)) if dt and not dt.free_symbols else 1), responses, bool(dt))

    def figure(self) -> Any:
        found = self.result
        if not found.stable:
            raise NotApplicable(f"The loop is not stable, so its gain means nothing: {found.problems[0]}.")
        matrix = found.closed_loop.core.numbers()
        grid = frequency_grid([matrix, found.setting.G.numbers()], 3000 if self.scope.has_delay else 400)
        gains = numpy.linalg.svd(frequency_response(matrix, grid), compute_uv=False)
        grid = self.scope.domain.float_frequency(
            grid, 1 if self.scope.period.free_symbols else float(self.scope.period)
        )
        return plots.singular_values(
            grid, gains, 0 if found.setting.is_energy else float(found.bound), found.setting.norm.text.strip("‖∞₂")
        )
