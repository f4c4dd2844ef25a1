"""Whole-file jobs that the window and the command line share."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.rows import Row
from leakdesk.logbook.scratch import scratch_beside
from leakdesk.logbook.store import has_content, refuse_to_overwrite
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.table_files import read_text
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.reading import Readings, in_chunks
from leakdesk.model.site_edits import for_next_day
from leakdesk.model.trial import Trial
from leakdesk.model.units import ALWAYS, Period, part_of

_MAX_LAYOUT_BYTES = 2**20
MAX_READINGS_IN_MEMORY = 12_000_000


@contextmanager
def open_source(
    path: Path, options: ImportOptions, with_releases: bool, period: Period = ALWAYS
) -> Iterator[tuple[Trial, Iterator[Readings]]]:
    """A trial with its readings apart, in chunks, so that a logbook of any length will do."""
    if path.is_dir():
        trial = load_trial(path, options, with_releases, period)
        yield trial, in_chunks(trial.readings)
    else:
        with _logbook(path) as logbook:
            yield _adjusted(logbook.outline(with_releases, period), options), logbook.reading_chunks(period)


def load_trial(
    path: Path, options: ImportOptions, with_releases: bool = True, period: Period = ALWAYS
) -> Trial:
    """Reads a whole trial from a logbook or a CSV folder."""
    if path.is_dir():
        from leakdesk.logbook.tables.csv_import import read_folder  # a logbook needs none of its modules

        trial = read_folder(path, options, with_releases)
        arrivals_ms = trial.readings["received_ms"]
        first, stop = np.searchsorted(arrivals_ms, period)
        recorded = part_of(period, [*arrivals_ms[:1].tolist(), *arrivals_ms[-1:].tolist()])
        return replace(trial, readings=trial.readings[first:stop], recorded=recorded)
    with _logbook(path) as logbook:
        if (count := logbook.reading_count(period)) > MAX_READINGS_IN_MEMORY:
            raise InputError(
                f"That is {count:,} readings of {path.name}, and this holds at most "
                f"{MAX_READINGS_IN_MEMORY:,} at "
                "once. Choose a shorter period (on the command line, with --from and --to)."
            )
        return _adjusted(logbook.trial(with_releases, period), options)


def _logbook(path: Path) -> Logbook:
    if not path.exists():
        raise InputError(f"There is no logbook or CSV folder at {path}. Check the path.")
    return Logbook(path)


def _adjusted(trial: Trial, options: ImportOptions) -> Trial:
    return (
        replace(trial, settings=options.adjust_settings(trial.settings)) if options.adjust_settings else trial
    )


def create_logbook(path: Path, trial: Trial, history: Mapping[str, Iterable[Row]] | None = None) -> None:
    """Writes a trial whole or not at all, and never over a file. `history` holds further rows, by table."""
    tables = dict(history or {})
    refuse_to_overwrite(path)
    writer = LogbookWriter(path, write_ahead=False)
    try:
        with writer:
            writer.restore_rows("settings", tables.pop("settings", ()))  # first, since the last one applies
            writer.save_state(trial, round(time.time() * 1000))
            writer.save_measurements(trial)
            for table, rows in tables.items():
                writer.restore_rows(table, rows)
        if writer.refused_rows:
            raise InputError(
                f"Cannot write {path}: a logbook cannot hold a value in {writer.refused_rows} of the rows "
                f"({writer.refusal_reason}). Correct the data, and try again."
            )
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def copy_logbook(source: Path, target: Path) -> None:
    """Makes a copy in one whole file, even of a logbook that is being recorded."""
    refuse_to_overwrite(target)
    with Logbook(source) as logbook:
        logbook.copy_to(target)


def copy_site(source: Path, target: Path) -> None:
    """Writes a new logbook with the same site and settings, and no data."""
    with Logbook(source) as logbook:
        site, settings = for_next_day(logbook.site(), round(time.time() * 1000)), logbook.settings()
    create_logbook(target, Trial(site, settings=settings))


def edit_campaign_in(path: Path, change: Callable[[Campaign, int], Campaign]) -> None:
    """Edits the marks of a logbook that no recorder has open. `change` takes the campaign and the time."""
    if not has_content(path) or path.is_dir():
        raise InputError(f"There is no logbook at {path} to keep that in. Import the data first.")
    with LogbookWriter(path) as writer:
        with Logbook(path) as logbook:
            now_ms = max(round(time.time() * 1000), logbook.last_time_ms())
            changed = change(logbook.campaign(), now_ms)
        writer.save_campaign(changed)
        writer.commit(durable=True, wait_s=None)


def replace_file(path: Path, content: bytes) -> None:
    """Writes a file whole. A failure leaves what was there."""
    try:
        with scratch_beside(path) as scratch:
            (scratch / path.name).write_bytes(content)
            (scratch / path.name).replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}). Close it if it is open, or choose another."
        ) from error


def read_layout(path: Path) -> PayloadLayout:
    return PayloadLayout.from_toml(read_text(path, None, _MAX_LAYOUT_BYTES))
