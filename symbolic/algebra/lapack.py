"""LAPACK, which proposes in floats what is then proved. `scipy.linalg` loads itself at its first use."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy
import scipy
from threadpoolctl import ThreadpoolController

Array = Any


@cache
def _pools() -> ThreadpoolController:
    """It sees only the libraries that are loaded, so scipy's BLAS is loaded first."""
    scipy.linalg.get_blas_funcs("gemm")
    return ThreadpoolController()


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
    return scipy.linalg.lapack.dgebal(matrix, scale=1, permute=0)[3]


def solver(matrix: Array) -> Callable[[Array], Array]:
    """Multiplies by the inverse. For a singular matrix the products are not finite."""
    factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), [matrix])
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
    routine, is_first = scipy.linalg.lapack.dgees, lambda real, imag: real * first > 0
    work = int(routine(is_first, matrix, lwork=-1)[-2][0])
    T, _, real, imag, U, _, failure = routine(is_first, matrix, sort_t=abs(first), lwork=work)
    return Schur(T, U, real + 1j * imag, not failure)
