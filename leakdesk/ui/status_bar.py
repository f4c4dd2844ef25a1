"""The window's bottom line: the logbook, what is being done, and how much has been heard."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QStatusBar

from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import label


class StatusBar(QStatusBar):
    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self._controller = controller
        self.path, self.activity, self.counts = label(), label(), label()
        self.path.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.path.setMinimumWidth(1)
        self.activity.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.activity.setMinimumWidth(400)
        self.activity.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.addWidget(self.path)
        self.addPermanentWidget(self.activity, 1)
        self.addPermanentWidget(self.counts)
        controller.announced.connect(self.activity.setText)
        controller.tasks.busy.connect(lambda doing: self.activity.setText(doing and f"{doing}…"))

    def refresh(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        verb = "Recording to" if controller.recording else "Logbook:"
        verb = "NOT SAVING to" if snapshot.disk_problem else verb
        self.path.setText(f" {verb} {controller.path}" if controller.path else " No logbook is open")
        counts = f"{snapshot.readings} readings"
        if snapshot.undecoded:
            counts += f", {snapshot.undecoded} packets not understood (Tools > Packet inspector)"
        feed = f"Plant feed: {controller.feed.problem or 'connected'}. " if controller.feed else ""
        self.counts.setText(feed + counts if controller.path else "")
