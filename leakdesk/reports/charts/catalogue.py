"""Every plot of an evaluation, in reading order."""

from typing import NamedTuple

from leakdesk.reports.charts.chart import Chart, mark_simulated
from leakdesk.reports.charts.position_charts import estimates_chart, ideal_errors_chart
from leakdesk.reports.charts.release_charts import release_charts, timeline_chart
from leakdesk.reports.charts.settings_charts import settings_charts
from leakdesk.reports.charts.site_plan import site_plan
from leakdesk.review.evaluation import Evaluation
from leakdesk.review.study import Run


class Charts(NamedTuple):
    own: list[Chart]  # of the run's own method; the site plan is the first
    published: list[Chart]

    @property
    def all(self) -> list[Chart]:
        return [*self.own, *self.published]


def own_charts(run: Run) -> list[Chart]:
    """The plots of the run's own method, which need no sweep."""
    charts = [site_plan(run.books[0].trial.site, 5.6, verdicts=run.score.verdicts), timeline_chart(run)]
    if run.score.verdicts:
        charts += [*release_charts(run), estimates_chart(run)]
    return [mark_simulated(chart, run.simulated) for chart in charts]


def published_charts(evaluation: Evaluation) -> list[Chart]:
    recorded, ideal = evaluation.recorded, evaluation.ideal
    charts = list(settings_charts(recorded, ideal)) if recorded else []
    if recorded and ideal:
        charts.insert(0, ideal_errors_chart(recorded.own.score, ideal.own.score))
    return [mark_simulated(chart, evaluation.run.simulated) for chart in charts]
