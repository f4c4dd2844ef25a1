"""The headline across the top of every workspace. Its height does not depend on what it says."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from leakdesk.monitor.alarms.advice import gas_advice, highest_view
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.alarms.source_text import source_text
from leakdesk.monitor.ingest.mote_facts import reading
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import button, column, label, row
from leakdesk.ui.widgets.fixed_lines import FixedLines

_COLOURS = {
    Tone.IDLE: (theme.IDLE_GROUND, theme.WHITE),
    Tone.CALM: (theme.CALM_GROUND, theme.INK),
    Tone.WARNING: (theme.WARNING, theme.BLACK),
    Tone.ALARM: (theme.ALARM_GROUND, theme.WHITE),
}
# Of the title, the figure and the rest; by whether the banner is large.
_SIZES_PX = {
    False: (theme.TITLE_PX, theme.FIGURE_PX, 13),
    True: (theme.DISTANT_PX, theme.DISTANT_PX, theme.TITLE_PX),
}
_DETAILS_WIDTH_PX = 560
_FIGURE_EMS = 7


class Banner(QFrame):
    def __init__(self, acknowledge: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.tone: Tone | None = None
        self.title, self.detail = FixedLines(1, "title"), FixedLines(2, "detail")
        self.highest, self._highest_at = label(), label()
        self.highest.setObjectName("figure")
        self.acknowledge = button("Acknowledge  F8", acknowledge, large=True, icon="bell-check-outline")
        self.more = button("Details", self.toggle_details, large=True)
        self.details = label(wrap=True)
        self.details.setParent(self)
        self.details.hide()
        for widget in (self.highest, self._highest_at):
            widget.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        words, figure = column(self.title, self.detail), column(self.highest, self._highest_at)
        for layout in (words, figure):
            layout.setSpacing(0)
        layout = row(words, self.acknowledge, figure, self.more)
        layout.setStretch(0, 1)
        layout.setSpacing(2 * theme.GAP_PX)
        layout.setContentsMargins(14, 3, theme.MARGIN_PX, 3)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_snapshot(self, snapshot: Snapshot, large: bool) -> None:
        line, advice, top = headline(snapshot), gas_advice(snapshot), highest_view(snapshot)
        self.tone = line.tone
        self.title.setText(line.title)
        self.detail.setText(f"{advice} {line.detail.removeprefix(line.technical)}".strip())
        self.highest.setText(reading(top, snapshot).text if top else "")
        self._highest_at.setText(f"highest, at {top.mote.short_label}" if top else "")
        alarms = [source_text(alarm, snapshot.site) for alarm in snapshot.active_alarms if alarm.radius_m]
        parts = (line.title, advice, line.detail, *alarms, f"{snapshot.settings.lel_basis}.")
        self.details.setText("\n\n".join(filter(None, parts)))
        is_idle = line.tone is Tone.IDLE and not snapshot.problem  # Review then has more room
        for widget in (self.detail, self.highest, self._highest_at, self.more):
            widget.setVisible(not is_idle)
        self.acknowledge.setVisible(any(point.wants_acknowledging for point in snapshot.points))
        (ground, ink), (title_px, figure_px, text_px) = _COLOURS[line.tone], _SIZES_PX[large]
        style = (
            f"#banner {{ background: {ground}; }} QLabel {{ color: {ink}; font-size: {text_px}px; }}"
            f"#title {{ font-size: {title_px}px; font-weight: 700; }}"
            f"#figure {{ font-size: {figure_px}px; font-weight: 700; }}"
        )
        theme.set_style(self, style)
        self.highest.setMinimumWidth(figure_px * _FIGURE_EMS)  # so that Acknowledge stays where it is
        if self.details.isVisible():
            self._place_details()

    def toggle_details(self) -> None:
        """Shows or hides the details over the plan. They are no dialog, so every key goes on working."""
        if self.details.isVisible():
            self.details.hide()
            return
        self.details.setParent(self.parentWidget())
        self._place_details()
        self.details.show()
        self.details.raise_()

    def _place_details(self) -> None:
        style = f"background: {theme.PAPER}; border: 1px solid {theme.INK}; padding: {2 * theme.GAP_PX}px;"
        theme.set_style(self.details, style)
        height_px = self.details.heightForWidth(_DETAILS_WIDTH_PX)
        self.details.setGeometry(theme.MARGIN_PX, self.geometry().bottom(), _DETAILS_WIDTH_PX, height_px)
