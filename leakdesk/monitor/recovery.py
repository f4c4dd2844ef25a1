"""Remembers what is being recorded, so that the next start can continue after a crash."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from leakdesk.links.anemometer import NMEA_BAUD, Anemometer
from leakdesk.links.opening import open_link
from leakdesk.logbook.store import has_content, is_being_written
from leakdesk.model.errors import LeakDeskError
from leakdesk.monitor.monitor import Monitor


@dataclass(frozen=True)
class Recording:
    """All that is needed to set a recording up again. It holds no password."""

    path: str
    ports: list[str]
    wind_port: str = ""
    wind_baud: int = NMEA_BAUD
    feed: dict[str, str] | None = None  # the plant feed's options

    @staticmethod
    def of(monitor: Monitor, feed: dict[str, str] | None) -> "Recording":
        anemometer = monitor.anemometer
        port, baud = (anemometer.port, anemometer.baud) if anemometer else ("", NMEA_BAUD)
        return Recording(str(monitor.path), list(monitor.ports), port, baud, feed)

    def resume(self, monitor: Monitor) -> list[str]:
        """Connect the managers and the anemometer again, and return why any manager failed."""
        problems = []
        for port in self.ports:
            try:
                monitor.connect(open_link(port, patient=len(self.ports) > 1))
            except LeakDeskError as error:
                problems.append(str(error))
        if self.wind_port:
            monitor.use_anemometer(Anemometer(self.wind_port, self.wind_baud, patient=True))
        return problems


class RecordingMarker:
    """A small file that exists only while a recording is running, so a crash leaves it behind."""

    def __init__(self) -> None:
        self.path = platformdirs.user_config_path("LeakDesk", appauthor=False) / "recording.json"
        self._noted: Recording | None = None

    def note(self, recording: Recording | None) -> None:
        """Keeps what is being recorded in a file. None means that nothing is."""
        if recording == self._noted:
            return
        self._noted = recording
        with suppress(OSError):  # a recording matters more than its marker
            if recording:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                (draft := self.path.with_suffix(".new")).write_text(json.dumps(asdict(recording)), "utf-8")
                draft.replace(self.path)
            else:
                self.path.unlink()

    def take_interrupted(self) -> Recording | None:
        """The last recording, if it was not ended on purpose and its logbook is still there."""
        try:
            stored = json.loads(self.path.read_text(encoding="utf-8"))
            # The first release stored only a list of the path and the ports.
            recording = Recording(*stored) if isinstance(stored, list) else Recording(**stored)
            if is_being_written(Path(recording.path)):  # by a window that is still open
                return None
            self.path.unlink()
            return recording if has_content(Path(recording.path)) else None
        except (OSError, ValueError, TypeError):
            return None
