"""Opens a file that may have come from anyone, for reading only, and proves that it is a logbook."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from leakdesk.logbook.migration import current_format
from leakdesk.logbook.schema import APPLICATION_ID
from leakdesk.logbook.scratch import scratch_beside
from leakdesk.model.errors import InputError

_NO_ROOM_FOR_LOG = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


class DamagedError(InputError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged or incomplete ({cause}). Copy it again from its "
            "source, or rescue what is left "
            "with 'leakdesk salvage' (in the window, File > Salvage)."
        )


@contextmanager
def open_for_reading(path: Path) -> Iterator[tuple[sqlite3.Connection, int]]:
    """The connection, in a transaction that pins one view of the file; and the format's version."""
    if not path.is_file():
        raise InputError(f"There is no logbook at {path}. Check the path.")
    with ExitStack() as stack:
        try:
            try:
                db = stack.enter_context(closing(connect_read_only(path)))
                version = _check(db, path)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in _NO_ROOM_FOR_LOG:
                    raise
                # Reading a file that was never closed needs room beside it, which a read-only folder lacks.
                copy = copy_with_log(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
                db = stack.enter_context(closing(connect_read_only(copy)))
                version = _check(db, path)
        except OSError as error:
            raise InputError(f"Cannot open {path} ({error.strerror}). Check that you may read it.") from error
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
                raise _not_a_logbook(path) from error
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"Another program has locked {path}. Close that one, and try again."
                ) from error
            raise DamagedError(path, error) from error
        except UnicodeError as error:  # in SQLite's own message, which quotes the damage
            raise DamagedError(path, "its list of tables is unreadable") from error
        yield db, version


def connect_read_only(path: Path) -> sqlite3.Connection:
    # With an empty authority, a Windows share (//server/…) stays in the path, where SQLite wants it.
    location = quote(path.resolve().as_posix(), safe="/:", errors="surrogateescape")
    uri = f"file://{location if location.startswith('/') else '/' + location}?mode=ro"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def copy_database(db: sqlite3.Connection, path: Path) -> None:
    """Writes all that the connection sees as one whole file. A failure leaves what was at the path."""
    with scratch_beside(path) as scratch:
        with closing(sqlite3.connect(scratch / "copy")) as copy:
            db.backup(copy)
            copy.execute("PRAGMA writable_schema = ON")  # so that a damaged copy is finished too
            copy.execute("PRAGMA journal_mode = DELETE")
        (scratch / "copy").replace(path)


def copy_with_log(path: Path, folder: Path) -> Path:
    """Copies a logbook with its side files.

    This program must not be writing it, because closing it here would release SQLite's locks.
    """
    for ending in ("", "-wal", "-journal"):
        if (source := Path(f"{path.resolve()}{ending}")).exists():
            shutil.copyfile(source, folder / f"copy{ending}")
    return folder / "copy"


def refuse_newer(path: Path, version: int) -> None:
    if version > current_format():
        raise InputError(f"{path} has format {version}, from a newer LeakDesk. Update to open it.")


def _check(db: sqlite3.Connection, path: Path) -> int:
    db.execute("PRAGMA trusted_schema = OFF")
    db.execute("PRAGMA temp_store = MEMORY")
    db.execute("BEGIN")
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _not_a_logbook(path)
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    refuse_newer(path, version)
    # These are the ways in which a database can hold a program. A logbook has none.
    active = "SELECT 1 FROM sqlite_master WHERE type NOT IN ('table', 'index') OR rootpage = 0"
    computed = (
        "SELECT 1 FROM sqlite_master m, pragma_table_xinfo(m.name) c WHERE m.type = 'table' AND c.hidden"
    )
    if version < 1 or db.execute(active).fetchone() or db.execute(computed).fetchone():
        raise DamagedError(path, "it holds views, triggers or formulas that LeakDesk did not put there")
    return version


def _not_a_logbook(path: Path) -> InputError:
    return InputError(
        f"{path} is not a LeakDesk logbook. Choose a .leakdesk file; if this was one, try 'leakdesk salvage'."
    )
