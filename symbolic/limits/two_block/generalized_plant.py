"""A weighted map, or a stack of them, as one generalized plant in exact state space.

With y = V·w - G·u and u = K·y, the errors z are W·y for S, W·u for KS and W·G·u for T.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import NamedTuple

from symbolic.algebra import ONE, Frac, Mat, S, polys
from symbolic.algebra.frac import polynomial
from symbolic.errors import NotApplicable
from symbolic.limits.problem import Problem
from symbolic.lti.realization import Realization, is_proper, realize
from symbolic.lti.smith_mcmillan import Elimination, order_of
from symbolic.lti.time_domain import TimeDomain, domain_of
from symbolic.lti.zeros_poles import structure

MAX_EXCESS = 8  # of the weights' degree over the plant's roll-off


@dataclass(frozen=True)
class Stack:
    """[W·map·V] for each (map, W). `states` is a realization of G, which only for a design need not be minimal."""

    G: Mat
    blocks: tuple[tuple[str, Mat], ...]
    V: Mat
    states: Realization | None = None
    is_transposed: bool = False  # the user's problem is the transpose of this one
    is_filtered: bool = False  # V holds the 1/(s + 1) that a discrete H₂ norm takes

    @staticmethod
    def of(problem: Problem, states: Realization | None = None) -> Stack:
        name, G, W, V = problem.name, problem.G, problem.W, problem.V
        if name in ("SI", "TI"):
            return Stack(structure(G).T.matrix, ((name[0], V.T),), W.T, states and states.dual, True)
        return Stack(G, (("S", W),), G @ V, states) if name == "SG" else Stack(G, problem.blocks, V, states)

    @property
    def domain(self) -> TimeDomain:
        return domain_of(self.G.field)

    @property
    def for_energy(self) -> Stack:
        """The stack whose continuous H₂ norm gives this one's."""
        V = self.V if self.is_filtered else self.domain.energy_weighted(self.V)
        return self if V is self.V else replace(self, V=V, is_filtered=True)

    @property
    def for_design(self) -> Stack:
        return self

    @cached_property
    def plant(self) -> Generalized:
        return _generalized(self)

    def weight(self, name: str) -> Mat | None:
        return next((W for own, W in self.blocks if own == name), None)

    @cached_property
    def shares_poles(self) -> bool:
        """True when V is unstable, but only with poles of G in their own directions."""
        primes, both = structure(self.V, "V").poles.unstable, Mat.beside([self.G, self.V])
        alone, joint = (Elimination(x.into(both.field)) for x in (self.G, both))
        is_seen = any(name in ("T", "2DOF") for name, _ in self.blocks)
        return (
            bool(primes) and not is_seen and all(alone.pole_count(p.poly) == joint.pole_count(p.poly) for p in primes)
        )

    @cached_property
    def moved(self) -> Stack:
        """The same with a scalar V, or else V's poles on the axis, moved to the other weights."""
        if self.shares_poles or self.V.is_zero():
            return self
        if self.V.is_scalar():
            scalar = self.V[0, 0]
        else:
            powers = [(p.poly, -(order_of(self.V, p.poly) or 0)) for p in structure(self.V, "V").poles.primes("axis")]
            scalar = prod((((S + 1) ** p.degree / p) ** k for p, k in powers), start=ONE)
        if scalar.is_one():
            return self
        blocks = tuple((name, W * scalar) for name, W in self.blocks)
        return replace(self, blocks=blocks, V=self.V / scalar)


class Signal(NamedTuple):
    """C·x + D·(w, u), where x is as many of the first states as C has columns."""

    C: Mat
    D: Mat


class _Assembly:
    def __init__(self, inputs: int) -> None:
        self.A, self.B = Mat([]), Mat([], inputs)

    def wide(self, C: Mat) -> Mat:
        return Mat.beside([C, Mat.zeros(C.height, self.A.height - C.width)], C.height)

    def through(self, model: Realization, signal: Signal) -> Signal:
        C = self.wide(signal.C)
        top = Mat.beside([self.A, Mat.zeros(self.A.height, model.A.height)])
        self.A = Mat.stack([top, Mat.beside([model.B @ C, model.A])]) if model.A.height else self.A
        self.B = Mat.stack([self.B, model.B @ signal.D])
        return Signal(Mat.beside([model.D @ C, model.C], model.D.height), model.D @ signal.D)

    def added(self, a: Signal, b: Signal) -> Signal:
        return Signal(self.wide(a.C) + self.wide(b.C), a.D + b.D)

    def weighted(self, W: Mat, signal: Signal) -> Signal | None:
        """None where W's polynomial part would differentiate an input."""
        quotients = W.map(_polynomial_part)
        total = self.through(realize(structure((W - quotients).exact())), signal)
        for k in range(1, max(x.degree for x in quotients) + 1):
            if not signal.D.is_zero():
                return None
            signal = Signal(self.wide(signal.C) @ self.A, self.wide(signal.C) @ self.B)
            gain = quotients.map(lambda x, k=k: [*x.coefficients(), *[x * 0] * (k + 1)][k])  # type: ignore[misc]
            total = self.added(total, Signal(gain @ signal.C, gain @ signal.D))
        return total


