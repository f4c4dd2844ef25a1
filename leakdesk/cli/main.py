"""Parses the command line, and turns errors into one message and an exit status."""

import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from leakdesk import __version__
from leakdesk.cli import analyse, bench, convert, emulate, record, report, sweep, window
from leakdesk.cli.options import Parser
from leakdesk.model.errors import InputError, LeakDeskError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks some names' letters
    try:
        _run(list(sys.argv[1:] if argv is None else argv))
    except LeakDeskError as error:
        print(f"leakdesk: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"leakdesk: {error}. Check the path and its permissions.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("leakdesk: interrupted.", file=sys.stderr)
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
    for module in (window, emulate, record, convert, analyse, sweep, report, bench):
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
