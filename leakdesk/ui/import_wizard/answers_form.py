"""The questions that a file can leave open, such as its time zone. Each appears when it is needed."""

from PySide6.QtCore import QTimeZone
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QWidget

from leakdesk.ui.dialogs.import_files import QUESTIONS, answer_box, answer_in
from leakdesk.ui.widgets.basic import label

_PER_ROW = 3


class AnswersForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {
            option: answer_box(option, may_be_empty=True) for option in QUESTIONS
        }
        self._labels: dict[str, QLabel] = {option: label(QUESTIONS[option].name) for option in QUESTIONS}
        self._asked: set[str] = set()
        self.show_all = QCheckBox("Show all options")
        self.show_all.toggled.connect(self._arrange)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for option, box in self.boxes.items():
            self._labels[option].setBuddy(box)
            self._grid.addWidget(self._labels[option])
            self._grid.addWidget(box)
        for place in range(_PER_ROW):
            self._grid.setColumnStretch(2 * place + 1, 1)
        self._arrange()

    def answers(self) -> dict[str, str]:
        return {option: answer_in(box) for option, box in self.boxes.items()}

    def suggest(self, answers: dict[str, str]) -> None:
        """Fills in answers, except those that the user has entered."""
        for option, box in self.boxes.items():
            if answers.get(option) and not answer_in(box):
                box.setCurrentIndex(max(0, box.findData(answers[option])))
                if answer_in(box) != answers[option]:
                    box.setEditText(answers[option])
        self._arrange()

    def ask(self, options: set[str]) -> None:
        """Shows those questions. A time zone is proposed, and the other answers are left to the user."""
        self._asked |= options
        if options & {"timezone", "start"}:
            self.suggest({"timezone": QTimeZone.systemTimeZoneId().toStdString()})
        self._arrange()

    def _arrange(self) -> None:
        shown = [
            o
            for o, box in self.boxes.items()
            if self.show_all.isChecked() or o in self._asked or answer_in(box)
        ]
        for option, box in self.boxes.items():
            for offset, widget in enumerate((self._labels[option], box)):
                if option in shown:
                    row, place = divmod(shown.index(option), _PER_ROW)
                    self._grid.removeWidget(widget)
                    self._grid.addWidget(widget, row, 2 * place + offset)
                widget.setVisible(option in shown)
