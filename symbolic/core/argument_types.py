"""The types of the public functions' arguments."""

import os
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

import sympy


class LinearModel(Protocol):
    """A `System`, or a model of python-control or scipy."""

    @property
    def dt(self) -> Any: ...


class Array(Protocol):
    """A numpy array or a pandas frame."""

    def __array__(self) -> Any: ...


ScalarLike: TypeAlias = str | float | Fraction | sympy.Expr
PlantLike: TypeAlias = (
    ScalarLike | LinearModel | sympy.Basic | sympy.MatrixBase | Array | Sequence[Any] | os.PathLike[str]
)
Weights: TypeAlias = PlantLike | Sequence[PlantLike | None] | None  # one, or one for each map of a stack
Assumptions: TypeAlias = str | sympy.Basic | Sequence[str | sympy.Basic] | None
MapName: TypeAlias = Literal["S", "T", "SI", "TI", "KS", "SG", "2DOF"]
Maps: TypeAlias = MapName | Sequence[MapName] | Literal["S/KS", "S/T", "KS/T", "S/KS/T"]
NormName: TypeAlias = Literal["inf", 2, "2"]
Side: TypeAlias = Literal["input", "output"]
Signals: TypeAlias = int | Sequence[int]  # numbered from 1
SignalsLike: TypeAlias = str | sympy.Expr | sympy.MatrixBase | Sequence[str | sympy.Expr]
EquationsLike: TypeAlias = str | sympy.Basic | sympy.MatrixBase | Sequence[str | sympy.Basic] | object
