"""Publishes to an MQTT broker from threads of its own, so that a dead broker slows nothing."""

import contextlib
import json
import logging
import queue
import ssl
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from leakdesk.feed import messages
from leakdesk.feed.broker import Broker as Broker
from leakdesk.feed.messages import Changes, Message
from leakdesk.feed.outbox import Outbox
from leakdesk.monitor.snapshot import Snapshot

HEARTBEAT_S = 10.0
_POSITIONS_S = 2.0
_POLL_S = 0.25
_KEEPALIVE_S = 15
_LONGEST_RETRY_S = 4
_FAREWELL_WAIT_S = 3.0
_log = logging.getLogger(__name__)


class Publisher:
    def __init__(self, broker: Broker, latest: Callable[[], Snapshot]) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        self.broker = broker
        self._latest = latest
        self._connection_problem = "connecting"
        self._was_refused = False  # on the present connection
        self._has_failed = False
        self._outbox = Outbox(broker.destination)
        self._changes = Changes(latest(), self._outbox.progress)
        self._in_flight: dict[int, str] = {}  # the outbox's ids, by the library's message numbers
        self._acknowledged: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._state_due_s = self._positions_due_s = 0.0
        self._last_state_ms = 0
        self._exchange_events(latest())
        client = self._client = Client(CallbackAPIVersion.VERSION2, broker.options.client_id)
        if broker.address.user:
            client.username_pw_set(broker.address.user, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.will_set(f"{broker.topic}/status", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._note_problem(_why_unreachable())
        client.on_disconnect = self._on_disconnect
        client.on_publish = lambda _, __, number, *___: self._acknowledged.put(number)
        client.connect_async(broker.address.host, broker.address.tcp_port, _KEEPALIVE_S)
        client.loop_start()
        self._thread = threading.Thread(target=self._run, name="plant feed", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why messages are not going out. It is empty while all is well."""
        failure = "an internal error holds messages up" if self._has_failed else ""
        return self._connection_problem or failure or self._outbox.problem

    @property
    def waiting(self) -> int:
        """The number of alarm and fault messages that the broker has not acknowledged."""
        return len(self._outbox.waiting)

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        try:
            self._send_last_events()
        finally:
            self._hang_up()

    def _send_last_events(self) -> None:
        deadline_s = time.monotonic() + _FAREWELL_WAIT_S
        self._exchange_events(self._latest())
        while self.waiting and not self._connection_problem and time.monotonic() < deadline_s:
            time.sleep(0.02)
            self._exchange_events(self._latest())
        self._outbox.save(self._changes.progress(is_running=False))
        if self.waiting:
            fate = "They could not be saved" if self._outbox.problem else "They go when the feed next starts"
            _log.warning("Plant feed: %d messages have not reached the broker. %s.", self.waiting, fate)

    def _hang_up(self) -> None:
        if not self._connection_problem:
            with contextlib.suppress(RuntimeError, ValueError):
                farewell = self._client.publish(f"{self.broker.topic}/status", "offline", 1, retain=True)
                farewell.wait_for_publish(_FAREWELL_WAIT_S)
        self._client.disconnect()
        # It may be in the middle of a slow attempt to connect.
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(_FAREWELL_WAIT_S)

    def _on_connect(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        self._was_refused = reason.is_failure
        if reason.is_failure:
            self._note_problem(f"the broker refused: {str(reason).lower()}")
        else:
            client.publish(f"{self.broker.topic}/status", "online", 1, retain=True)
            self._connection_problem, self._state_due_s = "", 0.0

    def _on_disconnect(self, *_: object) -> None:
        if not self._connection_problem:
            self._note_problem("the connection was lost")
        elif not self._was_refused:
            # Under TLS 1.3 this is the only sign that a client certificate was missing or rejected.
            need = "a client certificate that it trusts" if self.broker.tls else "mqtts://"
            self._note_problem(f"the broker hung up before the login, so it may need {need}")

    def _note_problem(self, problem: str) -> None:
        if problem != self._connection_problem and not self._stopping.is_set():
            _log.warning("Plant feed: %s. Alarms wait for the broker.", problem)
        self._connection_problem = problem

    def _run(self) -> None:
        while not self._stopping.wait(_POLL_S):
            try:
                snapshot = self._latest()
                self._publish_state(snapshot, self._exchange_events(snapshot))
                self._has_failed = False
            except Exception:
                if not self._has_failed:
                    _log.exception("The plant feed failed, and keeps trying")
                self._has_failed = True

    def _exchange_events(self, snapshot: Snapshot) -> bool:
        """Queues new events, drops acknowledged ones and sends the rest. True if any were sent."""
        self._outbox.add(self._changes.events(snapshot))
        while not self._acknowledged.empty():
            if message_id := self._in_flight.pop(self._acknowledged.get(), None):
                self._outbox.remove([message_id])
        # The library repeats a batch until it is acknowledged. Waiting for that keeps the order.
        can_send = bool(self.waiting and not self._in_flight and not self._connection_problem)
        if can_send:
            for message_id, message in self._outbox.waiting.items():
                self._in_flight[self._publish(message, 1)] = message_id
        self._outbox.save(self._changes.progress(is_running=True))
        return can_send

    def _publish_state(self, snapshot: Snapshot, sent_events: bool) -> None:
        if self._connection_problem or (snapshot.time_ms == self._last_state_ms and not sent_events):
            return
        # A plant learns of a stall from the missing heartbeat. But then only the heartbeat can report gas.
        if snapshot.stalled and not snapshot.over_level_ppm:
            return
        self._last_state_ms, now_s = snapshot.time_ms, time.monotonic()
        is_due = sent_events or now_s >= self._state_due_s
        if is_due or (snapshot.active_alarms and now_s >= self._positions_due_s):
            self._positions_due_s = now_s + _POSITIONS_S
            self._publish(messages.positions(snapshot), 0)
        if is_due:
            self._state_due_s = now_s + HEARTBEAT_S
            self._publish(messages.heartbeat(snapshot), 0)
            self._publish(messages.motes(snapshot), 0)

    def _publish(self, message: Message, quality: int) -> int:
        topic = f"{self.broker.topic}/{message.topic}"
        return self._client.publish(topic, json.dumps(message.fields), quality).mid


def _why_unreachable() -> str:
    """The library calls back while it is handling the error, but does not pass it on."""
    if isinstance(error := sys.exception(), ssl.SSLCertVerificationError):
        return f"the broker's certificate is not trusted ({error.verify_message})"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}), so check the port and the client certificate"
    return f"the broker cannot be reached ({getattr(error, 'strerror', None) or error})"
