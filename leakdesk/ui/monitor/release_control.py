"""Joins the release sequence to the window: its questions, its sounds and its notes."""

from collections.abc import Callable

import shiboken6
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.campaign import Note, PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor.releases.release_sequence import (
    Aborted,
    Cue,
    LeftRunning,
    NotReady,
    Question,
    ReleaseMark,
    ReleaseSequence,
)
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.marks import CampaignChange, correct_release
from leakdesk.ui.sound import Sounder, Tune
from leakdesk.ui.widgets.basic import ChangeDialog, ask

_TICK_MS = 100
_TUNES = {Cue.TICK: Tune.TICK, Cue.VALVE: Tune.VALVE}
_Answers = dict[str, Callable[[], object]]


class ReleaseControl(QObject):
    """The release panel, the keys and the full-screen view all share one."""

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
        self._typed = typed
        self._question: QWidget | None = None
        self.sequence = ReleaseSequence(
            lambda: controller.snapshot, self._store, lambda cue: sounder.once(_TUNES[cue])
        )
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        controller.changed.connect(self._tick)
        controller.opened.connect(self._cancel_countdown)

    def press(self) -> None:
        if not self._is_asking:
            self._step(lambda: self.sequence.press(self._typed))

    def abort(self) -> None:
        if self._controller.snapshot.running_release or not self._is_asking:
            self._step(self.sequence.abort)

    def note(self) -> None:
        """The note is dated when it is asked for, not when the typing ends."""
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

    def _tick(self) -> None:
        self._step(self.sequence.tick)

    def _cancel_countdown(self) -> None:
        self._step(self.sequence.cancel_countdown)

    def _step(self, action: Callable[[], Question | None]) -> None:
        try:
            if question := action():
                self._question = ask(self._widget, *self._in_words(question))
        except InputError as error:
            self._controller.complain(error)
        if not self.sequence.is_counting_down:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
            if self._controller.demo:
                self._controller.demo.stop_automatic_releases()
        self.changed.emit()

    def _in_words(self, question: Question) -> tuple[str, _Answers]:
        controller, sequence = self._controller, self.sequence

        def step(action: Callable[[], None]) -> Callable[[], None]:
            return lambda: self._step(action)

        match question:
            case NotReady(planned, reasons):
                listed = "".join(f"\n\N{BULLET} {reason}" for reason in reasons)
                return f"The site is not ready:{listed}", {
                    "Start anyway": step(lambda: sequence.begin(planned))
                }
            case LeftRunning(release):
                since = local_text(release.start_ms, "%d %b %H:%M")
                return f"This release has been left running since {since}.", {
                    "Type its real end…": lambda: correct_release(
                        self._widget, controller.edit_campaign, controller.snapshot.site, release, 0
                    ),
                    "It ends now": step(sequence.stop),
                }
            case Aborted(release, may_be_running):
                ended = local_text(release.end_ms or release.start_ms)
                answers: _Answers = {
                    f"It ended at {ended}": step(lambda: sequence.undo_abort(release, False))
                }
                if may_be_running:
                    answers["Gas is still flowing"] = step(lambda: sequence.undo_abort(release, True))
                return "Undo the abort? The release will count in the score again.", answers

    def _store(self, mark: ReleaseMark) -> None:
        self._controller.edit_campaign(mark.change, self._stored, self._failed)
        if demo := self._controller.demo:
            flowing = mark.flowing
            demo.release_by_hand(
                flowing.position if flowing else None, flowing.rate_kg_h if flowing else None
            )

    def _stored(self) -> None:
        self._step(self.sequence.mark_done)

    def _failed(self, error: Exception) -> None:
        self._stored()
        self._controller.complain(error)
