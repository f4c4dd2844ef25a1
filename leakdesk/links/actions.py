"""Things a technician asks of the mesh. Each blocks until it is answered."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from leakdesk.links.events import LinkEvent, MoteData, MoteHealth
from leakdesk.links.link import Link
from leakdesk.links.send_queue import Priority
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.protocols import oap
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.payloads import NO_PORT
from leakdesk.protocols.whart import without_prefix

MESH_WAIT_S = 15.0
_QUEUE_WAIT_S = 30.0
_PINGS_AT_ONCE = 4
_BLINKS = 3
_BLINK_S = 1.0
_JOIN_KEY_BYTES = 16


def _send(link: Link, send: Callable[[], None]) -> None:
    sent = link.send_queue.put(send, Priority.OPERATOR)
    try:
        sent.result(_QUEUE_WAIT_S)
    except TimeoutError:
        sent.cancel()
        raise LeakDeskError("The manager's queue is full. Try again shortly.") from None


def ping(link: Link, mac: str, delay_s: float = 0.0) -> MoteHealth:
    """Asks a mote for its health. `delay_s` is how late the mote's packets are known to be."""
    with link.expecting(
        lambda event: isinstance(event, MoteHealth) and event.mac == mac and not event.polled
    ) as answer:
        _send(link, partial(link.start_ping, mac))
        try:
            health: MoteHealth = answer.result(MESH_WAIT_S + 2 * delay_s)
        except TimeoutError:
            raise LeakDeskError(f"{mac} did not answer the ping. Check its battery and its links.") from None
    return health


def ping_all(link_to: Callable[[str], Link], macs: list[str]) -> int:
    """How many answered. A few at a time, since the way down the mesh is slow."""

    def answers(mac: str) -> bool:
        try:
            return bool(ping(link_to(mac), mac))
        except LeakDeskError:
            return False

    with ThreadPoolExecutor(_PINGS_AT_ONCE) as pool:
        return sum(pool.map(answers, macs))


def blink(link: Link, mac: str, delay_s: float = 0.0) -> None:
    def is_response(event: LinkEvent) -> bool:
        if not (isinstance(event, MoteData) and event.mac == mac and event.port in (oap.OAP_PORT, NO_PORT)):
            return False
        try:
            message = oap.decode_oap(
                without_prefix(event.payload) if event.port == NO_PORT else event.payload
            )
        except MalformedError:
            return False
        return isinstance(message, oap.OapMessage) and message.code == 0

    for lit in (1, 0) * _BLINKS:
        data = oap.encode_oap(oap.OapMessage(0, oap.PUT, oap.LED_ADDRESS, {0: bytes([lit])}))
        with link.expecting(is_response) as answer:
            _send(link, partial(link.send, mac, oap.OAP_PORT, data))
            try:
                answer.result(MESH_WAIT_S + 2 * delay_s)
            except TimeoutError:
                raise LeakDeskError(
                    f"{mac} did not answer. Only stock (OAP) firmware has an LED command; try wafting gas."
                ) from None
        time.sleep(_BLINK_S)


def checked_network_id(value: float) -> int:
    if not (1 <= value < 0xFFFF and value == int(value)):
        raise InputError("A network id is a whole number from 1 to 65534.")
    return int(value)


def parse_join_key(text: str) -> bytes:
    """The message never repeats the key."""
    try:
        key = bytes.fromhex(text.replace("-", "").replace(":", ""))
    except ValueError:
        key = b""
    if len(key) != _JOIN_KEY_BYTES:
        raise InputError("A join key is 32 hexadecimal digits.")
    return key
