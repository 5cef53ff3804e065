"""Systems as python-control, scipy and sympy models."""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, Scalar
from symbolic.errors import NotApplicable
from symbolic.lti.realization import Realization
from symbolic.lti.zeros_poles import structure

SCIPY_ZERO = 1e-14


def optional(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise NotApplicable(
            f'This needs {module.partition(".")[0]}. Install it, or run pip install ".[{extra}]" in the project folder.'
        ) from None


def _float(x: Scalar) -> float:
    if not (x.is_zero() or sys.float_info.min <= abs(float(x)) <= sys.float_info.max):
        raise NotApplicable(f"The coefficient {x.evalf(3)} is outside the range of floats. Rescale the model.")
    return float(x)


def _arrays(model: Realization) -> list[Any]:
    numpy = importlib.import_module("numpy")
    return [numpy.array([_float(x) for x in part], dtype=float).reshape(part.shape) for part in model]


def _polynomials(entry: Frac) -> list[list[float]]:
    """[numerator, monic denominator], leading coefficients first."""
    lead = entry.denominator.leading()
    return [[_float(c / lead) for c in p.coefficients()[::-1]] or [0.0] for p in (entry.numerator, entry.denominator)]


def to_control(model: Realization | Mat, dt: Any) -> Any:
    control = optional("control", "control")
    if isinstance(model, Realization):
        return control.ss(*_arrays(model), dt=dt)
    return control.tf(*([[_polynomials(x)[k] for x in row] for row in model.rows] for k in (0, 1)), dt=dt)


def to_scipy(model: Realization | Mat, dt: Any, strict: bool) -> Any:
    """Where scipy would drop a small coefficient, the model is given by its roots, unless `strict` forbids that."""
    signal = optional("scipy.signal", "scipy")
    make = partial(signal.dlti, dt=dt) if dt else signal.lti
    if isinstance(model, Realization):
        return make(*_arrays(model))
    if model.shape != (1, 1):
        raise NotApplicable(
            "scipy has no MIMO transfer functions, and state space needs a proper system. Use to_control()."
        )
    above, below = _polynomials(model[0, 0])
    if len(above) == 1 or abs(above[0]) > SCIPY_ZERO:
        return make(above, below)
    if strict:
        raise NotApplicable(
            f"scipy drops leading coefficients below {SCIPY_ZERO:g}, and with them a zero of this system. Call "
            "to_scipy() with no form, which gives zeros, poles and gain."
        )
    plant = structure(model.map(Frac.bare))
    zeros, poles = (
        [complex(p.value) for p in roots.points for _ in range(roots.counts[p.prime])]
        for roots in (plant.zeros, plant.poles)
    )
    return make(zeros, poles, above[0])


def to_sympy(model: Any, s: sympy.Symbol) -> sympy.Basic:
    from sympy.physics import control  # noqa: PLC0415 (slow to load)

    if isinstance(model, tuple):
        return control.StateSpace(*model)
    rows = [[control.TransferFunction(*sympy.fraction(sympy.together(x)), s) for x in row] for row in model.tolist()]
    return rows[0][0] if model.shape == (1, 1) else control.TransferFunctionMatrix(rows)
