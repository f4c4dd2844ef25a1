"""What a link to any kind of manager does: stay connected, report what it hears, and pass requests on."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

from leakdesk.links.capture import Traffic
from leakdesk.links.events import LinkDown, LinkEvent
from leakdesk.links.kind import Capability, LinkKind
from leakdesk.links.send_queue import SendQueue
from leakdesk.links.transport import PORT_ERRORS, briefly
from leakdesk.model.errors import InputError, LeakDeskError

RECONNECT_PAUSE_S = 0.5
_REFUSED_PAUSE_S = 30.0  # hammering a manager with a wrong password could lock the account
_log = logging.getLogger(__name__)


class SessionLostError(Exception):
    """This session cannot go on, but a new one may work."""


class HandshakeError(InputError):
    """The port opens, but no manager on it accepts a session."""


class RefusedError(HandshakeError):
    """Trying again at once will not help."""


class Link(ABC):
    """A subclass sets `kind`, implements the abstract methods, and overrides those of its capabilities."""

    kind: ClassVar[LinkKind]
    traffic: Traffic | None = None  # if this kind can save a capture

    def __init__(self, port: str, password: str = "", patient: bool = False) -> None:
        """It blocks until a manager has answered. If none does, it raises InputError, unless `patient`."""
        self.port = self.port_as_given = port
        self._password = password
        self.send_queue = SendQueue()  # `send` and `start_ping` are called through it
        self._stopping = threading.Event()
        self._survey_wanted = threading.Event()
        self._expected: dict[Future[Any], Callable[[LinkEvent], bool]] = {}
        self._thread: threading.Thread | None = None
        self._listener: Callable[[LinkEvent], None] = lambda _: None
        self._store: Callable[[], None] = lambda: None
        self.absence: InputError | None = None  # why a patient link has not connected, until it is started
        try:
            self._connect()
        except InputError as error:
            if not patient:
                raise
            self.absence = error

    def start(self, emit: Callable[[LinkEvent], None], store: Callable[[], None] = lambda: None) -> None:
        """Starts the link's thread.

        `emit` and `store` run on the link's threads. `store` comes before each ack, so it must be brief.
        """
        self._listener, self._store = emit, store
        self._thread = threading.Thread(target=self._run, name="manager link", daemon=True)
        self._thread.start()

    @contextmanager
    def expecting(self, is_it: Callable[[LinkEvent], bool]) -> Iterator[Future[Any]]:
        """A future for the first such event from now on."""
        future: Future[Any] = Future()
        self._expected[future] = is_it
        try:
            yield future
        finally:
            del self._expected[future]

    def refresh_survey(self) -> None:
        """Ask for each mote's figures now, instead of at the next survey."""
        self._survey_wanted.set()

    def close(self) -> None:
        self._stopping.set()
        self.send_queue.close()
        if self._thread:
            self._thread.join()
        self._disconnect()
        for future in list(self._expected):
            with suppress(InvalidStateError):
                future.set_exception(LeakDeskError("The manager was disconnected."))

    # Each of these blocks until the manager has taken the request, and is for any thread but the link's own.

    def send(self, mac: str, port: int, data: bytes) -> None:
        """Sends a packet to a mote. It raises QueueFullError if the manager has no room for now."""
        raise self._cannot(Capability.SEND)

    def start_ping(self, mac: str) -> None:
        """Pings a mote. A MoteHealth event answers it, or nothing does."""
        raise self._cannot(Capability.PING)

    def network_id(self) -> int:
        raise self._cannot(Capability.NETWORK_ID)

    def change_network_id(self, new_id: int) -> None:
        raise self._cannot(Capability.NETWORK_ID)

    def access_list(self) -> list[str]:
        """The MACs that may join."""
        raise self._cannot(Capability.ACCESS_LIST)

    def allow(self, mac: str, join_key: bytes) -> None:
        raise self._cannot(Capability.ACCESS_LIST)

    def disallow(self, mac: str) -> None:
        raise self._cannot(Capability.ACCESS_LIST)

    def _cannot(self, capability: Capability) -> InputError:
        return InputError(
            f"LeakDesk cannot {capability.value} on a {self.kind.name} manager. Use the manager's own tools."
        )

    @abstractmethod
    def _connect(self) -> None:
        """Open the port or log in. It raises InputError, with the remedy, if no manager answers."""

    @abstractmethod
    def _converse(self) -> None:
        """Emit LinkUp, ManagerTime and then all that is heard, until `_stopping` is set or it fails."""

    @abstractmethod
    def _disconnect(self) -> None: ...

    def _emit(self, event: LinkEvent) -> None:
        self._listener(event)
        for future, is_it in list(self._expected.items()):
            if is_it(event):
                with suppress(InvalidStateError):
                    future.set_result(event)

    def _run(self) -> None:
        is_connected = True
        while not self._stopping.is_set():
            pause_s = RECONNECT_PAUSE_S
            try:
                if absence := self.absence:
                    self.absence = None
                    raise absence
                if not is_connected:
                    self._connect()
                self._converse()
                return
            except InputError as error:
                self._emit(LinkDown(briefly(error).rstrip(".")))
                pause_s = _REFUSED_PAUSE_S if isinstance(error, RefusedError) else pause_s
            except SessionLostError as error:
                self._emit(LinkDown(str(error)))
            except PORT_ERRORS as error:
                _log.info("%s failed: %s", self.port, error)
                self._emit(LinkDown("the port failed"))
            except Exception as error:
                _log.exception("The link failed")
                self._emit(LinkDown(f"an internal error ({error!r})"))
            # Close at once: a port held open comes back from an unplug under another name.
            self._disconnect()
            is_connected = False
            self._stopping.wait(pause_s)
