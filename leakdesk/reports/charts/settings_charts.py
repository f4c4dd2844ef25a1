"""The score against the two-stage detector's settings."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from matplotlib.axes import Axes

from leakdesk.analysis.evaluation.parameter_selection import best_trade_offs
from leakdesk.analysis.evaluation.scoring import Score, Verdict
from leakdesk.reports.charts.chart import BLUE, GREEN, GREY, ORANGE, Chart, add_key, count_axis, sheet
from leakdesk.reports.document import INK
from leakdesk.review.evaluation import VARIED, Variants
from leakdesk.review.summary import GUESS

_LABELS = {
    "window1": "Stage-1 window (samples)",
    "window2": "Stage-2 window (samples)",
    "percentile": "Percentile",
}


def settings_charts(recorded: Variants, ideal: Variants | None) -> Iterator[Chart]:
    yield _detections(recorded, ideal)
    yield _delay(recorded, ideal)
    yield _one_release(recorded, ideal)
    yield _trade_off(recorded)


def _against(
    axes: Axes, name: str, recorded: Variants, ideal: Variants | None, measure: Callable[[Score], float]
) -> None:
    for variants, label, colour, style in (
        (recorded, "As recorded", BLUE, "o-"),
        (ideal, "Ideal sensors", GREEN, "^--"),
    ):
        if variants:
            rows = variants.along(name)
            values = [measure(row.score) for row in rows]
            axes.plot([row.params[name] for row in rows], values, style, color=colour, label=label)
    axes.axvline(recorded.own.params[name], color=INK, linestyle=":", linewidth=1, label="As set")
    axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]
    axes.set_xlabel(_LABELS[name])


def _detections(recorded: Variants, ideal: Variants | None) -> Chart:
    figure, axes = sheet(4.6, 2, 3, sharex="col", sharey="row")
    for name, above, below in zip(VARIED, axes[:3], axes[3:], strict=True):
        _against(above, name, recorded, ideal, lambda score: len(score.found))
        _against(below, name, recorded, ideal, lambda score: len(score.false_alarms))
        above.set_xlabel("")
    releases = len(recorded.own.score.verdicts)
    axes[0].set_ylabel(f"Releases found, of {releases}")
    axes[3].set_ylabel("False alarms")
    count_axis(axes[0], releases)
    count_axis(axes[3], axes[3].get_ylim()[1])
    add_key(figure, axes)
    caption = (
        "Two-stage detector. One parameter changes at a time. As the stage-2 window changes, its level "
        "keeps the same share of it."
    )
    return Chart(
        "detections", "Detections and false alarms against each two-stage parameter", caption, figure
    )


def _delay(recorded: Variants, ideal: Variants | None) -> Chart:
    title = "Delay against the stage-2 window"
    if not any(row.score.found for row in recorded.along("window2")):
        return Chart("delay", title, "No release was found with any of these windows.", None)
    unit, unit_s = ("min", 60) if max(recorded.own.score.delays_s, default=0) > 1800 else ("s", 1)
    figure, (axes,) = sheet(2.7)
    _against(axes, "window2", recorded, ideal, lambda s: statistics.fmean(s.delays_s or [math.nan]) / unit_s)
    axes.set_ylabel(f"Mean delay ({unit})")
    axes.set_ylim(bottom=0)
    add_key(figure, [axes])
    return Chart("delay", title, "Each mean is over the releases found with that window.", figure)


def _one_release(recorded: Variants, ideal: Variants | None) -> Chart:
    name, title = "error-of-one-release", "Position error against each parameter, for one release"
    located = sorted(
        (v for v in recorded.own.score.verdicts if v.estimate), key=lambda verdict: verdict.error_m or 0
    )
    if not located:
        return Chart(name, title, "The two-stage detector located no release.", None)
    typical = located[len(located) // 2]

    def error_m(score: Score) -> float:
        same: Verdict = next(verdict for verdict in score.verdicts if verdict.release == typical.release)
        return math.nan if same.error_m is None else same.error_m

    figure, axes = sheet(2.7, 1, 3, sharey=True)
    for parameter, one in zip(VARIED, axes, strict=True):
        _against(one, parameter, recorded, ideal, error_m)
        one.axhline(typical.middle_error_m or 0, color=GREY, linestyle="-.", label=GUESS)
    axes[0].set_ylabel("Error (m)")
    axes[0].set_ylim(0, 1.12 * axes[0].get_ylim()[1])
    add_key(figure, axes)
    caption = (
        f"Release {typical.number}, whose error by two-stage and centroid is the median. A "
        "gap means that it was missed."
    )
    return Chart(name, title, caption, figure)


def _trade_off(recorded: Variants) -> Chart:
    name, title = "trade-off", "Detections against false alarms"
    if not (releases := len(recorded.own.score.verdicts)):
        return Chart(name, title, "There are no releases to find.", None)
    scores = [row.score for row in recorded.rows]
    best = [score for score, is_best in zip(scores, best_trade_offs(scores), strict=True) if is_best]

    def points(chosen: Sequence[Score]) -> Iterator[tuple[int, ...]]:
        return zip(*sorted((score.weighted_false_alarms, len(score.found)) for score in chosen), strict=True)

    figure, (axes,) = sheet(3.4)
    axes.plot(*points(scores), ".", color=GREY, label=f"{len(scores)} settings")
    axes.plot(*points(best), "s-", color=BLUE, drawstyle="steps-post", label="Best trade-offs")
    axes.plot(*points([recorded.own.score]), "*", color=ORANGE, markersize=15, label="Two-stage as set")
    axes.set(
        xlabel=f"Weighted false alarms in {recorded.own.score.hours:.1f} h",
        ylabel=f"Releases found, of {releases}",
    )
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    count_axis(axes, releases)
    add_key(figure, [axes])
    caption = (
        "Every combination of the three two-stage parameters' values. No setting beats a "
        "best trade-off on both counts. Weighted false alarms also count time in alarm outside releases."
    )
    return Chart(name, title, caption, figure)
