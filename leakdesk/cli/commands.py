"""The list of commands. It loads none of them, so that the program starts quickly."""

import argparse
import importlib
from typing import NamedTuple, NoReturn, TypeAlias

from leakdesk import __version__
from leakdesk.model.errors import InputError


class Command(NamedTuple):
    module: str  # of this package; its `add_commands` adds the command's options
    job: str


COMMANDS = {
    "demo": Command("window", "Open the window on an emulated 20-mote site"),
    "emulate": Command("emulate", "Run an emulated manager and print its port"),
    "ports": Command("record", "List serial ports and say which is a manager"),
    "check": Command("check", "Check a manager and its motes, and say what to do about each problem"),
    "record": Command("record", "Log and detect with no window"),
    "import": Command("convert", "Make a logbook from a CSV folder or from one table"),
    "export": Command("convert", "Write a logbook as a CSV folder"),
    "detect": Command("analyse", "List the alarms in a logbook or CSV folder"),
    "evaluate": Command("analyse", "Score those alarms against the releases"),
    "fit": Command("analyse", "Fit the two-stage detector's ON and OFF histograms"),
    "calibrate": Command("calibrate", "Learn the vane's error and the plumes of a site from its releases"),
    "params": Command("analyse", "List the parameters that --param can set"),
    "sweep": Command("sweep", "Score every combination of settings"),
    "duty": Command("duty", "Replay a trial under battery-saving schedules"),
    "report": Command("report", "Write a report as PDF or HTML"),
    "copy": Command("rescue", "Copy a logbook as one whole file, even while it is recording"),
    "salvage": Command("rescue", "Rescue what can be read of a damaged logbook into a new one"),
    "support": Command("rescue", "Save the log and versions, with no secrets"),
    "bench": Command("bench", "Read, zero or span one sensor on its own cable"),
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


def parser_for(name: str | None) -> Parser:
    """A parser that knows the options of that command. For any other name, it only lists the commands."""
    parser = Parser(
        prog="leakdesk",
        description="Commission and test a wireless gas-leak sensor network. "
        "With no command, or with just a logbook FILE, it opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"LeakDesk {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if name in COMMANDS:
        importlib.import_module(f"leakdesk.cli.{COMMANDS[name].module}").add_commands(commands)
    else:
        for other, command in COMMANDS.items():
            commands.add_parser(other, help=command.job)
    return parser
