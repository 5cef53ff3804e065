"""The largest sinusoidal disturbance that inputs of size 1 can hold to an error of size 1.

In any output direction y, |y'·G_d·d| ≤ |y| + |y'·G|. Floats choose the frequency and y, and the rest is exact.
"""

import numpy
from flint import fmpq

from symbolic.algebra import Frac, Held, Mat, S, Scalar, balls, evaluate, square_root
from symbolic.algebra.surds import imaginary_unit
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.lti.smith_mcmillan import has_pole


def _short(x: float, digits: int) -> Frac:
    return Frac.of(balls.nearest_decimal(fmpq(*x.as_integer_ratio()), digits))


def largest_disturbance(G: Mat, Gd: Mat) -> tuple[Scalar, float] | None:
    """(a size that no controller can bear more of, its frequency), where G_d is not zero."""
    Gd = Mat.identity(G.height) * Gd[0, 0] if Gd.shape == (1, 1) else Gd
    grid = [0.0, *dict.fromkeys(float(f"{x:.2g}") for x in frequency_grid([G, Gd], 60))]
    with numpy.errstate(all="ignore"):
        gains, pushes = frequency_response(G, grid), frequency_response(Gd, grid)
        trials = [
            ((1 + numpy.linalg.norm(y @ gain)) / numpy.linalg.norm(y @ push), frequency, y)
            for frequency, gain, push in zip(grid, gains, pushes, strict=True)
            if numpy.isfinite(gain).all() and numpy.isfinite(push).all() and push.any()
            for part in (gain, push)
            for y in numpy.linalg.svd(part)[0].conj().T
        ]
    if not trials:
        return None
    _, frequency, y = min(trials, key=lambda trial: trial[0] * (1 + 1e-3 * bool(trial[1])))
    place, i = _short(frequency, 2), imaginary_unit()
    if not (G.field.delays or Gd.field.delays) and any(
        has_pole(x, S * S + place * place if frequency else S) for x in (G, Gd)
    ):
        return None
    row = Mat([[_short(x.real, 6) + _short(x.imag, 6) * i for x in y] if y.size > 1 else [1]])
    point = Held(place * i) if frequency else place
    gain, push = (square_root((row @ x.map(lambda entry: evaluate(entry, point))).norm2()) for x in (G, Gd))
    return (square_root(row.norm2()) + gain) / push, frequency
