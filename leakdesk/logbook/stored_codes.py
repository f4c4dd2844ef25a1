"""Missing-value codes, such as -9999, that an earlier version imported as if they were measurements."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from leakdesk.model.missing_codes import codes_text, direction_codes, gas_codes, speed_codes
from leakdesk.model.reading import Floats, Readings, Status
from leakdesk.model.trial import Wind

CODES_REMOVED_KEY = "codes_removed"  # in the table `meta`, once an import has made its codes into gaps
_PPB_PER_PPM = 1000


class StoredCodes(NamedTuple):
    """The file is not changed. Its codes become faults and gaps each time that it is read."""

    ppm: Floats
    speeds_m_s: Floats
    from_deg: Floats

    @staticmethod
    def of(db: sqlite3.Connection) -> "StoredCodes":
        def distinct(column: str, rows: str) -> Floats:
            return np.array(db.execute(f"SELECT DISTINCT {column} FROM {rows}").fetchall(), float).ravel()

        # An import makes a new logbook, so any imported readings come first.
        is_imported = db.execute("SELECT from_packet FROM readings ORDER BY rowid LIMIT 1").fetchone() == (0,)
        if not is_imported or db.execute("SELECT 1 FROM meta WHERE key = ?", [CODES_REMOVED_KEY]).fetchone():
            return StoredCodes(*[np.empty(0)] * 3)
        ppm = distinct("ppm", f"readings WHERE status = {Status.OK:d} AND NOT from_packet")
        is_code = np.isin(ppm, gas_codes(ppm))
        if (ppm > 0).any() and not (ppm == 0).any():  # a trace instrument, whose file may have been in ppb
            ppb = np.round(ppm * _PPB_PER_PPM, 6)
            is_code |= np.isin(ppb, gas_codes(ppb)) & (ppb < 0) & (np.count_nonzero(ppb < 0) == 1)
        speeds_m_s, from_deg = distinct("speed_m_s", "wind"), distinct("from_deg", "wind")
        return StoredCodes(ppm[is_code], speed_codes(speeds_m_s), direction_codes(from_deg))

    @property
    def warnings(self) -> list[str]:
        in_wind = np.concatenate([self.speeds_m_s, self.from_deg])
        return [
            f"The imported {what} {codes_text(codes)}, a code for a missing value. {outcome}"
            for what, codes, outcome in (
                ("readings hold", self.ppm, "Each counts as a sensor fault."),
                ("wind holds", in_wind, "Each is a gap in the wind."),
            )
            if len(codes)
        ]

    def make_faults(self, readings: Readings) -> None:
        if len(self.ppm):
            is_code = np.isin(readings["ppm"], self.ppm) & (readings["status"] == Status.OK)
            readings["ppm"][is_code], readings["status"][is_code] = np.nan, Status.FAULT

    def measured(self, wind: Iterable[Wind]) -> Iterator[Wind]:
        speeds_m_s, from_deg = set(self.speeds_m_s.tolist()), set(self.from_deg.tolist())
        if not (speeds_m_s or from_deg):
            return iter(wind)
        return (one for one in wind if one.speed_m_s not in speeds_m_s and one.from_deg not in from_deg)
