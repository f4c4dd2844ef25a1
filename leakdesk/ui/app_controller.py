"""What the window's parts share: the open logbook, its latest snapshot, and the selected mote."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from leakdesk.demo.session import Demo
from leakdesk.feed.publisher import Broker, Publisher
from leakdesk.links.link import Link
from leakdesk.logbook.store import has_content
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.mote import Mote
from leakdesk.model.settings import profile_settings
from leakdesk.model.site import Site
from leakdesk.monitor.alarms.annunciator import Annunciator
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui.tasks import OnError, Tasks

T = TypeVar("T")
_REFRESH_MS = 500
NO_LOGBOOK = "No logbook is open. Connect to a manager, or use File > New logbook."


class AppController(QObject):
    changed = Signal()  # a new snapshot, or a new selection
    opened = Signal()  # another logbook
    announced = Signal(str)
    fit_wanted = Signal()
    closing = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks = Tasks(self)
        self.monitor: Monitor | None = None
        self.demo: Demo | None = None
        self.feed: Publisher | None = None
        self.snapshot = Snapshot()
        self.selected_id: int | None = None
        self._shown: Monitor | None = None
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh_if_due)
        self._timer.start()

    @property
    def path(self) -> Path | None:
        return self.monitor.path if self.monitor else None

    @property
    def recording(self) -> bool:
        return self.snapshot.link is not LinkState.OFF

    @property
    def selected(self) -> Mote | None:
        return None if self.selected_id is None else self.snapshot.site.by_id.get(self.selected_id)

    def select(self, mote_id: int | None) -> None:
        if mote_id != self.selected_id:
            self.selected_id = mote_id
            self.changed.emit()

    def refresh(self) -> None:
        monitor = self.monitor
        if monitor is None or monitor.snapshot is self.snapshot:
            return
        self.snapshot = monitor.snapshot
        if monitor is not self._shown:
            self._shown, self.selected_id = monitor, None
            self.opened.emit()
        self.changed.emit()

    def act(
        self,
        action: Callable[[Recorder], T],
        then: Callable[[], object] | None = None,
        on_error: OnError | None = None,
    ) -> None:
        """Queues an action for the recorder. `then` runs once it is in the logbook and on the screen."""
        self._ask_monitor(lambda monitor: monitor.submit(action), then, on_error)

    def edit_site(
        self,
        change: Callable[[Site, int], Site],
        then: Callable[[], object] | None = None,
        on_error: OnError | None = None,
    ) -> None:
        self.act(lambda recorder: recorder.edit_site(change), then, on_error)

    def edit_campaign(
        self,
        change: Callable[[Campaign, int], Campaign],
        then: Callable[[], object] | None = None,
        on_error: OnError | None = None,
    ) -> None:
        self.act(lambda recorder: recorder.edit_campaign(change), then, on_error)

    def operate_alarms(
        self,
        action: Callable[[Annunciator, int], str],
        then: Callable[[], object] | None = None,
        on_error: OnError | None = None,
    ) -> None:
        self._ask_monitor(lambda monitor: monitor.operate_alarms(action), then, on_error)

    def acknowledge(self) -> None:
        if seen := [point for point in self.snapshot.points if point.wants_acknowledging]:
            self.operate_alarms(lambda annunciator, _: annunciator.acknowledge(seen))

    def ask_mesh(
        self, question: Callable[[Monitor], T], then: Callable[[T], object], on_error: OnError | None = None
    ) -> None:
        if monitor := self.monitor:
            self.tasks.run_aside(lambda: question(monitor), then, on_error)

    def start_feed(self, broker: Broker) -> None:
        if (monitor := self.monitor) and not self.feed:
            self.feed = Publisher(broker, lambda: monitor.snapshot)

    def stop_feed(self) -> None:
        self._run("Stopping the feed", self._close_feed)

    def saver(self, write: Callable[[Path], object]) -> Callable[[Path], object]:
        """What a file chooser should call: it writes off this thread, and then says so."""
        return lambda path: self.tasks.run(
            "Saving", lambda: write(path), lambda _: self.announce(f"Saved {path}")
        )

    def later(self, action: Callable[[], object]) -> None:
        """Runs the action once the refresh under way has finished."""
        QTimer.singleShot(0, self, action)

    def fit_plan(self) -> None:
        self.fit_wanted.emit()

    def announce(self, text: str) -> None:
        self.announced.emit(text)

    def complain(self, error: Exception) -> None:
        self.tasks.failed.emit(str(error))

    def open(self, path: Path, then: Callable[[], object] | None = None) -> None:
        self._run(f"Opening {path.name}", lambda: self._switch_to(path, create=False), then)

    def start_demo(self, path: Path, speed: float) -> None:
        def start() -> None:
            self._close_logbook()
            self.demo = Demo(path, speed)
            self.monitor = self.demo.monitor

        self._run("Preparing the demo site", start)

    def connect_to(
        self,
        opener: Callable[[], Link],
        path: Path,
        profile: str,
        then: Callable[[], object],
        on_error: OnError,
    ) -> None:
        """Beside any managers that are recording to that logbook already."""

        def connect() -> None:
            link = opener()  # first, so that a wrong port leaves no empty file
            try:
                is_new = not has_content(path)
                monitor = self.monitor if self.monitor and path == self.path else self._switch_to(path, True)
                if is_new:
                    monitor.do(lambda recorder: recorder.change_settings(profile_settings(profile)))
            except BaseException:
                link.close()
                raise
            monitor.connect(link)

        self._run("Looking for the manager", connect, then, on_error)

    def stop_recording(self) -> None:
        if self.monitor:
            self._run("Disconnecting", self.monitor.disconnect)

    def close(self) -> None:
        self._timer.stop()
        self.closing.emit()
        self.tasks.close()
        self._close_logbook()

    def _refresh_if_due(self) -> None:
        """Refreshes the window, but a calm recording only once a second, which spares the battery."""
        shown, latest = self.snapshot, self.monitor and self.monitor.snapshot
        is_calm = (
            latest
            and latest is not shown
            and self.recording
            and not shown.running_release
            and (latest.time_ms // 1000, latest.points, latest.link, latest.problem)
            == (shown.time_ms // 1000, shown.points, shown.link, shown.problem)
        )
        if not is_calm:
            self.refresh()

    def _ask_monitor(
        self,
        request: Callable[[Monitor], Future[T]],
        then: Callable[[], object] | None,
        on_error: OnError | None,
    ) -> None:
        if self.monitor is None:
            (on_error or self.complain)(InputError(NO_LOGBOOK))
            return
        future = request(self.monitor)
        self.tasks.follow(future, lambda _: self.refresh(), on_error)
        if then:
            self.tasks.after(future, then)

    def _run(
        self,
        doing: str,
        job: Callable[[], object],
        then: Callable[[], object] | None = None,
        on_error: OnError | None = None,
    ) -> None:
        future = self.tasks.run(doing, job, lambda _: self.refresh(), on_error)
        if then:
            self.tasks.after(future, then)

    def _switch_to(self, path: Path, create: bool) -> Monitor:
        # The new one is opened first: if that fails, the old one carries on.
        monitor = Monitor(Recorder(path, create=create))
        try:
            self._close_logbook()
        finally:
            self.monitor = monitor
        return monitor

    def _close_feed(self) -> None:
        feed, self.feed = self.feed, None
        if feed:
            feed.close()

    def _close_logbook(self) -> None:
        self._close_feed()
        demo, self.demo = self.demo, None
        if demo:
            demo.close()
        elif self.monitor:
            self.monitor.close()
