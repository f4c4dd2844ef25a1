"""A logbook to a CSV folder: everything that it holds, in a form that imports again."""

import csv
import io
import math
import shutil
import tempfile
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from leakdesk.logbook.alarm_rows import alarm_rows
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.rows import Row
from leakdesk.logbook.site_rows import site_rows, xyz
from leakdesk.logbook.tables.about_file import about_files
from leakdesk.logbook.tables.campaign_csv import campaign_tables
from leakdesk.logbook.tables.cells import escape_text
from leakdesk.logbook.tables.columns import Rows, time_cell
from leakdesk.logbook.tables.geojson import GEOJSON_FILE, site_geojson
from leakdesk.logbook.tables.record_tables import mote_details, record_tables
from leakdesk.model.errors import InputError
from leakdesk.model.mote import Mote
from leakdesk.model.reading import Status
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.trial import Trial
from leakdesk.model.units import iso_utc


def export_folder(logbook: Logbook, folder: Path) -> None:
    """Writes the folder whole or not at all, and never over a file that is there."""
    outline = logbook.outline()
    tables, others = _tables(logbook, outline), about_files(outline)
    if outline.site.origin:
        others[GEOJSON_FILE] = site_geojson(outline.site, outline.shown_alarms, outline.simulated)
    names = [*others, *(f"{name}.csv" for name in tables)]
    for name in (*names, *(f"{name}.gz" for name in names)):
        if (folder / name).exists():
            raise InputError(f"{folder} already holds {name}. Export to a new or empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            for name, content in others.items():
                Path(scratch, name).write_bytes(content)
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


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else int(value) if value.is_integer() else value
    return escape_text(value) if isinstance(value, str) else value


def _motes_with_details(site: Site) -> tuple[str, Rows]:
    (headings, rows), details = motes_table(site), mote_details()
    both = zip(rows, details.cells_of(site_rows(site)["motes"], {}), strict=True)
    return f"{headings},{details.headings}", ((*row, *more) for row, more in both)


def _records(logbook: Logbook, outline: Trial, name: str) -> Iterable[Row]:
    if name == "alarms":
        return (ChainMap(*map(dict, alarm_rows(alarm).values())) for alarm in outline.shown_alarms)
    return logbook.rows(name)


def _tables(logbook: Logbook, outline: Trial) -> dict[str, tuple[str, Rows]]:
    site = outline.site
    labels = {mote.id: mote.label for mote in site.motes}

    def readings() -> Iterator[Sequence[object]]:
        for chunk in logbook.reading_chunks():
            for received_ms, time_ms, mote_id, ppm, status in chunk.tolist():
                yield iso_utc(time_ms), labels[mote_id], ppm, Status(status).label, iso_utc(received_ms)

    return {
        "motes": _motes_with_details(site),
        "moves": (
            "mote,since,x_m,y_m,z_m",
            (
                (m.label, time_cell(p.since_ms or None), *xyz(p.position))
                for m in site.motes
                if m.placements != Mote(m.id).corrected(m.position).placements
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
        "wind": ("time,speed_m_s,from_deg", ((iso_utc(w.time_ms), *w[1:]) for w in outline.wind)),
        **campaign_tables(outline.campaign),
        "equipment": (
            "name,x_m,y_m,z_m",
            ((item.name, *xyz(item.position)) for item in site.marks_of(MarkKind.EQUIPMENT)),
        ),
        "health": (
            "time,mote,battery_v,temperature_c",
            ((iso_utc(h.time_ms), labels[h.mote_id], *h[2:]) for h in logbook.health()),
        ),
        "marks": (
            "kind,name,x_m,y_m,z_m",
            (
                (mark.kind.value, mark.name, *xyz(point))
                for mark in site.marks
                if mark.kind is not MarkKind.EQUIPMENT
                for point in mark.points
            ),
        ),
        **{
            name: (layout.headings, layout.cells_of(_records(logbook, outline, name), labels))
            for name, layout in record_tables().items()
        },
    }
