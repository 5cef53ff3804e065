"""What a command hands back from its process."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Outcome:
    text: str = ""
    status: int = 0
    files: dict[Path, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # which variable was read, where the output does not show it
    error: str = ""
    is_document: bool = False
    is_too_large: bool = False  # the error lacks a remedy, which depends on the input
