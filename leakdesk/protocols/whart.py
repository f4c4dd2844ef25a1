"""The SmartMesh WirelessHART manager's XML: calls, their replies, and the notification stream."""

import math
import re
import xmlrpc.client
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape

from defusedxml import ElementTree

from leakdesk.model.mac import parse_mac
from leakdesk.protocols.layout import MalformedError

CONTROL_TCP_PORT = 4445
FILTER = "data event-network"
EMULATOR_MODEL = "LeakDesk emulator"
MAX_REPLY_BYTES = 4 * 2**20
NOT_FOUND = 2
DOWNSTREAM_PREFIX = bytes.fromhex("0000FC12")  # two HART status bytes, and the command's number

_MAX_NOTIFICATION_BYTES = 64 * 2**10
_OPENING = re.compile(rb"<(data|event|measurement|log|cli|stdMoteReport|vendorMoteReport)>")
_LONGEST_OPENING = len(b"<vendorMoteReport>")
_LATEST_MS = 2**42
# The header of an OAP sample or response, up to the length of its address.
_OAP_START = re.compile(rb"(?:\x00.\x05\x00|[\x02\x03\x06\x07].[\x01-\x04].)\xff[\x01\x02]", re.DOTALL)
_OAP_PREFIX_BYTES = 2


class FaultError(Exception):
    """The manager understood the call, and refused it."""

    def __init__(self, code: object, text: object) -> None:
        super().__init__(f"{str(text)[:200].rstrip('.')} (fault {str(code)[:20]})")
        self.code = code


@dataclass(frozen=True)
class Data:
    mac: str
    time_ms: int | None
    payload: bytes


@dataclass(frozen=True)
class ManagerEvent:
    kind: str  # such as netMoteLive; "unknown" if it cannot be read
    fields: dict[str, str]


def parse_xml(text: bytes | str) -> Element:
    """Parses XML that has no DTD, so that there are no entities to expand and nothing to fetch."""
    if len(text) > MAX_REPLY_BYTES:
        raise MalformedError("the XML is too long")
    try:
        root: Element = ElementTree.fromstring(text, forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as error:
        raise MalformedError(f"the XML cannot be read ({type(error).__name__})") from None
    return root


def encode_call(method: str, *params: Any) -> bytes:
    return xmlrpc.client.dumps(params, method).encode()


def decode_rpc(body: bytes) -> tuple[tuple[Any, ...], str | None]:
    """The parameters, and the method's name if it is a call."""
    parse_xml(body)
    try:
        return xmlrpc.client.loads(body, use_builtin_types=True)
    except xmlrpc.client.Fault as fault:
        raise FaultError(fault.faultCode, fault.faultString) from None
    except (xmlrpc.client.Error, ExpatError, ValueError, TypeError, LookupError, ArithmeticError):
        raise MalformedError("it is not XML-RPC") from None


def decode_response(body: bytes) -> Any:
    values, method = decode_rpc(body)
    if method is not None or len(values) != 1:
        raise MalformedError("it is not a reply")
    return values[0]


def decode_time_ms(reply: object) -> int:
    """The reply to getTime. Its values may be numbers or text."""
    if isinstance(reply, list) and reply:
        seconds = number({"seconds": str(reply[0])}, "seconds")
        if seconds is not None and 0 <= seconds < 2**32:
            return round(seconds * 1000)
    raise MalformedError("it is not a time")


def tcp_port_in(value: object) -> int | None:
    """A port given as a number or as text."""
    port = number({"port": str(value)}, "port")
    return int(port) if port is not None and 1 <= port < 2**16 else None


def authorisation(token: str) -> bytes:
    return f"<dustnet><authrq><token>{escape(token)}</token></authrq></dustnet>".encode()


def fields_of(element: Element) -> dict[str, str]:
    """An element's children that hold text. Any field may be missing or empty."""
    return {child.tag: text for child in element if (text := (child.text or "").strip())}


def records(config: object, tag: str) -> list[dict[str, str]]:
    """Every element of that name in a getConfig reply."""
    if not isinstance(config, str):
        raise MalformedError("the configuration is not text")
    return [fields_of(element) for element in parse_xml(config).iter(tag)]


def number(fields: dict[str, str], name: str) -> float | None:
    try:
        value = float(fields[name])
    except (KeyError, ValueError):
        return None
    return value if math.isfinite(value) and abs(value) < _LATEST_MS else None


class NotificationReader:
    """The stream has no lengths, and is not one document: each notification is cut out by its tags."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        buffer, start, whole = self._buffer + data, 0, []
        while opening := _OPENING.search(buffer, start):
            closing = b"</" + opening[1] + b">"
            end = buffer.find(closing, opening.end(), opening.start() + _MAX_NOTIFICATION_BYTES)
            if end >= 0:
                start = end + len(closing)
                whole.append(buffer[opening.start() : start])
            elif len(buffer) - opening.start() < _MAX_NOTIFICATION_BYTES:
                self._buffer = buffer[opening.start() :]
                return whole
            else:
                start = opening.end()
        self._buffer = buffer[max(start, len(buffer) - _LONGEST_OPENING) :]
        return whole


def decode_notification(raw: bytes) -> Data | ManagerEvent:
    try:
        root = parse_xml(raw)
        fields = fields_of(root)
        if root.tag == "data" and (mac := parse_mac(fields.get("macAddr", ""))):
            time_ms = number(fields, "time")
            return Data(
                mac, None if time_ms is None else int(time_ms), bytes.fromhex(fields.get("payload", ""))
            )
    except ValueError:
        return ManagerEvent("unknown", {})
    kinds = (
        [child for child in root if child.tag not in ("timeStamp", "eventId")] if root.tag == "event" else []
    )
    return ManagerEvent(kinds[0].tag[:60], fields_of(kinds[0])) if kinds else ManagerEvent("unknown", {})


def without_prefix(payload: bytes, prefix_bytes: int = -1) -> bytes:
    """Real motes have sent the HART command's number after two status bytes, after one, and not at all.

    The vendor's tools skip any two bytes before an OAP message, so that is accepted too.
    """
    if prefix_bytes >= 0:
        return payload[prefix_bytes:]
    at = payload.find(DOWNSTREAM_PREFIX[2:], 0, len(DOWNSTREAM_PREFIX))
    if at >= 0:
        return payload[at + 2 :]
    is_prefixed_oap = _OAP_START.match(payload, _OAP_PREFIX_BYTES) and not _OAP_START.match(payload)
    return payload[_OAP_PREFIX_BYTES:] if is_prefixed_oap else payload
