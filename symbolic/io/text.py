"""Reads plants, values and assumptions from text."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.io import choice
from symbolic.io.grammar import RATIONAL, Arithmetic, parse
from symbolic.io.layout import is_decimal_comma, separated
from symbolic.io.tokens import Token, check_escapes, error_at, tokenize, without_block_comments

MAX_NODES = 500_000
_RELATIONS = {"<", ">", "<=", ">=", "!=", "="}
_WORDS = {"eps", "mass", "bias", "radius", "loss", "stiffness", "axis", "gas", "pos"}
_MATLAB_SETUP = re.compile(
    r"""^[ \t]*(?:s[ \t]*=[ \t]*(?:tf|zpk)\([ \t]*['"]s['"][ \t]*\)|syms[ \w]*)[ \t]*;?""", re.MULTILINE
)


# Which of a script's systems is read. "posed" is the one that hinfsyn or h2syn gets, and without such a call the plant.
Wanted = Literal["plant", "posed", "generalized"]


@dataclass
class Reading:
    """What was noticed while input was read."""

    definitions: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    symbols: dict[str, sympy.Symbol] = field(default_factory=dict)  # the user's own sympy symbols
    has_decimals: bool = False
    phrases: dict[Any, str] = field(default_factory=dict)  # the sums and named parts that were typed, with any names
    wants: Wanted = "plant"
    arithmetic: Arithmetic = RATIONAL
    roundings: list[str] = field(default_factory=list)  # sentences that say what was rounded
    ambiguous: dict[str, str] = field(default_factory=dict)  # for a name, the remedy if it is no parameter
    declared: set[str] = field(default_factory=set)  # names that are known from elsewhere to be parameters


def read_text(source: str, reading: Reading) -> sympy.Basic:
    """An expression or a matrix. In `a = ...; G = ...` each statement defines a name for the next."""
    return read_plant(source, reading)[0]


def read_plant(source: str, reading: Reading, wanted: str | None = None) -> tuple[Any, str]:
    """The same, and where there are several statements, a sentence that says which one was read."""
    check_escapes(source)
    source = without_block_comments(source.replace("\r\n", "\n").replace("\r", "\n"))
    source = _MATLAB_SETUP.sub(lambda match: " " * len(match[0]), source)
    tokens = tokenize(source)
    reading.has_decimals |= any(token.kind == "number" and not token.text.isdigit() for token in tokens)
    definitions, parts = dict(reading.definitions), dict[str, frozenset[str]]()
    statements = _statements(tokens)
    for name, body in statements:
        reading.ambiguous |= _ambiguous_names(body, definitions)
        sums: list[Any] = []
        value = parse(separated(body, source), source, definitions, sums, reading.arithmetic)
        if definitions and sum(1 for _ in islice(sympy.preorder_traversal(value), MAX_NODES)) == MAX_NODES:
            raise TooLarge(f"With its names written out, a formula has over {MAX_NODES:,} parts, which is the limit.")
        reading.phrases = dict.fromkeys(sums, "") | reading.phrases
        if name and body is not statements[-1][1] and not value.is_Matrix:
            reading.phrases[value] = name
        if name in ("s", "pi"):
            raise InputError(f"{name} cannot be redefined. Choose another name.")
        used = frozenset(x for token in body if token.text in parts for x in (token.text, *parts[token.text]))
        parts.pop(name, None)
        definitions[name], parts[name] = value, used - {name}
    if wanted is not None and wanted not in parts:
        raise choice.unknown(wanted, [name for name in parts if name])
    name = _plant_among(parts, definitions) if wanted is None else wanted
    return definitions[name], f"Read from the variable {name}." if len(parts) > 1 else ""


def _plant_among(parts: Mapping[str, frozenset[str]], values: Mapping[str, Any]) -> str:
    """The last statement, if the other systems lead to it. `parts` has what each name is built from."""
    if "" in parts and len(parts) > 1:
        raise InputError("A formula stands before the first assignment. Give it a name, or remove it.")
    last = list(parts)[-1]
    systems = [name for name in parts if values[name].has(sympy.Symbol("s"))]
    systems = systems or [name for name in parts if values[name].is_Matrix or name == "G"] or list(parts)
    if set(systems) <= {last, *parts[last]}:
        return last
    name = choice.choose([choice.PossiblePlant(name, parts[name] & set(systems)) for name in systems])
    if not values[name].has(sympy.Symbol("s"), sympy.Symbol("z")):
        shapes = {x: getattr(values[x], "shape", (1, 1)) for x in parts}
        apart = {x: shape for x, shape in shapes.items() if x != name and x not in parts[name] and name not in parts[x]}
        choice.check_static(name, shapes[name], apart)
    return name


def _statements(tokens: list[Token]) -> list[tuple[str, list[Token]]]:
    statements: list[tuple[str, list[Token]]] = [("", [])]
    i = 0
    while i < len(tokens):
        texts = [token.text for token in tokens[i : i + 5]]
        head = 2 if texts[1:2] == ["="] else 5 if texts[1:] == ["(", "s", ")", "="] else 0
        if head and tokens[i].kind == "name" and (i == 0 or tokens[i - 1].kind in (";", "newline")):
            statements.append((tokens[i].text, []))
            i += head
        else:
            statements[-1][1].append(tokens[i])
            i += 1
    for _, body in statements:
        while body and body[-1].kind in (";", "newline"):
            body.pop()
    return [item for item in statements if item[0] or item[1]] or [("", [])]


def _ambiguous_names(tokens: list[Token], definitions: Mapping[str, Any]) -> dict[str, str]:
    names = dict.fromkeys(t.text for t in tokens if t.kind == "name" and t.text not in definitions)
    spelling, remedies = " ".join(["", *(token.text for token in tokens), ""]), {}
    for name in names:
        beside_s = any(f" {a} " in spelling for a in (f"s / {name}", f"s * {name}", f"{name} * s"))
        if beside_s or (name == "Ms" and " Ms ^ " not in spelling and " Ms + " not in spelling.replace("/ Ms", "")):
            continue  # nobody writes s/M*s for s/(M*s), and Ms is the usual name of the peak of S
        if re.fullmatch(r"\w*[A-Za-z0-9]s", name) and name not in _WORDS and name[-2:] != "_s":
            remedies[name] = f"If you mean a product, write {name[:-1]}*s."
        elif re.fullmatch(r"s([0-9]|[A-Z]\w*)", name):
            remedies[name] = f"If you mean s in it, write s{'^' if name[1].isdigit() else '*'}{name[1:]}."
        elif re.fullmatch(r"[A-Za-z]+_[0-9]+", name) and name.replace("_", "") in names:
            remedies[name] = f"If it is {name.replace('_', '')}, spell the two alike."
    if "S" in names and "s" not in names:
        remedies["S"] = "If you mean the Laplace variable, write a small s."
    for left, right in zip(tokens, tokens[1:], strict=False):
        if left.kind == "number" and right.text in ("i", "j") and right.text in names and not right.spaced:
            remedies[right.text] = "If it is the imaginary unit, write a conjugate pair of roots as one real quadratic."
    return remedies


def require_clear(reading: Reading, formulas: Sequence[Any], assumed: Collection[str] = ()) -> None:
    """Refuse a name in these that has another reading, unless something else shows it to be a parameter."""
    for name, remedy in reading.ambiguous.items():
        if name not in assumed and name not in reading.declared and any(x.has(sympy.Symbol(name)) for x in formulas):
            raise InputError(
                f"{name} has two readings. {remedy} If it is a parameter, name it in an assumption, such as "
                f'"{name} > 0".'
            )


def read_assumptions(source: str, reading: Reading, is_claim: bool = False) -> list[sympy.Basic]:
    """Inequalities such as "z > p > 0, 0 < a < pi/2", where "z, p > 0" covers both names. Claims allow =."""
    noun = "claim" if is_claim else "assumption"
    relations: list[sympy.Basic] = []
    waiting: list[sympy.Expr] = []
    tokens = tokenize(source)
    for i, token in enumerate(tokens):
        if (
            is_decimal_comma(tokens, i)
            and tokens[i + 1].text != "0"
            and [t.kind for t in tokens[i + 2 : i + 3]] in ([], [","])
        ):
            raise error_at(source, token.start, "This may be a decimal comma. Write decimals with a point")
    for clause in split_at(tokens, {",", ";", "and", "&", "newline"})[0]:
        sides, operators = split_at(clause, _RELATIONS)
        if not clause:
            continue
        values = [parse(side, source, reading.definitions, None, reading.arithmetic) for side in sides]
        if any(value.is_Matrix for value in values):
            raise error_at(source, clause[0].start, f"This {noun} holds a matrix. Write one inequality per entry")
        for operator, left, right in zip(operators, values, values[1:], strict=False):
            if operator.kind == "=" and not is_claim:
                raise error_at(
                    source, operator.start, "An assumption must be an inequality. Substitute a value with --at or .at()"
                )
            kind = "==" if operator.kind == "=" else operator.kind
            relations += [sympy.Rel(x, right, kind, evaluate=False) for x in (*waiting, left)]
            waiting = []
        waiting += [] if operators else values
    if waiting:
        raise InputError(f'The {noun} "{waiting[-1]}" is no inequality. Write one such as "{waiting[-1]} > 0".')
    return relations


def split_at(tokens: list[Token], kinds: set[str]) -> tuple[list[list[Token]], list[Token]]:
    """The pieces between separators that lie outside brackets, and those separators."""
    pieces: list[list[Token]] = [[]]
    separators, depth = [], 0
    for token in tokens:
        depth += (token.kind in ("(", "[", "{")) - (token.kind in (")", "]", "}"))
        if token.kind in kinds and not depth:
            pieces.append([])
            separators.append(token)
        else:
            pieces[-1].append(token)
    return pieces, separators


def read_name(source: str) -> str:
    """A parameter's name, with Greek letters and subscripts spelled as in expressions."""
    tokens = tokenize(source)
    if len(tokens) != 1 or tokens[0].kind != "name":
        raise InputError(f'"{source}" is not a parameter name. Use letters, digits and underscores.')
    return tokens[0].text
