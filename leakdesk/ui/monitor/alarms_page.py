"""The state of every kind of alarm, and the gas alarms so far."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from leakdesk.analysis.method import LEVELS, SOUND_SWITCHES, detector_title
from leakdesk.analysis.parameters import value_of, with_params
from leakdesk.model.trial import CLOSING_REASONS, Alarm
from leakdesk.model.units import local_text
from leakdesk.monitor.alarms.annunciator import AlarmState, Annunciator, Point
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.sound import Sounder, Tune
from leakdesk.ui.widgets.basic import STRETCH, ChangeDialog, NumberField, button, column, label, row
from leakdesk.ui.widgets.table import NOTHING, Cell, Table

_Action = Callable[[Annunciator, int], str]
_USUAL_SHELVING_MIN = 15
_ALARMS_SHOWN = 200

_POINTS_SHOWN = 8  # more would push the window off a small screen


class AlarmsPage(QWidget):
    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__()
        self._controller = controller
        self._sounder = sounder
        self._point_name = ""
        self._alarm_key: tuple[str, int] | None = None
        self.points = Table("Kinds of alarm", ["Alarm", "State"], [14, 20])
        self.points.when_empty = "Open a logbook, or connect."
        self.points.chosen.connect(self._select_point)
        self._shelve = button("Shelve…", self._ask_shelve)
        self._take_out = button("Out of service…", self._ask_take_out)
        self._restore = button("Restore", self._restore_point)
        self.switches = {name: QCheckBox(name.capitalize()) for name in SOUND_SWITCHES}
        for name, switch in self.switches.items():
            switch.clicked.connect(lambda *_, name=name: self._switch(name))
        self.history = Table("Gas alarms", ["Raised", "By", "Note", "Place"], [8, 12, 6, 20])
        self.history.when_empty = "No gas alarm so far."
        self.history.chosen.connect(self._select_alarm)
        self._closers = [
            button(reason.capitalize(), partial(self._close, reason)) for reason in CLOSING_REASONS
        ]
        self._sound_problem = label(role="error")
        self.setLayout(
            column(
                self.points,
                row(self._shelve, self._take_out, self._restore),
                row("Sound:", *self.switches.values(), STRETCH, button("Test sound", self.test_sound)),
                self._sound_problem,
                self.history,
                row("Close as", *self._closers),
            )
        )

    @property
    def _point(self) -> Point | None:
        return next(
            (p for p in self._controller.snapshot.points if p.condition.name == self._point_name), None
        )

    def refresh(self) -> None:
        snapshot, point = self._controller.snapshot, self._point
        self.points.show_rows(
            [(p.condition.name, [Cell(p.condition.title), _state(p)]) for p in snapshot.points],
            self._point_name,
        )
        self.points.fit_height(min(max(3, len(snapshot.points)), _POINTS_SHOWN))
        for widget in (self._shelve, self._take_out):
            widget.setEnabled(point is not None and self._point_name not in LEVELS)
        self._restore.setEnabled(point is not None and point.is_set_aside)
        for name, switch in self.switches.items():
            switch.setChecked(bool(value_of(snapshot.settings, SOUND_SWITCHES[name])))
        self._sound_problem.setText(self._sounder.problem)
        self._sound_problem.setVisible(bool(self._sounder.problem))
        rows = [
            (
                a.key,
                [
                    Cell(
                        local_text(a.raised_ms),
                        a.raised_ms,
                        None if a.cleared_ms else theme.ALARM,
                        not a.cleared_ms,
                    ),
                    Cell(
                        detector_title(a.detector, snapshot.settings),
                        colour=theme.MUTED if a.silent else None,
                    ),
                    _note(a, snapshot),
                    _place(a, snapshot),
                ],
            )
            for a in reversed(snapshot.shown_alarms[-_ALARMS_SHOWN:])
        ]
        self.history.show_rows(rows, self._chosen_alarm())
        for widget in self._closers:
            widget.setEnabled(self._chosen_alarm() is not None)

    def test_sound(self) -> None:
        self._controller.announce(
            "The gas alarm's sound is playing. If you hear nothing, turn the volume up."
        )
        self._sounder.once(Tune.GAS)

    def _chosen_alarm(self) -> tuple[str, int] | None:
        """The one selected, or else the latest, if it has not been closed."""
        shown = self._controller.snapshot.shown_alarms
        if any(alarm.key == self._alarm_key for alarm in shown):
            return self._alarm_key
        latest = self._latest_alarm()
        return latest.key if latest and not latest.closed_as else None

    def _latest_alarm(self) -> Alarm | None:
        return next((a for a in reversed(self._controller.snapshot.shown_alarms) if not a.silent), None)

    def _select_point(self, name: str) -> None:
        self._point_name = name
        self.refresh()

    def _select_alarm(self, key: tuple[str, int] | None) -> None:
        self._alarm_key = key
        self.refresh()

    def _close(self, reason: str) -> None:
        """Closes the chosen alarm. An older one stays selected, or a second press would close another."""
        if key := self._chosen_alarm():
            latest = self._latest_alarm()
            kept = key if latest and latest.key != key and not latest.closed_as else None
            self._controller.act(
                lambda recorder: recorder.close_alarm(key, reason), lambda: self._select_alarm(kept)
            )

    def _switch(self, name: str) -> None:
        sounds = self.switches[name].isChecked()

        def change(recorder: Recorder) -> None:
            recorder.change_settings(with_params(recorder.settings, {SOUND_SWITCHES[name]: sounds}))

        self._controller.act(change)

    def _restore_point(self) -> None:
        name = self._point_name
        self._controller.operate_alarms(lambda annunciator, _: annunciator.restore(name))

    def _ask_shelve(self) -> None:
        name, minutes, reason = self._point_name, NumberField("The time", _USUAL_SHELVING_MIN), QLineEdit()

        def read() -> _Action:
            typed = (minutes.value(), reason.text())
            return lambda annunciator, now_ms: annunciator.shelve(name, *typed, now_ms)

        self._ask("Shelve", {"Minutes": minutes, "Reason": reason}, read, "until the time is up")

    def _ask_take_out(self) -> None:
        name, reason = self._point_name, QLineEdit()

        def read() -> _Action:
            why = reason.text()
            return lambda annunciator, _: annunciator.take_out(name, why)

        self._ask(
            "Out of service", {"Reason": reason}, read, "until it is restored, or the logbook is opened again"
        )

    def _ask(self, verb: str, fields: dict[str, QWidget], read: Callable[[], _Action], until: str) -> None:
        if point := self._point:
            intro = f"It will not sound {until}. It is still shown and logged."
            ChangeDialog(
                self, f"{verb}: {point.condition.title}", fields, read, self._controller.operate_alarms, intro
            ).open()


def _note(alarm: Alarm, snapshot: Snapshot) -> Cell:
    if alarm.closed_as or alarm.silent:
        return Cell(alarm.closed_as or "silent")
    if alarm.cleared_ms is not None:
        return Cell(alarm.clear_reason) if alarm.clear_reason else NOTHING
    for point in snapshot.points:
        if point.condition.name == alarm.detector and point.is_alarming:
            is_new = point.wants_acknowledging and alarm.raised_ms > point.acknowledged_episode
            return Cell("new", colour=theme.ALARM, bold=True) if is_new else Cell("acknowledged")
    return NOTHING


def _place(alarm: Alarm, snapshot: Snapshot) -> Cell:
    if not alarm.position:
        return NOTHING
    place = snapshot.site.place_in_words(alarm.position, alarm.raised_ms, alarm.radius_m)
    return Cell(f"Source {alarm.source}, {place}" if alarm.source else place)


def _state(point: Point) -> Cell:
    text = point.state.value
    if point.shelved_until_ms:
        text += f" to {local_text(point.shelved_until_ms, '%H:%M')}"
    if point.condition.active and not point.is_alarming:
        text = f"ACTIVE, {text}"
    if point.state is AlarmState.NORMAL:
        return Cell(text, colour=theme.MUTED)
    colour = theme.ALARM if point.is_alarming else theme.WARNING_INK
    return Cell(
        f"{text}: {point.reason}" if point.reason else text, colour=colour, bold=point.wants_acknowledging
    )
