"""Things a technician asks of the mesh. Each blocks until it is answered."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from leakdesk.links.events import LinkEvent, MoteData, MoteHealth
from leakdesk.links.manager_link import ManagerLink
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.protocols import oap
from leakdesk.protocols.layout import Fields, MalformedError
from leakdesk.protocols.smartmesh import NO_MAC, Code

MESH_WAIT_S = 15.0
_PINGS_AT_ONCE = 4
_BLINKS = 3
_BLINK_S = 1.0
_JOIN_KEY_BYTES = 16
_MAX_ACL_ENTRIES = 1200
# Deleting either of these erases the whole access list.
_WILDCARD_MACS = (NO_MAC, NO_MAC.replace("0", "F"))
_REFUSALS = {
    Code.WRONG_STATE: "the mote is not operational",
    Code.NOT_FOUND: "it does not know that mote",
    Code.QUEUE_FULL: "its queue is full; try again shortly",
    Code.IN_PROGRESS: "it is still busy with the last request",
}


def ping(link: ManagerLink, mac: str) -> MoteHealth:
    with link.expecting(lambda event: isinstance(event, MoteHealth) and event.mac == mac) as answer:
        _command(link, "ping_mote", mac=mac)
        try:
            health: MoteHealth = answer.result(MESH_WAIT_S)
        except TimeoutError:
            raise LeakDeskError(f"{mac} did not answer the ping. Check its battery and its links.") from None
    return health


def ping_all(link: ManagerLink, macs: list[str]) -> int:
    """How many answered. A few at a time, since the way down the mesh is slow."""

    def answers(mac: str) -> bool:
        try:
            return bool(ping(link, mac))
        except LeakDeskError:
            return False

    with ThreadPoolExecutor(_PINGS_AT_ONCE) as pool:
        return sum(pool.map(answers, macs))


def blink(link: ManagerLink, mac: str) -> None:
    def is_response(event: LinkEvent) -> bool:
        if not (isinstance(event, MoteData) and (event.mac, event.port) == (mac, oap.OAP_PORT)):
            return False
        try:
            message = oap.decode_oap(event.payload)
        except MalformedError:
            return False
        return isinstance(message, oap.OapMessage) and message.code == 0

    for lit in (1, 0) * _BLINKS:
        data = oap.encode_oap(oap.OapMessage(0, oap.PUT, oap.LED_ADDRESS, {0: bytes([lit])}))
        ports = {"src_port": oap.OAP_PORT, "dst_port": oap.OAP_PORT}
        with link.expecting(is_response) as answer:
            _command(link, "send_data", mac=mac, priority=1, **ports, options=0, data=data)
            try:
                answer.result(MESH_WAIT_S)
            except TimeoutError:
                raise LeakDeskError(
                    f"{mac} did not answer. Only stock (OAP) firmware has an LED command; try wafting gas."
                ) from None
        time.sleep(_BLINK_S)


def network_id(link: ManagerLink) -> int:
    return int(_command(link, "get_network_config")["network_id"])


def change_network_id(link: ManagerLink, new_id: int) -> None:
    _command(link, "exchange_network_id", id=checked_network_id(new_id))


def checked_network_id(value: float) -> int:
    if not (1 <= value < 0xFFFF and value == int(value)):
        raise InputError("A network id is a whole number from 1 to 65534.")
    return int(value)


def access_list(link: ManagerLink) -> list[str]:
    macs = [NO_MAC]
    while len(macs) <= _MAX_ACL_ENTRIES:
        reply = link.request("get_next_acl_entry", mac=macs[-1])
        if reply.code == Code.END_OF_LIST:
            break
        macs.append(_fields(reply.code, reply.fields)["mac"])
    return macs[1:]


def parse_join_key(text: str) -> bytes:
    """The message never repeats the key."""
    try:
        key = bytes.fromhex(text.replace("-", "").replace(":", ""))
    except ValueError:
        key = b""
    if len(key) != _JOIN_KEY_BYTES:
        raise InputError("A join key is 32 hexadecimal digits.")
    return key


def allow(link: ManagerLink, mac: str, join_key: bytes) -> None:
    _command(link, "set_acl_entry", mac=_one_mote(mac), join_key=join_key)


def disallow(link: ManagerLink, mac: str) -> None:
    _command(link, "delete_acl_entry", mac=_one_mote(mac))


def _one_mote(mac: str) -> str:
    if mac in _WILDCARD_MACS:
        raise InputError(f"{mac} stands for every mote. Give one mote's MAC.")
    return mac


def _command(link: ManagerLink, command: str, **fields: Any) -> Fields:
    reply = link.request(command, **fields)
    return _fields(reply.code, reply.fields)


def _fields(code: int, fields: Fields) -> Fields:
    if code != Code.OK:
        reason = next((text for known, text in _REFUSALS.items() if known == code), f"code {code}")
        raise LeakDeskError(f"The manager refused: {reason}.")
    return fields
