"""A campaign as logbook rows, and back."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from leakdesk.logbook.site_rows import Rows, xyz
from leakdesk.model.campaign import Campaign, Correction, Exclusion, Note, PlannedRelease, Release
from leakdesk.model.geometry import Position

_DETAILS = 2  # the last columns of a release, which have a table of their own
_RELEASE_COLUMNS = 10


def campaign_rows(campaign: Campaign) -> dict[str, Rows]:
    releases = [(index, *_release_row(release)) for index, release in enumerate(campaign.releases)]
    return {
        "releases": [row[:-_DETAILS] for row in releases],
        "release_details": [(row[0], *row[-_DETAILS:]) for row in releases],
        "corrections": [(*c[:-1], *_release_row(c.original)) for c in campaign.corrections],
        "queue": [
            (*xyz(p.position), p.rate_kg_h, p.nozzle_mm, p.notes, p.duration_s) for p in campaign.queue
        ],
        "notes": list(campaign.notes),
        "exclusions": list(campaign.exclusions),
    }


def campaign_from(rows: Callable[[str], Iterable[Any]]) -> Campaign:
    """`rows` gives a table's rows in the order written."""
    details = {release_id: rest for release_id, *rest in rows("release_details")}
    return Campaign(
        tuple(_release([*row, *details.get(release_id, ())]) for release_id, *row in rows("releases")),
        tuple(PlannedRelease(Position(x, y, z), *rest) for x, y, z, *rest in rows("queue")),
        tuple(Note(*row) for row in rows("notes")),
        tuple(Exclusion(*row) for row in rows("exclusions")),
        tuple(
            Correction(time_ms, index, reason, None if row[0] is None else _release(row))
            for time_ms, index, reason, *row in rows("corrections")
        ),
    )


def _release_row(r: Release | None) -> tuple[Any, ...]:
    if r is None:
        return (None,) * _RELEASE_COLUMNS
    return r.start_ms, r.end_ms, *xyz(r.position), r.rate_kg_h, r.nozzle_mm, r.notes, r.planned_s, r.excluded


def _release(row: Sequence[Any]) -> Release:
    start_ms, end_ms, x_m, y_m, z_m, *rest = row
    return Release(start_ms, end_ms, Position(x_m, y_m, z_m), *rest)
