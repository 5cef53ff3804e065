"""A file's bytes, and its text in whichever encoding it has."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from pathlib import Path

import lazy_loader

from symbolic.errors import InputError, TooLarge
from symbolic.io.text import Reading

charset_normalizer = lazy_loader.load("charset_normalizer")  # most commands read no file

MAX_BYTES = 100_000_000  # which holds the stored result of the largest model
CHUNK = 1 << 20
# In any other code page all but comments and titles is usually ASCII, and so Latin-1 reads the model rightly.
ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]


_read: ContextVar[list[Path] | None] = ContextVar("read", default=None)


@contextmanager
def noting_files() -> Iterator[list[Path]]:
    """The files that are read in a block."""
    token = _read.set(files := list[Path]())
    try:
        yield files
    finally:
        _read.reset(token)
        if (outer := _read.get()) is not None:
            outer += files


def read_bytes(path: Path) -> bytes:
    if (read := _read.get()) is not None:
        read.append(path.absolute())
    try:
        with path.open("rb") as stream:
            data = b"".join(islice(iter(partial(stream.read, CHUNK), b""), MAX_BYTES // CHUNK + 1))
    except OSError as problem:
        raise InputError(f"Cannot read {path.name} ({problem.strerror}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise TooLarge(f"The file is over {MAX_BYTES:,} bytes, which is the limit. Reduce the model.")
    return data


def decode(path: Path, reading: Reading) -> str:
    """A file's text. Formulas look like noise to the library, so no reading is dropped for that, and UTF-8 wins."""
    readings = charset_normalizer.from_bytes(read_bytes(path), cp_isolation=ENCODINGS, threshold=math.inf)
    best = min((x for x in readings if "\0" not in str(x)), key=lambda x: x.encoding != "utf_8", default=None)
    if best is None:
        raise InputError("The file is not text in a known encoding. Save it as UTF-8.")
    if not best.encoding.startswith("utf"):
        reading.warnings.append(
            f"{path.name} is not UTF-8, and was read as Windows-1252. Check any accented or Greek letters."
        )
    return str(best).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
