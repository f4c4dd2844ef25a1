"""Edits settings: the open logbook's, or those of a rerun. It also fits histograms to a trial."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QListWidget, QStackedWidget, QWidget

from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.analysis.evaluation.fitting import fit_histograms
from leakdesk.analysis.localizers.registry import LOCALIZERS
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import PARAMETERS, chosen_profile, value_of, with_params
from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.histograms import Histograms, load_histograms
from leakdesk.model.parameters import Parameter, Stage, Value
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.sections import CheckSettings, ScoringSettings
from leakdesk.model.settings import Settings
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import LOGBOOKS, choose_file, choose_profile_file
from leakdesk.ui.widgets.basic import STRETCH, FormDialog, NumberField, button, choice, label, named, row
from leakdesk.ui.widgets.focus import order_tabs

_Field = QCheckBox | QComboBox | NumberField
_MAIN_PAGE, _HISTOGRAMS_PAGE = "Main settings", "Histograms"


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
        self.setMinimumWidth(920)
        self._controller = controller
        self._given = settings
        self._histograms: Histograms | None = None
        self._profiles = {name: chosen_profile(name) for name in shipped_profiles()}
        self._profiles[settings.profile] = settings.profile_defaults
        self.profile = named(choice(self._profiles), "Gas and sensor")
        self.profile.activated.connect(self._reset)
        own, restore = button("From a file…", self._load_profile), button("Restore its defaults", self._reset)
        self.form.addRow("Gas and sensor", row(self.profile, own, restore, STRETCH))

        self.fields: dict[str, _Field] = {}
        self.groups, self._stack = named(QListWidget(), "Groups"), QStackedWidget()
        self.groups.setFixedWidth(180)
        self.groups.currentRowChanged.connect(self._stack.setCurrentIndex)
        self._pages: dict[str, QGridLayout] = {}
        shown = [spec for name, spec in PARAMETERS.items() if name not in left_out]
        for spec in sorted(shown, key=lambda spec: not spec.basic):
            self._add_field(spec)
        self._source = label()
        fit, load = button("Fit to a logbook…", self._fit), button("Load…", self._load)
        page = self._page(_HISTOGRAMS_PAGE)
        page.addWidget(label("The two-stage detector compares readings with these.", "hint"), 0, 0, 1, 4)
        page.addLayout(row(self._source, fit, load, STRETCH), 1, 0, 1, 4)
        for page in self._pages.values():
            page.setRowStretch(page.rowCount(), 1)
        self.form.addRow(row(self.groups, self._stack))
        self.groups.setCurrentRow(0)
        self._fill(settings)

    def show_field(self, name: str) -> None:
        """Turn to the page that holds it."""
        self.groups.setCurrentRow(self._stack.indexOf(self.fields[name].parentWidget() or self))

    def typed(self) -> Settings:
        chosen = self._profiles[self.profile.currentText()]
        settings = replace(
            self._given, profile=chosen.profile, own_profile=chosen.own_profile, histograms=self._histograms
        )
        return with_params(settings, {name: self._checked(name) for name in self.fields})

    def _checked(self, name: str) -> Value:
        spec = PARAMETERS[name]
        try:
            spec.check(value := spec.convert(_typed(self.fields[name])))
        except InputError as error:
            self.show_field(name)
            self.fields[name].setFocus(Qt.FocusReason.TabFocusReason)  # which selects its text
            raise InputError(str(error).replace(f"{name} must", f"{spec.label} must")) from None
        return value

    def _page(self, title: str) -> QGridLayout:
        if title not in self._pages:
            page = QWidget()
            self._pages[title] = QGridLayout(page)
            self._pages[title].setColumnStretch(3, 1)
            self._stack.addWidget(page)
            self.groups.addItem(title)
        return self._pages[title]

    def _add_field(self, spec: Parameter) -> None:
        field: _Field
        if spec.choices:
            field = named(choice(spec.choices), spec.label)
        elif isinstance(spec.default, bool):
            field = named(QCheckBox(), spec.label)
        else:
            field = NumberField(spec.label)
            field.setFixedWidth(90)
        field.setToolTip(f"On the command line: --param {spec.name}=…")
        self.fields[spec.name] = field
        page = self._page(_MAIN_PAGE if spec.basic else spec.section.title)
        at, meaning = page.rowCount(), label(f"{spec.meaning}.", "hint")
        for column, widget in enumerate((label(spec.label), field, label(spec.unit), meaning)):
            page.addWidget(widget, at, column)

    def _load_profile(self) -> None:
        def load(path: Path) -> None:
            settings = chosen_profile(str(path))
            if settings.profile not in self._profiles:
                self.profile.addItem(settings.profile)
            self._profiles[settings.profile] = settings
            self._fill(settings)

        choose_profile_file(self, lambda path: self.guarded(load, path))

    def _reset(self) -> None:
        self._fill(self._profiles[self.profile.currentText()])

    def _fill(self, settings: Settings) -> None:
        self.profile.setCurrentText(settings.profile)
        self._use(settings.histograms)
        for name, field in self.fields.items():
            value = value_of(settings, name)
            if isinstance(field, QCheckBox):
                field.setChecked(bool(value))
            elif isinstance(field, QComboBox):
                field.setCurrentText(str(value))
            else:
                field.set_value(float(value))

    def _use(self, histograms: Histograms | None) -> None:
        self._histograms = histograms
        self._source.setText(f"Fitted to {histograms.source[:40]}" if histograms else "Those of the profile")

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


def _typed(field: _Field) -> Value:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    return field.currentText() if isinstance(field, QComboBox) else field.value()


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
            [
                name
                for name, spec in PARAMETERS.items()
                if spec.section is CheckSettings
                or (spec.affects is Stage.NONE and spec.section is not ScoringSettings)
            ],
        )
        self._then = then
        self.detector = named(choice(DETECTORS, method.detector), "Detector")
        self.localizer = named(choice(LOCALIZERS, method.localizer), "Localizer")
        self.form.insertRow(0, "Method", row(self.detector, self.localizer, STRETCH))
        order_tabs(self.profile, self.detector, self.localizer, self.profile)  # takes its place, before it
        self.detector.setFocus()
        self.show_field(next(iter(method.detector_type.usual_variations(method.settings)), "step_s"))

    def submit(self) -> None:
        self._then(Method(self.typed(), self.detector.currentText(), self.localizer.currentText()))
        self.accept()
