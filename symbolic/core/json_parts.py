"""The pieces that the topics' JSON is made of."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symbolic.algebra import Mat, Scalar, named, to_expr
from symbolic.algebra.names import Name
from symbolic.core.exact import Exact
from symbolic.core.expressions import Definition, definitions_of
from symbolic.core.linearized_text import linearization_data
from symbolic.core.scope import Scope
from symbolic.core.system_core import Core
from symbolic.io.arrays import StateArrays, symbolic_parts
from symbolic.io.files import PROBLEM_VERSION
from symbolic.io.labels import UNSPECIFIED
from symbolic.printing import formulas


def exact_list(relations: Iterable[sympy.Basic]) -> list[str]:
    return [formulas.exact_text(relation) for relation in relations]


def decimal_text(number: sympy.Expr) -> str:
    real, imag = number.as_real_imag()
    written = [sympy.sstr(part, full_prec=True) for part in (real, abs(imag))]
    return written[0] if imag == 0 else f"{written[0]}{'+' if imag > 0 else '-'}{written[1]}j"


def _definition_data(definition: Definition, digits: int) -> dict[str, Any]:
    parts = {"polynomial": definition.polynomial, "formula": definition.formula}
    enclosure = definition.enclosure and dict(
        zip(("centre", "radius"), map(formulas.exact_text, definition.enclosure), strict=True)
    )
    value = decimal_text(definition.evalf(digits)) if enclosure else None
    return {
        "meaning": definition.meaning,
        **{k: None if v is None else formulas.exact_text(v) for k, v in parts.items()},
        "enclosure": enclosure,
        "value": value,
    }


def scalar_data(value: Exact, digits: int) -> dict[str, Any]:
    return _plain_data(value, digits) | formula_data(value, digits)


def _plain_data(value: Exact, digits: int) -> dict[str, Any]:
    number = None if not value.is_number else "inf" if value.scalar is None else decimal_text(value.evalf(digits))
    data = {"exact": formulas.exact_text(value.expr), "latex": formulas.latex(value.expr), "value": number}
    names = definitions_of([value.expr])
    return data | ({"definitions": definitions_data(names, digits)} if names else {})


def formula_data(result: Any, digits: int) -> dict[str, Any]:
    """`where` has text for each name, and for a root without radicals the keys of a definition."""
    where = {
        name.name: _definition_data(x, digits) if isinstance(x, Definition) else formulas.exact_text(x)
        for name, x in result.where.items()
    }
    return {"formula": formulas.exact_text(result.formula), "where": where}


def definitions_data(names: Mapping[str, Definition], digits: int) -> dict[str, Any]:
    return {name: _definition_data(definition, digits) for name, definition in names.items()}


def matrix_data(matrix: Mat, scope: Scope, digits: int, name: str = "entry") -> list[list[dict[str, Any]]]:
    """Each entry as a scalar result."""

    def entry(x: Scalar, i: int, j: int) -> dict[str, Any]:
        return _plain_data(
            Exact(scope, named(x, f"{name}_{i}_{j}", f"entry ({i}, {j})", 100) if x.is_constant else x), digits
        )

    return [[entry(x, i, j) for j, x in enumerate(row, 1)] for i, row in enumerate(matrix.rows, 1)]


def problem_data(system: Core) -> dict[str, Any]:
    """The keys of a problem file that give this system."""
    keys = "G" if len(system.model) == 1 else "ABCD"
    texts = system.model.texts() if isinstance(system.model, StateArrays) else map(formulas.exact_text, system.model)
    data: dict[str, Any] = dict(zip(keys, texts, strict=True))
    names = sorted({name.name for part in symbolic_parts(system.model) for name in part.atoms(Name)})
    assume = ", ".join(map(formulas.exact_text, (*system.relations, *system.labels.provisos)))
    data |= {key: list(x) for key, x in (("outputs", system.labels.outputs), ("inputs", system.labels.inputs)) if x}
    data |= {"dt": system.dt == UNSPECIFIED or formulas.exact_text(system.dt)} if system.dt else {}
    if not system.has_states and system.characteristic is not None:
        modes = to_expr(system.characteristic).xreplace({sympy.Symbol("s"): sympy.Symbol(system.domain.variable)})
        data["characteristic"] = formulas.exact_text(modes)
    return {"version": PROBLEM_VERSION, **data, "assume": assume} | ({"names": names} if names else {})


def context_data(scope: Scope) -> dict[str, Any]:
    """The keys that say what a result is about."""
    source = scope.plant.labels.source or None
    data = {"plant": problem_data(scope.plant), "source": source, "pade": scope.pade, "warnings": list(scope.warnings)}
    return data | origin_data(scope)


def origin_data(scope: Scope) -> dict[str, Any]:
    record = scope.plant.labels.linearization
    return {"linearization": linearization_data(record)} if record else {}
