"""The link to a SmartMesh IP manager."""

import queue
import time
from concurrent.futures import Future
from typing import Any

from leakdesk.links import link
from leakdesk.links.capture import Protocol, Traffic
from leakdesk.links.events import LinkDown
from leakdesk.links.kind import Capability, LinkKind
from leakdesk.links.link import Link, SessionLostError
from leakdesk.links.send_queue import QueueFullError
from leakdesk.links.smartmesh.discovery import AUTO, UsbIdentity, find_again, resolve_port, usb_identity
from leakdesk.links.smartmesh.handshake import open_manager, shake_hands
from leakdesk.links.smartmesh.session_requests import SessionRequests
from leakdesk.links.transport import MUX_SCHEME, Transport
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.protocols.layout import Fields
from leakdesk.protocols.session import Ended, Session
from leakdesk.protocols.smartmesh import NO_MAC, Code, Notification, Reply

_REQUEST_WAIT_S = 8.0
_MAX_ACL_ENTRIES = 1200
# Deleting either of these erases the whole access list.
_WILDCARD_MACS = (NO_MAC, NO_MAC.replace("0", "F"))
_REFUSALS = {
    Code.WRONG_STATE: "the mote is not operational",
    Code.NOT_FOUND: "it does not know that mote",
    Code.QUEUE_FULL: "its queue is full; try again shortly",
    Code.NO_RESOURCES: "it has no room",
    Code.IN_PROGRESS: "it is still busy with the last request",
}


class ManagerLink(Link):
    kind = LinkKind("SmartMesh IP", "label ends in IPR; USB", frozenset(Capability))

    def __init__(self, port: str, password: str = "", patient: bool = False) -> None:
        self._requests: queue.SimpleQueue[tuple[Future[Reply], str, dict[str, Any]]] = queue.SimpleQueue()
        self._usb_identity: UsbIdentity | None = None
        self._connection: tuple[Transport, Session] | None = None
        self.traffic = Traffic(Protocol.MUX if port.startswith(MUX_SCHEME) else Protocol.SERIAL)
        super().__init__(port, password, patient)

    def request(self, command: str, **fields: Any) -> Reply:
        if self._stopping.is_set():
            raise LeakDeskError("The manager was disconnected.")
        future: Future[Reply] = Future()
        self._requests.put((future, command, fields))
        try:
            return future.result(_REQUEST_WAIT_S)
        except TimeoutError:
            # Once cancelled, it is not sent when the link returns.
            fate = "Nothing was sent" if future.cancel() else "It may or may not have acted"
            raise LeakDeskError(f"The manager did not answer. {fate}; check the link.") from None

    def command(self, command: str, **fields: Any) -> Fields:
        return accepted(self.request(command, **fields))

    def send(self, mac: str, port: int, data: bytes) -> None:
        self.command("send_data", mac=mac, priority=1, src_port=port, dst_port=port, options=0, data=data)

    def start_ping(self, mac: str) -> None:
        self.command("ping_mote", mac=mac)

    def network_id(self) -> int:
        return int(self.command("get_network_config")["network_id"])

    def change_network_id(self, new_id: int) -> None:
        self.command("exchange_network_id", id=new_id)

    def access_list(self) -> list[str]:
        macs = [NO_MAC]
        while len(macs) <= _MAX_ACL_ENTRIES:
            reply = self.request("get_next_acl_entry", mac=macs[-1])
            if reply.code == Code.END_OF_LIST:
                break
            macs.append(accepted(reply)["mac"])
        return macs[1:]

    def allow(self, mac: str, join_key: bytes) -> None:
        self.command("set_acl_entry", mac=_one_mote(mac), join_key=join_key)

    def disallow(self, mac: str) -> None:
        self.command("delete_acl_entry", mac=_one_mote(mac))

    def _connect(self) -> None:
        # After an unplug, the same device may come back under another name, and another under its old one.
        self.port = find_again(self._usb_identity) if self._usb_identity else resolve_port(self.port_as_given)
        self._connection = open_manager(self.port, traffic=self.traffic)
        if self.port_as_given != AUTO:
            self._usb_identity = usb_identity(self.port)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection[0].close()
            self._connection = None

    def _converse(self) -> None:
        """Holds sessions with the manager. A lost one is started again on the open port."""
        assert self._connection
        transport, session = self._connection
        while True:
            started_s = time.monotonic()
            try:
                return self._hold_session(transport, session)
            except SessionLostError as error:
                if self.port.startswith(MUX_SCHEME):  # which takes one hello for each connection
                    raise
                self._emit(LinkDown(str(error)))
            if self._stopping.wait(max(0.0, started_s + link.RECONNECT_PAUSE_S - time.monotonic())):
                return None
            session = shake_hands(self.port, transport)

    def _hold_session(self, transport: Transport, session: Session) -> None:
        requests = SessionRequests(self.port, session, self._emit)
        while not self._stopping.is_set():
            if requests.has_room and self._survey_wanted.is_set():
                self._survey_wanted.clear()
                requests.refresh_survey()
            while requests.has_room and not self._requests.empty():
                future, command, fields = self._requests.get()
                if future.set_running_or_notify_cancel():
                    requests.ask(future.set_result, command, **fields)
            requests.tick(time.monotonic())
            events = session.poll(time.monotonic())
            if output := session.take_output():
                transport.write(output)
            events += session.receive(transport.read())
            try:
                for event in events:
                    if isinstance(event, Ended):
                        raise SessionLostError(event.reason)
                    if isinstance(event, Reply | Notification):
                        requests.handle(event, time.monotonic())
            finally:
                if any(isinstance(event, Notification) for event in events):
                    self._store()
            if acks := session.take_output():
                transport.write(acks)


def _one_mote(mac: str) -> str:
    if mac in _WILDCARD_MACS:
        raise InputError(f"{mac} stands for every mote. Give one mote's MAC.")
    return mac


def accepted(reply: Reply) -> Fields:
    if reply.code != Code.OK:
        reason = next(
            (text for known, text in _REFUSALS.items() if known == reply.code), f"code {reply.code}"
        )
        is_full = reply.code in (Code.QUEUE_FULL, Code.NO_RESOURCES)
        raise (QueueFullError if is_full else LeakDeskError)(f"The manager refused: {reason}.")
    return reply.fields
