"""Turns a SmartMesh IP manager's notifications into link events."""

from leakdesk.links import events
from leakdesk.model.joins import JoinFailure
from leakdesk.protocols import smartmesh
from leakdesk.protocols.health import decode_health

_JOIN_FAILURES = {
    smartmesh.JOIN_COUNTER_REUSED: JoinFailure.COUNTER_REUSED,
    smartmesh.JOIN_NOT_ON_ACL: JoinFailure.NOT_ON_ACCESS_LIST,
    smartmesh.JOIN_WRONG_KEY: JoinFailure.WRONG_KEY,
}


def translate(notification: smartmesh.Notification) -> list[events.LinkEvent]:
    name, fields, raw = notification.name, notification.fields, notification.raw
    if name == "network_time":
        return []  # the echo of every heartbeat
    if name == "data":
        stamp_ms = smartmesh.stamp_ms(fields)
        return [events.MoteData(fields["mac"], stamp_ms, fields["dst_port"], fields["data"], raw)]
    return [events.Notice(name, fields.get("mac"), raw), *_meaning(notification)]


def _meaning(notification: smartmesh.Notification) -> list[events.LinkEvent]:
    fields = notification.fields
    mac = fields.get("mac", "")
    match notification.name:
        case "mote_lost" | "mote_reset" | "mote_delete":
            return [events.MotePresence(mac, lost=True)]
        case "mote_operational":
            return [events.MotePresence(mac, lost=False), events.MoteJoined(mac)]
        case "join_failed":
            return [events.JoinFailed(mac, _JOIN_FAILURES.get(fields["reason"], JoinFailure.OTHER))]
        case "ip_data":
            return [events.DataForAnotherHost(mac)]
        case "ping_response":
            return [events.MoteHealth(mac, fields["voltage"] / 1000, fields["temperature"])]
        case "health_report" if device := decode_health(fields["payload"]).device:
            return [events.MoteHealth(mac, device["battery_voltage"] / 1000, device["temperature"])]
    return []
