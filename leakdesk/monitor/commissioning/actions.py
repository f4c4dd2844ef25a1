"""The technician's actions on an open logbook. Each runs on the monitor's thread."""

from dataclasses import replace

from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.mote import Downtime
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Health
from leakdesk.monitor.commissioning.checks_in_progress import BUMP_DOWNTIME_MS, BUMP_REASON
from leakdesk.monitor.ingest.mote_states import MoteState, Trackers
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
    if snapshot.active_alarms or snapshot.running_release or snapshot.checks.bumps:
        raise InputError(
            "The air is not clean: an alarm, a release or a bump test is under way. Wait for it."
        )
    recorder.change_checks(lambda checks: checks.measuring_clean_air(snapshot.time_ms, recorder.settings))


def start_bump_test(recorder: Recorder, mote_id: int, test_ppm: float) -> None:
    """The mote is out of service meanwhile, so the test gas raises no alarm and spoils no baseline."""
    snapshot, settings = recorder.advance(), recorder.settings
    mote, now_ms = recorder.site.by_id[mote_id], snapshot.time_ms
    highest_ppm = settings.full_scale_ppm * (1 - settings.bump_tolerance / 100)
    lowest_ppm = 20 * settings.sensor_models.noise_ppm
    if not lowest_ppm <= test_ppm <= highest_ppm:
        raise InputError(
            f"The test gas must be from {lowest_ppm:.0f} to {highest_ppm:.0f} ppm. Check the cylinder."
        )
    if snapshot.checks.clean_air_span_ms:
        raise InputError("The clean-air baseline is being measured. Wait for it to finish.")
    view = snapshot.view_of(mote_id)
    if view is None or view.state is not MoteState.OK:
        raise InputError(f"{mote.label} is not giving valid readings. Wait until it is warm and reporting.")
    downtime = Downtime(now_ms, now_ms + BUMP_DOWNTIME_MS, BUMP_REASON)

    def take_out(site: Site) -> Site:
        return site.with_mote(site.by_id[mote_id].taken_out(downtime)) if mote_id in site.by_id else site

    recorder.change_history(lambda history: history.make_fact(take_out))
    recorder.change_checks(lambda checks: replace(checks, bumps=checks.bumps | {mote_id: (now_ms, test_ppm)}))


def cancel_bump_test(recorder: Recorder, mote_id: int) -> None:
    recorder.change_checks(
        lambda checks: replace(
            checks, bumps={key: value for key, value in checks.bumps.items() if key != mote_id}
        )
    )


def watch_for_waft(recorder: Recorder, watching: bool) -> None:
    since_ms = recorder.clock.now_ms() if watching else None
    recorder.change_checks(lambda checks: replace(checks, waft_since_ms=since_ms, wafted_id=None))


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
