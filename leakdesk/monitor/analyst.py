"""Keeps the live analysis in step with what has been heard and stored."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from leakdesk.analysis.grid import in_service
from leakdesk.analysis.sensor_checks import find_oddities
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.method import Method
from leakdesk.model.reading import reading_array
from leakdesk.model.settings import Settings, parameters_in
from leakdesk.model.site import Site
from leakdesk.monitor.alarm_log import AlarmLog
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.faults import Faults
from leakdesk.monitor.intake import Intake
from leakdesk.monitor.reception import Reception
from leakdesk.monitor.watch import Watch, replayed

_ODDITIES_EVERY_STEPS = 12
_NOT_ANALYSED = parameters_in("Operating", "Scoring", "Duty cycle", "Battery")


def analyses_alike(one: Settings, other: Settings) -> bool:
    def as_analysed(settings: Settings) -> Method:
        analysed = replace(settings.apart_from(_NOT_ANALYSED), duty_turns=min(settings.duty_turns, 2))
        return replace(Method.for_review(settings), settings=analysed)

    return as_analysed(one) == as_analysed(other)


class Analyst:
    """For the recorder's thread. It holds the reception's lock only to take what is fresh."""

    watch: Watch

    def __init__(
        self,
        intake: Intake,
        reception: Reception,
        clock: SiteClock,
        faults: Faults,
        site: Callable[[], Site],
    ) -> None:
        self._intake = intake
        self._reception = reception
        self._clock = clock
        self._faults = faults
        self._site = site
        self._oddities_due_ms = 0
        self._stopped_mid_step = False
        self.alarm_log = AlarmLog(())

    def load(self, logbook: Logbook, settings: Settings) -> None:
        self.alarm_log = AlarmLog(logbook.alarms())
        self._take_watch(logbook, settings, motes_too=True)

    def replay(self, writer: LogbookWriter, settings: Settings, motes_too: bool = True) -> None:
        """Start again from the stored readings, so that it goes on as an offline run would."""
        intake, lock = self._intake, self._reception.lock
        writer.commit()  # a failing disk is found here, with no packet held up
        with ExitStack() as stack:
            with lock:  # so that each reading is either in this view of the file, or fresh
                writer.commit()
                logbook = stack.enter_context(Logbook(writer.path))
                stored, stored_wind = len(intake.fresh), len(intake.weather.fresh)
            self._take_watch(logbook, settings, motes_too)
        with lock:
            del intake.fresh[:stored], intake.weather.fresh[:stored_wind]

    def resume(self, writer: LogbookWriter, settings: Settings) -> None:
        """As a recording starts."""
        if self._stopped_mid_step:
            self.replay(writer, settings)
        self.watch.advance(reading_array([]), now_ms := self._clock.now_ms(), self._site())
        self.watch.pipeline.end_alarms_after_break(now_ms)

    def analyse(self, writer: LogbookWriter, settings: Settings, finishing: bool = False) -> int:
        """It returns the time up to which it has analysed."""
        intake, weather = self._intake, self._intake.weather
        with self._reception.lock:  # whatever arrives after this is stamped later
            self._reception.take_in()
            now_ms, site, fresh, intake.fresh = self._clock.now_ms(), self._site(), intake.fresh, []
            if entry := weather.entry_due(now_ms):
                writer.add_wind(weather.note(entry))
            wind, weather.fresh = weather.fresh, []
        self.watch.pipeline.add_wind(wind)
        self.watch.advance(reading_array(fresh), None if finishing else now_ms, site)
        self._stopped_mid_step = finishing
        for alarm in self.alarm_log.changes(self.watch.pipeline.alarms, self._clock.now_ms(), settings):
            writer.save_alarm(alarm)
        return now_ms

    def judge_sensors(self, now_ms: int, settings: Settings) -> None:
        if now_ms < self._oddities_due_ms:
            return
        self._oddities_due_ms = now_ms + _ODDITIES_EVERY_STEPS * settings.step_ms
        trackers = self._intake.trackers
        with self._reception.lock:
            zeros_ppm = {key: t.clean_air.zero_ppm for key, t in trackers.items() if t.clean_air}
        oddities = find_oddities(in_service(self.watch.trend, self._site()), zeros_ppm, settings)
        with self._reception.lock:
            for mote_id, oddity in oddities.items():
                trackers[mote_id].oddity = oddity

    def _take_watch(self, logbook: Logbook, settings: Settings, motes_too: bool) -> None:
        """With `motes_too`, no link may be delivering."""
        trackers = self._intake.trackers
        if motes_too:
            self._intake.catch_up(logbook, settings)
            trackers.forget_readings()
        on_chunk = trackers.absorb if motes_too else lambda _: None
        self.watch = replayed(logbook, settings, self._site(), on_chunk, self._faults.note)
        self._stopped_mid_step, self._oddities_due_ms = False, 0
        self.alarm_log.after_replay(self.watch.pipeline.alarms, self._clock.now_ms())
