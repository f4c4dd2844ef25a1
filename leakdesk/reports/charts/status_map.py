"""Each mote's mean and peak, on the site."""

import numpy as np

from leakdesk.model.site import MarkKind
from leakdesk.reports.charts.chart import GREY, Chart, add_key, mark_simulated, sheet
from leakdesk.reports.charts.labels import Label, add_labels
from leakdesk.reports.document import INK, MUTED
from leakdesk.review.status import SiteStatus

_LARGE_DOTS_UP_TO = 40


def status_map(status: SiteStatus) -> Chart:
    site, title = status.trial.site, "Concentration"
    placed = [(m, at, status.motes[m.id]) for m in site.motes if (at := m.position_at(status.period[1]))]
    if not any(totals.count for _, _, totals in placed):
        return Chart("map", title, "No mote on the plan has a valid reading in this period.", None)
    figure, axes = sheet(4.2, 1, 2, more_above_in=0.2)
    rows = np.array([(at.x_m, at.y_m, totals.mean_ppm, totals.peak_ppm) for _, at, totals in placed], float)
    heard = ~np.isnan(rows[:, 2])
    size = 170 if len(placed) <= _LARGE_DOTS_UP_TO else 30
    for one, name, values_ppm in zip(axes, ("Mean", "Peak"), rows.T[2:], strict=True):
        dots = one.scatter(
            rows[heard, 0], rows[heard, 1], size, values_ppm[heard], cmap="inferno_r", edgecolors=INK
        )
        figure.colorbar(dots, ax=one, shrink=0.8)
        if not heard.all():
            one.plot(rows[~heard, 0], rows[~heard, 1], "x", color=INK, markersize=9, label="No data")
        for mark in site.marks_of(MarkKind.EQUIPMENT):
            one.plot(mark.position.x_m, mark.position.y_m, "s", color=GREY, label="Equipment")
        one.set(title=f"{name} (ppm)", xlabel="x east (m)")
        one.margins(0.15)
        one.set_aspect("equal", "box")
        labels = [Label(mote.short_label, at, INK) for mote, at, _ in placed]
        labels += [Label(mark.name, mark.position, MUTED) for mark in site.marks_of(MarkKind.EQUIPMENT)]
        add_labels(one, labels, size**0.5 / 2)
    axes[0].set_ylabel("y north (m)")
    add_key(figure, axes)
    chart = Chart("map", title, "Each map has its own scale. Nothing is known between the motes.", figure)
    return mark_simulated(chart, status.trial.simulated)
