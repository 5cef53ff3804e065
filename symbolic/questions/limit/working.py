"""The working of a bound, line by line: the root, its constraint, the all-pass factor, the theorem and the values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Mat, S, square_root
from symbolic.core import Value
from symbolic.core.blocks import at_root, direction_equation, equation, is_own_symbol, label, matrix_equation
from symbolic.limits.problem import Form
from symbolic.limits.root_bounds.working import Working, working
from symbolic.lti.directions import tidy, values
from symbolic.lti.named_roots import shown_point
from symbolic.lti.time_domain import TimeDomain
from symbolic.printing.document import Block, Equation, Math, listed, notation, paragraph, prose
from symbolic.printing.short_form.aliases import cost
from symbolic.questions.limit.facts import LimitFacts, is_small
from symbolic.questions.limit.steps import theorem_source

MAX_ROOTS = 3
MAX_SHOWN_COST = 50  # operations, of a matrix at a root
# (core, transposed): the map that is I in the root's direction, the all-pass factor, and that direction's letter
_NAMES = {
    ("S", False): ("S", "B_po", "y"),
    ("S", True): ("S_I", "B_pi", "u"),
    ("TI", False): ("T_I", "B_zi", "u"),
    ("TI", True): ("T", "B_zo", "y"),
    ("KS", False): ("T_I", "B_po", "u"),
    ("KS", True): ("T", "B_pi", "y"),
    ("2DOF", False): ("(I − SGK_1)", "", "y"),
}


def working_steps(limit: LimitFacts, form: Form, digits: int, said: set[str] | None = None) -> list[Block]:
    """None of it where a line cannot be checked.

    A report has shown the roots and the factors before, and `said` holds the steps that its earlier maps have taken.
    """
    points = [x for x in form.plant.roots(form.kind).within("rhp") if not x.is_lower]
    if not 0 < len(points) <= MAX_ROOTS or not is_small(form) or limit.kind == "published":
        return []
    workings = [x for point in points if (x := working(form, point))]
    return _Writer(limit, form, digits, said).blocks(workings) if len(workings) == len(points) else []


def principle(domain: TimeDomain) -> str:
    return f"An all-pass factor changes no gain, and a stable function has its peak on {domain.boundary}."


class _Writer:
    def __init__(self, limit: LimitFacts, form: Form, digits: int, said: set[str] | None) -> None:
        self.limit, self.form, self.digits, self.in_report = limit, form, digits, said is not None
        self.has_scalars = True  # the weights and the factor are scalars at the roots, so the direction drops out
        self.said = set() if said is None else said
        self.scope, self.is_scalar = limit.scope, form.plant.matrix.shape == (1, 1)
        self.map, self.factor, self.letter = _NAMES[form.core, form.transposed]
        self.map = self.map.removesuffix("_I").replace("I −", "1 −") if self.is_scalar else self.map
        self.has_factor = bool(form.divisor_factor.chains or form.delay)
        setting = limit.setting
        left, right = [setting.labels[0]] if setting.W else [], [setting.labels[1]] if setting.V else []
        right = (["G"] if limit.map == "SG" else []) + right
        self.left, self.right = (right, left) if form.transposed else (left, right)

    def _product(self, *factors: str) -> str:
        """On the user's side of the transpose."""
        return "·".join(x for x in factors[:: -1 if self.form.transposed else 1] if x)

    def _value(self, left: Math, matrix: Mat) -> Block:
        return matrix_equation(left, matrix.T if self.form.transposed else matrix, self.scope, self.digits)

    def _row(self, letter: str) -> str:
        return letter if self.form.transposed else letter + "'"

    def blocks(self, workings: Sequence[Working]) -> list[Block]:
        names = [label(x.point) for x in workings]
        self.has_scalars = all(part.is_scalar() for x in workings for part in (x.W, x.divisor, x.M))
        blocks = self._if_new(self._roots(workings, names)) + self._if_new(self._all_pass())
        blocks += self._theorem(notation(self.form.kind[0] + "_i") if names[1:] else names[0])
        return blocks + [x for root in workings for x in self._substitution(root, len(workings) > 1)]

    def _if_new(self, blocks: list[Block]) -> list[Block]:
        is_new = (key := "".join(map(str, blocks))) not in self.said
        self.said.add(key)
        return blocks if is_new else []

    def _roots(self, workings: Sequence[Working], names: Sequence[Math]) -> list[Block]:
        form, noun = self.form, self.form.kind + ("s" if len(workings) > 1 else "")
        y = "" if self.is_scalar else self._row(self.letter)
        constraints = [Equation(_at(self._product(y, f"{self.map}(@)"), name), notation(y or "1")) for name in names]
        if self.in_report:
            return [paragraph(f"At the {noun} ", *listed(names), ", every stabilizing controller gives"), *constraints]
        blocks: list[Block] = [paragraph(f"G has the {form.domain.unstable} {noun} ", *listed(names), ":")]
        for own, name in zip(workings, names, strict=True):
            root = Value(self.scope, shown_point(own.point).place)
            if root.scalar is not None and not is_own_symbol(root, name):
                blocks.append(equation(root, name, self.digits))
            if y:
                blocks.append(self._value(notation(y), own.direction))
            vanishing = self._product(y, "G(@)" if form.kind == "zero" else "G⁻¹(@)")
            blocks.append(Equation(_at(vanishing, name), notation("0")))
        reason = "$KS$ is stable" if form.kind == "zero" else "$SG$ is stable"
        return [*blocks, prose(f"With a stabilizing controller {reason}, so"), *constraints]

    @cached_property
    def _elementary(self) -> tuple[Math, Math, Mat] | None:
        """For a matrix factor of one real root: that root, the name of its direction, and the direction."""
        factor = self.form.divisor_factor
        if self.is_scalar or self.form.delay or self.scope.dt or len(factor.denominator) != 2:
            return None
        (chain,) = factor.chains
        point = shown_point(chain.site.prime.within("rhp")[0])
        letter = "y" if self.factor.endswith("o") else "u"
        return label(point), at_root(letter, label(point)), tidy(values(chain.row, point).T)

    def _projection(self, sign: str, below: Math) -> Math:
        """I ± 2·x/below·v·v', for that root x and its unit direction v."""
        assert self._elementary is not None
        root, v, _ = self._elementary
        latex = rf"I {sign.replace('−', '-')} \frac{{2{root.latex}}}{{{below.latex}}}\,{v.latex}\,{v.latex}^{{H}}"
        return Math(f"I {sign} 2·{root.text}/({below.text})·{v.text}·{v.text}'", latex)

    def _all_pass(self) -> list[Block]:
        form = self.form
        if not self.has_factor:
            return []
        own = "KS" if form.core == "KS" else self.map
        held = [f"the {form.domain.unstable} {form.divisor_kind}s"] if form.divisor_factor.chains else []
        if form.delay:
            held.append("the delay")
        lead = f"${own}$ must also cancel {' and '.join(held)} of G, so it holds the all-pass factor ${self.factor}$"
        if self.in_report and not self.scope.has_delay:
            return [prose(lead + ".")]
        if not form.divisor_factor.is_expanded:
            return [prose(lead + ".")]
        left = notation(f"{self.factor}({self.scope.domain.variable})")
        if self._elementary:
            root, v, direction = self._elementary
            unit = direction_equation(v, [direction], self.scope, self.digits)
            return [
                prose(lead + ", with a unit direction:"),
                Equation(left, self._projection("−", _at("s + @", root))),
                unit,
            ]
        B = form.divisor_factor.at(S)
        return [prose(lead + ":"), self._value(left, B @ form.delay if form.delay else B)]

    def _names(self) -> tuple[str, str, str]:
        """Those of W_mo, the divisor and M at the root. Each is empty where it is I."""
        form, (own, other) = self.form, ("mi", "mo") if self.form.transposed else ("mo", "mi")
        W = "·".join(self.left)
        W = _marked(W, own) if form.left_factor.chains else W
        V = "·".join(self.right)
        if form.right_factor is not form.divisor_factor and V:
            V = _marked(self._product(self.factor if form.divisor_factor.chains else "", V), other)
        elif "·" in V:
            V = f"({V})"
        if form.W.matrix is not form.given_W and not form.W.matrix.equals(form.given_W):  # a scalar was moved
            W, V = "W_0" if not form.W.matrix.equals(Mat.identity(form.W.matrix.height)) else "", "M"
        divisor = ("G_si" if form.transposed else "G_so") if form.core == "KS" else self.factor * self.has_factor
        return tuple(x and x + "(@)" for x in (W, divisor, V))  # type: ignore[return-value]

    def _theorem(self, root: Math) -> list[Block]:
        W, divisor, M = self._names()
        source = theorem_source(self.limit, self.form)
        lead = (
            f"{source}{',' if ',' in source else ''} gives"
            if self.in_report
            else f"{principle(self.scope.domain)} That is {source}:"
        )
        norm = notation(f"‖{self.map}‖∞") if self.limit.derivation.is_dual else self.limit.setting.norm
        scale = Math("", "")
        if self.limit.setting.is_energy:
            lead = "An all-pass factor changes no energy, and a value at the root takes a least energy:"
            scale = Math(f"√(2·Re {root.text})", rf"\sqrt{{2\operatorname{{Re}} {root.latex}}}")
        if self.has_scalars:
            above = _times(scale, _at("|" + "·".join(filter(None, (W, M))) + "|" if W or M else "", root))
            bound = _quotient(above, _at(f"|{divisor}|", root)) if divisor else above
            return [paragraph(lead), Equation(norm, bound, "≥")]
        y, bound = self._row(self.letter), _quotient(_times(scale, notation("‖b‖")), notation("‖a‖"))
        return [
            paragraph(lead),
            Equation(norm, bound, "≥"),
            Equation(notation(self._row("a")), _at(self._product(y, W and W + "⁻¹"), root)),
            Equation(notation(self._row("b")), _at(self._product(y, divisor and divisor + "⁻¹", M), root)),
        ]

    def _substitution(self, working: Working, is_one_of_several: bool) -> list[Block]:
        name = label(working.point)
        parts = zip(self._names(), (working.W, working.divisor, working.M), strict=True)
        blocks = [self._value(_at(text, name), x.part([0], [0]) if x.is_scalar() else x) for text, x in parts if text]
        if self._elementary and self.form.core != "KS":
            gap = Math(f"{name.text} − {self._elementary[0].text}", f"{name.latex} - {self._elementary[0].latex}")
            inverse = Equation(_at(self.factor + "(@)⁻¹", name), self._projection("+", gap))
            blocks[bool(self._names()[0])] = inverse
        if not self.has_scalars and blocks:
            blocks += [self._value(notation(self._row(x)), row) for x, row in (("a", working.a), ("b", working.b))]
        if is_one_of_several and not self.limit.setting.is_energy:
            blocks.append(equation(Value(self.scope, square_root(working.square)), at_root("c", name), self.digits))
        blocks = [x for x in blocks if isinstance(x, Equation) and not _is_long(x.right)]
        return [paragraph("At ", name, ","), *blocks] if blocks else []


def _is_long(value: Any) -> bool:
    """Such a value is left to the reader, who has its formula."""
    return isinstance(value, sympy.MatrixBase) and cost(value) > MAX_SHOWN_COST


def _marked(name: str, mark: str) -> str:
    return f"{name}_{mark}" if len(name) == 1 else f"({name})_{mark}"


def _at(text: str, root: Math) -> Math:
    """The project's notation, with a root's name for each @."""
    symbol = notation(text)
    return Math(symbol.text.replace("@", root.text), symbol.latex.replace("@", root.latex))


def _quotient(above: Math, below: Math) -> Math:
    return Math(f"{above.text}/{below.text}", rf"\frac{{{above.latex}}}{{{below.latex}}}")


def _times(*factors: Math) -> Math:
    kept = [x for x in factors if x.text] or [notation("1")]
    return Math("·".join(x.text for x in kept), r"\,".join(x.latex for x in kept))
