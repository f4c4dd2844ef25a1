"""The headline across the top of every workspace, with the button that acknowledges it."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QSizePolicy

from leakdesk.monitor.alarms.headline import Headline, Tone
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import button, column, label, row

_COLOURS = {
    Tone.IDLE: (theme.IDLE_GROUND, theme.WHITE),
    Tone.CALM: (theme.CALM_GROUND, theme.INK),
    Tone.WARNING: (theme.WARNING, theme.BLACK),
    Tone.ALARM: (theme.ALARM_GROUND, theme.WHITE),
}
_SIZES_PX = {False: (21, 12, 15), True: (58, 24, 28)}  # title, detail and button; by whether it is large


class Banner(QFrame):
    def __init__(self, acknowledge: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.tone: Tone | None = None
        self.title = label(role="title", wrap=True)
        self.detail = label(wrap=True)
        self.acknowledge = button("Acknowledge  F8", acknowledge, large=True)
        words = column(self.title, self.detail)
        words.setSpacing(0)
        layout = row(words, self.acknowledge)
        layout.setStretch(0, 1)
        layout.setContentsMargins(14, 4, 6, 5)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)

    def show_headline(self, line: Headline, wants_acknowledging: bool, large: bool) -> None:
        self.tone = line.tone
        self.title.setText(line.title.replace(": ", "\n", 1) if large else line.title)
        self.detail.setText(line.detail)
        self.acknowledge.setVisible(wants_acknowledging)
        (ground, ink), (title_px, detail_px, button_px) = _COLOURS[line.tone], _SIZES_PX[large]
        style = (
            f"#banner {{ background: {ground}; }} QLabel {{ color: {ink}; font-size: {detail_px}px; }}"
            f'QLabel[role="title"] {{ font-size: {title_px}px; font-weight: 700; }}'
            f"QPushButton {{ font-size: {button_px}px; }}"
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
