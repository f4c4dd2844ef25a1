"""Everything that the plan shows at one moment."""

from dataclasses import dataclass, field

from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm
from leakdesk.monitor.snapshot import Snapshot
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