def _polynomial_part(x: Frac) -> Frac:
    """Without the constant term."""
    if x.degree < 1:
        return x * 0
    below = x.denominator.monic()
    return polynomial([0, *polys.divide((x * below).coefficients(), below.coefficients())[0][1:]])


class Side(NamedTuple):
    """ẋ = A·x + B1·w + B2·u and z = C·x + D1·w + D2·u, where u may use both x and w."""

    A: Mat
    B1: Mat
    B2: Mat
    C: Mat
    D1: Mat
    D2: Mat


@dataclass(frozen=True)
class Generalized:
    """The control side with y = C2·x + D21·w + D22·u. The controller's output is u/(s + 1)^excess.

    `known` are the states that y or u alone drive, and `sensed` is how y enters (ẋ, z).
    """

    control: Side
    C2: Mat
    D21: Mat
    D22: Mat
    known: tuple[int, ...]
    sensed: Signal
    excess: int
    offset: Mat | None = None  # a gain from y to u that the model already holds
    steered: Mat | None = None  # how u enters the known states, besides through y, if they are to be copied so

    @property
    def unknown(self) -> list[int]:
        return [k for k in range(self.control.A.height) if k not in self.known]

    @cached_property
    def estimation(self) -> Side:
        """The dual side, on the states that must be estimated."""
        (A, B1, _, C, D1, _), kept = self.control, self.unknown
        A, C, C2, B1 = A.part(kept, kept), C.part(columns=kept), self.C2.part(columns=kept), B1.part(rows=kept)
        return Side(A.T, _turned(C), _turned(C2), _turned(B1), D1.T, self.D21.T)


def _turned(matrix: Mat) -> Mat:
    return matrix.T if matrix.width else Mat([], matrix.height)


def _generalized(stack: Stack) -> Generalized:
    stack = stack.moved
    for label, weight in (*(("W", W) for _, W in stack.blocks), *([("V", stack.V)] if not stack.shares_poles else [])):
        for point in structure(weight, label).poles.within("rhp"):
            raise NotApplicable(
                f"A weight has the {point.prime.domain.unstable} pole {point}, and a stable loop need not cancel it. "
                f"Mirror that pole into {point.prime.domain.stable_region}."
            )
    for excess in range(MAX_EXCESS + 1) if is_proper(stack.V) else ():
        if plant := _assembled(stack, excess):
            return plant
    if stack.domain.includes_infinity:
        raise NotApplicable(
            "The two-block method cannot take these poles at both z = 1 and z = -1. Move one of a weight's poles into "
            "the unit disc."
        )
    raise NotApplicable("The weights are improper, and S cannot roll off to match them. Make them proper.")


def _assembled(stack: Stack, excess: int) -> Generalized | None:
    lag, (outputs, inputs), width = 1 / (S + 1) ** excess, stack.G.shape, stack.V.width
    G = stack.G * lag if excess else stack.G
    if not is_proper(G):
        return None
    build, every = _Assembly(width + inputs), Mat.identity(width + inputs)
    w, u = (Signal(Mat.zeros(len(k), 0), every.part(rows=k)) for k in (range(width), range(width, width + inputs)))
    if stack.shares_poles:
        y = build.through(realize(structure(Mat.beside([stack.V, -G]))), Signal(Mat.zeros(every.height, 0), every))
        measured, response = [y], y
    else:
        reference = build.through(realize(structure(stack.V, "V")), w)
        response = build.through(stack.states if stack.states and not excess else realize(structure(G)), u)
        y = build.added(reference, back := Signal(-response.C, -response.D))
        measured = [reference, back] if stack.weight("2DOF") else [y]
    errors, known, entries = [], list[int](), []
    for name, W in stack.blocks:
        start = build.A.height
        if (z := build.weighted(W * lag if name == "KS" else W, {"KS": u, "T": response}.get(name, y))) is None:
            return None
        known += range(start, build.A.height) if name != "T" else ()
        errors.append(z)
        entries.append((start, W if name in ("S", "2DOF") else None))
    C1, C2 = (Mat.stack([build.wide(x.C) for x in part]) for part in (errors, measured))
    D1, D2 = (Mat.stack([x.D for x in part]) for part in (errors, measured))
    (B1, B2), (D11, D12), (D21, D22) = (
        (x.part(columns=range(width)), x.part(columns=range(width, width + inputs))) for x in (build.B, D1, D2)
    )
    sensed = _sensed(entries, errors, build.A.height, outputs, len(measured))
    return Generalized(Side(build.A, B1, B2, C1, D11, D12), C2, D21, D22, tuple(known), sensed, excess)


def _sensed(
    entries: Sequence[tuple[int, Mat | None]], errors: Sequence[Signal], n: int, outputs: int, copies: int
) -> Signal:
    B, D = [[0] * outputs] * n, []
    for (start, W), z in zip(entries, errors, strict=True):
        model = W and realize(structure((W - W.map(_polynomial_part)).exact()))
        B[start : start + (model.A.height if model else 0)] = model.B.rows if model else ()  # type: ignore[assignment]
        D.append(model.D if model else Mat.zeros(z.D.height, outputs))
    return Signal(*(Mat.beside([x] * copies, x.height) for x in (Mat(B, outputs), Mat.stack(D))))
