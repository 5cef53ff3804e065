"""Documents as the contents of files."""

import hashlib
import os
import re
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from symbolic.errors import NotApplicable, RhpWarning
from symbolic.printing import markup
from symbolic.printing.disk import write
from symbolic.printing.document import Block, Figure, to_text
from symbolic.printing.endings import pdflatex
from symbolic.printing.escaping import unprinted

LATEX_SECONDS = 120


def rendered(blocks: Sequence[Block], format: str, prefix: str = "", stem: str = "figure") -> str:
    """With the `prefix` of its labels, LaTeX is a fragment."""
    if format == "latex":
        latex = markup.to_latex(blocks, not prefix, stem, prefix)
        if lost := unprinted(latex):
            words = f"pdfLaTeX has no font for {lost[:20]}, so each is shown by its code. HTML shows them as they are."
            warnings.warn(words, RhpWarning, stacklevel=2)
        return latex
    return {"text": to_text, "markdown": markup.to_markdown, "html": markup.to_html}[format](blocks)


def files(blocks: Sequence[Block], path: Path, format: str, prefix: str = "") -> dict[Path, bytes]:
    """The contents of the report at `path`, and of the plots that a LaTeX report includes."""
    if format == "pdf":
        return {path: _compiled(blocks)}
    figures = [block.pdf for block in blocks if isinstance(block, Figure) and format == "latex"]
    stem = _free_stem(path, len(figures))
    figure_files = dict(zip(_beside(path, stem, len(figures)), figures, strict=True))
    marks = "".join(f"% {file.name} was written with this file: {_mark(pdf)}\n" for file, pdf in figure_files.items())
    return figure_files | {path: (rendered(blocks, format, prefix, stem) + marks).encode()}


def _beside(path: Path, stem: str, number: int) -> list[Path]:
    return [path.with_name(f"{stem}-{k}.pdf") for k in range(1, number + 1)]


def _mark(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _free_stem(path: Path, number: int) -> str:
    """For the figures' names. A file is replaced only if the report that is being replaced has its mark."""

    def is_free(file: Path) -> bool:
        with suppress(OSError):
            if file.is_file() and path.is_file():
                return _mark(file.read_bytes()).encode() in path.read_bytes()
        return not os.path.lexists(file)

    first = re.sub(r"[^A-Za-z0-9-]+", "-", path.stem)[:200] + "-figure"
    stems = chain([first], (f"{first}{k}" for k in count(2)))
    return next(stem for stem in stems if all(map(is_free, _beside(path, stem, number))))


def _compiled(blocks: Sequence[Block]) -> bytes:
    program = pdflatex()
    with tempfile.TemporaryDirectory() as folder:
        write(files(blocks, Path(folder, "report.tex"), "latex"))
        command = [program, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
        try:
            for _ in range(2):  # long tables settle on the second run
                run = subprocess.run(
                    command,
                    cwd=folder,
                    capture_output=True,
                    stdin=subprocess.DEVNULL,
                    timeout=LATEX_SECONDS,
                    check=False,
                )
        except subprocess.TimeoutExpired:
            raise NotApplicable(f"pdflatex took over {LATEX_SECONDS} s. Write .tex or .html instead.") from None
        if run.returncode:
            cause = next(
                (line for line in run.stdout.decode(errors="replace").splitlines() if line.startswith("!")),
                "no message",
            )
            raise NotApplicable(f"pdflatex failed ({cause}). Write .tex and compile it yourself, or write .html.")
        return Path(folder, "report.pdf").read_bytes()
