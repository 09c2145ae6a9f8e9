"""A line of progress, for terminals and notebooks."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Union

Observer = Callable[[float, str], object]
Progress = Union[bool, Observer, None]

_PATIENCE = 1.0  # seconds of work that need no display
_WIDTH = 20


@contextmanager
def observe(progress: Progress) -> Iterator[Observer]:
    """Gives the function that takes the command's reports, and wipes its line afterwards."""
    if callable(progress):
        yield progress
        return
    stream, started, shown = sys.stderr, time.monotonic(), 0
    if progress is None:
        progress = stream is not None and (stream.isatty() or "ipykernel" in sys.modules)

    def show(fraction: float, text: str) -> None:
        nonlocal shown
        seconds = time.monotonic() - started
        if progress and seconds >= _PATIENCE:
            line = f"lorica {fraction:4.0%} |{'#' * int(fraction * _WIDTH):{_WIDTH}}| {seconds:.0f} s  {text}"
            line = line[:shutil.get_terminal_size().columns - 1].ljust(shown)  # a wrapped line cannot be overwritten
            shown = len(line)
            print("\r" + line, end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if shown:
            print("\r" + " " * shown + "\r", end="", file=stream, flush=True)
