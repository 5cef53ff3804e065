"""Decides which of a file's variables is the plant, or lists those that could be."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from symbolic.errors import InputError

_PLANT = re.compile(r"P|G_?(p|P|0|nom|s|ol)|(\w*_)?[Pp]lant[ae]?(_\w*)?|[Pp]rocess")
_CONTROLLER = re.compile(
    r"(K|C|W|w)([0-9_]\w*|[a-zA-Z][0-9]*|(?i:p[id]|f[fb]|lead|lag|h?inf|lq)\w*)?|[GDH]_?c[0-9]*|G_?d"
    r"|(?i:\w*(contr|ctrl|compensator|pid|weight)\w*)"
)
_LOOP = re.compile(r"[LST]([0-9_]\w*|[a-zA-Z]{1,2}[0-9]*)?|(?i:\w*loop\w*)")
_CLOSED = re.compile(r"(?i:\w*closed\w*|(\w*_|sys|[ght])?cl([0-9_]\w*)?)")
MAX_LISTED = 12
HOW = 'with name="{0}" or --name {0}'


@dataclass(frozen=True)
class PossiblePlant:
    """A variable that holds a system."""

    name: str
    parts: frozenset[str] = frozenset()  # the other candidates that it is built from, at any depth
    original: str = ""  # the candidate that it is another form of
    is_design: bool = False  # it is made by a function for controllers, or by closing a loop
    is_assembled: bool = False  # it is a matrix of others


def is_plant_name(name: str) -> bool:
    return name == "G" or _PLANT.fullmatch(name.rpartition(".")[2]) is not None


def may_be_plant(name: str) -> bool:
    """For the value of a function that is not known."""
    return is_plant_name(name) or name in ("sys", "model")


def listing(names: Sequence[str]) -> str:
    shown = [*names[:MAX_LISTED], *([f"{len(names) - MAX_LISTED} more"] if len(names) > MAX_LISTED else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def unknown(name: str, known: Collection[str]) -> InputError:
    rest = f"The systems are {listing(list(known))}." if known else "Leave the name out."
    return InputError(f'There is no variable "{name}". {rest}')


def possible(candidates: Sequence[PossiblePlant]) -> list[PossiblePlant]:
    """Those that are not plainly a controller, a weight or a loop."""
    controllers = {c.name for c in candidates if _CONTROLLER.fullmatch(c.name) and not is_plant_name(c.name)}

    def is_design(c: PossiblePlant) -> bool:
        is_loop = bool(c.parts) and (bool(_LOOP.fullmatch(c.name)) or bool(c.parts & controllers))
        return not is_plant_name(c.name) and (
            c.is_design or c.name in controllers or is_loop or bool(_CLOSED.fullmatch(c.name))
        )

    designs = {c.name for c in candidates if is_design(c)}
    return [c for c in candidates if c.name not in designs and (is_plant_name(c.name) or not c.parts & designs)]


def choose(candidates: Sequence[PossiblePlant]) -> str:
    """G, or else the one system that is left when other forms of one, controllers, weights and loops are set aside."""
    if any(c.name == "G" for c in candidates):
        return "G"
    forms: dict[str, PossiblePlant] = {}
    for c in candidates:  # of several forms, the first, or the one that is called a plant
        group = c.original or c.name
        if group not in forms or (is_plant_name(c.name) and not is_plant_name(forms[group].name)):
            forms[group] = c
    kept = list(forms.values())
    left = kept if len(kept) == 1 else possible(kept)
    left = [c for c in left if not any(d.is_assembled and c.name in d.parts for d in left)]
    named = [c for c in left if is_plant_name(c.name) and not any(c.name in d.parts and d.name != c.name for d in left)]
    if len(left) == 1 or (len(named) == 1 and all(c.name in named[0].parts or _is_apart(c) for c in left)):
        return (named or left)[0].name
    names = [c.name for c in (*left, *(c for c in kept if c not in left))]
    raise InputError(f"There are several systems: {listing(names)}. Pick the plant {HOW.format(names[0])}.")


def _is_apart(candidate: PossiblePlant) -> bool:
    """True unless its name suggests a second plant, as G1 and P2 do."""
    name = candidate.name
    return is_plant_name(name) and name[-1:] != "2" or not re.fullmatch(r"(G|P|sys)\w*", name)


def check_static(name: str, shape: tuple[int, int], others: Mapping[str, tuple[int, int]]) -> None:
    """Refuse a constant for the plant where, beside these unrelated variables, it could be a part of another model."""
    suspects = [x for x, size in others.items() if 1 in shape or size == (shape[0], shape[0])]
    if suspects := [x for x in suspects if not re.fullmatch(r"G_?d|[DW]_?[a-zA-Z]?[0-9]?|[RN]", x)]:
        raise InputError(
            f"{name} is a constant, and beside {listing(suspects)} it may not be the plant. If it is, pick it "
            f"{HOW.format(name)}. Or else add a line such as P = ss(A, B, C, D)."
        )
