"""For the technician: which motes are heard and placed, and what is left to do."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit

from leakdesk.model.errors import InputError
from leakdesk.model.site import Mote, Position
from leakdesk.ui.desk import NO_LOGBOOK, Desk
from leakdesk.ui.mote_table import MoteTable
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets import NumberField, button, column, label, named, row
from leakdesk.ui.workspace import Workspace


class InstallWorkspace(Workspace):
    moves_motes = True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._filled: Mote | None = None
        self.name = named(QLineEdit(), "Name")
        self.x_m, self.y_m, self.z_m = NumberField("x"), NumberField("y"), NumberField("Height")
        self.save = button("Save", self._save)
        for field in (self.name, self.x_m, self.y_m, self.z_m):
            field.returnPressed.connect(self.save.click)
        columns = {"Mote": 10, "MAC": 23, "Position": 16, "Reading": 11, "State": 12, "Battery": 7}
        self.motes = MoteTable(desk, columns)
        self.motes.setDragEnabled(True)
        self.editor = self
        editor = row("Name", self.name, "x", self.x_m, "y", self.y_m, "height", self.z_m, "m", self.save)
        self.setLayout(column(label("Selected mote", "heading"), editor, self.motes))

    def refresh(self) -> Scene:
        self.motes.refresh()
        mote = self.desk.selected
        self.save.setEnabled(mote is not None)
        if mote != self._filled:
            self._filled = mote
            position = mote.position if mote else None
            self.name.setText(mote.name if mote else "")
            for key in ("x_m", "y_m", "z_m"):
                getattr(self, key).set_value(getattr(position, key, None))
        return Scene(self.desk.snapshot, self.desk.selected_id, self._advice())

    def ground_clicked(self, position: Position) -> None:
        mote = self.desk.selected
        if mote and mote.position is None:
            self.move_mote(mote.id, position)
            self.desk.select(next((m.id for m in self._unplaced() if m.id != mote.id), mote.id))
        else:
            self.desk.select(None)

    def move_mote(self, mote_id: int, position: Position) -> None:
        old = self.desk.snapshot.site.by_id[mote_id].position
        position = replace(position, z_m=old.z_m if old else None)
        self.desk.edit_site(lambda site, now_ms: site.with_mote(site.by_id[mote_id].moved(position, now_ms)))

    def _unplaced(self) -> list[Mote]:
        return [mote for mote in self.desk.snapshot.site.motes if mote.position is None]

    def _advice(self) -> str:
        mote = self.desk.selected
        if not self.desk.path:
            return NO_LOGBOOK
        if mote and mote.position is None:
            return f"Click where {mote.short_label} stands."
        return f"{len(self._unplaced())} to place: select one in the table." if self._unplaced() else ""

    def _save(self) -> None:
        if not (mote := self.desk.selected):
            return
        try:
            typed = self.x_m.text() or self.y_m.text() or mote.position
            position = Position(self.x_m.value(), self.y_m.value(), self.z_m.optional()) if typed else None
        except InputError as error:
            self.desk.complain(error)
            return
        renamed = replace(mote, name=self.name.text().strip())
        self.desk.edit_site(
            lambda site, now_ms: site.with_mote(renamed.moved(position, now_ms) if position else renamed)
        )
