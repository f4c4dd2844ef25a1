"""Every plot of an evaluation, in reading order."""

from leakdesk.reports.charts.chart import Chart, mark_simulated
from leakdesk.reports.charts.position_charts import position_charts
from leakdesk.reports.charts.release_charts import release_charts, timeline_chart
from leakdesk.reports.charts.settings_charts import settings_charts
from leakdesk.review.evaluation import Evaluation


def all_charts(evaluation: Evaluation) -> list[Chart]:
    run, real, ideal = evaluation.run, evaluation.real, evaluation.ideal
    charts = [timeline_chart(run)]
    if run.score.verdicts:
        charts += [*release_charts(run), *position_charts(evaluation)]
    if real:
        charts += settings_charts(real, ideal)
    return [mark_simulated(chart, run.simulated) for chart in charts]
