"""The image in s of a discrete numeric model, under z = (1 + s)/(1 - s).

With R = (I + A)⁻¹ it is (I - 2R, 2RB, CR, D - CRB). Its numbers would be long, so R is only ever applied to vectors.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

from symbolic.algebra import Mat
from symbolic.algebra.float_balls import FloatBalls, identity
from symbolic.algebra.lapack import in_floats
from symbolic.lti.numeric.model import ExactModel, NumericModel
from symbolic.lti.numeric.resolvent import ResolventArray


@dataclass(frozen=True, eq=False, kw_only=True)
class ImageModel(NumericModel):
    source: ExactModel  # the discrete model. Its dual has the same one
    states: NumericModel  # the same in the states of this model

    @staticmethod
    @in_floats()
    def of(model: NumericModel, source: ExactModel) -> ImageModel | None:
        """`model` is the source in any states. None where a mode may be at z = -1."""
        A, B, C, D = model.parts
        if (R := (identity(source.order) + A.balls).inverse()) is None:
            return None
        image = partial(ResolventArray, A, R)
        parts = image(-2), image(2, right=B), image(1, left=C), image(-1, C, B, D)
        return ImageModel(*parts, source=source, states=model)

    def rank(self, root: complex) -> tuple[float, float]:
        """From the outside in."""
        return abs(1 - root) / abs(1 + root), 0

    def own_states(self, given: FloatBalls) -> FloatBalls | None:
        return self.states.own_states(given)

    def at_end(self, frequency: float) -> Mat:
        return self.source.at(-1 if frequency else 1)

    def has_short_end(self, frequency: float) -> bool:
        return self.source.has_short_end(0)

    @cached_property
    def delay_zeros(self) -> int:  # type: ignore[override]
        _, B, C, D = self.source.parts
        is_late = D.is_zero and (C @ B).matrix.rank() == max(D.shape)
        return D.shape[0] if is_late else 0

    def zero_dynamics(self) -> FloatBalls | None:
        """Also None where some channels have more steps of delay than others, or than one."""
        if not (self.delay_zeros or self.source.D.matrix.rank() == max(self.D.shape)):
            return None
        with in_floats():
            inverse = self.D.balls.inverse()
            return None if inverse is None else self.A.balls - self.B.balls @ inverse @ self.C.balls
