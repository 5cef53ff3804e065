"""Lets a time limit stop one long operation of flint, which no signal interrupts, by running it in a forked process."""

from __future__ import annotations

import io
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from typing import Any, TypeVar

from flint import acb, arb, arb_mat, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mat, fmpz_poly

from symbolic.errors import TooLarge
from symbolic.progress import OutOfTime, check_time, time_left

T = TypeVar("T")
WORK_PER_SECOND = 1e6  # a slow pace, in products of machine words as the schoolbook method would need them
OVERRUN = 0.2  # seconds, by which an operation may pass the limit at that pace


def _polynomial(names: tuple[str, ...], terms: dict[Any, Any]) -> fmpq_mpoly:
    return fmpq_mpoly_ctx.get(names, "lex").from_dict(terms)


class _Pickler(pickle.Pickler):
    """flint's own types do not pickle."""

    def reducer_override(self, x: Any) -> Any:
        if isinstance(x, fmpq_mpoly):
            return _polynomial, (x.context().names(), x.to_dict())
        if isinstance(x, fmpz_poly):
            return fmpz_poly, (x.coeffs(),)
        if isinstance(x, fmpz_mat | fmpq_mat | arb_mat):
            return type(x), (x.nrows(), x.ncols(), x.entries())
        if isinstance(x, acb):
            return acb, (x.real, x.imag)
        if isinstance(x, arb):
            return arb, (x.mid().man_exp(), x.rad().man_exp()) if x.is_finite() else ("nan",)
        return NotImplemented


def _outcome(operation: Callable[[], Any]) -> bytes:
    outcome: tuple[Any, BaseException | None]
    try:
        outcome = operation(), None
    except (Exception, OutOfTime) as error:
        outcome = None, error
    _Pickler(stream := io.BytesIO()).dump(outcome)
    return stream.getvalue()


def stoppable(work: Callable[[], float], operation: Callable[[], T]) -> T:
    """`work` estimates the operation, in products of words. It is asked only under a time limit."""
    check_time()
    if (left := time_left()) == float("inf") or work() < WORK_PER_SECOND * (left + OVERRUN) or not hasattr(os, "fork"):
        return operation()
    receiver, sender = Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of other threads, whose locks the child never takes
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(int(min(left, 1e6)) + 2)  # so that it never outlives a parent that is killed
            sender.send_bytes(_outcome(operation))
        finally:
            os._exit(0)
    sender.close()
    try:
        while not receiver.poll(0.05):
            check_time()
        value, error = pickle.loads(receiver.recv_bytes())
    except EOFError:
        check_time()
        raise TooLarge("A step ended without a result, perhaps for lack of memory. Use a smaller model.") from None
    finally:
        receiver.close()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if error is not None:
        raise error
    return value


def words(x: Any) -> int:
    """Roughly, the length in machine words of a polynomial or a matrix over the rationals."""
    if isinstance(x, fmpq_mpoly):  # to list all its coefficients would take long
        sizes = (x.coefficient(k).height_bits() // 64 + 1 for k in range(0, len(x), len(x) // 3 or 1))
        return len(x) * max(sizes, default=0)
    numbers = x.entries() if isinstance(x, fmpz_mat | fmpq_mat) else x.coeffs()
    return sum(number.height_bits() // 64 + 1 for number in numbers)
