from leakdesk.analysis.parameters import with_params
from leakdesk.links import events
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.model.settings import Settings
from leakdesk.model.site_edits import merge
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.smartmesh import decode_notification
from leakdesk.simulation.network import Network
from leakdesk.simulation.sensors import SensorModel
from leakdesk.simulation.world import Scenario, World
from tests.helpers import T0, stored


class Mesh:
    """Emulated motes and a recorder, with no port between them and the test's own clock."""

    def __init__(self, path, firmware="compact", limits=None, world=None, **params):
        self.world = world or World(Scenario(motes=4, sensor=SensorModel(glitch_chance=0)), 2)
        self.network, self.sent, self.loses = Network(self.world, firmware, limits), [], 0
        clock = SiteClock(lambda: T0 / 1000 + self.world.time_s, lambda: self.world.time_s)
        self.recorder = Recorder(path, clock, create=True)
        self.recorder.edit_site(lambda site, now_ms: merge(site, self.world.site.motes, now_ms))
        self.recorder.change_settings(with_params(Settings(), params))
        self.recorder.start_recording("mesh")
        self.recorder.handle(events.ManagerTime(round(self.network.clock_s * 1000), 0, True))

    def run(self, seconds, every_s=5):
        snapshots = []
        for _ in range(seconds // every_s):
            for _ in range(every_s):
                self.network.tick()
                for raw in self.network.take_notifications():
                    for event in translate(decode_notification(raw)):
                        self.recorder.handle(event)
            snapshots.append(self.recorder.advance())
            for _, message in self.recorder.take_outbox():
                self.sent.append(message)
                self.loses -= 1
                if self.loses < 0:
                    self.network.run(
                        "send_data", {"mac": message.mac, "dst_port": message.port, "data": message.data}
                    )
        return snapshots

    def modes(self):
        return sorted(mote.mode_at(self.world.time_s).name for mote in self.network.motes)

    def logged(self, kind):
        self.recorder.writer.commit()
        return [event.detail for event in stored(self.recorder.path, "events") if event.kind == kind]
