import json
import socket

import pytest

from leakdesk.cli import check
from leakdesk.cli.main import main
from leakdesk.links.smartmesh import handshake
from leakdesk.monitor.commissioning.first_contact import LINES
from leakdesk.monitor.commissioning.network_check import StandaloneCheck
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World
from tests.helpers import emulate, process, wait_until


@pytest.fixture
def run_check(monkeypatch, capsys):
    """It listens until the findings are as wanted, instead of for a fixed time."""

    def run(*arguments, until=lambda found: True):
        made = []
        monkeypatch.setattr(check, "StandaloneCheck", lambda *a: made.append(StandaloneCheck(*a)) or made[0])
        monkeypatch.setattr(
            check,
            "until_stopped",
            lambda _: [wait_until(lambda: until({f.name: f.outcome for f in made[0].findings()}))],
        )
        status = main(["check", "--json", *map(str, arguments)])
        return status, {line["name"]: line for line in json.loads(capsys.readouterr().out)["checks"]}

    return run


def test_a_good_network_passes_every_line(run_check):
    with (
        emulate(motes=3, speed=10) as emulator,
        EmulatedAnemometer(emulator.network.world, SocketEndpoint()) as wind,
    ):
        status, lines = run_check(
            "--port",
            emulator.port,
            "--wind-port",
            wind.port,
            until=lambda found: set(found.values()) == {"pass"},
        )
    assert (status, tuple(lines)) == (0, LINES)


def test_each_problem_has_its_remedy_and_a_replay_of_the_capture_finds_the_same(run_check, tmp_path):
    limits = NetworkLimits(latency_s=36, packet_period_s=9, failed_joins=1)
    network, path = Network(World(Scenario(motes=3), 3), "factory", limits), tmp_path / "a.capture"
    remedies = {"joins": "join key", "payloads": "Set up motes", "rate": "bandwidth", "delay": "bandwidth"}

    def all_found(found):
        return all(found[name] == "fail" for name in remedies)

    with Emulator(network, SocketEndpoint(), 50) as emulator:
        status, lines = run_check("--port", emulator.port, "--capture", path, until=all_found)
    assert status == 1
    assert all(words in lines[name]["remedy"] for name, words in remedies.items())
    assert not any(mote.stock.is_input_on for mote in network.motes), "a check changes nothing"
    with process("emulate", "--replay", path) as player:
        _, again = run_check("--port", player.stdout.readline().strip(), until=all_found)
    assert again["rate"] == lines["rate"]


def test_a_missing_port_fails_the_first_line_in_text(capsys, tmp_path):
    assert main(["check", "--port", str(tmp_path / "ttyNone")]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].split()[:2] == ["port", "FAIL"]
    assert lines[-1] == "1 failed, 9 not run."


def test_a_silent_device_fails_the_handshake_and_its_capture_shows_the_hellos(
    run_check, tmp_path, monkeypatch
):
    monkeypatch.setattr(handshake.open_manager, "__defaults__", (0.2, None))
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        status, lines = run_check("--port", port, "--capture", tmp_path / "a")
    assert (status, lines["port"]["outcome"], lines["handshake"]["outcome"]) == (1, "pass", "fail")
    assert '"to manager", "hex": "7e0001' in (tmp_path / "a").read_text()


def test_a_wrong_password_fails_the_handshake(run_check, monkeypatch):
    monkeypatch.setenv("LEAKDESK_MANAGER_PASSWORD", "not-this-one")
    with WhartEmulator(Network(World(Scenario(motes=1), 3))) as emulator:
        _, lines = run_check("--port", emulator.port)
    assert "password" in lines["handshake"]["remedy"]
