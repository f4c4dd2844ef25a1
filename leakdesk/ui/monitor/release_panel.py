"""The next release, the large button, and how the last one went."""

from PySide6.QtWidgets import QWidget

from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.model.units import FlowUnit
from leakdesk.monitor.releases.release_status import Tally, go_line
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.monitor.release_control import ReleaseControl
from leakdesk.ui.sound import Sounder
from leakdesk.ui.widgets.basic import button, column, label, row, set_role
from leakdesk.ui.widgets.release_form import ReleaseForm, amounts_of, place_of


class ReleasePanel(QWidget):
    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__()
        self._controller = controller
        self.form = form = ReleaseForm(Site())
        self.control = control = ReleaseControl(self, controller, sounder, self._typed)
        self.toggle = button("", control.press)
        self.toggle.setObjectName("release")
        self.abort = button("Abort  F6", control.abort, large=True)
        self._note = button("Note  F7", control.note, large=True)
        self._heading = label(role="heading")
        self.planned = label(wrap=True)
        self.readiness = label(wrap=True)
        self.verdict, self.total = label(role="heading", wrap=True), label()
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
        self.setLayout(
            column(
                self._heading,
                self._fields,
                self.planned,
                self.readiness,
                self.toggle,
                row(self.abort, self._note),
                self.verdict,
                self.total,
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

    def heading(self) -> str:
        campaign = self._controller.snapshot.campaign
        number, total = (
            len(campaign.releases) + (not campaign.running),
            len(campaign.releases) + len(campaign.queue),
        )
        unsaved = " (NOT ON DISK)" * bool(self._controller.snapshot.disk_problem)
        of = f" of {total}" * bool(campaign.queue)
        return (
            f"Release {number}{of} is running{unsaved}" if campaign.running else f"Next: release {number}{of}"
        )

    def description(self) -> str:
        if not (planned := self.upcoming):
            return ""
        amounts = amounts_of(planned, FlowUnit(self.form.flow.unit.currentText()))
        parts = [place_of(planned.position, self._controller.snapshot.site), *amounts, planned.notes[:80]]
        return ", ".join(filter(None, parts))

    def refresh(self, tally: Tally) -> None:
        snapshot = self._controller.snapshot
        self.form.place.set_unit(snapshot.site.length_unit)
        self._heading.setText(self.heading())
        self._fields.setVisible(self.upcoming is None)
        ready, go_text = go_line(snapshot)
        for widget, text in (
            (self.planned, self.description()),
            (self.readiness, go_text),
            (self.verdict, tally.latest),
            (self.total, tally.total),
        ):
            widget.setText(text)
            widget.setVisible(bool(text))
        set_role(self.readiness, "calm" if ready else "warning")
        self._show_buttons()

    def _show_buttons(self) -> None:
        self.toggle.setText(f"{self.control.verb}  {self.control.clock or 'F5'}")
        self.toggle.setEnabled(self.control.can_press)
        self.abort.setEnabled(self.control.can_abort)
        self._note.setEnabled(self._controller.path is not None)

    def _typed(self) -> PlannedRelease:
        if self.form.place.optional() is None:
            raise InputError(
                "Where is the release? Click its place on the plan, type it, or add it under Queue."
            )
        return self.form.planned()
