"""Everything that the plan shows at one moment."""

from dataclasses import dataclass, field

from leakdesk.model.site import Position
from leakdesk.monitor.snapshot import Snapshot


@dataclass(frozen=True)
class Scene:
    snapshot: Snapshot = field(default_factory=Snapshot)
    selected_id: int | None = None
    caption: str = ""
    source: Position | None = None  # where gas is, or will be, released
    source_text: str = "Release"
    estimate: Position | None = None
    estimate_text: str = "Estimated source"
    estimate_is_current: bool = True
