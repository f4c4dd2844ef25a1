"""Detections against false alarms, one point for each setting of a sweep."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Signal

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.ui import theme


class TradeOffPlot(pg.PlotWidget):  # type: ignore[misc]
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName("Detections against false alarms")
        self._theme: theme.Theme | None = None
        self._points: list[tuple[int, int]] = []
        self._marks: Sequence[bool] = ()
        self._selected: int | None = None
        self._scatter = pg.ScatterPlotItem()
        self._scatter.sigClicked.connect(self._on_click)
        plot = self.getPlotItem()
        plot.addItem(self._scatter)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.setLabels(bottom="Weighted false alarms (squares: best trade-offs)", left="Releases found")

    def show_scores(self, scores: Sequence[Score], marks: Sequence[bool]) -> None:
        self._points, self._marks = [(s.weighted_false_alarms, len(s.found)) for s in scores], marks
        most_false = max((point[0] for point in self._points), default=0)
        releases = len(scores[0].verdicts) if scores else 0
        self.getPlotItem().setRange(
            xRange=(0, max(most_false, 5)), yRange=(0, max(releases, 5)), padding=0.06
        )

    def select(self, at: int | None) -> None:
        self._selected = at
        spots = [
            {
                "pos": point,
                "data": index,
                "symbol": "s" if best else "o",
                "size": 10 if best else 6,
                "pen": None,
            }
            | {"brush": (theme.INK if best else theme.TRACE).q()}
            for index, (point, best) in enumerate(zip(self._points, self._marks, strict=True))
        ]
        if at is not None:
            spots.append(
                {
                    **spots[at],
                    "symbol": "o",
                    "size": 20,
                    "brush": None,
                    "pen": pg.mkPen(theme.SELECTED.q(), width=3),
                }
            )
        self._scatter.setData(spots)

    def restyle(self) -> None:
        if self._theme is not theme.current():
            self._theme = theme.current()
            theme.restyle_plots(self, [self.getPlotItem()])
            self.select(self._selected)

    def _on_click(self, _: Any, points: Any, *__: Any) -> None:
        self.chosen.emit(points[0].data())
