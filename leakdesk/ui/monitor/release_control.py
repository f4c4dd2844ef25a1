"""Starts, stops and aborts releases, for the large button, its key and the full-screen view alike."""

import math
import time
from collections.abc import Callable

import shiboken6
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.campaign import Campaign, Note, PlannedRelease, Release, is_overdue
from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor.releases.release_status import reasons_to_wait
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.marks import CampaignChange, correct_release
from leakdesk.ui.sound import Sounder, Tune
from leakdesk.ui.widgets.basic import ChangeDialog, ask

_TICK_MS = 100
_TICKS_FROM_S = 5
BOUNCE_S = 0.6  # a second press this soon is a glove bouncing


class ReleaseControl(QObject):
    changed = Signal()

    def __init__(
        self,
        parent: QWidget,
        controller: AppController,
        sounder: Sounder,
        typed: Callable[[], PlannedRelease],
    ) -> None:
        super().__init__(parent)
        self._widget = parent
        self._controller = controller
        self._sounder = sounder
        self._typed = typed
        self._saving = False
        self._question: QWidget | None = None
        self._pressed_s = -math.inf
        self._counting: tuple[PlannedRelease, float] | None = None  # and when it starts
        self._last_count: int | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._count_down)
        controller.changed.connect(self._follow)
        controller.opened.connect(self._cancel)

    @property
    def can_press(self) -> bool:
        return not self._saving and (
            self._controller.recording or bool(self._controller.snapshot.running_release)
        )

    @property
    def can_abort(self) -> bool:
        return not self._saving and bool(self._counting or self._controller.snapshot.running_release)

    @property
    def verb(self) -> str:
        if self._saving:
            return "Saving…"
        if self._controller.snapshot.running_release:
            return "Stop release"
        return "Start now" if self._counting else "Start release"

    @property
    def clock(self) -> str:
        snapshot = self._controller.snapshot
        if self._counting:
            return f"{self._last_count}…"
        if not (running := snapshot.running_release):
            return ""
        left_s = self._seconds_left()
        minutes, seconds = divmod(
            max(0, snapshot.time_ms - running.start_ms) // 1000 if left_s is None else abs(left_s), 60
        )
        return f"{minutes}:{seconds:02d}" + ("" if left_s is None else " over" if left_s < 0 else " left")

    def press(self) -> None:
        if not self.can_press or self._is_asking or time.monotonic() - self._pressed_s < BOUNCE_S:
            return
        self._pressed_s, snapshot = time.monotonic(), self._controller.snapshot
        if running := snapshot.running_release:
            self._stop(running)
        elif self._counting:
            self._start(self._counting[0])
        else:
            self._prepare()

    def abort(self) -> None:
        if self._counting:
            self._cancel()
        elif self.can_abort:
            self._mark(Campaign.aborted, None)

    def note(self) -> None:
        """It is dated when asked for, not when the typing ends."""
        self._controller.refresh()
        asked_ms, text = self._controller.snapshot.time_ms, QLineEdit()

        def read() -> CampaignChange:
            note = Note(asked_ms, text.text())
            return lambda campaign, _: campaign.with_note(note)

        dialog = ChangeDialog(
            self._widget,
            f"Note at {local_text(asked_ms)}",
            {"Note": text},
            read,
            self._controller.edit_campaign,
        )
        dialog.show()  # not modal, so that the release can be stopped meanwhile

    @property
    def _is_asking(self) -> bool:
        return self._question is not None and shiboken6.isValid(self._question) and self._question.isVisible()

    def _stop(self, running: Release) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        was_left = not controller.recording or running.start_ms < snapshot.recording_since_ms
        if not (was_left and is_overdue(running, snapshot.time_ms)):
            self._mark(Campaign.stopped, None)
            return
        choices: dict[str, Callable[[], object]] = {
            "Type its real end…": lambda: correct_release(
                self._widget, controller.edit_campaign, snapshot.site, running, 0
            ),
            "It ends now": lambda: self._mark(Campaign.stopped, None),
        }
        since = local_text(running.start_ms, "%d %b %H:%M")
        self._question = ask(self._widget, f"This release has been left running since {since}.", choices)

    def _prepare(self) -> None:
        snapshot = self._controller.snapshot
        try:
            planned = snapshot.campaign.queue[0] if snapshot.campaign.queue else self._typed()
        except InputError as error:
            self._controller.complain(error)
            return
        if reasons := reasons_to_wait(snapshot):
            listed = "".join(f"\n\N{BULLET} {reason}" for reason in reasons)
            self._question = ask(
                self._widget,
                f"The site is not ready:{listed}",
                {"Start anyway": lambda: self._begin(planned)},
            )
        else:
            self._begin(planned)

    def _begin(self, planned: PlannedRelease) -> None:
        if self._controller.demo:
            self._controller.demo.stop_automatic_releases()
        self._counting, self._last_count = (
            (planned, time.monotonic() + self._controller.snapshot.settings.countdown_s),
            None,
        )
        self._timer.start()
        self._count_down()

    def _count_down(self) -> None:
        if not self._counting:
            return
        planned, start_s = self._counting
        if not self._controller.recording:
            self._cancel()
        elif time.monotonic() >= start_s:
            self._start(planned)
        elif self._sound_count(math.ceil(start_s - time.monotonic())):
            self.changed.emit()

    def _follow(self) -> None:
        """The end is counted down too, but the mark waits for the crew: it must follow the valve."""
        if not self._counting and (left_s := self._seconds_left()) is not None:
            self._sound_count(max(left_s, 0))

    def _sound_count(self, count: int) -> bool:
        """Whether the count has changed."""
        if count == self._last_count:
            return False
        if count <= _TICKS_FROM_S and (count or self._last_count):
            self._sounder.once(Tune.TICK if count else Tune.VALVE)
        self._last_count = count
        return True

    def _seconds_left(self) -> int | None:
        snapshot = self._controller.snapshot
        if not ((running := snapshot.running_release) and running.planned_s):
            return None
        return math.ceil(running.planned_s - (snapshot.time_ms - running.start_ms) / 1000)

    def _cancel(self) -> None:
        self._counting = self._last_count = None
        self._timer.stop()
        self.changed.emit()

    def _start(self, planned: PlannedRelease) -> None:
        self._cancel()
        self._sounder.once(Tune.VALVE)
        # So that the next press, meant for the last moment of the countdown, does not stop it at once.
        self._pressed_s = time.monotonic()
        self._mark(lambda campaign, now_ms: campaign.started(planned, now_ms), planned)

    def _mark(self, change: CampaignChange, flowing: PlannedRelease | None) -> None:
        self._saving = True
        self._controller.edit_campaign(change, self._saved, self._failed)
        if demo := self._controller.demo:
            demo.release_by_hand(
                flowing.position if flowing else None, flowing.rate_kg_h if flowing else None
            )
        self.changed.emit()

    def _saved(self) -> None:
        self._saving = False
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._saved()
        self._controller.complain(error)
