"""What an import had to assume or drop, and which headings it used."""

import logging
import shlex
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from leakdesk.model.missing_codes import codes_text
from leakdesk.model.reading import Floats

_LISTED = 12


class _AssumedUnit(NamedTuple):
    heading: str
    unit: str
    option: str  # the value of --column that would state it


class ImportLog:
    """Gathers one warning for each file and kind of problem, however many columns have the problem."""

    def __init__(self) -> None:
        self._warnings: list[str] = []
        self._assumed: dict[str, dict[_AssumedUnit, None]] = defaultdict(dict)
        self._codes: dict[tuple[str, str], Counter[float]] = defaultdict(Counter)
        # By file, the headings that were read under another name than their own.
        self.renamed: dict[str, dict[str, str]] = defaultdict(dict)

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    def unit_assumed(self, file: str, heading: str, unit: str, column: str) -> None:
        self._assumed[file][_AssumedUnit(heading, unit, f"{column}={heading}:{unit}")] = None

    def codes_found(self, file: str, codes: Floats, outcome: str) -> None:
        """Notes missing-value codes. `codes` has one item for each cell that held one."""
        if len(codes):
            self._codes[file, outcome].update(codes.tolist())

    @property
    def warnings(self) -> tuple[str, ...]:
        texts = [_assumed_text(file, list(assumed)) for file, assumed in self._assumed.items()]
        for (file, outcome), counts in self._codes.items():
            held = "1 cell holds" if counts.total() == 1 else f"{counts.total():,} cells hold"
            codes = codes_text(np.array(sorted(counts)))
            texts.append(f"{file}: {held} {codes}, a code for a missing value. {outcome}")
        return tuple(dict.fromkeys([*texts, *self._warnings]))

    def log_warnings(self) -> None:
        """Logs the warnings, for an import whose result has no place to keep them."""
        for text in self.warnings:
            logging.getLogger(__name__).warning("%s", text)


def listed(names: list[str], at_most: int = _LISTED) -> str:
    more = f" and {len(names) - at_most} more" if len(names) > at_most else ""
    return ", ".join(repr(name[:60]) for name in names[:at_most]) + more


def shell_word(text: str) -> str:
    """Quoted, if need be, in the way that both Windows and Unix terminals accept."""
    if shlex.quote(text.replace("\\", "/").replace("%", "")) == text.replace("\\", "/").replace("%", ""):
        return text
    return shlex.quote(text) if any(sign in text for sign in '"$`!') else f'"{text}"'


def _assumed_text(file: str, assumed: list[_AssumedUnit]) -> str:
    by_unit = defaultdict(list)
    for heading, unit, _ in assumed:
        by_unit[unit].append(heading)
    parts = [
        f"{listed(names)} {'was' if len(names) == 1 else 'were'} read as {u}" for u, names in by_unit.items()
    ]
    return (
        f"{file} states no unit, so {'; '.join(parts)}. To state a unit, add it to the heading, "
        "or choose it in the import wizard. "
        f"On the command line, give it like --column {shell_word(assumed[0].option)}."
    )
