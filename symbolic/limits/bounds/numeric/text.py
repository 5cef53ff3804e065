"""How a limit of a numeric plant reads."""

import sympy

from symbolic.core.blocks import equation
from symbolic.limits.bounds import steps
from symbolic.limits.bounds.numeric.result import NumericLimit
from symbolic.limits.bounds.text import LimitText
from symbolic.lti.zeros_poles import Kind
from symbolic.printing.document import Block, Equation, notation, paragraph, prose

METHOD = (
    "The roots are counted by a Lyapunov inequality, and enclosed with their directions. Both steps are proved in ball "
    "arithmetic on the matrices as they were given."
)
GLOVER = (
    "The optimum is the reciprocal of the least Hankel singular value of the unstable part of the plant, once that is "
    "divided by any weights and mirrored (Glover, 1986)."
)
_THEOREMS = {"S": "Theorem 5.1", "SI": "Theorem 5.2", "T": "Theorem 5.3", "TI": "Theorem 5.4"}


class NumericLimitText(LimitText):
    result: NumericLimit

    def _counted(self, kind: Kind) -> str:
        count = len(self.result.derivation.places[kind])
        return f"G has {count or 'no'} {self.scope.domain.unstable} {kind}{'s' * (count > 1)}"

    def _roots(self, kind: Kind) -> list[Block]:
        found, domain = self.result.derivation, self.scope.domain
        if kind == "zero" and not found.is_complete:
            words = f"Among the {domain.unstable} zeros of G is"
        else:
            words = f"{self._counted(kind)}, and none on {domain.boundary}" + (":" if found.roots[kind] else ".")
        values = (
            Equation(notation(x.name), x.evalf(self.digits), "≈") if x.args else Equation(notation(x.name), sympy.oo)
            for x in found.places[kind]
        )
        return [paragraph(words), *values]

    def _theorem(self) -> list[Block]:
        found = self.result.derivation
        root, size = f"{self.scope.domain.unstable} {found.kind}", len(found.places[found.kind])
        if found.constant is not None:
            return [steps.constant_step(root)] * bool(size)
        if not found.is_bound:
            return [prose(GLOVER) if self.result.map == "KS" else steps.pick_step(root, size)]
        source = _THEOREMS.get(self.result.map, "Theorems 5.3 and 5.4")
        shares = zip(self.result.shares, found.squares, strict=True)
        bounds = (equation(share, notation(f"c({place.name})"), self.digits) for share, (place, _) in shares)
        return [paragraph(f"By {source} of Havre's thesis, each {root} gives a bound by itself:"), *bounds]

    def steps(self, said: set[str] | None = None) -> list[Block]:
        """A report lists the roots itself."""
        roots = [paragraph(METHOD), *(block for kind in self.result.derivation.roots for block in self._roots(kind))]
        return [*(roots if said is None else ()), *self._theorem()]

    def notes(self) -> list[str]:
        found = self.result.derivation
        counted, tight = self._counted(found.kind), [steps.tight_note(self.scope.domain)] * self.result.tight
        if not found.roots[found.kind]:
            return [f"{counted}, so the {self.kind} is 0: none limits this map.", *tight]
        return tight or [f"It is not proved tight, because {counted}."]
