"""A reading that looked like gas at first, and then behaved like a faulty sensor."""

from dataclasses import dataclass

from leakdesk.model.site import Site
from leakdesk.model.units import iso_utc

ZERO_JUMP, HIGH_ZERO, ZERO_DRIFT = "zero jump", "high zero", "zero drift"


@dataclass(frozen=True)
class SensorFault:
    """A suspected fault of one sensor. The mote stays watched, from its new level."""

    mote_id: int
    since_ms: int  # when the reading rose
    judged_ms: int  # when it was first called a fault
    kind: str
    until_ms: int | None = None  # when the reading fell back

    def to_json(self, site: Site) -> dict[str, str | None]:
        return {
            "mote": site.mote(self.mote_id).name,
            "since": iso_utc(self.since_ms),
            "until": None if self.until_ms is None else iso_utc(self.until_ms),
            "kind": self.kind,
        }
