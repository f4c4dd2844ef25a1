"""The Python interface. What `__all__` names here stays as it is; every other module is internal."""

import logging
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leakdesk.analysis.method import ADAPTIVE, CENTROID, PLUME, TWO_STAGE, Method
from leakdesk.analysis.parameters import chosen_profile
from leakdesk.logbook.files import load_trial
from leakdesk.logbook.site_rows import xyz
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.errors import LeakDeskError
from leakdesk.model.reading import Status, gas_ppm, in_chunks
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Trial
from leakdesk.review import summary
from leakdesk.review.findings import analyse
from leakdesk.review.study import Book, Result

__all__ = ["LeakDeskError", "Recording", "load"]

_TIME = "datetime64[ms]"
_XYZ = [("x_m", "f8"), ("y_m", "f8"), ("z_m", "f8")]
_ESTIMATE = [*_XYZ[:2], ("radius_m", "f8"), ("rate_kg_h", "f8")]
_STATUS_WORDS = np.array([status.label for status in Status], object)
Table = NDArray[np.void]


def load(
    path: str | PathLike[str], *, profile: str | PathLike[str] | None = None, timezone: str | None = None
) -> "Recording":
    """Read a logbook or a CSV folder, which is not changed.

    `profile` is a name or a TOML file, and replaces the stored settings.
    """
    options = ImportOptions(
        timezone, adjust_settings=(lambda _: chosen_profile(fspath(profile))) if profile else None
    )
    return Recording(load_trial(Path(path), options))


class Recording:
    """A trial from `load`, with tables as NumPy structured arrays.

    Times are UTC, and what is unknown is NaN or NaT.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.simulated: bool = trial.simulated
        self.motes: Table = np.array(
            [(mote.id, mote.label, mote.mac or "", *xyz(mote.position)) for mote in trial.site.motes],
            [("id", "i8"), ("name", "O"), ("mac", "O"), *_XYZ],
        )
        self.releases: Table = np.array(
            [
                (r.start_ms, r.end_ms, *xyz(r.position), r.rate_kg_h, r.nozzle_mm, r.notes, r.excluded)
                for r in sorted(trial.releases, key=lambda release: release.start_ms)
            ],
            [
                ("start", _TIME),
                ("end", _TIME),
                *_XYZ,
                ("rate_kg_h", "f8"),
                ("nozzle_mm", "f8"),
                ("notes", "O"),
                ("excluded", "O"),
            ],
        )
        self.wind: Table = np.array(
            list(trial.wind), [("time", _TIME), ("speed_m_s", "f8"), ("from_deg", "f8")]
        )
        stored = trial.readings
        self.readings: Table = np.empty(
            len(stored), [("time", _TIME), ("mote", "i8"), ("ppm", "f8"), ("status", "O")]
        )
        self.readings["time"], self.readings["mote"] = stored["time_ms"], stored["mote_id"]
        self.readings["ppm"] = gas_ppm(stored, trial.settings.full_scale_ppm)
        self.readings["status"] = _STATUS_WORDS[stored["status"]]

    def detect(
        self, detector: str = TWO_STAGE, localizer: str = CENTROID, params: Mapping[str, object] | None = None
    ) -> Table:
        """The alarms, with the times, position, radius, rate and source of `leakdesk detect --json`."""
        alarms = self._result(detector, localizer, params).alarms
        return np.array(
            [
                (a.raised_ms, a.cleared_ms, *xyz(a.position)[:2], a.radius_m, a.rate_kg_h, a.source)
                for a in alarms
            ],
            [("raised", _TIME), ("cleared", _TIME), *_ESTIMATE, ("source", "f8")],
        )

    def sources(
        self, detector: str = ADAPTIVE, localizer: str = PLUME, params: Mapping[str, object] | None = None
    ) -> Table:
        """The leaks behind those alarms. Only the plume localizer tells them apart."""
        sources = sources_of(self._result(detector, localizer, params).alarms)
        return np.array(
            [(s.id, *xyz(s.position)[:2], s.radius_m, s.rate_kg_h) for s in sources],
            [("id", "i8"), *_ESTIMATE],
        )

    def score(
        self, detector: str = TWO_STAGE, localizer: str = CENTROID, params: Mapping[str, object] | None = None
    ) -> dict[str, Any]:
        """The keys of `leakdesk evaluate --json`."""
        return summary.score_json([self._result(detector, localizer, params)])

    def watch(self, detector: str = TWO_STAGE, params: Mapping[str, object] | None = None) -> dict[str, Any]:
        """`watched_share` and `warnings`, as `leakdesk detect --json` gives them."""
        return summary.watch_json([self._result(detector, CENTROID, params)])

    def _result(self, detector: str, localizer: str, params: Mapping[str, object] | None) -> Result:
        """Runs one method, and logs its warnings, since a table of alarms has no place for them."""
        trial = self._trial
        method = Method(trial.settings, detector, localizer).with_params(params or {})
        findings = analyse(trial, in_chunks(trial.readings), method)
        for text in findings.warnings:
            logging.getLogger(__name__).warning("%s", text)
        return Result(Book.of(Path(), trial), findings, method)
