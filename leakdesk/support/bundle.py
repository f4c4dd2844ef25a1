"""One zip file with what a helper needs. It holds no readings, plan, positions, notes or secrets."""

import io
import json
import platform
import sqlite3
import sys
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from leakdesk import __version__
from leakdesk.links.smartmesh.discovery import list_serial_ports
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.secrets import without_secrets
from leakdesk.model.units import iso_utc
from leakdesk.support.log import log_path

_LIBRARIES = ("numpy", "PySide6-Essentials", "pyqtgraph", "pyserial")
_EVENT_KINDS = ("link ", "recording ", "time jumped", "data lost", "moved", "salvaged")
_EVENTS_KEPT = 2000


def write_bundle(target: Path, logbook_path: Path | None) -> None:
    if target.suffix.lower() != ".zip":
        raise InputError(f"End {target.name} in .zip.")
    texts = {"system.txt": _system()}
    for path in sorted(log_path().parent.glob(f"{log_path().name}*")):
        with suppress(OSError):
            if text := path.read_text(encoding="utf-8", errors="replace"):
                texts[path.name] = text
    if logbook_path:
        texts["logbook.txt"] = _logbook(logbook_path)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(
                name, without_secrets(text).replace(str(Path.home()), "~").encode(errors="replace")
            )
    replace_file(target, packed.getvalue())


def _system() -> str:
    lines = [
        f"LeakDesk {__version__}",
        f"Python {sys.version}",
        platform.platform(),
        f"SQLite {sqlite3.sqlite_version}",
    ]
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{name} {metadata.version(name)}")
    lines += (f"{port.device}: {port.description}; {port.note}" for port in list_serial_ports())
    return "\n".join(lines)


def _logbook(path: Path) -> str:
    try:
        with Logbook(path) as logbook:
            events = [event for event in logbook.events() if event.kind.startswith(_EVENT_KINDS)]
            return "\n".join(
                [
                    f"{path.name}: {len(logbook.site().motes)} motes, {logbook.reading_count()} readings, "
                    f"{logbook.undecoded_count()} packets not understood",
                    json.dumps(logbook.settings().to_dict()),
                    *(f"{iso_utc(e.time_ms)} {e.kind}: {e.detail}" for e in events[-_EVENTS_KEPT:]),
                ]
            )
    except InputError as error:  # that may be the very thing to be helped with
        return str(error)
