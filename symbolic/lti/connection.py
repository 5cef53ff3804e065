"""Any connection of blocks by constant wires: in series, in parallel, in a loop, or as a script draws them."""

from __future__ import annotations

from typing import NamedTuple

from symbolic.algebra import Frac, Mat
from symbolic.errors import InputError
from symbolic.lti.realization import Realization


class Wiring(NamedTuple):
    """The blocks together take u to y. With u = back·y + enter·w and z = leave·y + direct·w, the whole takes w to z."""

    back: Mat
    enter: Mat
    leave: Mat
    direct: Mat

    @staticmethod
    def of(wires: Mat, inputs: int, outputs: int) -> Wiring:
        """From the one matrix that takes (y, w) to (u, z), for blocks with so many inputs and outputs in all."""
        (u, z), (y, w) = ((range(k), range(k, size)) for k, size in zip((inputs, outputs), wires.shape, strict=True))
        return Wiring(wires.part(u, y), wires.part(u, w), wires.part(z, y), wires.part(z, w))

    @staticmethod
    def feedback(outputs: int, inputs: int, sign: int) -> Wiring:
        """For a forward block of this shape, and then the block that feeds it back."""
        m, p = Mat.identity(inputs), Mat.identity(outputs)
        back = Mat.block_diagonal([m * sign, p]).part(columns=[*range(inputs, inputs + outputs), *range(inputs)])
        enter, leave = Mat.stack([m, Mat.zeros(outputs, inputs)]), Mat.beside([p, Mat.zeros(outputs, inputs)])
        return Wiring(back, enter, leave, Mat.zeros(outputs, inputs))

    @staticmethod
    def series(outputs: int, inner: int, inputs: int) -> Wiring:
        """For the product of two blocks, of which the second acts first."""
        wires = Mat.identity(outputs + inner + inputs)
        return Wiring.of(
            wires.part(rows=[*range(outputs, wires.height), *range(outputs)]), inner + inputs, outputs + inner
        )

    @staticmethod
    def parallel(outputs: int, inputs: int) -> Wiring:
        enter, leave = Mat.stack([Mat.identity(inputs)] * 2), Mat.beside([Mat.identity(outputs)] * 2)
        return Wiring(Mat.zeros(2 * inputs, 2 * outputs), enter, leave, Mat.zeros(outputs, inputs))

    def _difference(self, blocks: Mat) -> Mat:
        return Mat.identity(blocks.height) - blocks @ self.back

    def determinant(self, blocks: Mat) -> Frac:
        """The characteristic polynomial of the whole is this times those of the blocks."""
        return self._difference(blocks).det()

    def matrix(self, blocks: Mat) -> Mat:
        """The transfer matrix of the whole."""
        if self.determinant(blocks).is_zero():
            raise InputError("The connection has no solution, since a loop in it has the gain 1. Check the signs.")
        return self.leave @ self._difference(blocks).solve(blocks @ self.enter) + self.direct

    def gains(self, D: Mat) -> Realization | None:
        """(a, b, c, d), with which the whole is (A + B·a·C, B·b, c·C, d). None where it is improper."""
        if self.determinant(D).is_zero():
            return None
        through = self._difference(D).inv()
        outputs = through @ D @ self.enter
        return Realization(
            self.back @ through,
            self.back @ outputs + self.enter,
            self.leave @ through,
            self.leave @ outputs + self.direct,
        )

    def states(self, blocks: Realization) -> Realization | None:
        if (gains := self.gains(blocks.D)) is None:
            return None
        return Realization(blocks.A + blocks.B @ gains.A @ blocks.C, blocks.B @ gains.B, gains.C @ blocks.C, gains.D)
