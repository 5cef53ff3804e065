"""Sees to it that no process of a command outlives the command."""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import wait

import lazy_loader

psutil = lazy_loader.load("psutil")  # a command that ends by itself does without it


def follow_parent() -> None:
    """In a child: leave Ctrl-C to the parent, and end when the parent does."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            wait([parent.sentinel])
            stop(os.getpid())

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def stop(pid: int) -> None:
    """End a process, after those that it started, such as z3 and the workers of a sweep."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                member.kill()
