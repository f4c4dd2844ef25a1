"""The wizard's second step: what the import will give, what it assumed, and the same import as a command."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QComboBox, QPlainTextEdit, QRadioButton, QWidget

from leakdesk.logbook.tables.drafts.import_draft import ImportDraft
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.trial import Trial
from leakdesk.model.units import utc_text
from leakdesk.ui.dialogs.file_choosers import choose_profile_file
from leakdesk.ui.dialogs.import_files import without_column_advice
from leakdesk.ui.import_wizard.preview_plots import PreviewPlots
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, named, row


class CheckPage(QWidget):
    profile_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._draft: ImportDraft | None = None
        self._trial: Trial | None = None
        self.summary = label(role="heading", wrap=True)
        self.mote = named(QComboBox(), "Mote to show")
        self.mote.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.mote.activated.connect(self._draw)
        self.plots = PreviewPlots()
        self._warnings_title = label()
        self.warnings = self._text_box("Warnings", 4)
        self.profile = named(QComboBox(), "Profile")
        self.profile.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.profile.activated.connect(lambda _: self.profile_chosen.emit(self.profile.currentData()))
        self.own_profile = button("From a file…", self._choose_profile)
        self.measured, self.simulated = QRadioButton("measured"), QRadioButton("simulated")
        for answer in (self.measured, self.simulated):
            answer.clicked.connect(self._answer)
        self.command = self._text_box("The same import as a command", 2)
        copy = button("Copy", lambda: QApplication.clipboard().setText(self.command.toPlainText()))
        top = row(self.summary, "Show", self.mote)
        top.setStretchFactor(self.summary, 1)
        layout = column(
            top,
            self.plots,
            self._warnings_title,
            self.warnings,
            row(
                "Profile",
                self.profile,
                self.own_profile,
                STRETCH,
                "This data is",
                self.measured,
                self.simulated,
            ),
            row("As a command", self.command, copy),
        )
        layout.setStretchFactor(self.plots, 1)
        self.setLayout(layout)

    def show_preview(self, draft: ImportDraft, trial: Trial) -> None:
        self._draft, self._trial = draft, trial
        self.summary.setText(_summary(trial))
        self.mote.clear()
        for mote in trial.site.motes:
            self.mote.addItem(mote.label, mote.id)
        if len(trial.readings):
            highest = trial.readings["mote_id"][np.argmax(np.nan_to_num(trial.readings["ppm"], nan=-np.inf))]
            self.mote.setCurrentIndex(self.mote.findData(int(highest)))
        self._warnings_title.setText(
            "These warnings will stay with the logbook:"
            if trial.warnings
            else "Nothing was assumed or left out."
        )
        warnings = map(without_column_advice, trial.warnings)
        self.warnings.setPlainText("\n".join(f"\N{BULLET} {warning}" for warning in warnings))
        self.warnings.setVisible(bool(trial.warnings))
        self.profile.clear()
        if draft.is_export:
            self.profile.addItem("As stored in the folder", "")
        for name, profile in shipped_profiles().items():
            self.profile.addItem(f"{name}: {profile.description}", name)
        if (chosen := draft.answers.get("profile", "")) and chosen not in shipped_profiles():
            self.profile.addItem(Path(chosen).name, chosen)
        self.profile.setCurrentIndex(self.profile.findData(chosen))
        self.measured.setEnabled(not trial.simulated)  # data that is marked as simulated stays so
        if draft.is_export and draft.simulated is None:
            (self.simulated if trial.simulated else self.measured).setChecked(True)
        self._answer()
        self._draw()

    def _choose_profile(self) -> None:
        choose_profile_file(self, lambda path: self.profile_chosen.emit(str(path)))

    def _answer(self) -> None:
        if self._draft:
            is_answered = self.measured.isChecked() or self.simulated.isChecked()
            self._draft.simulated = self.simulated.isChecked() if is_answered else None
            self.command.setPlainText(self._draft.command())

    def _draw(self) -> None:
        if self._trial:
            self.plots.show_trial(self._trial, self.mote.currentData())

    def _text_box(self, name: str, lines: int) -> QPlainTextEdit:
        box = named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), name)
        box.setFixedHeight(lines * box.fontMetrics().lineSpacing() + 14)
        return box


def _summary(trial: Trial) -> str:
    counts = {
        "mote": len(trial.site.motes),
        "reading": len(trial.readings),
        "wind sample": len(trial.wind),
        "release": len(trial.releases),
    }
    text = ", ".join(f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items())
    if not len(trial.readings):
        return text
    return f"{text}. From {utc_text(int(trial.readings['received_ms'][0]))} to {utc_text(trial.last_ms)}."
