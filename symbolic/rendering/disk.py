"""Writes files whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from symbolic.errors import InputError


def write(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place first, so that a failure leaves no half-written one."""
    for path, data in contents.items():
        partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
        try:
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # a device or a pipe cannot be replaced
                continue
            partial.write_bytes(data)
            partial.replace(path.resolve())
        except OSError as problem:
            raise InputError(
                f"Cannot write {path} ({problem.strerror}). Check that its folder exists and is writable."
            ) from None
        finally:
            if partial.is_file():
                partial.unlink()
