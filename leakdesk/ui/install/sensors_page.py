"""The clean-air baseline and the guided bump test."""

import math
from collections.abc import Callable

from leakdesk.analysis.sensor_checks import BUMP_LIMIT_S
from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor.commissioning import actions
from leakdesk.monitor.ingest.mote_facts import FACTS
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, NumberField, button, column, label, row


class SensorsPage(Page):
    title = "Sensors"
    columns = ("Mote", "Reading", "State", "Baseline", "Bump test")

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._usual_gas_ppm = 0.0
        self._under_test: set[int] = set()
        self._clean_air = button("Measure clean air", lambda: controller.act(actions.start_clean_air))
        self._clean_air_status = label(role="hint")
        self.gas_ppm = NumberField("The test gas")
        self.gas_ppm.setMaximumWidth(80)
        self.bump = button("Start bump test", self._toggle_bump, large=True)
        self.guide = label(wrap=True)
        self.result = label(wrap=True)
        clean_air_row = row(self._clean_air, self._clean_air_status)
        clean_air_row.setStretchFactor(self._clean_air_status, 1)
        self.lay_out(
            column(
                label("1. Clean-air baseline", "heading"),
                clean_air_row,
                label("2. Bump test", "heading"),
                row(self.bump, "Test gas", self.gas_ppm, "ppm (1 %vol is 10000)", STRETCH),
                self.guide,
                self.result,
                STRETCH,
            )
        )
        controller.changed.connect(self._notice_finished_tests)

    def enter(self) -> None:
        if self.controller.selected_id is None:
            self._select_untested()

    def refresh(self, scene: Scene) -> Scene:
        snapshot, work = scene.snapshot, scene.snapshot.checks
        if snapshot.settings.bump_gas_ppm != self._usual_gas_ppm:
            self._usual_gas_ppm = snapshot.settings.bump_gas_ppm
            self.gas_ppm.set_value(self._usual_gas_ppm)
        self._clean_air.setEnabled(self.controller.recording and not work.clean_air_span_ms)
        measured_ms = [view.clean_air.time_ms for view in snapshot.motes if view.clean_air]
        if work.clean_air_span_ms:
            status = (
                "Keep gas away for "
                f"{math.ceil((work.clean_air_span_ms[1] - snapshot.time_ms) / 1000)} s more."
            )
        elif work.clean_air_spoiled:
            status = "Stopped by a release or an alarm. Measure again once the air is clean."
        elif measured_ms:
            status = (
                f"{len(measured_ms)} of {len(snapshot.motes)} motes measured, last at "
                f"{local_text(max(measured_ms))}."
            )
        else:
            status = "Records every mote's zero and noise. Do it once they are warm, and before any test gas."
        self._clean_air_status.setText(status)

        view = snapshot.view_of(self.controller.selected_id)
        self.bump.setEnabled(self.controller.recording and view is not None)
        self.bump.setText(
            "Cancel bump test" if self.controller.selected_id in work.bumps else "Start bump test"
        )
        self.guide.setText(self._guidance(view))
        return scene

    def _guidance(self, view: MoteView | None) -> str:
        snapshot = self.controller.snapshot
        if not self.controller.recording:
            return "Connect to the manager first."
        if view is None:
            return "Select a mote on the plan or in the table."
        name = view.mote.short_label
        if view.mote.id not in snapshot.checks.bumps:
            return (
                f"Fit the gas cap to {name}, press Start, then open the gas. "
                f"{name} raises no alarm for the next three and a half minutes."
            )
        elapsed_s = (snapshot.time_ms - snapshot.checks.bumps[view.mote.id][0]) / 1000
        now = FACTS["Reading"](view, snapshot).text
        return (
            f"Keep the gas flowing at {name}. It reads {now} after {elapsed_s:.0f} of at "
            f"most {BUMP_LIMIT_S:.0f} s."
        )

    def _toggle_bump(self) -> None:
        if not (mote := self.controller.selected):
            return
        if mote.id in self.controller.snapshot.checks.bumps:
            self._under_test.discard(mote.id)
            self.controller.act(lambda recorder: actions.cancel_bump_test(recorder, mote.id))
            self._hold_demo_gas(mote.mac, 0)
            return
        try:
            test_ppm = self.gas_ppm.value()
        except InputError as error:
            self.controller.complain(error)
            return

        def started() -> None:
            self._under_test.add(mote.id)
            self._hold_demo_gas(mote.mac, test_ppm)

        self.controller.act(lambda recorder: actions.start_bump_test(recorder, mote.id, test_ppm), started)

    def _notice_finished_tests(self) -> None:
        snapshot = self.controller.snapshot
        finished = self._under_test - snapshot.checks.bumps.keys()
        self._under_test -= finished
        for view in filter(None, map(snapshot.view_of, finished)):
            self._hold_demo_gas(view.mote.mac, 0)
            if not self.controller.recording:
                self.result.setText(f"Shut the gas. The test of {view.mote.short_label} was cut short.")
                continue
            self.result.setText(
                f"Shut the gas. {view.mote.short_label}, {FACTS['Bump test'](view, snapshot).text}."
            )
            if view.mote.id == self.controller.selected_id and self.isVisible():
                self.controller.later(self._select_untested)

    def _select_untested(self) -> None:
        snapshot = self.controller.snapshot
        left = (v.mote for v in snapshot.motes if not (v.bump or v.downtime or v.is_planned))
        if mote := min(left, key=lambda mote: mote.label.casefold(), default=None):
            self.controller.select(mote.id)

    def _hold_demo_gas(self, mac: str | None, ppm: float) -> None:
        if self.controller.demo:
            self.controller.demo.hold_test_gas(mac, ppm)
