import shutil
import socket
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from leakdesk.feed import outbox
from leakdesk.feed.broker import Broker, FeedOptions
from leakdesk.feed.publisher import Publisher
from leakdesk.model.errors import InputError
from tests.helpers import wait_until
from tests.monitor.bench import Bench


def broker_at(url, password=None, authority="", key_password=None, **options):
    options = {name: str(value) for name, value in options.items()}
    return Broker.from_options(FeedOptions(url, str(authority or ""), **options), password, key_password)


def feed_to(broker, site, topic="works"):
    return closing(Publisher(broker_at(f"mqtt://127.0.0.1:{broker.tcp_port}/{topic}"), lambda: site.snapshot))


def events(broker):
    return [alarm["event"] for alarm in broker.on("alarms")]


def run_until_heard(broker, site, topic="works"):
    """One whole run of the feed. Its last message has arrived on return, and so have all before it."""
    before = len(broker.on("status"))
    with feed_to(broker, site, topic) as feed:
        wait_until(lambda: not feed.problem and not feed.waiting)
    wait_until(lambda: "offline" in broker.on("status")[before:])


@pytest.fixture
def site(tmp_path):
    """Each call sends readings in %vol, and gives the feed a new snapshot."""
    bench = Bench(tmp_path / "a.leakdesk")

    def send(*values):
        for value in values:
            bench.frame(value)
        send.snapshot = bench.recorder.advance()

    send(0.01)
    yield send
    bench.recorder.close()


def test_alarms_raised_while_the_broker_is_away_are_sent_when_it_returns(broker, site):
    broker.start()
    broker.subscribe()
    with closing(
        Publisher(broker_at(f"mqtt://127.0.0.1:{broker.tcp_port}/works/gas"), lambda: site.snapshot)
    ) as feed:
        wait_until(lambda: broker.on("motes"))
        assert broker.heard[0] == ("works/gas/status", "online")
        assert (broker.on("motes")[0]["motes"][0]["ppm"], broker.on("heartbeat")[0]["reporting"]) == (100, 1)
        broker.stop()
        wait_until(lambda: feed.problem)
        site(0.3, *[0.01] * 10)
        broker.start()
        wait_until(lambda: len(broker.on("alarms")) >= 2)
    assert [(a["event"], a["detector"]) for a in broker.on("alarms")] == [
        ("raised", "threshold"),
        ("cleared", "threshold"),
    ]
    wait_until(lambda: broker.on("status")[-1] == "offline")


def test_alarms_waiting_at_exit_go_once_at_the_next_start_and_only_to_their_own_topic(broker, site, caplog):
    with feed_to(broker, site):
        site(0.3, *[0.01] * 10)
    assert "2 messages have not reached the broker" in caplog.text
    broker.start()
    broker.subscribe()
    run_until_heard(broker, site, "elsewhere")
    assert events(broker) == []
    run_until_heard(broker, site)
    run_until_heard(broker, site)
    assert events(broker) == ["raised", "cleared"]


@pytest.mark.parametrize("seen_before_crash", [0, 1, 2])
def test_a_crash_at_any_point_of_an_alarm_loses_no_event(broker, site, seen_before_crash):
    steps = [(0.3, 0.3), (0.01,) * 10]
    with feed_to(broker, site) as feed:
        for count, step in enumerate(steps[:seen_before_crash], start=1):
            site(*step)
            wait_until(lambda count=count: len(outbox.Outbox(feed.broker.destination).waiting) == count)
        left_by_crash = outbox.outbox_path().read_bytes()
    outbox.outbox_path().write_bytes(left_by_crash)
    for step in steps[seen_before_crash:]:
        site(*step)
    broker.start()
    broker.subscribe()
    run_until_heard(broker, site)
    assert events(broker) == ["raised", "cleared"]


def test_an_alarm_that_ends_while_the_feed_is_off_is_cleared_but_history_is_not_sent(broker, site):
    broker.start()
    broker.subscribe()
    site(0.3, 0.3)
    run_until_heard(broker, site)
    site(*[0.01] * 10)
    site(0.3, *[0.01] * 10)
    run_until_heard(broker, site)
    assert events(broker) == ["raised", "cleared"]
    assert len({alarm["id"] for alarm in broker.on("alarms")}) == 1


