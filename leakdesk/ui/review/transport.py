"""The controls beneath Review: play, jump, and the timeline."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from leakdesk.model.units import local_text
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.review.timeline_bar import TimelineBar
from leakdesk.ui.widgets.basic import STRETCH, button, choice, column, label, named, row

SPEEDS = (1, 2, 5, 10, 30, 60, 120, 300, 600)
_FRAME_MS = 120
_LONGEST_FRAME_S = 1.0  # a stall or a sleep must not skip ahead


class Transport(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._last_s = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._advance)
        self.play = button("Play", self.toggle)
        self.play.setMinimumWidth(70)
        self.speed = named(choice(f"{speed}\N{MULTIPLICATION SIGN}" for speed in SPEEDS), "Speed")
        self.speed.setCurrentIndex(SPEEDS.index(30))
        self.when = label(role="heading")
        self.baseline = QCheckBox("Baseline map")
        self.baseline.toggled.connect(state.controller.changed)
        self.bar = TimelineBar(state)
        jumps = (
            button("Previous  Shift+F3", lambda: self.jump(-1)),
            button("Next  F3", lambda: self.jump(1)),
        )
        layout = column(
            row(self.play, self.speed, self.when, STRETCH, self.baseline, "  Miss or false alarm:", *jumps),
            self.bar,
        )
        layout.setContentsMargins(6, 0, 6, 0)
        layout.setSpacing(3)
        self.setLayout(layout)

    def refresh(self) -> None:
        state = self._state
        self.setEnabled(bool(state.timeline.stretches))
        index, time_ms = state.moment
        book = f" in {state.part(index).book.name}" if state.run and len(state.run.parts) > 1 else ""
        self.when.setText(local_text(time_ms, "%a %d %b %Y %H:%M:%S") + book if time_ms else "")
        self.bar.update()

    def toggle(self) -> None:
        if self._timer.isActive() or not self.isVisible():
            self.pause()
            return
        if self._state.offset_ms >= self._state.timeline.length_ms:
            self._state.seek(0)
        self._last_s = time.monotonic()
        self._timer.start()
        self.play.setText("Pause")

    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def jump(self, direction: int) -> None:
        self.pause()
        self._state.step_to_mistake(direction)

    def _advance(self) -> None:
        now_s, state = time.monotonic(), self._state
        elapsed_s, self._last_s = min(now_s - self._last_s, _LONGEST_FRAME_S), now_s
        state.seek(state.offset_ms + 1000 * elapsed_s * SPEEDS[self.speed.currentIndex()])
        if state.offset_ms >= state.timeline.length_ms or not self.isVisible():
            self.pause()
