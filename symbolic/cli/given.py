"""The options of one command line."""

from argparse import Namespace
from typing import Any


class Options(Namespace):
    """Strikes each option from `unread` when it is read, so that one that was given in vain can be named."""

    def __init__(self, given: Namespace, **more: object) -> None:
        super().__init__(**vars(given) | more)

    def __getattribute__(self, name: str) -> Any:
        super().__getattribute__("__dict__").get("unread", {}).pop(name, None)
        return super().__getattribute__(name)
