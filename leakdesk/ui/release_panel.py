"""Starts and stops a release."""

from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.monitor.recorder import Recorder
from leakdesk.ui.desk import Desk
from leakdesk.ui.length_fields import PositionField
from leakdesk.ui.widgets import NumberField, button, column, label, row


class ReleasePanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._waiting = False
        self.place = PositionField()
        self.rate_kg_h = NumberField("The flow")
        self.notes = QLineEdit(placeholderText="Notes")
        self.toggle = button("Start release", self._toggle, large=True)
        self._hint = label(role="hint")
        self._fields = QWidget()
        self._fields.setLayout(
            column(
                self.place,
                row("Flow", self.rate_kg_h, "kg/h", self.notes),
            )
        )
        self.setLayout(column(label("Release", "heading"), self._hint, self._fields, self.toggle))

    def point(self) -> Position | None:
        try:
            return self.place.optional()
        except InputError:
            return None

    def refresh(self) -> None:
        snapshot = self._desk.snapshot
        running = snapshot.running_release
        self.place.set_unit(snapshot.site.length_unit)
        self._fields.setEnabled(not running)
        self.toggle.setEnabled(not self._waiting and (self._desk.recording or bool(running)))
        if running:
            minutes, seconds = divmod(max(0, snapshot.time_ms - running.start_ms) // 1000, 60)
            self.toggle.setText(f"Stop release   {minutes}:{seconds:02d}")
            self._hint.setText(f"Release {len(snapshot.releases)} is running.")
        else:
            self.toggle.setText("Start release")
            self._hint.setText(
                "Click its place on the plan, or type it."
                if self._desk.recording
                else "Connect to a manager first."
            )

    def _toggle(self) -> None:
        position = rate_kg_h = None
        if self._desk.snapshot.running_release:
            self._desk.act(Recorder.stop_release, self._done, self._failed)
        else:
            try:
                position = self.place.position()
                rate_kg_h = self.rate_kg_h.optional()
            except InputError as error:
                self._desk.complain(error)
                return
            start = (position, rate_kg_h, None, self.notes.text().strip())
            self._desk.act(lambda recorder: recorder.start_release(*start), self._done, self._failed)
        if self._desk.demo:
            self._desk.demo.release_by_hand(position, rate_kg_h)
        self._waiting = True
        self.refresh()

    def _done(self) -> None:
        self._waiting = False
        self.refresh()

    def _failed(self, error: Exception) -> None:
        self._done()
        self._desk.complain(error)
