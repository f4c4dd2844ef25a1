"""Publishes to an MQTT broker from threads of its own, so that a dead broker slows nothing."""

import contextlib
import json
import logging
import ssl
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from leakdesk.feed import messages
from leakdesk.feed.messages import Changes, Message
from leakdesk.links.address import Address
from leakdesk.model.errors import InputError
from leakdesk.model.secrets import remember_secret
from leakdesk.monitor.snapshot import Snapshot

PASSWORD_VARIABLE = "LEAKDESK_MQTT_PASSWORD"
HEARTBEAT_S = 10.0
MAX_WAITING = 10_000
_POSITIONS_S = 2.0
_POLL_S = 0.25
_KEEPALIVE_S = 15
_LONGEST_RETRY_S = 4
_FAREWELL_WAIT_S = 3.0
_log = logging.getLogger(__name__)


def broker_address(url: str) -> Address:
    address = Address.parse(
        url, {"mqtt": 1883, "mqtts": 8883}, "mqtts://USER@HOST:PORT/TOPIC", PASSWORD_VARIABLE
    )
    if "+" in address.path or "#" in url or address.path.startswith("$"):
        raise InputError("The topic may not hold + or #, or begin with $.")
    return address


@dataclass(frozen=True)
class Broker:
    """Checked, but not yet contacted."""

    address: Address
    password: str | None
    tls: ssl.SSLContext | None

    @staticmethod
    def at(url: str, password: str | None = None, authority: Path | None = None) -> "Broker":
        address = broker_address(url)
        try:
            import paho.mqtt.client  # noqa: F401
        except ImportError:
            raise InputError("The plant feed needs paho-mqtt: pip install 'leakdesk[mqtt]'.") from None
        if authority and address.scheme != "mqtts":
            raise InputError("A certificate is of use only with mqtts://.")
        try:
            tls = ssl.create_default_context(cafile=authority) if address.scheme == "mqtts" else None
        except OSError as error:
            raise InputError(
                f"{authority} is not a readable PEM certificate ({error.strerror or error})."
            ) from None
        if password:
            remember_secret(password)
        return Broker(
            address, password or (address.known_password(PASSWORD_VARIABLE) if address.user else None), tls
        )


class Publisher:
    def __init__(self, broker: Broker, latest: Callable[[], Snapshot]) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        self.problem = "connecting"
        self._prefix = broker.address.path or "leakdesk"
        self._latest = latest
        self._news = Changes(latest())
        self._waiting: deque[Message] = deque(maxlen=MAX_WAITING)
        self._stopping = threading.Event()
        self._state_due_s = 0.0
        client = self._client = Client(CallbackAPIVersion.VERSION2)
        if broker.address.user:
            client.username_pw_set(broker.address.user, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.will_set(f"{self._prefix}/status", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._note_problem(_why_unreachable())
        client.on_disconnect = lambda *_: self._note_problem(self.problem or "the connection was lost")
        client.connect_async(broker.address.host, broker.address.tcp_port, _KEEPALIVE_S)
        client.loop_start()
        self._thread = threading.Thread(target=self._run, name="plant feed", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._publish_news()
        if not self.problem:
            with contextlib.suppress(RuntimeError, ValueError):
                self._client.publish(f"{self._prefix}/status", "offline", 1, retain=True).wait_for_publish(
                    _FAREWELL_WAIT_S
                )
        elif self._waiting:
            _log.warning("The broker was away, so %d alarm messages were never sent.", len(self._waiting))
        self._client.disconnect()
        # It may be in the middle of a slow attempt to connect.
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(_FAREWELL_WAIT_S)

    def _on_connect(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        if reason.is_failure:
            self._note_problem(f"the broker refused: {str(reason).lower()}")
        else:
            client.publish(f"{self._prefix}/status", "online", 1, retain=True)
            self.problem, self._state_due_s = "", 0.0

    def _note_problem(self, problem: str) -> None:
        if problem != self.problem and not self._stopping.is_set():
            _log.warning("Plant feed: %s. Alarms wait for the broker.", problem)
        self.problem = problem

    def _run(self) -> None:
        positions_due_s, last_ms = 0.0, 0
        while not self._stopping.wait(_POLL_S):
            snapshot, had_news = self._publish_news()
            # A monitor that is stuck gives no heartbeat, so the plant sees that too.
            if self.problem or (snapshot.time_ms == last_ms and not had_news):
                continue
            last_ms, now_s = snapshot.time_ms, time.monotonic()
            is_due = had_news or now_s >= self._state_due_s
            if is_due or (snapshot.active_alarms and now_s >= positions_due_s):
                positions_due_s = now_s + _POSITIONS_S
                self._publish(messages.positions(snapshot), 0)
            if is_due:
                self._state_due_s = now_s + HEARTBEAT_S
                self._publish(messages.heartbeat(snapshot), 0)
                self._publish(messages.motes(snapshot), 0)

    def _publish_news(self) -> tuple[Snapshot, bool]:
        snapshot = self._latest()
        self._waiting += self._news.events(snapshot)
        had_news = bool(self._waiting)
        while self._waiting and not self.problem:
            self._publish(self._waiting.popleft(), 1)  # from here, the library repeats it until it is taken
        return snapshot, had_news

    def _publish(self, message: Message, quality: int) -> None:
        self._client.publish(f"{self._prefix}/{message.topic}", json.dumps(message.fields), quality)


def _why_unreachable() -> str:
    """The library calls back while it is handling the error, but does not pass it on."""
    if isinstance(error := sys.exception(), ssl.SSLCertVerificationError):
        return f"the broker's certificate is not trusted ({error.verify_message})"
    return f"the broker cannot be reached ({getattr(error, 'strerror', None) or error})"
