"""Small building blocks. Every label and message made here shows its text as plain text."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from leakdesk.logbook.tables.cells import parse_number
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.monitor.open_logbook import UnsavedError
from leakdesk.ui import theme
from leakdesk.ui.widgets.focus import tab_stops
from leakdesk.ui.widgets.push_button import PushButton

STRETCH = None
_Field = QLineEdit | QComboBox | QAbstractSpinBox
W = TypeVar("W", bound=QWidget)
C = TypeVar("C")
# Makes a change, and then calls the first callback, or the second with the error.
Apply = Callable[[C, Callable[[], object] | None, Callable[[Exception], object] | None], object]


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap or role in ("hint", "error"))
    return widget


def set_role(widget: QLabel, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.changeEvent(QEvent(QEvent.Type.StyleChange))  # or it keeps its old padding


def button(
    text: str, on_click: Callable[[], object], large: bool = False, icon: str = "", primary: bool = False
) -> QPushButton:
    """A button. `primary` is for the one thing that a screen is there to do."""
    widget = PushButton(text)
    widget.setProperty("large", large)
    widget.setProperty("primary", primary)
    if icon:
        theme.set_icon(widget, icon)
        widget.setIconSize(QSize(20, 20) if large else QSize(16, 16))
    widget.clicked.connect(lambda: on_click())
    return widget


def named(widget: W, name: str) -> W:
    """The name that a screen reader, and an error message, gives the widget."""
    widget.setAccessibleName(name)
    return widget


def choice(options: Iterable[str], current: str = "") -> QComboBox:
    box = QComboBox()
    box.addItems([str(option) for option in options])
    box.setCurrentText(current)
    return box


def row(*items: QWidget | QLayout | str | None) -> QBoxLayout:
    return _fill(QHBoxLayout(), items)


def column(*items: QWidget | QLayout | str | None) -> QBoxLayout:
    return _fill(QVBoxLayout(), items)


def _fill(layout: QBoxLayout, items: tuple[QWidget | QLayout | str | None, ...]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(theme.GAP_PX)
    for item in items:
        if item is STRETCH:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(label(item) if isinstance(item, str) else item)
    return layout


class NumberField(QLineEdit):
    """Takes a decimal point or a decimal comma, whatever the locale."""

    def __init__(self, name: str, value: float | None = None) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumWidth(48)
        self.set_value(value)

    def set_value(self, value: float | None) -> None:
        self.setText("" if value is None else f"{round(value, 9):.12g}")

    def optional(self) -> float | None:
        text = self.text().strip()
        try:
            return parse_number(text, "," if "," in text else ".") if text else None
        except ValueError:
            raise InputError(f"{self.accessibleName()} must be a number, not {text!r}.") from None

    def value(self) -> float:
        if (value := self.optional()) is None:
            raise InputError(f"{self.accessibleName()} is empty. Type a number.")
        return value


class FormDialog(QDialog):
    """A form whose errors appear inside it, so that nothing typed is lost."""

    def __init__(self, parent: QWidget, title: str, confirm: str = "OK", intro: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.form = QFormLayout()
        self.problem = label(role="error")
        buttons = QDialogButtonBox()
        self.confirm = buttons.addButton(confirm, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton(QDialogButtonBox.StandardButton.Cancel)  # second, since Tab goes in this order
        buttons.accepted.connect(lambda: self.guarded(self.submit))
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        if intro:
            layout.addWidget(label(intro, wrap=True))
        layout.addLayout(self.form)
        layout.addWidget(self.problem)
        layout.addWidget(buttons)
        self.confirm.setDefault(True)  # only once it is in the dialog, or Enter would cancel

    def showEvent(self, event: QShowEvent) -> None:
        """Typing replaces the text of the first field, unless another was chosen."""
        super().showEvent(event)
        if event.spontaneous():
            return
        field = self.focusWidget()
        if not isinstance(field, _Field):
            field = next((stop for stop in tab_stops(self) if isinstance(stop, _Field)), self.confirm)
            field.setFocus()
        if isinstance(field, QLineEdit | QAbstractSpinBox):
            field.selectAll()

    def submit(self) -> None:
        """Do the job, then call `accept`. A LeakDeskError raised here is shown in the form."""
        self.accept()

    def show_problem(self, error: Exception) -> None:
        self.problem.setText(str(error))
        self.confirm.setEnabled(True)

    def guarded(self, action: Callable[..., object], *arguments: object) -> None:
        self.problem.clear()
        try:
            action(*arguments)
        except LeakDeskError as error:
            self.show_problem(error)


class FieldsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        fields: Mapping[str, QWidget],
        then: Callable[[], object],
        intro: str = "",
    ) -> None:
        super().__init__(parent, title, intro=intro)
        self.fields = fields
        self._then = then
        for name, field in fields.items():
            self.form.addRow(name, field)
        next(iter(fields.values())).setFocus()

    def submit(self) -> None:
        self._then()
        self.accept()


class ChangeDialog(FieldsDialog, Generic[C]):
    """A form that makes one change.

    `read` turns the fields into a change. If that is refused, the dialog says why.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        fields: Mapping[str, QWidget],
        read: Callable[[], C],
        apply: Apply[C],
        intro: str = "",
    ) -> None:
        super().__init__(parent, title, fields, read, intro)
        self._read = read
        self._apply = apply

    def submit(self) -> None:
        change = self._read()
        self.confirm.setEnabled(False)
        self._apply(change, self.accept, self._refused)

    def _refused(self, error: Exception) -> None:
        if isinstance(error, UnsavedError) and (
            parent := self.parentWidget()
        ):  # asking again would double it
            self.accept()
            tell(parent, str(error))
        else:
            self.show_problem(error)


def tell(parent: QWidget, text: str) -> QMessageBox:
    """Shows a message without blocking, so the window goes on showing alarms behind it."""
    box = _message_box(parent, QMessageBox.Icon.Warning, text)
    box.open()
    return box


def ask(parent: QWidget, text: str, choices: dict[str, Callable[[], object]]) -> QMessageBox:
    """A question whose default answer is Cancel."""
    box = _message_box(parent, QMessageBox.Icon.Question, text)
    # Before it opens: Qt keeps a pointer to the button that Esc presses, and crashes if that has gone.
    box.setStandardButtons(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    for name, action in choices.items():
        box.addButton(name, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda *_, run=action: run())
    box.open()
    return box


def _message_box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "LeakDesk", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
