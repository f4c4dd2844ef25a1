"""A logbook to a CSV folder: every reading as received, and every raw packet."""

import csv
import io
import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from leakdesk import __version__
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.site_rows import xyz
from leakdesk.logbook.tables.campaign_csv import campaign_tables
from leakdesk.logbook.tables.cells import escape_text
from leakdesk.logbook.tables.columns import Rows, time_cell
from leakdesk.logbook.tables.csv_import import ABOUT_FILE
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Status
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc


def export_folder(logbook: Logbook, folder: Path) -> None:
    """All or nothing, and never over a file that is there."""
    tables = _tables(logbook)
    names = [ABOUT_FILE, *(f"{name}.csv" for name in tables)]
    for name in (*names, *(f"{name}.gz" for name in names)):
        if (folder / name).exists():
            raise InputError(f"{folder} already holds {name}. Export to a new or empty folder.")
    about = {
        "version": __version__,
        "simulated": logbook.simulated(),
        "settings": logbook.settings().to_dict(),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            Path(scratch, ABOUT_FILE).write_text(json.dumps(about, indent=1), encoding="utf-8")
            for name, (headings, rows) in tables.items():
                write_table(Path(scratch, f"{name}.csv"), headings, rows)
            for name in names:
                shutil.move(Path(scratch, name), folder / name)
    except OSError as error:
        raise InputError(f"Cannot write to {folder} ({error.strerror}). Choose another folder.") from error


def write_table(path: Path, headings: str, rows: Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        _write_rows(file, headings, rows)


def table_bytes(headings: str, rows: Rows) -> bytes:
    text = io.StringIO(newline="")
    _write_rows(text, headings, rows)
    return text.getvalue().encode()


def _write_rows(file: TextIO, headings: str, rows: Rows) -> None:
    writer = csv.writer(file)
    writer.writerow(headings.split(","))
    writer.writerows([_cell(value) for value in row] for row in rows)


def motes_table(site: Site) -> tuple[str, Rows]:
    return "mote,x_m,y_m,z_m,mac,notes", ((m.label, *xyz(m.position), m.mac, m.notes) for m in site.motes)


def alarms_table(alarms: Iterable[Alarm]) -> tuple[str, Rows]:
    return "detector,raised,cleared,x_m,y_m,closed_as", (
        (a.detector, iso_utc(a.raised_ms), time_cell(a.cleared_ms), *xyz(a.position)[:2], a.closed_as)
        for a in alarms
    )


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else int(value) if value.is_integer() else value
    return escape_text(value) if isinstance(value, str) else value


def _tables(logbook: Logbook) -> dict[str, tuple[str, Rows]]:
    site = logbook.site()
    labels = {mote.id: mote.label for mote in site.motes}

    def readings() -> Iterator[Sequence[object]]:
        for chunk in logbook.reading_chunks():
            for received_ms, time_ms, mote_id, ppm, status in chunk.tolist():
                yield iso_utc(time_ms), labels[mote_id], ppm, Status(status).label, iso_utc(received_ms)

    return {
        "motes": motes_table(site),
        "moves": (
            "mote,since,x_m,y_m,z_m",
            (
                (m.label, time_cell(p.since_ms or None), *xyz(p.position))
                for m in site.motes
                if len(m.placements) > 1
                for p in m.placements
            ),
        ),
        "downtime": (
            "mote,since,until,reason",
            (
                (m.label, iso_utc(d.since_ms), time_cell(d.until_ms), d.reason)
                for m in site.motes
                for d in m.downtime
            ),
        ),
        "readings": ("time,mote,ppm,status,received", readings()),
        "wind": ("time,speed_m_s,from_deg", ((iso_utc(w.time_ms), *w[1:]) for w in logbook.wind())),
        **campaign_tables(logbook.campaign()),
        "equipment": (
            "name,x_m,y_m,z_m",
            ((item.name, *xyz(item.position)) for item in site.marks_of(MarkKind.EQUIPMENT)),
        ),
        "health": (
            "time,mote,battery_v,temperature_c",
            ((iso_utc(h.time_ms), labels[h.mote_id], *h[2:]) for h in logbook.health()),
        ),
        "alarms": alarms_table(logbook.alarms()),
        "packets": (
            "received,time,kind,mac,raw_hex,problem",
            (
                (iso_utc(p.received_ms), time_cell(p.time_ms), p.kind, p.mac, p.raw.hex(" "), p.problem)
                for p in logbook.packets()
            ),
        ),
        "events": ("time,kind,detail", ((iso_utc(e.time_ms), e.kind, e.detail) for e in logbook.events())),
    }
