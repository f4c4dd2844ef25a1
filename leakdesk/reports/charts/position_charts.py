"""Where the estimates fell, and how large their errors were."""

import statistics
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.reports.charts.chart import BLUE, GREEN, GREY, ORANGE, Chart, add_key, count_axis, sheet
from leakdesk.reports.document import INK
from leakdesk.review.study import Run
from leakdesk.review.summary import GUESS

_NOT_LOCATED = "No release was located."


def estimates_chart(run: Run) -> Chart:
    name, title, score = "estimates", "Estimates around the true source", run.score
    if not score.errors_m:
        return Chart(name, title, _NOT_LOCATED, None)
    figure, (scatter, histogram) = sheet(3.6, 1, 2, width_ratios=(2, 3))
    _scatter(scatter, score, BLUE, _reach_m([score]))
    _histogram(histogram, score, BLUE, _reach_m([score]))
    add_key(figure, [scatter, histogram])
    errors_m = np.array(score.errors_m)
    caption = (
        f"Of {len(errors_m)} located releases, the error was at most 3 m for {(errors_m <= 3).sum()}, and "
        f"at most 5 m for {(errors_m <= 5).sum()}."
    )
    return Chart(name, title, caption, figure)


def ideal_errors_chart(recorded: Score, ideal: Score) -> Chart:
    name, title = "errors", "Position errors as recorded and with ideal sensors"
    panels = [("As recorded", recorded, BLUE), ("Ideal sensors", ideal, GREEN)]
    if not (panels := [panel for panel in panels if panel[1].errors_m]):
        return Chart(name, title, _NOT_LOCATED, None)
    figure, axes = sheet(0.6 + 2.6 * len(panels), len(panels), 2, 0.2, width_ratios=(2, 3), hspace=0.45)
    reach_m = _reach_m([recorded, ideal])
    for (label, score, colour), scatter, histogram in zip(panels, axes[::2], axes[1::2], strict=True):
        _scatter(scatter, score, colour, reach_m)
        _histogram(histogram, score, colour, reach_m)
        histogram.set_title(f"{label}: median {statistics.median(score.errors_m):.1f} m", fontsize=10, y=1)
    add_key(figure, axes[:2])
    return Chart(name, title, "Two-stage detector and centroid.", figure)


def _reach_m(scores: Sequence[Score]) -> float:
    return 1.05 * max(1.0, *(m for score in scores for m in (*score.errors_m, *score.middle_errors_m)))


def _scatter(axes: Axes, score: Score, colour: str, reach_m: float) -> None:
    located = [(complex(v.release.position), v.estimate, v.middle) for v in score.verdicts if v.estimate]
    guesses = [complex(middle) - source for source, _, middle in located if middle]
    offsets = [complex(estimate) - source for source, estimate, _ in located]
    axes.plot(0, 0, "v", color=ORANGE, markersize=9, label="True source", zorder=3)
    axes.plot(np.real(guesses), np.imag(guesses), "+", color=GREY, label=GUESS)
    axes.plot(np.real(offsets), np.imag(offsets), "o", color=colour, markersize=4, label="Estimate")
    axes.set(xlabel="East of the source (m)", ylabel="North of the source (m)", aspect="equal")
    axes.set(xlim=(-reach_m, reach_m), ylim=(-reach_m, reach_m))


def _histogram(axes: Axes, score: Score, colour: str, reach_m: float) -> None:
    ticks_m = axes.xaxis.get_major_locator().tick_values(0, reach_m)
    edges_m = np.linspace(0, ticks_m[-1], 2 * len(ticks_m) - 1)
    counts, guessed = (np.histogram(m, edges_m)[0] for m in (score.errors_m, score.middle_errors_m))
    axes.stairs(counts, edges_m, color=colour, fill=True)
    axes.stairs(guessed, edges_m, color=INK, linestyle="--", label="Error of that guess")
    axes.set(xlabel="Error (m)", ylabel="Releases")
    count_axis(axes, max(*counts, *guessed))
