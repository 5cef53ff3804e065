"""Partial control: what is left of the plant when some outputs are held perfectly by some inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from symbolic.algebra import ONE, Mat, S, Scalar, recorded
from symbolic.algebra.extremes import modulus
from symbolic.lti.norms import largest_gain


@dataclass(frozen=True)
class Partition:
    """y₁ = `primary`; y₂ = `outputs` is held by u₂ = `inputs`. G and Gd may be functions of s or values.

    Where the numbers of those outputs and inputs differ, the inputs are those of least squares (thesis 7.5.2).
    """

    G: Mat
    Gd: Mat
    primary: Sequence[int]
    outputs: Sequence[int]
    inputs: Sequence[int]
    spans: Sequence[Scalar] = ()  # one for each output, by which the rows of G₂₂ are divided for its gain

    @recorded
    def G22(self) -> Mat:
        return self.G.part(self.outputs, self.inputs)

    @recorded
    def is_possible(self) -> bool:
        return self.G22.rank() == min(self.G22.shape)

    @recorded
    def _inverse(self) -> Mat:
        return self.G22.pseudo_inverse(lambda matrix: matrix.at(-S).H)

    @recorded
    def Pr(self) -> Mat:
        return self.G.part(self.primary, self.inputs) @ self._inverse

    @recorded
    def Pd(self) -> Mat:
        return self.Gd.part(self.primary) - self.Pr @ self.Gd.part(self.outputs)

    @recorded
    def Pu(self) -> Mat:
        unused = [j for j in range(self.G.width) if j not in self.inputs]
        return self.G.part(self.primary, unused) - self.Pr @ self.G.part(self.outputs, unused)

    @recorded
    def error_square(self) -> Scalar:
        """‖[P_d P_r]‖² for values, with the errors that too few inputs leave in the held outputs."""
        errors = Mat.beside([self.Pd, self.Pr])
        if len(self.outputs) > len(self.inputs):
            left = Mat.identity(len(self.outputs)) - self.G22 @ self._inverse
            errors = Mat.stack([errors, Mat.beside([left @ self.Gd.part(self.outputs), -left])])
        return largest_gain(errors)

    @recorded
    def full_error_square(self) -> Scalar:
        """The same where all the inputs serve all these outputs, by least squares."""
        rows, count = [*self.primary, *self.outputs], len(self.outputs)
        G, identity = self.G.part(rows), Mat.identity(len(rows))
        causes = Mat.beside([self.Gd.part(rows), -identity.part(columns=range(len(rows) - count, len(rows)))])
        return largest_gain((identity - G @ G.pseudo_inverse()) @ causes)

    @recorded
    def gain_square(self) -> Scalar:
        """σ_min(G₂₂)² for values."""
        spans = Mat.diagonal([self.spans[i] for i in self.outputs]) if self.spans else None
        return 1 / largest_gain(self._inverse @ spans if spans else self._inverse)


def spans(G: Mat, Gd: Mat, primary: Sequence[int], inputs: Sequence[int]) -> list[Scalar]:
    """For values: each output's optimal variation plus its noise, which the scaling has made 1 (thesis 8.4.2).

    The variation is what the disturbances cause while the inputs hold the primary outputs as well as they can.
    """
    moves = G.part(primary, inputs).pseudo_inverse() @ Gd.part(primary)
    return [sum(map(modulus, row), ONE) for row in (Gd - G.part(columns=inputs) @ moves).rows]
