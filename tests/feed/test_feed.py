import shutil
import subprocess
from contextlib import closing

import pytest
import trustme

from leakdesk.feed.publisher import Broker, Publisher
from leakdesk.model.errors import InputError
from tests.helpers import wait_until
from tests.monitor.bench import Bench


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
        Publisher(Broker.at(f"mqtt://127.0.0.1:{broker.tcp_port}/works/gas"), lambda: site.snapshot)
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
        with closing(Publisher(Broker.at(url, password, ca), lambda: site.snapshot)) as feed:
            wait_until(lambda feed=feed, problem=problem: problem in feed.problem)
    assert broker.heard == []
    monkeypatch.setenv("LEAKDESK_MQTT_PASSWORD", "s3cret")
    with closing(Publisher(Broker.at(url, None, folder / "ca.pem"), lambda: site.snapshot)):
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
        Broker.at(url)
    assert "p/w" not in str(caught.value)
