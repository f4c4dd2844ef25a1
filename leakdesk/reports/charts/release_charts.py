"""The score against the releases themselves: when they were, how large, how high, and through what nozzle."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from leakdesk.analysis.evaluation.intervals import share_interval
from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.model.units import MS_PER_HOUR, utc_text
from leakdesk.reports.charts.chart import BLUE, GREY, ORANGE, Chart, add_key, sheet
from leakdesk.reports.document import INK
from leakdesk.review.breakdown import BREAKDOWNS, flow_curve, flow_text, with_flow
from leakdesk.review.study import Run
from leakdesk.review.timeline import Band, Timeline, bands

_TICKS = 12
# The lane, the label, the colour and the height.
_LOOKS = {
    Band.EXCLUDED: (2, "Excluded (thinner)", GREY, 0.25),
    Band.FOUND: (2, "Found", BLUE, 0.5),
    Band.MISSED: (2, "Missed or false (taller)", ORANGE, 0.9),
    Band.ALARM: (1, "Alarm", INK, 0.5),
    Band.FALSE_ALARM: (1, "Missed or false (taller)", ORANGE, 0.9),
    Band.OUTAGE: (0, "No data", "white", 0.5),
}


def release_charts(run: Run) -> Iterator[Chart]:
    yield _flow(run.score)
    yield _groups(run.score)


def timeline_chart(run: Run) -> Chart:
    timeline, title = Timeline(run.books), "Releases, alarms and outages"
    if not timeline.stretches:
        return Chart("timeline", title, "There are no readings and no releases.", None)
    figure, (axes,) = sheet(2.1, more_below_in=0.05)
    least_ms = timeline.length_ms / 500  # or a short one would not show
    for band, spans in bands(run, timeline).items():
        if spans:
            lane, label, colour, height = _LOOKS[band]
            ranges = [(start, max(end - start, least_ms)) for start, end in spans]
            hatch = "////" * (band is Band.OUTAGE)
            axes.broken_barh(ranges, (lane - height / 2, height), facecolor=colour, hatch=hatch, label=label)
    for stretch in timeline.stretches[1:]:
        axes.axvline(stretch.offset_ms, color=INK, linewidth=0.8, linestyle=":")
    ticks = timeline.ticks(_TICKS)
    pattern = "%d %b\n%H:%M" + ":%S" * any(time_ms % 60_000 for time_ms in ticks.values())
    axes.set_xticks(list(ticks), [utc_text(time_ms, pattern) for time_ms in ticks.values()])
    axes.set_yticks([2, 1, 0], ["Releases", "Alarms", "Outages"])
    axes.set(xlim=(0, timeline.length_ms), ylim=(-0.6, 2.6))
    axes.grid(False)
    add_key(figure, [axes])
    breaks = " A dotted line marks a break in the recording." * (len(timeline.stretches) > 1)
    return Chart("timeline", title, f"{timeline.length_ms / MS_PER_HOUR:.1f} hours, in UTC.{breaks}", figure)


def _flow(score: Score) -> Chart:
    title = "Probability of detection against flow"
    if not (known := with_flow(score)):
        return Chart("flow", title, "No release has a known flow.", None)
    figure, (axes,) = sheet(3.0)
    for found, label, style, colour in ((True, "Found", "o", BLUE), (False, "Missed", "x", ORANGE)):
        if rates_kg_h := [rate_kg_h for rate_kg_h, was_found in known if was_found == found]:
            axes.plot(
                rates_kg_h, [100 * found] * len(rates_kg_h), style, color=colour, alpha=0.7, label=label
            )
    curve = flow_curve(score)
    if not isinstance(curve, str):
        axes.fill_between(
            curve.rate_kg_h,
            100 * curve.band[0],
            100 * curve.band[1],
            color=BLUE,
            alpha=0.15,
            label="95 % band",
        )
        axes.plot(curve.rate_kg_h, 100 * curve.chance, color=BLUE, label="Logistic fit")
        if curve.rate_kg_h[0] <= curve.rate_90_kg_h <= curve.rate_kg_h[-1]:
            axes.plot(curve.rate_90_kg_h, 90, "D", color=INK, label="90 % point")
    axes.set(xscale="log", xlabel="Flow (kg/h)", ylabel="Found (%)", ylim=(-6, 106))
    decades = np.ptp(np.log10(axes.get_xlim()))
    subs = range(1, 10) if decades < 1 else (1, 2, 5) if decades < 4 else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    add_key(figure, [axes])
    return Chart("flow", title, flow_text(score), figure)


def _groups(score: Score) -> Chart:
    name, title = "height-and-nozzle", "Detections by height and nozzle"
    if not (known := {heading: groups for heading, split in BREAKDOWNS.items() if (groups := split(score))}):
        return Chart(name, title, "The releases have no heights or nozzles.", None)
    figure, axes = sheet(2.7, 1, len(known), more_below_in=0.3, sharey=True)
    for one, (heading, groups) in zip(axes, known.items(), strict=True):
        for at, group in enumerate(groups.values()):
            found, count = len(group.found), len(group.verdicts)
            one.plot([at, at], [100 * end for end in share_interval(found, count)], "_-", color=BLUE)
            one.plot(at, 100 * found / count, "o", color=BLUE)
        labels = [f"{label}\n{len(group.found)} of {len(group.verdicts)}" for label, group in groups.items()]
        if len(groups) > 3:  # side by side, ranges would touch
            labels = [label.replace(" to ", "\N{EN DASH}").replace(" ", "\n", 1) for label in labels]
        one.set_xticks(range(len(groups)), labels, size=8)
        one.set(xlabel=heading, xlim=(-0.6, len(groups) - 0.4), ylim=(-6, 106))
    axes[0].set_ylabel("Found (%)")
    caption = "Bars are 95 % intervals. Groups may differ in flow as well: the table gives each one's median."
    return Chart(name, title, caption, figure)
