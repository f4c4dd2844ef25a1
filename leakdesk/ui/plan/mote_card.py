"""The card for the mote that was clicked on the plan."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from leakdesk.monitor.ingest.mote_facts import FACTS, Fact
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui.plan.controls import Panel, icon_button
from leakdesk.ui.widgets.basic import label, row, set_role

_ROWS = ("Reading", "State", "Doubts", "Battery", "Delay", "Heard")
_VALUE_WIDTH_PX = 110


class MoteCard(Panel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Mote card")
        self.title = label(role="heading")
        self.title.setMaximumWidth(_VALUE_WIDTH_PX + 30)
        self.close_button = icon_button("Close the card", "close", self.dismissed.emit, 24)
        self.grid.addLayout(row(self.title, None, self.close_button), 0, 0, 1, 2)
        self.values = {name: label(wrap=True) for name in _ROWS}
        for at, (name, value) in enumerate(self.values.items(), start=1):
            value.setFixedWidth(_VALUE_WIDTH_PX)
            self.grid.addWidget(label(name), at, 0, Qt.AlignmentFlag.AlignTop)
            self.grid.addWidget(value, at, 1)

    def show_mote(self, view: MoteView, snapshot: Snapshot) -> None:
        self.title.setText(view.mote.short_label)
        doubts = Fact(", ".join(view.doubts) or "none", is_bad=bool(view.doubts))
        for name, value in self.values.items():
            fact = doubts if name == "Doubts" else FACTS[name](view, snapshot)
            value.setText(fact.text)
            set_role(value, "error" if fact.is_bad else "")
