"""The next release, and the buttons that start and stop it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.monitor.releases.release_status import release_heading
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.monitor.release_control import ReleaseControl
from leakdesk.ui.sound import Sounder
from leakdesk.ui.widgets.basic import button, column, label, row
from leakdesk.ui.widgets.focus import keep_focus_off_on_click
from leakdesk.ui.widgets.release_form import ReleaseForm, amounts_of, place_of


class ReleasePanel(QWidget):
    """Place it at the foot of the window. Its buttons then never move."""

    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__()
        self._controller = controller
        self.form = form = ReleaseForm(Site())
        self.control = control = ReleaseControl(self, controller, sounder, self._typed)
        self.toggle = button("", control.press, primary=True)
        self.toggle.setObjectName("release")
        self.abort = button("", control.abort)
        keep_focus_off_on_click(self.toggle, self.abort)
        self._note = button("Note  F7", control.note)
        self._heading = label(role="heading")
        self.planned = label(wrap=True)
        self._fields = QWidget()
        self._fields.setLayout(
            column(
                form.place,
                row("Flow", form.flow, " nozzle", form.nozzle_mm, "mm"),
                row("For", form.duration_s, "s ", form.notes),
            )
        )
        form.duration_s.setMaximumWidth(60)
        form.nozzle_mm.setMaximumWidth(50)
        self._next = QStackedWidget()
        self._next.addWidget(self._fields)
        self._next.addWidget(self.planned)
        self._next.setFixedHeight(self._fields.sizeHint().height())
        self.planned.setAlignment(Qt.AlignmentFlag.AlignTop)
        for widget in (self._heading, self.abort, self._note):  # whatever their text
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        buttons = row(self.toggle, column(self.abort, self._note))
        buttons.setStretch(0, 5)
        buttons.setStretch(1, 2)
        self.toggle.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.setLayout(column(self._heading, self._next, buttons))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        control.changed.connect(self._show_buttons)

    @property
    def upcoming(self) -> PlannedRelease | None:
        """The one that is running, or else the head of the queue."""
        campaign = self._controller.snapshot.campaign
        return PlannedRelease.like(campaign.running) if campaign.running else next(iter(campaign.queue), None)

    def point(self) -> Position | None:
        try:
            return self.upcoming.position if self.upcoming else self.form.place.optional()
        except InputError:
            return None

    def description(self) -> str:
        if not (planned := self.upcoming):
            return ""
        amounts = amounts_of(planned, self.form.flow.chosen_unit)
        parts = [place_of(planned.position, self._controller.snapshot.site), *amounts, planned.notes[:80]]
        return ", ".join(filter(None, parts))

    def refresh(self, with_next: bool) -> None:
        """Updates the panel. Without the next release it is only its buttons, which stay where they are."""
        for widget in (self._heading, self._next):
            widget.setVisible(with_next)
        snapshot = self._controller.snapshot
        self.form.place.set_unit(snapshot.site.length_unit)
        self._heading.setText(release_heading(snapshot))
        self._next.setCurrentWidget(self.planned if self.upcoming else self._fields)
        self.planned.setText(self.description())
        self._show_buttons()

    def _show_buttons(self) -> None:
        sequence = self.control.sequence
        self.toggle.setText(f"{sequence.verb}  F5")
        self.toggle.setEnabled(sequence.can_press)
        self.abort.setText(f"{sequence.abort_verb}  F6")
        self.abort.setEnabled(sequence.can_abort)
        self._note.setEnabled(self._controller.path is not None)

    def _typed(self) -> PlannedRelease:
        if self.form.place.optional() is None:
            raise InputError(
                "Where is the release? Click its place on the plan, type it, or add it under Queue."
            )
        return self.form.planned()
