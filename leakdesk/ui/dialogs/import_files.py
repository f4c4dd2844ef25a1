"""Runs an import, and asks the user whatever its files leave ambiguous."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QTimeZone
from PySide6.QtWidgets import QComboBox, QWidget

from leakdesk.logbook.tables.cells import AmbiguousError, ImportOptions
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import FormDialog, named

T = TypeVar("T")


class Question(NamedTuple):
    name: str
    choices: dict[str, str]  # the answers to offer, by their wording
    example: str = ""  # if it is given, any answer may be typed


# By the field of ImportOptions that each one fills.
QUESTIONS = {
    "timezone": Question("Time zone of the file", {"UTC": "UTC"}, "UTC, +02:00 or America/Denver"),
    "start": Question("Elapsed times count from", {}, "2026-03-10 14:00:00"),
    "date_order": Question("Dates", {"Day first": "dmy", "Month first": "mdy"}),
    "decimal": Question(
        "Decimal mark", {"Point (1.234 is about one)": "point", "Comma (1,234 is about one)": "comma"}
    ),
    "encoding": Question(
        "Encoding", {"Western Windows": "cp1252", "Central European": "cp1250", "Cyrillic": "cp1251"}, "cp932"
    ),
    "origin": Question("Origin (latitude, longitude)", {}, "52.0012, -1.4998"),
}


def answer_box(option: str, may_be_empty: bool = False) -> QComboBox:
    question = QUESTIONS[option]
    box = named(QComboBox(editable=bool(question.example)), question.name)
    own_zone = QTimeZone.systemTimeZoneId().toStdString()
    zones = {own_zone: own_zone} if option == "timezone" else {}
    for text, answer in (({"": ""} if may_be_empty else {}) | question.choices | zones).items():
        box.addItem(text, answer)
    if field := box.lineEdit():
        field.setPlaceholderText(f"like {question.example}")
    return box


def answer_in(box: QComboBox) -> str:
    text = box.currentText().strip()
    return str(box.itemData(box.findText(text)) or text)


def problem_in_words(error: Exception) -> str:
    """The error's text without the advice that is meant for the command line."""
    if isinstance(error, AmbiguousError):
        return f"{str(error).partition('; give --')[0]}. Fill in '{QUESTIONS[error.option].name}'."
    return without_column_advice(str(error))


def without_column_advice(text: str) -> str:
    return " ".join(part for part in re.split(r"(?<=\.) (?=[A-Z])", text) if "--column" not in part) or text


class _Question(FormDialog):
    def __init__(self, parent: QWidget, error: AmbiguousError, then: Callable[[str], object]) -> None:
        super().__init__(parent, "How should this be read?", "Import", problem_in_words(error))
        self._then = then
        self.answer = answer_box(error.option)
        self.form.addRow(QUESTIONS[error.option].name, self.answer)

    def submit(self) -> None:
        self._then(answer_in(self.answer))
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
