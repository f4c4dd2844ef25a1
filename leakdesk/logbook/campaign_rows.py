"""A campaign as logbook rows, and back."""

from typing import Any

from leakdesk.logbook.rows import Row, TableReader, from_row, to_row
from leakdesk.logbook.site_rows import position_columns
from leakdesk.model.campaign import Campaign, Correction, Exclusion, Note, PlannedRelease, Release
from leakdesk.model.geometry import Position

# The columns of a release that are kept in `release_details`, with their values for a release of format 1.
_DETAILS = {"planned_s": None, "excluded": ""}


def campaign_rows(campaign: Campaign) -> dict[str, list[Row]]:
    releases = list(enumerate(campaign.releases))
    return {
        "releases": [{"id": index, **_placed_row(release, *_DETAILS)} for index, release in releases],
        "release_details": [
            {"release_id": index, **{name: getattr(release, name) for name in _DETAILS}}
            for index, release in releases
        ],
        "corrections": [_correction_row(correction) for correction in campaign.corrections],
        "queue": [_placed_row(planned) for planned in campaign.queue],
        "notes": [to_row(note) for note in campaign.notes],
        "exclusions": [to_row(exclusion) for exclusion in campaign.exclusions],
    }


def campaign_from(rows: TableReader) -> Campaign:
    details = {row["release_id"]: row for row in rows("release_details")}
    return Campaign(
        releases=tuple(_release({**row, **details.get(row["id"], _DETAILS)}) for row in rows("releases")),
        queue=tuple(from_row(PlannedRelease, row, position=from_row(Position, row)) for row in rows("queue")),
        notes=tuple(from_row(Note, row) for row in rows("notes")),
        exclusions=tuple(from_row(Exclusion, row) for row in rows("exclusions")),
        corrections=tuple(_correction(row) for row in rows("corrections")),
    )


def _placed_row(release: Release | PlannedRelease, *without: str) -> dict[str, Any]:
    return to_row(release, ("position", *without)) | position_columns(release.position)


def _release(row: Row) -> Release:
    return from_row(Release, row, position=from_row(Position, row))


def _correction_row(correction: Correction) -> Row:
    row = {"time_ms": correction.time_ms, "release_id": correction.release_index, "reason": correction.reason}
    return row | (_placed_row(correction.original) if correction.original else {})


def _correction(row: Row) -> Correction:
    original = None if row["start_ms"] is None else _release(row)
    return from_row(Correction, row, release_index=row["release_id"], original=original)
