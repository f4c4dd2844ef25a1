"""Progress on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from leakdesk.review.sweep import Progress

_BAR_CHARACTERS = 24


@contextmanager
def terminal_progress() -> Iterator[Progress | None]:
    """A progress bar, or None where standard error goes to a file or a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    width = 0

    def show(done: int, total: int) -> None:
        nonlocal width
        bar = "#" * (_BAR_CHARACTERS * done // max(total, 1))
        line = f"[{bar:<{_BAR_CHARACTERS}}] {done} of {total} settings. Ctrl+C cancels."
        width = max(width, len(line))
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
