"""What shows while no logbook is open: the ways to begin, and the recent logbooks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QToolButton, QWidget

from leakdesk.ui import preferences, theme
from leakdesk.ui.widgets.basic import STRETCH, column, label, named, row
from leakdesk.ui.widgets.focus import ENTER_KEYS, note_keys

_WIDTH_PX = 1040
_ICON_PX = 44


@dataclass(frozen=True)
class Start:
    title: str
    icon: str
    hint: str
    action: Callable[[], object]


class _Card(QToolButton):
    def __init__(self, start: Start) -> None:
        super().__init__()
        self.setProperty("card", True)
        self.setText(start.title)
        self.setAccessibleDescription(start.hint)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.setIconSize(QSize(_ICON_PX, _ICON_PX))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        theme.set_icon(self, start.icon)
        self.clicked.connect(lambda: start.action())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        note_keys(self)
        if event.key() not in ENTER_KEYS:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self.click()


class StartScreen(QWidget):
    logbook_chosen = Signal(Path)

    def __init__(self, starts: Sequence[Start]) -> None:
        super().__init__()
        self._cards = [_Card(start) for start in starts]
        cards = row()
        cards.setSpacing(2 * theme.MARGIN_PX)
        for card, start in zip(self._cards, starts, strict=True):
            hint = label(start.hint, "hint")
            hint.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
            cards.addLayout(column(card, hint), 1)
        self._recent_heading = label("Recent logbooks", "heading")
        self.recent = named(QListWidget(), "Recent logbooks")
        self.recent.setSpacing(3)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.recent.itemClicked, self.recent.itemActivated):
            signal.connect(lambda item: self.logbook_chosen.emit(item.data(Qt.ItemDataRole.UserRole)))
        intro = "No site is being watched. Choose how to begin, or press F1 for the manual."
        content = column(label("LeakDesk", "figure"), label(intro), cards, self._recent_heading, self.recent)
        for at in (3, 2):
            content.insertSpacing(at, 3 * theme.MARGIN_PX)
        page = QWidget()
        page.setLayout(content)
        page.setMaximumWidth(_WIDTH_PX)
        centred = row(STRETCH, page, STRETCH)
        centred.setStretchFactor(page, 100)
        layout = column(STRETCH, centred, STRETCH)
        layout.setContentsMargins(*[3 * theme.MARGIN_PX] * 4)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        for path in preferences.recent_logbooks():
            item = QListWidgetItem(f"{path.name}   \N{EM DASH}   {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, path)
        self.recent.setCurrentRow(0)
        for widget in (self._recent_heading, self.recent):
            widget.setVisible(self.recent.count() > 0)
        self._cards[0].setFocus()
