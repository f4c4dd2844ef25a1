"""The SmartMesh IP manager's commands and notifications, the same over a serial port and Serial Mux."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from leakdesk.protocols.layout import Fields, Layout, MalformedError

API_VERSION = 4
NOTIFICATION_TYPE = 0x14
NO_MAC = "00-00-00-00-00-00-00-00"
SUBSCRIBE_EVENTS_DATA_HEALTH = 0x72  # data includes ipData, which is addressed to another host
MOTE_LOST, MOTE_OPERATIONAL = 0, 4
JOIN_COUNTER_REUSED, JOIN_NOT_ON_ACL, JOIN_WRONG_KEY = 0, 1, 2  # why a join failed
# LeakDesk's emulator gives this hardware model, so that its data is marked as simulated.
EMULATOR_HW_MODEL = 0xEE


class Code(IntEnum):
    OK = 0
    INVALID_COMMAND = 1
    INVALID_ARGUMENT = 2
    END_OF_LIST = 11
    NO_RESOURCES = 12
    IN_PROGRESS = 13
    QUEUE_FULL = 14
    WRITE_FAILED = 15
    VALIDATION_ERROR = 16
    WRONG_STATE = 17
    NOT_FOUND = 18
    UNSUPPORTED = 19


@dataclass(frozen=True)
class Command:
    id: int
    request: Layout
    reply: Layout


def _command(command_id: int, request: str, reply: str) -> Command:
    return Command(command_id, Layout(request), Layout(reply))


_STAMP = "utc_secs:u64 utc_usecs:u32"
_TIME = f"uptime:u32 {_STAMP} | asn:u40 asn_offset:u16"
_MOTE = "mac:mac mote_id:u16 is_ap:bool state:u8 | reserved:u8 is_routing:bool"
_PATH = "source:mac dest:mac direction:u8"
_CALLBACK = "callback_id:u32"

COMMANDS = {
    "reset": _command(0x15, "type:u8 mac:mac", "| mac:mac"),
    "subscribe": _command(0x16, "filter:u32 unack_filter:u32", ""),
    "get_time": _command(0x17, "", _TIME),
    "exchange_network_id": _command(0x22, "id:u16", _CALLBACK),
    "set_acl_entry": _command(0x27, "mac:mac join_key:b16", ""),
    "get_next_acl_entry": _command(0x28, "mac:mac", "mac:mac | join_key:b16"),
    "delete_acl_entry": _command(0x29, "mac:mac", ""),
    "ping_mote": _command(0x2A, "mac:mac", _CALLBACK),
    "send_data": _command(
        0x2C, "mac:mac priority:u8 src_port:u16 dst_port:u16 options:u8 data:rest", _CALLBACK
    ),
    "get_system_info": _command(
        0x2E, "", "mac:mac hw_model:u8 | hw_rev:u8 sw_major:u8 sw_minor:u8 sw_patch:u8 sw_build:u16"
    ),
    "get_mote_config": _command(0x2F, "mac:mac next:bool", _MOTE),
    "get_next_path_info": _command(
        0x31,
        "mac:mac filter:u8 path_id:u16",
        f"path_id:u16 {_PATH} num_links:u8 quality:u8 rssi_src_dest:i8 rssi_dest_src:i8",
    ),
    "get_mote_info": _command(
        0x3E,
        "mac:mac",
        "mac:mac state:u8 num_nbrs:u8 num_good_nbrs:u8 requested_bw:u32 total_needed_bw:u32 assigned_bw:u32"
        " packets_received:u32 packets_lost:u32 avg_latency:u32 | state_time:u32 num_joins:u8 hop_depth:u8",
    ),
    "get_network_config": _command(
        0x3F,
        "",
        "network_id:u16 | ap_tx_power:i8 frame_profile:u8 max_motes:u16 base_bandwidth:u16"
        " down_frame_mult_val:u8 num_parents:u8 cca_mode:u8 channel_list:u16 auto_start_network:bool"
        " loc_mode:u8 bb_mode:u8 bb_size:u8 is_radio_test:u8 bw_mult:u16 one_channel:u8",
    ),
    "get_network_info": _command(
        0x40,
        "",
        "num_motes:u16 asn_size:u16 advertisement_state:u8 down_frame_state:u8 net_reliability:u8"
        " net_path_stability:u8 net_latency:u32 net_state:u8 ipv6_address:b16"
        " | num_lost_packets:u32 num_arrived_packets:u64 max_numb_hops:u8",
    ),
    "get_mote_config_by_id": _command(0x41, "mote_id:u16", _MOTE),
}
COMMAND_NAMES = {command.id: name for name, command in COMMANDS.items()}

# Each notification by the bytes that select it: its type and, for an event, the event's type.
_EVENT = 1
DATA_TYPE = 4
_NOTIFICATIONS: dict[tuple[int, ...], tuple[str, Layout]] = {
    (2,): ("log", Layout("mac:mac log_msg:rest")),
    (DATA_TYPE,): ("data", Layout(f"{_STAMP} mac:mac src_port:u16 dst_port:u16 data:rest")),
    (5,): ("ip_data", Layout(f"{_STAMP} mac:mac data:rest")),
    (6,): ("health_report", Layout("mac:mac payload:rest")),
    (_EVENT, 0): ("mote_reset", Layout("mac:mac")),
    (_EVENT, 1): ("network_reset", Layout()),
    (_EVENT, 2): ("command_finished", Layout(f"{_CALLBACK} rc:u8")),
    (_EVENT, 3): ("mote_join", Layout("mac:mac")),
    (_EVENT, 4): ("mote_operational", Layout("mac:mac")),
    (_EVENT, 5): ("mote_lost", Layout("mac:mac")),
    (_EVENT, 6): ("network_time", Layout(_TIME)),
    (_EVENT, 7): ("ping_response", Layout(f"{_CALLBACK} mac:mac delay:u32 voltage:u16 temperature:i8")),
    (_EVENT, 10): ("path_create", Layout(_PATH)),
    (_EVENT, 11): ("path_delete", Layout(_PATH)),
    (_EVENT, 12): ("packet_sent", Layout(f"{_CALLBACK} rc:u8")),
    (_EVENT, 13): ("mote_create", Layout("mac:mac mote_id:u16")),
    (_EVENT, 14): ("mote_delete", Layout("mac:mac mote_id:u16")),
    (_EVENT, 15): ("join_failed", Layout("mac:mac reason:u8")),
    (_EVENT, 16): ("invalid_mic", Layout("mac:mac")),
}
_SELECTORS = {name: selector for selector, (name, _) in _NOTIFICATIONS.items()}
_EVENT_HEADER = Layout("type:u8 event_id:u32 event_type:u8")


@dataclass(frozen=True)
class Reply:
    command: str
    code: int
    fields: Fields = field(default_factory=dict)


@dataclass(frozen=True)
class Notification:
    name: str  # "unknown" if this version cannot read it
    fields: Fields
    raw: bytes


def encode_reply(reply: Reply) -> bytes:
    return bytes([reply.code]) + (b"" if reply.code else COMMANDS[reply.command].reply.pack(reply.fields))


def decode_reply(command: str, payload: bytes) -> Reply:
    if not payload:
        raise MalformedError("a reply has no response code")
    return Reply(command, payload[0], {} if payload[0] else COMMANDS[command].reply.unpack(payload[1:]))


def encode_notification(name: str, **fields: Any) -> bytes:
    selector = _SELECTORS[name]
    if selector[0] == _EVENT:
        header = _EVENT_HEADER.pack({"type": _EVENT, "event_type": selector[1], **fields})
    else:
        header = bytes(selector)
    return header + _NOTIFICATIONS[selector][1].pack(fields)


def decode_notification(payload: bytes) -> Notification:
    try:
        if payload[0] == _EVENT:
            header = _EVENT_HEADER.unpack(payload)
            name, layout = _NOTIFICATIONS[_EVENT, header["event_type"]]
            fields = {"event_id": header["event_id"], **layout.unpack(payload[_EVENT_HEADER.size :])}
        else:
            name, layout = _NOTIFICATIONS[payload[0],]
            fields = layout.unpack(payload[1:])
    except (LookupError, MalformedError):
        return Notification("unknown", {}, payload)
    return Notification(name, fields, payload)


def stamp_ms(fields: Fields) -> int:
    """The manager's own time, which restarts in July 2002."""
    return int(fields["utc_secs"] * 1000 + fields["utc_usecs"] // 1000)
