"""The step response of a loop with delays, by the method of steps.

With w = 1/(s·denominator), the response is the numerator applied to w. On each step of the delays' common unit, w
solves a differential equation that earlier steps drive. So its derivatives at the step's start follow from a
recurrence. They grow no faster than the powers of one rate, and that bounds the rest of its Taylor series.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial, reduce
from itertools import count

import flint
from flint import acb, acb_poly, arb, arb_poly, fmpq

from symbolic.algebra import ZERO, Frac, Mat, S
from symbolic.algebra.exponentials import exp
from symbolic.errors import NotApplicable
from symbolic.lti.realization import at_infinity
from symbolic.lti.step.decay import last_modes
from symbolic.lti.step.modes import Mode, envelope
from symbolic.lti.step.response import ContinuousResponse, Piece, Span
from symbolic.progress import check_time

MAX_STEPS = 5000
MAX_STIFFNESS = 200  # the rate times the unit of the delays


def _applied(p: arb_poly, derivatives: Sequence[arb]) -> list[arb]:
    """The derivatives of p(d/dt) of a function, from its own."""
    product = arb_poly(list(derivatives)) * arb_poly(p.coeffs()[::-1])
    return [product[k] for k in range(max(p.degree(), 0), len(derivatives))]


def _sizes(p: arb_poly) -> arb_poly:
    return arb_poly([abs(c) for c in p.coeffs()])


class LoopedResponse(ContinuousResponse):
    def __init__(self, function: Frac) -> None:
        super().__init__(function)
        if any(p.degree >= self.below.degree for p in self.loops.values()):
            raise NotApplicable(
                "The loop does not roll off, so with a delay its step response jumps without end. Add a filter to K."
            )
        self.unit = reduce(fmpq.gcd, [*self.above, *self.loops])
        self.starts = [self.unit * k for k in range(MAX_STEPS + 1)]

    def _in_steps(self, polynomials: Mapping[fmpq, Frac]) -> dict[int, arb_poly]:
        monic = {int(time / self.unit): p / self.below.leading() for time, p in polynomials.items()}
        return {k: arb_poly([c.ball().real for c in p.coefficients()]) for k, p in monic.items()}

    def _rate(self, lower: Sequence[arb_poly]) -> arb:
        """One from which the monic polynomial's highest power outweighs all these."""
        total, n = sum(map(_sizes, lower), arb_poly([])), self.below.degree
        rate = next(x for x in (arb(5 / 4) ** k / (16 * self.unit) for k in count()) if total(x) < x**n).upper()
        if rate * self.unit > MAX_STIFFNESS:
            raise NotApplicable("The loop has a pole that is far faster than its delay. Use pade=n (--pade N).")
        return rate

    def _series(self, derivatives: Sequence[arb], size: arb, rate: arb, order: int) -> arb_poly:
        """Encloses a derivative over one step, given that the k-th at its start is at most size·rate^k."""
        kept, reach = derivatives[order:], rate * self.unit
        rest = size * rate**order * reach ** len(kept) / math.factorial(len(kept)) * reach.exp()
        return arb_poly([x / math.factorial(k) for k, x in enumerate(kept)]) + arb(0, rest.upper())

    def pieces(self) -> Iterator[Piece]:
        n, above, loops = self.below.degree, self._in_steps(self.above), self._in_steps(self.loops)
        own = self._in_steps({fmpq(0): self.below})[0].truncate(n)
        rate, small = self._rate([own, *loops.values()]), arb(2) ** -flint.ctx.prec
        length = 2 * n + next(k for k in count(3) if (rate * self.unit) ** k < small * math.factorial(k))
        steps, start, size = list[list[arb]](), [arb(0)] * n, arb(0)
        for k in count():
            check_time()
            fed = [_applied(p, steps[k - j]) for j, p in loops.items() if j <= k]
            w = list(start)
            for m in range(length - n):
                driving = [*(x[m] for x in fed), *(c * x for c, x in zip(own.coeffs(), w[m:], strict=False))]
                w.append(int(not m) - sum(driving, arb(0)))
            steps.append(w)
            size = max(size, *((abs(x) / rate**m).upper() for m, x in enumerate(w[: n + 1])))
            terms = [(p, steps[k - j]) for j, p in above.items() if j <= k]
            y = [sum(parts, arb(0)) for parts in zip(*(_applied(p, x) for p, x in terms), strict=False)]
            yield partial(self._modes, y, size * sum(_sizes(p)(rate) for p, _ in terms), rate)
            start = [self._series(w, size, rate, m)(arb(self.unit)) for m in range(n)]

    def _modes(self, derivatives: Sequence[arb], size: arb, rate: arb, order: int) -> list[Mode]:
        series = self._series(derivatives, size, rate, order)
        return [Mode(acb(0), acb_poly(series if order else series - self.final.ball().real))]

    def windows(self) -> Iterator[Span]:
        yield from (Span(k, fmpq(0), self.unit) for k in range(MAX_STEPS))
        raise NotApplicable(
            f"The response lasts over {MAX_STEPS} times its delays' unit, which is the limit. Use pade=n (--pade N)."
        )

    @cached_property
    def _last_modes(self) -> tuple[list[Mode], bool]:
        gains = {time: at_infinity(Mat([[p / self.below]]))[0, 0] for time, p in self.above.items()}
        return last_modes(self.function, sum((x * exp(-(self.delay + time) * S) for time, x in gains.items()), ZERO))

    def tail(self, window: Span) -> tuple[arb, arb] | None:
        if (time := self.starts[window.piece]) <= max(self.above):
            return None
        return envelope(self._last_modes[0], self.delay.ball().real + time, self._last_modes[1])
