"""Tells from the look of a statement whether it makes a system, so that the others need not be evaluated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy

from symbolic.io.matlab import commands, toolbox
from symbolic.io.matlab.evaluation import Evaluator
from symbolic.io.matlab.expressions import Node
from symbolic.io.matlab.functions import FUNCTIONS, PASSING
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.statements import Assignment
from symbolic.io.matlab.values import Failed, S, attempted, has
from symbolic.io.matlab.variables import Variable

Bound = Mapping[str, Variable]
_CONVERSIONS = {"tf", "zpk", "ss", "set", "simplify", "expand", "collect", "vpa"}


def is_system(value: Any) -> bool | None:
    if isinstance(value, Failed):
        return None
    return isinstance(value, Lti) or (isinstance(value, numpy.ndarray) and value.dtype == object and has(value, S))


def holds_system(node: Node, evaluator: Evaluator, bound: Bound) -> bool | None:
    """None where an unknown function leaves it open."""
    name, root = node.callee, bound.get(node.path[0].callee)
    if root and node.kind != "name" and (root.systems or root.is_system is None) and node.path[1].kind != "(":
        return is_system(evaluator.attempt(node))  # a field or a cell
    if node.kind == "." and node.text.lower() in ("nominalvalue", "nominal"):
        return holds_system(node.parts[0], evaluator, bound)
    if name in bound:
        return bound[name].is_system
    if name and attempted(lambda: evaluator.context.function(name)):
        return is_system(evaluator.attempt(node))
    if name in ("augw", "connect", "sumblk", "sysic", *toolbox.MAKERS, *commands.DESIGNERS, *commands.UNREAD_MAKERS):
        return True
    if name and name not in PASSING and name not in toolbox.FORMS and name not in toolbox.CONNECTORS:
        is_plain = node.kind == "name" or name in FUNCTIONS or name in commands.NUMERIC
        return name == "s" if is_plain else None
    if node.kind in (".", "{", "cell", "range") or (node.operators and node.operators[0].kind[0] in "<>=~&|"):
        return False
    verdicts = [holds_system(part, evaluator, bound) for part in node.parts[bool(name) :]]
    return True if any(verdicts) else None if None in verdicts else False


def with_role(
    variable: Variable, statement: Assignment, k: int, evaluator: Evaluator, bound: Bound, is_doubtful: bool
) -> Variable:
    """The variable that is the statement's k-th target, with what its look tells."""
    node, target, old = statement.value, statement.targets[k], bound.get(variable.name)
    name = node.callee if node.callee not in bound else ""
    is_lti = holds_system(node, evaluator, bound)
    if len(statement.targets) > 1:
        is_own = bool(name and attempted(lambda: evaluator.context.function(name)))
        outputs = attempted(lambda: evaluator.values(node, k + 1)[k]) if is_own and not is_doubtful else None
        is_lti = is_system(outputs) if is_own else is_lti if not k or is_lti is None else False
    if node.kind in ("function", "cell"):  # what is taken from it later may be a system
        inner = node.parts[-1:] if node.kind == "function" else node.parts
        return replace(variable, is_system=None if any(holds_system(x, evaluator, bound) for x in inner) else False)
    if target.parts:
        return _with_part(variable, target, old, is_lti)
    first = node.parts[1] if name and node.parts[1:] else node
    is_converted = name in toolbox.FORMS or (name in _CONVERSIONS and all(x.kind == "string" for x in node.parts[2:3]))
    source = bound.get(first.text) if first.kind == "name" and (node is first or is_converted) else None
    source = source if source and source.is_system and not _changes_meaning(node) else None
    is_unit_loop = name == "feedback" and all(x.text == "1" or x.callee == "eye" for x in node.parts[2:3])
    is_matrix = node.kind == "matrix" and sum(len(line.parts) for line in node.parts) > 1
    is_closed = (name == "ss" or not is_lti) and any(_feeds_back(x, bound) for x in first.walk())
    return replace(
        variable,
        is_system=is_lti,
        is_laplace=variable.name == "s" or (name in ("tf", "zpk") and first.kind == "string"),
        original=source and (source.original or source),
        is_design=name in (*commands.DESIGNERS, "sumblk")
        or is_unit_loop
        or is_closed
        or bool(source and source.is_design),
        is_assembled=is_matrix or name in ("append", "blkdiag") or bool(source and source.is_assembled),
        is_generalized=name == "augw" or bool(source and source.is_generalized),
        systems=dict(bound[node.text].systems) if node.kind == "name" and node.text in bound else {},
    )


def _feeds_back(node: Node, bound: Bound) -> bool:
    """True for A - B*K, and for a matrix that holds it."""
    if node.kind == "name":
        return node.text in bound and bound[node.text].is_design and not bound[node.text].is_system
    product = node.parts[1] if node.operators and node.operators[0].kind in ("+", "-") else node
    return (
        product is not node
        and node.parts[0].text[:1] == "A"
        and product.kind == "chain"
        and product.parts[0].text[:1] == "B"
    )


def _with_part(variable: Variable, target: Node, old: Variable | None, is_lti: bool | None) -> Variable:
    steps = target.path[1:]
    if steps[0].kind == "(" or (old and old.is_system):
        is_entry = steps[-1].kind == "("
        is_name = isinstance(key := attempted(lambda: toolbox.property_key(steps[0].text)), str) and key[-4:] in (
            "",
            "name",
        )
        whole = old.is_system if old else False
        return replace(
            variable,
            is_system=whole or (is_lti if is_entry else whole),
            is_assembled=(is_entry and steps[0].kind == "(") or bool(old and old.is_assembled),
            original=old.original if old and is_name else None,
        )
    systems = dict(old.systems) if old else {}
    if is_lti:
        is_named = all(step.kind == "." for step in steps)
        systems[".".join(step.text for step in steps) if is_named else ""] = True
    return replace(variable, systems=systems, is_system=old.is_system if old else False)


def _changes_meaning(node: Node) -> bool:
    """True for a conversion with an option such as InputDelay."""
    if node.callee not in ("tf", "zpk", "ss", "set"):
        return False
    keys = (attempted(lambda x=x: toolbox.property_key(x.text)) for x in node.parts[2::2])  # type: ignore[misc]
    return any(key in (*toolbox.DELAYS, "ts", *"abcde") for key in keys)
