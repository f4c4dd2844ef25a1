"""What a WirelessHART manager's notifications say about its motes."""

import re

from leakdesk.links.events import (
    JoinFailed,
    LinkEvent,
    MoteData,
    MoteHealth,
    MoteJoined,
    MotePresence,
    Notice,
)
from leakdesk.model.joins import JoinFailure
from leakdesk.model.mac import parse_mac
from leakdesk.protocols import whart
from leakdesk.protocols.payloads import NO_PORT

_MAX_REASON_LENGTH = 120
# The manager's reasons are free text and are not published, so they are matched by word and also passed on.
_FAILURES_BY_WORDS = (
    (re.compile(r"ACL|\bacl\b|[Aa]ccess"), JoinFailure.NOT_ON_ACCESS_LIST),
    (re.compile(r"counter|nonce", re.IGNORECASE), JoinFailure.COUNTER_REUSED),
    (re.compile(r"MIC|\bmic\b|[Kk]ey|[Aa]uthenticat|[Dd]ecrypt"), JoinFailure.WRONG_KEY),
)


def translate(raw: bytes) -> list[LinkEvent]:
    notification = whart.decode_notification(raw)
    if isinstance(notification, whart.Data):
        return [MoteData(notification.mac, notification.time_ms or 0, NO_PORT, notification.payload, raw)]
    mac = parse_mac(notification.fields.get("macAddr", ""))
    return [Notice(notification.kind, mac, raw), *(_meaning(notification, mac) if mac else ())]


def _meaning(event: whart.ManagerEvent, mac: str) -> list[LinkEvent]:
    reason = event.fields.get("reason", "")[:_MAX_REASON_LENGTH]
    match event.kind:
        case "netMoteLive":
            return [MotePresence(mac, lost=False), MoteJoined(mac)]
        case "netMoteUnknown" | "netMoteDisconnect":
            return [MotePresence(mac, lost=True)]
        case "netMoteInvalidMIC":  # its message was signed with another key
            return [JoinFailed(mac, JoinFailure.WRONG_KEY)]
        case "netMoteQuarantine":
            return [JoinFailed(mac, JoinFailure.QUARANTINED, reason)]
        case "netMoteJoinFailure":
            failures = (failure for words, failure in _FAILURES_BY_WORDS if words.search(reason))
            return [JoinFailed(mac, next(failures, JoinFailure.OTHER), reason)]
        case "netPingReply" if (volts := whart.number(event.fields, "voltage")) is not None:
            return [MoteHealth(mac, volts, whart.number(event.fields, "temperature"))]
    return []
