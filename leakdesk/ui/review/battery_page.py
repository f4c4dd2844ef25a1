"""What a battery-saving schedule would have cost in this trial, before it is chosen."""

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from leakdesk.analysis.parameters import PARAMETERS, with_params
from leakdesk.model.errors import InputError
from leakdesk.model.sections import DutySettings
from leakdesk.monitor.recorder import Recorder
from leakdesk.review.duty_plan import USUAL_TURNS, Option, plan_duty
from leakdesk.review.study import Run
from leakdesk.review.summary import GUESS, summary_lines
from leakdesk.review.sweep import Progress, parse_variations
from leakdesk.ui.review.long_job import LongJob
from leakdesk.ui.review.picture import Picture
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import NumberField, ask, button, column, label, named, row
from leakdesk.ui.widgets.table import Cell, Table

_SCHEDULE = {
    "duty_turn_s": "Turn, s",
    "slow_report_s": "Slow reports, s",
    "wake_ppm": "Wake at, ppm",
    "wake_radius_m": "Wake within, m",
    "awake_s": "Stay awake, s",
}
_FIGURES = ("Found", "False alarms", "Mean delay", "Median error", GUESS)


class BatteryPage(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._run: Run | None = None
        self._options: list[Option] = []
        self._selected: int | None = None
        self.turns = named(QLineEdit(", ".join(map(str, USUAL_TURNS))), "Motes to a watch")
        self.fields = {name: NumberField(title) for name, title in _SCHEDULE.items()}
        for name, field in self.fields.items():
            field.setToolTip(f"{PARAMETERS[name].meaning} ({name})")
        self.job = LongJob(state.controller)
        self._start = button("Replay", self._replay)
        self._adopt = button("Use this schedule…", self._ask_adopt)
        self.table = Table("Schedules", ["On watch", "Sensor on", "Battery life", *_FIGURES])
        self.table.when_empty = "Replay shows what sleeping in turns would have cost in this trial."
        self.table.chosen.connect(self._select)
        self.table.fit_height(len(USUAL_TURNS))
        self.picture, self._caption = Picture(), label(role="hint")
        captioned = {"Motes to a watch": self.turns} | {_SCHEDULE[n]: f for n, f in self.fields.items()}
        form = QGridLayout()
        for at, (title, box) in enumerate(captioned.items()):
            form.addWidget(label(title), 0, at)
            form.addWidget(box, 1, at)
        form.addWidget(self._start, 1, len(captioned))
        beneath = row(self._caption, self._adopt)
        beneath.setStretch(0, 1)
        layout = column(form, self.job, self.table, beneath, self.picture)
        layout.setStretchFactor(self.picture, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        if (run := self._state.run) is not self._run:
            self._run = run
            self._show(([], QImage(), ""))
            for name, field in self.fields.items():
                field.set_value(getattr(run.method.settings, name) if run else None)
        self._start.setEnabled(run is not None and not self.job.running)
        self._adopt.setEnabled(self._selected is not None)

    def _replay(self) -> None:
        if not (run := self._run):
            return
        try:
            method = run.method.with_params({name: field.value() for name, field in self.fields.items()})
            (turns,) = parse_variations([f"duty_turns={self.turns.text()}"]).values()
        except InputError as error:
            self._state.controller.complain(error)
            return

        def job(progress: Progress) -> tuple[list[Option], QImage, str]:
            from leakdesk.reports.charts.duty_chart import duty_chart

            options = plan_duty([book.trial_in_period for book in run.books], method, turns, progress)
            chart = duty_chart(options, run.simulated)
            return options, QImage.fromData(chart.png), chart.caption

        self.job.start(job, lambda result: self._show(result) if run is self._run else None)

    def _show(self, result: tuple[list[Option], QImage, str]) -> None:
        self._options, image, caption = result
        self._selected = None
        self.picture.show_image(image)
        self._caption.setText(caption)
        self.table.show_rows([(at, _cells(option)) for at, option in enumerate(self._options)])

    def _select(self, at: int) -> None:
        self._selected = at
        self.refresh()

    def _ask_adopt(self) -> None:
        if self._selected is None:
            return
        option, controller = self._options[self._selected], self._state.controller
        params = {name: getattr(option.settings, name) for name in DutySettings.parameters()}

        def adopt(recorder: Recorder) -> None:
            recorder.change_settings(
                with_params(recorder.settings, params | {"on_percent": round(100 * option.on_share, 1)})
            )

        text = "A mote that is asleep sees no gas at all, not even at the %LEL levels."
        ask(
            self,
            text,
            {
                "Use it": lambda: controller.act(
                    adopt, lambda: controller.announce("The schedule is now the logbook's.")
                )
            },
        )


def _cells(option: Option) -> list[Cell]:
    lines = dict(summary_lines(option.score))
    return [
        Cell(f"1 in {option.settings.duty_turns}", option.settings.duty_turns),
        Cell(f"{100 * option.on_share:.0f} %", option.on_share),
        Cell(f"at most {option.life_days:.0f} days", option.life_days),
        *(Cell(lines[name]) for name in _FIGURES),
    ]
