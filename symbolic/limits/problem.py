"""A closed-loop map with its weights, and its rewriting as one of three forms.

Every map is W·X·V, perhaps transposed, where X is S, T_I or KS. Stabilizing controllers give
exactly the stable X = (anything stable)·D with α·X ≡ β at the plant's roots, for a divisor D and
rows α, β that are all read off the plant's local Smith-McMillan forms.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import Any, Literal, TypeVar

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, evaluate, recorded
from symbolic.algebra.frac import common_field, polynomial
from symbolic.algebra.record import attempt, unrecorded
from symbolic.errors import InputError, NotApplicable, Unbounded
from symbolic.lti.all_pass import (
    AllPass,
    Locator,
    chains,
    exact_rhp_factor,
    held_factor,
    input_factor,
    output_factor,
    rhp_factor,
)
from symbolic.lti.bilinear import mirrored
from symbolic.lti.delays import column_delays, delay_factor, has_delay, least_delay, without_column_delays
from symbolic.lti.half_plane import Prime
from symbolic.lti.named_roots import named_factor
from symbolic.lti.smith_mcmillan import LocalForm, has_pole, local_form, order_of
from symbolic.lti.time_domain import TimeDomain, domain_of
from symbolic.lti.zeros_poles import Kind, Structure, structure

MAPS = ("S", "T", "SI", "TI", "KS", "SG", "2DOF")
LFT = "LFT"  # the map of a generalized plant, which is diag(I, KS) between the weights that `Partition` gives it
Found = TypeVar("Found")
Posed = TypeVar("Posed", "Form", "Problem")
Middle = Literal["S", "TI", "KS", "2DOF"]


class TwoBlock(NotApplicable):
    """Interpolation at the roots does not give this optimum."""


def map_shape(name: str, plant: Mat) -> tuple[int, int]:
    outputs, inputs = plant.shape
    if "/" in name:
        return sum(map_shape(part, plant)[0] for part in name.split("/")), outputs
    shapes = {"SI": (inputs, inputs), "TI": (inputs, inputs), "KS": (inputs, outputs), "SG": (outputs, inputs)}
    return shapes.get(name, (outputs, outputs))


@dataclass(frozen=True)
class Problem:
    """‖W·map·V‖ for the plant G. All three are in one field. With `is_named`, long roots enter as plain symbols."""

    name: str
    G: Mat
    W: Mat
    V: Mat
    is_named: bool = False
    heights: tuple[int, ...] = ()  # for a stack such as "S/KS": those of the weights, which W has on its diagonal

    @staticmethod
    def stacked(G: Mat, blocks: Sequence[tuple[str, Mat | None]], V: Mat | None) -> Problem:
        """A stack of any maps, rewritten as one of S, KS and T."""
        weights = [Problem.of(name, G, W, V).W for name, W in blocks]
        if any(name in ("SG", "SI", "TI") for name, _ in blocks):
            return _rewritten(G, [(name, W) for (name, _), W in zip(blocks, weights, strict=True)], V)
        whole = Problem.of("/".join(name for name, _ in blocks), G, Mat.block_diagonal(weights), V)
        return replace(whole, heights=tuple(W.height for W in weights))

    @property
    def blocks(self) -> tuple[tuple[str, Mat], ...]:
        """Each map with its own weight."""
        pairs, row, column = [], 0, 0
        for name, height in zip(self.name.split("/"), self.heights or (self.W.height,), strict=True):
            width = map_shape(name, self.G)[0]
            pairs.append((name, self.W.part(range(row, row + height), range(column, column + width))))
            row, column = row + height, column + width
        return tuple(pairs)

    @staticmethod
    def of(name: str, G: Mat, W: Mat | None = None, V: Mat | None = None) -> Problem:
        """A missing weight is I, and a scalar weight is that scalar times I."""
        rows, columns = map_shape(name, G)
        W, V = (_full(weight, size) for weight, size in ((W, rows), (V, columns)))
        if W.width != rows or V.height != columns:
            label, weight, need = ("W", W, f"{rows} columns") if W.width != rows else ("V", V, f"{columns} rows")
            raise InputError(
                f"{label} is {weight.height}x{weight.width}, but {name} of a {G.height}x{G.width} plant is "
                f"{rows}x{columns}. Give {label} {need}, or make it a scalar."
            )
        return Problem.in_one_field(name, G, W, V)

    @staticmethod
    def in_one_field(name: str, G: Mat, W: Mat, V: Mat) -> Problem:
        joint = common_field([*G, *W, *V])
        problem = Problem(name, G.into(joint), W.into(joint), V.into(joint))
        return problem if problem.is_numeric else replace(problem, is_named=True)

    @property
    def domain(self) -> TimeDomain:
        return domain_of(self.G.field)

    @property
    def is_numeric(self) -> bool:
        return all(x.is_numeric for part in (self.G, self.W, self.V) for x in part)

    @property
    def sides(self) -> list[Problem]:
        """This problem, and in discrete time its mirror image, which has the same optimum.

        A state-space method in s cannot hold a pole at z = -1, so the side with fewer of those comes first.
        """
        if not self.G.field.is_discrete:
            return [self]
        mirror = replace(self, G=mirrored(self.G), W=mirrored(self.W), V=mirrored(self.V))
        return sorted([self, mirror], key=lambda side: sum(x.degree > 0 for x in (*side.G, *side.W, *side.V)))

    @property
    def is_unweighted(self) -> bool:
        return all(w.is_square and w.equals(Mat.identity(w.height)) for w in (self.W, self.V))

    @cached_property
    def has_delay(self) -> bool:
        return has_delay(self.G, self.W, self.V)

    @property
    def complement(self) -> Problem | None:
        """Unweighted S and T have one optimum (Chen), where G is invertible and has no zero at an RHP pole."""
        other, plant = {"S": "T", "T": "S", "SI": "TI", "TI": "SI"}.get(self.name), structure(self.G)
        if not (other and self.is_unweighted and plant.is_invertible):
            return None
        zeros, poles = ({prime.key for prime in plant.roots(kind).primes("rhp")} for kind in ("zero", "pole"))
        return None if zeros & poles else replace(self, name=other)

    @cached_property
    def forms(self) -> list[Form]:
        """The rewritings that the bound uses. KS has two."""
        if self.is_named:
            return [replace(form, locate=named_factor) for form in self._forms()]
        is_long = self.has_delay and structure(self.G).poles.count("rhp") > 1  # each pole brings its own exponentials
        return [replace(form, locate=held_factor) if is_long else form for form in self._forms()]

    @property
    def _has_stable_weights(self) -> bool:
        return self.is_numeric and not any(
            structure(x, label).poles.within("rhp") for x, label in ((self.V, "V"), (self.W, "W"))
        )

    def _forms(self) -> list[Form]:
        plant, W, V = structure(self.G), self.W, self.V
        if self.name == "KS":
            return [Form("KS", plant, W, V), Form("KS", plant.T, V.T, W.T, transposed=True)]
        if self.name == "SG":
            return [Form("S", plant, W, _times(self.G, V), is_cancelled=self._has_stable_weights)]
        if self.name in ("SI", "T"):
            form = Form("S" if self.name == "SI" else "TI", plant.T, V.T, W.T, transposed=True)
        else:
            form = Form(self.name, plant, W, V)  # type: ignore[arg-type]
        return [_with_delay_apart(form) if form.core == "TI" and plant.has_delay else form]

    @cached_property
    def other_forms(self) -> list[Form]:
        """Rewritings that can reach the optimum of a plant that is not square."""
        first = self.forms[0]
        if self.name == "SG":
            return [
                replace(
                    first,
                    plant=first.plant.T,
                    given_W=self.V.T,
                    given_V=_times(first.plant.T.matrix, self.W.T),
                    transposed=True,
                )
            ]
        if first.core == "TI":
            plant = structure(self.G).T if first.transposed else structure(self.G)
            return [
                replace(
                    first,
                    core="KS",
                    plant=plant,
                    delay=None,
                    given_V=_times(plant.matrix, first.given_V),
                    is_cancelled=self._has_stable_weights,
                )
            ]
        return []


def _rewritten(G: Mat, blocks: Sequence[tuple[str, Mat]], V: Mat | None) -> Problem:
    """[SG; T_I] is [S; KS]·G. For one loop T_I is T, and SG is S under a stable weight with the gain of G."""
    names, rows = {name for name, _ in blocks}, dict[str, list[Mat]]()
    if names <= {"SG", "TI", *(["T"] if G.shape == (1, 1) else [])}:
        V = _times(G, _full(V, G.width))
        blocks = [("S" if name == "SG" else "KS", W) for name, W in blocks]
    elif G.shape == (1, 1):
        poles = structure(G).poles
        held = (polynomial(exact_rhp_factor(p)) ** poles.counts[p] for p in poles.primes("rhp") if "SG" in names)
        stable = G * prod((x / x.at(-S).monic() for x in held), start=ONE)
        blocks = [({"KS": "KS"}.get(name, name[0]), W @ stable if name == "SG" else W) for name, W in blocks]
    else:
        raise InputError(
            "With several loops, the maps of a stack must have one input. Stack some of S, KS and T, or SG with TI."
        )
    for name, W in blocks:
        rows.setdefault(name, []).append(W)
    return Problem.stacked(G, [(name, Mat.stack(parts)) for name, parts in rows.items()], V)


def _with_delay_apart(form: Form) -> Form:
    """Each input's least delay is all-pass, and passes through a V that it commutes with."""
    G, V = form.plant.matrix, without_column_delays(form.given_V)
    delay = column_delays(G)
    if not (delay.is_scalar() or (V.is_square and (delay @ V).equals(V @ delay))):
        delay = Mat.identity(G.width) * delay_factor(least_delay(G), G)
    return replace(form, plant=structure(G @ delay.inv()), delay=delay) if has_delay(delay) else form


