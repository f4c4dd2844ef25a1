"""Battery life against detections and delay."""

import math
import statistics
from collections.abc import Sequence

from leakdesk.analysis.power.duty_replay import COMMAND_DELAY_S
from leakdesk.reports.charts.chart import BLUE, Chart, count_axis, mark_simulated, sheet
from leakdesk.review.duty_plan import Option


def duty_chart(options: Sequence[Option], simulated: bool) -> Chart:
    options = sorted(options, key=lambda option: option.life_days)
    figure, (found, delay) = sheet(3.2, 1, 2, sharex=True)
    days, releases = [option.life_days for option in options], len(options[0].score.verdicts)
    counts = [float(len(option.score.found)) for option in options]
    delays_s = [statistics.fmean(option.score.delays_s or [math.nan]) for option in options]
    unit, unit_s = ("min", 60) if any(delay_s > 600 for delay_s in delays_s) else ("s", 1)
    for axes, values, name in (
        (found, counts, f"Releases found, of {releases}"),
        (delay, [delay_s / unit_s for delay_s in delays_s], f"Mean delay ({unit})"),
    ):
        axes.plot(days, values, "o-", color=BLUE)
        for option, value in zip(options, values, strict=True):
            label = f"1 in {option.settings.duty_turns}"
            axes.annotate(
                label, (option.life_days, value), (0, -14), textcoords="offset points", ha="center", size=8
            )
        axes.set(xlabel="Battery life (days, at most)", ylabel=name)
        axes.margins(0.08)
    count_axis(found, releases)
    delay.set_ylim(bottom=0)
    caption = (
        "A replay, not a trial: it takes every mote to obey, a wake-up to arrive in "
        f"{COMMAND_DELAY_S:g} s, and only the sensor to draw current. Warm-ups and wakings count as time on."
    )
    return mark_simulated(Chart("battery", "The price of saving battery", caption, figure), simulated)
