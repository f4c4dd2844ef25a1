"""What every plot shares: its sheet, its colours, and saving it."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from leakdesk.reports import document

_WIDTH_IN = 9.5
_DPI = 160
# Fixed margins, with room for a key above. Working them out for each plot would double the time to draw it.
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.85, 0.25, 0.45, 0.55
_SIMULATED = "#5e35b1"
# From the Okabe-Ito set, which reads without colour vision. Shape or dashes always differ too.
BLUE, GREEN, ORANGE, GREY = "#0072b2", "#009e73", "#d55e00", "#8a929a"


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # of its file
    title: str
    caption: str
    figure: Figure | None  # None: the caption says why there is nothing to draw

    @cached_property
    def image(self) -> Image.Image | None:
        if not self.figure:
            return None
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        image = Image.fromarray(pixels).convert("RGB")
        image.info["dpi"] = (_DPI, _DPI)
        return image

    @cached_property
    def png(self) -> bytes:
        return document.png_of(self.image) if self.image else b""

    @property
    def svg(self) -> bytes:
        output = io.BytesIO()
        if self.figure:
            self.figure.savefig(output, format="svg", metadata={"Title": self.title})
        return output.getvalue()

    @property
    def block(self) -> document.Figure:
        return document.Figure(self.title, self.image, self.caption)


def sheet(
    height_in: float,
    rows: int = 1,
    columns: int = 1,
    more_above_in: float = 0,
    more_below_in: float = 0,
    **grid: Any,
) -> tuple[Figure, list[Axes]]:
    """Ask for more room above for titles, and below for tick labels of two lines."""
    figure = Figure((_WIDTH_IN, height_in), _DPI)
    margins = {
        "left": _LEFT_IN / _WIDTH_IN,
        "right": 1 - _RIGHT_IN / _WIDTH_IN,
        "top": 1 - (_TOP_IN + more_above_in) / height_in,
        "bottom": (_BOTTOM_IN + more_below_in) / height_in,
        "wspace": 0.08 if grid.get("sharey") else 0.25,
        "hspace": grid.pop("hspace", 0.15),
    }
    axes = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins, **grid).flat)
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color="#e4e7ea", linewidth=0.7)
        one.set_axisbelow(True)
        one.locator_params(nbins=5)
    return figure, axes


def add_key(figure: Figure, axes: Sequence[Axes]) -> None:
    """Adds one key above the sheet, where it hides no data."""
    entries = {
        text: handle for one in axes for handle, text in zip(*one.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    figure.legend(
        entries.values(),
        entries,
        loc="upper center",
        fontsize=10 if len(entries) < 7 else 8,
        ncols=len(entries),
        frameon=False,
        columnspacing=1.2,
        handletextpad=0.4,
    )


def count_axis(axes: Axes, most: float) -> None:
    axes.set_ylim(-0.04 * max(most, 1), 1.06 * max(most, 1))
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]


def mark_simulated(chart: Chart, simulated: bool) -> Chart:
    """Marks simulated data on the picture itself, which travels without its report."""
    if chart.figure and simulated:
        chart.figure.text(0.002, 0.005, "SIMULATED", color=_SIMULATED, size=8, ha="left", va="bottom")
    return chart
