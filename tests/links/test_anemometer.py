import math
import sys
from contextlib import closing

import pytest

from leakdesk.links import anemometer as link
from leakdesk.links.anemometer import Anemometer
from leakdesk.model.errors import LeakDeskError
from leakdesk.protocols.nmea import encode_wind
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.endpoints import SocketEndpoint, open_pty
from leakdesk.simulation.world import Scenario, World
from tests.helpers import wait_until

PTY = pytest.param(open_pty, marks=pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals"))


@pytest.fixture
def world(monkeypatch):
    monkeypatch.setattr(link, "_RETRY_S", 0.05)
    return World(Scenario(motes=1, wind_noise_m_s=0, vane_error_deg=0), seed=4)


def tick_until(world, condition):
    wait_until(lambda: condition() or (world.tick() and False))


@pytest.mark.parametrize("make_endpoint", [SocketEndpoint, PTY])
def test_the_world_s_wind_arrives(world, make_endpoint):
    winds = []
    with EmulatedAnemometer(world, make_endpoint()) as device, closing(Anemometer(device.port)) as anemometer:
        anemometer.start(lambda *wind: winds.append(wind))
        assert "Waiting" in anemometer.problem
        tick_until(world, lambda: winds)
        east, north = world.air.velocity_m_s

        def is_current():
            speed_m_s, from_rad = winds[-1][0], math.radians(winds[-1][1])
            blown = -speed_m_s * math.sin(from_rad), -speed_m_s * math.cos(from_rad)
            return math.dist(blown, (east, north)) < 0.03

        wait_until(is_current)
        assert anemometer.problem == ""


def test_invalid_true_wind_between_good_relative_wind_is_no_problem():
    problems, winds = [], []

    class Watched(Anemometer):
        def __setattr__(self, name, value):
            if name == "problem":
                problems.append(value)
            super().__setattr__(name, value)

    with closing(SocketEndpoint()) as endpoint, closing(Watched(endpoint.port)) as anemometer:
        anemometer.start(lambda *wind: winds.append(wind))
        endpoint.read(5)  # takes the connection
        endpoint.write((b"$WIMWV,,T,,,V*7C\r\n" + encode_wind(2.5, 90)) * 20)
        wait_until(lambda: len(winds) == 20)
    assert set(problems[1:]) == {""}


def test_it_reports_trouble_and_recovers_unaided(world, monkeypatch):
    monkeypatch.setattr(link, "_UNUSABLE_S", 0.2)
    winds, endpoint = [], SocketEndpoint()
    with EmulatedAnemometer(world, endpoint) as device, closing(Anemometer(device.port)) as anemometer:
        anemometer.start(lambda *wind: winds.append(wind))
        device.iced = True
        tick_until(world, lambda: "invalid" in anemometer.problem)
        assert not winds
        device.iced = False
        tick_until(world, lambda: winds)

        def hang_up_once(wait_s):  # on the device's own thread
            del endpoint.read
            endpoint.hang_up()

        endpoint.read = hang_up_once
        wait_until(lambda: "disconnected" in anemometer.problem)
        winds.clear()
        tick_until(world, lambda: winds)
        assert anemometer.problem == ""


@pytest.mark.parametrize(("data", "words"), [(b"", "silent"), (b"\xf8\x80\x00", "4800 baud")])
def test_silence_is_told_from_a_wrong_baud_rate(monkeypatch, data, words):
    monkeypatch.setattr(link, "_SILENCE_S", 0.2)
    with closing(SocketEndpoint()) as endpoint, closing(Anemometer(endpoint.port)) as anemometer:
        anemometer.start(lambda *wind: None)

        def has_told():
            endpoint.read(0.01)
            endpoint.write(data)
            return words in anemometer.problem

        wait_until(has_told)


def test_a_missing_port_is_refused(tmp_path):
    with pytest.raises(LeakDeskError, match="There is no port"):
        Anemometer(str(tmp_path / "missing"))


def test_a_new_time_is_never_sent_with_the_wind_of_the_tick_before(world, monkeypatch):
    times_s = []
    monkeypatch.setattr(world.air, "advance", lambda *_: times_s.append(world.time_s))
    world.tick()
    assert (times_s, world.time_s) == ([0], world.tick_s)
