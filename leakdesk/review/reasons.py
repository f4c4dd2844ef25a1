"""Why a release was missed, or a false alarm raised, in plain words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leakdesk.analysis import spans
from leakdesk.analysis.evaluation.scoring import Outcome, Verdict
from leakdesk.analysis.method import THRESHOLD
from leakdesk.model.trial import Alarm
from leakdesk.model.units import span_text
from leakdesk.monitor.alarms.source_text import source_text
from leakdesk.review.study import Part
from leakdesk.review.watch_warnings import mote_names

_CLEAR_NOISE_WIDTHS = 8.0  # clean air alone does not hold this for three samples
_RAISED_NOISE_WIDTHS = 3.0
_LEAD_UP_STEPS = 12
_MOSTLY_COVERED = 0.9
_LINGER_GRACES = 3
_MAX_NAMED = 3


class _Peak(NamedTuple):
    mote: str
    excess_ppm: float
    noise_widths: float
    raised_motes: int
    motes: int


def explain(part: Part, item: Verdict | Alarm) -> str:
    if isinstance(item, Alarm):
        return " ".join(_false_alarm(part, item))
    if item.outcome is Outcome.EXCLUDED:
        return f"Left out of the score, with its alarms: {item.excluded}"
    return " ".join([*(_found(part, item) if item.alarms else _missed(part, item)), *_about_mark(part, item)])


def _found(part: Part, verdict: Verdict) -> Iterator[str]:
    yield f"An alarm came {span_text(verdict.delay_s or 0)} after the start."
    if len(verdict.alarms) > 1:
        yield f"It cleared and came back: {len(verdict.alarms)} alarms in all."
    if peak := _peak(part, verdict.release.start_ms, verdict.end_ms):
        yield f"The largest rise was {_rise(peak)}."
        if peak.noise_widths < _CLEAR_NOISE_WIDTHS:
            yield "That is close to the noise, so the alarm may be chance."
    if verdict.longest and (source := source_text(verdict.longest, part.book.trial.site)):
        yield source
    if verdict.estimate is None:
        yield "It has no position: the mote with the most gas is not on the plan."


def _missed(part: Part, verdict: Verdict) -> Iterator[str]:
    settings, workings, start_ms = part.method.settings, part.workings, verdict.release.start_ms
    last_ms = verdict.end_ms + settings.grace_s * 1000
    if earlier := next((a for a in part.alarms if a.raised_ms < start_ms and a.is_up_at(start_ms)), None):
        before = span_text((start_ms - earlier.raised_ms) / 1000)
        yield f"An alarm raised {before} before the start was still up, and only a new one counts."
    elif any(start_ms <= alarm.raised_ms <= last_ms for alarm in part.alarms):
        yield "An alarm came, but it counted for an overlapping release: an alarm serves only one."
    elif part.was_not_watched(verdict):
        yield f"Not watched: {_why_not_watched(part, verdict)}"
    elif not (peak := _peak(part, start_ms, last_ms)):
        yield "No mote had a baseline yet."
    elif peak.noise_widths < _CLEAR_NOISE_WIDTHS:
        yield f"Little or no gas reached a mote that was reporting: the largest rise was {_rise(peak)}."
        yield from _nearest_motes_unwatched(part, verdict)
    else:
        yield f"Gas reached the motes: the largest rise was {_rise(peak)}."
        yield _what_held_it_back(part, workings.steps(start_ms, last_ms))
    late_ms = last_ms + _LINGER_GRACES * settings.grace_s * 1000
    if late := next((a for a in part.score.false_alarms if last_ms < a.raised_ms <= late_ms), None):
        yield f"An alarm came {span_text((late.raised_ms - last_ms) / 1000)} too late to count."


def _why_not_watched(part: Part, verdict: Verdict) -> str:
    watch, during = part.findings.watch, [(verdict.release.start_ms, verdict.end_ms)]
    if not (with_data := spans.within(watch.with_data, during)):
        return "there are no valid readings from this time, so nothing is known about its gas."
    if 2 * spans.total_ms(with_data) < spans.total_ms(during):
        return "there are no valid readings from most of this time."
    if 2 * spans.total_ms(spans.within(with_data, watch.armed)) < spans.total_ms(with_data):
        return "the detector was still learning clean air."
    return "most motes were silent or could not be trusted."


def _nearest_motes_unwatched(part: Part, verdict: Verdict) -> Iterator[str]:
    """Names the motes beside the source that were not working. Such a miss says little about the method."""
    site, start_ms, source = part.book.trial.site, verdict.release.start_ms, verdict.release.position
    placed = sorted((at.distance_m(source), m.id) for m in site.motes if (at := m.position_at(start_ms)))
    during, trusted = [(start_ms, verdict.end_ms)], part.findings.watch.trusted
    unwatched = [
        mote_id
        for _, mote_id in placed[:_MAX_NAMED]
        if 2 * spans.total_ms(spans.within(trusted[mote_id], during)) < spans.total_ms(during)
    ]
    if unwatched:
        yield f"Near the source, {mote_names(unwatched, site)} gave no readings that could be trusted."


def _what_held_it_back(part: Part, steps: slice) -> str:
    method = part.method
    return method.detector_type.why_no_alarm(method.settings, part.workings.series[method.detector][steps])


def _about_mark(part: Part, verdict: Verdict) -> Iterator[str]:
    start_ms, end_ms = verdict.release.start_ms, verdict.end_ms
    if verdict.release.end_ms is None:
        yield "It was never stopped, so it is taken to last until the next release or the last reading."
    covered_ms = sum(max(0, min(last, end_ms) - max(first, start_ms)) for first, last in part.book.watched)
    if 0 < covered_ms < _MOSTLY_COVERED * (end_ms - start_ms):
        yield f"Readings cover only {covered_ms / (end_ms - start_ms):.0%} of it."
    steps = part.workings.steps(start_ms, end_ms)
    placed = [mote.id for mote in part.book.trial.site.motes if mote.position_at(start_ms)]
    if steps.stop > steps.start and placed:
        reporting = int((np.isnan(part.workings.ppm[steps][:, placed]).mean(axis=0) < 0.5).sum())
        if reporting < len(placed):
            yield f"Only {reporting} of {len(placed)} motes were reporting."
    others = [v for v in part.score.all_verdicts if v is not verdict]
    if overlapping := [str(v.number) for v in others if v.release.start_ms < end_ms and start_ms < v.end_ms]:
        yield f"It overlaps release {', '.join(overlapping[:_MAX_NAMED])}."


def _false_alarm(part: Part, alarm: Alarm) -> Iterator[str]:
    settings, trial = part.method.settings, part.book.trial
    end_ms = alarm.cleared_ms or trial.last_ms
    ending = "" if alarm.cleared_ms else " and never cleared"
    yield f"It lasted {span_text(max(0, end_ms - alarm.raised_ms) / 1000)}{ending}."
    later = next((v for v in part.score.all_verdicts if alarm.raised_ms < v.release.start_ms < end_ms), None)
    if later:
        after = span_text((later.release.start_ms - alarm.raised_ms) / 1000)
        yield f"Release {later.number} began {after} after it was raised; what follows is from before that."
    lead_up_ms = alarm.raised_ms - _LEAD_UP_STEPS * settings.step_ms
    if peak := _peak(part, lead_up_ms, later.release.start_ms if later else end_ms):
        yield f"The largest rise was {_rise(peak)}, and {peak.raised_motes} of {peak.motes} motes had risen."
        if peak.noise_widths >= 2 * _CLEAR_NOISE_WIDTHS:
            yield "That is far beyond noise: it may be gas that was not logged, or a faulty sensor."
        elif part.method.detector == THRESHOLD:
            yield "The level was passed only briefly, as by a glitch."
        else:
            yield "A gust or drift can do that."
    ends_ms = [v.end_ms for v in part.score.all_verdicts if v.end_ms <= alarm.raised_ms]
    if (
        ends_ms
        and (after_s := (alarm.raised_ms - max(ends_ms)) / 1000) <= (1 + _LINGER_GRACES) * settings.grace_s
    ):
        yield f"A release had ended {span_text(after_s)} before, so its gas may have lingered."
    live = (
        a
        for a in trial.shown_alarms
        if a.raised_ms <= end_ms and alarm.raised_ms <= (a.cleared_ms or math.inf)
    )
    if closed_as := next((a.closed_as for a in live if a.closed_as), ""):
        yield f"The operator closed it as: {closed_as}."


def _peak(part: Part, start_ms: float, end_ms: float) -> _Peak | None:
    """The most that a mote held for three samples, against its noise."""
    workings = part.workings
    steps = workings.steps(start_ms, end_ms)
    excess_ppm = workings.excess_ppm[steps]
    if len(excess_ppm) >= 3:
        excess_ppm = np.median([excess_ppm[:-2], excess_ppm[1:-1], excess_ppm[2:]], axis=0)
    if np.isnan(excess_ppm).all():
        return None
    # Noise as it was before, and no less than the sensor model's: gas must not raise its own yardstick.
    widths = excess_ppm / np.fmax(
        workings.noise_ppm[steps.start], part.method.settings.sensor_models.noise_ppm
    )
    step, mote_id = np.unravel_index(np.nanargmax(widths), widths.shape)
    return _Peak(
        part.book.trial.site.by_id[int(mote_id)].short_label,
        float(excess_ppm[step, mote_id]),
        float(widths[step, mote_id]),
        int((widths[step] > _RAISED_NOISE_WIDTHS).sum()),
        int((~np.isnan(widths[step])).sum()),
    )


def _rise(peak: _Peak) -> str:
    return (
        f"{float(f'{peak.excess_ppm:.2g}'):zg} ppm, held for three samples, at {peak.mote} "
        f"({peak.noise_widths:z.0f} times its noise)"
    )
