"""Registering motes: find one, then give it a place or a planned position."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QPushButton, QWidget

from leakdesk.logbook.tables.csv_import import read_motes
from leakdesk.model import site_edits
from leakdesk.model.geometry import Position
from leakdesk.model.mac import scanned_mac
from leakdesk.model.mote import Mote
from leakdesk.model.site import Site
from leakdesk.monitor.commissioning import actions
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import TABLES, choose_file
from leakdesk.ui.dialogs.import_files import run_import
from leakdesk.ui.install.mote_editor import MoteEditor
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.install.placing_dialogs import moving, plan_grid
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, named, row
from leakdesk.ui.widgets.focus import is_on_tabs, keep_focus_off_on_click
from leakdesk.ui.widgets.mote_table import MoteTable


class _Finder(QLineEdit):
    def event(self, event: QEvent) -> bool:
        # It holds the focus between scans, so while it is empty, Undo and Redo belong to the site.
        if event.type() == QEvent.Type.ShortcutOverride and not self.text():
            return False
        return super().event(event)


class MotesPage(Page):
    title = "Motes"
    moves_motes = True
    columns = ("Mote", "MAC", "Position", "Reading", "State", "Heard")

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._wafted_id: int | None = None
        self.finder = named(_Finder(placeholderText="Scan, or type a MAC's last digits"), "Find a mote")
        self.finder.returnPressed.connect(self._find)
        self.found = label()
        self.tray = MoteTable(
            controller, {"Mote": 9, "Reading": 10, "State": 6}, lambda view: view.is_in_tray
        )
        self.tray.when_empty = "Motes that are heard wait here until they are placed."
        self.tray.setDragEnabled(True)
        self._tray_heading = label()
        self.editor = MoteEditor(controller)
        self._waft = button("Waft gas", self._toggle_waft)
        left = QWidget()
        left.setLayout(column(self.finder, self._tray_heading, self.tray))
        left.setFixedWidth(34 * self.fontMetrics().horizontalAdvance("0"))
        tools = row(
            self._waft,
            self.found,
            STRETCH,
            button("Plan a grid…", lambda: plan_grid(self, controller)),
            button(
                "Import CSV…",
                lambda: choose_file(self, "Import motes", TABLES, self._import),
            ),
            button("Paste cells", lambda: self._import(QApplication.clipboard().text())),
        )
        self.lay_out(column(row(left, self.editor), tools))
        keep_focus_off_on_click(*self.findChildren(QPushButton))

    def enter(self) -> None:
        if self.isVisible() and not is_on_tabs(self):
            self.finder.setFocus()

    def hideEvent(self, event: QHideEvent) -> None:
        # Left waiting, it would take a later bump test for the waft.
        work = self.controller.snapshot.checks
        if work.waft_since_ms is not None and not event.spontaneous():
            self._toggle_waft()

    def refresh(self, scene: Scene) -> Scene:
        work = scene.snapshot.checks
        self.tray.refresh()
        self.editor.refresh()
        self._tray_heading.setText(f"Tray: {len(self.tray.rows)} with no position")
        self._waft.setEnabled(self.controller.recording)
        self._waft.setText("Waft gas" if work.waft_since_ms is None else "Stop waiting")
        if work.wafted_id != self._wafted_id:
            self._wafted_id = work.wafted_id
            if mote := self.site.by_id.get(-1 if work.wafted_id is None else work.wafted_id):
                self.controller.later(lambda: self._take(mote))
        if work.waft_since_ms is not None:
            return replace(
                scene, caption="Hold test gas at one sensor. The mote that responds will be taken."
            )
        return scene

    def advice(self) -> str:
        mote, waiting, planned = self.controller.selected, self._waiting(), self._planned()
        if not self.isVisible():
            mote = None
        if mote in waiting and mote:
            return f"Click where {mote.short_label} stands" + (
                ", or its planned position." if planned else "."
            )
        if mote in planned and mote:
            return f"Scan, type or waft gas at the mote that stands at {mote.short_label}."
        if waiting:
            return f"{len(waiting)} in the tray. Under Motes, drag one here, or select it and click."
        return ""

    def ground_clicked(self, position: Position) -> None:
        waiting, mote = self._waiting(), self.controller.selected
        if mote and mote in waiting:
            self.controller.edit_site(moving(mote.id, position))
            self._move_on(next((other.id for other in waiting if other != mote), mote.id))
        else:
            self.controller.select(None)

    def mote_clicked(self, mote_id: int) -> None:
        selected = self.controller.selected
        if not (selected and self._bind(self.site.by_id[mote_id], selected)):
            self._move_on(mote_id)

    def mote_dropped(self, mote_id: int, position: Position, onto_id: int | None) -> None:
        if onto_id is None or not self._bind(self.site.by_id[onto_id], self.site.by_id[mote_id]):
            self.controller.edit_site(moving(mote_id, position))
            self._move_on(mote_id)

    def _waiting(self) -> list[Mote]:
        return [view.mote for view in self.controller.snapshot.motes if view.is_in_tray]

    def _planned(self) -> list[Mote]:
        return [view.mote for view in self.controller.snapshot.motes if view.is_planned and view.position]

    def _move_on(self, mote_id: int) -> None:
        """The keyboard goes back to the finder, ready for the next scan."""
        self.controller.select(mote_id)
        self.finder.setFocus()

    def _find(self) -> None:
        text, selected = self.finder.text(), self.controller.selected
        matches = self.site.find(text)
        if len(matches) == 1:
            self._take(matches[0])
        elif not matches and (mac := scanned_mac(text)):
            # A whole MAC that has not been heard yet: register it, so that it is known when it joins.
            planned = selected if selected in self._planned() else None
            entry = Mote(0, planned.name if planned else "", mac)
            self.controller.edit_site(lambda site, now_ms: site_edits.merge(site, [entry], now_ms))
            self.found.setText(f"{mac[-8:]} is not heard yet")
            self.finder.clear()
            if planned:
                self._select_planned_after(planned)
        else:
            self.found.setText(f"{len(matches)} match: type more" if matches else "No mote matches")
            self.finder.selectAll()

    def _take(self, mote: Mote) -> None:
        self.finder.clear()
        self.found.setText(f"Found {mote.short_label}")
        if self.controller.demo:
            self.controller.demo.hold_test_gas(mote.mac, 0)
        selected = self.controller.selected
        if not (selected and self._bind(selected, mote)):
            self._move_on(mote.id)

    def _bind(self, planned: Mote, heard: Mote) -> bool:
        if planned not in self._planned() or heard not in self._waiting() or not heard.mac:
            return False

        def bind(site: Site, now_ms: int) -> Site:
            return site_edits.bind(site, planned.id, heard.id, now_ms)

        self.controller.edit_site(bind)
        self.found.setText(f"{heard.mac[-8:]} is now {planned.short_label[:12]}")
        if self.controller.selected_id == planned.id:
            self._select_planned_after(planned, otherwise=heard.id)
        else:
            self._move_on(heard.id)
        return True

    def _select_planned_after(self, done: Mote, otherwise: int | None = None) -> None:
        planned = self._planned()
        at = planned.index(done)
        later = planned[at + 1 :] + planned[:at]
        self._move_on(later[0].id if later else done.id if otherwise is None else otherwise)

    def _toggle_waft(self) -> None:
        starting = self.controller.snapshot.checks.waft_since_ms is None
        self.controller.act(lambda recorder: actions.watch_for_waft(recorder, starting))
        if self.controller.demo and (mote := next(iter(self._waiting()), self.controller.selected)):
            self.controller.demo.hold_test_gas(
                mote.mac, 2 * self.controller.snapshot.settings.threshold_ppm * starting
            )

    def _import(self, source: Path | str) -> None:
        origin = self.site.origin

        def merge(motes: tuple[Mote, ...]) -> None:
            def done() -> None:
                self.found.setText(f"Read {len(motes)} motes")
                self.controller.fit_plan()

            self.controller.edit_site(lambda site, now_ms: site_edits.merge(site, motes, now_ms), done)

        run_import(self, self.controller, lambda options: read_motes(source, options, origin), merge)