def test_a_message_that_was_sent_but_never_acknowledged_still_waits(site, monkeypatch):
    monkeypatch.setattr("leakdesk.feed.publisher._FAREWELL_WAIT_S", 0.1)
    site(0.3, 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server:
        target = broker_at(f"mqtt://127.0.0.1:{server.getsockname()[1]}")
        with closing(Publisher(target, lambda: site.snapshot)), server.accept()[0] as client:
            client.settimeout(30)
            heard = client.recv(4096)
            client.sendall(bytes([0x20, 2, 0, 0]))  # CONNACK
            while b"leakdesk/alarms" not in heard:
                heard += client.recv(4096)
    assert [m.fields["event"] for m in outbox.Outbox(target.destination).waiting.values()] == ["raised"]


@pytest.mark.parametrize("damage", ["not a database", "no folder"])
def test_a_broken_outbox_is_reported_and_stops_no_alarm(broker, site, caplog, damage):
    path = outbox.outbox_path()
    if damage == "no folder":
        path.parent.write_text("a file is in the way")
    else:
        path.parent.mkdir(parents=True)
        path.write_text("rubbish" * 100)
    broker.start()
    broker.subscribe()
    with feed_to(broker, site) as feed:
        site(0.3, 0.3)
        wait_until(lambda: events(broker) == ["raised"])
        assert ("cannot be saved" in feed.problem) == (damage == "no folder")
    assert "cannot be read" in caplog.text


@pytest.fixture
def certificates(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    client = authority.issue_cert("gateway.example")
    client.cert_chain_pems[0].write_to_path(tmp_path / "client.crt")
    key = serialization.load_pem_private_key(client.private_key_pem.bytes(), None)
    encryption = serialization.BestAvailableEncryption(b"open sesame")
    (tmp_path / "client.key").write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
    )
    return tmp_path


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_broker_that_demands_a_client_certificate_and_id_gets_them(broker, site, certificates, monkeypatch):
    ca, server = certificates / "ca.pem", certificates / "server.pem"
    (certificates / "acl").write_text("pattern write %c/#\ntopic read #\n")  # only under its own id
    lines = (f"cafile {ca}", f"certfile {server}", f"keyfile {server}", f"acl_file {certificates}/acl")
    broker.start(*lines, "require_certificate true")
    broker.subscribe(lambda client: client.tls_set(ca, server))
    url = f"mqtts://127.0.0.1:{broker.tcp_port}/gate7"
    with closing(Publisher(broker_at(url, None, ca), lambda: site.snapshot)) as feed:
        wait_until(lambda: "client certificate" in feed.problem)
    monkeypatch.setenv("LEAKDESK_MQTT_KEY_PASSWORD", "open sesame")
    files = {"certificate": certificates / "client.crt", "key": certificates / "client.key"}
    with closing(Publisher(broker_at(url, None, ca, client_id="gate7", **files), lambda: site.snapshot)):
        wait_until(lambda: broker.on("heartbeat"))


@pytest.mark.parametrize(
    ("certificate", "key", "why"),
    [
        ("client.crt", "client.key", "password is missing or wrong"),
        ("client.crt", "server.pem", "does not belong"),
        ("client.crt", "", "must hold its private key"),
        ("", "client.key", "needs its client certificate"),
        ("absent.crt", "", "There is no file"),
    ],
)
def test_an_unusable_client_certificate_is_explained(certificates, certificate, key, why):
    files = {"certificate": certificate and certificates / certificate, "key": key and certificates / key}
    with pytest.raises(InputError, match=why):
        broker_at("mqtts://127.0.0.1", None, certificates / "ca.pem", **files)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # paho drops a refused socket
def test_tls_and_a_login_are_checked_both_ways(broker, site, monkeypatch):
    folder, authority = broker.folder, trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    subprocess.run(
        [shutil.which("mosquitto_passwd"), "-b", "-c", folder / "users", "gas", "s3cret"], check=True
    )
    files = (f"certfile {folder}/server.pem", f"keyfile {folder}/server.pem", f"password_file {folder}/users")
    broker.start(*files, "allow_anonymous false")
    broker.subscribe(
        lambda client: (client.tls_set(folder / "ca.pem"), client.username_pw_set("gas", "s3cret"))
    )
    url = f"mqtts://gas@127.0.0.1:{broker.tcp_port}"
    for password, ca, problem in (("s3cret", None, "not trusted"), ("wrong", folder / "ca.pem", "refused")):
        with closing(Publisher(broker_at(url, password, ca), lambda: site.snapshot)) as feed:
            wait_until(lambda feed=feed, problem=problem: problem in feed.problem)
    assert broker.heard == []
    monkeypatch.setenv("LEAKDESK_MQTT_PASSWORD", "s3cret")
    with closing(Publisher(broker_at(url, None, folder / "ca.pem"), lambda: site.snapshot)):
        wait_until(lambda: broker.on("heartbeat"))


@pytest.mark.parametrize(
    ("url", "why"),
    [
        ("mqtt://me:p/w@host", "Leave the password out"),
        ("http://host", "Write the address"),
        ("mqtt://h/a/#", "may not hold"),
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(url, why):
    with pytest.raises(InputError, match=why) as caught:
        broker_at(url)
    assert "p/w" not in str(caught.value)


def test_the_heartbeat_stops_with_the_analysis_unless_there_is_gas(broker, site):
    broker.start()
    broker.subscribe()
    polls = []

    def stalled():
        polls.append(None)
        return replace(site.snapshot, stalled=True, time_ms=site.snapshot.time_ms + len(polls))

    with closing(Publisher(broker_at(f"mqtt://127.0.0.1:{broker.tcp_port}"), stalled)) as feed:
        wait_until(lambda: not feed.problem)
        connected_at = len(polls)
        wait_until(lambda: len(polls) >= connected_at + 2)
        site(1.5)
        wait_until(lambda: broker.on("heartbeat"))
    assert broker.on("heartbeat")[0]["state"] == "alarm"
