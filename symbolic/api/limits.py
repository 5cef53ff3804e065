"""The public `bound` and `optimum`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.extremes import compare, square_root
from symbolic.algebra.halfplane import Point
from symbolic.algebra.names import named
from symbolic.algebra.record import recording
from symbolic.algebra.scalar import Scalar
from symbolic.api import explaining
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import pade_label
from symbolic.api.result import DIGITS
from symbolic.api.setting import Setting
from symbolic.api.showing import with_definitions
from symbolic.api.values import Value, stated
from symbolic.errors import NotApplicable, RhpError
from symbolic.exclusive import exclusive
from symbolic.limits import boundary, bounds, pick
from symbolic.limits.problem import Form
from symbolic.proofs.opinion.limits import limit
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, condition_blocks, heading, notation, paragraph
from symbolic.systems import directions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Share(Value):
    """The bound that one root gives. A conjugate pair gives one."""

    root: Value
    _share: bounds.Share

    @property
    def region(self) -> str:
        return self._share.point.region


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Angle(Value):
    """cos φ for the angle between the directions of an RHP zero and an RHP pole."""

    zero: Value
    pole: Value
    _points: tuple[Point, Point]

    @property
    def phi(self) -> sympy.Expr:
        """φ in radians."""
        return sympy.acos(self.expr)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Limit(Value):
    """A lower bound on a weighted closed-loop norm, or its exact infimum over stabilizing controllers."""

    kind: str  # "bound", "published" or "optimum"
    _setting: Setting
    _square: Scalar
    _forms: tuple[Form, ...]
    _derivation: bounds.Bound | pick.Optimum

    @property
    def _kind(self) -> str:  # type: ignore[override]
        return "optimum" if self.kind == "optimum" else "bound"

    @property
    def map(self) -> str:
        return self._setting.name

    @property
    def pade(self) -> int | None:
        return self._setting.pade

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the value and its floor need besides the assumptions. Elsewhere `.at()` derives afresh."""
        return stated(self.floor._record, self._symbols, [self._square, self.floor._scalar])

    @cached_property
    def _corrected(self) -> Limit:
        return self if self.kind == "bound" else derive_bound(self._setting, False)

    @cached_property
    def _is_corrected(self) -> bool:
        """True when this has the value of the corrected one-root bound, or for a published form that of its RHP
        roots.
        """
        ours = [share.square for share in self._derivation.shares if share.point.region == "rhp"]
        theirs = [share.square for share in self._corrected._derivation.shares if share.point.region == "rhp"]
        weight = self._forms[0].W.matrix
        return (
            weight.is_scalar()
            and self._forms[0].plant.is_invertible
            and len(self._forms) == 1
            or all(is_same(a, b) for a, b in zip(ours, theirs, strict=True))
        )

    @cached_property
    def tight(self) -> bool:
        """True when this is proved to be the infimum over all stabilizing controllers, improper ones included."""
        if isinstance(self._derivation, pick.Optimum):
            return True
        if self.kind == "bound":
            return not self._derivation.obstacle
        return self._corrected.tight and self._is_corrected and len(self._corrected._derivation.shares) == 1

    @cached_property
    def valid(self) -> bool | None:
        """Whether this is a lower bound. Only a published form can fail to be; None means that it is not proved
        either way.
        """
        if self.kind != "published" or self._is_corrected:
            return True
        try:
            best = derive_optimum(self._setting)._square
        except NotApplicable:
            return True if compare(self._corrected._square, self._square) == 1 else None
        order = compare(best, self._square)
        return None if order is None else order == 1

    @cached_property
    def shares(self) -> tuple[Share, ...]:
        """The bound from each root by itself."""
        if self.kind == "optimum":
            return self._corrected.shares
        symbols = self._symbols
        return tuple(
            Share(
                square_root(s.square),
                symbols,
                self._record,
                self._relations,
                root=Value(s.point.value, symbols),
                _share=s,
            )
            for s in self._derivation.shares
        )

    @cached_property
    def angles(self) -> tuple[Angle, ...]:
        """cos φ between each RHP zero and RHP pole that has one direction, on the side of this map."""
        if self.map in ("KS", "2DOF") or not self._forms[0].plant.roots(self._forms[0].kind).within("rhp"):
            return ()
        plant = self._forms[0].plant if self._forms[0].core == "S" else self._forms[0].plant.T
        zeros, poles = (
            [
                (p, directions.output_directions(plant, kind, p.abbreviated if p.prime.is_heavy else p))
                for p in plant.roots(kind).within("rhp")
            ]
            for kind in ("zero", "pole")
        )
        return tuple(
            Angle(
                square_root(
                    named(directions.cosine_squared(y, x), f"q_{i}_{j}", f"cos²φ between {z.name} and {p.name}")
                ),
                self._symbols,
                self._record,
                self._relations,
                zero=Value(z.value, self._symbols),
                pole=Value(p.value, self._symbols),
                _points=(z, p),
            )
            for i, (z, y) in enumerate(zeros, 1)
            for j, (p, x) in enumerate(poles, 1)
            if y.width == x.width == 1 and not z.is_lower
        )

    @cached_property
    def in_angle(self) -> sympy.Expr | None:
        """For one RHP zero, one RHP pole and no weights: the bound in terms of z, p and the symbol phi."""
        plant = self._forms[0].plant
        if self._setting.W or self._setting.V or self.map in ("KS", "SG", "2DOF") or not plant.is_invertible:
            return None
        if not self.shares or [plant.roots(kind).count("rhp") for kind in ("zero", "pole")] != [1, 1]:
            return None
        (angle,) = self.angles
        if angle._points[0].prime.key == angle._points[1].prime.key:
            return None
        phi = sympy.Symbol("phi" if "phi" not in self._setting.G.parameters else "phi_zp")
        z, p = angle.zero.expr, angle.pole.expr
        return sympy.sqrt(sympy.sin(phi) ** 2 + (z + p) ** 2 / (z - p) ** 2 * sympy.cos(phi) ** 2)

    @cached_property
    def floor(self) -> Value:
        """What a proper controller cannot beat either, because of the loop at infinite frequency."""
        with recording(self._record) as record:
            square = boundary.at_infinite_frequency(self._setting.problem.forms[0]).square
        return Value(square and square_root(square), self._symbols, record, self._relations)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """In words: why the value is 0, whether it is tight and over which controllers, and any caveat."""
        return (*explaining.notes(self), *([pade_label(self.pade)] if self.pade else []))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for system in self._setting.systems for text in system.warnings))

    @cached_property
    def steps(self) -> tuple[Block, ...]:
        """The derivation, one paragraph or equation at a time."""
        return tuple(with_definitions([*explaining.steps(self, DIGITS), *self._statement(DIGITS)], DIGITS))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Limit:
        """The same limit, derived afresh with values for some parameters."""
        setting = self._setting.at(values, named)
        return derive_optimum(setting) if self.kind == "optimum" else derive_bound(setting, self.kind == "published")

    def check(self, digits: int = 50) -> Check:
        """Compute the value again in mpmath, at a sample point if there are parameters."""
        with Opinion(self._setting.systems, self.conditions, digits).working() as opinion:
            G, W, V = self._setting.numerical(opinion)
            forms = []
            for form in self._forms:
                plant, left, right = (G.T, V.T, W.T) if form.transposed else (G, W, V)
                forms.append(
                    (
                        form.core,
                        plant,
                        left,
                        plant @ right if self.map == "SG" or (form.core == "KS" != self.map) else right,
                    )
                )
            closed = all(d._named.is_constant for d in self.definitions.values())
            opinion.compare(opinion.number((self if closed else self.at(opinion.point)).expr), limit(forms, self.kind))
            return opinion.verdict("Laurent coefficients and singular values")

    def _headline(self, digits: int) -> Block:
        norm = self._setting.norm
        return (
            self._equation(notation("inf " + norm.text), digits)
            if self.kind == "optimum"
            else self._equation(norm, digits, "≥")
        )

    def _statement(self, digits: int, notes: bool = True) -> list[Block]:
        """The result, its conditions and its notes."""
        blocks = [self._headline(digits), *condition_blocks("This holds where ", self.conditions)]
        return blocks + ([paragraph(" ".join(explaining.notes(self)))] if notes else []) + self._floor_blocks(digits)

    def _floor_blocks(self, digits: int) -> list[Block]:
        norm = self._setting.norm
        if self.floor._scalar is None:
            return [paragraph("No proper controller makes ", norm, " finite, because the weights are improper.")]
        if self.floor._scalar.is_plainly_zero():
            return []
        return [
            paragraph(
                "A proper controller also has ",
                norm,
                notation(" ≥ "),
                self.floor._brief(digits),
                ", at infinite frequency.",
            )
        ]

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(
            self._statement(digits) + ([paragraph(pade_label(self.pade))] if self.pade else []), digits
        )

    def _document(self, digits: int, paged: bool) -> list[Block]:
        title = heading("The optimum of " if self.kind == "optimum" else "A lower bound on ", self._setting.norm)
        body = [*explaining.steps(self, digits), *self._statement(digits)]
        return with_definitions([heading("Plant"), *self._setting.blocks(digits), title, *body], digits)

    def _summary(self, digits: int) -> dict[str, Any]:
        data = self._scalar_data(digits) | {
            "map": self.map,
            "norm": self._setting.norm.text,
            "tight": self.tight,
            "notes": list(self.notes),
        }
        data |= {
            "conditions": [formulas.exact_text(c) for c in self.conditions],
            "floor": self.floor._scalar_data(digits),
        }
        if self.kind == "optimum":
            return data
        data["shares"] = [
            s._scalar_data(digits) | {"root": s.root._scalar_data(digits), "region": s.region} for s in self.shares
        ]
        data["angles"] = [
            {"zero": a._points[0].name, "pole": a._points[1].name, "cosine": a._scalar_data(digits)}
            for a in explaining.known_angles(self)
        ]
        return data | {
            "published": self.kind == "published",
            "valid": self.valid,
            "steps": [str(step) for step in self.steps],
        }

    def _data(self, digits: int) -> dict[str, Any]:
        return self._summary(digits) | self._setting.data()


