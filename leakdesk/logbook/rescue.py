"""Carries an open logbook over to a new file, when its own is failing or has gone."""

import itertools
import re
import sqlite3
from pathlib import Path
from typing import NamedTuple

from leakdesk.logbook.file_watch import Loss
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.logbook.schema import SUFFIX
from leakdesk.logbook.scratch import scratch_beside
from leakdesk.logbook.store import Store
from leakdesk.model.errors import InputError

_FAULTS_OF_THE_COPY = ("FULL", "CANTOPEN", "READONLY", "IOERR_WRITE", "IOERR_FSYNC", "IOERR_TRUNCATE")


class Rescue(NamedTuple):
    old: Path
    new: Path
    loss: Loss
    has_past: bool  # whether the readings stored earlier came along

    @property
    def text(self) -> str:
        if not self.has_past:
            kept = "The site, the marks and all new data are in {}. Earlier readings could not be read."
        elif self.loss is Loss.OVERWRITTEN:
            kept = "The logbook is now {}. Some of the earlier readings may be missing."
        else:
            kept = "Everything was rescued, and the logbook is now {}."
        return f"{self.old} {self.loss}. {kept.format(self.new)}"


def rescue(store: Store, loss: Loss, folder: Path) -> tuple[Store, Rescue]:
    """Copies a store that has lost its file into the folder, and opens the copy."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder} ({error.strerror}).") from error
    stem = re.sub(r"(-rescued(-\d+)?)$", "", store.path.stem)
    names = (f"{stem}-rescued{f'-{number}' * (number > 1)}{SUFFIX}" for number in itertools.count(1))
    path = next(path for path in map(folder.joinpath, names) if path != store.path and not path.exists())
    has_past = copy_past(store, path)
    return Store(path), Rescue(store.path, path, loss, has_past)


def copy_past(store: Store, path: Path) -> bool:
    """Copies what the store holds, and returns whether that could be read. Nothing may be writing to it."""
    try:
        if store.loss is Loss.OVERWRITTEN:  # old pages under new ones, which do not fit together
            with scratch_beside(path) as scratch:
                store.copy_to(scratch / "damaged")
                salvage(scratch / "damaged", path)
        else:
            store.copy_to(path)
    except (OSError, sqlite3.Error, InputError) as error:
        # Giving up the store would destroy the only copy of a lost file, so that needs a better reason.
        if store.loss and _is_fault_of_the_copy(error):
            raise InputError(f"Cannot write {path} ({error}).") from error
        return False
    return True


def _is_fault_of_the_copy(error: Exception) -> bool:
    name = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
    return isinstance(error, OSError) or name.startswith(_FAULTS_OF_THE_COPY)
