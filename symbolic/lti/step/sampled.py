"""The step response of a discrete system, whose samples lie on a sum of modes with the rates log p."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from flint import acb, acb_poly, arb, fmpq

from symbolic.algebra import ZERO, Frac, S
from symbolic.lti.bilinear import to_circle
from symbolic.lti.step.modes import Mode, derivative, envelope
from symbolic.lti.step.response import MAX_DOUBLINGS, Piece, Response, Span, poles_of, principal_part, with_leader

MAX_EXACT_WORK = 2000  # the order times the number of a sample that is found exactly


class SampledResponse(Response):
    """Times count samples. The poles at z = 0 move only the first few, which are found exactly."""

    is_sampled = True

    def __init__(self, function: Frac) -> None:
        super().__init__(function)
        own = to_circle(function).bare()
        self._deviation = (own - self.final) / (S - 1)  # the sample k is the sum of the residues of this times zᵏ
        self._head = max(self._deviation.denominator.order(S), 1)
        self._samples: list[Frac] = []
        poles = [x._replace(is_stable=True) for x in poles_of(own.denominator) if not x.place.is_plainly_zero()]
        self._poles, self._has_leader = with_leader(poles, lambda x: x.abs2(), 1)

    def pieces(self) -> Iterator[Piece]:
        modes = []
        for pole in self._poles:
            place, amplitude, binomial = acb(pole.place.ball()), acb_poly([]), acb_poly([1])
            for k, c in enumerate(principal_part(self._deviation.numerator, self._deviation.denominator, pole)):
                amplitude += binomial * c
                binomial *= acb_poly([-k, 1]) * (1 / (place * (k + 1)))
            modes.append(Mode(place.log(), amplitude))
        yield partial(derivative, modes)

    def windows(self) -> Iterator[Span]:
        ends = [*range(self._head), *(self._head * 2**k for k in range(MAX_DOUBLINGS))]
        return (Span(0, fmpq(low), fmpq(high - 1)) for low, high in pairwise(ends))

    def tail(self, window: Span) -> tuple[arb, arb] | None:
        return envelope(self.modes(0), arb(window.low), self._has_leader) if window.low >= self._head else None

    def exactly(self, piece: int, time: fmpq) -> Frac | None:
        above, (*below, leading) = self._deviation.numerator.coefficients(), self._deviation.denominator.coefficients()
        if time >= self._head and time * len(below) > MAX_EXACT_WORK:
            return None
        for k in range(len(self._samples), int(time) + 1):
            fed = sum((a * y for a, y in zip(reversed(below), reversed(self._samples), strict=False)), ZERO)
            self._samples.append(((above[j] if 0 <= (j := len(below) - 1 - k) < len(above) else ZERO) - fed) / leading)
        return self._samples[int(time)]
