"""The verdict on several specifications, as a file for the checker."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

import sympy

from symbolic import checker
from symbolic.algebra import Frac, Mat
from symbolic.checking import verdict
from symbolic.core import Result, Text
from symbolic.errors import NotApplicable
from symbolic.lti.bilinear import to_circle
from symbolic.lti.dense import dense
from symbolic.printing.document import Block, paragraph
from symbolic.questions.feasible.facts import FeasibilityFacts
from symbolic.specifications.witness import Witness

VERSION = 2
SECONDS = 600


class JointCertificate(Result):
    """A proof of the verdict of `feasible`, which `rhp check` verifies without trusting this package.

    A yes is proved by its controller, and a no by its witness. An open question has both.

    Attributes
    ----------
    lower, upper : sympy.Rational or None
        The ends of the level that it proves.
    statement : str
        What the checker says that it has proved.

    Examples
    --------
    >>> from symbolic import feasible
    >>> feasible("(1-s)/(s+1)^2", undershoot=0.1, settling=2, error=0.05).certificate().lower
    1451/1000
    """

    content: dict[str, Any]
    _internal = ("content",)

    @property
    def lower(self) -> sympy.Rational | None:
        return sympy.Rational(self.content["lower"]) if "lower" in self.content else None

    @property
    def upper(self) -> sympy.Rational | None:
        return sympy.Rational(self.content["upper"]) if "upper" in self.content else None

    @property
    def statement(self) -> str:
        return checker.statement(self.content)

    def text(self, digits: int | None = None) -> JointCertificateText:
        return JointCertificateText(self, digits)


class JointCertificateText(Text[JointCertificate]):
    kind = "certificate"

    def blocks(self) -> list[Block]:
        return [paragraph(line.strip()) for line in self.result.statement.splitlines()]

    def typeset(self) -> str:
        return ""

    def data(self) -> dict[str, Any]:
        return self.result.content


def _number(x: Fraction) -> str:
    return text if Fraction(text := f"{float(x):.12g}") == x else str(x)


def _function(x: Frac, variable: str) -> str:
    """As a quotient of two polynomials with whole coefficients."""
    above, below = dense(x), dense(x.denominator)
    scale = above.denom() * below.denom() // above.denom().gcd(below.denom())
    sides = ([int(c) for c in reversed((p * scale).coeffs())] or [0] for p in (above, below))
    top, bottom = (str(sympy.Poly(c, sympy.Symbol(variable)).as_expr()).replace("**", "^") for c in sides)
    return top if bottom == "1" else "/".join(text if text.isalnum() else f"({text})" for text in (top, bottom))


def _matrix(matrix: Mat, in_z: bool = False) -> list[list[str]]:
    return [[_function(to_circle(x), "z") if in_z else _function(x, "s") for x in row] for row in matrix.rows]


def _witness(witness: Witness) -> dict[str, Any]:
    parts = {
        name: {"v": _matrix(witness.v[name]), "u": _matrix(u)} if name in witness.v else {"H": _matrix(u)}
        for name, u in witness.u.items()
        if not u.is_zero()
    }
    content: dict[str, Any] = {"witness": parts} | ({"frequency": witness.frequency} if witness.frequency else {})
    if leak := witness.leak:
        content["leak"] = {"by": leak.by, "rate": _number(leak.rate), "gain": _number(leak.gain)}
    return content


def certificate(result: FeasibilityFacts) -> JointCertificate:
    demands, in_z = result.asked.demands, bool(result.scope.dt)
    above = result.simplest if result.holds is not None else result.best
    below, (amplitudes, pause) = None if result.holds else result.below.witness, demands.envelope
    if not (above or below):
        raise NotApplicable("Neither end of the level was proved, so there is nothing to certify.")
    content: dict[str, Any] = {"version": VERSION, "kind": "certificate"} | ({"discrete": True} if in_z else {})
    content |= {
        "G": _matrix(demands.G, in_z),
        "peaks": {
            name: {"map": own, "W": _matrix(W, in_z), "V": _matrix(V, in_z)}
            for name, (own, W, V) in demands.peaks.items()
        },
        "step": {name: _number(x) for name, x in (amplitudes | ({"time": pause} if pause else {})).items()},
        "K": _matrix(above.K if above else result.search.plain, in_z),
    }
    content |= {"upper": _number(above.level)} if above else {}
    content |= {"lower": _number(result.below.level), **_witness(below)} if below else {}
    is_proved, words = verdict(json.dumps(content).encode(), SECONDS)
    if not is_proved:
        raise NotApplicable(f"The certificate did not pass the checker: {words.removeprefix('Not proved: ')}")
    return JointCertificate(result.scope, content)
