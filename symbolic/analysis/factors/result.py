"""The public `factor_zeros` and `factor_poles`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, S, named
from symbolic.core import Checkable, Core, Derived, Scope, System, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike, Side
from symbolic.core.expressions import sympy_matrix
from symbolic.errors import InputError
from symbolic.exclusive import exclusive
from symbolic.lti import factorization
from symbolic.lti.all_pass import AllPass, input_factor, output_factor
from symbolic.lti.directions import unit
from symbolic.lti.factorization import Elementary
from symbolic.lti.named_roots import shown_factor
from symbolic.lti.realization import Realization
from symbolic.lti.zeros_poles import Kind


class ElementaryFactor(System):
    """b(s) = I - 2·Re(root)/(s + conj(root))·Π(direction)."""

    root: Value
    direction: sympy.ImmutableMatrix

    def __init__(self, b: Elementary, scope: Scope) -> None:
        super().__init__(Derived(b.at(S), scope.systems))
        object.__setattr__(self, "root", Value(scope, scope.domain.place(b.root)))
        object.__setattr__(self, "direction", sympy_matrix(unit(b.direction), scope.symbols))


class Factorization(Checkable):
    """A plant as an all-pass factor and a rest, from `factor_zeros` or `factor_poles`.

    Attributes
    ----------
    all_pass, rest : System
        The stable all-pass factor, and what is left of the plant.
    factors : tuple of System
        The elementary factors, whose product from left to right is `all_pass`. Each has a `root` and a
        `direction`.
    kind, side : str
        "zero" or "pole", and "output" or "input".

    Examples
    --------
    >>> from symbolic import factor_zeros
    >>> sorted(b.root.expr for b in factor_zeros("(s-1)*(s-2)/(s+3)^2").factors)
    [1, 2]
    """

    kind: Kind
    side: str
    factor: AllPass
    _internal = ("factor", "elementary")

    @cached_property
    def all_pass(self) -> System:
        model = Realization(*self.factor.realization(inverse=False))
        return derived(factorization.product(self.factor), self.scope.plant, minimal=model)

    @cached_property
    def rest(self) -> System:
        plant, flip, model = self.scope.plant, self.side == "input", None
        factor = self.factor.T if flip else self.factor
        found = factorization.rest(plant.matrix.T if flip else plant.matrix, factor, self.kind)
        if plant.states and not all(isinstance(x, Frac) for x in found):
            model = factorization.updated(plant.minimal.dual if flip else plant.minimal, factor, self.kind)
        return derived(found.T if flip else found, plant, minimal=model.dual if model and flip else model)

    def state_space(self) -> tuple[sympy.ImmutableMatrix, ...]:
        """(A, B, C, D) of `rest`, in the states of `G.state_space()`."""
        if self.scope.dt:
            return self.rest.state_space()
        model, flip = self.scope.plant.minimal, self.side == "input"
        if self.factor.chains:
            model = factorization.updated(
                model.dual if flip else model, self.factor.T if flip else self.factor, self.kind
            )
        parts = zip(model.dual if flip and self.factor.chains else model, "ABCD", strict=True)
        return tuple(sympy_matrix(part, self.scope.symbols, name, name) for part, name in parts)

    @cached_property
    def elementary(self) -> list[Elementary]:
        return factorization.elementary(self.factor)

    @cached_property
    def factors(self) -> tuple[ElementaryFactor, ...]:
        """The elementary factors, whose product from left to right is `all_pass`."""
        found = []
        for k, b in enumerate(self.elementary, 1):
            entries = (
                named(x, f"v_{k}_{i}", f"entry {i} of the direction of factor {k}", 8)
                for i, x in enumerate(b.direction, 1)
            )
            found.append(ElementaryFactor(Elementary(b.root, Mat([x] for x in entries)), self.scope))
        return tuple(found)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Factorization:
        """The same result, derived afresh with values for some parameters."""
        return factorize(self.scope.plant.changed(self.scope.values(values, named)), self.kind, self.side)


def factorize(G: Core, kind: Kind, side: str) -> Factorization:
    if side not in ("input", "output"):
        raise InputError(f'The side must be "input" or "output", not {side!r}.')
    with deriving(G.require("An all-pass factorization", discrete=True)) as scope:
        return Factorization(
            scope, kind, side, (output_factor if side == "output" else input_factor)(G.structure, kind, shown_factor)
        )


@exclusive
def factor_zeros(G: PlantLike, side: Side = "output") -> Factorization:
    """Take the RHP zeros out of G, into a stable all-pass factor.

    At the output this gives G = B_zo·G_mo, and at the input G = G_mi·B_zi. The rest is minimum phase.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must have no delay.
    side : "output" or "input"
        Where the factor stands.

    Returns
    -------
    Factorization
        The factor is `all_pass`, and G_mo or G_mi is `rest`.

    References
    ----------
    K. Havre and S. Skogestad, Directions and factorizations of zeros and poles in multivariable systems, NTNU,
    1996, Theorems 1 and 2.

    Examples
    --------
    >>> from symbolic import factor_zeros
    >>> found = factor_zeros("(s-2)/(s+1)^2")
    >>> print(found.all_pass, found.rest, sep=" times ")
    (s - 2)/(s + 2) times (s + 2)/(s + 1)^2
    """
    return factorize(core_of(G), "zero", side)


@exclusive
def factor_poles(G: PlantLike, side: Side = "output") -> Factorization:
    """Take the RHP poles out of G, into the inverse of a stable all-pass factor.

    At the output this gives G = B_po⁻¹·G_so, and at the input G = G_si·B_pi⁻¹. The rest has no RHP pole.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must have no delay.
    side : "output" or "input"
        Where the factor stands.

    Returns
    -------
    Factorization
        The stable factor is `all_pass`, and G_so or G_si is `rest`.

    References
    ----------
    K. Havre and S. Skogestad, Directions and factorizations of zeros and poles in multivariable systems, NTNU,
    1996, Theorems 3 and 4.

    Examples
    --------
    >>> from symbolic import factor_poles
    >>> print(factor_poles("1/(s-3)").rest)
    1/(s + 3)
    """
    return factorize(core_of(G), "pole", side)
