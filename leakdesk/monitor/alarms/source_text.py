"""What is known about an alarm's source, in words."""

from leakdesk.model.estimate import is_known_rate
from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.trial import Alarm

_NAMED = 3
_WORTH_NAMING = 0.2


def source_text(alarm: Alarm, site: Site) -> str:
    """Sentences about an alarm's source. They are empty if no more than a position is known."""
    parts = []
    if names := [site.by_id[mote_id].short_label for mote_id in alarm.raised_by if mote_id in site.by_id]:
        parts.append(f"Raised by {', '.join(names[:_NAMED])}{' and others' * (len(names) > _NAMED)}.")
    if alarm.radius_m is not None:
        parts.append(f"The source is within {site.length_unit.text(alarm.radius_m)}, nine times in ten.")
    if rate := rate_text(alarm):
        parts.append(f"About {rate}.")
    if likely := [
        f"{name} {chance:.0%}" for name, chance in alarm.suspects[:_NAMED] if chance >= _WORTH_NAMING
    ]:
        parts.append(f"Likeliest: {', '.join(likely)}.")
    elif alarm.suspects:
        parts.append("Probably at no marked equipment.")
    return " ".join(filter(None, [*parts, alarm.caveat, alarm.clear_reason and alarm.clear_reason.sentence]))


def rate_text(leak: Alarm | Source) -> str:
    """The rate in words, or empty unless it is known to a factor of ten.

    Older logbooks hold rates that are not.
    """
    if leak.rate_kg_h is None or not (leak.rate_range_kg_h and is_known_rate(leak.rate_range_kg_h)):
        return ""
    rate, low, high = (f"{float(f'{value:.2g}'):g}" for value in (leak.rate_kg_h, *leak.rate_range_kg_h))
    return f"{rate} kg/h ({low} to {high})"


def source_line(source: Source, site: Site) -> str:
    """One line for a list of sources."""
    place = site.place_in_words(source.position, source.latest.raised_ms, source.radius_m)
    rate = f"about {text}" if (text := rate_text(source)) else "rate not known"
    count = len(source.alarms)
    return f"Source {source.id}: {place}, {rate}, {count} alarm{'s' * (count > 1)}"
