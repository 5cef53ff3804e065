"""Writes files whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

from symbolic.errors import InputError


def check_apart(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    for output, source in product(outputs, inputs):
        with suppress(OSError):
            if output.is_file() and output.samefile(source):
                raise InputError(f"The output {output} would replace an input. Choose another name for it.")


def check_writable(path: Path) -> None:
    """What can be told before the contents are made."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        cause = "it is a folder"
    elif os.path.exists(target):
        cause = "" if os.access(target, os.W_OK) else "it is read-only"
    elif not os.path.isdir(target.parent):
        cause = "its folder does not exist" if not os.path.exists(path) else ""
    else:
        cause = "" if os.access(target.parent, os.W_OK) else "its folder is read-only"
    if cause:
        raise InputError(f"Cannot write {path}: {cause}. Check the name.")


def write(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place first, so that a failure leaves no half-written one."""
    for path, data in contents.items():
        try:
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # a device or a pipe cannot be replaced
            else:
                _replace(Path(os.path.realpath(path)), data)
        except OSError as problem:
            raise InputError(
                f"Cannot write {path} ({problem.strerror}). Check the name, and that its folder exists, is writable "
                "and has room."
            ) from None


def _replace(target: Path, data: bytes) -> None:
    """An old file keeps its permissions, which its successor has from the start."""
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    partial = target.with_name(f".rhp-{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())  # or a crash could leave the new name on an empty file
        if mode is not None:
            partial.chmod(mode)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
