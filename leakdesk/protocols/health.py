"""Health reports, which each mote sends about every 15 minutes."""

from dataclasses import dataclass, field

from leakdesk.protocols.layout import Fields, Layout, MalformedError

DEVICE_ID, NEIGHBOURS_ID, DISCOVERED_ID, EXTENDED_ID = 0x80, 0x81, 0x82, 0x91
DEVICE = Layout(
    "charge:u32 queue_occ:u8 temperature:i8 battery_voltage:u16 | num_tx_ok:u16 num_tx_fail:u16"
    " num_rx_ok:u16 num_rx_lost:u16 num_mac_dropped:u8 num_tx_bad:u8 bad_link_frame_id:u8 bad_link_slot:u32"
    " bad_link_offset:u8 num_net_mic_err:u8 num_mac_mic_err:u8 num_mac_crc_err:u8"
)
_NEIGHBOUR = Layout(
    "neighbor_id:u16 neighbor_flag:u8 rssi:i8 num_tx_packets:u16 num_tx_failures:u16 num_rx_packets:u16"
)
_DISCOVERED = Layout("neighbor_id:u16 rssi:i8 num_rx:u8")
_CHANNEL = Layout("idle_rssi:i8 tx_unicast_attempts:u16 tx_unicast_failures:u16")
_CHANNELS_TYPE = b"\x01"


@dataclass
class HealthReport:
    device: Fields | None = None
    neighbours: list[Fields] = field(default_factory=list)
    discovered: list[Fields] = field(default_factory=list)
    channels: list[Fields] = field(default_factory=list)


def decode_health(payload: bytes) -> HealthReport:
    """Unknown and damaged records are skipped; the others still count."""
    report = HealthReport()
    while len(payload) >= 2:
        record_id, body, payload = payload[0], payload[2 : 2 + payload[1]], payload[2 + payload[1] :]
        try:
            if record_id == DEVICE_ID:
                report.device = DEVICE.unpack(body)
            elif record_id == NEIGHBOURS_ID:
                report.neighbours += _NEIGHBOUR.unpack_many(body[1:], body[0])
            elif record_id == DISCOVERED_ID:
                report.discovered += _DISCOVERED.unpack_many(body[2:], body[1])
            elif record_id == EXTENDED_ID and body.startswith(_CHANNELS_TYPE):
                report.channels += _CHANNEL.unpack_many(body[2:], body[1] // _CHANNEL.size)
        except (MalformedError, IndexError):
            continue
    return report
