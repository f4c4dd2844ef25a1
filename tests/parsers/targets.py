"""Each parser as a function of bytes, with seeds to start from. Only its own kind of error may come out."""

import json
import math
import tempfile
import xmlrpc.client
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import xor
from pathlib import Path

from leakdesk.links.smartmesh.notifications import translate
from leakdesk.links.wirelesshart import survey
from leakdesk.links.wirelesshart.notifications import translate as translate_xml
from leakdesk.logbook.salvage.leaf_pages import PAGE_BYTES, leaf_rows
from leakdesk.logbook.tables import cells, times
from leakdesk.logbook.tables.campaign_csv import read_queue
from leakdesk.logbook.tables.csv_import import read_folder, read_motes
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.mac import parse_mac
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.units import iso_utc
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.protocols import dynament, hdlc, smartmesh, whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.mux_session import MuxReader, mux_message
from leakdesk.protocols.nmea import BadWind, WindReader
from leakdesk.protocols.payloads import NO_PORT, decode_payload
from leakdesk.protocols.serial_session import Packet, PacketReader
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World
from tests.helpers import MAC

LAYOUT = PayloadLayout("x", 7, 0, "f32", status_offset=4, battery_offset=5, battery_type="f32")
SETTINGS = Settings(layouts=(LAYOUT,))
OPTIONS = cells.ImportOptions("Europe/Berlin")
MOTES = "mote,x_m,y_m\nA,0,0\nB,1.5,2\n"


def _notifications():
    network = Network(World(Scenario(motes=3), 1))
    for _ in range(60):
        network.tick()
    notifications = network.take_notifications()
    return [*notifications[:4], *notifications[-3:]]


def stream(data):
    """However the bytes are cut, the same messages come out."""
    cut = data[0] % len(data) if data else 0
    for reader in (hdlc.Deframer, PacketReader, MuxReader, dynament.FrameReader):
        in_two = reader()
        assert in_two.feed(data[:cut]) + in_two.feed(data[cut:]) == reader().feed(data)


def notification(data):
    for event in translate(smartmesh.decode_notification(data)):
        assert getattr(event, "raw", data) == data


def reply(data):
    for command in smartmesh.COMMANDS:
        with suppress(MalformedError):
            assert smartmesh.decode_reply(command, data).code == data[0]


def payload(data):
    """No payload gives a valid reading that is not a number."""
    for port in (0xF0B8, 0xF0B9, LAYOUT.port, NO_PORT):
        with suppress(MalformedError):
            decoded = decode_payload(port, data, SETTINGS)
            assert decoded.battery_v is None or math.isfinite(decoded.battery_v)
            for sample in decoded.samples:
                assert math.isfinite(sample.ppm) or not MoteTracker().judge(sample, 0, SETTINGS).is_valid
                assert 0 <= sample.age_ms < 2**42


def xml(data):
    cut, reader = data[0] % len(data) if data else 0, whart.NotificationReader()
    notifications = whart.NotificationReader().feed(data)
    assert reader.feed(data[:cut]) + reader.feed(data[cut:]) == notifications
    for raw in notifications:
        assert translate_xml(raw)[0].raw == raw
    with suppress(MalformedError, whart.FaultError):
        whart.decode_response(data)

    def query(_, tag):
        return whart.records(data.decode(errors="replace"), tag)

    with suppress(MalformedError):
        list(survey.survey(survey.motes_by_mac(query), query))


def nmea(data):
    body = data.partition(b"*")[0]
    sound = b"$%s*%02X\r\n" % (body, reduce(xor, body, 0))  # or the checksum would stop nearly all
    for event in WindReader().feed(data + b"\n" + sound):
        assert isinstance(event, BadWind) or (0 <= event.speed_m_s < 200 and 0 <= event.from_deg < 360)


def cell(data):
    text = data.decode(errors="replace")
    assert parse_mac(text) in (None, parse_mac(parse_mac(text) or ""))
    assert cells.parse_text(cells.escape_text(cells.parse_text(text))) == cells.parse_text(text)
    with suppress(ValueError, InputError):
        assert math.isfinite(cells.parse_number(text, cells.decimal_mark_in(text)))
    with suppress(ValueError, InputError):
        time_ms = times.parse_time_ms(text, times.parse_zone("Europe/Berlin"), "dmy")
        assert times.parse_time_ms(iso_utc(time_ms), None, None) == time_ms
    with suppress(ValueError, InputError):
        assert math.isfinite(cells.parse_quantity(text, cells.decimal_mark_in(text))[0])
    with suppress(ValueError):
        cells.parse_degrees(text, "NS")
    with suppress(InputError):
        times.parse_zone(text)


