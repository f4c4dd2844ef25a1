"""The one plain state of each mote, as the window, the reports and the feed show it."""

from dataclasses import dataclass
from enum import StrEnum

from leakdesk.model.checks import BumpTest, CleanAir, Radio
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.trust import Doubt


class MoteState(StrEnum):
    WAITING = "waiting"
    WARMING = "warming"
    OK = "ok"
    OVER_RANGE = "over-range"
    FAULT = "fault"
    STALE = "stale"
    LOST = "lost"
    ASLEEP = "asleep"
    WAKING = "waking"


@dataclass(frozen=True)
class MoteView:
    mote: Mote
    position: Position | None
    state: MoteState
    ppm: float | None  # only while it is valid and fresh
    excess_ppm: float | None  # above its baseline, once that is known
    warm_in_s: int | None
    silent_s: float | None
    battery_v: float | None
    days_left: float | None
    downtime: Downtime | None
    radio: Radio | None
    clean_air: CleanAir | None
    bump: BumpTest | None
    doubts: tuple[Doubt, ...]  # the most serious first
    is_slow: bool = False
    ignores_commands: bool = False
    delay_s: float | None = None  # from its packets' timestamps to their arrival
    samples_per_packet: int = 1
    needs_set_up: bool = False  # its stock firmware is heard, but sends no gas readings
    addresses_another_host: bool = False
    is_joined: bool = False
    rejoined_ms: int = 0

    @property
    def is_resting(self) -> bool:
        """Whether it sleeps by plan, while a neighbour keeps watch."""
        return self.state in (MoteState.ASLEEP, MoteState.WAKING)

    @property
    def zero_ppm(self) -> float | None:
        return None if self.ppm is None or self.excess_ppm is None else self.ppm - self.excess_ppm

    @property
    def out_of_service(self) -> bool:
        """Whether it is out of service until further notice, and not just for a bump test."""
        return self.downtime is not None and self.downtime.until_ms is None

    @property
    def is_planned(self) -> bool:
        return not self.mote.mac and self.silent_s is None

    @property
    def is_in_tray(self) -> bool:
        return self.position is None and not self.out_of_service

    @property
    def watching(self) -> bool:
        """Whether gas here would reach a detector."""
        return self.ppm is not None and self.downtime is None

    @property
    def trusted(self) -> bool:
        """Whether it can vouch for clean air."""
        return self.watching and not self.doubts

    @property
    def state_word(self) -> str:
        if self.downtime:
            return "out of service" if self.out_of_service else self.downtime.reason
        if self.doubts and self.state is MoteState.OK:
            return self.doubts[0].value
        if self.needs_set_up or self.addresses_another_host:
            return "not set up" if self.needs_set_up else "misaddressed"
        return "planned" if self.is_planned else self.state.value

    @property
    def state_text(self) -> str:
        text = self.state_word + ("" if self.warm_in_s is None or self.downtime else f" {self.warm_in_s} s")
        return text + (
            ", ignores commands" if self.ignores_commands else ", slow" * (self.is_slow and self.watching)
        )
