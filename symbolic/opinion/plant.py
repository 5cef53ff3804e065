"""A rational matrix in floating point, and the places where it may have roots."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy

from symbolic.opinion.functions import (
    Function,
    Polynomial,
    distinct_roots,
    fraction,
    interpolated,
    merged,
    mixer,
    mp,
    numbers,
    singular_values,
    tiny,
    value,
)
from symbolic.opinion.laurent import multiplicity
from symbolic.progress import check_time


class Plant:
    """A matrix function, polynomials whose roots include its poles, and a bound on its growth."""

    def __init__(self, at: Function, denominators: list[Polynomial], growth: int) -> None:
        self.function = at
        self.denominators = denominators
        self.growth = growth

    def at(self, x: Any) -> Any:
        check_time()
        return self.function(x)

    @staticmethod
    def of(model: Sequence[sympy.MatrixBase]) -> Plant:
        """From (G,) or (A, B, C, D), without parameters."""
        if len(model) == 4:
            return Plant._from_state_space(*map(numbers, model))
        entries = [[fraction(x) for x in row] for row in model[0].tolist()]
        denominators = [list(d) for row in entries for d in dict.fromkeys(tuple(d) for _, d in row)]
        growth = max(max(len(n) - len(d) for row in entries for n, d in row), 0)
        return Plant(
            lambda x: mp.matrix([[value(n, x) / value(d, x) for n, d in row] for row in entries]), denominators, growth
        )

    @staticmethod
    def _from_state_space(A: Any, B: Any, C: Any, D: Any) -> Plant:
        coefficients, terms, term = [mp.one], [], mp.eye(A.rows)
        for k in range(1, A.rows + 1):
            terms.append(C * term * B)
            term = A * term
            coefficients.append(-mp.fsum(term[i, i] for i in range(A.rows)) / k)
            term += coefficients[-1] * mp.eye(A.rows)
        entries = [[[t[i, j] for t in terms] for j in range(D.cols)] for i in range(D.rows)]
        return Plant(
            lambda x: mp.matrix([[mp.polyval(p, x) for p in row] for row in entries]) / mp.polyval(coefficients, x) + D,
            [coefficients[::-1]],
            0,
        )

    @cached_property
    def shape(self) -> tuple[int, int]:
        sample = self.at(mp.mpc("0.7310", "0.3917"))
        return sample.rows, sample.cols

    @cached_property
    def rank(self) -> int:
        gains = singular_values(self.at(mp.mpc("0.7310", "0.3917")))
        return sum(1 for gain in gains if gain > tiny() * max(gains))

    @property
    def T(self) -> Plant:
        other = copy.copy(self)  # with the places that were found
        other.function, other.shape = lambda x: self.at(x).T, self.shape[::-1]
        return other

    def __matmul__(self, other: Plant) -> Plant:
        return Plant(
            lambda x: self.at(x) * other.at(x), self.denominators + other.denominators, self.growth + other.growth
        )

    def scaled(self, scalar: Plant) -> Plant:
        """This matrix times the first entry of another."""
        denominators = self.denominators + scalar.denominators
        return Plant(lambda x: self.at(x) * scalar.at(x)[0, 0], denominators, self.growth + scalar.growth)

    def times_power(self, place: Any, power: int) -> Plant:
        """This matrix times (s - place)^power."""
        return self.scaled(Plant(lambda x: mp.matrix([(x - place) ** power]), [[-place, mp.one]], max(power, 0)))

    def rows(self, chosen: Sequence[int]) -> Plant:
        return Plant(lambda x: mp.matrix([self.at(x).tolist()[i] for i in chosen]), self.denominators, self.growth)

    @staticmethod
    def identity(size: int) -> Plant:
        return Plant(lambda x: mp.eye(size), [], 0)

    @cached_property
    def pole_places(self) -> list[Any]:
        return merged([root for d in dict.fromkeys(map(tuple, self.denominators)) for root in distinct_roots(list(d))])

    @cached_property
    def places(self) -> list[Any]:
        """Points that include every pole and every zero."""
        if not self.rank:
            return []
        left, right = mixer(self.rank, self.shape[0]), mixer(self.shape[1], self.rank)
        degree = sum(k for _, k in self.poles) + self.rank * self.growth
        minor = interpolated(lambda x: mp.det(left * self.at(x) * right) * self.clearing(x), degree)
        return merged(self.pole_places + distinct_roots(minor))

    @cached_property
    def poles(self) -> list[tuple[Any, int]]:
        """Each place with its multiplicity as a pole, which may be 0."""
        return [(place, multiplicity(self.at, place)) for place in self.pole_places]

    def clearing(self, x: Any) -> Any:
        """The pole polynomial, which clears the denominator of every minor."""
        return mp.fprod((x - place) ** k for place, k in self.poles)