def is_same(a: Scalar, b: Scalar) -> bool:
    """True when two values are proved equal."""
    try:
        return a is b or (a - b).is_zero()
    except RhpError:
        return False


def derive_bound(setting: Setting, published: bool) -> Limit:
    with recording() as record:
        found = bounds.lower_bound(setting.problem, published)
    kind = "published" if published else "bound"
    return Limit(
        square_root(found.square),
        setting.symbols,
        record,
        setting.relations,
        kind=kind,
        _setting=setting,
        _square=found.square,
        _forms=found.forms,
        _derivation=found,
    )


def derive_optimum(setting: Setting) -> Limit:
    with recording() as record:
        found = pick.infimum(setting.problem)
    return Limit(
        square_root(found.square),
        setting.symbols,
        record,
        setting.relations,
        kind="optimum",
        _setting=setting,
        _square=found.square,
        _forms=(found.form,),
        _derivation=found,
    )


@exclusive
def bound(G: Any, map: str = "S", W: Any = None, V: Any = None, *, published: bool = False) -> Limit:
    """A lower bound on ‖W·map·V‖∞ over all stabilizing controllers, from one root at a time.

    `map` is "S", "T", "SI", "TI", "KS", "SG" or "2DOF". A scalar weight means that scalar times I.
    With `published`, the papers' form is used, which can overstate the bound for a matrix weight.
    """
    result = derive_bound(Setting.of(G, map, W, V), published)
    result._setting.G._warn_once()
    return result


@exclusive
def optimum(G: Any, map: str = "S", W: Any = None, V: Any = None) -> Limit:
    """The exact infimum of ‖W·map·V‖∞ over all stabilizing controllers, for any number of RHP roots.

    Raises NotApplicable where only a lower bound is within reach.
    """
    result = derive_optimum(Setting.of(G, map, W, V))
    result._setting.G._warn_once()
    return result
