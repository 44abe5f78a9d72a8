"""A progress line for long work."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], object]  # called with the work done and the total


@contextmanager
def reporting(
    progress: bool | Progress, unit: str, after: float = 0.0
) -> Iterator[Progress | None]:
    """The caller's function; for True, a line on stderr once `after` seconds have passed."""
    if progress is not True:
        if progress and not callable(progress):
            raise TypeError("progress must be True, False or a function of (done, total)")
        yield progress or None
        return
    due, shown, line = time.monotonic() + after, False, ""

    def show(done: int, total: int) -> None:
        nonlocal due, shown, line
        line = f"\r{done:,} of {total:,} {unit}"
        if time.monotonic() >= due:
            due, shown = time.monotonic() + 0.2, True
            print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print(line, file=sys.stderr)
