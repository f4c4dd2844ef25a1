"""The mesh's links and problems, and the two manager settings that can lock motes out."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit

from leakdesk.links import actions
from leakdesk.links.kind import Capability
from leakdesk.links.link import Link
from leakdesk.links.registry import link_type_for
from leakdesk.model.mac import typed_mac
from leakdesk.monitor.commissioning.network_notes import network_notes
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.network_check import NetworkCheckDialog
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.install.set_up_dialog import SetUpDialog
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.tasks import OnError
from leakdesk.ui.widgets.basic import (
    STRETCH,
    FieldsDialog,
    NumberField,
    ask,
    button,
    column,
    label,
    named,
    row,
)
from leakdesk.ui.widgets.table import Cell, Table

T = TypeVar("T")


class NetworkPage(Page):
    title = "Network"
    columns = (
        "Mote",
        "State",
        "Heard",
        "Loss",
        "Signal",
        "Good links",
        "Hops",
        "Delay",
        "Allowed",
        "Battery",
        "Days left",
    )

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._selected_mac: str | None = None
        self._macs: list[str] | None = None
        self._linked: tuple[int, ...] = ()
        self.manager = named(QComboBox(), "Manager")
        self.manager.activated.connect(self._reload)
        self.network_id = label()
        self._list_heading = label()
        self.access_list = Table("Access list", ["MAC", "Mote"])
        self.access_list.chosen.connect(self._select)
        self._remove = button("Remove…", self._disallow)
        self._buttons = {
            Capability.SEND: button("Set up motes…", lambda: SetUpDialog(self, controller).show()),
            Capability.PING: button("Ping all", self._ping_all),
            Capability.NETWORK_ID: button("Change…", self._change_id),
            Capability.ACCESS_LIST: button("Add…", self._allow),
        }
        self._pings = label()
        self._survey = button("Refresh", self._survey_now)
        self.notes = named(QPlainTextEdit(readOnly=True), "Network problems")
        check = button("Check…", lambda: NetworkCheckDialog(self, controller).open())
        buttons = self._buttons
        self.lay_out(
            column(
                row(
                    buttons[Capability.SEND],
                    check,
                    self._survey,
                    buttons[Capability.PING],
                    self._pings,
                    STRETCH,
                ),
                self.notes,
                row(self.manager, self.network_id, STRETCH, buttons[Capability.NETWORK_ID]),
                row(self._list_heading, STRETCH, buttons[Capability.ACCESS_LIST], self._remove),
                self.access_list,
                label(
                    "Links on the plan: solid is 80 % or better, dashed is over 50 %, dotted is worse.",
                    "hint",
                ),
            )
        )
        controller.opened.connect(self._pings.clear)

    def enter(self) -> None:
        self._linked = ()

    def refresh(self, scene: Scene) -> Scene:
        managers = scene.snapshot.managers
        if self._linked != (numbers := tuple(manager.number for manager in managers)):
            self._linked = numbers
            self.manager.clear()
            self.manager.addItems([manager.port for manager in managers])
            self.manager.setVisible(len(managers) > 1)
            self._reload()
        self._show_notes([note.text for note in network_notes(scene.snapshot)])
        self._survey.setEnabled(bool(managers))
        kind = link_type_for(self.manager.currentText()).kind
        for capability, widget in self._buttons.items():
            widget.setEnabled(bool(managers) and kind.can(capability))
        macs, known = self._macs or [], self.site.by_mac
        self.access_list.show_rows(
            [(mac, [Cell(mac), Cell(known[mac].name if mac in known else "")]) for mac in macs],
            self._selected_mac,
        )
        self.access_list.setVisible(bool(macs) or self.notes.isHidden())
        self._remove.setEnabled(bool(managers) and self._selected_mac in macs)
        if self._macs is None:
            self.network_id.setText("Network id: not read")
            self._list_heading.setText(
                "Access list: not read" if self._linked else "Connect to read the access list."
            )
        elif not kind.can(Capability.ACCESS_LIST):
            self._list_heading.setText("Access list: set it with the manager's own tools")
        else:
            self._list_heading.setText(
                f"Access list: {len(macs)} may join"
                if macs
                else "Access list: empty, so the common key admits any mote"
            )
        return replace(scene, shows_links=True)

    def _show_notes(self, notes: list[str]) -> None:
        self.notes.setVisible(bool(notes))
        if (text := "\n".join(f"\N{BULLET} {note}" for note in notes)) != self.notes.toPlainText():
            scrolled_to = self.notes.verticalScrollBar().value()
            self.notes.setPlainText(text)
            self.notes.verticalScrollBar().setValue(scrolled_to)

    def _survey_now(self) -> None:
        self._ask_manager(Link.refresh_survey, lambda _: self._pings.setText("Surveying the mesh again"))

    def _reload(self) -> None:
        def show(answers: tuple[int | None, list[str]]) -> None:
            self.network_id.setText(f"Network id: {answers[0] or 'not read'}")
            self._macs = answers[1]
            self.controller.changed.emit()

        self._macs = None
        if self._linked:
            self._ask_manager(
                lambda link: (
                    link.network_id() if link.kind.can(Capability.NETWORK_ID) else None,
                    link.access_list() if link.kind.can(Capability.ACCESS_LIST) else [],
                ),
                show,
                lambda error: self._pings.setText(str(error)),
            )

    def _ask_manager(
        self, question: Callable[[Link], T], then: Callable[[T], object], on_error: OnError | None = None
    ) -> None:
        """Asks the manager that is chosen on this page."""
        number = self._linked[self.manager.currentIndex()] if self._linked else -1
        self.controller.ask_mesh(lambda monitor: question(monitor.link(number)), then, on_error)

    def _select(self, mac: str) -> None:
        self._selected_mac = mac
        self.controller.changed.emit()

    def _ping_all(self) -> None:
        macs = list(self.site.by_mac)
        self._pings.setText("Pinging…")
        self.controller.ask_mesh(
            lambda monitor: actions.ping_all(monitor.link_to, macs),
            lambda count: self._pings.setText(f"{count} of {len(macs)} answered"),
        )

    def _confirm(self, risk: str, verb: str, entry: str, action: Callable[[Link], None]) -> None:
        def go() -> None:
            # Written first: a change that then fails to be logged would be a mystery later.
            self.controller.act(
                lambda recorder: recorder.log("manager change requested", entry),
                lambda: self._ask_manager(action, lambda _: self._reload()),
            )

        ask(self, risk, {verb: go})

    def _change_id(self) -> None:
        field = NumberField("The network id")

        def confirm() -> None:
            new_id = actions.checked_network_id(field.value())
            risk = (
                f"Change the network id to {new_id}?\n\nIt takes effect when the manager "
                "and motes restart. A mote "
                "that is off or out of range now keeps the old id, and is locked out "
                "until it is set by cable."
            )
            self._confirm(
                risk,
                "Change it",
                f"network id {new_id}",
                lambda link: link.change_network_id(new_id),
            )

        FieldsDialog(self, "Change the network id", {"New id": field}, confirm).open()

    def _allow(self) -> None:
        mac_field = QLineEdit((self.controller.selected and self.controller.selected.mac) or "")
        key_field = QLineEdit(echoMode=QLineEdit.EchoMode.Password)

        def confirm() -> None:
            mac = typed_mac(mac_field.text())
            key = actions.parse_join_key(key_field.text())
            unlisted = len(self.site.by_mac.keys() - {mac, *(self._macs or [])})
            risk = (
                f"Add {mac} to the access list?\n\nWhile the list has any entry, the common "
                "key stops working. Every "
                f"mote that is not on it ({unlisted} here) is locked out at its next join, "
                "and so is this one if the "
                "key is wrong."
            )
            self._confirm(risk, "Add it", f"allow {mac}", lambda link: link.allow(mac, key))

        intro = "The join key goes to the manager only. LeakDesk never stores it."
        FieldsDialog(
            self, "Add to the access list", {"MAC": mac_field, "Join key": key_field}, confirm, intro
        ).open()

    def _disallow(self) -> None:
        if mac := self._selected_mac:
            risk = (
                f"Remove {mac} from the access list?\n\nIt is locked out at its next "
                "join, unless the list is then "
                "empty and it has the common key. Adding it again needs its join key."
            )
            self._confirm(risk, "Remove it", f"disallow {mac}", lambda link: link.disallow(mac))
