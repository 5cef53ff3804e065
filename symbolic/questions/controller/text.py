"""How a controller reads."""

from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import ZERO, Frac, Mat, S, square_root
from symbolic.algebra.decide import everywhere
from symbolic.algebra.extremes import is_same
from symbolic.algebra.formal import is_formal, vanishes
from symbolic.algebra.names import Name, swapped
from symbolic.algebra.record import unrecorded
from symbolic.core import Text, Value
from symbolic.core.blocks import (
    as_shown,
    brief,
    equation,
    in_decimals,
    matrix_equation,
    plant_section,
    shown,
    where_clause,
)
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import exact_list, formula_data, scalar_data
from symbolic.core.system import SystemText
from symbolic.design.analytic.families import family_of
from symbolic.design.analytic.many_roots import Regularity
from symbolic.design.analytic.one_root import analytic
from symbolic.design.analytic.products import named_k0, with_common_factor
from symbolic.design.rational import TOLERANCE
from symbolic.errors import TooLarge, if_known
from symbolic.limits.nevanlinna_pick.closed_form import is_pick_root
from symbolic.lti.bilinear import to_circle
from symbolic.lti.zeros_poles import unstable_poles
from symbolic.printing import formulas, markup
from symbolic.printing.document import Block, Equation, Inline, Math, heading, listed, notation, paragraph, prose
from symbolic.printing.plots import Plot
from symbolic.printing.short_form.aliases import Alias, cost
from symbolic.questions.controller.facts import FREE_K0, ControllerFacts
from symbolic.questions.limit.steps import integrator_equation
from symbolic.questions.limit.text import generalized_blocks, setting_data
from symbolic.questions.verify import VerificationText, outside_blocks

MAX_SHOWN_LIMIT = 60  # operations
MAX_SHOWN_ORDER = 4