def _times(G: Mat, weight: Mat) -> Mat:
    """G itself where the weight is I, so that what is known of it is kept."""
    return G if weight.is_square and weight.equals(Mat.identity(weight.height)) else G @ weight


def _full(weight: Mat | None, size: int) -> Mat:
    if weight is None:
        return Mat.identity(size)
    return Mat.identity(size) * weight[0, 0] if weight.shape == (1, 1) else weight


@dataclass(frozen=True)
class Constraint:
    """α·X = β + prime^order·(a finite row)·D."""

    alpha: Mat
    beta: Mat
    order: int


@dataclass(frozen=True)
class Form:
    """The map W·X·V, where X is `core`. With `transposed`, the user's map is the transpose of this one.

    K stabilizes G exactly when X is stable and meets two kinds of condition. It takes given values at the roots of
    one `kind`: these are the `constraints`. And X = Q·D for a stable Q, where the divisor D is the all-pass factor of
    the roots that X must cancel: S vanishes at G's poles, and T_I at its zeros. The weights' RHP poles must be
    cancelled by D.
    """

    core: Middle
    plant: Structure
    given_W: Mat
    given_V: Mat
    transposed: bool = False
    locate: Locator = field(default=rhp_factor, compare=False)
    lenient: bool = False  # let the controller itself cancel the weights' unstable poles
    is_cancelled: bool = False  # the only RHP poles of V are the plant's own, as for SG
    as_given: bool = False  # move no factor between the weights
    ignores_divisor: bool = False  # as if the plant had no roots of the other kind
    delay: Mat | None = None  # for T_I: the diagonal Θ that the plant is to be multiplied by, on the right

    @property
    def kind(self) -> Kind:
        """The roots at which X interpolates."""
        return "zero" if self.core in ("S", "2DOF") else "pole"

    @property
    def domain(self) -> TimeDomain:
        return domain_of(self.plant.matrix.field)

    @property
    def meets_delay(self) -> bool:
        """True when X must be I until a delay of the plant has passed, which is an endless set of conditions."""
        return self.kind == "zero" and self.plant.has_delay

    @property
    def meets_located_zeros(self) -> bool:
        """True when X interpolates at the zeros, all of those are known, and the weights have no delay."""
        is_rational = self.kind == "zero" and not has_delay(self.W.matrix, self.V.matrix)
        return is_rational and all(prime.is_complete for prime in self.plant.zeros.from_delays)

    @property
    def labels(self) -> tuple[str, str]:
        """The user's names for this form's W and V."""
        return ("V", "W") if self.transposed else ("W", "V")

    @recorded
    def _weights(self) -> tuple[Mat, Mat]:
        """The weights, with each scalar factor that holds an RHP pole of either moved to the right.

        There the divisor may cancel it. Delays at the two ends of the map do not change its norm, and are dropped.
        """
        W, V = self.given_W, without_column_delays(self.given_V)
        W = without_column_delays(W.T).T if has_delay(W) else W
        if self.as_given:
            return W, V
        left, right = (
            structure(weight, label).poles.primes("rhp") for weight, label in zip((W, V), self.labels, strict=True)
        )
        if left and W.is_scalar():
            return Mat.identity(W.height).into(W.field), V * W[0, 0]
        with unrecorded():  # moving any scalar changes nothing
            powers = [(p.poly, order_of(W, p.poly)) for p in {p.key: p for p in (*left, *right)}.values()]
        scalar = prod((p**k for p, k in powers if k), start=ONE)
        return (W, V) if scalar.is_one() else (W / scalar, V * scalar)

    @property
    def W(self) -> Structure:
        return structure(self._weights[0], self.labels[0])

    @property
    def V(self) -> Structure:
        return structure(self._weights[1], self.labels[1])

    @property
    def is_named(self) -> bool:
        return self.locate is named_factor

    def shared(self, prime: Prime) -> Prime:
        """The plant's own copy of a weight's prime, if it has one, so that a root keeps one name."""
        kinds = filter(None, (self.kind, self.divisor_kind))
        return next((p for kind in kinds for p in self.plant.roots(kind).counts if p.key == prime.key), prime)

    def locate_shared(self, prime: Prime) -> Sequence[Any]:
        return self.locate(self.shared(prime))

    def constraints(self, prime: Frac) -> list[Constraint]:
        local = self.plant.local(prime, self.kind)
        if self.kind == "zero":
            return [Constraint(local.duals.row(i), local.duals.row(i), k) for i, k in enumerate(local.orders) if k > 0]
        return [
            Constraint(
                term.row @ self.delay if self.delay else term.row,
                term.row if self.core == "TI" else local.duals.row(i) / term.pivot,
                -term.order,
            )
            for i, term in enumerate(local.terms)
            if term.order < 0
        ]

    @property
    def divisor_kind(self) -> Kind | None:
        """The roots of the plant that X must cancel."""
        return None if self.ignores_divisor else {"S": "pole", "KS": "pole", "TI": "zero", "2DOF": None}[self.core]

    def divided(self, prime: Frac) -> Mat:
        """D·V near the roots of `prime`."""
        kind, V = self.divisor_kind, self.V.matrix
        if kind is None or (kind == "pole" and not has_pole(self.plant.matrix, prime)):
            return V
        local = self.plant.local(prime, kind)
        return (local.pole_divisor() if kind == "pole" else local.zero_divisor()) @ V

    @recorded
    def divisor_factor(self) -> AllPass:
        """The all-pass form of D: B_po(G), B_zi(G) or I."""
        if self.divisor_kind is None:
            return AllPass(self.plant.matrix.height, [])
        return (output_factor if self.divisor_kind == "pole" else input_factor)(
            self.plant, self.divisor_kind, self.locate
        )

    @recorded
    def divided_forms(self) -> list[tuple[Prime, LocalForm]]:
        """The local forms of D·V wherever it may have an RHP root."""
        own = self.plant.roots(self.divisor_kind).primes("rhp") if self.divisor_kind else []
        primes = {p.key: self.shared(p) for p in (*own, *self.V.poles.primes("rhp"), *self.V.zeros.primes("rhp"))}
        divided = [(prime, self.divided(prime.poly)) for prime in primes.values()]
        # For a stable invertible V the determinant counts the zeros of D·V, and its factor is continuous in them.
        with unrecorded() if self.V.is_invertible and not self.V.poles.within("rhp") else nullcontext():
            return [(prime, local_form(matrix, prime.poly)) for prime, matrix in divided]

    @recorded
    def right_factor(self) -> AllPass:
        """B_zi(D·V), with which M = B·V·B_zi⁻¹ is stable and minimum phase."""
        if (
            self.V.matrix.is_scalar()
            and not self.V.matrix.is_zero()
            and not (self.V.poles.within("rhp") or self.V.zeros.primes("rhp"))
        ):
            return self.divisor_factor
        transposed = [(prime, local.T) for prime, local in self.divided_forms]
        return AllPass(self.V.matrix.width, chains("zero", transposed, self.locate), transposed=True)

    @recorded
    def left_factor(self) -> AllPass:
        """B_zo(W)."""
        return output_factor(self.W, "zero", self.locate_shared)

    @recorded
    def is_trivial(self) -> bool:
        """True when a = b at every root, so that the limit is exactly 1 however irrational the roots are."""
        unweighted = all(
            w.matrix.is_square and w.matrix.equals(Mat.identity(w.matrix.height)) for w in (self.W, self.V)
        )
        return self.core != "KS" and unweighted and not self.right_factor.chains and not self.delay

    @recorded
    def hidden_delay(self) -> str:
        """Why the interpolation conditions are not all that the delays demand, or "" where they are."""
        if self.core != "KS" and not self.plant.is_prompt:
            if not all(prime.is_complete for prime in self.plant.zeros.from_delays):
                return "G may have RHP zeros that were not located"
            if self.kind == "zero":
                return "a delay sets endless conditions"
            return f"G has delays that are not just at its {'output' if self.transposed else 'input'}s"
        for label, weight in zip(self.labels, (self.W, self.V), strict=True):
            if not weight.is_prompt:
                return f"{label} has delays that cannot be taken out of it"
        return ""

    def require_stabilizable(self) -> Form:
        """Raise NotApplicable when a weight has an RHP pole that not every stabilizing controller cancels."""
        if self.lenient or self.is_cancelled or not self.V.poles.within("rhp"):
            return self
        for prime, local in self.divided_forms:
            if min(local.orders, default=0) < 0:
                label = self.labels[not has_pole(self.given_W, prime.poly)]
                cause = (
                    f"G has no {self.divisor_kind} there in its directions"
                    if self.divisor_kind
                    else "it lies outside the loop"
                )
                raise NotApplicable(
                    f"The weight {label} has the {self.domain.unstable} pole {prime.within('rhp')[0]}, and a stable "
                    f"loop need not cancel it: {cause}. Mirror that pole of {label} into {self.domain.stable_region}."
                )
        return self

    def closed_loop(self, F: Mat, x: Scalar) -> Mat:
        """X = W_mo⁻¹·F·B_zi·V⁻¹ at s = x, for square weights, given F there."""
        W, V = (weight.matrix.map(lambda entry: evaluate(entry, x)) for weight in (self.W, self.V))
        return W.solve(self.left_factor.at(x) @ F @ self.right_factor.at(x) @ V.inv())

    def feedback(self, X: Mat, x: Scalar) -> Mat:
        """The K that gives X, at s = x, in the user's orientation."""
        G = self.plant.matrix.map(lambda entry: evaluate(entry, x))
        if self.core == "S":
            K = G.solve(X.inv() - Mat.identity(X.height))
        elif self.core == "TI":
            K = (Mat.identity(X.height) - X).solve(X) @ G.inv()
        else:
            K = (Mat.identity(X.height) - X @ G).solve(X)
        return K.T if self.transposed else K

    def prefilter(self, X: Mat, K2: Mat, x: Scalar) -> Mat:
        """[K₁ K₂] at s = x, where K₁ = (SG)⁻¹·(I - X) makes the tracking error -X."""
        G = self.plant.matrix.map(lambda entry: evaluate(entry, x))
        return Mat.beside([(G.inv() + K2) @ (Mat.identity(X.height) - X), K2])


def first_applicable(forms: list[Posed], work: Callable[[Posed], Found]) -> Found:
    """The result of `work` on the first form that allows it. Otherwise the first refusal is raised."""
    refusals = []
    for form in forms:
        try:
            with attempt():
                return work(form)
        except Unbounded:
            raise
        except NotApplicable as refusal:
            refusals.append(refusal)
    raise refusals[0]
