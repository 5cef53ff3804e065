"""Finds the topics' files by name, which is how a lower layer reaches them without importing them."""

import os
import re
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

with open(os.path.join(os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    HOMES: dict[str, str] = {
        name: module
        for module, names in re.findall(r"^from (\S+) import (\([^)]*\)|.*)", _stub.read(), re.MULTILINE)
        for name in re.findall(r"as (\w+)", names)
    }


def every(file: str) -> list[ModuleType]:
    """This file, such as "command", of each topic that has one."""
    names = dict.fromkeys(home.replace(".result", "." + file) for home in HOMES.values() if home.endswith(".result"))
    return [import_module(name) for name in names if find_spec(name)]


def companion(result: object, file: str, ending: str) -> Any:
    """For a `Limit`, "text" and "Text": `LimitText` in the `text.py` beside that class, or that of a base class."""
    for kind in type(result).__mro__:
        name = f"{kind.__module__.rpartition('.')[0]}.{file}"
        module = import_module(name) if name in sys.modules or find_spec(name) else None
        if found := getattr(module, kind.__name__ + ending, None) or getattr(
            module, kind.__name__.lower() + ending, None
        ):
            return found
    raise AssertionError("every result has a base class with a companion")
