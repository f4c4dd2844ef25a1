"""The readiness checklist, and the report that records it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.readiness import Line, Outcome
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.reports.output import write_report
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import REPORTS, choose_name
from leakdesk.ui.dialogs.power_source import PowerSourceDialog
from leakdesk.ui.dialogs.report_details import edit_report_details
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row
from leakdesk.ui.widgets.table import Cell, Table

_COLOURS = {Outcome.PASS: None, Outcome.FAIL: theme.ALARM, Outcome.NOT_RUN: theme.WARNING_INK}


class SignOffPage(Page):
    title = "Sign-off"
    columns = ("Mote", "State", "Loss", "Good links", "Battery", "Baseline", "Bump test")

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._lines: dict[str, Line] = {}
        self._selected: str | None = None
        self.verdict = label(role="heading")
        self.checklist = Table("Checklist", ["Check", "Result", "Motes", "Remedy"], [15, 7, 18, 20])
        self.checklist.chosen.connect(self._select)
        details = button("Report details…", lambda: edit_report_details(self, controller))
        self._power = button("Power source…", lambda: PowerSourceDialog(self, controller).open())
        buttons = row(self._power, STRETCH, details, button("Save report…", self._choose))
        self.lay_out(column(self.verdict, self.checklist, buttons))

    def refresh(self, scene: Scene) -> Scene:
        self._lines = {line.check.name: line for line in readiness.checklist(scene.snapshot)}
        self.verdict.setText(readiness.verdict(list(self._lines.values())))
        self._power.setText("How are the motes powered?" if scene.snapshot.supply.doubt else "Power source…")
        self.checklist.show_rows([(name, _cells(line)) for name, line in self._lines.items()], self._selected)
        if line := self._lines.get(self._selected or ""):
            return replace(scene, caption=f"To pass: {line.check.requirement}. {line.detail} {line.remedy}")
        if self.controller.path and not self.controller.recording and scene.snapshot.readings:
            return replace(
                scene, caption="Not connected. A report shows the motes as they were when recording ended."
            )
        return scene

    def _select(self, name: str) -> None:
        self._selected = name
        line = self._lines[name]
        self.controller.selected_id = next((view.mote.id for view in line.failed + line.unknown), None)
        self.controller.changed.emit()

    def _choose(self) -> None:
        if not (monitor := self.controller.monitor):
            return

        def write(path: Path) -> None:
            from leakdesk.reports.commissioning import commissioning_report  # it loads the plotting library

            write_report(commissioning_report(monitor.do(_as_reported), monitor.path.name), path)

        name = f"{monitor.path.stem}-commissioning.pdf"
        choose_name(self, "Save the commissioning report", REPORTS, name, self.controller.saver(write))


def _as_reported(recorder: Recorder) -> Snapshot:
    return recorder.last_recorded() if recorder.link is LinkState.OFF else recorder.advance()


def _cells(line: Line) -> list[Cell]:
    passed = line.outcome is Outcome.PASS
    motes = (
        "; ".join(
            filter(None, [f"{len(line.unknown)} to do" * bool(line.unknown), readiness.names(line.failed, 3)])
        )
        or f"all {line.passed}"
    )
    result = Cell(line.outcome.value, colour=_COLOURS[line.outcome], bold=not passed)
    return [Cell(line.check.name), result, Cell(motes), Cell(line.remedy)]
