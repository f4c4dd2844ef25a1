"""What `record` prints while it runs."""

from collections.abc import Iterator

from leakdesk.cli.analyse import describe_alarm
from leakdesk.cli.network_news import NetworkNews
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.snapshot import Snapshot


class Commentary:
    """Each method gives the lines that are new since its last call."""

    def __init__(self, first: Snapshot) -> None:
        self._told = {(alarm.detector, alarm.raised_ms, alarm.cleared_ms) for alarm in first.alarms}
        self._state: object = None
        self._wind_problem = ""
        self._network = NetworkNews()

    def banner(self, snapshot: Snapshot) -> Iterator[str]:
        line = headline(snapshot)
        # The place in a gas alarm's title changes with every refinement, which is no news.
        is_gas = line.tone is Tone.ALARM or snapshot.active_alarms
        state = (
            line.title.partition(":")[0] if is_gas else line.title,
            snapshot.link_losses,
            len(snapshot.lost_managers),
            # The alarm path can name a loss before the motes are counted again.
            sum(view.watching for view in snapshot.motes) if snapshot.lost_managers else None,
            bool(snapshot.disk_problem),
            bool(snapshot.program_problem),
            snapshot.stalled,
            snapshot.disk_notice,
        )
        if state != self._state:
            self._state = state
            yield f"{iso_utc(snapshot.time_ms // 1000 * 1000)} {line.title}. {line.detail}"

    def events(self, snapshot: Snapshot) -> Iterator[str]:
        for alarm in (alarm for alarm in snapshot.alarms if snapshot.goes_by(alarm.detector)):
            if (key := (alarm.detector, alarm.raised_ms, alarm.cleared_ms)) not in self._told:
                self._told.add(key)
                yield describe_alarm(alarm, snapshot.site)
        if snapshot.wind_problem != self._wind_problem:
            self._wind_problem = snapshot.wind_problem
            yield snapshot.wind_problem or "The anemometer is reporting."
        yield from self._network.lines(snapshot)
