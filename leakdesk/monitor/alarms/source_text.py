"""What is known about an alarm's source, in words."""

from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm

_NAMED = 3
_WORTH_NAMING = 0.2


def source_text(alarm: Alarm, site: Site) -> str:
    """Empty if there is no more than a position."""
    parts = []
    if names := [site.by_id[mote_id].short_label for mote_id in alarm.raised_by if mote_id in site.by_id]:
        parts.append(f"Raised by {', '.join(names[:_NAMED])}{' and others' * (len(names) > _NAMED)}.")
    if alarm.radius_m is not None:
        parts.append(f"The source is within {site.length_unit.text(alarm.radius_m)}, nine times in ten.")
    if alarm.rate_kg_h is not None and alarm.rate_range_kg_h:
        rate, low, high = (
            f"{float(f'{value:.2g}'):g}" for value in (alarm.rate_kg_h, *alarm.rate_range_kg_h)
        )
        parts.append(f"About {rate} kg/h ({low} to {high}).")
    if likely := [
        f"{name} {chance:.0%}" for name, chance in alarm.suspects[:_NAMED] if chance >= _WORTH_NAMING
    ]:
        parts.append(f"Likeliest: {', '.join(likely)}.")
    elif alarm.suspects:
        parts.append("Probably at no marked equipment.")
    return " ".join([*parts, alarm.caveat]).strip()
