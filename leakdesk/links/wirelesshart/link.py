"""The link to a SmartMesh WirelessHART manager."""

import contextlib
import math
import re
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from leakdesk.links.capture import Protocol, Traffic
from leakdesk.links.events import (
    LinkEvent,
    LinkUp,
    ManagerTime,
    MoteData,
    MoteHealth,
    MoteJoined,
    MotePresence,
)
from leakdesk.links.kind import Capability, LinkKind, Login
from leakdesk.links.link import Link, SessionLostError
from leakdesk.links.send_queue import QueueFullError
from leakdesk.links.wirelesshart.control import CONNECT_WAIT_S, SlowReplyError
from leakdesk.links.wirelesshart.notifications import translate
from leakdesk.links.wirelesshart.session import Session
from leakdesk.links.wirelesshart.surveyor import Surveyor
from leakdesk.links.wirelesshart.tap import copy_notification
from leakdesk.model.errors import LeakDeskError
from leakdesk.model.secrets import remember_secret
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.whart import FaultError

PASSWORD_VARIABLE = "LEAKDESK_MANAGER_PASSWORD"
_HEARTBEAT_S = 2.0
_HEARTBEAT_WAIT_S = 10.0
_PROMPT_REPLY_S = 1.0
_SILENCE_S = 60.0
_POLL_S = 0.05
_NO_ROOM = re.compile(r"\b(full|busy|resources?)\b", re.IGNORECASE)  # the fault's code is not published


