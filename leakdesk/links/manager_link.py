"""A thread that keeps a session with one manager alive and reports what it hears."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from leakdesk.links.dialogue import Dialogue, SessionLostError
from leakdesk.links.discovery import AUTO, UsbIdentity, find_again, resolve_port, usb_identity
from leakdesk.links.events import LinkDown, LinkEvent
from leakdesk.links.handshake import open_manager, shake_hands
from leakdesk.links.transport import MUX_SCHEME, PORT_ERRORS, Transport
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.protocols.session import Ended, Session
from leakdesk.protocols.smartmesh import Notification, Reply

_RECONNECT_PAUSE_S = 0.5
_REQUEST_WAIT_S = 8.0
_log = logging.getLogger(__name__)


class ManagerLink:
    def __init__(self, port: str) -> None:
        """Blocks until a manager has answered, or raises InputError."""
        self.port_as_given = port
        self._stopping = threading.Event()
        self._requests: queue.SimpleQueue[tuple[Future[Reply], str, dict[str, Any]]] = queue.SimpleQueue()
        self._expected: dict[Future[Any], Callable[[LinkEvent], bool]] = {}
        self._thread: threading.Thread | None = None
        self._store: Callable[[], None] = lambda: None
        self._usb_identity: UsbIdentity | None = None
        self._connection: tuple[Transport, Session] | None = self._open()

    def start(self, emit: Callable[[LinkEvent], None], store: Callable[[], None] = lambda: None) -> None:
        """Both are called on the link's thread. `store` comes before each ack, so it must be brief."""
        self._store = store

        def emit_and_match(event: LinkEvent) -> None:
            emit(event)
            for future, is_it in list(self._expected.items()):
                if not future.done() and is_it(event):
                    future.set_result(event)

        self._thread = threading.Thread(
            target=self._run, args=(emit_and_match,), name="manager link", daemon=True
        )
        self._thread.start()

    def request(self, command: str, **fields: Any) -> Reply:
        """From any other thread. It blocks until the manager replies."""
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

    @contextmanager
    def expecting(self, is_it: Callable[[LinkEvent], bool]) -> Iterator[Future[Any]]:
        """A future for the first such event from now on."""
        future: Future[Any] = Future()
        self._expected[future] = is_it
        try:
            yield future
        finally:
            del self._expected[future]

    def close(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        self._disconnect()
        for future in list(self._expected):
            if not future.done():
                future.set_exception(LeakDeskError("The manager was disconnected."))

    def _open(self) -> tuple[Transport, Session]:
        # After an unplug, the same device may come back under another name, and another under its old one.
        self.port = find_again(self._usb_identity) if self._usb_identity else resolve_port(self.port_as_given)
        connection = open_manager(self.port)
        if self.port_as_given != AUTO:
            self._usb_identity = usb_identity(self.port)
        return connection

    def _disconnect(self) -> None:
        if self._connection:
            self._connection[0].close()
            self._connection = None

    def _run(self, emit: Callable[[LinkEvent], None]) -> None:
        while not self._stopping.is_set():
            try:
                self._connection = self._connection or self._open()
                self._hold_sessions(*self._connection, emit)
                return
            except InputError:
                pass  # not back yet
            except PORT_ERRORS as error:
                emit(LinkDown(f"the port failed ({error})"))
            except Exception as error:
                _log.exception("The link failed")
                emit(LinkDown(f"an internal error ({error!r})"))
            # Close at once: a port held open comes back from an unplug under another name.
            self._disconnect()
            self._stopping.wait(_RECONNECT_PAUSE_S)

    def _hold_sessions(
        self, transport: Transport, session: Session, emit: Callable[[LinkEvent], None]
    ) -> None:
        """A lost session is started again on the open port. InputError asks for it to be reopened."""
        while True:
            started_s = time.monotonic()
            try:
                return self._converse(transport, session, emit)
            except SessionLostError as error:
                emit(LinkDown(str(error)))
                if self.port.startswith(MUX_SCHEME):
                    raise InputError("Serial Mux takes one hello for each connection.") from error
            if self._stopping.wait(max(0.0, started_s + _RECONNECT_PAUSE_S - time.monotonic())):
                return None
            session = shake_hands(self.port, transport)

    def _converse(self, transport: Transport, session: Session, emit: Callable[[LinkEvent], None]) -> None:
        dialogue = Dialogue(self.port, session, emit)
        while not self._stopping.is_set():
            while not self._requests.empty():
                future, command, fields = self._requests.get()
                if future.set_running_or_notify_cancel():
                    dialogue.ask(future.set_result, command, **fields)
            dialogue.tick(time.monotonic())
            events = session.poll(time.monotonic())
            if output := session.take_output():
                transport.write(output)
            events += session.receive(transport.read())
            try:
                for event in events:
                    if isinstance(event, Ended):
                        raise SessionLostError(event.reason)
                    if isinstance(event, Reply | Notification):
                        dialogue.handle(event, time.monotonic())
            finally:
                if any(isinstance(event, Notification) for event in events):
                    self._store()
            if acks := session.take_output():
                transport.write(acks)