def table(data):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "t").write_bytes(data)
        for read in (
            lambda p: read_motes(p, OPTIONS, GeoPoint(45, 7)),
            lambda p: read_queue(p, OPTIONS, Site()),
        ):
            with suppress(InputError):
                read(folder / "t")
        kind = ("wind", "releases", "health", "readings")[
            [b"speed" in data, b"start" in data, b"batt" in data, True].index(True)
        ]
        for other, text in (("motes", MOTES), ("readings", "time,mote,ppm")):
            (folder / f"{other}.csv").write_text(text)
        (folder / f"{kind}.csv").write_bytes(data)
        with suppress(InputError):
            readings = read_folder(folder, OPTIONS).readings
            assert all(math.isfinite(ppm) for ppm in readings["ppm"][readings["status"] == 0])


def layout(data):
    with suppress(InputError):
        parsed = PayloadLayout.from_toml(data.decode(errors="replace"))
        assert PayloadLayout.from_toml(parsed.to_toml()) == parsed


def settings(data):
    try:
        stored = json.loads(data)
    except (ValueError, RecursionError):
        return
    with suppress(InputError):
        parsed = Settings.from_dict(stored)
        assert Settings.from_dict(json.loads(json.dumps(parsed.to_dict()))) == parsed


def page(data):
    assert all(row[0] > 0 for row in leaf_rows(bytes(PAGE_BYTES) + (b"\x0d" + data).ljust(PAGE_BYTES, b"\0")))


NOTIFICATIONS = _notifications()
PAYLOADS = [
    fields["data"] for raw in NOTIFICATIONS if "data" in (fields := smartmesh.decode_notification(raw).fields)
]
SEEDS = {
    stream: [
        Packet(2, 20, 1, NOTIFICATIONS[0]).to_wire() * 2,
        mux_message(20, NOTIFICATIONS[1]) * 2,
        *PAYLOADS,
    ],
    notification: NOTIFICATIONS,
    xml: [
        f"<data><macAddr>{MAC}</macAddr><time>15</time><payload>00FC12</payload></data><event><a/></event>".encode(),
        f"<event><netPingReply><macAddr>{MAC}</macAddr><voltage>3.1</voltage></netPingReply></event>".encode(),
        xmlrpc.client.dumps(([1.5, {"a": True}, "x", 2],), methodresponse=True).encode(),
        xmlrpc.client.dumps(xmlrpc.client.Fault(2, "no")).encode(),
        f"<c><Mote><macAddr>{MAC}</macAddr><state>Operational</state><goodNeighbors>2</goodNeighbors></Mote><lifetime>"
        f"<reliability>99</reliability><abPwr>-5</abPwr></lifetime><Path><pathId>7</pathId><moteAMac>{MAC[:-1]}0"
        "</moteAMac><pathQuality>96</pathQuality></Path></c>".encode(),
    ],
    nmea: [b"WIMWV,270.0,R,2.50,M,A", b"$IIMWV,,T,0.1,N,A*00"],
    reply: [bytes(40)],
    payload: PAYLOADS,
    cell: [
        b"2026-03-10T14:03:25Z",
        b"10 Mar 2026 16:03:25 GMT+2",
        b"10.03.26 2:03 PM",
        b"1.234,5",
        b"'=1",
        b"00-17-0D-00-00-38-06-5A",
    ],
    table: [
        b'title\nmote;x (ft);y;mac\n"A";1,5;2;00170d000038065a\n',
        b"name,lat,lon\nA,45.0001,7.0001\n",
        b"date,time,mote,gas (%vol),status\n2026-03-10,14:03,A,0.1,ok\n",
        b"time\tA\tB (%LEL)\n1773151405\t1\twarming\n",
        b"time,speed,dir\n1773151405,2,NE\n",
        b"start,end,x,y,flow (lb/h),duration\n1773151405,1773151505,1,2,3,4\n",
        b"time,mote,battery\n1773151405,A,3.6\n",
    ],
    layout: [LAYOUT.to_toml().encode()],
    settings: [json.dumps(replace(SETTINGS, histograms=SETTINGS.sensor_models).to_dict()).encode()],
    page: [bytes.fromhex("00000001000a00000a060103011307616263")],
}
