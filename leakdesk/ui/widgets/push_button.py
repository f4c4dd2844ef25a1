"""A button that Enter presses as Space does, and that a doubled key does not press by accident."""

import math
import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QPushButton

from leakdesk.ui.widgets.focus import ENTER_KEYS, PRESSING_KEYS, note_keys

# For this long after the focus has come back by itself, as when a question closes, a key was meant for
# whatever had the focus before. "Fail them", pressed twice, must not start another bump round.
DEAF_S = 0.5
_BY_ITSELF = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.OtherFocusReason)


class PushButton(QPushButton):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setAutoDefault(False)
        self._returned_s = -math.inf

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._returned_s = time.monotonic() if event.reason() in _BY_ITSELF else -math.inf
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in PRESSING_KEYS:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat() and time.monotonic() - self._returned_s >= DEAF_S:
            note_keys(self)
            if event.key() in ENTER_KEYS:  # Qt would press a dialog's main button instead
                self.click()
            else:
                super().keyPressEvent(event)
