"""Writes docs/api.md from the docstrings of the public names: python docs/build_api.py"""

import importlib
import inspect
import pkgutil
from pathlib import Path

from numpydoc.docscrape import NumpyDocString

import symbolic

CHAPTERS = {
    "Systems": "System series parallel feedback Root Mode HiddenMode expansion Expansion",
    "What every result does": "Result Value Check plot load Stored time_limit",
    "Factors and norms": "factor_zeros factor_poles Factorization hinf_norm linf_norm Norm h2_norm Energy",
    "Bounds and optima": "bound optimum Limit Infimum RootBound Angle",
    "Parameters": "cases Cases Case Extremes Sensitivities ParameterRange ParameterRegion sweep Sweep",
    "Margins and trade-offs": "margins Margins tradeoffs Tradeoffs Cost Band crossover Crossover CrossoverRange "
    "Precompensator",
    "Controllers": "controller Controller",
    "Your own loop": "verify Verification LoopMargins GainCrossover PhaseCrossover Bandwidth "
    "DiskMargin step_info StepInfo stabilizing StabilizingSet",
    "Several specifications": "feasible Feasibility Least Tradeoff JointCertificate",
    "Control structure": "rga RelativeGains pairing Pairing Pair PlanStep screen Screening partial Partial "
    "partial_ranking Ranking",
    "Proofs": "claim Claim ClaimCertificate Certificate prove Verdicts",
    "Reports": "derive Report",
    "Errors": "RhpError InputError Undecided NotApplicable Unbounded TooLarge RhpWarning",
}
OPENING = """# API reference

This page is built from the docstrings by `docs/build_api.py`, so `help()` shows the same text. Only the names on it are
public. Import them from `symbolic`; `import *` gives the functions, `System` and the errors.

The types of the arguments can be imported too. A `PlantLike` is anything that `System` [reads](input.md), a
`ScalarLike` is a number, a sympy expression or text, and a `MapName` is the name of a [closed-loop map](guide.md).
Outputs and inputs are numbered from 1, except in `G[i, j]`.
"""
LISTS = ("Parameters", "Attributes", "Returns", "Raises")


def call(name: str, function: object) -> str:
    """The signature without its annotations."""
    found = inspect.signature(function)
    plain = [x.replace(annotation=x.empty) for x in found.parameters.values() if x.name != "self"]
    return name + str(found.replace(parameters=plain, return_annotation=found.empty))


def words(lines: list[str]) -> str:
    return "\n".join(lines).strip()


def described(thing: object) -> list[str]:
    """The paragraphs of one docstring, in Markdown."""
    doc = NumpyDocString(inspect.getdoc(thing))
    found = [words(doc["Summary"]), words(doc["Extended Summary"])]
    for section in filter(doc.get, LISTS):
        items = (
            f"- `{x.name or x.type}`{f' ({x.type})' if x.name and x.type else ''}: {' '.join(x.desc)}"
            for x in doc[section]
        )
        found += [f"**{section}**", "\n".join(items)]
    if doc["References"]:
        found.append(f"**Source.** {' '.join(doc['References']).strip()}")
    if doc["Examples"]:
        found.append(f"```pycon\n{words(doc['Examples'])}\n\n```")
    return list(filter(None, found))


def methods(kind: type) -> dict[str, object]:
    """Those that the class defines or inherits, unless another public class shows them."""
    public = [getattr(symbolic, name) for names in CHAPTERS.values() for name in names.split()]
    shown = {name for base in kind.__mro__[1:] if base in public for name in dir(base)}
    shown |= {name for base in kind.__mro__ for name in getattr(base, "_internal", ())}
    members = inspect.getmembers(kind, lambda x: inspect.isfunction(x) or inspect.ismethod(x))
    return {name: x for name, x in members if name[0] != "_" and name not in shown}


def entry(name: str) -> list[str]:
    thing = getattr(symbolic, name)
    is_called = not inspect.isclass(thing) or thing is symbolic.System
    found = [f"### {name}", *([f"`{call(name, thing)}`"] if is_called else []), *described(thing)]
    short = []
    for own, method in methods(thing).items() if inspect.isclass(thing) else ():
        if len(parts := described(method)) > 2 or ">>>" in parts[-1]:
            short += [f"\n#### {name}.{own}\n\n`{call(own, method)}`\n\n" + "\n\n".join(parts)]
        else:
            short.insert(
                sum(x[0] == "-" for x in short), f"- `{call(own, method)}`: {' '.join(' '.join(parts).split())}"
            )
    return found + (["**Methods**", "\n".join(short).strip()] if short else [])


def page() -> str:
    parts = [OPENING.strip()]
    parts.append(
        "\n".join(
            f"- {title}: {', '.join(f'[{x}](#{anchor})' for x, anchor in anchors(names))}"
            for title, names in CHAPTERS.items()
        )
    )
    for title, names in CHAPTERS.items():
        parts += [f"## {title}", *(part for name in names.split() for part in entry(name))]
    return "\n\n".join([*parts, *finer_errors()]) + "\n"


def finer_errors() -> list[str]:
    for module in pkgutil.walk_packages(symbolic.__path__, "symbolic."):
        if module.name != "symbolic.__main__":
            importlib.import_module(module.name)
    kinds = [symbolic.RhpError]
    for kind in kinds:
        kinds += kind.__subclasses__()
    finer = sorted((x for x in kinds if x.__name__ not in dir(symbolic)), key=lambda x: x.__name__)
    rows = (f"| `{x.__name__}` | `{x.__base__.__name__}` | {' '.join(x.__doc__.split())} |" for x in finer)
    lead = "A traceback may name one of these. They are not public, so catch the error that each is a kind of."
    return ["### Finer errors", lead, "\n".join(["| Error | Kind | Meaning |", "|---|---|---|", *rows])]


def anchors(names: str) -> list[tuple[str, str]]:
    """A class that is named as its function comes after it, and so gets the anchor with -1."""
    return [(x, x.lower() + ("-1" if x != x.lower() and x.lower() in names.split() else "")) for x in names.split()]


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
