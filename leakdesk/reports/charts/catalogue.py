"""Every plot of an evaluation, in reading order."""

from leakdesk.reports.charts.chart import Chart
from leakdesk.reports.charts.position_charts import position_charts
from leakdesk.reports.charts.release_charts import release_charts, timeline_chart
from leakdesk.reports.charts.settings_charts import settings_charts
from leakdesk.review.evaluation import Evaluation

_SIMULATED = "#5e35b1"


def all_charts(evaluation: Evaluation) -> list[Chart]:
    run, real, ideal = evaluation.run, evaluation.real, evaluation.ideal
    charts = [timeline_chart(run)]
    if run.score.verdicts:
        charts += [*release_charts(run), *position_charts(run, ideal.own.score if ideal else None)]
    if real:
        charts += settings_charts(real, ideal)
    for chart in charts:
        if chart.figure and run.simulated:  # on the picture itself, which travels without its report
            chart.figure.text(0.998, 0.995, "SIMULATED", color=_SIMULATED, size=8, ha="right", va="top")
    return charts
