"""All that the logbook holds of one mote's gas readings and battery."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from leakdesk.logbook.reader import Logbook
from leakdesk.model.mote import Mote
from leakdesk.model.reading import Floats, joined
from leakdesk.model.settings import Settings
from leakdesk.model.units import local_text
from leakdesk.monitor.trends import Trends
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row
from leakdesk.ui.widgets.time_plots import TimePlots, draw

_HINT = "Drag, or press + and -, to zoom. Double-click, or press Home, to show all."


def _read(path: Path, mote_id: int, settings: Settings) -> tuple[Trends, Floats]:
    """A mote's trend, and a row of time in seconds and volts for each battery report."""
    with Logbook(path) as logbook:
        own = [chunk[chunk["mote_id"] == mote_id] for chunk in logbook.reading_chunks()]
        volts = [(h.time_ms / 1000, h.battery_v) for h in logbook.health() if h.mote_id == mote_id]
    return Trends(joined(*own), settings), np.array(volts, float).reshape(-1, 2)


class MoteHistory(QDialog):
    def __init__(self, parent: QWidget, controller: AppController, path: Path, mote: Mote) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"History of {mote.label}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 480)
        self._mote_id, self._snapshot = mote.id, controller.snapshot
        self._trends: Trends | None = None
        self.view = TimePlots("History")
        self.status = label("Reading the logbook…")
        layout = column(self.view, row(self.status, STRETCH, button("Close", self.close)))
        layout.setContentsMargins(*[theme.MARGIN_PX] * 4)
        self.setLayout(layout)
        self._gas, self._battery = (
            self.view.add_panel(theme.RELEASE, 3),
            self.view.add_panel(theme.RELEASE, 1),
        )
        self._gas.set_title("Gas, ppm. Green: a release. Dashed: the low alarm")
        self._battery.set_title("Battery, V")
        self.view.pointed.connect(self._show_value)
        settings = self._snapshot.settings
        controller.tasks.run_aside(lambda: _read(path, mote.id, settings), self._show, self._failed)

    def _show(self, history: tuple[Trends, Floats]) -> None:
        trends, volts = history
        if not len(trends.time_s):
            self.status.setText("The logbook holds no readings of this mote.")
            return
        self._trends, now_ms = trends, self._snapshot.time_ms
        draw(self._gas.curve(theme.SELECTED), trends.time_s, trends.ppm, trends.joined)
        draw(self._battery.curve(theme.INK), volts[:, 0], volts[:, 1], np.arange(len(volts)) < len(volts) - 1)
        self._gas.set_level(self._snapshot.settings.threshold_ppm)
        self._gas.bands.set_spans(
            [(r.start_ms / 1000, (r.end_ms or now_ms) / 1000) for r in self._snapshot.releases]
        )
        self.view.show_span((trends.time_s[0], trends.time_s[-1] + 1))
        self._show_value()

    def _failed(self, error: Exception) -> None:
        self.status.setText(str(error))

    def _show_value(self) -> None:
        if self._trends is None:
            return
        if self.view.pointer is None:
            self.status.setText(f"{len(self._trends.time_s)} readings. {_HINT}")
            return
        time_s = self.view.pointer[0]
        ppm = self._trends.ppm_at(self._mote_id, time_s)
        value = "no valid reading" if np.isnan(ppm) else f"{ppm:.4g} ppm" if ppm < 1000 else f"{ppm:.0f} ppm"
        self.status.setText(f"{local_text(round(time_s * 1000), '%d %b %H:%M:%S')}: {value}")
