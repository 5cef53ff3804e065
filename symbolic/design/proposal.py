"""What is asked of a method of design, and what it offers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy

from symbolic.algebra import Mat, Scalar
from symbolic.design.analytic.many_roots import Interpolating
from symbolic.design.analytic.one_root import Analytic
from symbolic.design.analytic.siso_closed_form import ClosedForm
from symbolic.design.loop import Loop
from symbolic.design.synthesis.near_optimal import Design
from symbolic.limits.setting import Setting


class Request(NamedTuple):
    """The options of `controller`, as they were read."""

    k0: sympy.Expr
    proper: bool
    tolerance: sympy.Rational | None
    published: bool
    symbols: dict[str, sympy.Symbol]
    constants: Mapping[str, sympy.Expr] | None = None  # for a closed form with ε or τ: the values that they were given
    is_k0_chosen: bool = True  # False where a report made k0 a symbol
    is_proper_chosen: bool = False  # `proper` was asked for, and not set by a design that is always proper

    def needs_proper(self, setting: Setting) -> bool:
        """In discrete time a loop that is improper in s has a pole at z = -1."""
        return self.proper or setting.G.domain.includes_infinity


class Proposal(NamedTuple):
    """A controller, with the loop that it closes and the design that it came from."""

    K: Mat  # in the form that is shown
    loop: Loop
    request: Request  # as it was met: a method may make it proper, or choose the tolerance
    analytic: Analytic | None = None
    design: Design | None = None
    closed_form: ClosedForm | None = None
    interpolating: Interpolating | None = None  # where that closed form is the one for any number of roots
    constants: tuple[str, ...] = ()  # ε and τ, in the order in which they go to 0
    least: Scalar | None = None  # the squared optimum, where K is to attain it
    attains: Callable[[], bool] | None = None  # the proof of that, once the loop is known to be stable
