"""A rational matrix in floating point, and the places where it may have roots."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import sympy

from symbolic.checks.functions import (
    Function,
    Matrix,
    Number,
    Polynomial,
    distinct_roots,
    fraction,
    function,
    interpolated,
    merged,
    mixer,
    mp,
    numbers,
    singular_values,
    times,
    tiny,
    value,
)
from symbolic.checks.laurent import multiplicity
from symbolic.progress import check_time


class Plant:
    """A matrix function, polynomials whose roots include its poles, and a bound on its growth."""

    def __init__(self, at: Function, denominators: list[Polynomial], growth: int, twin: Plant | None = None) -> None:
        """`twin` is the same with constants for its delays. It has every root that does not depend on those."""
        self.function, self.twin = at, twin
        self.guesses: list[Any] = []  # of the other zeros
        self.denominators = denominators
        self.growth = growth

    def at(self, x: Number) -> Matrix:
        check_time()
        return self.function(x)

    @staticmethod
    def of(model: Sequence[sympy.MatrixBase], is_discrete: bool = False) -> Plant:
        """From (G,) or (A, B, C, D), without parameters. A discrete one becomes a function of s = (z - 1)/(z + 1)."""
        s, z = sympy.symbols("s z")
        if is_discrete:
            return Plant.of([part.xreplace({z: s}) for part in model]).mapped(1, 1, -1, 1)
        if len(model) == 4:
            return Plant._from_state_space(*map(numbers, model))
        if delays := {x: x.xreplace({s: sympy.Rational(1, 97)}) for x in model[0].atoms(sympy.exp) if x.has(s)}:
            twin, functions = (
                Plant.of([model[0].xreplace(delays)]),
                [[function(x) for x in row] for row in model[0].tolist()],
            )
            return Plant(
                lambda x: mp.matrix([[f(x) for f in row] for row in functions]), twin.denominators, twin.growth, twin
            )
        entries = [[fraction(x) for x in row] for row in model[0].tolist()]
        denominators = [list(d) for row in entries for d in dict.fromkeys(tuple(d) for _, d in row)]
        growth = max(max(len(n) - len(d) for row in entries for n, d in row), 0)
        return Plant(
            lambda x: mp.matrix([[value(n, x) / value(d, x) for n, d in row] for row in entries]), denominators, growth
        )

    @staticmethod
    def _from_state_space(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> Plant:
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

    def mapped(self, a: int, b: int, c: int, d: int) -> Plant:
        """At (a·s + b)/(c·s + d), for c ≠ 0."""

        def image(p: Polynomial) -> Polynomial:
            powers = (reduce(times, [[b, a]] * k + [[d, c]] * (len(p) - 1 - k), [x]) for k, x in enumerate(p))
            return [mp.fsum(column) for column in zip(*powers, strict=True)]

        lost = sum(len(p) - 1 for p in self.denominators if abs(value(p, mp.mpf(a) / c)) <= tiny() * max(map(abs, p)))
        denominators = [*map(image, self.denominators), *([[mp.mpf(d), mp.mpf(c)]] if self.growth else [])]
        return Plant(lambda x: self.at((a * x + b) / (c * x + d)), denominators, lost)

    @property
    def turned(self) -> Plant:
        """At 1/s."""
        return self.mapped(0, 1, 1, 0)

    @cached_property
    def column_delays(self) -> list[Any]:
        """The least delay of each column, from how fast it dies away along the real axis."""
        if self.twin is None:
            return [mp.zero] * self.shape[1]
        far = mp.mpf(10) ** (3 * mp.dps // 4)
        sizes = ([mp.norm(self.at(k * far)[:, j]) for k in (1, 2)] for j in range(self.shape[1]))
        return [mp.chop(mp.log(a / b) / far, tiny()) if b else mp.zero for a, b in sizes]

    def advanced(self, times: Sequence[Any] | None = None) -> Plant:
        """Without these delays at its inputs, or without its least ones."""
        if self.twin is None:
            return self
        chosen = self.column_delays if times is None else times
        plant = Plant(
            lambda x: self.at(x) * mp.diag([mp.exp(t * x) for t in chosen]), self.denominators, self.growth, self.twin
        )
        plant.guesses = self.guesses
        return plant

    def _joined(self, other: Plant, at: Function, join: Any) -> Plant:
        twin = join(self.twin or self, other.twin or other) if self.twin or other.twin else None
        joined = Plant(at, self.denominators + other.denominators, self.growth + other.growth, twin)
        joined.guesses = self.guesses
        return joined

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
        other.function, other.shape, other.twin = lambda x: self.at(x).T, self.shape[::-1], self.twin and self.twin.T
        vars(other).pop("column_delays", None)
        return other

    def __matmul__(self, other: Plant) -> Plant:
        return self._joined(other, lambda x: self.at(x) * other.at(x), Plant.__matmul__)

    def scaled(self, scalar: Plant) -> Plant:
        """This matrix times the first entry of another."""
        return self._joined(scalar, lambda x: self.at(x) * scalar.at(x)[0, 0], Plant.scaled)

    @property
    def for_discrete_energy(self) -> Plant:
        """With the factor that makes the H₂ norm in s that of the discrete system."""
        return self.scaled(Plant(lambda x: mp.matrix([mp.sqrt(2) / (1 + x)]), [[mp.one, mp.one]], 0))

    def times_power(self, place: Number, power: int) -> Plant:
        """This matrix times (s - place)^power."""
        return self.scaled(Plant(lambda x: mp.matrix([(x - place) ** power]), [[-place, mp.one]], max(power, 0)))

    def rows(self, chosen: Sequence[int]) -> Plant:
        twin = self.twin and self.twin.rows(chosen)
        return Plant(
            lambda x: mp.matrix([self.at(x).tolist()[i] for i in chosen]), self.denominators, self.growth, twin
        )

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
        if self.twin:
            guesses = (
                mp.findroot(lambda x: mp.det(left * self.at(x) * right), (x, x * (1 + 1e-9)), verify=False)
                for x in self.guesses
            )
            return merged([*self.twin.places, mp.zero, *guesses])
        degree = sum(k for _, k in self.poles) + self.rank * self.growth
        minor = interpolated(lambda x: mp.det(left * self.at(x) * right) * self.clearing(x), degree)
        return merged(self.pole_places + distinct_roots(minor))

    @cached_property
    def poles(self) -> list[tuple[Any, int]]:
        """Each place with its multiplicity as a pole, which may be 0."""
        return [(place, multiplicity(self.at, place)) for place in self.pole_places]

    def clearing(self, x: Number) -> Number:
        """The pole polynomial, which clears the denominator of every minor."""
        return mp.fprod((x - place) ** k for place, k in self.poles)
