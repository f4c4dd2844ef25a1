"""Asks which part of a logbook had a wrong clock, and when that part really began."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.time_shift import first_reading_ms, part_starts_ms, write_shifted_copy
from leakdesk.model.errors import InputError
from leakdesk.model.units import ALWAYS, local_text
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_logbook_name
from leakdesk.ui.widgets.basic import FieldsDialog, choice, tell
from leakdesk.ui.widgets.release_form import TimeField

_INTRO = (
    "Use this if the computer's clock was wrong during a recording. Readings, marks and alarms move "
    "together. The logbook itself is not changed. Type the true local time like 2026-03-10 14:03:25."
)


def shift_times(window: QWidget, controller: AppController) -> None:
    if source := controller.path:
        controller.tasks.run(
            "Reading the logbook",
            lambda: _starts_ms(source),
            lambda starts_ms: _ask_for_time(window, controller, source, starts_ms),
        )


def _starts_ms(source: Path) -> list[int]:
    with Logbook(source) as logbook:
        first_reading_ms(logbook)  # refuses an empty logbook
        return part_starts_ms(logbook)


def _ask_for_time(window: QWidget, controller: AppController, source: Path, starts_ms: list[int]) -> None:
    dates = [local_text(start_ms, "%Y-%m-%d %H:%M:%S") for start_ms in starts_ms]
    first, until = choice(dates), choice(["The end", *(f"Just before {date}" for date in dates[1:])])
    true_time = TimeField("The true time", None)

    def write(target: Path, shift_ms: int, period: tuple[int, int]) -> None:
        def done(news: str) -> None:
            if controller.recording:  # opening the copy would stop it
                tell(window, f"Wrote {target}. {news}")
            else:
                controller.open(target, then=lambda: tell(window, f"Wrote and opened {target}. {news}"))

        controller.tasks.run("Saving", lambda: write_shifted_copy(source, target, shift_ms, period), done)

    def choose_name() -> None:
        start_ms = starts_ms[first.currentIndex()]
        end_ms = starts_ms[until.currentIndex()] if until.currentIndex() else ALWAYS[1]
        if end_ms <= start_ms:
            raise InputError("The part to shift must end after it starts.")
        shift_ms = true_time.time_ms() - start_ms
        choose_logbook_name(window, "Name the copy", lambda path: write(path, shift_ms, (start_ms, end_ms)))

    fields = {"From the reading dated": first, "Its true time": true_time, "Shift up to": until}
    FieldsDialog(window, "Copy with shifted times", fields, choose_name, _INTRO).open()
