"""Learns the site from the marked releases, shows the gain, and adopts the result only on request."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from leakdesk.analysis.evaluation.calibration.held_out import Outcome, calibrate
from leakdesk.logbook.files import replace_file
from leakdesk.model.calibration import Calibration, load_calibration
from leakdesk.monitor.recorder import Recorder
from leakdesk.review.calibration_text import gain_text, learned_lines
from leakdesk.review.study import Book
from leakdesk.ui.dialogs.file_choosers import choose_file, choose_name
from leakdesk.ui.review.long_job import LongJob
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import STRETCH, ask, button, column, label, row

_FILES = "Calibrations (*.json)"
_ABOUT = (
    "Calibrate learns from the marked releases how far the vane is out, how plumes spread here, and which "
    "sensors respond weakly. It changes nothing until you adopt the result."
)


class CalibrationPanel(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state, self._controller = state, state.controller
        self._offered: Calibration | None = None
        self._gain = ""
        self._books: list[Book] = []  # that it was learned from
        self.job = LongJob(state.controller)
        self.job.bar.setFormat("%p %")
        self._start = button("Calibrate", self._calibrate, primary=True)
        self._load = button("Load…", lambda: choose_file(self, "Load a calibration", _FILES, self._read))
        self._adopt, self._save = button("Adopt…", self._ask_to_adopt), button("Save…", self._choose_name)
        self._remove = button("Stop using it", lambda: self._use(None))
        self.learned, self.gain, self.in_use = label(wrap=True), label(wrap=True), label(role="hint")
        self.setFixedWidth(380)
        self.setLayout(
            column(
                label("Site calibration", "heading"),
                row(self._start, self._load, STRETCH),
                self.job,
                self.learned,
                self.gain,
                row(self._adopt, self._save, STRETCH),
                STRETCH,
                self.in_use,
                row(self._remove, STRETCH),
            )
        )
        self._controller.opened.connect(lambda: self._offer(None, ""))

    def refresh(self) -> None:
        run, in_use = self._state.run, self._controller.snapshot.settings.calibration
        if self._books and not (run and run.books == self._books):  # its data or marks have changed
            self._offered, self._gain, self._books = None, "", []
        shown = self._offered or in_use
        lines = [f"{name}: {text}." for name, text in learned_lines(shown)] if shown else [_ABOUT]
        self.learned.setText("\n\n".join(lines))
        self.gain.setText(self._gain)
        source = f"uses the calibration from {in_use.learned_from}" if in_use else "is not calibrated"
        self.in_use.setText(f"This logbook {source}.")
        self._start.setEnabled(run is not None and not self.job.running)
        self._load.setEnabled(self._controller.path is not None)
        self._adopt.setEnabled(self._offered not in (None, in_use))
        self._save.setEnabled(shown is not None)
        self._remove.setVisible(in_use is not None)

    def _calibrate(self) -> None:
        if not (run := self._state.run):
            return
        trials, name = [book.trial_in_period for book in run.books], ", ".join(b.name for b in run.books)

        def show(outcome: Outcome) -> None:
            self._offer(outcome.calibration, gain_text(outcome) + " The data is simulated." * run.simulated)
            self._books = run.books

        self.job.start(lambda progress: calibrate(trials, run.method.settings, name, progress), show)

    def _read(self, path: Path) -> None:
        note = (
            f"This is from {path.name}. Adopt it only if the anemometer and the motes are as they were then."
        )
        self._controller.tasks.run("", lambda: load_calibration(path), lambda read: self._offer(read, note))

    def _offer(self, calibration: Calibration | None, gain: str) -> None:
        self._offered, self._gain, self._books = calibration, gain, []
        self._controller.changed.emit()

    def _ask_to_adopt(self) -> None:
        offered = self._offered
        when = "Live positions change at once." if self._controller.recording else "Review is scored again."
        ask(self, f"Use this calibration in this logbook? {when}", {"Adopt": lambda: self._use(offered)})

    def _use(self, calibration: Calibration | None) -> None:
        def change(recorder: Recorder) -> None:
            recorder.change_settings(replace(recorder.settings, calibration=calibration))

        self._controller.act(change, self._state.rescore)

    def _choose_name(self) -> None:
        if not (shown := self._offered or self._controller.snapshot.settings.calibration):
            return

        def write(path: Path) -> None:
            self._controller.tasks.run(
                "Saving",
                lambda: replace_file(path, shown.to_json().encode()),
                lambda _: self._controller.announce(f"Saved {path.name}"),
            )

        choose_name(self, "Save the calibration", _FILES, "calibration.json", write)
