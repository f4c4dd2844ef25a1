"""The full-screen view: what the crew needs, in letters that read from three metres."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLabel, QSizePolicy

from leakdesk.monitor.ingest.mote_facts import reading
from leakdesk.monitor.releases.release_status import go_line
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
        self.clock, self._readiness, self._verdict = _text(104), _text(26), _text(26)
        self.toggle, self._abort = button("", control.press), button("Abort  F6", control.abort)
        for widget in (self.toggle, self._abort):
            widget.setStyleSheet("font-size: 30px; font-weight: 700; padding: 14px;")
        layout = column(
            self.highest,
            self._heading,
            self.clock,
            self._readiness,
            self._verdict,
            STRETCH,
            row(self.toggle, self._abort, button("Leave  F11", leave, large=True)),
        )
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
        self._heading.setText(self._monitor.release.heading())
        ready, go_text = go_line(snapshot, limit=1)
        set_role(self._readiness, "calm" if ready else "warning")
        for widget, text in (
            (self._readiness, go_text),
            (self._verdict, f"{tally.latest}\n{tally.total}".strip()),
        ):
            widget.setText(text)
            widget.setVisible(bool(text))
        self._show_control()
        return replace(self._monitor.scene(), text_scale=_PLAN_TEXT_SCALE, caption="")

    def _show_control(self) -> None:
        control = self._monitor.release.control
        self.clock.setText(control.clock)
        self.clock.setVisible(bool(control.clock))
        self.toggle.setText(f"{control.verb}  F5")
        self.toggle.setEnabled(control.can_press)
        self._abort.setEnabled(control.can_abort)


def _text(size_px: int) -> QLabel:
    widget = label(wrap=True)
    widget.setStyleSheet(f"font-size: {size_px}px; font-weight: 700;")
    return widget
