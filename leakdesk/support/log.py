"""Sends warnings and unexpected errors to a file, and to whoever is watching."""

import faulthandler
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from queue import SimpleQueue
from types import TracebackType

import platformdirs

from leakdesk.model.secrets import without_secrets
from leakdesk.support.log_file import SharedLogFile

_ROOT = logging.getLogger("leakdesk")


def log_path() -> Path:
    return platformdirs.user_log_path("LeakDesk", appauthor=False) / "leakdesk.log"


class _RedactingFormatter(logging.Formatter):
    converter = time.gmtime  # type: ignore[assignment]

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class _CallbackHandler(logging.Handler):
    def __init__(self, tell: Callable[[str, bool], object]) -> None:
        super().__init__(logging.WARNING)
        self._tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        text, is_error = record.getMessage(), record.levelno >= logging.ERROR
        if is_error:
            cause = f" ({record.exc_info[1]!r})" if record.exc_info else ""
            text = f"{text}{cause}. The details are in {log_path()}"
        self._tell(without_secrets(text), is_error)


@contextmanager
def telling(tell: Callable[[str, bool], object]) -> Iterator[None]:
    """A context in which `tell` gets each warning or error, and whether it is an error, on any thread."""
    handler = _CallbackHandler(tell)
    _ROOT.addHandler(handler)
    try:
        yield
    finally:
        _ROOT.removeHandler(handler)


@contextmanager
def logging_to_file() -> Iterator[None]:
    """A context that logs to the file, uncaught exceptions too. A thread writes, in case the disk stalls."""

    def uncaught(
        _: type[BaseException], error: BaseException | None, __: TracebackType | None = None
    ) -> None:
        _ROOT.error("An unexpected error", exc_info=error)

    with ExitStack() as stack:
        with suppress(OSError):  # no place for a log is no reason not to run
            log_path().parent.mkdir(parents=True, exist_ok=True)
            crashes = stack.enter_context(log_path().with_suffix(".log.crashes").open("a"))
            if not faulthandler.is_enabled():  # a crash inside Qt raises no exception
                faulthandler.enable(crashes)
                stack.callback(faulthandler.disable)
            records: SimpleQueue[logging.LogRecord] = SimpleQueue()
            handler, listener = QueueHandler(records), QueueListener(records, SharedLogFile(log_path()))
            handler.setFormatter(
                _RedactingFormatter("%(asctime)sZ %(levelname)s %(threadName)s: %(message)s")
            )
            listener.start()
            stack.callback(listener.stop)
            _ROOT.addHandler(handler)
            stack.callback(_ROOT.removeHandler, handler)
        stack.callback(_ROOT.setLevel, _ROOT.level)
        _ROOT.setLevel(logging.INFO)
        for module in (sys, threading):
            stack.callback(setattr, module, "excepthook", module.excepthook)
        sys.excepthook = uncaught
        threading.excepthook = lambda args: uncaught(args.exc_type, args.exc_value)
        yield