class ControllerText(Text[ControllerFacts]):
    kind = "controller"

    def gains(self) -> list[Block]:
        design, x = self.result, self.scope.domain.variable
        candidate = design.design and design.design.candidate
        if candidate and candidate.N and candidate.D:  # these decimals are exactly the controller that was verified
            sides = _in_z(candidate.N, candidate.D, candidate.is_left) if self.scope.dt else (candidate.N, candidate.D)
            N, D = (
                sympy.ImmutableMatrix(*side.shape, [in_decimals(y, 400 if self.scope.dt else 40) for y in side])
                for side in sides
            )
            if design.K.shape == (1, 1):
                return [Equation(notation(f"K({x})"), N[0, 0] / D[0, 0])]
            name = "[K_1, K_2]" if design.setting.name == "2DOF" else "K"
            quotient = Equation(notation(name), notation("D⁻¹·N" if candidate.is_left else "N·D⁻¹"))
            parts = Equation(notation(f"N({x})"), N), Equation(notation(f"D({x})"), D)
            return [quotient, paragraph("with exactly these decimals:"), *parts]
        blocks = self._formula()
        if design.closed_form and design.closed_form.loop:
            letter, loop = design.closed_form.loop
            blocks += [paragraph("It gives"), matrix_equation(f"{letter}({x})", Mat([[loop]]), self.scope, self.digits)]
        return blocks

    def _formula(self) -> list[Block]:
        design, x = self.result, self.scope.domain.variable
        product, is_two = design.product, design.setting.name == "2DOF"
        if product.names:
            return self._product()
        if design.in_k0 and not is_two:
            return [Equation(notation(f"K({x})"), product.formula[0, 0])]
        if not is_two and self.scope.parameters and (factored := with_common_factor(design.K.core.own, design.K.scope)):
            return [Equation(notation(f"K({x})"), factored)]
        parts = (("K_1", design.K1), ("K_2", design.K2)) if is_two else (("K", design.K),)
        return [block for name, part in parts for block in shown(part, name, self.digits)]

    def _product(self) -> list[Block]:
        """Without parameters, its values are written as other numbers are, which may be in decimals."""
        design, rounded = self.result, set[sympy.Float]()

        def write(matrix: Mat) -> sympy.ImmutableMatrix:
            is_numeric = all(x.is_numeric for x in matrix)
            block = matrix_equation("", matrix, self.scope, self.digits) if is_numeric else None
            if not isinstance(block, Equation):
                return as_shown(matrix, self.scope)
            rounded.update(block.right.atoms(sympy.Float) if block.relation == "≈" else ())
            return block.right if block.right.is_Matrix else sympy.ImmutableMatrix([block.right])

        k0, is_taken = design.request.k0, not self.scope.parameters.isdisjoint(("k0", "k_0"))
        name = named_k0(k0) if is_taken or k0.is_Symbol else sympy.Symbol("k_0")
        product = design.in_names(name, write)
        lines = {} if design.setting.name == "2DOF" else {notation("K"): product.formula}
        lines |= {left: meant for left, meant in product.names.items() if left != product.plant}
        blocks = [Equation(Math.of(x), y, "≈" if y.atoms(sympy.Float) & rounded else "=") for x, y in lines.items()]
        words: list[tuple[Any, ...]] = [
            (left, *prose(" is " + meaning).parts) for left, meaning in product.meanings.items()
        ]
        if type(name) is sympy.Symbol and name != k0 and design.uses_k0:
            words.append((name, notation(" = "), k0))
        legend = [y for part in listed(words) for y in (part if isinstance(part, tuple) else [part])]
        return [*blocks, *([paragraph("Here ", *legend, ".")] if legend else [])]

    def _family(self) -> list[Block]:
        """The kind of controller that K is, if it is a usual one."""
        design = self.result
        if design.K.core.has_delay and design.usage.core.has_delay:
            return [paragraph("It is a dead-time compensator, which holds the plant's delay.")]
        if design.K.core.has_delay:
            lead = prose("It is a Smith predictor: $K = (I − Q·G)⁻¹·Q$, whose model $G$ holds the delay, with")
            return [lead, *shown(design.usage, "Q", self.digits)]
        if (
            design.K.shape != (1, 1)
            or self.scope.dt
            or design.in_k0
            or not (family := family_of(design.K.core.formal[0, 0]))
        ):
            return []
        words, gains = family
        equations = [matrix_equation(name, Mat([[x]]), design.K.scope, self.digits) for name, x in gains.items()]
        return [prose(f"It is {words}" + (", with" if gains else ".")), *equations]

    def _norm(self) -> list[Block]:
        design, left = self.result, self.result.setting.norm
        if design.closed_form and not design.closed_form.norm:
            return []
        if design.least is not None:
            return [equation(design.limit, left, self.digits), *self._delay_equation()]
        if design.analytic and design.analytic.uses_k0 and not self._is_at_bound:
            if design.in_k0 and (square := if_known(lambda: design.in_k0.norm.square)):  # type: ignore[union-attr]
                formula = swapped(
                    Value(self.scope, square_root(square)).short_form, {FREE_K0: named_k0(design.request.k0)}
                )
                return [Equation(left, formula)]
            if (F := design.product.gain) is not None:
                gain = notation(f"‖{F.name}‖∞" if any(x.has_s for x in design.analytic.F) else f"σ̄({F.name})")
                number = design.norm.evalf(self.digits) if not self.scope.parameters else None
                return [Equation(left, gain, "=", number)]
        if design.product.level is not None:
            return [Equation(left, design.product.level)]
        first, *rest = design.norm.text(self.digits).statement(left, design.conditions)
        is_named = design.closed_form and isinstance(design.norm.short_form, Alias)
        return [Equation(left, design.norm.short_form) if is_named else first, *rest]

    def _delay_equation(self) -> list[Block]:
        optimum: Any = self.result.limit
        return (
            integrator_equation(optimum, optimum.short_form)
            if optimum.derivation.dead_time and not optimum.is_number
            else []
        )

    @cached_property
    def _is_at_bound(self) -> bool:
        """True where the norm is the bound itself. For a K with k₀ and parameters, that is tried only for S = F."""
        design, analytic_form = self.result, self.result.analytic
        if analytic_form is None or not design.tends_to_bound:
            return False
        peak = (
            design.norm.peak
            if not (analytic_form.uses_k0 and self.scope.parameters and analytic_form.inner is None)
            else None
        )
        return peak is not None and is_same(peak.square, analytic_form.limit_square)

    def properties(self) -> list[Block]:
        design = self.result
        free = [x for x in self._constants() if x.name not in (design.request.constants or {})]
        scope = [" for all positive ", *listed(free)] if free else []
        stability = {True: " and stable", False: " and not stable itself", None: ""}[self._is_stable()]
        form = self.scope.domain.proper if design.is_proper else "improper"
        outside = outside_blocks(design.setting)
        loop = ["Its loop with ", notation("P_22")] if outside else ["The loop"]
        start = f"K is {form}{stability}. ", *loop, " is proved internally stable"
        blocks: list[Block] = [paragraph(*start, *scope, *self._where(), "."), *outside]
        if design.is_proper and design.verification.loop.is_ill_posed:
            blocks.append(paragraph("But I + GK is singular at infinity, so the loop is ill-posed. Use proper=True."))
        norm = self._norm()
        if design.product.gain is not None and norm[1:] == [] and isinstance(getattr(norm[0], "right", None), Math):
            blocks, norm = [_with_norm(blocks[0], norm[0]), *blocks[1:]], []
        blocks += norm
        blocks += self._approach() if design.design is None else [self._distance()]
        return [*blocks, *map(prose, self._notes()), *(paragraph("Warning: " + text) for text in design.warnings)]

    def _where(self) -> list[Inline]:
        conditions = self.result.conditions
        inverses = [c for c in conditions if any(isinstance(x.source, Regularity) for x in c.atoms(Name))]
        stated = where_clause(conditions, inverses)
        return [*stated, (", and" if stated else "") + " wherever these inverses exist"] if inverses else stated

    def _constants(self) -> list[sympy.Symbol]:
        return [sympy.Symbol(name) for name in self.result.constants]

    def _is_stable(self) -> bool | None:
        """In named roots a pole may cancel unseen, so only stability is claimed, and only where it is easy."""
        K = self.result.K.core.formal
        if self.result.K.core.has_delay:
            return None
        is_stable = everywhere("Whether K is stable")(lambda: not unstable_poles(K, "K"))
        if not any(map(is_formal, K)):
            return if_known(is_stable)
        easy = all(p.degree <= 1 and p.size < 60 for x in K for p, _ in x.denominator.factors()[1])
        return True if easy and if_known(is_stable) else None

    def _distance(self) -> Block:
        design = self.result
        over = self.scope.domain.proper if design.request.proper else "stabilizing"
        tolerance = design.request.tolerance or TOLERANCE
        is_zero = design.limit.scalar is not None and design.limit.scalar.is_plainly_zero()
        within = f"{float(tolerance):g}" if is_zero else f"{float(100 * tolerance):g}%"
        start = f"This is proved to be within {within} of the infimum over {over} controllers, "
        if design.design and design.design.order:
            start = (
                "The loop and its norm are proved with the true delays, but their optimum is not known. The norm is "
                f"within {within} of that of the Padé approximation of order {design.design.order}, "
            )
        reason = design.choice.reason and f" No closed form was used, for this reason. {design.choice.reason}"
        return paragraph(start, brief(design.limit, self.digits), "." + reason)

    def _approach(self) -> list[Block]:
        design, constants = self.result, self._constants()
        if design.least is not None:
            return [paragraph("This is the optimum.")]
        if design.closed_form:
            goal = "the optimum" + (f" over {self.scope.domain.proper} controllers" if design.request.proper else "")
            if not constants:
                return [paragraph("This is the optimum.")]
        else:
            goal = "the bound" if design.tends_to_bound else "the published form, which is above the corrected bound"
            if self._is_at_bound:
                return [paragraph("The norm equals the bound.")]
            constants = ([sympy.Symbol("k_0")] if design.analytic and design.analytic.uses_k0 else []) + constants or [
                sympy.Symbol("k_0")
            ]
        steps = [part for x in constants for part in (", then ", x, notation(" → 0"))][1:]
        proof = (
            " That follows from the construction, and was not checked for this plant."
            if design.closed_form and not design.closed_form.norm
            else ""
        )
        words = f"{',' if len(constants) > 1 else ''} the norm tends to {goal}"
        if design.product.level is not None and is_pick_root(design.limit.scalar):  # its matrices stand above
            return [paragraph("As ", *steps, f"{words}.{proof}")]
        lead = paragraph("As ", *steps, words + ":")
        return [
            lead,
            equation(design.limit, Math("limit", r"\lim " + design.setting.norm.latex), self.digits),
            *([paragraph(proof.strip())] if proof else []),
            *self._limit_of_K(),
        ]

    def _limit_of_K(self) -> list[Block]:
        design, analytic_form = self.result, self.result.analytic
        if analytic_form is None or not analytic_form.uses_k0 or analytic_form.inner or analytic_form.is_lifted:
            return []
        with unrecorded():  # it is a remark on the formula
            limit = if_known(lambda: analytic(design.setting.problem, ZERO, design.request.published).K)
        if limit is None:
            return [prose("K itself has no limit: its gain grows without bound.")]
        if design.simpler and all(map(vanishes, limit - design.simpler.K.core.formal)):
            return [prose("K itself tends to the simpler controller below.")]
        entries = matrix_equation("K", limit, self.scope, self.digits)
        if isinstance(entries, Equation) and cost(entries.right) <= MAX_SHOWN_LIMIT:
            return [prose("K itself tends to"), entries]
        return [prose("K itself has a limit, which its formula gives with $k_0 = 0$.")]

    def _notes(self) -> list[str]:
        if not self.result.K.core.formal.is_zero() or self.result.setting.P:
            return []
        setting = self.result.setting
        advice = "$W = (s/M + ω_B)/s$" + (" on S" if setting.name != "S" else "")
        reached, least = self.result.norm.square, self.result.limit.scalar
        is_best = self.result.design is None or (
            least is not None and isinstance(least, Frac) and is_same(reached, least**2)
        )
        if not is_best:
            return [
                "$K = 0$ is within the tolerance, since the weights ask for little control. A tighter one may do "
                "better."
            ]
        cause = "no weight asks for control" if not (setting.W or setting.V) else "these weights ask for no control"
        return [f"$K = 0$ is best because {cause}. What is missing is a weight that does, such as {advice}."]

    def _body(self) -> list[Block]:
        return [*self.gains(), *self._family()]

    def _simpler(self, place: str = "") -> list[Block]:
        if (simpler := self.result.simpler) is None:
            return []
        text, goal = ControllerText(simpler, self.digits), "approaches" if simpler.constants else "reaches"
        return [paragraph(f"A simpler controller{place} {goal} the optimum:"), *text._body(), *text.properties()]

    @property
    def _source(self) -> str:
        return f"Theorem {self.result.theorem} of Havre's thesis" + (
            ", as published" if self.result.request.published else ""
        )

    def details(self) -> list[Block]:
        lead = [paragraph(self._source + " gives")] if self.result.theorem else []
        return [*lead, *self._body(), *self._multiplied_out(), *self.properties(), *self._simpler()]

    def _multiplied_out(self) -> list[Block]:
        """For numbers: the entries of a product in decimals, and a realization."""
        design, model = self.result, self._realization()
        if self.scope.parameters or (design.analytic and design.analytic.uses_k0 and not design.product.names):
            return []
        if design.product.names:
            entries = design.K.core.own
            if not all(isinstance(x, Frac) and x.denominator.degree <= MAX_SHOWN_ORDER for x in entries):
                return []
            rounded = sympy.ImmutableMatrix(*entries.shape, [in_decimals(x, self.digits) for x in entries])
            return [paragraph("Multiplied out:"), Equation(notation(f"K({self.scope.domain.variable})"), rounded, "≈")]
        if model is None or not 0 < model[0].height <= 8:
            return []
        parts = (
            matrix_equation(f"{n}_K", part, self.scope, self.digits) for n, part in zip("ABCD", model, strict=True)
        )
        return [paragraph("A minimal realization is"), *parts]

    def _realization(self) -> tuple[Mat, ...] | None:
        K = self.result.K
        if any(map(is_formal, K.core.formal)) or self.result.closed_form or K.core.has_delay:
            return None
        try:
            return K.core.minimal if K.is_proper and max(x.denominator.degree for x in K.core.own) <= 8 else None
        except TooLarge:
            return None

    def blocks(self) -> list[Block]:
        return [*self._body(), *self.properties(), *self._simpler(", in .simpler,")]

    def document(self, paged: bool) -> list[Block]:
        setting = self.result.setting
        return [
            *plant_section(self.scope, self.digits, setting.names),
            *generalized_blocks(setting),
            heading("A controller for ", setting.norm),
            *self.details(),
        ]

    def entries(self) -> dict[str, Any]:
        """What is said of K as it is multiplied out."""
        design, model = self.result, self._realization()
        has_norm = not design.closed_form or design.closed_form.norm
        return {
            "K": SystemText(design.K, self.digits).data(),
            "state_space": model
            and {name: formulas.exact_text(sympy_matrix(part, {})) for name, part in zip("ABCD", model, strict=True)},
            "proper": design.is_proper,
            "stabilizes": design.verification.stable,
            "norm": design.norm.text(self.digits).data() if has_norm else None,
            "notes": [note.replace("$", "") for note in self._notes()],
        }

    def summary(self) -> dict[str, Any]:
        design = self.result
        return {
            **self.entries(),
            "theorem": design.theorem,
            "k0": formulas.exact_text(design.request.k0) if design.analytic or design.uses_k0 else None,
            **formula_data(design, self.digits),
            "simpler": design.simpler and ControllerText(design.simpler, self.digits).summary(),
            "limit": scalar_data(design.limit, self.digits),
            "conditions": exact_list(design.conditions),
        }

    def data(self) -> dict[str, Any]:
        return self.summary() | setting_data(self.result.setting, self.scope)

    def source(self) -> tuple[str, Any]:
        return "K", self.result.K.matrix

    def latex(self) -> str:
        design = self.result
        gains = [x for x in self.gains() if isinstance(x, Equation) and x.left.text[0] in "KND"]
        if not (design.product.names or gains[1:]) and gains and gains[0].relation == "=":
            return self.with_definitions(gains[0].right)
        lines = [x for x in self.defined(self.gains()) if isinstance(x, Equation)]
        has_k0 = design.product.names and design.uses_k0 and design.request.k0.is_number
        return markup.gathered(lines + ([Equation(notation("k_0"), design.request.k0)] if has_k0 else []))

    def step_figure(self) -> Plot:
        return VerificationText(self.result.verification).step_figure()

    def figure(self) -> Plot:
        return VerificationText(self.result.verification).figure()


def _with_norm(sentence: Any, norm: Any) -> Block:
    """A norm that is only the gain of a named matrix needs no line of its own."""
    number = [] if norm.approximation is None else [notation(" ≈ "), norm.approximation]
    return paragraph(*sentence.parts, " It has ", norm.left, notation(" = "), norm.right, *number, ".")


def _in_z(N: Mat, D: Mat, is_left: bool) -> tuple[Mat, Mat]:
    """The same fraction in polynomials of z, whose coefficients are sums of the same decimals."""
    if is_left:
        N, D = _in_z(N.T, D.T, False)
        return N.T, D.T
    scale = Mat.diagonal([(S + 1) ** max(x.degree for x in column) for column in Mat.stack([N, D]).T.rows])
    return N.map(to_circle) @ scale, D.map(to_circle) @ scale
