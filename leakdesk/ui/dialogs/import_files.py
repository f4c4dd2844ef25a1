"""Runs an import, and asks the user whatever its files leave ambiguous."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import QTimeZone
from PySide6.QtWidgets import QComboBox, QWidget

from leakdesk.logbook.tables.cells import AmbiguousError, ImportOptions
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import FormDialog

T = TypeVar("T")
_QUESTIONS = {
    "timezone": ("Time zone", {"UTC": "UTC"}),
    "date_order": ("Dates", {"Day first": "dmy", "Month first": "mdy"}),
    "decimal": (
        "Decimal mark",
        {"Point (1.234 is about one)": "point", "Comma (1,234 is about one)": "comma"},
    ),
    "encoding": (
        "Encoding",
        {"Western Windows": "cp1252", "Central European": "cp1250", "Cyrillic": "cp1251"},
    ),
}


class _Question(FormDialog):
    def __init__(self, parent: QWidget, error: AmbiguousError, then: Callable[[str], object]) -> None:
        super().__init__(parent, "How should this be read?", "Import", str(error).partition("; give --")[0])
        name, self._choices = _QUESTIONS[error.option]
        self._then = then
        self.answer = QComboBox(editable=error.option in ("timezone", "encoding"))
        self.answer.addItems(list(self._choices))
        if error.option == "timezone":
            self.answer.addItem(QTimeZone.systemTimeZoneId().toStdString())
        self.form.addRow(name, self.answer)

    def submit(self) -> None:
        text = self.answer.currentText().strip()
        self._then(self._choices.get(text, text))
        self.accept()


def run_import(
    parent: QWidget,
    controller: AppController,
    read: Callable[[ImportOptions], T],
    then: Callable[[T], object],
) -> None:
    def attempt(options: ImportOptions) -> None:
        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousError):

                def retry(answer: Any, option: str = error.option) -> None:
                    attempt(replace(options, **{option: answer}))

                _Question(parent, error, retry).open()
            else:
                controller.complain(error)

        controller.tasks.run("Importing", lambda: read(options), then, failed)

    attempt(ImportOptions())
