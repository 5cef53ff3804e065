"""The formats that the endings of files name. This loads nothing heavy, so that a bad choice is refused at once."""

import shutil
from pathlib import Path

from symbolic.errors import InputError, NotApplicable

FORMATS = {".txt": "text", ".tex": "latex", ".json": "json", ".md": "markdown", ".html": "html", ".htm": "html"}
FORMATS |= {".pdf": "pdf", ".py": "python", ".m": "matlab", ".csv": "csv", ".smt2": "smt2"}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"The name {path.name} does not tell the format. End it with one of {', '.join(FORMATS)}, or "
            "give the format."
        )
    return FORMATS[path.suffix.lower()]


def pdflatex() -> str:
    if (program := shutil.which("pdflatex")) is None:
        raise NotApplicable(
            "A PDF needs pdflatex, which is not installed. Install TeX Live or MiKTeX, or write .tex or .html."
        )
    return program
