"""A logbook to a CSV folder: every reading as received, and every raw packet."""

import csv
import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from leakdesk import __version__
from leakdesk.logbook.cells import escape_text
from leakdesk.logbook.csv_import import ABOUT_FILE
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.site_tables import xyz
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Status
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.units import iso_utc

_Rows = Iterable[Sequence[object]]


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


def write_table(path: Path, headings: str, rows: _Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headings.split(","))
        writer.writerows([_cell(value) for value in row] for row in rows)


def motes_table(site: Site) -> tuple[str, _Rows]:
    return "mote,x_m,y_m,z_m,mac,notes", ((m.label, *xyz(m.position), m.mac, m.notes) for m in site.motes)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else int(value) if value.is_integer() else value
    return escape_text(value) if isinstance(value, str) else value


def _time(time_ms: int | None) -> str | None:
    return None if time_ms is None else iso_utc(time_ms)


def _tables(logbook: Logbook) -> dict[str, tuple[str, _Rows]]:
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
                (m.label, _time(p.since_ms or None), *xyz(p.position))
                for m in site.motes
                if len(m.placements) > 1
                for p in m.placements
            ),
        ),
        "downtime": (
            "mote,since,until,reason",
            (
                (m.label, iso_utc(d.since_ms), _time(d.until_ms), d.reason)
                for m in site.motes
                for d in m.downtime
            ),
        ),
        "readings": ("time,mote,ppm,status,received", readings()),
        "wind": ("time,speed_m_s,from_deg", ((iso_utc(w.time_ms), *w[1:]) for w in logbook.wind())),
        "releases": (
            "start,end,x_m,y_m,z_m,rate_kg_h,nozzle_mm,notes",
            (
                (iso_utc(r.start_ms), _time(r.end_ms), *xyz(r.position), r.rate_kg_h, r.nozzle_mm, r.notes)
                for r in logbook.releases()
            ),
        ),
        "equipment": (
            "name,x_m,y_m,z_m",
            ((item.name, *xyz(item.position)) for item in site.marks_of(MarkKind.EQUIPMENT)),
        ),
        "health": (
            "time,mote,battery_v,temperature_c",
            ((iso_utc(h.time_ms), labels[h.mote_id], *h[2:]) for h in logbook.health()),
        ),
        "alarms": (
            "detector,raised,cleared,x_m,y_m",
            (
                (a.detector, iso_utc(a.raised_ms), _time(a.cleared_ms), *xyz(a.position)[:2])
                for a in logbook.alarms()
            ),
        ),
        "packets": (
            "received,time,kind,mac,raw_hex,problem",
            (
                (iso_utc(p.received_ms), _time(p.time_ms), p.kind, p.mac, p.raw.hex(" "), p.problem)
                for p in logbook.packets()
            ),
        ),
        "events": ("time,kind,detail", ((iso_utc(e.time_ms), e.kind, e.detail) for e in logbook.events())),
    }
