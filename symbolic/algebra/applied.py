"""Elementary functions of a real scalar, which have certified digits but no normal form."""

import sympy

from symbolic.algebra.balls import Ball
from symbolic.algebra.frac import Frac
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.scalar import Scalar
from symbolic.errors import TooLarge


class Applied(Lazy):
    """`function` is one that flint and sympy both have under that name, such as "atan" or "log"."""

    def __init__(self, function: str, value: Scalar) -> None:
        super().__init__(value, real=True)
        self.function = function

    def enclose(self, *args: Ball) -> Ball:
        return getattr(args[0].real, self.function)()

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"A value of {self.function} cannot be decided exactly. Ask for one more digit.")

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        logs = [x for x in sympy.Mul.make_args(args[0]) if isinstance(x, sympy.log) and x.is_number]
        if self.function == "exp" and len(logs) == 1:  # a power of a number
            return sympy.Pow(logs[0].args[0], args[0] / logs[0])
        if self.function == "log" and isinstance(args[0], sympy.exp):
            return args[0].args[0]
        return getattr(sympy, self.function)(args[0])
