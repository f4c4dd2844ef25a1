import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from leakdesk.links import events
from leakdesk.links.link import SessionLostError
from leakdesk.links.smartmesh.session_requests import SessionRequests
from leakdesk.protocols.serial_session import SerialSession
from leakdesk.protocols.session import Ended
from leakdesk.protocols.smartmesh import Notification, Reply
from leakdesk.simulation.manager import SerialFront
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World
from tests.parsers import targets

# What the fuzzer has found.
FOUND = [
    (targets.cell, b"0:400444444444444444444434444444:48"),
    (targets.page, bytes.fromhex("10fffffffffffff600f6f6f6f6f6f605fff6")),
]
EDITS = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 3), st.binary(max_size=4)), max_size=4)


@pytest.mark.parametrize("target", targets.SEEDS, ids=lambda target: target.__name__)
@settings(max_examples=100)
@given(choice=st.integers(0, 20), edits=EDITS)
def test_a_parser_keeps_its_promises_on_damaged_input(target, choice, edits):
    data = targets.SEEDS[target][choice % len(targets.SEEDS[target])]
    for at, removed, inserted in edits:
        at %= len(data) + 1
        data = data[:at] + inserted + data[at + removed :]
    target(data)


@pytest.mark.parametrize(("target", "data"), FOUND)
def test_what_the_fuzzer_found_stays_mended(target, data):
    target(data)


class LinkAndManager(RuleBasedStateMachine):
    """A session and the emulated manager, on a line that loses, doubles and spoils bytes both ways."""

    def __init__(self):
        super().__init__()
        self.network = Network(World(Scenario(motes=3), 1))
        self.manager, self.session, self.requests = SerialFront(self.network), SerialSession(), None
        self.heard, self.acked, self.now_s = [], [], 0.0
        self.manager.on_acknowledged = self.acked.append

    @rule(
        down=st.sampled_from(range(4)),
        up=st.sampled_from(range(4)),
        seconds=st.sampled_from([0, 0.2, 0.6, 3]),
    )
    def exchange(self, down=0, up=0, seconds=0.05):
        def line(data, fate):
            return (data, b"", data * 2, data[:-2] + b"\x7d?")[fate]

        self.now_s += seconds
        if self.requests:
            self.requests.tick(self.now_s)
        happened = self.session.poll(self.now_s)
        answers = self.manager.receive(line(self.session.take_output(), up))
        self.manager.collect()
        happened += self.session.receive(line(answers + self.manager.poll(self.now_s), down))
        try:
            for event in happened:
                if isinstance(event, Ended):
                    raise SessionLostError
                if isinstance(event, Reply | Notification) and self.requests:
                    self.requests.handle(event, self.now_s)
        except SessionLostError:
            self.session, self.requests = SerialSession(), None
        if self.session.active and not self.requests:
            self.requests = SessionRequests("port", self.session, self.heard.append)

    @rule()
    def settle(self):
        for _ in range(12):
            self.exchange()

    @rule()
    def sample(self):
        for _ in range(5):
            self.network.tick()

    @rule()
    def restart(self):
        self.network.restart()
        self.manager.drop_session()

    @invariant()
    def every_acknowledged_reading_was_heard_once(self):
        heard = [event.raw for event in self.heard if isinstance(event, events.MoteData)]
        assert len(heard) == len(set(heard))
        assert {raw for raw in self.acked if raw[0] == 4} <= set(heard)

    def teardown(self):
        """Whatever came before, five seconds of a clean line bring data again."""
        before = len(self.acked)
        for number in range(500):
            if number % 10 == 0:
                self.network.tick()
            self.exchange(seconds=0.01)
        assert any(raw[0] == 4 for raw in self.acked[before:])


TestLinkAndManager = LinkAndManager.TestCase
TestLinkAndManager.settings = settings(max_examples=40, stateful_step_count=25)
