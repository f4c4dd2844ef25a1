"""Standard output and error when their reader is paused, or has gone."""

import io
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_MOST_WAITING_WRITES = 20_000
_LAST_WAIT_S = 2.0


def silence(stream: TextIO) -> None:
    """Discard what the stream still holds, which would otherwise fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def never_blocking() -> Iterator[None]:
    """A context in which printing never waits or fails on a paused terminal, closed pipe or full disk."""
    originals = {"stdout": sys.stdout, "stderr": sys.stderr}
    queued = {name: _QueuedStream(one) for name, one in originals.items() if hasattr(one, "buffer")}
    for name, stream in queued.items():
        setattr(sys, name, stream)
    try:
        yield
    finally:
        deadline_s = time.monotonic() + _LAST_WAIT_S
        for name, stream in queued.items():
            stream.finish(deadline_s)
            setattr(sys, name, originals[name])


class _QueuedStream(io.TextIOBase):
    """A thread of its own does the writing. If too much is waiting, new text is dropped."""

    def __init__(self, stream: TextIO) -> None:
        self._encoding = stream.encoding
        # Below the buffer, whose lock a blocked thread would hold while Python exits.
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="output", daemon=True)
        self._thread.start()

    def write(self, text: str) -> int:
        if self._waiting.qsize() < _MOST_WAITING_WRITES:
            self._waiting.put(text)
        return len(text)

    def finish(self, deadline_s: float) -> None:
        self._waiting.put(None)
        self._thread.join(max(0.1, deadline_s - time.monotonic()))

    def _run(self) -> None:
        while (text := self._waiting.get()) is not None:
            data = text.replace("\n", os.linesep).encode(self._encoding, "backslashreplace")
            with suppress(OSError, ValueError):
                while data and (written := self._raw.write(data)):
                    data = data[written:]
