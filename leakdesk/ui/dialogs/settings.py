"""Edits settings: the open logbook's, or those of a rerun. It also fits histograms to a trial."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QListWidget, QStackedWidget, QWidget

from leakdesk.analysis.evaluation.fitting import fit_histograms
from leakdesk.logbook.reader import Logbook
from leakdesk.model.histograms import Histograms, load_histograms
from leakdesk.model.method import DETECTORS, LOCALIZERS, Method
from leakdesk.model.settings import PARAMETERS, PROFILES, Settings, parameters_in, profile_settings
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import LOGBOOKS, choose_file
from leakdesk.ui.widgets.basic import STRETCH, FormDialog, NumberField, button, choice, label, named, row


class _SettingsForm(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        controller: AppController,
        words: tuple[str, str, str],
        settings: Settings,
        left_out: Collection[str],
    ) -> None:
        """`words` are the title, the confirming button and the introduction."""
        super().__init__(parent, *words)
        self.setMinimumWidth(800)
        self._controller = controller
        self._given = settings
        self._histograms: Histograms | None = None
        self.profile = choice(PROFILES)
        self.profile.activated.connect(self._reset)
        self.form.addRow("Profile", row(self.profile, button("Restore its defaults", self._reset), STRETCH))
        self._source = label()
        fit, load = button("Fit to a logbook…", self._fit), button("Load…", self._load)
        self.form.addRow("Histograms", row(self._source, STRETCH, fit, load))

        self.fields: dict[str, QCheckBox | NumberField] = {}
        self.groups, stack = named(QListWidget(), "Groups"), QStackedWidget()
        self.groups.setFixedWidth(120)
        self.groups.currentRowChanged.connect(stack.setCurrentIndex)
        pages: dict[str, QFormLayout] = {}
        for name, spec in PARAMETERS.items():
            if name in left_out:
                continue
            if spec["group"] not in pages:
                page = QWidget()
                pages[spec["group"]] = QFormLayout(page)
                stack.addWidget(page)
                self.groups.addItem(spec["group"])
            field = self.fields[name] = (
                named(QCheckBox(), name) if spec["type"] is bool else NumberField(name)
            )
            field.setFixedWidth(80)
            pages[spec["group"]].addRow(name, row(field, label(spec["meaning"], "hint")))
        self.form.addRow(row(self.groups, stack))
        self.groups.setCurrentRow(0)
        self._fill(settings)

    def typed(self) -> Settings:
        params = {
            name: f.isChecked() if isinstance(f, QCheckBox) else f.value() for name, f in self.fields.items()
        }
        return replace(
            self._given, profile=self.profile.currentText(), histograms=self._histograms
        ).with_params(params)

    def _reset(self) -> None:
        self._fill(profile_settings(self.profile.currentText()))

    def _fill(self, settings: Settings) -> None:
        self.profile.setCurrentText(settings.profile)
        self._use(settings.histograms)
        for name, field in self.fields.items():
            if isinstance(field, QCheckBox):
                field.setChecked(getattr(settings, name))
            else:
                field.set_value(getattr(settings, name))

    def _use(self, histograms: Histograms | None) -> None:
        self._histograms = histograms
        self._source.setText(
            f"Fitted to {histograms.source[:40]}" if histograms else "Shipped, from the simulator"
        )

    def _load(self) -> None:
        def load(path: Path) -> None:
            self._controller.tasks.run("", lambda: load_histograms(path), self._use, self.show_problem)

        choose_file(self, "Load histograms", "Histograms (*.json)", load)

    def _fit(self) -> None:
        choose_file(
            self, "Fit to a trial with marked releases", LOGBOOKS, lambda p: self.guarded(self.fit_to, p)
        )

    def fit_to(self, path: Path) -> None:
        settings = self.typed()

        def fit() -> Histograms:
            with Logbook(path) as logbook:
                return fit_histograms([logbook.trial()], settings, path.name)

        self._controller.tasks.run("Fitting histograms", fit, self._use, self.show_problem)


class SettingsDialog(_SettingsForm):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        intro = "These apply to live alarms and to the score. The logbook keeps the earlier settings too."
        super().__init__(
            parent, controller, ("Settings", "Apply", intro), controller.snapshot.settings, ["whole_record"]
        )

    def submit(self) -> None:
        settings = self.typed()
        self.confirm.setEnabled(False)
        self._controller.act(
            lambda recorder: recorder.change_settings(settings), self.accept, self.show_problem
        )


class RerunDialog(_SettingsForm):
    def __init__(
        self, parent: QWidget, controller: AppController, method: Method, then: Callable[[Method], object]
    ) -> None:
        words = ("Rerun", "Rerun", "This scores the same readings another way. The logbook does not change.")
        super().__init__(
            parent,
            controller,
            words,
            method.settings,
            parameters_in("Checks", "Battery", "Operating", "Duty cycle"),
        )
        self._then = then
        self.detector = named(choice(DETECTORS, method.detector), "Detector")
        self.localizer = named(choice(LOCALIZERS, method.localizer), "Localizer")
        self.form.insertRow(0, "Method", row(self.detector, self.localizer, STRETCH))
        (own,) = self.groups.findItems(method.detector.capitalize(), Qt.MatchFlag.MatchExactly)
        self.groups.setCurrentItem(own)

    def submit(self) -> None:
        self._then(Method(self.typed(), self.detector.currentText(), self.localizer.currentText()))
        self.accept()
