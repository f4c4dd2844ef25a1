"""The order and pace of commands, on a line with the test's own clock."""

import numpy as np

from leakdesk.links import events
from leakdesk.links.smartmesh.session_requests import SessionRequests
from leakdesk.protocols.smartmesh import COMMANDS, decode_reply
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World

ROUND_TRIP_S, IDLE_S = 0.016, 0.05


class Line:
    """It stands in for the session."""

    def __init__(self, motes):
        self.network = Network(World(Scenario(motes=motes), 1))
        self.now_s, self.asked, self.heard, self.command = 0.0, [], [], None
        self.requests = SessionRequests("port", self, self.heard.append)

    @property
    def idle(self):
        return self.command is None

    def request(self, name, **fields):
        self.command = (name, COMMANDS[name].request.pack(fields))
        self.asked.append((self.now_s, name))

    def run(self, seconds, round_trip_s=ROUND_TRIP_S):
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            self.requests.tick(self.now_s)
            self.now_s += IDLE_S if self.idle else round_trip_s
            if not self.idle:
                (name, payload), self.command = self.command, None
                reply = decode_reply(name, self.network.answer(COMMANDS[name].id, payload))
                self.requests.handle(reply, self.now_s)

    def count(self, kind):
        return sum(isinstance(event, kind) for event in self.heard)


def test_a_survey_of_100_motes_takes_under_a_tenth_of_the_line_and_never_holds_up_the_heartbeat():
    line = Line(100)
    line.run(200)
    assert len(line.asked) * ROUND_TRIP_S < 0.1 * 200
    assert np.diff([time_s for time_s, name in line.asked if name == "get_time"]).max() < 2.1
    assert line.count(events.MoteRadio) >= 100


def test_a_refresh_starts_at_once_and_the_heartbeat_still_comes_first():
    line = Line(40)
    line.run(10)
    line.heard.clear()
    line.requests.refresh_survey()
    line.run(8)
    assert line.count(events.MoteRadio) == 40
    assert np.diff([time_s for time_s, name in line.asked if name == "get_time"]).max() < 2.1


def test_the_time_in_a_repeated_reply_is_not_used_unless_the_line_stays_slow():
    line = Line(1)
    line.run(5)
    before = line.count(events.ManagerTime)
    line.run(5, round_trip_s=0.5 + ROUND_TRIP_S)
    assert line.count(events.ManagerTime) == before
    line.run(25, round_trip_s=0.5 + ROUND_TRIP_S)
    assert line.count(events.ManagerTime) > before
