"""Parses the command line, and turns errors into one message and an exit status."""

import io
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from leakdesk import __version__
from leakdesk.cli import analyse, bench, convert, duty, emulate, record, report, rescue, sweep, window
from leakdesk.cli.options import Parser
from leakdesk.cli.streams import silence
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.secrets import without_secrets
from leakdesk.support.log import logging_to_file, telling


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks some names' letters
    with logging_to_file(), telling(lambda text, is_error: _say(text if is_error else f"warning: {text}")):
        return _status_of(list(sys.argv[1:] if argv is None else argv))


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
        logging.getLogger(__name__).exception("An unexpected error")
        return 1
    return 0


def _run(arguments: list[str]) -> None:
    parser = Parser(
        prog="leakdesk",
        description="Commission and test a wireless gas-leak sensor network. "
        "With no command, or with just a logbook FILE, it opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"LeakDesk {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (window, emulate, record, convert, analyse, sweep, duty, report, rescue, bench):
        module.add_commands(commands)
    first = arguments[0] if arguments else None
    if first is None:
        window.open_window(None)
    elif len(arguments) == 1 and first not in commands.choices and _looks_like_a_file(first):
        window.open_window(Path(first))
    else:
        args = parser.parse_args(arguments)
        args.run(args)


def _looks_like_a_file(text: str) -> bool:
    return not text.startswith("-") and (Path(text).exists() or bool(Path(text).suffix))
