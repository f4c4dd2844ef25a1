"""Every detector's state, side by side."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from leakdesk.analysis.method import LEVELS, STATISTICAL, detector_title
from leakdesk.monitor.alarms.detector_states import detector_state
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui.widgets.basic import label, row, set_role

_ROLES = {Tone.IDLE: "calm", Tone.CALM: "calm", Tone.WARNING: "warning", Tone.ALARM: "alarm"}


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
        for name, chip in self.chips.items():
            word, tone = detector_state(name, snapshot)
            chip.setText(f"{detector_title(name, snapshot.settings)}\n{word}")
            set_role(chip, _ROLES[tone])
