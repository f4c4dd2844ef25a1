"""Keeps the live analysis in step with what has been heard and stored."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import up_to
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.parameters import Stage
from leakdesk.model.reading import Reading, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.monitor.alarms.alarm_log import AlarmLog
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.ingest.event_queue import EventQueue
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.live_pipeline import LivePipeline, replayed


def analyses_alike(one: Settings, other: Settings) -> bool:
    def as_analysed(settings: Settings) -> Method:
        return replace(Method.for_review(settings), settings=up_to(Stage.LOCATION, settings))

    return as_analysed(one) == as_analysed(other)


class AnalysisRunner:
    """Runs the analysis on the recorder's thread. It holds the queue's lock only to take what is fresh."""

    live: LivePipeline

    def __init__(
        self,
        ingest: PacketIngest,
        event_queue: EventQueue,
        clock: SiteClock,
        errors: InternalErrors,
        site: Callable[[], Site],
    ) -> None:
        self._ingest = ingest
        self._event_queue = event_queue
        self._clock = clock
        self._errors = errors
        self._site = site
        self._stopped_mid_step = False
        self.alarm_log = AlarmLog(())

    def load(self, logbook: Logbook, settings: Settings) -> None:
        self.alarm_log = AlarmLog(logbook.alarms())
        self._rebuild_pipeline(logbook, settings, motes_too=True)

    def replay(self, writer: LogbookWriter, settings: Settings, motes_too: bool = True) -> None:
        """Start again from the stored readings, so that it goes on as an offline run would."""
        ingest, lock = self._ingest, self._event_queue.lock
        writer.commit()  # a failing disk is found here, with no packet held up
        with ExitStack() as stack:
            with self._event_queue.paused():  # so that each reading is in this view of the file, or fresh
                writer.commit()
                logbook = stack.enter_context(Logbook(writer.path))
                stored, stored_wind = len(ingest.fresh), len(ingest.live_wind.fresh)
            self._rebuild_pipeline(logbook, settings, motes_too)
        with lock:
            del ingest.fresh[:stored], ingest.live_wind.fresh[:stored_wind]

    def resume(self, writer: LogbookWriter, settings: Settings) -> None:
        """Brings the analysis up to the present as a recording starts."""
        if self._stopped_mid_step:
            self.replay(writer, settings)
        self.live.advance(reading_array([]), now_ms := self._clock.now_ms(), self._site())
        self.live.pipeline.end_alarms_after_break(now_ms)

    def analyse(
        self,
        writer: LogbookWriter,
        settings: Settings,
        screen: Callable[[list[Reading], int], object],
        finishing: bool = False,
    ) -> int:
        """Analyses the fresh readings, and returns up to when. `screen` sees them and that time first."""
        ingest, live_wind = self._ingest, self._ingest.live_wind
        with self._event_queue.lock:  # whatever arrives after this is stamped later
            self._event_queue.take_in()
            now_ms, fresh, ingest.fresh = self._clock.now_ms(), ingest.fresh, []
            if entry := live_wind.entry_due(now_ms):
                writer.add_wind(live_wind.note(entry))
            wind, live_wind.fresh = live_wind.fresh, []
        screen(fresh, now_ms)
        self.live.pipeline.add_wind(wind)
        self.live.advance(reading_array(fresh), None if finishing else now_ms, self._site())
        self._stopped_mid_step = finishing
        for alarm in self.alarm_log.changes(self.live.pipeline.alarms, self._clock.now_ms(), settings):
            writer.save_alarm(alarm)
        for event in self.live.fault_log.changes(self.live.pipeline.sensor_faults, self._site(), now_ms):
            writer.add_event(event)
        return now_ms

    def judge_sensors(self, now_ms: int, settings: Settings) -> None:
        trackers = self._ingest.trackers
        with self._event_queue.lock:
            clean_air, bump_tests = trackers.latest_checks()
        self.live.trust.add_checks(clean_air, bump_tests)
        doubts = self.live.doubts(now_ms, Method.for_review(settings).detector)
        with self._event_queue.lock:
            trackers.set_doubts(doubts)

    def _rebuild_pipeline(self, logbook: Logbook, settings: Settings, motes_too: bool) -> None:
        """Replays the logbook into a new pipeline. With `motes_too`, no link may be delivering."""
        trackers = self._ingest.trackers
        if motes_too:
            self._ingest.catch_up(logbook, settings)
            trackers.forget_readings()
        on_chunk = trackers.absorb if motes_too else lambda _: None
        self.live = replayed(logbook, settings, self._site(), on_chunk, self._errors.note)
        self._stopped_mid_step = False
        self.alarm_log.after_replay(self.live.pipeline.alarms, self._clock.now_ms())
