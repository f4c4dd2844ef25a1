"""Tells the operator that the logbook was rescued, or that a value was not saved."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from leakdesk.ui.app_controller import AppController


class DiskNoticeBox(QMessageBox):
    """A message that stays until it is closed. It blocks nothing, since a release may be running."""

    def __init__(self, window: QWidget, controller: AppController) -> None:
        super().__init__(QMessageBox.Icon.Warning, "LeakDesk", "", parent=window)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWindowModality(Qt.WindowModality.NonModal)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)  # the window keeps its keys
        self._controller = controller
        self._path = controller.path
        self._notice = ""
        controller.opened.connect(self._note_path)
        controller.changed.connect(self._follow)

    def _note_path(self) -> None:
        self._path = self._controller.path

    def _follow(self) -> None:
        controller = self._controller
        before, self._notice = self._notice, controller.snapshot.disk_notice
        if self._notice not in before:
            self.setText(self._notice)
            self.show()
            if controller.path != self._path:
                controller.later(controller.opened.emit)
