"""Tells the signals in some equations from their parameters."""

from collections.abc import Collection, Sequence

import sympy

from symbolic.errors import InputError
from symbolic.io.signals import AT, RATE

Sides = tuple[sympy.Expr, sympy.Expr]


def _names(*expressions: sympy.Expr) -> set[str]:
    return {x.name for x in sympy.Tuple(*expressions).free_symbols}


def _matched(equations: Sequence[set[str]], signals: Collection[str]) -> int:
    """How many of the equations can each be given a signal of its own."""
    owners: dict[str, int] = {}

    def assign(k: int, seen: set[str]) -> bool:
        for name in sorted(equations[k].intersection(signals)):
            if name not in seen:
                seen.add(name)
                if name not in owners or assign(owners[name], seen):
                    owners[name] = k
                    return True
        return False

    return sum(assign(k, set()) for k in range(len(equations)))


def marked(expressions: Sequence[sympy.Expr]) -> set[str]:
    """The names that have a derivative or a time of their own."""
    return {x.args[0].name for x in sympy.Tuple(*expressions).atoms(RATE, AT) if x.args[0].is_Symbol}


def unknown_signals(
    sides: Sequence[Sides], outputs: Sequence[sympy.Expr], known: set[str], constants: set[str]
) -> set[str]:
    """The signals that the equations fix. `known` are surely such, and `constants` are not.

    Each equation fixes one signal. Where the known ones are too few, a name is added only if the equations or the
    outputs use it twice: one that stands alone on the left of an equation, or else the only one that fits.
    """
    equations, signals = [_names(*pair) for pair in sides], set(known)
    uses = [*equations, _names(*outputs)]

    def fitting(names: Collection[str]) -> list[str]:
        count = _matched(equations, signals)
        return [x for x in sorted(set(names) - signals - constants) if _matched(equations, {*signals, x}) > count]

    shared = {x for x in set().union(*equations) if sum(x in names for names in uses) > 1}
    defined = [left.name for left, _ in sides if left.is_Symbol]
    for name in (x for x in defined if x in shared):
        signals |= set(fitting([name]))
    pool, needed = fitting(shared), len(sides) - len(signals)
    if len(pool) > needed > 0:
        raise InputError(
            f"The {len(sides)} equations fix {needed} more signal{'s' if needed > 1 else ''} than those with a "
            f"derivative, among {', '.join(pool)}. Say which, by writing it once as in {pool[0]}(t)."
        )
    for name in [*pool, *defined] if needed > 0 else ():
        signals |= set(fitting([name]))
    if len(signals) != len(sides) or _matched(equations, signals) < len(sides):
        raise InputError(_mismatch(len(sides), signals))
    return signals


def _mismatch(count: int, signals: Collection[str]) -> str:
    names = ", ".join(sorted(signals)) or "none"
    lead = f"There {'is 1 equation' if count == 1 else f'are {count} equations'}, and the unknown signals are {names}. "
    if len(signals) > count:
        return lead + "Add an equation for each, or list it among the inputs."
    return lead + "Each equation must fix one of them. Remove an equation, or mark a further signal as in x(t)."
