"""The two themes. Normal is grey; colour means attention, and is never the only cue."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from leakdesk.monitor.ingest.mote_states import MoteState, MoteView


class Theme(StrEnum):
    SUNLIGHT = "sunlight"
    DARK = "dark"


_current = Theme.SUNLIGHT


@dataclass(frozen=True)
class Colour:
    """It is looked up when drawn, so whatever holds one follows a change of theme."""

    sunlight: str
    dark: str

    def __str__(self) -> str:
        return self.dark if _current is Theme.DARK else self.sunlight

    def q(self, alpha: int = 255) -> QColor:
        colour = QColor(str(self))
        colour.setAlpha(alpha)
        return colour


INK = Colour("#000000", "#f2f4f6")
MUTED = Colour("#3f464d", "#b4bcc4")
TRACE = Colour("#6b737b", "#8a939c")
LINE = Colour("#8f969d", "#59626b")
PAPER = Colour("#ffffff", "#14171a")
PANEL = Colour("#f4f5f6", "#23272c")
ALARM = Colour("#a80f0f", "#ff9088")
WARNING_INK = Colour("#6b4100", "#ffd257")
SELECTED = Colour("#004c99", "#7dbcff")
RELEASE = Colour("#005a4f", "#4fd6c2")
# Grounds, which carry black or white text in either theme.
ALARM_GROUND = Colour("#a80f0f", "#b31717")
WARNING = Colour("#ffd257", "#ffd257")
CALM_GROUND = Colour("#dfe3e6", "#343a41")
IDLE_GROUND = Colour("#3f464d", "#4b535c")
SIMULATED = Colour("#512da8", "#5e35b1")
BLACK, WHITE = Colour("#000000", "#000000"), Colour("#ffffff", "#ffffff")

_STATE_COLOURS = {
    MoteState.OK: INK,
    MoteState.WAITING: MUTED,
    MoteState.ASLEEP: MUTED,
    MoteState.WAKING: MUTED,
    MoteState.WARMING: WARNING_INK,
    MoteState.STALE: WARNING_INK,
    MoteState.OVER_RANGE: ALARM,
    MoteState.FAULT: ALARM,
    MoteState.LOST: ALARM,
}


def current() -> Theme:
    return _current


def apply_theme(app: QApplication, chosen: Theme = Theme.SUNLIGHT) -> None:
    global _current
    _current = chosen
    app.setStyleSheet("")  # while one is set, widgets keep their old palette
    app.setStyle("Fusion")
    role = QPalette.ColorRole
    palette = QPalette((CALM_GROUND if chosen is Theme.DARK else PANEL).q(), PANEL.q())
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), INK),
        ((role.Base, role.HighlightedText, role.ToolTipBase), PAPER),
        ((role.Highlight, role.Link), SELECTED),
        ((role.PlaceholderText,), TRACE),
    ):
        for one in roles:
            palette.setColor(one, colour.q())
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, TRACE.q())
    app.setPalette(palette)
    app.setStyleSheet(_style())
    pg.setConfigOptions(imageAxisOrder="row-major")


def restyle_plots(widget: Any, plots: list[Any]) -> None:
    """pyqtgraph does not follow the palette."""
    widget.setBackground(PAPER.q())
    for plot in plots:
        for side in ("left", "bottom"):
            plot.getAxis(side).setPen(MUTED.q())
            plot.getAxis(side).setTextPen(MUTED.q())


def state_colour(view: MoteView) -> Colour:
    return (
        MUTED
        if view.downtime
        else WARNING_INK
        if view.ignores_commands and view.state is MoteState.OK
        else _STATE_COLOURS[view.state]
    )


def _style() -> str:
    return f"""
QPushButton {{ padding: 6px 11px; }}
QPushButton[large="true"] {{ font-size: 15px; font-weight: 600; padding: 9px 16px; }}
QPushButton#release {{ font-size: 20px; font-weight: 700; padding: 15px 6px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {MUTED}; background: {PAPER}; }}
QTabBar#workspaces::tab {{
    font-size: 15px; font-weight: 600; padding: 8px 22px; border: none; border-bottom: 3px solid transparent;
}}
QTabBar#workspaces::tab:selected {{ border-bottom-color: {SELECTED}; }}
QTabWidget[large="true"] > QTabBar::tab {{
    padding: 8px 12px; border: none; border-bottom: 3px solid transparent;
}}
QTabWidget[large="true"] > QTabBar::tab:selected {{ background: {PAPER}; border-bottom-color: {SELECTED}; }}
QLabel[role="heading"] {{ font-size: 14px; font-weight: 600; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="error"] {{ color: {ALARM}; font-weight: 600; }}
QLabel[role="badge"] {{
    background: {SIMULATED}; color: white; font-weight: 700; padding: 5px 10px; border-radius: 3px;
}}
QLabel[role="calm"], QLabel[role="warning"], QLabel[role="alarm"] {{ padding: 3px 6px; border-radius: 3px; }}
QLabel[role="calm"] {{ background: {CALM_GROUND}; }}
QLabel[role="warning"] {{ background: {WARNING}; color: {BLACK}; }}
QLabel[role="alarm"] {{ background: {ALARM_GROUND}; color: {WHITE}; font-weight: 700; }}
"""
