"""A root's directions, in the forms that read best."""

from dataclasses import dataclass
from functools import cached_property

from symbolic.algebra import Mat, evaluate, square_root
from symbolic.algebra.formal import is_formal
from symbolic.lti.directions import input_directions, output_directions, polynomial_direction, tidy
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.lti.zeros_poles import Kind, Structure


@dataclass(frozen=True)
class Directions:
    """Those of one root, at the "input" or the "output"."""

    plant: Structure
    kind: Kind
    point: Point
    side: str

    @cached_property
    def basis(self) -> list[Mat]:
        """Orthogonal columns, not normalised. A real irrational root's one direction is a polynomial in that root."""
        point, plant = shown_point(self.point), self.plant.T if self.side == "input" else self.plant
        if (
            is_formal(point.value)
            and point.value.is_real
            and (vectors := polynomial_direction(plant, self.kind, point))
        ):
            return [vectors.map(lambda x: evaluate(x, point.value))]
        vectors = (input_directions if self.side == "input" else output_directions)(self.plant, self.kind, point)
        return [tidy(vectors.column(j)) for j in range(vectors.width)]

    @cached_property
    def units(self) -> Mat:
        return Mat.beside([v / square_root(v.norm2()) for v in self.basis])
