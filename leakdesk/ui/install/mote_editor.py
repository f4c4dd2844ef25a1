"""The selected mote's details, and what can be done to it."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QMenu, QWidget

from leakdesk.links import actions
from leakdesk.model import site_edits
from leakdesk.model.errors import InputError
from leakdesk.model.mac import typed_mac
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.site import Site
from leakdesk.model.units import local_text
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install import placing_dialogs
from leakdesk.ui.install.page import EditDialog, SiteChange
from leakdesk.ui.widgets.basic import STRETCH, button, choice, column, label, named, row
from leakdesk.ui.widgets.length_fields import PositionField
from leakdesk.ui.widgets.push_button import PushButton

_DAY = "%Y-%m-%d"


class MoteEditor(QWidget):
    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self._controller = controller
        self._filled: Mote | None = None
        self._stored_texts: list[str] = []  # each field's text as the logbook has it
        self._drafts: dict[int, dict[int, str]] = {}  # what could not be saved, by mote and field
        self.name = named(QLineEdit(maxLength=60), "Name")
        self.mac = named(QLineEdit(placeholderText="not bound yet"), "MAC")
        self.mac.setMinimumWidth(25 * self.fontMetrics().horizontalAdvance("0"))
        self.place = PositionField()
        self.notes = named(QLineEdit(), "Notes")
        self.fitted = named(QLineEdit(placeholderText="YYYY-MM-DD"), "Battery fitted on")
        self.fitted.setMaximumWidth(13 * self.fontMetrics().horizontalAdvance("0"))
        self.correction = QCheckBox("It did not move: correct earlier trials too")
        self.save = button("Save", self._save)
        self.answer = label(role="hint")
        self._radio_buttons = [button("Blink LED", self._blink), button("Ping", self._ping)]
        self.more = QMenu(self)
        self.more.aboutToShow.connect(self._fill_menu)
        more = PushButton("More")
        more.setMenu(self.more)
        self.setLayout(
            column(
                row("Name", self.name, "MAC", self.mac),
                self.place,
                row("Notes", self.notes, "Battery fitted", self.fitted),
                self.correction,
                row(self.save, button("Discard", self._discard), STRETCH, *self._radio_buttons, more),
                self.answer,
                STRETCH,
            )
        )
        self._fields = self.findChildren(QLineEdit)
        for field in self._fields:
            field.returnPressed.connect(self.save.click)
        controller.opened.connect(self._forget)

    def refresh(self) -> None:
        snapshot, mote = self._controller.snapshot, self._controller.selected
        self.setEnabled(mote is not None)
        self.place.set_unit(snapshot.site.length_unit)
        self.correction.setVisible(bool(snapshot.releases or snapshot.alarms))
        for widget in self._radio_buttons:
            widget.setEnabled(self._controller.recording and bool(mote and mote.mac))
        if mote == self._filled:
            return
        if mote and self._filled and mote.id == self._filled.id:
            typed = self._typed_texts()
        else:
            self._save_if_typed()
            self.answer.clear()
            self.correction.setChecked(False)
            typed = self._drafts.pop(mote.id, {}) if mote else {}
        self._filled = mote
        mote = mote or Mote(-1)
        self.name.setText(mote.name)
        self.mac.setText(mote.mac or "")
        self.place.set_position(mote.position)
        self.notes.setText(mote.notes)
        self.fitted.setText(_day_text(mote))
        self._stored_texts = [field.text() for field in self._fields]
        for at, text in typed.items():
            self._fields[at].setText(text)

    def hideEvent(self, event: QHideEvent) -> None:
        self._save_if_typed()

    def _discard(self) -> None:
        for field, text in zip(self._fields, self._stored_texts, strict=False):
            field.setText(text)
        if self._filled:
            self._drafts.pop(self._filled.id, None)

    def _forget(self) -> None:
        """Another logbook's motes have the same ids."""
        self._filled, self._stored_texts, self._drafts = Mote(-1), [], {}

    def _typed_texts(self) -> dict[int, str]:
        texts = zip(self._fields, self._stored_texts, strict=False)
        return {at: field.text() for at, (field, stored) in enumerate(texts) if field.text() != stored}

    def _save_if_typed(self) -> None:
        if self._typed_texts():
            self._save()

    def _save(self) -> None:
        if not ((shown := self._filled) and shown.id in self._controller.snapshot.site.by_id):
            return
        typed, stored_texts = self._typed_texts(), self._stored_texts

        def refused(error: Exception) -> None:
            self._drafts[shown.id] = typed
            if self._filled is shown:
                self._stored_texts = stored_texts
            self._controller.complain(InputError(f"{shown.short_label} was not saved. {error}"))

        try:
            position, fitted_ms = self.place.optional(), self._fitted_ms(shown)
            mac = typed_mac(self.mac.text()) if self.mac.text().strip() else None
        except InputError as error:
            refused(error)
            return
        name, notes = self.name.text().strip(), self.notes.text().strip()
        corrects = self.correction.isChecked()

        def edit(site: Site, now_ms: int) -> Site:
            mote = replace(site.mote(shown.id), name=name, mac=mac, notes=notes, battery_fitted_ms=fitted_ms)
            if position != shown.position or corrects:
                mote = mote.corrected(position) if corrects else mote.moved(position, now_ms)
            return site.with_mote(mote)

        self._drafts.pop(shown.id, None)
        self._stored_texts = [field.text() for field in self._fields]
        self.correction.setChecked(False)
        self._controller.edit_site(edit, on_error=refused)

    def _fitted_ms(self, mote: Mote) -> int | None:
        text = self.fitted.text().strip()
        if text == _day_text(mote):
            return mote.battery_fitted_ms
        try:
            day = date.fromisoformat(text) if text else None
            if day and not (
                re.fullmatch(r"20\d\d-\d\d-\d\d", text)
                and text <= local_text(self._controller.snapshot.time_ms, _DAY)
            ):
                raise ValueError(text)
        except ValueError:
            raise InputError(
                "Write the day that the battery was fitted like 2026-03-10, and not in the future."
            ) from None
        return round(datetime.combine(day, time.min).timestamp() * 1000) if day else None

    def _delay_s(self, mote_id: int) -> float:
        view = self._controller.snapshot.view_of(mote_id)
        return (view.delay_s or 0.0) if view else 0.0

    def _ping(self) -> None:
        if (mote := self._controller.selected) and (mac := mote.mac):
            self.answer.setText(f"Pinging {mote.short_label}…")
            delay_s = self._delay_s(mote.id)
            self._controller.ask_mesh(
                lambda monitor: actions.ping(monitor.link_to(mac), mac, delay_s),
                lambda health: self.answer.setText(
                    f"{mote.short_label}: {health.battery_v:.2f} V"
                    + ("" if health.temperature_c is None else f", {health.temperature_c:g} °C")
                ),
                self._failed,
            )

    def _blink(self) -> None:
        if (mote := self._controller.selected) and (mac := mote.mac):
            self.answer.setText(f"Watch for the LED of {mote.short_label}…")
            done = f"{mote.short_label} blinked three times."
            delay_s = self._delay_s(mote.id)
            self._controller.ask_mesh(
                lambda monitor: actions.blink(monitor.link_to(mac), mac, delay_s),
                lambda _: self.answer.setText(done),
                self._failed,
            )

    def _failed(self, error: Exception) -> None:
        self.answer.setText(str(error))

    def _fill_menu(self) -> None:
        controller, view = self._controller, self._controller.snapshot.view_of(self._controller.selected_id)
        self.more.clear()
        if view is None:
            return
        mote = view.mote

        def change(edit: Callable[[Mote, int], Mote]) -> Callable[[], None]:
            return lambda: controller.edit_site(
                lambda site, now_ms: site.with_mote(edit(site.mote(mote.id), now_ms))
            )

        self.more.addAction("Place by tape…", lambda: placing_dialogs.place_by_tape(self, controller, mote))
        self.more.addAction(
            "Place by latitude and longitude…", lambda: placing_dialogs.place_by_gps(self, controller, mote)
        )
        if mote.position:
            self.more.addAction("Take off the plan", change(lambda m, now_ms: m.moved(None, now_ms)))
        self.more.addSeparator()
        self.more.addAction(
            "Battery fitted today", change(lambda m, now_ms: replace(m, battery_fitted_ms=now_ms))
        )
        self.more.addAction("All batteries fitted today", lambda: controller.edit_site(_all_fitted))
        self.more.addSeparator()
        if view.downtime:
            self.more.addAction("Return to service", change(Mote.returned))
        if not view.out_of_service:
            self.more.addAction("Take out of service…", lambda: self._take_out(mote))
        if mote.position and mote.mac:
            self.more.addAction("Replace with a spare…", lambda: self._replace(mote))
        self.more.addAction(
            "Delete", lambda: controller.edit_site(lambda site, _: site.without_mote(mote.id))
        )

    def _take_out(self, mote: Mote) -> None:
        reason = QLineEdit()

        def read() -> SiteChange:
            if not (text := reason.text().strip()):
                raise InputError("Give a reason: it goes in the report.")
            return lambda site, now_ms: site.with_mote(
                site.mote(mote.id).taken_out(Downtime(now_ms, None, text))
            )

        intro = (
            f"{mote.short_label} will still be logged, but will raise no alarm, not even at the %LEL level."
        )
        EditDialog(self, self._controller, "Take out of service", {"Reason": reason}, read, intro).open()

    def _replace(self, mote: Mote) -> None:
        spares = {
            v.mote.label: v.mote.id for v in self._controller.snapshot.motes if v.is_in_tray and v.mote.mac
        }
        if not spares:
            self._controller.complain(
                InputError("No spare is waiting in the tray. Power one on, and let it join.")
            )
            return
        spare = choice(spares)

        def read() -> SiteChange:
            spare_id = spares[spare.currentText()]
            return lambda site, now_ms: site_edits.swap(site, mote.id, spare_id, now_ms)

        intro = (
            f"The spare takes the name and place of {mote.short_label} from now. Earlier "
            "trials stay as they were."
        )
        EditDialog(self, self._controller, "Replace a mote", {"Spare": spare}, read, intro).open()


def _day_text(mote: Mote) -> str:
    return "" if mote.battery_fitted_ms is None else local_text(mote.battery_fitted_ms, _DAY)


def _all_fitted(site: Site, now_ms: int) -> Site:
    return replace(site, motes=tuple(replace(mote, battery_fitted_ms=now_ms) for mote in site.motes))
