"""Partial control: what is left of the plant when some outputs are held perfectly by some inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from symbolic.algebra import Mat, Scalar, recorded
from symbolic.systems.norms import largest_gain


@dataclass(frozen=True)
class Partition:
    """y₁ = `primary`; y₂ = `outputs` is held by u₂ = `inputs`. G and Gd may be functions of s or values."""

    G: Mat
    Gd: Mat
    primary: Sequence[int]
    outputs: Sequence[int]
    inputs: Sequence[int]

    @recorded
    def G22(self) -> Mat:
        return self.G.part(self.outputs, self.inputs)

    @recorded
    def is_possible(self) -> bool:
        return self.G22.rank() == self.G22.height

    @recorded
    def _inverse(self) -> Mat:
        return self.G22.inv()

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
        """‖[P_d P_r]‖² for values."""
        return largest_gain(Mat.beside([self.Pd, self.Pr]))

    @recorded
    def gain_square(self) -> Scalar:
        """σ_min(G₂₂)² for values."""
        return 1 / largest_gain(self._inverse)
