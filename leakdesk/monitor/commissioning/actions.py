"""The technician's actions on an open logbook. Each runs on the monitor's thread."""

from dataclasses import replace

from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Health
from leakdesk.monitor.ingest.mote_tracker import Trackers
from leakdesk.monitor.ingest.packet_inspection import inspect
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState

# Alarms wait while packets are decoded again; this many take a few seconds.
_MAX_READINGS_TO_REDECODE_LIVE = 50_000
_LIVE_REWRITE_WAIT_S = 10.0


def start_clean_air(recorder: Recorder) -> None:
    snapshot = recorder.advance()
    if snapshot.link is not LinkState.UP:
        raise InputError("Connect to the manager first.")
    if snapshot.active_alarms or snapshot.running_release or snapshot.checks.has_test_gas:
        raise InputError(
            "The air is not clean: an alarm, a release or a bump test is under way. Wait for it."
        )
    recorder.checks.change(lambda checks: checks.measuring_clean_air(snapshot.time_ms, recorder.settings))


def watch_for_waft(recorder: Recorder, watching: bool) -> None:
    since_ms = recorder.clock.now_ms() if watching else None
    recorder.checks.change(lambda checks: replace(checks, waft_since_ms=since_ms, wafted_id=None))


def decode_again(recorder: Recorder, settings: Settings) -> None:
    """Rebuild the readings that came from packets, under new settings. The packets stay as they are."""
    snapshot = recorder.advance()
    if (
        snapshot.link is not LinkState.OFF
        and snapshot.readings + snapshot.undecoded > _MAX_READINGS_TO_REDECODE_LIVE
    ):
        raise InputError("Decoding so long a record again would hold up live alarms. Disconnect first.")
    settings.for_live_use()
    with recorder.holding_packets():
        _decode_again(recorder, settings)


def _decode_again(recorder: Recorder, settings: Settings) -> None:
    writer = recorder.writer
    writer.commit()
    trackers, readings, problems = Trackers(), [], []
    batteries: dict[tuple[int, int], Health] = {}  # one a minute, from packets that were not understood
    with Logbook(recorder.path) as logbook:
        for packet_id, packet in logbook.data_packets():
            if mote := recorder.site.by_mac.get(packet.mac or ""):
                inspected = inspect(packet, settings)
                readings += inspected.readings(mote.id, trackers[mote.id], settings)
                if inspected.problem != packet.problem:
                    problems.append((inspected.problem, packet_id))
                if (
                    packet.problem
                    and inspected.payload
                    and (volts := inspected.payload.battery_v) is not None
                ):
                    batteries[mote.id, packet.received_ms // 60_000] = Health(
                        packet.received_ms, mote.id, volts
                    )
    for health in batteries.values():
        writer.add_health(health)
    writer.replace_decoded(readings, problems)
    recorder.log("packets decoded again", f"{len(readings)} readings")
    writer.commit(wait_s=None if recorder.link is LinkState.OFF else _LIVE_REWRITE_WAIT_S)
    recorder.change_settings(settings, readings_changed=True)
