"""The modes of a numeric model at s = 0, or at z = 1. Floats cannot place them, so they are found exactly.

`rest` is that point: 0 or 1.
"""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq_mat, fmpz_mat

from symbolic.lti.modular import has_full_rank, kernel
from symbolic.lti.numeric.arrays import MAX_BITS, ExactArray
from symbolic.lti.numeric.model import ExactModel
from symbolic.progress import check_time

MAX_CHAIN = 4  # integrators in a row


def _moved(model: ExactModel, rest: int) -> fmpz_mat:
    """A multiple of A - rest·I."""
    return ExactArray.product(model.A, less=rest).integers if rest else model.A.integers


def _with_outputs(model: ExactModel, rest: int) -> fmpz_mat:
    return fmpz_mat(_moved(model, rest).tolist() + model.C.integers.tolist())


def integrating_states(model: ExactModel, rest: int) -> fmpq_mat | None:
    """A basis of the states that a power of A - rest·I takes to 0. None unless all are proved reached and seen."""
    step = power = _moved(model, rest)
    basis = fmpq_mat(model.order, 0)
    if has_full_rank(step):
        return basis
    if not all(has_full_rank(_with_outputs(x, rest)) for x in (model, model.transposed)):
        return None
    for _ in range(MAX_CHAIN + 1):
        check_time()
        if (null := kernel(power)) is None or null[0].ncols() == basis.ncols():
            return null and basis
        basis, power = null[0], power * step
    return None


def without_hidden_integrators(model: ExactModel, rest: int) -> ExactModel:
    """The same transfer matrix, with those that are hidden moved to rest - 1, as far as the numbers stay short."""
    if has_full_rank(_moved(model, rest)):
        return model
    moved = _with_unseen_moved(model.transposed, rest).transposed
    return _with_unseen_moved(moved, rest)


def _with_unseen_moved(model: ExactModel, rest: int) -> ExactModel:
    """A change of A within unobservable states does not show at the outputs."""
    for _ in range(MAX_CHAIN):
        check_time()
        if has_full_rank(stack := _with_outputs(model, rest)) or (null := kernel(stack)) is None:
            break
        basis, rows = null
        if basis.numer_denom()[1].bit_length() > MAX_BITS:
            break
        chosen = fmpq_mat([[-int(i == j) for j in range(model.order)] for i in rows])
        model = replace(model, A=model.A + ExactArray.product(*map(ExactArray.of_rationals, (basis, chosen))))
    return model
