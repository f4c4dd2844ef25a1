"""Where the estimates fell."""

import statistics
from collections.abc import Iterator

import numpy as np

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.reports.charts.chart import FALSE, GUESS, IDEAL, INK, REAL, Chart, add_key, count_axis, sheet
from leakdesk.review.evaluation import Evaluation
from leakdesk.review.study import Run

_Panel = tuple[str, Score, str]  # title, score, colour


def position_charts(evaluation: Evaluation) -> Iterator[Chart]:
    run = evaluation.run
    if not run.score.errors_m:
        yield Chart("estimates", "Estimates around the true source", "No release was located.", None)
        return
    panels = [
        ("Real sensors" if run.method.is_published else run.method.localizer.capitalize(), run.score, REAL)
    ]
    if evaluation.real and evaluation.ideal:
        # Ideal sensors must stand beside real ones under the same method.
        panels += [("Published method", evaluation.real.own.score, REAL)] * (not run.method.is_published)
        panels.append(("With ideal sensors", evaluation.ideal.own.score, IDEAL))
    panels = [panel for panel in panels if panel[1].errors_m]
    yield _scatter(run, panels)
    yield _histogram(panels)


def _scatter(run: Run, panels: list[_Panel]) -> Chart:
    figure, (site, *axes) = sheet(6.4, 2, 2) if len(panels) > 2 else sheet(3.7, 1, 1 + len(panels))
    motes = [complex(p) for book in run.books for mote in book.trial.site.motes if (p := mote.position)]
    site.plot(np.real(motes), np.imag(motes), "s", color=INK, markersize=4, label="Mote")
    for verdict in run.score.verdicts:
        source = verdict.release.position
        if estimate := verdict.estimate:
            site.plot([source.x_m, estimate.x_m], [source.y_m, estimate.y_m], "-", color=GUESS, linewidth=0.7)
            site.plot(estimate.x_m, estimate.y_m, "o", color=REAL, markersize=4)
        site.plot(source.x_m, source.y_m, "v", color=FALSE, markersize=5, label="True source")
    site.set(title="On the site", xlabel="x east (m)", ylabel="y north (m)", aspect="equal")

    reach_m = 1.08 * max(
        1.0, *(m for _, score, _ in panels for m in (*score.errors_m, *score.middle_errors_m))
    )
    for one, (title, score, colour) in zip(axes, panels, strict=True):
        located = [(complex(v.release.position), v.estimate, v.middle) for v in score.verdicts if v.estimate]
        guesses = [complex(middle) - source for source, _, middle in located if middle]
        offsets = [complex(estimate) - source for source, estimate, _ in located]
        one.plot(np.real(guesses), np.imag(guesses), "+", color=GUESS, label="Middle guess")
        one.plot(np.real(offsets), np.imag(offsets), "o", color=colour, markersize=4)
        one.plot(0, 0, "v", color=FALSE, markersize=8)
        one.set(
            title=title, xlabel="East of the source (m)", ylabel="North of the source (m)", aspect="equal"
        )
        one.set(xlim=(-reach_m, reach_m), ylim=(-reach_m, reach_m))
    site.plot([], [], "o", color=REAL, markersize=4, label="Estimate")
    add_key(figure, [site, *axes])
    caption = (
        "A line joins each source to its estimate. The middle guess always names the middle of the motes."
    )
    return Chart("estimates", "Estimates around the true source", caption, figure)


def _histogram(panels: list[_Panel]) -> Chart:
    figure, axes = sheet(2.7, 1, len(panels), sharex=True, sharey=True)
    most_m = max(1.0, *(m for _, score, _ in panels for m in (*score.errors_m, *score.middle_errors_m)))
    edges_m = axes[0].xaxis.get_major_locator().tick_values(0, most_m * 1.001)
    edges_m = np.linspace(0, edges_m[-1], 2 * len(edges_m) - 1).tolist()
    for one, (title, score, colour) in zip(axes, panels, strict=True):
        one.hist(score.errors_m, edges_m, color=colour, rwidth=0.9)
        one.hist(
            score.middle_errors_m, edges_m, histtype="step", color=INK, linestyle="--", label="Middle guess"
        )
        guess = f" (guess {statistics.median(score.middle_errors_m):.1f} m)" if score.middle_errors_m else ""
        one.set_title(f"{title}\nmedian {statistics.median(score.errors_m):.1f} m{guess}", fontsize=9)
        one.set_xlabel("Error (m)")
    axes[0].set_ylabel("Releases")
    count_axis(axes[0], axes[0].get_ylim()[1])
    add_key(figure, axes)
    errors_m = np.array(panels[0][1].errors_m)
    caption = (
        f"Of {len(errors_m)} located, {(errors_m <= 3).sum()} were within 3 m and "
        f"{(errors_m <= 5).sum()} within 5 m."
    )
    return Chart("errors", "Position errors", caption, figure)
