"""The modes of a numeric model at s = 0, or at z = 1. Floats cannot place them, so they are found exactly.

`rest` is that point: 0 or 1. Only states in rational numbers are found. If one is missed, the count of the poles fails.
"""

from __future__ import annotations

from dataclasses import replace

import numpy
from flint import fmpz_mat

from symbolic.algebra.float_balls import FloatBalls
from symbolic.algebra.lapack import in_floats
from symbolic.lti.modular import has_full_rank, kernel
from symbolic.lti.numeric.arrays import MAX_BITS, ExactArray
from symbolic.lti.numeric.model import ExactModel
from symbolic.progress import check_time

MAX_CHAIN = 4  # integrators in a row
MAX_POWERS = 16  # products of the terms of A


def _stack(matrices: list[fmpz_mat]) -> fmpz_mat:
    return fmpz_mat([row for x in matrices for row in x.tolist()]) if matrices[1:] else matrices[0]


def _sees_all(A: ExactArray, C: ExactArray) -> bool:
    """True when it is proved that no state but 0 is taken to 0 by both."""
    if A.is_rational and C.is_rational:
        return has_full_rank(_stack(A.integers + C.integers))
    with in_floats():
        both = FloatBalls.block([[A.balls], [C.balls]])
        return (FloatBalls.exactly(numpy.linalg.pinv(both.mid)) @ both).inverse() is not None


def integrating_states(model: ExactModel, rest: int) -> ExactArray | None:
    """A basis of the states that a power of A - rest·I takes to 0. None unless all are proved reached and seen."""
    step, basis = model.A.plus_identity(-rest), ExactArray.of_floats(numpy.zeros((model.order, 0)))
    if has_full_rank(_stack(powers := step.integers)):
        return basis
    if not (_sees_all(step, model.C) and _sees_all(step.T, model.B.T)):
        return None
    for _ in range(MAX_CHAIN + 1):
        check_time()
        if len(powers) > MAX_POWERS or (null := kernel(_stack(powers))) is None:
            return None
        if null[0].ncols() == basis.shape[1]:
            return basis
        basis, powers = ExactArray.of_whole(*null[0].numer_denom()), [x * y for x in powers for y in step.integers]
    return None


def without_hidden_integrators(model: ExactModel, rest: int) -> ExactModel:
    """The same transfer matrix, with those that are hidden moved to rest - 1, as far as the numbers stay short."""
    if has_full_rank(_stack(model.A.plus_identity(-rest).integers)):
        return model
    moved = _with_unseen_moved(model.transposed, rest).transposed
    return _with_unseen_moved(moved, rest)


def _with_unseen_moved(model: ExactModel, rest: int) -> ExactModel:
    """A change of A within unobservable states does not show at the outputs."""
    for _ in range(MAX_CHAIN):
        check_time()
        stack = _stack(model.A.plus_identity(-rest).integers + model.C.integers)
        if has_full_rank(stack) or (null := kernel(stack)) is None:
            break
        if (basis := ExactArray.of_whole(*null[0].numer_denom())).denominator.bit_length() > MAX_BITS:
            break
        model = replace(model, A=model.A + basis @ ExactArray.of_floats(-numpy.eye(model.order)[null[1]]))
    return model
