"""Exact linear equations in large arrays. Irrational numbers are written in a basis, which leaves rational ones."""

from __future__ import annotations

from typing import Any

import numpy

from symbolic.algebra import ONE, Frac
from symbolic.algebra.frac import common_field
from symbolic.algebra.stoppable import stoppable
from symbolic.errors import TooLarge
from symbolic.lti.numeric.arrays import MAX_TERMS, ExactArray, Term

MAX_UNKNOWNS = 1600


def basis_of(*arrays: ExactArray) -> list[Frac] | None:
    """Monomials that span the field of their numbers over the rationals. None where they are too many, as with π."""
    given = [c for x in arrays for c in x.constants]
    field, basis, known = common_field(given), [ONE], {ONE.key}
    for first in basis:
        for _, constant in (term for c in given for term in (first * c).into(field).terms()):
            basis += [constant] * (constant.key not in known)
            known.add(constant.key)
        if len(basis) > min(MAX_TERMS, MAX_UNKNOWNS // arrays[0].shape[0]):
            return None
    return basis


def solution(A: ExactArray, B: ExactArray) -> ExactArray:
    """A⁻¹·B."""
    if (basis := basis_of(A, B)) is None:
        raise TooLarge("No closed form was found for a model of this order. Use the certified digits.")
    (n, width), field = B.shape, common_field(basis)
    rows = {x.key: k * n for k, x in enumerate(basis)}

    def coordinates(array: ExactArray, factor: Frac, column: int) -> list[Term]:
        pieces = ((*piece, x.whole) for x in array.terms for piece in (x.constant * factor).into(field).terms())
        return [Term(Frac.of(share), whole, (rows[constant.key], column)) for share, constant, whole in pieces]

    size = n * len(basis)
    left = ExactArray.total((size, size), [term for x in basis for term in coordinates(A, x, rows[x.key])])
    right = ExactArray.total((size, width), coordinates(B, ONE, 0))
    found: Any = stoppable(lambda: size**3 / 8, lambda: left.integers[0].solve(right.integers[0]))
    above = ExactArray.of_whole(*(found * left.denominator / right.denominator).numer_denom())
    blocks = numpy.split(above.wholes[0], len(basis))
    return ExactArray.total(B.shape, [Term(c / above.denominator, x) for c, x in zip(basis, blocks, strict=True)])