class WhartLink(Link):
    kind = LinkKind(
        name="SmartMesh WirelessHART",
        hint="LTP5903; network",
        capabilities=frozenset({Capability.SEND, Capability.PING, Capability.NETWORK_ID}),
        scheme="whart",
        login=Login(whart.CONTROL_TCP_PORT, PASSWORD_VARIABLE, "admin", "192.168.99.100"),
    )

    def __init__(self, port: str, password: str = "", patient: bool = False) -> None:
        remember_secret(password)
        self.traffic: Traffic = Traffic(Protocol.WHART)
        self._session = Session(self.kind.address(port), lambda: self._stopping.is_set(), self.traffic)
        self._senders: set[str] = set()  # the MACs that have sent data
        self._heard_s = -math.inf  # when the stream last gave anything
        self._quickest_reply_s = math.inf
        self._is_emulator = False
        self._latest_data_ms = 0
        super().__init__(port, password, patient)

    def send(self, mac: str, port: int, data: bytes) -> None:
        payload = (whart.DOWNSTREAM_PREFIX + data).hex().upper()
        self._request("sendRequest", mac, "maintenance", "low", True, payload)

    def start_ping(self, mac: str) -> None:
        self._request("pingMote", mac)

    def network_id(self) -> int:
        config = self._request("getConfig", "all", "<config><Network></Network></config>")
        with contextlib.suppress(MalformedError):
            for network in whart.records(config, "Network"):
                if (network_id := whart.number(network, "networkId")) is not None:
                    return int(network_id)
        raise LeakDeskError("The manager did not give its network id.")

    def change_network_id(self, new_id: int) -> None:
        self._request("exchangeNetworkId", new_id)

    def _request(self, method: str, *params: Any) -> Any:
        try:
            return self._session.call(method, *params)
        except FaultError as fault:
            if _NO_ROOM.search(str(fault)):
                raise QueueFullError(f"The manager has no room for the packet: {fault}.") from None
            reason = "it does not know that mote" if fault.code == whart.NOT_FOUND else fault
            raise LeakDeskError(f"The manager refused: {reason}.") from None
        except (OSError, MalformedError) as error:
            raise LeakDeskError(
                f"The manager did not answer ({error}). It may or may not have acted."
            ) from None

    def _connect(self) -> None:
        self._session.log_in(self._password, self.port)

    def _disconnect(self) -> None:
        self._session.log_out()

    def _converse(self) -> None:
        self._surveyor = Surveyor(self._session, self._emit, self._survey_wanted)
        try:
            is_new = True
            # A stream can die without a sign, so a silent one is replaced.
            while not self._stopping.is_set():
                with self._subscribe() as stream:
                    if is_new:
                        self._introduce()
                        self._surveyor.start()
                    with self._listening(stream) as ended:
                        self._keep_time(ended)
                is_new = False
        except FaultError as fault:
            raise SessionLostError(f"the manager ended the session: {fault}") from None
        except MalformedError as error:
            raise SessionLostError(f"the manager's answer makes no sense: {error}") from None
        except SlowReplyError as error:
            if not self._stopping.is_set():  # closing cuts a call short
                raise SessionLostError(f"the manager can be reached, but is too slow ({error})") from None
        except OSError as error:
            raise SessionLostError(f"the manager stopped answering ({error.strerror or error})") from None
        finally:
            self._surveyor.close()

    def _introduce(self) -> None:
        system: dict[str, str] = {}
        with contextlib.suppress(FaultError, MalformedError):
            config = self._session.call("getConfig", "all", "<config><System></System></config>")
            system = next(iter(whart.records(config, "System")), {})
        first_time, self._quickest_reply_s = self._ask_time(new_session=True)
        name = system.get("serialNumber") or system.get("systemName") or self._session.address.host
        self._is_emulator, self._latest_data_ms = system.get("hwModel") == whart.EMULATOR_MODEL, 0
        self._emit(LinkUp(self.port, name[:60], self._is_emulator))
        self._emit(first_time)

    def _ask_time(self, new_session: bool) -> tuple[ManagerTime, float]:
        """The manager's time, and how many seconds its reply took."""
        asked_s = time.monotonic()
        reply = self._session.call("getTime", wait_s=None if new_session else _HEARTBEAT_WAIT_S)
        took_s = time.monotonic() - asked_s
        return ManagerTime(whart.decode_time_ms(reply), asked_s + took_s / 2, new_session), took_s

    def _subscribe(self) -> socket.socket:
        token, tcp_port = self._session.subscribe()
        try:
            # The manager chooses the port, but never the host.
            stream = socket.create_connection((self._session.address.host, tcp_port), CONNECT_WAIT_S)
        except OSError as error:
            raise SessionLostError(
                f"its port {tcp_port} cannot be reached ({error.strerror or error}). Check the firewall"
            ) from None
        try:
            stream.sendall(whart.authorisation(token))
        except OSError:
            stream.close()
            raise
        return stream

    @contextlib.contextmanager
    def _listening(self, stream: socket.socket) -> Iterator[Future[None]]:
        """Reads notifications on a second thread, so that no call delays them.

        The future ends with the stream.
        """
        ended: Future[None] = Future()
        stream.settimeout(_SILENCE_S)
        thread = threading.Thread(
            target=self._listen, args=(stream, ended), name="notifications", daemon=True
        )
        thread.start()
        try:
            yield ended
        finally:
            with contextlib.suppress(OSError):
                stream.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _listen(self, stream: socket.socket, ended: Future[None]) -> None:
        reader = whart.NotificationReader()
        try:
            while data := stream.recv(65_536):
                self._heard_s = time.monotonic()
                notifications = reader.feed(data)
                for raw in notifications:
                    copy_notification(self.traffic, raw)
                for event in (event for raw in notifications for event in translate(raw)):
                    if isinstance(event, MoteData):
                        self._senders.add(event.mac)
                        self._latest_data_ms = event.manager_ms
                    if not self._may_be_about_own_radio(event):
                        self._emit(event)
                self._store()
            raise SessionLostError("the manager ended the subscription")
        except TimeoutError:
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)

    def _may_be_about_own_radio(self, event: LinkEvent) -> bool:
        """The manager's radios join like motes, and only its mote list tells them apart."""
        if (own_radios := self._surveyor.own_radios) is None:
            return isinstance(event, MotePresence | MoteJoined) and event.mac not in self._senders
        return isinstance(event, MotePresence | MoteJoined | MoteHealth) and event.mac in own_radios

    def _keep_time(self, ended: Future[None]) -> None:
        """Sends heartbeats until the link is closed or the stream falls silent.

        It raises if the manager is gone.
        """
        answered_s = time.monotonic()
        while not self._stopping.wait(_POLL_S):
            if ended.done():
                ended.result()  # it raises, unless the stream was only silent
                return
            if time.monotonic() >= answered_s + _HEARTBEAT_S:
                self._heartbeat(answered_s)
                answered_s = time.monotonic()

    def _heartbeat(self, previous_s: float) -> None:
        asked_s = time.monotonic()
        try:
            reading, took_s = self._ask_time(new_session=False)
        except (OSError, MalformedError) as error:
            behind_survey = isinstance(error, SlowReplyError) and self._surveyor.busy_until_s > asked_s
            if behind_survey or self._heard_s > previous_s:  # data proves that the manager is there
                return
            raise
        # A slow reply dates the manager's clock only roughly, so it must not replace a better one.
        is_prompt = took_s <= max(_PROMPT_REPLY_S, 1.1 * self._quickest_reply_s)
        # A fast emulator's data can overtake even a prompt one.
        if is_prompt and not (self._is_emulator and reading.manager_ms < self._latest_data_ms):
            self._emit(reading)
        self._quickest_reply_s = min(self._quickest_reply_s, took_s)
