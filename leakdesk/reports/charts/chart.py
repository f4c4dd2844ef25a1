"""What every plot shares: its sheet, its colours, and saving it."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH_IN = 9.5
_DPI = 160
_SIMULATED = "#5e35b1"
# From the Okabe-Ito set, which reads without colour vision. Shape or dashes always differ too.
REAL, IDEAL, FALSE, GUESS, INK = "#0072b2", "#009e73", "#d55e00", "#8a929a", "#1c2024"


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # of its file
    title: str
    caption: str
    figure: Figure | None  # None: the caption says why there is nothing to draw

    @cached_property
    def png(self) -> bytes:
        return self._saved_as("png")

    @property
    def svg(self) -> bytes:
        return self._saved_as("svg")

    def _saved_as(self, kind: str) -> bytes:
        output = io.BytesIO()
        if self.figure:
            # A name in an alphabet that the font lacks is drawn as boxes; the tables have it.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                self.figure.savefig(output, format=kind, dpi=_DPI, metadata={"Title": self.title})
        return output.getvalue()


def sheet(height_in: float, rows: int = 1, columns: int = 1, **sharing: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure((_WIDTH_IN, height_in), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color="#e4e7ea", linewidth=0.7)
        one.set_axisbelow(True)
    return figure, axes


def add_key(figure: Figure, axes: Sequence[Axes]) -> None:
    """One key above the sheet, where it hides no data."""
    entries = {
        text: handle for one in axes for handle, text in zip(*one.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries,
        loc="outside upper center",
        ncols=max(1, len(entries)),
        frameon=False,
        columnspacing=1.2,
        handletextpad=0.4,
    )


def count_axis(axes: Axes, most: float) -> None:
    axes.set_ylim(-0.04 * max(most, 1), 1.06 * max(most, 1))
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]


def mark_simulated(chart: Chart, simulated: bool) -> Chart:
    """On the picture itself, which travels without its report."""
    if chart.figure and simulated:
        chart.figure.text(0.998, 0.995, "SIMULATED", color=_SIMULATED, size=8, ha="right", va="top")
    return chart
