"""The headline across the top of every workspace."""

from PySide6.QtWidgets import QFrame, QSizePolicy

from leakdesk.monitor.headline import Headline, Tone
from leakdesk.ui import theme
from leakdesk.ui.widgets import column, label

_COLOURS = {
    Tone.IDLE: ("#4a5158", theme.PAPER),
    Tone.CALM: ("#dfe3e6", theme.INK),
    Tone.WARNING: (theme.WARNING, theme.INK),
    Tone.ALARM: (theme.ALARM, theme.PAPER),
}


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.tone: Tone | None = None
        self.title = label()
        self.title.setStyleSheet("font-size: 21px; font-weight: 700;")
        self.detail = label(wrap=True)
        layout = column(self.title, self.detail)
        layout.setContentsMargins(14, 4, 14, 5)
        layout.setSpacing(0)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)

    def show_headline(self, line: Headline) -> None:
        self.title.setText(line.title)
        self.detail.setText(line.detail)
        if line.tone is not self.tone:
            self.tone = line.tone
            background, ink = _COLOURS[line.tone]
            self.setStyleSheet(f"QFrame {{ background: {background}; color: {ink}; }}")
