"""A thread that keeps a session with one manager alive and reports what it hears."""

import logging
import threading
import time
from collections.abc import Callable

from leakdesk.links.dialogue import Dialogue, SessionLostError
from leakdesk.links.discovery import resolve_port
from leakdesk.links.events import LinkDown, LinkEvent
from leakdesk.links.handshake import open_manager
from leakdesk.links.transport import PORT_ERRORS, Transport
from leakdesk.model.errors import InputError
from leakdesk.protocols.session import Ended, Session
from leakdesk.protocols.smartmesh import Notification, Reply

_RECONNECT_PAUSE_S = 0.5
_log = logging.getLogger(__name__)


class ManagerLink:
    def __init__(self, port: str) -> None:
        """Blocks until a manager has answered, or raises InputError."""
        self._port_as_given = port
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._connection: tuple[Transport, Session] | None = self._open()

    def start(self, emit: Callable[[LinkEvent], None]) -> None:
        """`emit` is called on the link's thread, so it must return at once."""
        self._thread = threading.Thread(target=self._run, args=(emit,), name="manager link", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        self._disconnect()

    def _open(self) -> tuple[Transport, Session]:
        self.port = resolve_port(self._port_as_given)
        return open_manager(self.port)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection[0].close()
            self._connection = None

    def _run(self, emit: Callable[[LinkEvent], None]) -> None:
        while not self._stopping.is_set():
            try:
                self._connection = self._connection or self._open()
                self._converse(*self._connection, emit)
                return
            except InputError:
                pass  # not back yet
            except SessionLostError as error:
                emit(LinkDown(str(error)))
            except PORT_ERRORS as error:
                emit(LinkDown(f"the port failed ({error})"))
            except Exception as error:
                _log.exception("The link failed")
                emit(LinkDown(f"an internal error ({error!r})"))
            # Close at once: a port held open comes back from an unplug under another name.
            self._disconnect()
            self._stopping.wait(_RECONNECT_PAUSE_S)

    def _converse(self, transport: Transport, session: Session, emit: Callable[[LinkEvent], None]) -> None:
        dialogue = Dialogue(self.port, session, emit)
        while not self._stopping.is_set():
            dialogue.tick(time.monotonic())
            events = session.poll(time.monotonic())
            if output := session.take_output():
                transport.write(output)
            events += session.receive(transport.read())
            try:
                if acks := session.take_output():
                    transport.write(acks)
            finally:  # what has arrived counts, even if the port died before the ack
                for event in events:
                    if isinstance(event, Ended):
                        raise SessionLostError(event.reason)
                    if isinstance(event, Reply | Notification):
                        dialogue.handle(event, time.monotonic())
