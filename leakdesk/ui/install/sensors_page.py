"""The clean-air baseline and the bump round."""

import math
from collections.abc import Callable
from dataclasses import replace

from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor.commissioning import actions, round_actions
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.install.round_form import RoundForm
from leakdesk.ui.install.round_screen import RoundScreen
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, ask, button, column, row
from leakdesk.ui.widgets.fixed_lines import FixedLines


class SensorsPage(Page):
    title = "Sensors"
    columns = ("Mote", "Reading", "State", "Baseline", "Bump test")
    height_lines = 26

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._clean_air = button("Measure clean air", lambda: controller.act(actions.start_clean_air))
        self._clean_air_status = FixedLines(2, "clean_air")
        self.form = RoundForm()
        self.bump = button("", self._start_or_finish, large=True, primary=True)
        self.round_screen = RoundScreen()
        clean_air_row = row(self._clean_air, self._clean_air_status)
        clean_air_row.setStretch(1, 1)
        round_row = row(column(self.form, STRETCH, self.bump), self.round_screen)
        round_row.setStretch(1, 1)
        self.lay_out(column(clean_air_row, round_row))
        controller.opened.connect(self.form.forget)

    def refresh(self, scene: Scene) -> Scene:
        snapshot, checks = scene.snapshot, scene.snapshot.checks
        is_free = self.controller.recording and not checks.clean_air_span_ms
        self._clean_air.setEnabled(is_free and not checks.has_test_gas)
        self._clean_air_status.setText(_clean_air_text(snapshot))
        self.form.suggest(snapshot)
        self.form.setEnabled(not checks.running_round)
        self.bump.setEnabled(is_free)
        self.bump.setText("Finish the round" if checks.running_round else "Start bump round")
        self.round_screen.refresh(snapshot)
        if status := checks.running_round:
            ahead_id = next(iter(status.upcoming_ids), None)
            return replace(scene, selected_id=ahead_id if status.capped_id is None else status.capped_id)
        return scene

    def _start_or_finish(self) -> None:
        snapshot = self.controller.snapshot
        if status := snapshot.checks.running_round:
            ask(
                self,
                f"{len(status.untested_ids)} of {len(status.mote_ids)} motes have not responded to the gas.",
                {"Fail them": lambda: self._finish(True), "Leave them untested": lambda: self._finish(False)},
            )
            return
        try:
            kind, cylinder = self.form.kind, self.form.cylinder()
            mote_ids = self.form.mote_ids(snapshot, self.controller.selected_id)
        except InputError as error:
            self.controller.complain(error)
        else:
            self.controller.act(
                lambda recorder: round_actions.start_round(recorder, kind, cylinder, mote_ids)
            )

    def _finish(self, fail_untested: bool) -> None:
        self.controller.act(lambda recorder: round_actions.finish_round(recorder, fail_untested))


def _clean_air_text(snapshot: Snapshot) -> str:
    if span_ms := snapshot.checks.clean_air_span_ms:
        return f"Keep gas away for {math.ceil((span_ms[1] - snapshot.time_ms) / 1000)} s more."
    if snapshot.checks.clean_air_spoiled:
        return "Stopped by a release or an alarm. Measure again once the air is clean."
    if measured_ms := [view.clean_air.time_ms for view in snapshot.motes if view.clean_air]:
        last = local_text(max(measured_ms))
        return f"{len(measured_ms)} of {len(snapshot.motes)} motes measured, last at {last}."
    return "This records every mote's zero and noise. Do it once they are warm, and before any test gas."
