"""The packet inspector: raw bytes beside their values, with a live preview of a new layout."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QHBoxLayout, QWidget

from leakdesk.logbook.files import read_layout, replace_file
from leakdesk.model.errors import InputError
from leakdesk.model.hardware import ReadingUnit
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.settings import Settings
from leakdesk.model.units import local_text
from leakdesk.monitor.commissioning import actions
from leakdesk.monitor.ingest.packet_inspection import Inspected, describe_payload, inspect
from leakdesk.protocols.payloads import NO_PORT, UNCONFIRMED_UNIT
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs import file_choosers
from leakdesk.ui.dialogs.dynament_unit import DynamentUnitDialog
from leakdesk.ui.widgets.basic import STRETCH, ask, button, choice, column, label, named, row
from leakdesk.ui.widgets.layout_form import LayoutForm
from leakdesk.ui.widgets.table import Cell, Row, Table

_TOML = "Layouts (*.toml)"
_NEW = "New layout"
_ROWS_SHOWN = 100
_BELOW_BANNER_PX = 115


class InspectorDialog(QDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent)
        self.setWindowTitle("Packet inspector")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1240, 500)
        self.move(parent.mapToGlobal(QPoint(40, _BELOW_BANNER_PX)))
        self._controller = controller
        self._packets: tuple[Inspected, ...] = ()
        self._draft: PayloadLayout | None = None
        self._selected: Inspected | None = None
        self.table = Table("Packets", ["Time", "Mote", "Port", "Bytes", "Decoded"], [8, 9, 7, 38, 20])
        self.table.chosen.connect(self._select)
        self._only_undecoded = QCheckBox("Only those not understood")
        self._paused = QCheckBox("Pause")
        self.count = label()
        self._confirm_unit = button("Confirm the unit…", self._ask_unit)
        self._bytes = label("Select a packet to see each byte's offset.", "hint")
        self._stored = named(choice([]), "Layout")
        self._stored.activated.connect(self._choose_stored)
        self.form = LayoutForm()
        self.form.edited.connect(self._preview)
        self.status = label(wrap=True)
        self._needing_draft = [
            button("Save…", self._save),
            button("Use it, and decode the log again", self._apply),
        ]
        self._remove = button("Remove", self._remove_stored)
        side = QWidget()
        side.setFixedWidth(350)
        side.setLayout(
            column(
                row(self._stored, self._remove),
                self.form,
                self.status,
                STRETCH,
                row(
                    button("Load…", self._load),
                    self._needing_draft[0],
                    STRETCH,
                    button("Close", self.reject),
                ),
                self._needing_draft[1],
            )
        )
        layout = QHBoxLayout(self)
        layout.addLayout(
            column(
                row(self.count, self._confirm_unit, STRETCH, self._only_undecoded, self._paused),
                self.table,
                self._bytes,
            )
        )
        layout.addWidget(side)
        self._only_undecoded.toggled.connect(self._refresh)
        controller.changed.connect(self._refresh)
        controller.opened.connect(self.reject)
        self._list_stored()

    def _list_stored(self) -> None:
        self._stored.clear()
        self._stored.addItems([*(layout.name for layout in self._controller.snapshot.settings.layouts), _NEW])
        self._choose_stored()

    def _stored_layout(self) -> PayloadLayout | None:
        layouts, index = self._controller.snapshot.settings.layouts, self._stored.currentIndex()
        return layouts[index] if index < len(layouts) else None

    def _choose_stored(self) -> None:
        port = next(
            (p.port for p in reversed(self._controller.snapshot.packets) if p.problem and p.port != NO_PORT),
            0xF0B8,
        )
        self.form.fill(self._stored_layout() or PayloadLayout("My firmware", port, 0))
        self._remove.setEnabled(self._stored_layout() is not None)
        self._set_draft(self._stored_layout(), "Describe a layout. The table previews it as you type.")

    def _preview(self) -> None:
        try:
            self._set_draft(self.form.described(), "Preview only: no reading is logged until you use it.")
        except InputError as error:
            self._set_draft(None, str(error))

    def _set_draft(self, draft: PayloadLayout | None, status: str) -> None:
        self._draft = draft
        self.status.setText(status)
        for widget in self._needing_draft:
            widget.setEnabled(draft is not None)
        self._refresh()

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        self.count.setText(
            f"{snapshot.undecoded} packets in this logbook are not understood. The newest are first."
        )
        if not self._paused.isChecked():
            self._packets = snapshot.packets
        self._confirm_unit.setVisible(any(p.problem == UNCONFIRMED_UNIT for p in self._packets))
        shown = [p for p in reversed(self._packets) if p.problem or not self._only_undecoded.isChecked()]
        self.table.show_rows([self._row(packet) for packet in shown[:_ROWS_SHOWN]], self._selected)

    def _row(self, logged: Inspected) -> Row:
        snapshot = self._controller.snapshot
        seen = inspect(logged.packet, snapshot.settings.with_layout(self._draft)) if self._draft else logged
        if seen.payload:
            previewed = seen.payload != logged.payload
            text = "Preview, " * previewed + describe_payload(seen.payload)
            decoded = Cell(text, colour=theme.SELECTED if previewed else None)
        else:
            decoded = Cell(f"Not understood: {seen.problem}", colour=theme.ALARM)
        mote = snapshot.site.by_mac.get(logged.packet.mac or "")
        when = Cell(local_text(logged.packet.received_ms), logged.packet.received_ms)
        cells = [
            Cell(mote.short_label if mote else ""),
            Cell("none" if logged.port == NO_PORT else f"0x{logged.port:04X}"),
            Cell(logged.data.hex(" ").upper()),
        ]
        return logged, [when, *cells, decoded]

    def _select(self, packet: Inspected) -> None:
        self._selected = packet
        self._paused.setChecked(True)
        self._bytes.setText("   ".join(f"{offset}:{byte:02X}" for offset, byte in enumerate(packet.data)))

    def _load(self) -> None:
        def use(layout: PayloadLayout) -> None:
            self.form.fill(layout)
            self._preview()

        def load(path: Path) -> None:
            self._controller.tasks.run("", lambda: read_layout(path), use, self._failed)

        file_choosers.choose_file(self, "Load a layout", _TOML, load)

    def _save(self) -> None:
        def save(path: Path) -> None:
            if draft := self._draft:
                self._controller.tasks.run(
                    "", lambda: replace_file(path, draft.to_toml().encode()), None, self._failed
                )

        file_choosers.choose_name(self, "Save the layout", _TOML, "layout.toml", save)

    def _apply(self) -> None:
        if self._draft:
            self._decode_under(self._without_stored().with_layout(self._draft))

    def _ask_unit(self) -> None:
        def use(unit: ReadingUnit) -> None:
            self._decode_under(replace(self._controller.snapshot.settings, dynament_v7_unit=unit.value))

        DynamentUnitDialog(self, use).open()

    def _remove_stored(self) -> None:
        question = (
            "Remove this layout? Its readings go with it, and its motes raise no alarm. The raw packets stay."
        )
        ask(self, question, {"Remove it": lambda: self._decode_under(self._without_stored())})

    def _without_stored(self) -> Settings:
        settings = self._controller.snapshot.settings
        return replace(
            settings, layouts=tuple(item for item in settings.layouts if item != self._stored_layout())
        )

    def _decode_under(self, settings: Settings) -> None:
        self.status.setText("Decoding…")
        self._controller.act(
            lambda recorder: actions.decode_again(recorder, settings), self._decoded, self._failed
        )

    def _decoded(self) -> None:
        self._paused.setChecked(False)
        self._list_stored()
        self.status.setText(
            f"Decoded again. The logbook now holds {self._controller.snapshot.readings} readings."
        )

    def _failed(self, error: Exception) -> None:
        self.status.setText(str(error))
