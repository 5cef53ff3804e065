"""A root's directions, in the forms that read best."""

from dataclasses import dataclass
from functools import cached_property

from symbolic.algebra import Held, Mat, evaluate, square_root
from symbolic.systems.directions import input_directions, output_directions, polynomial_direction, tidy
from symbolic.systems.halfplane import Point
from symbolic.systems.structure import Kind, Structure


@dataclass(frozen=True)
class Directions:
    """Those of one root, at the "input" or the "output"."""

    plant: Structure
    kind: Kind
    point: Point
    side: str

    @cached_property
    def polynomials(self) -> Mat | None:
        """With parameters, a real irrational root's direction reads best as polynomials in that root."""
        if self.point.prime.degree == 1 or self.point.value.is_constant or not self.point.value.is_real:
            return None
        return polynomial_direction(self.plant.T if self.side == "input" else self.plant, self.kind, self.point)

    @cached_property
    def basis(self) -> list[Mat]:
        """Orthogonal columns, not normalised."""
        if self.polynomials is not None:
            return [self.polynomials.map(lambda x: evaluate(x, Held(self.point.value)))]
        found = (input_directions if self.side == "input" else output_directions)(self.plant, self.kind, self.point)
        return [tidy(found.column(j)) for j in range(found.width)]

    @cached_property
    def units(self) -> Mat:
        return Mat.beside([v / square_root(v.norm2()) for v in self.basis])
