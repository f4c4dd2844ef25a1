"""Checks that the times of an import's rows and tables fit together."""

import numpy as np

from leakdesk.logbook.tables.import_log import ImportLog, listed
from leakdesk.logbook.tables.roster import Roster
from leakdesk.model.reading import Bools, Readings
from leakdesk.model.trial import Trial
from leakdesk.model.units import MS_PER_HOUR, utc_text

_CLOCK_WAS_SET_MS = 315_532_800_000  # 1980
_STRAY_ROWS = 10  # a long record may have this many by a slip of its clock


def without_overlaps(parts: list[Readings], log: ImportLog) -> Readings:
    """The readings of several files. Two downloads from one logger often share some rows."""
    if not parts[1:]:
        return parts[0]
    readings = np.concatenate(parts)
    files = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    keys = np.column_stack([readings[name] for name in ("time_ms", "mote_id", "status", "ppm")])
    _, firsts, groups = np.unique(keys.view(f"V{keys[:1].nbytes or 1}").ravel(), True, True)
    is_repeat: Bools = files != files[firsts[groups]]
    if is_repeat.any():
        log.warn(f"The files overlap. {is_repeat.sum():,} of their readings came again, and count only once.")
    return readings[~is_repeat]


def warn_of_rival_readings(readings: Readings, roster: Roster, log: ImportLog) -> None:
    """Warns of different readings for one time: two sensors or two gases may have been taken for one."""
    per_ms = max(roster.by_id, default=0) + 1
    keys = readings["time_ms"] * per_ms + readings["mote_id"]
    if (keys[1:] > keys[:-1]).all() or np.diff(in_order := np.sort(keys)).all():
        return
    ordered, at = readings[np.argsort(keys)], np.flatnonzero(np.diff(in_order) == 0)
    own, other = ordered["ppm"][at], ordered["ppm"][at + 1]
    # A fast instrument whose times are in whole seconds gives several readings in each, which are alike.
    is_fast = np.isin(in_order[at, None] + [-1000 * per_ms, 1000 * per_ms], in_order).any(axis=1)
    rivals = ordered[at[np.abs(own - other) > is_fast * np.abs(own + other) / 2]]
    if len(rivals) > min(_STRAY_ROWS, len(readings) / 100):
        labels = [roster.by_id[mote_id].label for mote_id in np.unique(rivals["mote_id"]).tolist()]
        log.warn(
            f"These motes have different readings for one time: {listed(labels)}. All were kept, and the "
            f"first are at {utc_text(int(rivals['time_ms'][0]))}. If they come from different sensors, give "
            "each its own name. If they are of different gases, remove the other gases. If the clock "
            "changed, give --timezone as a place, like Europe/Berlin."
        )


def warn_of_odd_times(trial: Trial, log: ImportLog, is_export: bool) -> None:
    if not len(times_ms := trial.readings["time_ms"]):
        return
    first_ms, last_ms = int(times_ms.min()), int(times_ms.max())
    if first_ms < _CLOCK_WAS_SET_MS:
        log.warn(
            "The file had readings from before 1980, so the recorder's clock was probably not set. "
            "'leakdesk copy --first-reading-at TIME' writes a copy of a logbook with the right times."
        )
    spans = {
        "release": [(release.start_ms, release.end_ms or last_ms) for release in trial.releases],
        "wind sample": [(trial.wind[0].time_ms, trial.wind[-1].time_ms)] if trial.wind else [],
    }
    for what, own in spans.items():
        is_near = any(start - MS_PER_HOUR <= last_ms and first_ms <= end + MS_PER_HOUR for start, end in own)
        if own and not (is_near or is_export):
            log.warn(
                f"No {what} falls within the readings. The first is at {utc_text(own[0][0])}, and the "
                f"readings run from {utc_text(first_ms)} to {utc_text(last_ms)}. Check the time zone and "
                "the order of day and month."
            )
