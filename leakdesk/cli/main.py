"""Parses the command line, and turns errors into one message and an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from leakdesk.cli.commands import COMMANDS, parser_for
from leakdesk.cli.streams import never_blocking, silence
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.secrets import without_secrets

_SHORT_RUNS = ("import", "detect", "evaluate", "sweep", "report")
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks some names' letters
    # Before NumPy loads. Our matrices are small, so further threads would only spin and drain the battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] in (["-h"], ["--help"], ["--version"]):  # these need no log, which is slow to load
        return _status_of(arguments)
    from leakdesk.support.log import logging_to_file, telling

    is_short = bool(arguments) and arguments[0] in _SHORT_RUNS
    with (
        never_blocking() if arguments[:1] == ["record"] else nullcontext(),
        _collecting_garbage_rarely(argv is None) if is_short else nullcontext(),
        logging_to_file(),
        telling(lambda text, is_error: _say(text if is_error else f"warning: {text}")),
    ):
        return _status_of(arguments)


@contextmanager
def _collecting_garbage_rarely(owns_process: bool) -> Iterator[None]:
    """Makes garbage collection rare. The usual rate costs a short run a seventh of its time."""
    atexit.register(gc.freeze)  # nor need Python search it all for garbage as the process ends
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if not owns_process:  # the usual rate starts with a search of all that the run has made
            gc.set_threshold(*usual)


def _say(text: str) -> None:
    try:
        print(f"leakdesk: {without_secrets(text)}", file=sys.stderr)
    except OSError:
        silence(sys.stderr)


def _status_of(arguments: list[str]) -> int:
    try:
        _run(arguments)
    except LeakDeskError as error:
        _say(str(error))
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        silence(sys.stdout)
    except OSError as error:
        _say(f"{error}. Check the path and its permissions.")
        return 1
    except KeyboardInterrupt:
        _say("interrupted.")
        return 1
    except Exception:
        import logging  # here, so that --help starts without it

        logging.getLogger(__name__).exception("An unexpected error")
        return 1
    return 0


def _run(arguments: list[str]) -> None:
    first = arguments[0] if arguments else None
    if first is None or (len(arguments) == 1 and first not in COMMANDS and _looks_like_a_file(first)):
        from leakdesk.cli.window import open_window

        open_window(Path(first) if first else None)
    else:
        args = parser_for(first).parse_args(arguments)
        args.run(args)


def _looks_like_a_file(text: str) -> bool:
    return not text.startswith("-") and (Path(text).exists() or bool(Path(text).suffix))
