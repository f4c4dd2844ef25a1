import contextlib
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leakdesk.model.settings import Settings
from leakdesk.protocols import oap
from leakdesk.protocols.compact import CompactPacket
from leakdesk.protocols.dynament import Frame, Kind, LiveData
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.payloads import Sample, decode_payload
from tests.helpers import ROOT

SETTINGS = Settings()
FRAME = Frame(Kind.DATA, LiveData(1, 0, 0.21).to_bytes()).to_wire()


def analog(*millivolts, channel=0, settings=SETTINGS):
    data = oap.encode_oap(oap.OapSamples((oap.ANALOG, channel), 0, 0, 5000, millivolts))
    return decode_payload(oap.OAP_PORT, data, settings).samples


@given(st.binary(max_size=30), st.binary(max_size=30), st.sampled_from([0xF0B8, oap.OAP_PORT]))
def test_a_dynament_frame_is_found_wherever_it_starts(before, after, port):
    assert decode_payload(port, before + FRAME + after, SETTINGS).samples == (Sample(2100.0),)


@pytest.mark.parametrize("before", [b"\x10", b"\x10\x1a", b"\x10\x19", b"\x10\x1a\x08\x10", b"LD"])
def test_a_header_that_looks_like_a_frame_does_not_hide_the_real_one(before):
    assert decode_payload(0xF0B8, before + FRAME, SETTINGS).samples == (Sample(2100.0),)


def test_a_damaged_frame_is_not_a_reading():
    with pytest.raises(MalformedError):
        decode_payload(0xF0B8, FRAME[:-1] + b"\x00", SETTINGS)


def test_the_documented_compact_example_decodes():
    page = (ROOT / "docs" / "payloads.md").read_text(encoding="utf-8")
    data = bytes.fromhex(re.search(r"```\n(4C 44.*?)```", page, re.DOTALL)[1])
    payload = decode_payload(0xF0B8, data, SETTINGS)
    assert payload.samples == (Sample(100.0, 0, 5000, 3595.0), Sample(2100.0, 0, 0, 3600.0))
    assert (payload.counter, payload.battery_v) == (7, 3.6)
    assert CompactPacket(7, 5000, 3600, 3600, ((0.01, 0), (0.21, 0))).to_bytes() == data


def test_compact_fields_may_be_unknown():
    payload = decode_payload(0xF0B8, CompactPacket(0, 0, None, None, ((0.0002, 0),)).to_bytes(), SETTINGS)
    assert (payload.samples, payload.battery_v) == ((Sample(2.0),), None)


@pytest.mark.parametrize(
    ("edit", "why"), [(lambda d: d[:-1], "too short"), (lambda d: b"LD\2" + d[3:], "newer")]
)
def test_a_bad_compact_payload_says_why(edit, why):
    with pytest.raises(MalformedError, match=why):
        decode_payload(0xF0B8, edit(CompactPacket(0, 0, 0, 0, ((0.0, 0),)).to_bytes()), SETTINGS)


def test_analog_volts_become_ppm():
    assert [(s.ppm, s.age_ms) for s in analog(392, 1200, 2000)] == [
        (-100, 10_000),
        (10_000, 5000),
        (20_000, 0),
    ]
    divided = Settings(analog_divider=2.0, analog_full_v=2.4)
    assert [sample.ppm for sample in analog(200, 700, settings=divided)] == [0, 10_000]


def test_an_analog_output_near_zero_volts_is_the_sentinel():
    assert [sample.ppm for sample in analog(0, 200)] == [-2_500_000] * 2


def test_other_oap_channels_are_not_gas():
    assert analog(1200, channel=1) == ()
    temperature = oap.encode_oap(oap.OapSamples((oap.TEMPERATURE,), 0, 0, 5000, (2100,)))
    assert decode_payload(oap.OAP_PORT, temperature, SETTINGS).samples == ()


@given(st.sampled_from([b"", b"LD\x01\x01", b"\0\0\x05\0\xff\x02\x04\0"]), st.binary(max_size=80))
def test_any_bytes_decode_or_are_refused(start, rest):
    for port in (0xF0B8, oap.OAP_PORT):
        with contextlib.suppress(MalformedError):
            assert all(sample.age_ms >= 0 for sample in decode_payload(port, start + rest, SETTINGS).samples)


def test_an_unsupported_frame_does_not_hide_a_good_one():
    other = Frame(Kind.DATA, LiveData(7, 0, 182.0).to_bytes()).to_wire()
    assert decode_payload(0xF0B8, other + FRAME, SETTINGS).samples == (Sample(2100.0),)
