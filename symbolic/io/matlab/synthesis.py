"""What a script's call of hinfsyn or h2syn says: which generalized plant it means, and how that is partitioned."""

from collections.abc import Mapping
from typing import NamedTuple

from symbolic.errors import InputError, RhpError
from symbolic.io.labels import Posed
from symbolic.io.matlab import lti
from symbolic.io.matlab.evaluation import Evaluator
from symbolic.io.matlab.expressions import Node
from symbolic.io.matlab.values import Failed, scalar, whole
from symbolic.io.matlab.variables import Variable

NORMS = {"hinfsyn": "inf", "h2syn": "2"}


class Synthesis(NamedTuple):
    call: Node
    plant: Variable  # as the call gets it, and with the call's place
    evaluator: Evaluator

    def posed(self) -> Posed:
        """Without numbers in the call, they are those that augw gave the plant."""

        def counts() -> tuple[int, int] | None:
            if len(self.call.parts) < 4 or self.call.parts[2].kind == "string":
                return lti.lti(self.plant()).partition
            measurements, controls = (whole(scalar(self.evaluator.value(x)), 1) for x in self.call.parts[2:4])
            return measurements, controls

        if (known := self.evaluator.located(self.call.start, counts)) is None:
            raise InputError(f"{self.call.callee} on {self.plant.place} gives no numbers of measurements and controls.")
        return Posed(known[0], known[1], NORMS[self.call.callee])


def calls_in(node: Node) -> list[Node]:
    return [x for x in node.walk() if x.kind == "(" and x.callee in NORMS]


def noted(
    call: Node, place: str, evaluator: Evaluator, bound: Mapping[str, Variable], doubt: RhpError | None
) -> list[Synthesis]:
    """`doubt` is why the call may not be made, or made more than once."""
    if call.callee in bound or len(call.parts) < 2:
        return []
    argument = call.parts[1]
    name, uses = argument.text if argument.kind == "name" else "ans", [bound[x] for x in argument.names if x in bound]
    plant = Variable(name, place, lambda: Failed(doubt) if doubt else evaluator.value(argument), tuple(uses), True)
    return [Synthesis(call, plant, evaluator)]
