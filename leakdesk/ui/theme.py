"""Colours and styles. Normal is grey; colour means attention, and is never the only cue."""

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from leakdesk.monitor.motes import MoteState, MoteView

INK = "#1c2024"
MUTED = "#5b636b"
LINE = "#c3c8cd"
PAPER = "#ffffff"
PANEL = "#f1f2f4"
ALARM = "#b71c1c"
WARNING = "#ffd257"
WARNING_INK = "#7a4b00"
SELECTED = "#0b5cad"
RELEASE = "#00695c"
SIMULATED = "#5e35b1"

_STATE_COLOURS = {
    MoteState.OK: INK,
    MoteState.WAITING: MUTED,
    MoteState.WARMING: WARNING_INK,
    MoteState.STALE: WARNING_INK,
    MoteState.OVER_RANGE: ALARM,
    MoteState.FAULT: ALARM,
    MoteState.LOST: ALARM,
}

_STYLE = f"""
QPushButton {{ padding: 5px 12px; }}
QPushButton[large="true"] {{ font-size: 15px; font-weight: 600; padding: 9px 16px; }}
QTabBar#workspaces::tab {{
    font-size: 15px; padding: 8px 22px; border: none; border-bottom: 3px solid transparent;
}}
QTabBar#workspaces::tab:selected {{ font-weight: 600; border-bottom-color: {SELECTED}; }}
QLabel[role="heading"] {{ font-size: 14px; font-weight: 600; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="error"] {{ color: {ALARM}; font-weight: 600; }}
QLabel[role="badge"] {{
    background: {SIMULATED}; color: white; font-weight: 700; padding: 5px 10px; border-radius: 3px;
}}
"""


def apply_theme(app: QApplication) -> None:
    app.setStyle("Fusion")
    palette = QPalette(QColor(PANEL), QColor(PANEL))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(SELECTED))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor(PAPER))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#80878e"))
    app.setPalette(palette)
    app.setStyleSheet(_STYLE)
    pg.setConfigOptions(background=PAPER, foreground=MUTED, imageAxisOrder="row-major")


def state_colour(view: MoteView) -> str:
    return MUTED if view.downtime else _STATE_COLOURS[view.state]


def tint(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted
