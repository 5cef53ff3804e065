"""A stable loop's disk margins, for a factor (2 + δ)/(2 - δ) in each channel (Seiler, Packard and Gahinet, 2020)."""

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, square_root
from symbolic.algebra.extremes import least
from symbolic.errors import NotApplicable, TooLarge
from symbolic.lti.norms import peak_gain
from symbolic.lti.realization import is_proper
from symbolic.lti.structured import structured_peak

MAX_CHANNELS = 12
Ends = tuple[Scalar | None, Scalar | None]  # None is infinity


def full_disk(sensitivity: Mat) -> Scalar | None:
    """For one δ that is a full matrix."""
    offset = sensitivity - Mat.identity(sensitivity.height) / 2
    if offset.is_zero() or not is_proper(sensitivity):
        return None if offset.is_zero() else ZERO
    square = peak_gain(offset).square
    return square_root(1 / square) if isinstance(square, Frac) else ONE / square_root(square)


def at_both_ends(maps: dict[str, Mat]) -> Mat:
    """The sensitivity of the loop that is broken at the inputs and the outputs. A scaling may make it proper."""
    lag = (S + 1) ** max([0, *(x.degree for x in maps["KS"])])
    return Mat.stack([Mat.beside([maps["SI"], -maps["KS"] / lag]), Mat.beside([maps["SG"] * lag, maps["S"]])])


def _is_triangular(matrix: Mat) -> bool:
    return any(all(x[i, j].is_zero() for i in range(x.height) for j in range(i)) for x in (matrix, matrix.T))


def separate_disks(sensitivity: Mat) -> Ends:
    """Proved ends of the margin with a δ of its own in each channel."""
    if _is_triangular(sensitivity) and is_proper(sensitivity):
        own = [x for k in range(sensitivity.height) if (x := full_disk(sensitivity.part([k], [k]))) is not None]
        margin = least(own) if own else None
        return margin, margin
    if not all(x.is_numeric for x in sensitivity):
        raise NotApplicable("No closed form was found. Give the parameters values (--at, or .at()).")
    if not is_proper(sensitivity):
        raise NotApplicable("The loop is improper. Add a filter to K.")
    if sensitivity.height > MAX_CHANNELS:
        raise TooLarge(f"It is found for up to {MAX_CHANNELS} channels.")
    peak = structured_peak(sensitivity - Mat.identity(sensitivity.height) / 2)
    return Frac.of(1 / peak.upper), Frac.of(1 / peak.lower) if peak.lower else None
