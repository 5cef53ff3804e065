"""The H∞ norm of a stable matrix with delays, as an enclosure."""

from __future__ import annotations

import flint

from symbolic.algebra import Frac, Mat, balls
from symbolic.algebra.balls import Ball
from symbolic.algebra.names import Named
from symbolic.errors import NotApplicable, TooLarge
from symbolic.lti.bands import Bands, proved_level
from symbolic.progress import step

MAX_SIDE = 6
FALLBACK_BITS = (20, 10, 4, -1)


class DelayedPeak(Named):
    """The peak gain of a numeric matrix that is proper, and has no pole on the axis."""

    def __init__(self, matrix: Mat) -> None:
        super().__init__("gamma_max", "the peak gain, enclosed in ball arithmetic", real=True)
        self.matrix = (matrix if matrix.height >= matrix.width else matrix.T).exact()
        if self.matrix.width > MAX_SIDE:
            raise TooLarge(f"With delays, a norm is found for up to {MAX_SIDE} rows or columns. Select some.")

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge("No closed form was found for a norm with delays. Use its enclosure.")

    @property
    def frequency(self) -> float:
        """Where the lower end of the enclosure was found."""
        self.ball()
        return self.memo["frequency"]

    def enclose(self, *args: Ball) -> Ball:
        wanted = flint.ctx.prec // 4
        if self.memo.get("bits", -9) < wanted and "stuck" not in self.memo:
            with step("enclosing the norm"), balls.precision(flint.ctx.prec + 128):
                if not self._narrowed(wanted):
                    self.memo["stuck"] = "ball" in self.memo or any(map(self._narrowed, FALLBACK_BITS))
        if "ball" not in self.memo:
            raise NotApplicable(
                "The norm could not be enclosed, because the loop rolls off too late. Add a filter to K."
            )
        if "stuck" in self.memo and wanted > 256:
            low, high = (float(x) for x in balls.ends(self.memo["ball"]))
            raise TooLarge(
                f"The norm lies between {low:.15g} and {high:.15g}, and is not proved closer. Use .enclosure."
            )
        return self.memo["ball"]

    def _narrowed(self, bits: int) -> bool:
        response = Bands(self.matrix)
        if (level := proved_level(response, bits, self.memo.get("frequency", 0.0))) is not None:
            self.memo |= {"ball": response.lower.union(level), "bits": bits, "frequency": float(response.place)}
        return level is not None
