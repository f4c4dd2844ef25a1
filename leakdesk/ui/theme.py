"""The one look, in two themes. Normal is grey; colour means attention, and is never the only cue."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any

import pyqtgraph as pg
import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QTabBar, QWidget

from leakdesk.monitor.ingest.mote_states import MoteState, MoteView


class Theme(StrEnum):
    SUNLIGHT = "sunlight"
    DARK = "dark"


_current = Theme.SUNLIGHT


@dataclass(frozen=True)
class Colour:
    """A colour for each theme. It is looked up when drawn, so it follows a change of theme."""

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
FOCUS = Colour("#001f5c", "#c4e1ff")
# Grounds, which carry black or white text in either theme.
ALARM_GROUND = Colour("#a80f0f", "#b31717")
WARNING = Colour("#ffd257", "#ffd257")
CALM_GROUND = Colour("#dfe3e6", "#343a41")
IDLE_GROUND = Colour("#3f464d", "#4b535c")
SIMULATED = Colour("#512da8", "#5e35b1")
RELEASE_GROUND = Colour("#005a4f", "#00695c")
ACTION_GROUND = Colour("#004c99", "#1760ad")
BUTTON = Colour("#ffffff", "#343a41")
HOVER = Colour("#e6eef7", "#414952")
BLACK, WHITE = Colour("#000000", "#000000"), Colour("#ffffff", "#ffffff")
# For the motes that a trend names. They differ for the colour-blind too.
SERIES = (
    Colour("#c43c00", "#ff9a52"),
    Colour("#8a2b8f", "#e59be9"),
    Colour("#007a5e", "#4fd6a8"),
    Colour("#8a6d00", "#f0e442"),
)

# Type sizes. Body text has the system's size. The last two read from three metres.
HEADING_PX, CONTROL_PX, TITLE_PX, FIGURE_PX, DISTANT_PX = 14, 15, 22, 30, 46
GAP_PX, MARGIN_PX, RADIUS_PX = 6, 8, 4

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
    for widget in app.allWidgets():
        if isinstance(widget, QAbstractButton) and (name := widget.property("icon_name")):
            set_icon(widget, name)
        elif isinstance(widget, QTabBar):
            set_tab_icons(widget, widget.property("icon_names") or [])


@cache
def _icon_font() -> Any:
    """The one icon font that is used. QtAwesome would load all of its own, which the bundle leaves out."""
    folder = Path(qtawesome.__file__).parent / "fonts"
    font, names = (next(folder.glob(f"materialdesignicons6-*.{end}")).name for end in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", font, names, str(folder)))


def icon(name: str, colour: Colour = INK) -> QIcon:
    """An icon from Material Design Icons, by its name there."""
    return QIcon(_icon_font().icon(f"mdi6.{name}", color=colour.q(), color_disabled=TRACE.q()))


def set_icon(widget: QAbstractButton, name: str) -> None:
    widget.setProperty("icon_name", name)
    widget.setIcon(icon(name, WHITE if widget.property("primary") else INK))


def set_style(widget: QWidget, style_sheet: str) -> None:
    """Sets a style sheet only if it has changed, because that lays the widget out and draws it again."""
    if style_sheet != widget.styleSheet():
        widget.setStyleSheet(style_sheet)


def set_tab_icons(tabs: QTabBar, names: list[str]) -> None:
    tabs.setProperty("icon_names", names)
    for index, name in enumerate(names):
        tabs.setTabIcon(index, icon(name))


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
        if (view.ignores_commands or view.doubts) and view.state is MoteState.OK
        else _STATE_COLOURS[view.state]
    )


def _style() -> str:
    return f"""
QPushButton, QToolButton[card="true"] {{
    background: {BUTTON}; border: 1px solid {LINE}; border-radius: {RADIUS_PX}px; padding: 5px 10px;
}}
QPushButton:hover, QToolButton[card="true"]:hover {{ background: {HOVER}; }}
QPushButton:pressed, QPushButton:checked {{ background: {CALM_GROUND}; border-color: {INK}; }}
QPushButton:disabled {{ background: {PANEL}; border-color: {CALM_GROUND}; }}
QPushButton:focus, QToolButton[card="true"]:focus {{ border-color: {SELECTED}; background: {HOVER}; }}
QPushButton[primary="true"]:enabled, QPushButton:default:enabled {{
    background: {ACTION_GROUND}; border-color: {ACTION_GROUND}; color: {WHITE};
}}
QPushButton[primary="true"]:focus, QPushButton:default:focus {{ border-color: {INK}; }}
QPushButton[large="true"] {{ font-size: {CONTROL_PX}px; font-weight: 600; padding: 8px 14px; }}
QPushButton#release {{ font-size: {TITLE_PX}px; font-weight: 700; padding: 12px 6px; }}
QToolButton[card="true"] {{ font-size: {TITLE_PX}px; font-weight: 600; padding: 18px 6px 12px; }}
QCheckBox, QRadioButton {{ padding: 3px 4px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {MUTED}; background: {PAPER}; }}
QRadioButton::indicator:unchecked {{ border: 1px solid {MUTED}; border-radius: 7px; background: {PAPER}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {LINE}; top: -1px; }}
QTabBar::tab {{ padding: 7px 9px; border: none; border-bottom: 3px solid transparent; }}
QTabBar::tab:hover {{ background: {HOVER}; }}
QTabBar::tab:selected {{ background: {PAPER}; border-bottom-color: {SELECTED}; }}
QTabBar#workspaces::tab {{ font-size: {CONTROL_PX}px; font-weight: 600; padding: 8px 18px; }}
QHeaderView::section {{
    background: {PANEL}; color: {MUTED}; border: none; border-bottom: 1px solid {LINE}; padding: 3px 4px;
}}
QLabel[role="title"] {{ font-size: {TITLE_PX}px; font-weight: 700; }}
QLabel[role="figure"] {{ font-size: {FIGURE_PX}px; font-weight: 700; }}
QLabel[role="heading"] {{ font-size: {HEADING_PX}px; font-weight: 600; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="error"] {{ color: {ALARM}; font-weight: 600; }}
QLabel[role="badge"] {{
    background: {SIMULATED}; color: white; font-weight: 700; padding: 5px 10px; border-radius: {RADIUS_PX}px;
}}
QLabel[role="calm"], QLabel[role="warning"], QLabel[role="alarm"] {{
    padding: 3px 6px; border-radius: {RADIUS_PX}px;
}}
QLabel[role="calm"] {{ background: {CALM_GROUND}; }}
QLabel[role="warning"] {{ background: {WARNING}; color: {BLACK}; }}
QLabel[role="alarm"] {{ background: {ALARM_GROUND}; color: {WHITE}; font-weight: 700; }}
"""
