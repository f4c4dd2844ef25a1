import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leakdesk.protocols.dynament import Frame, FrameReader, Kind, crc16, decode_live_data
from leakdesk.protocols.layout import MalformedError
from tests.helpers import feed_both_ways, shared, vectors

FILE = "dynament-vectors.json"
KINDS = {"RD": Kind.READ, "WR": Kind.WRITE, "ACK": Kind.ACK, "NAK": Kind.NAK, "DAT": Kind.DATA}


def test_the_crc_has_its_published_check_value():
    assert crc16(b"123456789") == 0xFEE8


@pytest.mark.parametrize("vector", vectors(FILE, "frames"))
def test_frame(vector):
    wire, expected = bytes.fromhex(vector["hex"]), vector["decoded"]
    (frame,) = feed_both_ways(lambda: FrameReader().feed, wire + b"\x10")
    assert (frame.kind, frame.crc) == (KINDS[expected["type"]], vector["checksum"] == "crc")
    single = [expected[key] for key in ("variable", "reason") if key in expected]
    assert frame.data == bytes(single) + bytes.fromhex(expected.get("data_hex", ""))
    assert frame.to_wire() == wire
    if expected.get("version") in (1, 4, 7):
        live = decode_live_data(frame.data)
        assert (live.version, live.flags) == (expected["version"], expected["status"])
        reading = math.nan if expected["reading"] is None else expected["reading"]
        assert live.reading == pytest.approx(reading, rel=1e-6, nan_ok=True)
        assert live.temperature_c == pytest.approx(expected.get("temperature_c"))
    elif "version" in expected:
        with pytest.raises(MalformedError, match=f"version {expected['version']}"):
            decode_live_data(frame.data)


@pytest.mark.parametrize("vector", vectors(FILE, "streams"))
def test_stream(vector):
    frames = json.loads(shared(f"protocols/{FILE}").read_text(encoding="utf-8"))["frames"]
    wires = {item["id"]: bytes.fromhex(item["hex"]) for item in frames}
    found = feed_both_ways(lambda: FrameReader().feed, bytes.fromhex(vector["hex"]))
    assert [frame.to_wire() for frame in found] == [wires[name] for name in vector["expect_frames"]]


@given(st.lists(st.sampled_from([0x10, 0x1F, 0x1A, 0x16, 0, 0x42]), max_size=40).map(bytes), st.booleans())
def test_data_full_of_control_bytes_round_trips(data, crc):
    frame = Frame(Kind.DATA, data, crc)
    assert [found.data for found in feed_both_ways(lambda: FrameReader().feed, frame.to_wire() * 2)] == [
        data
    ] * 2
