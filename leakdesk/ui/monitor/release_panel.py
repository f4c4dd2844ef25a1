"""The next release, the large button, and how the last one went."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.monitor.releases.release_status import Tally, go_line, release_heading
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.monitor.release_control import ReleaseControl
from leakdesk.ui.sound import Sounder
from leakdesk.ui.widgets.basic import button, column, label, row, set_role
from leakdesk.ui.widgets.release_form import ReleaseForm, amounts_of, place_of


class ReleasePanel(QWidget):
    """Place it at the foot of the window. Only its top then changes height, so no control ever moves."""

    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__()
        self._controller = controller
        self.form = form = ReleaseForm(Site())
        self.control = control = ReleaseControl(self, controller, sounder, self._typed)
        self.toggle = button("", control.press)
        self.toggle.setObjectName("release")
        self.abort = button("", control.abort, large=True)
        self._note = button("Note  F7", control.note, large=True)
        self._heading = label(role="heading")
        self.planned = label(wrap=True)
        self.readiness = label(wrap=True)
        self.verdict, self.total = label(role="heading", wrap=True), label(wrap=True)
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
        for widget in (self._heading, self.toggle, self.abort, self._note):  # whatever their text
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(
            column(
                self.verdict,
                self.total,
                self.readiness,
                self._heading,
                self._next,
                self.toggle,
                row(self.abort, self._note),
            )
        )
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

    def refresh(self, tally: Tally) -> None:
        snapshot = self._controller.snapshot
        self.form.place.set_unit(snapshot.site.length_unit)
        self._heading.setText(release_heading(snapshot))
        self._next.setCurrentWidget(self.planned if self.upcoming else self._fields)
        self.planned.setText(self.description())
        ready, go_text = go_line(snapshot)
        for widget, text in (
            (self.readiness, go_text),
            (self.verdict, tally.latest),
            (self.total, tally.total),
        ):
            widget.setText(text)
            widget.setVisible(bool(text))
        set_role(self.readiness, "calm" if ready else "warning")
        self._show_buttons()

    def _show_buttons(self) -> None:
        sequence = self.control.sequence
        self.toggle.setText(f"{sequence.verb}  {sequence.clock or 'F5'}")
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
