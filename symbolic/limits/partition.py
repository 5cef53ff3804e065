"""A generalized plant P, which takes (w, u) to (z, y). With u = K·y the closed loop is F = P₁₁ + P₁₂·KS·P₂₁.

S is that of the plant G = -P₂₂, so the loop is the one that every other problem has.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from symbolic.algebra import Mat
from symbolic.algebra.record import unrecorded
from symbolic.limits.problem import LFT, Problem
from symbolic.lti.delays import has_delay
from symbolic.lti.half_plane import Point
from symbolic.lti.realization import Realization
from symbolic.lti.smith_mcmillan import Elimination
from symbolic.lti.zeros_poles import structure


class OutsidePole(NamedTuple):
    """One in the closed RHP that P has more often than P₂₂. The closed loop can only cancel it."""

    point: Point
    is_moved: bool  # by u, as often as P has it
    is_seen: bool  # by y, likewise
    is_apart: bool  # neither reaches any of it


@dataclass(frozen=True)
class Partition:
    """y is the last `measurements` outputs of P, and u its last `controls` inputs."""

    P: Mat
    measurements: int
    controls: int

    @staticmethod
    def of(problem: Problem) -> Partition:
        """The inverse of `problem`."""
        G, w = problem.G, range(problem.V.width)
        direct, through = problem.W.part(columns=w), problem.W.part(columns=range(len(w), problem.W.width))
        top = Mat.beside([direct @ problem.V.part(rows=w), through])
        bottom = Mat.beside([problem.V.part(rows=range(len(w), problem.V.height)), -G])
        return Partition(Mat.stack([top, bottom]).into(G.field), *G.shape)

    def parts(self, matrix: Mat) -> tuple[Mat, Mat, Mat, Mat]:
        """The blocks 11, 12, 21 and 22 of a matrix with the shape of P."""
        (z, y), (w, u) = self.rows, self.columns
        return matrix.part(z, w), matrix.part(z, u), matrix.part(y, w), matrix.part(y, u)

    @property
    def rows(self) -> tuple[range, range]:
        z = self.P.height - self.measurements
        return range(z), range(z, self.P.height)

    @property
    def columns(self) -> tuple[range, range]:
        w = self.P.width - self.controls
        return range(w), range(w, self.P.width)

    @property
    def problem(self) -> Problem:
        """F as W·diag(I, KS)·V, with W = [P₁₁, P₁₂] and V = [I; P₂₁]."""
        P11, P12, P21, P22 = self.parts(self.P)
        return Problem.in_one_field(LFT, -P22, Mat.beside([P11, P12]), Mat.stack([Mat.identity(P21.width), P21]))

    def loop_states(self, model: Realization) -> Realization:
        """Those of G, from those of P."""
        (_, y), (_, u) = self.rows, self.columns
        return Realization(model.A, model.B.part(columns=u), -model.C.part(rows=y), -model.D.part(y, u))

    def outside_poles(self) -> Iterator[OutsidePole]:
        whole, loop = structure(self.P, "P"), Elimination(self.parts(self.P)[3])
        for prime, count in whole.poles.counts.items():
            if prime.may_be_unstable and (inside := loop.pole_count(prime.poly)) < count:
                sides = self.P.part(columns=self.columns[1]), self.P.part(rows=self.rows[1])
                moved, seen = (Elimination(side).pole_count(prime.poly) for side in sides)
                for x in (x for x in prime.points if x.region != "lhp" and not x.is_lower):
                    yield OutsidePole(x, moved == count, seen == count, moved == seen == inside)

    def weighted_maps(self) -> tuple[list[tuple[str, Mat]], Mat] | None:
        """(each map with its weight, V), where F is a stack of S, KS and T, as it is when `augw` has made P.

        A row of F is (a·S + b·KS)·V, where V is P₂₁, a·V is its row of P₁₁, and b - a·G is its row of P₁₂.
        """
        P11, P12, V, P22 = self.parts(self.P)
        with unrecorded():  # the identities below hold wherever their terms are defined
            if has_delay(V) or V.is_zero() or (on_S := _left_quotient(P11, V)) is None:
                return None
            on_KS = P12 - on_S @ P22
            rows = [_weighted_row(on_S.row(i), on_KS.row(i), -P22) for i in range(P11.height)]
        if not all(rows) or any(has_delay(row[1]) for row in rows if row):
            return None
        blocks = [(name, Mat.stack([x[1] for x in run if x])) for name, run in groupby(rows, lambda x: x and x[0])]
        return (blocks, V) if len(blocks) == len(dict(blocks)) else None  # type: ignore[return-value]


def _left_quotient(product: Mat, right: Mat) -> Mat | None:
    """The X with X·right = product, if there is just one."""
    if len(used := right.echelon()[1]) < right.height:
        return None
    quotient = right.part(columns=used).T.solve(product.part(columns=used).T).T
    return quotient if (quotient @ right).equals(product) else None


def _weighted_row(on_S: Mat, on_KS: Mat, G: Mat) -> tuple[str, Mat] | None:
    """A weight on KS that holds G is one on T."""
    if not on_S.is_zero():
        return ("S", on_S) if on_KS.is_zero() else None
    if any(x.has_s for x in on_KS) and (on_T := _left_quotient(on_KS, G)) and _length(on_T) < _length(on_KS):
        return "T", on_T
    return "KS", on_KS


def _length(row: Mat) -> tuple[bool, int]:
    return has_delay(row), max(x.denominator.degree for x in row)
