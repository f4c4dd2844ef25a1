"""What a bump round is to do, and the label of its cylinder."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from leakdesk.model.checks import FUNCTION_CHECK, RESPONSE_TEST
from leakdesk.model.errors import InputError
from leakdesk.monitor.commissioning.round_actions import testable_ids
from leakdesk.monitor.commissioning.round_status import Cylinder
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui.widgets.basic import NumberField, choice, named

_KINDS = {"Function check (quick)": FUNCTION_CHECK, "Response test (full)": RESPONSE_TEST}
NOT_PASSED, ALL, SELECTED = "Those not yet passed", "All in service", "The selected mote"


class RoundForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.test = named(choice(_KINDS), "The kind of test")
        self.motes = named(choice((NOT_PASSED, ALL, SELECTED)), "The motes to test")
        self.gas_name = named(QLineEdit(), "The cylinder's gas")
        self.gas_ppm = NumberField("The test gas")
        self.gas_ppm.setToolTip("1 %vol is 10000 ppm.")
        self.lot = named(QLineEdit(), "The cylinder's lot")
        self.expiry = named(QLineEdit(placeholderText="YYYY-MM-DD"), "The cylinder's expiry")
        self._suggested: Cylinder | None = None
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, field in (
            ("Test", self.test),
            ("Motes", self.motes),
            ("Gas", self.gas_name),
            ("ppm", self.gas_ppm),
            ("Lot", self.lot),
            ("Expiry", self.expiry),
        ):
            layout.addRow(name, field)

    @property
    def kind(self) -> str:
        return _KINDS[self.test.currentText()]

    def cylinder(self) -> Cylinder:
        texts = (field.text().strip() for field in (self.gas_name, self.lot, self.expiry))
        return Cylinder(self.gas_ppm.value(), *texts)

    def mote_ids(self, snapshot: Snapshot, selected_id: int | None) -> list[int]:
        if self.motes.currentText() == SELECTED:
            if selected_id is None:
                raise InputError("Select a mote on the plan or in the table.")
            return [selected_id]
        mote_ids = testable_ids(snapshot, include_passed=self.motes.currentText() == ALL)
        if not mote_ids and testable_ids(snapshot, include_passed=True):
            raise InputError(f'Every mote has passed. To test them again, choose "{ALL}".')
        return mote_ids

    def suggest(self, snapshot: Snapshot) -> None:
        """The logbook's last cylinder, or the usual gas. What was typed stays until that changes."""
        settings = snapshot.settings
        last = max(
            (view.bump for view in snapshot.motes if view.bump), key=lambda test: test.time_ms, default=None
        )
        cylinder = Cylinder(settings.bump_gas_ppm, settings.definition.gas)
        if last:
            cylinder = Cylinder(last.gas_ppm, last.gas_name or cylinder.gas_name, last.lot, last.expiry)
        if cylinder != self._suggested:
            self._suggested = cylinder
            self.gas_ppm.set_value(cylinder.ppm)
            self.gas_name.setText(cylinder.gas_name)
            self.lot.setText(cylinder.lot)
            self.expiry.setText(cylinder.expiry)

    def forget(self) -> None:
        self._suggested = None
