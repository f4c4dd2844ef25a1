from leakdesk.links import events
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.logbook.reader import Logbook
from leakdesk.model.campaign import Campaign, PlannedRelease
from leakdesk.monitor.alarms.headline import headline
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.compact import CompactPacket
from leakdesk.protocols.dynament import Frame, Kind, LiveData
from leakdesk.protocols.smartmesh import decode_notification, encode_notification
from tests.helpers import MAC, T0

BOOT_MS = 1_025_665_200_000
OTHER = MAC[:-2] + "FF"


class Bench:
    """A recorder with a clock and a manager that the test works by hand."""

    def __init__(self, path):
        self.path = path
        self.now_s = self.wall_step_s = 0.0
        self.open()

    def open(self):
        clock = SiteClock(lambda: T0 / 1000 + self.now_s + self.wall_step_s, lambda: self.now_s)
        self.recorder = Recorder(self.path, clock, create=True)
        self.recorder.start_recording("bench")
        self.restart_manager()

    def reopen(self):
        self.recorder.close()
        self.open()

    def restart_manager(self):
        self.booted_s = self.now_s
        self.recorder.handle(events.LinkUp("bench", "manager", simulated=False))
        self.recorder.handle(events.ManagerTime(BOOT_MS, self.now_s, new_session=True))

    def send(self, payload, after_s=5, latency_s=0, mac=MAC, manager=0):
        self.now_s += after_s
        stamp_ms = BOOT_MS + round((self.now_s - self.booted_s - latency_s) * 1000)
        secs, ms = divmod(stamp_ms, 1000)
        fields = {"utc_secs": secs, "utc_usecs": ms * 1000, "src_port": 0xF0B8, "dst_port": 0xF0B8}
        (event,) = translate(
            decode_notification(encode_notification("data", mac=mac, data=payload, **fields))
        )
        self.recorder.handle(event, manager)
        return self.view()

    def frame(self, percent_vol, flags=0, **how):
        return self.send(Frame(Kind.DATA, LiveData(4, flags, percent_vol).to_bytes()).to_wire(), **how)

    def compact(self, uptime_s, *percent_vol):
        return self.send(
            CompactPacket(0, 5000, uptime_s, 3456, tuple((v, 0) for v in percent_vol)).to_bytes()
        )

    def start_release(self, position, **details):
        planned = PlannedRelease(position, **details)
        self.recorder.edit_campaign(lambda campaign, now_ms: campaign.started(planned, now_ms))

    def stop_release(self):
        self.recorder.edit_campaign(Campaign.stopped)

    def view(self):
        return self.recorder.advance().motes[0]

    def headline(self):
        return headline(self.recorder.advance())

    def stored(self, part):
        self.recorder.writer.commit()
        with Logbook(self.path) as logbook:
            return logbook.trial().readings if part == "readings" else list(getattr(logbook, part)())
