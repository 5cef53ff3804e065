import ast
from pathlib import Path

import symbolic

PACKAGE = Path(symbolic.__file__).parent
LAYERS = [
    ("errors", "progress", "exclusive"),
    ("algebra",),
    ("systems",),
    ("limits",),
    ("structure",),
    ("proofs",),
    ("reading",),
    ("rendering",),
    ("api",),
    ("cli",),
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("symbolic."):
            yield node.module.split(".")[1:]


def test_imports_point_down():
    found = [(path, part) for layer in RANK for path in (PACKAGE / layer).rglob("*.py") for part in imports(path)]
    assert len(found) > 100
    assert [(path.name, part) for path, part in found if RANK[part[0]] > RANK[path.relative_to(PACKAGE).parts[0]]] == []


def test_reading_and_rendering_know_no_theorem():
    used = {
        part[0]
        for layer in ("reading", "rendering")
        for path in (PACKAGE / layer).glob("*.py")
        for part in imports(path)
    }
    assert used.isdisjoint({"limits", "structure", "proofs"})


def test_the_second_opinion_shares_no_code():
    used = {tuple(part[:2]) for path in (PACKAGE / "proofs" / "opinion").glob("*.py") for part in imports(path)}
    assert used == {("errors",), ("proofs", "opinion")}


def test_every_public_name_loads():
    assert all(getattr(symbolic, name).__doc__ for name in symbolic.__all__)
