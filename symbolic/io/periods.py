"""Discrete-time models: their period, their variable z, and the sampling of a continuous one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, to_expr
from symbolic.errors import InputError
from symbolic.io.arrays import symbolic_parts
from symbolic.io.labels import UNSPECIFIED, Labels
from symbolic.io.objects import read_scalar
from symbolic.io.operations import Model
from symbolic.io.text import Reading
from symbolic.lti.sampling.rounding import DIGITS
from symbolic.lti.sampling.zoh import sample

S, Z = sympy.symbols("s z")
ROUNDED = f"The sampled model is rounded to {DIGITS} digits or more, and every result is for the rounded model."


def read_period(value: Any, reading: Reading | None = None) -> sympy.Expr | None:
    """None and 0 are continuous time. True and -1 leave the period unspecified, as in python-control and MATLAB."""
    if value is None or isinstance(value, bool):
        return UNSPECIFIED if value else None
    period = read_scalar(value, reading or Reading())
    if period.has(S, Z) or (period.is_negative and period != UNSPECIFIED):
        raise InputError(f"The sampling period must be a positive number or a parameter, not {period}.")
    return period or None


def with_period(labels: Labels, value: Any) -> Labels:
    """The labels of a model that was read, with the period that the user gave."""
    period, own = read_period(value), labels.dt
    if period is None or period == UNSPECIFIED and own:
        return labels
    if own == 0:
        raise InputError("The model is continuous-time, so it takes no dt. To sample it, use .sample(h) or --sample.")
    if own not in (None, UNSPECIFIED, period):
        raise InputError(f"The model has the sampling period {own}, but dt is {period}. Leave dt out.")
    return replace(labels, dt=period)


def in_z(model: Model) -> Model:
    """For a discrete model that is written with s for z."""
    if not symbolic_parts(model):
        return model
    if any(part.has(Z) for part in model):
        raise InputError("The discrete-time model has a parameter z, which is its variable. Rename that parameter.")
    return tuple(part.xreplace({S: Z}) if len(model) == 1 else part for part in model)


def in_s(model: Model) -> Model:
    if any(part.has(S) for part in model if len(model) == 1):
        raise InputError(
            "A discrete-time model is a function of z, but this one holds s. Write it in z, or sample the continuous "
            "model with .sample(h) or --sample."
        )
    if len(model) == 4 and any(x.has(Z) for part in model for x in part.flat() if not x.is_Rational):
        raise InputError("A state-space matrix holds z. Give constants, or give the transfer matrix instead.")
    return (model[0].xreplace({Z: S}),) if len(model) == 1 else model


def sampled(parts: list[Mat], period: Frac, modes: Frac | None) -> tuple[Model, bool, Labels]:
    """(the model behind a zero-order hold, with s for z; whether it is exact; what else is known of it)."""
    discrete = sample(parts, period, modes)
    provisos = tuple(sympy.Ne(sympy.sin(to_expr(angle)), 0, evaluate=False) for angle in discrete.turns)
    characteristic = discrete.characteristic and to_expr(discrete.characteristic)
    labels = Labels(characteristic=characteristic, may_alias=discrete.may_alias, provisos=provisos)
    return as_model(discrete.parts), discrete.is_exact, labels


def as_model(parts: Iterable[Mat]) -> Model:
    return tuple(sympy.ImmutableMatrix(*part.shape, list(map(to_expr, part))) for part in parts)
