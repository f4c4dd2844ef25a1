"""A reading that looked like gas at first, and then behaved like a faulty sensor."""

from dataclasses import dataclass

ZERO_JUMP, HIGH_ZERO, ZERO_DRIFT = "zero jump", "high zero", "zero drift"


@dataclass(frozen=True)
class SensorFault:
    """It is only suspected, so the mote stays watched, from its new level."""

    mote_id: int
    since_ms: int  # when the reading rose
    judged_ms: int  # when it was first called a fault
    kind: str
    until_ms: int | None = None  # when the reading fell back
