"""The report on a large model, from its states: its unstable roots, their directions, and the limits that they set."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import sympy
from flint import acb_mat, arb

from symbolic.algebra import ONE, Mat, balls, compare, square_root
from symbolic.algebra.lazy import Lazy
from symbolic.core import Call, Scope
from symbolic.core.blocks import cell
from symbolic.limits.numeric.scalars import NamedPlace
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import in_numbers
from symbolic.lti.numeric.plant import NumericPlant, Pole
from symbolic.lti.numeric.roots import Root
from symbolic.lti.zeros_poles import Kind
from symbolic.printing.document import Block, Equation, Math, Table, heading, listed, notation, paragraph
from symbolic.questions.limit.numeric import METHOD, NumericLimit, large_bound
from symbolic.questions.limit.steps import CHANGE

WHOLE = (
    "The all-pass factors, the stable roots, the bandwidth and the energies are left out too. Use whole=True (--whole) "
    "for the whole report, which takes the exact route."
)


def _zero_direction(root: Root, is_output: bool) -> acb_mat | None:
    parts = root.enclosed()
    return parts and (parts[2].conjugate() if is_output else parts[2])


def _pole_direction(pole: Pole, is_output: bool) -> acb_mat | None:
    residue = pole.residue()
    return residue and (residue[0].vector if is_output else residue[1].vector.conjugate())


class _Ratio(Lazy):
    """One entry of a direction over another."""

    def __init__(self, vector: Callable[[], acb_mat | None], rows: tuple[int, int], is_real: bool) -> None:
        super().__init__(real=is_real)
        self.vector, self.rows = vector, rows

    def enclose(self, *args: Any) -> Any:
        if (vector := self.vector()) is None:
            return arb("nan")
        ratio = vector[self.rows[0], 0] / vector[self.rows[1], 0]
        return ratio.real if self.is_real else ratio


def _direction(vector: Callable[[], acb_mat | None], is_real: bool) -> Mat | None:
    """None unless each entry is proved nonzero, or is exactly 0."""
    with balls.precision(128):
        entries = [] if (enclosed := vector()) is None else enclosed.entries()
    used = [k for k, x in enumerate(entries) if not x.is_zero()]
    if len(entries) < 2 or not all(balls.is_nonzero(entries[k]) for k in used):
        return None
    ratios = {k: _Ratio(vector, (k, used[0]), is_real) for k in used[1:]}
    return Mat([ratios.get(k, int(k == used[0]))] for k in range(len(entries)))


def limits_of(settings: Sequence[Setting]) -> dict[Setting, list[NumericLimit]]:
    """The bound and the optimum of each, or as many of them as the states give."""
    return {
        setting: [
            NumericLimit.of(solution, Call(large_bound, setting, kind))
            for kind in ("bound", "optimum")
            if (solution := in_numbers(setting, kind))
        ]
        for setting in settings
    }


class LargeSections:
    def __init__(
        self, plant: NumericPlant, scope: Scope, limits: Mapping[Setting, list[NumericLimit]], digits: int
    ) -> None:
        self.plant, self.scope, self.limits, self.digits = plant, scope, limits, digits

    @cached_property
    def _roots(self) -> dict[Kind, Sequence[Root]]:
        zeros, poles = self.plant.output_zeros, [x.right for x in self.plant.poles or ()]
        return {"pole": poles} if zeros is None else {"zero": zeros, "pole": poles}

    def summary(self) -> list[Block]:
        domain, words = self.scope.domain, list[Any]()
        counts = {kind: sum(2 - x.is_real for x in roots) for kind, roots in self._roots.items()}
        parts = [f"{k or 'no'} {domain.unstable} {kind}{'s' * (k > 1)}" for kind, k in counts.items()]
        parts += [f"{k} integrator{'s' * (k > 1)}"] if (k := self.plant.integrators) else []
        words += ["The plant has ", *listed(parts), ".", " Its zeros were not located." * ("zero" not in counts)]
        for setting, limits in self.limits.items():
            if setting.W and limits and compare(limits[-1].square, ONE) == 1 and compare(ONE, limits[-1].square) != 1:
                words += [" ", setting.norm, Math(" ≤ 1", r"\le 1"), " cannot be met."]
        rows = [[setting.norm, *self._cells(limits)] for setting, limits in self.limits.items() if limits]
        missing = [setting.norm for setting, limits in self.limits.items() if not limits]
        table = [Table(["norm", "lower bound", "optimum"], rows)] if rows else []
        return [paragraph(*words), *table, paragraph("The limits of ", *listed(missing), " are left out. " + WHOLE)]

    def _cells(self, limits: Sequence[NumericLimit]) -> list[Any]:
        by_kind = {x.kind: cell(x, self.digits) for x in limits}
        return [by_kind.get(kind, "not known") for kind in ("bound", "optimum")]

    def _directions(self, kind: Kind, k: int) -> Iterator[tuple[str, Mat | None]]:
        plant, is_real = self.plant, self._roots[kind][k].is_real
        for letter, zeros in (("u", plant.input_zeros), ("y", plant.output_zeros)) if kind == "zero" else ():
            if zeros and abs(zeros[k].estimate - self._roots[kind][k].estimate) < 1e-9 * abs(zeros[k].estimate):
                yield letter, _direction(partial(_zero_direction, zeros[k], letter == "y"), is_real)
        for letter in "uy" if kind == "pole" and plant.poles else ():
            yield letter, _direction(partial(_pole_direction, plant.poles[k], letter == "y"), is_real)  # type: ignore[index]

    def _unit(self, direction: Mat) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix([x.evalf(self.digits) for x in direction / square_root(direction.norm2())])

    def roots(self) -> list[Block]:
        blocks: list[Block] = [paragraph(METHOD + " Directions are unit vectors.")]
        for kind, roots in self._roots.items():
            upper = [x for x in NamedPlace.all(kind, roots, self.scope.domain) if not x.is_lower]
            for k, (place, root) in enumerate(zip(upper, roots, strict=True)):
                lead = f"A {kind} {self.scope.domain.places['rhp']}" + ("" if root.is_real else ", with its conjugate")
                if not place.args:
                    blocks.append(paragraph("A zero at infinity, from one step of delay."))
                    continue
                blocks += [paragraph(lead + ":"), Equation(notation(place.name), place.evalf(self.digits), "≈")]
                known = [(notation(f"{letter}({place.name})"), x) for letter, x in self._directions(kind, k) if x]
                blocks += [Equation(name, self._unit(x), "≈") for name, x in known]
                if len(known) < sum(size > 1 for size in self.scope.plant.shape):
                    blocks.append(paragraph("A direction is left out, since balls do not show which entries are 0."))
        return blocks

    def bounds(self) -> list[Block]:
        blocks: list[Block] = []
        for setting, limits in self.limits.items():
            if texts := [x.text(self.digits) for x in limits if not x.square.is_plainly_zero()]:
                blocks.append(heading(setting.norm, level=2))
                blocks += [block for text in texts for block in (*text.steps(set()), *text.statement()[:1])]
        return [CHANGE, *blocks] if blocks and self.scope.dt else blocks
