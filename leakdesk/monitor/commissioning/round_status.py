"""What a bump round was asked to do, and how far it has come."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from leakdesk.analysis.bump_test import CurvePoint
from leakdesk.model.checks import BumpTest


@dataclass(frozen=True)
class Cylinder:
    """The test gas, as on the cylinder's label."""

    ppm: float
    gas_name: str = ""
    lot: str = ""
    expiry: str = ""  # an ISO 8601 date


@dataclass(frozen=True)
class RoundStatus:
    kind: str
    cylinder: Cylinder
    mote_ids: tuple[int, ...]  # in the suggested order
    started_ms: int
    ends_ms: int  # at the latest
    results: tuple[BumpTest, ...] = ()  # in the order given, with any repeats
    capped_id: int | None = None  # the mote that is under test now
    curves: Mapping[int, tuple[CurvePoint, ...]] = field(default_factory=dict)  # each mote's latest
    clearing_ids: frozenset[int] = frozenset()  # judged, and still kept from raising alarms
    is_running: bool = True
    interruption: str = ""  # why it was stopped early, as a sentence
    technician: str = ""  # on an emulated site, what the simulated technician is doing

    @property
    def verdicts(self) -> dict[int, BumpTest]:
        """Each mote's latest result in this round."""
        return {result.mote_id: result for result in self.results}

    @property
    def untested_ids(self) -> list[int]:
        verdicts = self.verdicts
        return [mote_id for mote_id in self.mote_ids if mote_id not in verdicts]

    @property
    def upcoming_ids(self) -> list[int]:
        """The untested motes, from the one after the last verdict. Any that were passed over come last."""
        places = {mote_id: place for place, mote_id in enumerate(self.mote_ids)}
        last = places.get(self.results[-1].mote_id, -1) if self.results else -1
        return sorted(self.untested_ids, key=lambda mote_id: places[mote_id] < last)
