"""Sources as rows of text, for Review and the reports."""

from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.units import utc_text
from leakdesk.monitor.alarms.source_text import rate_text

# Each with its share of the width.
SOURCE_COLUMNS = {
    "Source": 2,
    "Place": 7,
    "Radius": 2,
    "Rate": 6,
    "Alarms": 2,
    "First (UTC)": 4,
    "Ended by": 5,
}


def source_row(source: Source, site: Site) -> tuple[str, ...]:
    return (
        str(source.id),
        site.place_in_words(source.position, source.latest.raised_ms, source.radius_m),
        "" if source.radius_m is None else site.length_unit.text(source.radius_m),
        rate_text(source) or "not known",
        str(len(source.alarms)),
        utc_text(source.alarms[0].raised_ms, "%d %b %H:%M"),
        "still in alarm" if source.in_alarm else source.latest.clear_reason or "",
    )
