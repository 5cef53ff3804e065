"""LAPACK, which proposes in floats what is then proved. It is loaded when it is first needed."""

import importlib
import importlib.util
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import PathFinder
from typing import Any, NamedTuple

from symbolic.deferred import numpy

Array = Any


def linalg() -> Any:
    return importlib.import_module("scipy.linalg")


@cache
def lapack() -> Any:
    """The routines of `scipy.linalg.lapack`.

    They are one compiled module, which loads ten times as fast without the rest of `scipy.linalg`. Should scipy move
    that module, the public one serves.
    """
    folder = os.path.join(importlib.import_module("scipy").__path__[0], "linalg")
    with suppress(ImportError):
        if spec := PathFinder.find_spec("scipy.linalg._flapack", [folder]):
            return importlib.util.module_from_spec(spec)
    return linalg().lapack


@cache
def _pools() -> Any:
    lapack()
    return importlib.import_module("threadpoolctl").ThreadpoolController()


@contextmanager
def in_floats() -> Iterator[None]:
    """A block that is silent about overflow, after which no proof passes, and that runs BLAS on one thread.

    numpy and scipy each bring a BLAS, whose idle threads spin. Calls that alternate between the two would wait for each
    other, and take up to eight times as long.
    """
    with numpy.errstate(all="ignore"):
        if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
            yield
        else:
            with _pools().limit(limits=1, user_api="blas"):
                yield


def balancing(matrix: Array) -> Array:
    """The powers of two d for which the rows and columns of diag(1/d)·matrix·diag(d) are alike in size."""
    return lapack().dgebal(matrix, scale=1, permute=0)[3]


def solver(matrix: Array) -> Callable[[Array], Array]:
    """Multiplies by the inverse. For a singular matrix the products are not finite."""
    factor, solve = (getattr(lapack(), ("z" if matrix.dtype.kind == "c" else "d") + x) for x in ("getrf", "getrs"))
    factors, pivots, _ = factor(matrix)
    return lambda right: solve(factors, pivots, right)[0]


class Schur(NamedTuple):
    """The matrix U·T·Uᵀ. Where LAPACK reports a failure, the parts are only rough."""

    T: Array
    U: Array
    eigenvalues: Array
    is_found: bool


def real_schur(matrix: Array, first: int = 0) -> Schur:
    """The eigenvalues whose real part has the sign `first` lead."""
    if not len(matrix):
        return Schur(matrix, matrix, matrix.diagonal() + 0j, True)
    routine, is_first = lapack().dgees, lambda real, imag: real * first > 0
    work = int(routine(is_first, matrix, lwork=-1)[-2][0])
    T, _, real, imag, U, _, failure = routine(is_first, matrix, sort_t=abs(first), lwork=work)
    return Schur(T, U, real + 1j * imag, not failure)


def complex_schur(T: Array, U: Array) -> tuple[Array, Array]:
    """The triangular form of a real Schur form. One rotation for each 2×2 block [a, b; c, a] gives it."""
    T, U = T.astype(complex), U.astype(complex)
    (k,) = T.diagonal(-1).nonzero()
    b, c = T[k, k + 1].real, T[k + 1, k].real
    cosine, sine = (abs(b) / (abs(b) + abs(c))) ** 0.5, 1j * b / abs(b) * (abs(c) / (abs(b) + abs(c))) ** 0.5
    for matrix, turn in ((T, sine), (U, sine), (T.T, -sine)):
        left, right = matrix[:, k], matrix[:, k + 1]
        matrix[:, k], matrix[:, k + 1] = left * cosine + right * turn, right * cosine + left * turn
    T[k + 1, k] = 0
    return T, U
