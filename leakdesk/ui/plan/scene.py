"""Everything that the plan shows at one moment."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui.plan.heat import Overlay
from leakdesk.ui.theme import Colour


@dataclass(frozen=True)
class Scene:
    snapshot: Snapshot = field(default_factory=Snapshot)
    selected_id: int | None = None
    caption: str = ""
    source: Position | None = None  # where gas is, or will be, released
    source_text: str = "Release"
    estimate: Position | None = None
    estimate_text: str = "Estimated source"
    estimate_colour: Colour | None = None  # None: that of an alarm
    alarm: Alarm | None = None  # whose radius and map go with the estimate
    overlay: Overlay | None = None  # instead of the heat map
    picked: tuple[Position, ...] = ()  # clicks so far, for a tool that needs several
    cursor: Position | None = None  # the keyboard's
    shows_links: bool = False
    shows_concerns: bool = False
    shows_baselines: bool = False  # instead of readings
    text_scale: float = 1.0
    beside: "Scene | None" = None  # for a second plan

    @cached_property
    def alarms(self) -> list[Alarm]:
        """The operator's alarms as they stood at this moment. A replay holds later ones too."""
        snapshot, now_ms = self.snapshot, self.snapshot.time_ms
        alarms = [alarm for alarm in snapshot.alarms if snapshot.goes_by(alarm.detector)]
        if snapshot.link is not LinkState.OFF:
            return alarms
        is_replay = any(view.watching for view in snapshot.motes)

        def as_then(alarm: Alarm) -> Alarm:
            if alarm.cleared_ms is not None and alarm.cleared_ms <= now_ms:
                return alarm
            return replace(alarm, cleared_ms=None if is_replay else now_ms)

        return [as_then(alarm) for alarm in alarms if alarm.raised_ms <= now_ms]
