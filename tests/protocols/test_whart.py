import json
import xmlrpc.client

import pytest

from leakdesk.links import events
from leakdesk.links.wirelesshart import survey
from leakdesk.links.wirelesshart.notifications import translate
from leakdesk.model.checks import Radio, RadioPath
from leakdesk.model.joins import JoinFailure
from leakdesk.model.settings import Settings
from leakdesk.protocols import whart
from leakdesk.protocols.compact import CompactPacket
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.oap import OapMessage, OapSamples, encode_oap
from leakdesk.protocols.payloads import NO_PORT, decode_payload
from tests.helpers import feed_both_ways, shared

MOTE = "00-17-0D-00-00-58-F3-12"


@pytest.fixture(scope="module")
def vectors():
    return json.loads(shared("protocols/smartmesh-vectors.json").read_text(encoding="utf-8"))["wirelesshart"]


def test_every_call_and_reply_of_the_vectors(vectors):
    for vector in vectors["rpc"]:
        assert whart.encode_call(vector["method"], *vector["params"]).decode() == vector["request_xml"]
        if "fault" in vector:
            with pytest.raises(whart.FaultError, match=vector["fault"]["faultString"][:9]) as caught:
                whart.decode_response(vector["response_xml"].encode())
            assert caught.value.code == vector["fault"]["faultCode"]
        else:
            assert whart.decode_response(vector["response_xml"].encode()) == vector["result"]
    assert whart.authorisation("dn00000002-1").decode() == vectors["notification_auth"]["xml"]


def test_the_vectors_notifications_are_cut_from_a_stream_and_understood(vectors):
    texts = [vector["xml"].encode() for vector in vectors["notifications"]]
    assert (
        feed_both_ways(
            lambda: whart.NotificationReader().feed, b"<dustnet>" + b"\n<x/>".join(texts) + b"<dat"
        )
        == texts
    )
    heard = {vector["id"]: translate(vector["xml"].encode()) for vector in vectors["notifications"]}
    for vector in vectors["notifications"]:
        first, decoded = heard[vector["id"]][0], vector["decoded"]
        if isinstance(first, events.MoteData):
            assert (first.mac, first.manager_ms, first.payload.hex()) == (
                decoded["macAddr"],
                decoded["time"],
                decoded["payload"],
            )
        else:
            assert (f"event.{first.kind}", first.mac) == (vector["id"], decoded.get("macAddr"))
    meanings = {name[6:]: found[1] for name, found in heard.items() if found[1:]}
    assert meanings == {
        "netMoteLive": events.MotePresence(MOTE, False),
        "netMoteUnknown": events.MotePresence(MOTE, True),
        "netMoteDisconnect": events.MotePresence(MOTE, True),
        "netMoteJoinFailure": events.JoinFailed(MOTE, JoinFailure.OTHER, "example"),
        "netPingReply": events.MoteHealth(MOTE, 3.012, 21.5),
    }


def test_a_survey_of_the_vectors_replies(vectors):
    replies = {
        vector["params"][-1]: vector["result"] for vector in vectors["rpc"] if vector["method"] == "getConfig"
    }
    current = next(
        vector["result"] for vector in vectors["rpc"] if vector["id"] == "getMoteStatistics.current"
    )

    def query(text, tag):
        return whart.records(
            replies.get(f"<config>{text}</config>", current.replace("statCur", "lifetime")), tag
        )

    assert list(survey.survey(survey.motes_by_mac(query), query)) == [
        events.MotePresence(MOTE, False),
        events.MoteHealth(MOTE, 3.012, 21.5, polled=True),
        events.MoteRadio(MOTE, Radio(1, None, 10_000, 0, (RadioPath(None, 96, -49),), 0.85)),
    ]


@pytest.mark.parametrize("prefix", ["0000FC12", "00FC12", "4001FC12", ""])
@pytest.mark.parametrize(
    "payload",
    [
        CompactPacket(1, 5000, 99, 0, ((0.5, 0),)).to_bytes(),
        encode_oap(OapSamples((4, 0), 0, 0, 5000, (800,))),
    ],
)
def test_a_reading_is_found_behind_any_known_prefix(prefix, payload):
    data = whart.without_prefix(bytes.fromhex(prefix) + payload)
    assert decode_payload(NO_PORT, data, Settings()).samples[0].ppm == 5000
    assert whart.without_prefix(b"abcde" + payload, 5) == payload


@pytest.mark.parametrize("prefix", ["0000", "4001", "FFFF", "0700", "4C44", "00FC"])
def test_any_two_bytes_before_an_oap_message_are_skipped(prefix):
    for message in (OapSamples((4, 0), 0, 0, 5000, (800,)), OapMessage(3, 2, (4, 0), {}, code=0)):
        assert whart.without_prefix(bytes.fromhex(prefix) + encode_oap(message)) == encode_oap(message)


def test_a_time_may_be_text():
    assert whart.decode_time_ms(["1500675190.315", "519031"]) == 1_500_675_190_315
    assert whart.decode_time_ms([1500675190.315, 519031]) == 1_500_675_190_315
    for reply in (["soon", 1], ["nan"], [-1], [], "15"):
        with pytest.raises(MalformedError):
            whart.decode_time_ms(reply)


@pytest.mark.parametrize(
    ("kind", "reason", "failure"),
    [
        ("netMoteInvalidMIC", "", JoinFailure.WRONG_KEY),
        ("netMoteJoinFailure", "Invalid MIC", JoinFailure.WRONG_KEY),
        ("netMoteJoinFailure", "notOnACL", JoinFailure.NOT_ON_ACCESS_LIST),
        ("netMoteJoinFailure", "old join counter", JoinFailure.COUNTER_REUSED),
        ("netMoteJoinFailure", "dynamic limit", JoinFailure.OTHER),
        ("netMoteQuarantine", "", JoinFailure.QUARANTINED),
    ],
)
def test_a_failed_join_has_its_reason(kind, reason, failure):
    raw = f"<event><{kind}><macAddr>{MOTE}</macAddr><reason>{reason}</reason></{kind}></event>".encode()
    assert translate(raw)[1:] == [events.JoinFailed(MOTE, failure, reason)]


def test_entities_and_endless_xml_are_refused():
    reply = xmlrpc.client.dumps(("&a;",), methodresponse=True).replace("&amp;", "&").partition("?>")[2]
    for body in (f'<!DOCTYPE x [<!ENTITY a "b">]>{reply}', "<a>" * 2_000_000, "<a/>", ""):
        with pytest.raises(MalformedError):
            whart.decode_response(body.encode())
    reader = whart.NotificationReader()
    for _ in range(50):
        assert reader.feed(b"<data>" + b"x" * 30_000) == []
    assert len(reader._buffer) < 70_000
    assert reader.feed(b"x" * 70_000 + b"<event></event>") == [b"<event></event>"]
