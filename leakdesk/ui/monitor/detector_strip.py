"""Every detector's state, side by side."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from leakdesk.analysis.method import LEVELS, STATISTICAL, detector_title
from leakdesk.monitor.alarms.annunciator import AlarmState, Point
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui.widgets.basic import label, row, set_role

_SET_ASIDE = {AlarmState.SHELVED: "shelved", AlarmState.OUT_OF_SERVICE: "out", AlarmState.SILENT: "silent"}


class DetectorStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.chips = {name: label() for name in (*STATISTICAL, *reversed(LEVELS))}
        for chip in self.chips.values():
            chip.setAlignment(Qt.AlignmentFlag.AlignCenter)
            chip.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = row(*self.chips.values())
        layout.setSpacing(3)
        self.setLayout(layout)

    def refresh(self, snapshot: Snapshot) -> None:
        points = {point.condition.name: point for point in snapshot.points}
        for name, chip in self.chips.items():
            word, role = _state(points.get(name), snapshot)
            chip.setText(f"{detector_title(name, snapshot.settings)}\n{word}")
            set_role(chip, role)


def _state(point: Point | None, snapshot: Snapshot) -> tuple[str, str]:
    if point is None or snapshot.link is LinkState.OFF:
        return "off", "calm"
    if point.is_alarming:
        return "ALARM", "alarm"
    if point.condition.active:
        word, role = "GAS", "warning"
    elif not any(view.watching for view in snapshot.motes):
        word, role = "no data", "warning"
    elif point.condition.name in snapshot.learning:
        word, role = "learning", "warning"
    else:
        word, role = "clear", "calm"
    return f"{word}, {_SET_ASIDE[point.state]}" if point.state in _SET_ASIDE else word, role
