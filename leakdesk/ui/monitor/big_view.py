"""The full-screen view: what the crew needs, in letters that read from three metres."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from leakdesk.monitor.ingest.mote_facts import reading
from leakdesk.monitor.releases.release_status import go_line, release_heading
from leakdesk.ui.monitor.workspace import MonitorWorkspace
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row, set_role
from leakdesk.ui.workspace import Workspace

_PLAN_TEXT_SCALE = 1.5


class BigView(Workspace):
    def __init__(self, monitor: MonitorWorkspace, leave: Callable[[], object]) -> None:
        super().__init__(monitor.controller)
        self._monitor = monitor
        control = monitor.release.control
        self.highest, self._heading = _text(54), _text(32)
        self.clock, self._readiness, self.verdict = _text(104), _text(26), _text(26)
        self.toggle, self.abort = button("", control.press), button("", control.abort)
        for widget in (self.toggle, self.abort):
            widget.setStyleSheet("font-size: 28px; font-weight: 700; padding: 14px;")
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        # Neither the buttons' own text nor the lines above them may move the buttons.
        lines = QWidget()
        lines.setLayout(
            column(self.highest, self._heading, self.clock, self._readiness, self.verdict, STRETCH)
        )
        lines.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        buttons = row(self.toggle, self.abort, button("Leave  F11", leave, large=True))
        buttons.setStretch(0, 1)
        buttons.setStretch(1, 1)
        layout = column(lines, buttons)
        layout.setStretch(0, 1)
        layout.setContentsMargins(10, 0, 0, 4)
        self.setLayout(layout)
        # It must not set the size of the ordinary window, which shares its place.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        control.changed.connect(self._show_control)

    def refresh(self) -> Scene:
        snapshot, tally = self.controller.snapshot, self._monitor.tally()
        top = max((view for view in snapshot.motes if view.watching), key=lambda v: v.ppm or 0, default=None)
        self.highest.setText(
            f"Top: {reading(top, snapshot).text}, {top.mote.short_label}" if top else "No readings"
        )
        self._heading.setText(release_heading(snapshot))
        ready, go_text = go_line(snapshot, limit=1)
        set_role(self._readiness, "calm" if ready else "warning")
        for widget, text in (
            (self._readiness, go_text),
            (self.verdict, f"{tally.latest}\n{tally.total}".strip()),
        ):
            widget.setText(text)
            widget.setVisible(bool(text))
        self._show_control()
        return replace(self._monitor.scene(), text_scale=_PLAN_TEXT_SCALE, caption="")

    def _show_control(self) -> None:
        sequence = self._monitor.release.control.sequence
        self.clock.setText(sequence.clock)
        self.clock.setVisible(bool(sequence.clock))
        self.toggle.setText(f"{sequence.verb}  F5")
        self.toggle.setEnabled(sequence.can_press)
        self.abort.setText(f"{sequence.abort_verb}  F6")
        self.abort.setEnabled(sequence.can_abort)


def _text(size_px: int) -> QLabel:
    widget = label(wrap=True)
    widget.setStyleSheet(f"font-size: {size_px}px; font-weight: 700;")
    return widget
