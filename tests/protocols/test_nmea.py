import operator
import tracemalloc
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leakdesk.protocols.nmea import BadWind, WindReader, WindReport, encode_wind
from tests.helpers import feed_both_ways


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n".encode()


def read(data):
    return feed_both_ways(lambda: WindReader().feed, data)


@pytest.mark.parametrize(("unit", "speed_m_s"), [("M", 10), ("K", 2.7778), ("N", 5.1444), ("S", 4.4704)])
def test_speeds_are_converted(unit, speed_m_s):
    (wind,) = read(sentence(f"IIMWV,214.8,T,010.0,{unit},A"))
    assert (wind.speed_m_s, wind.from_deg) == (pytest.approx(speed_m_s, abs=1e-4), 214.8)


def test_the_encoder_writes_a_standard_sentence():
    assert encode_wind(1.5, 45) == sentence("WIMWV,045.0,R,1.50,M,A")
    assert read(encode_wind(1.5, 359.97)) == [WindReport(1.5, 0.0)]


def test_a_calm_needs_no_direction():
    assert read(sentence("IIMWV,,R,000.03,M,A")) == [WindReport(0.0, 0.0)]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (encode_wind(2, 90).replace(b"090", b"190"), "checksum"),
        (b"$WIMWV,090.0,R,2.00,M,A\r\n", "checksum"),
        (encode_wind(2, 90, valid=False), "invalid"),
        (sentence("WIMWV,,R,,M,V"), "invalid"),
        (sentence("WIMWV,90,R,nan,M,A"), "malformed"),
        (sentence("WIMWV,90,R,-2,M,A"), "malformed"),
        (sentence("WIMWV,90,R,2,X,A"), "malformed"),
        (sentence("WIMWV,,R,4,M,A"), "no direction"),
        (sentence("WIMWV,361,R,2,M,A"), "range"),
        (sentence("WIMWV,90,R,999.9,M,A"), "range"),
    ],
)
def test_unusable_sentences_say_why(data, reason):
    (event,) = read(data)
    assert isinstance(event, BadWind)
    assert reason in event.reason


def test_other_sentences_are_passed_over_and_a_cut_one_spoils_only_itself():
    data = sentence("WIXDR,C,21.5,C,TEMP") + encode_wind(1, 10)[:12] + encode_wind(3, 20)
    cut, whole = read(data)
    assert isinstance(cut, BadWind)
    assert whole == WindReport(3, 20)


@given(st.binary(max_size=300))
def test_it_recovers_from_any_noise(noise):
    assert read(noise + encode_wind(3, 20))[-1] == WindReport(3, 20)


def test_an_endless_line_is_not_kept():
    reader = WindReader()
    reader.feed(b"$WIMWV,")
    tracemalloc.start()
    for _ in range(200):
        reader.feed(b"1" * 1000)
    kept_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept_bytes < 100_000
    assert reader.feed(encode_wind(3, 20)) == [WindReport(3, 20)]
