"""Starting and finishing a bump round. Each runs on the monitor's thread."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from leakdesk.analysis.bump_test import time_limit_s
from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.units import to_datetime
from leakdesk.monitor.commissioning.round_status import Cylinder, RoundStatus
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState, Snapshot

_TO_FIRST_MOTE_S = 300
_BETWEEN_MOTES_S = 60
_LONGEST_ROUND_S = 2 * 3600
_LEAST_GAS_NOISE_WIDTHS = 20


def testable_ids(snapshot: Snapshot, include_passed: bool) -> list[int]:
    return [
        view.mote.id
        for view in snapshot.motes
        if not (view.out_of_service or view.is_planned)
        and (include_passed or not (view.bump and view.bump.passed))
    ]


def start_round(recorder: Recorder, kind: str, cylinder: Cylinder, mote_ids: Collection[int]) -> None:
    snapshot = recorder.advance()
    settings, now_ms = snapshot.settings, snapshot.time_ms
    _check_site(snapshot, mote_ids)
    if kind == FUNCTION_CHECK and settings.bump_t50_s < 2 * settings.step_s:
        raise InputError("The motes report too slowly for the function check's time. Raise it in Settings.")
    allowed_s = _TO_FIRST_MOTE_S + len(mote_ids) * (_BETWEEN_MOTES_S + time_limit_s(kind, settings))
    status = RoundStatus(
        kind,
        _checked(cylinder, now_ms, settings),
        tuple(sorted(mote_ids, key=lambda mote_id: snapshot.site.by_id[mote_id].label.casefold())),
        now_ms,
        now_ms + round(1000 * min(allowed_s, _LONGEST_ROUND_S)),
    )
    recorder.checks.start_round(status, snapshot.trend, settings)


def finish_round(recorder: Recorder, fail_untested: bool) -> None:
    recorder.checks.finish_round(recorder.advance().time_ms, fail_untested)


def _check_site(snapshot: Snapshot, mote_ids: Collection[int]) -> None:
    if snapshot.link is not LinkState.UP:
        raise InputError("Connect to the manager first.")
    if snapshot.program_problem:
        raise InputError("After an internal error, test gas cannot be told from a leak. Restart LeakDesk.")
    if snapshot.checks.running_round:
        raise InputError("A bump round is running already. Finish it first.")
    if snapshot.checks.clean_air_span_ms:
        raise InputError("The clean-air baseline is being measured. Wait for it to finish.")
    if snapshot.running_release or snapshot.active_alarms or snapshot.over_level_ppm:
        raise InputError("The air is not clean: an alarm or a release is under way. Wait for it to end.")
    if not mote_ids or not set(mote_ids) <= set(testable_ids(snapshot, include_passed=True)):
        raise InputError("There is no mote to test. Choose motes that are in service.")
    if not any(view.watching or view.is_resting for view in snapshot.motes if view.mote.id in mote_ids):
        raise InputError(
            "No mote to be tested is giving valid readings. Wait until one is warm and reporting."
        )


def _checked(cylinder: Cylinder, now_ms: int, settings: Settings) -> Cylinder:
    highest_ppm = settings.full_scale_ppm * (1 - settings.bump_tolerance / 100)
    lowest_ppm = _LEAST_GAS_NOISE_WIDTHS * settings.sensor_models.noise_ppm
    if not lowest_ppm <= cylinder.ppm <= highest_ppm:
        raise InputError(
            f"The test gas must be from {lowest_ppm:.0f} to {highest_ppm:.0f} ppm. Check the cylinder."
        )
    try:
        expiry = date.fromisoformat(cylinder.expiry) if cylinder.expiry else None
    except ValueError:
        raise InputError("Write the cylinder's expiry as year-month-day, such as 2027-03-31.") from None
    if expiry and expiry < to_datetime(now_ms).astimezone().date():
        raise InputError(f"The cylinder expired on {expiry}. Use another, or check the laptop's date.")
    return replace(cylinder, expiry=expiry.isoformat() if expiry else "")
