"""Bounds on the sensitivity of a loop whose plant has a relative error of size w, at one frequency."""

from dataclasses import dataclass

import numpy
from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, Scalar, compare, square_root
from symbolic.algebra.extremes import modulus
from symbolic.errors import NotApplicable
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.lti.norms import largest_gain
from symbolic.structure.gain_array import Sides, condition_number, minimised_condition_number, relative_gains, row_norm


@dataclass(frozen=True)
class Estimate:
    """One bound. `value` is None where `failure` names a hypothesis that fails."""

    key: str
    case: str
    formula: str
    value: Scalar | None
    failure: str = ""
    proviso: Scalar | None = None  # with parameters: the bound holds where this is below 1
    is_numerical: bool = False


def feedforward(G: Mat, w: Scalar) -> Estimate:
    """Theorem 10.1, for an invertible G."""
    return Estimate(
        "feedforward",
        "perfect feedforward, diagonal input error",
        "error ≥ |w|·‖Λ‖",
        modulus(w) * row_norm(relative_gains(G)),
    )


def feedback(G: Mat, K: Mat, S: Mat, TI: Mat, w: Scalar) -> list[Estimate]:
    """Theorem 10.2 and the upper bounds, from values at one frequency. G is invertible, and G and K may be scaled."""
    T, size = Mat.identity(G.height) - S, modulus(w)
    gain, outer, inner = (square_root(largest_gain(X, f"lambda_{name}")) for name, X in (("S", S), ("T", T), ("I", TI)))
    lower = Estimate(
        "lower",
        "inverse-based K, diagonal input error",
        "σ̄(S′) ≥ σ̄(S)(1 + ‖Λ‖|wt|/(1 + |wt|))",
        None,
        "GK is not a multiple of I",
    )
    if T.is_scalar():
        value = gain * (1 + row_norm(relative_gains(G)) * size * outer / (1 + size * outer))
        lower = Estimate(lower.key, lower.case, lower.formula, value)
    estimates = [lower, _upper("output", "output error", "σ̄(S)/(1 − |w|σ̄(T))", gain, size * outer)]
    cases: list[tuple[str, Mat, Sides, str]] = [("G", G, "input", "κ_I^*(G)"), ("K", K, "output", "κ_O^*(K)")]
    for name, matrix, sides, starred in cases:
        kappa = condition_number(matrix)
        best, numerical, failure = (
            _minimised(matrix, sides) if kappa is not None else (ONE, False, f"{name} is singular")
        )
        estimates += [
            _upper(
                f"input_{name}",
                "any input error",
                f"κ({name})σ̄(S)/(1 − |w|σ̄(T_I))",
                (kappa or ONE) * gain,
                size * inner,
                failure if kappa is None else "",
            ),
            _upper(
                f"decoupled_{name}",
                "diagonal input error, decoupling K",
                f"{starred}σ̄(S)/(1 − |w|σ̄(T_I))",
                best * gain,
                size * inner,
                failure or ("KG is not diagonal" if not TI.is_diagonal() else ""),
                numerical,
            ),
            _upper(
                f"diagonal_{name}",
                "diagonal input error, any K",
                f"σ̄(S)/(1 − {starred}|w|σ̄(T))",
                gain,
                best * size * outer,
                failure,
                numerical,
            ),
        ]
    return estimates


def _minimised(matrix: Mat, sides: Sides) -> tuple[Scalar, bool, str]:
    try:
        number = minimised_condition_number(matrix, sides)
    except NotApplicable:
        return ONE, False, "beyond 2x2 it needs values for the parameters"
    return (Frac.of(fmpq(*number.as_integer_ratio())), True, "") if isinstance(number, float) else (number, False, "")


def _upper(
    key: str, case: str, formula: str, above: Scalar, small: Scalar, failure: str = "", numerical: bool = False
) -> Estimate:
    """above/(1 - small), which needs small < 1."""
    formula = "σ̄(S′) ≤ " + formula
    if not failure and small.is_constant and not (compare(ONE, small) == 1 and (1 - small).is_plainly_nonzero()):
        failure = "its denominator is not positive"
    if failure:
        return Estimate(key, case, formula, None, failure)
    return Estimate(key, case, formula, above / (1 - small), "", None if small.is_constant else small, numerical)


def searched_peak(G: Mat, w: Mat, K: Mat) -> tuple[float, float] | None:
    """(value, frequency) of the largest lower bound of Theorem 10.2, in floating point. It needs a scalar GK."""
    loop = G @ K
    if not loop.is_scalar():
        return None
    parts = [relative_gains(G), Mat([[1 - 1 / (1 + loop[0, 0]), w[0, 0]]])]
    grid = frequency_grid(parts)
    for _ in range(6):
        array, (ts, ws) = frequency_response(parts[0], grid), frequency_response(parts[1], grid)[:, 0].T
        values = abs(1 - ts) * (1 + abs(array).sum(axis=2).max(axis=1) * abs(ws * ts) / (1 + abs(ws * ts)))
        k = int(numpy.nanargmax(values))
        best, grid = (
            (float(values[k]), float(grid[k])),
            numpy.linspace(grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)], 41),
        )
    return best
