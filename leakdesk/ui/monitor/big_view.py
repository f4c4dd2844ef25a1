"""The full-screen view: what the crew needs, in letters that read from three metres."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from leakdesk.monitor.releases.release_status import go_line, release_heading
from leakdesk.ui import theme
from leakdesk.ui.monitor.workspace import MonitorWorkspace
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row, set_role
from leakdesk.ui.widgets.focus import keep_focus_off_on_click
from leakdesk.ui.workspace import Workspace

_PLAN_TEXT_SCALE = 1.5


class BigView(Workspace):
    pane_width_px = 520

    def __init__(self, monitor: MonitorWorkspace, leave: Callable[[], object]) -> None:
        super().__init__(monitor.controller)
        self._monitor = monitor
        control = monitor.release.control
        self._heading = _text(theme.FIGURE_PX)
        self.clock = _text(2 * theme.DISTANT_PX)
        self._readiness, self.verdict = _text(theme.FIGURE_PX), _text(theme.FIGURE_PX)
        self.toggle, self.abort = button("", control.press, primary=True), button("", control.abort)
        keep_focus_off_on_click(self.toggle, self.abort)
        for widget in (self.toggle, self.abort):
            widget.setStyleSheet(f"font-size: {theme.FIGURE_PX}px; font-weight: 700; padding: 12px;")
            widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        # Neither the buttons' own text nor the lines above them may move the buttons.
        lines = QWidget()
        lines.setLayout(column(self._heading, self.clock, self._readiness, self.verdict, STRETCH))
        lines.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = column(lines, self.toggle, row(self.abort, button("Leave  F11", leave, large=True)))
        layout.setStretch(0, 1)
        layout.setContentsMargins(10, 0, 0, 4)
        self.setLayout(layout)
        # It must not set the size of the ordinary window, which shares its place.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        control.changed.connect(self._show_control)

    def refresh(self) -> Scene:
        snapshot, tally = self.controller.snapshot, self._monitor.tally()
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
