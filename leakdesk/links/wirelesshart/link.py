"""The link to a SmartMesh WirelessHART manager."""

import contextlib
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from leakdesk.links.events import LinkEvent, LinkUp, ManagerTime, MoteHealth, MotePresence
from leakdesk.links.kind import Capability, LinkKind, Login
from leakdesk.links.link import Link, RefusedError, SessionLostError
from leakdesk.links.wirelesshart import survey
from leakdesk.links.wirelesshart.control import CALL_WAIT_S, call
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.secrets import remember_secret
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.whart import FaultError

PASSWORD_VARIABLE = "LEAKDESK_MANAGER_PASSWORD"
_HEARTBEAT_S = 2.0
_SILENCE_S = 60.0
_SURVEY_S = 60.0
_SURVEY_PAUSE_S = 0.05  # between motes: the manager is a small computer
_CALL_ERRORS = (OSError, FaultError, MalformedError)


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
        self._address = self.kind.address(port)
        self._token = self._notification_token = ""
        self._own_radios: set[str] = set()
        self._is_answering = False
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
            return self._call(method, *params)
        except FaultError as fault:
            reason = "it does not know that mote" if fault.code == whart.NOT_FOUND else fault
            raise LeakDeskError(f"The manager refused: {reason}.") from None
        except (OSError, MalformedError) as error:
            raise LeakDeskError(
                f"The manager did not answer ({error}). It may or may not have acted."
            ) from None

    def _call(self, method: str, *params: Any) -> Any:
        return call(self._address, method, self._token, *params)

    def _query(self, query: str, tag: str) -> list[dict[str, str]]:
        """A manager that lacks some statistic is still a manager. A dead session shows in the heartbeat."""
        try:
            return whart.records(self._call("getConfig", "all", f"<config>{query}</config>"), tag)
        except (FaultError, MalformedError):
            return []

    def _connect(self) -> None:
        address = self._address
        try:
            self._token = str(call(address, "login", address.user, self._password))
        except FaultError as fault:
            raise RefusedError(
                f"{self.port} refused the login: {fault}. Check the user and the password."
            ) from None
        except (OSError, MalformedError) as error:
            raise InputError(
                f"No WirelessHART manager answered at {self.port} "
                f"({getattr(error, 'strerror', None) or error}). Check "
                "the cable, and that this laptop has an address on the manager's network."
            ) from None
        self._is_answering = True
        remember_secret(self._token)

    def _disconnect(self) -> None:
        """Managers allow only a few sessions, so this one is given back."""
        if self._is_answering:
            for method, token in (("unsubscribe", self._notification_token), ("logout", self._token)):
                with contextlib.suppress(*_CALL_ERRORS):
                    if token:
                        call(self._address, method, token)
        self._token = self._notification_token = ""
        self._is_answering = False

    def _converse(self) -> None:
        try:
            is_new = True
            # A stream can die without a sign, so a silent one is replaced.
            while not self._stopping.is_set():
                with self._subscribe() as stream:
                    if is_new:
                        self._introduce()
                    with self._listening(stream) as ended:
                        self._poll(ended)
                is_new = False
        except FaultError as fault:
            raise SessionLostError(f"the manager ended the session: {fault}") from None
        except MalformedError as error:
            raise SessionLostError(f"the manager's answer makes no sense: {error}") from None
        except OSError as error:
            self._is_answering = False  # so no time is spent on logging out
            raise SessionLostError(f"the manager stopped answering ({error.strerror or error})") from None

    def _introduce(self) -> None:
        system = next(iter(self._query("<System></System>", "System")), {})
        self._own_radios = survey.access_points(survey.motes_by_mac(self._query))
        first_time = self._time(new_session=True)
        name = min(self._own_radios, default="of unknown MAC")
        self._emit(LinkUp(self.port, name, system.get("hwModel") == whart.EMULATOR_MODEL))
        self._emit(first_time)

    def _time(self, new_session: bool) -> ManagerTime:
        asked_s = time.monotonic()
        match self._call("getTime"):
            case [int() | float() as seconds, *_] if 0 <= seconds < 2**32:
                return ManagerTime(round(seconds * 1000), (asked_s + time.monotonic()) / 2, new_session)
        raise MalformedError("it is not a time")

    def _subscribe(self) -> socket.socket:
        if self._notification_token:
            with contextlib.suppress(FaultError):
                call(self._address, "unsubscribe", self._notification_token)
        match self._call("subscribe", whart.FILTER):
            case [str(token), int(tcp_port)] if 0 < tcp_port < 2**16:
                self._notification_token = token
            case _:
                raise MalformedError("it is not a subscription")
        try:
            # The manager chooses the port, but never the host.
            return socket.create_connection((self._address.host, tcp_port), CALL_WAIT_S)
        except OSError as error:
            raise SessionLostError(
                f"its port {tcp_port} cannot be reached ({error.strerror or error}). Check the firewall"
            ) from None

    @contextlib.contextmanager
    def _listening(self, stream: socket.socket) -> Iterator[Future[None]]:
        """On a second thread, so that a slow call holds no reading up. The future ends with the stream."""
        ended: Future[None] = Future()
        stream.sendall(whart.authorisation(self._notification_token))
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
                for event in (event for raw in reader.feed(data) for event in survey.translate(raw)):
                    if not (isinstance(event, MotePresence | MoteHealth) and event.mac in self._own_radios):
                        self._emit(event)
                self._store()
            raise SessionLostError("the manager ended the subscription")
        except TimeoutError:
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)

    def _poll(self, ended: Future[None]) -> None:
        heartbeat_due_s, survey_due_s = time.monotonic() + _HEARTBEAT_S, 0.0
        findings: Iterator[LinkEvent] = iter(())
        pause_s = 0.0
        while not self._stopping.wait(pause_s):
            if ended.done():
                ended.result()  # it raises, unless the stream was only silent
                return
            if time.monotonic() >= heartbeat_due_s:
                heartbeat_due_s = time.monotonic() + _HEARTBEAT_S
                self._emit(self._time(new_session=False))
            if finding := next(findings, None):
                self._emit(finding)
            elif time.monotonic() >= survey_due_s:
                findings, survey_due_s = survey.survey(self._query), time.monotonic() + _SURVEY_S
            pause_s = 0.0 if isinstance(finding, MotePresence) else _SURVEY_PAUSE_S
