"""The score against the two-stage detector's settings."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from matplotlib.axes import Axes

from leakdesk.analysis.evaluation.parameter_selection import best_trade_offs
from leakdesk.analysis.evaluation.scoring import Score, Verdict
from leakdesk.reports.charts.chart import FALSE, GUESS, IDEAL, INK, REAL, Chart, add_key, count_axis, sheet
from leakdesk.review.evaluation import VARIED, Variants

_LABELS = {
    "window1": "Stage-1 window (samples)",
    "window2": "Stage-2 window (samples)",
    "percentile": "Percentile",
}


def settings_charts(real: Variants, ideal: Variants | None) -> Iterator[Chart]:
    yield _detections(real, ideal)
    yield _delay(real, ideal)
    yield _one_release(real, ideal)
    yield _trade_off(real)


def _against(
    axes: Axes, name: str, real: Variants, ideal: Variants | None, measure: Callable[[Score], float]
) -> None:
    for variants, label, colour, style in (
        (real, "Real sensors", REAL, "o-"),
        (ideal, "Ideal sensors", IDEAL, "^--"),
    ):
        if variants:
            rows = variants.along(name)
            values = [measure(row.score) for row in rows]
            axes.plot([row.params[name] for row in rows], values, style, color=colour, label=label)
    axes.axvline(getattr(real.settings, name), color=INK, linestyle=":", linewidth=1, label="As set")
    axes.set_xticks([row.params[name] for row in real.along(name)])
    axes.set_xlabel(_LABELS[name])


def _detections(real: Variants, ideal: Variants | None) -> Chart:
    figure, axes = sheet(4.6, 2, 3, sharex="col", sharey="row")
    for name, above, below in zip(VARIED, axes[:3], axes[3:], strict=True):
        _against(above, name, real, ideal, lambda score: len(score.found))
        _against(below, name, real, ideal, lambda score: len(score.false_alarms))
        above.set_xlabel("")
    releases = len(real.own.score.verdicts)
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


def _delay(real: Variants, ideal: Variants | None) -> Chart:
    title = "Delay against the stage-2 window"
    if not any(row.score.found for row in real.along("window2")):
        return Chart("delay", title, "No release was found with any of these windows.", None)
    unit, unit_s = ("min", 60) if max(real.own.score.delays_s, default=0) > 1800 else ("s", 1)
    figure, (axes,) = sheet(2.7)
    _against(axes, "window2", real, ideal, lambda s: statistics.fmean(s.delays_s or [math.nan]) / unit_s)
    axes.set_ylabel(f"Mean delay ({unit})")
    axes.set_ylim(bottom=0)
    add_key(figure, [axes])
    return Chart("delay", title, "Each mean is over the releases found with that window.", figure)


def _one_release(real: Variants, ideal: Variants | None) -> Chart:
    name, title = "error-of-one-release", "Position error against each parameter, for one release"
    located = sorted(
        (v for v in real.own.score.verdicts if v.estimate), key=lambda verdict: verdict.error_m or 0
    )
    if not located:
        return Chart(name, title, "The two-stage detector located no release.", None)
    typical = located[len(located) // 2]

    def error_m(score: Score) -> float:
        same: Verdict = next(verdict for verdict in score.verdicts if verdict.release == typical.release)
        return math.nan if same.error_m is None else same.error_m

    figure, axes = sheet(2.7, 1, 3, sharey=True)
    for parameter, one in zip(VARIED, axes, strict=True):
        _against(one, parameter, real, ideal, error_m)
        one.axhline(typical.middle_error_m or 0, color=GUESS, linestyle="-.", label="Middle guess")
    axes[0].set_ylabel("Error (m)")
    axes[0].set_ylim(0, 1.12 * axes[0].get_ylim()[1])
    add_key(figure, axes)
    caption = (
        f"Release {typical.number}, whose error by two-stage and centroid is the median. A "
        "gap means that it was missed."
    )
    return Chart(name, title, caption, figure)


def _trade_off(real: Variants) -> Chart:
    name, title = "trade-off", "Detections against false alarms"
    if not (releases := len(real.own.score.verdicts)):
        return Chart(name, title, "There are no releases to find.", None)
    scores = [row.score for row in real.rows]
    best = [score for score, is_best in zip(scores, best_trade_offs(scores), strict=True) if is_best]

    def points(chosen: Sequence[Score]) -> Iterator[tuple[int, ...]]:
        return zip(*sorted((len(score.false_alarms), len(score.found)) for score in chosen), strict=True)

    figure, (axes,) = sheet(3.4)
    axes.plot(*points(scores), ".", color=GUESS, label=f"{len(scores)} settings")
    axes.plot(*points(best), "s-", color=REAL, drawstyle="steps-post", label="Best trade-offs")
    axes.plot(*points([real.own.score]), "*", color=FALSE, markersize=15, label="Two-stage as set")
    axes.set(xlabel=f"False alarms in {real.own.score.hours:.1f} h", ylabel=f"Releases found, of {releases}")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    count_axis(axes, releases)
    add_key(figure, [axes])
    caption = (
        "Every combination of the three two-stage parameters' values. No setting beats a "
        "best trade-off on both counts."
    )
    return Chart(name, title, caption, figure)
