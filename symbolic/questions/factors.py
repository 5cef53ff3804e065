"""The public `factor_zeros` and `factor_poles`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, S, named
from symbolic.checks.factors import all_pass
from symbolic.checks.functions import PROBE, mp
from symbolic.core import (
    Call,
    Checkable,
    Core,
    Derived,
    Repeatable,
    Scope,
    System,
    Text,
    Value,
    core_of,
    derived,
    deriving,
)
from symbolic.core.argument_types import PlantLike, Side
from symbolic.core.blocks import (
    at_root,
    direction_equation,
    equation,
    holds_where,
    is_own_symbol,
    label,
    matrix_equation,
    plant_section,
    shown,
)
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import exact_list, matrix_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.system import SystemText
from symbolic.design.analytic.products import with_common_factor
from symbolic.errors import InputError, TooLarge, Undecided, if_known
from symbolic.exclusive import exclusive
from symbolic.lti import factorization
from symbolic.lti.all_pass import AllPass, input_factor, output_factor
from symbolic.lti.directions import unit
from symbolic.lti.factorization import Elementary
from symbolic.lti.named_roots import shown_factor
from symbolic.lti.realization import Realization
from symbolic.lti.zeros_poles import Kind
from symbolic.printing.document import Block, Equation, Math, notation, paragraph, prose
from symbolic.printing.short_form.aliases import cost

IDENTITIES = {
    ("zero", "output"): ("B_zo", "G_mo", "G = B_zo·G_mo"),
    ("zero", "input"): ("B_zi", "G_mi", "G = G_mi·B_zi"),
    ("pole", "output"): ("B_po", "G_so", "G = B_po⁻¹·G_so"),
    ("pole", "input"): ("B_pi", "G_si", "G = G_si·B_pi⁻¹"),
}

ELEMENTARY = paragraph(
    "The elementary factor of a root ", notation("λ"), " is ", notation("b(λ, v) = I − 2·Re(λ)/(s + λ')·vv'/(v'v)"), "."
)
MAX_SHOWN_REST = 150  # terms, of what is left of a plant with parameters
MAX_SHOWN_DIRECTION = 60  # terms
MAX_SHOWN_ENTRY = 8  # operations, for the entries of a matrix factor with parameters


class ElementaryFactor(System):
    """b(s) = I - 2·Re(root)/(s + conj(root))·Π(direction)."""

    root: Value
    direction: sympy.ImmutableMatrix

    def __init__(self, b: Elementary, scope: Scope) -> None:
        super().__init__(Derived(b.at(S), scope.systems))
        object.__setattr__(self, "root", Value(scope, scope.domain.place(b.root)))
        object.__setattr__(self, "direction", sympy_matrix(unit(b.direction), scope.symbols))


class Factorization(Checkable, Repeatable):
    """A plant as an all-pass factor and a rest, from `factor_zeros` or `factor_poles`.

    Attributes
    ----------
    all_pass, rest : System
        The stable all-pass factor, and what is left of the plant.
    factors : tuple of System
        The elementary factors, whose product from left to right is `all_pass`. Each has a `root` and a
        `direction`.
    kind, side : str
        "zero" or "pole", and "output" or "input".

    Examples
    --------
    >>> from symbolic import factor_zeros
    >>> sorted(b.root.expr for b in factor_zeros("(s-1)*(s-2)/(s+3)^2").factors)
    [1, 2]
    """

    kind: Kind
    side: str
    factor: AllPass
    _internal = ("factor", "elementary")

    @cached_property
    def all_pass(self) -> System:
        model = Realization(*self.factor.realization(inverse=False))
        return derived(factorization.product(self.factor), self.scope.plant, minimal=model)

    @cached_property
    def rest(self) -> System:
        plant, flip, model = self.scope.plant, self.side == "input", None
        factor = self.factor.T if flip else self.factor
        remainder = factorization.rest(plant.matrix.T if flip else plant.matrix, factor, self.kind)
        if plant.states and not all(isinstance(x, Frac) for x in remainder):
            model = factorization.updated(plant.minimal.dual if flip else plant.minimal, factor, self.kind)
        return derived(remainder.T if flip else remainder, plant, minimal=model.dual if model and flip else model)

    def state_space(self) -> tuple[sympy.ImmutableMatrix, ...]:
        """(A, B, C, D) of `rest`, in the states of `G.state_space()`."""
        if self.scope.dt:
            return self.rest.state_space()
        model, flip = self.scope.plant.minimal, self.side == "input"
        if self.factor.chains:
            model = factorization.updated(
                model.dual if flip else model, self.factor.T if flip else self.factor, self.kind
            )
        parts = zip(model.dual if flip and self.factor.chains else model, "ABCD", strict=True)
        return tuple(sympy_matrix(part, self.scope.symbols, name, name) for part, name in parts)

    @cached_property
    def elementary(self) -> list[Elementary]:
        return factorization.elementary(self.factor)

    @cached_property
    def factors(self) -> tuple[ElementaryFactor, ...]:
        """The elementary factors, whose product from left to right is `all_pass`."""
        factors = []
        for k, b in enumerate(self.elementary, 1):
            entries = (
                named(x, f"v_{k}_{i}", f"entry {i} of the direction of factor {k}", 8)
                for i, x in enumerate(b.direction, 1)
            )
            factors.append(ElementaryFactor(Elementary(b.root, Mat([x] for x in entries)), self.scope))
        return tuple(factors)

    def second_opinion(self, opinion: Opinion) -> str:
        plant, x = opinion.plant(self.scope.plant), mp.mpc(*PROBE)
        B, rest = opinion.plant(self.all_pass).at(x), opinion.plant(self.rest).at(x)
        opinion.compare(B, all_pass(plant, self.kind, self.side)(x))
        B = B if self.kind == "zero" else B**-1
        opinion.compare(B * rest if self.side == "output" else rest * B, plant.at(x))
        return "one elementary factor at a time"

    def text(self, digits: int | None = None) -> FactorizationText:
        return FactorizationText(self, digits)


def factorize(G: Core, kind: Kind, side: str) -> Factorization:
    if side not in ("input", "output"):
        raise InputError(f'The side must be "input" or "output", not {side!r}.')
    with deriving(G.require("An all-pass factorization", discrete=True)) as scope:
        factor = (output_factor if side == "output" else input_factor)(G.structure, kind, shown_factor)
    return Factorization(scope, kind, side, factor, call=Call(factorize, G, kind, side))


@exclusive
def factor_zeros(G: PlantLike, side: Side = "output") -> Factorization:
    """Take the RHP zeros out of G, into a stable all-pass factor.

    At the output this gives G = B_zo·G_mo, and at the input G = G_mi·B_zi. The rest is minimum phase.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must have no delay.
    side : "output" or "input"
        Where the factor stands.

    Returns
    -------
    Factorization
        The factor is `all_pass`, and G_mo or G_mi is `rest`.

    References
    ----------
    K. Havre and S. Skogestad, Directions and factorizations of zeros and poles in multivariable systems, NTNU,
    1996, Theorems 1 and 2.

    Examples
    --------
    >>> from symbolic import factor_zeros
    >>> found = factor_zeros("(s-2)/(s+1)^2")
    >>> print(found.all_pass, found.rest, sep=" times ")
    (s - 2)/(s + 2) times (s + 2)/(s + 1)^2
    """
    return factorize(core_of(G), "zero", side)


@exclusive
def factor_poles(G: PlantLike, side: Side = "output") -> Factorization:
    """Take the RHP poles out of G, into the inverse of a stable all-pass factor.

    At the output this gives G = B_po⁻¹·G_so, and at the input G = G_si·B_pi⁻¹. The rest has no RHP pole.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must have no delay.
    side : "output" or "input"
        Where the factor stands.

    Returns
    -------
    Factorization
        The stable factor is `all_pass`, and G_so or G_si is `rest`.

    References
    ----------
    K. Havre and S. Skogestad, Directions and factorizations of zeros and poles in multivariable systems, NTNU,
    1996, Theorems 3 and 4.

    Examples
    --------
    >>> from symbolic import factor_poles
    >>> print(factor_poles("1/(s-3)").rest)
    1/(s + 3)
    """
    return factorize(core_of(G), "pole", side)


def _is_plain(b: Elementary) -> bool:
    return b.root.is_real and sum(x.size for x in b.direction) <= MAX_SHOWN_DIRECTION


class FactorizationText(Text[Factorization]):
    kind = "factorization"

    @property
    def identity(self) -> Math:
        return notation(IDENTITIES[self.result.kind, self.result.side][2])

    @property
    def name(self) -> str:
        return f"{IDENTITIES[self.result.kind, self.result.side][0]}({self.scope.domain.variable})"

    def factor(self, in_report: bool = False, equals: Sequence[str] = ()) -> list[Block]:
        """A report has given the roots and directions before. `equals` names other factors that are the same."""
        result, left = self.result, notation(" = ".join([self.name, *equals]))
        count = len(result.factor.denominator) - 1
        is_short = result.factor.is_expanded and count < 5 and max(x.size for x in result.all_pass.core.entries) < 120
        if (
            not count
            or self.scope.dt
            or (is_short and result.factor.size == 1)
            or (factors := if_known(lambda: result.elementary)) is None
        ):
            return [matrix_equation(left, result.all_pass.core.entries, self.scope, self.digits)]
        if count == 1:
            blocks = self._projection(left, factors[0], in_report)
        elif self.scope.parameters and result.factor.size > 1 and not all(map(_is_plain, factors)):
            blocks = self._in_states(left)
        else:
            blocks = self._product(left, factors, in_report)
        entries = is_short and matrix_equation(left, result.all_pass.core.entries, self.scope, self.digits)
        if isinstance(entries, Equation) and (
            not self.scope.parameters or max(map(cost, entries.right)) <= MAX_SHOWN_ENTRY
        ):
            blocks.append(entries)
        return blocks

    def _projection(self, left: Math, b: Elementary, in_report: bool) -> list[Block]:
        assert b.point is not None
        root = label(b.point)
        v = at_root("y" if self.result.side == "output" else "u", root)
        shape = Math(f"I − 2·{root.text}/(s + {root.text})", rf"I - \frac{{2{root.latex}}}{{s + {root.latex}}}")
        if b.direction.height == 1:
            formula = Math(f"(s − {root.text})/(s + {root.text})", rf"\frac{{s - {root.latex}}}{{s + {root.latex}}}")
        else:
            formula = Math(f"{shape.text}·{v.text}·{v.text}'", rf"{shape.latex}\,{v.latex}\,{v.latex}^{{H}}")
        if in_report:
            return [Equation(left, formula)]
        direction = [direction_equation(v, [b.direction], self.scope, self.digits)] if b.direction.height > 1 else []
        return [Equation(left, formula), *self._roots([b]), *direction]

    def _product(self, left: Math, factors: list[Elementary], in_report: bool) -> list[Block]:
        is_matrix = self.result.factor.size > 1
        parts = [(label(b.point), f"v_{{{k}}}" if is_matrix else "1") for k, b in enumerate(factors, 1) if b.point]
        text = "·".join(f"b({root.text}, {v.replace('{', '').replace('}', '')})" for root, v in parts)
        latex = r"\,".join(f"b({root.latex}, {v})" for root, v in parts)
        directions = (
            direction_equation(notation(f"v_{k}"), [b.direction], self.scope, self.digits)
            for k, b in enumerate(factors if is_matrix else (), 1)
        )
        return [
            Equation(left, Math(text, latex)),
            *([] if in_report else self._roots(factors)),
            *directions,
            ELEMENTARY,
        ]

    def _in_states(self, left: Math) -> list[Block]:
        """In real matrices, which hold the roots' own directions."""
        factor = self.result.factor
        if factor.is_expanded and (entries := with_common_factor(self.result.all_pass.core.own, self.scope)):
            return [Equation(left, entries)]
        Z, Y, P = factorization.in_states(factor)
        formula = "I − Y'·P⁻¹·(sI + Z)⁻¹·Y" if factor.transposed else "I − Y'·(sI + Z')⁻¹·P⁻¹·Y"
        parts = (matrix_equation(name, x, self.scope, self.digits) for name, x in zip("ZYP", (Z, Y, P), strict=True))
        words = (
            f"The eigenvalues of $Z$ are the RHP {self.result.kind}s, $Y$ is made of their directions, and $P$ solves "
            "$Z·P + P·Z' = Y·Y'$."
        )
        return [Equation(left, notation(formula)), *parts, prose(words)]

    def _rest(self) -> list[Block]:
        """By its entries, unless they are long."""
        result = self.result
        factor, name, _ = IDENTITIES[result.kind, result.side]
        if not all(isinstance(x, Frac) for x in result.rest.core.entries):
            return []
        if not self.scope.parameters or sum(x.size for x in result.rest.core.entries) <= MAX_SHOWN_REST:
            return shown(result.rest, name, self.digits)
        factor += "⁻¹" if result.kind == "zero" else ""
        return [Equation(notation(name), notation(f"{factor}·G" if result.side == "output" else f"G·{factor}"))]

    def _roots(self, factors: list[Elementary]) -> list[Block]:
        values = {label(b.point): Value(self.scope, b.root) for b in factors if b.point}
        return [equation(x, name, self.digits) for name, x in values.items() if not is_own_symbol(x, name)]

    def blocks(self) -> list[Block]:
        lines = sorted([*self.factor(), *self._rest()], key=lambda block: not isinstance(block, Equation))
        return [paragraph(self.identity, ", with"), *lines, *holds_where(self.result.conditions)]

    def document(self, paged: bool) -> list[Block]:
        if not self.is_fragment:
            return self.blocks()
        result = self.result
        lead = paragraph(f"Taking the RHP {result.kind}s out at the {result.side} gives ", self.identity, ", with")
        return [*plant_section(self.scope, self.digits), lead, *self.blocks()[1:]]

    def data(self) -> dict[str, Any]:
        result = self.result
        try:
            factors = [
                {
                    "root": scalar_data(Value(self.scope, self.scope.domain.place(b.root)), self.digits),
                    "direction": matrix_data(unit(b.direction).T, self.scope, self.digits, "v")[0],
                }
                for b in result.elementary
            ]
        except (Undecided, TooLarge):
            factors = None
        return {
            "roots": result.kind + "s",
            "side": result.side,
            "all_pass": SystemText(result.all_pass, self.digits).data(),
            "factors": factors,
            "conditions": exact_list(result.conditions),
        }
